# SPDX-License-Identifier: GPL-3.0-or-later
"""Groups slots into trials that are long enough to be independent: the method of batch means."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...sweep.estimates import DELIVERED, Totals
from .plan import Slot

# With fewer trials, Student's interval becomes very wide.
_LEAST_TRIALS = 5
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


def channel_lags(points: Sequence[Sequence[Slot]]) -> int:
    """The correlated lags of a channel, from the slots of all points that met it.

    A scheme that lost nothing shows no correlation itself, but the others and the SNR do.
    """
    lags = 0
    for slots in filter(None, points):
        losses = [1 - (slot.passed or 0) / slot.frames for slot in slots]
        snr_db = [slot.snr_db for slot in slots]
        lags = max(lags, correlated_lags(losses), correlated_lags(snr_db, _HARMLESS_DB))
    return lags


@dataclass
class SlotTotals(Totals):
    """The sums of a point whose trials are runs of slots."""

    independent_slots: int = 0
    #: Whether the trials had to be shorter than the correlation asks for.
    is_too_short: bool = False

    @property
    def channels(self) -> int:
        return max(self.trials, self.independent_slots)


def totals_of(slots: Sequence[Slot], lags: int, packet_bytes: int) -> SlotTotals:
    """The sums of one point, on a channel with these correlated `lags`. It needs two slots."""
    if len(slots) < 2:
        return SlotTotals()
    # A scheme's outer loop has a memory of its own.
    own_lags = correlated_lags([(slot.passed or 0) / slot.samples for slot in slots])
    length = max(1, _CORRELATION_TIMES * max(lags, own_lags))
    sums = np.array([(s.frames, s.passed, s.samples, s.bits_per_symbol) for s in slots], float)
    lost = sums[:, 0] - sums[:, 1]
    # A good channel fits more frames into a slot. A sweep sends the same number on each channel,
    # so each slot is scaled to the mean number.
    scaled = np.column_stack([sums, lost]) * (sums[:, 0].mean() / sums[:, :1])
    trials = min(max(len(slots) // length, _LEAST_TRIALS), len(slots))
    starts = np.arange(trials) * len(slots) // trials
    frames, passed, samples, bits, lost = np.add.reduceat(scaled, starts).T
    packet_bits = 8 * packet_bytes
    totals = Totals.of(
        {
            "frame_loss": (lost, frames),
            "goodput": (packet_bits * passed, samples),
            "bits_per_symbol": (bits, frames),
            DELIVERED: (packet_bits * passed, packet_bits * frames),
        }
    )
    is_too_short = len(slots) < _LEAST_TRIALS * length
    independent = len(slots) // (1 + 2 * lags)
    return SlotTotals(**vars(totals), independent_slots=independent, is_too_short=is_too_short)
