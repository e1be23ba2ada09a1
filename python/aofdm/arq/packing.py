# SPDX-License-Identifier: GPL-3.0-or-later
"""Aggregation and fragmentation: packets become *pieces*, which fill blocks of any size."""

from __future__ import annotations

import itertools
import struct
from collections import deque
from collections.abc import Iterable, Iterator

MAX_PACKET_BYTES = 65535

_PIECE = struct.Struct("<H")
_FIRST, _LAST, _LENGTH = 0x8000, 0x4000, 0x3FFF
_WHOLE = _FIRST | _LAST

#: The header of each piece.
PIECE_BYTES = _PIECE.size


def pieces_in(block: bytes) -> Iterator[tuple[int, bytes | None]]:
    """Each piece's flags and bytes. A piece that is cut short has None. Zeros end the block."""
    start = 0
    while start + PIECE_BYTES <= len(block) and (word := block[start] | block[start + 1] << 8):
        start, end = start + PIECE_BYTES, start + PIECE_BYTES + (word & _LENGTH)
        yield word & _WHOLE, block[start:end] if end <= len(block) else None
        start = end


def even_blocks(byte_count: int, most: int) -> tuple[int, int]:
    """How many blocks of up to `most` bytes hold so many bytes of pieces, and their one size.

    Each cut between two blocks adds a piece's header.
    """
    count = max(1, -(-(byte_count - PIECE_BYTES) // (most - PIECE_BYTES)))
    return count, -(-(byte_count - PIECE_BYTES) // count) + PIECE_BYTES


def blocks_of(packet: bytes, most: int) -> list[bytes]:
    """One packet, cut evenly into the fewest blocks of up to `most` bytes."""
    count, size = even_blocks(len(packet) + PIECE_BYTES, most)
    packer = Packer(deque([packet]))
    return [packer.take(size) for _ in range(count)]


class Packer:
    """Fragments and aggregates the packets of a queue, so that they fill each block."""

    def __init__(self, queue: deque[bytes] | None = None) -> None:
        self._queue: deque[bytes] = deque() if queue is None else queue
        #: What is left of the packets that have left the queue, with the flags of a piece.
        self._begun: deque[tuple[int, bytes]] = deque()
        #: How many of the latest blocks hold parts of a packet that is not finished.
        self.open_blocks = 0
        #: How many packets have been taken to their end.
        self.finished = 0

    def __len__(self) -> int:
        return len(self._begun) + len(self._queue)

    def append(self, packet: bytes) -> None:
        self._queue.append(packet)

    @property
    def next_bytes(self) -> int:
        """What is left of the next packet, or 0."""
        return len(self._begun[0][1] if self._begun else self._queue[0] if self._queue else b"")

    def waiting_bytes(self, most: int) -> int:
        """The bytes of all waiting packets as pieces, or `most` if that is less."""
        total = 0
        for packet in itertools.chain((piece for _, piece in self._begun), self._queue):
            total += PIECE_BYTES + len(packet)
            if total >= most:
                return most
        return total

    def take(self, room: int, one_packet: bool = False) -> bytes:
        """Removes and returns at most `room` bytes of pieces. `room` must be under 16 KiB."""
        parts, begun, queue = [], self._begun, self._queue
        while room > PIECE_BYTES and (begun or queue):
            flags, piece = begun.popleft() if begun else (_WHOLE, queue.popleft())
            room -= PIECE_BYTES
            if len(piece) > room:
                begun.appendleft((flags & _LAST, piece[room:]))
                flags, piece = flags & _FIRST, piece[:room]
                self.open_blocks = 1 if flags else self.open_blocks + 1
            else:
                self.open_blocks, self.finished = 0, self.finished + 1
            parts += [_PIECE.pack(flags | len(piece)), piece]
            room = 0 if one_packet else room - len(piece)
        return b"".join(parts)

    def take_whole(self, room: int) -> bytes:
        """Removes the next packet, and those after it that fit in `room` bytes. It cuts none."""
        size = 0
        for packet in self._queue:
            if size and size + PIECE_BYTES + len(packet) > room:
                break
            size += PIECE_BYTES + len(packet)
        return self.take(size)

    def put_back(self, delivered: list[bytes], undelivered: list[bytes]) -> None:
        """Returns the pieces of the latest blocks to the queue, to be fragmented again.

        From the `delivered` blocks it takes only the start of a packet that they leave unfinished.
        """
        returned: list[tuple[int, bytes]] = []
        for flags, piece in itertools.chain(*map(pieces_in, delivered)):
            returned = [] if flags & _LAST else [*returned, (flags, piece or b"")]
        for flags, piece in itertools.chain(*map(pieces_in, undelivered)):
            returned.append((flags, piece or b""))
        for flags, piece in reversed(returned):
            if flags & _LAST:
                self.finished -= 1
            else:
                later_flags, later = self._begun.popleft()
                flags, piece = flags | later_flags, piece + later
            self._begun.appendleft((flags, piece))
        self.open_blocks = 0


class Unpacker:
    """Reassembles the packets of one `Packer`. It skips a packet whose start was missed."""

    def __init__(self) -> None:
        self._partial: bytes | None = None

    def take(self, block: bytes) -> list[bytes]:
        packets = []
        for flags, piece in pieces_in(block):
            before = b"" if flags & _FIRST else self._partial
            joined = None if before is None or piece is None else before + piece
            if joined and len(joined) > MAX_PACKET_BYTES:
                joined = None
            if joined and flags & _LAST:
                packets.append(joined)
            self._partial = None if flags & _LAST else joined
        return packets


def packets_in(blocks: Iterable[bytes | None]) -> list[bytes]:
    """The whole packets in a run of blocks. A block that was lost is None."""
    unpacker, packets = Unpacker(), []
    for block in blocks:
        if block is None:
            unpacker = Unpacker()
        else:
            packets += unpacker.take(block)
    return packets
