# SPDX-License-Identifier: GPL-3.0-or-later
"""The order of a measurement's gains and schemes. Times are in samples of the base's clock."""

from __future__ import annotations

import math
import random
from collections.abc import Generator, Iterator
from typing import Callable

from ...adaptation.alternation import Alternation
from ...mac.mac import Mac
from .plan import LEAST_ROUNDS, Plan, Slot

# A gain is kept for about this long, since each step costs a pause and a new start of the link.
_VISIT_S, _VISIT_ROUNDS = 1.0, 4
_LEAST_PATIENCE_S = 0.3


def patience_s(mac: Mac) -> float:
    """The silence after which a peer is taken not to hear us. It exceeds the timeout of TDD."""
    samples = 4 * (mac.link_layer.longest_frame_samples + 3 * mac.lead)
    return _LEAST_PATIENCE_S + samples / mac.sample_rate


class Schedule:
    """Decides which scheme sends each frame, and whether the frame counts.

    `steps` is a generator that is advanced before each frame, and yields while it waits.
    """

    def __init__(self, mac: Mac, plan: Plan, schemes: Alternation, gain_db: float) -> None:
        self._mac, self._plan, self._schemes = mac, plan, schemes
        self._sender = mac.link_layer.queues.sender
        self._random = random.Random(plan.seed)
        self._reported_at = 0
        self._began: int | None = None
        self._last_scheme: int | None = None
        self._full_gain_db = gain_db
        self.seconds = plan.seconds
        #: A slot's number on the air is its place here plus 1.
        self.slots: list[Slot] = []
        #: How many of them have the user's count.
        self.settled = 0
        #: The slot that is being sent, if any; whether its scheme sends by now; and whether those
        #: frames count.
        self.slot: Slot | None = None
        self.is_sending = self.is_counting = False
        #: Another thread sets the radio to `wanted_gain_db`, and then copies that to `gain_db`.
        self.gain_db = self.wanted_gain_db = gain_db

    @property
    def elapsed_s(self) -> float:
        return 0 if self._began is None else self._seconds_since(self._began)

    def note_report(self) -> None:
        self._reported_at = self._sender.time

    def steps(self) -> Iterator[None]:
        """Runs the whole measurement. The user must have answered before."""
        self._began, gains = self._sender.time, list(self._plan.gains_db)
        least_s = max(_VISIT_S, 2 * _VISIT_ROUNDS * len(self._plan.schemes) * self._plan.slot_s)
        passes = max(1, int(self.seconds / least_s / len(gains))) if len(gains) > 1 else 1
        visit_s, end_s = self.seconds / passes / len(gains), 0.0
        for _ in range(passes):
            for gain_db in self._random.sample(gains, len(gains)):
                end_s += visit_s
                yield from self._step_gain(gain_db)
                yield from self._visit(end_s)
            if self.elapsed_s >= self.seconds:
                break
        # The last counts, and the end, must get through.
        yield from self._step_gain(self._full_gain_db)

    def _seconds_since(self, time: int) -> float:
        return (self._sender.time - time) / self._mac.sample_rate

    def _step_gain(self, gain_db: float) -> Iterator[None]:
        if gain_db == self.gain_db:
            return
        # A slot's count proves that its frames have left the radio.
        began = self._sender.time
        while self.settled < len(self.slots) and self._seconds_since(began) < patience_s(self._mac):
            yield
        self.wanted_gain_db = gain_db
        while self.gain_db != gain_db:
            yield

    def _visit(self, end_s: float) -> Iterator[None]:
        """Sends whole rounds at one gain, until `end_s`. It waits no longer if the link is down."""
        self._schemes.restart(self.gain_db)
        self._last_scheme, rounds = None, 0
        self.note_report()
        count = len(self._plan.schemes)
        first = len(self.slots)

        def needs_more_rounds() -> bool:
            # Spoiled slots are made up for, but not without end.
            spoiled = sum(slot.is_spoiled for slot in self.slots[first:])
            return rounds < LEAST_ROUNDS + min(spoiled, LEAST_ROUNDS)

        while self.elapsed_s < end_s or needs_more_rounds():
            rounds += 1
            # In a fixed order, a periodic disturbance could always meet the same scheme.
            for scheme in self._random.sample(range(count), count):
                if not (yield from self._slot(scheme, end_s)):
                    return

    def _slot(self, scheme: int, end_s: float) -> Generator[None, None, bool]:
        """Sends one slot. Returns False if it was given up."""
        schemes, link = self._schemes, self._schemes.senders[scheme].link(0)
        self.slot = Slot(scheme, self.gain_db)
        self.slots.append(self.slot)
        is_switch, self._last_scheme = scheme != self._last_scheme, scheme
        if is_switch:
            schemes.switch_to(scheme)

        is_up = yield from self._wait_for(lambda: schemes.knows_channel(scheme), end_s)
        self.is_sending = is_up
        if is_up:
            self.slot.snr_db = 10 * math.log10(max(link.snr.mean(), 1e-3))
        if is_up and is_switch:
            # The receiver holds another scheme's allocation, so the first frames carry a map that
            # the scheme alone would not need. They count once a report shows that one has arrived.
            # The very next frame may be a robust one.
            needed = self._sender.frames + 1
            is_up = yield from self._wait_for(lambda: schemes.reported_frame >= needed, end_s)
        self.is_counting, began = is_up, self._sender.time
        while is_up and self._seconds_since(began) < self._plan.slot_s:
            yield
        self.slot, self.is_sending, self.is_counting = None, False, False
        return is_up

    def _wait_for(self, holds: Callable[[], bool], end_s: float) -> Generator[None, None, bool]:
        """Waits for what reports will bring. After `end_s`, it gives up if the link is down."""
        assert self.slot
        while not holds():
            silence = self._seconds_since(self._reported_at) / patience_s(self._mac)
            self.slot.met_outage |= silence > 0.5
            if silence > 1 and self.elapsed_s >= end_s:
                return False
            yield
        return True
