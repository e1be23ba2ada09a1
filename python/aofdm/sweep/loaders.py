# SPDX-License-Identifier: GPL-3.0-or-later
"""A scheme's bits and power for a batch of known channels."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .. import loading
from ..adaptation.modes import bits_of
from ..loading.aims import by_own_loader
from ..loading.checks import gap, level_list, total_of_mean
from ..loading.own_loader import OwnLoader, rounded_down, supported_bits
from .estimates import OVERLOADED, Trials
from .settings import ASSIGNMENT_KEYS, LOADER_KEYS, Settings


class BatchAllocation(NamedTuple):
    """The bits, power and owner, each [trial, subcarrier], and the metrics of the loader."""

    bits: np.ndarray
    power: np.ndarray
    owner: np.ndarray
    measured: Trials


def load(settings: Settings, snr: np.ndarray) -> BatchAllocation:
    """Returns the scheme's allocation for the linear `snr`, [trial, user, subcarrier]."""
    trials, users, count = snr.shape
    if settings.modulation is not None:
        bits = np.full((trials, count), bits_of(settings.modulation), np.uint8)
        owner = np.zeros_like(bits) if users == 1 else _owners(settings, snr, int(bits[0].sum()))
        return BatchAllocation(bits, np.ones(bits.shape, np.float32), owner, {})
    if users > 1:
        return _for_users(settings, snr)

    snr = snr[:, 0]
    owner = np.zeros(snr.shape, int)
    options = {**settings.given("levels", *LOADER_KEYS[settings.aim]), **_algorithm(settings)}
    if settings.aim == "minimize_ber":
        chosen = _least_ber(settings, snr, options)
        measured: Trials = {}
    elif settings.aim == "minimize_power":
        chosen, measured = _least_power(settings, snr, options)
    else:
        chosen, measured = _most_bits(settings, snr, options)
    # A user's function need not count its iterations.
    if np.any(chosen.iterations) or not callable(options.get("algorithm")):
        measured["iterations"] = np.asarray(chosen.iterations), np.ones(trials)
    return BatchAllocation(chosen.bits, chosen.power, owner, measured)


def _algorithm(settings: Settings) -> dict[str, Any]:
    """The loaders' argument `algorithm`, unless it is the default."""
    own = settings.own_function("algorithm")
    return {"algorithm": own} if own else settings.given("algorithm")


def _least_power(
    settings: Settings, snr: np.ndarray, options: dict[str, Any]
) -> tuple[loading.Allocation, Trials]:
    arguments = snr, _total_bits(settings, snr.shape[-1]), _gap_db(settings)
    chosen = best = loading.minimize_power(*arguments, **options)
    if options.get("algorithm", "optimal") != "optimal":
        best = loading.minimize_power(*arguments, **settings.given("levels"))
    return chosen, {"excess_power": (chosen.power.sum(1) / best.power.sum(1), np.ones(len(snr)))}


def _most_bits(
    settings: Settings, snr: np.ndarray, options: dict[str, Any]
) -> tuple[loading.Allocation, Trials]:
    gap_db, algorithm = _gap_db(settings), options.get("algorithm", "optimal")
    measured: Trials = {}
    if callable(algorithm):
        levels, gain = level_list(options.get("levels", range(11))), snr / gap(gap_db)
        # The loaders refuse bits that lack their power. Here the error rate shows what they cost.
        chosen = by_own_loader(OwnLoader(algorithm, settings.aim, levels), gain, snr.shape[-1])
        supported = supported_bits(chosen.bits, chosen.power, gain)
        counted = rounded_down(supported, levels)
        measured[OVERLOADED] = (chosen.bits - counted).sum(1), chosen.bits.sum(1)
    else:
        chosen = loading.maximize_rate(snr, None, gap_db, **options)
        counted = chosen.bits
    best = chosen
    if algorithm != "optimal":
        best = loading.maximize_rate(snr, None, gap_db, **settings.given("levels"))
    measured["rate_loss"] = (best.bits - counted).sum(1), best.bits.sum(1)
    return chosen, measured


def _gap_db(settings: Settings) -> float:
    if settings.gap_db is not None:
        return settings.gap_db
    return loading.snr_gap_db(settings.target_ber, settings.gap_formula)


def _mean_bits(settings: Settings) -> float:
    if settings.mean_bits is None:
        raise ValueError(f"the aim {settings.aim} needs mean_bits, the coded bits per subcarrier")
    return settings.mean_bits


def _total_bits(settings: Settings, count: int) -> int:
    return total_of_mean(_mean_bits(settings), count)


def _least_ber(settings: Settings, snr: np.ndarray, options: dict[str, Any]) -> loading.Allocation:
    is_bocquet = options.get("algorithm", "bocquet") == "bocquet"
    if is_bocquet and settings.rate < 1 and "coefficients" not in options:
        if settings.code == "ldpc":
            raise ValueError('bocquet has no coefficients for code = "ldpc"; give coefficients')
        options["coefficients"] = settings.code_rate
    if isinstance(options.get("coefficients"), dict):
        # TOML's keys are text.
        pairs = options["coefficients"].items()
        options["coefficients"] = {int(bits) if bits.isdigit() else bits: ab for bits, ab in pairs}
    return loading.minimize_ber(snr, _mean_bits(settings), **options)


def _demands(settings: Settings, total_bits: int) -> int:
    step = settings.users * settings.tx_antennas
    if total_bits % step:
        raise ValueError(
            f"{total_bits} bits per symbol do not divide evenly among {settings.users} users"
            + (", on pairs of subcarriers" if settings.tx_antennas == 2 else "")
        )
    return total_bits // settings.users


def _owners(settings: Settings, snr: np.ndarray, total_bits: int) -> np.ndarray:
    """With two antennas a pair stays together, and counts as its weaker subcarrier."""
    options = settings.given("levels", *ASSIGNMENT_KEYS)
    if settings.modulation is not None:
        options["levels"] = (0, bits_of(settings.modulation))
    pair = settings.tx_antennas
    demand = _demands(settings, total_bits) // pair
    weaker = snr.reshape(*snr.shape[:2], -1, pair).min(axis=-1)
    algorithm = settings.own_function("assignment") or settings.assignment
    owners = [loading.assign_subcarriers(s, demand, algorithm, **options) for s in weaker]
    return np.repeat(owners, pair, axis=1)


def _for_users(settings: Settings, snr: np.ndarray) -> BatchAllocation:
    if settings.aim != "minimize_power":
        raise ValueError('at this depth several users need modulation, or aim = "minimize_power"')
    total = _total_bits(settings, snr.shape[-1])
    owners = _owners(settings, snr, total)
    options = {"gap_db": _gap_db(settings), **settings.given("levels"), **_algorithm(settings)}
    demand = _demands(settings, total)
    shares = [loading.load_shares(s, demand, owner, **options) for s, owner in zip(snr, owners)]
    bits, power = np.array([a.bits for a in shares]), np.array([a.power for a in shares])
    return BatchAllocation(bits, power, owners, {})
