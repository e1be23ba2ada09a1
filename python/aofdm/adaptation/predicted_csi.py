# SPDX-License-Identifier: GPL-3.0-or-later
"""The amplitudes that the predictor foresees, and what its doubt costs each code."""

from __future__ import annotations

import functools
import math

import numpy as np

from .modes import CODE_RATES

# For each code, -ln of the Bhattacharyya number of a constellation's weakest bits at threshold.
_DEMANDS = (9.0, 0.9, 1.5, 2.0, 2.7)
assert len(_DEMANDS) == len(CODE_RATES)


# In dB^2: how far a frame's quality is from the last report's, once the fading is wholly new.
# It lies between that of a channel with many paths, about 10, and that of a flat one, 62.
_STALE_VARIANCE = 25.0


class PredictedCsi:
    """`staleness` is the share of the fading that a pause is expected to have renewed, 0 to 1."""

    def __init__(self, amplitude: np.ndarray, deviation: np.ndarray, staleness: float) -> None:
        self.staleness = staleness
        #: In dB^2, what that adds to the variance of a frame's quality.
        self.stale_variance = _STALE_VARIANCE * staleness
        self.amplitude, self.snr = amplitude, amplitude * amplitude
        #: Of each amplitude from its prediction.
        self._deviation = deviation
        self._assured: dict[int, np.ndarray] = {}

    def assured_snr(self, code: int) -> np.ndarray:
        """The steady SNR that would give this code as many errors as the uncertain one does."""
        if code not in self._assured:
            power, spread = self._power_and_spread
            self._assured[code] = power * np.interp(spread, *_assured_shares(code))
        return self._assured[code]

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


@functools.cache
def _assured_shares(code: int) -> tuple[np.ndarray, np.ndarray]:
    # For a Gaussian amplitude of mean m and variance v, with u = 2 c v,
    # -ln E[exp(-c a^2)] = (m^2 / 2 v) u / (1 + u) + ln(1 + u) / 2. Set it to the demand.
    demand = _DEMANDS[code]
    u = np.geomspace(1e-4, math.expm1(2 * demand), 200)
    mean_square_over_variance = 2 * (demand - np.log1p(u) / 2) * (1 + u) / u
    spreads = 1 / (1 + mean_square_over_variance)
    return spreads, 2 * demand * spreads / u
