# SPDX-License-Identifier: GPL-3.0-or-later
"""What a user may change above the display. Each calls `apply` with the new value."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Callable


@dataclass(frozen=True)
class Slider:
    label: str
    value: float
    low: float
    high: float
    step: float
    apply: Callable[[float], object]


@dataclass(frozen=True)
class Menu:
    label: str
    value: str
    choices: Sequence[str]
    apply: Callable[[str], object]
