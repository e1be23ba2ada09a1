# SPDX-License-Identifier: GPL-3.0-or-later
"""Queues of packets: sent once, or sent until they arrive and then delivered in order."""

from __future__ import annotations

import itertools
import struct
import zlib
from collections import deque
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

WINDOW = 256
PACKET_NUMBERS = 1 << 16

#: The stream, the packet's number, and how far before it the oldest unacknowledged packet lies.
LINK_HEADER = struct.Struct("<IHB")

# A receiver knows its place in this many streams, and keeps early packets for the newest few.
MOST_STREAMS, _MOST_STREAMS_WAITING = 256, 8

Item = TypeVar("Item")


class Proof(NamedTuple):
    """Lets a transmitter check that the packets acknowledged were its own."""

    #: How many of the latest packets delivered the checksum covers.
    packets: int
    #: The sum of their CRC-32s, modulo 2^32.
    checksum: int
    #: How many packets of the stream have arrived a second time, up to 255.
    repeats: int


class Acknowledgement(NamedTuple):
    """Which packets of a stream have arrived."""

    stream: int
    #: Every packet before this one has been delivered.
    expected: int
    #: Bit i: packet `expected + i` has arrived.
    arrived: int
    #: None in version 1.
    proof: Proof | None = None


def _distance(number: int, origin: int) -> int:
    """How far a packet lies after another; negative if it lies before."""
    return (number - origin + PACKET_NUMBERS // 2) % PACKET_NUMBERS - PACKET_NUMBERS // 2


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

    def pop(self, frame: int, kept: int = 0) -> None:
        """What `peek` gave has left in this frame."""
        self.unsent.popleft()

    def acknowledge(
        self, acknowledgement: Acknowledgement | None, latest_frame: int | None, time: int = 0
    ) -> None:
        """Takes in a report that knows of every frame up to `latest_frame`.

        That is None if the report is about no frame of ours. `time` is the report's.
        """

    def expire(self) -> None:
        """No report has come for too long."""


@dataclass
class _InFlight:
    """A packet that was sent, and the frame that last carried it."""

    payload: bytes
    crc: int
    frame: int
    #: Once it is the last packet delivered: how many packets, up to it, stay in the window.
    kept: int


class ReliableOutbox(Outbox):
    """Selective repeat. A packet is kept until all before it have arrived too, since a receiver
    that restarts forgets what it was holding.

    The stream's number comes from `seed` and the first packet. If a report shows that another
    transmitter has used the same number, the outbox takes a new one and sends its window again.
    """

    def __init__(self, seed: int) -> None:
        super().__init__()
        self._seed = seed
        self._stream: int | None = None
        self._window: deque[_InFlight] = deque()
        #: The number of the window's first packet, and how many of its packets were delivered.
        self._first = self._delivered = 0
        #: Places in the window.
        self._lost: deque[int] = deque()
        #: Of the packets just before the window.
        self._earlier_crcs: deque[int] = deque(maxlen=WINDOW)

    def __len__(self) -> int:
        return len(self.unsent) + len(self._window) - self._delivered

    def peek(self) -> tuple[bytes, bytes] | None:
        if self._lost:
            place, payload = self._lost[0], self._window[self._lost[0]].payload
        elif self.unsent and len(self._window) < WINDOW:
            place, payload = len(self._window), self.unsent[0]
        else:
            return None
        if self._stream is None:
            self._stream = zlib.crc32(payload, self._seed)
        number = (self._first + place) % PACKET_NUMBERS
        return payload, LINK_HEADER.pack(self._stream, number, place)

    def pop(self, frame: int, kept: int = 0) -> None:
        """`kept` is for a new packet that is useless without later ones. A receiver that restarts
        before those arrive gets this many packets again, up to this one."""
        if self._lost:
            self._window[self._lost.popleft()].frame = frame
            self.resent += 1
        else:
            payload = self.unsent.popleft()
            kept = min(kept, WINDOW - 1)
            self._window.append(_InFlight(payload, zlib.crc32(payload), frame, kept))

    def acknowledge(
        self, acknowledgement: Acknowledgement | None, latest_frame: int | None, time: int = 0
    ) -> None:
        arrived = 0
        if acknowledgement and acknowledgement.stream == self._stream:
            delivered = _distance(acknowledgement.expected, self._first)
            if delivered < 0:
                return
            if not self._is_about_our_packets(delivered, acknowledgement.proof):
                if latest_frame is not None:
                    self._change_stream(time)
                return
            self._slide(delivered)
            arrived = (acknowledgement.arrived + 1 << self._delivered) - 1
        if latest_frame is not None:
            self._lost = deque(
                place
                for place, packet in enumerate(self._window)
                if packet.frame <= latest_frame and not arrived >> place & 1
            )

    def _is_about_our_packets(self, delivered: int, proof: Proof | None) -> bool:
        if delivered > len(self._window):
            return False
        if proof is None:
            return True
        earlier = proof.packets - delivered
        if not 0 <= earlier <= len(self._earlier_crcs) or proof.repeats > self.resent:
            return False
        checksum = sum(itertools.islice(reversed(self._earlier_crcs), earlier))
        checksum += sum(packet.crc for packet in itertools.islice(self._window, delivered))
        return checksum & 0xFFFFFFFF == proof.checksum

    def _slide(self, delivered: int) -> None:
        self.acknowledged += max(0, delivered - self._delivered)
        released = max(0, delivered - self._window[delivered - 1].kept) if delivered else 0
        for _ in range(released):
            self._earlier_crcs.append(self._window.popleft().crc)
        self._first += released
        self._delivered = delivered - released
        self._lost = deque(place - released for place in self._lost if place >= delivered)

    def _change_stream(self, time: int) -> None:
        # The receiver's clock differs from one restart to the next, and a simulation repeats it.
        assert self._stream is not None
        self._stream = zlib.crc32(time.to_bytes(8, "little"), self._stream)
        self._delivered = 0
        self._lost = deque(range(len(self._window)))

    @property
    def blocking(self) -> bytes | None:
        """The packet that the receiver is waiting for, if it is due to be sent again."""
        is_due = self._lost and self._lost[0] == self._delivered
        return self._window[self._delivered].payload if is_due else None

    def take_back(self) -> tuple[list[bytes], list[bytes]]:
        """Ends the stream. Returns the packets that were delivered but kept, and all after them."""
        packets = [packet.payload for packet in self._window] + list(self.unsent)
        kept, undelivered = packets[: self._delivered], packets[self._delivered :]
        self.unsent.clear()
        self._window.clear()
        self._change_stream(self._first)
        return kept, undelivered

    def expire(self) -> None:
        if len(self._window) > self._delivered and not self._lost:
            self._lost.append(self._delivered)


class _Stream(Generic[Item]):
    """A receiver's place in one transmitter's packets."""

    def __init__(self, oldest: int) -> None:
        self._oldest = self._expected = oldest
        #: Of the packets from the oldest that is unacknowledged to the last that was delivered.
        self._crcs: deque[int] = deque()
        self._repeats = 0
        self.waiting: dict[int, tuple[int, Item]] = {}

    def goes_on_with(self, oldest: int, number: int, crc: int) -> bool:
        """False if the transmitter has restarted, or another receiver acknowledged for us."""
        if not 0 <= _distance(oldest, self._oldest) <= len(self._crcs):
            return False
        place = _distance(number, self._oldest)
        if place < len(self._crcs):
            return self._crcs[place] == crc
        return number not in self.waiting or self.waiting[number][0] == crc

    def take(self, oldest: int, number: int, crc: int, item: Item) -> list[Item]:
        for _ in range(_distance(oldest, self._oldest)):
            self._crcs.popleft()
        self._oldest = oldest
        if _distance(number, self._expected) < 0 or number in self.waiting:
            self._repeats = min(self._repeats + 1, 0xFF)
            return []
        self.waiting[number] = crc, item
        due = []
        while self._expected in self.waiting:
            crc, item = self.waiting.pop(self._expected)
            due.append(item)
            self._crcs.append(crc)
            self._expected = (self._expected + 1) % PACKET_NUMBERS
        return due

    def acknowledgement(self, stream: int) -> Acknowledgement:
        arrived = sum(1 << _distance(number, self._expected) for number in self.waiting)
        proof = Proof(len(self._crcs), sum(self._crcs) & 0xFFFFFFFF, self._repeats)
        return Acknowledgement(stream, self._expected, arrived, proof)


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
        stream = self._streams.pop(name, None)
        if not (stream and stream.goes_on_with(oldest, number, crc)):
            stream = _Stream(oldest)
        self._streams[name] = stream
        if name != self._latest:
            self._latest = name
            self._limit_memory()
        return stream.take(oldest, number, crc, item)

    def _limit_memory(self) -> None:
        if len(self._streams) > MOST_STREAMS:
            del self._streams[next(iter(self._streams))]
        # Their transmitters keep these packets, and send them again.
        for stream in list(self._streams.values())[:-_MOST_STREAMS_WAITING]:
            stream.waiting.clear()

    def acknowledgement(self) -> Acknowledgement | None:
        """For the stream last heard."""
        if self._latest is None:
            return None
        return self._streams[self._latest].acknowledgement(self._latest)
