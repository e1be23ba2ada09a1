# SPDX-License-Identifier: GPL-3.0-or-later
"""The three aims of loading, each with its choice of algorithms.

snr[..., n] is the linear SNR of subcarrier n at unit power, and leading axes are a batch.
A zero SNR gets no bits and no power. Anything that cannot be done raises ValueError.
"""

from __future__ import annotations

import functools
import reprlib
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any, Callable

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from ..arguments import one_of, real, whole
from . import checks, groups, margin_adaptive, minimum_ber, rate_adaptive
from .allocation import Allocation
from .levels import Levels, gap_levels
from .own_function import Algorithm, is_own
from .own_loader import OwnLoader, supported_bits

#: The names that each aim takes as `algorithm`, its default first.
ALGORITHMS: Mapping[str, tuple[str, ...]] = MappingProxyType(
    {
        "maximize_rate": (
            "optimal",
            "water_level",
            "hughes_hartogs",
            "krongold",
            "leke",
            "chow",
            "chow_rounded",
        ),
        "minimize_power": ("optimal", "lee_jeon", "hughes_hartogs", "chow"),
        "minimize_ber": ("bocquet", "exact_ber", "hwang"),
    }
)

#: What a user's function is called in messages about options.
OWN = "your own function"

#: These algorithms assume the cost gap * (2**b - 1), and so refuse `required_snr`.
NEEDS_GAP = frozenset({"water_level", "leke", "chow_rounded", "lee_jeon", OWN})


def maximize_rate(
    snr: ArrayLike,
    total_power: ArrayLike | None = None,
    gap_db: float = 0.0,
    levels: Iterable[int] = range(11),
    algorithm: Algorithm = "optimal",
    *,
    required_snr: ArrayLike | None = None,
    max_power: ArrayLike | None = None,
    mask: ArrayLike | None = None,
    step_size: float | None = None,
    max_iterations: int | None = None,
) -> Allocation:
    """Rate-adaptive loading: the most bits for `total_power`.

    b bits on a subcarrier need the power gap * (2**b - 1) / snr.

    Args:
        snr: The linear SNR at unit power, [..., subcarrier]. Leading axes are a batch.
        total_power: One number, or one for each channel of a batch. The default is the number of
            subcarriers.
        gap_db: The SNR gap; see `snr_gap_db`.
        levels: The allowed b, from 0 to 15. Without 0, each usable subcarrier carries bits.
        algorithm: A name from `ALGORITHMS["maximize_rate"]`, or your own function, as a callable
            or as "FILE.py:FUNCTION". docs/research.md has the rules for one.
        required_snr: The linear SNR that each b = 0, 1, 2, ... needs, in place of gap * (2**b - 1).
        max_power: For `optimal`, the power limit of each subcarrier.
        mask: For `optimal`, booleans that are True where a subcarrier must carry nothing.
        step_size, max_iterations: For `water_level`. The defaults are 0.7 and 100.

    Returns:
        An `Allocation`, whose bits and power have the shape of `snr`.

    Raises:
        ValueError: If an argument is wrong, the algorithm does not take an option, or the power is
            too small for the lowest level.
    """
    own, algorithm = algorithm, _name_of(algorithm, "maximize_rate")
    options = {}
    if step_size is not None or max_iterations is not None:
        options = _water_level_options(algorithm, step_size, max_iterations)
    snr = checks.snr_array(snr)
    table = checks.level_table(levels, gap_db, required_snr)
    if total_power is None:
        total_power = float(snr.shape[-1])
    elif type(total_power) is not float:
        total_power = checks.power_totals(total_power, snr.shape)
    limits = _limits(algorithm, snr.shape, max_power, mask)
    if algorithm == "optimal":
        return Allocation(*_native.loading.maximize_rate(snr, total_power, table, *limits))

    gain, steps = _for_published(algorithm, snr, table, gap_db, required_snr)
    # Refuses a total that cannot be met, in the same words for every algorithm.
    _native.loading.maximize_rate(snr, total_power, table, None, None)
    if algorithm == OWN:
        return _most_bits_by(OwnLoader(own, "maximize_rate", table.levels), gain, total_power)
    load = functools.partial(getattr(rate_adaptive, algorithm), **options)

    def load_live(live_gain: np.ndarray, total: float) -> tuple[np.ndarray, np.ndarray, int]:
        level, power, iterations = load(live_gain, steps, total)
        return steps.bits[level], power, iterations

    return _each_channel(gain, total_power, load_live)


def minimize_power(
    snr: ArrayLike,
    total_bits: ArrayLike,
    gap_db: float = 0.0,
    levels: Iterable[int] = range(11),
    algorithm: Algorithm = "optimal",
    *,
    required_snr: ArrayLike | None = None,
    max_power: ArrayLike | None = None,
    mask: ArrayLike | None = None,
) -> Allocation:
    """Margin-adaptive loading: exactly `total_bits` at the least power.

    `total_bits` counts bits per OFDM symbol. It is one number, or one for each channel of a batch.
    `algorithm` is a name from `ALGORITHMS["minimize_power"]`, or your own function. The other
    arguments and the result are as for `maximize_rate`. Raises ValueError if an argument is wrong,
    or if no allocation has that many bits.
    """
    own, algorithm = algorithm, _name_of(algorithm, "minimize_power")
    snr = checks.snr_array(snr)
    table = checks.level_table(levels, gap_db, required_snr)
    if type(total_bits) is not int or not 0 <= total_bits < 2**53:
        total_bits = checks.whole_numbers("total_bits", total_bits)
        total_bits = checks.spread("total_bits", total_bits, snr.shape[:-1])
    limits = _limits(algorithm, snr.shape, max_power, mask)
    if algorithm == "optimal":
        return Allocation(*_native.loading.minimize_power(snr, total_bits, table, *limits))

    gain, steps = _for_published(algorithm, snr, table, gap_db, required_snr)
    # Refuses a total that cannot be met, in the same words for every algorithm.
    _native.loading.minimize_power(snr, total_bits, table, None, None)
    if algorithm == OWN:
        return by_own_loader(OwnLoader(own, "minimize_power", table.levels), gain, total_bits)

    def load_live(live_gain: np.ndarray, total: int) -> tuple[np.ndarray, np.ndarray, int]:
        level, iterations = getattr(margin_adaptive, algorithm)(live_gain, steps, total)
        return steps.bits[level], steps.snr[level] / live_gain, iterations

    return _each_channel(gain, total_bits, load_live)


def minimize_ber(
    snr: ArrayLike,
    mean_bits: float,
    levels: Iterable[int] = (2, 4, 6),
    group_size: int = 8,
    grouping: str = "dealt",
    algorithm: Algorithm = "bocquet",
    *,
    coefficients: str | Mapping[int, tuple[float, float]] | None = None,
    negative_power: str | None = None,
    search: str | None = None,
    equal_power: bool = False,
) -> Allocation:
    """Loading for the least bit error rate (BER), at a fixed rate and a mean power of 1.

    Args:
        snr: The linear SNR at unit power, [..., subcarrier]. Leading axes are a batch.
        mean_bits: The mean number of bits per subcarrier. The total must be a whole number.
        levels: The allowed bits. A single level fixes the modulation. `hwang` adds 0 to them.
        group_size, grouping: Power and bits move only within groups, which are "dealt", "folded" or
            "adjacent". A size above the number of subcarriers makes one group. `hwang` uses pairs,
            not groups.
        algorithm: A name from `ALGORITHMS["minimize_ber"]`, or your own function. That gets all
            subcarriers at once, not groups.
        coefficients: For `bocquet`, the a and b of BER = a * exp(-b * snr / (2**bits - 1)). Give
            "uncoded" (the default), "1/2", "3/4" or {bits: (a, b)}.
        negative_power: What `bocquet` does when its formula gives a negative power. "equal" gives
            the group equal power, as in the paper. "drop" gives that subcarrier no power, keeps its
            bits, and solves again. The default is "drop" for "dealt" groups, and otherwise "equal".
        search: "ordered" (the default) gives a stronger subcarrier at least the bits of a weaker
            one in its group. "full" tries every vector of modulations, as in the paper.
        equal_power: If True, `bocquet` chooses only the bits. This is the paper's baseline.

    Returns:
        An `Allocation`, whose bits and power have the shape of `snr`.

    Raises:
        ValueError: If an argument is wrong, the algorithm does not take an option, the levels
            cannot make that rate, or the search is too large.
    """
    own, algorithm = algorithm, _name_of(algorithm, "minimize_ber")
    grouping = one_of("grouping", grouping, groups.GROUPINGS)
    checks.only_for(
        ["bocquet"],
        algorithm,
        coefficients=coefficients,
        negative_power=negative_power,
        equal_power=equal_power or None,
    )
    checks.only_for(["bocquet", "exact_ber"], algorithm, search=search)
    search = "ordered" if search is None else search
    search = one_of("search", search, groups.SEARCHES)
    group_size = whole("group_size", group_size, 2, 10**9)
    snr = checks.checked_snr(snr, most=checks.MAX_NUMPY_SUBCARRIERS)
    table = checks.level_table(levels, 0.0, None)
    total_bits = checks.total_of_mean(mean_bits, snr.shape[-1])
    if algorithm == "hwang":
        steps = gap_levels(sorted({0, *table.levels}))
        return _each_channel(
            snr, total_bits, lambda row, total: minimum_ber.hwang(row, steps, total), zeros_too=True
        )

    rule: minimum_ber.PowerRule = minimum_ber.exact_ber
    if algorithm == "bocquet":
        a, b = _coefficients(coefficients, table.levels)
        rule = functools.partial(_bocquet_rule(grouping, negative_power, equal_power), a=a, b=b)
    try:
        _native.loading.minimize_power(snr, total_bits, table, None, None)
    except ValueError as error:
        raise ValueError(f"with mean_bits {mean_bits} and levels {table.levels}, {error}") from None
    if algorithm == OWN:
        chosen = by_own_loader(OwnLoader(own, "minimize_ber", table.levels), snr, total_bits)
        chosen.power /= chosen.power.mean(axis=-1, keepdims=True)
        return chosen

    steps = gap_levels(table.levels)
    rows = snr.reshape(-1, snr.shape[-1])
    bits, power = np.zeros(rows.shape, dtype=np.intc), np.zeros(rows.shape)
    iterations = np.zeros(len(rows), dtype=np.intc)
    live_counts = np.count_nonzero(rows, axis=1)
    for count in np.unique(live_counts):
        alike = live_counts == count
        live = (rows > 0) & alike[:, None]
        size = min(group_size, count)
        live_bits, live_power, iterations[alike] = minimum_ber.load_in_groups(
            rows[live].reshape(-1, count),
            *(steps, total_bits, size, grouping, search, rule),
            separable=equal_power,
        )
        bits[live], power[live] = live_bits.ravel(), live_power.ravel()
    power /= power.mean(axis=1, keepdims=True)
    return _shaped(snr.shape, bits, power, iterations)


def by_own_loader(loader: OwnLoader, snr: np.ndarray, totals: Any) -> Allocation:
    """`OwnLoader.load` for a batch. As ours do, the function gets no subcarrier whose SNR is 0."""

    def load_live(live_snr: np.ndarray, total: Any) -> tuple[np.ndarray, np.ndarray, int]:
        own = loader.load(live_snr, total)
        return own.bits, own.power, int(own.iterations)

    return _each_channel(snr, totals, load_live)


def _most_bits_by(loader: OwnLoader, gain: np.ndarray, total_power: Any) -> Allocation:
    """A link or a sweep measures what too little power costs. Here nothing would show it."""
    chosen = by_own_loader(loader, gain, total_power)
    short = supported_bits(chosen.bits, chosen.power, gain) < chosen.bits
    with loader.function.checking():
        if short.any():
            bits, power = int(chosen.bits[short][0]), chosen.power[short][0]
            raise ValueError(
                f"a subcarrier has {bits} bits at the power {power:.4g}, but they need "
                f"{(2**bits - 1) / gain[short][0]:.4g}; round the bits down, or lower gap_db"
            )
    return chosen


def _name_of(algorithm: Algorithm, aim: str) -> str:
    if type(algorithm) is str and algorithm in ALGORITHMS[aim]:
        return algorithm
    return OWN if is_own(algorithm) else one_of("algorithm", algorithm, ALGORITHMS[aim])


def _limits(algorithm: str, shape: tuple[int, ...], max_power: Any, mask: Any) -> tuple[Any, Any]:
    if algorithm != "optimal":
        checks.only_for(["optimal"], algorithm, max_power=max_power, mask=mask)
    if max_power is not None and type(max_power) is not float:
        max_power = checks.spread("max_power", checks.real_array("max_power", max_power), shape)
    return max_power, None if mask is None else checks.mask_array(mask, shape)


def _water_level_options(algorithm: str, step_size: Any, max_iterations: Any) -> dict[str, float]:
    checks.only_for(["water_level"], algorithm, step_size=step_size, max_iterations=max_iterations)
    options: dict[str, float] = {}
    if step_size is not None:
        options["step_size"] = real("step_size", step_size)
        if not 0 < options["step_size"] <= 1:
            raise ValueError(f"step_size is {step_size}; it must be above 0 and at most 1")
    if max_iterations is not None:
        options["max_iterations"] = whole("max_iterations", max_iterations, 1, 10**9)
    return options


def _for_published(
    algorithm: str, snr: np.ndarray, table: Any, gap_db: float, required_snr: Any
) -> tuple[np.ndarray, Levels]:
    """Returns the SNRs divided by the gap, and the levels on that scale."""
    snr = checks.checked_snr(snr, most=checks.MAX_NUMPY_SUBCARRIERS)
    if required_snr is None:
        return snr / checks.gap(gap_db), gap_levels(table.levels)
    if algorithm in NEEDS_GAP:
        raise ValueError(
            f"{algorithm} rests on the rule gap * (2**b - 1) and cannot take required_snr; "
            "pass gap_db, or choose another algorithm"
        )
    # Use the gap that best fits the thresholds, so that Chow's log2(1 + snr) stays close to them.
    bits, required = np.array(table.levels), table.required_snr
    gap = np.exp(np.mean(np.log(required[bits > 0] / (2.0 ** bits[bits > 0] - 1))))
    return snr / gap, Levels(bits, required / gap)


def _bocquet_rule(grouping: str, negative_power: Any, equal_power: bool) -> Callable[..., Any]:
    if equal_power:
        if negative_power is not None:
            raise ValueError(f"negative_power is {negative_power!r}, but equal_power gives none")
        return minimum_ber.equal_power
    if negative_power is None:
        negative_power = "drop" if grouping == "dealt" else "equal"
    negative_power = one_of("negative_power", negative_power, ("drop", "equal"))
    return functools.partial(minimum_ber.bocquet, negative_power=negative_power)


def _coefficients(coefficients: Any, levels: list[int]) -> np.ndarray:
    """a and b, each indexed by bits."""
    if not isinstance(coefficients, Mapping):
        name = "uncoded" if coefficients is None else coefficients
        name = one_of("coefficients", name, minimum_ber.COEFFICIENTS)
        coefficients = minimum_ber.COEFFICIENTS[name]
    table = np.ones((2, levels[-1] + 1))
    for bits in filter(None, levels):
        if bits not in coefficients:
            raise ValueError(
                f"levels holds {bits}, but the coefficients cover only {list(coefficients)} bits; "
                "pass your own as {bits: (a, b)}, or choose exact_ber"
            )
        pair = checks.real_array(f"coefficients[{bits}]", coefficients[bits])
        if pair.shape != (2,) or not np.all((pair >= 1e-30) & (pair <= 1e30)):
            raise ValueError(
                f"coefficients[{bits}] is {reprlib.repr(coefficients[bits])}; "
                "it must be two positive numbers, (a, b)"
            )
        table[:, bits] = pair
    return table


def _each_channel(
    snr: np.ndarray,
    totals: Any,
    load: Callable[[np.ndarray, Any], tuple[np.ndarray, np.ndarray, int]],
    zeros_too: bool = False,
) -> Allocation:
    """Runs `load` on each channel of a batch. It gets zero SNRs only with `zeros_too`."""
    rows = snr.reshape(-1, snr.shape[-1])
    bits, power = np.zeros(rows.shape, dtype=np.intc), np.zeros(rows.shape)
    iterations = np.zeros(len(rows), dtype=np.intc)
    for i, total in enumerate(np.broadcast_to(totals, snr.shape[:-1]).ravel().tolist()):
        shown = (rows[i] > 0) | zeros_too
        if shown.any():
            bits[i, shown], power[i, shown], iterations[i] = load(rows[i, shown], total)
    return _shaped(snr.shape, bits, power, iterations)


def _shaped(
    shape: tuple[int, ...], bits: np.ndarray, power: np.ndarray, iterations: np.ndarray
) -> Allocation:
    counts: int | np.ndarray
    counts = int(iterations[0]) if len(shape) == 1 else iterations.reshape(shape[:-1])
    return Allocation(bits.reshape(shape), power.reshape(shape), counts)
