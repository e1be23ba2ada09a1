# SPDX-License-Identifier: GPL-3.0-or-later
"""A rate-limited log, so that repeated bad input cannot fill the terminal."""

from __future__ import annotations

import logging

log = logging.getLogger("gnuradio.aofdm")


class RateLimitedLog:
    """Counts the warnings of one kind, and logs only the 1st, 10th, 100th and so on."""

    def __init__(self) -> None:
        self.count = 0
        self._next_logged = 1

    def add(self, message: str) -> None:
        self.count += 1
        if self.count == self._next_logged:
            self._next_logged *= 10
            log.warning("%s%s", message, f" ({self.count} so far)" if self.count > 1 else "")
