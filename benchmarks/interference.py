# SPDX-License-Identifier: GPL-3.0-or-later
"""Goodput under intermittent interference, beside the best fixed mode.

Each case runs on several still indoor channels. Goodput is counted over the same stretch of air
time for every mode, once the link has had 500,000 samples to settle. The best fixed mode is the one
with the highest mean over those channels: all 50 are tried briefly, and the best four in full.
An interferer's level is its power while it is on, over the signal's.
"""

from __future__ import annotations

import functools
import itertools
from pathlib import Path
from typing import Any, Callable

import click
import interferers
import numpy as np
from gnuradio.aofdm.modem import CODE_RATES, MODULATIONS
from gnuradio.aofdm.sim.array_link import ArrayLink, link_for
from gnuradio.aofdm.sim.link_setup import LinkSetup

SETTLING_SAMPLES = 500_000

#: Makes an interferer from a seed.
Source = Callable[..., interferers.Interferer]


def cases(capture: Path | None = None) -> dict[str, Source]:
    made: dict[str, Source] = {}

    def add(name: str, source: Source, *arguments: Any) -> None:
        made[name] = functools.partial(source, *arguments)

    # No frame would fit between periodic bursts that came every 2500 samples.
    for kind, shortest in (("random", 2500), ("periodic", 5000)):
        source = getattr(interferers, f"{kind}_bursts")
        for length, period, level_db in ((200, shortest, 10), (2000, 8000, 10), (2000, 8000, -10)):
            name = f"{kind} bursts, {length} in {period}, {level_db:+} dB"
            add(name, source, length, period, level_db)
    add("hopping tone, each 12,500, -5 dB", interferers.hopping_tone, 12_500, -5, 1)
    add("hopping tone, each 1000, +5 dB, 1 in 4 in band", interferers.hopping_tone, 1000, 5, 4)
    add("sweeping tone, 1000 in 6000, 0 dB", interferers.sweeping_tone, 1000, 6000, 0)
    add("bursts of mixed lengths and levels", interferers.crowded_band, 4000)
    if capture:
        add("capture, -10 dB", interferers.capture, capture, -10, 0)
        add("capture, +10 dB, with idle time", interferers.capture, capture, 10, 20_000)
    return made


def interfered_link(source: Source, setup: LinkSetup, **options: Any) -> ArrayLink:
    link: Any = link_for(setup, **options)
    for user, channel in enumerate(link.channels):
        link.channels[user] = interferers.InterferedChannel(channel, source(setup.seed_of(user)))
    return link


def goodput(source: Source, setups: list[LinkSetup], samples: int, **options: Any) -> float:
    results = []
    for setup in setups:
        link = interfered_link(source, setup, **options)
        if "fixed" in options:
            link.skip(SETTLING_SAMPLES)
        link.run_until(SETTLING_SAMPLES)
        results.append(link.run_until(SETTLING_SAMPLES + samples).goodput)
    return float(np.mean(results))


def best_fixed(source: Source, setups: list[LinkSetup], samples: int) -> tuple[float, str]:
    modes = [" ".join(mode) for mode in itertools.product(MODULATIONS, CODE_RATES)]
    modes.sort(key=lambda mode: -goodput(source, setups, samples // 10, fixed=mode))
    return max((goodput(source, setups, samples, fixed=mode), mode) for mode in modes[:4])


@click.command(help=__doc__)
@click.option("--snr", "snr_db", default=25.0, show_default=True, help="Between the bursts, in dB.")
@click.option("--draws", default=4, show_default=True, help="Channels for each case.")
@click.option("--samples", default=2_000_000, show_default=True, help="Air time on each.")
@click.option("--seed", default=0, show_default=True, help="Of the first draw.")
@click.option(
    "--capture",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="A recorded interferer: I and Q as little-endian 16-bit integers.",
)
def main(snr_db: float, draws: int, samples: int, seed: int, capture: Path | None) -> None:
    setups = [LinkSetup(snr_db=snr_db, seed=seed + draw) for draw in range(draws)]
    print(f"{'bits per sample':48} adaptive  best fixed   ratio")
    for name, source in cases(capture).items():
        adaptive, (fixed, mode) = (
            goodput(source, setups, samples),
            best_fixed(source, setups, samples),
        )
        ratio = f"{adaptive / fixed:.0%}" if fixed else "-"
        print(f"{name:48}{adaptive:9.3f}{fixed:12.3f}{ratio:>8}   {mode}", flush=True)


if __name__ == "__main__":
    main()
