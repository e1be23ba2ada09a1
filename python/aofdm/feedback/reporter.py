# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiving end of the link: from the demodulator's frames to payloads in order and reports."""

from __future__ import annotations

import secrets
from typing import Any, Callable

from .. import _native
from ..arguments import whole
from ..arq.selective_repeat import Inbox
from . import report, snr_codec

DEFAULT_REPORT_BYTES = 256
_COVERED = (1 << report.FRAMES_COVERED) - 1
_BURSTS_COVERED = (1 << report.BURST_FRAMES_COVERED) - 1
_MOST_BURSTS = 4


class Reporter:
    """Puts one user's packets in order, and makes its reports.

    `packet_of` gives the part of a payload that stays the same when it is sent again.
    """

    def __init__(
        self, user: int, report_bytes: int, packet_of: Callable[[bytes], bytes] = bytes
    ) -> None:
        self.user = whole("user", user, 0, report.MAX_USERS - 1)
        self._room = whole("report_bytes", report_bytes, 64, 8192) - report.FIXED_BYTES
        self._packet_of = packet_of
        self._encoder = snr_codec.SnrEncoder()
        self._identity = secrets.randbits(16)
        self._inbox: Inbox[Any] = Inbox()
        self.latest: Any = None
        self._latest_passed: Any = None
        self._number = self._addressed = self._passed = self._disturbed = 0
        self._report: bytes | None = None

    def take(self, frames: list[Any]) -> list[Any]:
        """Notes the demodulator's frames, and returns those that are due to be delivered."""
        due = []
        for frame in frames:
            number, passed = frame.number, frame.crc_ok
            shift = (number - self._number - 1) % _native.FRAME_NUMBERS + 1
            self._addressed = (self._addressed << shift | frame.addressed) & _COVERED
            self._passed = (self._passed << shift | passed) & _COVERED
            self._disturbed = (self._disturbed << shift | bool(frame.bursts)) & _BURSTS_COVERED
            self._number = number
            if not passed:
                continue
            self._latest_passed = frame
            if link_header := frame.link_header:
                due += self._inbox.take(link_header, self._packet_of(frame.payload), frame)
            else:
                due.append(frame)
        if frames:
            self.latest, self._report = frames[-1], None
        return due

    def report(self) -> bytes | None:
        if self._report is None and self.latest is not None:
            self._report = self._make_report(self.latest, self._latest_passed)
        return self._report

    def _make_report(self, latest: Any, passed: Any) -> bytes:
        acknowledgement, bursts = self._inbox.acknowledgement(), ()
        room = self._room - (report.ACKNOWLEDGEMENT_BYTES if acknowledgement else 0)
        if self._disturbed:
            room -= report.INTERFERENCE_BYTES
            count = min(_MOST_BURSTS, (room - snr_codec.LEAST_BYTES) // report.BURST_BYTES)
            bursts = tuple(latest.bursts[::-1][:count][::-1])
            room -= len(bursts) * report.BURST_BYTES
        snr = latest.snr
        return report.Report(
            self.user,
            self._identity,
            max(0, latest.start_sample),
            self._number,
            self._addressed,
            self._passed,
            latest.held,
            len(snr),
            self._encoder.encode(snr, room),
            acknowledgement,
            report.digest_of(passed.link_header, passed.payload) if passed else 0,
            latest.symbols,
            latest.noise_db,
            self._disturbed,
            bursts,
        ).encode()
