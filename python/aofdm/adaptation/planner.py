# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses the bits, the power and the code of each frame for one user."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .. import _native, loading
from . import error_model, frame_errors
from .frame_sizes import FrameSizes
from .link_state import LinkState
from .loader import Loader
from .modes import CODE_RATES, MODULATIONS, RATES, STRONGEST_CODE, UNCODED, USUAL_CODE
from .plan import Body, Choice, Forecast, Loading, Plan
from .predicted_csi import PredictedCsi


class _Candidate(NamedTuple):
    score: float
    plan: Plan
    symbols: float
    quality_db: float = 0.0


class Planner:
    def __init__(
        self, sizes: FrameSizes, peer: LinkState, loader: Loader, code: int | None
    ) -> None:
        self._sizes, self._peer = sizes, peer
        self._pinned_code = code
        #: The planner's own choice, and the plan that is sent, which hindsight may have chosen.
        self._plan = self._sent_plan = Plan(sizes.uniform(1), STRONGEST_CODE)
        self._in_doubt = False
        self._forecast: Forecast | None = None
        self._symbols = 0.0
        self.set_loader(loader)

    def set_loader(self, loader: Loader) -> None:
        self.loader = loader
        code = USUAL_CODE if self._pinned_code is None and loader.sets_rate else self._pinned_code
        self._codes = list(range(len(CODE_RATES))) if code is None else [code]
        self._barred = np.array([[code not in self._codes] for code in range(len(CODE_RATES))])
        self._shaped: Plan | None = None
        self._basis: frame_errors.Basis | None = None
        self._body: Body | None = None
        self._reuses = 0
        self._reports_seen = self._age_seen = 0

    def plan(self, body: Body, now: int) -> tuple[Plan, Forecast | None]:
        peer = self._peer
        if not peer.is_heard:
            self._basis = None
            return self.safest(body), None
        if peer.silence >= 1:
            self._basis = None
            snr = peer.predictor.latest_snr
            quality = error_model.uniform_quality_db(snr) - frame_errors.CAUTION_DB
            return self._best_uniform(body, snr, quality, 0.0).plan, None

        self._reuses += 1
        basis = (
            self._basis
            if self._body is body and self._reuses < frame_errors.LONGEST_REUSE
            else None
        )
        age = peer.clock.age(now)
        has_aged = age > 2 * self._age_seen + self._symbols * self._sizes.symbol_len
        if not basis or self._reuses == 1 or peer.reports != self._reports_seen or has_aged:
            self._reports_seen, self._age_seen = peer.reports, age
            self._review(body, basis, now)
        # On a still channel, a forecast that was judged once has nothing more to teach.
        return self._sent_plan, self._forecast if self._in_doubt or self._reuses == 0 else None

    def _review(self, body: Body, basis: frame_errors.Basis | None, now: int) -> None:
        peer = self._peer
        # A frame is as good as its worst part, which is the last.
        outlook = peer.outlook(now + round(0.8 * self._symbols * self._sizes.symbol_len))
        if not (basis and basis.holds(peer, outlook)):
            self._basis = frame_errors.Basis.of(peer, outlook)
            self._body, self._reuses = body, 0
            self._plan, self._forecast = self._choose(body, outlook)
            # The errors that are learnt are the predictor's, and a pause adds its own.
            if outlook.stale_variance > peer.shaped_surprise.variance:
                self._forecast = None
        self._sent_plan, self._in_doubt = self._plan, peer.predictor.is_uncertain
        # What the fixed modes would have done is known only for reports of the usual age.
        free = self.loader.is_default and peer.target_fer is None and not outlook.staleness
        if self._in_doubt and free and (mode := peer.hindsight.better_mode(self._codes)):
            self._sent_plan = Plan(self._sizes.uniform(mode[0]), mode[1])
        self._symbols = self._sizes.symbols(body, self._sent_plan)

    def safest(self, body: Body) -> Plan:
        code = STRONGEST_CODE if self._pinned_code is None else self._pinned_code
        # The first order whose frame is within the limit; failing that, the modulator says why not.
        bits = 1 + int(np.isfinite(body.uniform_symbols[code]).argmax())
        return Plan(self._sizes.uniform(bits), code)

    def _choose(self, body: Body, outlook: PredictedCsi) -> tuple[Plan, Forecast]:
        uniform_db = error_model.uniform_quality_db(outlook.snr)
        forecast = Forecast(self._peer.predictor.epoch, uniform_db)
        best = self._best_uniform(body, outlook.snr, uniform_db, outlook.stale_variance)
        # Another algorithm is there to be seen at work, so what it gives is always sent.
        plans = [self._fresh_plan(body, outlook), self._shaped if self.loader.is_default else None]
        rated = [self._rate(body, outlook, uniform_db, plan) for plan in plans if plan]
        if rated and (shaped := max(rated, key=lambda entry: entry.score)).score > 0:
            forecast.shaped, forecast.shaped_db = shaped.plan.loading, shaped.quality_db
            if shaped.score > best.score or not self.loader.is_default:
                best, self._shaped = shaped, shaped.plan
        forecast.choice = Choice(best.plan, body, best.symbols)
        return best.plan, forecast

    def _best_uniform(
        self, body: Body, snr: np.ndarray, quality_db: np.ndarray, stale_variance: float
    ) -> _Candidate:
        peer = self._peer
        loss = frame_errors.uniform_loss(peer, body.bits, quality_db, stale_variance)
        passed = (1 - loss) * peer.interference.uniform_survival(snr, body.uniform_symbols)
        scores = frame_errors.score(peer, passed, body.uniform_symbols)
        if self._pinned_code is not None:
            scores = np.where(self._barred, 0, scores)
        code, order = divmod(int(scores.argmax()), len(MODULATIONS))
        if loss[code, order] > 0.99:
            return _Candidate(0.0, self.safest(body), self._sizes.symbols(body, self.safest(body)))
        symbols = body.uniform_symbols[code, order]
        at_limit = symbols == body.uniform_symbols[self._codes].min() or (order, code) == (
            0,
            STRONGEST_CODE,
        )
        plan = Plan(self._sizes.uniform(order + 1), code, at_limit=at_limit)
        return _Candidate(scores[code, order], plan, symbols)

    def _fresh_plan(self, body: Body, outlook: PredictedCsi) -> Plan | None:
        best, most = None, 0.0
        protection = frame_errors.burst_protection(
            self._peer, outlook.snr, body.bits, self._sizes.overhead
        )
        qualities = frame_errors.design_quality_db(self._peer, body, outlook, self.loader.sets_rate)
        for code in reversed(self._codes):
            if RATES[code] * self.loader.most_bits <= most:
                continue
            # Sending uncoded pays only once the highest order is reached with a code.
            if code == UNCODED and best and most < 0.8 * self.loader.most_bits:
                continue
            snr = outlook.assured_snr(code) / protection
            required = error_model.required_snr(qualities[code])
            allocation = self.loader.load(snr, required)
            if allocation and (rate := RATES[code] * allocation.bits.sum()) > most:
                best, most = (code, allocation, snr, required), rate
        if not best:
            return None
        code, allocation, snr, required = best
        at_limit = self.loader.sets_rate or most >= RATES[self._codes].max() * self.loader.most_bits
        if self.loader.is_default:
            allocation = _fitted(allocation, body.coded_bits[code], snr, required)
        plan = Plan(
            Loading(_native.FrameAllocation(allocation.bits, allocation.power)), code, 1, at_limit
        )
        if self.loader.aim == "minimize_power":
            plan.power_needed_db = 10 * math.log10(allocation.power.mean())
        return plan

    def _rate(
        self, body: Body, outlook: PredictedCsi, uniform_db: np.ndarray, plan: Plan
    ) -> _Candidate:
        peer, symbols = self._peer, self._sizes.symbols(body, plan)
        if symbols + _native.MAX_MAP_SYMBOLS > self._sizes.most_symbols:
            return _Candidate(0.0, plan, symbols)
        if not plan.loading.is_uniform:
            bit_count = plan.loading.native.map_bit_count
            map_loss = frame_errors.map_loss(peer, bit_count, outlook, uniform_db)
            plan.map_bits, map_symbols = self._sizes.best_map(bit_count, map_loss, symbols)
            if plan.loading.fingerprint != peer.held:
                share = frame_errors.carried_share(peer, symbols * self._sizes.symbol_len)
                # A map that is already on its way has only its remaining frames to pay for.
                symbols += map_symbols * (share / 2 if plan is self._plan and share < 1 else share)
        quality = plan.loading.quality_db(outlook.assured_snr(plan.code))
        passed = frame_errors.shaped_chance(peer, body, outlook, plan, quality, symbols)
        return _Candidate(float(frame_errors.score(peer, passed, symbols)), plan, symbols, quality)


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
