# SPDX-License-Identifier: GPL-3.0-or-later
"""aofdm.fec_decoder: behind the mapper and the demapper, with failures and restarts."""

import sys
from pathlib import Path

import numpy as np
from gnuradio import aofdm, blocks, gr, gr_unittest

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "helpers"))
from flowgraphs import Counter, running
from stage_graphs import N, Sink, allocation, demapped, gaussian, mapped, random_bits, run, tag


def encoded(bits, *arguments):
    return run(aofdm.fec_encoder(*arguments), [bits], [("b",)])[0].rows.astype(np.uint8)


class qa_fec_decoder(gr_unittest.TestCase):
    def test_each_code_corrects_the_errors_of_the_demapper(self):
        tags = [tag(0, allocation([2, 4] * (N // 2), [1, 4] * (N // 2)))]
        for arguments, snr in (((2000, "3/4"), 12.0), ((500, "2/3", "convolutional"), 18.0)):
            bits = random_bits(8000)
            coded = encoded(bits, *arguments)
            sent = mapped(coded, tags).rows
            heard = sent + gaussian(*sent.shape) / np.sqrt(snr)
            llr = demapped(heard, tags, snr, soft=True).rows
            self.assertGreater(np.sum((llr[: len(coded)] > 0) != coded), 30)
            (got,) = run(aofdm.fec_decoder(*arguments), [llr], [("b",)], piece=300)
            self.assertTrue(np.array_equal(got.rows, bits))
            self.assertEqual(got.offsets("decoding_failed"), [])

    def test_a_block_that_fails_is_tagged_and_a_partial_one_is_dropped(self):
        bits = random_bits(5 * 400)
        llr = np.where(encoded(bits, 400), np.inf, -np.inf).reshape(5, 800)
        llr[0, ::10], llr[1], llr[3] = np.nan, np.nan, gaussian(800).real
        (got,) = run(aofdm.fec_decoder(400), [llr.ravel()[:-1]], [("b",)])
        self.assertEqual(got.offsets("decoding_failed"), [400, 1200])
        self.assertTrue(np.array_equal(got.rows.reshape(4, 400)[::2], bits.reshape(5, 400)[:3:2]))

    def test_max_iterations_takes_effect_or_is_refused(self):
        llr = 3 * (2.0 * encoded(random_bits(1024)) - 1) + 12**0.5 * gaussian(2048).real
        for most, failed in ((1, [0]), (None, [])):
            (got,) = run(aofdm.fec_decoder(max_iterations=most), [llr], [("b",)])
            self.assertEqual(got.offsets("decoding_failed"), failed)
        with self.assertRaisesRegex(ValueError, "max_iterations has no effect"):
            aofdm.fec_decoder(code="convolutional", max_iterations=5)

    def test_both_ends_begin_a_new_block_after_a_restart(self):
        graph, demapper = gr.top_block(), aofdm.adaptive_demapper(soft=True)
        decoder, counter = aofdm.fec_decoder(1001), Counter(np.uint8)
        ones, encoder = blocks.vector_source_b([1], True), aofdm.fec_encoder(1001)
        graph.connect(ones, encoder, aofdm.adaptive_mapper(bits=4), demapper, decoder, counter)
        graph.connect(blocks.vector_source_f([100.0] * N, True, N), (demapper, 1))
        sink = Sink(graph, decoder, "b")
        with running(graph):
            for _ in range(5):
                counter.wait_for(counter.count + 100_000)
                graph.lock()
                graph.unlock()
            counter.wait_for(counter.count + 100_000)
        self.assertTrue(sink.rows.all())


if __name__ == "__main__":
    gr_unittest.run(qa_fec_decoder)
