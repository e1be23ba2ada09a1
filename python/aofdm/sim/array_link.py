# SPDX-License-Identifier: GPL-3.0-or-later
"""The closed loop on NumPy arrays, one frame at a time."""

from __future__ import annotations

from collections import deque
from typing import Any

import numpy as np

from ..blocks.tx_padding import LEAST_GAP
from ..feedback.path_model import DelayLine, PathModel
from ..feedback.reporter import DEFAULT_REPORT_BYTES
from ..modem import Receiver, Transmitter
from .link_setup import LinkSetup
from .tally import CountingReceiver, Tally

# More than the longest frame holds.
_QUEUE_BYTES = 200_000


class ArrayLink:
    """Sends each user random packets, each once. `options` replace the transmitter's."""

    _receiver_type = Receiver

    def __init__(
        self, setup: LinkSetup, report_bytes: int = DEFAULT_REPORT_BYTES, **options: Any
    ) -> None:
        self.setup = setup
        self.tx = Transmitter(setup.waveform, **(options or setup.transmitter_options))
        self.receivers: list[Receiver] = [
            self._receiver_type(
                setup.waveform, setup.rx_antennas, user=user, report_bytes=report_bytes
            )
            for user in range(setup.users)
        ]
        self.channels = [setup.channel(user) for user in range(setup.users)]
        self.time = 0
        self._random = np.random.default_rng(setup.seed)
        self._gap = np.zeros((setup.waveform.tx_antennas, LEAST_GAP), np.complex64)
        self._path = PathModel(setup.feedback_delay_samples, setup.feedback_loss, setup.seed)
        self._reports = DelayLine()
        # Frames of code blocks take their midambles and retransmissions from the reports.
        self._closed = (
            "fixed" not in options or _needs_queue(options) or options.get("code") == "ldpc"
        )

    def step(self, tally: Tally) -> None:
        setup = self.setup
        self._release_reports()
        payloads = {user: self._random.bytes(setup.packet_bytes) for user in range(setup.users)}
        heard = self._transmit(self.tx.send(payloads), tally)
        for user in range(setup.users):
            has_arrived = self.receive(user, heard[user], payloads[user])
            tally.passed += has_arrived
            tally.frames_lost += not has_arrived
        tally.packets += setup.users
        tally.frames += setup.users
        self._send_reports()

    def _release_reports(self) -> None:
        for report in self._reports.release(self.time):
            self.tx.feedback(report)

    def _transmit(self, samples: np.ndarray, tally: Tally) -> list[np.ndarray]:
        """What each user hears of a frame, and of the idle time after it."""
        self.time += samples.shape[1]
        tally.samples += samples.shape[1]
        tally.packet_bytes = self.setup.packet_bytes
        burst = np.hstack((samples, self._gap))
        return [channel.process(burst) for channel in self.channels]

    def _send_reports(self) -> None:
        for user, receiver in enumerate(self.receivers):
            made = self._closed and receiver.report()
            if made and (due := self._path.due(self.time, user)) is not None:
                self._reports.add(made, due, user)
        self.time += LEAST_GAP
        self.tx.idle(LEAST_GAP)

    def skip(self, time: int) -> None:
        """Lets the channel move on until `time`, with nothing sent."""
        silence = np.zeros((len(self._gap), max(0, time - self.time)), np.complex64)
        for channel in self.channels:
            channel.process(silence)
        self.time += silence.shape[1]
        self.tx.idle(silence.shape[1])

    def receive(self, user: int, samples: np.ndarray, payload: bytes) -> bool:
        """Whether the user's packet arrived in these samples."""
        return any(frame.payload == payload for frame in self.receivers[user].process(samples))

    def run(self, frames: int) -> Tally:
        tally = Tally()
        for _ in range(frames):
            self.step(tally)
        return tally

    def run_until(self, time: int) -> Tally:
        tally = Tally()
        while self.time < time:
            self.step(tally)
        return tally


class QueuedLink(ArrayLink):
    """Keeps each user's queue full, and counts the packets that are delivered in order."""

    _receiver_type = CountingReceiver

    def __init__(
        self, setup: LinkSetup, report_bytes: int = DEFAULT_REPORT_BYTES, **options: Any
    ) -> None:
        defaults = {"queue_packets": full_queue(setup), "seed": setup.seed}
        options = defaults | (options or setup.transmitter_options)
        super().__init__(setup, report_bytes, **options)
        #: Each user's packets that have not arrived. The last has not found room in the queue.
        self._offered = [deque([self._packet()]) for _ in self.receivers]

    def _packet(self) -> bytes:
        return self._random.bytes(self.setup.packet_bytes)

    def step(self, tally: Tally) -> None:
        self._release_reports()
        for user, offered in enumerate(self._offered):
            while self.tx.enqueue(offered[-1], user):
                offered.append(self._packet())
        samples = self.tx.send_queued()
        if samples is None and (due := self._reports.next_due) is not None:
            # The window is full, and the wait for a report is part of the link's cost.
            tally.samples += max(0, due - self.time)
            tally.idle_samples += max(0, due - self.time)
            self.skip(due)
            return
        if samples is None:
            samples = self.tx.send_queued(overdue=True)
        assert samples is not None
        served = set(self.tx.status()["owner"]) - {-1} if self.setup.users > 1 else {0}
        for user, heard in enumerate(self._transmit(samples, tally)):
            receiver, offered = self.receivers[user], self._offered[user]
            before = receiver.status()["frames_passed"]
            for frame in receiver.process(heard):
                tally.passed += 1
                tally.packets += 1
                while offered.popleft() != frame.payload:
                    tally.packets += 1
            tally.frames += user in served
            tally.frames_lost += user in served and receiver.status()["frames_passed"] == before
            assert isinstance(receiver, CountingReceiver)
            receiver.count_blocks(tally, self.tx.status(user)["packets_resent"])
        self._send_reports()


def full_queue(setup: LinkSetup) -> int:
    """How many waiting packets fill any frame."""
    return 2 + _QUEUE_BYTES // setup.packet_bytes


def _needs_queue(options: dict[str, Any]) -> bool:
    return bool(options.get("aggregate") or options.get("retransmit"))


def link_for(setup: LinkSetup, **options: Any) -> ArrayLink:
    """A link with a full queue if its options need one. They replace the transmitter's."""
    is_queued = _needs_queue(options or setup.transmitter_options)
    return (QueuedLink if is_queued else ArrayLink)(setup, **options)
