# SPDX-License-Identifier: GPL-3.0-or-later
"""aofdm.fec_encoder: its blocks, its last block and its tags."""

import sys
from pathlib import Path

import numpy as np
import pmt
from gnuradio import aofdm, gr_unittest

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "helpers"))
from stage_graphs import random_bits, run, tag


class qa_fec_encoder(gr_unittest.TestCase):
    def test_blocks_are_those_of_the_arrays_however_the_stream_is_cut(self):
        for k, rate, n, piece in ((100, "2/3", 150, 7), (8448, 0.2, 42240, 1 << 20)):
            bits = random_bits(3 * k + 5)
            (sent,) = run(aofdm.fec_encoder(k, rate), [bits], [("b",)], piece=piece)
            padded = np.r_[bits, np.zeros(k - 5, np.uint8)].reshape(4, k)
            expected = np.concatenate([aofdm.coding.ldpc_encode(row, n) for row in padded])
            self.assertTrue(np.array_equal(sent.rows, expected))

    def test_the_convolutional_code_ends_each_block_with_its_tail(self):
        bits = random_bits(40)
        (sent,) = run(aofdm.fec_encoder(20, "1/2", "convolutional"), [bits], [("b",)])
        taps = [1, 0, 1, 1, 0, 1, 1], [1, 1, 1, 1, 0, 0, 1]
        expected = [[np.convolve(row, each) % 2 for each in taps] for row in bits.reshape(2, 20)]
        self.assertEqual(sent.rows.tolist(), np.transpose(expected, (0, 2, 1)).ravel().tolist())

    def test_tags_move_to_the_first_bit_of_their_block(self):
        tags = [tag(offset, pmt.PMT_T) for offset in (0, 99, 100, 250)]
        (sent,) = run(aofdm.fec_encoder(100), [random_bits(251)], [("b",)], tags, piece=30)
        self.assertEqual(sent.offsets(), [0, 0, 200, 400])

    def test_a_wrong_argument_is_named(self):
        for arguments, words in (
            ((8449,), "block_bits is 8449"),
            ((100, "1/6"), "from 1/5 to 14/15"),
            ((100, "none"), "needs the code convolutional"),
            ((100, "8/9", "convolutional"), "choose from"),
            ((100, "1/2", "turbo"), "code is 'turbo'"),
            ((40, "14/15"), "too little parity"),
        ):
            with self.assertRaisesRegex(ValueError, words):
                aofdm.fec_encoder(*arguments)


if __name__ == "__main__":
    gr_unittest.run(qa_fec_encoder)
