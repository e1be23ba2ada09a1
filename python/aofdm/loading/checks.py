# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks and converts the arguments of the loaders. An error names the rule that was broken.

Types and shapes are checked here. Values are checked in C++, which is quick enough for a link.
"""

from __future__ import annotations

import functools
import math
import reprlib
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from ..arguments import numeric_array, real

MAX_BITS: int = _native.loading.MAX_BITS
MAX_SUBCARRIERS: int = _native.loading.MAX_SUBCARRIERS
MAX_POWER: float = _native.loading.MAX_POWER

# The algorithms in NumPy take seconds at this size.
MAX_NUMPY_SUBCARRIERS = 2**16


def real_array(name: str, values: Any) -> np.ndarray:
    return numeric_array(name, values, "iuf")


def snr_values(name: str, values: Any) -> np.ndarray:
    return numeric_array(name, values, "iuf", "for a channel h, the SNR is abs(h) ** 2 / noise")


def whole_numbers(name: str, values: Any) -> np.ndarray:
    array = real_array(name, values)
    if not np.all((array >= 0) & (array < 2**53) & (array == np.floor(array))):
        raise ValueError(f"{name} is {reprlib.repr(values)}; it must be whole and 0 or more")
    return array.astype(np.int64)


def only_for(owners: Collection[str], algorithm: str, **options: Any) -> None:
    """Refuse options that `algorithm` would ignore."""
    for name, value in options.items():
        if value is not None and algorithm not in owners:
            raise ValueError(f"{name} is an option of {', '.join(owners)}, not of {algorithm}")


def gap(gap_db: float) -> float:
    """The gap as a ratio."""
    return float(level_table([1], gap_db, None).required_snr[0])


def power_totals(total_power: ArrayLike | None, shape: tuple[int, ...]) -> np.ndarray:
    """The total for each channel of a batch of this shape."""
    totals = real_array("total_power", shape[-1] if total_power is None else total_power)
    if not np.all((totals >= 0) & (totals <= MAX_POWER)):
        raise ValueError(
            f"total_power is {reprlib.repr(total_power)}; it must be from 0 to {MAX_POWER:g}"
        )
    return spread("total_power", totals.astype(np.float64), shape[:-1])


def total_of_mean(mean_bits: float, size: int) -> int:
    total = real("mean_bits", mean_bits) * size
    if not 0 < total <= MAX_BITS * size:
        raise ValueError(f"mean_bits is {mean_bits}; it must be above 0 and within the levels")
    if not math.isclose(total, round(total)):
        raise ValueError(
            f"mean_bits {mean_bits} cannot be met: on {size} subcarriers it makes {total:g} bits, "
            "not a whole number"
        )
    return round(total)


def snr_array(snr: ArrayLike, name: str = "snr", most: int = MAX_SUBCARRIERS) -> np.ndarray:
    """`snr` with its type and shape checked, but not yet its values."""
    array = snr_values(name, snr)
    if array.ndim == 0:
        raise ValueError(f"{name} is the single number {array}; pass one for each subcarrier")
    if array.size == 0:
        raise ValueError(f"{name} is empty; it needs at least one subcarrier")
    if array.shape[-1] > most:
        raise ValueError(f"{name} has {array.shape[-1]} subcarriers; the limit is {most}")
    return array


def checked_snr(snr: ArrayLike, name: str = "snr", most: int = MAX_SUBCARRIERS) -> np.ndarray:
    """A checked copy of `snr`, in which values too small to divide by are zero."""
    array = snr_array(snr, name, most).astype(np.float64, order="C")
    _native.loading.check_snr(array)
    array[array < _native.loading.MIN_SNR] = 0
    return array


def spread(name: str, values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    if values.shape == shape:
        return values
    try:
        return np.broadcast_to(values, shape)
    except ValueError:
        raise ValueError(f"{name} has shape {values.shape}, which does not fit {shape}") from None


def mask_array(mask: ArrayLike, shape: tuple[int, ...]) -> np.ndarray:
    array = np.asarray(mask)
    # Indices and flags cannot be told apart when both are integers.
    if array.dtype.kind != "b":
        raise ValueError(
            f"mask is {reprlib.repr(mask)}; it must be booleans, True where a subcarrier is silent"
        )
    return spread("mask", array, shape)


def level_list(levels: Iterable[int]) -> tuple[int, ...]:
    try:
        return _level_list(levels if type(levels) is range else tuple(levels))
    except TypeError:
        raise ValueError(
            f"levels is {reprlib.repr(levels)}; it must list numbers of bits"
        ) from None


@functools.lru_cache(maxsize=64)
def _level_list(levels: range | tuple[int, ...]) -> tuple[int, ...]:
    for bits in levels:
        if bits not in range(MAX_BITS + 1):
            raise ValueError(f"levels holds {bits!r}; each must be whole, from 0 to {MAX_BITS}")
    return tuple(sorted({int(bits) for bits in levels}))


@functools.lru_cache(maxsize=64)
def _gap_table(levels: tuple[int, ...], gap_db: float) -> Any:
    return _native.loading.LevelTable.from_gap(levels, gap_db)


def level_table(levels: Iterable[int], gap_db: float, required_snr: ArrayLike | None) -> Any:
    """The native table of allowed bits and the SNR that each needs."""
    gap_db = real("gap_db", gap_db)
    if required_snr is None:
        return _gap_table(level_list(levels), gap_db)
    if gap_db != 0:
        raise ValueError(
            f"gap_db is {gap_db}, but required_snr replaces the gap; scale required_snr instead"
        )
    required = real_array("required_snr", required_snr)
    if required.ndim != 1:
        raise ValueError(f"required_snr has shape {required.shape}; it must be one list, by bits")
    return _native.loading.LevelTable(level_list(levels), required)
