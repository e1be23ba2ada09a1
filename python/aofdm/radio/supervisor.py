# SPDX-License-Identifier: GPL-3.0-or-later
"""Looks after a running radio: its tuning, its reference and its unreported overflows."""

from __future__ import annotations

import contextlib
import threading
import time
from collections import deque
from collections.abc import Iterator

from ..logs import RateLimitedLog
from ..mac.mac import Mac
from . import references
from .device_settings import DeviceSettings
from .devices import Device
from .lag_detector import Lag, LagDetector
from .tuning_correction import TuningCorrection

_STEP_S = 0.01
_REFERENCE_INTERVAL_S = 0.5
_MOST_LAGS = 1000


class Supervisor:
    """It has a thread of its own, because a call to a radio may take longer than the latency."""

    def __init__(self, settings: DeviceSettings, device: Device, mac: Mac) -> None:
        self._device, self._mac, self._uses_uhd = device, mac, settings.uses_uhd
        self._correction = TuningCorrection(mac.sample_rate)
        self._lag_detector = LagDetector(mac.sample_rate)
        self._has_time = bool(
            device.rx and not settings.uses_uhd and device.source.has_hardware_time("")
        )
        self._reference_due = 0.0
        self._failures = RateLimitedLog()
        #: The latest times at which the received stream fell behind.
        self.lags: deque[Lag] = deque(maxlen=_MOST_LAGS)

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        ended = threading.Event()

        def work() -> None:
            while not ended.wait(_STEP_S):
                try:
                    self._step()
                except (RuntimeError, ValueError, LookupError) as error:
                    self._failures.add(f"the radio did not answer: {error}")

        self._lag_detector = LagDetector(self._mac.sample_rate)
        thread = threading.Thread(target=work, name="aofdm supervisor", daemon=True)
        thread.start()
        try:
            yield
        finally:
            ended.set()
            thread.join(5)

    def _step(self) -> None:
        if self._uses_uhd:
            self._check_reference()
        elif self._device.rx:
            self._check_lag()
        if rx := self._device.rx:
            mac = self._mac
            offsets_hz = [mac.offsets_hz.popleft() for _ in range(len(mac.offsets_hz))]
            if self._correction.update(mac.air_s, offsets_hz):
                rx.driver.retune(rx.tuning.frequency_hz + self._correction.hz)
                mac.tuning_correction_hz = self._correction.hz

    def _check_reference(self) -> None:
        if (now := time.monotonic()) >= self._reference_due:
            self._reference_due = now + _REFERENCE_INTERVAL_S
            unlocked = references.unlocked_boards(self._device.sides[0].driver.block)
            self._mac.counts["reference_faults"] += bool(unlocked)

    def _check_lag(self) -> None:
        source = self._device.source
        time_s = source.get_hardware_time("") * 1e-9 if self._has_time else time.monotonic()
        if lag := self._lag_detector.check(time_s, self._mac.now):
            self.lags.append(lag)
            self._mac.counts["lags"] += 1
            self._mac.lag_samples += lag.samples
