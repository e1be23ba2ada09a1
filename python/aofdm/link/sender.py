# SPDX-License-Identifier: GPL-3.0-or-later
"""The sending end of the link: from payloads and reports to frames."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import _native
from ..complaints import Complaints
from . import snr_codec
from .frame_sizes import FrameSizes
from .loader import Loader
from .modes import NATIVE_CODES
from .peer import Peer
from .plan import Plan
from .planner import Planner
from .report import Report

#: An allocation is carried again this often, so that a recording decodes from any point.
MAP_INTERVAL = 32


class Sender:
    def __init__(
        self,
        waveform: Any,
        fixed: tuple[int, int] | None,
        loader: Loader,
        code: int | None,
        target_fer: float | None,
        predict: bool,
    ) -> None:
        self._modulator = _native.Modulator(waveform)
        self.sizes = FrameSizes(waveform)
        self.peer = Peer(target_fer, predict)
        self.planner = Planner(self.sizes, self.peer, loader, code)
        self._fixed = Plan(self.sizes.uniform(fixed[0]), fixed[1]) if fixed else None
        self.plan: Plan | None = None
        self.frames = self.frame_samples = self.time = self.reports_used = 0
        self.bad_reports = Complaints()
        self._map_sent_at = 0

    def check_fits(self, payload_bytes: int, sequenced: bool) -> None:
        """Raises ValueError now if no frame could carry such a payload later."""
        if not 1 <= payload_bytes <= _native.MAX_PAYLOAD_BYTES:
            raise ValueError(
                f"the payload has {payload_bytes} bytes; it must have 1 to {_native.MAX_PAYLOAD_BYTES}"
            )
        body = self.sizes.body(payload_bytes + sequenced * _native.LINK_HEADER_BYTES)
        plan = self._fixed or self.planner.safest(body)
        if body.uniform_symbols[plan.code, plan.loading.bits[0] - 1] == np.inf:
            raise ValueError(
                f"a payload of {payload_bytes} bytes takes more than the limit of "
                f"{_native.MAX_FRAME_SAMPLES} samples in this mode"
            )

    def send(self, payload: bytes, link_header: bytes = b"") -> np.ndarray:
        byte_count = len(payload) + len(link_header)
        plan, forecast = (self._fixed, None) if self._fixed else self.planner.plan(byte_count, self.time)
        loading = plan.loading
        carry = not loading.is_uniform and (
            loading.fingerprint != self.peer.held or self.frames - self._map_sent_at >= MAP_INTERVAL
        )
        samples = self._modulator.modulate(
            loading.native, NATIVE_CODES[plan.code], carry * plan.map_bits, self.frames, payload, link_header
        )
        if carry:
            self._map_sent_at = self.frames
        length = samples.shape[1]
        self.plan = plan
        self.frames += 1
        self.frame_samples += length
        self.time += length
        self.peer.note_sent(self.time, length, plan, forecast, self.sizes.body(byte_count).bits)
        return samples

    def hear(self, data: bytes) -> Report | None:
        """The report, if it is whole and tells something new."""
        try:
            report = Report.decode(data)
            if report.subcarriers != self.sizes.subcarriers:
                raise ValueError(
                    f"it describes {report.subcarriers} subcarriers, not {self.sizes.subcarriers}; "
                    "both ends need the same waveform"
                )
            if not self.peer.is_fresh(report):
                return None
            snr = None if self._fixed else snr_codec.decode(report.packed_snr, report.subcarriers)
        except ValueError as error:
            self.bad_reports.add(f"a report was ignored: {error}")
            return None
        self.peer.hear(report, snr)
        self.reports_used += 1
        return report
