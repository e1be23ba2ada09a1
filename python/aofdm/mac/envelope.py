# SPDX-License-Identifier: GPL-3.0-or-later
"""The MAC header, and the fragmentation and reassembly of packets. See docs/radios.md."""

from __future__ import annotations

import struct
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from ..arq.selective_repeat import LINK_HEADER, MOST_STREAMS, PACKET_NUMBERS

VERSION = 1
#: The destination of a node that names no peer.
ANYONE = 0
MAX_PACKET_BYTES = 65535

_MARK = 0xA0 | VERSION
_HEAD = struct.Struct("<BBBBH")
_PIECE = struct.Struct("<H")
_FIRST, _LAST, _LENGTH = 0x8000, 0x4000, 0x3FFF


class Envelope(NamedTuple):
    """A frame's payload: the MAC header, a report, and pieces (fragments) of packets."""

    source: int
    destination: int
    #: In TDD, this says that the sender has finished and the peer may send.
    ends_turn: bool
    report: bytes
    pieces: bytes

    def encode(self) -> bytes:
        head = _HEAD.pack(_MARK, self.source, self.destination, self.ends_turn, len(self.report))
        return head + self.report + self.pieces

    @classmethod
    def decode(cls, payload: bytes) -> Envelope | None:
        """Returns None if the payload is not an envelope of this version."""
        if len(payload) < _HEAD.size:
            return None
        mark, source, destination, flags, report_bytes = _HEAD.unpack_from(payload)
        end = _HEAD.size + report_bytes
        if mark != _MARK or end > len(payload):
            return None
        return cls(source, destination, bool(flags & 1), payload[_HEAD.size : end], payload[end:])


def _pieces_in(pieces: bytes) -> Iterator[tuple[int, bytes | None]]:
    """Each piece's flags and bytes. A piece that is cut short has None."""
    start = 0
    while start + _PIECE.size <= len(pieces):
        (word,) = _PIECE.unpack_from(pieces, start)
        start, end = start + _PIECE.size, start + _PIECE.size + (word & _LENGTH)
        yield word & ~_LENGTH, pieces[start:end] if end <= len(pieces) else None
        start = end


class Packer:
    """A queue that fragments and aggregates packets, so that they fill each frame."""

    def __init__(self) -> None:
        #: What is left of each packet, with the flags of a piece.
        self._waiting: deque[tuple[int, bytes]] = deque()
        #: How many of the latest frames hold parts of a packet that is not finished.
        self.open_frames = 0

    def __len__(self) -> int:
        return len(self._waiting)

    def add(self, packet: bytes) -> None:
        self._waiting.append((_FIRST | _LAST, packet))

    def take(self, room: int) -> bytes:
        """Removes and returns at most `room` bytes of pieces. `room` must be under 16 KiB."""
        parts = []
        while self._waiting and room > _PIECE.size:
            flags, piece = self._waiting.popleft()
            room -= _PIECE.size
            if len(piece) > room:
                self._waiting.appendleft((flags & _LAST, piece[room:]))
                flags, piece = flags & _FIRST, piece[:room]
            parts += [_PIECE.pack(flags | len(piece)), piece]
            room -= len(piece)
            self.open_frames = 0 if flags & _LAST else 1 if flags & _FIRST else self.open_frames + 1
        return b"".join(parts)

    def put_back(self, delivered: list[bytes], undelivered: list[bytes]) -> None:
        """Returns the pieces of the latest frames to the queue, to be fragmented again.

        From the `delivered` frames it takes only the start of a packet that they leave unfinished.
        """
        returned: list[tuple[int, bytes]] = []
        for flags, piece in _pieces_in(b"".join(delivered)):
            returned = [] if flags & _LAST else [*returned, (flags, piece or b"")]
        returned += [(flags, piece or b"") for flags, piece in _pieces_in(b"".join(undelivered))]
        for flags, piece in reversed(returned):
            if not flags & _LAST:
                later_flags, later = self._waiting.popleft()
                flags, piece = flags | later_flags, piece + later
            self._waiting.appendleft((flags, piece))
        self.open_frames = 0


class Unpacker:
    """Reassembles the packets of one `Packer`. It skips a packet whose start was missed."""

    def __init__(self) -> None:
        self._partial: bytes | None = None

    def take(self, pieces: bytes) -> list[bytes]:
        packets = []
        for flags, piece in _pieces_in(pieces):
            before = b"" if flags & _FIRST else self._partial
            joined = None if before is None or piece is None else before + piece
            if joined and len(joined) > MAX_PACKET_BYTES:
                joined = None
            if joined and flags & _LAST:
                packets.append(joined)
            self._partial = None if flags & _LAST else joined
        return packets


class Reassembler:
    """Reassembles the packets of several senders, with an `Unpacker` for each."""

    def __init__(self) -> None:
        #: For each source and stream, the packet number expected next, and the unpacker. The stream
        #: that was heard most recently is last.
        self._streams: dict[tuple[int, int], tuple[int, Unpacker]] = {}

    def take(self, link_header: bytes, envelope: Envelope) -> list[bytes]:
        """The packets that a frame completes. Each stream's frames must come in order."""
        stream, number, _ = LINK_HEADER.unpack(link_header)
        expected, unpacker = self._streams.pop((envelope.source, stream), (None, Unpacker()))
        if number != expected:
            unpacker = Unpacker()
        self._streams[envelope.source, stream] = (number + 1) % PACKET_NUMBERS, unpacker
        if len(self._streams) > MOST_STREAMS:
            del self._streams[next(iter(self._streams))]
        return unpacker.take(envelope.pieces)
