# SPDX-License-Identifier: GPL-3.0-or-later
"""Bit and power loading."""

from .aims import maximize_rate, minimize_power
from .allocation import Allocation

__all__ = ["Allocation", "maximize_rate", "minimize_power"]
