# SPDX-License-Identifier: GPL-3.0-or-later
"""Link adaptation: from reports to each frame's allocation and code. See docs/adaptation.md."""
