# SPDX-License-Identifier: GPL-3.0-or-later
"""The timing and the phase that a measuring receiver adds to each snapshot."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

_OVERSAMPLING = 4
_VALUES_AT_A_TIME = 1 << 20


def phasors(cycles: np.ndarray | float, steps: np.ndarray) -> np.ndarray:
    return np.exp(2j * np.pi * np.multiply.outer(cycles, steps))


def parts(rows: int, values_per_row: int) -> Iterator[slice]:
    """Yields a few rows at a time, to bound the memory that a long file needs."""
    step = max(1, _VALUES_AT_A_TIME // values_per_row)
    return (slice(start, start + step) for start in range(0, rows, step))


def spaced(rows: np.ndarray, values_per_row: int) -> np.ndarray:
    """Returns all of the rows, or of a long file as many evenly spaced ones as make one part."""
    return rows[:: -(-len(rows) * values_per_row // _VALUES_AT_A_TIME)]


def delay_profiles(h: np.ndarray, subcarrier: np.ndarray, size: int) -> np.ndarray:
    """Each snapshot's power at `size` delays, summed over the antennas, as [time, delay]."""
    from scipy import fft

    padded = np.zeros((*h.shape[:3], size), np.complex64)
    padded[..., subcarrier] = h
    return (abs(fft.ifft(padded, overwrite_x=True)) ** 2).sum(axis=(1, 2))


def _peak(curves: np.ndarray) -> np.ndarray:
    """Returns the interpolated peak of each circular row, as a fraction of the row's length."""
    rows, top, size = np.arange(len(curves)), curves.argmax(axis=1), curves.shape[1]
    left, middle, right = (curves[rows, (top + side) % size] for side in (-1, 0, 1))
    bend = 2 * middle - left - right
    return (top + (right - left) / (2 * np.where(bend > 0, bend, np.inf))) / size


def timing_offsets(h: np.ndarray, subcarrier: np.ndarray) -> np.ndarray:
    """Estimates each snapshot's timing offset, in cycles per subcarrier.

    Each delay profile is aligned with one common profile. Aligning each with its neighbour would
    let the errors add up over a long file.
    """
    from scipy import fft

    size = 2 << int(np.ptp(subcarrier)).bit_length()
    fine, lags = _OVERSAMPLING * size, np.arange(size // 2 + 1)

    def spectra(some: np.ndarray) -> np.ndarray:
        return fft.rfft(delay_profiles(some, subcarrier, size))

    def match(some: np.ndarray, pattern: np.ndarray) -> np.ndarray:
        return _peak(fft.irfft(some * pattern.conj().astype(np.complex64), fine))

    examples = spectra(spaced(h, size))
    pattern = np.ones(lags.size)  # a single path, to begin with
    for _ in range(2):
        pattern = (examples * phasors(match(examples, pattern), lags)).mean(axis=0)
    return np.concatenate([match(spectra(h[part]), pattern) for part in parts(len(h), fine)])


def remove_phase_jumps(taps: np.ndarray) -> None:
    """Rotates each snapshot to the phase of the one before.

    Interpolating across a phase jump would create a fade that was not measured. Each receive
    antenna is rotated separately, because Intel's receive chains jump by multiples of 90 degrees
    against each other. The rotation changes neither a subcarrier's SNR nor its singular values.
    """
    steps = np.angle((taps[1:] * taps[:-1].conj()).sum(axis=(2, 3)))
    taps[1:] *= np.exp(-1j * np.cumsum(steps, axis=0, dtype=float))[..., None, None]
