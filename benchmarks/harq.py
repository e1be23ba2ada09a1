# SPDX-License-Identifier: GPL-3.0-or-later
"""What LDPC, aggregation and HARQ gain over the convolutional link, where reports help little.

Every link has a full queue of 1000-byte packets, and sends them until they arrive. Goodput counts
the packets delivered in order over the same stretch of air time, after the link has settled.

\b
motion        `indoor` channels at 20 dB, at 20 MS/s and 2.4 GHz
interference  the interferers of interference.py, on still `indoor` channels at 25 dB
measured      each channel FILE at 14 dB
"""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any, Optional

import click
import goodput
import interference
import motion
import numpy as np
from gnuradio.aofdm.sim.array_link import link_for
from gnuradio.aofdm.sim.link_setup import LinkSetup

LINKS: dict[str, dict[str, Any]] = {
    "convolutional": {"retransmit": True, "seed": 0},
    "no HARQ": goodput.LINKS["queue"] | {"harq": False},
    "HARQ": goodput.LINKS["queue"],
}

Case = tuple[str, list[LinkSetup], Optional[interference.Source]]


def cases(table: str, files: tuple[Path, ...], seeds: range) -> Iterator[Case]:
    if table == "motion":
        for speed, delay in ((3, 0), (30, 0), (100, 0), (100, 400), (100, 2000), (300, 2000)):
            setups = [motion.moving(LinkSetup(seed=seed), speed, delay) for seed in seeds]
            yield f"{speed} km/h, reports {delay} us late", setups, None
    elif table == "interference":
        for name, source in interference.cases(*files[:1]).items():
            yield name, [LinkSetup(snr_db=25, seed=seed) for seed in seeds], source
    else:
        for file in files:
            setups = [LinkSetup(profile=str(file), snr_db=14, seed=seed) for seed in seeds]
            yield file.stem, setups, None


def delivered(
    setup: LinkSetup, source: interference.Source | None, samples: int, options: dict[str, Any]
) -> float:
    link = (
        interference.interfered_link(source, setup, **options)
        if source
        else link_for(setup, **options)
    )
    link.run_until(interference.SETTLING_SAMPLES)
    return link.run_until(interference.SETTLING_SAMPLES + samples).goodput


@click.command(help=__doc__)
@click.argument("table", type=click.Choice(["motion", "interference", "measured"]))
@click.argument("files", nargs=-1, type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--draws", default=3, show_default=True, help="Seeds for each case.")
@click.option("--samples", default=3_000_000, show_default=True, help="Air time for each.")
@click.option("--seed", default=0, show_default=True, help="Of the first draw.")
def main(table: str, files: tuple[Path, ...], draws: int, samples: int, seed: int) -> None:
    if (table == "measured" and not files) or len(files) > {"motion": 0, "interference": 1}.get(
        table, len(files)
    ):
        raise click.UsageError("measured needs channel files, and interference takes one capture")
    print(f"{'bits per sample':48}{''.join(f'{name:>14}' for name in LINKS)}   gain  of HARQ")
    for title, setups, source in cases(table, files, range(seed, seed + draws)):
        old, plain, new = (
            np.mean([delivered(setup, source, samples, options) for setup in setups])
            for options in LINKS.values()
        )
        gains = f"{new / old - 1:+7.0%}{new / plain - 1:+9.0%}"
        print(f"{title:48}{old:14.3f}{plain:14.3f}{new:14.3f}{gains}", flush=True)


if __name__ == "__main__":
    main()
