# SPDX-License-Identifier: GPL-3.0-or-later
"""What an adaptive link is set beside, run on the same channel."""

from __future__ import annotations

import dataclasses

import numpy as np

from ..adaptation import frame_errors
from ..adaptation.frame_sizes import FrameSizes
from ..adaptation.modes import MODULATIONS
from ..adaptation.settings import Settings
from ..fec import error_model
from .array_link import SHARED_OPTIONS, ArrayLink, Tally, link_for
from .link_setup import LinkSetup

# An aggregated frame is ranked as if it held this much.
_FRAME_BYTES = 16_000


def taking_turns(setup: LinkSetup, packets: int) -> Tally:
    """The users one after another on the adaptive link for one, after a few frames to settle."""
    total = Tally(packet_bytes=setup.packet_bytes)
    for user in range(setup.users):
        link = link_for(dataclasses.replace(setup, users=1, seed=setup.seed_of(user)))
        link.run(4)
        until = total.packets + packets
        for _ in range(packets):
            if total.packets < until:
                link.step(total)
    return total


def best_fixed(setup: LinkSetup, end: int, start: int = 0, tried: int = 3) -> tuple[str, Tally]:
    """Ranks all modes by the error model on what a receiver measures, and runs the first few.

    They have the code, the aggregation and the retransmission of the setup's own transmitter.
    `start` and `end` are air time, in samples.
    """
    given = setup.transmitter_options
    shared = {name: given[name] for name in SHARED_OPTIONS & given.keys()}
    settings = Settings(setup.waveform, **shared)
    scores = _expected_goodputs(setup, settings, start, end)
    if settings.code.has_any_rate:
        # Neighbouring rates differ too little to be worth a run each.
        scores = np.where(scores == scores.max(axis=0), scores, 0)
    results = {}
    for place in np.argsort(-scores, axis=None, kind="stable")[:tried]:
        rate, order = divmod(int(place), len(MODULATIONS))
        if scores[rate, order] > 0:
            mode = (MODULATIONS[order], settings.code.rate_names[rate])
            link = link_for(setup, fixed=mode, **shared)
            if settings.retransmit:
                # A link in mid-run has packets waiting behind lost ones, which then count.
                link.run_until(start)
            else:
                link.skip(start)
            results[" ".join(mode)] = link.run_until(max(end, link.time + 1))
    return max(results.items(), key=lambda entry: entry[1].goodput)


def _expected_goodputs(setup: LinkSetup, settings: Settings, start: int, end: int) -> np.ndarray:
    code = settings.code
    sizes = FrameSizes(setup.waveform, code, settings.sends_blocks)
    body = sizes.body(setup.packet_bytes)
    if settings.aggregate:
        body = sizes.body(_FRAME_BYTES, code.block_bytes(code.usual))
    centre, width = (each[:, None] for each in code.waterfall(body.unit_bits))
    # Where no frame is heard, the slowest mode leads.
    passed = 1e-6 / np.outer(code.rates, np.arange(1, len(MODULATIONS) + 1)) ** 2
    probe = ArrayLink(setup, fixed=("16qam", "3/4"))
    probe.skip(start)
    while probe.time < end:
        probe.step(Tally())
        if (snr := probe.receivers[0].status()["snr"]) is not None:
            excess = code.effective_snr.uniform_db(snr) - centre
            if settings.combines:
                passed += frame_errors.harq_worth(excess, width, centre)
            else:
                passed += 1 - error_model.loss(excess, width)
    return passed / body.uniform_symbols
