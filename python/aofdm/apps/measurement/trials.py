# SPDX-License-Identifier: GPL-3.0-or-later
"""Groups slots into trials that are long enough to be independent: the method of batch means."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...sweep.estimates import DELIVERED, Totals
from .plan import Slot

#: With fewer trials, Student's interval becomes very wide.
LEAST_TRIALS = 5
# A trial lasts this many correlation times, which leaves little correlation between neighbours.
_CORRELATION_TIMES = 6
# A slow drift of the SNR by much less than this changes no result.
_HARMLESS_DB = 0.25


def correlated_lags(series: Sequence[float], harmless: float = 0.0) -> int:
    """How many of the first lags have an autocorrelation that chance does not explain."""
    from scipy.signal import correlate

    centred = np.asarray(series) - np.mean(series)
    count = len(centred)
    if not np.ptp(centred):
        return 0
    correlation = correlate(centred, centred)[count:] / (centred @ centred + count * harmless**2)
    # The mean was taken from the same values, which lowers each correlation by 1 / count.
    return int(np.argmax(np.append(correlation, -1) < 1.5 / np.sqrt(count) - 1 / count))


def slots_per_trial(points: Sequence[Sequence[Slot]]) -> int:
    """The length of a trial for points that met the same channel, each with its slots in order.

    A scheme that lost nothing shows no correlation itself, but the others and the SNR do.
    """
    lags = 0
    for slots in filter(None, points):
        losses = [1 - (slot.passed or 0) / slot.frames for slot in slots]
        goodputs = [(slot.passed or 0) / slot.samples for slot in slots]
        snr_lags = correlated_lags([slot.snr_db for slot in slots], _HARMLESS_DB)
        lags = max(lags, correlated_lags(losses), correlated_lags(goodputs), snr_lags)
    return max(1, _CORRELATION_TIMES * lags)


def totals_of(slots: Sequence[Slot], length: int, packet_bytes: int) -> Totals:
    """The sums of one point, in trials of about `length` slots. One slot alone gives no trial."""
    if len(slots) < 2:
        return Totals()
    sums = np.array([(s.frames, s.passed, s.samples, s.bits_per_symbol) for s in slots], float)
    lost = sums[:, 0] - sums[:, 1]
    # A good channel fits more frames into a slot. A sweep sends the same number on each channel,
    # so each slot is scaled to the mean number.
    scaled = np.column_stack([sums, lost]) * (sums[:, 0].mean() / sums[:, :1])
    trials = min(max(len(slots) // length, LEAST_TRIALS), len(slots))
    starts = np.arange(trials) * len(slots) // trials
    frames, passed, samples, bits, lost = np.add.reduceat(scaled, starts).T
    packet_bits = 8 * packet_bytes
    return Totals.of(
        {
            "frame_loss": (lost, frames),
            "goodput": (packet_bits * passed, samples),
            "bits_per_symbol": (bits, frames),
            DELIVERED: (packet_bits * passed, packet_bits * frames),
        }
    )
