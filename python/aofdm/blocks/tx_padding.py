# SPDX-License-Identifier: GPL-3.0-or-later
"""The zeros that push a frame through later blocks.

A channel, a filter or a resampler holds back the last samples that it was given until more come.
The transmitter cannot ask how many, so it tries longer and longer runs of zeros.
"""

from __future__ import annotations

import math
import time

#: Enough zeros after a frame for a channel or a short filter to pass all of it on.
LEAST_GAP = 64

_FLUSH_SAMPLES = (LEAST_GAP, 256, 1024, 4096, 16384)
MOST_FLUSH_SAMPLES = sum(_FLUSH_SAMPLES)
# A little less than the time between the native block's polls.
_FLUSH_WAIT_S = 0.008

_TAIL_SAMPLES = (0, 256, 1024, 4096, 16384, 65536)
# Long, so that a slow machine or a Throttle is not taken for a block that holds samples back.
_STALL_S = 1.0
# A longer time between two polls means that the whole program was paused.
_LONGEST_POLL_S = 0.05


class Flush:
    """The zeros after a frame that no other frame follows."""

    def __init__(self, gap_samples: int) -> None:
        self._first_step = int(gap_samples >= LEAST_GAP)
        self._step = len(_FLUSH_SAMPLES)
        self._idle_since: float | None = None

    def frame_sent(self) -> None:
        self._step, self._idle_since = self._first_step, None

    def is_pending(self, awaits_report: bool) -> bool:
        """Only a missing report shows that more than the shortest run is needed."""
        return self._step < (len(_FLUSH_SAMPLES) if awaits_report else 1)

    def due_samples(self) -> int:
        now = time.monotonic()
        if self._idle_since is None:
            self._idle_since = now
        if now - self._idle_since < _FLUSH_WAIT_S:
            return 0
        self._step, self._idle_since = self._step + 1, None
        return _FLUSH_SAMPLES[self._step - 1]


class Tail:
    """The zeros after each tick in lockstep. There are none until the loop has stalled.

    A length that has once freed the loop is kept, so the samples do not depend on the timing.
    """

    def __init__(self) -> None:
        self._step = self._proven_step = 0
        self._waited_s, self._polled_at = 0.0, -math.inf

    @property
    def samples(self) -> int:
        return _TAIL_SAMPLES[self._step]

    def lengthen(self) -> bool:
        """Notes a poll with no answer. Returns whether that has made the tail longer."""
        now = time.monotonic()
        self._waited_s += min(now - self._polled_at, _LONGEST_POLL_S)
        self._polled_at = now
        if self._waited_s < _STALL_S or self._step + 1 == len(_TAIL_SAMPLES):
            return False
        self._step, self._waited_s = self._step + 1, 0.0
        return True

    def confirm(self) -> bool:
        """Notes that the tick was answered. Returns whether the length is a new one."""
        is_new, self._proven_step = self._step > self._proven_step, self._step
        self._waited_s = 0.0
        return is_new

    def restart(self) -> None:
        """The stall may have had another cause, which the user has now removed."""
        self._step, self._waited_s = self._proven_step, 0.0
