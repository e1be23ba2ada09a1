# SPDX-License-Identifier: GPL-3.0-or-later
"""Several schemes that send alternately to one receiver, each with its own state."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np

from .sender import Sender
from .settings import Settings


class Alternation:
    """Runs a `Sender` for each scheme, beside `common`, which sends all other frames.

    Every sender gets every report, so each knows the channel as well as if it ran alone. Its outer
    loop and its prediction errors learn only from its own frames.
    """

    def __init__(self, common: Sender, schemes: Sequence[Settings]) -> None:
        self._common, self._schemes = common, schemes
        self.senders: list[Sender] = []
        self._earlier: dict[Hashable, list[Sender]] = {}
        self._first_frame = 0

    @property
    def reported_frame(self) -> int:
        """The latest frame that a report has described."""
        return self._common.frames - 1 - self._common.link(0).frames_in_flight

    def restart(self, condition: Hashable) -> None:
        """Forgets the channel, since a `condition` such as the transmit gain has changed.

        Each scheme takes up the outer loop that it last had in this condition.
        """
        self._first_frame = self._common.frames
        self.senders = [Sender(settings, self._first_frame) for settings in self._schemes]
        for sender, earlier in zip(self.senders, self._earlier.get(condition, ())):
            sender.link(0).outer_loop = earlier.link(0).outer_loop
        self._earlier[condition] = self.senders
        every = [self._common, *self.senders]
        for sender in every:
            sender.others = [other for other in every if other is not sender]

    def take_report(self, report: bytes) -> bool:
        """Takes a report that `common` has used. False if it is from before the restart."""
        if self.reported_frame < self._first_frame:
            return False
        for sender in self.senders:
            sender.take_report(report)
        return True

    def has_reports(self, scheme: int) -> bool:
        """Whether reports are recent enough to plan on. A fixed mode gets the same answer."""
        link = self.senders[scheme].link(0)
        return link.reports > 0 and link.silence < 1

    def falls_back(self, scheme: int, payload_bytes: int) -> bool:
        """Plans the scheme's next frame. True if the link would use a mode of its own for it."""
        sender = self.senders[scheme]
        sender.time = self._common.time
        plan = sender.prepare({0: payload_bytes})
        is_own = sender.settings.loader.is_default or plan.is_loaded
        return not (is_own and self.has_reports(scheme))

    def send(self, scheme: int, payload: bytes) -> np.ndarray:
        """Returns the frame that `falls_back` has planned."""
        sender = self.senders[scheme]
        samples = sender.send_prepared({0: (payload, b"")})
        # The status line and the live display read the common sender.
        self._common.plan = sender.plan
        return samples
