# SPDX-License-Identifier: GPL-3.0-or-later
"""The error model with one receiver's corrections: what to aim for, and what to expect."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from . import error_model
from .modes import STRONGEST_CODE
from .outlook import Outlook
from .peer import Peer
from .plan import Body

#: When reports stop, the link first adds this margin, and later takes its safest mode.
CAUTION_DB = 5.0

#: The most frames for which a plan stands unexamined.
LONGEST_REUSE = 64

# No allocation is counted on for more frames, so a new one must gain enough to pay for its map.
_LONGEST_LIFE = 12

# With no target, the power that a set rate needs is reckoned for this loss.
_SET_RATE_LOSS = 0.02

_SAME_AMPLITUDE, _SAME_MARGIN_DB = 0.02, 0.08


class Basis(NamedTuple):
    """What a plan was made for."""

    amplitude: np.ndarray
    margin_db: float

    def holds(self, peer: Peer, outlook: Outlook) -> bool:
        if abs(peer.outer_loop.margin_db - self.margin_db) > _SAME_MARGIN_DB:
            return False
        change = outlook.amplitude - self.amplitude
        return bool(change @ change < _SAME_AMPLITUDE**2 * (self.amplitude @ self.amplitude))


def design_quality_db(peer: Peer, body: Body, outlook: Outlook, sets_rate: bool) -> np.ndarray:
    """For each code, the quality to load for."""
    centre, width = error_model.waterfall(body.bits)
    width = error_model.widened(width, peer.shaped_surprise.variance)
    loss: Any = peer.target_fer or (_SET_RATE_LOSS if sets_rate else None)
    if loss is None:
        # Goodput peaks where a dB of margin saves as large a share of frames as it costs of bits.
        mean_snr = outlook.amplitude @ outlook.amplitude / len(outlook.amplitude)
        loss = np.minimum(width * 0.5 / (math.log2(1 + mean_snr) + 2), 0.4)
    margin = peer.outer_loop.margin_db - peer.shaped_surprise.mean
    return centre + margin + width * np.log(1 / loss - 1)


def shaped_loss(peer: Peer, body: Body, code: int, quality_db: float) -> float:
    """The chance of losing a frame whose allocation was made for the channel."""
    centre, width = error_model.waterfall(body.bits)
    excess = quality_db + peer.shaped_surprise.mean - peer.outer_loop.margin_db - centre[code]
    return error_model.loss(excess, error_model.widened(width[code], peer.shaped_surprise.variance))


def uniform_loss(peer: Peer, bit_count: int, quality_db: np.ndarray) -> np.ndarray:
    """[code, order]: the chance of losing so many bits, sent alike on every subcarrier."""
    centre, width = error_model.waterfall(bit_count)
    surprise = peer.uniform_surprise
    excess = quality_db + surprise.mean - peer.outer_loop.margin_db - centre[:, None]
    return error_model.loss(excess, error_model.widened(width[:, None], surprise.variance))


def map_loss(peer: Peer, bit_count: int, quality_db: np.ndarray) -> np.ndarray:
    """[order]: the same for a map or a directory."""
    return uniform_loss(peer, 1 << bit_count.bit_length(), quality_db)[STRONGEST_CODE]


def carried_share(peer: Peer, frame_samples: float) -> float:
    """The share of a new allocation's frames that will have to carry it."""
    life = min(peer.predictor.lifetime() / frame_samples, _LONGEST_LIFE)
    return min(1, (1 + peer.frames_in_flight) / max(life, 1))
