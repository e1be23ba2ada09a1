# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks of an argument's type, which say more than a binding's TypeError would."""

from __future__ import annotations

import numbers
import reprlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import _native


def real(name: str, value: Any) -> float:
    if not isinstance(value, numbers.Real) or isinstance(value, bool):
        raise ValueError(f"{name} is {reprlib.repr(value)}; it must be a real number")
    return float(value)


def whole(name: str, value: Any, low: int, high: int) -> int:
    if not (low <= real(name, value) and value <= high and value == int(value)):
        raise ValueError(f"{name} is {value}; it must be a whole number from {low} to {high}")
    return int(value)


def numeric_array(name: str, value: Any, kinds: str = "iufc") -> np.ndarray:
    """`value` as an array whose dtype is of one of NumPy's `kinds`."""
    try:
        array = np.asarray(value)
    except ValueError:  # rows of unequal length
        array = np.empty(0, object)
    if array.dtype.kind not in kinds:
        numbers = "numbers" if "c" in kinds else "real numbers"
        raise ValueError(f"{name} is {reprlib.repr(value)}; it must be an array of {numbers}")
    return array


def choice(name: str, value: Any, names: Sequence[str]) -> int:
    """Where `value` stands among `names`, in any letter case."""
    if not isinstance(value, str) or value.lower() not in names:
        raise ValueError(f"{name} is {reprlib.repr(value)}; choose from {', '.join(names)}")
    return names.index(value.lower())


def antenna_rows(samples: Any, antennas: int, side: str) -> np.ndarray:
    """`samples` as [antenna, sample]; one antenna's may be a plain list."""
    array = numeric_array("samples", samples)
    rows = array[None] if array.ndim == 1 else array
    if rows.ndim != 2 or len(rows) != antennas:
        raise ValueError(
            f"samples has shape {array.shape}; it must be [antenna, sample], with {side} {antennas}"
        )
    return rows


def waveform_of(value: Any) -> Any:
    """None stands for the default waveform."""
    if value is not None and not isinstance(value, _native.Waveform):
        raise ValueError(f"waveform is {reprlib.repr(value)}; it must be a modem.Waveform")
    return _native.Waveform() if value is None else value


def as_bytes(name: str, value: Any) -> bytes:
    if type(value) is bytes:
        return value
    try:
        view = memoryview(value)
    except TypeError:
        view = None
    if view is None or view.itemsize != 1:
        raise ValueError(f"{name} is {reprlib.repr(value)}; it must be bytes, or an array of uint8")
    return view.tobytes()
