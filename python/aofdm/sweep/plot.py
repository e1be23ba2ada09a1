# SPDX-License-Identifier: GPL-3.0-or-later
"""Plots a sweep's curves. Markers differ as well as colours, for printing in black and white."""

from __future__ import annotations

import json
import math
import textwrap
from typing import Any, Callable

import numpy as np

from ..plots import new_figure, plain
from .curve import Curve
from .estimates import METRICS
from .layout import Layout
from .scenario import describe

_LOGARITHMIC = ("ber", "frame_loss", "rate_loss", "iterations")
_MARKERS = "os^vD<>PXh*"
_LINES = ("-", "--", ":", "-.")
_AXES = {
    "snr_db": "SNR (dB)",
    "target_ber": "Target error rate",
    "speed_kmh": "Speed (km/h)",
    "feedback_delay_us": "Feedback delay (µs)",
    "gain_db": "Transmit gain (dB)",
}


def style(number: int) -> dict[str, Any]:
    return {
        "color": f"C{number % 10}",
        "marker": _MARKERS[number % len(_MARKERS)],
        "linestyle": _LINES[number // 10 % len(_LINES)],
        "markersize": 4.5,
        "markerfacecolor": "none",
        "linewidth": 1.1,
    }


def draw(
    layout: Layout, metric: str, schemes: list[str], curve_of: Callable[..., Curve], note: str = ""
) -> Any:
    """Returns the figure of one metric. `curve_of` takes the arguments of `Results.curve`."""
    panels = list({json.dumps(point.panel): point.panel for point in layout.points}.values())
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    rows = math.ceil(len(panels) / columns)
    longest = min(max(map(len, schemes)), 60)
    legend_width = 0.8 + 0.068 * max(longest, 18)
    width = 0.9 + 3.5 * columns + legend_width
    note_lines = textwrap.wrap(note, round(16 * width))
    figure = new_figure(width, 0.6 + 3.1 * rows + 0.13 * len(note_lines))
    grid = figure.add_gridspec(rows, columns + 1, width_ratios=[3.5] * columns + [legend_width])
    x_label = (
        "SNR per bit (dB)" if layout.is_per_bit else _AXES.get(layout.x_key, plain(layout.x_key))
    )
    first, handles, drawn = None, [], set()
    for place, panel in enumerate(panels):
        axes = figure.add_subplot(grid[divmod(place, columns)], sharey=first)
        first = first or axes
        chosen = dict(zip(layout.panel_keys, panel))
        curves = [curve_of(scheme, metric, **chosen) for scheme in schemes]
        if metric in _LOGARITHMIC and any(curve.value.any() for curve in curves):
            axes.set_yscale("log")
        handles = [_draw_curve(axes, curve, style(n)) for n, curve in enumerate(curves)]
        drawn |= {n for n, c in zip(schemes, curves) if c.value.any() or not c.value.size}
        axes.set_title(plain(", ".join(describe(*item) for item in chosen.items())), fontsize=10)
        axes.set_xlabel(x_label)
        if place % columns == 0:
            axes.set_ylabel("{} ({})".format(*METRICS[metric]))
        if layout.x_key == "target_ber":
            axes.set_xscale("log")
        axes.grid(alpha=0.3)
    if first is not None and first.get_yscale() == "log":
        floor = layout.below_ber / 30 if metric == "ber" else 0
        _limit(first, [line.get_ydata() for axes in figure.axes for line in axes.lines], floor)
    key = figure.add_subplot(grid[:, -1])
    key.axis("off")
    # Matplotlib leaves out a label that starts with an underscore.
    labels = [plain(f" {name}{'' if name in drawn else ' (always 0)'}") for name in schemes]
    key.legend(handles, labels, loc="upper left", fontsize=8.5, frameon=False, borderaxespad=0)
    if layout.title:
        figure.suptitle(plain(layout.title), fontsize=11)
    if note:
        figure.supxlabel(plain("\n".join(note_lines)), fontsize=7.5)
    return figure


def _draw_curve(axes: Any, curve: Curve, look: dict[str, Any]) -> Any:
    """Draws a curve with its intervals. A logarithmic axis leaves out points with no errors."""
    shown = curve.value > 0 if axes.get_yscale() == "log" else np.ones(len(curve.x), bool)
    x = curve.x[shown]
    if x.dtype.kind == "U":
        x = np.array([plain(text) for text in x])
    (line,) = axes.plot(x, curve.value[shown], **look)
    if shown.any():
        axes.vlines(x, curve.low[shown], curve.high[shown], color=look["color"], linewidth=0.7)
    return line


def _limit(axes: Any, drawn: list[np.ndarray], floor: float) -> None:
    """Sets the y range from the values alone, so that a wide interval does not stretch it."""
    values = np.concatenate(drawn)
    values = values[values > 0]
    bottom = min(max(values.min() / 2, floor), values.max() / 2)
    axes.set_ylim(bottom, values.max() * 2)
