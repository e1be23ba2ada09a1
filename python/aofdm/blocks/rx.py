# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver as a block."""

from __future__ import annotations

from typing import Any

from .. import _native
from ..arguments import waveform_of, whole
from ..feedback.reporter import DEFAULT_REPORT_BYTES, Reporter
from ..modem.receiver import native_detector, reception_status


class rx(_native.RxBlock):
    """One stream for each antenna in; messages `pdus` and `report` out.

    It takes the arguments of `modem.Receiver`, and `report_interval_samples`: the least time from
    one report to the next. At 0, a report follows each frame, or each few that arrive together.
    """

    def __init__(
        self,
        waveform: Any = None,
        rx_antennas: int = 1,
        *,
        user: int = 0,
        detector: str = "exact",
        report_bytes: int = DEFAULT_REPORT_BYTES,
        report_interval_samples: int = 0,
    ) -> None:
        reporter = Reporter(user, report_bytes)
        super().__init__(
            reporter,
            waveform_of(waveform),
            whole("rx_antennas", rx_antennas, 1, 2),
            native_detector(detector),
            reporter.user,
            whole("report_interval_samples", report_interval_samples, 0, 1 << 40),
        )

    def status(self) -> dict[str, Any]:
        """As `Receiver.status`."""
        return reception_status(self._counts(), self._latest())
