# SPDX-License-Identifier: GPL-3.0-or-later
"""Calling a user's functions from the receiver."""

from __future__ import annotations

from collections import defaultdict
from typing import Any, Callable

from ..logs import RateLimitedLog


class Callbacks:
    """Calls a user's functions, and counts and logs what they raise.

    The packets that follow are already acknowledged, so an exception must not stop their delivery.
    """

    def __init__(self) -> None:
        self._failures: defaultdict[str, RateLimitedLog] = defaultdict(RateLimitedLog)

    def call(self, name: str, function: Callable[..., object], *arguments: Any) -> None:
        try:
            function(*arguments)
        except (Exception, SystemExit) as error:  # sys.exit would end only the block's thread
            self._failures[name].add(f"{name} raised {error!r}; the link goes on")
