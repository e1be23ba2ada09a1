# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the problems of a transmitter in a flowgraph."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass

from ..diagnosis import Diagnosis, failed_algorithm, lost_packets, no_reports
from ..scheduling.queues import Queues
from ..scheduling.waiting_times import WaitingTimes

_CHECK_S = 0.5
_REPORT_PATIENCE_S = 2.5
_LONG_WAIT_S = 1.0
# A receiver with a report interval leaves the last few frames unreported.
_FEW_FRAMES = 4
# A shorter run may fit in the buffers, and end before a report can come.
_SHORT_RUN_SAMPLES = 1 << 18


@dataclass
class _Silence:
    """The time since a user's last report."""

    reports: int
    frames: int
    #: When the next frame was first seen to have left.
    since: float | None = None


class TxMonitor(Diagnosis):
    """Watches the reports and the queues. Call it with the transmitter's lock held."""

    def __init__(self, queues: Queues, waiting: WaitingTimes, lockstep: bool) -> None:
        super().__init__("aofdm.tx")
        self._queues, self._waiting = queues, waiting
        self._needs_reports = lockstep or queues.settings.retransmit or not queues.settings.fixed
        self._silences: dict[int, _Silence] = {}
        self._next_check = 0.0
        self._unsent = 0

    def check(self, unanswered: Sequence[int] = (), is_last: bool = False) -> None:
        """`unanswered` are the users for whom the transmitter waits in lockstep."""
        now = time.monotonic()
        if now >= self._next_check or is_last:
            self._next_check = now + _CHECK_S
            reports = self._report_problems(now, unanswered, is_last) if self._needs_reports else []
            failures = self._queues.settings.failures.count
            failed = [failed_algorithm(failures)] if failures else []
            self.update(reports + self._queue_problems() + failed, is_last)

    def _report_problems(self, now: float, unanswered: Sequence[int], is_last: bool) -> list[str]:
        sender, silent = self._queues.sender, []
        for user in unanswered or self._queues.outboxes:
            reports = sender.link(user).reports
            silence = self._silences.setdefault(user, _Silence(0, 0))
            if reports != silence.reports:
                silence = self._silences[user] = _Silence(reports, sender.frames)
            least_frames = 0 if unanswered else _FEW_FRAMES if reports else 1
            if sender.frames - silence.frames < least_frames:
                silence.since = None
                continue
            silence.since = now if silence.since is None else silence.since
            never_came = is_last and not reports and sender.frame_samples > _SHORT_RUN_SAMPLES
            if now - silence.since >= _REPORT_PATIENCE_S or never_came:
                silent.append(user)
        if not silent:
            return []
        whose = "the receiver's"
        if list(self._queues.outboxes) != [0] or silent != [0]:
            whose = f"user {' and '.join(map(str, sorted(silent)))}'s"
        advice = f"connect {whose} port `report` to the transmitter's port `report`. "
        advice += "If they are already connected, check why the receiver finds no frames"
        return [no_reports(advice + (", and that each block passes tags on" if unanswered else ""))]

    def _queue_problems(self) -> list[str]:
        problems, waiting = [], self._waiting
        unsent = sum(len(outbox.unsent) for outbox in self._queues.outboxes.values())
        # A byte stream has only the next frame's packets waiting, and is slowed instead.
        wanted = sum(map(self._queues.wanted_packets, self._queues.outboxes))
        has_grown = unsent > max(self._unsent, wanted)
        self._unsent = unsent
        if has_grown and (wait_s := waiting.longest_s()) > _LONG_WAIT_S:
            problems.append(
                f"the queue keeps growing: packets wait {wait_s:.1f} s, since more is offered than "
                "the link carries. Offer less, or limit the delay with queue_seconds"
            )
        if waiting.dropped:
            problems.append(
                lost_packets(
                    f"the queue has dropped {waiting.dropped}, since more was offered than the "
                    "link carries. Offer less, or raise queue_packets and queue_seconds"
                )
            )
        return problems
