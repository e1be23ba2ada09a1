# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio, a transceiver and the flowgraph that joins them."""

from __future__ import annotations

import contextlib
import re
import threading
from collections.abc import Iterator
from typing import Any, Callable

from gnuradio import blocks, gr

from ..blocks import shutdown
from ..mac.mac import Mac
from .devices import DeviceSettings, open_device
from .supervisor import Supervisor
from .transceiver import MacBlock

_SAMPLE_BYTES = gr.sizeof_gr_complex
_LONGEST_START_OR_STOP_S = 20.0


class RadioFlowgraph:
    """Opens a radio, and connects it to a MAC (`mac`) through a block (`block`).

    It uses TDD if it transmits and receives on one frequency, unless it is its own peer. `options`
    go to the `Mac`.
    """

    def __init__(
        self, settings: DeviceSettings, waveform: Any, address: int, peer: int = 0, **options: Any
    ) -> None:
        tx, rx = settings.tx, settings.rx
        bursts = bool(tx and rx and settings.uses_uhd)
        takes_turns = False
        if tx and rx and address != peer:
            takes_turns = tx.frequency_hz == rx.frequency_hz
            _check_spacing(settings, abs(tx.frequency_hz - rx.frequency_hz))
        self.settings = settings
        inputs, duplex = rx.channels if rx else 0, "tdd" if takes_turns else "fdd"
        self.mac = Mac(
            waveform, inputs or 1, settings.sample_rate, address, peer, duplex, **options
        )
        self.device = open_device(settings, bursts, takes_turns)
        output = "bursts" if bursts else "stream" if tx else "none"
        self.block = MacBlock(self.mac, inputs, output, paced=bool(tx and rx and not bursts))
        self.supervisor = Supervisor(settings, self.device, self.mac)
        self.graph = gr.top_block("aofdm radio")
        if rx:
            for channel in range(rx.channels):
                self.graph.connect((self.device.source, channel), (self.block, channel))
            for unused in range(rx.channels, settings.channels):
                self.graph.connect((self.device.source, unused), blocks.null_sink(_SAMPLE_BYTES))
        if tx:
            for channel in range(tx.channels):
                between = [_burst_buffer()] if bursts else []
                self.graph.connect((self.block, channel), *between, (self.device.sink, channel))
            for unused in range(tx.channels, settings.channels):
                silence = blocks.multiply_const_cc(0)
                self.graph.connect((self.block, 0), silence, (self.device.sink, unused))
            if settings.uses_uhd:
                self.graph.msg_connect(self.device.sink, "async_msgs", self.block, "async_msgs")

    def carry_reports(self, host_and_port: str) -> None:
        """Carries the reports of a one-way radio over ZeroMQ. The transmitter binds the port."""
        from gnuradio import zeromq

        address = report_address(host_and_port)
        try:
            if self.settings.tx:
                link = zeromq.sub_msg_source(address, 100, True)
                self.graph.msg_connect(link, "out", self.block, "report")
            else:
                # Unlike a push socket, it never blocks while the transmitter is away.
                link = zeromq.pub_msg_sink(address, 100, False)
                self.graph.msg_connect(self.block, "report", link, "in")
        except RuntimeError as error:
            raise ValueError(f"cannot use {address} for reports: {error}") from error

    def description(self) -> dict[str, Any]:
        """The device and its present settings, as the radio reports them."""
        sides = {"tx" if side.transmits else "rx": side for side in self.device.sides}
        return {
            "hardware": self.device.sides[0].driver.hardware,
            "arguments": self.settings.arguments,
            **{name: side.description() for name, side in sides.items()},
        }

    def mute(self) -> None:
        """No new frame or report leaves after this."""
        self.mac.muted = True

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        """Raises OSError if the radio does not start or does not stop."""
        _in_time(self.graph, "start", self.graph.start)
        try:
            with self.supervisor.running():
                yield
        except BaseException:
            # The first error names the cause, also of a stop that fails.
            with contextlib.suppress(OSError):
                self._stop()
            raise
        self._stop()

    def _stop(self) -> None:
        self.mute()
        _in_time(self.graph, "stop", self.graph.stop, self.graph.wait)


def _burst_buffer() -> Any:
    """GNU Radio makes a block that wrote nothing wait until its reader's `work` has returned.

    A USRP sink stays in `work` while the radio's buffer is full, and the receiver would overflow.
    """
    copy = blocks.copy(_SAMPLE_BYTES)
    copy.set_min_output_buffer(0, 1 << 17)
    return copy


def _in_time(graph: Any, verb: str, *calls: Callable[[], None]) -> None:
    """If a block raises as it starts, or its driver blocks, GNU Radio waits for ever."""
    errors = []

    def work() -> None:
        try:
            for call in calls:
                call()
        except Exception as error:  # raised again on the caller's thread
            errors.append(error)

    thread = threading.Thread(target=work, name=f"aofdm {verb}", daemon=True)
    thread.start()
    thread.join(_LONGEST_START_OR_STOP_S)
    if thread.is_alive():
        shutdown.abandon(graph)
        raise OSError(
            f"the radio did not {verb} in {_LONGEST_START_OR_STOP_S:g} s; check its cable, "
            "and that any function of your own returns"
        )
    if errors:
        raise errors[0]


def report_address(host_and_port: str) -> str:
    """Converts PORT or HOST:PORT to a ZeroMQ address. The default host is 127.0.0.1."""
    match = re.fullmatch(r"(?:tcp://)?(?:([\w.\-]+):)?(\d{1,5})", host_and_port, re.ASCII)
    if not match or not 0 < int(match[2]) < 65536:
        raise ValueError(f"the reports' address is {host_and_port!r}; it must be PORT or HOST:PORT")
    return f"tcp://{match[1] or '127.0.0.1'}:{match[2]}"


def _check_spacing(settings: DeviceSettings, spacing_hz: float) -> None:
    if 0 < spacing_hz < settings.sample_rate:
        raise ValueError(
            f"the two frequencies are {spacing_hz:g} Hz apart, so their bands overlap; make them "
            f"equal, or {settings.sample_rate:g} Hz apart at least"
        )
