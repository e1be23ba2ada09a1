# SPDX-License-Identifier: GPL-3.0-or-later
"""Turning measured frequency responses into taps that can be interpolated in time."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

# Taps for each bin of the band: 14 for 64 bins and 448 for 2048, a little under the usual prefix.
_TAPS_PER_BIN = 7 / 32
# Keeps the gain small in the guard bands, where nothing was measured.
_RIDGE = 3e-4
_OVERSAMPLING = 4
_VALUES_AT_A_TIME = 1 << 20


def bins_in_band(
    subcarrier: np.ndarray, spacing_hz: float, sample_rate: float, edge: float
) -> float:
    """Returns the sample rate of the replay, in units of the file's subcarrier spacing.

    The measured subcarriers must lie within the sample rate. They must also reach `edge`, the
    outermost subcarrier in use, given as a fraction of the sample rate. If the true frequencies do
    not meet both rules, the measured band is stretched to fit.
    """
    outermost = int(abs(subcarrier).max())
    likely_fft_len = 1 << (2 * outermost - 1).bit_length()
    for bins in (sample_rate / spacing_hz, likely_fft_len):
        if 0.99 * edge <= outermost / bins <= 0.5 and bins <= 4 * outermost:
            return bins
    return outermost / edge


def fit_taps(h: np.ndarray, subcarrier: np.ndarray, bins: float) -> np.ndarray:
    """Fits taps [time, rx, tx, tap] to the responses `h` [time, rx, tx, subcarrier].

    The timing and phase jitter of the measuring receiver is removed.
    """
    count = max(2, min(round(bins * _TAPS_PER_BIN), subcarrier.size * 3 // 4))
    delays = np.arange(count)
    to_delays = _phasors(subcarrier / bins, delays)

    # Regularised least squares. The taps' Gram matrix depends only on the difference of delays.
    lags = delays - delays[:, None]
    overlap = to_delays.sum(axis=0, dtype=complex)[abs(lags)]
    gram = np.where(lags >= 0, overlap, overlap.conj()) + _RIDGE * subcarrier.size * np.eye(count)
    inverse = np.linalg.inv(gram).astype(np.complex64)
    from_delays = to_delays.conj().T

    def misfit(rows: np.ndarray, delay: float) -> float:
        rows = rows * _phasors(-delay / bins, subcarrier)
        return float(np.linalg.norm(rows - rows @ to_delays @ inverse @ from_delays))

    # With the strongest path at delay 0, move it to where the taps fit best.
    h = h * _phasors(_timing(h, subcarrier), subcarrier)[:, None, None, :]
    examples = h[:: -(-len(h) // 8)].reshape(-1, subcarrier.size)
    best = min(np.linspace(0, count - 1, 27), key=lambda delay: misfit(examples, delay))
    h *= _phasors(-best / bins, subcarrier)
    taps = h.reshape(-1, subcarrier.size) @ to_delays @ inverse
    return _without_phase_jumps(taps.reshape(*h.shape[:3], count))


def _phasors(cycles: np.ndarray | float, steps: np.ndarray) -> np.ndarray:
    return np.exp(2j * np.pi * np.multiply.outer(cycles, steps)).astype(np.complex64)


def _parts(rows: np.ndarray, values_per_row: int) -> Iterator[np.ndarray]:
    """Yields a few rows at a time, to bound the memory that a long file needs."""
    step = max(1, _VALUES_AT_A_TIME // values_per_row)
    return (rows[start : start + step] for start in range(0, len(rows), step))


def _profile_spectra(h: np.ndarray, subcarrier: np.ndarray, size: int) -> np.ndarray:
    """The Fourier transform of each snapshot's power against delay, summed over antennas."""
    padded = np.zeros((*h.shape[:3], size), complex)
    padded[..., subcarrier] = h
    return np.fft.rfft((abs(np.fft.ifft(padded)) ** 2).sum(axis=(1, 2)))


def _peak(curves: np.ndarray) -> np.ndarray:
    """Returns the interpolated peak of each circular row, as a fraction of the row's length."""
    rows, top, size = np.arange(len(curves)), curves.argmax(axis=1), curves.shape[1]
    left, middle, right = (curves[rows, (top + side) % size] for side in (-1, 0, 1))
    bend = 2 * middle - left - right
    return (top + (right - left) / (2 * np.where(bend > 0, bend, np.inf))) / size


def _timing(h: np.ndarray, subcarrier: np.ndarray) -> np.ndarray:
    """Estimates each snapshot's timing offset, in cycles per subcarrier.

    Each delay profile is aligned with one common profile. Aligning each with its neighbour would
    let the errors add up over a long file.
    """
    size = 2 << int(np.ptp(subcarrier)).bit_length()
    parts = _parts(h, size * h.shape[1] * h.shape[2])
    spectra = np.vstack([_profile_spectra(part, subcarrier, size) for part in parts])
    fine = _OVERSAMPLING * size

    def match(pattern: np.ndarray) -> np.ndarray:
        curves = (np.fft.irfft(part * pattern.conj(), fine) for part in _parts(spectra, fine))
        return np.concatenate([_peak(curve) for curve in curves])

    lags = np.arange(spectra.shape[1])
    delays = match(np.ones(lags.size))  # a single path, to begin with
    for _ in range(2):
        delays = match((spectra * _phasors(delays, lags)).sum(axis=0))
    return delays


def _without_phase_jumps(taps: np.ndarray) -> np.ndarray:
    """Rotates each snapshot to the phase of the one before.

    Interpolating across a phase jump would create a fade that was not measured. Each receive
    antenna is rotated separately, because Intel's receive chains jump by multiples of 90 degrees
    against each other. The rotation changes neither a subcarrier's SNR nor its singular values.
    """
    steps = np.angle((taps[1:] * taps[:-1].conj()).sum(axis=(2, 3)))
    taps[1:] *= np.exp(-1j * np.cumsum(steps, axis=0, dtype=float))[..., None, None]
    return taps
