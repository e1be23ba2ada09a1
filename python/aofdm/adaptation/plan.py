# SPDX-License-Identifier: GPL-3.0-or-later
"""The planner's input and output: a packet's size, and how a frame sends each user's packet."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from . import error_model


class FrameAllocation:
    """An allocation as a frame carries it. It keeps the native one's arrays, which are copies."""

    def __init__(self, native: Any) -> None:
        self.native = native
        self.bits: np.ndarray = native.bits
        self.power: np.ndarray = native.power
        self.total_bits: int = native.bits_per_symbol
        self.is_uniform: bool = native.is_uniform
        self.fingerprint: int = native.fingerprint

    def effective_snr_db(self, snr: np.ndarray) -> float:
        return error_model.effective_snr_db(snr, self.power, self.bits)


class Body(NamedTuple):
    """The size of one user's part of a frame, which has `bits` bits before coding."""

    bits: int
    #: [code]
    coded_bits: np.ndarray
    #: [code, bits on each subcarrier - 1]: the whole frame's symbols, infinite past the limit.
    uniform_symbols: np.ndarray


class UserPlan(NamedTuple):
    """One user's subcarriers and code."""

    allocation: FrameAllocation
    code: int
    #: Whether no faster mode, or no safer one, was left to choose.
    at_limit: bool = True
    #: False for a fixed mode and for the safest one, which use no CSI.
    follows_csi: bool = True

    def loss_on(self, snr: np.ndarray, body_bits: int, margin_db: float) -> float:
        """The chance of losing a body, on a channel that is known and not predicted."""
        centre, width = error_model.waterfall(body_bits)
        excess = self.allocation.effective_snr_db(snr) - margin_db - centre[self.code]
        return float(error_model.loss(excess, width[self.code]))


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
    loaded: FrameAllocation | None = None
    loaded_db: float = 0.0
