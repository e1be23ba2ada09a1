# SPDX-License-Identifier: GPL-3.0-or-later
"""Says in words why a link does not work. The blocks, the display and `aofdm radio` use it.

A problem is a text of the form "what is wrong: what to do".
"""

from __future__ import annotations

import math
import time
from typing import Any

import numpy as np

from .logs import log

diagnosis_log = log.getChild("diagnosis")

#: A receiver is judged on what it has heard in this time.
PERIOD_S = 1.5
#: Four symbols of the largest FFT, which is enough for `is_other_signal`.
CHECKED_SAMPLES = 1 << 15

_FIRST_INTERVAL_S, _LONGEST_INTERVAL_S = 10.0, 3600.0
_SMALLEST_FFT, _LARGEST_FFT = 32, 8192
# Noise has a correlation of this many times its median once in 10^14 lags, and once in 500.
_SURE_PEAK, _LIKELY_PEAK = 7, 3


def reception_problems(
    heard: int, failed: int, waveform: Any, checks: str, other_signal: bool = False
) -> list[str]:
    """Judges a time in which `heard` frames were read, and `failed` were found but not decoded.

    `checks` names what the user should check besides the waveform.
    """
    ours = f"Both ends need the same waveform, and the receiver has {waveform!r}"
    if not heard and other_signal:
        signal = f"there is a signal, but not with FFT size {waveform.fft_len}"
        return [f"a different waveform: {signal}. {ours}"]
    if failed > max(heard, 2):
        return [f"frames found but not decoded: check {checks}. {ours}"]
    return [] if heard else [f"no signal: check the other end, {checks}. {ours}"]


def no_reports(advice: str) -> str:
    return f"no reports coming back: {advice}"


def lost_packets(cause: str) -> str:
    return f"packets lost permanently: {cause}"


def failed_algorithm(count: int) -> str:
    times = "once" if count == 1 else f"{count:,} times"
    return (
        f"your own algorithm fails: the link has replaced it {times}, so the results are not "
        "its own. The first failure was logged with its cause"
    )


def is_other_signal(samples: np.ndarray, fft_len: int) -> bool:
    """Whether `samples` hold a signal that is not OFDM of this FFT size.

    A cyclic prefix repeats the samples that lie one FFT later, so the autocorrelation has a peak at
    that lag. A sharp peak at any lag shows that there is more than noise.
    """
    lags = np.arange(_SMALLEST_FFT, min(_LARGEST_FFT, len(samples) // 3) + 1)
    if fft_len not in lags or not np.isfinite(samples).all():
        return False
    power = abs(np.fft.fft(samples.astype(complex), 2 * len(samples))) ** 2
    # Clipping the spectrum removes tones, which repeat at every lag.
    correlation = abs(np.fft.ifft(np.minimum(power, 10 * np.median(power)))[lags])
    peak, floor = int(correlation.argmax()), float(np.median(correlation))
    # Noise in a narrow band has a wide peak.
    nearby = float(np.median(correlation[max(0, peak - 32) : peak + 33]))
    has_peak = correlation[peak] > _SURE_PEAK * max(floor, nearby)
    return bool(has_peak and correlation[fft_len - _SMALLEST_FFT] < _LIKELY_PEAK * floor)


class Diagnosis:
    """A block's current problems. Each is logged at once, and again only if its text changes or
    it comes back; then after 10 s at the earliest, and at doubling intervals."""

    def __init__(self, block_name: str) -> None:
        self._block_name = block_name
        self.problems: list[str] = []
        #: By what is wrong: the text last logged, the next time allowed, and the next interval.
        self._logged: dict[str, tuple[str, float, float]] = {}

    def update(self, problems: list[str], is_last: bool = False) -> None:
        """`is_last` says that the block is stopping, so that a changed text cannot wait."""
        now, self.problems = time.monotonic(), problems
        texts = {problem.partition(":")[0]: problem for problem in problems}
        for kind in {**self._logged, **texts}:
            logged, due, interval = self._logged.get(kind, ("", -math.inf, _FIRST_INTERVAL_S))
            if kind not in texts:
                self._logged[kind] = "", due, interval
            elif texts[kind] != logged and (now >= due or is_last):
                diagnosis_log.warning("%s: %s", self._block_name, texts[kind])
                next_interval = min(2 * interval, _LONGEST_INTERVAL_S)
                self._logged[kind] = texts[kind], now + interval, next_interval
