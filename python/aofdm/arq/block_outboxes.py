# SPDX-License-Identifier: GPL-3.0-or-later
"""The outboxes of frames that have code blocks. Each packs its packets when a frame is made."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

from .. import _native
from .packing import PIECE_BYTES, Packer, blocks_of, even_blocks
from .selective_repeat import InFlight, Outbox, ReliableOutbox

# A smaller block is not worth its CRC and its entry in the control section.
_LEAST_BLOCK_BYTES = 16
# A block that is far too long is cut again once it has been reported lost this often.
_MOST_LOSSES = 3


@dataclass
class SentBlock(InFlight):
    """A block in the window, and how far its codeword has been sent."""

    #: How many packets end in this block, or before it.
    finished: int = 0
    #: Its code's number on the air, the next coded bit to send, and the transmissions since bit 0.
    code: int = 0
    next_bit: int = 0
    attempts: int = 0


class BlockBody(Protocol):
    """One user's part of the frame that is being made."""

    #: The size that a new block should have, and the most that it may have.
    block_bytes: int
    most_block_bytes: int
    #: The stream's ID, and the number of its oldest block.
    stream: tuple[int, int] | None

    @property
    def is_empty(self) -> bool:
        """Whether it holds none of the outbox's blocks yet."""

    def room(self) -> int:
        """The bytes of new blocks that still fit."""

    def add(self, data: bytes) -> None:
        """Adds a block that is sent once."""

    def add_numbered(self, block: SentBlock, place: int) -> None:
        """Adds a block of the window, or new parity for it."""

    def fits(self, block: SentBlock) -> bool:
        """Whether there is room to send a block of the window again."""


class BlockOutbox(Outbox):
    """Sends each packet once. It cuts only a packet that no block can hold, since the loss of any
    piece loses a packet."""

    def __init__(self, aggregate: bool) -> None:
        super().__init__()
        self._aggregate, self._packer = aggregate, Packer(self.unsent)

    @property
    def next_bytes(self) -> int:
        """The size of what is due next, or 0."""
        return self._packer.next_bytes

    def waiting_bytes(self, most: int) -> int:
        """About how much a frame of `most` bytes would take."""
        return self._packer.waiting_bytes(max(most, self.next_bytes))

    def fill(self, body: BlockBody, frame: int) -> None:
        """Moves what is due into the frame of this number, as far as that has room."""
        while self.unsent:
            size, room = PIECE_BYTES + self.next_bytes, body.room() * self._aggregate
            if size > room and not body.is_empty:
                return
            if size > body.most_block_bytes:
                for data in blocks_of(self.unsent.popleft(), body.most_block_bytes):
                    body.add(data)
            else:
                body.add(self._packer.take_whole(min(room, body.block_bytes)))


class ReliableBlockOutbox(ReliableOutbox):
    """Selective repeat of code blocks. Packets are cut wherever a block ends."""

    window = _native.BLOCK_WINDOW

    def __init__(self, seed: int, aggregate: bool) -> None:
        super().__init__(seed)
        self._aggregate, self._packer = aggregate, Packer(self.unsent)

    def __len__(self) -> int:
        return len(self._packer) + self._packer.finished - self.acknowledged

    @property
    def next_bytes(self) -> int:
        """The size of what is due next, or 0."""
        if self._lost:
            return len(self._window[self._lost[0]].payload) - PIECE_BYTES
        return self._packer.next_bytes if len(self._window) < self.window else 0

    def waiting_bytes(self, most: int) -> int:
        """About how much a frame of `most` bytes would take."""
        lost = PIECE_BYTES + self.next_bytes if self._lost else 0
        return max(lost, min(most, len(self._lost) * lost + self._packer.waiting_bytes(most)))

    def fill(self, body: BlockBody, frame: int) -> None:
        """Moves what is due into the frame of this number, as far as that has room."""
        # A block that was cut before interference began may be too long ever to get through.
        block = self.blocking
        if block and block.losses >= _MOST_LOSSES and len(block.payload) > 3 * body.block_bytes:
            self._packer.put_back(*self.take_back())
        if self._add_lost(body, frame) and (self._aggregate or body.is_empty):
            self._add_new(body, frame)
        assert self._stream is not None
        body.stream = self._stream, self._first % (1 << 16)

    def _add_lost(self, body: BlockBody, frame: int) -> bool:
        """Whether none is left."""
        while self._lost:
            block = self._window[self._lost[0]]
            assert isinstance(block, SentBlock)
            if not (body.is_empty or body.fits(block)):
                return False
            body.add_numbered(block, self._resend(frame))
            if not (self._aggregate or block.kept):
                return False
        return True

    def _add_new(self, body: BlockBody, frame: int) -> None:
        packer, room = self._packer, body.room()
        if body.is_empty:
            room = max(room, _LEAST_BLOCK_BYTES)
        elif room < min(_LEAST_BLOCK_BYTES, PIECE_BYTES + packer.next_bytes):
            return
        room = room if self._aggregate else min(room, PIECE_BYTES + packer.next_bytes)
        count, size = even_blocks(packer.waiting_bytes(room), body.block_bytes)
        for _ in range(min(count, self.window - len(self._window))):
            if not (data := packer.take(size, not self._aggregate)):
                return
            # Blocks of one size have a shorter control section.
            data = data.ljust(size, b"\0") if size - len(data) <= PIECE_BYTES else data
            block = SentBlock(data, frame, packer.open_blocks, finished=packer.finished)
            body.add_numbered(block, self._admit(block))

    def _count_delivered(self, delivered: int) -> None:
        block = self._window[delivered - 1]
        assert isinstance(block, SentBlock)
        self.acknowledged = max(self.acknowledged, block.finished)
