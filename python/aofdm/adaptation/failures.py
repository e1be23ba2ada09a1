# SPDX-License-Identifier: GPL-3.0-or-later
"""Counts the failures of a user's own functions on a live link, which must go on without them."""

from __future__ import annotations

from ..logs import log


class Failures:
    """Logs the first failure of each function. With `are_fatal`, a failure is raised instead."""

    def __init__(self) -> None:
        self.count = 0
        self.are_fatal = False
        self._logged: set[str] = set()

    def add(self, name: str, error: ValueError, instead: str) -> None:
        """`instead` says what the link does without the function."""
        if self.are_fatal:
            raise error
        self.count += 1
        if name not in self._logged:
            self._logged.add(name)
            log.warning(
                "%s\nWhenever %s fails, the link %s, and counts it in algorithm_failures.",
                *(error, name, instead),
            )
