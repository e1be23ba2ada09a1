# SPDX-License-Identifier: GPL-3.0-or-later
"""How often a frame of code blocks has a midamble. docs/tracking.md explains the model."""

from __future__ import annotations

import math

from .. import _native

#: With no report, the channel may be moving.
UNKNOWN_PERIOD = 16

#: A block's last known symbols lie about this far before it, since earlier blocks may have failed.
KNOWN_LAG_SYMBOLS = 12


def best_period(doppler: float | None, snr: float, block_symbols: float) -> int:
    """The midamble period that leaves the most capacity, or 0 for no midambles.

    `doppler` is the RMS Doppler shift in radians per symbol, or None if there is no report. `snr`
    is the mean linear SNR, and `block_symbols` the length of a code block.
    """
    if doppler is None:
        return UNKNOWN_PERIOD
    snr = max(float(snr), 1e-3)

    def capacity(error: float, share: float = 1.0) -> float:
        """With a channel estimate whose error has this power, relative to the channel's."""
        return share * math.log1p(snr / (1 + snr * error))

    # Without midambles the estimate ages until a block passes. With them it is interpolated, which
    # leaves the channel's curvature. The factors are for the worst tenth of the blocks.
    aged = capacity((doppler * (block_symbols + KNOWN_LAG_SYMBOLS)) ** 2 / 2)
    # A frame of one block gets no midamble from a period of more than twice its length.
    needs_one = aged < capacity(0, block_symbols / (block_symbols + 1))
    longest = max(2 * block_symbols, UNKNOWN_PERIOD) if needs_one else math.inf
    best, chosen = aged, 0
    for period in reversed(_native.MIDAMBLE_PERIODS[1:]):
        if period <= longest:
            found = capacity((doppler * (period + 1)) ** 4 / 20, period / (period + 1))
            if found > best:
                best, chosen = found, period
            elif chosen:
                break
    return chosen
