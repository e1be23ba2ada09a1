# SPDX-License-Identifier: GPL-3.0-or-later
"""The MAC header, and the reassembly of packets from frames of version 1. See docs/radios.md."""

from __future__ import annotations

import struct
from typing import NamedTuple

from ..arq.inbox import MOST_STREAMS
from ..arq.packing import Unpacker
from ..arq.selective_repeat import LINK_HEADER, PACKET_NUMBERS

VERSION = 1
#: The destination of a node that names no peer.
ANYONE = 0

_MARK = 0xA0 | VERSION
_HEAD = struct.Struct("<BBBBH")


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
