# SPDX-License-Identifier: GPL-3.0-or-later
"""The live display. Qt and pyqtgraph are imported only when one is opened."""

from __future__ import annotations

import importlib.util
import os
import sys
from collections.abc import Sequence
from typing import Any

from .controls import Menu, Slider

__all__ = ["Menu", "Slider", "display", "show"]


def display(tx: Any = None, rx: Any = None, *, sample_rate: float | None = None) -> Any:
    """A QWidget that watches a link. It needs a QApplication, as GNU Radio's own sinks do.

    Args:
        tx: A transmitter, a loader or a subcarrier allocator: anything with their `status()`.
        rx: A receiver, or a list with each user's.
        sample_rate: With it, goodput is in Mbit/s and times are in microseconds, not in samples.
    """
    _check_modules()
    from .link_display import LinkDisplay

    return LinkDisplay(tx, rx, sample_rate)


def show(
    graph: Any,
    tx: Any = None,
    rx: Any = None,
    title: str = "Adaptive OFDM",
    *,
    sample_rate: float | None = None,
    controls: Sequence[Slider | Menu] = (),
) -> None:
    """Starts `graph` and shows a `display` until its window is closed or Ctrl-C; then stops it.

    With None for `graph`, starting and stopping are left to the caller.
    """
    _check_modules()
    screens = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    # Qt would abort the process.
    if sys.platform == "linux" and not any(map(os.environ.get, screens)):
        raise OSError("the live display needs a screen, and DISPLAY is not set")
    from .window import run_window

    run_window(graph, lambda: display(tx, rx, sample_rate=sample_rate), title, controls)


def _check_modules() -> None:
    for module in ("PyQt5", "pyqtgraph"):
        if importlib.util.find_spec(module) is None:
            raise OSError(f"the live display needs {module} (on Debian: python3-{module.lower()})")
