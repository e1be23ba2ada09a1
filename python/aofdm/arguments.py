# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks of arguments. Each raises a ValueError that names the value and the rule."""

from __future__ import annotations

import numbers
import reprlib
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from . import _native


def real(name: str, value: Any) -> float:
    if type(value) is float:
        return value
    number = value[()] if type(value) is np.ndarray else value
    if not isinstance(number, numbers.Real) or isinstance(number, bool):
        raise ValueError(f"{name} is {reprlib.repr(value)}; it must be a real number")
    try:
        return float(number)
    except OverflowError:
        raise ValueError(f"{name} is too large; it must fit in a float") from None


def within(name: str, value: Any, low: float, high: float) -> float:
    number = real(name, value)
    if not low <= number <= high:
        raise ValueError(f"{name} is {value}; it must be from {low:g} to {high:g}")
    return number


def positive(name: str, value: Any) -> float:
    """Returns `value` as a finite float above 0."""
    if not 0 < real(name, value) < float("inf"):
        raise ValueError(f"{name} is {value}; it must be finite, and above 0")
    return float(value)


def whole(name: str, value: Any, low: int, high: int) -> int:
    if not (low <= real(name, value) and value <= high and value == int(value)):
        raise ValueError(f"{name} is {value}; it must be a whole number from {low} to {high}")
    return int(value)


def numeric_array(name: str, value: Any, kinds: str = "iufc", if_complex: str = "") -> np.ndarray:
    """Returns `value` as an array whose dtype has one of NumPy's `kinds`.

    `if_complex` is added to the error message if the array is complex and must not be.
    """
    if type(value) is not np.ndarray and np.ma.is_masked(value):
        raise ValueError(f"{name} has masked values; fill them first, as with .filled(0)")
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths") from None
    if array.dtype.kind in kinds:
        return array
    if array.dtype.kind == "c" and if_complex:
        raise ValueError(f"{name} is complex; {if_complex}")
    wanted = "numbers" if "c" in kinds else "real numbers"
    raise ValueError(f"{name} is {reprlib.repr(value)}; it must be an array of {wanted}")


def one_of(name: str, value: Any, names: Collection[str]) -> str:
    """Returns `value` in lower case, if it is one of `names`."""
    if not isinstance(value, str) or value.lower() not in names:
        raise ValueError(f"{name} is {reprlib.repr(value)}; choose from {', '.join(names)}")
    return value.lower()


def choice(name: str, value: Any, names: Sequence[str]) -> int:
    """Returns the index of `value` in `names`. Letter case is ignored."""
    return names.index(one_of(name, value, names))


def antenna_rows(samples: Any, antennas: int, side: str) -> np.ndarray:
    """Returns `samples` as [antenna, sample]. For one antenna, [sample] is accepted too."""
    array = numeric_array("samples", samples)
    rows = array[None] if array.ndim == 1 else array
    if rows.ndim != 2 or len(rows) != antennas:
        raise ValueError(
            f"samples has shape {array.shape}; it must be [antenna, sample], with {side} {antennas}"
        )
    return rows


def waveform_of(value: Any) -> Any:
    """Returns `value`, or the default waveform for None."""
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
