# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds a capture's sample rate, frequency offset and order of I and Q, by trial decoding.

A cyclic prefix repeats the samples that lie one FFT later. So the lag of the autocorrelation's
peak gives the rate, and the spectrum of that peak shows where the signal lies.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..arq.heard_blocks import any_passed
from .decoding import demodulator, frames_in
from .tuning import Tuning, as_ratio

# Ratios of the rates are searched an octave at a time, from 0.8 to about 100.
_OCTAVES, _LOWEST_RATIO = 7, 0.8
_PEAKS_TRIED = 3
# Noise has a correlation of this many times its median once in 30 million lags.
_SURE_PEAK = 5
# The share by which a ratio that comes from the peak can be wrong.
_RATIO_ERROR = 0.005
# Where the centre is tried, in the link's sample rates from the middle of the signal's power.
_CENTRE_RANGE = 0.4


class Given(NamedTuple):
    """The parts of a `Tuning` that the user gave. Those that are None may be searched for."""

    ratio: Fraction | None = None
    offset: float | None = None
    swap_iq: bool | None = None

    def tuning(self) -> Tuning:
        return Tuning(self.ratio or Fraction(1), self.offset or 0.0, bool(self.swap_iq))


class Trial(NamedTuple):
    """The result of decoding some samples. A better result compares as greater."""

    #: The sum of the linear SNRs of the frames in which something passed.
    passed_snr: float
    #: The number of frames whose header was decoded.
    headers: int
    cfo_subcarriers: float


def trial(samples: np.ndarray, waveform: Any, tuning: Tuning, user: int) -> Trial:
    receiver = demodulator(waveform, len(samples), user)
    frames = list(frames_in(tuning.apply([samples]), receiver))
    snr = sum(10 ** (frame.snr_db / 10) for frame in frames if any_passed(frame))
    cfo = float(np.median([frame.cfo_subcarriers for frame in frames])) if frames else 0.0
    return Trial(snr, len(frames), cfo)


def find_tuning(
    samples: np.ndarray, waveform: Any, given: Given, sample_rate: float | None, user: int
) -> tuple[Tuning, Trial] | None:
    """A tuning that agrees with `given`, and with which `samples` show frames."""
    for estimate, centre in itertools.islice(_signals(samples, waveform.fft_len), _PEAKS_TRIED):
        if given.ratio and abs(given.ratio / estimate - 1) > _RATIO_ERROR:
            continue
        ratios = [given.ratio] if given.ratio else _round_ratios(estimate, sample_rate)
        for tuning in _tunings(ratios[-1], centre, waveform.fft_len, given):
            first = trial(samples, waveform, tuning, user)
            if not first.headers:
                continue
            spacing = float(1 / (waveform.fft_len * tuning.ratio))
            if given.offset is None:
                offset = (tuning.offset + first.cfo_subcarriers * spacing + 0.5) % 1 - 0.5
                # The receiver follows a small offset by itself, and reports it for each frame.
                tuning = tuning._replace(offset=offset if abs(offset) > spacing / 2 else 0.0)
            tunings = [tuning._replace(ratio=ratio) for ratio in ratios]
            tried = {each: trial(samples, waveform, each, user) for each in tunings}
            best = max(tried.values())
            # A header has a short CRC, so one alone may be chance.
            if best.passed_snr or best.headers > 1:
                return next(item for item in tried.items() if _is_as_good(item[1], best))
    return None


def _is_as_good(result: Trial, best: Trial) -> bool:
    """A rounder ratio is preferred, unless it is worse by over 0.5 dB."""
    if best.passed_snr:
        return result.passed_snr >= 0.9 * best.passed_snr
    return result.headers == best.headers


def _tunings(ratio: Fraction, centre: float, fft_len: int, given: Given) -> Iterator[Tuning]:
    """Fading moves the middle of the power, so the centres around it are tried too."""
    step = max(8 / fft_len, 1 / 48)  # within the range of the receiver's own search
    count = int(_CENTRE_RANGE / step) if given.offset is None else 0
    swaps = (False, True) if given.swap_iq is None else (given.swap_iq,)
    for steps, swap in itertools.product(sorted(range(-count, count + 1), key=abs), swaps):
        offset = (-centre if swap else centre) + steps * step / float(ratio)
        yield Tuning(ratio, offset if given.offset is None else given.offset, swap)


def _round_ratios(estimate: float, sample_rate: float | None) -> list[Fraction]:
    """The ratios near `estimate` that round sample rates give, the roundest first."""
    near = [float(Fraction(estimate).limit_denominator(8))]
    for digits in range(1, 5):
        if sample_rate:
            near.append(sample_rate / float(f"{sample_rate / estimate:.{digits}g}"))
        else:
            # Rates are often a power of two times a round number, such as 2.048 MS/s.
            near += [unit * float(f"{estimate / unit:.{digits}g}") for unit in (1, 1.024)]
    close = [ratio for ratio in near if abs(ratio / estimate - 1) < _RATIO_ERROR]
    return list(dict.fromkeys(map(as_ratio, close)))


def _signals(samples: np.ndarray, fft_len: int) -> Iterator[tuple[float, float]]:
    """Yields the likely ratios of the rates, each with its signal's centre in cycles per sample.

    The lowest comes first, since frames of equal length also give peaks, at longer lags.
    """
    from scipy import fft, signal

    size = 1 << (2 * samples.shape[1] - 1).bit_length()
    clean = np.nan_to_num(samples, posinf=0, neginf=0)
    largest = max(abs(clean.real).max(), abs(clean.imag).max(), 1e-30)
    power = (abs(fft.fft(clean / largest, size)) ** 2).sum(axis=0)
    for octave in range(_OCTAVES):
        low, high = (int(_LOWEST_RATIO * (fft_len << step)) for step in (octave, octave + 1))
        if 4 * high > samples.shape[1]:
            return
        bands = 1 << ((fft_len << octave) // 8).bit_length() - 1
        correlation = fft.rfft(_levelled(power, bands))[: 2 * high].conj()
        height = abs(correlation)
        lag = low + int(height[low:high].argmax())
        if height[lag] <= _SURE_PEAK * np.median(height[low:high]):
            continue
        reach = lag // 8
        peak = correlation[lag - reach : lag + reach + 1] * np.hanning(2 * reach + 1)
        centre = np.angle(np.vdot(peak[:-1], peak[1:])) / (2 * np.pi)
        # The peak is interpolated at zero frequency, where its spectrum does not wrap around.
        peak = peak * np.exp(-2j * np.pi * centre * np.arange(len(peak)))
        exact_lag = lag - reach + abs(signal.resample(peak, 256 * len(peak))).argmax() / 256
        yield float(exact_lag / fft_len), float(centre)


def _levelled(power: np.ndarray, bands: int) -> np.ndarray:
    """Weakens tones, which repeat at every lag, and strong neighbours, which hide the peak.

    Each band must be several subcarriers wide, or the ripple that makes the peak is removed too.
    """
    power = power.reshape(bands, -1)
    levels = np.maximum(np.median(power, axis=1, keepdims=True), 1e-30)
    return (np.minimum(power, 10 * levels) * np.minimum(1, 10 * levels.min() / levels)).ravel()
