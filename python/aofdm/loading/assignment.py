# SPDX-License-Identifier: GPL-3.0-or-later
"""Sharing the subcarriers among users, each with a set rate, at the least total power."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from ..arguments import one_of, real
from . import assigners, checks
from .aims import OWN, minimize_power
from .allocation import Allocation
from .levels import Levels
from .own_function import Algorithm, OwnFunction, is_own

#: The names that `assign_subcarriers` takes as `algorithm`, its default first.
ASSIGNMENT_ALGORITHMS = ("lee_jeon", "refined", "matching", "acg", "wong", "comb")

MAX_USERS = 1024
MAX_SUBCARRIERS = 4096

# The best in benchmarks/assignment.py, with 16 users on 128 subcarriers.
DEFAULT_THRESHOLD = 2.5


def assign_subcarriers(
    snr_by_user: ArrayLike,
    bits_per_user: ArrayLike,
    algorithm: Algorithm = "lee_jeon",
    *,
    levels: Iterable[int] = range(11),
    required_snr: ArrayLike | None = None,
    shares: str | None = None,
    threshold: float | None = None,
) -> np.ndarray:
    """Assigns subcarriers to users, so that each can carry its bits with little total power.

    Args:
        snr_by_user: The linear SNR at unit power, [user, subcarrier].
        bits_per_user: Bits per OFDM symbol: one number, or one for each user. A user with 0 gets no
            subcarrier.
        algorithm: A name from `ASSIGNMENT_ALGORITHMS`, or your own function, as a callable or as
            "FILE.py:FUNCTION". docs/research.md has the rules for one.
        levels, required_snr: As for `minimize_power`, but the levels must include 0. `wong` and
            shares="snr" always assume the cost 2**b - 1, as their papers do.
        shares: How many subcarriers each user gets. "rate" (the default) follows the demands. "snr"
            gives more to weak users, by Kivanc's BABS. `wong` and `refined` do not take it.
        threshold: For `lee_jeon`. A user competes for a subcarrier whose SNR is more than this many
            times the user's mean. The default is 2.5.

    Returns:
        The owner of each subcarrier, as integers [subcarrier]. An unused subcarrier has -1.

    Raises:
        ValueError: If an argument is wrong, or the demands cannot be met.
    """
    own = own_assignment(algorithm) if is_own(algorithm) else None
    algorithm = OWN if own else one_of("algorithm", algorithm, ASSIGNMENT_ALGORITHMS)
    checks.only_for(["lee_jeon"], algorithm, threshold=threshold)
    checks.only_for(["lee_jeon", "matching", "acg", "comb"], algorithm, shares=shares)
    shares = one_of("shares", "rate" if shares is None else shares, ("rate", "snr"))
    threshold = real("threshold", DEFAULT_THRESHOLD if threshold is None else threshold)
    if not threshold >= 0:
        raise ValueError(f"threshold is {threshold}; it must be a linear gain, 0 or more")
    snr, demand = _checked_users(snr_by_user, bits_per_user)
    table = checks.level_table(levels, 0.0, required_snr)
    if table.levels[0] != 0:
        raise ValueError(f"levels is {table.levels}; to share subcarriers it must include 0")
    least = _least_shares(snr, demand, table)
    if own:
        return assign_by(own, snr, demand, table.levels, least)

    users = np.flatnonzero(demand)
    count = snr.shape[1]
    if users.size == 0:
        return np.full(count, -1)
    snr, demand, least = snr[users], demand[users], least[users]
    # The time of a matching grows as N**3. On a wide band, `refined` therefore starts from ACG,
    # which is quick, and refines for longer.
    quick_start = algorithm == "refined" and count > 256
    if shares == "snr" or quick_start:
        sizes = assigners.babs(snr, demand, least)
    else:
        sizes = assigners.apportion(demand, least, count)

    steps = Levels(np.array(table.levels), table.required_snr)
    if algorithm == "lee_jeon":
        owner = assigners.lee_jeon(snr, sizes, steps.snr_for(demand.sum() / count), threshold)
    elif algorithm == "acg" or quick_start:
        owner = assigners.acg(snr, sizes)
    elif algorithm == "comb":
        owner = assigners.comb(sizes)
    elif algorithm == "wong":
        owner = assigners.wong(snr, demand, steps, least)
    else:
        owner = assigners.matching(snr, sizes, steps.snr_for(demand / sizes))
    owner = _make_feasible(owner, snr > 0, least, users)
    if algorithm == "refined":
        effort = 500 if quick_start else 100
        owner = _native.loading.refine_assignment(snr, demand.tolist(), table, effort, owner)
    return np.where((owner >= 0) & (snr[owner, np.arange(count)] > 0), users[owner], -1)


def own_assignment(algorithm: Algorithm) -> OwnFunction:
    """Raises ValueError if the function cannot run as an assignment."""
    function = OwnFunction.of(algorithm)
    function.check_can_run_with(("bits_per_user", "levels"), "an assignment")
    return function


def assign_by(
    function: OwnFunction, snr: np.ndarray, demand: np.ndarray, levels: Iterable[int], least: Any
) -> np.ndarray:
    """Runs a user's assignment. It must give each user `least` subcarriers whose SNR is above 0."""
    result = function(snr, bits_per_user=demand.copy(), levels=tuple(levels))
    with function.checking():
        owner = _checked_owner(result, snr)
        usable = (owner >= 0) & (snr[owner, np.arange(len(owner))] > 0) & (demand[owner] > 0)
        counts = np.bincount(owner[usable], minlength=len(snr))
        for user in np.flatnonzero(counts < least):
            raise ValueError(
                f"the user of row {user} has {counts[user]} usable subcarriers, but needs at least "
                f"{least[user]} for its {demand[user]} bits"
            )
    return np.where(usable, owner, -1)


def load_shares(
    snr_by_user: ArrayLike, bits_per_user: ArrayLike, owner: ArrayLike, **options: Any
) -> Allocation:
    """Loads each user's bits onto that user's subcarriers, with `minimize_power`.

    `snr_by_user` and `bits_per_user` are as for `assign_subcarriers`, and `owner` is its result.
    `options` go to `minimize_power`. The `Allocation` has bits and power as [subcarrier], and
    iterations as [user]. Raises ValueError if an argument is wrong, or a user's subcarriers cannot
    carry its bits.
    """
    snr, demand = _checked_users(snr_by_user, bits_per_user)
    owner = _checked_owner(owner, snr)
    each = minimize_power(snr * (owner == np.arange(len(snr))[:, None]), demand, **options)
    return Allocation(each.bits.max(axis=0), each.power.max(axis=0), each.iterations)


def _checked_owner(owner: Any, snr: np.ndarray) -> np.ndarray:
    owner = checks.real_array("owner", owner)
    if owner.shape != snr.shape[1:] or not np.isin(owner, np.arange(-1, len(snr))).all():
        raise ValueError(
            f"owner is {reprlib.repr(owner)}; it must hold -1 or a user from 0 to {len(snr) - 1} "
            f"for each of the {snr.shape[1]} subcarriers"
        )
    return owner.astype(int)


def _checked_users(
    snr_by_user: ArrayLike, bits_per_user: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    snr = checks.snr_array(snr_by_user, "snr_by_user", MAX_SUBCARRIERS)
    if snr.ndim != 2:
        raise ValueError(f"snr_by_user has shape {snr.shape}; it must be [user, subcarrier]")
    if len(snr) > MAX_USERS:
        raise ValueError(f"snr_by_user has {len(snr)} users; the limit is {MAX_USERS}")
    demand = checks.whole_numbers("bits_per_user", bits_per_user)
    return checks.checked_snr(snr), checks.spread("bits_per_user", demand, snr.shape[:1])


def _least_shares(snr: np.ndarray, demand: np.ndarray, table: Any) -> np.ndarray:
    """The fewest subcarriers that carry each demand; refuses those that plainly cannot be met."""
    count = snr.shape[1]
    if np.count_nonzero(demand) > count:
        raise ValueError(
            f"there are more users than subcarriers: {np.count_nonzero(demand)} users have bits "
            f"to send on {count} subcarriers"
        )
    least = _native.loading.fewest_subcarriers(table, demand)
    usable = np.count_nonzero(snr, axis=1)
    for user in np.flatnonzero((least < 0) | (least > usable)):
        if usable[user] == 0:
            cause = "it has no channel at all; give it 0 bits to serve the others"
        elif least[user] < 0:
            cause = f"the levels {table.levels} do not add up to it"
        else:
            cause = f"it needs {least[user]} subcarriers and can use only {usable[user]}"
        raise ValueError(f"the demand of user {user}, {demand[user]} bits, cannot be met: {cause}")
    if least.sum() > count:
        raise ValueError(
            f"the demand of {demand.sum()} bits in all cannot be met: at up to {table.levels[-1]} "
            f"bits each, the users need {least.sum()} subcarriers, and there are {count}"
        )
    return least


def _make_feasible(
    owner: np.ndarray, usable: np.ndarray, least: np.ndarray, users: np.ndarray
) -> np.ndarray:
    """Frees subcarriers that their owners cannot use, then gives each user `least` of them.

    As few subcarriers as possible change their owner.
    """
    owner = np.where(usable[owner, np.arange(len(owner))], owner, -1)
    if np.all(np.bincount(owner[owner >= 0], minlength=len(least)) >= least):
        return owner
    moved = owner != np.arange(len(least))[:, None]
    needed = assigners.cheapest(np.where(usable, moved, len(owner) + 1), least)
    short = (needed >= 0) & ~usable[needed, np.arange(len(owner))]
    if short.any():
        raise ValueError(
            f"the demand of user {users[needed[short][0]]} cannot be met: other users need the "
            "subcarriers on which it has a channel"
        )
    return np.where(needed >= 0, needed, owner)
