# SPDX-License-Identifier: GPL-3.0-or-later
"""From the responses between several antennas to the gains that a loader takes.

A `response` is complex, [..., rx, tx, subcarrier], as `Channel.frequency_response` gives it.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..arguments import numeric_array


def summed_gain(response: ArrayLike) -> np.ndarray:
    """Returns the sum of |h|^2 over all antenna pairs (Hwang's eq. 19), as [..., subcarrier].

    `response` is complex, [..., rx, tx, subcarrier]. Raises ValueError if it has fewer axes, is
    empty or is not finite.

    The SNR of Alamouti's code is this gain divided by the noise power and by the number of transmit
    antennas. That holds only where both subcarriers of a pair have the same response.
    """
    return np.square(abs(_checked(response))).sum(axis=(-3, -2))


def parallel_gains(response: ArrayLike) -> np.ndarray:
    """Returns the power gains of the SVD's parallel channels (Hwang's section 3.1).

    They are the squared singular values, [..., min(rx, tx), subcarrier], with the strongest first.
    They add up to `summed_gain`, which takes the same `response` and raises the same errors. To use
    them, a transmitter must know each subcarrier's matrix, including the phases.
    """
    values = np.linalg.svd(np.moveaxis(_checked(response), -1, -3), compute_uv=False)
    return np.swapaxes(values, -1, -2) ** 2


def _checked(response: ArrayLike) -> np.ndarray:
    array = numeric_array("response", response)
    if array.ndim < 3 or array.size == 0:
        raise ValueError(f"response has shape {array.shape}; it must be [..., rx, tx, subcarrier]")
    if not np.isfinite(array).all():
        raise ValueError(f"response holds {array[~np.isfinite(array)][0]}; it must be finite")
    return array.astype(complex)
