# SPDX-License-Identifier: GPL-3.0-or-later
"""Minimum-BER loading: the fewest bit errors at a fixed rate and power.

Bocquet, Hayashi and Sakai, "A Novel Power Distribution Scheme Combined with Adaptive Modulation
Based on Subcarrier Grouping for OFDM Systems"; Hwang, Park and Hwang, "An Efficient Bit Loading
for OFDM with Diversity Scheme over Mobile Channel".
"""

from __future__ import annotations

import contextlib
from collections import defaultdict
from typing import Callable

import numpy as np

from . import assigners, groups, margin_adaptive, qam
from .levels import Levels, least_power_levels
from .separable_search import cheapest_bits
from .theory import GAP_FORMULAS

# Bocquet's tables 1 to 3, by code rate and bits: BER = a * exp(-b * snr / (2**bits - 1)).
COEFFICIENTS = {
    "uncoded": {2: (0.2, 1.66), 4: (0.2, 1.73), 6: (0.15, 1.68)},
    "1/2": {2: (7.0, 9.5), 4: (4.0, 11.0), 6: (1.5, 12.0)},
    "3/4": {2: (16.0, 5.4), 4: (14.0, 6.0), 6: (7.0, 6.0)},
}

# Values worked on at once, which bounds the memory.
_BLOCK = 2**16

# Takes SNRs and bits, with a group on the last axis. Returns powers of mean 1 and ln of the errors.
PowerRule = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]


def bocquet(
    snr: np.ndarray, bits: np.ndarray, a: np.ndarray, b: np.ndarray, negative_power: str
) -> tuple[np.ndarray, np.ndarray]:
    """Eq. 17, the solution of eq. 16. The coefficients `a` and `b` are indexed by bits."""
    size = snr.shape[-1]
    loaded = bits > 0
    c = b[bits] * snr / np.maximum(2.0**bits - 1, 1)
    log_ac = np.log(a[bits] * c)
    on = loaded
    while True:
        weight = on / c
        total_weight = np.maximum(weight.sum(axis=-1, keepdims=True), 1e-300)
        # Work relative to the weakest subcarrier, whose large 1 / c would magnify rounding errors.
        relative = log_ac - np.take_along_axis(log_ac, weight.argmax(axis=-1)[..., None], axis=-1)
        u = (np.sum(weight * relative, axis=-1, keepdims=True) - size) / total_weight
        power = weight * (relative - u)
        negative = power < 0
        if negative_power == "equal":
            equal = loaded * size / np.maximum(loaded.sum(axis=-1, keepdims=True), 1)
            power = np.where(negative.any(axis=-1, keepdims=True), equal, power)
        if negative_power == "equal" or not negative.any():
            return abs(power), np.where(loaded, np.log(a[bits]) - c * power, -np.inf)  # eq. 5
        on = on & ~negative


def equal_power(
    snr: np.ndarray, bits: np.ndarray, a: np.ndarray, b: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The paper's baseline: eq. 5 at a power of 1 wherever there are bits."""
    log_errors = np.log(a)[bits] - b[bits] * snr / np.maximum(2.0**bits - 1, 1)
    return 1.0 * (bits > 0), np.where(bits > 0, log_errors, -np.inf)


def exact_ber(snr: np.ndarray, bits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The paper's reference: the best power on the exact BER of uncoded QAM."""
    power = qam.best_power(snr, bits)
    return power, qam.log_bit_errors(snr * power, bits)


def load_in_groups(
    snr: np.ndarray,
    levels: Levels,
    total_bits: int,
    group_size: int,
    grouping: str,
    search: str,
    rule: PowerRule,
    separable: bool = False,
) -> tuple[np.ndarray, np.ndarray, int]:
    """Bocquet's sections 3.2 and 3.3 on positive SNRs [channel, subcarrier].

    `separable` says that under `rule` a subcarrier's errors depend only on its own bits.
    Returns bits, power and the number of modulation vectors tried for each channel.
    """
    count = snr.shape[1]
    order = np.argsort(-snr, kind="stable")  # eq. 8
    if grouping == "adjacent":
        order = np.broadcast_to(np.arange(count), snr.shape)
    group = groups.group_of_each(count, group_size, grouping)
    members = np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group))[:-1])

    # Groups of one size and total are solved together.
    alike = defaultdict(list)
    for ranks, total in zip(members, _group_totals(members, levels, total_bits)):
        alike[len(ranks), total].append(ranks)

    bits, power = np.empty(snr.size, dtype=int), np.empty(snr.size)
    tried = 0
    for (size, total), ranks_by_group in alike.items():
        places = order[:, np.array(ranks_by_group)] + count * np.arange(len(snr))[:, None, None]
        places = places.reshape(-1, size)
        places = np.take_along_axis(places, np.argsort(-snr.take(places), kind="stable"), axis=1)
        if separable and search == "full":
            _, log_errors = rule(snr.take(places)[..., None], levels.bits)
            bits[places] = cheapest_bits(np.exp(log_errors), levels.bits, total)
            power[places], _ = rule(snr.take(places), bits[places])
            tried += len(ranks_by_group)
            continue
        vectors = groups.modulation_vectors(size, total, tuple(levels.bits.tolist()), search)
        tried += len(vectors) * len(ranks_by_group)
        at_once = max(1, _BLOCK // vectors.size)
        for first in range(0, len(places), at_once):
            where = places[first : first + at_once]
            bits[where], power[where] = _best_vector(snr.take(where), vectors, rule)
    return bits.reshape(snr.shape), power.reshape(snr.shape), tried


def _group_totals(members: list[np.ndarray], levels: Levels, total_bits: int) -> list[int]:
    """Bits for each group: the same mean in all, as nearly as the levels allow."""
    sizes = [len(ranks) for ranks in members]
    evenest = np.sort(levels.bits[least_power_levels(np.ones(sum(sizes)), levels, total_bits)])
    return np.bincount(assigners.comb(np.array(sizes)), weights=evenest).astype(int).tolist()


def _best_vector(
    snr: np.ndarray, vectors: np.ndarray, rule: PowerRule
) -> tuple[np.ndarray, np.ndarray]:
    """Eq. 18, for SNRs [group, member]."""
    each = np.arange(len(snr))
    least = np.full(len(snr), np.inf)
    bits, power = np.empty(snr.shape, dtype=int), np.empty(snr.shape)
    at_once = max(1, _BLOCK // snr.size)
    for first in range(0, len(vectors), at_once):
        tried = vectors[first : first + at_once].astype(int)
        powers, log_errors = rule(*np.broadcast_arrays(snr[:, None], tried))
        errors = np.logaddexp.reduce(log_errors, axis=-1)
        best = np.argmin(errors, axis=-1)
        better = errors[each, best] < least
        bits[better], power[better] = tried[best[better]], powers[each, best][better]
        least = np.minimum(least, errors[each, best])
    return bits, power


def hwang(snr: np.ndarray, levels: Levels, total_bits: int) -> tuple[np.ndarray, np.ndarray, int]:
    """Hwang's section 3.3 on one channel: eq. 18, then Chow's method, on pairs, at equal power.

    The paper takes a pair's SNRs to be equal; here the weaker one counts. The last of an odd
    number of subcarriers stands alone, at the level that gives the least of eq. 17.
    """
    paired = len(snr) // 2 * 2
    pair_snr = np.minimum(snr[0:paired:2], snr[1:paired:2]) / GAP_FORMULAS["hwang"](1e-2)
    live = np.flatnonzero(pair_snr)
    results = []
    for lone_bits in levels.bits.tolist() if snr[paired:].any() else [0]:
        bits = np.zeros(len(snr), dtype=int)
        bits[paired:] = lone_bits
        share, iterations = (total_bits - lone_bits) // 2, 0
        if live.size and share >= 0:
            with contextlib.suppress(ValueError):  # the total is checked below
                level, iterations = margin_adaptive.chow(pair_snr[live], levels, share)
                bits[2 * live] = bits[2 * live + 1] = levels.bits[level]
        if bits.sum() == total_bits:
            on = bits > 0
            power = on * len(snr) / on.sum()
            exponents = -1.6 * (power * snr)[on] / (2.0 ** bits[on] - 1)
            results.append(
                (np.logaddexp.reduce(np.log(bits[on]) + exponents), bits, power, iterations)
            )
    if not results:
        raise ValueError(
            f"a total of {total_bits} bits cannot be met: hwang puts the same bits, one of "
            f"{levels.bits.tolist()}, on both subcarriers of a pair, "
            f"and {live.size} pairs have a channel"
        )
    return min(results, key=lambda result: result[0])[1:]
