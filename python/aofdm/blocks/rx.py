# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver as a block."""

from __future__ import annotations

from types import SimpleNamespace
from typing import Any

from .. import _native
from ..arguments import waveform_of, whole
from ..arq.heard_blocks import BlockCounts
from ..feedback.reporter import DEFAULT_REPORT_BYTES, Packet, Reporter
from ..formats.frame_log import FrameLog
from ..modem.receiver import native_detector, reception_status
from .rx_monitor import RxMonitor


class rx(_native.RxBlock):
    """The receiver as a block, with one complex input stream for each antenna.

    The message port `pdus` gives the packets that passed their CRC, and `report` gives the reports.
    It takes the arguments of `modem.Receiver`, and those below. A wrong one raises ValueError.

    Args:
        report_interval_samples: The least time between two reports. At 0, a report follows each
            frame, or each group of frames that arrive together.
        bytes_out: Adds a stream output, which gives the packets' bytes.
        probe: Adds the message ports `response` and `symbols`. They give each frame's channel
            estimate and equalised symbols, as PDUs of complex numbers.
        frame_log: The path of a new file, which gets a line of JSON for every frame.
        sample_rate: In samples per second, for the times in that file.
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
        probe: bool = False,
        frame_log: Any = None,
        sample_rate: float | None = None,
    ) -> None:
        reporter = Reporter(user, report_bytes)
        waveform = waveform_of(waveform)
        self._blocks = blocks = BlockCounts()
        self._monitor = RxMonitor(waveform, reporter.user, blocks)
        arguments = (
            whole("rx_antennas", rx_antennas, 1, 2),
            native_detector(detector),
            reporter.user,
            whole("report_interval_samples", report_interval_samples, 0, 1 << 40),
        )

        def take(frames: list[Any]) -> list[Packet]:
            for frame in frames:
                blocks.add(frame)
            return reporter.take(frames)

        sink = SimpleNamespace(take=take, report=reporter.report, check=self._monitor.check)
        # The file is made last, so that a wrong argument leaves none behind.
        if frame_log is not None:
            sink.log = FrameLog(frame_log, waveform, reporter.user, sample_rate).add
        elif sample_rate is not None:
            raise ValueError("sample_rate gives the times in frame_log, so it needs a frame_log")
        super().__init__(
            sink, waveform, *arguments, bool(bytes_out), bool(probe), frame_log is not None
        )

    def status(self) -> dict[str, Any]:
        """`Receiver.status`, with `bytes_delivered`, which counts each packet once, the counts of
        code blocks, and `problems`, a list of texts that say why the link does not work."""
        counts = self._counts()
        del counts["frames_heard"], counts["frames_unrecovered"]
        return {
            **reception_status(counts, self._latest()),
            **self._blocks.as_status(),
            "problems": list(self._monitor.problems),
        }
