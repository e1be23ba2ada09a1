# SPDX-License-Identifier: GPL-3.0-or-later
"""Brings a capture to the link's centre frequency and sample rate, one chunk after another."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

MAX_RATIO = 1000

# The largest term of a ratio. Any other ratio is met to within 16 ppm, which is like clock drift.
_LARGEST_TERM = 1 << 16
# The filter is flat to 0.45 of the lower rate, and 80 dB down from 0.55.
_HALF_LENGTH, _KAISER_BETA = 26, 8.0
_BLOCK_SAMPLES = 1 << 16
_DC_CHUNKS = 8


class Tuning(NamedTuple):
    """How a capture differs from the link's own samples. The default is not at all."""

    #: The capture's sample rate over the link's.
    ratio: Fraction = Fraction(1)
    #: The link's centre above the capture's, in cycles per sample of the capture, after any swap.
    offset: float = 0.0
    swap_iq: bool = False

    def apply(self, chunks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        """Converts chunks of [channel, sample]. Output sample n lies at input sample n * ratio."""
        if self.swap_iq:
            chunks = (_joined(chunk.imag, chunk.real) for chunk in chunks)
        if self.offset:
            chunks = _shifted(chunks, -self.offset)
        return iter(chunks) if self.ratio == 1 else _resampled(chunks, self.ratio)


def as_ratio(value: float) -> Fraction:
    """The nearest ratio that the resampler can do."""
    if value < 1:
        return Fraction(value).limit_denominator(_LARGEST_TERM)
    return 1 / Fraction(1 / value).limit_denominator(_LARGEST_TERM)


def occupied_share(waveform: Any) -> float:
    """The width of the signal, as a share of the link's sample rate."""
    return 1 - sum(waveform.guards) / waveform.fft_len


def without_dc(chunks: Iterable[np.ndarray], ratio: Fraction) -> Iterator[np.ndarray]:
    """Subtracts the radio's DC offset, measured in the first chunks.

    The receiver does that only at its own centre, and a shift moves the offset among the data.
    """
    chunks = iter(chunks)
    first = list(itertools.islice(chunks, _DC_CHUNKS))
    samples = np.hstack(first).astype(complex)
    with np.errstate(all="ignore"):
        mean = samples.mean(axis=1, keepdims=True)
        error = np.sqrt(samples.var(axis=1, keepdims=True) * float(ratio) / samples.shape[1])
        # A mean that the signal itself explains is part of the signal.
        dc = np.where(abs(mean) > 4 * error, mean, 0).astype(np.complex64)
    return (chunk - dc for chunk in itertools.chain(first, chunks))


def _joined(i: np.ndarray, q: np.ndarray) -> np.ndarray:
    samples = np.empty(i.shape, np.complex64)
    samples.real, samples.imag = i, q
    return samples


def _shifted(chunks: Iterable[np.ndarray], cycles_per_sample: float) -> Iterator[np.ndarray]:
    done = 0
    for chunk in chunks:
        cycles = np.arange(done, done + chunk.shape[1]) * cycles_per_sample
        radians = (2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32)
        done += chunk.shape[1]
        with np.errstate(all="ignore"):
            shifted = chunk * _joined(np.cos(radians), np.sin(radians))
        yield shifted


@functools.lru_cache(maxsize=2)
def _low_pass(term: int) -> np.ndarray:
    from scipy.signal import firwin

    taps = firwin(2 * _HALF_LENGTH * term + 1, 1 / term, window=("kaiser", _KAISER_BETA))
    return taps.astype(np.float32)


def _resampled(chunks: Iterable[np.ndarray], ratio: Fraction) -> Iterator[np.ndarray]:
    """Gives what `resample_poly` would give for the whole stream."""
    from scipy.signal import resample_poly

    down, up = ratio.numerator, ratio.denominator
    taps = _low_pass(max(up, down))
    # Blocks overlap by the filter's reach, and begin where an input and an output sample coincide.
    margin = down * (len(taps) // (2 * up * down) + 1)
    step = down * (max(_BLOCK_SAMPLES, 4 * margin) // down)

    def convert(block: np.ndarray) -> np.ndarray:
        # A real filter on I and on Q takes half the work of a complex one.
        i, q = resample_poly(np.stack([block.real, block.imag]), up, down, axis=2, window=taps)
        return _joined(i, q)[:, margin * up // down :]

    held: Any = None
    for chunk in chunks:
        held = np.pad(chunk, ((0, 0), (margin, 0))) if held is None else np.hstack([held, chunk])
        while held.shape[1] >= step + 2 * margin:
            yield convert(held[:, : step + 2 * margin])[:, : step * up // down]
            held = held[:, step:]
    if held is not None:
        yield convert(held)
