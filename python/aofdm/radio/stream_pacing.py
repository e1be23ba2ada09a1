# SPDX-License-Identifier: GPL-3.0-or-later
"""Limits how far a continuous transmit stream runs ahead of the radio."""

from __future__ import annotations

import time
from typing import Callable

# A Pluto delivers its received samples in pieces of up to 1/30 s.
_LONGEST_PACKET_S = 0.04
# No radio's clock is this much faster than the host's.
_FASTEST_CLOCK = 1.001


class StreamPacer:
    """Allows one transmitted sample for each received one, after a head start of `lead`.

    Without it the stream would fill the driver's buffer, which may hold seconds.
    """

    def __init__(
        self, sample_rate: float, lead: int, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._rate, self._clock = sample_rate, clock
        self._lead = lead + round(_LONGEST_PACKET_S * sample_rate)
        self._received: int | None = None
        self._waiting, self._checked_at = 0.0, 0.0
        #: How many samples may have been sent so far.
        self.limit = 0

    def follow(self, received: int) -> None:
        """`received` counts the samples so far, including lost ones."""
        earned = self._lead if self._received is None else received - self._received
        now = self._clock()
        played = (now - self._checked_at) * self._rate * _FASTEST_CLOCK
        self._waiting = max(0.0, self._waiting - played)
        # After a stall, the received samples come all at once. The transmitter has idled through
        # the stall, so as many samples again would lengthen its queue for good.
        granted = max(0, min(earned, round(2 * self._lead - self._waiting)))
        self._waiting += granted
        self.limit += granted
        self._received, self._checked_at = received, now
