# SPDX-License-Identifier: GPL-3.0-or-later
"""How long packets have waited in the queues, and the limit on that time."""

from __future__ import annotations

import time
from collections import defaultdict, deque

from .queues import Queues


class WaitingTimes:
    """Adds packets to `queues`, and drops those that have not left within `limit_s`.

    It uses the computer's clock, because that is the clock by which a program offers packets.
    """

    def __init__(self, queues: Queues, limit_s: float | None) -> None:
        self._queues, self._limit_s = queues, limit_s
        self._arrivals: dict[int, deque[float]] = defaultdict(deque)
        #: The packets that found the queue full, or waited too long.
        self.dropped = 0

    def add(self, payload: bytes, user: int) -> None:
        self.drop_late()
        if self._queues.add(payload, user):
            self._arrivals[user].append(time.monotonic())
            self._of_unsent(user)
        else:
            self.dropped += 1

    def drop_late(self) -> None:
        if self._limit_s is None:
            return
        earliest = time.monotonic() - self._limit_s
        for user, outbox in self._queues.outboxes.items():
            arrivals = self._of_unsent(user)
            while arrivals and arrivals[0] < earliest:
                arrivals.popleft()
                outbox.unsent.popleft()
                self.dropped += 1

    def longest_s(self) -> float:
        now = time.monotonic()
        oldest = [times[0] for user in self._queues.outboxes if (times := self._of_unsent(user))]
        return now - min(oldest, default=now)

    def _of_unsent(self, user: int) -> deque[float]:
        """Forgets the packets that have been sent, which are always the oldest."""
        arrivals = self._arrivals[user]
        for _ in range(len(arrivals) - len(self._queues.outboxes[user].unsent)):
            arrivals.popleft()
        return arrivals
