# SPDX-License-Identifier: GPL-3.0-or-later
"""How many symbols a frame takes in each mode."""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np

from .. import _native
from . import constants
from .modes import MODULATIONS, NATIVE_CODES, STRONGEST_CODE
from .plan import Body, UserPlan


class FrameSizes:
    """The lengths of frames and maps, for one waveform."""

    def __init__(self, waveform: Any) -> None:
        self.subcarriers = len(waveform.data_carriers)
        self.symbol_len: int = waveform.symbol_len
        #: Training and header.
        self.overhead: int = _native.frame_samples(waveform, 0) // self.symbol_len
        self.most_symbols: int = (
            _native.MAX_FRAME_SAMPLES - waveform.window_len
        ) // self.symbol_len
        self.orders = np.arange(1, len(MODULATIONS) + 1)
        self.body = functools.lru_cache(maxsize=256)(self._body)

    def _body(self, byte_count: int) -> Body:
        """`byte_count` counts the payload and the link header."""
        bits = 8 * (byte_count + _native.BODY_CRC_BYTES)
        coded = np.array([_native.encoded_length(code, bits) for code in NATIVE_CODES])
        symbols = self.overhead + np.ceil(coded[:, None] / (self.subcarriers * self.orders))
        return Body(bits, coded, np.where(symbols <= self.most_symbols, symbols, np.inf))

    def symbols(self, body: Body, plan: UserPlan) -> float:
        """A whole frame's, without its map."""
        return self.overhead + math.ceil(body.coded_bits[plan.code] / plan.allocation.total_bits)

    def best_map(
        self, bit_count: int, losses: list[list[float]], at_stake: float
    ) -> tuple[int, float]:
        """The order at which to send a description, and its cost in symbols, losses included.

        `losses` is [user][order], its chance of loss; `at_stake` is the rest of the frame.
        """
        coded, choices = _native.encoded_length(NATIVE_CODES[STRONGEST_CODE], bit_count), []
        for order, at_order in zip(range(1, _native.MAX_MAP_BITS + 1), zip(*losses)):
            length = math.ceil(coded / (self.subcarriers * order))
            # Each user's expected resends count, so no saving pays for shutting a weak user out.
            resends = sum([loss / (1 - min(loss, constants.CERTAIN_LOSS)) for loss in at_order])
            choices.append((length + at_stake * resends, order, length + at_stake * sum(at_order)))
        return min(choices)[1:]
