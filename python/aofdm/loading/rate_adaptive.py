# SPDX-License-Identifier: GPL-3.0-or-later
"""Rate-adaptive loading: published algorithms for the most bits at a fixed power.

Each takes one channel's positive SNRs, divided by the gap, and a power that covers the lowest
level. It returns each subcarrier's level, its power, and the number of iterations.
"""

from __future__ import annotations

import heapq

import numpy as np

from .levels import ROUNDING, Levels
from .theory import fill_water

LevelAllocation = tuple[np.ndarray, np.ndarray, int]


def water_level(
    snr: np.ndarray,
    levels: Levels,
    total_power: float,
    step_size: float = 0.7,
    max_iterations: int = 100,
) -> LevelAllocation:
    """Lower the water level until the rounded bits fit. The numbers are the paper's equations.

    The step shrinks with the excess, so the paper's loop can run for thousands of rounds.
    At `max_iterations` the most costly bits are dropped instead.
    """
    water = (total_power + np.sum(1 / snr)) / len(snr)  # eq. 11
    for iterations in range(1, max_iterations + 1):
        level = levels.nearest(np.log2(np.maximum(water * snr, 1)))  # eqs. 7 and 3
        power = levels.snr[level] / snr  # eq. 9
        if power.sum() <= total_power * ROUNDING:
            return level, power, iterations
        water += step_size * (total_power - power.sum()) / np.count_nonzero(power)  # eq. 10
    power_per_bit = np.diff(levels.snr) / np.diff(levels.bits) / snr[:, None]
    level, _ = _drop_until_it_fits(snr, levels, total_power, level, power_per_bit)
    return level, levels.snr[level] / snr, max_iterations


def hughes_hartogs(snr: np.ndarray, levels: Levels, total_power: float) -> LevelAllocation:
    """Hughes-Hartogs' greedy search: each next bit goes where it costs the least power."""
    step_snr = np.diff(levels.snr).tolist()
    snr_per_bit = (step_snr / np.diff(levels.bits)).tolist()
    level = [0] * len(snr)
    spare = total_power * ROUNDING - np.sum(levels.snr[0] / snr)
    candidates = sorted((snr_per_bit[0] / s, n) for n, s in enumerate(snr)) if step_snr else []
    while candidates:
        _, n = heapq.heappop(candidates)
        cost = step_snr[level[n]] / snr[n]
        if cost <= spare:
            spare -= cost
            level[n] += 1
            if level[n] < len(step_snr):
                heapq.heappush(candidates, (snr_per_bit[level[n]] / snr[n], n))
    return np.array(level), levels.snr[level] / snr, sum(level)


def krongold(snr: np.ndarray, levels: Levels, total_power: float) -> LevelAllocation:
    """Krongold's bisection on the Lagrange multiplier, with a table of operating points."""
    table = levels.snr / snr[:, None]
    each = np.arange(len(snr))
    low = np.zeros(len(snr), dtype=int)
    high = low + len(levels.bits) - 1
    if table[each, high].sum() <= total_power * ROUNDING:
        return high, table[each, high], 0
    iterations = 0
    while True:
        iterations += 1
        extra = table[each, high] - table[each, low]
        rate_low, rate_high = levels.bits[low].sum(), levels.bits[high].sum()
        slope = extra.sum() / (rate_high - rate_low)
        level = np.clip(np.argmin(table - slope * levels.bits, axis=1), low, high)
        if levels.bits[level].sum() in (rate_low, rate_high):
            break
        if table[each, level].sum() <= total_power * ROUNDING:
            low = level
        else:
            high = level
    # No multiplier separates the subcarriers that still differ: they tie, as on a flat channel.
    fits = table[each, low].sum() + np.cumsum(extra) <= total_power * ROUNDING
    level = np.where(fits, high, low)
    return level, table[each, level], iterations


def leke(snr: np.ndarray, levels: Levels, total_power: float) -> LevelAllocation:
    """Leke and Cioffi: water-filling, rounded to whole bits, with the power rescaled."""
    return _round_and_rescale(snr, levels, total_power, fill_water(snr, np.array(total_power)))


def chow(snr: np.ndarray, levels: Levels, total_power: float) -> LevelAllocation:
    """Chow and Cioffi's flat power: the same on the strongest M subcarriers, none on the rest.

    Every M is tried. Bits are rounded down, since rescaling the power would make it uneven.
    """
    size = len(snr)
    if total_power == 0:
        return np.zeros(size, dtype=int), np.zeros(size), 0
    order = np.argsort(-snr, kind="stable")
    turned_on = np.arange(1 if levels.bits[0] == 0 else size, size + 1)[:, None]
    least_snr = levels.snr * turned_on / (total_power * ROUNDING)
    # reach[m, i] of the subcarriers that are on can carry level i.
    reach = np.minimum(np.searchsorted(-snr[order], -least_snr, side="right"), turned_on)
    best = np.argmax(reach[:, 1:] @ np.diff(levels.bits))
    if reach[best, 0] < turned_on[best]:
        raise ValueError(
            f"total_power {total_power:g} cannot be met: at flat power the weakest subcarrier "
            f"cannot carry the lowest level, {levels.bits[0]} bits; add 0 to levels"
        )
    level = np.empty(size, dtype=int)
    level[order] = np.sum(np.arange(size)[:, None] < reach[best, 1:], axis=1)
    on = levels.bits[level] > 0
    return level, on * total_power / max(on.sum(), 1), len(turned_on)


def chow_rounded(snr: np.ndarray, levels: Levels, total_power: float) -> LevelAllocation:
    """Chow and Cioffi as the water-level paper runs it: flat power, then rounded and rescaled.

    Subcarriers are turned on, strongest first, until the rate at flat power stops rising.
    """
    order = np.argsort(-snr, kind="stable")

    def rate(on: int) -> float:
        return np.log1p(snr[order[:on]] * total_power / on).sum()

    on, most = 1, len(snr)
    while on < most:
        middle = (on + most) // 2
        on, most = (middle + 1, most) if rate(middle + 1) > rate(middle) else (on, middle)
    power = np.zeros(len(snr))
    power[order[:on]] = total_power / on
    return _round_and_rescale(snr, levels, total_power, power)


def _round_and_rescale(
    snr: np.ndarray, levels: Levels, total_power: float, power: np.ndarray
) -> LevelAllocation:
    """Rounds the bits. While they need too much power, it drops the one most rounded up."""
    b = np.log2(1 + power * snr)
    rounded_up = (levels.bits[1:] + levels.bits[:-1]) / 2 - b[:, None]
    level, dropped = _drop_until_it_fits(snr, levels, total_power, levels.nearest(b), rounded_up)
    return level, levels.snr[level] / snr, 1 + dropped


def _drop_until_it_fits(
    snr: np.ndarray, levels: Levels, total_power: float, level: np.ndarray, rank: np.ndarray
) -> tuple[np.ndarray, int]:
    """Undo steps, highest rank[subcarrier, step] first. Also returns how many were undone."""
    n, step = np.nonzero(np.arange(len(levels.bits) - 1) < level[:, None])
    order = np.argsort(rank[n, step], kind="stable")
    spent = np.sum(levels.snr[0] / snr) + np.cumsum((np.diff(levels.snr)[step] / snr[n])[order])
    kept = order[spent <= total_power * ROUNDING]
    return np.bincount(n[kept], minlength=len(snr)), len(order) - len(kept)
