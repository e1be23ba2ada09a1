# SPDX-License-Identifier: GPL-3.0-or-later
"""Goodput of the closed loop over still indoor channels, beside the best fixed mode.

For each draw of the channel a new link starts, with a report after each frame. With one packet in a
frame, four frames are discarded and the next six counted. With a full queue, six are discarded, and
the packets that the next 24 deliver in order are counted. The fixed modes have the link's code,
aggregation and retransmission. All are tried on a few draws, and the best three on all.
"""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import click
import numpy as np
from gnuradio.aofdm.adaptation.modes import MODULATIONS
from gnuradio.aofdm.loading import water_filling
from gnuradio.aofdm.modem import CODE_RATES, Waveform
from gnuradio.aofdm.sim.array_link import link_for
from gnuradio.aofdm.sim.link_setup import LinkSetup

SNRS_DB = (5, 10, 15, 20, 25, 30)

#: Arguments of the transmitter.
LINKS: dict[str, dict[str, Any]] = {
    "convolutional": {},
    "ldpc": {"code": "ldpc"},
    "queue": {"code": "ldpc", "aggregate": True, "retransmit": True, "seed": 0},
}
LDPC_RATES = ("1/5", "1/4", "1/3", "2/5", "1/2", "3/5", "2/3", "3/4", "5/6", "9/10")


def fixed_modes(options: dict[str, Any]) -> dict[str, float]:
    """The modes to search for a link with these options, each with its bits per subcarrier."""
    rates = LDPC_RATES if options.get("code") == "ldpc" else CODE_RATES
    return {
        f"{modulation} {rate}": bits * float(Fraction(rate.replace("none", "1")))
        for bits, modulation in enumerate(MODULATIONS, 1)
        for rate in rates
    }


def goodputs(
    snr_db: float,
    draws: int,
    first_seed: int = 0,
    setup: dict[str, Any] | None = None,
    **options: Any,
) -> np.ndarray:
    """Bits per sample, for each draw. `setup` has more arguments of `LinkSetup`."""
    discarded, counted = (6, 24) if options.get("aggregate") else (4, 6)
    results = []
    for seed in range(first_seed, first_seed + draws):
        link = link_for(LinkSetup(snr_db=snr_db, seed=seed, **setup or {}), **options)
        link.run(0 if options.keys() == {"fixed"} else discarded)
        results.append(link.run(counted).goodput)
    return np.array(results)


def capacity(snr_db: float, draws: int, first_seed: int, waveform: Waveform) -> float:
    """Bits per sample of the data subcarriers with water-filling, with no training or header."""
    used = len(waveform.data_carriers) + len(waveform.pilot_carriers)
    responses = [
        LinkSetup(waveform=waveform, seed=seed).channel().frequency_response()[0, 0]
        for seed in range(first_seed, first_seed + draws)
    ]
    gains = np.abs(np.array(responses)[:, waveform.data_carriers]) ** 2
    bits = water_filling(gains * 10 ** (snr_db / 10) * waveform.fft_len / used).bits
    return float(bits.sum() / draws / (waveform.fft_len + waveform.cp_len))


def best_fixed(
    snr_db: float,
    draws: int,
    first_seed: int,
    adaptive: float,
    setup: dict[str, Any] | None = None,
    **options: Any,
) -> tuple[str, float]:
    def mean(mode: str, count: int) -> float:
        return goodputs(snr_db, count, first_seed, setup, fixed=mode, **options).mean()

    # About 0.6 of the samples carry data, and no mode far from the link's rate can win.
    modes = [
        mode for mode, bits in fixed_modes(options).items() if 1 / 2 < 0.6 * bits / adaptive < 2
    ]
    modes.sort(key=lambda mode: -mean(mode, max(draws // 12, 4)))
    return max(((mode, mean(mode, draws)) for mode in modes[:3]), key=lambda entry: entry[1])


@click.command(help=__doc__)
@click.option("--link", type=click.Choice(list(LINKS)), default="queue", show_default=True)
@click.option("--snr", "snrs_db", multiple=True, type=float, default=SNRS_DB, help="In dB.")
@click.option("--packet-bytes", default=1000, show_default=True)
@click.option("--fft-len", default=64, show_default=True)
@click.option("--cp-len", default=16, show_default=True)
@click.option("--draws", default=100, show_default=True)
@click.option("--seed", default=0, show_default=True, help="Of the first draw.")
@click.option("--fixed/--no-fixed", default=True, help="Also search the fixed modes.")
def main(
    link: str,
    snrs_db: tuple[float, ...],
    packet_bytes: int,
    fft_len: int,
    cp_len: int,
    draws: int,
    seed: int,
    fixed: bool,
) -> None:
    waveform = Waveform(fft_len, cp_len)
    setup = {"waveform": waveform, "packet_bytes": packet_bytes}
    print(f"{link}: bits per sample, over {draws} draws, with the standard error")
    for snr_db in snrs_db:
        found = goodputs(snr_db, draws, seed, setup, **LINKS[link])
        line = f"{snr_db:3g} dB  adaptive {found.mean():.3f} +- {found.std() / draws**0.5:.3f}"
        line += f"  capacity {capacity(snr_db, draws, seed, waveform):.3f}"
        if fixed:
            mode, goodput = best_fixed(snr_db, draws, seed, found.mean(), setup, **LINKS[link])
            line += f"  best fixed {goodput:.3f} ({mode})"
        print(line, flush=True)


if __name__ == "__main__":
    main()
