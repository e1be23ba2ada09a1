# SPDX-License-Identifier: GPL-3.0-or-later
"""The sending end of the link: from packets and reports to frames."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import _native
from ..feedback import snr_codec
from ..feedback.report import Report, digest_of
from ..logs import RateLimitedLog
from . import constants
from .allocator import Allocator
from .frame_log import Content
from .link_state import LinkState
from .modes import CODE_RATES, STRONGEST_CODE
from .plan import Body, FramePlan
from .planner import Planner, Predictions
from .settings import Settings

#: A payload and its link header.
Packet = tuple[bytes, bytes]


class Sender:
    """Plans and modulates each frame, and gives each report to the state of its user's link.

    Its first frame has the number `first_frame`.
    """

    def __init__(self, settings: Settings, first_frame: int = 0) -> None:
        self.settings = settings
        self.modulator = _native.Modulator(settings.waveform)
        self.allocator = Allocator(settings)
        self.sizes = self.allocator.sizes
        #: `time` counts the samples of the frames and of idle time.
        self.frames, self.frame_samples, self.time = first_frame, 0, 0
        self._links = {0: self._new_link()}
        self._planner = Planner(self.allocator, self._links)
        self._bad_reports = RateLimitedLog()
        #: Of the latest frame of data.
        self.plan: FramePlan | None = None
        self._prepared: tuple[FramePlan, Predictions, dict[int, Body]]
        self._map_sent_at = 0
        #: Senders that alternate with this one towards user 0. Each is told of its frames.
        self.others: list[Sender] = []

    def link(self, user: int) -> LinkState:
        if user not in self._links:
            self._links[user] = self._new_link()
        return self._links[user]

    def _new_link(self) -> LinkState:
        return LinkState(self.settings, self.frames)

    def wait(self, seconds: float) -> None:
        """Says that this long has passed with no frame, at a sample rate that is not known."""
        for link in self._links.values():
            link.clock.waited_s += seconds

    def safest_symbols(self, byte_count: int) -> float:
        """A frame's length for one payload and link header, if the reports should stop."""
        body = self.sizes.body(byte_count)
        bits, code = self.allocator.safest(body)
        return body.uniform_symbols[code, bits - 1]

    def send(self, packets: dict[int, Packet]) -> np.ndarray:
        """One frame with each user's packet, as [antenna, sample]."""
        self.prepare({user: len(data) + len(header) for user, (data, header) in packets.items()})
        return self.send_prepared(packets)

    def prepare(self, byte_counts: dict[int, int]) -> FramePlan:
        """Plans the next frame, from the size of each user's payload and link header."""
        bodies = {}
        for user in sorted(byte_counts):
            self.link(user)
            bodies[user] = self.sizes.body(byte_counts[user])
        self._prepared = (*self._planner.plan(bodies, self.time), bodies)
        return self._prepared[0]

    def send_prepared(self, packets: dict[int, Packet]) -> np.ndarray:
        """The frame that `prepare` has planned. The packets must have the sizes given there."""
        samples = self._modulate(*self._prepared, packets)
        self.plan = self._prepared[0]
        return samples

    def send_control(self, payload: bytes) -> np.ndarray:
        """A frame for user 0 that must get through. It is BPSK at rate 1/2 under any settings."""
        plan, body = self.allocator.uniform(0, 1, STRONGEST_CODE), self.sizes.body(len(payload))
        return self._modulate(plan, {}, {0: body}, {0: (payload, b"")})

    def _modulate(
        self,
        plan: FramePlan,
        predictions: Predictions,
        bodies: dict[int, Body],
        packets: dict[int, Packet],
    ) -> np.ndarray:
        carry = self.frames - self._map_sent_at >= constants.MAP_INTERVAL_FRAMES
        parts, contents = [], {}
        for user, own in plan.users.items():
            payload, header = packets[user]
            carry |= self._links[user].held != plan.allocation.fingerprint
            parts.append((payload, own.code, user, header))
            digest, prediction = digest_of(header, payload), predictions.get(user)
            contents[user] = Content(own, prediction, bodies[user].bits, digest, bool(header))
        carry &= not plan.allocation.is_uniform
        native = plan.allocation.native
        samples = self.modulator.modulate(native, carry, plan.map_bits, self.frames, parts)
        if carry:
            self._map_sent_at = self.frames
        start = self.time
        self.note_sent(start, samples.shape[1], contents)
        if self.others:
            foreign = {0: contents[0]._replace(prediction=None, is_own=False)}
            for other in self.others:
                other.note_sent(start, samples.shape[1], foreign)
        return samples

    def note_sent(self, start: int, length: int, contents: dict[int, Content]) -> None:
        self.frames += 1
        self.frame_samples += length
        self.time = start + length
        for user, link in self._links.items():
            link.note_sent(self.time, length, contents.get(user))

    def take_report(self, data: bytes) -> tuple[Report, int | None] | None:
        """The report, if it is whole and new, and what `LinkState.take_report` gives."""
        try:
            report = Report.decode(data)
            if report.subcarriers != self.sizes.subcarriers:
                raise ValueError(
                    f"it describes {report.subcarriers} subcarriers, not {self.sizes.subcarriers}; "
                    "both ends need the same waveform"
                )
            link = self.link(report.user)
            if not link.is_fresh(report):
                return None
            snr = snr_codec.decode(report.packed_snr, report.subcarriers)
        except ValueError as error:
            self._bad_reports.add(f"a report was ignored: {error}")
            return None
        return report, link.take_report(report, snr)

    def status(self, user: int) -> dict[str, Any]:
        link, plan = self._links.get(user) or self._new_link(), self.plan
        own = plan.users.get(user) if plan else None
        owner: Any = 0 if plan is None or plan.owner is None else plan.owner
        return {
            "frames_sent": self.frames,
            "frame_samples": self.frame_samples,
            "air_samples": self.time,
            "reports_bad": self._bad_reports.count,
            "algorithm_failures": self.settings.failures.count,
            "bits": plan and plan.allocation.bits.copy(),
            "power": plan and plan.allocation.power.copy(),
            "owner": plan and np.where(plan.allocation.bits, owner, -1),
            "power_needed_db": plan and plan.power_needed_db,
            "code_rate": own and CODE_RATES[own.code],
            "frames_passed": link.frames_passed,
            "frames_lost": link.frames_lost,
            "reports_used": link.reports,
            "report_age_samples": link.clock.age(self.time) if link.reports else None,
            "margin_db": link.outer_loop.margin_db,
            "snr": link.predictor.latest_snr if link.predictor else None,
        }
