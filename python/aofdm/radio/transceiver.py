# SPDX-License-Identifier: GPL-3.0-or-later
"""Both directions of a link as one block."""

from __future__ import annotations

from collections import deque
from typing import Any, Callable

import numpy as np
import pmt
from gnuradio import gr

from ..arguments import one_of, whole
from ..blocks.pdus import is_pdu, make_pdu, pdu_bytes
from ..blocks.python_block import PythonBlock
from ..formats.frame_log import FrameLog
from ..loading.own_function import Algorithm
from ..logs import RateLimitedLog
from ..mac.callbacks import Callbacks
from ..mac.mac import MOST_LEAD_SAMPLES, Mac
from .block_sides import RxSide, TxSide
from .monitor import RadioMonitor
from .stream_clock import StreamClock, tags_by_place
from .stream_pacing import StreamPacer
from .timed_lock import TimedLock

OUTPUTS = ("bursts", "stream", "none")
LENGTH_TAG = "packet_len"

_PDUS, _REPORT, _EVENTS = map(pmt.intern, ("pdus", "report", "async_msgs"))
_LENGTH, _TIME, _EVENT_CODE = map(pmt.intern, (LENGTH_TAG, "tx_time", "event_code"))
_CHANNEL = pmt.intern("channel")
_IDLE_SAMPLES = 2048


class MacBlock(PythonBlock, gr.basic_block):
    """Runs a `Mac` in a flowgraph. `inputs` is the number of receive streams, and may be 0."""

    def __init__(self, mac: Mac, inputs: int, output: str, paced: bool = False) -> None:
        self._mac, self._output = mac, one_of("output", output, OUTPUTS)
        if not inputs and self._output != "stream":
            raise ValueError(f"output is {output!r}; with no receive antenna it must be 'stream'")
        if self._mac.takes_turns and self._output != "bursts":
            raise ValueError(f"output is {output!r}; TDD needs timed 'bursts', as UHD sends them")
        if paced and not (inputs and self._output == "stream"):
            raise ValueError("paced needs a receive antenna and the output 'stream'")
        outputs = 0 if self._output == "none" else mac.waveform.tx_antennas
        super().__init__("aofdm_transceiver", [np.complex64] * inputs, [np.complex64] * outputs)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        # The sink holds a burst until its time, and that must not hold up the receiver.
        self._timed_outputs = range(outputs if self._output == "bursts" else 0)
        for antenna in self._timed_outputs:
            self.set_min_output_buffer(antenna, 2 * MOST_LEAD_SAMPLES)
        handlers = {_PDUS: self._take_pdu, _REPORT: self._take_report, _EVENTS: self._take_event}
        for port, handler in handlers.items():
            self.message_port_register_in(port)
            self.set_msg_handler(port, handler)
        self.message_port_register_out(_PDUS)
        self.message_port_register_out(_REPORT)

        #: If set, it gets each packet in place of the port, on the block's thread.
        self.on_packet: Callable[[bytes], None] | None = None
        self._lock = TimedLock()
        #: The live display reads these in place of `aofdm.tx` and `aofdm.rx`.
        self.tx, self.rx = TxSide(self, mac, self._lock), RxSide(self, mac)
        self.clock = StreamClock(self._mac.sample_rate)
        self._paced = paced
        self._pacer = StreamPacer(mac.sample_rate, mac.lead)
        self._pending: deque[np.ndarray] = deque()
        # The number of samples queued over all runs, and the number queued before this run.
        self._queued = self._queued_before = 0
        self._report_published: bytes | None = None
        self._refused, self._dropped, self._failures = (RateLimitedLog() for _ in range(3))
        self._callbacks = Callbacks()
        self._monitor = RadioMonitor(mac, transmits=outputs > 0, receives=inputs > 0)

    def send(self, packet: bytes) -> bool:
        """Queues a packet, from any thread. Returns False if the queue is full.

        Raises ValueError unless the packet has 1 to 65,535 bytes.
        """
        with self._lock:
            return self._mac.link_layer.offer(packet)

    def set_algorithm(self, algorithm: Algorithm | None) -> None:
        """Changes the loading algorithm while the block runs, as `modem.Transmitter` does."""
        with self._lock:
            self._mac.link_layer.queues.settings.set_algorithm(algorithm)

    def status(self) -> dict[str, Any]:
        """The counts so far; docs/radios.md lists the keys."""
        with self._lock:
            return {
                **self._mac.status(),
                "messages_refused": self._refused.count,
                "packets_dropped": self._dropped.count,
                "other_signal": self._monitor.other_signal,
                "problems": list(self._monitor.problems),
            }

    def start(self) -> bool:
        # A restart empties the buffers and counts from 0. What was pending has missed its time.
        self._pending.clear()
        self._queued_before = self._queued
        self._pacer = StreamPacer(self._mac.sample_rate, self._mac.lead)
        # GNU Radio stores a buffer's size as its maximum, and next time ignores the minimum.
        for antenna in self._timed_outputs:
            if self.max_output_buffer(antenna) >= self.min_output_buffer(antenna):
                self.set_max_output_buffer(antenna, -1)
        return True

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        can_write = self._pending or (self._output == "stream" and self._stream_room(1))
        return [0 if can_write else 1] * ninputs

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        count = min(map(len, inputs), default=0)
        with self._lock:
            try:
                if count:
                    self._receive(np.stack([row[:count] for row in inputs]))
                if self._output == "bursts":
                    self._queue_bursts()
                elif self._output == "stream":
                    if count:
                        self._pacer.follow(self._mac.now + self._mac.lag_samples)
                    self._queue_stream(self._stream_room(len(outputs[0])))
                else:
                    self._publish_report()
                self._monitor.check(inputs[0] if count else None)
            except Exception as error:  # an exception would end the thread, and hang the graph
                self._failures.add(f"the transceiver skipped some work: {error!r}")
        if count:
            self.consume_each(count)
        return self._write(outputs)

    def _receive(self, samples: np.ndarray) -> None:
        mac, start = self._mac, 0
        for place, tags in tags_by_place(self, samples.shape[1]).items():
            self._deliver(mac.receive(samples[:, start:place].copy()))
            start = place
            if (lost := self.clock.follow(tags, mac.now)) is not None:
                mac.overflow(lost)
        self._deliver(mac.receive(np.ascontiguousarray(samples[:, start:])))

    def _deliver(self, packets: list[bytes]) -> None:
        for packet in packets:
            if self.on_packet:
                self._callbacks.call("on_packet", self.on_packet, packet)
            else:
                self.message_port_pub(_PDUS, make_pdu(packet))

    def _queue_bursts(self) -> None:
        while not self._pending_is_long() and (burst := self._mac.timed_burst()):
            time = self.clock.time_tag(burst.start)
            offset = self._queued - self._queued_before
            for antenna, row in enumerate(burst.samples):
                self.add_item_tag(antenna, offset, _LENGTH, pmt.from_long(len(row)))
                self.add_item_tag(antenna, offset, _TIME, time)
            self._queue(burst.samples)

    def _written(self) -> int:
        return self._queued_before + self.nitems_written(0)

    def _pending_is_long(self) -> bool:
        return self._queued - self._written() > MOST_LEAD_SAMPLES

    def _stream_room(self, room: int) -> int:
        return (
            max(0, min(room, self._pacer.limit - self.nitems_written(0))) if self._paced else room
        )

    def _queue_stream(self, room: int) -> None:
        end = self._written() + room
        while self._queued < end:
            samples = self._mac.burst_at(self._queued)
            if samples is None:
                shape = (self._mac.waveform.tx_antennas, min(_IDLE_SAMPLES, end - self._queued))
                samples = np.zeros(shape, np.complex64)
            self._queue(samples)

    def _queue(self, samples: np.ndarray) -> None:
        self._pending.append(samples)
        self._queued += samples.shape[1]

    def _write(self, outputs: list[np.ndarray]) -> int:
        room, written = min(map(len, outputs), default=0), 0
        while self._pending and written < room:
            samples = self._pending.popleft()
            count = min(samples.shape[1], room - written)
            for output, row in zip(outputs, samples):
                output[written : written + count] = row[:count]
            if count < samples.shape[1]:
                self._pending.appendleft(samples[:, count:])
            written += count
        return written

    def _publish_report(self) -> None:
        report = self._mac.link_layer.report()
        if report and report is not self._report_published and not self._mac.muted:
            self._report_published = report
            self.message_port_pub(_REPORT, make_pdu(report))

    def _take_pdu(self, message: Any) -> None:
        try:
            if not self.send(_bytes_of(message)):
                self._dropped.add("a packet was dropped, since the queue is full")
        except ValueError as error:
            self._refused.add(f"a message on the port pdus was refused: {error}")

    def _take_report(self, message: Any) -> None:
        try:
            with self._lock:
                self._mac.link_layer.queues.feedback(_bytes_of(message))
        except ValueError as error:
            self._refused.add(f"a message on the port report was refused: {error}")

    def _take_event(self, message: Any) -> None:
        try:
            codes = pmt.dict_ref(pmt.cdr(message), _EVENT_CODE, pmt.PMT_NIL)
            channel = pmt.to_python(pmt.dict_ref(pmt.cdr(message), _CHANNEL, pmt.from_long(0)))
        except (TypeError, ValueError, RuntimeError):
            self._refused.add("a message on the port async_msgs is not from a USRP sink")
            return
        names = pmt.write_string(codes)
        with self._lock:
            if "time_error" in names:
                self._mac.late()
            self._mac.counts["underflows"] += "underflow" in names
            self._mac.counts["sequence_errors"] += "seq_error" in names
            # Each channel acknowledges its own part of a burst.
            self._mac.late_bursts.acknowledged += "burst_ack" in names and channel == 0


class transceiver(MacBlock):
    """Both directions of a radio link as one block, with ARQ and adaptive loading.

    It has a complex input stream for each receive antenna, and an output stream for each transmit
    antenna. Packets go in and out on the message ports `pdus`, and arrive once each and in order.
    Connect a USRP sink's `async_msgs` to the port of that name. A node that works in one direction
    only exchanges its reports on the ports `report`.

    It takes the single-user arguments of `modem.Transmitter`, `detector` and `report_bytes` of
    `modem.Receiver`, and those below.

    Args:
        waveform: A `modem.Waveform`, or None for the default.
        rx_antennas: 1 or 2, or 0 for a node that only transmits.
        sample_rate: The radio's rate, in samples per second.
        address: This node's address, from 1 to 255.
        peer: The other node's address, or 0 for any.
        duplex: "fdd" uses two frequencies. "tdd" takes turns on one, and needs bursts.
        output: "bursts" has `packet_len` and `tx_time` tags, for UHD. "stream" is continuous and
            has no tags, for SoapySDR. "none" has no output stream.
        latency_s: How far ahead of the receiver a burst is timed. It grows when bursts are late.
        turn_s: In TDD, how long a node may start new frames before it ends its turn.
        backoff_db: Lowers the amplitude. At 0 the mean power is 12 dB below full scale.
        pad_samples: The number of zeros before and after each frame.
        queue_packets: How many packets may wait. More are dropped and counted.
        frame_log: The path of a new file, which gets a line of JSON for each of the peer's frames.
        paced: For the output "stream": sends one sample for each one received, so that the stream
            does not fill a radio's long buffer.

    Raises:
        ValueError: If an argument is out of range, or `output` does not suit the others.
    """

    def __init__(
        self,
        waveform: Any = None,
        rx_antennas: int = 1,
        *,
        sample_rate: float,
        address: int,
        peer: int = 0,
        duplex: str = "fdd",
        output: str = "bursts",
        frame_log: Any = None,
        paced: bool = False,
        **options: Any,
    ) -> None:
        inputs = whole("rx_antennas", rx_antennas, 0, 2)
        mac = Mac(waveform, inputs or 1, sample_rate, address, peer, duplex, **options)
        super().__init__(mac, inputs, output, paced)
        if frame_log is not None:
            if not inputs:
                raise ValueError("frame_log needs a receive antenna, but rx_antennas is 0")
            mac.watch_frames("frame_log", FrameLog(frame_log, mac.waveform, 0, sample_rate).add)


def _bytes_of(message: Any) -> bytes:
    if not is_pdu(message):
        raise ValueError("it is not a PDU of bytes")
    return pdu_bytes(message)
