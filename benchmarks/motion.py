# SPDX-License-Identifier: GPL-3.0-or-later
"""Goodput on moving channels with late feedback, and what compressing the reports costs.

Each link first runs until the first report is back and 100 frames more have been sent. The best
fixed mode is then run over the same stretch of the same channel as the frames that are counted.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator

import click
from gnuradio.aofdm.modem import Waveform
from gnuradio.aofdm.sim.array_link import ArrayLink
from gnuradio.aofdm.sim.baselines import best_fixed
from gnuradio.aofdm.sim.link_setup import LinkSetup

SAMPLES_A_MICROSECOND = 20


def moving(setup: LinkSetup, speed_kmh: float, delay_us: int) -> LinkSetup:
    return dataclasses.replace(
        setup,
        channel_options={"speed_kmh": speed_kmh},
        feedback_delay_samples=SAMPLES_A_MICROSECOND * delay_us,
    )


def hilly(tx_antennas: int, rx_antennas: int, seed: int) -> LinkSetup:
    return LinkSetup(
        Waveform(2048, 452, tx_antennas), rx_antennas, "cost207-ht", packet_bytes=6000, seed=seed
    )


def cases(table: str, seed: int) -> Iterator[tuple[str, LinkSetup]]:
    if table == "indoor":
        for snr_db in (10, 20):
            for speed, delay in (
                (0, 0),
                (30, 0),
                (100, 0),
                (100, 400),
                (100, 800),
                (300, 800),
                (100, 20000),
            ):
                yield (
                    f"{snr_db} dB, {speed} km/h, {delay} us",
                    moving(LinkSetup(snr_db=snr_db, seed=seed), speed, delay),
                )
    else:
        for antennas in ((1, 1), (1, 2), (2, 1), (2, 2)):
            for speed, delay in ((3, 81), (60, 81), (60, 810), (100, 81), (100, 810)):
                yield (
                    f"{antennas[0]}x{antennas[1]}, {speed} km/h, {delay} us",
                    moving(hilly(*antennas, seed), speed, delay),
                )


def compare(setup: LinkSetup, samples: int) -> str:
    link, plain = ArrayLink(setup), ArrayLink(setup, predict=False)
    link.run_until(setup.feedback_delay_samples)
    link.run(100)
    start = link.time
    plain.run_until(start)
    adaptive, unpredicted = (each.run_until(start + samples).goodput for each in (link, plain))
    mode, fixed = best_fixed(setup, start + samples, start)
    return (
        f"{adaptive:9.3f}{unpredicted:13.3f}{fixed.goodput:12.3f}"
        f"{adaptive / fixed.goodput:8.0%}   {mode}"
    )


def report_sizes(draws: int, first_seed: int) -> None:
    print("still hilly terrain, 1x1, 20 dB: bits per sample, and the reports' mean size in bytes")
    for limit in (64, 128, 256, 512, 8192):
        goodput = size = 0.0
        for seed in range(first_seed, first_seed + draws):
            link = ArrayLink(dataclasses.replace(hilly(1, 1, seed), packet_bytes=16000), limit)
            link.run(15)
            goodput += link.run(25).goodput / draws
            size += len(link.receivers[0].report() or b"") / draws
        print(f"report_bytes {limit:5d}{goodput:8.3f}{size:8.0f}", flush=True)


@click.command(help=__doc__)
@click.argument("table", type=click.Choice(["indoor", "hilly", "reports"]))
@click.option("--samples", default=6_000_000, show_default=True, help="Air time that is counted.")
@click.option("--seed", default=0, show_default=True)
def main(table: str, samples: int, seed: int) -> None:
    if table == "reports":
        report_sizes(20, seed)
        return
    print(f"{'bits per sample':28} adaptive  unpredicted  best fixed   ratio")
    for title, setup in cases(table, seed):
        print(f"{title:28}{compare(setup, samples)}", flush=True)


if __name__ == "__main__":
    main()
