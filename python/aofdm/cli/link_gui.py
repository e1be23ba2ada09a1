# SPDX-License-Identifier: GPL-3.0-or-later
"""`aofdm link --gui`: the simulated link in the live display."""

from __future__ import annotations

from .. import loading
from ..gui import standalone
from ..gui.controls import Menu, Slider
from ..sim.link_graph import LinkGraph
from ..sim.link_setup import LinkSetup
from ..sim.live_link import live_link


def show(setup: LinkSetup) -> None:
    link = live_link(setup)
    standalone.show(
        link.graph,
        link.sender,
        link.receivers,
        "aofdm link (simulated)",
        sample_rate=setup.channel_options["sample_rate"],
        controls=controls(link, setup),
    )


def controls(link: LinkGraph, setup: LinkSetup) -> list[Slider | Menu]:
    samples_per_us = setup.channel_options["sample_rate"] / 1e6

    def set_snr(snr_db: float) -> None:
        for channel in link.channels:
            channel.set_snr_db(snr_db)

    def set_speed(speed_kmh: float) -> None:
        for channel in link.channels:
            channel.set_speed_kmh(speed_kmh)

    def set_delay(delay_us: float) -> None:
        for path in link.paths:
            path.set_delay_samples(round(delay_us * samples_per_us))

    sliders = [Slider("SNR (dB)", setup.snr_db, 0, 40, 0.5, set_snr)]
    if (speed_kmh := setup.channel_options["speed_kmh"]) is not None:
        sliders.append(Slider("Speed (km/h)", speed_kmh, 0, 120, 0.5, set_speed))
    delay_us = setup.feedback_delay_samples / samples_per_us
    sliders.append(Slider("Feedback delay (µs)", delay_us, 0, 5000, 10, set_delay))

    chosen = setup.transmitter_options
    name, names = chosen.get("algorithm", "optimal"), loading.ALGORITHMS["maximize_rate"]
    menus = [Menu("Algorithm", name.lower(), names, link.sender.set_algorithm)]
    if setup.users > 1:
        name, names = chosen.get("assignment", "refined"), loading.ASSIGNMENT_ALGORITHMS
        menus.append(Menu("Assignment", name.lower(), names, link.sender.set_assignment))
    return [*sliders, *menus]
