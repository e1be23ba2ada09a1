# SPDX-License-Identifier: GPL-3.0-or-later
"""Automatic repeat request (ARQ): packets are sent again until they are acknowledged."""
