# SPDX-License-Identifier: GPL-3.0-or-later
"""Our fit of the coefficients in Bocquet's tables."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..adaptation.modes import bits_of
from ..loading.minimum_ber import COEFFICIENTS
from ..sweep import Curve, Estimate, Results
from .claims import Claim, within_factor

_HARD = "The paper's coefficients lie nearer to those of hard decisions."

#: The error rates between which the coefficients are fitted.
FIT_RANGE = (1e-5, 2e-2)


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


def claims(sweep: Results) -> Iterator[Claim]:
    for table, modulation in enumerate(("qpsk", "16qam", "64qam"), 1):
        bits = bits_of(modulation)
        for scheme in sweep.schemes:
            stated_a, stated_b = COEFFICIENTS[scheme.split()[-1]][bits]
            a, b = fit(sweep.curve(scheme, modulation=modulation), bits)
            reason = _HARD if scheme.startswith("soft") else ""
            what = f"{modulation}, {scheme}"
            yield Claim(f"table {table}", f"a, {what}", within_factor(stated_a, 2), a, reason)
            yield Claim(f"table {table}", f"b, {what}", within_factor(stated_b, 1.25), b, reason)
