# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulated links, in a flowgraph or on arrays."""
