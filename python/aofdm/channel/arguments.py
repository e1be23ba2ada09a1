# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks of an argument's type, which say more than a binding's TypeError would."""

from __future__ import annotations

import numbers
import reprlib
from typing import Any

import numpy as np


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
