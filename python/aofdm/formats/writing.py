# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes files completely or not at all, and escapes text that a spreadsheet would run."""

from __future__ import annotations

import contextlib
import os
import re
import secrets
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path


def check_writable(path: Path, overwrite: bool) -> None:
    """Raise ValueError now if `whole_file` could not write `path` after a long run."""
    if path.is_dir():
        raise ValueError(f"{path} is a folder; name a file")
    if path.exists() and not path.is_file():
        raise ValueError(f"{path} is a device or a pipe; name an ordinary file")
    if path.exists() and not overwrite:
        raise ValueError(f"{path} exists; choose another name, or replace it with --force")
    folder = path.resolve().parent
    if not folder.is_dir():
        raise ValueError(f"cannot write {path}: the folder {folder} does not exist")
    if not os.access(folder, os.W_OK):
        raise ValueError(f"cannot write {path}: no permission in {folder}")


def check_output(
    path: Path, overwrite: bool, others: Iterable[Path | None] = (), suffixes: Sequence[str] = ()
) -> None:
    """As `check_writable`; `path` must also have one of `suffixes`, and be none of `others`."""
    if suffixes and path.suffix.lower() not in suffixes:
        raise ValueError(f"{path} must end in {' or '.join(suffixes)}")
    for other in filter(None, others):
        linked = path.exists() and other.exists() and path.samefile(other)
        if linked or path.resolve() == other.resolve():
            raise ValueError(f"{path} is also read or written in this run; choose another name")
    check_writable(path, overwrite)


@contextlib.contextmanager
def whole_file(path: Path, overwrite: bool) -> Iterator[Path]:
    """Yields a temporary path with the same suffix. It becomes `path` if nothing is raised."""
    check_writable(path, overwrite)
    target = path.resolve()
    draft = target.with_name(f".aofdm-{secrets.token_hex(4)}{path.suffix}")
    try:
        yield draft
        check_writable(path, overwrite)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def replace_text(path: Path, text: str) -> None:
    """Writes `text` as UTF-8 through `whole_file`, and replaces any file at `path`."""
    with whole_file(path, True) as draft:
        draft.write_text(text, encoding="utf-8")


def spreadsheet_text(text: str) -> str:
    """Escapes a user's text for a CSV cell, so that a spreadsheet does not run it."""
    is_number = re.fullmatch(r"[+-][\d.,]+([eE][+-]?\d+)?", text)
    return f"'{text}" if text.startswith(tuple("=+-@\t\r")) and not is_number else text
