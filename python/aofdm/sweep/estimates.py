# SPDX-License-Identifier: GPL-3.0-or-later
"""Running sums over trials, and 95% intervals from them.

The bits of one trial share a channel and a decoder, so their errors are correlated. Only whole
trials are independent, so every interval is computed from the variance between trials.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np


class Metric(NamedTuple):
    """A metric's label on a plot, and its unit."""

    label: str
    unit: str


#: What a sweep measures. A new metric comes last, so that the CSV file keeps its columns.
METRICS = {
    "ber": Metric("Bit error rate", "errors per bit"),
    "frame_loss": Metric("Frame loss", "share of frames"),
    "goodput": Metric("Goodput", "bits per sample"),
    "power": Metric("Power asked for", "times the nominal"),
    "rate_loss": Metric("Rate loss", "share of the optimum's bits"),
    "excess_power": Metric("Power needed", "times the optimum's"),
    "iterations": Metric("Iterations", "per channel"),
    "bits_per_symbol": Metric("Rate", "coded bits per OFDM symbol"),
}

#: Counted beside the metrics: the bits to which a user's loader gave too little power.
OVERLOADED = "overloaded"

#: Counted in place of the BER where bit errors are not known: the bits that arrived, of those sent.
DELIVERED = "delivered"

_TAIL = 0.025

#: Trials are dealt into this many groups, so that schemes can be compared on the same channels.
GROUPS = 20

#: For each metric, its numerator and its denominator in each trial.
Trials = dict[str, tuple[np.ndarray, np.ndarray]]


class Estimate(NamedTuple):
    """A `value`, and the bounds `low` and `high` of its 95% confidence interval."""

    value: float
    low: float
    high: float


class Ratio(NamedTuple):
    """Sums over trials of a numerator a and a denominator b, and the largest a."""

    a: float
    b: float
    aa: float
    ab: float
    bb: float
    largest: float

    @classmethod
    def of(cls, top: np.ndarray, bottom: np.ndarray) -> Ratio:
        a, b = np.asarray(top, float), np.asarray(bottom, float)
        sums = np.array([a, b, a * a, a * b, b * b]).sum(axis=1).tolist()
        return cls._make([*sums, float(a.max())])

    def joined(self, other: Ratio) -> Ratio:
        sums = [mine + theirs for mine, theirs in zip(self, other)]
        return Ratio._make([*sums[:-1], max(self.largest, other.largest)])

    def variance(self, trials: int) -> float:
        """Returns the variance of a / b."""
        ratio = self.a / self.b
        spread = self.aa - 2 * ratio * self.ab + ratio**2 * self.bb
        return max(spread, 0) * trials / max(trials - 1, 1) / self.b**2

    def mean(self, trials: int) -> Estimate:
        """a / b, with Student's interval."""
        from scipy.special import stdtrit

        value = self.a / self.b
        half = stdtrit(max(trials - 1, 1), 1 - _TAIL) * math.sqrt(self.variance(trials))
        return Estimate(value, max(value - half, 0), value + half)


@dataclass
class Totals:
    """All that is kept of a point's trials. Its size does not depend on their number."""

    trials: int = 0
    trials_with_errors: int = 0
    ratios: dict[str, Ratio] = field(default_factory=dict)
    #: The wrong bits and the bits of each group.
    groups: list[list[int]] = field(default_factory=lambda: [[0] * GROUPS, [0] * GROUPS])

    @classmethod
    def of(cls, measured: Trials, first_trial: int = 0) -> Totals:
        lost = measured["frame_loss"][0]
        ratios = {metric: Ratio.of(*parts) for metric, parts in measured.items()}
        group = (first_trial + np.arange(len(lost))) % GROUPS
        totals = cls(len(lost), int(np.count_nonzero(lost)), ratios)
        for row, part in enumerate(measured.get("ber", ())):
            totals.groups[row] = np.bincount(group, part, GROUPS).astype(int).tolist()
        return totals

    def add(self, other: Totals) -> None:
        self.trials += other.trials
        self.trials_with_errors += other.trials_with_errors
        self.groups = np.add(self.groups, other.groups).tolist()
        for metric, ratio in other.ratios.items():
            before = self.ratios.get(metric)
            self.ratios[metric] = ratio if before is None else before.joined(ratio)

    def ber_without_each_group(self) -> np.ndarray:
        """Returns the BER with each group left out, or NaN while there are too few trials."""
        errors, bits = np.sum(self.groups, axis=1, keepdims=True) - self.groups
        enough = self.trials >= 2 * GROUPS and bits.all()
        return errors / bits if enough else np.full(GROUPS, np.nan)

    @property
    def channels(self) -> int:
        """How many independent channels the trials met."""
        return self.trials

    def estimate(self, metric: str) -> Estimate | None:
        """Returns a metric with its interval, or None if it was not measured."""
        ratio = self.ratios.get(metric)
        if ratio is None or ratio.b == 0:
            return None
        rule = {"ber": _ber_interval, "frame_loss": _frame_loss_interval}.get(metric, Ratio.mean)
        # If all trials passed, or all failed, the variance is 0, yet the next channel might differ.
        is_constant = metric == "frame_loss" and ratio.a in (0, ratio.b)
        value, low, high = rule(ratio, self.channels if is_constant else self.trials)
        unseen = 1 - _TAIL ** (1 / self.channels)
        if metric == "goodput" and not self.trials_with_errors:
            low = min(low, value * (1 - unseen))
        elif metric == "goodput" and value == 0:
            high = unseen * (self.ratios.get("ber") or self.ratios[DELIVERED]).b / ratio.b
        return Estimate(value, float(min(low, value)), float(max(high, value)))


def difference(a: Estimate, b: Estimate) -> Estimate:
    """Returns a - b as if they were independent. With shared channels the interval is too wide."""
    value = a.value - b.value
    if not math.isfinite(value):
        return Estimate(value, a.low - b.high, a.high - b.low)
    below = math.hypot(a.value - a.low, b.high - b.value)
    above = math.hypot(a.high - a.value, b.value - b.low)
    return Estimate(value, value - below, value + above)


def paired_difference(
    a: Estimate, b: Estimate, a_without: Sequence[float], b_without: Sequence[float]
) -> Estimate:
    """Returns a - b with a jackknife interval, from their values with each group left out.

    If any of those is not finite, it returns `difference`.
    """
    from scipy.special import stdtrit

    value = a.value - b.value
    without = [one - other for one, other in zip(a_without, b_without)]
    if not np.isfinite([value, *without]).all():
        return difference(a, b)
    half = float(stdtrit(GROUPS - 1, 1 - _TAIL) * math.sqrt((GROUPS - 1) * np.var(without)))
    return Estimate(value, value - half, value + half)


def _frame_loss_interval(ratio: Ratio, trials: int) -> Estimate:
    """The Clopper-Pearson interval, for the number of independent frames with this variance."""
    from scipy.special import betaincinv, ndtri, stdtrit

    # The variance is itself an estimate, which matters when the trials are few.
    widening = stdtrit(max(trials - 1, 1), 1 - _TAIL) / ndtri(1 - _TAIL)
    share, variance = ratio.a / ratio.b, ratio.variance(trials) * widening**2
    varies = 0 < share < 1 and variance > 0
    frames = min(share * (1 - share) / variance, ratio.b) if varies else trials
    lost, passed = share * frames, (1 - share) * frames
    low = betaincinv(lost, passed + 1, _TAIL) if lost else 0
    return Estimate(share, low, betaincinv(lost + 1, passed, 1 - _TAIL) if passed else 1)


def _ber_interval(ratio: Ratio, trials: int) -> Estimate:
    """A gamma interval for a sum of error bursts. The upper bound adds one more largest burst."""
    from scipy.special import gammaincinv

    def quantile(mean: float, variance: float, level: float) -> float:
        return gammaincinv(mean**2 / variance, level) * variance / mean if variance else mean

    if ratio.a == 0:
        # With no errors the size of a burst is unknown, so assume half of a trial's bits.
        return Estimate(0.0, 0.0, (1 - _TAIL ** (1 / trials)) / 2)
    ber, variance, burst = ratio.a / ratio.b, ratio.variance(trials), ratio.largest / ratio.b
    high = quantile(ber + burst, variance + burst**2, 1 - _TAIL)
    return Estimate(ber, quantile(ber, variance, _TAIL), min(high, 1))
