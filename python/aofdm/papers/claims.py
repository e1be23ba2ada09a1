# SPDX-License-Identifier: GPL-3.0-or-later
"""A paper's claim, our measurement, and the verdict that follows from the two."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from ..sweep import Curve, Estimate

#: The papers' figures were read from plots, so "about" allows this much either way.
TOLERANCE_DB = 1.0


class Stated(NamedTuple):
    """What a paper says, and the values that agree with it."""

    text: str
    low: float
    high: float


def about_db(value: float, up_to: float | None = None) -> Stated:
    text = f"about {value:g}" if up_to is None else f"{value:g} to {up_to:g}"
    return Stated(text, value - TOLERANCE_DB, (up_to or value) + TOLERANCE_DB)


def within_factor(value: float, factor: float) -> Stated:
    return Stated(f"{value:g}", value / factor, value * factor)


def under(value: float) -> Stated:
    return Stated(f"under {value:g}", -math.inf, value)


def over(value: float) -> Stated:
    return Stated(f"over {value:g}", value, math.inf)


@dataclass(frozen=True)
class Claim:
    """One statement of a paper, together with our measurement of it."""

    #: The figure or table.
    where: str
    what: str
    stated: Stated
    measured: Estimate
    #: Shown if the claim does not hold.
    reason: str = ""
    #: Whether `reason` is also shown when the verdict is "undecided".
    explains_doubt: bool = False
    #: The same measurement under other conditions, each with its name. These get no verdict.
    beside: tuple[tuple[str, Estimate], ...] = ()

    @property
    def verdict(self) -> str:
        """One of "holds", "does not hold" and "undecided".

        A claim holds if our whole interval agrees with the paper, and does not if none of it does.
        """
        _, low, high = self.measured
        if self.stated.low <= low and high <= self.stated.high:
            return "holds"
        if high < self.stated.low or low > self.stated.high:
            return "does not hold"
        return "undecided"

    @property
    def explanation(self) -> str:
        shown = {"holds": False, "does not hold": True, "undecided": self.explains_doubt}
        return self.reason if shown[self.verdict] else ""

    @property
    def ours(self) -> str:
        return _interval(self.measured)

    @property
    def comparisons(self) -> list[str]:
        return [f"{name}: {_interval(estimate)}" for name, estimate in self.beside]


def tally(claims: Iterable[Claim]) -> str:
    verdicts = Counter(claim.verdict for claim in claims)
    return "; ".join(f"{verdict}: {count}" for verdict, count in sorted(verdicts.items()))


def _interval(estimate: Estimate) -> str:
    value, low, high = estimate
    if math.isfinite(value):
        return f"{_number(value)} ({_number(low)} to {_number(high)})"
    if math.isfinite(low) == math.isfinite(high):
        return "not measured"
    return f"over {_number(low)}" if math.isfinite(low) else f"under {_number(high)}"


def _number(value: float) -> str:
    if not math.isfinite(value):
        return "?"
    if abs(value) >= 1e5:
        return f"{value:.1e}"
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:.{1 if abs(value) >= 10 else 2}f}"


def gain_db(reference: Curve, curve: Curve, ber: float) -> Estimate:
    """How much less SNR `curve` needs for this error rate."""
    return curve.gain_over(reference, ber)


def in_db(estimate: Estimate) -> Estimate:
    return Estimate(*(10 * math.log10(part) if part > 0 else -math.inf for part in estimate))


def scaled(estimate: Estimate, factor: float) -> Estimate:
    return Estimate(*(factor * part for part in estimate))


def largest(curve: Curve, first_x: float = -math.inf) -> Estimate:
    """The curve's highest value from `first_x` on."""
    chosen = curve.x >= first_x
    return Estimate(*(float(row[chosen].max()) for row in (curve.value, curve.low, curve.high)))
