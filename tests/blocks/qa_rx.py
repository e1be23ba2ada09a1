# SPDX-License-Identifier: GPL-3.0-or-later
"""aofdm.rx: frames and reports from samples, however they are fed."""

import sys
import threading
from pathlib import Path
from unittest import mock

import numpy as np
import pmt
from gnuradio import aofdm, blocks, gr, gr_unittest
from gnuradio.aofdm import modem
from gnuradio.aofdm.feedback.reporter import Reporter

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "helpers"))
from flowgraphs import answers, collect
from modem_signals import payloads_of, random_payloads, receive, stream, through


def heard_by(rx, samples, most=0):
    graph = gr.top_block()
    for port, row in enumerate(samples):
        source = blocks.vector_source_c(row)
        if most:
            source.set_max_noutput_items(most)
        graph.connect(source, (rx, port))
    out, reports = collect(graph, rx, "pdus"), collect(graph, rx, "report")
    graph.run()
    return out, reports


class Gated(gr.sync_block):
    """Gives its samples at once, and then zeros when the gate opens."""

    def __init__(self, samples):
        super().__init__("gated", None, [np.complex64])
        self.samples, self.gate, self.gave_more = samples, threading.Event(), threading.Event()

    def work(self, _, outputs):
        if self.nitems_written(0) == 0:
            outputs[0][: len(self.samples)] = self.samples
            return len(self.samples)
        if self.nitems_written(0) > len(self.samples):
            self.gave_more.set()
        self.gate.wait(120)
        outputs[0][:8] = 0
        return min(8, len(outputs[0]))


class qa_rx(gr_unittest.TestCase):
    def test_the_receiver_block_gives_the_modems_frames_however_it_is_fed(self):
        for most in [1, 7, 4096]:
            with self.subTest(most=most):
                heard = through(stream(random_payloads([40] * 8)), "indoor", 12, cfo_hz=2e5)
                out, _ = heard_by(aofdm.rx(), heard, most)
                frames = receive(heard)
                self.assertEqual(out.payloads, payloads_of(frames))
                self.assertNotEqual(payloads_of(frames), [])
                for name in ("snr_db", "cfo_subcarriers", "clock_ppm", "start_sample", "number"):
                    self.assertEqual(
                        [each[name] for each in out.metadata],
                        [getattr(frame, name) for frame in frames],
                    )

    def test_a_file_may_end_on_the_frames_last_sample(self):
        for prefix in [0, 16]:
            with self.subTest(prefix=prefix):
                waveform = modem.Waveform(cp_len=prefix)
                cut = stream([bytes(9000)], "bpsk 1/2", waveform)[:, :600]
                sent = np.hstack([cut, stream([b"last"], "64qam 3/4", waveform)])
                self.assertEqual(heard_by(aofdm.rx(waveform), sent)[0].payloads, [b"last"])

    def test_a_receiver_that_is_stopped_while_behind_publishes_what_it_held(self):
        tx, graph = modem.Transmitter(retransmit=True), gr.top_block()
        tx.enqueue(b"held")
        source, take = Gated(np.pad(tx.send_queued()[0], 200)), Reporter.take

        def take_then_stop(listener, frames):
            source.gate.set()
            source.gave_more.wait(120)
            graph.stop()
            return take(listener, frames)

        with mock.patch.object(Reporter, "take", take_then_stop):
            graph.connect(source, rx := aofdm.rx())
            out = collect(graph, rx, "pdus")
            graph.run()
        self.assertEqual(len(out.payloads) + out.nmsgs(pmt.intern("in")), 1)

    def test_the_receivers_options_take_effect(self):
        waveform = modem.Waveform(256, 64, 2)
        sent = stream(random_payloads([200] * 20), waveform=waveform)
        heard = through(sent, [[[1, *[0] * 40, 1], [1, *[0] * 40, -1j]]], 40, waveform=waveform)
        _, usual = heard_by(aofdm.rx(waveform), heard, 200)
        options = {
            "detector": "combiner",
            "report_bytes": 64,
            "report_interval_samples": sent.shape[1] // 4,
        }
        rx = aofdm.rx(waveform, user=9, **options)
        out, reports = heard_by(rx, heard, 200)
        self.assertEqual(out.payloads, [])
        self.assertLessEqual(len(reports.payloads), 5)
        self.assertGreater(len(usual.payloads), 5)
        self.assertLessEqual(max(map(len, reports.payloads)), 64)
        self.assertGreater(len(usual.payloads[-1]), 64)
        (decoded,) = answers(aofdm.csi_decoder(waveform), "snr", reports.payloads[:1])
        self.assertEqual(pmt.to_python(pmt.car(decoded))["user"], 9)
        self.assertLess(np.median(rx.status()["snr"]), 300)

    def test_a_wrong_argument_is_named(self):
        with self.assertRaisesRegex(ValueError, "report_interval_samples is -1"):
            aofdm.rx(report_interval_samples=-1)


if __name__ == "__main__":
    gr_unittest.run(qa_rx)
