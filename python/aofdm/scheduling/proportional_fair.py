# SPDX-License-Identifier: GPL-3.0-or-later
"""Proportional fairness: which users' packets go into the next frame."""

from __future__ import annotations

import numpy as np

from ..adaptation.link_state import LinkState

# Users whose metric is this near to the best share its frame, where each gets its best subcarriers.
_NEAR = 0.7
_FRAMES_REMEMBERED = 32

# In bits per subcarrier: the safest mode's rate, and what a user that has fallen silent is worth.
_SAFEST_RATE, _SILENT_RATE = 0.5, 0.125


class FairScheduler:
    """Ranks the users by their present rate over their recent throughput."""

    def __init__(self) -> None:
        self._served: dict[int, float] = {}

    def choose(self, rates: dict[int, float]) -> list[int]:
        """Of the users with a packet and these rates, those to serve, the best first."""
        staying = {user: served for user, served in self._served.items() if user in rates}
        # A user that joins starts level with the others, and cannot claim the time it was away.
        level = min((served / rates[user] for user, served in staying.items()), default=1.0)
        self._served = {user: staying.get(user, level * rate) for user, rate in rates.items()}
        metric = {user: rate / (self._served[user] + 1e-9) for user, rate in rates.items()}
        enough = _NEAR * max(metric.values())
        return sorted(
            (user for user in metric if metric[user] >= enough), key=lambda user: -metric[user]
        )

    def note_sent(self, sent_bytes: dict[int, int]) -> None:
        for user, served in self._served.items():
            self._served[user] += (sent_bytes.get(user, 0) - served) / _FRAMES_REMEMBERED


def fair_rate(link: LinkState) -> float:
    """The bits per subcarrier that a user could be sent now."""
    if link.silence >= 1:
        return _SILENT_RATE
    if not link.predictor:
        return _SAFEST_RATE
    return max(_SILENT_RATE, 0.8 * float(np.log2(1 + link.predictor.latest_snr / 2).mean()))
