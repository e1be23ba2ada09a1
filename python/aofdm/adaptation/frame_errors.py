# SPDX-License-Identifier: GPL-3.0-or-later
"""Frame error estimates for one user: the error model, corrected by what its reports have shown."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from . import constants, error_model
from .burst_loss import LOADED, BurstThreshold, mean_snr_db
from .link_state import LinkState
from .modes import MODULATIONS, STRONGEST_CODE
from .plan import Body, Prediction, UserPlan
from .predicted_csi import PredictedCsi

_HEADER_SYMBOLS = 4


class Demand(NamedTuple):
    """One user's packet, and the state of its link when a frame is planned."""

    link: LinkState
    body: Body
    #: None with no reports, or only old ones.
    csi: PredictedCsi | None
    margin_db: float
    interference_revision: int

    @classmethod
    def at(cls, time: int, link: LinkState, body: Body) -> Demand:
        csi = link.predicted_csi(time) if link.has_csi else None
        return cls(link, body, csi, link.outer_loop.margin_db, link.interference.revision)

    def is_like(self, other: Demand) -> bool:
        """Whether a plan that was made for the other would serve as well."""
        if self.csi is None or other.csi is None:
            return self.csi is other.csi
        change, amplitude = self.csi.amplitude - other.csi.amplitude, other.csi.amplitude
        return (
            abs(self.margin_db - other.margin_db) <= constants.SAME_MARGIN_DB
            and abs(self.csi.staleness - other.csi.staleness) <= constants.SAME_STALENESS
            and self.interference_revision == other.interference_revision
            and change @ change < constants.SAME_AMPLITUDE**2 * (amplitude @ amplitude)
        )

    def prediction(self) -> Prediction | None:
        """None where a pause, and not the predictor, would cause most of the error."""
        link, csi = self.link, self.csi
        if csi is None or csi.stale_variance > link.loaded_error.variance:
            return None
        return Prediction(link.predictor.epoch, csi.uniform_db)


def design_snr_db(demand: Demand, sets_rate: bool) -> np.ndarray:
    """[code]: the effective SNR to load for."""
    csi, error = demand.csi, demand.link.loaded_error
    assert csi
    centre, width = error_model.waterfall(demand.body.bits)
    width = error_model.widened(width, error.variance + csi.stale_variance)
    loss: Any = demand.link.target_fer or (constants.SET_RATE_FER if sets_rate else None)
    if loss is None:
        # Goodput peaks where a dB of margin saves as large a share of frames as it costs of bits.
        mean_snr = csi.amplitude @ csi.amplitude / len(csi.amplitude)
        loss = np.minimum(width * 0.5 / (math.log2(1 + mean_snr) + 2), constants.MOST_DESIGN_FER)
    return centre + demand.margin_db - error.mean + width * np.log(1 / loss - 1)


def score(target_fer: float | None, passed: Any, symbols: Any) -> Any:
    """The worth of a frame of so many symbols that passes with this chance. More is better."""
    if target_fer is None:
        return (passed + 1e-12) / symbols
    # The fastest mode near the target; if none is, the surest.
    near = 1 - passed < 2 * target_fer
    return np.where(near, passed / symbols, 1e-9 * (passed + 1e-3) / symbols**0.01)


def burst_protection(demand: Demand, bits: float, overhead: int) -> float:
    """The factor by which to raise the noise that a body of `bits` bits is loaded for.

    Above 1 the frame survives some bursts, but is longer and meets more of the others.
    """
    link, csi = demand.link, demand.csi
    if not link.interference or csi is None:
        return 1.0
    # Below an SNR of 0 dB the receiver loses the header and the pilots, whatever the body's mode.
    margins_db = np.arange(max(1.0, mean_snr_db(csi.snr)))
    factors = 10 ** (margins_db / 10)
    rates = np.log2(1 + csi.snr / constants.CODE_GAP / factors[:, None]).sum(axis=1)
    symbols = overhead + bits / (rates + 1e-9)
    thresholds_db = mean_snr_db(csi.snr) - margins_db - constants.BURST_SLACK_DB
    survival = link.interference.survival(BurstThreshold(thresholds_db, LOADED), symbols)
    return float(factors[np.argmax(score(link.target_fer, survival, symbols))])


def loaded_success(demand: Demand, plan: UserPlan, snr_db: float, symbols: float) -> float:
    """The chance that a body passes, whose allocation was loaded and has this effective SNR."""
    csi, error = demand.csi, demand.link.loaded_error
    assert csi
    centre, width = error_model.waterfall(demand.body.bits)
    excess = snr_db + error.mean - demand.margin_db - centre[plan.code]
    width = error_model.widened(width[plan.code], error.variance + csi.stale_variance)
    survival = demand.link.interference.plan_survival(csi.snr, plan, symbols)
    return float((1 - error_model.loss(excess, width)) * survival)


def uniform_loss(demand: Demand, bit_count: int, code: int | None = None) -> np.ndarray:
    """The chance that steady noise spoils so many bits, sent alike everywhere.

    It is [code, order], or [order] for one `code`.
    """
    csi, error = demand.csi, demand.link.uniform_error
    assert csi
    centre, width = error_model.waterfall(bit_count)
    codes: Any = np.s_[:, None] if code is None else code
    excess = csi.uniform_db + error.mean - (demand.margin_db + centre[codes])
    variance = error.variance + csi.stale_variance
    return error_model.loss(excess, error_model.widened(width[codes], variance))


def map_loss(demand: Demand, bit_count: int) -> np.ndarray:
    """[order]: the chance of losing a map or a directory."""
    loss = uniform_loss(demand, 1 << bit_count.bit_length(), STRONGEST_CODE)
    if not demand.link.interference or demand.csi is None:
        return loss
    # A burst that began in the header reaches the map too, so a few symbols more are exposed.
    snr, orders = demand.csi.snr, np.arange(1, len(MODULATIONS) + 1)
    symbols = _HEADER_SYMBOLS + 2 * bit_count / (len(snr) * orders)
    threshold = BurstThreshold.uniform(snr, STRONGEST_CODE)
    return 1 - (1 - loss) * demand.link.interference.survival(threshold, symbols)
