# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiving end of selective repeat: what arrives is delivered in order, and once."""

from __future__ import annotations

import zlib
from collections import deque
from typing import Generic, TypeVar

from .packing import Unpacker
from .selective_repeat import LINK_HEADER, PACKET_NUMBERS, Acknowledgement, Proof, distance

# A receiver knows its place in this many streams, and keeps early packets for the newest few.
MOST_STREAMS, _MOST_STREAMS_WAITING = 256, 8

Item = TypeVar("Item")


class _Stream(Generic[Item]):
    """A receiver's place in one transmitter's packets."""

    def __init__(self, oldest: int) -> None:
        self._oldest = self._expected = oldest
        #: Of the packets from the oldest that is unacknowledged to the last that was delivered.
        self._crcs: deque[int] = deque()
        self._repeats = 0
        self.waiting: dict[int, tuple[int, Item]] = {}
        #: The information that the demodulator holds of each block that has failed.
        self.held: dict[int, float] = {}
        self.unpacker = Unpacker()

    def goes_on_with(self, oldest: int, number: int, crc: int | None) -> bool:
        """False if the transmitter has restarted, or another receiver acknowledged for us."""
        if not 0 <= distance(oldest, self._oldest) <= len(self._crcs):
            return False
        if crc is None:
            return True
        place = distance(number, self._oldest)
        if place < len(self._crcs):
            return self._crcs[place] == crc
        return number not in self.waiting or self.waiting[number][0] == crc

    def _has(self, number: int) -> bool:
        return distance(number, self._expected) < 0 or number in self.waiting

    def note_failure(self, number: int, information: float) -> None:
        if not self._has(number):
            self.held[number] = information

    def take(self, oldest: int, number: int, crc: int, item: Item) -> list[Item]:
        for _ in range(distance(oldest, self._oldest)):
            self._crcs.popleft()
        self._oldest = oldest
        if self._has(number):
            self._repeats = min(self._repeats + 1, 0xFF)
            return []
        self.held.pop(number, None)
        self.waiting[number] = crc, item
        due = []
        while self._expected in self.waiting:
            crc, item = self.waiting.pop(self._expected)
            due.append(item)
            self._crcs.append(crc)
            self._expected = (self._expected + 1) % PACKET_NUMBERS
        return due

    def acknowledgement(self, stream: int) -> Acknowledgement:
        arrived = sum(1 << distance(number, self._expected) for number in self.waiting)
        proof = Proof(len(self._crcs), sum(self._crcs) & 0xFFFFFFFF, self._repeats)
        held = {distance(number, self._expected): share for number, share in self.held.items()}
        return Acknowledgement(stream, self._expected, arrived, proof, held)


class Inbox(Generic[Item]):
    """Puts the packets of each ReliableOutbox that it hears in order, each once."""

    def __init__(self) -> None:
        #: The stream last heard is the last.
        self._streams: dict[int, _Stream[Item]] = {}
        self._latest: int | None = None

    def take(self, link_header: bytes, packet: bytes, item: Item) -> list[Item]:
        """The items that are now due. `item` stands for the packet."""
        name, number, place = LINK_HEADER.unpack(link_header)
        oldest, crc = (number - place) % PACKET_NUMBERS, zlib.crc32(packet)
        return self._stream(name, oldest, number, crc).take(oldest, number, crc, item)

    def take_block(
        self, name: int, oldest: int, place: int, data: bytes, item: Item
    ) -> tuple[list[Item], Unpacker]:
        """The same for a code block, with the unpacker for the blocks of its stream."""
        number, crc = (oldest + place) % PACKET_NUMBERS, zlib.crc32(data)
        stream = self._stream(name, oldest, number, crc)
        return stream.take(oldest, number, crc, item), stream.unpacker

    def note_failure(self, name: int, oldest: int, place: int, information: float) -> None:
        """Notes a block that failed, of which the demodulator holds so much information."""
        number = (oldest + place) % PACKET_NUMBERS
        self._stream(name, oldest, number, None).note_failure(number, information)

    def _stream(self, name: int, oldest: int, number: int, crc: int | None) -> _Stream[Item]:
        stream = self._streams.pop(name, None)
        if not (stream and stream.goes_on_with(oldest, number, crc)):
            stream = _Stream(oldest)
        self._streams[name] = stream
        if name != self._latest:
            self._latest = name
            self._limit_memory()
        return stream

    def _limit_memory(self) -> None:
        if len(self._streams) > MOST_STREAMS:
            del self._streams[next(iter(self._streams))]
        # Their transmitters keep these packets, and send them again.
        for stream in list(self._streams.values())[:-_MOST_STREAMS_WAITING]:
            stream.waiting.clear()
            stream.held.clear()

    def acknowledgement(self) -> Acknowledgement | None:
        """For the stream last heard."""
        if self._latest is None:
            return None
        return self._streams[self._latest].acknowledgement(self._latest)
