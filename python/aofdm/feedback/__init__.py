# SPDX-License-Identifier: GPL-3.0-or-later
"""What a receiver reports, how its CSI is compressed, and a model of the way back."""
