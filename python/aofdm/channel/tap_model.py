# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses how many taps to fit to a measured response, where they lie, and how much is noise.

The model is a run of independent Gaussian taps, seen in white noise, and each choice is the one of
the greatest marginal likelihood. A response without noise therefore gets the taps that explain it,
and a noisy one is smoothed as by a Wiener filter. There are two steps:

1. With taps of equal power, find the first delay and the length. The taps' Gram matrix is
   Toeplitz, so one Cholesky factor rates every length at once.
2. Give each tap in and near that run its own power, by sparse Bayesian learning.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .alignment import delay_profiles, phasors

MAX_TAPS = 2048
#: Echoes that together hold less than this share of the power are faint.
FAINT = 1e-3
# A ridge is the noise on a subcarrier over the power of a tap.
_RIDGES = 10.0 ** np.arange(2, -9, -2)
# The least noise that is assumed, as a share of the response. More taps gain nothing below it.
_LEAST_NOISE = 1e-8
# A path between two samples has weak taps on each side, which step 1 takes for noise.
_MARGIN = 12
_EXAMPLE_VALUES = 4096


class TapModel(NamedTuple):
    """Taps one sample apart, from the delay `first`, with a ridge for each."""

    #: Which version of the responses it describes.
    version: int
    first: float
    ridges: np.ndarray
    #: Whether it leaves next to nothing as noise.
    exact: bool = False

    def estimator(self, frequencies: np.ndarray) -> np.ndarray:
        """The matrix [subcarrier, tap] from a response, with `first` moved to 0, to its taps."""
        basis = _Basis(frequencies, len(self.ridges))
        return basis.to_delays @ np.linalg.inv(basis.gram(self.ridges).T)


class _Run(NamedTuple):
    """Taps of equal power. The cost is the negative log likelihood, less a constant."""

    cost: float
    version: int
    first: float
    tap_count: int
    ridge: float


def best_model(versions: Iterable[np.ndarray], subcarrier: np.ndarray, bins: float) -> TapModel:
    """Returns the likeliest model of any of several versions of [time, rx, tx, subcarrier]."""
    frequencies = subcarrier / bins
    # As many taps as subcarriers would explain anything, noise too.
    most = max(1, min(subcarrier.size * 7 // 8, int(bins), MAX_TAPS))
    rows = [_mixtures(each) for each in versions]
    basis = _Basis(frequencies, most)
    # A search from one side of the strongest path can miss the echoes on its other side.
    starts = [
        _Run(np.inf, version, _strongest_delay(each, subcarrier, bins) - lead, most, 0)
        for version, each in enumerate(rows)
        for lead in (most // 8, most // 2, most * 7 // 8)
    ]
    runs = basis.search(rows, starts)

    # The paths need not lie on the sample grid of the file, so try the delays in between.
    basis = _Basis(frequencies, min(most, min(runs).tap_count + 2 * _MARGIN))
    between = [run._replace(first=run.first - shift) for run in runs for shift in np.arange(8) / 8]
    runs = basis.search(rows, between)
    for _ in range(2):
        moved = [basis.with_best_delay(rows[run.version], run) for run in runs]
        runs = basis.search(rows, runs + moved)
    best = min(runs)
    margin = min(_MARGIN, (most - best.tap_count) // 2)
    wider = TapModel(
        best.version, best.first - margin, np.full(best.tap_count + 2 * margin, best.ridge)
    )
    return _with_own_powers(wider, rows[best.version], frequencies)


def _with_own_powers(model: TapModel, rows: np.ndarray, frequencies: np.ndarray) -> TapModel:
    """Learns each tap's ridge by MacKay's update, and drops the outer taps that are only noise."""
    ridges = model.ridges
    basis = _Basis(frequencies, len(ridges))
    rows = rows * phasors(model.first, frequencies)
    matched = rows @ basis.to_delays
    # Each round inverts a matrix, so a very long run gets fewer.
    for _ in range(int(np.clip(2e9 / len(ridges) ** 3, 1, 20))):
        inverse = np.linalg.inv(basis.gram(ridges).T)
        taps, uncertainty = matched @ inverse, inverse.diagonal().real
        determined = np.maximum(1 - uncertainty * ridges, 1e-12)
        left = np.linalg.norm(rows.conj() - taps.conj() @ basis.to_delays.T) ** 2
        noise = (left + _LEAST_NOISE) / (rows.shape[1] - determined.sum())
        power = (abs(taps) ** 2).sum(axis=0)
        ridges = np.maximum(noise * determined / (power + 1e-24), _RIDGES[-1])
    # A tap must be stronger than its error, and by more than chance allows among so few rows.
    tap_snr = power / (noise * uncertainty)
    power *= tap_snr >= min(max(1, 4 / len(rows) ** 0.5), tap_snr.max())
    # Faint ends that are weaker than the noise are not worth the prefix that they would use up.
    first, last = main_taps(power, min(FAINT, noise * rows.shape[1]) / 2)
    exact = bool(left < _LEAST_NOISE)
    return TapModel(model.version, model.first + first, ridges[first : last + 1], exact)


def main_taps(power: np.ndarray, share: float = FAINT) -> tuple[int, int]:
    """The first and the last tap, without the ends that together hold `share` of the power."""
    before, total = np.cumsum(power), power.sum()
    first, last = np.searchsorted(before, [total * share / 2, total * (1 - share / 2)])
    return int(first), int(last)


def _mixtures(h: np.ndarray) -> np.ndarray:
    """Returns a few random sums of all the responses, which have the same echoes as they do."""
    rows = h.reshape(-1, h.shape[-1])
    count = max(4, _EXAMPLE_VALUES // rows.shape[1])
    if len(rows) > count:
        rows = np.random.default_rng(0).standard_normal((count, len(rows))) @ rows
    return rows / (np.linalg.norm(rows) or 1)


def _strongest_delay(rows: np.ndarray, subcarrier: np.ndarray, bins: float) -> int:
    size = 4 << int(np.ptp(subcarrier)).bit_length()
    peak = delay_profiles(rows[None, None], subcarrier, size).argmax()
    return round(((peak / size + 0.5) % 1 - 0.5) * bins)


class _Basis:
    """The responses of up to `most` taps, at frequencies in cycles per sample."""

    def __init__(self, frequencies: np.ndarray, most: int) -> None:
        self._frequencies = frequencies
        self.to_delays = phasors(frequencies, np.arange(most))
        self._overlap = self.to_delays.sum(axis=0)

    def gram(self, ridges: np.ndarray | float) -> np.ndarray:
        """The taps' Gram matrix, with `ridges` added to its diagonal."""
        from scipy.linalg import toeplitz

        gram = toeplitz(self._overlap)
        gram[np.diag_indices_from(gram)] += ridges
        return gram

    def _factor(self, ridge: float) -> np.ndarray:
        from scipy.linalg import cholesky

        return cholesky(self.gram(ridge), lower=True, check_finite=False)

    def _costs(
        self, rows: np.ndarray, firsts: np.ndarray, factor: np.ndarray, ridge: float
    ) -> np.ndarray:
        """The cost of 1, 2, ... taps from each of the delays `firsts`, as [trial, length].

        `rows` is [trial, row, subcarrier], with unit energy in each trial.
        """
        from scipy.linalg import solve_triangular

        shifted = rows * phasors(firsts, self._frequencies)[:, None]
        matched = shifted.reshape(-1, rows.shape[2]) @ self.to_delays
        whitened = solve_triangular(factor, matched.T, lower=True, check_finite=False).T
        explained = (abs(whitened) ** 2).reshape(*rows.shape[:2], -1).sum(axis=1).cumsum(axis=1)
        determinant = np.cumsum(np.log(factor.diagonal().real ** 2 / ridge))
        return rows.shape[2] * np.log(1 + _LEAST_NOISE - explained) + determinant

    def search(self, versions: list[np.ndarray], starts: list[_Run]) -> list[_Run]:
        """Returns the best run of each version.

        From each start and for each ridge, it moves the last tap, the first, and the last again.
        """
        rows = np.array([versions[start.version] for start in starts])
        begins = np.array([start.first for start in starts], float)
        found = []
        for ridge in _RIDGES:
            factor = self._factor(ridge)
            lasts = begins + self._costs(rows, begins, factor, ridge).argmin(axis=1)
            # The conjugate response has the same taps in reverse order.
            firsts = lasts - self._costs(rows.conj(), -lasts, factor, ridge).argmin(axis=1)
            for start, first, costs in zip(
                starts, firsts, self._costs(rows, firsts, factor, ridge)
            ):
                found.append(_Run(costs.min(), start.version, first, costs.argmin() + 1, ridge))
        return [min(run for run in found if run.version == n) for n in range(len(versions))]

    def with_best_delay(self, rows: np.ndarray, run: _Run) -> _Run:
        """Moves the taps of `run` by a fraction of a sample, to where they fit best."""
        factor, first = self._factor(run.ridge), run.first
        for step in 8.0 ** -np.arange(1, 7):
            firsts = first + step * np.arange(-4, 5)
            costs = self._costs(np.array([rows] * len(firsts)), firsts, factor, run.ridge)
            first = firsts[costs[:, run.tap_count - 1].argmin()]
        return run._replace(first=first)
