# SPDX-License-Identifier: GPL-3.0-or-later
"""Radio devices, and the block and flowgraph that run the MAC on them. See docs/radios.md."""
