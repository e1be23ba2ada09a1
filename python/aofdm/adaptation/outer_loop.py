# SPDX-License-Identifier: GPL-3.0-or-later
"""Two corrections to what the error model expects, both learnt from the reports."""

from __future__ import annotations

import math
from typing import Any

import numpy as np


class OuterLoop:
    """A margin that rises with each lost frame and falls with each good one.

    It rests where frames are lost as often as expected. The caller expects no losses where no
    faster mode is left, and all where no safer one is, so the margin has nothing to wind up on.

    The cause of a margin may have gone, and good frames alone never show that. So after
    `probe_frames` good frames in a row, the margin sinks towards its start until one is lost.
    """

    STEP_DB = 0.1
    LIMITS_DB = (-2.0, 10.0)

    # What estimating the channel costs a receiver, before any frame has shown otherwise.
    START_DB = 0.25

    # The share of the margin above that which each probing frame gives up.
    PROBE_SHARE = 0.05

    def __init__(self, probe_frames: float = math.inf) -> None:
        self.margin_db = self.START_DB
        self._probe_frames, self._good_frames = probe_frames, 0
        #: The losses that were expected since the last one, and the surprises in a row.
        self._overdue = 0.0
        self._streak = 0.0

    def update(self, lost: bool, expected: float) -> None:
        """Steps grow in a run of either kind. They balance when `expected` of frames are lost."""
        if lost:
            change = (1 - expected) * (2 - expected) * (1 + self._streak)
            self._streak = min(self._streak + max(0, 1 - 5 * expected), 4)
            self._overdue = 0
        else:
            change = -expected * (1 + min(self._overdue, 8))
            self._overdue += expected
            self._streak = 0
        self._good_frames = 0 if lost else self._good_frames + 1
        if self._good_frames > self._probe_frames:
            self.margin_db -= self.PROBE_SHARE * max(0, self.margin_db - self.START_DB)
        lowest, highest = self.LIMITS_DB
        self.margin_db = min(max(self.margin_db + self.STEP_DB * change, lowest), highest)


class PredictionError:
    """The mean and the variance, in dB, of the quality that came less the quality foreseen."""

    def __init__(self) -> None:
        #: Each is one number, or like the surprises an array.
        self.mean: Any = 0.0
        self.variance: Any = 0.0
        self._count = 1

    def add(self, surprise: np.ndarray | float) -> None:
        self._count = min(self._count + 1, 48)
        # One freak must not make the link timid for long.
        limit = 2 + 4 * self.variance**0.5
        step = np.minimum(np.maximum(surprise - self.mean, -limit), limit) / self._count
        self.mean = self.mean + step
        self.variance = (self.variance + self._count * step * step) * (1 - 1 / self._count)
