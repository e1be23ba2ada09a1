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
from ..scheduling.waiting_times import WaitingTimes
from .tx_monitor import TxMonitor
from .tx_padding import Flush, Tail

_LONGEST_IDLE_SAMPLES = 1 << 16
_FIRST_TIMEOUT_S, _LONGEST_TIMEOUT_S = 0.05, 1.0

#: The samples, the tick, the zeros after the tick, whether more will come unasked, and whose
#: streams should give a packet.
Answer = tuple[Optional[np.ndarray], Optional[int], int, bool, int]


class TxPacer:
    """The Python side of the native block, which calls it from the block's thread."""

    def __init__(
        self,
        queues: Queues,
        users: int,
        gap_samples: int,
        lockstep: bool,
        queue_seconds: float | None,
    ) -> None:
        self._queues, self._sender = queues, queues.sender
        #: Held while the transmitter is in use, for setters on other threads.
        self.lock = threading.Lock()
        self.refused = RateLimitedLog()
        self.waiting = WaitingTimes(queues, queue_seconds)
        self.monitor = TxMonitor(queues, self.waiting, lockstep)
        self._users, self._gap, self._lockstep = users, gap_samples, lockstep
        self._flush, self._tail = Flush(gap_samples), Tail()
        self._reports = DelayLine()
        self._arrivals = itertools.count()
        self._tick: int | None = None
        self._answered: set[int] = set()
        self._quiet_since: float | None = None
        #: When it last found nothing to send. With a radio, the channel moves on meanwhile.
        self._idle_at: float | None = None
        self._timeout_s = _FIRST_TIMEOUT_S

    def offer(self, payload: bytes, user: int) -> int:
        with self.lock:
            try:
                self.waiting.add(payload, user)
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
        self._tail.restart()
        return bool(self._unanswered())

    def stop(self) -> None:
        with self.lock:
            self.monitor.check(self._unanswered(), is_last=True)

    def poll(self, more_coming: bool, has_ended: bool) -> Answer:
        """`has_ended` says that the block will be given no more packets."""
        with self.lock:
            self.waiting.drop_late()
            if unanswered := self._unanswered():
                self.monitor.check(unanswered)
                return self._send(self._zeros(1)) if self._tail.lengthen() else self._wait(True)
            if self._tail.confirm():
                log.warning(
                    "aofdm.tx: the lockstep loop stalled, as it does when a block holds samples "
                    "back. Each frame is now followed by %d more zeros, which count as air time",
                    self._tail.samples,
                )
            self._release_reports(self._sender.time)
            self.monitor.check()
            if self._lockstep and more_coming:
                return self._wait(False)
            if self._idle_at is not None:
                self._sender.wait(time.monotonic() - self._idle_at)
                self._idle_at = None
            samples = self._queues.send()
            if samples is None and self._queues.backlog:
                if (due := self._reports.next_due) is not None:
                    return self._idle(due - self._sender.time - self._gap)
                samples = self._queues.send(self._lockstep or self._timed_out())
            if samples is None:
                return (
                    self._wait(self._queues.backlog > 0)
                    if self._lockstep
                    else self._rest(has_ended)
                )
            self._flush.frame_sent()
            return self._send(samples)

    def _send(self, samples: np.ndarray) -> Answer:
        self._quiet_since = None
        if self._lockstep:
            self._tick = self._sender.time
            self._answered.clear()
        self._sender.time += self._gap + self._tail.samples
        return samples, self._tick, self._tail.samples, True, self._users_with_room()

    def _wait(self, has_more: bool) -> Answer:
        return None, None, 0, has_more, self._users_with_room()

    def _idle(self, count: int) -> Answer:
        zeros = self._zeros(min(max(1, count), _LONGEST_IDLE_SAMPLES))
        self._sender.time += self._gap
        return zeros, None, 0, True, self._users_with_room()

    def _rest(self, has_ended: bool) -> Answer:
        """With nothing to send, pushes the last frame through the later blocks."""
        has_backlog = self._queues.backlog > 0
        flushes = (has_backlog or not has_ended) and self._flush.is_pending(
            self._queues.awaits_report
        )
        if flushes and (count := self._flush.due_samples()):
            return self._idle(count)
        self._idle_at = time.monotonic()
        return self._wait(has_backlog or flushes)

    def _zeros(self, count: int) -> np.ndarray:
        self._sender.time += count
        return np.zeros((self._queues.settings.waveform.tx_antennas, count), np.complex64)

    def _users_with_room(self) -> int:
        """Bit k: user k has room for a streamed packet."""
        room = (1 << self._users) - 1
        for user in self._queues.outboxes:
            if not self._queues.has_room(user):
                room &= ~(1 << user)
        return room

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

    def _unanswered(self) -> list[int]:
        """The users for whose answers the transmitter waits in lockstep."""
        if self._tick is None or len(self._answered) >= self._users:
            return []
        return [user for user in range(self._users) if user not in self._answered]
