# SPDX-License-Identifier: GPL-3.0-or-later
"""Compares schemes on a radio link. See docs/measuring.md."""
