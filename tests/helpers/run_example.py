"""Usage: run_example.py FOLDER NAME. Runs a compiled example until data has arrived, moves each
control, waits for more, and prints what it saw as JSON."""

import importlib
import json
import sys

import numpy as np
from gnuradio import aofdm, blocks
from PyQt5 import QtCore, QtWidgets

folder, name = sys.argv[1:]
sys.path.insert(0, folder)
application = QtWidgets.QApplication([])
graph = getattr(importlib.import_module(name), name)()
parts = list(vars(graph).values())
receivers = [part for part in parts if isinstance(part, aofdm.rx)]
displays = [part for part in parts if type(part).__name__ == "LinkDisplay"]
error_rates = blocks.vector_sink_f()
if not receivers:
    graph.connect(graph.share, error_rates)


def progress():
    """Frames heard, as far as each has brought a packet. Under HARQ, few may pass whole."""
    frames = [
        min(each["frames_passed"] + each["frames_failed"], each["bytes_delivered"] // 1000)
        for each in (receiver.status() for receiver in receivers)
    ]
    return min(frames, default=2 * len(error_rates.data()))


def run_until(holds):
    while not holds():
        application.processEvents(QtCore.QEventLoop.WaitForMoreEvents)


def shows_adaptation(display):
    reading = display.reading
    # The first report may come before the first allocation.
    known = reading and reading.snr is not None and reading.bits is not None
    return known and len(set(reading.bits)) > 1


graph.start()
graph.show()
run_until(lambda: progress() >= 40)
for display in displays:
    run_until(lambda display=display: shows_adaptation(display))
corners = [display.mapTo(graph, display.rect().bottomRight()) for display in displays]
seen = {
    "displays": len(displays),
    "hidden": [not graph.rect().contains(corner) for corner in corners],
    "ber": None if receivers else np.median(error_rates.data()),
}

graph.set_snr_db(25)
if hasattr(graph, "my_loading"):
    for percent in (25, 50):
        graph.set_used_percent(percent)
        used = percent * len(graph.waveform.data_carriers) // 100
        run_until(lambda used=used: np.count_nonzero(graph.tx.status()["bits"]) == used)
graph.set_speed_kmh(5)
graph.set_delay_us(300)
menus = graph.findChildren(QtWidgets.QComboBox)
for index in range(max(menu.count() for menu in menus)):
    for menu in menus:
        menu.setCurrentIndex(index)
    goal = progress() + 5
    run_until(lambda goal=goal: progress() >= goal)
graph.stop()
graph.wait()
print(json.dumps(seen))
