# SPDX-License-Identifier: GPL-3.0-or-later
"""Converts the `profile` argument into the paths or the taps that the simulator runs."""

from __future__ import annotations

import os
import reprlib
from collections.abc import Sequence
from typing import Any, NamedTuple, Union

from numpy.typing import ArrayLike

from ..arguments import numeric_array
from .measured import ChannelFile, snapshots_in
from .profile import Profile
from .snapshots import Snapshots
from .tables import PROFILES, find_profile
from .taps import Taps, snapshots_of

ProfileLike = Union[str, "os.PathLike[str]", Profile, Taps, ChannelFile, ArrayLike]


class Paths(NamedTuple):
    """The delay, linear power and Doppler spectrum of each independently fading path."""

    delays_samples: Sequence[float]
    powers: Sequence[float]
    spectra: Sequence[str]

    @property
    def span_samples(self) -> float:
        return max(self.delays_samples) - min(self.delays_samples)


def propagation_of(
    profile: ProfileLike | Snapshots,
    waveform: Any,
    antennas: tuple[int, int],
    sample_rate: float,
    normalize: bool = True,
) -> Paths | Snapshots:
    """Returns the paths or taps of `profile`. `antennas` is (rx, tx).

    A measured channel is fitted to the band that `waveform` occupies.
    """
    if isinstance(profile, (str, os.PathLike)):
        profile = _named(profile)
    if isinstance(profile, Snapshots):
        return profile
    if isinstance(profile, Profile):
        return _paths(profile, sample_rate, normalize)
    if isinstance(profile, ChannelFile):
        return snapshots_in(profile, antennas, sample_rate, _band_edge(waveform), normalize)
    if not isinstance(profile, Taps):
        profile = Taps(numeric_array("profile", profile))
    return snapshots_of(profile, antennas, sample_rate, normalize)


def _paths(profile: Profile, sample_rate: float, normalize: bool) -> Paths:
    per_unit = sample_rate if profile.unit == "s" else 1.0
    delays = [delay * per_unit for delay in profile.delays]
    powers = [10 ** (power_db / 10) for power_db in profile.powers_db]
    total = sum(powers) if normalize else 1.0
    return Paths(delays, [power / total for power in powers], profile.spectra)


def _named(name: str | os.PathLike[str]) -> Profile | ChannelFile:
    if isinstance(name, str) and (profile := find_profile(name)):
        return profile
    path = os.path.expanduser(name)
    if os.path.exists(path) or os.path.splitext(path)[1] or os.sep in path:
        return ChannelFile(path)
    raise ValueError(
        f"profile is {reprlib.repr(path)}; "
        f"it must be a .npz or .mat file, or one of {', '.join(PROFILES)}"
    )


def _band_edge(waveform: Any) -> float:
    """The outermost subcarrier in use, as a share of the sample rate."""
    low, high = waveform.guards
    return max(waveform.fft_len // 2 - low, (waveform.fft_len - 1) // 2 - high) / waveform.fft_len
