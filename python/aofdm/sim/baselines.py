# SPDX-License-Identifier: GPL-3.0-or-later
"""What an adaptive link is set beside, run on the same channel."""

from __future__ import annotations

import dataclasses

import numpy as np

from ..adaptation import error_model
from ..adaptation.frame_sizes import FrameSizes
from ..adaptation.modes import CODE_RATES, MODULATIONS, RATES
from .array_link import ArrayLink, Tally
from .link_setup import LinkSetup


def taking_turns(setup: LinkSetup, frames: int) -> Tally:
    """The users one after another on the adaptive link for one, after a few frames to settle."""
    total = Tally(packet_bytes=setup.packet_bytes)
    for user in range(setup.users):
        link = ArrayLink(dataclasses.replace(setup, users=1, seed=setup.seed_of(user)))
        link.run(4)
        for _ in range(frames):
            link.step(total)
    return total


def best_fixed(setup: LinkSetup, end: int, start: int = 0, tried: int = 3) -> tuple[str, Tally]:
    """Ranks all modes by the error model on what a receiver measures, and runs the first few.

    `start` and `end` are air time, in samples.
    """
    scores = _expected_goodputs(setup, start, end)
    results = {}
    for place in np.argsort(-scores, axis=None, kind="stable")[:tried]:
        code, order = divmod(int(place), len(MODULATIONS))
        if scores[code, order] > 0:
            mode = (MODULATIONS[order], CODE_RATES[code])
            link = ArrayLink(setup, fixed=mode)
            link.skip(start)
            results[" ".join(mode)] = link.run_until(end)
    return max(results.items(), key=lambda entry: entry[1].goodput)


def _expected_goodputs(setup: LinkSetup, start: int, end: int) -> np.ndarray:
    body = FrameSizes(setup.waveform).body(setup.packet_bytes)
    centre, width = error_model.waterfall(body.bits)
    # Where no frame is heard, the slowest mode leads.
    passed = 1e-6 / np.outer(RATES, np.arange(1, len(MODULATIONS) + 1)) ** 2
    probe = ArrayLink(setup, fixed=("16qam", "3/4"))
    probe.skip(start)
    while probe.time < end:
        probe.step(Tally())
        if (snr := probe.receivers[0].status()["snr"]) is not None:
            excess = error_model.uniform_snr_db(snr) - centre[:, None]
            passed += 1 - error_model.loss(excess, width[:, None])
    return passed / body.uniform_symbols
