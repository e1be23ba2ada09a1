# SPDX-License-Identifier: GPL-3.0-or-later
"""The SNR gap, and the water-filling bound."""

from __future__ import annotations

import math
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from ..arguments import one_of, real
from . import checks
from .allocation import Allocation

GAP_FORMULAS = {
    "water_level": lambda ber: -math.log(5 * ber) / 1.5,
    "hwang": lambda ber: math.log(0.2 / ber) / 1.6,
    "lee_jeon": lambda ser: NormalDist().inv_cdf(ser / 4) ** 2 / 3,
}


def snr_gap_db(error_rate: float, formula: str = "water_level") -> float:
    """Returns the SNR gap in dB at which uncoded QAM has `error_rate`, by a paper's formula.

    water_level:  -ln(5 BER) / 1.5
    hwang:        ln(0.2 / BER) / 1.6
    lee_jeon:     Qinv(SER / 4)**2 / 3, where the rate is of symbol errors

    Raises ValueError for another formula, or unless the rate is above 0 and below 0.2 (below 1 for
    lee_jeon).
    """
    formula = one_of("formula", formula, GAP_FORMULAS)
    rate = real("error_rate", error_rate)
    limit = 1 if formula == "lee_jeon" else 0.2
    if not 1e-300 <= rate < limit:
        raise ValueError(f"error_rate is {rate:g}; it must be above 0 and below {limit}")
    return 10 * math.log10(GAP_FORMULAS[formula](rate))


def fill_water(snr: np.ndarray, total_power: np.ndarray) -> np.ndarray:
    """max(level - 1 / snr, 0) along the last axis, at the level that spends `total_power`."""
    live = snr > 0
    floor = np.divide(1, snr, out=np.full(snr.shape, 1e250), where=live)
    # Measured from the lowest floor, so that a small power is not lost beside a large 1 / snr.
    floor -= floor.min(axis=-1, keepdims=True)
    # The level is the least of those that would hold with only the best 1, 2, ... turned on.
    filled = total_power[..., None] + np.cumsum(np.sort(floor), axis=-1)
    level = np.min(filled / np.arange(1, snr.shape[-1] + 1), axis=-1, keepdims=True)
    return np.maximum(level - floor, 0) * live


def water_filling(
    snr: ArrayLike, total_power: ArrayLike | None = None, gap_db: float = 0.0
) -> Allocation:
    """Continuous water-filling. Its `bits` are real numbers: log2(1 + power * snr / gap).

    `snr` is linear, at unit power, [..., subcarrier]. `total_power` is one number, or one for each
    channel of a batch, and by default the number of subcarriers. The `Allocation` has the shape of
    `snr`. Raises ValueError if an argument is wrong.
    """
    gain = checks.checked_snr(snr) / checks.gap(gap_db)
    power = fill_water(gain, checks.power_totals(total_power, gain.shape))
    iterations: int | np.ndarray = 1 if gain.ndim == 1 else np.ones(gain.shape[:-1], dtype=int)
    return Allocation(np.log1p(power * gain) / math.log(2), power, iterations)


def capacity(
    snr: ArrayLike, total_power: ArrayLike | None = None, gap_db: float = 0.0
) -> float | np.ndarray:
    """Returns the bits per OFDM symbol of `water_filling`, for each channel of a batch.

    No allocation at this gap and power carries more. It takes the same arguments as
    `water_filling`, and raises the same errors.
    """
    return water_filling(snr, total_power, gap_db).bits.sum(axis=-1)
