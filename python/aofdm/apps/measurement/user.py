# SPDX-License-Identifier: GPL-3.0-or-later
"""The end of a measurement that receives the traffic."""

from __future__ import annotations

import math
from collections import Counter

from ...mac.mac import Mac
from .messages import MOST_COUNTS, UNKNOWN, Label, Reply

_RECEIVE_FAULTS = ("overflows", "lags")


class User:
    """Counts each slot's correct frames, and repeats each count until the base has it.

    A lost reply therefore only delays a count. It is the `Traffic` of a link layer.
    """

    def __init__(self, mac: Mac, seconds: float = math.inf) -> None:
        self._mac, self._seconds = mac, seconds
        #: That of the latest frame from the base.
        self.label: Label | None = None
        #: The air time at which the base was last heard.
        self.heard_s = 0.0
        self.frames_counted = 0
        self._counts: Counter[int] = Counter()
        #: The first and last slots of each span in which this end did not listen all the time.
        self._gaps: list[tuple[int, int]] = []
        self._faults = 0

    def hear(self, message: bytes) -> None:
        if (label := Label.decode(message)) is None:
            return
        faults = sum(count for name, count in self._mac.counts.items() if name in _RECEIVE_FAULTS)
        if self.label is None or label.run != self.label.run:
            self._counts, self._gaps, self.frames_counted = Counter(), [(0, label.slot)], 0
        elif faults != self._faults:
            self._gaps.append((self.label.slot, label.slot))
        self.label, self.heard_s, self._faults = label, self._mac.air_s, faults
        self._counts[label.slot] += label.is_counted
        self.frames_counted += label.is_counted
        self._gaps = [gap for gap in self._gaps if gap[1] >= label.wanted]
        for slot in [slot for slot in self._counts if slot < label.wanted]:
            del self._counts[slot]

    def message(self) -> bytes:
        if (label := self.label) is None:
            return b""
        counts = tuple(
            UNKNOWN if any(a <= slot <= b for a, b in self._gaps) else self._counts[slot]
            for slot in range(label.wanted, min(label.slot, label.wanted + MOST_COUNTS))
        )
        return Reply(label.run, label.wanted, self._seconds, label.is_finished, counts).encode()

    def data_frame(self, reports: bool) -> None:
        """The user sends only robust frames."""

    def take_report(self, report: bytes) -> None:
        """Robust frames need no report."""
