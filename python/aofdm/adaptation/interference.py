# SPDX-License-Identifier: GPL-3.0-or-later
"""The error model's term for intermittent interference.

A frame is lost to steady noise, or to a burst. Bursts are sorted into classes by the SNR that is
left during them. For each class, the reports show how soon after a frame's start it or a worse one
comes. That gives the cumulative hazard H(n), and a frame of n symbols meets no such burst with the
chance exp(-H(n)). Whether it survives the worst one that it meets depends on its mode. A safer mode
therefore helps against weak bursts, and only a shorter frame helps against strong ones.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..fec.codes import Code
from ..feedback.report import Burst
from . import constants
from .burst_loss import CLASS_SNR_DB, BurstLoss, BurstThreshold, class_of, mean_snr_db
from .plan import UserPlan

# The hazard is constant within each of these intervals of a frame, in symbols. The first holds the
# bursts that were under way when the frame began.
_STARTS = np.array([0, *(3 * 2 ** np.arange(14))])
_WIDTHS = np.diff(_STARTS, append=1 << 17)

#: [true class, measured class]
_BLUR = np.exp(
    -(((CLASS_SNR_DB - CLASS_SNR_DB[:, None]) / constants.BURST_MEASUREMENT_DB) ** 2) / 2
)
_BLUR /= _BLUR.sum(axis=1, keepdims=True)


def _true_classes(counts: np.ndarray) -> np.ndarray:
    """[true class, measured class]: the chance of the one, given the other.

    Bursts of one level are measured at many. Left so, they would hide how much better one mode
    does than the next. This is the Richardson-Lucy deconvolution of the classes' `counts`.
    """
    true = counts @ _BLUR + 1e-9
    for _ in range(10):
        true *= _BLUR @ (counts / (true @ _BLUR + 1e-30))
    joint = (true[:, None] + 1e-9) * _BLUR
    return joint / joint.sum(axis=0)


class Interference:
    """The bursts that one receiver has lately reported."""

    def __init__(self) -> None:
        #: The share of the latest frames whose headers were missed.
        self._missed_share = 0.0
        self._forget()

    def _forget(self) -> None:
        #: [class, interval]: the frames that first met it there, and the symbols sent until then.
        self._hits = np.zeros((len(CLASS_SNR_DB), len(_STARTS)))
        self._exposure = np.zeros_like(self._hits)
        self._frames_hit = 0.0
        #: The frames that were expected to be hit, since the last that was.
        self._overdue = 0.0
        self._reports = 0
        #: The lengths of the latest frames, while there are no bursts to count.
        self._clean_frames: deque[int] = deque(maxlen=constants.BURST_MEMORY_REPORTS)
        self._hazards, self._true_classes = self._hits, _BLUR
        self._burst_loss = BurstLoss()

    def __bool__(self) -> bool:
        """Whether there is interference to plan for. A single burst gives no rate."""
        return self._frames_hit > 1

    @property
    def revision(self) -> int:
        """Changes when the statistics have moved enough to plan again."""
        return 1 + self._reports // constants.BURST_REVISION_REPORTS if self else 0

    def add(self, snr: np.ndarray, symbols: int, bursts: Sequence[Burst]) -> None:
        """Takes in a frame of this steady SNR, of which so many symbols were read."""
        self._reports += 1
        if bursts:
            self._overdue = 0
        elif self:
            self._overdue += self.worst_burst(symbols).sum()
        if not bursts and (
            self._frames_hit < constants.BURST_FORGOTTEN_WEIGHT
            or self._overdue > constants.BURST_MOST_OVERDUE
        ):
            if self._frames_hit:
                self._forget()
            self._clean_frames.append(symbols)
            return
        while self._clean_frames:
            self._exposure += np.clip(self._clean_frames.pop() - _STARTS, 0, _WIDTHS)
        steady_db = mean_snr_db(snr)
        first_hit = np.full((len(CLASS_SNR_DB), 1), np.inf)
        for symbol, rise_db in reversed(bursts):
            first_hit[class_of(steady_db - rise_db) :] = symbol
        hits = (first_hit >= _STARTS) & (first_hit < _STARTS + _WIDTHS)
        exposure = np.clip(np.minimum(first_hit + 1, symbols) - _STARTS, 0, _WIDTHS)
        kept = 1 - 1 / constants.BURST_MEMORY_REPORTS
        self._hits = kept * self._hits + hits
        self._exposure = kept * self._exposure + exposure
        self._frames_hit = kept * self._frames_hit + bool(bursts)
        prior = constants.BURST_PRIOR_HITS
        # Where few frames have reached an interval, its hazard leans on the mean of them all.
        mean = self._hits[:, 1:].sum(axis=1) / (self._exposure[:, 1:].sum(axis=1) + 1) + 1e-12
        self._hazards = (self._hits + prior) / (self._exposure + prior / mean[:, None])
        self._hazards[:, 0] = self._hits[:, 0] / (self._exposure[:, 0] + prior * _WIDTHS[0])
        # The mild classes are hidden once a worse burst has come, so rates stand for the counts.
        rates = np.maximum.accumulate(self._hits.sum(axis=1) / (self._exposure.sum(axis=1) + 1))
        self._true_classes = _true_classes(np.diff(rates, prepend=0) / (rates[-1] + 1e-12))

    def note_header(self, was_heard: bool) -> None:
        self._missed_share += (1 - was_heard - self._missed_share) / constants.BURST_MEMORY_REPORTS

    def clear_symbols(self, snr: np.ndarray, symbols: np.ndarray) -> np.ndarray:
        """How many of a frame's symbols are expected not to be jammed, if its header was heard.

        `symbols` must rise. The interferer is taken to be a Markov chain that is on or off. It is
        more likely off just after a header that was heard, than in the long run.
        """
        # A burst that halves the SNR in dB takes about half of the information.
        strong = class_of(mean_snr_db(snr) / 2)
        not_hit = 1 - self.worst_burst(np.append(_STARTS[1], symbols))[:, :strong].sum(axis=1)
        at_start = max(not_hit[0], 1e-3)
        usually = min(at_start * (1 - self._missed_share), 0.999)
        correlation = np.clip(not_hit[1:] / at_start, 0, 1) ** (1 / (1 - usually))
        clear = usually + (at_start - usually) * correlation
        return np.cumsum(np.diff(symbols, prepend=0) * clear)

    def worst_burst(self, symbols: Any) -> np.ndarray:
        """[..., class]: the chance that it is the worst burst in a frame of so many symbols."""
        spent = np.clip(np.asarray(symbols)[..., None] - _STARTS, 0, _WIDTHS)
        measured = np.diff(np.maximum.accumulate(spent @ self._hazards.T, axis=-1), prepend=0)
        return -np.diff(np.exp(-np.cumsum(measured @ self._true_classes.T, axis=-1)), prepend=1)

    def note_hit(
        self, mode: BurstThreshold, burst_db: float, steady_loss: float, lost: bool
    ) -> None:
        """Takes in what became of a frame whose worst burst was measured at this SNR."""
        self._burst_loss.update(mode, self._true_classes[:, class_of(burst_db)], steady_loss, lost)

    def survival(self, mode: BurstThreshold, symbols: Any) -> Any:
        """The chance that no burst destroys a frame of so many symbols. Both may hold arrays."""
        lost = self.worst_burst(symbols) * self._burst_loss(mode)
        return np.maximum(1 - lost.sum(axis=-1), 0)

    def plan_survival(self, snr: np.ndarray, plan: UserPlan, symbols: float) -> float:
        """The same for one plan, on a channel of this shape."""
        return float(self.survival(BurstThreshold.of(plan, snr), symbols)) if self else 1.0

    def uniform_survival(self, snr: np.ndarray, code: Code, symbols: np.ndarray) -> Any:
        """[code rate, order]: the same for each uniform mode."""
        return self.survival(BurstThreshold.uniform(snr, code), symbols) if self else 1.0
