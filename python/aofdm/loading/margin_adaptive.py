# SPDX-License-Identifier: GPL-3.0-or-later
"""Margin-adaptive loading: published algorithms for a fixed rate at the least power.

Each takes one channel's positive SNRs, divided by the gap, and a total that can be met.
It returns each subcarrier's level and the number of iterations.
"""

from __future__ import annotations

import heapq

import numpy as np

from .levels import Levels, close_remainder, meet_total


def lee_jeon(snr: np.ndarray, levels: Levels, total_bits: int) -> tuple[np.ndarray, int]:
    """Lee and Jeon, "An Efficient Adaptive Modulation Scheme for Wireless OFDM Systems", III.

    Eq. 9 can give bits below the lowest level or above the highest, which the paper does not
    cover. The subcarriers on the side with the larger total excess are at their bound in the
    solution. They are fixed there, and eq. 9 is solved again for the others.
    """
    b = np.zeros(len(snr))
    free = np.ones(len(snr), dtype=bool)
    iterations = 0
    while free.any():
        iterations += 1
        log_snr = np.log2(snr[free])
        b[free] = log_snr + (total_bits - b[~free].sum()) / free.sum() - log_snr.mean()  # eq. 9
        bounded = np.clip(b, levels.bits[0], levels.bits[-1])
        passed = b > bounded if (b - bounded).sum() > 0 else b < bounded
        if not passed.any():
            break
        b[passed] = bounded[passed]
        free &= ~passed
    return meet_total(snr, levels, total_bits, b), iterations  # steps 2 and 3


def hughes_hartogs(snr: np.ndarray, levels: Levels, total_bits: int) -> tuple[np.ndarray, int]:
    """Hughes-Hartogs' greedy search: each next bit goes where it costs the least power."""
    step_bits = np.diff(levels.bits).tolist()
    snr_per_bit = (np.diff(levels.snr) / step_bits).tolist()
    level = [0] * len(snr)
    missing = total_bits - len(snr) * int(levels.bits[0])
    candidates = sorted((snr_per_bit[0] / s, n) for n, s in enumerate(snr)) if step_bits else []
    while missing and candidates:
        _, n = heapq.heappop(candidates)
        if step_bits[level[n]] <= missing:
            missing -= step_bits[level[n]]
            level[n] += 1
            if level[n] < len(step_bits):
                heapq.heappush(candidates, (snr_per_bit[level[n]] / snr[n], n))
    if missing:
        return close_remainder(snr, levels, total_bits, np.array(level)), sum(level)
    return np.array(level), sum(level)


def chow(
    snr: np.ndarray, levels: Levels, total_bits: int, max_iterations: int = 10
) -> tuple[np.ndarray, int]:
    """Chow, Cioffi and Bingham: adjusts a margin until the rounded bits meet the total.

    After `max_iterations`, single subcarriers are raised or lowered to meet it.
    """
    margin = 1.0
    iterations = 0
    while iterations < max_iterations:
        iterations += 1
        b = levels.supported_bits(snr / margin)
        bits = levels.bits[levels.nearest(b)]
        excess = bits.sum() - total_bits
        if excess == 0:
            break
        # The original gives up on a channel with no bits; a smaller margin finds some.
        used = np.count_nonzero(bits) or len(snr)
        margin *= 2.0 ** np.clip(excess / used, -levels.bits[-1], levels.bits[-1])
        margin = np.clip(margin, 1e-100, 1e100)
    return meet_total(snr, levels, total_bits, b), iterations
