# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the problems of a transceiver in a flowgraph."""

from __future__ import annotations

import time

import numpy as np

from ..diagnosis import CHECKED_SAMPLES, PERIOD_S, Diagnosis, is_other_signal
from ..mac.mac import Mac
from . import health


class RadioMonitor(Diagnosis):
    """Compares the MAC's status with that of one period before."""

    def __init__(self, mac: Mac, transmits: bool, receives: bool) -> None:
        super().__init__("aofdm.transceiver")
        self._mac, self._directions = mac, (transmits, receives)
        self._before: health.Status | None = None
        self._due = 0.0
        self._samples = np.zeros(0, np.complex64)
        #: Whether the last period had no frame, but a signal of another FFT size.
        self.other_signal = False

    def check(self, samples: np.ndarray | None) -> None:
        """`samples` are the first antenna's newest."""
        if samples is not None and (room := CHECKED_SAMPLES - len(self._samples)):
            self._samples = np.append(self._samples, samples[:room])
        if (now := time.monotonic()) < self._due:
            return
        before, after = self._before, self._mac.status()
        self._before, self._due = after, now + PERIOD_S
        # A node that was muted has ended its work, and expects nothing.
        if before and not self._mac.muted:
            is_silent = after["frames_heard"] == before["frames_heard"]
            self.other_signal = is_silent and is_other_signal(
                self._samples, self._mac.waveform.fft_len
            )
            after["other_signal"] = self.other_signal
            self.update(health.problems(before, after, self._mac.waveform, *self._directions))
        self._samples = self._samples[:0]
