# SPDX-License-Identifier: GPL-3.0-or-later
"""CPU time of one call from Python to each loader, beside one selection by NumPy.

Usage: scripts/run python benchmarks/loading_speed.py

Each call gets a new channel of independent Rayleigh subcarriers at 20 dB. The baseline is given
its N x 10 increments of power ready made, and only finds the 4 N cheapest.
"""

from __future__ import annotations

import functools
from typing import Callable

import numpy as np
from gnuradio.aofdm import loading
from timing import cpu_seconds, machine

ROUNDS = 15
# Uneven, as measured thresholds are: the odd constellations need more than their share.
MEASURED_SNR = np.array([0, 1, 2, 6.5, 8.5, 21, 33, 75, 130, 290, 500])

Job = tuple[Callable[[np.ndarray], object], np.ndarray]


def microseconds(jobs: dict[str, Job], rounds: int) -> dict[str, float]:
    """The median time of a call. The jobs take turns, so that the machine's load falls on all."""

    def run(call: Callable[[np.ndarray], object], inputs: np.ndarray) -> None:
        for row in inputs:
            call(row)

    times: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(rounds):
        for name, (call, inputs) in jobs.items():
            times[name].append(cpu_seconds(functools.partial(run, call, inputs)) / len(inputs))
    return {name: 1e6 * float(np.median(values)) for name, values in times.items()}


def exact_jobs(rng: np.random.Generator, size: int, repeated: bool = False) -> dict[str, Job]:
    calls = max(10, 100_000 // size)
    snr = rng.exponential(100, (1 if repeated else calls, size))
    increments = (2.0 ** np.arange(10) / snr[..., None]).reshape(len(snr), -1)
    snr, increments = (np.broadcast_to(x, (calls, x.shape[1])) for x in (snr, increments))
    limits = {"required_snr": MEASURED_SNR, "max_power": 4.0, "mask": np.arange(size) % 16 == 0}
    return {
        "numpy.partition": (functools.partial(np.partition, kth=4 * size), increments),
        "maximize_rate": (loading.maximize_rate, snr),
        "minimize_power": (functools.partial(loading.minimize_power, total_bits=4 * size), snr),
        "maximize_rate with limits": (functools.partial(loading.maximize_rate, **limits), snr),
    }


def main() -> None:
    print(machine())
    rng = np.random.default_rng(1)
    sizes = (48, 2048, 20480)
    jobs = {f"{name} {n}": job for n in sizes for name, job in exact_jobs(rng, n).items()}
    took = microseconds(jobs, ROUNDS)
    print(f"{'optimal, us a call':28}" + "".join(f"{f'N = {n}':>11}" for n in sizes), end="")
    print("   speed-up at 2048   time a subcarrier, 20480 over 2048")
    for name in dict.fromkeys(job.rpartition(" ")[0] for job in jobs):
        small, middle, large = (took[f"{name} {n}"] for n in sizes)
        print(
            f"{name:28}{small:11.1f}{middle:11.1f}{large:11.1f}"
            f"{took['numpy.partition 2048'] / middle:19.1f}{large / middle / 10:12.2f}"
        )

    # On one input over and over, the processor learns the branches of the baseline.
    print("\nus a call at N = 2048, repeating one channel; the mean of 8 channels")
    runs = [microseconds(exact_jobs(rng, 2048, repeated=True), 5) for _ in range(8)]
    for name in runs[0]:
        print(f"{name:32}{np.mean([run[name] for run in runs]):9.1f}")

    print("\nus a call at N = 48")
    snr = rng.exponential(100, (40, 48))
    totals = {
        "maximize_rate": {},
        "minimize_power": {"total_bits": 4 * 48},
        "minimize_ber": {"mean_bits": 4},
    }
    jobs = {
        f"{aim} {name}": (functools.partial(getattr(loading, aim), algorithm=name, **total), snr)
        for aim, total in totals.items()
        for name in loading.ALGORITHMS[aim]
    }
    for name, time in microseconds(jobs, 5).items():
        print(f"{name:32}{time:9.0f}")


if __name__ == "__main__":
    main()
