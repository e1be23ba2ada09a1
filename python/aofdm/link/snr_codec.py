# SPDX-License-Identifier: GPL-3.0-or-later
"""The SNRs of a report, in few bytes.

Neighbouring subcarriers are alike, so their cosine transform has few terms that matter. Each term
is rounded to one step, the finest at which they fit.
"""

from __future__ import annotations

import functools
import itertools
import struct

import numpy as np
from scipy.fftpack import dct, idct

from .. import _native

# Added before the logarithm, so that no bytes go to the depth of a null.
_FLOOR = 0.25
_HIGHEST_DB = 80.0
_FINEST_STEP_DB = 0.5
_STEPS_AN_OCTAVE = 4

# The step's number, the mean in 1/256 dB, the terms that are not zero, the bytes of their places.
_HEAD = struct.Struct("<BhHH")
LEAST_BYTES = _HEAD.size + 2


def _step_db(number: int) -> float:
    return _FINEST_STEP_DB * 2 ** (number / _STEPS_AN_OCTAVE)


@functools.cache
def _transform_size(subcarriers: int) -> int:
    """The next size with no prime factor above 5, where the transform is quick."""
    return next(size for size in itertools.count(subcarriers) if 30**13 % size == 0)


class SnrEncoder:
    def __init__(self, most_bytes: int) -> None:
        self._most_bytes = most_bytes
        self._step = 0

    def encode(self, snr: np.ndarray) -> bytes:
        snr_db = np.empty(_transform_size(len(snr)), np.float32)
        snr_db[: len(snr)] = np.minimum(10 * np.log10(snr + _FLOOR), _HIGHEST_DB)
        snr_db[len(snr) :] = snr_db[len(snr) - 1]
        terms = dct(snr_db, norm="ortho")
        mean = round(256 * float(terms[0]) / len(terms) ** 0.5)
        # The last report's step is nearly right for this one.
        self._step = max(0, self._step - 1)
        while len(packed := self._pack(mean, terms[1:])) > self._most_bytes:
            self._step += 1
        return packed

    def _pack(self, mean: int, terms: np.ndarray) -> bytes:
        rounded = np.rint(terms * (1 / _step_db(self._step))).astype(np.int32)
        places = rounded.nonzero()[0]
        values = rounded[places]
        gaps = places.copy()
        gaps[1:] -= places[:-1] + 1
        packed_gaps = _native.pack_integers(gaps)
        head = _HEAD.pack(self._step, mean, len(places), len(packed_gaps))
        return head + packed_gaps + _native.pack_integers(2 * abs(values) - 2 + (values < 0))


def decode(packed: bytes, subcarriers: int) -> np.ndarray:
    """Raises ValueError unless `packed` describes so many subcarriers."""
    if len(packed) < LEAST_BYTES:
        raise ValueError("its SNRs are cut short")
    step, mean, count, gap_bytes = _HEAD.unpack_from(packed)
    values_start = _HEAD.size + gap_bytes
    places = (_native.unpack_integers(packed[_HEAD.size : values_start], count) + 1).cumsum()
    size = _transform_size(subcarriers)
    if count and places[-1] >= size:
        raise ValueError("its SNRs lie beyond the last subcarrier")
    folded = _native.unpack_integers(packed[values_start:], count)
    terms = np.zeros(size)
    terms[0] = mean / 256 * size**0.5
    terms[places] = ((folded >> 1) + 1) * (_step_db(step) * (1 - 2 * (folded & 1)))
    snr_db = np.minimum(idct(terms, norm="ortho")[:subcarriers], _HIGHEST_DB)
    return np.maximum(np.exp(snr_db * (np.log(10) / 10)) - _FLOOR, 0)
