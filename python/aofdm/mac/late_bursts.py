# SPDX-License-Identifier: GPL-3.0-or-later
"""Counts late bursts from a USRP's messages."""

from __future__ import annotations

from collections import deque


class LateBursts:
    """A USRP gives an error for each packet of a late burst, and does not say which burst it was.

    It acknowledges each burst that it did send, so the late ones are those that are left over.
    """

    def __init__(self) -> None:
        self._ends: deque[int] = deque()
        self._due = self._count = 0
        self.errors = self.acknowledged = 0
        #: The runs of errors that lay far apart. Each had at least one late burst.
        self.runs = 0

    def sent(self, end: int, now: int) -> None:
        """Notes a burst whose acknowledgement should have come by the time `end`."""
        self._ends.append(end)
        self._pass(now)

    def count(self, now: int) -> int:
        self._pass(now)
        self._count = max(self._count, self.runs, min(self.errors, self._due - self.acknowledged))
        return self._count

    def _pass(self, now: int) -> None:
        while self._ends and self._ends[0] <= now:
            self._ends.popleft()
            self._due += 1
