# SPDX-License-Identifier: GPL-3.0-or-later
"""An LDPC receiver that knows the true channel, as a reference for benchmarks/tracking.py.

It works on subcarriers, so it has no offsets and no leakage between them.
"""

from __future__ import annotations

import functools

import numpy as np
from gnuradio.aofdm import _native


@functools.cache
def _axis(order: int) -> tuple[np.ndarray, np.ndarray]:
    """The levels of one axis of a square constellation, and their labels as [bit, level]."""
    count = order // 2
    labels = np.arange(2**count) >> np.arange(count)[:, None] & 1
    points = _native.constellation(order)[4 ** np.arange(count) @ labels]
    return points.real.astype(np.float32), labels.astype(bool)


def _llrs(order: int, bits: np.ndarray, snr: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Max-log LLRs of `bits`, [bit, use], where each use of an axis has its own `snr`."""
    levels, labels = _axis(order)
    sent = levels[2 ** np.arange(len(bits)) @ bits]
    distances = (np.sqrt(snr) * (sent - levels[:, None]) + noise * 0.5**0.5) ** 2
    return np.array([distances[~ones].min(0) - distances[ones].min(0) for ones in labels])


def block_passes(order: int, k: int, snr: np.ndarray, random: np.random.Generator) -> bool:
    """Sends `k` bits on subcarriers with these SNRs, with the first on the strongest bits."""
    message = random.integers(0, 2, k, dtype=np.uint8)
    coded = _native.ldpc_encode(message, order * len(snr)).reshape(order // 2, -1)
    uses = random.permutation(np.repeat(snr, 2))
    llrs = _llrs(order, coded, uses, random.standard_normal(len(uses)))
    soft = np.clip(np.round(_native.SOFT_SCALE * llrs), -42, 42).astype(np.int8)
    return np.array_equal(_native.ldpc_decode(soft.ravel(), k, 20)[0], message)


@functools.cache
def _information(order: int) -> tuple[np.ndarray, np.ndarray]:
    """SNRs in dB, and the mutual information of one coded bit at each."""
    random, snrs_db = np.random.default_rng(0), np.arange(-20.0, 40)
    bits, noise = random.integers(0, 2, (order // 2, 4000)), random.standard_normal(4000)
    llrs = np.array([_llrs(order, bits, 10 ** (db / 10), noise) for db in snrs_db])
    return snrs_db, 1 - np.logaddexp(0, (1 - 2 * bits) * llrs).mean((1, 2)) / np.log(2)


def information(order: int, snr: np.ndarray) -> float:
    """The mean mutual information of a coded bit on subcarriers with these SNRs."""
    return float(np.interp(10 * np.log10(snr), *_information(order)).mean())
