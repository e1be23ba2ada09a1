# SPDX-License-Identifier: GPL-3.0-or-later
"""The full search over modulation vectors, when each subcarrier's cost depends on its own bits."""

from __future__ import annotations

import numpy as np

#: Subcarriers times partial sums of bits, in one group.
MAX_TABLE = 2**25


def cheapest_bits(cost: np.ndarray, levels: np.ndarray, total: int) -> np.ndarray:
    """Returns the bits [group, member] that add up to `total` at the least summed cost.

    `cost` is [group, member, level], and `levels` rise. Dynamic programming finds the same minimum
    as a trial of every vector. It raises ValueError if its table would be too large.
    """
    size = cost.shape[1]
    unit = max(int(np.gcd.reduce(levels - levels[0])), 1)
    steps = (levels - levels[0]) // unit
    target = (total - size * int(levels[0])) // unit
    table = size * (target + 1)
    if table > MAX_TABLE:
        raise ValueError(
            f"a group of {size} is too large for the full search; "
            'use search="ordered" or a smaller group_size'
        )
    at_once = max(1, 2**20 // table)
    blocks = (cost[first : first + at_once] for first in range(0, len(cost), at_once))
    return levels[np.concatenate([_cheapest_levels(block, steps, target) for block in blocks])]


def _cheapest_levels(cost: np.ndarray, steps: np.ndarray, target: int) -> np.ndarray:
    groups, size, _ = cost.shape
    # least[s, group] is the cost of the members so far, if their steps add up to s.
    least = np.full((target + 1, groups), np.inf)
    least[0] = 0
    chosen = np.zeros((size, *least.shape), np.int8)
    for member in range(size):
        before, least = least, least + cost[:, member, 0]
        for level, step in enumerate(steps.tolist()[1:], 1):
            tried = before[:-step] + cost[:, member, level]
            np.copyto(chosen[member, step:], level, where=tried < least[step:])
            np.minimum(least[step:], tried, out=least[step:])
    found, left = np.empty((groups, size), int), np.full(groups, target)
    for member in reversed(range(size)):
        found[:, member] = chosen[member, left, np.arange(groups)]
        left -= steps[found[:, member]]
    return found
