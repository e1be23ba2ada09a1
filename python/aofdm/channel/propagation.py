# SPDX-License-Identifier: GPL-3.0-or-later
"""Converts the `profile` argument into the paths or the taps that the simulator runs."""

from __future__ import annotations

import functools
import os
import reprlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple, Union

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from ..arguments import numeric_array
from ..formats.channel_file import read_measurement
from .fitting import bins_in_band, fit_taps
from .profile import Profile
from .tables import PROFILES, find_profile

ProfileLike = Union[str, "os.PathLike[str]", Profile, ArrayLike]


class Paths(NamedTuple):
    """The delay, linear power and Doppler spectrum of each independently fading path."""

    delays_samples: Sequence[float]
    powers: Sequence[float]
    spectra: Sequence[str]

    def span_samples(self) -> float:
        return max(self.delays_samples) - min(self.delays_samples)


class Snapshots(NamedTuple):
    """Impulse responses over time, as [time, rx, tx, tap], with the taps one sample apart.

    A fixed channel has one snapshot.
    """

    times_s: np.ndarray
    taps: np.ndarray

    def span_samples(self) -> float:
        used = np.flatnonzero(self.taps.any(axis=(0, 1, 2)))
        return float(np.ptp(used)) if used.size else 0.0


def propagation_of(
    profile: ProfileLike,
    waveform: Any,
    antennas: tuple[int, int],
    sample_rate: float,
    normalize: bool = True,
) -> Paths | Snapshots:
    """Returns the paths or taps of `profile`. `antennas` is (rx, tx).

    A measured channel is fitted to the band that `waveform` occupies.
    """
    if isinstance(profile, str):
        profile = find_profile(profile) or profile
    if isinstance(profile, Profile):
        return _paths(profile, sample_rate, normalize)
    if not isinstance(profile, (str, os.PathLike)):
        return Snapshots(np.zeros(1), _given_taps(profile, antennas, normalize)[None])
    path = _existing_file(profile)
    status = path.stat()
    stamp = (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    return _measured_taps(path, stamp, antennas, sample_rate, _band_edge(waveform), normalize)


def _paths(profile: Profile, sample_rate: float, normalize: bool) -> Paths:
    per_unit = sample_rate if profile.unit == "s" else 1.0
    delays = [delay * per_unit for delay in profile.delays]
    powers = [10 ** (power_db / 10) for power_db in profile.powers_db]
    total = sum(powers) if normalize else 1.0
    return Paths(delays, [power / total for power in powers], profile.spectra)


def _given_taps(given: Any, antennas: tuple[int, int], normalize: bool) -> np.ndarray:
    taps = numeric_array("profile", given)
    if taps.ndim == 0 or taps.shape[:-1] not in ((), antennas):
        raise ValueError(
            f"the taps have shape {taps.shape}; they must be [tap], or [rx, tx, tap] with the "
            f"{antennas[0]} of rx_antennas and the waveform's {antennas[1]} tx_antennas"
        )
    if not 1 <= taps.shape[-1] <= _native.channel.MAX_DELAY_SAMPLES:
        raise ValueError(
            f"there are {taps.shape[-1]} taps; "
            f"there must be 1 to {_native.channel.MAX_DELAY_SAMPLES}"
        )
    if not np.isfinite(taps).all():
        raise ValueError(f"a tap is {taps[~np.isfinite(taps)][0]}; it must be finite")
    taps = np.broadcast_to(taps.astype(complex), (*antennas, taps.shape[-1]))
    return _divided(taps, np.linalg.norm(taps, axis=-1, keepdims=True)) if normalize else taps


def _divided(values: np.ndarray, gain: np.ndarray) -> np.ndarray:
    """Divides by `gain`, but leaves the values unchanged where the gain is 0."""
    return values / np.where(gain > 0, gain, 1)


def _existing_file(name: str | os.PathLike[str]) -> Path:
    path = os.path.expanduser(name)
    if os.path.isfile(path):
        return Path(path).absolute()
    if os.path.exists(path):
        raise ValueError(f"{path} is not an ordinary file; name a measured channel's .npz file")
    if os.path.splitext(path)[1] or os.sep in path:
        raise ValueError(f"the measured channel {path} does not exist")
    raise ValueError(
        f"profile is {reprlib.repr(path)}; it must be a .npz file or one of {', '.join(PROFILES)}"
    )


def _band_edge(waveform: Any) -> float:
    """The outermost subcarrier in use, as a share of the sample rate."""
    low, high = waveform.guards
    return max(waveform.fft_len // 2 - low, (waveform.fft_len - 1) // 2 - high) / waveform.fft_len


@functools.lru_cache(maxsize=8)
def _measured_taps(
    path: Path,
    stamp: object,  # in the cache's key only, so that a file that changed is read again
    antennas: tuple[int, int],
    sample_rate: float,
    edge: float,
    normalize: bool,
) -> Snapshots:
    measured = read_measurement(path)
    h = measured.h[:, : antennas[0], : antennas[1]]
    if h.shape[1:3] != antennas:
        raise ValueError(
            f"{path} has {measured.h.shape[1]} receive and {measured.h.shape[2]} transmit "
            f"antennas; the channel needs {antennas[0]} and {antennas[1]}"
        )
    if not h.any():
        raise ValueError(f"{path}: h is zero everywhere on the antennas in use")
    if normalize:
        power = np.square(abs(h), dtype=float).mean(axis=(0, 3), keepdims=True)
        h = _divided(h, np.sqrt(power))
    bins = bins_in_band(measured.subcarrier, measured.spacing_hz, sample_rate, edge)
    return Snapshots(measured.t, fit_taps(h.astype(np.complex64), measured.subcarrier, bins))
