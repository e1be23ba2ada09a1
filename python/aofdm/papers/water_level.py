# SPDX-License-Identifier: GPL-3.0-or-later
"""The water-level paper's claims."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from ..sweep import Results
from ..sweep.estimates import difference
from .claims import Claim, Stated, largest, over, scaled, under

TITLE = "Water level: most bits for a given power"

_SLOW = "The step shrinks with the excess of power, so some channels take very many steps."
_RIVAL = "Our version follows the paper's summary of it, which leaves out how it iterates."


def claims(results: Mapping[str, Results]) -> Iterator[Claim]:
    steps, rivals = results["water-level-2-3"], results["water-level-4-5"]
    small, large = (steps.curve(f"step {size}", "rate_loss").at(8) for size in (0.3, 0.9))
    what = "more bits lost with a step of 0.9 than of 0.3, at 8 dB, %"
    yield Claim("fig. 2", what, over(0), scaled(difference(large, small), 100))
    for size in (0.7, 0.8, 0.9):
        most = largest(results["water-level-3"].curve(f"step {size}", "iterations"))
        yield Claim(
            "fig. 3", f"mean iterations at the worst SNR, step {size}", under(10), most, _SLOW, True
        )

    loss = rivals.curve("water_level", "rate_loss")
    for snr_db, percent in ((4, 1), (12, 0.2)):
        what = f"bits lost at the worst SNR from {snr_db} dB on, %"
        yield Claim("fig. 4", what, under(percent), scaled(largest(loss, snr_db), 100))
    # The paper rounds Chow's bits to the nearest level, and rescales the power.
    for rival in ("krongold", "leke", "chow_rounded"):
        lead = difference(rivals.curve(rival, "rate_loss").at(16), loss.at(16))
        reason = "Run to its end, Krongold's bisection is exact." if rival == "krongold" else _RIVAL
        what = f"fewer bits lost than by {rival}, at 16 dB, %"
        yield Claim("fig. 4", what, over(0), scaled(lead, 100), reason)
    leke = largest(rivals.curve("leke", "iterations"))
    yield Claim(
        "fig. 5", "Leke's mean iterations at the worst SNR", Stated("4 to 9", 4, 9), leke, _RIVAL
    )
