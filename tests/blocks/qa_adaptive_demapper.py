# SPDX-License-Identifier: GPL-3.0-or-later
"""aofdm.adaptive_demapper: hard and soft bits, for each user."""

import sys
from pathlib import Path

import numpy as np
import pmt
from gnuradio import aofdm, gr_unittest

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "helpers"))
from stage_graphs import N, allocation, demapped, gaussian, mapped, random_bits, run, tag


class qa_adaptive_demapper(gr_unittest.TestCase):
    def test_each_user_gets_its_own_bits(self):
        owner = np.arange(N, dtype=np.uint8) // 20 % 2 * 2
        shared = allocation(np.where(owner, 3, 6), owner=owner)
        streams = [random_bits(4 * 28 * 6, 1), random_bits(1), random_bits(4 * 20 * 3, 2)]
        (sent,) = run(aofdm.adaptive_mapper(users=3), streams, [("c", N)], [tag(0, shared)])
        got = [demapped(sent.rows, [tag(0, shared)], user=user).rows for user in range(3)]
        self.assertEqual(
            [each.tolist() for each in got], [streams[0].tolist(), [], streams[2].tolist()]
        )

    def test_soft_bits_are_log_likelihood_ratios(self):
        bits, snr = random_bits(400 * N), 1.5
        heard = mapped(bits).rows + gaussian(400, N) / np.sqrt(snr)
        soft = demapped(heard, [tag(0, allocation([1] * N))], snr, soft=True).rows
        signed = soft * (2.0 * bits - 1)
        self.assertAlmostEqual(signed.mean(), 4 * snr, delta=0.03 * 4 * snr)
        self.assertAlmostEqual(signed.var(), 8 * snr, delta=0.06 * 8 * snr)

    def test_the_demapper_drops_what_it_cannot_read_and_survives_nan(self):
        bits, loading = random_bits(6 * 5 * N), allocation([5] * N)
        symbols = mapped(bits, [tag(0, loading)]).rows
        symbols[3] = np.nan
        tags = [tag(1, loading), tag(2, pmt.PMT_T), tag(3, loading)]
        soft = demapped(symbols, tags, soft=True).rows.reshape(-1, 5 * N)
        self.assertTrue(np.array_equal(soft[[0, 2, 3]] > 0, bits.reshape(6, -1)[[1, 4, 5]]))
        self.assertLessEqual(abs(soft[1]).max(), 0.25)

    def test_a_wrong_argument_is_named(self):
        with self.assertRaisesRegex(ValueError, "user is 32"):
            aofdm.adaptive_demapper(user=32)


if __name__ == "__main__":
    gr_unittest.run(qa_adaptive_demapper)
