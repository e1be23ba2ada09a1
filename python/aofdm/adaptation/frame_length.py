# SPDX-License-Identifier: GPL-3.0-or-later
"""How long an aggregated frame and its code blocks should be."""

from __future__ import annotations

import math

import numpy as np

from .. import _native
from . import constants
from .frame_sizes import FrameSizes
from .link_state import LinkState
from .plan import UserPlan

_LEAST_BLOCK_BYTES = 64


def best_symbols(link: LinkState, sizes: FrameSizes, now: int) -> int:
    """The length of a frame that starts at sample `now`, with its training and header.

    A frame of L symbols loses overhead / L of its rate to those, and a share that grows with L to
    the channel's motion. The sum is least where the two are equal. Long bursts of interference
    shorten it too, since each header that is heard shows that the interferer is off for now.
    """
    longest = max(
        sizes.symbols_in(constants.LONGEST_FRAME_SAMPLES), constants.LONGEST_FRAME_SYMBOLS
    )
    longest = min(longest, constants.MOST_OVERHEADS * sizes.overhead)
    if link.interference:
        lengths = np.geomspace(2 * sizes.overhead, max(longest, 2 * sizes.overhead), 24)
        useful = link.interference.clear_symbols(link.snr, lengths)
        best = lengths[np.argmax(useful / (sizes.overhead + lengths))]
        longest = min(longest, sizes.overhead + round(best))
    if not link.adapts:
        return longest
    if not link.has_csi:
        return min(longest, constants.PROBING_OVERHEADS * sizes.overhead)
    doppler = link.doppler or 1e-9
    symbols = math.sqrt(sizes.overhead / (constants.AGING_LOSS * doppler))
    age_radians = doppler * link.clock.age(now) / sizes.symbol_len
    symbols *= max(1, age_radians / constants.STALE_RADIANS)
    return min(longest, sizes.overhead + max(round(symbols), 2 * sizes.overhead))


def best_block_bytes(link: LinkState, latest: UserPlan | None) -> int:
    """Less than the most only where bursts destroy blocks, and HARQ does not repair them."""
    if latest is None or not link.interference or link.combines:
        return _native.MAX_BLOCK_BYTES
    per_symbol = latest.allocation.total_bits * latest.code.rates[latest.code_rate] / 8
    most = math.ceil(_native.MAX_BLOCK_BYTES / per_symbol)
    # A block's CRC, its entry and its lower coding gain cost about one symbol.
    byte_count = rounded_size(link.best_body_symbols(latest, 1, most) * per_symbol)
    return min(max(byte_count, _LEAST_BLOCK_BYTES), _native.MAX_BLOCK_BYTES)


def rounded_size(byte_count: float) -> int:
    """The next of a few sizes, since frames of one size can share a plan."""
    return math.ceil(2 ** (math.ceil(2 * math.log2(max(byte_count, 1))) / 2))
