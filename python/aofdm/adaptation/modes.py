# SPDX-License-Identifier: GPL-3.0-or-later
"""The names of the modulations and the code rates."""

from __future__ import annotations

import reprlib
from typing import Any

import numpy as np

from .. import _native
from ..arguments import choice

#: In the order of their bits, from 1.
MODULATIONS = ("bpsk", "qpsk", *(f"{2**bits}qam" for bits in range(3, 11)))

#: A code is known by its place here, which is also its number on the air.
CODE_RATES = ("none", "1/2", "2/3", "3/4", "5/6")
RATES = np.array([1, 1 / 2, 2 / 3, 3 / 4, 5 / 6])
NATIVE_CODES = [_native.CodeRate(code) for code in range(len(CODE_RATES))]
UNCODED, STRONGEST_CODE, USUAL_CODE = 0, 1, 3


def code_of(name: Any) -> int:
    return choice("the code rate", "none" if name in (None, "1", 1) else name, CODE_RATES)


def bits_of(modulation: Any) -> int:
    return 1 + choice("the modulation", modulation, MODULATIONS)


def fixed_mode(mode: Any) -> tuple[int, int]:
    """The bits and the code of a mode such as ("16qam", "3/4") or "16qam 3/4"."""
    parts = mode.split() if isinstance(mode, str) else mode
    if not isinstance(parts, (tuple, list)) or len(parts) != 2:
        raise ValueError(
            f"fixed is {reprlib.repr(mode)}; it must be a modulation and a code rate, "
            'such as "16qam 3/4"'
        )
    return bits_of(parts[0]), code_of(parts[1])
