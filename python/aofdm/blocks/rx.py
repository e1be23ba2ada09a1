# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver as a block."""

from __future__ import annotations

from types import SimpleNamespace
from typing import Any

from .. import _native
from ..arguments import waveform_of, whole
from ..feedback.reporter import DEFAULT_REPORT_BYTES, Reporter
from ..modem.receiver import native_detector, reception_status
from .rx_monitor import RxMonitor


class rx(_native.RxBlock):
    """The receiver as a block, with one complex input stream for each antenna.

    The message port `pdus` gives the packets that passed their CRC, and `report` gives the reports.
    It takes the arguments of `modem.Receiver`, and `report_interval_samples`, the least time
    between two reports. At 0, a report follows each frame, or each group of frames that arrive
    together. With `bytes_out`, the block also has a stream output, which gives the packets' bytes.
    A wrong argument raises ValueError.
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
        bytes_out: bool = False,
    ) -> None:
        reporter = Reporter(user, report_bytes)
        waveform = waveform_of(waveform)
        self._monitor = RxMonitor(waveform, reporter.user)
        super().__init__(
            SimpleNamespace(take=reporter.take, report=reporter.report, check=self._monitor.check),
            waveform,
            whole("rx_antennas", rx_antennas, 1, 2),
            native_detector(detector),
            reporter.user,
            whole("report_interval_samples", report_interval_samples, 0, 1 << 40),
            bool(bytes_out),
        )

    def status(self) -> dict[str, Any]:
        """`Receiver.status`, with `bytes_delivered`, which counts each packet once, and `problems`,
        a list of texts that say why the link does not work."""
        counts = self._counts()
        del counts["frames_heard"], counts["frames_unrecovered"]
        return {
            **reception_status(counts, self._latest()),
            "problems": list(self._monitor.problems),
        }
