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
from gnuradio.aofdm.arq.packing import blocks_of
from gnuradio.aofdm.blocks import rx_monitor
from gnuradio.aofdm.feedback.reporter import Reporter

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "helpers"))
from block_frames import LDPC_1, block_frame, padded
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


def block_frames(coded_bits, stream, count=6):
    """Each frame has a packet in a block of each of these lengths. One of 400 bits must fail."""
    payloads, frames = iter(random_payloads([98] * len(coded_bits) * count)), []
    for number in range(count):
        places = [number * len(coded_bits) + i if stream else -1 for i in range(len(coded_bits))]
        listed = [
            (blocks_of(next(payloads), 100)[0], LDPC_1, 0, length, place)
            for length, place in zip(coded_bits, places)
        ]
        frames.append(padded(block_frame(listed, stream=stream, number=number)))
    return through(np.hstack(frames), "awgn", 25)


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
    def test_the_probe_ports_give_what_the_receiver_on_arrays_gives(self):
        waveform = modem.Waveform(tx_antennas=2)
        every_second = np.arange(48) // 2 % 2 * 4
        tx = modem.Transmitter(waveform, algorithm=lambda snr: (every_second, np.ones(48)))
        link = {"snr_db": 30, "waveform": waveform, "rx_antennas": 2}
        trainer = modem.Receiver(waveform, 2)
        trainer.process(through(tx.send(b"first"), "indoor", **link))
        tx.feedback(trainer.report())
        samples = through(np.hstack([tx.send(bytes(99)) for _ in range(3)]), "indoor", **link)

        graph, block = gr.top_block(), aofdm.rx(waveform, 2, probe=True)
        stores = {port: blocks.message_debug() for port in ("response", "symbols")}
        for port, row in enumerate(samples):
            graph.connect(blocks.vector_source_c(row), (block, port))
        for port, store in stores.items():
            graph.msg_connect(block, port, store, "store")
        graph.run()
        frames = receive(samples, waveform, probe=True)
        self.assertEqual([len(frames), *(s.num_messages() for s in stores.values())], [3, 3, 3])
        for index, frame in enumerate(frames):
            response, symbols = (pmt.to_python(s.get_message(index)) for s in stores.values())
            np.testing.assert_array_equal(response[1], frame.response.ravel())
            np.testing.assert_array_equal(symbols[1], frame.symbols[:, every_second > 0].ravel())
            np.testing.assert_array_equal(symbols[0]["bits"], every_second)
            self.assertEqual((response[0]["number"], response[0]["passed"]), (frame.number, True))

    def test_aggregated_frames_reach_every_output(self):
        payloads = random_payloads([7, 3000, 100, 100] * 3)
        for retransmit in [False, True]:
            tx = modem.Transmitter(code="ldpc", aggregate=True, retransmit=retransmit)
            self.assertTrue(all(map(tx.enqueue, payloads)))
            frames = []
            while (samples := tx.send_queued()) is not None:
                frames.append(samples)
            graph, rx = gr.top_block(), aofdm.rx(bytes_out=True, probe=True)
            sink, store = blocks.vector_sink_b(), blocks.message_debug()
            graph.connect(
                blocks.vector_source_c(through(np.hstack(frames), "awgn", 20)[0]), rx, sink
            )
            graph.msg_connect(rx, "symbols", store, "store")
            out = collect(graph, rx, "pdus")
            graph.run()
            self.assertEqual((out.payloads, bytes(sink.data())), (payloads, b"".join(payloads)))
            self.assertEqual(store.num_messages(), len(frames))
            points = pmt.to_python(store.get_message(0))[1]
            self.assertAlmostEqual(np.mean(abs(points)), 1, delta=0.05)
            self.assertEqual(rx.status()["bytes_delivered"], sum(map(len, payloads)))

    def test_failed_blocks_are_a_problem_only_if_data_is_lost_or_nothing_passes(self):
        harq, plain = (1, 0, True), (1, 0, False)
        failing = block_frames([400], harq, 12)
        for samples, passed, expected in [
            (block_frames([400, 1664], harq), 6, []),
            (block_frames([400, 1664], plain), 6, []),
            (np.hstack([failing, block_frames([1664], (2, 0, True), 1)]), 1, []),
            (failing, 0, ["frames found but not decoded"]),
            (block_frames([400, 1664], None), 6, ["packets lost permanently"]),
        ]:
            with mock.patch.object(rx_monitor, "PERIOD_S", 0):
                heard_by(rx := aofdm.rx(), samples)
            status = rx.status()
            self.assertEqual([text.split(":")[0] for text in status["problems"]], expected)
            self.assertEqual(status["blocks_passed"], passed)

    def test_without_the_probe_its_ports_cannot_be_connected(self):
        with self.assertRaisesRegex((ValueError, RuntimeError), "invalid msg port"):
            gr.top_block().msg_connect(aofdm.rx(), "symbols", blocks.message_debug(), "store")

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
