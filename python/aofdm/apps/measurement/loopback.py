# SPDX-License-Identifier: GPL-3.0-or-later
"""A measurement through one radio."""

from __future__ import annotations

import numpy as np

from ...mac.mac import Mac
from .base import Base
from .plan import Plan
from .user import User


class Loopback(Base):
    """Both ends on one radio. The reports and the counts need not cross the air."""

    def __init__(self, mac: Mac, plan: Plan, gain_db: float) -> None:
        super().__init__(mac, plan, gain_db)
        self._user = User(mac)

    def data_frame(self, reports: bool) -> np.ndarray | None:
        if reports:
            self._link_layer.take_report(self._link_layer.reporter.report() or b"")
        return super().data_frame(reports)

    def hear(self, message: bytes) -> None:
        self._user.hear(message)
        super().hear(self._user.message())
