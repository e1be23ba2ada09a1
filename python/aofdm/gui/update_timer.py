# SPDX-License-Identifier: GPL-3.0-or-later
"""Times the updates of the displays. They share one timer, and so one budget of CPU time."""

from __future__ import annotations

import time
from typing import Any

from PyQt5 import QtCore

_SHORTEST_PAUSE_S, _LONGEST_PAUSE_S = 0.1, 2.0
_CPU_SHARE = 0.15
_WARNING_MS = 30


class UpdateTimer(QtCore.QObject):
    """A timer that slows down when drawing takes more than a set share of the CPU."""

    def __init__(self, application: Any) -> None:
        super().__init__(application)
        #: `due` fires for each update, and `soon` fires a moment earlier.
        self.due, self.soon = QtCore.QTimer(self), QtCore.QTimer(self)
        self.soon.setSingleShot(True)
        self._cpu_time_s = time.thread_time()
        self.due.timeout.connect(self._plan_next)
        self.due.start(0)

    @classmethod
    def shared(cls) -> UpdateTimer:
        application: Any = QtCore.QCoreApplication.instance()
        return application.findChild(cls) or cls(application)

    def _plan_next(self) -> None:
        # This thread's time since the last update includes the painting.
        cost_s, self._cpu_time_s = time.thread_time() - self._cpu_time_s, time.thread_time()
        pause_ms = round(1000 * min(max(cost_s / _CPU_SHARE, _SHORTEST_PAUSE_S), _LONGEST_PAUSE_S))
        self.due.start(pause_ms)
        self.soon.start(pause_ms - _WARNING_MS)
