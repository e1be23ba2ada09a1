# SPDX-License-Identifier: GPL-3.0-or-later
"""How often a frame of code blocks has a midamble."""

from __future__ import annotations

import numpy as np

from .. import _native

#: With no report, the channel may be moving.
UNKNOWN_PERIOD = 16

#: The share of the noise that smoothing across subcarriers leaves, in a typical channel.
SMOOTHED_NOISE = 0.35

_PERIODS = np.array(_native.MIDAMBLE_PERIODS[1:], dtype=float)


def best_period(doppler: float | None, snr: float, block_symbols: float) -> int:
    """The midamble period that gives the most capacity, or 0 for no midambles.

    `doppler` is the RMS Doppler shift in radians per symbol, or None if there is no report. `snr`
    is the mean linear SNR, and `block_symbols` the length of a code block.

    The error of the channel estimate adds to the noise. Without midambles, the estimate ages until
    a block has been decoded. With them, it is interpolated, which leaves the channel's curvature.
    """
    if doppler is None:
        return UNKNOWN_PERIOD
    snr = max(snr, 1e-3)
    ageing = snr * (doppler * (block_symbols + 2)) ** 2 / 3
    curvature = snr * (doppler * (_PERIODS + 1)) ** 4 / 80
    # The midambles within the time that the channel stays the same are averaged.
    drift = snr * (doppler * _PERIODS) ** 2
    noise = SMOOTHED_NOISE * 0.67 * (drift / (drift + SMOOTHED_NOISE)) ** 0.25
    capacity = _PERIODS / (_PERIODS + 1) * np.log1p(snr / (1 + curvature + noise))
    best = int(np.argmax(capacity))
    return int(_PERIODS[best]) if capacity[best] > np.log1p(snr / (1 + ageing)) else 0
