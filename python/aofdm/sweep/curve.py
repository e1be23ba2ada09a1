# SPDX-License-Identifier: GPL-3.0-or-later
"""A measured curve, where it crosses a level, and its gain over another."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .estimates import Estimate, paired_difference


@dataclass(frozen=True)
class Curve:
    """One metric of one scheme along the first swept key, as `Results.curve` returns it.

    `x`, `value`, `low` and `high` are arrays, [point]. `low` and `high` bound the 95% confidence
    interval. Numbers in `x` are sorted in rising order.
    """

    x: np.ndarray
    value: np.ndarray
    low: np.ndarray
    high: np.ndarray
    #: The BER with each group of trials left out, as [group, point]. It is NaN for other metrics.
    _jackknife: np.ndarray = field(repr=False)

    def at(self, x: Any) -> Estimate:
        """Returns the estimate at `x`. Raises ValueError if the curve has no point there."""
        place = self._place(x)
        return Estimate(*(float(row[place]) for row in (self.value, self.low, self.high)))

    def crossing(self, level: float) -> Estimate:
        """Returns the x at which a falling error rate first reaches `level`.

        It interpolates on a logarithmic scale. If the curve stays above `level`, the value is inf
        and `low` is at most the last x. If it starts below, the value is -inf. Raises ValueError
        unless `level` is above 0 and `x` holds numbers.
        """
        if self.x.dtype.kind not in "if" or not self.x.size or not level > 0:
            raise ValueError("a crossing needs a level above 0, and points whose x are numbers")
        value, low, high = (self._crossing(row, level) for row in (self.value, self.low, self.high))
        if math.isinf(high) and math.isfinite(value):
            # A point with no errors has a very high upper bound. Extend the last slope instead.
            high = self._extended(level)
        low, high = min(low, value, float(self.x[-1])), max(high, value, float(self.x[0]))
        return Estimate(value, low, high)

    def gain_over(self, reference: Curve, level: float) -> Estimate:
        """Returns the `crossing` of `reference` minus that of this curve.

        Along snr_db, this is the gain in dB. For the BER, the interval takes into account that both
        schemes had the same channels. It raises what `crossing` raises.
        """
        theirs, ours = (Curve._jackknife_crossings(each, level) for each in (reference, self))
        return paired_difference(reference.crossing(level), self.crossing(level), theirs, ours)

    def db_above(self, reference: Curve, x: Any) -> Estimate:
        """Returns the ratio of this curve to `reference` at `x`, in dB.

        The interval is paired, as in `gain_over`. Raises ValueError if a curve has no point at `x`.
        """
        with np.errstate(divide="ignore"):
            a, b = (Estimate(*(10 * np.log10(c.at(x))).tolist()) for c in (self, reference))
            ours, theirs = (10 * np.log10(Curve._jackknife_at(c, x)) for c in (self, reference))
        return paired_difference(a, b, ours.tolist(), theirs.tolist())

    def _jackknife_crossings(self, level: float) -> list[float]:
        return [self._crossing(row, level) for row in self._jackknife]

    def _jackknife_at(self, x: Any) -> np.ndarray:
        return self._jackknife[:, self._place(x)]

    def _place(self, x: Any) -> int:
        if x not in self.x.tolist():
            raise ValueError(f"the curve has no point at {x!r}, only at {self.x.tolist()}")
        return self.x.tolist().index(x)

    def _crossing(self, row: np.ndarray, level: float) -> float:
        if np.isnan(row).any():
            return math.nan
        below = np.flatnonzero(row <= level)
        if below.size == 0 or below[0] == 0:
            return -math.inf if below.size else math.inf
        after = below[0]
        if row[after] > 0:
            return self._on_line(row, after, level)
        ahead = self._on_line(row, after - 1, level) if after > 1 else math.inf
        return min(ahead, float(self.x[after]))

    def _extended(self, level: float) -> float:
        last = np.flatnonzero(self.value > 0)[-1]
        return self._on_line(self.high, last, level) if last else math.inf

    def _on_line(self, row: np.ndarray, end: int, level: float) -> float:
        """Where the line through the points `end` - 1 and `end` reaches the level."""
        if row[end] >= row[end - 1]:
            return math.inf
        share = math.log(row[end - 1] / level) / math.log(row[end - 1] / row[end])
        return float(self.x[end - 1] + share * (self.x[end] - self.x[end - 1]))
