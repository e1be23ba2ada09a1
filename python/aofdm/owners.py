# SPDX-License-Identifier: GPL-3.0-or-later
"""Several users' SNRs as one curve, for charts."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np


def owners_snr(
    snr_by_user: Mapping[int, np.ndarray | None], owner: np.ndarray | None
) -> np.ndarray | None:
    """Returns each subcarrier's SNR for its owner, or the best SNR if the owner's is unknown.

    Returns None if no user's SNR is known.
    """
    known = {user: snr for user, snr in snr_by_user.items() if snr is not None}
    if not known:
        return None
    shown = np.max(list(known.values()), axis=0)
    for user, snr in known.items():
        shown = np.where(owner == user, snr, shown)
    return shown
