# SPDX-License-Identifier: GPL-3.0-or-later
"""aofdm.adaptive_mapper: bits to symbols, under allocations from tags and messages."""

import sys
from pathlib import Path

import numpy as np
import pmt
from gnuradio import aofdm, gr_unittest
from gnuradio.aofdm.modem import Waveform

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "helpers"))
from flowgraphs import post
from stage_graphs import N, allocation, demapped, mapped, random_bits, tag


class qa_adaptive_mapper(gr_unittest.TestCase):
    def test_the_allocation_changes_on_the_same_symbol_in_mapper_and_demapper(self):
        for piece in [1, 7, 4096]:
            with self.subTest(piece=piece):
                random = np.random.default_rng(1)
                loadings = [random.integers(0, 11, N) for _ in range(6)]
                values = [allocation(bits, random.uniform(0.3, 2, N)) for bits in loadings]
                starts = np.cumsum([0] + [3 * bits.sum() for bits in loadings])
                # Every second tag lies inside the symbol before the one that it is for.
                tags = [tag(int(starts[i]) - 5 * (i % 2), value) for i, value in enumerate(values)]
                bits = random_bits(starts[-1])
                sent = mapped(bits, tags, piece=piece)
                self.assertEqual(sent.offsets(), [0, 3, 6, 9, 12, 15])
                self.assertTrue(np.array_equal(sent.rows != 0, np.repeat(loadings, 3, axis=0) > 0))
                got = demapped(sent.rows, [tag(3 * i, value) for i, value in enumerate(values)])
                self.assertTrue(np.array_equal(got.rows, bits))
                self.assertEqual(got.offsets(), starts[:-1].tolist())

    def test_the_mapper_gives_each_subcarrier_its_share_of_the_power(self):
        power = np.tile([1, 0.1], N // 2)
        sent = mapped(random_bits(2 * N), [tag(0, allocation([2] * N, power))])
        self.assertTrue(np.allclose(abs(sent.rows[0]) ** 2, power / power.mean()))

    def test_a_message_waits_until_it_is_due_and_bad_ones_change_nothing(self):
        mapper = aofdm.adaptive_mapper(bits=2)
        post(mapper, "allocation", allocation([1] * N, due=6 * 80))  # overtaken by the next
        post(mapper, "allocation", allocation([4] * N, due=5 * 80))
        for bad in (
            pmt.intern("text"),
            pmt.list2(pmt.PMT_T, pmt.PMT_F),
            allocation([4] * 47),
            allocation([11] * N),
            allocation([0] * N),
            allocation([4] * N, [np.nan] * N),
            allocation([4] * N, owner=np.ones(N, np.uint8)),
        ):
            post(mapper, "allocation", bad)
        sent = mapped(random_bits(N * (5 * 2 + 3 * 4)), mapper=mapper)
        self.assertEqual((len(sent.rows), sent.offsets()), (8, [0, 5]))

    def test_the_last_bits_are_padded_and_other_tags_pass(self):
        bits = random_bits(2 * N + 5)
        sent = mapped(bits, [tag(N + 3, pmt.PMT_T, "mark")])
        self.assertEqual(sent.offsets("mark"), [1])
        got = demapped(sent.rows, [tag(0, allocation([1] * N)), tag(1, pmt.PMT_T, "mark")])
        self.assertTrue(np.array_equal(got.rows, np.pad(bits, (0, N - 5))))
        self.assertEqual(got.offsets("mark"), [N])

    def test_the_fullest_symbol_fits_the_default_buffers(self):
        waveform = Waveform(8192, 0, guards=(0, 0))
        size = len(waveform.data_carriers)
        bits = random_bits(20 * size)
        sent = mapped(bits, mapper=aofdm.adaptive_mapper(waveform, 10), size=size)
        got = demapped(sent.rows, [tag(0, allocation([10] * size))], 1e4, waveform)
        self.assertTrue(np.array_equal(got.rows, bits))

    def test_a_wrong_argument_is_named(self):
        with self.assertRaisesRegex(ValueError, "bits is 11"):
            aofdm.adaptive_mapper(bits=11)
        with self.assertRaisesRegex(ValueError, "serves 1 to 24"):
            aofdm.adaptive_mapper(Waveform(tx_antennas=2), users=25)


if __name__ == "__main__":
    gr_unittest.run(qa_adaptive_mapper)
