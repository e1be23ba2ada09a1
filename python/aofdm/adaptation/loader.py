# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a loading algorithm for the link, whatever its aim and whoever wrote it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .. import _native, loading
from ..arguments import choice, real
from ..loading.own_function import Algorithm, OwnFunctionError, is_own
from ..loading.own_loader import OwnLoader
from ..logs import log
from .failures import Failures
from .modes import MODULATIONS

AIMS = tuple(loading.ALGORITHMS)
_MOST_BITS = len(MODULATIONS)

# No algorithm is shown a dead subcarrier when it must place a set number of bits.
_LEAST_SNR = 1e-3

_FALLBACK = "sends the same bits on every subcarrier"


class Loader:
    """A loading algorithm with its aim and levels. `modem.Transmitter` describes the arguments.

    `rates` are the users' set rates, if any. They take the place of `mean_bits`.
    """

    def __init__(
        self,
        subcarriers: int,
        aim: str = "maximize_rate",
        algorithm: Algorithm | None = None,
        mean_bits: float | None = None,
        levels: Iterable[int] | None = None,
        rates: Sequence[int] = (),
        failures: Failures | None = None,
    ) -> None:
        self.aim = purpose = AIMS[choice("aim", aim, AIMS)]
        if rates and self.aim == "maximize_rate":
            self.aim, purpose = "minimize_power", "bits_per_user"
        names = loading.ALGORITHMS[self.aim]
        if algorithm is None:
            algorithm = names[0]
        elif not is_own(algorithm):
            algorithm = names[choice(f"the algorithm for {purpose}", algorithm, names)]
        self.algorithm = algorithm
        self.sets_rate = self.aim != "maximize_rate"
        #: Whether its powers are those that the rate needs, and not only ratios.
        self.gives_power_needed = self.aim == "minimize_power"
        #: The link's own choice, which may also send uniform modes and keep an older allocation.
        self.is_default = (
            algorithm == "optimal" and levels is None and (bool(rates) or not self.sets_rate)
        )
        usual_levels = (2, 4, 6) if self.aim == "minimize_ber" else range(_MOST_BITS + 1)
        self._levels = tuple(loading.checks.level_list(usual_levels if levels is None else levels))
        if not self._levels or not 1 <= self._levels[-1] <= _MOST_BITS:
            raise ValueError(f"levels is {levels}; the highest must be from 1 to {_MOST_BITS}")
        self.highest_order = self._levels[-1]
        #: The bits that a uniform mode may have.
        self.orders = [b for b in range(1, _MOST_BITS + 1) if levels is None or b in self._levels]
        for rate in rates:
            if rate % math.gcd(*self._levels):
                raise ValueError(
                    f"bits_per_user has {rate}, which the levels {self._levels} cannot make"
                )
        self.mean_bits = 0 if rates else self._checked_mean_bits(mean_bits, subcarriers)
        self._has_rates, self._has_warned = bool(rates), False
        self._failures = failures or Failures()
        self._failure: ValueError | None = None
        #: Whether the latest `load` failed. If not, None meant that the algorithm gave no bits.
        self.has_failed = False
        self._own = OwnLoader(algorithm, self.aim, self._levels) if is_own(algorithm) else None
        if not self._own and not rates:
            thresholds = 2.0 ** np.arange(_MOST_BITS + 1) - 1
            self._run(np.full(subcarriers, 1e3), thresholds, round(self.mean_bits * subcarriers))

    def _checked_mean_bits(self, mean_bits: float | None, subcarriers: int) -> float:
        if not self.sets_rate:
            if mean_bits is not None:
                raise ValueError(
                    f"mean_bits is {mean_bits}, but maximize_rate chooses the rate itself; "
                    "set aim to minimize_power or minimize_ber"
                )
            return 0
        if mean_bits is None:
            raise ValueError(f"the aim {self.aim} needs mean_bits, the coded bits per subcarrier")
        if not 1 <= real("mean_bits", mean_bits) * subcarriers <= subcarriers * self.highest_order:
            raise ValueError(
                f"mean_bits is {mean_bits}; it must be above 0, up to {self._levels[-1]}"
            )
        return round(mean_bits * subcarriers) / subcarriers

    def load(
        self, snr: np.ndarray, required_snr: np.ndarray, total_bits: int | None = None
    ) -> loading.Allocation | None:
        """None if the algorithm failed, or gave no bits.

        `required_snr` is what 0, 1 ... 10 bits need. `total_bits` replaces the set rate, if the aim
        has one; it is rounded up to what the levels can make.
        """
        total_bits = total_bits or round(self.mean_bits * len(snr))
        self.has_failed = False
        try:
            if self._has_rates and self._levels[0]:
                return self._run_on_the_best(snr, required_snr, total_bits)
            total_bits = self._nearest(total_bits, len(snr)) if self.sets_rate else 0
            allocation = self._run(snr, required_snr, total_bits)
        except OwnFunctionError as error:
            assert self._own
            self.has_failed = True
            self._failures.add(self._own.function.name, error, _FALLBACK)
            return None
        except ValueError as error:
            # Ours fail only where the levels need too much power, and another code may need less.
            self._failure, self.has_failed = error, True
            return None
        return allocation if allocation.bits.any() else None

    def report_failure(self) -> None:
        """Warns, once, if a built-in algorithm has failed."""
        if self._failure and not self._has_warned:
            self._has_warned = True
            log.warning(
                "the loading algorithm %s failed (%s); whenever it does, the link %s",
                *(self.algorithm, self._failure, _FALLBACK),
            )

    def _nearest(self, total_bits: int, count: int) -> int:
        """The next total that the levels can make on so many subcarriers."""
        least, most = self._levels[0] * count, self.highest_order * count
        step = math.gcd(*(bits - self._levels[0] for bits in self._levels)) or 1
        return min(max(total_bits + (least - total_bits) % step, least), most)

    def _run_on_the_best(
        self, snr: np.ndarray, required_snr: np.ndarray, total_bits: int
    ) -> loading.Allocation:
        """With no level of 0, a low rate leaves the weakest subcarriers out."""
        count = min(
            range(len(snr), 0, -1), key=lambda n: abs(self._nearest(total_bits, n) - total_bits)
        )
        best = np.sort(np.argsort(-snr)[:count])
        own = self._run(snr[best], required_snr, self._nearest(total_bits, count))
        bits, power = np.zeros(len(snr), int), np.zeros(len(snr))
        bits[best], power[best] = own.bits, own.power
        return loading.Allocation(bits, power)

    def _run(
        self, snr: np.ndarray, required_snr: np.ndarray, total_bits: int
    ) -> loading.Allocation:
        set_bits = total_bits / len(snr) if self.sets_rate else None
        if self._own:
            gap = 1 if self.aim == "minimize_ber" else _gap(snr, required_snr, set_bits)
            total = total_bits if self.sets_rate else len(snr)
            return self._own.load(np.maximum(snr, _LEAST_SNR) / gap, total)
        options: dict[str, Any] = {"levels": self._levels, "algorithm": self.algorithm}
        if self.aim == "minimize_ber":
            return loading.minimize_ber(
                np.maximum(snr, _LEAST_SNR), total_bits / len(snr), **options
            )
        if self.algorithm in loading.aims.NEEDS_GAP:
            options["gap_db"] = 10 * math.log10(_gap(snr, required_snr, set_bits))
        else:
            options["required_snr"] = required_snr
        if self.sets_rate:
            return loading.minimize_power(np.maximum(snr, _LEAST_SNR), total_bits, **options)
        if self.algorithm == "optimal" and self._levels[0] == 0:
            options["max_power"] = _native.MAX_BOOST
        return loading.maximize_rate(snr, **options)


def _gap(snr: np.ndarray, required_snr: np.ndarray, set_bits: float | None) -> float:
    """The gap that fits the true thresholds best, at the orders that will be sent."""
    reached = np.searchsorted(required_snr, snr) - 1
    bits = np.clip(reached if set_bits is None else np.array([round(set_bits)]), 1, _MOST_BITS)
    return float(np.exp(np.average(np.log(required_snr[bits] / (2.0**bits - 1)), weights=bits)))
