# SPDX-License-Identifier: GPL-3.0-or-later
"""The frames lately sent, and which of them a report is about."""

from __future__ import annotations

from collections import deque
from collections.abc import Container
from dataclasses import dataclass
from typing import NamedTuple

from .. import _native
from ..feedback.report import Report
from .plan import Body, Prediction, UserPlan

_NUMBERS: int = _native.FRAME_NUMBERS

#: A report that is later than this many frames still acknowledges packets, but nothing else.
MOST_FRAMES = 8192


class Content(NamedTuple):
    """What a frame held for one receiver."""

    plan: UserPlan
    prediction: Prediction | None
    body: Body
    #: Of the packet, or of each code block.
    digests: Container[int]
    sequenced: bool
    #: How many of the body's units were sent for the first time. It is 0 if any was not.
    new_units: int = 1
    #: False if another sender planned the frame. Its fate then says nothing about our margin.
    is_own: bool = True
    #: Whether it was a control frame, which is in the safest mode whatever the channel.
    is_control: bool = False


@dataclass
class SentFrame:
    """One frame, as it concerns one receiver."""

    frame: int
    end: int
    length: int
    #: The end of the latest frame that had been reported when this one was planned.
    known_until: int
    #: The seconds that the transmitter had waited in all, before this frame and before that one.
    waited_s: float
    known_waited_s: float
    content: Content | None = None


class FrameLog:
    """Finds a report's frame. Numbers repeat after 128, so the content's digest names it."""

    def __init__(self, frames_sent: int) -> None:
        #: How many frames have been sent, and the latest that was reported.
        self.count, self.latest = frames_sent, frames_sent - 1
        self._sent: deque[SentFrame] = deque(maxlen=MOST_FRAMES)

    def add(self, sent: SentFrame) -> None:
        self._sent.append(sent)
        self.count += 1

    def get(self, frame: int) -> SentFrame | None:
        back = self.count - frame
        return self._sent[-back] if 1 <= back <= len(self._sent) else None

    def content_of(self, frame: int) -> Content | None:
        sent = self.get(frame)
        return sent.content if sent else None

    def newest_numbered(self, number: int) -> SentFrame | None:
        return self.get(self.count - 1 - (self.count - 1 - number) % _NUMBERS)

    def find(self, report: Report) -> SentFrame | None:
        """The report's latest frame, or None if it is none of these."""
        newest = self.newest_numbered(report.number)
        if not newest or report.digest is None:
            return newest
        frames = range(newest.frame, self.count - 1 - len(self._sent), -_NUMBERS)
        if (back := report.digest_age) is not None:
            possible: list[int] = []
            for frame in frames:
                content = self.content_of(frame - back)
                if content and report.digest in content.digests:
                    # Equal payloads are common, and then the shortest delay is the likeliest.
                    if not (possible or content.sequenced):
                        return self.get(frame)
                    possible.append(frame)
        else:
            possible = list(frames)
        if len(possible) < 2:
            return self.get(possible[0]) if possible else None
        # With the earliest, no packet that is still on its way can be taken for lost.
        return self.get(min((f for f in possible if f > self.latest), default=possible[0]))

    def mark_reported(self, frame: int) -> None:
        self.latest = frame
        while len(self._sent) > self.count - frame + _NUMBERS:
            self._sent.popleft()
