# SPDX-License-Identifier: GPL-3.0-or-later
"""The display in a window of its own, for the commands. This file imports no Qt."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from typing import Any, Callable

from . import check_modules, display
from .controls import Menu, Slider


def show(
    graph: Any,
    tx: Any = None,
    rx: Any = None,
    title: str = "Adaptive OFDM",
    *,
    sample_rate: float | None = None,
    controls: Sequence[Slider | Menu] = (),
    is_over: Callable[[], bool] = bool,
) -> None:
    """Starts `graph` and shows a `display` until its window is closed or Ctrl-C; then stops it.

    With None for `graph`, starting and stopping are left to the caller. The window closes by
    itself once `is_over` returns True.
    """
    check_modules()
    screens = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    # Qt would abort the process.
    if sys.platform == "linux" and not any(map(os.environ.get, screens)):
        raise OSError("the live display needs a screen, and DISPLAY is not set")
    from .window import run_window

    run_window(graph, lambda: display(tx, rx, sample_rate=sample_rate), title, controls, is_over)
