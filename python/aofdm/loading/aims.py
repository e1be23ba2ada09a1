# SPDX-License-Identifier: GPL-3.0-or-later
"""The aims of loading, each with its choice of algorithms."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from numpy.typing import ArrayLike

from .. import _native
from . import checks
from .allocation import Allocation


def _limits(shape: tuple[int, ...], max_power: Any, mask: Any) -> tuple[Any, Any]:
    if max_power is not None and type(max_power) is not float:
        max_power = checks.spread("max_power", checks.real_array("max_power", max_power), shape)
    return max_power, None if mask is None else checks.mask_array(mask, shape)


def maximize_rate(
    snr: ArrayLike,
    total_power: ArrayLike | None = None,
    gap_db: float = 0.0,
    levels: Iterable[int] = range(11),
    algorithm: str = "optimal",
    *,
    required_snr: ArrayLike | None = None,
    max_power: ArrayLike | None = None,
    mask: ArrayLike | None = None,
) -> Allocation:
    """The most bits that `total_power` pays for."""
    if algorithm != "optimal":
        raise ValueError(f"algorithm is {algorithm!r}; choose from optimal")
    snr = checks.snr_array(snr)
    table = checks.level_table(levels, gap_db, required_snr)
    if total_power is None:
        total_power = float(snr.shape[-1])
    elif type(total_power) is not float:
        total_power = checks.real_array("total_power", total_power)
        total_power = checks.spread("total_power", total_power, snr.shape[:-1])
    limits = _limits(snr.shape, max_power, mask)
    return Allocation(*_native.loading.maximize_rate(snr, total_power, table, *limits))


def minimize_power(
    snr: ArrayLike,
    total_bits: ArrayLike,
    gap_db: float = 0.0,
    levels: Iterable[int] = range(11),
    algorithm: str = "optimal",
    *,
    required_snr: ArrayLike | None = None,
    max_power: ArrayLike | None = None,
    mask: ArrayLike | None = None,
) -> Allocation:
    """Exactly `total_bits` at the least power."""
    if algorithm != "optimal":
        raise ValueError(f"algorithm is {algorithm!r}; choose from optimal")
    snr = checks.snr_array(snr)
    table = checks.level_table(levels, gap_db, required_snr)
    if type(total_bits) is not int or not 0 <= total_bits < 2**53:
        total_bits = checks.whole_numbers("total_bits", total_bits)
        total_bits = checks.spread("total_bits", total_bits, snr.shape[:-1])
    limits = _limits(snr.shape, max_power, mask)
    return Allocation(*_native.loading.minimize_power(snr, total_bits, table, *limits))
