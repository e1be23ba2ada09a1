# SPDX-License-Identifier: GPL-3.0-or-later
"""How likely a block is to be lost, from each subcarrier's SNR.

Each coded bit has an *uncertainty* from 0 to 1, which depends on its subcarrier's SNR and
constellation. It is the Bhattacharyya number for the convolutional code, and the missing mutual
information for LDPC. Interleaving lets the decoder see the mean over the bits. A block's
*effective SNR* is -ln of that mean, so one curve for each code rate serves every allocation.
"""

from __future__ import annotations

import functools
import math
from typing import Any, Callable, NamedTuple

import numpy as np

from .. import _native

#: On one subcarrier.
MOST_BITS = 10

_LOWEST_DB, _STEP_DB = -25.0, 0.1
_GRID_DB = _LOWEST_DB + _STEP_DB * np.arange(900)


class Waterfall(NamedTuple):
    """For each code rate, a logistic curve of loss against effective SNR."""

    centre_db: np.ndarray
    width_db: np.ndarray


class EffectiveSnr:
    """`uncertainty(snr_db)` gives the sum over a constellation's bits, as [bits, SNR]."""

    def __init__(self, uncertainty: Callable[[np.ndarray], np.ndarray]) -> None:
        self._uncertainty = uncertainty
        self._required = functools.cache(self._required_for)

    @functools.cached_property
    def _sums(self) -> np.ndarray:
        return self._uncertainty(_GRID_DB)

    @functools.cached_property
    def _table(self) -> Any:
        return _native.EffectiveSnrTable(self._sums.T.tolist(), _LOWEST_DB, _STEP_DB)

    def loaded_db(self, snr: np.ndarray, power: np.ndarray, bits: np.ndarray) -> float:
        """`snr` is each subcarrier's at unit power."""
        return self._table.quality_db(snr, power, bits)

    def uniform_db(self, snr: np.ndarray) -> np.ndarray:
        """The effective SNR with 1, 2 ... 10 bits and unit power on every subcarrier."""
        return self._table.uniform_quality_db(snr)

    def required_snr(self, effective_db: float) -> np.ndarray:
        """The SNR at which 0, 1 ... 10 bits have this effective SNR."""
        return self._required(round(20 * min(effective_db, 18.0)))

    def _required_for(self, twentieths_db: int) -> np.ndarray:
        required = np.zeros(len(self._sums))
        for bits in range(1, len(required)):
            effective = 10 * np.log10(-np.log(self._sums[bits] / bits))
            required[bits] = 10 ** (np.interp(twentieths_db / 20, effective, _GRID_DB) / 10)
        return required


def widened(width_db: Any, variance: Any) -> Any:
    """The curve's width when the effective SNR is uncertain, with this variance in dB^2."""
    return (width_db * width_db + 0.35 * variance) ** 0.5


def loss(excess_db: Any, width_db: Any) -> Any:
    """The chance of losing a block whose effective SNR is `excess_db` above the curve's centre."""
    distance = excess_db / (2 * width_db)
    return 0.5 - 0.5 * (math.tanh(distance) if isinstance(distance, float) else np.tanh(distance))
