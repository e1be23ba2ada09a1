# SPDX-License-Identifier: GPL-3.0-or-later
"""The modem's error-correcting codes as stage blocks. See docs/stages.md."""

from __future__ import annotations

import math
from typing import Any

from .. import _native
from ..arguments import one_of, whole
from ..fec.codes import CODES, NATIVE_CODES, convolutional_rate, ldpc_rate


def _block(block_bits: int, code_rate: Any, code: str) -> tuple[_native.CodeRate, int, int]:
    """The code's number, and the block's bits before and after it."""
    k = whole("block_bits", block_bits, 1, _native.MAX_BLOCK_BITS)
    if one_of("code", code, CODES) == "ldpc":
        n = math.ceil(k / ldpc_rate(code_rate))
        return _native.CodeRate(_native.ldpc_graph(k, n)), k, n
    native = NATIVE_CODES[convolutional_rate(code_rate)]
    return native, k, _native.encoded_length(native, k)


class fec_encoder(_native.FecEncoder):
    """Encodes blocks of `block_bits` (1 to 8448). The input and the output have one bit per byte.

    `code` is "ldpc", with any `code_rate` from "1/5" to "14/15", or "convolutional", with "1/2",
    "2/3", "3/4", "5/6" or "none". Zeros fill the last block. A wrong argument raises ValueError.
    """

    def __init__(self, block_bits: int = 1024, code_rate: Any = "1/2", code: str = "ldpc") -> None:
        super().__init__(*_block(block_bits, code_rate, code))


class fec_decoder(_native.FecDecoder):
    """Decodes what a `fec_encoder` with the same arguments sent.

    The input is float32, ln(P(1) / P(0)) for each coded bit, and NaN counts as 0. The output has
    one bit per byte. The first bit of an LDPC block that fails has the tag `decoding_failed`.
    `max_iterations` is for LDPC alone: 1 to 1000, and 20 if it is None. A wrong argument raises
    ValueError.
    """

    def __init__(
        self,
        block_bits: int = 1024,
        code_rate: Any = "1/2",
        code: str = "ldpc",
        *,
        max_iterations: int | None = None,
    ) -> None:
        block = _block(block_bits, code_rate, code)
        if max_iterations is not None and code.lower() != "ldpc":
            raise ValueError("max_iterations has no effect: it needs the code ldpc")
        most = 20 if max_iterations is None else max_iterations
        super().__init__(*block, whole("max_iterations", most, 1, _native.MAX_LDPC_ITERATIONS))
