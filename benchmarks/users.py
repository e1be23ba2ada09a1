# SPDX-License-Identifier: GPL-3.0-or-later
"""Eight users at 15 dB on 256 subcarriers: sharing each frame, against taking turns.

Each user has a still indoor channel of its own and packets of 1000 bytes. Four frames are discarded
and the next twelve counted, with all their training, headers and directories.
"""

from __future__ import annotations

import click
import numpy as np
from gnuradio.aofdm.modem import Waveform
from gnuradio.aofdm.sim.array_link import ArrayLink
from gnuradio.aofdm.sim.baselines import taking_turns
from gnuradio.aofdm.sim.link_setup import LinkSetup


def goodputs(seed: int) -> tuple[float, float]:
    link = ArrayLink(LinkSetup(Waveform(256, 16), snr_db=15, users=8, seed=seed))
    link.run(4)
    return link.run(12).goodput, taking_turns(link.setup, 12).goodput


@click.command(help=__doc__)
@click.option("--draws", default=20, show_default=True)
def main(draws: int) -> None:
    shared, turns = np.transpose([goodputs(seed) for seed in range(draws)])
    gains = shared / turns - 1
    print(f"bits per sample: sharing {shared.mean():.3f}, taking turns {turns.mean():.3f}")
    print(
        f"gain {gains.mean():.0%}, from {gains.min():.0%} to {gains.max():.0%} over {draws} draws"
    )


if __name__ == "__main__":
    main()
