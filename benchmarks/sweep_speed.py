# SPDX-License-Identifier: GPL-3.0-or-later
"""Bits simulated a CPU-second: an uncoded 16-QAM sweep, beside the same in plain NumPy."""

from __future__ import annotations

import statistics

import numpy as np
from gnuradio.aofdm import sweep
from timing import cpu_seconds, machine

SUBCARRIERS, TAPS, BATCH = 64, 10, 200
SNRS_DB = (10, 15, 20, 25)
BITS_A_POINT = 10_240_000
RUNS = 5


def ours(symbols: int, trials: int) -> list[float]:
    scenario = {
        "subcarriers": SUBCARRIERS,
        "profile": "indoor",
        "modulation": "16qam",
        "frame_symbols": symbols,
        "sweep": {"snr_db": SNRS_DB},
        "stop": {"min_trials": trials, "max_trials": trials},
    }
    return sweep.run(scenario, workers=1).curve("16qam").value.tolist()


def plain_numpy(symbols: int, trials: int) -> list[float]:
    """In single precision and in batches that fit the cache, with a slicer for a demapper."""
    random = np.random.default_rng(0)
    profile = 10 ** (-np.arange(TAPS) / 10)
    profile = np.sqrt(profile / profile.sum())
    gray = np.array([-3, -1, 3, 1], np.float32) / np.float32(10**0.5)

    def gaussian(*shape: int) -> np.ndarray:
        parts = random.standard_normal((*shape, 2), np.float32) * np.float32(0.5**0.5)
        return parts.view(np.complex64)[..., 0]

    rates = []
    for snr_db in SNRS_DB:
        errors = 0
        for _ in range(trials // BATCH):
            response = np.fft.fft(profile * gaussian(BATCH, 1, TAPS), SUBCARRIERS)
            response = (response * 10 ** (snr_db / 20)).astype(np.complex64)
            bits = random.integers(2, size=(2, BATCH, symbols, 2 * SUBCARRIERS), dtype=np.uint8)
            sent = gray[2 * bits[0] + bits[1]].view(np.complex64)
            heard = response * sent + gaussian(*sent.shape)
            axes = (heard * (1 / response)).view(np.float32)
            errors += np.count_nonzero((axes > 0) != bits[0])
            errors += np.count_nonzero((abs(axes) < 2 / 10**0.5) != bits[1])
        rates.append(errors / (4 * SUBCARRIERS * symbols * trials))
    return rates


def main() -> None:
    print(f"{machine()}; million bits per CPU-second, the median of {RUNS} runs")
    ours(1, BATCH)
    for symbols in (1, 10, 100):
        trials = BITS_A_POINT // (4 * SUBCARRIERS * symbols)
        seconds: dict[str, list[float]] = {"aofdm": [], "NumPy": []}
        rates: dict[str, list[float]] = {}
        for _ in range(RUNS):
            for name, run in (("aofdm", ours), ("NumPy", plain_numpy)):
                work = lambda: rates.update({name: run(symbols, trials)})  # noqa: B023, E731
                seconds[name].append(cpu_seconds(work))
        speed = {
            name: len(SNRS_DB) * BITS_A_POINT / statistics.median(times) / 1e6
            for name, times in seconds.items()
        }
        print(f"{symbols} symbols a channel: {speed['aofdm'] / speed['NumPy']:.1f} times")
        for name, ber in rates.items():
            print(f"  {name}: {speed[name]:4.0f}   BER", *(f"{rate:.2e}" for rate in ber))


if __name__ == "__main__":
    main()
