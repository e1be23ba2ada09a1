# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a user's loading function, and holds its result to the constraints of the aim."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arguments import numeric_array, whole
from .allocation import Allocation
from .own_function import Algorithm, OwnFunction

_GIVEN = {
    "maximize_rate": ("total_power", "levels"),
    "minimize_power": ("total_bits", "levels"),
    "minimize_ber": ("total_bits", "total_power", "levels"),
}
_EVERY_LEVEL = tuple(range(11))
# A user's function may work in single precision.
_TOLERANCE = 1 + 1e-5


class OwnLoader:
    """A user's function under one aim. Raises ValueError if it cannot run under that aim."""

    def __init__(self, algorithm: Algorithm, aim: str, levels: Sequence[int]) -> None:
        self.function, self._aim, self._levels = OwnFunction.of(algorithm), aim, tuple(levels)
        self.function.check_can_run_with(_GIVEN[aim], aim)
        keeps_own = self._levels == _EVERY_LEVEL and self.function.default_of("levels") is not None
        self._told_levels = {} if keeps_own else {"levels": self._levels}

    def load(self, snr: np.ndarray, total: Any) -> Allocation:
        """Loads one channel, on which b bits need the power (2**b - 1) / snr.

        `total` is the power for `maximize_rate`, and otherwise the bits. Raises OwnFunctionError.
        """
        function, is_power = self.function, self._aim == "maximize_rate"
        total_power = float(total if is_power else len(snr))
        totals = {"total_bits": total, "total_power": total_power}
        given = {name: totals[name] for name in _GIVEN[self._aim] if name in totals}
        # A function that is not told the total power takes it to be len(snr).
        shown = snr if function.names("total_power") else snr * (total_power / len(snr))
        result = function(shown, **given, **self._told_levels)
        with function.checking():
            own = self._well_formed(result, snr.shape)
            own.bits = self._checked_bits(own.bits, None if is_power else total)
            if self._aim != "minimize_ber" and not (own.power[own.bits > 0] > 0).all():
                raise ValueError("power must be above 0 wherever there are bits")
            own.power = self._checked_power(own, snr, total_power)
        return own

    def _well_formed(self, result: Any, shape: tuple[int, ...]) -> Allocation:
        iterations = whole("iterations", getattr(result, "iterations", 0), 0, 2**31 - 1)
        if hasattr(result, "bits") and hasattr(result, "power"):
            result = result.bits, result.power
        if not isinstance(result, (tuple, list)) or len(result) != 2:
            raise ValueError(f"it must return (bits, power), not a {type(result).__name__}")
        bits = numeric_array("bits", result[0], "biuf")
        power = numeric_array("power", result[1], "biuf").astype(float)
        if bits.shape != shape or power.shape != shape:
            raise ValueError(
                f"bits and power have shapes {bits.shape} and {power.shape}, not {shape}"
            )
        most = max(self._levels[-1], _EVERY_LEVEL[-1])
        if not np.isin(bits, range(most + 1)).all():
            raise ValueError(f"bits must be whole numbers from 0 to {most}")
        if not (np.isfinite(power).all() and power.min() >= 0):
            raise ValueError("power must be finite, and not negative")
        return Allocation(bits.astype(int), power, iterations)

    def _checked_bits(self, bits: np.ndarray, total_bits: int | None) -> np.ndarray:
        if total_bits is None and not self.function.names("levels"):
            return rounded_down(bits, self._levels)
        if total_bits is not None and bits.sum() != total_bits:
            advice = "" if self.function.names("total_bits") else "; give it a parameter total_bits"
            raise ValueError(f"it has {bits.sum()} bits, but total_bits is {total_bits}{advice}")
        if (others := np.setdiff1d(bits, self._levels)).size:
            raise ValueError(f"a subcarrier has {others[0]} bits, but levels is {self._levels}")
        return bits

    def _checked_power(self, own: Allocation, snr: np.ndarray, total_power: float) -> np.ndarray:
        loaded = own.bits > 0
        power = own.power * loaded
        if not loaded.any():
            return power
        if not power.any():
            raise ValueError("power must be above 0 on some subcarrier that has bits")
        if self._aim == "minimize_power":
            # Otherwise a function could win by leaving subcarriers below their error target.
            needed = (2.0 ** own.bits[loaded] - 1) / snr[loaded]
            return power * max(1.0, np.max(needed / power[loaded]))
        if self.function.names("total_power"):
            if power.sum() > total_power * _TOLERANCE:
                raise ValueError(
                    f"its powers add up to {power.sum():.6g}, but total_power is {total_power:.6g}"
                )
            if self._aim == "maximize_rate":
                return power
        ratios = power / power.max()
        return ratios * (total_power / ratios.sum())


def rounded_down(bits: np.ndarray, levels: Sequence[int]) -> np.ndarray:
    allowed = np.array([0, *levels])
    return allowed[np.searchsorted(allowed, bits, "right") - 1]


def supported_bits(bits: np.ndarray, power: np.ndarray, snr: np.ndarray) -> np.ndarray:
    """Those of each subcarrier's bits for which it has the power."""
    return np.minimum(bits, np.floor(np.log2(1 + power * snr * _TOLERANCE))).astype(int)
