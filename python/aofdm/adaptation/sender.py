# SPDX-License-Identifier: GPL-3.0-or-later
"""The sending end of the link: from packets and reports to frames."""

from __future__ import annotations

from collections.abc import Container
from typing import Any, Callable, NamedTuple

import numpy as np

from .. import _native
from ..arq.packing import blocks_of
from ..feedback import snr_codec
from ..feedback.report import Report, digest_of
from ..logs import RateLimitedLog
from . import constants
from .allocator import Allocator
from .block_body import BlockBody
from .block_frame import BlockFrame
from .frame_log import Content
from .link_state import LinkState
from .plan import Body, FramePlan
from .planner import Planner, Predictions
from .settings import Settings

#: A payload and its link header.
Packet = tuple[bytes, bytes]


class _Prepared(NamedTuple):
    """The next frame's plan, and what it was made for."""

    plan: FramePlan
    predictions: Predictions
    bodies: dict[int, Body]
    is_control: bool = False

    def content(
        self, user: int, digests: Container[int], sequenced: bool, new_units: int = 1
    ) -> Content:
        own, prediction = self.plan.users[user], self.predictions.get(user)
        body = self.bodies[user]
        return Content(own, prediction, body, digests, sequenced, new_units, True, self.is_control)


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
        self._prepared: _Prepared
        #: The source and the destination of frames that `send_filled` makes. 0 is for none.
        self.addresses = (0, 0)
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
        bits, rate = self.allocator.safest(body)
        return body.uniform_symbols[rate, bits - 1]

    def send(self, packets: dict[int, Packet]) -> np.ndarray:
        """One frame with each user's packet, as [antenna, sample]."""
        self.prepare({user: len(data) + len(header) for user, (data, header) in packets.items()})
        return self.send_prepared(packets)

    def prepare(
        self, byte_counts: dict[int, int], block_bytes: dict[int, int] | None = None
    ) -> FramePlan:
        """Plans the next frame, from the size of each user's payload and link header.

        A user in `block_bytes` fills the frame with blocks of that size.
        """
        bodies = {}
        for user in sorted(byte_counts):
            self.link(user)
            bodies[user] = self.sizes.body(byte_counts[user], (block_bytes or {}).get(user, 0))
        self._prepared = _Prepared(*self._planner.plan(bodies, self.time), bodies)
        return self._prepared.plan

    def send_prepared(self, packets: dict[int, Packet]) -> np.ndarray:
        """The frame that `prepare` has planned. The packets must have the sizes given there."""
        samples = self._send_packets(self._prepared, packets)
        self.plan = self._prepared.plan
        return samples

    def send_control(self, payload: bytes) -> np.ndarray:
        """A frame for user 0 that must get through.

        It is BPSK at the code's strongest rate, under any settings.
        """
        plan = self.allocator.uniform(0, 1, self.settings.code.strongest)
        prepared = _Prepared(plan, {}, {0: self.sizes.body(len(payload))}, is_control=True)
        return self._send_packets(prepared, {0: (payload, b"")})

    def send_filled(self, symbols: int, fill: Callable[[int, BlockBody], None]) -> np.ndarray:
        """The frame that `prepare` has planned, with code blocks in up to so many symbols.

        `fill(user, body)` gives each user's blocks.
        """
        samples = self._send_blocks(self._prepared, symbols, fill, self.addresses)
        self.plan = self._prepared.plan
        return samples

    def _send_packets(self, prepared: _Prepared, packets: dict[int, Packet]) -> np.ndarray:
        def fill(user: int, body: BlockBody) -> None:
            for data in blocks_of(packets[user][0], body.most_block_bytes):
                body.add(data)

        if self.settings.sends_blocks:
            return self._send_blocks(prepared, self.sizes.most_symbols, fill, (0, 0))
        plan, parts, contents = prepared.plan, [], {}
        for user, own in plan.users.items():
            payload, header = packets[user]
            parts.append((payload, own.code_rate, user, header))
            contents[user] = prepared.content(user, (digest_of(header, payload),), bool(header))
        carry, native = self._must_carry(plan), plan.allocation.native
        samples = self.modulator.modulate(native, carry, plan.map_bits, self.frames, parts)
        return self._count(samples, carry, contents)

    def _send_blocks(
        self,
        prepared: _Prepared,
        symbols: int,
        fill: Callable[[int, BlockBody], None],
        addresses: tuple[int, int],
    ) -> np.ndarray:
        plan, carry, contents = prepared.plan, self._must_carry(prepared.plan), {}
        frame = BlockFrame(self.allocator, plan, self._links, prepared.bodies, symbols, carry)
        for user, body in frame.bodies.items():
            fill(user, body)
            is_aggregated = prepared.bodies[user].is_aggregated
            units = body.new_blocks if is_aggregated else min(body.new_blocks, 1)
            contents[user] = prepared.content(user, body.digests(), bool(body.stream), units)
        period, bodies = frame.finish(addresses[0] > 0)
        samples = self.modulator.modulate_blocks(
            plan.allocation.native, carry, plan.map_bits, self.frames, period, *addresses, bodies
        )
        return self._count(samples, carry, contents)

    def _must_carry(self, plan: FramePlan) -> bool:
        """Whether the next frame needs a map."""
        return not plan.allocation.is_uniform and (
            self.frames - self._map_sent_at >= constants.MAP_INTERVAL_FRAMES
            or any(self._links[user].held != plan.allocation.fingerprint for user in plan.users)
        )

    def _count(
        self, samples: np.ndarray, has_map: bool, contents: dict[int, Content]
    ) -> np.ndarray:
        if has_map:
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
            "code": (own or self.settings).code.name,
            "code_rate": own and own.code.rate_names[own.code_rate],
            "frames_passed": link.frames_passed,
            "frames_lost": link.frames_lost,
            "reports_used": link.reports,
            "report_age_samples": link.clock.age(self.time) if link.reports else None,
            "margin_db": link.outer_loop.margin_db,
            "snr": link.predictor.latest_snr if link.predictor else None,
        }
