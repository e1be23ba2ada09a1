# SPDX-License-Identifier: GPL-3.0-or-later
"""Shares a frame's subcarriers and power so that every user's packet ends at the same symbol."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _native, loading
from ..arguments import one_of
from ..loading.assignment import assign_by, own_assignment
from ..loading.own_function import Algorithm, OwnFunction, OwnFunctionError, is_own
from . import constants
from .failures import Failures
from .modes import MODULATIONS


@dataclass(eq=False)
class Claim:
    """One user's need of subcarriers."""

    user: int
    code_rate: int
    coded_bits: int
    #: The coded bits that a subcarrier of its own choice is expected to carry. With no `snr`, it
    #: gets just so many, at unit power and spread over the band.
    mean_bits: float
    snr: np.ndarray | None = None
    required_snr: np.ndarray | None = None


@dataclass
class SharedAllocation:
    """Each subcarrier's bits, the power that they need, and the user that it was assigned to."""

    bits: np.ndarray
    power: np.ndarray
    assigned: np.ndarray

    @property
    def owner(self) -> np.ndarray:
        """The user of each subcarrier that has bits, and -1 for the others."""
        return np.where(self.bits > 0, self.assigned, -1)

    @property
    def excess(self) -> float:
        """The power that is needed, over the power that there is."""
        return max(float(self.power.mean()), 1e-9)

    @property
    def limiting_excess(self) -> float:
        """The same, or more if a subcarrier needs more than its largest boost."""
        return max(self.excess, float(self.power.max()) / _native.MAX_BOOST)

    def power_of(self, user: int) -> float:
        return float(self.power[self.assigned == user].sum())


class Sharer:
    """Assigns subcarriers to users, and loads each share at the least power.

    Two antennas code subcarriers in pairs, so then a pair is the `unit` that is assigned.
    """

    def __init__(
        self,
        subcarriers: int,
        unit: int,
        algorithm: Algorithm,
        failures: Failures,
        highest_order: int = len(MODULATIONS),
    ) -> None:
        self._top, self._failures = highest_order, failures
        # The assignment's time grows quickly, so a wide band is dealt in larger pieces.
        self._unit = unit * math.ceil(subcarriers / unit / 512)
        self._subcarriers = subcarriers
        self.units = subcarriers // self._unit
        self._used = self.units * self._unit
        self.set_algorithm(algorithm)

    def set_algorithm(self, algorithm: Algorithm) -> None:
        self.algorithm: str | OwnFunction = (
            own_assignment(algorithm)
            if is_own(algorithm)
            else one_of("assignment", algorithm, loading.ASSIGNMENT_ALGORITHMS)
        )

    def units_for(self, bits_per_symbol: int) -> int:
        return math.ceil(bits_per_symbol / (self._unit * self._top))

    def check_rates(self, bits_per_symbol: list[int]) -> None:
        if sum(map(self.units_for, bits_per_symbol)) > self.units:
            raise ValueError(
                f"the demand of {sum(bits_per_symbol)} bits per symbol from {len(bits_per_symbol)} "
                f"users cannot be met on {self._subcarriers} subcarriers of up to {self._top} bits"
            )

    def share(self, claims: list[Claim]) -> SharedAllocation:
        """The shortest frame found whose power is within the budget."""
        symbols = self._fitting_symbols(claims, sum(c.coded_bits / c.mean_bits for c in claims))
        tried: dict[int, SharedAllocation] = {}
        is_ours = isinstance(self.algorithm, str)
        tries = constants.ASSIGNMENT_TRIES if is_ours else constants.OWN_ASSIGNMENT_TRIES
        while symbols not in tried and len(tried) < tries:
            shared = tried[symbols] = self._share_in(claims, symbols)
            # Each bit more on every subcarrier doubles the power.
            mean_bits = max(1.0, shared.bits[shared.bits > 0].mean())
            factor = min(max(1 + math.log2(shared.limiting_excess) / (mean_bits + 0.5), 0.5), 2)
            symbols = self._fitting_symbols(claims, (symbols * factor - 0.1) * self._used)
        within = [
            count for count, each in tried.items() if each.limiting_excess < constants.MOST_EXCESS
        ]
        return tried[min(within) if within else max(tried)]

    def share_at_mean(self, claims: list[Claim], mean_bits: float) -> SharedAllocation:
        """The users with CSI get about `mean_bits` per subcarrier, taken over them all."""
        need = sum(c.coded_bits / (c.mean_bits if c.snr is None else mean_bits) for c in claims)
        return self._share_in(claims, self._fitting_symbols(claims, need), True)

    def share_at_rates(self, claims: list[Claim], rates: dict[int, int]) -> SharedAllocation:
        """`rates` gives each user's coded bits per symbol."""
        return self._deal(claims, {}, {claim.user: rates[claim.user] for claim in claims}, True)

    def _fitting_symbols(self, claims: list[Claim], points: float) -> int:
        """The fewest symbols that have so many points, and can hold every packet."""
        if len(claims) > self.units:
            raise ValueError(
                f"there are more users than subcarriers: {len(claims)} users, and this waveform "
                f"can serve {self.units} in a frame"
            )
        symbols = max(1, math.ceil(points / self._used))
        while sum(self._least_units(claim, symbols) for claim in claims) > self.units:
            symbols += 1 + symbols // 100
        return symbols

    def _least_units(self, claim: Claim, symbols: int) -> int:
        bits = claim.mean_bits if claim.snr is None else self._top
        return math.ceil(claim.coded_bits / (symbols * bits * self._unit))

    def _share_in(
        self, claims: list[Claim], symbols: int, is_set: bool = False
    ) -> SharedAllocation:
        counts = {c.user: self._least_units(c, symbols) for c in claims if c.snr is None}
        demands = {c.user: math.ceil(c.coded_bits / symbols) for c in claims if c.snr is not None}
        return self._deal(claims, counts, demands, is_set)

    def _deal(
        self, claims: list[Claim], counts: dict[int, int], demands: dict[int, int], is_set: bool
    ) -> SharedAllocation:
        """Unless the rate `is_set`, a user may get less than its demand, in a longer frame."""
        bits, power = np.zeros(self.units, int), np.zeros(self.units)
        owner = np.full(self.units, -1)
        if counts:
            turns = [
                ((i + 0.5) / count, user) for user, count in counts.items() for i in range(count)
            ]
            places = ((np.arange(len(turns)) + 0.5) * self.units / len(turns)).astype(int)
            owner[places] = [user for _, user in sorted(turns)]
            power[places] = 1
        for claim in claims:
            bits[owner == claim.user] = claim.mean_bits
        if guided := [claim for claim in claims if claim.user in demands]:
            free = np.flatnonzero(owner < 0)
            wanted = [math.ceil(demands[claim.user] / self._unit) for claim in guided]
            bits[free], power[free], owner[free] = self._assign(guided, wanted, free, is_set)
        spare = (0, self._subcarriers - self._used)
        bits, power = (np.pad(each.repeat(self._unit), spare) for each in (bits, power))
        return SharedAllocation(
            bits, power, np.pad(owner.repeat(self._unit), spare, constant_values=-1)
        )

    def _assign(
        self, claims: list[Claim], wanted: list[int], free: np.ndarray, is_set: bool
    ) -> tuple[Any, ...]:
        snr = np.maximum(np.array([claim.snr for claim in claims]), 1e-3)[:, : self._used]
        snr = np.exp(np.log(snr).reshape(len(claims), -1, self._unit).mean(axis=2))[:, free]
        # One table of thresholds serves the assignment; each user's own scales its SNRs.
        tables = np.array([claim.required_snr for claim in claims])
        common = np.exp(np.log(tables[:, 1:]).mean(axis=0))
        orders = [min(max(round(claim.mean_bits), 1), self._top) for claim in claims]
        scales = [common[order - 1] / table[order] for order, table in zip(orders, tables)]
        levels = range(self._top + 1)
        rows = self._rows(snr * np.array(scales)[:, None], np.array(wanted), common, is_set)
        bits, power, owner = np.zeros(len(free), int), np.zeros(len(free)), np.full(len(free), -1)
        for row, claim in enumerate(claims):
            own = rows == row
            total = min(wanted[row], self._top * int(own.sum()))
            loaded = loading.minimize_power(
                snr[row, own], total, levels=levels, required_snr=tables[row]
            )
            bits[own], power[own], owner[own] = loaded.bits, loaded.power, claim.user
        return bits, power, owner

    def _rows(
        self, snr: np.ndarray, wanted: np.ndarray, thresholds: np.ndarray, is_set: bool
    ) -> np.ndarray:
        """The row of `snr` that gets each unit."""
        algorithm, levels = self.algorithm, range(self._top + 1)
        if isinstance(algorithm, OwnFunction):
            least = -(-wanted // self._top) if is_set else np.ones_like(wanted)
            try:
                return assign_by(algorithm, snr, wanted, levels, least)
            except OwnFunctionError as error:
                self._failures.add(algorithm.name, error, "uses the assignment refined")
                algorithm = "refined"
        return loading.assign_subcarriers(
            snr, wanted, algorithm, levels=levels, required_snr=np.append(0, thresholds)
        )
