# SPDX-License-Identifier: GPL-3.0-or-later
"""The display's plots. Most are images made with NumPy, which Qt draws quickly at any size."""

from __future__ import annotations

import html
import math
from collections import deque
from typing import Any

import numpy as np
from PyQt5 import QtCore, QtWidgets

import pyqtgraph as pg  # isort: skip  # after PyQt5, so that it takes the Qt that GNU Radio uses

from ..adaptation.modes import MODULATIONS

INK = "#333333"
HISTORY_READINGS = 120

_TEN = "1f77b4 ff7f0e 2ca02c d62728 9467bd 8c564b e377c2 17becf bcbd22 393b79"
#: A colour for each of 32 users: ten colours, repeated in paler shades. The last row is for a
#: subcarrier with no owner.
COLOURS = np.array(
    [
        [round(255 - (255 - part) * 0.7 ** (user // 10)) for part in bytes.fromhex(colour)]
        for user, colour in zip(range(32), _TEN.split() * 4)
    ]
    + [[200, 200, 200]],
    np.uint8,
)


def _new_plot(title: str) -> Any:
    plot = pg.PlotItem(enableMenu=False)
    plot.setMouseEnabled(False, False)
    plot.hideButtons()
    plot.disableAutoRange()
    for side in ("left", "bottom"):
        plot.getAxis(side).setPen(INK)
        plot.getAxis(side).setTextPen(INK)
    plot.getAxis("left").setWidth(48)
    plot.getAxis("left").style["hideOverlappingLabels"] = False
    _set_title(plot, title)
    return plot


def _set_title(plot: Any, title: str) -> None:
    plot.setTitle(title, color=INK, size="10pt")
    # Without this, the columns would change their widths with the text.
    plot.titleLabel.setMinimumWidth(0)


def _set_labels(axis: Any, low: float, high: float) -> None:
    """Sets two to five round tick labels. pyqtgraph's own are too many or too few."""
    decade = 10.0 ** math.floor(math.log10((high - low) / 4))
    step = next(decade * size for size in (1, 2, 5, 10) if 4 * decade * size >= high - low)
    marks = step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)
    axis.setTicks([[(mark, f"{mark:g}") for mark in marks]])


def _set_scale(plot: Any, low: float, high: float) -> None:
    _set_labels(plot.getAxis("left"), low, high)
    plot.setYRange(low, high, padding=0.02)


def _new_image(plot: Any) -> Any:
    image = pg.ImageItem(axisOrder="row-major")
    plot.addItem(image)
    return image


def _show(image: Any, pixels: np.ndarray, *place: float) -> None:
    image.setImage(pixels, autoLevels=False, levels=None)
    image.setRect(QtCore.QRectF(*place))


def _number(value: float) -> str:
    return f"{value:.{0 if value >= 100 else 1 if value >= 10 else 2}f}"


class StatusLine(QtWidgets.QGraphicsWidget):
    """The goodput and the delivered rate, and below them the link's problems in words."""

    _MOST_PROBLEMS = 4

    def __init__(self) -> None:
        super().__init__()
        self.text = QtWidgets.QGraphicsTextItem(self)
        self.text.setDefaultTextColor(pg.mkColor(INK))

    def draw(self, goodput: float, unit: str, delivered_rate: float, problems: list[str]) -> None:
        rates = []
        if math.isfinite(goodput):
            rates.append(f"Goodput: <b>{_number(goodput)} {unit}</b> in air time.")
        if math.isfinite(delivered_rate):
            scale, name = (1e6, "Mbit/s") if delivered_rate >= 1e6 else (1e3, "kbit/s")
            rate = f"{_number(delivered_rate / scale)} {name}"
            rates.append(f"Delivered: <b>{rate}</b> by this computer's clock.")
        lines = [" ".join(rates)] if rates else []
        for problem in problems[: self._MOST_PROBLEMS]:
            what, _, advice = html.escape(problem).partition(":")
            lines.append(f'<font color="#b00020"><b>{what.capitalize()}:</b>{advice}.</font>')
        self.text.setHtml("<br>".join(lines))
        self.text.setTextWidth(self.size().width())
        height = self.text.boundingRect().height()
        self.setMinimumHeight(height)
        self.setMaximumHeight(height)


class SubcarrierPanel:
    """One quantity across the data subcarriers: bars coloured by user, and its waterfall with
    a colour bar."""

    _ROWS = 200

    def __init__(self, title: str, unit: str, low: float, high: float) -> None:
        self.now, self.history = _new_plot(title), _new_plot("History")
        self._title, self._low = title, low
        self._bars, self._waterfall = _new_image(self.now), _new_image(self.history)
        self._shades = pg.colormap.get("viridis").getLookupTable(nPts=256, alpha=False)
        self._past: deque[np.ndarray] = deque(maxlen=HISTORY_READINGS)
        self._lines: dict[int, Any] = {}
        self.history.hideAxis("left")
        self.history.setYRange(-HISTORY_READINGS, 0, padding=0)
        self.colour_bar = _new_plot(unit)
        self.colour_bar.setFixedWidth(60)
        self.colour_bar.getAxis("left").setWidth(28)
        self.colour_bar.setXRange(0, 1.6, padding=0)
        # An empty axis keeps the bar as high as the waterfall.
        self.colour_bar.getAxis("bottom").setTicks([[]])
        self.colour_bar.getAxis("bottom").setPen(None)
        for plot in (self.now, self.history, self.colour_bar):
            plot.getAxis("bottom").setHeight(20)
        self._scale = _new_image(self.colour_bar)
        self._set_top(high)

    def _set_top(self, high: float) -> None:
        self._high = high
        _set_scale(self.now, self._low, high)
        _set_scale(self.colour_bar, self._low, high)
        _show(self._scale, self._shades[:, None], 0, self._low, 1, high - self._low)

    def note(self, text: str) -> None:
        _set_title(self.now, self._title + text)

    def draw(self, values: np.ndarray, owner: np.ndarray | None) -> None:
        count = len(values)
        if not self._past:
            for plot in (self.now, self.history):
                plot.setXRange(-0.5, count - 0.5, padding=0)
                _set_labels(plot.getAxis("bottom"), 0, count)
        self._past.append(values)
        if (top := values.max()) > self._high + 0.01:
            self._set_top(10 * math.ceil(top / 10))
        span = self._high - self._low
        heights = self._low + span * (np.arange(self._ROWS)[:, None, None] + 0.5) / self._ROWS
        colours = COLOURS[np.zeros(count, int) if owner is None else owner]
        bars = np.where(heights < values[:, None], colours, np.uint8(255))
        _show(self._bars, bars, -0.5, self._low, count, span)
        shades = np.clip((np.array(self._past) - self._low) * (255 / span), 0, 255)
        rows = len(shades)
        _show(self._waterfall, self._shades[shades.astype(np.uint8)], -0.5, -rows, count, rows)

    def draw_line(self, user: int, values: np.ndarray) -> None:
        if user not in self._lines:
            self._lines[user] = self.now.plot(pen=pg.mkColor(*COLOURS[user].tolist()).darker(140))
        self._lines[user].setData(values)


class TrendPanel:
    """A number over the last half minute, with a line for each user."""

    _SECONDS = 30

    def __init__(self, title: str, unit: str, least_top: float) -> None:
        self.plot = _new_plot(f"{title} ({unit})")
        self.plot.setXRange(-self._SECONDS, 0, padding=0)
        _set_scale(self.plot, 0, least_top)
        self.plot.getAxis("bottom").setTicks([[(-30, ""), (-20, "-20 s"), (-10, "-10 s")]])
        self._title, self._unit, self._least_top = title, unit, least_top
        self._past: deque[list[float]] = deque()
        self._lines: list[Any] = []

    def rename(self, title: str) -> None:
        """Another title means another quantity, so the curves start again."""
        if title != self._title:
            self._title = title
            self._past.clear()
            _set_title(self.plot, f"{title} ({self._unit})")

    def draw(self, time_s: float, values: list[float]) -> None:
        if not values or not math.isfinite(total := sum(values)):
            return
        self._past.append([time_s, *values])
        while self._past[0][0] < time_s - self._SECONDS:
            self._past.popleft()
        times, *rows = np.array(self._past).T
        for user, row in enumerate(rows):
            if user == len(self._lines):
                self._lines.append(self.plot.plot(pen=pg.mkColor(*COLOURS[user].tolist())))
            self._lines[user].setData(times - time_s, row)
        _set_scale(self.plot, 0, max(self._least_top, 1.1 * np.max(rows)))
        _set_title(self.plot, f"{self._title}: {_number(total)} {self._unit}")


class ConstellationPanel:
    """The equalised symbols of the most used modulations, side by side. Old points fade."""

    _PIXELS, _REACH, _MOST_SHOWN, _KEPT = 150, 1.6, 7, 0.9

    def __init__(self) -> None:
        self.plot = _new_plot("Constellations")
        self.plot.hideAxis("left")
        self.plot.getAxis("bottom").setPen(None)
        self.plot.getAxis("bottom").setTicks([[]])
        self.plot.setAspectLocked()
        self._image = _new_image(self.plot)
        self._hits = np.zeros((len(MODULATIONS), self._PIXELS, self._PIXELS), np.float32)
        self.orders: list[int] = []

    def draw(self, points: dict[int, np.ndarray]) -> None:
        if not points:
            return
        self._hits *= self._KEPT
        for order, values in points.items():
            values = values[np.maximum(abs(values.real), abs(values.imag)) < 0.99 * self._REACH]
            places = (np.array([values.imag, values.real]) / self._REACH + 1) * (self._PIXELS / 2)
            np.add.at(self._hits[order - 1], tuple(places.astype(int)), 1)
        use = self._hits.sum(axis=(1, 2))
        busiest = np.argsort(-use)[: self._MOST_SHOWN]
        shown = np.sort(busiest[use[busiest] >= 0.005 * use.sum()])
        # A wide band has so many points that they would hide the pattern, so draw them lighter.
        weights = np.minimum(1.5, 0.4 * self._PIXELS**2 / (use[shown] + 1))
        ink = 1 - np.exp(-weights[:, None, None, None] * self._hits[shown, :, :, None])
        tiles = (244 - ink * (244 - 0.6 * COLOURS[0]).astype(np.float32)).astype(np.uint8)
        tiles[:, :, [0, 1, -2, -1]] = 255
        _show(self._image, np.hstack(list(tiles)), 0, 0, len(shown), 1)
        if self.orders != (orders := (shown + 1).tolist()):
            self.orders = orders
            names = [MODULATIONS[index].upper().replace("QAM", "-QAM") for index in shown]
            self.plot.getAxis("bottom").setTicks([[(i + 0.5, n) for i, n in enumerate(names)]])
            self.plot.setRange(xRange=(0, len(shown)), yRange=(0, 1), padding=0)
