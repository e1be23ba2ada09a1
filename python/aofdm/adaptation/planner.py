# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses each frame's allocation and codes, for one user or several. See docs/adaptation.md."""

from __future__ import annotations

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from .. import _native
from ..logs import RateLimitedLog
from . import constants, frame_errors
from .allocator import Allocator
from .frame_errors import Demand
from .link_state import LinkState
from .modes import MODULATIONS
from .plan import Body, FramePlan, Prediction, UserPlan

Predictions = dict[int, Prediction]

#: [order]: the chance that a user of which nothing is known loses a directory.
_ONLY_BPSK_ARRIVES = [0.0] + [1.0] * (len(MODULATIONS) - 1)


class _Candidate(NamedTuple):
    """A plan, and what is expected of it."""

    score: float
    plan: FramePlan
    #: Each user's effective SNR, for an allocation that was loaded for the channel.
    loaded_db: dict[int, float]


class Planner:
    """Of a new allocation, the last one and the uniform modes, it picks the most goodput."""

    def __init__(self, allocator: Allocator, links: dict[int, LinkState]) -> None:
        self._allocator, self._links = allocator, links
        self._settings, self._sizes = allocator.settings, allocator.sizes
        self._plan = allocator.uniform(0, 1, 1)
        self._last_loaded: FramePlan | None = None
        self._predictions: Predictions = {}
        self._frame_samples = 0.0
        #: What the choice was made for, and how many frames ago.
        self._demands: dict[int, Demand] = {}
        self._inputs: Any = None
        self._reuses = 0
        #: The count of reports, and the age of the CSI, when the choice was last examined.
        self._reports_seen = self._age_seen = 0
        self._too_long = RateLimitedLog()

    def plan(self, bodies: dict[int, Body], now: int) -> tuple[FramePlan, Predictions]:
        """The plan for a frame that starts at sample `now`, and what its reports should test."""
        inputs: list[Any] = [self._settings.loader, self._settings.sharer.algorithm]
        reports = age = 0
        for user, body in bodies.items():
            link = self._links[user]
            inputs += user, body.bits, body.unit_bits, link.has_csi
            reports, age = reports + link.reports, max(age, link.clock.age(now))
        self._reuses += 1
        is_void = inputs != self._inputs or self._reuses >= constants.LONGEST_REUSE_FRAMES
        has_aged = age > 2 * self._age_seen + self._frame_samples
        # A new plan changes the frame's length, and so the time to predict for.
        if is_void or has_aged or reports != self._reports_seen or self._reuses == 1:
            self._inputs, self._reports_seen, self._age_seen = inputs, reports, age
            self._review(bodies, now, is_void)
        return self._plan, self._predictions

    def _review(self, bodies: dict[int, Body], now: int, is_void: bool) -> None:
        time = now + round(constants.PREDICTED_POINT * self._frame_samples)
        demands = {user: Demand.at(time, self._links[user], body) for user, body in bodies.items()}
        if is_void or not all(demands[user].is_like(old) for user, old in self._demands.items()):
            self._demands, self._reuses = demands, 0
            self._plan, self._predictions = self._choose(demands)
        self._frame_samples = self._symbols(self._plan, demands) * self._sizes.symbol_len

    def _choose(self, demands: dict[int, Demand]) -> tuple[FramePlan, Predictions]:
        is_default = self._settings.loader.is_default
        plans = [fresh := self._allocator.loaded(demands)]
        if is_default and fresh and _purpose(fresh) == _purpose(self._last_loaded):
            plans.append(self._last_loaded)
        rated = [self._rate(plan, demands) for plan in plans if plan]
        best = loaded = max(rated, key=lambda candidate: candidate.score, default=None)
        # A uniform mode gives all subcarriers to one user, and keeps no user's rate.
        may_be_uniform = len(demands) == 1 and not self._settings.rates
        # Another algorithm is there to be studied, so what it gives is sent whenever it can be.
        if may_be_uniform and (is_default or not loaded or not loaded.score):
            uniform = self._best_uniform(demands)
            best = loaded if loaded and loaded.score > uniform.score else uniform
        assert best
        if loaded and not loaded.score:
            best = self._within_limit(best, demands)
        if best is loaded:
            self._last_loaded = best.plan if is_default else None
        predictions = {}
        for user, demand in demands.items():
            if prediction := demand.prediction():
                if loaded and user in loaded.loaded_db:
                    prediction.loaded = loaded.plan.users[user]
                    prediction.loaded_db = loaded.loaded_db[user]
                predictions[user] = prediction
        return best.plan, predictions

    def _within_limit(self, best: _Candidate, demands: dict[int, Demand]) -> _Candidate:
        """For a new allocation that is too long. The queues ensure that the safest one fits."""
        self._too_long.add(
            f"the allocation has too few bits for a frame of {_native.MAX_FRAME_SAMPLES} samples "
            "to hold the packet, so a shorter frame is sent if there is one"
        )
        safest = self._allocator.loaded({u: d._replace(csi=None) for u, d in demands.items()})
        if safest and self._symbols(safest, demands) < self._symbols(best.plan, demands):
            return self._rate(safest, demands)
        return best

    def _best_uniform(self, demands: dict[int, Demand]) -> _Candidate:
        ((user, demand),) = demands.items()
        allowed, symbols = self._allocator.allowed_modes, demand.body.uniform_symbols
        score, safest = 0.0, self._allocator.safest(demand.body)
        plan = self._allocator.uniform(user, *safest, follows_csi=False)
        if demand.csi:
            worth, loss = frame_errors.uniform_worth(demand)
            scores = allowed * self._score(worth, symbols)
            rate, order = divmod(int(scores.argmax()), len(MODULATIONS))
            if scores[rate, order] and loss[rate, order] <= constants.CERTAIN_LOSS:
                is_fastest = symbols[rate, order] == symbols[allowed].min()
                is_slowest = symbols[rate, order] >= symbols[safest[1], safest[0] - 1]
                score = scores[rate, order]
                plan = self._allocator.uniform(user, order + 1, rate, is_fastest or is_slowest)
        length = self._symbols(plan, demands)
        with_map = length + self._map_symbols(plan, demands, length)
        return _Candidate(score * length / with_map, plan, {})

    def _rate(self, plan: FramePlan, demands: dict[int, Demand]) -> _Candidate:
        loaded_db = {
            user: own.effective_snr_db(csi.discounted_snr(own.code_rate))
            for user, own in plan.users.items()
            if own.follows_csi and (csi := demands[user].csi)
        }
        if self._allocator.is_rate_free:
            users = dict(plan.users)
            for user, snr_db in loaded_db.items():
                users[user] = self._at_best_rate(users[user], demands[user], snr_db)
            plan = dataclasses.replace(plan, users=users)
        symbols = self._symbols(plan, demands)
        if symbols + _native.MAX_MAP_SYMBOLS > self._sizes.most_symbols:
            return _Candidate(0.0, plan, {})
        symbols += self._map_symbols(plan, demands, symbols)
        useful_bits, bits = 0.0, 1e-9
        for user, snr_db in loaded_db.items():
            demand, own = demands[user], plan.users[user]
            worth = frame_errors.loaded_worth(demand, snr_db, own.code_rate, symbols)
            worth *= frame_errors.burst_survival(demand, own, symbols)
            useful_bits, bits = useful_bits + worth * demand.body.bits, bits + demand.body.bits
        return _Candidate(float(self._score(useful_bits / bits, symbols)), plan, loaded_db)

    def _at_best_rate(self, own: UserPlan, demand: Demand, snr_db: float) -> UserPlan:
        """The same allocation, at the code rate that gives it the most goodput."""
        symbols = self._sizes.symbols_at(demand.body, own.allocation.total_bits)
        # An allocation that was loaded to survive bursts must keep its margin.
        if frame_errors.burst_survival(demand, own, symbols[own.code_rate]) < 1:
            symbols = np.where(symbols < symbols[own.code_rate], np.inf, symbols)
        worth = frame_errors.loaded_worth(demand, snr_db, slice(None), symbols)
        rate = int(np.argmax(self._score(worth, symbols)))
        is_full = own.allocation.bits.max() == self._settings.loader.highest_order
        at_limit = rate == 0 or (is_full and symbols[rate] == symbols[-1])
        return own._replace(code_rate=rate, at_limit=bool(at_limit))

    def _score(self, passed: Any, symbols: Any) -> Any:
        return frame_errors.score(self._settings.target_fer, passed, symbols)

    def _symbols(self, plan: FramePlan, demands: dict[int, Demand]) -> float:
        return max(self._sizes.symbols(demands[user].body, own) for user, own in plan.users.items())

    def _map_symbols(self, plan: FramePlan, demands: dict[int, Demand], symbols: float) -> float:
        """What describing the allocation costs each frame. Also sets the description's order."""
        if plan.allocation.is_uniform:
            return 0
        native = plan.allocation.native
        named_bits, carried_bits = (
            (0, native.map_bit_count)
            if plan.owner is None
            else (native.directory_bit_count(carried, len(demands)) for carried in (False, True))
        )
        losses, share = [], 0.0
        for user, demand in demands.items():
            if not plan.users[user].follows_csi:
                losses.append(_ONLY_BPSK_ARRIVES)
                continue
            losses.append(frame_errors.map_loss(demand, carried_bits).tolist())
            if demand.link.held != plan.allocation.fingerprint:
                share = max(share, demand.link.carried_share(symbols * self._sizes.symbol_len))
        plan.map_bits, map_symbols = self._sizes.best_map(carried_bits, losses, symbols)
        # A map that is already on its way has only its remaining frames to pay for.
        share /= 2 if plan.allocation is self._plan.allocation and share < 1 else 1
        return map_symbols * (share + (1 - share) * named_bits / carried_bits)


def _purpose(plan: FramePlan | None) -> Any:
    """An older plan may take a new one's place only if this is equal."""
    return plan and (plan.made_for, {user: own.follows_csi for user, own in plan.users.items()})
