# SPDX-License-Identifier: GPL-3.0-or-later
"""The counts of a link on arrays."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..arq.heard_blocks import BlockCounts, payload_bytes_in
from ..arq.selective_repeat import PACKET_NUMBERS, distance
from ..modem import Frame, Receiver


@dataclass
class Tally:
    """What a link has sent and delivered."""

    packets: int = 0
    passed: int = 0
    packet_bytes: int = 0
    samples: int = 0
    #: The frames that held data for a user, once for each user, and those in which anything failed.
    frames: int = 0
    frames_lost: int = 0
    #: The rest is counted only with a queue. These of the `samples` were waits for a report.
    idle_samples: int = 0
    #: The transmissions of code blocks, those that passed, and the bytes of packets in them.
    blocks: int = 0
    blocks_passed: int = 0
    block_bytes: int = 0

    @property
    def goodput(self) -> float:
        """Payload bits delivered in order, for each sample of a frame or of a wait."""
        return 8 * self.packet_bytes * self.passed / self.samples

    @property
    def frame_goodput(self) -> float:
        """Payload bits that arrived, for each sample of a frame, as a file transfer counts them.

        It includes the blocks that still wait behind a missing one, which matter in a short run.
        """
        byte_count = self.block_bytes or self.packet_bytes * self.passed
        return 8 * byte_count / (self.samples - self.idle_samples)

    @property
    def frame_loss(self) -> float:
        return self.frames_lost / self.frames

    @property
    def block_loss(self) -> float:
        """It is 1 if no frame was found."""
        return 1 - self.blocks_passed / max(self.blocks, self.blocks_passed, 1)


class CountingReceiver(Receiver):
    """A receiver that counts code blocks."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._blocks = BlockCounts()
        self._sent = self._passed = self._new_bytes = 0
        #: The stream and the number of each block that has passed and may be sent again.
        self._arrived: set[tuple[int, int]] = set()

    def _due(self, frames: list[Any]) -> list[Frame]:
        for frame in frames:
            self._blocks.add(frame)
            if frame.stream:
                self._count_bytes(frame.stream[0], frame.stream[1], frame.blocks)
        return super()._due(frames)

    def _count_bytes(self, name: int, oldest: int, blocks: list[Any]) -> None:
        kept = {key for key in self._arrived if key[0] == name and distance(key[1], oldest) >= 0}
        passed = {(name, (oldest + each[2]) % PACKET_NUMBERS): each for each in blocks if each[0]}
        self._new_bytes += payload_bytes_in(passed[key] for key in passed.keys() - kept)
        self._arrived = kept | passed.keys()

    def count_blocks(self, tally: Tally, resent: int) -> None:
        """Adds what is new since the last call. `resent` is the transmitter's total."""
        sent, passed = self._blocks.different + resent, self._blocks.passed
        tally.blocks += sent - self._sent
        tally.blocks_passed += passed - self._passed
        tally.block_bytes += self._new_bytes
        self._sent, self._passed, self._new_bytes = sent, passed, 0
