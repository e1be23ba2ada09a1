# SPDX-License-Identifier: GPL-3.0-or-later
"""The MAC of one node, on NumPy arrays. It takes received samples and gives timed bursts."""

from __future__ import annotations

import math
from collections import deque
from typing import Any, Callable, NamedTuple

import numpy as np

from .. import _native
from ..arguments import one_of, whole, within
from ..fec.codes import MAP_CODE, Code
from ..modem.receiver import native_detector, reception_status
from .callbacks import Callbacks
from .duplexing import FddSchedule, TddSchedule
from .late_bursts import LateBursts
from .link_layer import LinkLayer

DUPLEX = ("fdd", "tdd")
MOST_LEAD_SAMPLES = 1 << 20

# GNU Radio's buffers alone can hold two times 8191 samples.
_LEAST_LATENCY_S, _LEAST_LATENCY_SAMPLES = 0.01, 20000
_LONGEST_LATENCY_S = 0.25
_HORIZON_SAMPLES = 8192
# A radio needs a moment between two timed bursts.
_BURST_SPACING_SAMPLES = 16
_LINK_TIMEOUT_S = 1.0
_CLIPPING_LEVEL = 0.98
# A radio's filters delay the echo of its own burst.
_ECHO_DELAY_SAMPLES = 100
_COUNTS = ("overflows", "underflows", "clipped", "sequence_errors", "lags", "reference_faults")


class Burst(NamedTuple):
    """The samples to transmit, and the time in samples at which they begin."""

    start: int
    #: [antenna, sample], padded.
    samples: np.ndarray


def build_tables(code: Code) -> None:
    """Builds the planner's tables. That takes longer than a running radio's buffer lasts."""
    for each in (MAP_CODE, code):
        each.effective_snr.uniform_db(np.ones(1))


class Mac:
    """Medium access control (MAC): runs the link layer, and decides when each frame is sent.

    It takes the arguments of `aofdm.transceiver`. Its clock, `now`, counts received samples,
    including those lost in overflows. Only one thread at a time may use it.
    """

    def __init__(
        self,
        waveform: Any,
        rx_antennas: int,
        sample_rate: float,
        address: int,
        peer: int = 0,
        duplex: str = "fdd",
        *,
        latency_s: float | None = None,
        turn_s: float = 0.05,
        backoff_db: float = 0.0,
        pad_samples: int = 100,
        detector: str = "exact",
        **options: Any,
    ) -> None:
        self.sample_rate = within("sample_rate", sample_rate, 1e4, 1e9)
        self.link_layer = LinkLayer(waveform, address, peer, **options)
        self.waveform = self.link_layer.queues.settings.waveform
        build_tables(self.link_layer.queues.settings.code)
        self.demodulator = _native.Demodulator(
            self.waveform, whole("rx_antennas", rx_antennas, 1, 2), native_detector(detector), 0
        )
        self.takes_turns = one_of("duplex", duplex, DUPLEX) == "tdd"
        if self.takes_turns and address == peer:
            raise ValueError(f"address and peer are both {peer}; in TDD a node cannot hear itself")
        turn_samples = round(within("turn_s", turn_s, 0.001, 1) * self.sample_rate)
        self._schedule: TddSchedule | FddSchedule = (
            TddSchedule(self.link_layer, turn_samples)
            if self.takes_turns
            else FddSchedule(self.link_layer, self.sample_rate)
        )
        self._amplitude = 10 ** (-within("backoff_db", backoff_db, 0, 60) / 20)
        self._pad = whole("pad_samples", pad_samples, 0, 1 << 16)
        if latency_s is None:
            lead = max(_LEAST_LATENCY_S * self.sample_rate, _LEAST_LATENCY_SAMPLES)
        else:
            longest_s = min(_LONGEST_LATENCY_S, MOST_LEAD_SAMPLES / self.sample_rate)
            lead = within("latency_s", latency_s, 0.0001, longest_s) * self.sample_rate
        #: How many samples ahead of the receiver a burst is timed.
        self.lead = self._least_lead = min(round(lead), MOST_LEAD_SAMPLES)
        self.now = 0
        self._frame_watchers: dict[str, Callable[[Any, int], None]] = {}
        #: Called with what the demodulator is given, and the clock at its start.
        self.on_samples: Callable[[np.ndarray, int], None] | None = None
        self._callbacks = Callbacks()
        self.muted = False
        self.counts = dict.fromkeys(_COUNTS, 0)
        self.late_bursts = LateBursts()
        #: The carrier offsets of the peer's latest frames. Another thread may take them.
        self.offsets_hz: deque[float] = deque(maxlen=64)
        #: What the owner of the radio has added to its receive frequency.
        self.tuning_correction_hz = 0.0
        #: The samples that the owner of the radio has found overdue, and that may be lost.
        self.lag_samples = 0
        self._lost = self._sent_until = self._lead_changed_at = self._reports_seen = 0
        self._linked_until, self._asked_until = -1, 0
        self._blanked: deque[tuple[int, int]] = deque()
        self._peak = self._earlier_peak = 0.0

    @property
    def air_s(self) -> float:
        """The air time so far. A node that does not receive counts transmitted samples."""
        return (self.now or self._asked_until) / self.sample_rate

    @property
    def has_received_last_burst(self) -> bool:
        """Whether the receiver is well past the last burst."""
        return self.now > self._sent_until + max(self.lead, _LINK_TIMEOUT_S * self.sample_rate / 10)

    def watch_frames(self, name: str, watcher: Callable[[Any, int], None]) -> None:
        """`watcher` gets each of the peer's frames, probed, and the clock at its start."""
        self._frame_watchers[name] = watcher
        self.set_probed(True)

    def set_probed(self, probed: bool) -> None:
        self.demodulator.set_probed(probed or bool(self._frame_watchers))

    def receive(self, samples: np.ndarray) -> list[bytes]:
        """Takes complex64 [antenna, sample], and may overwrite it. Returns complete packets."""
        began, self.now = self.now, self.now + samples.shape[1]
        self._blank_echo(samples, began)
        self._measure_level(samples, began)
        if self.on_samples:
            self._callbacks.call("on_samples", self.on_samples, samples, began)
        packets = []
        for frame in self.demodulator.process(samples):
            if heard := self.link_layer.hear(frame):
                packets += heard[0]
                self._schedule.heard(self.now, heard[1])
                # A frame lists its blocks only if its control section passed a CRC.
                if frame.crc_ok or frame.blocks:
                    spacing_hz = self.sample_rate / self.waveform.fft_len
                    self.offsets_hz.append(frame.cfo_subcarriers * spacing_hz)
                for name, watcher in self._frame_watchers.items():
                    self._callbacks.call(name, watcher, frame, frame.start_sample + self._lost)
        if self.demodulator.in_frame():
            self._schedule.hearing(self.now)
        return packets

    def overflow(self, lost_samples: int) -> None:
        self.counts["overflows"] += 1
        self.now += lost_samples
        self._lost += lost_samples

    def late(self) -> None:
        """Counts a late packet, and increases the lead. Several in a row increase it once."""
        self.late_bursts.errors += 1
        is_new_run = self.now - self._lead_changed_at > self.lead + 0.1 * self.sample_rate
        if is_new_run or not self.late_bursts.runs:
            self.late_bursts.runs += 1
        if is_new_run:
            most = min(_LONGEST_LATENCY_S * self.sample_rate, MOST_LEAD_SAMPLES)
            self._set_lead(min(1.5 * self.lead, most))

    def timed_burst(self) -> Burst | None:
        """Returns the next burst for a radio with timed transmission, or None if none is due."""
        if self.lead > self._least_lead and self.now - self._lead_changed_at > 2 * self.sample_rate:
            self._set_lead(0.9 * self.lead)
        earliest = self.now + self.lead
        start = max(earliest, self._sent_until + _BURST_SPACING_SAMPLES)
        if start > earliest + max(_HORIZON_SAMPLES, self.lead // 4):
            return None
        samples = self.burst_at(start)
        if samples is None:
            return None
        self.late_bursts.sent(self._sent_until + self.lead, self.now)
        return Burst(start, samples)

    def burst_at(self, start: int) -> np.ndarray | None:
        """Returns the padded samples to send at `start`, or None. `start` must not decrease."""
        self._asked_until = start
        if self.muted:
            return None
        link_layer = self.link_layer
        if link_layer.reports_used != self._reports_seen:
            self._reports_seen = link_layer.reports_used
            self._linked_until = start + round(_LINK_TIMEOUT_S * self.sample_rate) + 4 * self.lead
        sender = link_layer.queues.sender
        sender.time = max(sender.time, start)
        frame = self._schedule.frame(start, self.lead + self._pad, start <= self._linked_until)
        if frame is None:
            return None
        samples = np.zeros((len(frame), frame.shape[1] + 2 * self._pad), np.complex64)
        np.multiply(frame, self._amplitude, out=samples[:, self._pad :][:, : frame.shape[1]])
        self._sent_until = start + samples.shape[1]
        if self.takes_turns:
            self._blanked.append((start, self._sent_until + _ECHO_DELAY_SAMPLES))
        return samples

    def status(self) -> dict[str, Any]:
        """Returns the counts so far. docs/radios.md lists the keys."""
        link_layer, peak = self.link_layer, max(self._peak, self._earlier_peak)
        names = ["frames_heard", "frames_partial", "echoes", "frames_foreign"]
        names += ["packets_delivered", "bytes_delivered"]
        return {
            "tx": {**link_layer.queues.status(), "backlog": link_layer.backlog},
            "rx": reception_status(
                self.demodulator.counts() | link_layer.blocks.as_status(),
                link_layer.reporter.latest,
            ),
            **{name: getattr(link_layer, name) for name in names},
            **self.counts,
            "late_bursts": self.late_bursts.count(self.now),
            "tuning_correction_hz": self.tuning_correction_hz,
            "peak_dbfs": 20 * math.log10(peak) if peak > 0 else None,
            "latency_s": self.lead / self.sample_rate,
            "air_s": self.air_s,
        }

    def _set_lead(self, lead: float) -> None:
        self.lead, self._lead_changed_at = max(round(lead), self._least_lead), self.now

    def _blank_echo(self, samples: np.ndarray, began: int) -> None:
        """Zeroes the input while this node transmits in TDD.

        An echo that fails its CRC has no readable address, and would count as the peer's frame.
        """
        while self._blanked and self._blanked[0][1] <= began:
            self._blanked.popleft()
        for start, end in self._blanked:
            samples[:, max(0, start - began) : end - began] = 0

    def _measure_level(self, samples: np.ndarray, began: int) -> None:
        if began // self.sample_rate != self.now // self.sample_rate:
            self._earlier_peak, self._peak = self._peak, 0.0
        parts = samples.view(np.float32)
        peak = float(max(parts.max(initial=0), -parts.min(initial=0)))
        if math.isfinite(peak):
            self._peak = max(self._peak, peak)
        if peak >= _CLIPPING_LEVEL:
            self.counts["clipped"] += int(np.count_nonzero(abs(parts) >= _CLIPPING_LEVEL))
