# SPDX-License-Identifier: GPL-3.0-or-later
"""The error model with one receiver's corrections: what to aim for, and what to expect."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from . import error_model
from .burst_loss import SHAPED, Mode, mean_snr_db
from .link_state import LinkState
from .modes import STRONGEST_CODE
from .plan import Body, Plan
from .predicted_csi import PredictedCsi

#: When reports stop, the link first adds this margin, and later takes its safest mode.
CAUTION_DB = 5.0

#: The most frames for which a plan stands unexamined.
LONGEST_REUSE = 64

# No allocation is counted on for more frames, so a new one must gain enough to pay for its map.
_LONGEST_LIFE = 12

# With no target, the power that a set rate needs is reckoned for this loss.
_SET_RATE_LOSS = 0.02

_SAME_AMPLITUDE, _SAME_MARGIN_DB, _SAME_STALENESS = 0.02, 0.08, 0.002

# Roughly, what the link's codes need in SNR beyond capacity. It serves only to compare margins.
_CODE_GAP = 4.0

# A frame that is loaded for one SNR survives half of the bursts that are this much worse.
_BURST_SLACK_DB = 1.5

_HEADER_SYMBOLS = 4


class Basis(NamedTuple):
    """What a plan was made for."""

    amplitude: np.ndarray
    margin_db: float
    staleness: float
    interference_revision: int

    @classmethod
    def of(cls, peer: LinkState, outlook: PredictedCsi) -> Basis:
        return cls(
            outlook.amplitude,
            peer.outer_loop.margin_db,
            outlook.staleness,
            peer.interference.revision,
        )

    def holds(self, peer: LinkState, outlook: PredictedCsi) -> bool:
        if abs(peer.outer_loop.margin_db - self.margin_db) > _SAME_MARGIN_DB:
            return False
        if abs(outlook.staleness - self.staleness) > _SAME_STALENESS:
            return False
        if self.interference_revision != peer.interference.revision:
            return False
        change = outlook.amplitude - self.amplitude
        return bool(change @ change < _SAME_AMPLITUDE**2 * (self.amplitude @ self.amplitude))


def design_quality_db(
    peer: LinkState, body: Body, outlook: PredictedCsi, sets_rate: bool
) -> np.ndarray:
    """For each code, the quality to load for."""
    centre, width = error_model.waterfall(body.bits)
    width = error_model.widened(width, peer.shaped_surprise.variance + outlook.stale_variance)
    loss: Any = peer.target_fer or (_SET_RATE_LOSS if sets_rate else None)
    if loss is None:
        # Goodput peaks where a dB of margin saves as large a share of frames as it costs of bits.
        mean_snr = outlook.amplitude @ outlook.amplitude / len(outlook.amplitude)
        loss = np.minimum(width * 0.5 / (math.log2(1 + mean_snr) + 2), 0.4)
    margin = peer.outer_loop.margin_db - peer.shaped_surprise.mean
    return centre + margin + width * np.log(1 / loss - 1)


def score(peer: LinkState, passed: Any, symbols: Any) -> Any:
    """The worth of a frame of so many symbols that passes with this chance. More is better."""
    if peer.target_fer is None:
        return (passed + 1e-12) / symbols
    # The fastest mode near the target; if none is, the surest.
    near = 1 - passed < 2 * peer.target_fer
    return np.where(near, passed / symbols, 1e-9 * (passed + 1e-3) / symbols**0.01)


def burst_protection(peer: LinkState, snr: np.ndarray, bits: float, overhead: int) -> float:
    """The factor by which to raise the noise that a body of `bits` bits is loaded for.

    Above 1 the frame survives some bursts, but is longer and meets more of the others.
    """
    if not peer.interference:
        return 1.0
    # Below an SNR of 0 dB the receiver loses the header and the pilots, whatever the body's mode.
    margins_db = np.arange(max(1.0, mean_snr_db(snr)))
    factors = 10 ** (margins_db / 10)
    symbols = overhead + bits / (np.log2(1 + snr / _CODE_GAP / factors[:, None]).sum(axis=1) + 1e-9)
    thresholds_db = mean_snr_db(snr) - margins_db - _BURST_SLACK_DB
    survival = peer.interference.survival(Mode(thresholds_db, SHAPED), symbols)
    return float(factors[np.argmax(score(peer, survival, symbols))])


def shaped_chance(
    peer: LinkState,
    body: Body,
    outlook: PredictedCsi,
    plan: Plan,
    quality_db: float,
    symbols: float,
) -> float:
    """The chance that a frame passes, whose allocation was made for the channel."""
    centre, width = error_model.waterfall(body.bits)
    surprise, code = peer.shaped_surprise, plan.code
    excess = quality_db + surprise.mean - peer.outer_loop.margin_db - centre[code]
    width = error_model.widened(width[code], surprise.variance + outlook.stale_variance)
    survival = peer.interference.plan_survival(outlook.snr, plan, symbols)
    return float((1 - error_model.loss(excess, width)) * survival)


def uniform_loss(
    peer: LinkState, bit_count: int, quality_db: np.ndarray, stale_variance: float
) -> np.ndarray:
    """[code, order]: the chance that steady noise spoils so many bits, sent alike everywhere."""
    centre, width = error_model.waterfall(bit_count)
    surprise = peer.uniform_surprise
    excess = quality_db + surprise.mean - peer.outer_loop.margin_db - centre[:, None]
    variance = surprise.variance + stale_variance
    return error_model.loss(excess, error_model.widened(width[:, None], variance))


def map_loss(
    peer: LinkState, bit_count: int, outlook: PredictedCsi, quality_db: np.ndarray
) -> np.ndarray:
    """[order]: the chance of losing a map or a directory."""
    loss = uniform_loss(peer, 1 << bit_count.bit_length(), quality_db, outlook.stale_variance)
    if not peer.interference:
        return loss[STRONGEST_CODE]
    # A burst that began in the header reaches the map too, so a few symbols more are exposed.
    symbols = _HEADER_SYMBOLS + 2 * bit_count / (
        len(outlook.snr) * np.arange(1, len(quality_db) + 1)
    )
    survival = peer.interference.survival(Mode.uniform(outlook.snr, STRONGEST_CODE), symbols)
    return 1 - (1 - loss[STRONGEST_CODE]) * survival


def carried_share(peer: LinkState, frame_samples: float) -> float:
    """The share of a new allocation's frames that will have to carry it."""
    life = min(peer.predictor.lifetime() / frame_samples, _LONGEST_LIFE)
    return min(1, (1 + peer.frames_in_flight) / max(life, 1))
