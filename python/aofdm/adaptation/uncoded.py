# SPDX-License-Identifier: GPL-3.0-or-later
"""What the modem's own constellations need for an error rate before decoding."""

from __future__ import annotations

import functools

import numpy as np
from scipy.special import erfcinv

from .. import _native
from .modes import MODULATIONS


@functools.cache
def _nearest_errors(bits: int) -> tuple[float, float]:
    """The least squared distance, and the wrong bits at that distance for each bit sent."""
    points = _native.constellation(bits)
    distances = np.abs(points[:, None] - points) ** 2
    least = distances[distances > 0].min()
    sent, taken = np.nonzero(np.isclose(distances, least, rtol=1e-3, atol=0))
    wrong = ((sent ^ taken)[:, None] >> np.arange(bits) & 1).sum()
    return float(least), wrong / (bits * len(points))


def snr_for_ber(ber: float) -> np.ndarray:
    """The SNR at which 0, 1 ... 10 bits have this error rate, counting nearest neighbours."""
    least, wrong = np.transpose([_nearest_errors(1 + order) for order in range(len(MODULATIONS))])
    return np.append(0, 4 * erfcinv(2 * ber / wrong) ** 2 / least)
