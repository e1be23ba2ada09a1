# SPDX-License-Identifier: GPL-3.0-or-later
"""The predicted channel state information (CSI), and how wrong such predictions have been."""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np

from ..fec.codes import Code
from . import constants


class PredictedCsi:
    """Each subcarrier's amplitude at the time of a frame, and the uncertainty of that.

    `staleness` is the share of the fading that a pause is expected to have renewed, 0 to 1.
    """

    def __init__(
        self, code: Code, amplitude: np.ndarray, deviation: np.ndarray, staleness: float
    ) -> None:
        self._code, self.staleness = code, staleness
        #: In dB^2, what that adds to the variance of a frame's effective SNR.
        self.stale_variance = constants.STALE_VARIANCE_DB2 * staleness
        self.amplitude, self.snr = amplitude, amplitude * amplitude
        #: Of each amplitude from its prediction.
        self._deviation = deviation
        self._discounted: dict[float, np.ndarray] = {}

    @functools.cached_property
    def uniform_db(self) -> np.ndarray:
        """[order]: the effective SNR of each uniform mode."""
        return self._code.effective_snr.uniform_db(self.snr)

    def discounted_snr(self, code_rate: int) -> np.ndarray:
        """The steady SNR that would give this rate as many errors as the uncertain one does."""
        exponent = self._code.exponents[code_rate]
        if exponent not in self._discounted:
            power, spread = self._power_and_spread
            self._discounted[exponent] = power * np.interp(spread, *_discounted_shares(exponent))
        return self._discounted[exponent]

    @functools.cached_property
    def _power_and_spread(self) -> tuple[np.ndarray, np.ndarray]:
        amplitude, variance = self.amplitude, self._deviation * self._deviation
        if self.staleness:
            # The amplitudes move towards the Rayleigh distribution of the band's mean power.
            kept, mean_power = 1 - self.staleness, amplitude @ amplitude / len(amplitude)
            amplitude = kept * amplitude + self.staleness * math.sqrt(math.pi / 4 * mean_power)
            variance = kept * kept * variance + (1 - kept * kept) * (1 - math.pi / 4) * mean_power
        power = amplitude * amplitude + variance
        return power, variance / (power + 1e-30)


class PredictionError:
    """The mean and the variance, in dB, of the reported effective SNR less the predicted one."""

    def __init__(self) -> None:
        self._restart()

    def _restart(self) -> None:
        #: Each is one number, or an array if the errors are.
        self.mean: Any = 0.0
        self.variance: Any = 0.0
        self._count, self._small_errors = 1, 0

    def add(self, error_db: np.ndarray | float) -> None:
        # The means would take hundreds of reports to forget a spell of large errors that has ended.
        usual = (self.mean * self.mean + self.variance) * constants.SMALL_ERROR_SHARE**2
        spare = usual - error_db * error_db
        is_small = (spare if isinstance(spare, float) else spare.sum()) > 0
        self._small_errors = self._small_errors + 1 if is_small else 0
        if self._small_errors >= constants.SMALL_ERROR_REPORTS:
            self._restart()
        self._count = min(self._count + 1, constants.ERROR_MEMORY_REPORTS)
        limit = constants.ERROR_CLIP_DB + constants.ERROR_CLIP_DEVIATIONS * self.variance**0.5
        step = np.minimum(np.maximum(error_db - self.mean, -limit), limit) / self._count
        self.mean = self.mean + step
        self.variance = (self.variance + self._count * step * step) * (1 - 1 / self._count)


@functools.cache
def _discounted_shares(exponent: float) -> tuple[np.ndarray, np.ndarray]:
    # For a Gaussian amplitude of mean m and variance v, with u = 2 c v,
    # -ln E[exp(-c a^2)] = (m^2 / 2 v) u / (1 + u) + ln(1 + u) / 2. Set it to the exponent.
    u = np.geomspace(1e-4, math.expm1(2 * exponent), 200)
    mean_square_over_variance = 2 * (exponent - np.log1p(u) / 2) * (1 + u) / u
    spreads = 1 / (1 + mean_square_over_variance)
    return spreads, 2 * exponent * spreads / u
