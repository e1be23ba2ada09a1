# SPDX-License-Identifier: GPL-3.0-or-later
"""Groups of subcarriers, and the modulations to try in a group."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator

import numpy as np

GROUPINGS = ("dealt", "folded", "adjacent")
SEARCHES = ("ordered", "full")

# Modulation vectors times their length, in one group.
MAX_SEARCH = 2**25


def group_of_each(count: int, group_size: int, grouping: str) -> np.ndarray:
    """The group of each subcarrier: strongest first, or in frequency order for `adjacent`."""
    rank = np.arange(count)
    if grouping == "adjacent":
        return rank // group_size
    if grouping == "folded":  # eqs. 9 to 11: strongest, weakest, second strongest, ...
        return np.minimum(2 * rank, 2 * (count - 1 - rank) + 1) // group_size
    groups = -(-count // group_size)
    turn, seat = np.divmod(rank, groups)
    return np.where(turn % 2, groups - 1 - seat, seat)


@functools.lru_cache(maxsize=8)
def modulation_vectors(size: int, total: int, levels: tuple[int, ...], search: str) -> np.ndarray:
    """Each way to put `total` bits on `size` subcarriers; if `ordered`, only falling ones."""
    most = MAX_SEARCH // size
    if search == "full":
        vectors = _every_vector(size, total, np.array(levels, dtype=np.int8), most)
        if vectors is not None:
            return vectors
    else:
        counts = list(itertools.islice(_level_counts(size, total, levels[::-1]), most + 1))
        if len(counts) <= most:
            falling = np.tile(np.array(levels[::-1], dtype=np.int8), len(counts))
            return np.repeat(falling, np.ravel(counts)).reshape(-1, size)
    advice = 'search="ordered", ' if search == "full" else ""
    raise ValueError(
        f"a group of {size} has more than {most} modulation vectors to search, the limit; "
        f"use {advice}a smaller group_size or fewer levels"
    )


def _every_vector(size: int, total: int, levels: np.ndarray, most: int) -> np.ndarray | None:
    vectors = np.zeros((1, 0), dtype=np.int8)
    for after in reversed(range(size)):
        left = total - vectors.sum(axis=1)[:, None] - levels
        row, level = np.nonzero(
            (left >= after * int(levels[0])) & (left <= after * int(levels[-1]))
        )
        if len(row) > most:
            return None
        vectors = np.column_stack([vectors[row], levels[level]])
    return vectors


def _level_counts(size: int, total: int, falling: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    top, *rest = falling
    if not rest:
        if top * size == total:
            yield (size,)
        return
    least = max(0, -((rest[0] * size - total) // (top - rest[0])))
    most = min(size, (total - rest[-1] * size) // (top - rest[-1]))
    for count in range(least, most + 1):
        for others in _level_counts(size - count, total - count * top, tuple(rest)):
            yield (count, *others)
