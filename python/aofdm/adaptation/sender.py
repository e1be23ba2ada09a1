# SPDX-License-Identifier: GPL-3.0-or-later
"""The sending end of the link: from packets and reports to frames."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _native
from ..feedback import snr_codec
from ..feedback.report import Report, digest_of
from ..logs import RateLimitedLog
from .frame_log import Content
from .frame_sizes import FrameSizes
from .group_planner import GroupPlan, GroupPlanner
from .link_state import LinkState
from .loader import Loader
from .modes import STRONGEST_CODE
from .plan import Forecast, Loading, Plan
from .planner import Planner
from .sharing import Sharer

#: An allocation is carried again this often, so that a recording decodes from any point.
MAP_INTERVAL = 32

#: A payload and its link header.
Packet = tuple[bytes, bytes]


@dataclass(frozen=True)
class Settings:
    fixed: tuple[int, int] | None
    code: int | None
    target_fer: float | None
    predict: bool
    assignment: str
    set_bits: list[int] | None


class Sender:
    def __init__(self, waveform: Any, settings: Settings, loader: Loader) -> None:
        self.settings = settings
        self._modulator = _native.Modulator(waveform)
        self.sizes = FrameSizes(waveform)
        self.peers: dict[int, LinkState] = {}
        self.frames = self.frame_samples = self.time = 0
        self.bad_reports = RateLimitedLog()
        self.planner = Planner(self.sizes, self.peer(0), loader, settings.code)
        self.sharer = Sharer(self.sizes.subcarriers, waveform.tx_antennas, settings.assignment)
        self._group_planner = GroupPlanner(
            self.sizes, self.sharer, settings.fixed, settings.code, settings.set_bits
        )
        fixed = settings.fixed
        self._fixed_plan = Plan(self.sizes.uniform(fixed[0]), fixed[1]) if fixed else None
        #: Of the latest frame.
        self.plan: Plan | GroupPlan | None = None
        self._map_sent_at = 0

    def peer(self, user: int) -> LinkState:
        if user not in self.peers:
            self.peers[user] = self.new_peer()
        return self.peers[user]

    def new_peer(self) -> LinkState:
        settings = self.settings
        return LinkState(
            settings.target_fer,
            settings.predict,
            not settings.fixed,
            self.frames,
            self.sizes.symbol_len,
        )

    def wait(self, seconds: float) -> None:
        """Says that this long has passed with no frame, at a sample rate that is not known."""
        for peer in self.peers.values():
            peer.clock.waited_s += seconds

    def keeps_rate(self, user: int) -> bool:
        """Whether the user reports, and its set rate was within reach when last tried."""
        return self.peer(user).is_heard and user not in self._group_planner.overdrawn

    def safest_symbols(self, byte_count: int) -> float:
        """A frame's length for one payload and link header, if the reports should stop."""
        body = self.sizes.body(byte_count)
        plan = self._fixed_plan or self.planner.safest(body)
        return body.uniform_symbols[plan.code, plan.loading.bits[0] - 1]

    def send(self, packets: dict[int, Packet]) -> np.ndarray:
        if len(packets) == 1 and 0 in packets and not self.settings.set_bits:
            payload, link_header = packets[0]
            body = self.sizes.body(len(payload) + len(link_header))
            plan, forecast = (
                (self._fixed_plan, None) if self._fixed_plan else self.planner.plan(body, self.time)
            )
            samples = self._send_alone(plan, forecast, body.bits, packets[0])
            self.plan = plan
            return samples

        bodies = {user: self.sizes.body(sum(map(len, packets[user]))) for user in sorted(packets)}
        group = self._group_planner.plan(
            {user: self.peer(user) for user in bodies}, bodies, self.time
        )
        contents = [
            (packets[user][0], plan.code, user, packets[user][1])
            for user, plan in group.plans.items()
        ]
        lacked = any(self.peers[user].held != group.loading.fingerprint for user in group.plans)
        served = {
            user: _content(plan, group.forecasts.get(user), bodies[user].bits, packets[user])
            for user, plan in group.plans.items()
        }
        samples = self._modulate(group.loading, lacked, group.directory_bits, contents, served)
        self.plan = group
        return samples

    def send_safest(self, payload: bytes) -> np.ndarray:
        """A frame for user 0 that must get through. `plan` stays that of the data."""
        plan = Plan(self.sizes.uniform(1), STRONGEST_CODE)
        return self._send_alone(plan, None, self.sizes.body(len(payload)).bits, (payload, b""))

    def _send_alone(
        self, plan: Plan, forecast: Forecast | None, body_bits: int, packet: Packet
    ) -> np.ndarray:
        lacked = self.peers[0].held != plan.loading.fingerprint
        contents = [(packet[0], plan.code, 0, packet[1])]
        served = {0: _content(plan, forecast, body_bits, packet)}
        return self._modulate(plan.loading, lacked, plan.map_bits, contents, served)

    def _modulate(
        self,
        loading: Loading,
        lacked: bool,
        map_bits: int,
        contents: list[Any],
        served: dict[int, Content],
    ) -> np.ndarray:
        """`lacked` says that a receiver is not known to hold the allocation."""
        carry = not loading.is_uniform and (
            lacked or self.frames - self._map_sent_at >= MAP_INTERVAL
        )
        samples = self._modulator.modulate(loading.native, carry, map_bits, self.frames, contents)
        if carry:
            self._map_sent_at = self.frames
        self.frames += 1
        self.frame_samples += samples.shape[1]
        self.time += samples.shape[1]
        for user, peer in self.peers.items():
            peer.note_sent(self.time, samples.shape[1], served.get(user))
        return samples

    def hear(self, data: bytes) -> tuple[Report, int | None] | None:
        """The report, if it is whole and tells something new, and what `LinkState.hear` gives."""
        try:
            report = Report.decode(data)
            if report.subcarriers != self.sizes.subcarriers:
                raise ValueError(
                    f"it describes {report.subcarriers} subcarriers, not {self.sizes.subcarriers}; "
                    "both ends need the same waveform"
                )
            peer = self.peer(report.user)
            if not peer.is_fresh(report):
                return None
            snr = snr_codec.decode(report.packed_snr, report.subcarriers)
        except ValueError as error:
            self.bad_reports.add(f"a report was ignored: {error}")
            return None
        return report, peer.hear(report, snr)


def _content(plan: Plan, forecast: Forecast | None, body_bits: int, packet: Packet) -> Content:
    payload, link_header = packet
    return Content(plan, forecast, body_bits, digest_of(link_header, payload), bool(link_header))
