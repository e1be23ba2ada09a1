# SPDX-License-Identifier: GPL-3.0-or-later
"""An impulse response that the user gives: fixed, or changing over time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from ..arguments import numeric_array
from ..formats.channel_file import MAX_VALUES
from .alignment import parts
from .snapshots import Snapshots, mean_power, to_unit_gain

MAX_DELAYS = 2048


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Taps:
    """Complex gains of a channel's paths, which may change over time.

    Args:
        taps: With `t`, [time, rx, tx, tap], or [time, tap] for every pair of antennas. Without
            `t`, [rx, tx, tap] or [tap].
        t: The rising time of each snapshot, in seconds from any origin. The channel interpolates
            linearly between them, and after the last it plays backward.
        delays_s: Each tap's delay in seconds. Without it, the taps are one sample apart.

    Raises:
        ValueError: If the shapes do not agree, a value is not finite, or a limit is passed.
    """

    taps: np.ndarray
    t: np.ndarray | None
    delays_s: np.ndarray | None

    def __init__(
        self, taps: ArrayLike, t: ArrayLike | None = None, *, delays_s: ArrayLike | None = None
    ) -> None:
        taps = numeric_array("taps", taps)
        if taps.ndim not in ((1, 3) if t is None else (2, 4)):
            raise ValueError(
                f"the taps have shape {taps.shape}; they must be [tap] or [rx, tx, tap]. Taps over "
                "time are [time, tap] or [time, rx, tx, tap], with their times: Taps(taps, t)"
            )
        most = _native.channel.MAX_DELAY_SAMPLES if delays_s is None else MAX_DELAYS
        if not 1 <= taps.shape[-1] <= most:
            raise ValueError(f"there are {taps.shape[-1]} taps; there must be 1 to {most}")
        _check_size(taps.shape)
        if not np.isfinite(taps).all():
            raise ValueError(f"a tap is {taps[~np.isfinite(taps)][0]}; it must be finite")
        if t is not None:
            t = _one_for_each("t", t, len(taps), "snapshots")
            still = np.flatnonzero(np.diff(t.astype(float)) <= 0) + 1
            if still.size:
                raise ValueError(
                    f"t[{still[0]}] is not after t[{still[0] - 1}]; the times must rise"
                    + (". float32 is too coarse for times since 1970" if t.dtype == "f4" else "")
                )
            t = t.astype(float)
        if delays_s is not None:
            delays_s = _one_for_each("delays_s", delays_s, taps.shape[-1], "taps").astype(float)
            if delays_s.min() < 0:
                raise ValueError(f"delays_s holds {delays_s.min():g}; each must be 0 or more")
        taps = taps.astype(np.complex64 if taps.dtype == np.complex64 else complex)
        vars(self).update(taps=taps, t=t, delays_s=delays_s)

    def __repr__(self) -> str:
        return f"Taps of shape {self.taps.shape}"


def _check_size(shape: tuple[int, ...]) -> None:
    if not 1 <= np.prod(shape, dtype=float) <= MAX_VALUES:
        raise ValueError(f"the taps have shape {shape}; they must be 1 to {MAX_VALUES} values")


def _one_for_each(name: str, given: ArrayLike, count: int, things: str) -> np.ndarray:
    values = numeric_array(name, given, "iuf").ravel()
    if values.size != count:
        raise ValueError(f"{name} has {values.size} values, but there are {count} {things}")
    if not np.isfinite(values).all():
        raise ValueError(f"{name} holds {values[~np.isfinite(values)][0]}; each must be finite")
    return values


def snapshots_of(
    given: Taps, antennas: tuple[int, int], sample_rate: float, normalize: bool
) -> Snapshots:
    """Puts the taps on the grid of samples. `antennas` is (rx, tx)."""
    taps = given.taps[None] if given.t is None else given.taps
    if taps.shape[1:-1] not in ((), antennas):
        raise ValueError(
            f"the taps have shape {given.taps.shape}; their rx and tx must be the {antennas[0]} of "
            f"rx_antennas and the waveform's {antennas[1]} tx_antennas"
        )
    if taps.ndim == 2:
        taps = taps[:, None, None, :]
    power = mean_power(taps)
    delays: np.ndarray
    if given.delays_s is None:
        delays, gain = np.arange(taps.shape[-1]), power.sum(axis=-1)
    else:
        delays = given.delays_s * sample_rate
        # A delay of whole samples stays one, though it was stored as float32 seconds.
        delays = np.where(np.isclose(delays, delays.round(), 1e-6, 1e-6), delays.round(), delays)
        gain, taps = _mean_gain(taps, delays), _on_the_grid(taps, delays)
    if normalize:
        taps = taps * to_unit_gain(gain).astype(taps.real.dtype)
    shape = (len(taps), *antennas, taps.shape[-1])
    _check_size(shape)
    used = delays[power.any(axis=(0, 1))]
    times_s = np.zeros(1) if given.t is None else given.t - given.t[0]
    return Snapshots(times_s, np.broadcast_to(taps, shape), float(np.ptp(used)) if used.size else 0)


def _mean_gain(taps: np.ndarray, delays: np.ndarray) -> np.ndarray:
    """The power gain over the time and the whole band, as [rx, tx]. Close paths interfere."""
    overlap = np.sinc(delays - delays[:, None])
    some = (taps[part].astype(complex) for part in parts(len(taps), taps[0].size))
    sums = (((each @ overlap) * each.conj()).real.sum(axis=(0, 3)) for each in some)
    return np.asarray(sum(sums)) / len(taps)


def _on_the_grid(taps: np.ndarray, delays: np.ndarray) -> np.ndarray:
    """Spreads each path over the samples near its delay, with the filter of the fading paths.

    If a filter would begin before sample 0, all paths are made later by the same whole number.
    """
    if delays.max() > _native.channel.MAX_DELAY_SAMPLES:
        raise ValueError(
            f"a delay is {delays.max():g} samples; it may be at most "
            f"{_native.channel.MAX_DELAY_SAMPLES}. Is delays_s in seconds?"
        )
    settings, filters = _native.channel.Settings(), []
    for delay in delays:
        settings.use_paths([(delay, 1.0, _native.channel.Spectrum.fixed)])
        filters.append(_native.channel.Simulator(settings).response())
    first = min(0, *(places[0] for places, _ in filters))
    shape = (*taps.shape[:3], int(max(places[-1] for places, _ in filters) - first + 1))
    _check_size(shape)
    spread = np.zeros(shape, taps.dtype)
    for path, (places, weights) in enumerate(filters):
        for place, weight in zip(places - first, weights):
            spread[..., place] += weight * taps[..., path]
    return spread
