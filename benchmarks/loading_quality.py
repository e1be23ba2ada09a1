# SPDX-License-Identifier: GPL-3.0-or-later
"""How near each loading algorithm comes to the optimum, on random Rayleigh channels.

Usage: scripts/run python benchmarks/loading_quality.py [power] [rate] [groups] [modulation]
"""

from __future__ import annotations

import sys
from typing import Any, Callable

import numpy as np
from gnuradio.aofdm import loading
from scipy.optimize import brentq


def ten_tap_gains(rng: np.random.Generator, count: int, size: int) -> np.ndarray:
    """Power gains [count, size], of mean 1, from ten Rayleigh taps that fall by 1 dB a sample."""
    profile = 10 ** (-np.arange(10) / 10)
    taps = rng.normal(size=(count, 10, 2)) @ [1, 1j] * np.sqrt(profile / profile.sum() / 2)
    return abs(np.fft.fft(taps, size)) ** 2


def decibels(ratio: Any) -> Any:
    return 10 * np.log10(ratio)


def snr_db_at(ber: float, gains: np.ndarray, load: Callable[[np.ndarray], Any]) -> float:
    """The mean SNR at which the exact BER, averaged over the channels, is `ber`."""

    def excess(snr_db: float) -> float:
        snr = gains * 10 ** (snr_db / 10)
        a = load(snr)
        return np.log(np.mean(loading.uncoded_ber(snr * a.power, a.bits)) / ber + 1e-12)

    return brentq(excess, 10, 50, xtol=0.02)


def equal_power(bits: int) -> Callable[[np.ndarray], Any]:
    return lambda snr: loading.Allocation(np.full(snr.shape, bits), np.ones(snr.shape))


def least_ber(mean_bits: int, **options: Any) -> Callable[[np.ndarray], Any]:
    return lambda snr: loading.minimize_ber(snr, mean_bits, **options)


def row(name: str, values: Any, form: str = ".2f") -> None:
    print(f"{name:34}" + "".join(f"{value:9{form}}" for value in values), flush=True)


def power(rng: np.random.Generator) -> None:
    print("512 bits on 128 independent subcarriers, 2000 channels: dB above optimal, iterations")
    snr = rng.exponential(size=(2000, 128))
    least = loading.minimize_power(snr, 512).power.sum(axis=1)
    for name in loading.ALGORITHMS["minimize_power"][1:]:
        a = loading.minimize_power(snr, 512, algorithm=name)
        row(name, [decibels(a.power.sum(axis=1) / least).mean(), a.iterations.mean()], ".3f")


def rate(rng: np.random.Generator) -> None:
    print("256 independent subcarriers, BER 1e-3, 1000 channels: % of bits lost, then iterations")
    gains = rng.exponential(size=(1000, 256))
    gap_db = loading.snr_gap_db(1e-3)
    row("SNR in dB", [6, 16, 6, 16], "d")
    for name in loading.ALGORITHMS["maximize_rate"][1:]:
        losses, iterations = [], []
        for snr in (gains * 10**0.6, gains * 10**1.6):
            most = loading.maximize_rate(snr, gap_db=gap_db).bits.sum(axis=1)
            a = loading.maximize_rate(snr, gap_db=gap_db, algorithm=name)
            losses.append(100 * np.mean(1 - a.bits.sum(axis=1) / most))
            iterations.append(a.iterations.mean())
        row(name, losses + iterations)


def groups(rng: np.random.Generator) -> None:
    print("QPSK on 64 subcarriers, ten taps, 8000 channels: dB gained on equal power at BER 1e-3")
    gains = ten_tap_gains(rng, 8000, 64)
    sizes = [2, 4, 8, 16, 64]
    reference = snr_db_at(1e-3, gains, equal_power(2))
    row("group size", sizes, "d")
    cases = [
        {"grouping": grouping, "negative_power": rule}
        for grouping in ("adjacent", "folded", "dealt")
        for rule in ("equal", "drop")
    ]
    for case in [*cases, {"grouping": "dealt", "algorithm": "exact_ber"}]:
        loaders = [least_ber(2, levels=[2], group_size=size, **case) for size in sizes]
        row(", ".join(case.values()), [reference - snr_db_at(1e-3, gains, f) for f in loaders])


def modulation(rng: np.random.Generator) -> None:
    print("64 subcarriers, ten taps, 1000 channels: SNR in dB for BER 1e-3")
    gains = ten_tap_gains(rng, 1000, 64)
    row("mean bits", [3, 4, 5], "d")
    cases: list[dict[str, Any]] = [
        {"grouping": grouping, "group_size": size, "search": search}
        for grouping, size in (("folded", 4), ("dealt", 4))
        for search in ("full", "ordered")
    ]
    cases += [
        {"grouping": "dealt", "group_size": 8},
        {"algorithm": "exact_ber", "grouping": "dealt", "group_size": 8},
        {"algorithm": "hwang"},
    ]
    for case in cases:
        needed = [snr_db_at(1e-3, gains, least_ber(bits, **case)) for bits in (3, 4, 5)]
        row(", ".join(map(str, case.values())), needed)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (power, rate, groups, modulation)}
    if not set(sys.argv[1:]) <= set(parts):
        sys.exit(__doc__)
    for part in sys.argv[1:] or parts:
        parts[part](np.random.default_rng(1))
        print()
