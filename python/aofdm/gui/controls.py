# SPDX-License-Identifier: GPL-3.0-or-later
"""Descriptions of the controls above the display. This file imports no Qt."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Callable


@dataclass(frozen=True)
class Slider:
    """A slider above the display. It calls `apply` with each new value."""

    label: str
    value: float
    low: float
    high: float
    step: float
    apply: Callable[[float], object]


@dataclass(frozen=True)
class Menu:
    """A drop-down menu above the display. It calls `apply` with each new choice."""

    label: str
    value: str
    choices: Sequence[str]
    apply: Callable[[str], object]
