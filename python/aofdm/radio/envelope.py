# SPDX-License-Identifier: GPL-3.0-or-later
"""What a node puts in a frame's payload. docs/radios.md gives the layout."""

from __future__ import annotations

import struct
from collections import deque
from typing import NamedTuple

VERSION = 1
#: The destination of a node that names no peer.
ANYONE = 0
MAX_PACKET_BYTES = 65535

_MARK = 0xA0 | VERSION
_HEAD = struct.Struct("<BBBBH")
_PIECE = struct.Struct("<H")
_FIRST, _LAST, _LENGTH = 0x8000, 0x4000, 0x3FFF


class Envelope(NamedTuple):
    source: int
    destination: int
    #: On one frequency: the sender has finished, and the peer may send.
    ends_turn: bool
    report: bytes
    pieces: bytes

    def encode(self) -> bytes:
        head = _HEAD.pack(_MARK, self.source, self.destination, self.ends_turn, len(self.report))
        return head + self.report + self.pieces

    @classmethod
    def decode(cls, payload: bytes) -> Envelope | None:
        """None for a payload that is no envelope of this version."""
        if len(payload) < _HEAD.size:
            return None
        mark, source, destination, flags, report_bytes = _HEAD.unpack_from(payload)
        end = _HEAD.size + report_bytes
        if mark != _MARK or end > len(payload):
            return None
        return cls(source, destination, bool(flags & 1), payload[_HEAD.size : end], payload[end:])


class Packer:
    """A queue of packets, cut and joined into pieces that fill each frame."""

    def __init__(self) -> None:
        self._packets: deque[bytes] = deque()
        self._taken = 0

    def __len__(self) -> int:
        return len(self._packets)

    def add(self, packet: bytes) -> None:
        self._packets.append(packet)

    def take(self, room: int) -> bytes:
        """At most `room` bytes, which must be under 16 KiB."""
        parts = []
        while self._packets and room > _PIECE.size:
            packet = self._packets[0]
            piece = packet[self._taken : self._taken + room - _PIECE.size]
            word = len(piece) | (0 if self._taken else _FIRST)
            self._taken += len(piece)
            if self._taken == len(packet):
                word, self._taken = word | _LAST, 0
                self._packets.popleft()
            parts += [_PIECE.pack(word), piece]
            room -= _PIECE.size + len(piece)
        return b"".join(parts)


class Unpacker:
    """Joins a Packer's pieces. A packet whose start or end was missed in a restart is dropped."""

    def __init__(self) -> None:
        self._partial: bytes | None = None

    def take(self, pieces: bytes) -> list[bytes]:
        packets, start = [], 0
        while start + _PIECE.size <= len(pieces):
            (word,) = _PIECE.unpack_from(pieces, start)
            start += _PIECE.size
            end = start + (word & _LENGTH)
            before = b"" if word & _FIRST else self._partial
            joined = None if before is None or end > len(pieces) else before + pieces[start:end]
            if joined and len(joined) > MAX_PACKET_BYTES:
                joined = None
            if joined and word & _LAST:
                packets.append(joined)
            self._partial, start = None if word & _LAST else joined, end
        return packets
