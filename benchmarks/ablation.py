# SPDX-License-Identifier: GPL-3.0-or-later
"""What each part of link adaptation gains: goodput with the part off, over goodput with all on.

Each condition runs on several indoor channels. A new link settles for 40 frames, and the next 200
are counted. Every row uses the same channels and payloads. --part and --condition select rows and
columns, and may be repeated.
"""

from __future__ import annotations

import contextlib
import functools
import multiprocessing
from collections.abc import Sequence
from typing import Any
from unittest import mock

import click
import interference
import interferers
import numpy as np
from gnuradio.aofdm.adaptation import allocator, constants, planner, predicted_csi
from gnuradio.aofdm.adaptation.interference import Interference
from gnuradio.aofdm.channel import Impairments
from gnuradio.aofdm.modem import Waveform
from gnuradio.aofdm.sim.array_link import ArrayLink, Tally
from gnuradio.aofdm.sim.link_setup import LinkSetup

#: What to replace, to turn each part off.
PARTS: dict[str, list[tuple[Any, str, Any]]] = {
    "none": [],
    "outer loop": [(constants, "OUTER_STEP_DB", 0)],
    "its probing": [(constants, "PROBE_SHARE", 0)],
    "its reset": [(constants, "OUTAGE_END_GAIN", np.inf)],
    "prediction error": [(predicted_csi.PredictionError, "add", lambda *_: None)],
    "SNR discount": [(predicted_csi.PredictedCsi, "discounted_snr", lambda csi, _: csi.snr)],
    "look-ahead": [(constants, "PREDICTED_POINT", 0)],
    "keeping an allocation": [(planner, "_purpose", lambda _: object())],
    "fitting to symbols": [(allocator, "_fitted", lambda allocation, _: allocation)],
    "burst model": [(Interference, "__bool__", lambda _: False)],
}

_POOR_RADIO = Impairments(amplifier_backoff_db=7, phase_noise_hz=300, iq_gain_db=0.5, adc_bits=8)

#: Arguments of `LinkSetup`.
CONDITIONS: dict[str, dict[str, Any]] = {
    "still": {},
    "100 km/h": {"snr_db": 10, "channel_options": {"speed_kmh": 100}},
    "late": {"channel_options": {"speed_kmh": 100}, "feedback_delay_samples": 8000},
    "very late": {
        "snr_db": 10,
        "channel_options": {"speed_kmh": 100},
        "feedback_delay_samples": 40_000,
    },
    "hilly": {
        "waveform": Waveform(2048, 452),
        "profile": "cost207-ht",
        "packet_bytes": 6000,
        "channel_options": {"speed_kmh": 60},
        "feedback_delay_samples": 1620,
    },
    "90% lost": {"channel_options": {"speed_kmh": 10}, "feedback_loss": 0.9},
    "poor radio": {"snr_db": 35, "channel_options": {"impairments": _POOR_RADIO}},
    "bursts": {"snr_db": 25},
    "outages": {},
    "4 users": {"users": 4, "packet_bytes": 400, "channel_options": {"speed_kmh": 30}},
}


def goodput(part: str, condition: str, seed: int) -> float:
    setup = LinkSetup(seed=seed, **CONDITIONS[condition])
    with contextlib.ExitStack() as stack:
        for replacement in PARTS[part]:
            stack.enter_context(mock.patch.object(*replacement))
        link = ArrayLink(setup)
        if condition == "bursts":
            bursts = functools.partial(interferers.random_bursts, 200, 2500, 10)
            link = interference.interfered_link(bursts, setup)
        link.run(40)
        tally = Tally()
        for frame in range(200):
            if condition == "outages" and frame % 50 == 0:
                # The frames of the outage itself are not counted.
                link.channels[0].snr_db = 0
                link.run(25)
                link.channels[0].snr_db = setup.snr_db
            link.step(tally)
        return tally.goodput


@click.command(help=__doc__)
@click.option("--draws", default=12, show_default=True, help="Channels for each condition.")
@click.option("--seed", default=0, show_default=True, help="Of the first draw.")
@click.option("--part", "parts", multiple=True, type=click.Choice(list(PARTS)))
@click.option("--condition", "conditions", multiple=True, type=click.Choice(list(CONDITIONS)))
def main(draws: int, seed: int, parts: Sequence[str], conditions: Sequence[str]) -> None:
    names = conditions or list(CONDITIONS)
    print(f"| turned off | {' | '.join(names)} |\n{'| --- ' * (len(names) + 1)}|")
    with multiprocessing.Pool() as pool:
        for part in dict.fromkeys(("none", *(parts or PARTS))):
            cases = [(part, name, seed + draw) for name in names for draw in range(draws)]
            means = np.reshape(pool.starmap(goodput, cases, 1), (-1, draws)).mean(axis=1)
            if part == "none":
                usual, cells = means, [f"{mean:.2f}" for mean in means]
            else:
                cells = [f"{change:+.1%}" for change in means / usual - 1]
            print(f"| {part} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
