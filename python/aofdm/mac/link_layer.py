# SPDX-License-Identifier: GPL-3.0-or-later
"""One end of a two-way link, from packets to frames and back. It knows nothing of time."""

from __future__ import annotations

import functools
from collections import deque
from typing import Any, Protocol, cast

import numpy as np

from .. import _native
from ..adaptation.settings import Settings
from ..arguments import as_bytes, waveform_of, whole
from ..arq.block_outboxes import ReliableBlockOutbox
from ..arq.packing import MAX_PACKET_BYTES, Packer
from ..arq.selective_repeat import ReliableOutbox
from ..feedback.reporter import DEFAULT_REPORT_BYTES, Reporter, unnumbered_packets
from ..scheduling.queues import Queues
from .envelope import ANYONE, Envelope, Reassembler

MAX_ADDRESS = 255

# A frame is long enough to make its training cheap, and short enough to follow the channel.
_FRAME_SAMPLES, _LEAST_SYMBOLS = 10240, 32
# A frame of code blocks is not lost as a whole, so it may be longer.
_BLOCK_FRAME_SAMPLES = 2 * _FRAME_SAMPLES
_SIZE_STEP, _MOST_FRAME_BYTES = 128, 4096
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
        self.queues = Queues(_settings(waveform_of(waveform), options))
        self.reporter = Reporter(0, report_bytes, _pieces_of)
        self._sender = self.queues.sender
        self._link = self._sender.link(0)
        self._outbox = cast(ReliableOutbox, self.queues.outbox(0))
        self._sender.addresses = self.address, self.peer
        self._sends_blocks = self.queues.settings.sends_blocks
        #: Frames of version 1 are packed here. Code blocks are packed by the outbox.
        self._waiting: deque[bytes] = self._outbox.unsent if self._sends_blocks else deque()
        self._packer = Packer(None if self._sends_blocks else self._waiting)
        self._reassembler = Reassembler()
        self._report_sent: bytes | None = None
        self.longest_frame_samples = self._longest_frame_samples(report_bytes + _SIZE_STEP)
        #: Data has been heard since the last report left.
        self.owes_report = False
        self.frames_heard = self.echoes = self.frames_foreign = 0
        self.packets_delivered = self.bytes_delivered = 0
        self.traffic: Traffic | None = None

    def _longest_frame_samples(self, extra_bytes: int) -> int:
        sender, settings = self._sender, self.queues.settings
        # An aggregated frame passes its limit only for one block, which was cut for a faster mode.
        byte_count = 2 * _native.MAX_BLOCK_BYTES if settings.aggregate else _MOST_FRAME_BYTES
        samples = sender.sizes.symbol_len * int(sender.safest_symbols(byte_count + extra_bytes))
        return max(samples, settings.max_frame_samples * settings.aggregate)

    @property
    def packets_waiting(self) -> int:
        return len(self._waiting) if self._sends_blocks else len(self._packer)

    @property
    def room(self) -> int:
        return self._most_packets - self.packets_waiting

    @property
    def backlog(self) -> int:
        """Packets that wait, and frames not yet acknowledged."""
        return len(self._packer) + len(self._outbox)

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
        self._waiting.append(packet)
        return True

    def data_frame(self, reports: bool) -> np.ndarray | None:
        """The next frame of packets, or None. If it `reports`, it carries any new report."""
        if self._link.frames_in_flight >= _MOST_FRAMES_IN_FLIGHT:
            return None
        if self.traffic:
            return self.traffic.data_frame(reports)
        if not self._has_data():
            return None
        fresh = b""
        if reports and (report := self.report()) is not self._report_sent:
            fresh = report
        if self._sends_blocks:
            samples = self.queues.send_blocks(self._wrapped(fresh, b"") if fresh else b"")
        else:
            samples = self._packed_frame(fresh)
        if samples is None:  # the window is full
            self.owes_report |= bool(fresh)
        elif fresh:
            self._report_sent = fresh
        return samples

    def _has_data(self) -> bool:
        outbox = self._outbox
        if isinstance(outbox, ReliableBlockOutbox):
            return outbox.next_bytes > 0
        # A frame that was cut before interference began may be too long ever to get through.
        if (blocking := outbox.blocking) and len(blocking.payload) > 2 * self._frame_bytes():
            kept, undelivered = outbox.take_back()
            self._packer.put_back(kept, [*undelivered, *outbox.unsent])
            outbox.unsent.clear()
        return bool((self._packer and not outbox.unsent) or outbox.peek())

    def _packed_frame(self, report: bytes) -> np.ndarray | None:
        """A frame of version 1, whose one payload holds the report and the pieces."""
        if not self._outbox.peek():
            # Frames of one size can share a plan.
            room = max(_SIZE_STEP, self._frame_bytes() - len(report))
            self.queues.add(self._packer.take(room), 0)
        wrap = functools.partial(self._wrapped, report)
        return self.queues.send_packets(wrap, self._packer.open_blocks)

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
        if addressed and addressed.source == self.address != self.peer:
            self.echoes += 1
            return None
        if (addressed or frame.crc_ok) and not self._is_for_us(addressed):
            self.frames_foreign += 1
            return None
        self.frames_heard += bool(addressed)
        if envelope:
            self.take_report(envelope.report)
            if self.traffic and not (frame.link_header or frame.stream):
                self.traffic.hear(envelope.pieces)
        self.owes_report |= envelope is None or bool(envelope.pieces or frame.stream)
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
            and self.peer in (ANYONE, addressed.source)
            and addressed.destination in (ANYONE, self.address)
        )

    def _frame_bytes(self) -> int:
        """As many as the latest mode fits in a frame of the best length."""
        if self._sender.plan is None:
            return 2 * _SIZE_STEP
        plan = self._sender.plan.users[0]
        symbols = max(_LEAST_SYMBOLS, _FRAME_SAMPLES // self._sender.sizes.symbol_len)
        symbols = self._link.best_body_symbols(plan, self._sender.sizes.overhead, symbols)
        fitting = int(symbols * plan.allocation.total_bits * plan.code.rates[plan.code_rate] / 8)
        return min(max(_SIZE_STEP, fitting - fitting % _SIZE_STEP), _MOST_FRAME_BYTES)


def _settings(waveform: Any, options: dict[str, Any]) -> Settings:
    """A node always packs its packets, so with LDPC it aggregates unless it is told not to."""
    if options.get("aggregate") is None:
        options["aggregate"] = str(options.get("code")).lower() == "ldpc"
    if options["aggregate"] and options.get("max_frame_samples") is None:
        least = _native.frame_samples(waveform, _LEAST_SYMBOLS)
        options["max_frame_samples"] = max(_BLOCK_FRAME_SAMPLES, least)
    return Settings(waveform, retransmit=True, **options)


def _pieces_of(payload: bytes) -> bytes:
    """A frame that is sent again has the same pieces, but a newer report."""
    envelope = Envelope.decode(payload)
    return envelope.pieces if envelope else payload
