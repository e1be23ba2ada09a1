# SPDX-License-Identifier: GPL-3.0-or-later
"""Forward error correction (FEC), as the link sees it: each code's rates and its error model."""
