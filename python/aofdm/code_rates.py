# SPDX-License-Identifier: GPL-3.0-or-later
"""The names of the codes, and the rates of the LDPC code."""

from __future__ import annotations

import contextlib
import reprlib
from fractions import Fraction
from typing import Any

CODES = ("convolutional", "ldpc")
LOWEST_LDPC_RATE, HIGHEST_LDPC_RATE = Fraction(1, 5), Fraction(14, 15)


def ldpc_rate(name: Any) -> Fraction:
    """Reads a fraction or a decimal."""
    # An exponent in the text could take minutes to expand.
    with contextlib.suppress(ValueError, ZeroDivisionError):
        if "e" not in str(name).lower() and len(str(name)) < 32:
            rate = Fraction(str(name)).limit_denominator(10_000)
            if LOWEST_LDPC_RATE <= rate <= HIGHEST_LDPC_RATE:
                return rate
    raise ValueError(
        f"the code rate is {reprlib.repr(name)}; with the code ldpc it must be from "
        f'{LOWEST_LDPC_RATE} to {HIGHEST_LDPC_RATE}, such as "3/4". '
        'The rate "none" needs the code convolutional'
    )
