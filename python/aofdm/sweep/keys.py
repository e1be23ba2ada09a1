# SPDX-License-Identifier: GPL-3.0-or-later
"""Refusing a key or a name that is not known, with the nearest one that is."""

from __future__ import annotations

import difflib
import reprlib
from collections.abc import Iterable, Mapping
from typing import Any

from .own_functions import is_parameter


def check_name(name: Any, known: Iterable[str], what: str) -> None:
    names = list(known)
    if name not in names:
        nearest = difflib.get_close_matches(str(name).lower(), names, 1, 0.5)
        hint = f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(names)}"
        raise ValueError(f"{reprlib.repr(name)} is not {what}; {hint}")


def table(value: Any, known: Iterable[str], where: str) -> dict[str, Any]:
    """A copy of `value`, which must be a table with none but these keys."""
    if not isinstance(value, Mapping):
        raise ValueError(f"{where} is {reprlib.repr(value)}; it must be a table of keys and values")
    names = list(known)
    for key in value:
        # A key "parameters.NAME" is the same as NAME in the table "parameters".
        if not (is_parameter(key) and "parameters" in names):
            check_name(key, names, f"a key of {where}")
    return dict(value)
