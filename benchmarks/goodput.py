# SPDX-License-Identifier: GPL-3.0-or-later
"""Goodput of the closed loop over still indoor channels, beside the best fixed mode.

For each draw of the channel a new link starts, with a report after each frame. Four frames are
discarded and the next six counted. Every fixed mode that could be the best sees the same draws.
"""

from __future__ import annotations

import click
import numpy as np
from gnuradio.aofdm.adaptation.modes import MODULATIONS
from gnuradio.aofdm.fec.codes import CODE_RATES, RATES
from gnuradio.aofdm.sim.array_link import ArrayLink
from gnuradio.aofdm.sim.link_setup import LinkSetup

SNRS_DB = (5, 10, 15, 20, 25, 30)
WARM_UP, COUNTED = 4, 6


def goodputs(snr_db: float, draws: int, first_seed: int = 0, **options: object) -> np.ndarray:
    """Bits a sample, for each draw."""
    results = []
    for seed in range(first_seed, first_seed + draws):
        link = ArrayLink(LinkSetup(snr_db=snr_db, seed=seed), **options)
        link.run(0 if "fixed" in options else WARM_UP)
        results.append(link.run(COUNTED).goodput)
    return np.array(results)


def best_fixed(snr_db: float, draws: int, first_seed: int, adaptive: float) -> tuple[str, float]:
    """Tries the modes from slow to fast, skipping those too slow to win."""
    modes = sorted(
        (bits * rate, modulation, code)
        for bits, modulation in enumerate(MODULATIONS, 1)
        for code, rate in zip(CODE_RATES[1:], RATES[1:])
    )
    best = ("", 0.0)
    for bits, modulation, code in modes:
        # 48 of every 80 samples carry data.
        if max(best[1], adaptive / 2) < 0.6 * bits < 2 * adaptive:
            found = goodputs(snr_db, draws, first_seed, fixed=(modulation, code)).mean()
            best = max(best, (f"{modulation} {code}", found), key=lambda entry: entry[1])
    return best


@click.command(help=__doc__)
@click.option("--draws", default=400, show_default=True)
@click.option("--seed", default=0, show_default=True, help="Of the first draw.")
@click.option("--fixed/--no-fixed", default=True, help="Also search the fixed modes.")
def main(draws: int, seed: int, fixed: bool) -> None:
    print(f"bits per sample, over {draws} draws, with the standard error")
    for snr_db in SNRS_DB:
        found = goodputs(snr_db, draws, seed)
        line = f"{snr_db:3d} dB  adaptive {found.mean():.3f} +- {found.std() / draws**0.5:.3f}"
        if fixed:
            mode, goodput = best_fixed(snr_db, draws, seed, found.mean())
            line += f"  best fixed {goodput:.3f} ({mode})"
        print(line, flush=True)


if __name__ == "__main__":
    main()
