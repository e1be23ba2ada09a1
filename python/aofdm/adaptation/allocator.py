# SPDX-License-Identifier: GPL-3.0-or-later
"""Makes the plans that the planner compares, within the transmitter's settings."""

from __future__ import annotations

import contextlib
import functools
import math
from typing import Any

import numpy as np

from .. import _native, loading
from ..fec.codes import UNCODED, Code
from . import constants, frame_errors
from .frame_errors import Demand
from .frame_sizes import FrameSizes
from .loader import Loader
from .modes import MODULATIONS
from .plan import Body, FrameAllocation, FramePlan, UserPlan
from .settings import Settings
from .sharing import Claim, SharedAllocation


class Allocator:
    """Chooses each user's code rate and its subcarriers, and loads them with bits and power."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self.code = settings, settings.code
        self.sizes = FrameSizes(settings.waveform, self.code, settings.sends_blocks)
        loader, rate = settings.loader, self.code.given
        self._safest_rate = self.code.strongest if rate is None else rate
        rate = self.code.usual if rate is None and loader.sets_rate else rate
        self._designs = self.code.designs if rate is None else [rate]
        #: Whether the planner chooses the code rate for an allocation, after that is loaded.
        self.is_rate_free = self.code.has_any_rate and rate is None
        #: [code rate, order]: the uniform modes that `code_rate` and `levels` allow.
        self.allowed_modes = np.zeros((len(self.code.rates), len(MODULATIONS)), bool)
        self.allowed_modes[slice(None) if rate is None else rate, np.array(loader.orders) - 1] = (
            True
        )
        #: Estimates what a user could carry, before its subcarriers are known.
        self._estimator = Loader(self.sizes.subcarriers, levels=[0, *loader.orders])
        #: The users whose set rates last took more power than there is.
        self.overdrawn: set[int] = set()
        self.uniform = functools.cache(self._uniform)

    def safest(self, body: Body) -> tuple[int, int]:
        """The bits and the code rate for a user of which nothing is known."""
        orders, symbols = self.settings.loader.orders, body.uniform_symbols[self._safest_rate]
        # The first order whose frame is within the limit; failing that, the modulator says why not.
        bits = next((bits for bits in orders if symbols[bits - 1] < math.inf), orders[0])
        return self.settings.fixed or (bits, self._safest_rate)

    def _uniform(
        self, user: int, bits: int, rate: int, at_limit: bool = True, follows_csi: bool = True
    ) -> FramePlan:
        ones = np.ones(self.sizes.subcarriers, int)
        shared = SharedAllocation(bits * ones, ones, user * ones)
        return _frame_plan(self.code, shared, {user: (rate, at_limit, follows_csi)})

    def loaded(self, demands: dict[int, Demand]) -> FramePlan | None:
        """A new allocation for the predicted channels.

        None if there is one user, and the planner should choose a uniform mode for it.
        """
        loader = self.settings.loader
        if len(demands) == 1 and not self.settings.rates:
            # With all subcarriers to itself, the allocation that chose a user's code is the result.
            ((user, demand),) = demands.items()
            claim, own = self._claim(user, demand, loader, 1)
            if own is None:
                loader.report_failure()
                if loader.is_default or loader.has_failed or demand.csi is None:
                    return None
                # The best uniform mode would credit the algorithm with bits that it did not give.
                return self.uniform(user, *self.safest(demand.body))
            at_limit = loader.sets_rate or self._is_fastest(claim, own.bits)
            if loader.is_default and not (self.is_rate_free or demand.body.is_aggregated):
                own = _fitted(own, claim)
            shared = SharedAllocation(own.bits, own.power, np.full(len(own.bits), user))
            plan = _frame_plan(self.code, shared, {user: (claim.code_rate, at_limit, True)})
            keeps_rate = loader.sets_rate
        else:
            claims = [
                self._claim(user, demand, self._estimator, len(demands))[0]
                for user, demand in demands.items()
            ]
            shared, keeps_rate = self._assigned(claims)
            modes = {}
            for claim in claims:
                own_bins, follows_csi = shared.assigned == claim.user, claim.snr is not None
                if follows_csi and not loader.is_default:
                    self._load_share(shared, claim)
                at_limit = keeps_rate or self._is_fastest(claim, shared.bits[own_bins])
                modes[claim.user] = claim.code_rate, at_limit or not follows_csi, follows_csi
            plan = _frame_plan(self.code, shared, modes)
        plan.made_for = self.settings.sharer.algorithm, keeps_rate
        if keeps_rate and loader.gives_power_needed:
            plan.power_needed_db = 10 * math.log10(shared.excess)
        return plan

    def _is_fastest(self, claim: Claim, bits: np.ndarray) -> bool:
        is_full, rates = bits.min() == self.settings.loader.highest_order, self.code.rates
        return is_full and rates[claim.code_rate] == rates[self._designs].max()

    def _claim(
        self, user: int, demand: Demand, loader: Loader, users: int
    ) -> tuple[Claim, loading.Allocation | None]:
        """The code rate with which `loader` gives a user the highest rate, and that allocation."""
        body, csi = demand.body, demand.csi
        bits, rate = self.safest(body)
        best: tuple[Claim, loading.Allocation | None]
        best = Claim(user, rate, int(body.coded_bits[rate]), bits), None
        if csi is None:
            return best
        # The others take some of a user's best subcarriers, so it is judged on twice its share.
        count = min(max(2, 2 * len(csi.snr) // users), len(csi.snr))
        likely: Any = np.sort(np.argsort(-csi.snr)[:count]) if count < len(csi.snr) else slice(None)
        # The frame lasts about as long as if it held the same packet for everyone.
        protection = frame_errors.burst_protection(demand, users * body.bits, self.sizes.overhead)
        design_db = frame_errors.design_snr_db(demand, self.settings.loader.sets_rate)
        most, top = constants.FEWEST_BITS * (loader is self._estimator), loader.highest_order
        rates, may_skip_uncoded = self.code.rates, len(self._designs) > 1
        for rate in reversed(self._designs):
            if rates[rate] * top <= most or (
                rate == UNCODED and may_skip_uncoded and most < constants.UNCODED_SHARE * top
            ):
                continue
            snr = csi.discounted_snr(rate) / protection
            required = self.code.effective_snr.required_snr(design_db[rate])
            own = loader.load(snr[likely], required)
            if own and rates[rate] * (mean_bits := own.bits.sum() / count) > most:
                most, coded_bits = rates[rate] * mean_bits, int(body.coded_bits[rate])
                best = Claim(user, rate, coded_bits, mean_bits, snr, required), own
        return best

    def _assigned(self, claims: list[Claim]) -> tuple[SharedAllocation, bool]:
        """Each user's subcarriers, loaded at the least power, and whether set rates are kept."""
        sharer, mean_bits = self.settings.sharer, self.settings.loader.mean_bits
        if mean_bits:
            return sharer.share_at_mean(claims, mean_bits), any(c.snr is not None for c in claims)
        if self.settings.rates:
            rates = {claim.user: self.settings.rates[claim.user] for claim in claims}
            sharer.check_rates(list(rates.values()))
            served = [claim for claim in claims if claim.snr is not None]
            while served:
                shared = sharer.share_at_rates(served, rates)
                if shared.excess <= constants.MOST_EXCESS_AT_SET_RATES:
                    break
                served.remove(max(served, key=lambda claim: shared.power_of(claim.user)))
            self.overdrawn = (self.overdrawn | rates.keys()) - {claim.user for claim in served}
            if len(served) == len(claims):
                return shared, True
        return sharer.share(claims), False

    def _load_share(self, shared: SharedAllocation, claim: Claim) -> None:
        """Loads a user's subcarriers anew with the chosen algorithm, for the same rate or power."""
        assert claim.snr is not None
        assert claim.required_snr is not None
        loader, own_bins = self.settings.loader, shared.assigned == claim.user
        budget = shared.power_of(claim.user)
        # The frame is scaled to the power that there is, so a share gets that part of it.
        gain = 1 if loader.aim == "minimize_power" else budget / own_bins.sum() / shared.excess
        snr = gain * claim.snr[own_bins]
        own = loader.load(snr, claim.required_snr, int(shared.bits[own_bins].sum()))
        if own:
            bits, power = own.bits, np.where(own.bits > 0, own.power, 0.0)
        else:
            loader.report_failure()
            # The highest order whose effective SNR is as good as that of the thresholds.
            uniform_db = self.code.effective_snr.uniform_db
            needed_db = uniform_db(claim.required_snr[1:2])[0]
            usable = (uniform_db(snr) >= needed_db) & loader.has_failed
            order = max((b for b in loader.orders if usable[b - 1]), default=loader.orders[0])
            bits, power = np.full(len(snr), order), np.ones(len(snr))
        is_absolute = own and loader.gives_power_needed
        shared.bits[own_bins] = bits
        shared.power[own_bins] = power if is_absolute else power * budget / power.sum()


def _frame_plan(
    code: Code, shared: SharedAllocation, modes: dict[int, tuple[int, bool, bool]]
) -> FramePlan:
    """`modes` holds the rest of each user's `UserPlan`."""
    if modes.keys() == {0}:
        whole = FrameAllocation(_native.FrameAllocation(shared.bits, shared.power))
        return FramePlan(whole, {0: UserPlan(whole, code, *modes[0])})
    native = _native.FrameAllocation(shared.bits, shared.power, np.maximum(shared.owner, 0))
    users = {
        user: UserPlan(FrameAllocation(native.share_of(user)), code, *modes[user]) for user in modes
    }
    return FramePlan(FrameAllocation(native), users, shared.owner)


def _fitted(own: loading.Allocation, claim: Claim) -> loading.Allocation:
    """Just the bits that fill a whole number of symbols, since padding would waste margin."""
    assert claim.snr is not None
    symbols = math.ceil(claim.coded_bits / own.bits.sum() * (1 - constants.SYMBOL_OVERRUN))
    total_bits = math.ceil(claim.coded_bits / symbols)
    with contextlib.suppress(ValueError):
        return loading.minimize_power(
            claim.snr, total_bits, required_snr=claim.required_snr, max_power=_native.MAX_BOOST
        )
    return own
