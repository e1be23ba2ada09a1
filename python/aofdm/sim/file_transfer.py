# SPDX-License-Identifier: GPL-3.0-or-later
"""A file across a simulated link, in a flowgraph."""

from __future__ import annotations

import contextlib
import hashlib
import os
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, Callable

import pmt
from gnuradio import blocks, gr

from ..blocks.channel_model import channel_model
from ..blocks.feedback_path import feedback_path
from ..blocks.pdus import pdu_bytes
from ..blocks.rx import rx
from ..blocks.tx import tx
from .link_setup import LinkSetup

#: A link that has sent this many frames with no packet acknowledged has failed.
HOPELESS_FRAMES = 600


class DeliveryError(Exception):
    """The link could not deliver the file."""


@dataclass
class Transfer:
    file_bytes: int
    #: `tx.status()` and `rx.status()` at the end.
    sender: dict[str, Any]
    receiver: dict[str, Any]

    @property
    def goodput(self) -> float:
        """Bits delivered for each sample of a frame, resent frames included."""
        return 8 * self.file_bytes / self.sender["frame_samples"]

    @property
    def frame_loss(self) -> float:
        return 1 - self.receiver["frames_passed"] / self.sender["frames_sent"]


class _FileSink(gr.basic_block):
    def __init__(self, file: IO[bytes] | None) -> None:
        super().__init__("aofdm_file_sink", None, None)
        self._file = file
        self.digest = hashlib.sha256()
        self.size = 0
        self.error: OSError | None = None
        self.message_port_register_in(pmt.intern("pdus"))
        self.set_msg_handler(pmt.intern("pdus"), self._take)

    def _take(self, message: Any) -> None:
        payload = pdu_bytes(message)
        self.digest.update(payload)
        self.size += len(payload)
        try:
            if self._file:
                self._file.write(payload)
        except OSError as error:
            self.error = error


def transfer(
    source: Path, copy: Path | None, setup: LinkSetup, progress: Callable[[int], object]
) -> Transfer:
    """Sends `source` and checks what arrives. `progress` is told the bytes delivered so far."""
    expected = _digest(source)
    with open(copy, "wb") if copy else contextlib.nullcontext() as file:
        graph = gr.top_block("aofdm link")
        sender = tx(
            setup.waveform,
            packet_bytes=setup.packet_bytes,
            retransmit=True,
            lockstep=True,
            **setup.transmitter_options,
        )
        air = channel_model(**setup.channel_arguments())
        receiver = rx(setup.waveform, setup.rx_antennas)
        back = feedback_path(setup.feedback_delay_samples, setup.feedback_loss, setup.seed)
        sink = _FileSink(file)
        graph.connect(blocks.file_source(gr.sizeof_char, os.fsencode(source)), sender)
        for antenna in range(setup.waveform.tx_antennas):
            graph.connect((sender, antenna), (air, antenna))
        for antenna in range(setup.rx_antennas):
            graph.connect((air, antenna), (receiver, antenna))
        graph.msg_connect(receiver, "report", back, "report")
        graph.msg_connect(back, "report", sender, "report")
        graph.msg_connect(receiver, "pdus", sink, "pdus")
        _watch(graph, sender, receiver, sink, progress)
    if sink.error:
        raise sink.error
    if sink.digest.digest() != expected:
        raise DeliveryError(f"what arrived differs from {source}; was it changed meanwhile?")
    return Transfer(sink.size, sender.status(), receiver.status())


def _digest(path: Path) -> bytes:
    digest = hashlib.sha256()
    with open(path, "rb") as file:
        while piece := file.read(1 << 20):
            digest.update(piece)
    return digest.digest()


def _watch(
    graph: Any, sender: tx, receiver: rx, sink: _FileSink, progress: Callable[[int], object]
) -> None:
    graph.start()
    waiter = threading.Thread(target=graph.wait)
    waiter.start()
    try:
        acknowledged = frames_then = 0
        while waiter.is_alive() and not sink.error:
            waiter.join(0.05)
            progress(sink.size)
            status = sender.status()
            if status["packets_acknowledged"] > acknowledged:
                acknowledged, frames_then = status["packets_acknowledged"], status["frames_sent"]
            elif status["frames_sent"] - frames_then > HOPELESS_FRAMES:
                raise DeliveryError(
                    f"the link gave up after {HOPELESS_FRAMES} frames with no packet "
                    f"acknowledged: {_diagnosis(status, receiver.status())}"
                )
    finally:
        if waiter.is_alive():
            graph.stop()
        waiter.join()


def _diagnosis(sender: dict[str, Any], receiver: dict[str, Any]) -> str:
    if receiver["snr_db"] is None:
        return "the receiver found no frame; the SNR is too low"
    if not sender["reports_used"]:
        return "no report came back"
    return (
        f"the receiver last measured an SNR of {receiver['snr_db']:.1f} dB, "
        "and even the safest mode needs about 0 dB"
    )
