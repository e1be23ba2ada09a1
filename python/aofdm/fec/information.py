# SPDX-License-Identifier: GPL-3.0-or-later
"""The numbers of the mutual-information error model, for the LDPC code.

A block decodes when the bitwise mutual information of its coded bits passes a threshold. That
hardly depends on how the information is spread over subcarriers and transmissions.
"""

from __future__ import annotations

import functools

import numpy as np
from numpy.polynomial import Chebyshev

from .. import _native
from .error_model import MOST_BITS

# The integrals run from this SNR to that at which the nearest points are like BPSK at 6 dB.
_LOWEST_SNR, _HIGHEST_NEIGHBOUR_SNR = 0.003, 4.0

# From benchmarks/ldpc_threshold.py: the factors on `gap_terms`, and on `spread`.
GAP_FACTORS = np.array([0.0157, 0.1948, -0.1433, -0.0063, 0.6317])
WIDTH_FACTOR = 0.82

#: Below this rate, graph 1 has no more parity and repeats its codeword.
GRAPH_1_LOWEST_RATE = 1 / 3

#: Up to this length, a block above this rate may lack the parity to decode even without noise.
SHORT_BITS, SHORT_HIGHEST_RATE = 132, 0.9


def _density(reach: int, deviation: float) -> np.ndarray:
    """[heard, level]: the chance of each step along one axis, for levels from -reach to reach."""
    # An LLR changes by 1 within half the noise's variance, so little noise needs finer steps.
    step = deviation * min(0.7, 1.5 * deviation)
    # The negative half is a mirror image, and is counted with the positive one.
    heard = np.arange(step / 2, reach + 5 * deviation, step)
    distance = (heard[:, None] - np.arange(-reach, reach + 1)) / deviation
    return np.exp(-np.minimum(distance**2 / 2, 150)) * (2 * step / deviation / np.sqrt(2 * np.pi))


def _equivocation(zero: np.ndarray, one: np.ndarray) -> float:
    """The entropy of bits, given what was heard, from the joint chances of the two."""
    return float((zero * np.log1p(one / zero) + one * np.log1p(zero / one)).sum() / np.log(2))


def _missing(points: np.ndarray, deviation: float) -> float:
    """The sum of the bits' equivocations, for points on the grid of odd integers."""
    reach = int(abs(points.real).max())
    bits, labels = len(points).bit_length() - 1, np.arange(len(points))
    rows, columns = (part.astype(int) + reach for part in (points.real, points.imag))
    sent = np.zeros((2, bits, 2 * reach + 1, 2 * reach + 1))
    for bit in range(bits):
        sent[labels >> bit & 1, bit, rows, columns] = 1 / len(points)
    density = _density(reach, deviation)
    if len(set(rows)) * len(set(columns)) > len(points):
        return _equivocation(*(density @ sent @ density.T))
    # In a rectangle the even bits depend on I alone, and the odd bits on Q.
    on_axes = np.concatenate([sent[:, ::2].sum(axis=3), sent[:, 1::2].sum(axis=2)], axis=1)
    return _equivocation(*(on_axes @ density.T))


@functools.cache
def _exponent(bits: int) -> tuple[Chebyshev, float]:
    """ln(E / SNR) against ln(SNR), where exp(-E) is missing of each bit; and the grid's energy."""
    points = _native.constellation(bits)
    energy = float(abs(points.real).min()) ** -2.0
    on_grid = (points * energy**0.5).round()

    def exact(log_snrs: np.ndarray) -> np.ndarray:
        missing = [_missing(on_grid, (energy / snr / 2) ** 0.5) for snr in np.exp(log_snrs)]
        return np.log(-np.log(np.array(missing) / bits)) - log_snrs

    span = np.log([_LOWEST_SNR, _HIGHEST_NEIGHBOUR_SNR * energy])
    return Chebyshev.interpolate(exact, 13 + bits, span), energy


def missing_information(grid_db: np.ndarray) -> np.ndarray:
    """[bits, SNR]: for 0 to 10 bits, those bits less the sum of their mutual informations.

    Each bit is demapped without knowledge of the others (BICM). With 1 bit or more the result is
    above 0, and falls with the SNR until it is exp(-600) for each bit.
    """
    snr = 10 ** (np.asarray(grid_db, float) / 10)
    table = np.zeros((MOST_BITS + 1, len(snr)))
    for bits in range(1, len(table)):
        curve, energy = _exponent(bits)
        known = np.minimum(snr, _HIGHEST_NEIGHBOUR_SNR * energy)
        # Below the curve the exponent is proportional to the SNR. Above it only the nearest points
        # count, so it follows BPSK, which misses exp(-s) / sqrt(s + 2), to a factor.
        exponent = known * np.exp(curve(np.log(np.maximum(known, _LOWEST_SNR))))
        shift = 2 * energy
        exponent += (snr - known) / energy + np.log((snr + shift) / (known + shift)) / 2
        table[bits] = bits * np.exp(-np.minimum(exponent, 600))
    return table


def uses_graph_1(bit_count: int, rates: np.ndarray) -> np.ndarray:
    graphs = [_native.ldpc_graph(bit_count, round(bit_count / rate)) for rate in rates.flat]
    return np.reshape(graphs, rates.shape) == int(_native.CodeRate.ldpc_1)


def gap_terms(bit_count: int, rates: np.ndarray, graph_1: np.ndarray) -> np.ndarray:
    """[..., term]: the parts of the information per coded bit that is needed beyond the rate.

    The gap to capacity closes towards rates 0 and 1, with a skew. Graph 1 has less of it, and a
    short block more.
    """
    bell = rates * (1 - rates)
    terms = rates, bell, bell * rates, bell * graph_1, bell / bit_count**0.5
    return np.stack(terms, axis=-1)


def spread(bit_count: int, rates: np.ndarray) -> np.ndarray:
    """The deviation of a block's mean information, if each bit were either erased or certain."""
    return np.sqrt(rates * (1 - rates) / (bit_count / rates))


def ldpc_threshold(bit_count: int, rates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The logistic curve of block loss, for `bit_count` bits at each rate from 1/5 to 14/15.

    Returns the mean information per coded bit at which half of the blocks are lost, and the width:
    the loss is 1 / (1 + exp((information - centre) / width)). A centre above 1 cannot be reached.
    """
    rates = np.asarray(rates, float)
    graph_1 = uses_graph_1(bit_count, rates)
    own_rates = np.where(graph_1, np.maximum(rates, GRAPH_1_LOWEST_RATE), rates)
    needed = own_rates + gap_terms(bit_count, own_rates, graph_1) @ GAP_FACTORS
    # A bit of information I that is heard twice has about 2 I - I**2. This solves for I.
    twice = own_rates / rates - 1
    centre = 2 * needed / (1 + twice + np.sqrt((1 + twice) ** 2 - 4 * twice * needed))
    too_short = (bit_count <= SHORT_BITS) & (rates > SHORT_HIGHEST_RATE)
    return np.where(too_short, 2.0, centre), WIDTH_FACTOR * spread(bit_count, rates)
