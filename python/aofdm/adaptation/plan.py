# SPDX-License-Identifier: GPL-3.0-or-later
"""How one user's data is sent in a frame, and what was expected of it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from . import error_model


class Loading:
    """An allocation as a frame carries it, with its arrays at hand."""

    def __init__(self, native: Any) -> None:
        self.native = native
        self.bits: np.ndarray = native.bits
        self.power: np.ndarray = native.power
        self.total_bits: int = native.bits_per_symbol
        self.is_uniform: bool = native.is_uniform
        self.fingerprint: int = native.fingerprint

    def quality_db(self, snr: np.ndarray) -> float:
        return error_model.quality_db(snr, self.power, self.bits)


class Body(NamedTuple):
    """A body of `bits` bits before coding."""

    bits: int
    #: [code]
    coded_bits: np.ndarray
    #: [code, bits on each subcarrier - 1]: the whole frame's symbols, infinite past the limit.
    uniform_symbols: np.ndarray


@dataclass
class Plan:
    loading: Loading
    code: int
    #: The order of the symbols that carry the allocation, when they must.
    map_bits: int = 1
    #: Whether no faster mode, or no safer one, was left to choose.
    at_limit: bool = True
    #: How far the power that the set rate needs lies above the power sent.
    power_needed_db: float | None = None

    def loss_on(self, snr: np.ndarray, body_bits: int, margin_db: float) -> float:
        """The chance of losing a body, on a channel that is known and not foreseen."""
        centre, width = error_model.waterfall(body_bits)
        excess = self.loading.quality_db(snr) - margin_db - centre[self.code]
        return float(error_model.loss(excess, width[self.code]))


class Choice(NamedTuple):
    """The planner's pick for a body, and the symbols that it takes with its share of maps."""

    plan: Plan
    body: Body
    symbols: float


@dataclass
class Forecast:
    """The qualities foreseen for a frame, also of the modes that were not chosen."""

    epoch: int
    uniform_db: np.ndarray
    shaped: Loading | None = None
    shaped_db: float = 0.0
    choice: Choice | None = None
