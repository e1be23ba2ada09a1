# SPDX-License-Identifier: GPL-3.0-or-later
"""aofdm.channel_model: its samples, tail and tags, and its setters."""

import sys
import threading
from itertools import product
from pathlib import Path

import numpy as np
import pmt
from gnuradio import aofdm, gr, gr_unittest, pdu
from gnuradio.aofdm.channel import Channel

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "helpers"))
from channel_graphs import run
from channel_signals import POWER, antennas, db, power, through, white


def tag(offset, value):
    return gr.python_to_tag([offset, pmt.intern("mark"), pmt.from_long(value), pmt.PMT_F])


class Counter(gr.sync_block):
    def __init__(self, wanted):
        super().__init__("counter", [np.complex64], [])
        self.missing, self.complete = wanted, threading.Event()

    def work(self, inputs, outputs):
        self.missing -= len(inputs[0])
        if self.missing <= 0:
            self.complete.set()
        return len(inputs[0])


class qa_channel_model(gr_unittest.TestCase):
    def test_the_block_gives_the_samples_of_channel_with_its_tail(self):
        sizes = [(1, 300), (7, 3000), (100_000, 50_000)]
        for tx, rx, (most_items, count) in product([1, 2], [1, 2], sizes):
            with self.subTest(tx=tx, rx=rx, most_items=most_items, count=count):
                options = {"speed_kmh": 90, "cfo_hz": 3e4, "clock_ppm": 700, "seed": 5}
                options |= antennas(tx, rx)
                sent = white(tx, count)
                block = aofdm.channel_model("etu", 12, **options)
                received, _ = run(block, sent, most_items=most_items)
                expected = through(Channel("etu", 12, **options), sent)
                self.assertTrue(np.array_equal(received, expected))

    def test_a_tail_longer_than_a_buffer_comes_out(self):
        taps = np.r_[1, np.zeros(59_998), 2]
        received, _ = run(aofdm.channel_model(taps, normalize=False), [[1]])
        self.assertTrue(np.array_equal(received[0], taps))

    def test_no_input_gives_no_output(self):
        self.assertEqual(run(aofdm.channel_model("epa", 10), [[]])[0].size, 0)

    def test_the_shorter_input_ends_the_stream(self):
        block = aofdm.channel_model([1, 1], normalize=False, **antennas(2, 1))
        self.assertEqual(run(block, [np.ones(50_000), [1, 1]])[0].tolist(), [[2, 4, 2]])

    def test_each_tag_leaves_once_on_the_sample_that_it_marked(self):
        for ppm, most_items in product([0, -1000, 850], [13, 100_000]):
            with self.subTest(ppm=ppm, most_items=most_items):
                places = [0, 4000, 8191, 12_345, 19_999]
                sent = np.zeros((2, 20_000), np.complex64)
                sent[:, places] = 1
                on_both = [tag(place, 1) for place in places]
                block = aofdm.channel_model(clock_ppm=ppm, **antennas(2, 2))
                tags = (on_both, [*on_both, tag(19_999, 2)])
                received, marks = run(block, sent, tags, most_items)
                peaks = np.flatnonzero(abs(received[0]) > 1.28).tolist()
                self.assertEqual(marks, [[*((peak, 1) for peak in peaks), (peaks[-1], 2)], []])

    def test_tags_stay_in_place_on_a_second_run(self):
        block = aofdm.channel_model([1, 0, 0.1])
        for _ in range(2):
            received, marks = run(block, [np.ones(100)], [[tag(40, 1)]])
            self.assertEqual((received.size, marks), (102, [[(40, 1)]]))

    def test_a_burst_comes_out_while_the_input_stays_open(self):
        for count in [30, 30_001]:
            with self.subTest(count=count):
                burst = white(1, count)[0]
                sink = Counter(Channel("epa", clock_ppm=900).process(burst).size)
                source = pdu.pdu_to_tagged_stream(gr.types.complex_t, "length")
                source.set_min_output_buffer(2 * count)
                top = gr.top_block()
                top.connect(source, aofdm.channel_model("epa", clock_ppm=900), sink)
                top.start()
                source._post(pmt.intern("pdus"), pmt.cons(pmt.PMT_NIL, pmt.to_pmt(burst)))
                complete = sink.complete.wait(60)
                top.stop()
                top.wait()
                self.assertTrue(complete)
                self.assertEqual(sink.missing, 0)

    def test_the_setters_reach_the_running_channel(self):
        block, twin = aofdm.channel_model("rayleigh"), Channel("rayleigh", speed_kmh=300)
        block.set_speed_kmh(300)
        block.set_snr_db(9)
        noise, _ = run(block, np.zeros((1, 50_000)))
        twin.process(np.zeros(50_000))
        self.assertAlmostEqual(db(POWER / power(noise)), 9, delta=0.1)
        self.assertTrue(np.array_equal(block.frequency_response(), twin.frequency_response()))
        with self.assertRaisesRegex(ValueError, "doppler_hz is -1"):
            block.set_doppler_hz(-1)


if __name__ == "__main__":
    gr_unittest.run(qa_channel_model)
