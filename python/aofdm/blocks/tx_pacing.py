# SPDX-License-Identifier: GPL-3.0-or-later
"""When a transmitter in a flowgraph sends, waits, or lets air time pass."""

from __future__ import annotations

import itertools
import threading
import time
from typing import Optional

import numpy as np

from ..feedback.path_model import DelayLine
from ..logs import RateLimitedLog, log
from ..scheduling.queues import Queues

#: Enough zeros after a frame for a channel to pass all of it on, and the tick behind it.
LOCKSTEP_GAP = 64

_LONGEST_IDLE_SAMPLES = 1 << 16
_FIRST_TIMEOUT_S, _LONGEST_TIMEOUT_S, _STALL_S = 0.05, 1.0, 10.0

#: The samples, the tick, whether more will come unasked, and whose streams should give a packet.
Answer = tuple[Optional[np.ndarray], Optional[int], bool, int]


class TxPacer:
    """The Python side of the native block, which calls it from the block's thread."""

    def __init__(self, queues: Queues, users: int, gap_samples: int, lockstep: bool) -> None:
        self._queues, self._sender = queues, queues.sender
        #: Held while the transmitter is in use, for setters on other threads.
        self.lock = threading.Lock()
        self.refused, self.dropped = RateLimitedLog(), RateLimitedLog()
        self._users, self._gap, self._lockstep = users, gap_samples, lockstep
        self._reports = DelayLine()
        self._arrivals = itertools.count()
        self._tick: int | None = None
        self._answered: set[int] = set()
        self._quiet_since: float | None = None
        #: When it last found nothing to send. With a radio, the channel moves on meanwhile.
        self._idle_at: float | None = None
        self._timeout_s = _FIRST_TIMEOUT_S
        self._stall_logged = False

    def offer(self, payload: bytes, user: int) -> int:
        with self.lock:
            try:
                if not self._queues.add(payload, user):
                    self.dropped.add("a packet was dropped, since the queue is full")
            except ValueError as error:
                self.refuse("pdus", str(error))
            return self._users_with_room()

    def refuse(self, port: str, cause: str) -> None:
        self.refused.add(f"a message on the port {port} was refused: {cause}")

    def hear(self, report: bytes, user: int, tick: int | None, due: int) -> None:
        if tick is not None and tick == self._tick:
            self._answered.add(user)
        if not report and tick is None:
            self.refuse("report", "it is empty")
        elif report:
            self._timeout_s = _FIRST_TIMEOUT_S
            # In lockstep, the order in which several receivers answer must not matter.
            order = user if self._lockstep else next(self._arrivals)
            self._reports.add(report, due, order)
            with self.lock:
                self._release_reports(-1)

    def _release_reports(self, now: int) -> None:
        for report in self._reports.release(now):
            self._queues.feedback(report)

    def restart(self) -> bool:
        """Whether the latest frame must be repeated, since its tick may have been lost."""
        self._quiet_since = None
        return self._awaits_answers()

    def poll(self, more_coming: bool) -> Answer:
        with self.lock:
            if self._awaits_answers():
                return None, None, True, self._users_with_room()
            if self._lockstep and more_coming:
                return None, None, False, self._users_with_room()
            self._release_reports(self._sender.time)
            if self._idle_at is not None:
                self._sender.wait(time.monotonic() - self._idle_at)
                self._idle_at = None
            samples = self._queues.send()
            if samples is None and self._queues.backlog:
                if (due := self._reports.next_due) is not None:
                    return self._idle_until(due), None, True, self._users_with_room()
                samples = self._queues.send(self._lockstep or self._timed_out())
            if samples is None:
                self._idle_at = None if self._lockstep else time.monotonic()
                return None, None, self._queues.backlog > 0, self._users_with_room()
            self._quiet_since = None
            if self._lockstep:
                self._tick = self._sender.time
                self._answered.clear()
            self._sender.time += self._gap
            return samples, self._tick, True, self._users_with_room()

    def _users_with_room(self) -> int:
        """Bit k: user k has room for a streamed packet."""
        room = (1 << self._users) - 1
        for user, outbox in self._queues.outboxes.items():
            if len(outbox.unsent) > 1:
                room &= ~(1 << user)
        return room

    def _idle_until(self, due: int) -> np.ndarray:
        count = min(max(1, due - self._sender.time - self._gap), _LONGEST_IDLE_SAMPLES)
        self._sender.time += count + self._gap
        return np.zeros((self._queues.settings.waveform.tx_antennas, count), np.complex64)

    def _quiet_s(self) -> float:
        now = time.monotonic()
        if self._quiet_since is None:
            self._quiet_since = now
        return now - self._quiet_since

    def _timed_out(self) -> bool:
        if self._quiet_s() < self._timeout_s:
            return False
        self._timeout_s = min(2 * self._timeout_s, _LONGEST_TIMEOUT_S)
        return True

    def _awaits_answers(self) -> bool:
        if self._tick is None or len(self._answered) >= self._users:
            return False
        if self._quiet_s() > _STALL_S and not self._stall_logged:
            self._stall_logged = True
            log.warning(
                "the transmitter is in lockstep, and no answer has come for %d s. Each receiver's "
                "report port must lead back to it, and the channel must pass tags on",
                _STALL_S,
            )
        return True
