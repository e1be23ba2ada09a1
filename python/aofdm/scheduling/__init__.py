# SPDX-License-Identifier: GPL-3.0-or-later
"""Each user's packet queue, and the choice of the users that a frame serves."""
