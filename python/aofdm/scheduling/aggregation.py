# SPDX-License-Identifier: GPL-3.0-or-later
"""How much of each user's queue the next aggregated frame is planned for."""

from __future__ import annotations

from typing import Union

from ..adaptation.sender import Sender
from ..arq.block_outboxes import BlockOutbox, ReliableBlockOutbox
from ..arq.packing import PIECE_BYTES
from . import frame_length
from .proportional_fair import fair_rate

AnyBlockOutbox = Union[BlockOutbox, ReliableBlockOutbox]


def prepare(sender: Sender, outboxes: dict[int, AnyBlockOutbox]) -> int:
    """Plans a frame for these users. Returns the most symbols that it should have."""
    symbols = min(_best_symbols(sender, user) for user in outboxes)
    byte_counts, block_bytes = {}, {}
    for user, outbox in outboxes.items():
        link, latest = sender.link(user), sender.plan.users.get(user) if sender.plan else None
        size = frame_length.best_block_bytes(link, latest)
        share = max(_expected_bytes(sender, user, symbols) // len(outboxes), 2 * PIECE_BYTES)
        waiting = outbox.waiting_bytes(share)
        if waiting < share and waiting <= size:
            byte_counts[user] = max(1, waiting - PIECE_BYTES)
        else:
            byte_counts[user], block_bytes[user] = frame_length.rounded_size(waiting), size
    sender.prepare(byte_counts, block_bytes)
    return symbols


def most_frame_bytes(sender: Sender, user: int) -> int:
    """A generous estimate of the bytes in this user's next frame."""
    return 2 * _expected_bytes(sender, user, _best_symbols(sender, user))


def _best_symbols(sender: Sender, user: int) -> int:
    best = frame_length.best_symbols(sender.link(user), sender.sizes, sender.time)
    return min(best, sender.sizes.symbols_in(sender.settings.max_frame_samples))


def _expected_bytes(sender: Sender, user: int, symbols: int) -> int:
    settings, sizes = sender.settings, sender.sizes
    if settings.fixed:
        bits = settings.fixed[0] * settings.code.rates[settings.fixed[1]]
    elif settings.rates:
        bits = settings.rates[user] / sizes.subcarriers
    else:
        bits = settings.loader.mean_bits or fair_rate(sender.link(user))
    return int(bits * sizes.subcarriers * max(1, symbols - sizes.overhead) / 8)
