# SPDX-License-Identifier: GPL-3.0-or-later
"""Each user's waiting packets, and the choice of those that make the next frame."""

from __future__ import annotations

import random

import numpy as np

from .. import _native
from ..adaptation.sender import Packet, Sender
from ..arq.selective_repeat import Outbox, ReliableOutbox
from ..feedback.report import Report
from .proportional_fair import FairScheduler, fair_rate

# At set rates, a user that cannot have its own is served in this share of frames.
_TROUBLED_SHARE = 1 / 32


class Queues:
    def __init__(
        self, sender: Sender, retransmit: bool, most_packets: int, seed: int | None
    ) -> None:
        self._random = random.Random(seed)
        self._sender, self._retransmit, self._most_packets = sender, retransmit, most_packets
        self.outboxes: dict[int, Outbox] = {}
        self._scheduler = FairScheduler()
        self._fitting = 0

    def check_fits(self, payload_bytes: int) -> None:
        """Raises ValueError now if no frame could carry such a payload later."""
        if payload_bytes == self._fitting > 0:
            return
        if not 1 <= payload_bytes <= _native.MAX_PAYLOAD_BYTES:
            raise ValueError(
                f"the payload has {payload_bytes} bytes; "
                f"it must have 1 to {_native.MAX_PAYLOAD_BYTES}"
            )
        byte_count = payload_bytes + self._retransmit * _native.LINK_HEADER_BYTES
        if self._sender.safest_symbols(byte_count) == np.inf:
            raise ValueError(
                f"a payload of {payload_bytes} bytes takes more than the limit of "
                f"{_native.MAX_FRAME_SAMPLES} samples in this mode"
            )
        self._fitting = payload_bytes

    def outbox(self, user: int) -> Outbox:
        if user not in self.outboxes:
            self.outboxes[user] = (
                ReliableOutbox(self._random.getrandbits(32)) if self._retransmit else Outbox()
            )
        return self.outboxes[user]

    def add(self, payload: bytes, user: int) -> bool:
        self.check_fits(len(payload))
        unsent = self.outbox(user).unsent
        if len(unsent) >= self._most_packets:
            return False
        unsent.append(payload)
        return True

    def acknowledge(self, report: Report, latest_frame: int | None) -> None:
        if report.user in self.outboxes:
            self.outboxes[report.user].acknowledge(
                report.acknowledgement, latest_frame, report.time
            )

    def send(self, overdue: bool) -> np.ndarray | None:
        packets = {}
        for user, outbox in self.outboxes.items():
            if overdue:
                outbox.expire()
            if packet := outbox.peek():
                packets[user] = packet
        if not packets:
            return None
        if len(self.outboxes) > 1:
            packets = self._scheduled(packets)
        frame = self._sender.frames
        try:
            return self._sender.send(packets)
        finally:
            # A packet that cannot be sent must not block those behind it.
            for user in packets:
                self.outboxes[user].pop(frame)

    def _scheduled(self, packets: dict[int, Packet]) -> dict[int, Packet]:
        sender = self._sender
        set_bits = sender.settings.set_bits
        if set_bits:
            rates = {user: 1.0 if sender.keeps_rate(user) else _TROUBLED_SHARE for user in packets}
        else:
            rates = {user: fair_rate(sender.peer(user)) for user in packets}
        # Half the longest frame leaves room for shares that do not divide evenly.
        symbols, units = sender.sizes.most_symbols / 2, sender.sharer.units
        chosen: dict[int, Packet] = {}
        for user in self._scheduler.choose(rates):
            symbols -= sender.safest_symbols(sum(map(len, packets[user])))
            units -= sender.sharer.units_for(set_bits[user]) if set_bits else 1
            if min(symbols, units) >= 0 or not chosen:
                chosen[user] = packets[user]
        self._scheduler.note_sent(
            {user: 1 if set_bits else len(chosen[user][0]) for user in chosen}
        )
        return chosen
