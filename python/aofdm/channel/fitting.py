# SPDX-License-Identifier: GPL-3.0-or-later
"""Turning measured frequency responses into taps that can be interpolated in time."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .alignment import parts, phasors, remove_phase_jumps, spaced, timing_offsets
from .snapshots import mean_power
from .tap_model import best_model

MAX_MISFIT_DB = 0.5
# A null has no value in dB, so gains are compared only down to 30 dB below the pair's mean.
_DEEPEST_FADE = 1e-3

# The response of a path between two samples jumps at half the sample rate, and no short run of taps
# follows that. So unless the fit is exact, it leaves out the subcarriers that are beyond this share
# of the sample rate and not in use.
_WIDEST_FIT = 0.44


class Misfit(NamedTuple):
    """How far the gains of the fitted taps are from those in the file."""

    worst_db: float
    rms_db: float
    #: How many values are more than `MAX_MISFIT_DB` off, and on which subcarriers.
    values: int
    subcarriers: np.ndarray


def bins_in_band(
    subcarrier: np.ndarray, spacing_hz: float, sample_rate: float, edge: float
) -> float:
    """Returns the sample rate of the replay, in units of the file's subcarrier spacing.

    The measured subcarriers must lie within the sample rate. They must also reach `edge`, the
    outermost subcarrier in use, given as a fraction of the sample rate. If the true frequencies do
    not meet both rules, the measured band is stretched to fit.
    """
    outermost = int(abs(subcarrier).max())
    likely_fft_len = 1 << (2 * outermost - 1).bit_length()
    for bins in (sample_rate / spacing_hz, likely_fft_len):
        if 0.99 * edge <= outermost / bins <= 0.5 and bins <= 4 * outermost:
            return bins
    return outermost / edge


def fit_taps(
    h: np.ndarray, subcarrier: np.ndarray, bins: float, edge: float
) -> tuple[np.ndarray, Misfit]:
    """Fits taps [time, rx, tx, tap] to the responses `h` [time, rx, tx, subcarrier].

    The timing and phase jitter of the measuring receiver is removed.
    """
    # The timing may be steady, jump by whole samples, or wander. The fit shows which.
    estimated = timing_offsets(h, subcarrier)
    relative = ((estimated - estimated[0] + 0.5) % 1 - 0.5) * bins
    jumping = [np.round(relative)] if np.round(relative).any() else []
    timings = [0 * relative, *jumping, *([estimated * bins] if relative.any() else [])]

    def shifted(rows: np.ndarray, delays: np.ndarray) -> np.ndarray:
        return h[rows] * phasors(delays[rows] / bins, subcarrier)[:, None, None, :]

    examples = spaced(np.arange(len(h)), h[0].size)
    distance = abs(subcarrier) / bins
    widest = max(_WIDEST_FIT, edge, distance.min())
    for reach in sorted({distance.max(), min(widest, distance.max())}, reverse=True):
        inner = distance <= reach
        versions = (shifted(examples, each)[..., inner] for each in timings)
        model = best_model(versions, subcarrier[inner], bins)
        if model.exact:
            break
    to_taps = model.estimator(subcarrier[inner] / bins)
    to_response = phasors(np.arange(len(model.ridges)), -subcarrier / bins)
    delays = timings[model.version] + model.first

    taps = np.empty((*h.shape[:3], len(model.ridges)), np.complex64)
    errors_db = np.empty(h.shape, np.float32)
    floor = _DEEPEST_FADE * mean_power(h).mean(axis=-1, keepdims=True) + np.finfo(np.float32).tiny
    for part in parts(len(h), h[0].size):
        wanted = shifted(np.arange(*part.indices(len(h))), delays)
        fitted = wanted.reshape(-1, subcarrier.size)[:, inner] @ to_taps
        taps[part] = fitted.reshape(*wanted.shape[:3], -1)
        replayed = (fitted @ to_response).reshape(wanted.shape)
        ratio = np.maximum(abs(replayed) ** 2, floor) / np.maximum(abs(wanted) ** 2, floor)
        errors_db[part] = abs(10 * np.log10(ratio))
    remove_phase_jumps(taps)
    wrong = (errors_db > MAX_MISFIT_DB).sum(axis=(0, 1, 2))
    rms_db = float(np.sqrt(np.mean(errors_db**2)))
    return taps, Misfit(errors_db.max(), rms_db, wrong.sum(), subcarrier[wrong > 0])
