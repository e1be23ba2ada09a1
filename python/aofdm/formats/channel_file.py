# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading a channel from a .npz or a .mat file. docs/channels.md defines the format."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .array_file import opened_arrays

FORMAT_VERSION = 1
MAX_VALUES = 1 << 25
MAX_SUBCARRIER = 4096

_OF_RESPONSES = ("h", "subcarrier", "spacing_hz", "t")
_OF_TAPS = ("taps", "t", "delays_s", "sample_rate")


@dataclass(frozen=True)
class Measurement:
    """The checked contents of a channel file: frequency responses, or taps."""

    #: complex64 [time, rx, tx, subcarrier or tap], divided by `scale` so that any size fits.
    values: np.ndarray
    scale: float
    t: np.ndarray  # seconds, rising from 0
    #: What the user should know about the file.
    warnings: tuple[str, ...]
    #: Rising. It is None for taps.
    subcarrier: np.ndarray | None = None
    spacing_hz: float = 0.0
    #: None for responses, and for taps that are one sample apart at any sample rate.
    delays_s: np.ndarray | None = None


def read_measurement(path: Path) -> Measurement:
    """Reads a channel. Raises ValueError, naming the file and the cause, if it holds none."""
    with opened_arrays(path, MAX_VALUES) as (names, read):
        if "version" in names:
            _check_version(read("version"))
        if "h" not in names and "taps" in names:
            return _taps({name: _checked(name, read(name)) for name in _OF_TAPS if name in names})
        missing = [name for name in _OF_RESPONSES if name not in names]
        if missing:
            raise ValueError(
                f"it lacks {', '.join(missing)}; it holds {', '.join(names[:10]) or 'nothing'}"
                + ("" if "h" in names else ". An impulse response must have the name taps")
            )
        return _responses({name: _checked(name, read(name)) for name in _OF_RESPONSES})


def _check_version(version: np.ndarray) -> None:
    if version.ravel().tolist() != [FORMAT_VERSION]:
        raise ValueError(f"its version is {version}; this release reads version {FORMAT_VERSION}")


def _checked(name: str, array: np.ndarray) -> np.ndarray:
    finite = np.isfinite(np.atleast_1d(array))
    if not finite.all():
        place = [int(index) for index in np.unravel_index(finite.argmin(), finite.shape)]
        raise ValueError(f"{name}{place} is NaN or infinite; every value must be finite")
    if name in ("h", "taps"):
        return array
    if array.dtype.kind == "c":
        raise ValueError(f"{name} has type {array.dtype}; it must hold real numbers")
    # Arrays that came through MATLAB are rows or columns, and scalars are 1x1.
    return array.ravel()


def _responses(arrays: dict[str, np.ndarray]) -> Measurement:
    h, subcarrier, t = arrays.pop("h"), arrays["subcarrier"], arrays["t"]
    if h.ndim not in (2, 4) or h.size == 0 or (len(h), h.shape[-1]) != (t.size, subcarrier.size):
        raise ValueError(
            f"h has shape {h.shape}; it must be [time, rx, tx, subcarrier], none "
            f"empty, with the {t.size} times of t and the {subcarrier.size} of subcarrier"
        )
    if h.dtype.kind != "c":
        raise ValueError(f"h has type {h.dtype}; it must be complex, with the channel's phase")
    spacing_hz = _positive("spacing_hz", arrays["spacing_hz"])
    subcarrier = _checked_subcarriers(subcarrier.astype(float))
    t, rows, warnings = _times(t)
    h, scale = _scaled(h)
    order = np.argsort(subcarrier)
    h = h[rows].take(order, axis=-1)
    return Measurement(h, scale, t, warnings, subcarrier[order], spacing_hz)


def _taps(arrays: dict[str, np.ndarray]) -> Measurement:
    taps, delays_s = arrays.pop("taps"), arrays.get("delays_s")
    shape, t = taps.shape, arrays.get("t", np.zeros(1))
    if "t" not in arrays:
        taps = taps.reshape(1, -1) if taps.size in shape and taps.ndim < 3 else taps[None]
    if delays_s is not None and delays_s.size == 1:
        # MATLAB leaves out the last dimensions if they are 1.
        taps = taps.reshape(taps.shape + (1,) * (4 - taps.ndim))
    if taps.ndim not in (2, 4) or taps.size == 0 or len(taps) != t.size:
        raise ValueError(
            f"taps has shape {shape}; it must be [time, rx, tx, tap] or [time, tap] with one row "
            f"for each time in t, or without t [rx, tx, tap] or [tap]"
            + (f". t has {t.size} times" if "t" in arrays else "")
        )
    if "sample_rate" in arrays and delays_s is None:
        delays_s = np.arange(taps.shape[-1]) / _positive("sample_rate", arrays["sample_rate"])
    t, rows, warnings = _times(t)
    taps, scale = _scaled(taps)
    return Measurement(taps[rows], scale, t, warnings, delays_s=delays_s)


def _positive(name: str, values: np.ndarray) -> float:
    if values.size != 1 or values[0] <= 0:
        raise ValueError(f"{name} is {values}; it must be one number above 0")
    return float(values[0])


def _scaled(values: np.ndarray) -> tuple[np.ndarray, float]:
    """Returns complex64 [time, rx, tx, any] of at most 1 in size, and the factor taken out."""
    if values.ndim == 2:
        values = values[:, None, None, :]
    sides = (values.real, values.imag) if values.dtype.kind == "c" else (values,)
    scale = max(max(float(side.max()), -float(side.min())) for side in sides) or 1.0
    scaled = np.empty(values.shape, np.complex64)
    return np.divide(values, scale, out=scaled, dtype=complex, casting="unsafe"), scale


def _times(stored: np.ndarray) -> tuple[np.ndarray, np.ndarray, tuple[str, ...]]:
    """Returns the different times from 0, the first snapshot at each, and any warnings."""
    t = stored.astype(float) - float(stored[0])
    backward = np.flatnonzero(np.diff(t) < 0) + 1
    if backward.size:
        raise ValueError(f"t[{backward[0]}] is before t[{backward[0] - 1}]; time must not go back")
    different, first = np.unique(t, return_index=True)
    warnings = []
    if different.size < t.size:
        warnings.append(
            f"only {different.size} of its {t.size} snapshots are used, "
            "because the others repeat a time in t"
        )
    if t.size > 1 and stored.dtype.kind == "f":
        largest = abs(stored).max()
        step = float(np.spacing(largest))
        if largest and step > 0.1 * t[-1] / (t.size - 1):
            warnings.append(
                f"t is {stored.dtype.name}, which near {largest:.3g} s has steps of {step:.3g} s. "
                "Keep the times as float64, or subtract the first before you convert them"
            )
    return different, first, ("; ".join(warnings),) if warnings else ()


def _checked_subcarriers(values: np.ndarray) -> np.ndarray:
    wrong = values[(values != np.round(values)) | (abs(values) > MAX_SUBCARRIER)]
    if wrong.size:
        raise ValueError(
            f"subcarrier holds {wrong[0]:g}; each must be a whole number within +-{MAX_SUBCARRIER}"
        )
    indices, counts = np.unique(values, return_counts=True)
    if counts.max() > 1:
        raise ValueError(f"subcarrier lists {indices[counts.argmax()]:g} more than once")
    if values.size < 8 or min(-indices[0], indices[-1]) < abs(indices).max() / 2:
        raise ValueError(
            f"subcarrier has {values.size} indices, from {indices[0]:g} to {indices[-1]:g}; "
            "it needs at least 8, signed, with 0 near the middle of the band"
        )
    return values.astype(int)
