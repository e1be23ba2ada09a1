# SPDX-License-Identifier: GPL-3.0-or-later
"""The end of a measurement that sends the traffic, and keeps the results."""

from __future__ import annotations

import numpy as np

from ...adaptation.alternation import Alternation
from ...adaptation.sender import Sender
from ...adaptation.settings import Settings
from ...mac.envelope import Envelope
from ...mac.mac import Mac, build_tables
from .messages import Label, Reply
from .plan import Plan, Slot
from .schedule import Schedule

# The user must hear from the base even if all data frames fail.
_ROBUST_INTERVAL_S = 0.25
_SEND_FAULTS = ("late_bursts", "underflows", "sequence_errors")


class Base:
    """Sends each scheme's frames in its slots, and collects the user's counts of them.

    It is the `Traffic` of the MAC's link layer. `gain_db` is the radio's gain at the start.
    Raises ValueError if a scheme's frames are too long for the link.
    """

    def __init__(self, mac: Mac, plan: Plan, gain_db: float) -> None:
        self._mac, self._link_layer, self._plan = mac, mac.link_layer, plan
        self._sender = self._link_layer.queues.sender
        settings = plan.settings(mac.waveform)
        for name, each in zip(plan.schemes, settings):
            build_tables(each.code)
            self._check_length(name, each)
        self._schemes = Alternation(self._sender, settings)
        self.schedule = Schedule(mac, plan, self._schemes, gain_db)
        self._steps = self.schedule.steps()
        self._run, self._random = plan.seed, np.random.default_rng(plan.seed)
        #: The slot that the latest robust frame named, and its time.
        self._announced = (0, 0)
        self._faults = 0
        self._replied_s: float | None = None
        self._reported_s = 0.0
        #: Whether all slots have been sent, and whether the user knows and all counts are in.
        self.is_finished = self.is_done = False
        #: What stopped the measurement early.
        self.failure: Exception | None = None

    def _check_length(self, scheme: str, settings: Settings) -> None:
        """In TDD the user would time out and transmit, and the frame would count as lost."""
        sender = Sender(settings)
        samples = sender.sizes.symbol_len * sender.safest_symbols(self._plan.packet_bytes)
        most = self._link_layer.longest_frame_samples
        if self._mac.takes_turns and samples > most:
            raise ValueError(
                f"the scheme {scheme!r} may take {samples:,.0f} samples for a frame, but in TDD "
                f"the limit is {most:,}; lower --packet-bytes, or use FDD"
            )

    @property
    def silent_s(self) -> float:
        """The air time since the user last showed that it hears the base and counts."""
        return self._mac.air_s - min(self._replied_s or 0, self._reported_s)

    def data_frame(self, reports: bool) -> np.ndarray | None:
        self._advance()
        if (slot := self.schedule.slot) is None:
            return None
        number, time = self._announced
        is_due = self._sender.time - time > _ROBUST_INTERVAL_S * self._mac.sample_rate
        if is_due or number != self._label().slot:
            return self._link_layer.robust_frame(False)
        if self._schemes.needs_recovery:
            return self._sender.send_control(self._head(self._label()))
        if not self.schedule.is_sending:
            return None
        try:
            return self._frame_of(slot)
        except Exception as error:  # the block would log it and go on
            self.failure, self.is_finished, self.schedule.slot = error, True, None
            return None

    def message(self) -> bytes:
        # While the link is down, the MAC asks for robust frames only.
        self._advance()
        label = self._label()
        self._announced = label.slot, self._sender.time
        return label.encode()

    def hear(self, message: bytes) -> None:
        reply, schedule = Reply.decode(message), self.schedule
        if reply is None or reply.run != self._run:
            return
        if self._replied_s is None:
            schedule.seconds = min(schedule.seconds, reply.seconds)
        self._replied_s = self._mac.air_s
        self._note_faults()
        for number, count in enumerate(reply.counts, reply.first):
            if number == schedule.settled + 1 < self._label().slot:
                slot = schedule.slots[schedule.settled]
                slot.passed, schedule.settled = count, number
                slot.is_spoiled |= count > slot.frames  # as UNKNOWN is
        has_all = schedule.settled == len(schedule.slots)
        self.is_done = self.is_finished and reply.is_finished and has_all

    def take_report(self, report: bytes) -> None:
        self._schemes.take_report(report)
        self.schedule.note_report()
        # At the end only the last counts are awaited, and reports must not prolong that wait.
        if not self.is_finished:
            self._reported_s = self._mac.air_s

    def _advance(self) -> None:
        if self._replied_s is not None and not self.is_finished:
            self.is_finished = next(self._steps, True) is not None

    def _label(self, is_counted: bool = False) -> Label:
        slots = self.schedule.slots
        # Between two slots it is the next one's number. It is 0 until the user has answered.
        number = len(slots) + (self.schedule.slot is None and bool(slots))
        return Label(self._run, number, self.schedule.settled + 1, is_counted, self.is_finished)

    def _head(self, label: Label) -> bytes:
        link_layer = self._link_layer
        return Envelope(link_layer.address, link_layer.peer, False, b"", label.encode()).encode()

    def _frame_of(self, slot: Slot) -> np.ndarray:
        sender, is_counted = self._schemes.senders[slot.scheme], self.schedule.is_counting
        age = sender.link(0).clock.age(self._sender.time)
        is_fallback = self._schemes.falls_back(slot.scheme, self._plan.packet_bytes)
        label = self._label(is_counted and not is_fallback)
        head = self._head(label)
        payload = head + self._random.bytes(self._plan.packet_bytes - len(head))
        samples = self._schemes.send(slot.scheme, payload)
        if label.is_counted:
            assert sender.plan
            slot.frames += 1
            slot.samples += samples.shape[1]
            slot.bits_per_symbol += sender.plan.allocation.total_bits
            slot.report_age_samples += age
        slot.fallback_frames += is_counted and is_fallback
        return samples

    def _note_faults(self) -> None:
        """A frame that the host gave to the radio too late was not lost by its scheme."""
        faults = sum(count for name, count in self._mac.status().items() if name in _SEND_FAULTS)
        if faults != self._faults:
            for slot in self.schedule.slots[self.schedule.settled :]:
                slot.is_spoiled |= slot.frames > 0
        self._faults = faults
