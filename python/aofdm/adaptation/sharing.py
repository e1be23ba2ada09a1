# SPDX-License-Identifier: GPL-3.0-or-later
"""Shares a frame's subcarriers and power so that every user's packet ends at the same symbol."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _native, loading
from ..arguments import choice
from .modes import MODULATIONS

_MOST_BITS = len(MODULATIONS)
_TRIES = 4


@dataclass
class Claim:
    """One user's need. With no `snr` it gets `fixed_bits` at unit power, spread over the band."""

    user: int
    code: int
    coded_bits: int
    fixed_bits: int = 1
    snr: np.ndarray | None = None
    required_snr: np.ndarray | None = None
    #: The coded bits that a subcarrier of its own choice is expected to carry.
    likely_bits: float = 1.0


@dataclass
class Shares:
    bits: np.ndarray
    power: np.ndarray
    owner: np.ndarray

    def native(self) -> Any:
        return _native.FrameAllocation(self.bits, self.power, np.maximum(self.owner, 0))


class Sharer:
    """Two antennas code subcarriers in pairs, so then a pair is the `unit` that is handed out."""

    def __init__(self, subcarriers: int, unit: int, algorithm: str) -> None:
        # The assignment's time grows quickly, so a wide band is dealt in larger pieces.
        self._unit = unit * math.ceil(subcarriers / unit / 512)
        self._subcarriers = subcarriers
        self.units = subcarriers // self._unit
        self.set_algorithm(algorithm)

    def set_algorithm(self, algorithm: str) -> None:
        names = loading.ASSIGNMENT_ALGORITHMS
        self._algorithm = names[choice("assignment", algorithm, names)]

    def units_for(self, bits_per_symbol: int) -> int:
        return math.ceil(bits_per_symbol / (self._unit * _MOST_BITS))

    def check_rates(self, bits_per_symbol: list[int]) -> None:
        if sum(map(self.units_for, bits_per_symbol)) > self.units:
            raise ValueError(
                f"the demand of {sum(bits_per_symbol)} bits a symbol from {len(bits_per_symbol)} "
                f"users cannot be met on {self._subcarriers} subcarriers of up to {_MOST_BITS} bits"
            )

    def share(self, claims: list[Claim]) -> Shares:
        """The shortest frame found whose power is within the budget."""
        if len(claims) > self.units:
            raise ValueError(
                f"there are more users than subcarriers: {len(claims)} users, and this waveform "
                f"can serve {self.units} in a frame"
            )
        need = sum(
            c.coded_bits / (c.fixed_bits if c.snr is None else c.likely_bits) for c in claims
        )
        symbols = self._roomy(claims, math.ceil(need / (self.units * self._unit)))
        tried: dict[int, Shares] = {}
        while symbols not in tried and len(tried) < _TRIES:
            shares = tried[symbols] = self._share_in(claims, symbols)
            excess = self.excess(shares)
            # Each bit more on every subcarrier doubles the power.
            mean_bits = max(1.0, shares.bits[shares.bits > 0].mean())
            factor = min(max(1 + math.log2(excess) / (mean_bits + 0.5), 0.5), 2)
            symbols = self._roomy(claims, math.ceil(symbols * factor - 0.1))
        within = [count for count, shares in tried.items() if self.excess(shares) < 1.03]
        return tried[min(within) if within else max(tried)]

    def share_at_rates(self, claims: list[Claim], bits_per_symbol: dict[int, int]) -> Shares:
        return self._deal(claims, {}, {claim.user: bits_per_symbol[claim.user] for claim in claims})

    def excess(self, shares: Shares) -> float:
        """The power that these shares need, over the power that there is."""
        return max(float(shares.power.mean()), 1e-9)

    def _roomy(self, claims: list[Claim], symbols: int) -> int:
        """The fewest symbols from `symbols` on at which the subcarriers can hold every packet."""
        symbols = max(1, symbols)
        while sum(self._least_units(claim, symbols) for claim in claims) > self.units:
            symbols += 1 + symbols // 100
        return symbols

    def _least_units(self, claim: Claim, symbols: int) -> int:
        bits = claim.fixed_bits if claim.snr is None else _MOST_BITS
        return math.ceil(claim.coded_bits / (symbols * bits * self._unit))

    def _share_in(self, claims: list[Claim], symbols: int) -> Shares:
        counts = {c.user: self._least_units(c, symbols) for c in claims if c.snr is None}
        demands = {c.user: math.ceil(c.coded_bits / symbols) for c in claims if c.snr is not None}
        return self._deal(claims, counts, demands)

    def _deal(self, claims: list[Claim], counts: dict[int, int], demands: dict[int, int]) -> Shares:
        bits, power, owner = (
            np.zeros(self.units, int),
            np.zeros(self.units),
            np.full(self.units, -1),
        )
        if counts:
            turns = [
                ((i + 0.5) / count, user) for user, count in counts.items() for i in range(count)
            ]
            places = ((np.arange(len(turns)) + 0.5) * self.units / len(turns)).astype(int)
            owner[places] = [user for _, user in sorted(turns)]
            power[places] = 1
        for claim in claims:
            bits[owner == claim.user] = claim.fixed_bits
        if guided := [claim for claim in claims if claim.user in demands]:
            free = np.flatnonzero(owner < 0)
            wanted = [math.ceil(demands[claim.user] / self._unit) for claim in guided]
            bits[free], power[free], owner[free] = self._assign(guided, wanted, free)
        spare = (0, self._subcarriers - self.units * self._unit)
        bits, power, owner = (
            np.pad(each.repeat(self._unit), spare) for each in (bits, power, owner)
        )
        return Shares(bits, power, np.where(bits > 0, owner, -1))

    def _assign(self, claims: list[Claim], wanted: list[int], free: np.ndarray) -> tuple[Any, ...]:
        snr = np.maximum(np.array([claim.snr for claim in claims]), 1e-3)[
            :, : self.units * self._unit
        ]
        snr = np.exp(np.log(snr).reshape(len(claims), -1, self._unit).mean(axis=2))[:, free]
        # One table of thresholds serves the assignment; each user's own scales its SNRs.
        tables = np.array([claim.required_snr for claim in claims])
        common = np.exp(np.log(tables[:, 1:]).mean(axis=0))
        orders = [min(max(round(claim.likely_bits), 1), _MOST_BITS) for claim in claims]
        scales = [common[order - 1] / table[order] for order, table in zip(orders, tables)]
        rows = loading.assign_subcarriers(
            snr * np.array(scales)[:, None],
            wanted,
            self._algorithm,
            required_snr=np.append(0, common),
        )
        bits, power, owner = np.zeros(len(free), int), np.zeros(len(free)), np.full(len(free), -1)
        for row, claim in enumerate(claims):
            own = rows == row
            loaded = loading.minimize_power(snr[row, own], wanted[row], required_snr=tables[row])
            bits[own], power[own], owner[own] = loaded.bits, loaded.power, claim.user
        return bits, power, owner
