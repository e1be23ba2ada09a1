# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's own functions in a scenario: their parameters, and their way to the workers."""

from __future__ import annotations

import reprlib
import sys
import weakref
from collections.abc import Mapping
from multiprocessing.reduction import ForkingPickler
from typing import Any, Callable

from ..loading.own_function import OwnFunction, is_own, name_of

#: The keys that may name a user's function.
FUNCTION_KEYS = ("algorithm", "assignment")
_PREFIX = "parameters."


class PythonFunction:
    """A callable in a scenario that was given as a dictionary."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        _ALIVE[id(self)] = self


_ALIVE: weakref.WeakValueDictionary[int, PythonFunction] = weakref.WeakValueDictionary()


def _inherited(key: int) -> PythonFunction:
    return _ALIVE[key]


# A lambda cannot be pickled, but a forked worker already has it. Dask sends it by its own means.
if sys.platform == "linux":
    ForkingPickler.register(PythonFunction, lambda held: (_inherited, (id(held),)))


class PythonFunctions(dict[str, PythonFunction]):
    """Names a scenario's callables, because the scenario is stored as JSON."""

    def name_for(self, function: Callable[..., Any]) -> str:
        for name, held in self.items():
            if held.function == function:
                return name
        # The brackets keep a function called `chow` apart from the built-in one.
        name = first = (text := name_of(function)) + ("" if text.endswith(")") else "()")
        while name in self:
            name = f"{first} #{sum(key.startswith(first) for key in self) + 1}"
        self[name] = PythonFunction(function)
        return name


def function_of(value: Any, parameters: Mapping[str, Any] | None = None) -> OwnFunction | None:
    """The user's function that a setting names, with those `parameters` that it takes."""
    algorithm = value.function if isinstance(value, PythonFunction) else value
    if not is_own(algorithm):
        return None
    plain = OwnFunction(algorithm)
    taken = {name: each for name, each in (parameters or {}).items() if _can_set(plain, name)}
    return OwnFunction(algorithm, taken) if taken else plain


def _can_set(function: OwnFunction, name: str) -> bool:
    """A value in a function's name wins, because a curve may be labelled with that name."""
    return function.takes(name) and name not in function.fixed


def is_parameter(key: Any) -> bool:
    return isinstance(key, str) and key.startswith(_PREFIX)


def flattened(values: Mapping[str, Any]) -> dict[str, Any]:
    """Turns the table `parameters` into keys "parameters.NAME", so that each can be swept."""
    flat = {}
    for key, value in values.items():
        if key != "parameters":
            flat[key] = value
        elif isinstance(value, Mapping):
            flat.update({_PREFIX + name: each for name, each in value.items()})
        else:
            raise ValueError(
                f"parameters is {reprlib.repr(value)}; write parameters.NAME for each of them"
            )
    return flat


def gather_parameters(values: dict[str, Any]) -> dict[str, str]:
    """Moves the keys "parameters.NAME" back into a table, in place.

    Returns those that no function in `values` takes, each with the reason.
    """
    functions = [each for key in FUNCTION_KEYS if (each := function_of(values.get(key)))]
    unused = {}
    for key in list(filter(is_parameter, values)):
        name, value = key[len(_PREFIX) :], values.pop(key)
        if any(_can_set(function, name) for function in functions):
            values.setdefault("parameters", {})[name] = value
        else:
            unused[key] = f"no function of your own has a parameter {name!r} that is not yet set"
    return unused
