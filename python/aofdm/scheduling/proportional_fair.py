# SPDX-License-Identifier: GPL-3.0-or-later
"""Proportional fairness: which users' packets go into the next frame."""

from __future__ import annotations

import numpy as np

from ..adaptation.link_state import LinkState

# Users this near to the most deserving share its frame, where each gets its best subcarriers.
_NEAR = 0.7
_FRAMES_REMEMBERED = 32

# In bits a subcarrier: the safest mode's rate, and what a user that has fallen silent is worth.
_SAFEST_RATE, _SILENT_RATE = 0.5, 0.125


class FairScheduler:
    """A user deserves its present rate over what it has lately been sent."""

    def __init__(self) -> None:
        self._served: dict[int, float] = {}

    def choose(self, rates: dict[int, float]) -> list[int]:
        """Of the users with a packet and these rates, those to serve, the most deserving first."""
        staying = {user: served for user, served in self._served.items() if user in rates}
        # A user that joins starts level with the others, and cannot claim the time it was away.
        level = min((served / rates[user] for user, served in staying.items()), default=1.0)
        self._served = {user: staying.get(user, level * rate) for user, rate in rates.items()}
        merit = {user: rate / (self._served[user] + 1e-9) for user, rate in rates.items()}
        enough = _NEAR * max(merit.values())
        return sorted(
            (user for user in merit if merit[user] >= enough), key=lambda user: -merit[user]
        )

    def note_sent(self, sent_bytes: dict[int, int]) -> None:
        for user, served in self._served.items():
            self._served[user] += (sent_bytes.get(user, 0) - served) / _FRAMES_REMEMBERED


def fair_rate(peer: LinkState) -> float:
    """The bits a subcarrier that a user could be sent now."""
    if peer.silence >= 2:
        return _SILENT_RATE
    if not peer.predictor:
        return _SAFEST_RATE
    return max(_SILENT_RATE, 0.8 * float(np.log2(1 + peer.predictor.latest_snr / 2).mean()))
