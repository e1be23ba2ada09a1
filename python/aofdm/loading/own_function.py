# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds and calls a user's own function. docs/research.md has the rules for such a function."""

from __future__ import annotations

import ast
import contextlib
import difflib
import functools
import importlib
import inspect
import os
import re
import runpy
import sys
import traceback
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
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
        if inspect.isclass(self._function):
            raise ValueError(f"{self.name} is a class; make an instance of it, and name that")
        #: The parameters whose values are part of its name.
        self.fixed = {*self.parameters, *getattr(self._function, "keywords", ())}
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
    names = _names_in(Path(path).absolute())
    if not callable(names.get(name)):
        functions = [key for key, value in names.items() if callable(value)]
        hint = "".join(
            f"; did you mean {n!r}?" for n in difflib.get_close_matches(name, functions, 1)
        )
        raise ValueError(f"{name!r} is not a function of {path}{hint}")
    return names[name]


#: For each file that was run: its names, and the contents of it and of the neighbours it imported.
_files_run: dict[Path, tuple[dict[str, Any], dict[Path, bytes]]] = {}


def _names_in(path: Path) -> dict[str, Any]:
    """Runs a file, unless neither it nor a neighbour that it imports has changed since."""
    names, sources = _files_run.get(path, ({}, {}))
    if sources and all(each.is_file() and each.read_bytes() == sources[each] for each in sources):
        return names
    with _importing_from(path.parent) as neighbours, _traceback_as(f"{path} failed"):
        names = runpy.run_path(str(path))
    _files_run[path] = names, {each: each.read_bytes() for each in (path, *neighbours)}
    return names


@contextlib.contextmanager
def _importing_from(folder: Path) -> Iterator[list[Path]]:
    """Lets a file import its neighbours, and then forgets them and lists their paths.

    Otherwise two copies of a user's folder would share the modules of the first.
    """
    before, writes_no_bytecode = set(sys.modules), sys.dont_write_bytecode
    neighbours: list[Path] = []
    sys.path.insert(0, str(folder))
    # Cached bytecode would hide an edit that keeps the file's size and its time in seconds.
    sys.dont_write_bytecode = True
    importlib.invalidate_caches()
    try:
        yield neighbours
    finally:
        sys.path.remove(str(folder))
        sys.dont_write_bytecode = writes_no_bytecode
        for name in set(sys.modules) - before:
            source = Path(getattr(sys.modules[name], "__file__", None) or "")
            package = folder / name.partition(".")[0]
            if source == package.with_suffix(".py") or package in source.parents:
                neighbours.append(source)
                del sys.modules[name]
