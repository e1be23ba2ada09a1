# SPDX-License-Identifier: GPL-3.0-or-later
"""The error model of the convolutional code: the union bound, on Bhattacharyya numbers.

A coded bit's Bhattacharyya number is the overlap of what is heard when it is 0 and when it is 1.
"""

from __future__ import annotations

import numpy as np
from scipy.special import erfc

from .. import _native
from .error_model import MOST_BITS, Waterfall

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


def bhattacharyya(grid_db: np.ndarray) -> np.ndarray:
    """[bits, grid]: the sum over a symbol's bits."""
    table, grid = np.zeros((MOST_BITS + 1, len(grid_db))), 10 ** (grid_db / 10)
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
