# SPDX-License-Identifier: GPL-3.0-or-later
"""Duplexing: when a node sends, and which kind of frame. Times are in samples of its clock.

Both schedules have three methods. `hearing` is called while a frame is arriving, and `heard` when
one from the peer has ended. `frame` returns the samples to send at `start`, or None. `start` is at
least `lead` samples ahead of the receiver, and `linked` says whether reports are arriving.
"""

from __future__ import annotations

import random

import numpy as np

from .link_layer import LinkLayer

HEARTBEAT_S = 0.1
# The peer plans again after each report, and a report is tens of milliseconds old when it arrives.
# More frequent reports would cost time and gain little.
_REPORT_INTERVAL_S, _LONGEST_REPORT_INTERVAL_SAMPLES = 0.01, 100_000
# Where reports in data frames may never pass, a robust frame has one after this many intervals.
_ROBUST_REPORT_INTERVALS = 4
# Each turn gets one report, which can acknowledge at most 32 frames.
_MAX_FRAMES_PER_TURN = 24


class FddSchedule:
    """Frequency-division duplexing (FDD): a node may send at any time."""

    def __init__(self, link_layer: LinkLayer, sample_rate: float) -> None:
        self._link_layer = link_layer
        self._heartbeat = round(HEARTBEAT_S * sample_rate)
        self._report_interval = min(
            _REPORT_INTERVAL_S * sample_rate, _LONGEST_REPORT_INTERVAL_SAMPLES
        )
        self._ended = self._reported = self._robust_at = -self._heartbeat
        self._has_sent_data = False

    def heard(self, now: int, ends_turn: bool) -> None:
        """Does nothing, because the peer sends on another frequency."""

    def hearing(self, now: int) -> None:
        """The same."""

    def frame(self, start: int, lead: int, linked: bool) -> np.ndarray | None:
        reports = start - self._reported >= self._report_interval
        is_overdue = (
            self._link_layer.needs_robust_reports
            and start - self._robust_at >= _ROBUST_REPORT_INTERVALS * self._report_interval
            # A node that is not sending data has its reports in robust frames anyway.
            and self._has_sent_data
        )
        samples = self._link_layer.data_frame(reports) if linked and not is_overdue else None
        is_data = samples is not None
        # An idle node sends heartbeats. They let the peer find it, and the peer's reports then show
        # whether the last frame was lost.
        pause = self._report_interval if self._link_layer.owes_report else self._heartbeat
        if samples is None and (is_overdue or start - self._ended >= pause):
            samples, self._robust_at = self._link_layer.robust_frame(False), start
        if samples is not None:
            self._has_sent_data = is_data
            self._ended = start + samples.shape[1]
            self._reported = start if reports else self._reported
        return samples


class TddSchedule:
    """Time-division duplexing (TDD): the nodes take turns on one frequency.

    A frame in the most robust mode ends each turn. A node that hears nothing sends one after a
    timeout. The timeout is random, so that two such nodes do not collide again.
    """

    def __init__(self, link_layer: LinkLayer, turn_samples: int) -> None:
        self._link_layer, self._turn_samples = link_layer, turn_samples
        self._random = random.Random()
        self._has_turn = False
        self._began: int | None = None
        self._frames = 0
        self._quiet_since: int
        self._timeout_factor: float
        self._wait_from(0)

    def heard(self, now: int, ends_turn: bool) -> None:
        # If the peer sends during our turn, both nodes assumed that they had it. We give it up.
        self._has_turn, self._began = ends_turn, None
        self._wait_from(max(now, self._quiet_since))

    def hearing(self, now: int) -> None:
        self._quiet_since = max(now, self._quiet_since)

    def frame(self, start: int, lead: int, linked: bool) -> np.ndarray | None:
        # A frame's header may have been missed, so the timeout must exceed the usual longest frame.
        timeout = (self._link_layer.longest_frame_samples + 3 * lead) * self._timeout_factor
        if not self._has_turn and start - self._quiet_since < timeout:
            return None
        if self._began is None:
            self._began, self._frames = start, 0
        has_time = start - self._began < self._turn_samples and self._frames < _MAX_FRAMES_PER_TURN
        # After a timeout, send no data. Send only the robust frame that hands over the turn.
        samples = (
            self._link_layer.data_frame(True) if self._has_turn and linked and has_time else None
        )
        if samples is not None:
            self._frames += 1
            return samples
        samples = self._link_layer.robust_frame(True)
        self._has_turn, self._began = False, None
        self._wait_from(start + samples.shape[1])
        return samples

    def _wait_from(self, time: int) -> None:
        self._quiet_since = time
        self._timeout_factor = self._random.uniform(1, 2)
