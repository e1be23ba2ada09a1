# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiving end of the link: from the demodulator's frames to payloads in order and reports."""

from __future__ import annotations

import secrets
from typing import Any

from .. import _native
from ..arguments import whole
from . import report, snr_codec
from .retransmission import Inbox

DEFAULT_REPORT_BYTES = 256
_COVERED = (1 << report.FRAMES_COVERED) - 1


class Listener:
    def __init__(self, user: int, report_bytes: int) -> None:
        self.user = whole("user", user, 0, report.MAX_USERS - 1)
        room = whole("report_bytes", report_bytes, 64, 8192) - report.FIXED_BYTES
        self._encoder = snr_codec.SnrEncoder(room)
        self._identity = secrets.randbits(16)
        self._inbox: Inbox[Any] = Inbox()
        self.latest: Any = None
        self._number = self._addressed = self._passed = 0
        self._report: bytes | None = None

    def take(self, frames: list[Any]) -> list[Any]:
        """Notes the demodulator's frames, and returns those that are due to be delivered."""
        due = []
        for frame in frames:
            number, passed = frame.number, frame.crc_ok
            shift = (number - self._number - 1) % _native.FRAME_NUMBERS + 1
            self._addressed = (self._addressed << shift | frame.addressed) & _COVERED
            self._passed = (self._passed << shift | passed) & _COVERED
            self._number = number
            if passed:
                link_header = frame.link_header
                due += self._inbox.take(link_header, frame) if link_header else [frame]
        if frames:
            self.latest, self._report = frames[-1], None
        return due

    def report(self) -> bytes | None:
        if self._report is None and self.latest is not None:
            snr = self.latest.snr
            self._report = report.Report(
                self.user,
                self._identity,
                max(0, self.latest.start_sample),
                self._number,
                self._addressed,
                self._passed,
                self.latest.held,
                len(snr),
                self._encoder.encode(snr),
                self._inbox.acknowledgement(),
            ).encode()
        return self._report
