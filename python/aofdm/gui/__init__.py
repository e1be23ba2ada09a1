# SPDX-License-Identifier: GPL-3.0-or-later
"""The live display. Qt and pyqtgraph are imported only when one is opened."""

from __future__ import annotations

import importlib.util
from typing import Any

from . import canvas as canvas

__all__ = ["display"]


def display(tx: Any = None, rx: Any = None, *, sample_rate: float | None = None) -> Any:
    """A QWidget that watches a link. It needs a QApplication, as GNU Radio's own sinks do.

    Args:
        tx: A transmitter, a loader or a subcarrier allocator: anything with their `status()`.
        rx: A receiver, or a list with each user's.
        sample_rate: With it, goodput is in Mbit/s and times are in microseconds, not in samples.
    """
    check_modules()
    from .link_display import LinkDisplay

    return LinkDisplay(tx, rx, sample_rate)


def check_modules() -> None:
    for module in ("PyQt5", "pyqtgraph"):
        if importlib.util.find_spec(module) is None:
            raise OSError(f"the live display needs {module} (on Debian: python3-{module.lower()})")
