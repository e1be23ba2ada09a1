# SPDX-License-Identifier: GPL-3.0-or-later
"""How likely a frame is to be lost, from each subcarrier's SNR.

Each coded bit has a Bhattacharyya number: the overlap of what is heard when it is 0 and when it is
1. Interleaving lets the code see their mean. A frame's *effective SNR* is the SNR at which BPSK has
that same mean, so one curve for each code serves every allocation.
"""

from __future__ import annotations

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import erfc

from .. import _native
from .modes import MODULATIONS

_LOWEST_DB, _STEP_DB = -25.0, 0.1
_GRID_DB = _LOWEST_DB + _STEP_DB * np.arange(900)

# For each code: its puncturing period, its free distance, and the number of paths at that distance
# and the next ones. A test counts them in the encoder's trellis.
PATHS = (
    (1, 1, (1,)),
    (1, 10, (11, 0, 38, 0, 193, 0, 1331)),
    (2, 6, (1, 16, 48, 158, 642, 2435)),
    (3, 5, (8, 31, 160, 892, 4512)),
    (5, 4, (14, 69, 654, 4996)),
)

# For each code, by how much the bound overstates the SNR needed. At rate 1/2 its events overlap
# most, and in white noise the receiver does this much better at every order.
_SLACK_DB = np.array([0, 0.15, 0, 0, 0])


class Waterfall(NamedTuple):
    """For each code, a logistic curve of frame loss against effective SNR."""

    centre_db: np.ndarray
    width_db: np.ndarray


def _overlap(points: np.ndarray, deviation: float) -> float:
    """The mean over bits of the integral of sqrt(p0 p1), for points on the grid of odd integers."""
    reach = int(abs(points.real).max())
    levels, step = np.arange(-reach, reach + 1), 0.7 * deviation
    # The four quadrants are alike.
    heard = np.arange(step / 2, reach + 5 * deviation, step)
    density = np.exp(-np.minimum(((heard[:, None] - levels) / deviation) ** 2 / 2, 150))
    density *= step / deviation / np.sqrt(2 * np.pi)
    bits, labels = len(points).bit_length() - 1, np.arange(len(points))
    rows, columns = (part.astype(int) + reach for part in (points.real, points.imag))
    sent = np.zeros((2, bits, len(levels), len(levels)))
    for bit in range(bits):
        sent[labels >> bit & 1, bit, rows, columns] = 2 / len(points)
    zero, one = density @ sent @ density.T
    return 4 * float(np.sqrt(zero * one).sum()) / bits


@functools.cache
def _bhattacharyya() -> np.ndarray:
    """[bits, grid]: the sum over a symbol's bits."""
    table, grid = np.zeros((len(MODULATIONS) + 1, len(_GRID_DB))), 10 ** (_GRID_DB / 10)
    for bits in range(1, len(table)):
        points = _native.constellation(bits)
        energy = abs(points.real).min() ** -2.0
        snrs = np.geomspace(0.3, 8 * energy, 8 + bits)
        on_grid = (points * energy**0.5).round()
        effective = -np.log([_overlap(on_grid, (energy / snr / 2) ** 0.5) for snr in snrs])
        # Below these SNRs it is proportional to them. Above, the nearest neighbours set its rise.
        known = np.minimum(grid, snrs[-1])
        each = known * np.exp(np.interp(np.log(known), np.log(snrs), np.log(effective / snrs)))
        table[bits] = bits * np.exp(-np.minimum(each + (grid - known) / energy, 100))
    return table


@functools.cache
def _table() -> Any:
    return _native.BhattacharyyaTable(_bhattacharyya().T.tolist(), _LOWEST_DB, _STEP_DB)


def effective_snr_db(snr: np.ndarray, power: np.ndarray, bits: np.ndarray) -> float:
    """`snr` is each subcarrier's at unit power."""
    return _table().quality_db(snr, power, bits)


def uniform_snr_db(snr: np.ndarray) -> np.ndarray:
    """The effective SNR with 1, 2 ... 10 bits and unit power on every subcarrier."""
    return _table().uniform_quality_db(snr)


def required_snr(effective_db: float) -> np.ndarray:
    """The SNR at which 0, 1 ... 10 bits have this effective SNR."""
    return _required_snr(round(20 * min(effective_db, 18.0)))


@functools.cache
def _required_snr(twentieths_db: int) -> np.ndarray:
    required = np.zeros(len(_bhattacharyya()))
    for bits in range(1, len(required)):
        effective = 10 * np.log10(-np.log(_bhattacharyya()[bits] / bits))
        required[bits] = 10 ** (np.interp(twentieths_db / 20, effective, _GRID_DB) / 10)
    return required


@functools.lru_cache(maxsize=256)
def waterfall(bit_count: int) -> Waterfall:
    """Fits the union bound on a block of `bit_count` bits, at losses of 30% and 2%."""
    effective_db = np.arange(14, -4, -0.1)
    losses = np.array([0.3, 0.02])
    crossings = []
    for period, free_distance, counts in PATHS:
        distances = free_distance + np.arange(len(counts))
        pairwise = erfc(np.sqrt(np.outer(distances, 10 ** (effective_db / 10)))) / 2
        events = np.log(bit_count / period * (counts @ pairwise))
        crossings.append(np.interp(np.log(-np.log1p(-losses)), events, effective_db))
    often, seldom = np.transpose(crossings)
    odds = np.log(1 / losses - 1)
    width = (seldom - often) / (odds[1] - odds[0])
    return Waterfall(often - width * odds[0] - _SLACK_DB, width)


def widened(width_db: Any, variance: Any) -> Any:
    """The curve's width when the effective SNR is uncertain, with this variance in dB^2."""
    return (width_db * width_db + 0.35 * variance) ** 0.5


def loss(excess_db: Any, width_db: Any) -> Any:
    """The chance of losing a frame whose effective SNR is `excess_db` above the curve's centre."""
    distance = excess_db / (2 * width_db)
    return 0.5 - 0.5 * (math.tanh(distance) if isinstance(distance, float) else np.tanh(distance))
