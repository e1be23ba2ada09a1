# SPDX-License-Identifier: GPL-3.0-or-later
"""From the responses between several antennas to the gains that a loader takes.

A `response` is complex, [..., rx, tx, subcarrier], as `Channel.frequency_response` gives it.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..arguments import numeric_array


def summed_gain(response: ArrayLike) -> np.ndarray:
    """Hwang's eq. 19: the sum of |h|^2 over all pairs of antennas, as [..., subcarrier].

    Alamouti's code splits the power, so its SNR is this over the transmit antennas and the noise,
    and only where the two subcarriers of a pair have the same response.
    """
    return np.square(abs(_checked(response))).sum(axis=(-3, -2))


def parallel_gains(response: ArrayLike) -> np.ndarray:
    """The power gains of the SVD's parallel channels (Hwang's section 3.1), the strongest first.

    They are the squared singular values, [..., min(rx, tx), subcarrier], and add up to
    `summed_gain`. To use them a transmitter must know each subcarrier's matrix, phases included.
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
