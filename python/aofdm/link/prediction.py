# SPDX-License-Identifier: GPL-3.0-or-later
"""Each subcarrier's SNR at the moment of sending, from reports about earlier moments.

A subcarrier's amplitude is taken to wander about its own long-term mean. A bank of linear
predictors covers every speed from standing still to useless. Each is tried on every report that
comes, with only what was known when that frame was sent, and the one that has done best is used.
"""

from __future__ import annotations

import functools
import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from .. import _native
from .modes import CODE_RATES

_ORDER = 5
_HISTORY = 40

# The bank: times in samples over which the amplitude stays alike, and shares of it that are noise.
_TIMES, _NOISES = (
    grid.ravel() for grid in np.meshgrid(2 ** np.arange(23, 7, -0.67), (0.03, 0.003, 0.3))
)

# For each code, -ln of the Bhattacharyya number of a constellation's weakest bits at threshold.
_DEMANDS = (9.0, 0.9, 1.5, 2.0, 2.7)
assert len(_DEMANDS) == len(CODE_RATES)


@dataclass
class Outlook:
    amplitude: np.ndarray
    #: The deviation of each amplitude from its prediction.
    deviation: np.ndarray

    def assured_snr(self, code: int) -> np.ndarray:
        """The steady SNR that would give this code as many errors as the uncertain one does."""
        spreads, shares = _assured_shares(code)
        power = self.amplitude**2 + self.deviation**2
        return power * np.interp(self.deviation**2 / (power + 1e-30), spreads, shares)


@functools.cache
def _assured_shares(code: int) -> tuple[np.ndarray, np.ndarray]:
    # For a Gaussian amplitude of mean m and variance v, with u = 2 c v,
    # -ln E[exp(-c a^2)] = (m^2 / 2 v) u / (1 + u) + ln(1 + u) / 2. Set it to the demand.
    demand = _DEMANDS[code]
    u = np.geomspace(1e-4, math.expm1(2 * demand), 200)
    mean_square_over_variance = 2 * (demand - np.log1p(u) / 2) * (1 + u) / u
    spreads = 1 / (1 + mean_square_over_variance)
    return spreads, 2 * demand * spreads / u


@functools.lru_cache(maxsize=64)
def _weights(ages: tuple[int, ...], model: int | None = None) -> np.ndarray:
    """[model, report]: the least-squares weights of reports of these ages."""
    chosen = slice(None) if model is None else slice(model, model + 1)
    times = np.array((0, *ages), float)
    lags = (times[1:, None] - times) / _TIMES[chosen, None, None]
    likeness = np.exp(-np.minimum(lags**2, 50))
    among = likeness[:, :, 1:] + _NOISES[chosen, None, None] * np.eye(len(ages))
    # np.linalg.solve wakes OpenBLAS's threads even at this size, and they spin for long after.
    return _native.solve_positive(among, likeness[:, :, 0])


class Predictor:
    """With `enabled` false, the latest report stands for the future."""

    def __init__(self, enabled: bool = True) -> None:
        self._enabled = enabled
        #: Rises when a steady channel jumps, which makes all that was learnt of it void.
        self.epoch = 0
        self._forget()

    def _forget(self) -> None:
        self._times: deque[int] = deque(maxlen=_HISTORY)
        self._amplitudes: deque[np.ndarray] = deque(maxlen=_HISTORY)
        self._count = 0
        self._mean = np.zeros(1)
        self._errors = np.zeros(len(_TIMES))
        self._best = 0

    def __bool__(self) -> bool:
        return bool(self._times)

    @property
    def latest_snr(self) -> np.ndarray:
        return self._amplitudes[-1] ** 2

    @property
    def is_uncertain(self) -> bool:
        """Whether its amplitudes are off by more than measuring a still channel explains."""
        return bool(self._errors[self._best] > 0.01)

    def add(self, time: int, snr: np.ndarray, horizon: int) -> None:
        """When the frame measured at `time` was sent, the latest report was `horizon` older."""
        amplitude = np.sqrt(snr)
        if self._times:
            self._judge(time, amplitude, horizon)
        self._times.append(time)
        self._amplitudes.append(amplitude)
        self._count += 1
        self._mean = self._mean + (amplitude - self._mean) / min(self._count, 64)

    def _judge(self, time: int, amplitude: np.ndarray, horizon: int) -> None:
        end = len(self._times)
        while end > 1 and time - self._times[end - 1] < 0.9 * horizon:
            end -= 1
        ages, history = self._history(time, end)
        stack = np.concatenate((history, (amplitude - self._mean)[None]))
        products = stack @ stack.T
        weights = _weights(ages)
        errors = ((weights @ products[:-1, :-1] - 2 * products[-1, :-1]) * weights).sum(axis=1)
        errors = (errors + products[-1, -1]) / (self._mean @ self._mean + 1e-9)
        # Jumps that keep coming are the channel's nature, and are learnt like the rest.
        least_jump = 0.02 if self.epoch == 0 or self._count >= 24 else 0.5
        if self._count >= 3 and errors[self._best] > max(least_jump, 16 * self._errors[self._best]):
            self.epoch += 1
            self._forget()
            return
        self._errors += (np.minimum(errors, 2) - self._errors) / min(self._count, 24)
        self._best = int(self._errors.argmin())

    def _history(self, time: int, end: int) -> tuple[tuple[int, ...], np.ndarray]:
        places = range(max(0, end - _ORDER), end)
        ages = tuple(time - self._times[place] for place in places)
        return ages, np.array([self._amplitudes[place] for place in places]) - self._mean

    def outlook(self, time: int) -> Outlook:
        if not self._enabled:
            return Outlook(self._amplitudes[-1], 0 * self._mean)
        ages, history = self._history(time, len(self._times))
        amplitude = np.maximum(self._mean + _weights(ages, self._best)[0] @ history, 0)
        return Outlook(amplitude, math.sqrt(max(0, self._errors[self._best])) * self._mean)

    def lifetime(self) -> float:
        """The samples in which the amplitudes move by about 1 dB, and an allocation goes stale."""
        lifetime = math.inf
        for back in range(2, min(len(self._times), _ORDER + 2) + 1):
            change = self._amplitudes[-1] - self._amplitudes[-back]
            moved = (change @ change + 1e-9) / (self._mean @ self._mean + 1e-9)
            lifetime = (self._times[-1] - self._times[-back]) * math.sqrt(0.02 / moved)
            if moved > 0.02:
                break
        return lifetime
