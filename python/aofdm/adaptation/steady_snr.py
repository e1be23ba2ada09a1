# SPDX-License-Identifier: GPL-3.0-or-later
"""The SNRs between bursts of interference."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..feedback.report import Burst, Report
from . import constants
from .burst_loss import mean_snr_db


class _Measurement(NamedTuple):
    """One report's SNRs and noise power."""

    snr: np.ndarray
    noise_db: float

    def rise_db(self, steady: _Measurement) -> float:
        """A burst lowers the SNR and raises the noise. A fade or a gain control does only one."""
        fall_db = mean_snr_db(steady.snr) - mean_snr_db(self.snr)
        return min(fall_db, self.noise_db - steady.noise_db)


class SteadySnr:
    """Keeps the SNRs between bursts.

    A frame that begins in a burst measures the SNRs badly. One that lies wholly in a burst
    reports them too low, with no sign of it. One that fails may report them too high, because its
    training does not show distortion. The last good SNRs then stand, and after a few such reports
    the nearest of those."""

    def __init__(self) -> None:
        self._steady = _Measurement(np.zeros(0), 0.0)
        #: Whether the last report changed the SNRs.
        self.is_new = False
        self._doubtful: list[_Measurement] = []

    @property
    def snr(self) -> np.ndarray:
        return self._steady.snr

    def add(self, snr: np.ndarray, report: Report, amid_bursts: bool) -> Sequence[Burst]:
        """Takes in a report and its SNRs. Returns its bursts, as rises above the steady noise."""
        measured, bursts = _Measurement(snr, report.noise_db), report.bursts
        began_in_burst = bool(bursts) and bursts[0].symbol == 0
        is_doubtful = False
        if (amid_bursts or began_in_burst) and len(self.snr):
            if self._steady.rise_db(measured) > constants.LEAST_BURST_RISE_DB:
                is_doubtful = not report.passed & 1
            else:
                rose = measured.rise_db(self._steady) > constants.LEAST_BURST_RISE_DB
                is_doubtful = began_in_burst or rose
        if not is_doubtful:
            self._steady, self.is_new, self._doubtful = measured, True, []
            return bursts
        self._doubtful.append(measured)
        self.is_new = len(self._doubtful) > constants.MOST_DOUBTFUL_REPORTS
        if self.is_new:
            steady_db = mean_snr_db(self.snr)
            self._steady = min(self._doubtful, key=lambda m: abs(mean_snr_db(m.snr) - steady_db))
            self._doubtful = []
        floor_db = measured.rise_db(self._steady)
        rises = [Burst(0, 0.0)] * (not began_in_burst) + list(bursts)
        rises = [Burst(symbol, rise_db + floor_db) for symbol, rise_db in rises]
        return [burst for burst in rises if burst.rise_db > 2 * constants.LEAST_BURST_RISE_DB]
