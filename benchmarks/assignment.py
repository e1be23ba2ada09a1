# SPDX-License-Identifier: GPL-3.0-or-later
"""The power and the CPU time of each way to assign subcarriers, on ten-tap Rayleigh channels.

Usage: scripts/run python benchmarks/assignment.py
"""

from __future__ import annotations

import functools
import time
from typing import Any

import numpy as np
from gnuradio.aofdm import loading
from loading_quality import decibels, ten_tap_gains
from scipy import sparse
from scipy.optimize import linprog
from timing import machine

CHANNELS = 200
BOUNDED_CHANNELS = 20


def power_bound(snr: np.ndarray, bits: int) -> float:
    """The least power if users could share a subcarrier in time: no assignment needs less."""
    users, count = snr.shape
    levels = np.arange(1, 11)
    solved = linprog(
        ((2.0**levels - 1) / snr[:, :, None]).ravel(),
        A_ub=sparse.kron(np.ones((1, users)), sparse.kron(sparse.eye(count), np.ones((1, 10)))),
        b_ub=np.ones(count),
        A_eq=sparse.kron(sparse.eye(users), np.tile(levels, (1, count))),
        b_eq=np.full(users, bits),
    )
    return solved.fun


def compare(users: int, count: int, bits: int, spread_db: float) -> None:
    rng = np.random.default_rng(1)
    path_gain = 10 ** (-np.linspace(0, spread_db, users)[:, None] / 10)
    cases: list[dict[str, Any]] = [{"algorithm": name} for name in loading.ASSIGNMENT_ALGORITHMS]
    if spread_db:
        cases += [{"algorithm": name, "shares": "snr"} for name in ("matching", "lee_jeon")]
    else:
        thresholds = (1, 2, 2.5, 2.75, 3, 3.5)
        cases += [{"algorithm": "lee_jeon", "threshold": value} for value in thresholds]

    power, seconds = np.zeros((2, CHANNELS, len(cases)))
    bound = []
    # In turn on each channel, so that the machine's load falls on all alike.
    for i in range(CHANNELS):
        snr = ten_tap_gains(rng, users, count) * path_gain
        for j, case in enumerate(cases):
            assign = functools.partial(loading.assign_subcarriers, snr, bits, **case)
            power[i, j] = loading.load_shares(snr, bits, assign()).power.sum()
            # This thread's time only: BLAS threads spin on for a while after `wong`.
            start = time.thread_time()
            assign()
            seconds[i, j] = time.thread_time() - start
        if i < BOUNDED_CHANNELS:
            bound.append(power_bound(snr, bits))

    matching = cases.index({"algorithm": "matching"})
    above = decibels(power / power[:, [matching]])
    print(f"\n{users} users {spread_db} dB apart, {count} subcarriers, {bits} bits each")
    print(f"{'':18}{'dB above matching':>19}{'worst':>8}{'ms':>8}{'x matching':>12}")
    for j, case in enumerate(cases):
        took = seconds[:, j].mean()
        print(
            f"{' '.join(map(str, case.values())):18}{above[:, j].mean():19.3f}"
            f"{above[:, j].max():8.2f}{took * 1e3:8.2f}{took / seconds[:, matching].mean():12.2f}"
        )
    refined = power[:BOUNDED_CHANNELS, cases.index({"algorithm": "refined"})]
    print(f"refined is {decibels(refined / bound).mean():.3f} dB above the lower bound", flush=True)


if __name__ == "__main__":
    print(machine())
    compare(16, 128, 32, 0)
    compare(32, 256, 48, 0)
    compare(16, 128, 32, 40)
