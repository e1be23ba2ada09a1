# SPDX-License-Identifier: GPL-3.0-or-later
"""The closed loop: reports, prediction, the choice of each frame's mode, and retransmission.

Nothing here is public; `modem` and the blocks are the ways in.
"""
