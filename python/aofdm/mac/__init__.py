# SPDX-License-Identifier: GPL-3.0-or-later
"""Medium access control for a two-way link, on arrays. It needs no device and no flowgraph."""
