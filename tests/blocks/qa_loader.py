# SPDX-License-Identifier: GPL-3.0-or-later
"""aofdm.loader: an allocation for each report, by each algorithm."""

import queue
import sys
from pathlib import Path

import numpy as np
import pmt
from gnuradio import aofdm, gr, gr_unittest
from gnuradio.aofdm import channel, loading, modem
from gnuradio.aofdm.loading.qam import snr_for_ber

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "helpers"))
from csi_messages import SNR, allocated, reports, snr_pdu, unusable_reports
from flowgraphs import answers, post, running
from stage_graphs import N


class Allocations(gr.basic_block):
    """Puts each message in the queue `arrived`."""

    def __init__(self):
        super().__init__("allocations", None, None)
        self.arrived = queue.Queue()
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.take)

    def take(self, message):
        self.arrived.put(pmt.to_python(message))


class qa_loader(gr_unittest.TestCase):
    def test_the_loader_takes_the_receivers_report_and_avoids_the_nulls(self):
        air = channel.Channel([1, 0, 1], 20, waveform=modem.Waveform())
        receiver = modem.Receiver()
        receiver.process(
            air.process(np.pad(modem.Transmitter().send(bytes(200)), [(0, 0), (0, 200)]))
        )
        bits = allocated(aofdm.loader(), receiver.report())["bits"]
        carriers = abs(modem.Waveform().data_carriers)
        self.assertFalse(bits[carriers == 16].any())
        self.assertGreaterEqual(bits[carriers <= 3].min(), 5)

    def test_the_loader_runs_each_algorithm(self):
        cases = [(aim, name) for aim, names in loading.ALGORITHMS.items() for name in names]
        for aim, algorithm in cases:
            with self.subTest(aim=aim, algorithm=algorithm):
                rate = {} if aim == "maximize_rate" else {"mean_bits": 4}
                result = allocated(aofdm.loader(aim=aim, algorithm=algorithm, **rate), snr_pdu(SNR))
                self.assertGreater(result["bits"][SNR.argmax()], result["bits"][SNR.argmin()])
                if rate:
                    self.assertEqual(result["bits"].sum(), 4 * N)
                else:
                    # Flat power, with each subcarrier rounded down, carries the fewest bits.
                    # Water-filling carries the most.
                    required = snr_for_ber(1e-3)
                    flat = (np.searchsorted(required, SNR) - 1).sum()
                    gap = (required[1:] / (2.0 ** np.arange(1, 11) - 1)).min()
                    self.assertLessEqual(flat, result["bits"].sum())
                    self.assertLessEqual(result["bits"].sum(), loading.capacity(SNR / gap))

    def test_the_loaders_options_take_effect(self):
        def bits(snr=SNR, **options):
            report = snr_pdu(snr, user=options.get("user", 0))
            return allocated(aofdm.loader(**options), report)["bits"]

        best = loading.maximize_rate(SNR, required_snr=snr_for_ber(1e-6), max_power=4)
        self.assertTrue(np.array_equal(bits(target_ber=1e-6, user=5), best.bits))
        self.assertTrue(np.array_equal(bits(margin_db=10), bits(SNR / 10)))
        self.assertEqual(set(bits(levels=(0, 2, 6))), {2, 6})
        self.assertEqual(bits(0 * SNR).tolist(), [1] * N)
        self.assertEqual(answers(aofdm.loader(user=1), "allocation", [snr_pdu(SNR)]), [])
        self.assertEqual(allocated(aofdm.loader(), snr_pdu(SNR, due=1234))["due"], 1234)

    def test_damaged_and_overtaken_reports_are_left_out(self):
        old, new = reports([SNR, 10 * SNR], 1).payloads
        block = aofdm.loader()
        bits = allocated(block, new, *unusable_reports(old, new))["bits"]
        self.assertTrue(np.array_equal(bits, allocated(aofdm.loader(), new)["bits"]))
        self.assertEqual((block.status()["reports_used"], block.status()["reports_bad"]), (1, 5))

    def test_the_algorithm_changes_while_the_loader_runs(self):
        graph, block, sink = gr.top_block(), aofdm.loader(), Allocations()
        graph.msg_connect(block, "allocation", sink, "in")

        def answer(algorithm):
            block.set_algorithm(algorithm)
            post(block, "report", snr_pdu(SNR))
            return sink.arrived.get(timeout=60)

        with self.assertLogs(level="WARNING") as logs, running(graph):
            self.assertGreater(len(set(answer("optimal")["power"])), 10)
            self.assertLessEqual(set(answer("chow")["power"]), {0, 1})
            own = answer(lambda snr: (np.full(N, 7), np.ones(N)))
            self.assertEqual(own["bits"].tolist(), [7] * N)
            self.assertEqual(answer(lambda snr: 1 / 0)["bits"].tolist(), [1] * N)
        self.assertIn("ZeroDivisionError", "\n".join(logs.output))

    def test_a_wrong_argument_is_named(self):
        with self.assertRaisesRegex(ValueError, "for maximize_rate is 'lee_jeon'"):
            aofdm.loader(algorithm="lee_jeon")
        with self.assertRaisesRegex(ValueError, "target_ber is 0"):
            aofdm.loader(target_ber=0)
        with self.assertRaisesRegex(ValueError, "margin_db is nan"):
            aofdm.loader(margin_db=np.nan)


if __name__ == "__main__":
    gr_unittest.run(qa_loader)
