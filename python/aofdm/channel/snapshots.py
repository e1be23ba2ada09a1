# SPDX-License-Identifier: GPL-3.0-or-later
"""Impulse responses over time, in the form that the simulator replays."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .alignment import parts

# A replay from a random start copies at most this many taps, since each trial makes one.
_EXCERPT_VALUES = 1 << 20


class Snapshots(NamedTuple):
    """Impulse responses over time, as [time, rx, tx, tap], with the taps one sample apart.

    A fixed channel has one snapshot. The times start at 0.
    """

    times_s: np.ndarray
    taps: np.ndarray
    #: From the first echo to the last.
    span_samples: float
    #: Whether the taps were fitted to frequency responses.
    fitted: bool = False
    warnings: tuple[str, ...] = ()
    #: Whether the seed chooses the first snapshot, as in the trials of a sweep.
    random_start: bool = False

    @property
    def moves_in_a_trial(self) -> bool:
        """A sweep plays taps over time, but holds one snapshot of measured responses."""
        return len(self.taps) > 1 and not self.fitted

    def played(self, seed: int) -> tuple[np.ndarray, np.ndarray]:
        """The times and the taps for the simulator, which plays them forward and backward."""
        if not self.random_start:
            return self.times_s, self.taps
        last = len(self.taps) - 1
        first = int(np.random.default_rng(seed).integers(last + 1))
        count = max(2, _EXCERPT_VALUES // self.taps[0].size) if self.moves_in_a_trial else 1
        rows = last - abs(last - np.arange(first, min(first + count, 2 * last + 1)))
        intervals = abs(np.diff(self.times_s[rows], prepend=self.times_s[first]))
        return np.cumsum(intervals), self.taps[rows]

    def at(self, times_s: np.ndarray) -> np.ndarray:
        """The taps at any times of the replay, as [..., rx, tx, tap]. It needs two snapshots."""
        end = self.times_s[-1]
        folded = end - abs(end - times_s % (2 * end))
        place = np.interp(folded, self.times_s, np.arange(len(self.taps)))
        before = np.minimum(place.astype(int), len(self.taps) - 2)
        share = (place - before)[..., None, None, None].astype(np.float32)
        return (1 - share) * self.taps[before] + share * self.taps[before + 1]


def mean_power(values: np.ndarray) -> np.ndarray:
    """The power of [time, rx, tx, any], averaged over the time, as [rx, tx, any]."""
    some = (values[part] for part in parts(len(values), values[0].size))
    return np.asarray(sum(np.square(abs(each), dtype=float).sum(0) for each in some)) / len(values)


def to_unit_gain(power: np.ndarray) -> np.ndarray:
    """The factor [rx, tx, 1] that makes each pair's `power` 1. A pair with none is unchanged."""
    return np.where(power > 0, power, 1)[..., None] ** -0.5
