# SPDX-License-Identifier: GPL-3.0-or-later
"""What the transmitter knows of one receiver. All of it comes from that receiver's reports."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass

import numpy as np

from .. import _native
from . import error_model
from .hindsight import Hindsight
from .outer_loop import OuterLoop, Surprise
from .outlook import Outlook
from .plan import Forecast, Plan
from .report import FRAMES_COVERED, Report

_NUMBERS: int = _native.FRAME_NUMBERS
_LEAST_PATIENCE = 8
_RECOVERY = 10


@dataclass
class Sent:
    """One frame, as it concerns this receiver. `plan` is None if it held nothing for it."""

    frame: int
    end: int
    length: int
    plan: Plan | None
    forecast: Forecast | None
    body_bits: int
    #: The end of the latest frame that had been reported when this one was planned.
    known_until: int


class Peer:
    def __init__(
        self, target_fer: float | None, predict: bool, frames_sent: int, symbol_len: int
    ) -> None:
        self._symbol_len = symbol_len
        self.target_fer = target_fer
        self.predictor = _native.Predictor(predict)
        self.outer_loop = OuterLoop()
        self._start_learning()
        self.held: int | None = None
        self.latest_frame = frames_sent - 1
        self.frames_passed = self.frames_lost = self.reports = 0
        self._sent: list[Sent | None] = [None] * _NUMBERS
        self._frames = self._heard_at = frames_sent
        self._known_until = 0
        self._receiver: int | None = None
        self._retired: deque[int | None] = deque(maxlen=8)
        self._receiver_time = self._latest_length = 0
        #: The predictor's time, which also runs in the gaps that the transmitter does not count.
        self._air_time = 0
        self._stretch = 1.0
        self._report_gap = 1.0

    def _start_learning(self) -> None:
        self.uniform_surprise = Surprise()
        self.shaped_surprise = Surprise()
        self.hindsight = Hindsight()

    def note_sent(
        self,
        end: int,
        length: int,
        plan: Plan | None = None,
        forecast: Forecast | None = None,
        body_bits: int = 0,
    ) -> None:
        self._sent[self._frames % _NUMBERS] = Sent(
            self._frames, end, length, plan, forecast, body_bits, self._known_until
        )
        self._frames += 1

    @property
    def receiver(self) -> int | None:
        """The name that the receiver drew at its latest start."""
        return self._receiver

    @property
    def silence(self) -> float:
        """The time since a fresh report, where 1 is as long as is worth waiting."""
        return (self._frames - self._heard_at) / max(_LEAST_PATIENCE, 4 * self._report_gap)

    @property
    def is_heard(self) -> bool:
        """Whether there are SNRs recent enough to plan on."""
        return bool(self.predictor) and self.silence < 2

    @property
    def frames_in_flight(self) -> int:
        return self._frames - 1 - self.latest_frame

    def age(self, now: int) -> int:
        """The samples since the end of the latest frame that was reported."""
        return round(self._stretch * (now - self._known_until))

    def outlook(self, time: int) -> Outlook:
        return Outlook(*self.predictor.outlook(self._air_time + self.age(time)))

    def is_fresh(self, report: Report) -> bool:
        if report.receiver == self._receiver:
            newer = report.time > self._receiver_time
        else:
            newer = report.receiver not in self._retired
        # After a long silence the doubt is ours: a restarted receiver may have drawn an old name.
        repeated = (report.receiver, report.time) == (self._receiver, self._receiver_time)
        return newer or (self.silence >= 4 and not repeated)

    def hear(self, report: Report, snr: np.ndarray | None) -> None:
        """Takes in a fresh report. A link in a fixed mode has no use for its SNRs."""
        gap = min(self._frames - self._heard_at, 8 * self._report_gap + _LEAST_PATIENCE)
        self._report_gap += (gap - self._report_gap) / 4
        self._heard_at = self._frames
        self.held = report.held
        self.reports += 1
        latest = self._sent[report.number % _NUMBERS]
        self._keep_time(report, latest)
        if snr is not None:
            horizon = round(self._stretch * (latest.end - latest.known_until)) if latest else 0
            epoch = self.predictor.epoch
            before = self.predictor.latest_snr if self.predictor else snr
            self.predictor.add(self._air_time, snr, horizon)
            if self.predictor.epoch != epoch:
                self._start_learning()
                # What a poor radio costs outlasts a jump, but not what was learnt in an outage.
                if snr.mean() > _RECOVERY * before.mean():
                    self.outer_loop = OuterLoop()
            elif latest and latest.forecast and latest.forecast.epoch == epoch:
                self._judge_forecast(latest.forecast, latest, snr)
        if latest:
            self._judge_frames(report, latest.frame, snr)
            self.latest_frame = latest.frame

    def _keep_time(self, report: Report, latest: Sent | None) -> None:
        # A report has its frame's start, but describes the channel at that frame's end.
        end, length = (latest.end, latest.length) if latest else (self._known_until, 0)
        ours = max(1, end - self._known_until)
        if report.receiver != self._receiver:
            self._retired.append(self._receiver)
            theirs = round(self._stretch * ours)
        else:
            theirs = max(1, report.time + length - self._receiver_time - self._latest_length)
            self._stretch += (min(max(theirs / ours, 1), 4 * self._stretch) - self._stretch) / 8
        self._air_time += theirs
        self._receiver, self._receiver_time = report.receiver, report.time
        self._known_until, self._latest_length = end, length

    def _judge_forecast(self, forecast: Forecast, sent: Sent, snr: np.ndarray) -> None:
        uniform_db = error_model.uniform_quality_db(snr)
        self.uniform_surprise.add(uniform_db - forecast.uniform_db)
        if choice := forecast.choice:
            if choice.plan is sent.plan:
                choice = choice._replace(symbols=sent.length / self._symbol_len)
            self.hindsight.add(choice, snr, uniform_db, self.outer_loop.margin_db)
        if forecast.shaped:
            self.shaped_surprise.add(forecast.shaped.quality_db(snr) - forecast.shaped_db)

    def _judge_frames(self, report: Report, latest: int, snr: np.ndarray | None) -> None:
        judged, expected = None, 0.0
        for frame in range(max(self.latest_frame, latest - FRAMES_COVERED) + 1, latest + 1):
            sent = self._sent[frame % _NUMBERS]
            if not sent or sent.frame != frame or not sent.plan:
                continue
            lost = not report.passed >> (latest - frame) & 1
            self.frames_lost += lost
            self.frames_passed += not lost
            # A frame whose header was missed says nothing about its mode.
            if snr is not None and report.addressed >> (latest - frame) & 1:
                if sent.plan is not judged:
                    judged, expected = (
                        sent.plan,
                        self._expected_loss(sent.plan, sent.body_bits, snr),
                    )
                self.outer_loop.update(lost, expected)

    def _expected_loss(self, plan: Plan, body_bits: int, snr: np.ndarray) -> float:
        hindsight = plan.loss_on(snr, body_bits, self.outer_loop.margin_db)
        if self.target_fer is None or plan.at_limit:
            return hindsight
        # A sudden fade explains a loss by itself.
        return hindsight if hindsight > 0.99 else self.target_fer
