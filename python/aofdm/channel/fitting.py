# SPDX-License-Identifier: GPL-3.0-or-later
"""Turning measured frequency responses into taps that can be interpolated in time."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

# Taps for each bin of the band: 14 for 64 bins and 448 for 2048, a little under the usual prefix.
_TAPS_PER_BIN = 7 / 32
# Keeps the gain small in the guard bands, where nothing was measured.
_RIDGE = 3e-4
_OVERSAMPLING = 8
_VALUES_AT_A_TIME = 1 << 20


def bins_in_band(
    subcarrier: np.ndarray, spacing_hz: float, sample_rate: float, edge: float
) -> float:
    """How many of the file's subcarrier spacings the sample rate spans in the replay.

    The measured tones must lie within the sample rate and reach `edge`, the outermost subcarrier
    in use as a share of that rate. If they do not in true hertz, the band is stretched to fit.
    """
    outermost = int(abs(subcarrier).max())
    likely_fft_len = 1 << (2 * outermost - 1).bit_length()
    for bins in (sample_rate / spacing_hz, likely_fft_len):
        if 0.99 * edge <= outermost / bins <= 0.5 and bins <= 4 * outermost:
            return bins
    return outermost / edge


def fit_taps(h: np.ndarray, subcarrier: np.ndarray, bins: float) -> np.ndarray:
    """[time, rx, tx, subcarrier] -> [time, rx, tx, tap], without the instrument's own jitter."""
    frequency = subcarrier / bins
    h = _without_timing_jitter(h, subcarrier)
    count = max(2, min(round(bins * _TAPS_PER_BIN), subcarrier.size * 3 // 4))
    basis = np.exp(-2j * np.pi * np.outer(np.arange(count), frequency))
    gram = basis @ basis.conj().T + _RIDGE * subcarrier.size * np.eye(count)
    solver = np.linalg.solve(gram, basis).conj().T

    # The strongest path is now at delay 0. Move it to where the taps explain the most.
    examples = h[:: -(-len(h) // 8)].reshape(-1, subcarrier.size)
    ramps = np.exp(-2j * np.pi * np.outer(np.linspace(0, count - 1, 27), frequency))
    errors = [np.linalg.norm(examples * r @ solver @ basis - examples * r) for r in ramps]
    return _without_phase_jumps(h @ (ramps[np.argmin(errors), :, None] * solver).astype(h.dtype))


def _delay_profiles(h: np.ndarray, subcarrier: np.ndarray, size: int) -> Iterator[np.ndarray]:
    """Power against delay, [time, delay], summed over antennas; a few snapshots at a time."""
    step = max(1, _VALUES_AT_A_TIME // (size * h.shape[1] * h.shape[2]))
    for start in range(0, len(h), step):
        part = h[start : start + step]
        spectrum = np.zeros((*part.shape[:3], size), complex)
        spectrum[..., subcarrier] = part
        yield (abs(np.fft.ifft(spectrum)) ** 2).sum(axis=(1, 2))


def _peak(curves: np.ndarray) -> np.ndarray:
    """Where each circular row peaks, between its points, as a share of its length."""
    rows, top, size = np.arange(len(curves)), curves.argmax(axis=1), curves.shape[1]
    left, middle, right = (curves[rows, (top + side) % size] for side in (-1, 0, 1))
    bend = 2 * middle - left - right
    return (top + (right - left) / (2 * np.where(bend > 0, bend, np.inf))) / size


def _without_timing_jitter(h: np.ndarray, subcarrier: np.ndarray) -> np.ndarray:
    """Shifts each snapshot, on all antennas alike, until its delay profile matches the others'.

    Matching a common profile cannot wander off over a long file, as matching neighbours can.
    """
    size = _OVERSAMPLING << (2 * int(abs(subcarrier).max()) - 1).bit_length()

    def advanced(by: np.ndarray) -> np.ndarray:
        ramps = np.exp(2j * np.pi * np.outer(by, subcarrier)).astype(h.dtype)
        return h * ramps[:, None, None, :]

    profiles = _delay_profiles(h, subcarrier, size)
    shift = np.concatenate([_peak(part) for part in profiles])
    for _ in range(2):
        mean = sum(part.sum(axis=0) for part in _delay_profiles(advanced(shift), subcarrier, size))
        pattern = np.fft.rfft(mean).conj()
        profiles = _delay_profiles(h, subcarrier, size)
        shift = np.concatenate([_peak(np.fft.irfft(np.fft.rfft(p) * pattern)) for p in profiles])
    return advanced(shift)


def _without_phase_jumps(taps: np.ndarray) -> np.ndarray:
    """Turns each snapshot to match the one before, or interpolation would invent fades.

    Each receive antenna is turned by itself, since Intel's receive chains jump by quarter turns
    against each other. That changes neither a subcarrier's SNR nor its singular values.
    """
    steps = np.angle((taps[1:] * taps[:-1].conj()).sum(axis=(2, 3)))
    taps[1:] *= np.exp(-1j * np.cumsum(steps, axis=0, dtype=float))[..., None, None]
    return taps
