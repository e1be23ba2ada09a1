# SPDX-License-Identifier: GPL-3.0-or-later
"""aofdm.subcarrier_allocator: each user's rate, on that user's best subcarriers."""

import sys
from pathlib import Path

import numpy as np
from gnuradio import aofdm, gr, gr_unittest
from gnuradio.aofdm import loading, modem

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "helpers"))
from csi_messages import SNR, allocated, snr_pdu
from flowgraphs import answers, post
from stage_graphs import N, Sink, source


class qa_subcarrier_allocator(gr_unittest.TestCase):
    def test_the_allocator_meets_each_rate_on_the_users_best_subcarriers(self):
        for assignment in loading.ASSIGNMENT_ALGORITHMS:
            with self.subTest(assignment=assignment):
                snrs = np.array([SNR, np.roll(SNR, N // 2)])
                block = aofdm.subcarrier_allocator(None, 3, (40, 60, 20), assignment=assignment)
                result = allocated(
                    block, *[snr_pdu(snr, user=user) for user, snr in enumerate(snrs)]
                )
                shares = [result["owner"] == user for user in range(3)]
                self.assertEqual([result["bits"][share].sum() for share in shares], [40, 60, 20])
                if assignment != "comb":
                    for snr, share in zip(snrs, shares):
                        self.assertGreater(snr[share].mean(), 1.2 * snr.mean())

    def test_the_allocator_keeps_pairs_together_and_takes_new_rates(self):
        block = aofdm.subcarrier_allocator(modem.Waveform(tx_antennas=2))
        block.set_bits_per_user([20, 80])
        result = allocated(block, snr_pdu(SNR), snr_pdu(SNR[::-1], user=1))
        self.assertTrue(np.array_equal(result["owner"][::2], result["owner"][1::2]))
        self.assertEqual(result["bits"][result["owner"] == 1].sum(), 80)

    def test_the_allocator_serves_a_dead_channel_beside_a_perfect_one(self):
        for assignment in loading.ASSIGNMENT_ALGORITHMS:
            with self.subTest(assignment=assignment):
                block = aofdm.subcarrier_allocator(assignment=assignment)
                result = allocated(block, snr_pdu(0 * SNR), snr_pdu(np.full(N, 3e38), user=1))
                rates = [result["bits"][result["owner"] == user].sum() for user in (0, 1)]
                self.assertEqual(rates, [32, 32])

    def test_the_allocators_message_drives_a_mapper_with_several_users(self):
        (message,) = answers(
            aofdm.subcarrier_allocator(None, 2, (30, 70)),
            "allocation",
            [snr_pdu(SNR), snr_pdu(SNR[::-1], user=1)],
        )
        graph, mapper, sinks = gr.top_block(), aofdm.adaptive_mapper(users=2), []
        post(mapper, "allocation", message)
        streams = [np.random.default_rng(0).integers(0, 2, 9 * rate, np.uint8) for rate in (30, 70)]
        for user, bits in enumerate(streams):
            demapper = aofdm.adaptive_demapper(user=user)
            graph.connect(source(bits), (mapper, user))
            graph.connect(mapper, demapper)
            graph.connect(source(np.tile(SNR, (9, 1))), (demapper, 1))
            sinks.append(Sink(graph, demapper, "b"))
        graph.run()
        self.assertEqual(
            [sink.rows.tolist() for sink in sinks], [bits.tolist() for bits in streams]
        )

    def test_a_wrong_argument_is_named(self):
        with self.assertRaisesRegex(ValueError, "cannot be met"):
            aofdm.subcarrier_allocator(None, 2, 300)
        with self.assertRaisesRegex(ValueError, "2 entries, but users is 3"):
            aofdm.subcarrier_allocator(None, 3, (8, 8))
        with self.assertRaisesRegex(ValueError, "assignment is 'best'"):
            aofdm.subcarrier_allocator(assignment="best")


if __name__ == "__main__":
    gr_unittest.run(qa_subcarrier_allocator)
