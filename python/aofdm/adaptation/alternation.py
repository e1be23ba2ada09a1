# SPDX-License-Identifier: GPL-3.0-or-later
"""Several schemes that send alternately to one receiver, each with its own state."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np

from ..feedback.report import FRAMES_COVERED, Report
from .sender import Sender
from .settings import Settings

# A scheme fails often if it loses half of this many frames in a row.
_RECENT_FRAMES = 8
# After this many good frames, no report mentions an earlier frame.
_RECOVERY_FRAMES = FRAMES_COVERED
# The predictor uses this many of the latest reports.
_WARMUP_REPORTS = 5


class Alternation:
    """Runs a `Sender` for each scheme, beside `common`, which sends all other frames.

    The senders share the reports, so each knows the channel as well as if it ran alone. Its outer
    loop and its prediction errors learn only from its own frames.

    A frame that fails gives poor SNRs, and may show bursts that were not there. Such reports go
    only to the scheme that caused them. After many, good frames follow before the next scheme
    begins, until no report mentions the failed ones.
    """

    def __init__(self, common: Sender, schemes: Sequence[Settings]) -> None:
        self._common, self._schemes = common, schemes
        self.senders: list[Sender] = []
        self._earlier: dict[Hashable, list[Sender]] = {}
        self._scheme, self._has_failed_often = 0, False
        self._usable_reports = 0
        #: The numbers of frames.
        self._switched_at = self._usable_from = self._recovered_at = 0

    @property
    def reported_frame(self) -> int:
        """The latest frame that a report has described."""
        return self._common.frames - 1 - self._common.link(0).frames_in_flight

    def restart(self, condition: Hashable) -> None:
        """Forgets the channel, since a `condition` such as the transmit gain has changed.

        Each scheme takes up the outer loop that it last had in this condition.
        """
        self._usable_from, self._usable_reports = self._common.frames, 0
        self.senders = [Sender(settings, self._common.frames) for settings in self._schemes]
        for sender, earlier in zip(self.senders, self._earlier.get(condition, ())):
            sender.link(0).outer_loop = earlier.link(0).outer_loop
        self._earlier[condition] = self.senders
        every = [self._common, *self.senders]
        for sender in every:
            sender.others = [other for other in every if other is not sender]

    def switch_to(self, scheme: int) -> None:
        """Says that the next data frames are this scheme's."""
        if self._has_failed_often:
            self._usable_from = self._recovered_at = self._common.frames + _RECOVERY_FRAMES
            self._usable_reports = 0
        self._scheme, self._switched_at, self._has_failed_often = scheme, self._common.frames, False

    @property
    def needs_recovery(self) -> bool:
        """Whether the next frame must be a short one from `common`, for the receiver to recover."""
        return self._common.frames < self._recovered_at

    def knows_channel(self, scheme: int) -> bool:
        """Whether a scheme has had enough reports since the latest restart or recovery."""
        return self._usable_reports >= _WARMUP_REPORTS and self._has_reports(scheme)

    def take_report(self, data: bytes) -> None:
        """Takes a report that `common` has used."""
        if self.reported_frame < self._usable_from:
            return
        self._usable_reports += 1
        report = Report.decode(data)
        failed = report.addressed & ~report.passed
        own_frames = min(self.reported_frame - self._switched_at + 1, _RECENT_FRAMES)
        if own_frames > 0:
            failures = bin(failed % (1 << own_frames)).count("1")
            self._has_failed_often |= 2 * failures >= _RECENT_FRAMES
        for scheme, sender in enumerate(self.senders):
            is_own = scheme == self._scheme and own_frames > 0
            if is_own or not (failed & 1 or self._has_failed_often):
                sender.take_report(data)

    def _has_reports(self, scheme: int) -> bool:
        """Whether reports are recent enough to plan on. A fixed mode gets the same answer."""
        link = self.senders[scheme].link(0)
        return link.reports > 0 and link.silence < 1

    def falls_back(self, scheme: int, payload_bytes: int) -> bool:
        """Plans the scheme's next frame. True if the link would use a mode of its own for it."""
        sender = self.senders[scheme]
        sender.time = self._common.time
        plan = sender.prepare({0: payload_bytes})
        is_own = sender.settings.loader.is_default or plan.is_loaded
        return not (is_own and self._has_reports(scheme))

    def send(self, scheme: int, payload: bytes) -> np.ndarray:
        """Returns the frame that `falls_back` has planned."""
        sender = self.senders[scheme]
        samples = sender.send_prepared({0: (payload, b"")})
        # The status line and the live display read the common sender.
        self._common.plan = sender.plan
        return samples
