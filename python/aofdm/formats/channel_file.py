# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading a measured channel from a .npz file. docs/channels.md defines the format."""

from __future__ import annotations

import math
import tokenize
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

FORMAT_VERSION = 1
MAX_VALUES = 1 << 25
MAX_SUBCARRIER = 4096

_REQUIRED = ("h", "subcarrier", "spacing_hz", "t")
# What NumPy and zipfile raise for an archive that is cut, altered or encrypted.
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, tokenize.TokenError)


@dataclass(frozen=True)
class Measurement:
    """The checked contents of a measured channel's file."""

    h: np.ndarray  # [time, rx, tx, subcarrier]
    subcarrier: np.ndarray  # rising
    spacing_hz: float
    t: np.ndarray  # seconds, rising from 0


def read_measurement(path: Path) -> Measurement:
    """Reads a channel. Raises ValueError, naming the file and the cause, if it holds none."""
    try:
        return _checked(_read_arrays(path))
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror or error}") from error
    except _DAMAGE as error:
        raise ValueError(f"{path} is damaged or cut short: {error}") from error
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error


def _read_arrays(path: Path) -> dict[str, np.ndarray]:
    with path.open("rb") as file:
        start = file.read(8)
        if not start.startswith(b"PK"):
            raise ValueError(
                f"it is {_describe(start)}, not a .npz archive; "
                f"save {', '.join(_REQUIRED)} with numpy.savez"
            )
        with zipfile.ZipFile(file) as archive:
            members = {name.removesuffix(".npy"): name for name in archive.namelist()}
            if "version" in members:
                _check_version(_read_array(archive, members["version"]))
            missing = [name for name in _REQUIRED if name not in members]
            if missing:
                held = ", ".join(list(members)[:10]) or "nothing"
                raise ValueError(f"it lacks {', '.join(missing)}; it holds {held}")
            return {name: _read_array(archive, members[name]) for name in _REQUIRED}


def _describe(start: bytes) -> str:
    kinds = {b"\x93NUMPY": "a single .npy array", b"MATLAB": "a MATLAB file", b"\x1f\x8b": "gzip"}
    known = [kind for mark, kind in kinds.items() if start.startswith(mark)]
    return known[0] if known else "another kind of file" if start else "empty"


def _read_array(archive: zipfile.ZipFile, member: str) -> np.ndarray:
    """Reads the header first, so that a huge array is refused before it is unpacked."""
    name = member.removesuffix(".npy")
    npy = np.lib.format
    with archive.open(member) as file:
        old = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
        if dtype.kind not in ("iufc" if name == "h" else "iuf"):
            numbers = "complex" if name == "h" else "real"
            raise ValueError(f"{name} has type {dtype}; it must hold {numbers} numbers")
        if math.prod(shape) > MAX_VALUES:
            raise ValueError(f"{name} has shape {shape}; at most {MAX_VALUES} values are read")
        file.seek(0)
        return npy.read_array(file, allow_pickle=False)


def _check_version(version: np.ndarray) -> None:
    if version.ravel().tolist() != [FORMAT_VERSION]:
        raise ValueError(f"its version is {version}; this release reads version {FORMAT_VERSION}")


def _checked(arrays: dict[str, np.ndarray]) -> Measurement:
    for name, array in arrays.items():
        if not np.isfinite(array).all():
            place = np.argwhere(~np.isfinite(np.atleast_1d(array)))[0].tolist()
            raise ValueError(f"{name}{place} is NaN or infinite; every value must be finite")
    # Arrays that came through MATLAB are rows or columns, and scalars are 1x1.
    subcarrier, spacing, t = (arrays[name].ravel() for name in _REQUIRED[1:])
    h = arrays["h"]
    if h.ndim == 2:
        h = h[:, None, None, :]
    if h.ndim != 4 or h.size == 0 or (h.shape[0], h.shape[3]) != (t.size, subcarrier.size):
        raise ValueError(
            f"h has shape {arrays['h'].shape}; it must be [time, rx, tx, subcarrier], none "
            f"empty, with the {t.size} times of t and the {subcarrier.size} of subcarrier"
        )
    if h.dtype.kind != "c":
        raise ValueError(f"h has type {h.dtype}; it must be complex, with the channel's phase")
    if spacing.size != 1 or spacing[0] <= 0:
        raise ValueError(f"spacing_hz is {spacing}; it must be one number above 0")
    subcarrier = _checked_subcarriers(subcarrier.astype(float))
    t = t.astype(float) - float(t[0])
    backward = np.flatnonzero(np.diff(t) < 0) + 1
    if backward.size:
        raise ValueError(f"t[{backward[0]}] is before t[{backward[0] - 1}]; time must not go back")

    # Of snapshots that a coarse clock gave the same time, keep the first.
    t, first = np.unique(t, return_index=True)
    order = np.argsort(subcarrier)
    return Measurement(h[first][..., order], subcarrier[order], float(spacing[0]), t)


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
