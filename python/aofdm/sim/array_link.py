# SPDX-License-Identifier: GPL-3.0-or-later
"""The closed loop on NumPy arrays, one frame at a time."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..blocks.tx_padding import LEAST_GAP
from ..feedback.path_model import DelayLine, PathModel
from ..feedback.reporter import DEFAULT_REPORT_BYTES
from ..modem import Receiver, Transmitter
from .link_setup import LinkSetup


@dataclass
class Tally:
    """What a link has sent and delivered."""

    packets: int = 0
    passed: int = 0
    packet_bytes: int = 0
    samples: int = 0

    @property
    def goodput(self) -> float:
        """Payload bits delivered for each sample of a frame."""
        return 8 * self.packet_bytes * self.passed / self.samples

    @property
    def frame_loss(self) -> float:
        return 1 - self.passed / self.packets


class ArrayLink:
    """Sends each user random packets, each once. `options` replace the transmitter's."""

    def __init__(
        self, setup: LinkSetup, report_bytes: int = DEFAULT_REPORT_BYTES, **options: Any
    ) -> None:
        self.setup = setup
        self.tx = Transmitter(setup.waveform, **(options or setup.transmitter_options))
        self.receivers = [
            Receiver(setup.waveform, setup.rx_antennas, user=user, report_bytes=report_bytes)
            for user in range(setup.users)
        ]
        self.channels = [setup.channel(user) for user in range(setup.users)]
        self.time = 0
        self._random = np.random.default_rng(setup.seed)
        self._gap = np.zeros((setup.waveform.tx_antennas, LEAST_GAP), np.complex64)
        self._path = PathModel(setup.feedback_delay_samples, setup.feedback_loss, setup.seed)
        self._reports = DelayLine()
        self._closed = "fixed" not in options

    def step(self, tally: Tally) -> None:
        setup = self.setup
        for report in self._reports.release(self.time):
            self.tx.feedback(report)
        payloads = {user: self._random.bytes(setup.packet_bytes) for user in range(setup.users)}
        samples = self.tx.send(payloads)
        self.time += samples.shape[1]
        burst = np.hstack((samples, self._gap))
        for user, receiver in enumerate(self.receivers):
            tally.passed += self.receive(user, self.channels[user].process(burst), payloads[user])
            made = self._closed and receiver.report()
            if made and (due := self._path.due(self.time, user)) is not None:
                self._reports.add(made, due, user)
        self.time += LEAST_GAP
        self.tx.idle(LEAST_GAP)
        tally.packets += setup.users
        tally.samples += samples.shape[1]
        tally.packet_bytes = setup.packet_bytes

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
