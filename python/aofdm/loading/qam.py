# SPDX-License-Identifier: GPL-3.0-or-later
"""The uncoded bit error rate of the modem's QAM in white noise, and the best power."""

from __future__ import annotations

import functools

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from . import checks

_MODEM_BITS = 10


def _labels(bits: int) -> np.ndarray:
    """[row, column]: each point's bits, or -1 in the corners of a cross."""
    if bits > _MODEM_BITS:
        rows, columns = (np.arange(2**count) for count in (bits // 2, bits - bits // 2))
        return (rows ^ rows >> 1)[:, None] * len(columns) + (columns ^ columns >> 1)
    points = _native.constellation(bits)
    row, column = (np.unique(part, return_inverse=True)[1] for part in (points.real, points.imag))
    labels = np.full((row.max() + 1, column.max() + 1), -1)
    labels[row, column] = np.arange(len(points))
    return labels


@functools.cache
def _terms(bits: int) -> tuple[np.ndarray, np.ndarray]:
    """Weights w and rates r: a symbol has sum(w * Q(sqrt(2 * r * snr))) wrong bits on average."""
    labels = _labels(bits)
    ones = (np.arange(2**bits)[:, None] >> np.arange(bits) & 1).sum(axis=1)
    weights = np.zeros(max(labels.shape) - 1)
    for grid in (labels, labels[::-1], labels.T, labels.T[::-1]):
        # Passing the boundary between the points d and d + 1 away changes the count of wrong bits.
        for d in range(len(grid) - 1):
            sent, before, after = grid[: -d - 1], grid[d:-1], grid[d + 1 :]
            change = ones[sent ^ after] - ones[sent ^ before]
            weights[d] += change[(sent >= 0) & (after >= 0)].sum() / 2**bits
    energy = 4 * np.argwhere(labels >= 0).var(axis=0).sum()
    rates = (2 * np.arange(len(weights)) + 1) ** 2 / energy
    return weights[weights != 0], rates[weights != 0]


def snr_for_ber(ber: float) -> np.ndarray:
    """The SNR at which 0, 1 ... 10 bits have this error rate."""
    bits = np.arange(1, _MODEM_BITS + 1)
    log_snr = np.full(len(bits), 5.0)
    for halving in range(30):
        is_low = log_bit_errors(np.exp(log_snr), bits) > np.log(ber * bits)
        log_snr += np.where(is_low, 8, -8) / 2**halving
    return np.append(0, np.exp(log_snr))


def log_bit_errors(snr: np.ndarray, bits: np.ndarray) -> np.ndarray:
    """ln of the mean number of wrong bits in a symbol; it does not underflow at high SNR."""
    from scipy.special import erfcx

    result = np.full(snr.shape, -np.inf)
    for b in np.unique(bits[bits > 0]):
        x = snr[bits == b]
        weights, rates = _terms(int(b))
        scaled = sum(
            w / 2 * erfcx(np.sqrt(r * x)) * np.exp((rates[0] - r) * x)
            for w, r in zip(weights, rates)
        )
        result[bits == b] = np.log(scaled) - rates[0] * x
    return result


def uncoded_ber(snr: ArrayLike, bits: ArrayLike) -> float | np.ndarray:
    """The bit error rate over the last axis, with `bits` of QAM at each received `snr`.

    For an allocation a, pass snr * a.power and a.bits. With no bits at all it is 0.

    It is exact for Gray-coded rectangles, which the modem sends for 1 to 4, 6, 8 and 10 bits, and
    which are assumed above 10. For the modem's crosses of 5, 7 and 9 bits it counts the errors
    along each axis, and leaves out those in both at once. That is within 4% up to a rate of 0.02,
    and 8% at 0.2.

    Raises:
        ValueError: If an SNR is negative or not finite, or `bits` is not whole and 0 to 15.
    """
    received = checks.checked_snr(snr)
    bits = checks.spread("bits", checks.whole_numbers("bits", bits), received.shape)
    if bits.max() > checks.MAX_BITS:
        raise ValueError(f"bits holds {bits.max()}; the limit is {checks.MAX_BITS}")
    errors = np.exp(log_bit_errors(received, bits)).sum(axis=-1)
    return errors / np.maximum(bits.sum(axis=-1), 1)


@functools.cache
def _slope_table(bits: int) -> tuple[np.ndarray, np.ndarray]:
    """Points of asinh(-ln(-d errors / d snr)) and of ln(snr): both rise, nearly in proportion."""
    weights, rates = _terms(bits)
    log_snr = np.sinh(np.linspace(-6.6, 5.9, 20001))
    scaled = sum(
        w * np.sqrt(r / (4 * np.pi)) * np.exp((rates[0] - r) * np.exp(log_snr))
        for w, r in zip(weights, rates)
    )
    return np.arcsinh(rates[0] * np.exp(log_snr) + log_snr / 2 - np.log(scaled)), log_snr


def best_power(snr: np.ndarray, bits: np.ndarray) -> np.ndarray:
    """The power, 1 on average over the last axis, with the fewest bit errors.

    The errors are convex in the power, so they are least where their slopes are equal.
    """
    log_snr = np.log(snr)
    members = {int(b): bits == b for b in np.unique(bits[bits > 0])}
    power = np.zeros(snr.shape)
    # Bisection on asinh(-ln(slope)), which spans every SNR from the least to the greatest.
    guess = np.full((*snr.shape[:-1], 1), 80.0)
    for halving in range(36):
        target = np.arcsinh(np.sinh(guess) + log_snr)
        for b, where in members.items():
            power[where] = np.exp(np.interp(target[where], *_slope_table(b)) - log_snr[where])
        mean = power.mean(axis=-1, keepdims=True)
        guess += np.where(mean > 1, -45, 45) / 2**halving
    return power / np.where(mean > 0, mean, 1)
