# SPDX-License-Identifier: GPL-3.0-or-later
"""The live display. Qt and pyqtgraph are imported only when one is opened."""

from __future__ import annotations

import importlib.util
from typing import Any

from . import canvas as canvas

__all__ = ["display"]


def display(tx: Any = None, rx: Any = None, *, sample_rate: float | None = None) -> Any:
    """Returns a QWidget that shows a running link. A QApplication must exist already.

    Args:
        tx: A transmitter, a loader or a subcarrier allocator: anything with their `status()`.
        rx: A receiver, or a list with each user's.
        sample_rate: In samples per second. With it, goodput is shown in Mbit/s and times in
            microseconds. Without it, both are counted in samples.

    Raises:
        ValueError: If both ends are None, an end has no `status()`, or `sample_rate` is not a
            finite number above 0.
        OSError: If PyQt5 or pyqtgraph is not installed.
    """
    check_modules()
    from .link_display import LinkDisplay

    return LinkDisplay(tx, rx, sample_rate)


def check_modules() -> None:
    for module in ("PyQt5", "pyqtgraph"):
        if importlib.util.find_spec(module) is None:
            raise OSError(f"the live display needs {module} (on Debian: python3-{module.lower()})")
