# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses each user's subcarriers, bits, power and code in a frame for several users."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import _native, loading
from . import error_model, frame_errors
from .frame_sizes import FrameSizes
from .link_state import LinkState
from .modes import CODE_RATES, MODULATIONS, RATES, STRONGEST_CODE, USUAL_CODE
from .plan import Body, Forecast, Loading, Plan
from .predicted_csi import PredictedCsi
from .sharing import Claim, Sharer, Shares

# A user whose best subcarriers carry fewer bits than this is sent the safest mode instead.
_FEWEST_BITS = 0.3


@dataclass
class GroupPlan:
    loading: Loading
    owner: np.ndarray
    plans: dict[int, Plan]
    #: The users whose shares follow their reports.
    guided: set[int]
    power_needed_db: float | None = None
    directory_bits: int = 1
    forecasts: dict[int, Forecast] = field(default_factory=dict)


class GroupPlanner:
    """`set_bits` gives each user's coded bits a symbol; without it, the frame is made short."""

    def __init__(
        self,
        sizes: FrameSizes,
        sharer: Sharer,
        fixed: tuple[int, int] | None,
        code: int | None,
        set_bits: list[int] | None,
    ) -> None:
        self._sizes, self._sharer, self._fixed, self._set_bits = sizes, sharer, fixed, set_bits
        self._code = USUAL_CODE if code is None and set_bits else code
        self._plan: GroupPlan | None = None
        self._basis: dict[int, frame_errors.Basis] = {}
        self._made_for: Any = None
        self._reuses = 0
        #: The users whose set rates last took more power than there is.
        self.overdrawn: set[int] = set()
        self._symbols = 0.0

    def plan(self, peers: dict[int, LinkState], bodies: dict[int, Body], now: int) -> GroupPlan:
        time = now + round(0.8 * self._symbols * self._sizes.symbol_len)
        heard = [user for user in bodies if peers[user].is_heard]
        outlooks = {user: peers[user].outlook(time) for user in heard}
        made_for = {
            user: (body.bits, int(min(peers[user].silence, 2))) for user, body in bodies.items()
        }
        self._reuses += 1
        if (
            self._plan
            and (made_for, outlooks.keys()) == (self._made_for, self._basis.keys())
            and self._reuses < frame_errors.LONGEST_REUSE
            and all(self._basis[user].holds(peers[user], outlooks[user]) for user in heard)
        ):
            self._plan.forecasts = {}
            return self._plan

        plans = [self._fresh_plan(peers, bodies, outlooks)]
        if self._plan and self._may_keep(self._plan, plans[0], made_for):
            plans.append(self._plan)
        rated = [(self._rate(plan, peers, bodies, outlooks), plan) for plan in plans]
        (_, self._symbols), self._plan = max(rated, key=lambda entry: entry[0][0])
        self._made_for, self._reuses = made_for, 0
        self._basis = {user: frame_errors.Basis.of(peers[user], outlooks[user]) for user in heard}
        return self._plan

    def _may_keep(self, old: GroupPlan, new: GroupPlan, made_for: dict[int, Any]) -> bool:
        same_users = (old.plans.keys(), old.guided) == (new.plans.keys(), new.guided)
        return same_users and all(made_for[user][1] == self._made_for[user][1] for user in made_for)

    def _fresh_plan(
        self,
        peers: dict[int, LinkState],
        bodies: dict[int, Body],
        outlooks: dict[int, PredictedCsi],
    ) -> GroupPlan:
        claims = [
            self._claim(user, peers[user], body, outlooks.get(user), len(bodies))
            for user, body in bodies.items()
        ]
        shares = self._at_set_rates(claims) if self._set_bits else None
        needed_db = 10 * math.log10(self._sharer.excess(shares)) if shares else None
        shares = shares or self._sharer.share(claims)
        native = shares.native()
        plans = {}
        for claim in claims:
            share = Loading(native.share_of(claim.user))
            at_top = share.bits[share.bits > 0].min() == len(MODULATIONS)
            at_limit = claim.snr is None or needed_db is not None or at_top
            plans[claim.user] = Plan(share, claim.code, at_limit=at_limit)
        guided = {claim.user for claim in claims if claim.snr is not None}
        return GroupPlan(Loading(native), shares.owner, plans, guided, needed_db)

    def _at_set_rates(self, claims: list[Claim]) -> Shares | None:
        """None unless every user can have its rate; the frame is then simply made short."""
        assert self._set_bits
        rates = {claim.user: self._set_bits[claim.user] for claim in claims}
        self._sharer.check_rates(list(rates.values()))
        served = [claim for claim in claims if claim.snr is not None]
        shares = None
        while served:
            shares = self._sharer.share_at_rates(served, rates)
            if self._sharer.excess(shares) <= 1.1:
                break
            powers = [shares.power[shares.owner == claim.user].sum() for claim in served]
            del served[int(np.argmax(powers))]
        self.overdrawn = (self.overdrawn | rates.keys()) - {claim.user for claim in served}
        return shares if len(served) == len(claims) else None

    def _claim(
        self, user: int, peer: LinkState, body: Body, outlook: PredictedCsi | None, users: int
    ) -> Claim:
        fixed_bits, code = self._fixed or (1, STRONGEST_CODE)
        best, most = Claim(user, code, int(body.coded_bits[code]), fixed_bits), _FEWEST_BITS
        if outlook is None:
            return best
        qualities = frame_errors.design_quality_db(
            peer, body, outlook, bool(self._set_bits)
        ) + frame_errors.CAUTION_DB * (peer.silence >= 1)
        # The others take some of a user's best subcarriers, so it is judged on twice its share.
        likely = np.argsort(-outlook.amplitude)[: max(2, 2 * len(outlook.amplitude) // users)]
        # The frame lasts about as long as if it held the same packet for everyone.
        protection = frame_errors.burst_protection(
            peer, outlook.snr, users * body.bits, self._sizes.overhead
        )
        for code in range(1, len(CODE_RATES)) if self._code is None else [self._code]:
            snr = outlook.assured_snr(code) / protection
            required = error_model.required_snr(qualities[code])
            loaded = loading.maximize_rate(
                snr[likely], required_snr=required, max_power=_native.MAX_BOOST
            )
            bits = loaded.bits.mean()
            if RATES[code] * bits > most:
                most = RATES[code] * bits
                best = Claim(user, code, int(body.coded_bits[code]), 1, snr, required, bits)
        return best

    def _rate(
        self,
        plan: GroupPlan,
        peers: dict[int, LinkState],
        bodies: dict[int, Body],
        outlooks: dict[int, PredictedCsi],
    ) -> tuple[float, float]:
        """The goodput expected, and the frame's symbols. Also sets the directory's order."""
        symbols = max(self._sizes.symbols(bodies[user], own) for user, own in plan.plans.items())
        carried = any(peers[user].held != plan.loading.fingerprint for user in bodies)
        named_bits, carried_bits = (
            plan.loading.native.directory_bit_count(flag, len(bodies)) for flag in (False, True)
        )
        bits, map_loss, share = 0.0, np.zeros(len(MODULATIONS)), 0.0
        plan.forecasts = {}
        for user, own in plan.plans.items():
            if user not in plan.guided:
                map_loss[1:] += 1
                continue
            peer, outlook = peers[user], outlooks[user]
            quality = own.loading.quality_db(outlook.assured_snr(own.code))
            uniform_db = error_model.uniform_quality_db(outlook.snr)
            if outlook.stale_variance <= peer.shaped_surprise.variance:
                epoch = peer.predictor.epoch
                plan.forecasts[user] = Forecast(epoch, uniform_db, own.loading, quality)
            passed = frame_errors.shaped_chance(peer, bodies[user], outlook, own, quality, symbols)
            bits += bodies[user].bits * passed
            # Each user's loss counts in full, lest the strong price the weak out of the directory.
            map_loss += frame_errors.map_loss(peer, carried_bits, outlook, uniform_db)
            share = max(share, frame_errors.carried_share(peer, symbols * self._sizes.symbol_len))
        plan.directory_bits, map_symbols = self._sizes.best_map(carried_bits, map_loss, symbols)
        cost = map_symbols * (share * carried + (1 - share * carried) * named_bits / carried_bits)
        # At set rates the frame's length is given, and margin is all that a new plan can gain.
        return (bits + 1e-9) / (symbols + cost), symbols
