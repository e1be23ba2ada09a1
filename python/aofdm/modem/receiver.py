# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver on NumPy arrays. It takes samples, and gives frames and reports."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from ..arguments import antenna_rows, choice, waveform_of, whole
from ..fec.codes import code_of_frame
from ..feedback.reporter import DEFAULT_REPORT_BYTES, Reporter

DETECTORS = ("exact", "combiner")


def _measurement(name: str, doc: str) -> Any:
    return property(lambda self: getattr(self._native, name), doc=doc)


class Frame:
    """A packet that passed its CRC, and what the receiver measured in its frame.

    `Receiver.process` returns one of these for each packet, so several may share a frame.
    `snr`, `bits` and `power` are arrays, [data subcarrier].
    """

    __slots__ = ("_native", "_payload", "_rx_antennas")

    def __init__(self, native: Any, rx_antennas: int = 1, payload: bytes | None = None) -> None:
        self._native, self._rx_antennas, self._payload = native, rx_antennas, payload

    @property
    def payload(self) -> bytes:
        """The bytes that were sent."""
        return self._native.payload if self._payload is None else self._payload

    number = _measurement("number", "The transmitter's count of frames, modulo 128.")
    start_sample = _measurement("start_sample", "Where the first path began, in input samples.")
    snr = _measurement(
        "snr", "Linear SNR of each data subcarrier at unit power, after the detector."
    )
    snr_db = _measurement("snr_db", "Received power over noise power, in the whole sample rate.")
    cfo_subcarriers = _measurement("cfo_subcarriers", "The carrier offset, in subcarrier spacings.")
    clock_ppm = _measurement("clock_ppm", "Clock drift; only a long frame measures it well.")

    @property
    def code(self) -> str | None:
        """Either "convolutional" or "ldpc"."""
        return code_of_frame(self._native)[0]

    @property
    def code_rate(self) -> str | None:
        """One of `CODE_RATES`, or with LDPC any fraction, such as "47/60".

        It is None if the frame held only parity for earlier blocks.
        """
        return code_of_frame(self._native)[1]

    @property
    def bits(self) -> np.ndarray:
        """The coded bits on each data subcarrier."""
        return self._native.loading.bits

    @property
    def power(self) -> np.ndarray:
        """The linear power on each data subcarrier. The mean is 1."""
        return self._native.loading.power

    @property
    def response(self) -> np.ndarray | None:
        """The channel estimate at the frame's end, as complex [rx, tx, data subcarrier].

        Its common phase and delay are arbitrary. It is None without `Receiver(probe=True)`.
        """
        values = self._native.data_response
        return values.reshape(self._rx_antennas, -1, len(self.snr)) if values.size else None

    @property
    def symbols(self) -> np.ndarray | None:
        """The body's equalised symbols, as complex [symbol, data subcarrier].

        Each constellation has a mean power of 1, and a subcarrier with no bits has 0. It is None
        without `Receiver(probe=True)`.
        """
        values = self._native.points
        return values.reshape(-1, len(self.snr)) if values.size else None

    def __repr__(self) -> str:
        return f"<Frame {self.number}: {len(self.payload)} bytes at {self.snr_db:.1f} dB>"


def native_detector(name: str) -> Any:
    return _native.Detector(choice("detector", name, DETECTORS))


def reception_status(counts: dict[str, int], latest: Any) -> dict[str, Any]:
    names = ("snr", "snr_db", "cfo_subcarriers", "clock_ppm")
    return {**counts, **{name: getattr(latest, name, None) for name in names}}


class Receiver:
    """Finds and decodes frames at any signal level, and reports each subcarrier's SNR.

    Args:
        waveform: The transmitter's `Waveform`, or None for the default.
        rx_antennas: 1 or 2.
        user: The user whose packets to decode, from 0 to 31.
        detector: For two transmit antennas. "exact" solves each pair of subcarriers jointly.
            "combiner" is Alamouti's, which assumes that both have the same channel.
        report_bytes: The size limit of a report, from 64 to 8192. The SNRs are quantised more
            coarsely if a report would be longer.
        probe: If True, each frame also has its `response` and `symbols`.

    Raises:
        ValueError: If an argument is out of range or unknown.
    """

    def __init__(
        self,
        waveform: Any = None,
        rx_antennas: int = 1,
        *,
        user: int = 0,
        detector: str = "exact",
        report_bytes: int = DEFAULT_REPORT_BYTES,
        probe: bool = False,
    ) -> None:
        self.waveform = waveform_of(waveform)
        self.rx_antennas = whole("rx_antennas", rx_antennas, 1, 2)
        self._reporter = Reporter(user, report_bytes)
        self._demodulator = _native.Demodulator(
            self.waveform, self.rx_antennas, native_detector(detector), self._reporter.user
        )
        self._demodulator.set_probed(bool(probe))

    def process(self, samples: ArrayLike) -> list[Frame]:
        """Takes the next samples, and returns a `Frame` for each packet that passed its CRC.

        `samples` is complex, [antenna, sample], or [sample] for one antenna. Another shape raises
        ValueError. The stream may be split anywhere between calls. Packets from
        `Transmitter(retransmit=True)` are returned once each, and in order.
        """
        rows = antenna_rows(samples, self.rx_antennas, "rx_antennas")
        return self._due(self._demodulator.process(rows))

    def flush(self) -> list[Frame]:
        """Marks the end of the input, and returns any frames that can now be completed."""
        return self._due(self._demodulator.flush())

    def _due(self, frames: list[Any]) -> list[Frame]:
        due = self._reporter.take(frames)
        return [Frame(frame, self.rx_antennas, payload) for payload, frame, _ in due]

    def report(self) -> bytes | None:
        """Returns a report for `Transmitter.feedback`, or None before the first header."""
        return self._reporter.report()

    def status(self) -> dict[str, Any]:
        """The counts so far and the latest frame's measurements; docs/python.md lists the keys."""
        return reception_status(self._demodulator.counts(), self._reporter.latest)
