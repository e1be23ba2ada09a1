# SPDX-License-Identifier: GPL-3.0-or-later
"""Applications of a radio link: file transfer, an IP tunnel, and decoding a recording."""
