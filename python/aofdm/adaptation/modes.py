# SPDX-License-Identifier: GPL-3.0-or-later
"""The names of the modulations, and of fixed modes."""

from __future__ import annotations

import reprlib
from typing import Any

from ..arguments import choice

#: In the order of their bits, from 1.
MODULATIONS = ("bpsk", "qpsk", *(f"{2**bits}qam" for bits in range(3, 11)))


def bits_of(modulation: Any) -> int:
    return 1 + choice("the modulation", modulation, MODULATIONS)


def fixed_mode(mode: Any) -> tuple[int, Any]:
    """The bits and the code rate's name of a mode such as ("16qam", "3/4") or "16qam 3/4"."""
    parts = mode.split() if isinstance(mode, str) else mode
    if not isinstance(parts, (tuple, list)) or len(parts) != 2:
        raise ValueError(
            f"fixed is {reprlib.repr(mode)}; it must be a modulation and a code rate, "
            'such as "16qam 3/4"'
        )
    return bits_of(parts[0]), "none" if parts[1] is None else parts[1]
