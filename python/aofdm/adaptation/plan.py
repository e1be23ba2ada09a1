# SPDX-License-Identifier: GPL-3.0-or-later
"""The planner's input and output: a packet's size, and how a frame sends each user's packet."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..fec import error_model
from ..fec.codes import Code


class FrameAllocation:
    """An allocation as a frame carries it. It keeps the native one's arrays, which are copies."""

    def __init__(self, native: Any) -> None:
        self.native = native
        self.bits: np.ndarray = native.bits
        self.power: np.ndarray = native.power
        self.total_bits: int = native.bits_per_symbol
        self.is_uniform: bool = native.is_uniform
        self.fingerprint: int = native.fingerprint


class Body(NamedTuple):
    """The size of one user's part of a frame, which has `bits` bits before coding."""

    bits: int
    #: [code rate]
    coded_bits: np.ndarray
    #: [code rate, bits on each subcarrier - 1]: the whole frame's symbols, infinite past the limit.
    uniform_symbols: np.ndarray
    #: The bits that are lost together: one code block if the body is aggregated, or else all.
    unit_bits: int
    #: The size of its blocks, if it is cut from a queue to fill the frame. Otherwise 0.
    block_bytes: int

    @property
    def is_aggregated(self) -> bool:
        """If so, its size is only an estimate."""
        return self.block_bytes > 0

    def unit_symbols(self, symbols: Any) -> Any:
        """How many of a frame's symbols can spoil one unit."""
        return symbols * (self.unit_bits / self.bits)


class UserPlan(NamedTuple):
    """One user's subcarriers and code."""

    allocation: FrameAllocation
    code: Code
    code_rate: int
    #: Whether no faster mode, or no safer one, was left to choose.
    at_limit: bool = True
    #: False for a fixed mode and for the safest one, which use no CSI.
    follows_csi: bool = True

    def effective_snr_db(self, snr: np.ndarray) -> float:
        return self.code.effective_snr.loaded_db(snr, self.allocation.power, self.allocation.bits)

    def loss_on(self, snr: np.ndarray, bit_count: int, margin_db: float) -> float:
        """The chance of losing so many bits, on a channel that is known and not predicted."""
        centre, width = self.code.waterfall(bit_count)
        excess = self.effective_snr_db(snr) - margin_db - centre[self.code_rate]
        return float(error_model.loss(excess, width[self.code_rate]))


@dataclass
class FramePlan:
    """All users' plans for one frame."""

    allocation: FrameAllocation
    users: dict[int, UserPlan]
    #: Each subcarrier's user. None in a frame for user 0 alone, which has a shorter format.
    owner: np.ndarray | None = None
    #: How far the power that the set rates need lies above the power sent.
    power_needed_db: float | None = None
    #: The assignment, and whether the set rates are kept.
    made_for: tuple[Any, bool] = ("", False)
    #: The order of the symbols that carry the allocation, when they must.
    map_bits: int = 1

    @property
    def is_loaded(self) -> bool:
        """Whether a loading algorithm made it. If not, it is a uniform mode that the link chose."""
        return bool(self.made_for[0])


@dataclass
class Prediction:
    """The effective SNRs predicted for a frame, also of the modes that were not chosen."""

    #: That of the channel predictor, which changes when the channel jumps.
    epoch: int
    uniform_db: np.ndarray
    loaded: UserPlan | None = None
    loaded_db: float = 0.0
