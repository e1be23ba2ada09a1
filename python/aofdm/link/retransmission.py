# SPDX-License-Identifier: GPL-3.0-or-later
"""Queues of packets: sent once, or sent until they arrive and then delivered in order."""

from __future__ import annotations

import struct
from collections import deque
from dataclasses import dataclass
from typing import Generic, TypeVar

from .report import Acknowledgement

WINDOW = 256
_NUMBERS = 1 << 16

# The stream, the packet's number, and how far before it the oldest unacknowledged packet lies.
_LINK_HEADER = struct.Struct("<IHB")

Item = TypeVar("Item")


class Outbox:
    """Sends each packet once."""

    def __init__(self) -> None:
        self.unsent: deque[bytes] = deque()
        self.resent = 0
        self.acknowledged = 0

    def __len__(self) -> int:
        return len(self.unsent)

    def peek(self) -> tuple[bytes, bytes] | None:
        """The payload and the link header to send next."""
        return (self.unsent[0], b"") if self.unsent else None

    def pop(self, frame: int) -> None:
        """What `peek` gave has left in this frame."""
        self.unsent.popleft()

    def acknowledge(self, acknowledgement: Acknowledgement | None, latest_frame: int) -> None:
        """A fresh report knows of every frame up to `latest_frame`."""

    def expire(self) -> None:
        """No report has come for too long."""


@dataclass
class _InFlight:
    payload: bytes
    frame: int


class ReliableOutbox(Outbox):
    """Selective repeat. A packet is kept until all before it have arrived too, since a receiver
    that restarts forgets what it was holding."""

    def __init__(self, stream: int) -> None:
        super().__init__()
        self._stream = stream
        self._window: deque[_InFlight] = deque()
        #: Places in the window.
        self._lost: deque[int] = deque()

    def __len__(self) -> int:
        return len(self.unsent) + len(self._window)

    def peek(self) -> tuple[bytes, bytes] | None:
        if self._lost:
            place, payload = self._lost[0], self._window[self._lost[0]].payload
        elif self.unsent and len(self._window) < WINDOW:
            place, payload = len(self._window), self.unsent[0]
        else:
            return None
        number = (self.acknowledged + place) % _NUMBERS
        return payload, _LINK_HEADER.pack(self._stream, number, place)

    def pop(self, frame: int) -> None:
        if self._lost:
            self._window[self._lost.popleft()].frame = frame
            self.resent += 1
        else:
            self._window.append(_InFlight(self.unsent.popleft(), frame))

    def acknowledge(self, acknowledgement: Acknowledgement | None, latest_frame: int) -> None:
        arrived = 0
        if acknowledgement and acknowledgement.stream == self._stream:
            delivered = (acknowledgement.expected - self.acknowledged) % _NUMBERS
            if delivered > len(self._window):
                return
            for _ in range(delivered):
                self._window.popleft()
            self.acknowledged += delivered
            arrived = acknowledgement.arrived
        self._lost = deque(
            place
            for place, packet in enumerate(self._window)
            if packet.frame <= latest_frame and not arrived >> place & 1
        )

    def expire(self) -> None:
        if self._window and not self._lost:
            self._lost.append(0)


class Inbox(Generic[Item]):
    """Puts a ReliableOutbox's packets in order, each once."""

    def __init__(self) -> None:
        self._stream: int | None = None
        self._expected = 0
        self._waiting: dict[int, Item] = {}

    def take(self, link_header: bytes, item: Item) -> list[Item]:
        """The items that are now due."""
        stream, number, place = _LINK_HEADER.unpack(link_header)
        oldest = (number - place) % _NUMBERS
        # Otherwise the transmitter is new, or another receiver acknowledged in our place.
        if stream != self._stream or (self._expected - oldest) % _NUMBERS > WINDOW:
            self._stream, self._expected, self._waiting = stream, oldest, {}
        if (number - self._expected) % _NUMBERS < WINDOW:
            self._waiting[number] = item
        due = []
        while self._expected in self._waiting:
            due.append(self._waiting.pop(self._expected))
            self._expected = (self._expected + 1) % _NUMBERS
        return due

    def acknowledgement(self) -> Acknowledgement | None:
        if self._stream is None:
            return None
        arrived = sum(1 << (number - self._expected) % _NUMBERS for number in self._waiting)
        return Acknowledgement(self._stream, self._expected, arrived)
