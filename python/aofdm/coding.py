# SPDX-License-Identifier: GPL-3.0-or-later
"""The LDPC code of 5G NR (3GPP TS 38.212) on arrays. See docs/coding.md."""

from __future__ import annotations

from typing import Any

import numpy as np

from . import _native
from .arguments import numeric_array, whole

__all__ = ["ldpc_decode", "ldpc_encode"]

_LLR_LIMIT = np.iinfo(np.int8).max / _native.SOFT_SCALE


def _one_block(name: str, value: Any, kinds: str) -> np.ndarray:
    array = numeric_array(name, value, kinds, "demap the symbols first")
    if array.ndim != 1:
        raise ValueError(f"{name} has shape {array.shape}; it must be one block, in one dimension")
    return array


def ldpc_encode(bits: Any, n: int) -> np.ndarray:
    """Encodes k `bits`, each 0 or 1, as `n` coded bits of type uint8.

    k is 1 to 8448, and `n` is k to 2**20. They choose the base graph, as in 5G NR. A wrong
    argument raises ValueError.
    """
    message = _one_block("bits", bits, "biuf")
    k = whole("the number of bits", len(message), 1, _native.MAX_BLOCK_BITS)
    for place in np.flatnonzero((message != 0) & (message != 1))[:1]:
        raise ValueError(f"bits[{place}] is {message[place]}; each must be 0 or 1")
    return _native.ldpc_encode(message, whole("n", n, k, _native.MAX_LDPC_LENGTH))


def ldpc_decode(llr: Any, k: int, max_iterations: int = 20, *, return_valid: bool = False) -> Any:
    """Returns the `k` bits, of type uint8, from each coded bit's ln(P(1) / P(0)).

    An LLR of 0 is an erasure, and an infinite one counts as +-8, like any beyond that. A block
    that fails gives the decoder's best guess. With `return_valid` the result is a pair, whose
    second part says whether the parity checks hold. `max_iterations` is 1 to 1000. NaN, or a
    wrong argument, raises ValueError.
    """
    values = _one_block("llr", llr, "iuf")
    if values.dtype.kind == "u":
        raise ValueError(f"llr has type {values.dtype}; an LLR is signed, and negative for a 0")
    k = whole("k", k, 1, _native.MAX_BLOCK_BITS)
    whole("the number of LLRs", len(values), k, _native.MAX_LDPC_LENGTH)
    iterations = whole("max_iterations", max_iterations, 1, _native.MAX_LDPC_ITERATIONS)
    for place in np.flatnonzero(np.isnan(values))[:1]:
        raise ValueError(f"llr[{place}] is NaN; use 0 for a bit that was not received")
    soft = np.rint(_native.SOFT_SCALE * np.clip(values, -_LLR_LIMIT, _LLR_LIMIT))
    bits, valid = _native.ldpc_decode(soft, k, iterations)
    return (bits, valid) if return_valid else bits
