# SPDX-License-Identifier: GPL-3.0-or-later
"""What an adaptive link is set beside, run on the same channel."""

from __future__ import annotations

import dataclasses

import numpy as np

from ..adaptation.frame_sizes import FrameSizes
from ..adaptation.modes import MODULATIONS
from ..adaptation.settings import Settings
from ..fec import error_model
from .array_link import ArrayLink, link_for
from .link_setup import SHARED_OPTIONS, LinkSetup
from .tally import Tally

# An aggregated frame is ranked as if it held this much.
_FRAME_BYTES = 16_000
# Its channel is measured with packets of this size, however small the link's are.
_PROBE_BYTES = 2000
# The search tries these multiples of the best code rate, in so many runs at most.
_STEPS, _MOST_STEPS = (1.06, 1 / 1.06, 1.12), 5
# A user that needs more than this gets no further turns.
_MOST_FRAMES_PER_PACKET = 50


def taking_turns(setup: LinkSetup, packets: int) -> Tally:
    """The users one after another on the adaptive link for one, after a few frames to settle."""
    total = Tally(packet_bytes=setup.packet_bytes)
    for user in range(setup.users):
        link = link_for(dataclasses.replace(setup, users=1, seed=setup.seed_of(user)))
        link.run(4)
        until = total.packets + packets
        for _ in range(packets * _MOST_FRAMES_PER_PACKET):
            if total.packets >= until:
                break
            link.step(total)
    return total


def best_fixed(setup: LinkSetup, end: int, start: int = 0, tried: int = 3) -> tuple[str, Tally]:
    """Ranks all modes by the error model on what a receiver measures, and runs the first few.

    With LDPC it then changes the rate of the best one, as long as that helps. The modes have the
    code, the aggregation and the retransmission of the setup's own transmitter. `start` and `end`
    are air time, in samples.
    """
    given, settings = setup.transmitter_options, setup.settings
    shared = {name: given[name] for name in SHARED_OPTIONS & given.keys()}
    results: dict[tuple[int, int], Tally] = {}

    def mode(rate: int, order: int) -> tuple[str, str]:
        return MODULATIONS[order], settings.code.rate_names[rate]

    def run(rate: int, order: int) -> None:
        link = link_for(setup, fixed=mode(rate, order), **shared)
        if settings.retransmit:
            # A link in mid-run has packets waiting behind lost ones, which then count.
            link.run_until(start)
        else:
            link.skip(start)
        results[rate, order] = link.run_until(max(end, link.time + 1))

    def best() -> tuple[int, int]:
        return max(results, key=lambda key: results[key].frame_goodput)

    scores = _expected_goodputs(setup, settings, start, end)
    if settings.code.has_any_rate:
        # Neighbouring rates differ too little to be worth a run each.
        scores = np.where(scores == scores.max(axis=0), scores, 0)
    for place in np.argsort(-scores, axis=None, kind="stable")[:tried]:
        if scores.flat[place] > 0:
            run(*divmod(int(place), len(MODULATIONS)))
    # The model knows neither what HARQ recovers nor what the receiver's tracking loses.
    for _ in range(_MOST_STEPS * settings.code.has_any_rate):
        rate, order = best()
        near = abs(settings.code.rates[:, None] / settings.code.rates[rate] - _STEPS).argmin(axis=0)
        tried_rates = np.array([each for each, its_order in results if its_order == order])
        untried = [int(each) for each in near if abs(tried_rates - each).min() > 1]
        if not untried:
            break
        run(untried[0], order)
    return " ".join(mode(*best())), results[best()]


def _expected_goodputs(setup: LinkSetup, settings: Settings, start: int, end: int) -> np.ndarray:
    code = settings.code
    sizes = FrameSizes(setup.waveform, code, settings.sends_blocks)
    body = sizes.body(setup.packet_bytes)
    if settings.aggregate:
        queued = settings.queue_packets * setup.packet_bytes
        if queued > (block_bytes := code.block_bytes(code.usual)):
            body = sizes.body(min(queued, _FRAME_BYTES), block_bytes)
        else:
            body = sizes.body(queued)
        setup = dataclasses.replace(setup, packet_bytes=min(queued, _PROBE_BYTES))
    centre, width = (each[:, None] for each in code.waterfall(body.unit_bits))
    # Where no frame is heard, the slowest mode leads.
    passed = 1e-6 / np.outer(code.rates, np.arange(1, len(MODULATIONS) + 1)) ** 2
    probe = ArrayLink(setup, fixed=("16qam", "3/4"), code=code.name)
    probe.skip(start)
    while probe.time < end:
        probe.step(Tally())
        if (snr := probe.receivers[0].status()["snr"]) is not None:
            excess = code.effective_snr.uniform_db(snr) - centre
            passed += 1 - error_model.loss(excess, width)
    return passed / body.uniform_symbols
