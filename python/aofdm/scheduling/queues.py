# SPDX-License-Identifier: GPL-3.0-or-later
"""Each user's waiting packets, and the choice of those that make the next frame."""

from __future__ import annotations

import random
from typing import Any, Callable, cast

import numpy as np

from .. import _native
from ..adaptation.block_body import BlockBody
from ..adaptation.sender import Sender
from ..adaptation.settings import Settings
from ..arguments import as_bytes, whole
from ..arq.block_outboxes import BlockOutbox, ReliableBlockOutbox
from ..arq.packing import blocks_of
from ..arq.selective_repeat import Outbox, ReliableOutbox
from . import aggregation
from .proportional_fair import FairScheduler, fair_rate

# At set rates, a user that cannot have its own is served in this share of frames.
_TROUBLED_SHARE = 1 / 32
# The smallest block, with the control section that lists it, takes about as long as this packet.
_LEAST_BODY_BYTES = 48


class Queues:
    """The queues and their sender. `modem.Transmitter`, the `tx` block and the MAC each run one."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self.sender = settings, Sender(settings)
        self._random = random.Random(settings.seed)
        self.outboxes: dict[int, Outbox] = {}
        self._scheduler = FairScheduler()
        self._fitting = 0
        #: For each user: the number of a frame, and about the most bytes that it will take.
        self._frame_bytes: dict[int, tuple[int, int]] = {}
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
        has_header = self.settings.retransmit and not self.settings.sends_blocks
        byte_count = payload_bytes + has_header * _native.LINK_HEADER_BYTES
        if self.sender.safest_symbols(byte_count) == np.inf:
            raise ValueError(
                f"a payload of {payload_bytes} bytes takes more than the limit of "
                f"{_native.MAX_FRAME_SAMPLES} samples in this mode"
            )
        self._fitting = payload_bytes

    def outbox(self, user: int) -> Outbox:
        if user not in self.outboxes:
            self.outboxes[user] = self._new_outbox()
        return self.outboxes[user]

    def _new_outbox(self) -> Outbox:
        in_blocks, aggregate = self.settings.sends_blocks, self.settings.aggregate
        if not self.settings.retransmit:
            return BlockOutbox(aggregate) if in_blocks else Outbox()
        seed = self._random.getrandbits(32)
        return ReliableBlockOutbox(seed, aggregate) if in_blocks else ReliableOutbox(seed)

    def wanted_packets(self, user: int) -> int:
        """How many packets like the first must be waiting, so that the next frame is full."""
        unsent = self.outboxes[user].unsent
        if not (self.settings.aggregate and unsent):
            return 2
        frames, byte_count = self._frame_bytes.get(user, (-1, 0))
        if frames != self.sender.frames:
            byte_count = aggregation.most_frame_bytes(self.sender, user)
            self._frame_bytes[user] = self.sender.frames, byte_count
        return 2 + byte_count // len(unsent[0])

    def has_room(self, user: int) -> bool:
        """Whether a stream, which is slowed to the link's rate, should give another packet."""
        most = min(self.wanted_packets(user), self.settings.queue_packets)
        return len(self.outboxes[user].unsent) < most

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

    def send(self, overdue: bool = False) -> np.ndarray | None:
        """The next frame, or None if nothing is due.

        `overdue` makes each oldest unacknowledged packet due again.
        """
        if overdue:
            for outbox in self.outboxes.values():
                outbox.expire()
        return self.send_blocks() if self.settings.sends_blocks else self.send_packets()

    def send_packets(
        self, wrap: Callable[[bytes], bytes] = bytes, kept: int = 0
    ) -> np.ndarray | None:
        """A frame of version 1, with one packet for each of its users.

        `wrap` makes a packet's payload each time that it is sent, and `kept` is as in
        `ReliableOutbox.pop`.
        """
        packets = {}
        for user, outbox in self.outboxes.items():
            if packet := outbox.peek():
                packets[user] = wrap(packet[0]), packet[1]
        if not packets:
            return None
        if len(self.outboxes) > 1:
            chosen = self._scheduled({user: sum(map(len, packets[user])) for user in packets})
            packets = {user: packets[user] for user in chosen}
            self._note_served({user: len(packets[user][0]) for user in chosen})
        # They leave first, so that a packet that cannot be sent does not block those behind it.
        for user in packets:
            self.outboxes[user].pop(self.sender.frames, kept)
        return self.sender.send(packets)

    def send_blocks(self, leading: bytes = b"") -> np.ndarray | None:
        """A frame of code blocks. `leading` is a packet that goes first, and is sent only once."""
        outboxes = cast("dict[int, aggregation.AnyBlockOutbox]", self.outboxes)
        due = {user: size for user, outbox in outboxes.items() if (size := outbox.next_bytes)}
        if not due:
            return None
        if len(outboxes) > 1:
            due = {user: due[user] for user in self._scheduled(due)}
        if self.settings.aggregate:
            symbols = aggregation.prepare(self.sender, {user: outboxes[user] for user in due})
        else:
            symbols = self.sender.sizes.most_symbols
            self.sender.prepare(due)
        served = {}

        def fill(user: int, body: BlockBody) -> None:
            for data in blocks_of(leading, body.most_block_bytes) if leading else ():
                body.add_leading(data)
            outboxes[user].fill(body, self.sender.frames)
            served[user] = body.byte_count

        samples = self.sender.send_filled(symbols, fill)
        self._note_served(served)
        return samples

    def _scheduled(self, byte_counts: dict[int, int]) -> list[int]:
        """Of the users whose next packets have these sizes, those of the next frame."""
        sender, sharer, set_rates = self.sender, self.settings.sharer, self.settings.rates
        rates = {user: self._rate_of(user) for user in byte_counts}
        # Half the longest frame leaves room for shares that do not divide evenly.
        symbols, units = sender.sizes.most_symbols / 2, sharer.units
        allowed: float = sender.sizes.symbols_in(self.settings.max_frame_samples)
        chosen: list[int] = []
        for user in self._scheduler.choose(rates):
            symbols -= sender.safest_symbols(byte_counts[user])
            units -= sharer.units_for(set_rates[user]) if set_rates else 1
            if self.settings.aggregate and not (self.settings.fixed or sender.link(user).has_csi):
                allowed -= sender.safest_symbols(_LEAST_BODY_BYTES)
            if min(symbols, units, allowed) >= 0 or not chosen:
                chosen.append(user)
        return chosen

    def _note_served(self, byte_counts: dict[int, int]) -> None:
        has_set_rates = bool(self.settings.rates)
        self._scheduler.note_sent(dict.fromkeys(byte_counts, 1) if has_set_rates else byte_counts)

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
