# SPDX-License-Identifier: GPL-3.0-or-later
"""What the transmitter knows of one receiver. All of it comes from that receiver's reports."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

import numpy as np

from .. import _native
from ..feedback.report import BURST_FRAMES_COVERED, FRAMES_COVERED, Burst, Report
from . import constants
from .air_clock import AirClock
from .burst_loss import BurstThreshold, mean_snr_db
from .frame_log import Content, FrameLog, SentFrame
from .interference import Interference
from .outer_loop import OuterLoop
from .plan import UserPlan
from .predicted_csi import PredictedCsi, PredictionError
from .settings import Settings
from .steady_snr import SteadySnr


class LinkState:
    """One user's channel, error statistics and frames in flight. A fixed mode learns no channel."""

    def __init__(self, settings: Settings, frames_sent: int) -> None:
        self.adapts = not settings.fixed
        self.target_fer, self.code = settings.target_fer, settings.code
        #: Whether a block that fails costs only the information that it lacks.
        self.combines = settings.combines
        self._doppler: float | None = None
        self.predictor = _native.Predictor(settings.predict)
        self.outer_loop = OuterLoop(self.target_fer)
        self.interference = Interference()
        self._forget_predictions()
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
        self._report_interval = 1.0
        self._timeout_frames: float = constants.REPORT_TIMEOUT_FRAMES
        self._has_reports = False

    def _forget_predictions(self) -> None:
        self.uniform_error = PredictionError()
        self.loaded_error = PredictionError()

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
    def snr(self) -> np.ndarray:
        """The latest SNRs that were reported between bursts of interference."""
        return self._steady.snr

    @property
    def silence(self) -> float:
        """The time since a fresh report, in timeouts."""
        return (self._log.count - self._heard_at) / self._timeout_frames

    @property
    def has_csi(self) -> bool:
        """Whether there are SNRs recent enough to plan on."""
        return self._has_reports and self.silence < 1

    @property
    def doppler(self) -> float | None:
        """The receiver's RMS Doppler shift in radians per symbol, if a recent report gave it."""
        return self._doppler if self.silence < 1 else None

    @property
    def relies_on_harq(self) -> bool:
        """Whether the mode may count on retransmissions, against bursts and a wrong prediction."""
        return self.combines and self.target_fer is None

    @property
    def frames_in_flight(self) -> int:
        return self._log.count - 1 - self._log.latest

    def predicted_csi(self, time: int) -> PredictedCsi:
        age = self.clock.age(time)
        amplitude, deviation = self.predictor.predict(self.clock.time + age)
        staleness = self.predictor.staleness(age, self.clock.frame_samples)
        return PredictedCsi(self.code, amplitude, deviation, staleness)

    def carried_share(self, frame_samples: float) -> float:
        """The share of a new allocation's frames that will have to carry it."""
        life = min(self.predictor.lifetime() / frame_samples, constants.LONGEST_LIFE_FRAMES)
        return min(1, (1 + self.frames_in_flight) / max(life, 1))

    def best_body_symbols(self, plan: UserPlan, overhead: int, most: int) -> int:
        """The body's length, up to `most` symbols, that gives this mode the most goodput."""
        if not self.interference:
            return most
        lengths = np.geomspace(1, most, 16).round()
        survival = self.interference.survival(
            BurstThreshold.of(plan, self._steady.snr), overhead + lengths
        )
        return int(lengths[np.argmax(survival * lengths / (overhead + lengths))])

    def is_fresh(self, report: Report) -> bool:
        if report.receiver == self._receiver:
            newer = report.time > self._receiver_time
        else:
            newer = report.receiver not in self._retired
        # After a long silence any new report counts: a restarted receiver may have an old name.
        repeated = (report.receiver, report.time) == (self._receiver, self._receiver_time)
        return newer or (self.silence >= 2 and not repeated)

    def take_report(self, report: Report, snr: np.ndarray) -> int | None:
        """Takes in a fresh report. Returns its latest frame, or None if that is not one of ours."""
        known = self._log.find(report)
        if not known and self._has_known_a_frame:
            return None
        # Until a report names one of our frames, one about another transmitter is the best guide.
        latest = known or self._log.newest_numbered(report.number)
        self._has_known_a_frame |= bool(known and report.digest_age is not None)
        interval = min(self._log.count - self._heard_at, self._timeout_frames)
        self._report_interval += (
            interval - self._report_interval
        ) / constants.INTERVAL_MEMORY_REPORTS
        self._timeout_frames = max(
            constants.REPORT_TIMEOUT_FRAMES,
            constants.REPORT_TIMEOUT_INTERVALS * self._report_interval,
        )
        self._heard_at = self._log.count
        self.held = report.held
        self._doppler = report.blocks.doppler if report.blocks else None
        self.reports += 1
        self.clock.note_report(report.time, latest, report.receiver == self._receiver)
        if report.receiver != self._receiver:
            self._retired.append(self._receiver)
        self._receiver, self._receiver_time = report.receiver, report.time
        bursts = self._steady.add(snr, report, bool(self.interference))
        snr = self._steady.snr
        if self.adapts and self._steady.is_new:
            self._learn_channel(latest, snr)
        self.interference.add(snr, report.symbols, bursts)
        if latest:
            self._take_outcomes(report, latest.frame, snr, bursts)
            self._log.mark_reported(latest.frame)
        return known.frame if known else None

    def _learn_channel(self, latest: SentFrame | None, snr: np.ndarray) -> None:
        horizon = self.clock.horizon(latest) if latest else 0
        epoch = self.predictor.epoch
        before = self.predictor.latest_snr if self.predictor else snr
        self.predictor.add(self.clock.time, snr, horizon, self.clock.after_pause)
        self._has_reports = True
        if self.predictor.epoch != epoch:
            self._forget_predictions()
            # The margin for a poor radio outlasts a jump of the channel. An outage's does not.
            if snr.mean() > constants.OUTAGE_END_GAIN * before.mean():
                self.outer_loop = OuterLoop(self.target_fer)
        elif latest and latest.content:
            # A turn in TDD ends with a short robust frame, for which nothing was predicted.
            previous = self._log.content_of(latest.frame - 1)
            if latest.content.is_control and previous and latest.frame - 1 > self._log.latest:
                self._test_prediction(previous, snr)
            else:
                self._test_prediction(latest.content, snr)

    def _test_prediction(self, sent: Content, snr: np.ndarray) -> None:
        prediction = sent.prediction
        if not prediction or prediction.epoch != self.predictor.epoch:
            return
        self.uniform_error.add(self.code.effective_snr.uniform_db(snr) - prediction.uniform_db)
        if prediction.loaded:
            self.loaded_error.add(prediction.loaded.effective_snr_db(snr) - prediction.loaded_db)

    def _take_outcomes(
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
            was_heard = bool(report.addressed >> back & 1)
            self.interference.note_header(was_heard)
            # A frame whose header was missed says nothing about its mode.
            if not (was_heard and sent.is_own):
                continue
            met_burst = disturbed >> back & 1 or (back == 0 and bursts)
            if back == 0 and bursts:
                self._take_burst(sent, snr, bursts[-1].rise_db, lost)
            # A report counts only the blocks that met no burst.
            has_counts = back == 0 and sent.body.is_aggregated
            if self.adapts and (has_counts or not met_burst):
                if sent.plan is not judged:
                    judged, expected = sent.plan, self._expected_loss(sent, snr)
                if has_counts and report.blocks:
                    self._correct(report.blocks.failed, report.blocks.new, expected)
                elif sent.new_units and not met_burst:
                    self._correct(lost, 1, 1 - (1 - expected) ** sent.new_units)

    def _correct(self, lost: int, count: int, expected: float) -> None:
        """Gives the outer loop the fate of so many units, each lost with the chance `expected`."""
        if count:
            per_step = constants.LDPC_BLOCKS_PER_STEP if self.code.has_any_rate else 1
            self.outer_loop.update(min(lost / count, 1), expected, min(count / per_step, 1))

    def _steady_loss(self, sent: Content, snr: np.ndarray) -> float:
        return sent.plan.loss_on(snr, sent.body.unit_bits, self.outer_loop.margin_db)

    def _expected_loss(self, sent: Content, snr: np.ndarray) -> float:
        loss = self._steady_loss(sent, snr)
        if self.target_fer is None or sent.plan.at_limit:
            return loss
        # A sudden fade explains a loss by itself.
        return loss if loss > constants.CERTAIN_LOSS else self.target_fer

    def _take_burst(self, sent: Content, snr: np.ndarray, rise_db: float, lost: bool) -> None:
        mode, burst_db = BurstThreshold.of(sent.plan, snr), mean_snr_db(snr) - rise_db
        self.interference.note_hit(mode, burst_db, self._steady_loss(sent, snr), lost)
