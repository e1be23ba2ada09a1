# SPDX-License-Identifier: GPL-3.0-or-later
"""One user's code blocks in a frame: how many fit, and which coded bits of each are sent."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from .. import _native
from ..arq.block_outboxes import SentBlock
from ..fec.codes import information_of
from ..feedback.report import block_digest
from . import constants
from .plan import UserPlan

# Upper bounds on the control section's coded bits, which are rounded up by as much as an eighth:
# for a block like the one before, and for any other. The section can hold this many of those.
_ALIKE_BITS, _UNLIKE_BITS, _MOST_UNLIKE = 5, 160, 96
# The addresses, and the first block's place.
_FIRST_EXTRA_BITS = 72
# A block's CRC, the header of the piece that its end cuts, and the tail of a convolutional code.
_BLOCK_OVERHEAD_BYTES = _native.BLOCK_CRC_BYTES + 4
# A frame may lose this share of its coded bits to end one symbol earlier.
_MOST_SHRINKAGE = 0.004


@dataclass
class _Transmission:
    """A run of one block's coded bits."""

    data: bytes
    first_bit: int
    coded_bits: int
    place: int = -1
    block: SentBlock | None = None


def _bit_count(data: bytes) -> int:
    return 8 * (len(data) + _native.BLOCK_CRC_BYTES)


class BlockBody:
    """Collects the blocks that an outbox gives, within so many coded bits.

    `arq.block_outboxes.BlockBody` describes its methods. `free_bits` are those beside the control
    section of one block. With `combines`, a block that has failed gets new parity. Only a rate
    that `is_rate_free` is changed to fill the symbols.
    """

    def __init__(
        self,
        plan: UserPlan,
        free_bits: int,
        block_bytes: int,
        repeats: int,
        combines: bool,
        is_rate_free: bool,
    ) -> None:
        self._plan, self._code, self._rate = plan, plan.code, plan.code_rate
        self._repeats, self._combines, self._is_rate_free = repeats, combines, is_rate_free
        self.most_block_bytes = self._code.block_bytes(self._rate)
        self.block_bytes = min(block_bytes or self.most_block_bytes, self.most_block_bytes)
        self.stream: tuple[int, int] | None = None
        self._free_bits = free_bits - repeats * _FIRST_EXTRA_BITS
        self._control_bits = self._exact_control_bits = self._coded_bits = self._leading = 0
        self._sent: list[_Transmission] = []

    @property
    def is_empty(self) -> bool:
        return len(self._sent) == self._leading

    @property
    def new_blocks(self) -> int:
        """How many blocks it holds, or 0 if any of them goes on from an earlier transmission."""
        return 0 if any(sent.first_bit for sent in self._sent) else len(self._sent) - self._leading

    @property
    def byte_count(self) -> int:
        """The bytes that its coded bits could carry."""
        coded_bits = sum(sent.coded_bits for sent in self._sent)
        return int(coded_bits * self._code.rates[self._rate] / 8)

    def digests(self) -> list[int]:
        return [block_digest(self.stream, sent.place, sent.data) for sent in self._sent]

    def room(self) -> int:
        rate = float(self._code.rates[self._rate])
        byte_count = self._free_bits * rate / 8
        # The first of them differs from the block before it, and the last may be shorter.
        unlike = bool(self._sent) + (byte_count > self.block_bytes)
        byte_count -= unlike * self._repeats * _UNLIKE_BITS * rate / 8
        overhead = _BLOCK_OVERHEAD_BYTES + self._repeats * _ALIKE_BITS * rate / 8
        count = math.ceil(byte_count / (self.block_bytes + overhead))
        most = self._free_entries() * (self.block_bytes - _BLOCK_OVERHEAD_BYTES)
        return max(0, min(int(byte_count - count * overhead), most))

    def _free_entries(self) -> int:
        """How many more blocks the control section can list, if all but two are alike."""
        free_bits = (_MOST_UNLIKE - 2) * _UNLIKE_BITS - self._control_bits
        return min(_native.MAX_FRAME_BLOCKS - len(self._sent), free_bits // _ALIKE_BITS)

    def fits(self, block: SentBlock) -> bool:
        needed = self._next_run(block)[1] + self._repeats * _UNLIKE_BITS
        return needed <= self._free_bits and self._free_entries() > 0

    def add(self, data: bytes) -> None:
        self._append(_Transmission(data, 0, self._code.coded_bits(_bit_count(data), self._rate)))

    def add_leading(self, data: bytes) -> None:
        """Adds a block before the outbox's. It is not sent again, so it gets more parity."""
        coded_bits = self._code.coded_bits(_bit_count(data), self._rate)
        self._append(_Transmission(data, 0, round(constants.REPORT_PROTECTION * coded_bits)))
        self._leading += 1

    def add_numbered(self, block: SentBlock, place: int) -> None:
        self._append(_Transmission(block.payload, *self._next_run(block), place, block))

    def _append(self, new: _Transmission) -> None:
        last = self._sent[-1] if self._sent else None
        is_alike = (
            last
            and (len(new.data), new.coded_bits) == (len(last.data), last.coded_bits)
            and (new.place == last.place == -1 or new.place - 1 == last.place >= 0)
            and not (new.first_bit or last.first_bit)
        )
        entry_bits = _ALIKE_BITS if is_alike else _UNLIKE_BITS
        self._control_bits += entry_bits
        self._free_bits -= new.coded_bits + self._repeats * entry_bits * bool(last or new.first_bit)
        self._sent.append(new)

    def _next_run(self, block: SentBlock) -> tuple[int, int]:
        """The first coded bit to send of a block, and how many. This is incremental redundancy."""
        bit_count = _bit_count(block.payload)
        whole = self._code.coded_bits(bit_count, self._rate)
        if not (
            self._combines
            and constants.USEFUL_INFORMATION <= block.information <= constants.SUSPECT_INFORMATION
            and block.attempts < constants.MOST_ATTEMPTS
            and block.next_bit < _native.MAX_BLOCK_CODED_BITS
        ):
            return 0, whole
        centre_db, width_db = (each[self._rate] for each in self._code.waterfall(bit_count))
        needed = information_of(centre_db + 3 * width_db) * whole / bit_count
        reserve = constants.INCREMENT_RESERVE * 2 ** (block.attempts - 1)
        missing = constants.INCREMENT_MARGIN * max(needed - block.information, 0) + reserve
        per_bit = needed / whole
        if not self._is_rate_free:
            # A rate that the user has set says little of the channel. The bits sent so far do.
            per_bit = min(per_bit, block.information / block.next_bit)
        return block.next_bit, min(math.ceil(missing / per_bit), constants.MOST_INCREMENT * whole)

    def least_symbols(self, has_addresses: bool) -> int:
        """The data symbols that it takes. Call it once the outbox has filled it."""
        self._exact_control_bits = _native.control_coded_bits(
            self._repeats, has_addresses, self._stream_field(), self._fields()
        )
        self._coded_bits = sum(sent.coded_bits for sent in self._sent)
        coded_bits = self._coded_bits * (1 - self._is_rate_free * _MOST_SHRINKAGE)
        return math.ceil((self._exact_control_bits + coded_bits) / self._plan.allocation.total_bits)

    def stretch(self, symbols: int) -> None:
        """Lowers the code rate until the blocks fill so many symbols, since padding is no use."""
        if not self._is_rate_free:
            return
        room = symbols * self._plan.allocation.total_bits - self._exact_control_bits
        room = min(room, constants.MOST_STRETCH * self._coded_bits)
        for sent in self._sent:
            stretched = sent.coded_bits * room // self._coded_bits
            sent.coded_bits = min(max(stretched, 1), _native.MAX_BLOCK_CODED_BITS)

    def finish(self, user: int) -> tuple[Any, ...]:
        """Notes in each block what is sent of it. Returns the body as the modulator takes it."""
        fields = self._fields()
        for sent, (_, code, *_) in zip(self._sent, fields):
            if block := sent.block:
                block.attempts = block.attempts + 1 if sent.first_bit else 1
                block.code, block.next_bit = code, sent.first_bit + sent.coded_bits
                # Only a report can say what the receiver holds after this.
                block.information = 0.0
        return user, self._repeats, self._stream_field(), fields

    def _stream_field(self) -> tuple[int, int, bool] | None:
        return self.stream and (*self.stream, self._combines)

    def _fields(self) -> list[tuple[bytes, int, int, int, int]]:
        return [
            (sent.data, self._native_code(sent), sent.first_bit, sent.coded_bits, sent.place)
            for sent in self._sent
        ]

    def _native_code(self, sent: _Transmission) -> int:
        if sent.block and sent.first_bit:
            return sent.block.code
        return self._code.native(self._rate, _bit_count(sent.data), sent.coded_bits)
