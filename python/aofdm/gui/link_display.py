# SPDX-License-Identifier: GPL-3.0-or-later
"""The display's widget: lays out the plots, and keeps them up to date."""

from __future__ import annotations

import atexit
import math
import time
import weakref
from typing import Any

import numpy as np
from PyQt5 import QtCore, sip

from .. import _native
from ..arguments import real
from ..logs import RateLimitedLog
from .panels import ConstellationPanel, StatusLine, SubcarrierPanel, TrendPanel, pg
from .update_timer import UpdateTimer
from .watcher import Reading, Watcher

# Qt holds no reference to a window, so the garbage collector would close one that is not here.
_open_windows: set[LinkDisplay] = set()
_displays: weakref.WeakSet[LinkDisplay] = weakref.WeakSet()


@atexit.register
def _delete_displays() -> None:
    """Deletes the displays at exit, before PyQt does.

    PyQt iterates over its table of objects to delete them. Deleting a plot runs Python code that
    adds to that table, and PyQt crashes if the table is then reallocated.
    """
    for display in list(_displays):
        if not sip.isdeleted(display):
            sip.delete(display)


def _db(snr: np.ndarray) -> np.ndarray:
    return 10 * np.log10(np.fmin(np.fmax(snr, 1e-3), 1e8))


class LinkDisplay(pg.GraphicsLayoutWidget):
    """The widget with all plots. It polls the link, so a slow screen builds up no queue."""

    def __init__(self, tx: Any, rx: Any, sample_rate: float | None) -> None:
        watcher = Watcher(tx, rx)
        if sample_rate is not None and not 0 < real("sample_rate", sample_rate) < math.inf:
            raise ValueError(f"sample_rate is {sample_rate}; it must be above 0, or None")
        super().__init__()
        _displays.add(self)
        self.setBackground("w")
        self.setMinimumSize(640, 480)
        policy = self.sizePolicy()
        policy.setVerticalStretch(1)
        self.setSizePolicy(policy)
        self._watcher = watcher
        self._samples_per_unit = sample_rate / 1e6 if sample_rate else 1
        self._snr = SubcarrierPanel("SNR by data subcarrier (dB)", "dB", -5, 30)
        self._bits = SubcarrierPanel("Bits", "bits", 0, 10)
        self._power = SubcarrierPanel("Power over the mean", "times", 0, _native.MAX_BOOST)
        self._goodput_unit = "Mbit/s" if sample_rate else "bits per sample"
        self._goodput = TrendPanel("Goodput", self._goodput_unit, 0.01)
        self._loss = TrendPanel("Frame loss", "%", 10)
        self._age = TrendPanel("Age of the feedback", "µs" if sample_rate else "samples", 10)
        self._constellations = ConstellationPanel()
        self._status_line = StatusLine()
        self._lay_out()

        #: The reading that is shown now.
        self.reading: Reading | None = None
        self._failures = RateLimitedLog()
        timer = UpdateTimer.shared()
        timer.due.timeout.connect(self._tick)
        timer.soon.timeout.connect(self._prepare)

    def sizeHint(self) -> Any:
        return QtCore.QSize(1080, 660)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        if self.isWindow():
            _open_windows.add(self)

    def hideEvent(self, event: Any) -> None:
        super().hideEvent(event)
        if not event.spontaneous():  # as when it is minimised
            _open_windows.discard(self)

    def _make_room(self) -> None:
        """Enlarges the window. Companion's starts small, and would hide most of the plots."""
        window, parent = self.window(), self.parentWidget()
        if parent and not window.rect().contains(self.mapTo(window, self.rect().bottomRight())):
            wanted = window.size().expandedTo(parent.sizeHint() + QtCore.QSize(40, 40))
            window.resize(wanted.boundedTo(self.screen().availableSize()))

    def _lay_out(self) -> None:
        watcher = self._watcher
        sender = {} if watcher.tx is None else watcher.tx.status()
        trends = {
            self._goodput: watcher.receivers,
            self._loss: watcher.receivers or "frames_lost" in sender,
            self._age: "report_age_samples" in sender,
        }
        self.addItem(self._status_line, 0, 0, colspan=4 if any(trends.values()) else 3)
        for row, band in enumerate((self._snr, self._bits, self._power), 1):
            self.addItem(band.now, row, 0)
            self.addItem(band.history, row, 1)
            self.addItem(band.colour_bar, row, 2)
        known = [trend for trend, is_known in trends.items() if is_known]
        for row, trend in enumerate(known, 1):
            self.addItem(trend.plot, row, 3)
        stretches = (5, 3, 0, 3) if known else (5, 3, 0)
        for column, stretch in enumerate(stretches):
            self.ci.layout.setColumnStretchFactor(column, stretch)
        if watcher.has_points:
            self.addItem(self._constellations.plot, 4, 0, colspan=len(stretches))
            for row, stretch in enumerate((4, 4, 4, 5), 1):
                self.ci.layout.setRowStretchFactor(row, stretch)
        for plot in (*(trend.plot for trend in trends), self._constellations.plot):
            # Plots that are not shown must be deleted with the display too.
            if plot.parentItem() is None:
                plot.setParentItem(self.ci)
                plot.hide()

    def _is_seen(self) -> bool:
        return self.isVisible() and not self.window().isMinimized()

    def _prepare(self) -> None:
        if self._is_seen():
            self._watcher.ask_for_points()

    def _tick(self) -> None:
        if not self._is_seen():
            return
        if self.reading is None:
            self._make_room()
        try:
            self.refresh()
        except Exception as error:  # PyQt would abort the process, and the link with it
            self._failures.add(f"the display failed to update: {error!r}")

    def refresh(self) -> None:
        reading = self._watcher.read()
        if (snr := reading.snr) is not None:
            self._snr.draw(_db(snr), reading.owner)
            # More lines than this hide the bars.
            if 1 < len(reading.snr_by_user) <= 4:
                for user, own in reading.snr_by_user.items():
                    self._snr.draw_line(user, _db(own))
        if reading.bits is not None and reading.power is not None:
            self._bits.draw(reading.bits, reading.owner)
            self._power.draw(reading.power, reading.owner)
            name = "LDPC" if reading.code == "ldpc" else "code"
            code = f", {name} {reading.code_rate}" if reading.code_rate else ""
            self._bits.note(f": {reading.bits.sum()} per symbol{code}")
        now_s, unit = time.monotonic(), self._samples_per_unit
        self._goodput.draw(now_s, [unit * goodput for goodput in reading.goodputs])
        self._loss.rename(reading.loss_name)
        self._loss.draw(now_s, [100 * reading.frame_loss])
        self._age.draw(now_s, [reading.report_age_samples / unit])
        self._constellations.draw(reading.points)
        goodput = unit * sum(reading.goodputs) if reading.goodputs else math.nan
        self._status_line.draw(
            goodput, self._goodput_unit, reading.delivered_rate, reading.problems
        )
        self.reading = reading
