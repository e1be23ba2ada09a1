# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses the bits, the power and the code of each frame for one user."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .. import _native, loading
from . import error_model
from .frame_sizes import Body, FrameSizes
from .loader import Loader
from .modes import CODE_RATES, MODULATIONS, RATES, STRONGEST_CODE, UNCODED, USUAL_CODE
from .peer import Peer
from .plan import Forecast, Loading, Plan
from .prediction import Outlook

# When reports stop, the link first adds this margin, and later takes its safest mode.
_CAUTION_DB = 5.0

# No allocation is counted on for more frames, so a new one must gain enough to pay for its map.
_LONGEST_LIFE = 12

# A plan stands while the amplitudes and the margin stay this near to those that it was made for.
_SAME_CHANNEL, _SAME_MARGIN_DB, _LONGEST_REUSE = 0.02, 0.08, 64


class _Candidate(NamedTuple):
    score: float
    plan: Plan
    quality_db: float = 0.0


class _Basis(NamedTuple):
    amplitude: np.ndarray
    margin_db: float
    body: Body


class Planner:
    def __init__(self, sizes: FrameSizes, peer: Peer, loader: Loader, code: int | None) -> None:
        self._sizes, self._peer = sizes, peer
        self._pinned_code = code
        self._plan = Plan(sizes.uniform(1), STRONGEST_CODE)
        self._symbols = 0.0
        self.set_loader(loader)

    def set_loader(self, loader: Loader) -> None:
        self.loader = loader
        code = USUAL_CODE if self._pinned_code is None and loader.sets_rate else self._pinned_code
        self._codes = list(range(len(CODE_RATES))) if code is None else [code]
        self._barred = np.array([[code not in self._codes] for code in range(len(CODE_RATES))])
        self._shaped: Plan | None = None
        self._basis: _Basis | None = None
        self._reuses = 0
        self._seen_frame = -1

    def plan(self, byte_count: int, now: int) -> tuple[Plan, Forecast | None]:
        """For a payload and link header of this size, sent at `now`."""
        peer, body = self._peer, self._sizes.body(byte_count)
        if not peer.predictor or peer.silence >= 2:
            self._basis = None
            return self.safest(body), None
        if peer.silence >= 1:
            self._basis = None
            quality = error_model.uniform_quality_db(peer.predictor.latest_snr)
            return self._best_uniform(body, quality - _CAUTION_DB).plan, None

        self._reuses += 1
        reusable = self._basis and self._basis.body is body and self._reuses < _LONGEST_REUSE
        if reusable and self._reuses > 1 and peer.latest_frame == self._seen_frame:
            return self._plan, None
        self._seen_frame = peer.latest_frame
        # A frame is as good as its worst part, which is the last.
        outlook = peer.outlook(now + round(0.8 * self._symbols * self._sizes.symbol_len))
        if reusable and self._still_holds(outlook):
            return self._plan, None
        self._basis, self._reuses = _Basis(outlook.amplitude, peer.outer_loop.margin_db, body), 0
        self._plan, forecast = self._choose(body, outlook)
        self._symbols = self._length(body, self._plan)
        return self._plan, forecast

    def safest(self, body: Body) -> Plan:
        code = STRONGEST_CODE if self._pinned_code is None else self._pinned_code
        # The first order whose frame is within the limit; failing that, the modulator says why not.
        bits = 1 + int(np.isfinite(body.uniform_symbols[code]).argmax())
        return Plan(self._sizes.uniform(bits), code)

    def _still_holds(self, outlook: Outlook) -> bool:
        assert self._basis
        amplitude, margin_db, _ = self._basis
        change = outlook.amplitude - amplitude
        return (
            abs(self._peer.outer_loop.margin_db - margin_db) < _SAME_MARGIN_DB
            and change @ change < _SAME_CHANNEL**2 * (amplitude @ amplitude)
        )

    def _choose(self, body: Body, outlook: Outlook) -> tuple[Plan, Forecast]:
        uniform_db = error_model.uniform_quality_db(outlook.amplitude**2)
        forecast = Forecast(self._peer.predictor.epoch, uniform_db, None, 0.0)
        uniform = self._best_uniform(body, uniform_db)
        plans = [self._fresh_plan(body, outlook)]
        # Another algorithm is there to be seen at work, so what it gives is always sent.
        if self.loader.is_default:
            plans.append(self._shaped)
        rated = [self._rate(body, outlook, uniform_db, plan) for plan in plans if plan]
        if not rated or (shaped := max(rated, key=lambda entry: entry.score)).score <= 0:
            return uniform.plan, forecast
        forecast.shaped, forecast.shaped_db = shaped.plan.loading, shaped.quality_db
        if self.loader.is_default and uniform.score >= shaped.score:
            return uniform.plan, forecast
        self._shaped = shaped.plan
        return shaped.plan, forecast

    def _score(self, loss: np.ndarray, symbols: np.ndarray | float) -> np.ndarray:
        target = self._peer.target_fer
        if target is None:
            return (1.000001 - loss) / symbols
        # The fastest mode near the target; if none is, the surest.
        return np.where(loss < 2 * target, (1 - loss) / symbols, 1e-9 * (1.001 - loss) / symbols**0.01)

    def _best_uniform(self, body: Body, quality_db: np.ndarray) -> _Candidate:
        surprise = self._peer.uniform_surprise
        centre, width = error_model.waterfall(body.bits)
        excess = quality_db + surprise.mean - self._peer.outer_loop.margin_db - centre[:, None]
        loss = error_model.loss(excess, error_model.widened(width[:, None], surprise.variance))
        scores = self._score(loss, body.uniform_symbols)
        if self._pinned_code is not None:
            scores = np.where(self._barred, 0, scores)
        code, order = divmod(int(scores.argmax()), len(MODULATIONS))
        if loss[code, order] > 0.99:
            return _Candidate(0.0, self.safest(body))
        fastest = body.uniform_symbols[code, order] == body.uniform_symbols[self._codes].min()
        at_limit = fastest or (order, code) == (0, STRONGEST_CODE)
        return _Candidate(scores[code, order], Plan(self._sizes.uniform(order + 1), code, 1, at_limit))

    def _design_quality_db(self, body: Body, outlook: Outlook) -> np.ndarray:
        """For each code, the quality to load for."""
        surprise, target = self._peer.shaped_surprise, self._peer.target_fer
        centre, width = error_model.waterfall(body.bits)
        width = error_model.widened(width, surprise.variance)
        if target is None:
            # Goodput peaks where a dB of margin saves as large a share of frames as it costs of bits.
            mean_snr = outlook.amplitude @ outlook.amplitude / len(outlook.amplitude)
            loss = np.minimum(width * 0.5 / (math.log2(1 + mean_snr) + 2), 0.4)
        else:
            loss = target
        return centre + self._peer.outer_loop.margin_db - surprise.mean + width * np.log(1 / loss - 1)

    def _fresh_plan(self, body: Body, outlook: Outlook) -> Plan | None:
        best, most = None, 0.0
        qualities = self._design_quality_db(body, outlook)
        for code in reversed(self._codes):
            if RATES[code] * self.loader.most_bits <= most:
                continue
            # Sending uncoded pays only once the highest order is reached with a code.
            if code == UNCODED and best and most < 0.8 * self.loader.most_bits:
                continue
            snr, required = outlook.assured_snr(code), error_model.required_snr(qualities[code])
            allocation = self.loader.load(snr, required)
            if allocation and (rate := RATES[code] * allocation.bits.sum()) > most:
                best, most = (code, allocation, snr, required), rate
        if not best:
            return None
        code, allocation, snr, required = best
        at_limit = self.loader.sets_rate or most >= RATES[self._codes].max() * self.loader.most_bits
        if self.loader.is_default:
            allocation = _fitted(allocation, body.coded_bits[code], snr, required)
        plan = Plan(Loading(_native.FrameAllocation(allocation.bits, allocation.power)), code, 1, at_limit)
        if self.loader.aim == "minimize_power":
            plan.power_needed_db = 10 * math.log10(allocation.power.mean())
        return plan

    def _length(self, body: Body, plan: Plan) -> float:
        return self._sizes.overhead + math.ceil(body.coded_bits[plan.code] / plan.loading.total_bits)

    def _rate(self, body: Body, outlook: Outlook, uniform_db: np.ndarray, plan: Plan) -> _Candidate:
        peer, symbols = self._peer, self._length(body, plan)
        if symbols + _native.MAX_MAP_SYMBOLS > self._sizes.most_symbols:
            return _Candidate(0.0, plan)
        if not plan.loading.is_uniform:
            orders, surprise = slice(_native.MAX_MAP_BITS), peer.uniform_surprise
            map_db = (uniform_db + surprise.mean)[orders] - peer.outer_loop.margin_db
            plan.map_bits, map_symbols = self._sizes.best_map(
                plan.loading.native.map_bit_count, map_db, surprise.variance[orders], symbols
            )
            if plan.loading.fingerprint != peer.held:
                life = min(peer.predictor.lifetime() / (symbols * self._sizes.symbol_len), _LONGEST_LIFE)
                carried = 1 + peer.frames_in_flight
                # A map that is already on its way has only its remaining frames to pay for.
                share = 0.5 if plan is self._plan and life > carried else 1
                symbols += map_symbols * min(1, share * carried / max(life, 1))
        quality = plan.loading.quality_db(outlook.assured_snr(plan.code))
        centre, width = error_model.waterfall(body.bits)
        excess = quality + peer.shaped_surprise.mean - peer.outer_loop.margin_db - centre[plan.code]
        loss = error_model.loss(excess, error_model.widened(width[plan.code], peer.shaped_surprise.variance))
        return _Candidate(float(self._score(loss, symbols)), plan, quality)


def _fitted(
    allocation: loading.Allocation, coded_bits: int, snr: np.ndarray, required_snr: np.ndarray
) -> loading.Allocation:
    """Just the bits that fill a whole number of symbols: padding would waste margin."""
    symbols = max(1, math.ceil(coded_bits / allocation.bits.sum() * 0.99))
    total_bits = math.ceil(coded_bits / symbols)
    try:
        return loading.minimize_power(
            snr, total_bits, required_snr=required_snr, max_power=_native.MAX_BOOST
        )
    except ValueError:
        return allocation
