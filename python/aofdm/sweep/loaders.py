# SPDX-License-Identifier: GPL-3.0-or-later
"""A scheme's bits and power for a batch of known channels."""

from __future__ import annotations

import functools
import os
import runpy
from typing import Any, Callable, NamedTuple

import numpy as np

from .. import loading
from ..adaptation.loader import checked_result
from ..adaptation.modes import CODE_RATES, UNCODED, bits_of
from ..loading.checks import total_of_mean
from .estimates import Trials
from .keys import check_name
from .settings import ASSIGNMENT_KEYS, LOADER_KEYS, Settings


class BatchAllocation(NamedTuple):
    """The bits, power and owner, each [trial, subcarrier], and the metrics of the loader."""

    bits: np.ndarray
    power: np.ndarray
    owner: np.ndarray
    measured: Trials


def users_algorithm(name: str) -> Callable[[np.ndarray], Any]:
    """Runs the file of "FILE.py:FUNCTION", once for each version of it."""
    path, _, function = name.rpartition(":")
    names = _run_file(path, os.stat(path).st_mtime_ns)
    functions = [key for key, value in names.items() if callable(value)]
    check_name(function, functions, f"a function of {path}")
    return names[function]


@functools.lru_cache(maxsize=16)
def _run_file(path: str, stamp: int) -> dict[str, Any]:
    try:
        return runpy.run_path(path)
    except Exception as error:  # a user's file may raise anything
        raise ValueError(f"{path} failed: {type(error).__name__}: {error}") from error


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
    if settings.names_a_file:
        return BatchAllocation(*_by_users_algorithm(settings, snr), owner, {})
    options = settings.given("levels", "algorithm", *LOADER_KEYS[settings.aim])
    if settings.aim == "minimize_ber":
        chosen = _least_ber(settings, snr, options)
        return BatchAllocation(chosen.bits, chosen.power, owner, _iterations(chosen))

    aim = getattr(loading, settings.aim)
    total = None if settings.aim == "maximize_rate" else _total_bits(settings, count)
    chosen = best = aim(snr, total, _gap_db(settings), **options)
    if options.get("algorithm", "optimal") != "optimal":
        best = aim(snr, total, _gap_db(settings), **settings.given("levels"))
    measured = _iterations(chosen)
    if total is None:
        measured["rate_loss"] = ((best.bits - chosen.bits).sum(1), best.bits.sum(1))
    else:
        measured["excess_power"] = (chosen.power.sum(1) / best.power.sum(1), np.ones(trials))
    return BatchAllocation(chosen.bits, chosen.power, owner, measured)


def _iterations(chosen: loading.Allocation) -> Trials:
    return {"iterations": (np.asarray(chosen.iterations), np.ones(len(chosen.bits)))}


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
    if is_bocquet and settings.code != UNCODED:
        options.setdefault("coefficients", CODE_RATES[settings.code])
    if isinstance(options.get("coefficients"), dict):
        # TOML's keys are text.
        pairs = options["coefficients"].items()
        options["coefficients"] = {int(bits) if bits.isdigit() else bits: ab for bits, ab in pairs}
    return loading.minimize_ber(snr, _mean_bits(settings), **options)


def _by_users_algorithm(settings: Settings, snr: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Calls a user's loader on the SNR divided by the gap. The power is scaled to mean 1."""
    function = users_algorithm(str(settings.algorithm))
    try:
        rows = snr / 10 ** (_gap_db(settings) / 10)
        results = [checked_result(function(row), row.shape) for row in rows]
    except Exception as error:  # a user's function may raise anything
        raise ValueError(f"{settings.algorithm} failed: {type(error).__name__}: {error}") from error
    bits = np.array([result.bits for result in results])
    power = np.array([result.power for result in results]) * (bits > 0)
    return bits, power / np.maximum(power.mean(1, keepdims=True), 1e-300)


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
    owners = [loading.assign_subcarriers(s, demand, settings.assignment, **options) for s in weaker]
    return np.repeat(owners, pair, axis=1)


def _for_users(settings: Settings, snr: np.ndarray) -> BatchAllocation:
    if settings.aim != "minimize_power" or settings.names_a_file:
        raise ValueError(
            'at this depth several users need modulation, or aim = "minimize_power" with a '
            "built-in algorithm"
        )
    total = _total_bits(settings, snr.shape[-1])
    owners = _owners(settings, snr, total)
    options = {"gap_db": _gap_db(settings), **settings.given("levels", "algorithm")}
    demand = _demands(settings, total)
    shares = [loading.load_shares(s, demand, owner, **options) for s, owner in zip(snr, owners)]
    bits, power = np.array([a.bits for a in shares]), np.array([a.power for a in shares])
    return BatchAllocation(bits, power, owners, {})
