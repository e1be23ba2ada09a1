# SPDX-License-Identifier: GPL-3.0-or-later
"""Bocquet's claims, and our fit of the coefficients in its tables."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..adaptation.modes import bits_of
from ..loading.minimum_ber import COEFFICIENTS
from ..sweep import Curve, Estimate, Results
from .claims import Claim, about_db, gain_db, over, under, within_factor

TITLE = "Bocquet, Hayashi and Sakai: least BER, in groups of subcarriers"

_EQUAL = "equal power"
_FOLDING = "Folding puts the weakest subcarriers in one group, where they cannot help each other."
_CODED = (
    "The formula nearly inverts the channel, spending power on fades that the code bridges anyway."
)
_UNCODED = {
    3: "Ours is larger: the reference leaves 2 bits in the deepest fade, with no more power.",
    5: "The reference moves bits over the whole band; a small group keeps 4 or more in a fade.",
}
_HARD = "The paper's coefficients lie nearer to those of hard decisions."

#: The error rates between which the coefficients are fitted.
FIT_RANGE = (1e-5, 2e-2)


def _folded(size: int) -> str:
    return f"folded, groups of {size}"


def _gain(results: Results, reference: str, scheme: str, ber: float, **panel: Any) -> Estimate:
    return gain_db(results.curve(reference, **panel), results.curve(scheme, **panel), ber)


def claims(results: Mapping[str, Results]) -> Iterator[Claim]:
    yield from _uncoded(results)
    yield from _coded(results)
    yield from _other_coefficients(results["bocquet-10"])
    yield from _adaptive(results["bocquet-11-12"])
    yield from _tables(results["bocquet-tables"])


def _uncoded(results: Mapping[str, Results]) -> Iterator[Claim]:
    qpsk = results["bocquet-3"]
    bound = "In a group of 4, no subcarrier can gain more than 6 dB."
    for size, stated, reason in ((4, 7, bound), (8, 9, _FOLDING)):
        gain = _gain(qpsk, _EQUAL, _folded(size), 1e-3)
        yield Claim("fig. 3", f"gain at 1e-3, groups of {size}, dB", about_db(stated), gain, reason)
    gain = _gain(qpsk, "exact BER, adjacent groups of 8", _folded(8), 1e-3)
    yield Claim("fig. 3", 'gain over "optimal", groups of 8, dB', about_db(2, 3), gain, _FOLDING)
    stated_gains = {3: about_db(2, 3), 4: about_db(1.5), 5: about_db(1.5)}
    for (figure, ordering), size in itertools.product(stated_gains.items(), (4, 8)):
        gain = _gain(
            results[f"bocquet-{figure}"], f"adjacent, groups of {size}", _folded(size), 1e-3
        )
        what = f"gain from ordering, groups of {size}, dB"
        yield Claim(f"fig. {figure}", what, ordering, gain, _FOLDING)


def _coded(results: Mapping[str, Results]) -> Iterator[Claim]:
    qpsk, qam16, qam64 = (results[f"bocquet-{n}"] for n in ("6-7-qpsk", "8-9", "6-7-64qam"))
    for size in (2, 8, 64):
        for hard in (False, True):
            gain = _gain(qpsk, _EQUAL, _folded(size), 1e-4, code_rate="1/2", hard_decisions=hard)
            what = f"gain at 1e-4, QPSK 1/2, {'hard' if hard else 'soft'}, groups of {size}, dB"
            yield Claim("fig. 6", what, about_db(4, 8), gain, _CODED)
        gain = _gain(qam64, _EQUAL, _folded(size), 1e-4, code_rate="1/2")
        what = f"gain at 1e-4, 64-QAM 1/2, soft, groups of {size}, dB"
        yield Claim("fig. 6", what, about_db(3, 5), gain, _CODED)
    cases: tuple[tuple[int, str, Results, dict[str, Any]], ...] = (
        (7, "QPSK", qpsk, {"code_rate": "3/4", "hard_decisions": False}),
        (7, "64-QAM", qam64, {"code_rate": "3/4"}),
        (8, "16-QAM", qam16, {"code_rate": "1/2"}),
        (9, "16-QAM", qam16, {"code_rate": "3/4"}),
    )
    for figure, modulation, sweep, panel in cases:
        what = f"gain at 1e-4, {modulation} {panel['code_rate']}, soft, groups of 8, dB"
        yield Claim(
            f"fig. {figure}", what, over(0), _gain(sweep, _EQUAL, _folded(8), 1e-4, **panel), _CODED
        )


def _other_coefficients(sweep: Results) -> Iterator[Claim]:
    for size, stated in ((2, 2.5), (8, 4)):
        own, other = (f"{name}, groups of {size}" for name in ("optimised", "not optimised"))
        what = f"loss from the wrong coefficients, groups of {size}, dB"
        yield Claim("fig. 10", what, under(0.8), _gain(sweep, other, own, 1e-4))
        what = f"gain with the wrong coefficients, groups of {size}, dB"
        yield Claim("fig. 10", what, about_db(stated), _gain(sweep, _EQUAL, other, 1e-4), _CODED)


def _adaptive(sweep: Results) -> Iterator[Claim]:
    for code in ("none", "1/2", "3/4"):
        coding = "uncoded" if code == "none" else f"rate {code}"
        for figure, bits, size, stated in ((11, 3, 4, 3), (11, 3, 8, 4), (12, 5, 4, 2.5)):
            gain = _gain(sweep, _EQUAL, _folded(size), 1e-4, mean_bits=bits, code_rate=code)
            what = f"gain at 1e-4, {bits} bits, {coding}, groups of {size}, dB"
            reason = _UNCODED[bits] if code == "none" else _CODED
            yield Claim(f"fig. {figure}", what, about_db(stated), gain, reason)
        gain = _gain(sweep, _folded(4), _folded(8), 1e-4, mean_bits=5, code_rate=code)
        what = f"gain of groups of 8 over 4, 5 bits, {coding}, dB"
        yield Claim("fig. 12", what, about_db(1 if code == "none" else 0.5), gain, _FOLDING)


def fit(curve: Curve, bits: int) -> tuple[Estimate, Estimate]:
    """a and b of eq. 5, BER = a exp(-b snr / (2**bits - 1)), by least squares on ln BER.

    The intervals come from the residuals, so they also hold the formula's misfit.
    """
    from scipy.special import stdtrit

    chosen = (curve.value >= FIT_RANGE[0]) & (curve.value <= FIT_RANGE[1])
    if chosen.sum() < 4:
        unknown = Estimate(math.nan, -math.inf, math.inf)
        return unknown, unknown
    x = 10 ** (curve.x[chosen] / 10) / (2**bits - 1)
    (b, log_a), covariance = np.polyfit(-x, np.log(curve.value[chosen]), 1, cov=True)
    b_half, a_half = stdtrit(len(x) - 2, 0.975) * np.sqrt(np.diag(covariance))
    a = np.exp([log_a, log_a - a_half, log_a + a_half])
    return Estimate(*a.tolist()), Estimate(b, b - b_half, b + b_half)


def _tables(sweep: Results) -> Iterator[Claim]:
    for table, modulation in enumerate(("qpsk", "16qam", "64qam"), 1):
        bits = bits_of(modulation)
        for scheme in sweep.schemes:
            stated_a, stated_b = COEFFICIENTS[scheme.split()[-1]][bits]
            a, b = fit(sweep.curve(scheme, modulation=modulation), bits)
            reason = _HARD if scheme.startswith("soft") else ""
            what = f"{modulation}, {scheme}"
            yield Claim(f"table {table}", f"a, {what}", within_factor(stated_a, 2), a, reason)
            yield Claim(f"table {table}", f"b, {what}", within_factor(stated_b, 1.25), b, reason)
