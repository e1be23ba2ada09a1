# SPDX-License-Identifier: GPL-3.0-or-later
"""The goodput and the loss that the display shows, from the counts of both ends."""

from __future__ import annotations

import math
from collections import Counter, deque
from typing import Any

# Goodput and loss are means over this many readings.
_READINGS_AVERAGED = 8
_COUNTS = (
    *("samples", "bytes_passed", "bytes_delivered", "packets_resent"),
    *("frames_passed", "frames_failed", "frames_lost"),
    *("blocks_passed", "blocks_failed", "blocks_different"),
)

Status = dict[str, Any]


def _share(part: float, whole: float) -> float:
    return part / whole if whole > 0 else math.nan


def _increases(before: list[Status], now: list[Status]) -> list[Counter[str]]:
    """An end that was not known before starts from 0."""
    return [
        Counter({key: new[key] - old.get(key, 0) for key in _COUNTS if key in new})
        for old, new in zip([*before, *[{}] * len(now)], now)
    ]


class LinkRates:
    """Compares the statuses of a transmitter's users, and of the receivers, with earlier ones."""

    def __init__(self) -> None:
        self._past: deque[tuple[list[Status], list[Status]]] = deque(maxlen=_READINGS_AVERAGED + 1)

    def read(
        self, sent: list[Status], heard: list[Status], frames: list[Any]
    ) -> tuple[list[float], float, str]:
        """Each receiver's goodput, the loss, and its name. `frames` are the receivers' latest."""
        self._past.append((sent, heard))
        senders, receivers = map(_increases, self._past[0], self._past[-1])
        has_blocks = any(frame and frame.version > 1 for frame in frames) or any(
            end.get("code") == "ldpc" or end.get("aggregate") for end in sent
        )
        goodputs = []
        for end in receivers:
            # The bytes of a code block include the headers of its pieces, and padding.
            key = "bytes_delivered" if has_blocks and "bytes_delivered" in end else "bytes_passed"
            goodputs.append(_share(8 * end.get(key, math.nan), end["samples"]))
        if has_blocks and any("blocks_passed" in end for end in heard):
            return goodputs, _block_loss(senders, receivers), "Failed blocks"
        name = "Frames with errors" if has_blocks else "Frame loss"
        return goodputs, _frame_loss(senders, receivers), name


def _frame_loss(senders: list[Counter[str]], receivers: list[Counter[str]]) -> float:
    # Only the transmitter can count a frame that was never found.
    counters = [end for end in senders if "frames_lost" in end] or receivers
    lost = sum(end.get("frames_lost", end["frames_failed"]) for end in counters)
    return _share(lost, lost + sum(end["frames_passed"] for end in counters))


def _block_loss(senders: list[Counter[str]], receivers: list[Counter[str]]) -> float:
    heard = sum(receivers, Counter[str]())
    sent = heard["blocks_passed"] + heard["blocks_failed"]
    if len(senders) == len(receivers):
        # This includes the blocks of frames that were never found.
        sent = max(sent, heard["blocks_different"] + sum(end["packets_resent"] for end in senders))
    return 1 - _share(heard["blocks_passed"], sent)
