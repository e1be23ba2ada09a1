# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the overflows that a driver does not report, by comparing its samples with a clock."""

from __future__ import annotations

import math
from typing import NamedTuple

_WINDOW_S = 0.5
_TOLERANCE_S, _LEAST_TOLERANCE_SAMPLES = 0.015, 16384
_MOST_DRIFT = 5e-4


class Lag(NamedTuple):
    """Between the stream's samples `begin` and `end`, it fell behind by `samples`."""

    begin: int
    end: int
    samples: int


class LagDetector:
    """The samples that are overdue are either lost or still in a buffer; it cannot tell which.

    A short stall leaves none overdue once the host has caught up, so it looks at the smallest
    number in each half second.
    """

    def __init__(self, sample_rate: float) -> None:
        self._rate = sample_rate
        self._tolerance = max(_TOLERANCE_S * sample_rate, _LEAST_TOLERANCE_SAMPLES)
        self._began_s: float | None = None
        self._least, self._usual = math.inf, math.inf
        self._earlier_begin = self._begin = 0

    def check(self, time_s: float, received: int) -> Lag | None:
        """Call it every 10 ms or so, with the count of samples that includes known losses."""
        if not received:
            return None
        if self._began_s is None:
            self._began_s = time_s
        self._least = min(self._least, time_s * self._rate - received)
        if (elapsed_s := time_s - self._began_s) < _WINDOW_S:
            return None
        self._usual += _MOST_DRIFT * elapsed_s * self._rate
        lag = None
        if self._least - self._usual > self._tolerance:
            lag = Lag(self._earlier_begin, received, round(self._least - self._usual))
        self._usual = self._least if lag else min(self._usual, self._least)
        self._earlier_begin, self._begin = self._begin, received
        self._began_s, self._least = time_s, math.inf
        return lag
