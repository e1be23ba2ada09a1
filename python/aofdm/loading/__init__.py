# SPDX-License-Identifier: GPL-3.0-or-later
"""Bit and power loading, and the assignment of subcarriers to users. See docs/loading.md."""

from .aims import ALGORITHMS, maximize_rate, minimize_ber, minimize_power
from .allocation import Allocation
from .antennas import parallel_gains, summed_gain
from .assignment import ASSIGNMENT_ALGORITHMS, assign_subcarriers, load_shares
from .qam import uncoded_ber
from .theory import capacity, snr_gap_db, water_filling

__all__ = [
    "ALGORITHMS",
    "ASSIGNMENT_ALGORITHMS",
    "Allocation",
    "assign_subcarriers",
    "capacity",
    "load_shares",
    "maximize_rate",
    "minimize_ber",
    "minimize_power",
    "parallel_gains",
    "snr_gap_db",
    "summed_gain",
    "uncoded_ber",
    "water_filling",
]
