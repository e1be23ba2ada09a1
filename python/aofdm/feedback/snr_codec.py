# SPDX-License-Identifier: GPL-3.0-or-later
"""The SNRs of a report, in few bytes.

Neighbouring subcarriers are alike, so their cosine transform has few terms that matter. Each term
is rounded to one step, the finest at which they fit.
"""

from __future__ import annotations

import functools
import itertools
import math

import numpy as np
from scipy.fftpack import dct, idct

from .. import _native

LEAST_BYTES: int = _native.LEAST_PACKED_BYTES

# Added before the logarithm, so that no bytes go to the depth of a null.
_FLOOR = 0.25
_HIGHEST_DB = 80.0

# Up to this size a product with the transform's matrix takes less time than calling SciPy does.
_LARGEST_MATRIX = 64


@functools.cache
def _transform_size(subcarriers: int) -> int:
    """The next size with no prime factor above 5, where the transform is quick."""
    return next(size for size in itertools.count(subcarriers) if 30**13 % size == 0)


@functools.cache
def _cosines(size: int) -> np.ndarray:
    """[subcarrier, term]"""
    return dct(np.eye(size), norm="ortho")


class SnrEncoder:
    def __init__(self) -> None:
        self._step = 0

    def encode(self, snr: np.ndarray, most_bytes: int) -> bytes:
        snr_db = np.minimum(10 * np.log10(snr + _FLOOR), _HIGHEST_DB)
        size = _transform_size(len(snr))
        if size > len(snr):
            snr_db = np.concatenate((snr_db, snr_db[-1:].repeat(size - len(snr))))
        terms = snr_db @ _cosines(size) if size <= _LARGEST_MATRIX else dct(snr_db, norm="ortho")
        # The last report's step is nearly right for this one.
        packed: bytes = _native.pack_terms(terms, max(0, self._step - 1), most_bytes)
        self._step = packed[0]
        return packed


def decode(packed: bytes, subcarriers: int) -> np.ndarray:
    """Raises ValueError unless `packed` describes so many subcarriers."""
    size = _transform_size(subcarriers)
    terms = _native.unpack_terms(packed, size)
    snr_db = _cosines(size) @ terms if size <= _LARGEST_MATRIX else idct(terms, norm="ortho")
    snr = np.exp(np.minimum(snr_db[:subcarriers], _HIGHEST_DB) * (math.log(10) / 10))
    return np.maximum(snr - _FLOOR, 0)
