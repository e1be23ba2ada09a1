# SPDX-License-Identifier: GPL-3.0-or-later
"""The closed loop on NumPy arrays, one frame at a time."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..blocks.pump import LOCKSTEP_GAP
from ..modem import Receiver, Transmitter
from .link_setup import LinkSetup


@dataclass
class Tally:
    frames: int = 0
    passed: int = 0
    bits: int = 0
    samples: int = 0

    @property
    def goodput(self) -> float:
        """Payload bits delivered for each sample of a frame."""
        return self.bits / self.samples

    @property
    def frame_loss(self) -> float:
        return 1 - self.passed / self.frames


class ArrayLink:
    """Sends random packets, each once. `options` replace the set-up's for the transmitter."""

    def __init__(self, setup: LinkSetup, report_bytes: int = 256, **options: Any) -> None:
        self.setup = setup
        self.tx = Transmitter(setup.waveform, **(options or setup.transmitter_options))
        self.rx = Receiver(setup.waveform, setup.rx_antennas, report_bytes=report_bytes)
        self.channel = setup.channel()
        self.time = 0
        self._random = np.random.default_rng(setup.seed)
        self._gap = np.zeros((setup.waveform.tx_antennas, LOCKSTEP_GAP), np.complex64)
        self._reports: deque[tuple[int, bytes | None]] = deque()
        self._closed = "fixed" not in options

    def step(self, tally: Tally) -> None:
        while self._reports and self._reports[0][0] <= self.time:
            self.tx.feedback(self._reports.popleft()[1])
        payload = self._random.bytes(self.setup.packet_bytes)
        samples = self.tx.send(payload)
        frames = self.rx.process(self.channel.process(np.hstack((samples, self._gap))))
        self.time += samples.shape[1]
        if self._closed and self._random.random() >= self.setup.feedback_loss:
            self._reports.append((self.time + self.setup.feedback_delay_samples, self.rx.report()))
        self.time += LOCKSTEP_GAP
        self.tx.idle(LOCKSTEP_GAP)
        tally.frames += 1
        tally.samples += samples.shape[1]
        tally.passed += len(frames)
        tally.bits += 8 * sum(len(frame.payload) for frame in frames)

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
