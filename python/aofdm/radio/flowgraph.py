# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio, a transceiver and the flowgraph that joins them."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator
from typing import Any

from gnuradio import blocks, gr

from ..mac.mac import Mac
from .devices import DeviceSettings, open_device
from .transceiver import MacBlock

_SAMPLE_BYTES = gr.sizeof_gr_complex


class RadioFlowgraph:
    """Opens a radio, and connects it to a MAC (`node`) through a block (`block`).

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
            _check_duplex(settings, abs(tx.frequency_hz - rx.frequency_hz))
        self.settings = settings
        inputs, duplex = rx.channels if rx else 0, "tdd" if takes_turns else "fdd"
        self.mac = Mac(
            waveform, inputs or 1, settings.sample_rate, address, peer, duplex, **options
        )
        self.block = MacBlock(self.mac, inputs, "bursts" if bursts else "stream" if tx else "none")
        self.device = open_device(settings, bursts)
        self.graph = gr.top_block("aofdm radio")
        if rx:
            for channel in range(rx.channels):
                self.graph.connect((self.device.source, channel), (self.block, channel))
            for unused in range(rx.channels, settings.channels):
                self.graph.connect((self.device.source, unused), blocks.null_sink(_SAMPLE_BYTES))
        if tx:
            for channel in range(tx.channels):
                self.graph.connect((self.block, channel), (self.device.sink, channel))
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

    def mute(self) -> None:
        """No new frame or report leaves after this."""
        self.mac.muted = True

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        self.graph.start()
        try:
            yield
        finally:
            self.mute()
            self.graph.stop()
            self.graph.wait()


def report_address(host_and_port: str) -> str:
    """Converts PORT or HOST:PORT to a ZeroMQ address. The default host is 127.0.0.1."""
    match = re.fullmatch(r"(?:tcp://)?(?:([\w.\-]+):)?(\d{1,5})", host_and_port, re.ASCII)
    if not match or not 0 < int(match[2]) < 65536:
        raise ValueError(f"the reports' address is {host_and_port!r}; it must be PORT or HOST:PORT")
    return f"tcp://{match[1] or '127.0.0.1'}:{match[2]}"


def _check_duplex(settings: DeviceSettings, spacing_hz: float) -> None:
    if spacing_hz == 0 and not settings.uses_uhd:
        raise ValueError(
            "one frequency needs timed bursts, which only UHD sends; give a SoapySDR radio a "
            "receive frequency of its own"
        )
    if 0 < spacing_hz < settings.sample_rate:
        raise ValueError(
            f"the two frequencies are {spacing_hz:g} Hz apart, so their bands overlap; make them "
            f"equal, or {settings.sample_rate:g} Hz apart at least"
        )
