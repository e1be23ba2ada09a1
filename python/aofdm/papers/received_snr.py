# SPDX-License-Identifier: GPL-3.0-or-later
"""Results against the SNR that is received after the power is distributed.

A sweep's `snr_db` counts the power that is sent. A loader that moves power to weak subcarriers
delivers less of it, so it reaches the same BER at a lower received SNR.
"""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import numpy as np

from .. import loading
from ..sweep import Curve, Estimate, Results, draws, loaders
from ..sweep.layout import Layout
from ..sweep.plot import draw
from ..sweep.scenario import Scenario

#: So many channels give the mean received power to about 0.1 dB.
_CHANNELS = 1000


def _scenario_of(results: Results) -> Scenario:
    return results._scenario  # noqa: SLF001


def _offset_db(scenario: Scenario, scheme: str, snr_db: float, **panel: Any) -> float:
    """The mean received SNR less `snr_db`, for a scheme with one antenna and one user."""
    wanted = (scheme, tuple(panel[key] for key in scenario.panel_keys))
    point = next(point for point in scenario.points if (point.scheme, point.panel) == wanted)
    settings = dataclasses.replace(point.settings, snr_db=snr_db)
    batch = draws.Batch(settings, scenario.seed, 0, min(_CHANNELS, scenario.stop.max_trials))
    snr = settings.subcarrier_snr() * loading.summed_gain(draws.responses(batch)[0])
    power = loaders.load(settings, snr).power
    return 10 * math.log10(np.sum(power * snr[:, 0]) / np.sum(snr))


def gain_db(results: Results, reference: str, scheme: str, ber: float, **panel: Any) -> Estimate:
    """How much less received SNR `scheme` needs. The interval leaves out the offsets' error."""
    theirs, ours = (results.curve(name, **panel) for name in (reference, scheme))
    crossings = theirs.crossing(ber).value, ours.crossing(ber).value
    if not np.isfinite(crossings).all():
        return Estimate(math.nan, -math.inf, math.inf)
    their_offset, our_offset = (
        _offset_db(_scenario_of(results), name, snr_db, **panel)
        for name, snr_db in zip((reference, scheme), crossings)
    )
    return Estimate(*(part + their_offset - our_offset for part in ours.gain_over(theirs, ber)))


def figure(results: Results) -> Any:
    """The sweep's plot of the BER, against the received SNR."""

    def moved(scheme: str, metric: str, **panel: Any) -> Curve:
        curve = results.curve(scheme, metric, **panel)
        offsets = [_offset_db(_scenario_of(results), scheme, x, **panel) for x in curve.x.tolist()]
        return dataclasses.replace(curve, x=curve.x + offsets)

    drawn = draw(Layout.of(_scenario_of(results)), "ber", results.schemes, moved)
    for axes in drawn.axes:
        axes.set_xlabel("Received SNR (dB)")
    return drawn
