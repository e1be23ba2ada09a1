# SPDX-License-Identifier: GPL-3.0-or-later
"""One end of a two-way link, from packets to frames and back. It knows nothing of time."""

from __future__ import annotations

from typing import Any, Protocol

import numpy as np

from ..adaptation.constants import USEFUL_INFORMATION
from ..arguments import as_bytes, waveform_of, whole
from ..arq.heard_blocks import BlockCounts
from ..arq.packing import MAX_PACKET_BYTES
from ..feedback.reporter import DEFAULT_REPORT_BYTES, Reporter, unnumbered_packets
from .envelope import ANYONE, Envelope, Reassembler
from .framers import framer_for

MAX_ADDRESS = 255

# Frame numbers repeat after 128, and a report must name a frame beyond doubt.
_MOST_FRAMES_IN_FLIGHT = 96


class Traffic(Protocol):
    """Takes the place of a link layer's packets, with frames that are never sent again."""

    def data_frame(self, reports: bool) -> np.ndarray | None:
        """As `LinkLayer.data_frame`."""

    def message(self) -> bytes:
        """What the next robust frame carries after its report."""

    def hear(self, message: bytes) -> None:
        """Gets what followed the report in a correct frame from the peer."""

    def take_report(self, report: bytes) -> None:
        """Gets each report that the link layer has found to be new."""


class LinkLayer:
    """Packets arrive once each and in order. With `peer` equal to `address` it talks to itself."""

    def __init__(
        self,
        waveform: Any,
        address: int,
        peer: int,
        queue_packets: int = 1024,
        report_bytes: int = DEFAULT_REPORT_BYTES,
        **options: Any,
    ) -> None:
        self.address = whole("address", address, 1, MAX_ADDRESS)
        self.peer = whole("peer", peer, ANYONE, MAX_ADDRESS)
        self._most_packets = whole("queue_packets", queue_packets, 1, 1 << 20)
        if options.get("seed") is not None:
            # Nodes that share a seed must not share a stream.
            options["seed"] = whole("seed", options["seed"], 0, 2**64 - 1) ^ self.address
        self._framer = framer_for(waveform_of(waveform), options)
        self.queues = self._framer.queues
        self.reporter = Reporter(0, report_bytes, _pieces_of)
        self._sender = self.queues.sender
        self._link = self._sender.link(0)
        self._sender.addresses = self.address, self.peer
        self._reassembler = Reassembler()
        self._report_sent: bytes | None = None
        self.longest_frame_samples = self._framer.longest_frame_samples(report_bytes)
        settings = self.queues.settings
        #: With HARQ, a set rate works even if each first transmission fails. A report has only one.
        self.needs_robust_reports = settings.combines and bool(
            settings.fixed or settings.loader.sets_rate
        )
        #: Data has been heard since the last report left.
        self.owes_report = False
        self.frames_heard = self.frames_partial = self.echoes = self.frames_foreign = 0
        self.packets_delivered = self.bytes_delivered = 0
        self.blocks = BlockCounts()
        self.traffic: Traffic | None = None

    @property
    def packets_waiting(self) -> int:
        return len(self._framer.waiting)

    @property
    def room(self) -> int:
        return self._most_packets - self.packets_waiting

    @property
    def backlog(self) -> int:
        """It is 0 once all packets are acknowledged."""
        return self._framer.backlog

    @property
    def reports_used(self) -> int:
        return self._link.reports

    @property
    def peer_identity(self) -> int | None:
        """Changes when the peer restarts."""
        return self._link.receiver

    def offer(self, packet: bytes) -> bool:
        """False if the queue is full."""
        packet = as_bytes("the packet", packet)
        if not 1 <= len(packet) <= MAX_PACKET_BYTES:
            raise ValueError(
                f"the packet has {len(packet)} bytes; it must have 1 to {MAX_PACKET_BYTES}"
            )
        if self.room <= 0:
            return False
        self._framer.waiting.append(packet)
        return True

    def data_frame(self, reports: bool) -> np.ndarray | None:
        """The next frame of packets, or None. If it `reports`, it carries any new report."""
        if self._link.frames_in_flight >= _MOST_FRAMES_IN_FLIGHT:
            return None
        if self.traffic:
            return self.traffic.data_frame(reports)
        if not self._framer.has_data():
            return None
        fresh = b""
        if reports and (report := self.report()) is not self._report_sent:
            fresh = report
        samples = self._framer.frame(fresh, self._wrapped)
        if samples is None:  # the window is full
            self.owes_report |= bool(fresh)
        elif fresh:
            self._report_sent = fresh
        return samples

    def _wrapped(self, report: bytes, pieces: bytes) -> bytes:
        return Envelope(self.address, self.peer, False, report, pieces).encode()

    def robust_frame(self, ends_turn: bool) -> np.ndarray:
        """The report and no packets, in the safest mode."""
        message = self.traffic.message() if self.traffic else b""
        self._report_sent = self.report()
        envelope = Envelope(self.address, self.peer, ends_turn, self._report_sent, message)
        return self._sender.send_control(envelope.encode())

    def report(self) -> bytes:
        """Empty until the peer has been heard."""
        self.owes_report = False
        return self.reporter.report() or b""

    def take_report(self, report: bytes) -> None:
        used = self.reports_used
        self.queues.feedback(report or None)
        if self.traffic and self.reports_used > used:
            self.traffic.take_report(report)

    def hear(self, frame: Any) -> tuple[list[bytes], bool] | None:
        """The packets that a demodulator's frame completes, and whether it ends the peer's turn.

        None if it is not the peer's. A frame whose addresses were lost is taken to be.
        """
        unnumbered = unnumbered_packets(frame)
        envelope = Envelope.decode(unnumbered[0] if unnumbered else frame.payload)
        addressed = frame if frame.source else envelope
        is_partial = not frame.crc_ok and _is_of_use(frame)
        self.frames_partial += is_partial
        if addressed and addressed.source == self.address != self.peer:
            self.echoes += 1
            return None
        # A node's numbered blocks always come with its addresses.
        is_known = addressed or frame.crc_ok or frame.stream or unnumbered
        if is_known and not self._is_for_us(frame if frame.stream else addressed):
            self.frames_foreign += 1
            return None
        self.frames_heard += bool(addressed) and (frame.crc_ok or is_partial)
        if envelope:
            self.take_report(envelope.report)
            if self.traffic and not (frame.link_header or frame.stream):
                self.traffic.hear(envelope.pieces)
        self.owes_report |= envelope is None or bool(envelope.pieces or frame.stream)
        self.blocks.add(frame)
        packets = []
        for payload, due, is_numbered in self.reporter.take([frame]):
            if is_numbered and due.version > 1:
                packets.append(payload)
            elif is_numbered and (opened := envelope if due is frame else Envelope.decode(payload)):
                packets += self._reassembler.take(due.link_header, opened)
        self.packets_delivered += len(packets)
        self.bytes_delivered += sum(map(len, packets))
        return packets, bool(envelope and envelope.ends_turn)

    def _is_for_us(self, addressed: Any) -> bool:
        return (
            addressed is not None
            and addressed.source != ANYONE
            and self.peer in (ANYONE, addressed.source)
            and addressed.destination in (ANYONE, self.address)
        )


def _is_of_use(frame: Any) -> bool:
    """Whether a code block passed, or HARQ keeps enough of one to build on.

    A report that leads numbered blocks does not count, since it passes where no data can.
    """
    has_numbers = frame.stream is not None
    return any(
        (passed or information >= USEFUL_INFORMATION) and (place >= 0) == has_numbers
        for passed, _, place, *_, information, _ in frame.blocks
    )


def _pieces_of(payload: bytes) -> bytes:
    """A frame that is sent again has the same pieces, but a newer report."""
    envelope = Envelope.decode(payload)
    return envelope.pieces if envelope else payload
