# SPDX-License-Identifier: GPL-3.0-or-later
"""Outer-loop link adaptation (OLLA): a margin that corrects the error model."""

from __future__ import annotations

from . import constants


class OuterLoop:
    """A margin that rises with each lost frame and falls with each good one.

    It rests where frames are lost as often as expected. The caller expects no losses where no
    faster mode is left, and all where no safer one is, so the margin cannot wind up.

    The cause of a margin may have gone, and good frames alone never show that. So after a long run
    of them, the margin falls towards its start until a frame is lost.
    """

    def __init__(self, target_fer: float | None = None) -> None:
        self.margin_db = constants.OUTER_START_DB
        self._probe_frames = (
            constants.PROBE_LOSSES / target_fer if target_fer else constants.PROBE_FRAMES
        )
        self._good_frames = 0

    def update(self, lost: float, expected: float, weight: float = 1.0) -> None:
        """Takes the share of a frame that was `lost`. The steps balance if that is `expected`."""
        self._good_frames = 0 if lost else self._good_frames + 1
        margin_db = self.margin_db
        if self._good_frames > self._probe_frames:
            margin_db -= constants.PROBE_SHARE * max(0, margin_db - constants.OUTER_START_DB)
        lowest, highest = constants.OUTER_LIMITS_DB
        margin_db += weight * constants.OUTER_STEP_DB * (lost - expected)
        self.margin_db = min(max(margin_db, lowest), highest)
