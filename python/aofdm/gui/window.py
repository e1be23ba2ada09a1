# SPDX-License-Identifier: GPL-3.0-or-later
"""A window for commands: the controls, and the display below them."""

from __future__ import annotations

import signal
from collections.abc import Sequence
from typing import Any, Callable

from PyQt5 import QtCore, QtWidgets

from ..logs import log
from .controls import Menu, Slider


def run_window(
    graph: Any,
    make_display: Callable[[], Any],
    title: str,
    controls: Sequence[Slider | Menu],
    is_over: Callable[[], bool],
) -> None:
    application = QtWidgets.QApplication.instance() or QtWidgets.QApplication(["aofdm"])
    window = QtWidgets.QWidget()
    window.setWindowTitle(title)
    row = QtWidgets.QHBoxLayout()
    for control in controls:
        row.addWidget(QtWidgets.QLabel(control.label))
        if isinstance(control, Slider):
            _add_slider(row, control)
        else:
            _add_menu(row, control)
    column = QtWidgets.QVBoxLayout(window)
    column.addLayout(row)
    column.addWidget(make_display(), 1)
    window.show()

    def close(*_: Any) -> None:
        # Queued, in case the signal comes before the event loop has started.
        QtCore.QMetaObject.invokeMethod(window, "close", QtCore.Qt.ConnectionType.QueuedConnection)

    timer = QtCore.QTimer(window)
    timer.timeout.connect(lambda: close() if is_over() else None)
    timer.start(200)
    # The display's timer gives Python its chance to run these.
    handlers = {number: signal.signal(number, close) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        if graph is not None:
            graph.start()
        application.exec_()
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if graph is not None:
            graph.stop()
            graph.wait()


def _apply(control: Slider | Menu, value: Any) -> None:
    # PyQt aborts the process on an exception in a slot.
    try:
        control.apply(value)
    except ValueError as error:
        log.warning("%s was not changed: %s", control.label, error)


def _add_slider(row: Any, control: Slider) -> None:
    slider = QtWidgets.QSlider(QtCore.Qt.Orientation.Horizontal)
    slider.setRange(round(control.low / control.step), round(control.high / control.step))
    slider.setValue(round(min(max(control.value, control.low), control.high) / control.step))
    shown = QtWidgets.QLabel(f"{control.value:g}")
    shown.setMinimumWidth(shown.fontMetrics().horizontalAdvance("0000000"))

    def moved(steps: int) -> None:
        shown.setText(f"{steps * control.step:g}")
        _apply(control, steps * control.step)

    slider.valueChanged.connect(moved)
    row.addWidget(slider, 1)
    row.addWidget(shown)


def _add_menu(row: Any, control: Menu) -> None:
    menu = QtWidgets.QComboBox()
    menu.addItems(control.choices)
    menu.setCurrentText(control.value)
    menu.currentTextChanged.connect(lambda choice: _apply(control, choice))
    row.addWidget(menu)
