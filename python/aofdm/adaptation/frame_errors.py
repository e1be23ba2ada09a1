# SPDX-License-Identifier: GPL-3.0-or-later
"""Frame error estimates for one user: the error model, corrected by what its reports have shown."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ..fec import error_model
from ..fec.codes import MAP_CODE, information_of
from . import constants
from .burst_loss import LOADED, BurstThreshold, mean_snr_db
from .link_state import LinkState
from .modes import MODULATIONS
from .plan import Body, Prediction, UserPlan
from .predicted_csi import PredictedCsi, PredictionError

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
    """[code rate]: the effective SNR to load for."""
    csi, error = demand.csi, demand.link.loaded_error
    assert csi
    centre, width = demand.link.code.waterfall(demand.body.unit_bits)
    width = error_model.widened(width, error.variance + csi.stale_variance)
    loss: Any = demand.link.target_fer or (constants.SET_RATE_FER if sets_rate else None)
    if loss is None:
        # Goodput peaks where a dB of margin saves as large a share of frames as it costs of bits.
        mean_snr = csi.amplitude @ csi.amplitude / len(csi.amplitude)
        cost = constants.RETRANSMISSION_COST if demand.link.combines else 1
        loss = width * 0.5 / (math.log2(1 + mean_snr) + 2) / cost
        loss = np.minimum(loss, constants.MOST_DESIGN_FER)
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
    if not link.interference or csi is None or link.relies_on_harq:
        return 1.0
    # Below an SNR of 0 dB the receiver loses the header and the pilots, whatever the body's mode.
    margins_db = np.arange(max(1.0, mean_snr_db(csi.snr)))
    factors = 10 ** (margins_db / 10)
    rates = np.log2(1 + csi.snr / constants.CODE_GAP / factors[:, None]).sum(axis=1)
    symbols = overhead + bits / (rates + 1e-9)
    thresholds_db = mean_snr_db(csi.snr) - margins_db - constants.BURST_SLACK_DB
    survival = link.interference.survival(
        BurstThreshold(thresholds_db, LOADED), demand.body.unit_symbols(symbols)
    )
    return float(factors[np.argmax(score(link.target_fer, survival, symbols))])


def loaded_worth(demand: Demand, snr_db: float, rates: Any, symbols: Any) -> Any:
    """The share of a frame that is of use, at an effective SNR and one code rate or several."""
    curve = _curve(demand, demand.link.loaded_error, snr_db, rates)
    return _worth(demand, *curve, symbols)


def burst_survival(demand: Demand, plan: UserPlan, symbols: float) -> float:
    """The share of a frame that the bursts leave of use."""
    link, csi = demand.link, demand.csi
    if link.relies_on_harq or csi is None:
        return 1.0
    return link.interference.plan_survival(csi.snr, plan, demand.body.unit_symbols(symbols))


def uniform_worth(demand: Demand) -> tuple[np.ndarray, np.ndarray]:
    """[code rate, order]: the share of a frame that is of use, and its loss to steady noise."""
    link, body, csi = demand.link, demand.body, demand.csi
    assert csi
    excess, width, centre = _curve(demand, link.uniform_error, csi.uniform_db, np.s_[:, None])
    worth = _worth(demand, excess, width, centre, body.uniform_symbols)
    if not link.relies_on_harq:
        symbols = body.unit_symbols(body.uniform_symbols)
        worth = worth * link.interference.uniform_survival(csi.snr, link.code, symbols)
    return worth, error_model.loss(excess, width)


def _curve(demand: Demand, error: PredictionError, snr_db: Any, rates: Any) -> tuple[Any, Any, Any]:
    """The excess over the curve's centre, the curve's width, and that centre."""
    assert demand.csi
    centre, width = demand.link.code.waterfall(demand.body.unit_bits)
    excess = snr_db + error.mean - (demand.margin_db + centre[rates])
    variance = error.variance + demand.csi.stale_variance
    return excess, error_model.widened(width[rates], variance), centre[rates]


def _worth(demand: Demand, excess_db: Any, width_db: Any, centre_db: Any, symbols: Any) -> Any:
    loss = error_model.loss(excess_db, width_db)
    if not demand.link.relies_on_harq:
        return 1 - loss
    own_frame = 0 if demand.body.is_aggregated else _HEADER_SYMBOLS / symbols
    worth = harq_worth(excess_db, width_db, centre_db, own_frame)
    # Most blocks should pass at once, since each retransmission adds a round trip of delay.
    return np.where(loss <= constants.MOST_DESIGN_FER, worth, 1 - loss)


def harq_worth(excess_db: Any, width_db: Any, centre_db: Any, own_frame: Any = 0) -> Any:
    """A block's first transmission, as a share of all that is sent for it.

    `own_frame` is what the training and header of a retransmission add, as a share of the block.
    """
    # The mean shortfall of the effective SNR is the integral of the logistic curve.
    shortfall_db = width_db * np.logaddexp(0, -excess_db / width_db)
    missing = information_of(centre_db) / (information_of(centre_db - shortfall_db) + 1e-9) - 1
    cost = error_model.loss(excess_db, width_db) * (constants.RETRANSMISSION_COST + own_frame)
    return 1 / (1 + cost + constants.INCREMENT_MARGIN * missing)


def map_loss(demand: Demand, bit_count: int) -> np.ndarray:
    """[order]: the chance of losing a map or a directory."""
    link, csi, rate = demand.link, demand.csi, MAP_CODE.strongest
    assert csi
    is_same_code = link.code.effective_snr is MAP_CODE.effective_snr
    snr_db = csi.uniform_db if is_same_code else MAP_CODE.effective_snr.uniform_db(csi.snr)
    centre, width = MAP_CODE.waterfall(1 << bit_count.bit_length())
    excess = snr_db + link.uniform_error.mean - (demand.margin_db + centre[rate])
    variance = link.uniform_error.variance + csi.stale_variance
    loss = error_model.loss(excess, error_model.widened(width[rate], variance))
    if not link.interference:
        return loss
    # A burst that began in the header reaches the map too, so a few symbols more are exposed.
    orders = np.arange(1, len(MODULATIONS) + 1)
    symbols = _HEADER_SYMBOLS + 2 * bit_count / (len(csi.snr) * orders)
    threshold = BurstThreshold.uniform(csi.snr, MAP_CODE, rate)
    return 1 - (1 - loss) * link.interference.survival(threshold, symbols)
