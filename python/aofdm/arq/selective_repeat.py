# SPDX-License-Identifier: GPL-3.0-or-later
"""Queues of packets: sent once, or sent until they arrive. `inbox` is the other end."""

from __future__ import annotations

import itertools
import struct
import zlib
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import NamedTuple

WINDOW = 256
PACKET_NUMBERS = 1 << 16

#: The stream, the packet's number, and how far before it the oldest unacknowledged packet lies.
LINK_HEADER = struct.Struct("<IHB")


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
    #: For code block `expected + i` that failed: the information held of it, over its bits.
    held: Mapping[int, float] = MappingProxyType({})
    #: If the report had no room for all: how many packets from `expected` on it tells of.
    covered: int | None = None


def distance(number: int, origin: int) -> int:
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
        """The payload and the link header to send next, in a frame of version 1."""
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
class InFlight:
    """A packet that was sent, and the frame that last carried it."""

    payload: bytes
    frame: int
    #: Once it is the last packet delivered: how many packets, up to it, stay in the window.
    kept: int
    crc: int = 0
    #: How many of its transmissions were reported lost, and the frame of the last one.
    losses: int = 0
    lost_in: int = -1
    #: What the receiver holds of it, as in `Acknowledgement.held`.
    information: float = 0.0


class ReliableOutbox(Outbox):
    """Selective repeat. A packet is kept until all before it have arrived too, since a receiver
    that restarts forgets what it was holding.

    The stream's number comes from `seed` and the first packet. If a report shows that another
    transmitter has used the same number, the outbox takes a new one and sends its window again.
    """

    window = WINDOW

    def __init__(self, seed: int) -> None:
        super().__init__()
        self._seed = seed
        self._stream: int | None = None
        self._window: deque[InFlight] = deque()
        #: The number of the window's first packet, and how many of its packets were delivered.
        self._first = self._delivered = 0
        #: Places in the window.
        self._lost: deque[int] = deque()
        #: Of the packets just before the window.
        self._earlier_crcs: deque[int] = deque(maxlen=self.window)

    def __len__(self) -> int:
        return len(self.unsent) + len(self._window) - self._delivered

    def peek(self) -> tuple[bytes, bytes] | None:
        if self._lost:
            place, payload = self._lost[0], self._window[self._lost[0]].payload
        elif self.unsent and len(self._window) < self.window:
            place, payload = len(self._window), self.unsent[0]
        else:
            return None
        number = (self._first + place) % PACKET_NUMBERS
        return payload, LINK_HEADER.pack(self._stream_for(payload), number, place)

    def _stream_for(self, first_payload: bytes) -> int:
        if self._stream is None:
            self._stream = zlib.crc32(first_payload, self._seed)
        return self._stream

    def pop(self, frame: int, kept: int = 0) -> None:
        """`kept` is for a new packet that is useless without later ones. A receiver that restarts
        before those arrive gets this many packets again, up to this one."""
        if self._lost:
            self._resend(frame)
        else:
            self._admit(InFlight(self.unsent.popleft(), frame, kept))

    def _resend(self, frame: int) -> int:
        """The first packet that is due again leaves in this frame. Returns its place."""
        place = self._lost.popleft()
        self._window[place].frame = frame
        self.resent += 1
        return place

    def _admit(self, packet: InFlight) -> int:
        """Adds a new packet to the window, and returns its place."""
        self._stream_for(packet.payload)
        packet.crc, packet.kept = zlib.crc32(packet.payload), min(packet.kept, self.window - 1)
        self._window.append(packet)
        return len(self._window) - 1

    def acknowledge(
        self, acknowledgement: Acknowledgement | None, latest_frame: int | None, time: int = 0
    ) -> None:
        if acknowledgement and acknowledgement.stream == self._stream:
            delivered = distance(acknowledgement.expected, self._first)
            if delivered < 0:
                return
            if not self._is_about_our_packets(delivered, acknowledgement.proof):
                if latest_frame is not None:
                    self._change_stream(time)
                return
            self._slide(delivered)
            if latest_frame is not None:
                self._find_losses(acknowledgement, self._delivered, latest_frame)
        elif latest_frame is not None:
            self._find_losses(Acknowledgement(0, 0, 0), 0, latest_frame)

    def _find_losses(self, acknowledgement: Acknowledgement, first: int, latest_frame: int) -> None:
        """`first` is the place in the window of the packet that the receiver expects."""
        arrived, covered = acknowledgement.arrived, acknowledgement.covered
        end = None if covered is None else first + covered
        self._lost.clear()
        for offset, packet in enumerate(itertools.islice(self._window, first, end)):
            if packet.frame <= latest_frame and not arrived >> offset & 1:
                self._lost.append(first + offset)
                packet.losses += packet.lost_in != packet.frame
                packet.lost_in = packet.frame
                packet.information = acknowledgement.held.get(offset, 0.0)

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
        if delivered > self._delivered:
            self._count_delivered(delivered)
        released = max(0, delivered - self._window[delivered - 1].kept) if delivered else 0
        for _ in range(released):
            self._earlier_crcs.append(self._window.popleft().crc)
        self._first += released
        self._delivered = delivered - released
        self._lost = deque(place - released for place in self._lost if place >= delivered)

    def _count_delivered(self, delivered: int) -> None:
        self.acknowledged += delivered - self._delivered

    def _change_stream(self, time: int) -> None:
        # The receiver's clock differs from one restart to the next, and a simulation repeats it.
        assert self._stream is not None
        self._stream = zlib.crc32(time.to_bytes(8, "little"), self._stream)
        self._delivered = 0
        self._lost = deque(range(len(self._window)))
        for packet in self._window:
            packet.information = 0.0

    @property
    def blocking(self) -> InFlight | None:
        """The packet that the receiver is waiting for, if a report says that it was lost."""
        is_due = self._lost and self._lost[0] == self._delivered
        packet = self._window[self._delivered] if is_due else None
        return packet if packet and packet.lost_in == packet.frame else None

    def take_back(self) -> tuple[list[bytes], list[bytes]]:
        """Ends the stream. Returns the packets that were delivered but kept, and the rest sent."""
        packets = [packet.payload for packet in self._window]
        kept, undelivered = packets[: self._delivered], packets[self._delivered :]
        self._window.clear()
        self._change_stream(self._first)
        return kept, undelivered

    def expire(self) -> None:
        if len(self._window) > self._delivered and not self._lost:
            self._lost.append(self._delivered)
