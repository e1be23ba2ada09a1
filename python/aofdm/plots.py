# SPDX-License-Identifier: GPL-3.0-or-later
"""What all plots share. Matplotlib is imported only when one is drawn."""

from __future__ import annotations

from pathlib import Path
from typing import Any

PLOT_SUFFIXES = (".png", ".svg", ".pdf")


def new_figure(width: float, height: float) -> Any:
    """A figure of this size in inches, which needs no display."""
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def save(figure: Any, path: Path) -> None:
    from matplotlib import rc_context

    # Publishers refuse the Type 3 fonts that are the default.
    with rc_context({"pdf.fonttype": 42}):
        figure.savefig(path, dpi=150, format=path.suffix.lower().lstrip("."))


def plain(text: str) -> str:
    """A user's text, which Matplotlib must not read as a formula."""
    return text.replace("$", r"\$")
