# SPDX-License-Identifier: GPL-3.0-or-later
"""When a node sends, and what. Times are in samples of its own clock.

`heard` says that a frame from the peer has ended. `frame` gives what to send at `start`, which is
`lead` or more ahead of the receiver; `linked` is whether reports are coming.
"""

from __future__ import annotations

import random

import numpy as np

from .link_layer import LinkLayer

HEARTBEAT_S = 0.1
# Each report costs the peer a new plan, and is some tens of milliseconds old by then anyway.
_REPORT_INTERVAL_S, _LONGEST_REPORT_INTERVAL_SAMPLES = 0.01, 100_000
# A report covers 32 frames, and a turn gets one report.
_MAX_FRAMES_PER_TURN = 24


class FddSchedule:
    """With a frequency of its own, a node sends whenever it has something to say."""

    def __init__(self, link_layer: LinkLayer, sample_rate: float) -> None:
        self._link_layer = link_layer
        self._heartbeat = round(HEARTBEAT_S * sample_rate)
        self._report_interval = min(
            _REPORT_INTERVAL_S * sample_rate, _LONGEST_REPORT_INTERVAL_SAMPLES
        )
        self._ended = self._reported = -self._heartbeat

    def heard(self, now: int, ends_turn: bool) -> None:
        """What the peer does changes nothing."""

    def frame(self, start: int, lead: int, linked: bool) -> np.ndarray | None:
        reports = start - self._reported >= self._report_interval
        samples = self._link_layer.data_frame(reports) if linked else None
        # Heartbeats find the peer, and draw the reports that reveal a lost last frame.
        pause = self._report_interval if self._link_layer.owes_report else self._heartbeat
        if samples is None and start - self._ended >= pause:
            samples = self._link_layer.robust_frame(False)
        if samples is not None:
            self._ended = start + samples.shape[1]
            self._reported = start if reports else self._reported
        return samples


class TddSchedule:
    """On one frequency the nodes take turns, and a robust frame hands the turn over.

    A node that hears nothing for long takes the turn, after a random wait that keeps two such
    nodes from colliding again.
    """

    def __init__(self, link_layer: LinkLayer, turn_samples: int) -> None:
        self._link_layer, self._turn_samples = link_layer, turn_samples
        self._random = random.Random()
        self._has_turn = False
        self._began: int | None = None
        self._frames = 0
        self._wait_from(0)

    def heard(self, now: int, ends_turn: bool) -> None:
        # If the peer sends during our turn, both believed it theirs: give way.
        self._has_turn, self._began = ends_turn, None
        self._wait_from(max(now, self._quiet_since))

    def frame(self, start: int, lead: int, linked: bool) -> np.ndarray | None:
        # A frame is only noticed at its end.
        timeout = (self._link_layer.longest_frame_samples + 3 * lead) * self._timeout_factor
        if not self._has_turn and start - self._quiet_since < timeout:
            return None
        if self._began is None:
            self._began, self._frames = start, 0
        has_time = start - self._began < self._turn_samples and self._frames < _MAX_FRAMES_PER_TURN
        # A turn that was not handed over is only a call.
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
