# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds and calls a user's own function. docs/research.md has the rules for such a function."""

from __future__ import annotations

import ast
import contextlib
import difflib
import functools
import inspect
import os
import re
import runpy
import sys
import traceback
from collections.abc import Collection, Iterator, Mapping
from typing import Any, Callable, Union

#: A built-in name, a function, or "FILE.py:FUNCTION".
Algorithm = Union[str, Callable[..., Any]]

#: The arguments that a function gets from us if it names them.
GIVEN_NAMES = ("total_bits", "total_power", "levels", "bits_per_user")

_REFERENCE = re.compile(r"(.+?\.py):(\w+)\s*(\(.*\))?", re.IGNORECASE | re.DOTALL)
_BY_NAME = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


class OwnFunctionError(ValueError):
    """A user's function raised an exception, or gave a result that breaks the rules."""


def is_own(algorithm: Any) -> bool:
    """Whether `algorithm` is meant as a user's function, and not as a built-in name."""
    if isinstance(algorithm, str):
        return ":" in algorithm or algorithm.lower().endswith(".py")
    return callable(algorithm)


def split_reference(text: str) -> tuple[str, str, str]:
    """Returns the three parts of "FILE.py:FUNCTION(NAME=VALUE)". The last may be empty."""
    if not (match := _REFERENCE.fullmatch(text.strip())):
        raise ValueError(f'{text!r} names no function; your own is "FILE.py:FUNCTION"')
    return match[1], match[2], match[3] or ""


class OwnFunction:
    """A user's function with the values of its own keyword parameters.

    `algorithm` is a callable, or "FILE.py:FUNCTION" with an optional "(NAME=VALUE, ...)".
    """

    def __init__(self, algorithm: Algorithm, parameters: Mapping[str, Any] | None = None) -> None:
        if isinstance(algorithm, str):
            path, name, call = split_reference(algorithm)
            self.name, self.parameters = algorithm, _parameters_in(call, algorithm)
            self._function = _function_in(os.path.expanduser(path), name)
        else:
            self.name, self.parameters, self._function = name_of(algorithm), {}, algorithm
        self.parameters.update(parameters or {})
        try:
            every = list(inspect.signature(self._function).parameters.values())
        except (TypeError, ValueError):  # a compiled function may have no signature
            every = []
        self._named = {each.name: each for each in every[1:] if each.kind in _BY_NAME}
        self._takes_any = any(each.kind is each.VAR_KEYWORD for each in every)
        for name in self.parameters:
            if name in GIVEN_NAMES:
                raise ValueError(f"{self.name} gets {name} from its caller, so you cannot set it")
            if not self.takes(name):
                others = ", ".join(key for key in self._named if key not in GIVEN_NAMES) or "none"
                raise ValueError(f"{self.name} has no parameter {name!r}; it has {others}")

    @classmethod
    def of(cls, algorithm: Algorithm) -> OwnFunction:
        return algorithm if isinstance(algorithm, cls) else cls(algorithm)

    def names(self, name: str) -> bool:
        return name in self._named

    def takes(self, name: str) -> bool:
        return name in self._named or self._takes_any

    def default_of(self, name: str) -> Any:
        """None if the parameter has no default."""
        default = self._named[name].default if self.names(name) else None
        return None if default is inspect.Parameter.empty else default

    def check_can_run_with(self, given: Collection[str], purpose: str) -> None:
        """Raises ValueError if the function needs an argument that nobody will pass."""
        for name, parameter in self._named.items():
            if parameter.default is parameter.empty and name not in (*given, *self.parameters):
                raise ValueError(
                    f"{self.name} needs {name}, but {purpose} gives only {', '.join(given)}; "
                    + ("choose another aim" if name in GIVEN_NAMES else "give it a value")
                )

    def __call__(self, snr: Any, **given: Any) -> Any:
        """Passes those of `given` that the function names. It gets a copy of `snr`."""
        wanted = {name: value for name, value in given.items() if name in self._named}
        with _traceback_as(f"{self.name} failed"):
            return self._function(snr.copy(), **wanted, **self.parameters)

    @contextlib.contextmanager
    def checking(self) -> Iterator[None]:
        """Blames the function for any ValueError in this context."""
        try:
            yield
        except ValueError as error:
            raise OwnFunctionError(f"the result of {self.name} is wrong: {error}") from None


def name_of(function: Callable[..., Any]) -> str:
    if isinstance(function, functools.partial):
        values = ", ".join(f"{key}={value!r}" for key, value in function.keywords.items())
        return f"{name_of(function.func)}({values})"
    return str(getattr(function, "__name__", type(function).__name__))


@contextlib.contextmanager
def _traceback_as(what: str) -> Iterator[None]:
    """Puts the traceback into the message, so that it survives a worker process and a log."""
    try:
        yield
    except (Exception, SystemExit) as error:  # a user's code may raise anything
        frames = [
            frame
            for frame in traceback.extract_tb(error.__traceback__)
            if frame.filename not in (__file__, runpy.run_path.__code__.co_filename)
        ]
        lines = ["\nTraceback (most recent call last):\n", *traceback.format_list(frames)]
        trace = "".join(lines).rstrip() if frames else ""
        raise OwnFunctionError(f"{what}: {type(error).__name__}: {error}{trace}") from error


def _parameters_in(call: str, reference: str) -> dict[str, Any]:
    with contextlib.suppress(SyntaxError, ValueError, TypeError, RecursionError):
        node = ast.parse("f" + (call or "()"), mode="eval").body
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and not node.args:
            values = {each.arg: ast.literal_eval(each.value) for each in node.keywords if each.arg}
            if len(values) == len(node.keywords):
                return values
    raise ValueError(
        f"the parameters in {reference!r} must have names and plain values, with text in quotes, "
        "as in (share=0.8, order='best')"
    )


def _function_in(path: str, name: str) -> Callable[..., Any]:
    if not os.path.isfile(path):
        raise ValueError(f"there is no file {path}")
    with open(path, "rb") as file:
        names = _run_file(os.path.abspath(path), file.read())
    if not callable(names.get(name)):
        functions = [key for key, value in names.items() if callable(value)]
        hint = "".join(
            f"; did you mean {n!r}?" for n in difflib.get_close_matches(name, functions, 1)
        )
        raise ValueError(f"{name!r} is not a function of {path}{hint}")
    return names[name]


@functools.lru_cache(maxsize=16)
def _run_file(path: str, contents: bytes) -> dict[str, Any]:
    """Runs a file once for each version of its `contents`. It may import the files beside it."""
    sys.path.insert(0, folder := os.path.dirname(path))
    try:
        with _traceback_as(f"{path} failed"):
            return runpy.run_path(path)
    finally:
        sys.path.remove(folder)
