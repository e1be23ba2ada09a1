# SPDX-License-Identifier: GPL-3.0-or-later
"""What every loader returns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np


@dataclass(eq=False)
class Allocation:
    """The bits per OFDM symbol and the linear power of each subcarrier, shaped like the SNRs.

    `iterations` counts the rounds of the algorithm's main loop: an int for one channel, and an
    array shaped like the leading axes for a batch.
    """

    bits: np.ndarray
    power: np.ndarray
    iterations: int | np.ndarray = 0
