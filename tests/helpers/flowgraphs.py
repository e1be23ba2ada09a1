"""Small flowgraph parts for the tests of the blocks."""

import contextlib
import threading

import pmt
from gnuradio import blocks, gr


class Collector(gr.basic_block):
    """Keeps PDUs, and lets a test wait for them."""

    def __init__(self):
        super().__init__("collector", None, None)
        self.payloads, self.metadata = [], []
        self._arrived = threading.Condition()
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self._take)

    def _take(self, message):
        with self._arrived:
            self.metadata.append(pmt.to_python(pmt.car(message)))
            self.payloads.append(bytes(pmt.u8vector_elements(pmt.cdr(message))))
            self._arrived.notify_all()

    def wait_until(self, holds):
        with self._arrived:
            assert self._arrived.wait_for(holds, 120), f"only {len(self.payloads)} PDUs came"

    def wait_for(self, count):
        self.wait_until(lambda: len(self.payloads) >= count)


class Counter(gr.sync_block):
    """Counts items, and lets a test wait for more."""

    def __init__(self, item):
        super().__init__("counter", [item], None)
        self.count = 0
        self._arrived = threading.Condition()

    def work(self, inputs, _):
        with self._arrived:
            self.count += len(inputs[0])
            self._arrived.notify_all()
        return len(inputs[0])

    def wait_for(self, count):
        with self._arrived:
            assert self._arrived.wait_for(lambda: self.count >= count, 120), self.count


def collect(graph, block, port):
    collector = Collector()
    graph.msg_connect(block, port, collector, "in")
    return collector


def post(block, port, message, **metadata):
    if isinstance(message, bytes):
        content = pmt.init_u8vector(len(message), list(message))
        message = pmt.cons(pmt.to_pmt(metadata) if metadata else pmt.PMT_NIL, content)
    block._post(pmt.intern(port), message)


def finish(block):
    """Tells a block that its messages have ended, as an upstream block would."""
    block._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))


def answers(block, port, messages):
    """What a block publishes on `port`, for messages that wait on its port `report` at start."""
    graph, store = gr.top_block(), blocks.message_debug()
    graph.msg_connect(block, port, store, "store")
    for message in messages:
        post(block, "report", message)
    finish(block)
    graph.run()
    return [store.get_message(index) for index in range(store.num_messages())]


@contextlib.contextmanager
def running(graph):
    graph.start()
    try:
        yield
    finally:
        graph.stop()
        graph.wait()


def relock(graph, change=lambda: None):
    graph.lock()
    change()
    graph.unlock()


def restart(graph, change=lambda: None):
    graph.stop()
    graph.wait()
    change()
    graph.start()
