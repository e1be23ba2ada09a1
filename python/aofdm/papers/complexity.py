# SPDX-License-Identifier: GPL-3.0-or-later
"""The papers' tables of complexity, as the CPU time of our versions against the size."""

from __future__ import annotations

import functools
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np

from .. import loading
from ..plots import new_figure
from ..sweep import Estimate
from ..sweep.estimates import Ratio, difference
from ..sweep.plot import style
from .claims import Claim, in_db, over

TITLE = "Complexity: measured time against size"

_USERS = 16
_NUMPY = "These are NumPy's times, in which a call's overhead weighs more than a sort."

#: For each table and algorithm, the microseconds of a call at each size.
Times = dict[str, dict[str, list[Estimate]]]


def _least_power(name: str, size: int, random: np.random.Generator) -> Callable[[], object]:
    snr = random.exponential(100, size)
    return functools.partial(loading.minimize_power, snr, 4 * size, algorithm=name)


def _assignment(name: str, size: int, random: np.random.Generator) -> Callable[[], object]:
    snr = random.exponential(100, (_USERS, size))
    return functools.partial(loading.assign_subcarriers, snr, 4 * size // _USERS, name)


def _most_bits(name: str, size: int, random: np.random.Generator) -> Callable[[], object]:
    snr, gap_db = random.exponential(40, size), loading.snr_gap_db(1e-3)
    return functools.partial(loading.maximize_rate, snr, gap_db=gap_db, algorithm=name)


def _least_ber(name: str, size: int, random: np.random.Generator) -> Callable[[], object]:
    algorithm, grouping = name.split(", ")
    snr = random.exponential(100, 64)
    return functools.partial(loading.minimize_ber, snr, 2, [2], size, grouping, algorithm)


@dataclass(frozen=True)
class _Table:
    """One paper's comparison of complexity: the algorithms to time, and at which sizes."""

    #: The paper's algorithm comes first, then the `rivals` that it claims to beat, then any others.
    algorithms: tuple[str, ...]
    rivals: int
    size_label: str
    sizes: tuple[int, ...]
    call: Callable[[str, int, np.random.Generator], Callable[[], object]]


_BANDS = (64, 256, 1024, 4096)
_TABLES = {
    "Lee and Jeon, table 1": _Table(
        ("lee_jeon", "hughes_hartogs", "chow", "optimal"), 2, "Subcarriers", _BANDS, _least_power
    ),
    "Lee and Jeon, table 2": _Table(
        ("lee_jeon", "wong", "acg", "refined"),
        1,
        "Subcarriers, for 16 users",
        (64, 128, 256, 512),
        _assignment,
    ),
    "Water level, table 1": _Table(
        ("water_level", "hughes_hartogs", "krongold", "leke", "chow", "optimal"),
        4,
        "Subcarriers",
        _BANDS,
        _most_bits,
    ),
    "Bocquet, figure 2": _Table(
        ("bocquet, folded", "exact_ber, adjacent", "bocquet, adjacent"),
        1,
        "Group size, of 64 subcarriers",
        (2, 8, 32, 64),
        _least_ber,
    ),
}


def measure(effort: float) -> Times:
    calls = max(math.ceil(40 * effort), 3)
    return {
        title: {
            name: [_microseconds(table, name, size, calls) for size in table.sizes]
            for name in table.algorithms
        }
        for title, table in _TABLES.items()
    }


def _microseconds(table: _Table, name: str, size: int, calls: int) -> Estimate:
    """Each call is on a new channel. The first fills caches, and does not count."""
    random, times = np.random.default_rng(size), []
    for _ in range(calls + 1):
        call = table.call(name, size, random)
        start = time.thread_time()
        call()
        times.append(1e6 * (time.thread_time() - start))
    return Ratio.of(np.array(times[1:]), np.ones(calls)).mean(calls)


def claims(times: Times) -> Iterator[Claim]:
    for title, table in _TABLES.items():
        own, *rivals = table.algorithms[: table.rivals + 1]
        for rival in rivals:
            lead_db = difference(in_db(times[title][rival][-1]), in_db(times[title][own][-1]))
            ratio = Estimate(*(10 ** (part / 10) for part in lead_db))
            what = f"time of {rival} over that of {own}, at size {table.sizes[-1]}"
            yield Claim(title, what, over(1), ratio, _NUMPY)


def figure(times: Times) -> Any:
    drawing = new_figure(9, 6.8)
    for axes, (title, table) in zip(drawing.subplots(2, 2).flat, _TABLES.items()):
        for number, (name, row) in enumerate(times[title].items()):
            value, low, high = np.transpose(row)
            axes.loglog(table.sizes, value, label=name, **style(number))
            axes.vlines(
                table.sizes, np.maximum(low, value / 3), high, color=f"C{number}", linewidth=0.7
            )
        axes.set_xticks(table.sizes, map(str, table.sizes))
        axes.set_xticks([], minor=True)
        axes.set(xlabel=table.size_label, ylabel="CPU time of a call (µs)")
        axes.set_title(title, fontsize=10)
        axes.set_ylim(top=axes.get_ylim()[1] * (axes.get_ylim()[1] / axes.get_ylim()[0]) ** 0.25)
        axes.legend(fontsize=8.5, ncol=2, loc="upper left")
        axes.grid(alpha=0.3)
    return drawing
