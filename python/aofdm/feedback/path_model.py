# SPDX-License-Identifier: GPL-3.0-or-later
"""The delay and loss of reports in a simulation. Times are in samples of air time."""

from __future__ import annotations

import heapq
from collections.abc import Iterator

import numpy as np

from ..arguments import whole
from .report import MAX_USERS


class PathModel:
    """Loses each report with the chance `loss`, and delays the others by `delay_samples`."""

    def __init__(self, delay_samples: int, loss: float, seed: int) -> None:
        self.delay_samples, self.loss = delay_samples, loss
        seed = whole("seed", seed, 0, 2**64 - 1)
        # One for each user, so that the order in which receivers answer does not matter.
        self._randoms = [np.random.default_rng([seed, user]) for user in range(MAX_USERS)]

    def due(self, sample: int, user: int) -> int | None:
        """When a report that was made at this sample arrives, or None if it is lost."""
        is_lost = self._randoms[user % MAX_USERS].random() < self.loss
        return None if is_lost else min(sample + self.delay_samples, 2**62)


class DelayLine:
    """Holds reports until they are due. Those due together leave by their `order`."""

    #: Beyond this many, the first are released early.
    MOST_REPORTS = 4096

    def __init__(self) -> None:
        self._held: list[tuple[int, int, bytes]] = []

    @property
    def next_due(self) -> int | None:
        return self._held[0][0] if self._held else None

    def add(self, report: bytes, due: int, order: int) -> None:
        heapq.heappush(self._held, (due, order, report))

    def release(self, now: int) -> Iterator[bytes]:
        while self._held and (self._held[0][0] <= now or len(self._held) > self.MOST_REPORTS):
            yield heapq.heappop(self._held)[2]
