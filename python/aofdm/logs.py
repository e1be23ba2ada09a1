# SPDX-License-Identifier: GPL-3.0-or-later
"""Counting bad input, and logging it at a rate that cannot flood."""

from __future__ import annotations

import logging

log = logging.getLogger("gnuradio.aofdm")


class RateLimitedLog:
    """Logs the 1st, 10th, 100th ... complaint of one kind."""

    def __init__(self) -> None:
        self.count = 0
        self._next_logged = 1

    def add(self, message: str) -> None:
        self.count += 1
        if self.count == self._next_logged:
            self._next_logged *= 10
            log.warning("%s%s", message, f" ({self.count} so far)" if self.count > 1 else "")
