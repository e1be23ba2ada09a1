# SPDX-License-Identifier: GPL-3.0-or-later
"""What became of the code blocks in the frames that a receiver has heard."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from .inbox import MOST_STREAMS
from .packing import pieces_in
from .selective_repeat import PACKET_NUMBERS, distance


def any_passed(frame: Any) -> bool:
    """Whether the frame's payload passed its CRC, or at least one of its code blocks."""
    return frame.crc_ok or any(passed for passed, *_ in frame.blocks)


def payload_bytes_in(blocks: Iterable[Any]) -> int:
    """The bytes of packets in the blocks that passed, without the pieces' headers and padding."""
    pieces = (piece for passed, data, *_ in blocks if passed for _, piece in pieces_in(data))
    return sum(len(piece or b"") for piece in pieces)


@dataclass
class BlockCounts:
    """The totals of the frames of code blocks that were given to `add`."""

    #: Each transmission of a block counts.
    passed: int = 0
    failed: int = 0
    #: The different blocks that were sent. Numbers show also those in frames that were missed.
    different: int = 0
    #: The transmissions that were heard and that are known not to be a block's first.
    resent: int = 0
    #: The frames in which some blocks passed and others failed.
    partial_frames: int = 0
    #: Whether the latest frame asked for HARQ.
    combines: bool = False

    def __post_init__(self) -> None:
        #: For each stream: its oldest block, and the first that has not been seen.
        self._streams: dict[int, tuple[int, int]] = {}

    def add(self, frame: Any) -> None:
        if not (blocks := frame.blocks):
            return
        passed = sum(block[0] for block in blocks)
        self.passed += passed
        self.failed += len(blocks) - passed
        self.partial_frames += 0 < passed < len(blocks)
        numbered = [(place, first_bit) for _, _, place, _, first_bit, *_ in blocks if place >= 0]
        self.different += len(blocks) - len(numbered)
        self.combines = bool(numbered and frame.stream[2])
        if numbered:
            self._add_numbered(frame.stream[0], frame.stream[1], numbered)

    def _add_numbered(self, name: int, oldest: int, numbered: list[tuple[int, int]]) -> None:
        """A transmitter sends new blocks in the order of their numbers."""
        earlier, unseen = self._streams.pop(name, (oldest, oldest))
        has_restarted = distance(oldest, earlier) < 0
        seen = 0 if has_restarted else distance(unseen, oldest)
        self.resent += sum(place < seen or first_bit > 0 for place, first_bit in numbered)
        end = max(seen, max(numbered)[0] + 1)
        self.different += end - seen
        self._streams[name] = oldest, (oldest + end) % PACKET_NUMBERS
        if len(self._streams) > MOST_STREAMS:
            del self._streams[next(iter(self._streams))]

    def as_status(self) -> dict[str, int]:
        return {
            "blocks_passed": self.passed,
            "blocks_failed": self.failed,
            "blocks_different": self.different,
        }
