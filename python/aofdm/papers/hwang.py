# SPDX-License-Identifier: GPL-3.0-or-later
"""Hwang's claims, each with the paper's combiner, with equal pairs, and with our detector."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping

from ..sweep import Results
from .claims import Claim, about_db, gain_db, over

TITLE = "Hwang, Park and Hwang: loading over Alamouti SFBC, with late feedback"

_RECEIVERS = ("combiner", "equal pairs", "exact")
_FLOOR = "Neighbouring subcarriers differ on this channel, so the combiner has an error floor."
_UNSTATED = "The paper gives neither the speed for this figure nor its Doppler spectra."
_THEORY = "With equal pairs the gain follows from the closed forms for diversity, which we match."


def _reason(receiver: str, otherwise: str = "") -> str:
    return _FLOOR if receiver == "combiner" else otherwise


def claims(results: Mapping[str, Results]) -> Iterator[Claim]:
    for figure, gains in ((4, {"2x1": 8, "2x2": 15}), (5, {"2x1": 1.5, "2x2": 5})):
        curve = results[f"hwang-{figure}"].curve
        for (antennas, stated), receiver in itertools.product(gains.items(), _RECEIVERS):
            gain = gain_db(
                curve(receiver, antennas="1x1"), curve(receiver, antennas=antennas), 1e-3
            )
            what = f"gain of {antennas} over 1x1 at 1e-3, {receiver}, dB"
            reason = _reason(receiver, _THEORY if figure == 4 else "")
            yield Claim(f"fig. {figure}", what, about_db(stated), gain, reason)

    for receiver in _RECEIVERS:
        late, soon = (results["hwang-6"].curve(receiver, feedback_delay_us=us) for us in (810, 81))
        rise = late.db_above(soon, 18)
        yield Claim(
            "fig. 6", f"rise in BER from 81 to 810 µs, at 18 dB, {receiver}, dB", over(0), rise
        )

    costs = (
        ("1x1", 810, over(8)),
        ("2x1", 324, about_db(2)),
        ("2x1", 810, about_db(5)),
        ("2x2", 810, about_db(1)),
    )
    for (antennas, delay_us, cost), speed in itertools.product(costs, (60, 100)):
        # With one antenna the receivers are the same.
        for receiver in _RECEIVERS if antennas != "1x1" else ("exact",):
            scheme = f"{receiver}, {delay_us} µs late"
            late = results["hwang-7"].curve(scheme, speed_kmh=speed, antennas=antennas)
            loss = gain_db(late, results["hwang-5"].curve(receiver, antennas=antennas), 1e-3)
            what = f"cost of {delay_us} µs at {speed} km/h, {antennas}, {receiver}, dB"
            yield Claim(
                "fig. 7", what, cost, loss, _reason(receiver, _UNSTATED), receiver == "combiner"
            )

    for antennas, receiver in itertools.product(("2x1", "2x2"), _RECEIVERS):
        one, two = (
            results["hwang-8"].curve(receiver, speed_kmh=100, antennas=each)
            for each in ("1x1", antennas)
        )
        what = f"fall in BER from 1x1 to {antennas}, 810 µs at 100 km/h, {receiver}, dB"
        yield Claim("fig. 8", what, over(0), one.db_above(two, 810), _reason(receiver))
