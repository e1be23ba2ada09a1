# SPDX-License-Identifier: GPL-3.0-or-later
"""What the transmitter knows of one receiver. All of it comes from that receiver's reports."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

import numpy as np

from .. import _native
from ..feedback.report import BURST_FRAMES_COVERED, FRAMES_COVERED, Burst, Report
from . import error_model
from .air_clock import AirClock
from .burst_loss import Mode, mean_snr_db
from .fixed_mode_fallback import FixedModeFallback
from .frame_log import Content, FrameLog, Sent
from .interference import Interference
from .outer_loop import OuterLoop, PredictionError
from .plan import Plan
from .predicted_csi import PredictedCsi
from .steady_snr import SteadySnr

_LEAST_PATIENCE = 8
_RECOVERY = 10

# With no target, the most goodput comes with about one loss in this many frames.
_USUAL_FRAMES_PER_LOSS = 32


class LinkState:
    """A link in a fixed mode does not `adapt`, and learns no channel."""

    def __init__(
        self,
        target_fer: float | None,
        predict: bool,
        adapt: bool,
        frames_sent: int,
        symbol_len: int,
    ) -> None:
        self._symbol_len, self._adapts = symbol_len, adapt
        self.target_fer = target_fer
        self.predictor = _native.Predictor(predict)
        self.outer_loop = self._new_outer_loop()
        self.interference = Interference()
        self._start_learning()
        self.held: int | None = None
        self.frames_passed = self.frames_lost = self.reports = 0
        self._log = FrameLog(frames_sent)
        self._has_known_a_frame = False
        self._steady = SteadySnr()
        self._heard_at = frames_sent
        self.clock = AirClock()
        self._receiver: int | None = None
        self._retired: deque[int | None] = deque(maxlen=8)
        self._receiver_time = 0
        self._report_gap = 1.0

    def _new_outer_loop(self) -> OuterLoop:
        return OuterLoop(4 / self.target_fer if self.target_fer else _USUAL_FRAMES_PER_LOSS)

    def _start_learning(self) -> None:
        self.uniform_surprise = PredictionError()
        self.shaped_surprise = PredictionError()
        self.hindsight = FixedModeFallback()

    def note_sent(self, end: int, length: int, content: Content | None) -> None:
        """`content` is None if the frame held nothing for this receiver."""
        sent = self.clock.note_sent(self._log.count, end, length)
        sent.content = content
        self._log.add(sent)

    @property
    def receiver(self) -> int | None:
        """The name that the receiver drew at its latest start."""
        return self._receiver

    @property
    def silence(self) -> float:
        """The time since a fresh report, where 1 is as long as is worth waiting."""
        return (self._log.count - self._heard_at) / max(_LEAST_PATIENCE, 4 * self._report_gap)

    @property
    def is_heard(self) -> bool:
        """Whether there are SNRs recent enough to plan on."""
        return bool(self.predictor) and self.silence < 2

    @property
    def frames_in_flight(self) -> int:
        return self._log.count - 1 - self._log.latest

    def outlook(self, time: int) -> PredictedCsi:
        age = self.clock.age(time)
        amplitude, deviation = self.predictor.outlook(self.clock.time + age)
        staleness = self.predictor.staleness(age, self.clock.frame_samples)
        return PredictedCsi(amplitude, deviation, staleness)

    def best_body_symbols(self, plan: Plan, overhead: int, most: int) -> int:
        """The body's length, up to `most` symbols, that gives this mode the most goodput."""
        if not self.interference:
            return most
        lengths = np.geomspace(1, most, 16).round()
        survival = self.interference.survival(Mode.of(plan, self._steady.snr), overhead + lengths)
        return int(lengths[np.argmax(survival * lengths / (overhead + lengths))])

    def is_fresh(self, report: Report) -> bool:
        if report.receiver == self._receiver:
            newer = report.time > self._receiver_time
        else:
            newer = report.receiver not in self._retired
        # After a long silence the doubt is ours: a restarted receiver may have drawn an old name.
        repeated = (report.receiver, report.time) == (self._receiver, self._receiver_time)
        return newer or (self.silence >= 4 and not repeated)

    def hear(self, report: Report, snr: np.ndarray) -> int | None:
        """Takes in a fresh report. Returns its latest frame, or None if that is not one of ours."""
        known = self._log.find(report)
        if not known and self._has_known_a_frame:
            return None
        # Until a report names one of our frames, one about another transmitter is the best guide.
        latest = known or self._log.newest_numbered(report.number)
        self._has_known_a_frame |= bool(known and report.passed and report.digest is not None)
        gap = min(self._log.count - self._heard_at, 8 * self._report_gap + _LEAST_PATIENCE)
        self._report_gap += (gap - self._report_gap) / 4
        self._heard_at = self._log.count
        self.held = report.held
        self.reports += 1
        self.clock.note_report(report.time, latest, report.receiver == self._receiver)
        if report.receiver != self._receiver:
            self._retired.append(self._receiver)
        self._receiver, self._receiver_time = report.receiver, report.time
        bursts = self._steady.add(snr, report.noise_db, report.bursts, bool(self.interference))
        snr = self._steady.snr
        if self._adapts and self._steady.is_new:
            self._learn_channel(latest, snr)
        self.interference.add(snr, report.symbols, bursts)
        if latest:
            self._judge_frames(report, latest.frame, snr, bursts)
            self._log.mark_reported(latest.frame)
        return known.frame if known else None

    def _learn_channel(self, latest: Sent | None, snr: np.ndarray) -> None:
        horizon = self.clock.horizon(latest) if latest else 0
        epoch = self.predictor.epoch
        before = self.predictor.latest_snr if self.predictor else snr
        self.predictor.add(self.clock.time, snr, horizon, self.clock.after_pause)
        if self.predictor.epoch != epoch:
            self._start_learning()
            # What a poor radio costs outlasts a jump, but not what was learnt in an outage.
            if snr.mean() > _RECOVERY * before.mean():
                self.outer_loop = self._new_outer_loop()
        elif latest and latest.content:
            self._judge_forecast(latest.content, latest.length, snr)

    def _judge_forecast(self, sent: Content, length: int, snr: np.ndarray) -> None:
        forecast = sent.forecast
        if not forecast or forecast.epoch != self.predictor.epoch:
            return
        uniform_db = error_model.uniform_quality_db(snr)
        self.uniform_surprise.add(uniform_db - forecast.uniform_db)
        if choice := forecast.choice:
            if choice.plan is sent.plan:
                choice = choice._replace(symbols=length / self._symbol_len)
            self.hindsight.add(
                choice, snr, uniform_db, self.outer_loop.margin_db, self.interference
            )
        if forecast.shaped:
            self.shaped_surprise.add(forecast.shaped.quality_db(snr) - forecast.shaped_db)

    def _judge_frames(
        self, report: Report, latest: int, snr: np.ndarray, bursts: Sequence[Burst]
    ) -> None:
        judged, expected = None, 0.0
        # Amid bursts, a frame that is too old for the report to say may have met one too.
        disturbed = report.disturbed and report.disturbed | -1 << BURST_FRAMES_COVERED
        for frame in range(max(self._log.latest, latest - FRAMES_COVERED) + 1, latest + 1):
            sent, back = self._log.content_of(frame), latest - frame
            if not sent:
                continue
            lost = not report.passed >> back & 1
            self.frames_lost += lost
            self.frames_passed += not lost
            # A frame whose header was missed says nothing about its mode.
            if not report.addressed >> back & 1:
                continue
            if back == 0 and bursts:
                self._judge_burst(sent, snr, bursts[-1].rise_db, lost)
            elif self._adapts and not disturbed >> back & 1:
                if sent.plan is not judged:
                    judged, expected = sent.plan, self._expected_loss(sent, snr)
                self.outer_loop.update(lost, expected)

    def _steady_loss(self, sent: Content, snr: np.ndarray) -> float:
        return sent.plan.loss_on(snr, sent.body_bits, self.outer_loop.margin_db)

    def _expected_loss(self, sent: Content, snr: np.ndarray) -> float:
        hindsight = self._steady_loss(sent, snr)
        if self.target_fer is None or sent.plan.at_limit:
            return hindsight
        # A sudden fade explains a loss by itself.
        return hindsight if hindsight > 0.99 else self.target_fer

    def _judge_burst(self, sent: Content, snr: np.ndarray, rise_db: float, lost: bool) -> None:
        mode, burst_db = Mode.of(sent.plan, snr), mean_snr_db(snr) - rise_db
        self.interference.note_hit(mode, burst_db, self._steady_loss(sent, snr), lost)
