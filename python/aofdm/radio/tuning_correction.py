# SPDX-License-Identifier: GPL-3.0-or-later
"""Moves a receiver onto the carrier of its peer, whose crystal differs from its own."""

from __future__ import annotations

import statistics
from collections.abc import Iterable

# In sample rates. A smaller offset costs nothing, and a retune may cost a frame.
_LEAST_STEP, _MOST_CORRECTION = 0.01, 0.25
_FRAMES = 5
# Frames that were received before a retune may still be in the buffers for this long.
_SETTLING_S = 0.5
_FORGOTTEN_AFTER_S = 3.0


class TuningCorrection:
    """Only receivers are retuned. No transmitter moves, so two nodes cannot chase each other."""

    def __init__(self, sample_rate: float) -> None:
        self._rate = sample_rate
        self._offsets_hz: list[float] = []
        self._settled_s = self._heard_s = 0.0
        #: What to add to the receive frequency.
        self.hz = 0.0

    def update(self, air_s: float, offsets_hz: Iterable[float]) -> bool:
        """Takes the carrier offsets of the peer's new frames. Returns whether `hz` has changed."""
        for offset_hz in offsets_hz:
            self._heard_s = air_s
            if air_s >= self._settled_s:
                self._offsets_hz.append(offset_hz)
        wanted_hz = self.hz
        if air_s - self._heard_s > _FORGOTTEN_AFTER_S:
            # The next peer's crystal may err the other way.
            wanted_hz, self._offsets_hz = 0.0, []
        elif len(self._offsets_hz) >= _FRAMES:
            offset_hz, self._offsets_hz = statistics.median(self._offsets_hz), []
            if abs(offset_hz) > _LEAST_STEP * self._rate:
                most_hz = _MOST_CORRECTION * self._rate
                wanted_hz = min(max(self.hz + round(offset_hz), -most_hz), most_hz)
        if wanted_hz == self.hz:
            return False
        self.hz, self._settled_s = wanted_hz, air_s + _SETTLING_S
        return True
