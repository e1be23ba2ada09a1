# SPDX-License-Identifier: GPL-3.0-or-later
"""A frame of code blocks while it is being filled. This is version 2 of the format."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import _native
from . import constants, midambles
from .allocator import Allocator
from .block_body import BlockBody
from .frame_sizes import control_repeats
from .link_state import LinkState
from .plan import Body, FramePlan, UserPlan


class BlockFrame:
    """Gives each user of a plan a `BlockBody`, so that the frame has at most `symbols` symbols.

    `sizes` are the bodies that were planned for, and `is_carried` says that the frame has a map.
    """

    def __init__(
        self,
        allocator: Allocator,
        plan: FramePlan,
        links: dict[int, LinkState],
        sizes: dict[int, Body],
        symbols: int,
        is_carried: bool,
    ) -> None:
        head = allocator.sizes.overhead + allocator.sizes.map_symbols(plan, is_carried)
        self._most_symbols = allocator.sizes.most_symbols - head
        periods = [_period(links[user], own, sizes[user]) for user, own in plan.users.items()]
        self._period = min(filter(None, periods), default=0)
        limit = max(1, symbols - head)
        symbols = limit - limit // (self._period + 1) if self._period else limit
        while symbols > 1 and self._with_midambles(symbols) > limit:
            symbols -= 1
        control_bits = allocator.sizes.control_bits(allocator.settings.retransmit)
        self.bodies = {}
        for user, own in plan.users.items():
            link, size = links[user], sizes[user]
            repeats = _control_repeats(link, own, size, control_bits)
            free_bits = symbols * own.allocation.total_bits - repeats * control_bits
            self.bodies[user] = BlockBody(
                own, free_bits, size.block_bytes, repeats, link.combines, allocator.is_rate_free
            )

    def _with_midambles(self, symbols: int) -> int:
        return symbols + _native.midamble_count(self._period, symbols)

    def finish(self, has_addresses: bool) -> tuple[int, list[Any]]:
        """The midambles' period and the bodies, as the modulator takes them."""
        bodies = self.bodies.values()
        symbols = max(body.least_symbols(has_addresses) for body in bodies)
        for body in bodies:
            body.stretch(symbols)
        period = self._period if self._with_midambles(symbols) <= self._most_symbols else 0
        return period, [body.finish(user) for user, body in self.bodies.items()]


def _period(link: LinkState, own: UserPlan, body: Body) -> int:
    bits_per_symbol = own.allocation.total_bits * own.code.rates[own.code_rate]
    # With no report, the SNR is taken to be about what the mode needs.
    snr = (
        link.snr.mean() if len(link.snr) else 2 * 2 ** (bits_per_symbol / len(own.allocation.bits))
    )
    block_bits = min(body.unit_bits, 8 * _native.MAX_BLOCK_BYTES)
    return midambles.best_period(link.doppler, float(snr), block_bits / bits_per_symbol)


def _control_repeats(link: LinkState, own: UserPlan, body: Body, control_bits: int) -> int:
    """The control section must arrive when the blocks do not, or the receiver cannot keep them."""
    snr_db, variance = own.code.waterfall(body.unit_bits).centre_db[own.code_rate], 0.0
    if own.follows_csi:
        error = link.uniform_error if own.allocation.is_uniform else link.loaded_error
        variance = float(np.max(error.variance))
    elif link.combines:
        # With HARQ, a fixed mode is of use far below its threshold.
        variance = constants.UNPREDICTED_VARIANCE_DB2
        snr_db = own.effective_snr_db(link.snr) if link.doppler is not None else snr_db
    repeats = control_repeats(snr_db, variance, control_bits / body.coded_bits[own.code_rate])
    return max(repeats, 2) if link.interference else repeats
