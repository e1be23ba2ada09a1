# SPDX-License-Identifier: GPL-3.0-or-later
"""How many symbols a frame takes in each mode."""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np

from .. import _native
from ..arq.packing import PIECE_BYTES
from ..fec import error_model
from ..fec.codes import MAP_CODE, Code
from . import constants
from .modes import MODULATIONS
from .plan import Body, FramePlan, UserPlan

_CONTROL_REPEATS = (1, 2, 4, 8)


def control_repeats(snr_db: float, variance: float, share: float) -> int:
    """How often to send a control section, for the most goodput.

    `snr_db` is its effective SNR, with this `variance`. Sent once, it adds `share` to its body.
    """
    width_db = error_model.widened(constants.CONTROL_WIDTH_DB, variance)

    def goodput(repeats: int) -> float:
        excess_db = float(snr_db + 10 * math.log10(repeats) - constants.CONTROL_CENTRE_DB)
        return (1 - error_model.loss(excess_db, width_db)) / (1 + share * repeats)

    return max(reversed(_CONTROL_REPEATS), key=goodput)


class FrameSizes:
    """The lengths of frames and maps, for one waveform and code. `in_blocks` is for version 2."""

    def __init__(self, waveform: Any, code: Code, in_blocks: bool) -> None:
        self._code, self._in_blocks = code, in_blocks
        self.subcarriers = len(waveform.data_carriers)
        self.symbol_len: int = waveform.symbol_len
        self._window_len: int = waveform.window_len
        #: Training and header.
        self.overhead: int = _native.frame_samples(waveform, 0) // self.symbol_len
        self.most_symbols = self.symbols_in(_native.MAX_FRAME_SAMPLES)
        self.orders = np.arange(1, len(MODULATIONS) + 1)
        self.body = functools.lru_cache(maxsize=256)(self._body)
        self.control_bits = functools.cache(self._control_bits)

    def symbols_in(self, samples: int) -> int:
        return (samples - self._window_len) // self.symbol_len

    def _body(self, byte_count: int, block_bytes: int = 0) -> Body:
        """`byte_count` counts the payload and the link header.

        With `block_bytes`, it is an estimate of the bytes that blocks of that size will aggregate.
        """
        if self._in_blocks:
            count = -(-byte_count // ((block_bytes or _native.MAX_BLOCK_BYTES) - PIECE_BYTES))
            each = 8 * (-(-byte_count // count) + PIECE_BYTES + _native.BLOCK_CRC_BYTES)
        else:
            count, each = 1, 8 * (byte_count + _native.BODY_CRC_BYTES)
        rates = range(len(self._code.rates))
        coded = count * np.array([self._code.coded_bits(each, rate) for rate in rates])
        if self._in_blocks:
            coded += self.control_bits(False) * self._usual_repeats
        bits, is_aggregated = count * each, block_bytes > 0
        symbols = self._symbols(coded[:, None], self.subcarriers * self.orders, is_aggregated)
        symbols = np.where(symbols <= self.most_symbols, symbols, np.inf)
        return Body(bits, coded, symbols, each if is_aggregated else bits, block_bytes)

    def _control_bits(self, is_numbered: bool) -> int:
        """The coded bits of the control section of one block, sent once."""
        block = (b"\0", self._code.native(0, 8, 8), 0, 8, 0 if is_numbered else -1)
        return _native.control_coded_bits(1, False, (0, 0, True) if is_numbered else None, [block])

    @functools.cached_property
    def _usual_repeats(self) -> np.ndarray:
        """[code rate]: of the control section of one full block, at its threshold."""
        bit_count = 8 * _native.MAX_BLOCK_BYTES
        centres_db = self._code.waterfall(bit_count).centre_db
        shares = self.control_bits(False) * self._code.rates / bit_count
        return np.array([control_repeats(db, 0, share) for db, share in zip(centres_db, shares)])

    def _symbols(self, coded_bits: Any, bits_per_symbol: Any, is_aggregated: bool) -> Any:
        symbols = coded_bits / bits_per_symbol
        return self.overhead + (symbols if is_aggregated else -(-symbols // 1))

    def symbols(self, body: Body, plan: UserPlan) -> float:
        """A whole frame's, without its map and its midambles."""
        coded_bits = int(body.coded_bits[plan.code_rate])
        return self._symbols(coded_bits, plan.allocation.total_bits, body.is_aggregated)

    def symbols_at(self, body: Body, bits_per_symbol: int) -> np.ndarray:
        """[code rate]: the same at each rate."""
        return self._symbols(body.coded_bits, bits_per_symbol, body.is_aggregated)

    def map_symbols(self, plan: FramePlan, is_carried: bool) -> int:
        """The symbols of a frame's map or directory."""
        native = plan.allocation.native
        if plan.owner is not None:
            bit_count = native.directory_bit_count(is_carried, len(plan.users))
        elif is_carried:
            bit_count = native.map_bit_count
        else:
            return 0
        coded = MAP_CODE.coded_bits(bit_count, MAP_CODE.strongest)
        return math.ceil(coded / (self.subcarriers * plan.map_bits))

    def best_map(
        self, bit_count: int, losses: list[list[float]], at_stake: float
    ) -> tuple[int, float]:
        """The order at which to send a description, and its cost in symbols, losses included.

        `losses` is [user][order], its chance of loss; `at_stake` is the rest of the frame.
        """
        coded, choices = MAP_CODE.coded_bits(bit_count, MAP_CODE.strongest), []
        for order, at_order in zip(range(1, _native.MAX_MAP_BITS + 1), zip(*losses)):
            length = math.ceil(coded / (self.subcarriers * order))
            # Each user's expected resends count, so no saving pays for shutting a weak user out.
            resends = sum([loss / (1 - min(loss, constants.CERTAIN_LOSS)) for loss in at_order])
            choices.append((length + at_stake * resends, order, length + at_stake * sum(at_order)))
        return min(choices)[1:]
