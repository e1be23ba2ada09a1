# SPDX-License-Identifier: GPL-3.0-or-later
"""A channel in a file: choosing its antennas, and preparing it for the replay."""

from __future__ import annotations

import functools
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..arguments import numeric_array
from ..formats.channel_file import Measurement, read_measurement
from .fitting import MAX_MISFIT_DB, bins_in_band, fit_taps
from .snapshots import Snapshots, mean_power, to_unit_gain
from .tap_model import main_taps
from .taps import Taps, snapshots_of

# The antennas of a working Wi-Fi card can differ by over 10 dB.
_DEAD_DB = 20
_SIDES = {"rx": "receive", "tx": "transmit"}


class ChannelFileWarning(UserWarning):
    """Warns that the replay of a file differs from it, or that the file looks faulty."""


@dataclass(frozen=True, init=False)
class ChannelFile:
    """A .npz or .mat channel file, with a choice of its antennas.

    Args:
        path: The file.
        rx: The file's receive antennas to use, counted from 0. By default, the first ones.
        tx: The same for its transmit antennas.

    Raises:
        ValueError: If `rx` or `tx` is not one or two different whole numbers.
    """

    path: str
    rx: tuple[int, ...] | None
    tx: tuple[int, ...] | None

    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        rx: int | Sequence[int] | None = None,
        tx: int | Sequence[int] | None = None,
    ) -> None:
        if not isinstance(path, (str, os.PathLike)):
            raise ValueError(f"the channel file is {path!r}; it must be a path")
        vars(self).update(path=os.fspath(path), rx=_indices("rx", rx), tx=_indices("tx", tx))

    def __str__(self) -> str:
        chosen = [f"{side} {list(getattr(self, side))}" for side in _SIDES if getattr(self, side)]
        return ", ".join([self.path, *chosen])


def _indices(side: str, given: int | Sequence[int] | None) -> tuple[int, ...] | None:
    if given is None:
        return None
    values = numeric_array(side, given, "iuf").ravel()
    if values.dtype.kind == "f" or not values.size == len(set(values)) <= 2 or values.min() < 0:
        raise ValueError(
            f"the file's {_SIDES[side]} antennas are given as {given}; "
            "give one or two different whole numbers, counted from 0"
        )
    return tuple(values.tolist())


def snapshots_in(
    file: ChannelFile, antennas: tuple[int, int], sample_rate: float, edge: float, normalize: bool
) -> Snapshots:
    """Reads `file`. `antennas` is (rx, tx), and `edge` is as for `bins_in_band`."""
    name = os.path.expanduser(file.path)
    if not os.path.exists(name):
        raise ValueError(f"the channel file {name} does not exist")
    if not os.path.isfile(name):
        raise ValueError(f"{name} is not an ordinary file; name a channel's .npz or .mat file")
    status = os.stat(name)
    stamp = (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    file = replace(file, path=str(Path(name).absolute()))
    return _prepared(file, stamp, antennas, sample_rate, edge, normalize)


@functools.lru_cache(maxsize=8)
def _prepared(
    file: ChannelFile,
    stamp: object,  # in the cache's key only, so that a file that changed is read again
    antennas: tuple[int, int],
    sample_rate: float,
    edge: float,
    normalize: bool,
) -> Snapshots:
    measured = read_measurement(Path(file.path))
    try:
        measured = _on_antennas(measured, file, antennas)
        if measured.subcarrier is None:
            taps = Taps(measured.values, measured.t, delays_s=measured.delays_s)
            found = snapshots_of(taps, antennas, sample_rate, normalize)
        else:
            found = _fitted(measured, measured.subcarrier, sample_rate, edge, normalize)
    except ValueError as error:
        raise ValueError(f"{file.path}: {error}") from None
    warnings = tuple(f"{file.path}: {text}" for text in (*measured.warnings, *found.warnings))
    gains = found.taps if normalize else found.taps * np.float32(measured.scale)
    return found._replace(taps=gains, warnings=warnings)


def _on_antennas(
    measured: Measurement, file: ChannelFile, antennas: tuple[int, int]
) -> Measurement:
    """Keeps the antennas in use, and warns of those among them that look dead."""
    power = mean_power(measured.values).sum(axis=-1)
    if power.shape[0] < antennas[0] or power.shape[1] < antennas[1]:
        raise ValueError(
            f"it has {power.shape[0]} receive and {power.shape[1]} transmit antennas; "
            f"the channel needs {antennas[0]} and {antennas[1]}"
        )
    values, warnings = measured.values, []
    for axis, (side, kind) in enumerate(_SIDES.items()):
        chosen, levels = getattr(file, side) or range(antennas[axis]), power.sum(axis=1 - axis)
        if len(chosen) != antennas[axis] or max(chosen) >= len(levels):
            raise ValueError(
                f"its {kind} antennas {list(chosen)} were chosen; "
                f"the channel needs {antennas[axis]} of those from 0 to {len(levels) - 1}"
            )
        values = values.take(chosen, axis=axis + 1)
        warnings += [
            f"its {kind} antenna {index} is over {_DEAD_DB} dB weaker than antenna "
            f"{levels.argmax()}, so it may be dead. Choose others with "
            f"ChannelFile(path, {side}=[...])"
            for index in chosen
            if levels[index] < levels.max() * 10 ** (-_DEAD_DB / 10)
        ]
    if not values.any():
        raise ValueError("; ".join(["it is zero everywhere on the antennas in use", *warnings]))
    return replace(measured, values=values, warnings=(*measured.warnings, *warnings))


def _fitted(
    measured: Measurement, subcarrier: np.ndarray, sample_rate: float, edge: float, normalize: bool
) -> Snapshots:
    # A subcarrier that is always zero, such as a guard, was not measured.
    power = mean_power(measured.values)
    present = power.any(axis=(0, 1))
    if present.sum() < 2:
        raise ValueError("h is zero on every subcarrier but one")
    h, subcarrier = measured.values.compress(present, axis=-1), subcarrier[present]
    if normalize:
        h *= to_unit_gain(power[..., present].mean(axis=-1))
    bins = bins_in_band(subcarrier, measured.spacing_hz, sample_rate, edge)
    taps, misfit = fit_taps(h, subcarrier, bins, edge)
    first, last = main_taps(mean_power(taps).sum(axis=(0, 1)))
    found = Snapshots(measured.t, taps, last - first, fitted=True)
    if not misfit.values:
        return found
    innermost = abs(misfit.subcarriers).min()
    cause = (
        f"All are at the edges of the band, from subcarrier +-{innermost} outward"
        if innermost > edge * bins
        else "The fitted taps leave out noise, and echoes that the subcarriers cannot resolve"
    )
    warning = (
        f"the replay is more than {MAX_MISFIT_DB} dB off on {misfit.values} of {h.size} values. "
        f"The misfit is {misfit.worst_db:.1f} dB at worst and {misfit.rms_db:.2f} dB RMS. {cause}"
    )
    return found._replace(warnings=(warning,))
