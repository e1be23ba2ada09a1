"""Usage: release_run_examples.py FOLDER NAME... Runs each compiled example until data has arrived,
moves its controls, waits for more, and prints what it saw as JSON."""

import importlib
import json
import sys

import numpy as np
import pmt
from gnuradio import aofdm, blocks
from PyQt5 import QtCore, QtWidgets
from release_support import running


def observe(graph):
    receivers = [part for part in vars(graph).values() if isinstance(part, aofdm.rx)]
    sinks = [blocks.message_debug() for _ in receivers]
    for receiver, sink in zip(receivers, sinks):
        graph.msg_connect(receiver, "pdus", sink, "store")
    # The example of stage blocks has no packets. It measures the share of wrong bits.
    error_rates = blocks.vector_sink_f()
    if not receivers:
        graph.connect(graph.share, error_rates)

    def delivered():
        return min((sink.num_messages() for sink in sinks), default=len(error_rates.data()))

    def wait_for(count):
        goal = delivered() + count
        while delivered() < goal:
            application.processEvents(QtCore.QEventLoop.WaitForMoreEvents)

    with running(graph):
        graph.show()
        wait_for(10)
        seen = {
            "ber": None if receivers else np.median(error_rates.data()),
            "packet_bytes": [pmt.length(pmt.cdr(sink.get_message(0))) for sink in sinks],
        }
        # Each setter runs the callbacks of the blocks' definitions.
        graph.set_snr_db(25)
        graph.set_speed_kmh(5)
        graph.set_delay_us(300)
        for menu in graph.findChildren(QtWidgets.QComboBox):
            menu.setCurrentIndex((menu.currentIndex() + 1) % menu.count())
        wait_for(5)
    graph.hide()
    return seen


folder, *names = sys.argv[1:]
sys.path.insert(0, folder)
application = QtWidgets.QApplication([])
# Its events end each wait, whether or not a display has something to draw.
timer = QtCore.QTimer()
timer.start(20)
graphs = {name: getattr(importlib.import_module(name), name)() for name in names}
print(json.dumps({name: observe(graph) for name, graph in graphs.items()}))
