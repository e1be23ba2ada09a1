# SPDX-License-Identifier: GPL-3.0-or-later
"""aofdm.transceiver: packets and bursts through restarts, bad tags and bad callbacks."""

import contextlib
import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import pmt
from gnuradio import aofdm, blocks, gr, gr_unittest

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "helpers"))
from flowgraphs import Counter, collect, relock, restart, running
from mac_signals import recording_of
from modem_signals import random_payloads


def received_by(node, samples, tags=()):
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c(samples, tags=list(tags)), node)
    out = collect(graph, node, "pdus")
    graph.run()
    return out.payloads


@contextlib.contextmanager
def stdout_to(file):
    """Redirects the file descriptor, since GNU Radio's logger writes from C++."""
    sys.stdout.flush()
    original = os.dup(1)
    os.dup2(file.fileno(), 1)
    try:
        yield
    finally:
        os.dup2(original, 1)
        os.close(original)


def bursts_of_each_run(interrupt):
    """Interrupts a transceiver four times. Returns the sink of each run that was interrupted."""
    graph, counter = gr.top_block(), Counter(np.complex64)
    node, sinks = aofdm.transceiver(sample_rate=1e5, address=1), []
    graph.connect(blocks.null_source(gr.sizeof_gr_complex), node, counter)

    def new_sink():
        if sinks:
            graph.disconnect(node, sinks[-1])
        sinks.append(blocks.vector_sink_c())
        graph.connect(node, sinks[-1])

    new_sink()
    with running(graph):
        for _ in range(4):
            counter.wait_for(counter.count + 10_000)
            interrupt(graph, new_sink)
    return sinks[:-1]


def raising_on_every_fourth(error, taken):
    """A callback that appends each packet to `taken`, and raises on the 1st, the 5th and so on."""

    def take(packet):
        taken.append(packet)
        if len(taken) % 4 == 1:
            raise error

    return take


class qa_transceiver(gr_unittest.TestCase):
    def test_a_transceivers_stream_goes_on_and_its_packets_arrive(self):
        for interrupt in [relock, restart]:
            with self.subTest(interrupt=interrupt.__name__):
                graph, random = gr.top_block(), np.random.default_rng(0)
                talker = aofdm.transceiver(None, 0, sample_rate=1e6, address=1, output="stream")
                listener = aofdm.transceiver(sample_rate=1e6, address=2, output="none")
                graph.connect(talker, aofdm.channel_model("awgn", 25), listener)
                graph.msg_connect(listener, "report", talker, "report")
                out, sent = collect(graph, listener, "pdus"), random_payloads([1000] * 200)
                self.assertTrue(all(map(talker.send, sent)))
                with running(graph):
                    for arrived in sorted(random.integers(len(sent), size=15)):
                        out.wait_for(arrived)
                        interrupt(graph)
                    out.wait_for(len(sent))
                self.assertSequenceEqualGR(out.payloads, sent)

    def test_a_transceivers_bursts_keep_their_tags_and_their_long_buffer(self):
        for interrupt in [relock, restart]:
            with self.subTest(interrupt=interrupt.__name__), tempfile.TemporaryFile() as log:
                with stdout_to(log):
                    sinks = bursts_of_each_run(interrupt)
                for sink in sinks:
                    tags = [tag for tag in sink.tags() if str(tag.key) == "packet_len"]
                    ends = np.cumsum([0, *(pmt.to_long(tag.value) for tag in tags)])
                    self.assertEqual([tag.offset for tag in tags], ends[:-1].tolist())
                    self.assertGreaterEqual(ends[-1], len(sink.data()))
                log.seek(0)
                self.assertNotIn(b"max output buffer set to 8192", log.read())

    def test_the_packets_after_one_whose_callback_raises_are_delivered(self):
        for error in [ZeroDivisionError("mine"), SystemExit("mine")]:
            with self.subTest(error=error):
                node, taken = aofdm.transceiver(sample_rate=1e6, address=2, output="none"), []
                node.on_packet = raising_on_every_fourth(error, taken)
                sent = random_payloads([10] * 40)
                with self.assertLogs(level="WARNING") as logs:
                    received_by(node, recording_of(sent))
                self.assertEqual(taken, sent)
                line = f"on_packet raised {error!r}; the link goes on"
                messages = [record.getMessage() for record in logs.records]
                self.assertEqual(messages, [line, f"{line} (10 so far)"])

    def test_a_damaged_time_tag_costs_none_of_the_packets_before_it(self):
        sent = random_payloads([10] * 5)
        samples = np.pad(recording_of(sent), (0, 200))
        tag = gr.python_to_tag((len(samples) - 1, pmt.intern("rx_time"), pmt.PMT_T, pmt.PMT_F))
        node = aofdm.transceiver(sample_rate=1e6, address=2, output="none")
        self.assertEqual(received_by(node, samples, [tag]), sent)


if __name__ == "__main__":
    gr_unittest.run(qa_transceiver)
