"""Programs that could crash or hang, for test_block_lifetime.py to run in processes of their own.

Usage: lifetime_scripts.py KIND SCRIPT, where each is the name of a function below.
"""

import gc
import signal
import sys
import threading
import weakref

import numpy as np
import pmt
from gnuradio import aofdm, blocks, gr, pdu
from gnuradio.aofdm.blocks.file_sink import FileSink
from stage_graphs import join

_DEADLINE_S = 60

#: What must live until the program exits.
kept = []


def endless_bytes():
    return blocks.vector_source_b(np.random.default_rng(0).integers(256, size=999).tolist(), True)


def link(graph, **options):
    tx, air, rx = aofdm.tx(**options), aofdm.channel_model("indoor", 25), aofdm.rx()
    back, sink = aofdm.feedback_path(), FileSink(None)
    graph.connect(tx, air, rx)
    graph.msg_connect(rx, "report", back, "report")
    graph.msg_connect(back, "report", tx, "report")
    graph.msg_connect(rx, "pdus", sink, "pdus")
    return [tx, air, rx, back, sink]


# Each kind connects blocks that run without end. It returns them, and a port that shows progress.


def lockstep_stream(graph):
    made = link(graph, packet_bytes=300, lockstep=True, retransmit=True)
    graph.connect(endless_bytes(), made[0])
    return made, (made[3], "report")


def pdus(graph):
    made = link(graph, retransmit=True)
    # Not Message Strobe, which itself may abort if it is stopped twice.
    throttle, packer = blocks.throttle(1, 1e5), pdu.tagged_stream_to_pdu(gr.types.byte_t, "length")
    throttle.set_max_noutput_items(100)
    cutter = blocks.stream_to_tagged_stream(1, 1, 100, "length")
    graph.connect(endless_bytes(), throttle, cutter, packer)
    graph.msg_connect(packer, "pdus", made[0], "pdus")
    return made, (made[3], "report")


def stages(graph):
    mapper, encoder = aofdm.adaptive_mapper(), aofdm.sfbc_encoder()
    carriers, estimator = aofdm.carrier_mapper(), aofdm.channel_estimator()
    decoder, demapper = aofdm.sfbc_decoder(), aofdm.adaptive_demapper()
    reporter, reader = aofdm.csi_encoder(None, 512), aofdm.csi_decoder()
    loader, allocator = aofdm.loader(), aofdm.subcarrier_allocator(users=1)
    graph.connect(endless_bytes(), mapper, encoder, carriers, estimator)
    join(graph, estimator, decoder, 3)
    join(graph, decoder, demapper, 2)
    graph.connect(demapper, blocks.null_sink(1))
    graph.connect((decoder, 2), reporter)
    graph.msg_connect(reporter, "report", reader, "report")
    graph.msg_connect(reporter, "report", allocator, "report")
    graph.msg_connect(reader, "snr", loader, "report")
    graph.msg_connect(loader, "allocation", mapper, "allocation")
    made = [mapper, encoder, carriers, estimator, decoder, demapper, reporter, reader, allocator]
    return [*made, loader], (loader, "allocation")


def transceiver(graph):
    talker = aofdm.transceiver(None, 0, sample_rate=1e5, address=1, output="stream")
    listener = aofdm.transceiver(sample_rate=1e5, address=2, output="none")
    graph.connect(talker, aofdm.channel_model("awgn", 25), listener)
    graph.msg_connect(listener, "report", talker, "report")
    return [talker, listener], (listener, "report")


def display(graph):
    made, port = lockstep_stream(graph)
    window = aofdm.gui.display(made[0], made[2])
    window.show()
    application.processEvents()
    return [*made, window], port


class Progress(gr.basic_block):
    def __init__(self):
        super().__init__("progress", None, None)
        self._count = threading.Semaphore(0)
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self._take)

    def _take(self, _):
        self._count.release()

    def wait(self):
        while self._count.acquire(blocking=False):
            pass
        for _ in range(3):
            self._count.acquire()


def build():
    graph = gr.top_block()
    made, port = kind(graph)
    graph.msg_connect(port, (progress, "in"))
    return graph, made


def running():
    graph, made = build()
    kept.extend(made)
    graph.start()
    progress.wait()
    return graph


def blocks_have_no_names():
    before = gr.basic_block_ncurrently_allocated()
    graph, made = build()
    made = list(map(weakref.ref, made))
    gc.collect()
    graph.start()
    progress.wait()
    gc.collect()
    progress.wait()
    if kind is display:
        while made[-1]().reading is None:
            application.processEvents()
        made[-1]().close()
        application.processEvents()
    graph.stop()
    del graph
    while gc.collect():
        pass
    assert not any(block() for block in made), made
    assert gr.basic_block_ncurrently_allocated() == before


def ends():
    kept.append(running())


def returns():
    for _ in range(5):
        running()


def exits():
    _graph = running()
    sys.exit(3)


def raises():
    _graph = running()
    raise LookupError


def raises_while_locked():
    graph = running()
    graph.lock()
    raise LookupError


def ends_after_stop():
    running().stop()


def ends_while_a_thread_waits():
    threading.Thread(target=running().wait, daemon=True).start()
    progress.wait()


def is_collected_on_a_blocks_thread():
    gc.disable()
    graph = running()
    graph.cycle, collected = graph, threading.Event()
    weakref.finalize(graph, collected.set)
    progress._take = lambda _: collected.is_set() or gc.collect()
    del graph
    collected.wait()


if __name__ == "__main__":
    signal.alarm(_DEADLINE_S)
    kind, progress = globals()[sys.argv[1]], Progress()
    if kind is display:
        # Not in a function, since pyqtgraph keeps the frames that import it, and their variables.
        import gnuradio.aofdm.gui.link_display  # noqa: F401
        from PyQt5 import QtWidgets

        application = QtWidgets.QApplication([])
    globals()[sys.argv[2]]()
