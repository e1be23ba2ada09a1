# SPDX-License-Identifier: GPL-3.0-or-later
"""Each user's waiting packets, and the choice of those that make the next frame."""

from __future__ import annotations

import random
from typing import Any, Callable

import numpy as np

from .. import _native
from ..adaptation.sender import Packet, Sender
from ..adaptation.settings import Settings
from ..arguments import as_bytes, whole
from ..arq.selective_repeat import Outbox, ReliableOutbox
from .proportional_fair import FairScheduler, fair_rate

# At set rates, a user that cannot have its own is served in this share of frames.
_TROUBLED_SHARE = 1 / 32


class Queues:
    """The queues and their sender. `modem.Transmitter`, the `tx` block and the MAC each run one."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self.sender = settings, Sender(settings)
        self._random = random.Random(settings.seed)
        self.outboxes: dict[int, Outbox] = {}
        self._scheduler = FairScheduler()
        self._fitting = 0
        self._reported_frame: int | None = None

    @property
    def backlog(self) -> int:
        """The packets that are waiting to be sent or acknowledged."""
        return sum(map(len, self.outboxes.values()))

    @property
    def awaits_report(self) -> bool:
        """Whether the link has reports, and none has yet covered the latest frame."""
        if self._reported_frame is None:
            return self.settings.retransmit
        return self._reported_frame < self.sender.frames - 1

    def checked_user(self, user: Any) -> int:
        if type(user) is int and 0 <= user < self.settings.most_users:
            return user
        return whole("the user", user, 0, self.settings.most_users - 1)

    def check_fits(self, payload_bytes: int) -> None:
        """Raises ValueError now if no frame could carry such a payload later."""
        if payload_bytes == self._fitting > 0:
            return
        if not 1 <= payload_bytes <= _native.MAX_PAYLOAD_BYTES:
            raise ValueError(
                f"the payload has {payload_bytes} bytes; "
                f"it must have 1 to {_native.MAX_PAYLOAD_BYTES}"
            )
        byte_count = payload_bytes + self.settings.retransmit * _native.LINK_HEADER_BYTES
        if self.sender.safest_symbols(byte_count) == np.inf:
            raise ValueError(
                f"a payload of {payload_bytes} bytes takes more than the limit of "
                f"{_native.MAX_FRAME_SAMPLES} samples in this mode"
            )
        self._fitting = payload_bytes

    def outbox(self, user: int) -> Outbox:
        if user not in self.outboxes:
            self.outboxes[user] = (
                ReliableOutbox(self._random.getrandbits(32))
                if self.settings.retransmit
                else Outbox()
            )
        return self.outboxes[user]

    def add(self, payload: bytes, user: int) -> bool:
        """False if the user's queue is full."""
        payload, user = as_bytes("the payload", payload), self.checked_user(user)
        self.check_fits(len(payload))
        unsent = self.outbox(user).unsent
        if len(unsent) >= self.settings.queue_packets:
            return False
        unsent.append(payload)
        return True

    def feedback(self, data: bytes | None) -> None:
        """Takes in a report. None, and a damaged or stale report, change nothing."""
        if data is not None and (taken := self.sender.take_report(as_bytes("the report", data))):
            report, latest_frame = taken
            if latest_frame is not None:
                self._reported_frame = latest_frame
            if (outbox := self.outboxes.get(report.user)) is not None:
                outbox.acknowledge(report.acknowledgement, latest_frame, report.time)

    def send(
        self, overdue: bool = False, wrap: Callable[[bytes], bytes] = bytes, kept: int = 0
    ) -> np.ndarray | None:
        """The next frame, or None if nothing is due.

        `overdue` makes each oldest unacknowledged packet due again. `wrap` makes a packet's payload
        each time that it is sent, and `kept` is as in `ReliableOutbox.pop`.
        """
        packets = {}
        for user, outbox in self.outboxes.items():
            if overdue:
                outbox.expire()
            if packet := outbox.peek():
                packets[user] = wrap(packet[0]), packet[1]
        if not packets:
            return None
        if len(self.outboxes) > 1:
            packets = self._scheduled(packets)
        # They leave first, so that a packet that cannot be sent does not block those behind it.
        for user in packets:
            self.outboxes[user].pop(self.sender.frames, kept)
        return self.sender.send(packets)

    def _scheduled(self, packets: dict[int, Packet]) -> dict[int, Packet]:
        sender, sharer, set_rates = self.sender, self.settings.sharer, self.settings.rates
        rates = {user: self._rate_of(user) for user in packets}
        # Half the longest frame leaves room for shares that do not divide evenly.
        symbols, units = sender.sizes.most_symbols / 2, sharer.units
        chosen: dict[int, Packet] = {}
        for user in self._scheduler.choose(rates):
            symbols -= sender.safest_symbols(sum(map(len, packets[user])))
            units -= sharer.units_for(set_rates[user]) if set_rates else 1
            if min(symbols, units) >= 0 or not chosen:
                chosen[user] = packets[user]
        self._scheduler.note_sent(
            {user: 1 if set_rates else len(chosen[user][0]) for user in chosen}
        )
        return chosen

    def _rate_of(self, user: int) -> float:
        link = self.sender.link(user)
        if not self.settings.rates:
            return fair_rate(link)
        keeps_rate = link.has_csi and user not in self.sender.allocator.overdrawn
        return 1.0 if keeps_rate else _TROUBLED_SHARE

    def status(self, user: int = 0) -> dict[str, Any]:
        outbox = self.outboxes.get(user := self.checked_user(user), Outbox())
        counts = {"packets_resent": outbox.resent, "packets_acknowledged": outbox.acknowledged}
        return {**self.sender.status(user), **counts}
