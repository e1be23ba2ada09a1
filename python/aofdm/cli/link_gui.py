# SPDX-License-Identifier: GPL-3.0-or-later
"""`aofdm link --gui`: the simulated link in the live display."""

from __future__ import annotations

from typing import Callable

from .. import loading
from ..gui import standalone
from ..gui.controls import Menu, Slider
from ..loading.own_function import is_own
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
    if "fixed" in chosen:
        return [*sliders]
    names = loading.ALGORITHMS[chosen.get("aim", "maximize_rate")]
    first = chosen.get("algorithm", names[0])
    menus = [_menu("Algorithm", first, names, link.sender.set_algorithm)]
    if setup.users > 1:
        first, names = chosen.get("assignment", "refined"), loading.ASSIGNMENT_ALGORITHMS
        menus.append(_menu("Assignment", first, names, link.sender.set_assignment))
    return [*sliders, *menus]


def _menu(label: str, first: str, names: tuple[str, ...], choose: Callable[[str], None]) -> Menu:
    if is_own(first):
        return Menu(label, first, (first, *names), choose)
    return Menu(label, first.lower(), names, choose)
