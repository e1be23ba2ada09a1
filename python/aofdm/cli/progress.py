# SPDX-License-Identifier: GPL-3.0-or-later
"""Progress, on stderr so that stdout holds the results alone."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Callable

from rich.console import Console
from rich.progress import Progress


@contextlib.contextmanager
def progress_bar(title: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """Yields a function that takes the amount done. Without a terminal it prints every 25%."""
    console = Console(stderr=True)
    if console.is_terminal:
        with Progress(console=console, transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(title, total=total)
            yield lambda done: bar.update(task, completed=done)
        return

    shown = 0

    def advance(done: int) -> None:
        nonlocal shown
        if total and 4 * done // total > shown:
            shown = 4 * done // total
            console.print(f"{title}: {25 * shown}%", markup=False, highlight=False)

    yield advance
