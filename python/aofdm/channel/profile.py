# SPDX-License-Identifier: GPL-3.0-or-later
"""A power delay profile: the paths of a fading channel."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from ..arguments import numeric_array, one_of, positive, real, whole

SPECTRA = _native.channel.Spectrum.__members__


@dataclass(frozen=True, init=False)
class Profile:
    """A power delay profile: a list of paths that fade independently.

    Args:
        delays: Each path's delay, as [path]. It need not be a whole number of samples.
        powers_db: Each path's mean power in dB, as [path]. `Channel` scales their sum to 1.
        spectra: The Doppler spectrum of every path, or of each. "jakes", and COST 207's "gauss1"
            and "gauss2", fade as Rayleigh. "direct" is a line of sight at 0.7 of the largest
            Doppler shift: beside a "jakes" path of the same delay it gives Rice fading.
            "fixed" never changes.
        unit: The unit of the delays: "s", or "samples" for a profile that is the same at any
            sample rate.

    Raises:
        ValueError: If the lists differ in length, or a value is out of range or unknown.
    """

    delays: tuple[float, ...]
    powers_db: tuple[float, ...]
    spectra: tuple[str, ...]
    unit: str

    def __init__(
        self,
        delays: ArrayLike,
        powers_db: ArrayLike,
        spectra: str | Sequence[str] = "jakes",
        unit: str = "s",
    ) -> None:
        delays = _per_path_values("delays", delays, 0, math.inf)
        powers_db = _per_path_values("powers_db", powers_db, -300, 300)
        listed = isinstance(spectra, Iterable) and not isinstance(spectra, str)
        given = spectra if listed else [str(spectra)] * len(delays)
        names = tuple(one_of("a spectrum", name, SPECTRA) for name in given)
        if not len(delays) == len(powers_db) == len(names):
            raise ValueError(
                f"there are {len(delays)} delays, {len(powers_db)} powers and {len(names)} "
                "spectra; each path needs one of each"
            )
        unit = one_of("unit", unit, ("s", "samples"))
        vars(self).update(delays=delays, powers_db=powers_db, spectra=names, unit=unit)

    @classmethod
    def exponential(cls, taps: int, decay_db: float) -> Profile:
        """Returns `taps` Rayleigh paths one sample apart, each `decay_db` below the one before.

        Raises ValueError if `taps` is out of range, or `decay_db` is negative or not finite.
        """
        delays = np.arange(whole("taps", taps, 1, _native.channel.MAX_PATHS))
        if not 0 <= real("decay_db", decay_db) < math.inf:
            raise ValueError(f"decay_db is {decay_db}; it must be finite, and 0 or more")
        return cls(delays, np.maximum(-decay_db * delays, -300), unit="samples")

    @property
    def rms_delay(self) -> float:
        """The RMS delay spread, in the profile's `unit`."""
        delays = np.subtract(self.delays, self.delays[0])
        powers = 10 ** (np.array(self.powers_db) / 10)
        mean = np.average(delays, weights=powers)
        return math.sqrt(np.average((delays - mean) ** 2, weights=powers))

    def scaled(self, rms_delay_s: float) -> Profile:
        """Returns the same paths, stretched to an RMS delay spread in seconds.

        Raises ValueError if `rms_delay_s` is not above 0, or all paths have the same delay.
        """
        positive("rms_delay_s", rms_delay_s)
        if self.rms_delay == 0:
            raise ValueError("the profile's paths all have one delay; it has no spread to scale")
        stretch = rms_delay_s / self.rms_delay
        return replace(self, delays=tuple(stretch * delay for delay in self.delays), unit="s")


def _per_path_values(name: str, values: ArrayLike, low: float, high: float) -> tuple[float, ...]:
    array = numeric_array(name, values, "iuf").astype(float)
    if array.ndim != 1 or not 1 <= array.size <= _native.channel.MAX_PATHS:
        raise ValueError(
            f"{name} has shape {array.shape}; "
            f"it must list 1 to {_native.channel.MAX_PATHS} paths in one row"
        )
    wrong = array[~(np.isfinite(array) & (array >= low) & (array <= high))]
    if wrong.size:
        raise ValueError(f"{name} holds {wrong[0]}; each must be finite, from {low} to {high}")
    return tuple(array.tolist())
