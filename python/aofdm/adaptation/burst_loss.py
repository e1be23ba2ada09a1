# SPDX-License-Identifier: GPL-3.0-or-later
"""How likely a burst is to destroy a frame, from the SNR that it leaves."""

from __future__ import annotations

import functools
from typing import Any, Callable, NamedTuple

import numpy as np

from ..fec import error_model
from ..fec.codes import CODE_RATES, Code
from . import constants
from .plan import UserPlan

#: Bursts are sorted by the mean SNR during them, in these classes, from the worst.
CLASS_SNR_DB = np.arange(-12.0, 60)

# An effective SNR is interpolated between SNRs this far apart.
_STEP_DB = 4.0

# The curves that are weighed: each is logistic, with one of these offsets and widths, in dB.
_OFFSETS_DB, _WIDTHS_DB = (
    each.ravel() for each in np.meshgrid(np.arange(-15, 9.1, 0.75), (0.4, 1.2))
)

# A burst's SNR less a mode's threshold.
_EXCESS_DB = np.arange(-30, 30.1, 0.25)


#: The family of the allocations that are made for the channel. A uniform one's is set by its
#: code rate.
LOADED = len(CODE_RATES)


class BurstThreshold(NamedTuple):
    """What decides a frame's fate in a burst. The two may be arrays that broadcast together."""

    #: The mean SNR at which a burst of white noise destroys half of its frames.
    threshold_db: Any
    family: Any

    @classmethod
    def of(cls, plan: UserPlan, snr: np.ndarray) -> BurstThreshold:
        code, rate = plan.code, plan.code_rate
        family = _family(code, rate) if plan.allocation.is_uniform else LOADED
        return cls(_threshold_db(snr, plan.effective_snr_db, code, rate), family)

    @classmethod
    def uniform(cls, snr: np.ndarray, code: Code, rate: int | None = None) -> BurstThreshold:
        """[order] for one code rate, or [code rate, order] for all."""
        rates = np.arange(len(code.rates))[:, None] if rate is None else rate
        threshold_db = _threshold_db(snr, code.effective_snr.uniform_db, code, rates)
        return cls(threshold_db, _family(code, rates))


def _family(code: Code, rate: Any) -> Any:
    return rate * LOADED // len(code.rates)


def mean_snr_db(snr: np.ndarray) -> float:
    return 10 * float(np.log10(snr.sum() / len(snr) + 1e-9))


def class_of(snr_db: Any) -> Any:
    """The nearest place in CLASS_SNR_DB."""
    return np.searchsorted(CLASS_SNR_DB[:-1] + 0.5, snr_db)


def _threshold_db(
    snr: np.ndarray, effective_of: Callable[[np.ndarray], Any], code: Code, rate: Any
) -> Any:
    steady_db = mean_snr_db(snr)
    rises_db = np.arange(-_STEP_DB, max(steady_db, 0) + 3 * _STEP_DB, _STEP_DB)
    effective_db = np.array([effective_of(snr * 10 ** (-rise_db / 10)) for rise_db in rises_db])
    effective_db = np.moveaxis(effective_db, 0, -1)
    above, below = effective_db[..., :-1], effective_db[..., 1:]
    needed_db = code.waterfall(constants.BURST_BITS).centre_db[rate][..., None]
    steps = np.clip((above - needed_db) / (above - below + 1e-9), 0, 1).sum(axis=-1)
    return steady_db + _STEP_DB * (1 - steps)


@functools.cache
def _curves() -> np.ndarray:
    """[curve, excess]"""
    return error_model.loss(_EXCESS_DB - _OFFSETS_DB[:, None], _WIDTHS_DB[:, None])


def _places(threshold_db: Any) -> np.ndarray:
    """[..., class]: the nearest places in _EXCESS_DB."""
    return np.searchsorted(
        _EXCESS_DB[:-1] + 0.125, CLASS_SNR_DB - np.asarray(threshold_db)[..., None]
    )


class BurstLoss:
    """The receiver measures a burst on a few pilots, as if it were white noise. A tone or a pulse
    does more harm than that or less, so the curve of loss against SNR is learnt for each mode. It
    is the mean of many curves, weighed by how well each explains the frames that were hit."""

    def __init__(self) -> None:
        #: [family, a mode's threshold as a class, curve]
        self._log_likelihoods = np.zeros((LOADED + 1, len(CLASS_SNR_DB), len(_OFFSETS_DB)))

    def update(
        self, mode: BurstThreshold, shares: np.ndarray, steady_loss: float, lost: bool
    ) -> None:
        """Takes in a frame that was hit.

        `shares` is each class's chance of having been its worst burst, and `steady_loss` the chance
        that it would have been lost with no burst.
        """
        passed = (1 - steady_loss) * (1 - _curves()[:, _places(mode.threshold_db)] @ shares)
        likelihoods = (1 - passed if lost else passed) + constants.BURST_LEAST_LIKELIHOOD
        nearness = np.exp(
            -(((CLASS_SNR_DB - mode.threshold_db) / constants.BURST_NEAR_DB) ** 2) / 2
        )
        gained = np.outer(nearness, np.log(likelihoods))
        self._log_likelihoods *= 1 - 1 / constants.BURST_LOSS_MEMORY_FRAMES
        self._log_likelihoods += constants.BURST_OTHER_FAMILIES * gained
        self._log_likelihoods[mode.family] += (1 - constants.BURST_OTHER_FAMILIES) * gained

    def __call__(self, mode: BurstThreshold) -> np.ndarray:
        """[..., class]: the chance that a burst destroys a frame in this mode."""
        rows = class_of(mode.threshold_db)
        # Laplace's distribution has long tails, so a mode far from any yet tried keeps a chance.
        prior = (
            -abs(_OFFSETS_DB - constants.BURST_PRIOR_OFFSET_DB) / constants.BURST_PRIOR_SPREAD_DB
        )
        logs = self._log_likelihoods[mode.family, rows] + prior
        weights = np.exp(logs - logs.max(axis=-1, keepdims=True))
        curves = (weights / weights.sum(axis=-1, keepdims=True)) @ _curves()
        return np.take_along_axis(curves, _places(mode.threshold_db), axis=-1)
