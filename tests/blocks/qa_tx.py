# SPDX-License-Identifier: GPL-3.0-or-later
"""aofdm.tx: bursts and their tags, and data through a closed loop."""

import sys
import threading
import time
from itertools import product
from pathlib import Path

import numpy as np
import pmt
from gnuradio import aofdm, blocks, gr, gr_unittest, pdu
from gnuradio.aofdm import modem

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "helpers"))
from closed_loop_graph import Loop
from flowgraphs import Counter, collect, finish, post, relock, running
from modem_signals import random_payloads, stream

LDPC = {"code": "ldpc", "aggregate": True}
FRAMINGS = [
    LDPC,
    {**LDPC, "harq": False, "max_frame_samples": 3000},
    {"code": "ldpc"},
    {"aggregate": True},
]


def sent_by(tx, payloads, antennas=1):
    graph, sinks = gr.top_block(), [blocks.vector_sink_c() for _ in range(antennas)]
    for port, sink in enumerate(sinks):
        graph.connect((tx, port), sink)
    for payload in payloads:
        post(tx, "pdus", payload)
    finish(tx)
    graph.run()
    return sinks


def tags_of(sink):
    return [(tag.offset, str(tag.key), pmt.to_long(tag.value)) for tag in sink.tags()]


def idle_link(state):
    """A transmitter that waits in this way after each frame, and a function that wakes it."""
    streamed, lockstep = state != "for a PDU", state == "for an answer"
    graph, sink = gr.top_block(), Counter(np.complex64)
    tx = aofdm.tx(packet_bytes=4 if streamed else 0, lockstep=lockstep)
    graph.connect(tx, sink)
    source = tx
    if lockstep:
        graph.connect(blocks.null_source(1), tx)
    elif streamed:
        graph.connect(source := pdu.pdu_to_tagged_stream(gr.types.byte_t, "length"), tx)

    def wake():
        """Returns when the next frame has left."""
        sent = sink.count
        if not lockstep:
            post(source, "pdus", b"four")
        elif sent:
            post(tx, "report", b"", aofdm_tick=sent - 64)
        sink.wait_for(sent + 1)

    return graph, wake


class qa_tx(gr_unittest.TestCase):
    def test_a_burst_has_exactly_its_tagged_length_on_each_antenna(self):
        for antennas, gap in product([1, 2], [0, 100]):
            with self.subTest(antennas=antennas, gap=gap):
                waveform = modem.Waveform(tx_antennas=antennas)
                payloads = random_payloads([3000, 5])
                tx = aofdm.tx(waveform, "qpsk 1/2", gap_samples=gap, length_tag="burst")
                sinks = sent_by(tx, payloads, antennas)
                expected = stream(payloads, "qpsk 1/2", waveform, gap)
                first = stream(payloads[:1], "qpsk 1/2", waveform, gap).shape[1]
                for sink, row in zip(sinks, expected):
                    self.assertTrue(np.array_equal(sink.data(), row))
                    second = len(row) - first
                    self.assertEqual(tags_of(sink), [(0, "burst", first), (first, "burst", second)])

    def test_an_empty_tag_name_gives_no_tags(self):
        self.assertFalse(sent_by(aofdm.tx(length_tag=""), [b"x"])[0].tags())

    def test_one_packet_arrives_with_nothing_after_it(self):
        with Loop() as loop:
            post(loop.tx, "pdus", b"alone")
            loop.out.wait_for(1)
        self.assertEqual(loop.out.payloads, [b"alone"])

    def test_the_largest_payload_passes_in_the_slowest_mode(self):
        for size in [64, 2048]:
            with self.subTest(size=size):
                (payload,) = random_payloads([16384])
                with Loop({"fixed": "bpsk 1/2"}, waveform=modem.Waveform(size, size // 4)) as loop:
                    post(loop.tx, "pdus", payload)
                    loop.out.wait_for(1)
                self.assertEqual(loop.out.payloads, [payload])

    def test_bad_messages_are_counted_and_the_good_one_arrives(self):
        not_pdus = [
            pmt.intern("text"),
            pmt.PMT_NIL,
            pmt.from_long(3),
            pmt.cons(pmt.PMT_NIL, pmt.init_f32vector(2, [1, 2])),
            pmt.cons(pmt.PMT_NIL, pmt.intern("text")),
        ]
        with Loop() as loop:
            for message in [b"", *not_pdus]:
                post(loop.tx, "report", message)
                post(loop.back, "report", message if message != b"" else pmt.PMT_T)
            post(loop.tx, "report", b"no report at all")
            for message in [b"", bytes(16385), *not_pdus]:
                post(loop.tx, "pdus", message)
            post(loop.tx, "pdus", b"lost", user=32)
            post(loop.tx, "pdus", b"lost", user="me")
            post(loop.tx, "pdus", pmt.cons(pmt.from_long(1), pmt.init_u8vector(4, list(b"good"))))
            loop.out.wait_for(1)
            loop.reports.wait_for(1)
        self.assertEqual(loop.out.payloads, [b"good"])
        status = loop.tx.status()
        self.assertEqual((status["messages_refused"], status["reports_bad"]), (15, 1))

    def test_a_byte_stream_arrives_whole_and_ends_the_flowgraph(self):
        for lockstep, (transmit, antennas) in product([False, True], [(1, 1), (2, 2)]):
            with self.subTest(lockstep=lockstep, transmit=transmit, antennas=antennas):
                (data,) = random_payloads([150_123])
                loop = Loop(
                    {"packet_bytes": 700, "retransmit": True, "lockstep": lockstep},
                    air={"snr_db": 15, "speed_kmh": 100, "clock_ppm": 20},
                    back={"loss": 0.5, "delay_samples": 5000},
                    waveform=modem.Waveform(tx_antennas=transmit),
                    antennas=antennas,
                    data=data,
                )
                loop.graph.run()
                self.assertEqual(b"".join(loop.out.payloads), data)
                self.assertEqual(max(map(len, loop.out.payloads)), 700)
                self.assertGreater(loop.tx.status()["reports_used"], 5)

    def test_in_lockstep_one_seed_gives_one_result_whatever_the_buffers(self):
        (data,) = random_payloads([40_000])
        outcomes = []
        for most in (0, 101, 2000):
            options = {"packet_bytes": 500, "retransmit": True, "lockstep": True}
            back = {"loss": 0.3, "delay_samples": 3000, "seed": 5}
            loop = Loop(
                options, air={"speed_kmh": 80, "clock_ppm": 30}, back=back, data=data, most=most
            )
            loop.graph.run()
            outcomes.append((loop.out.metadata, loop.tx.status()["air_samples"]))
        self.assertEqual(outcomes[0], outcomes[1])
        self.assertEqual(outcomes[1], outcomes[2])

    def test_under_overload_the_queue_is_bounded_and_reports_still_pass(self):
        with Loop({"queue_packets": 20, "lockstep": True}) as loop:
            for arrived in range(1, 201):
                for _ in range(10):
                    post(loop.tx, "pdus", bytes(1000))
                loop.reports.wait_for(arrived)
                self.assertLessEqual(loop.tx.status()["backlog"], 20)
        status = loop.tx.status()
        self.assertGreater(status["packets_dropped"], 0)
        counted = status["packets_dropped"] + status["frames_sent"] + status["backlog"]
        self.assertGreaterEqual(counted, 1980)
        self.assertLessEqual(counted, 2000)
        self.assertGreater(status["reports_used"], 150)
        self.assertGreater(status["bits"].mean(), 4)

    def test_pdus_go_to_the_users_that_they_name(self):
        graph, tx = gr.top_block(), aofdm.tx(users=3, retransmit=True, lockstep=True)
        outs, payloads = [], [random_payloads([200] * 12, user) for user in range(3)]
        for user in range(3):
            rx = aofdm.rx(user=user)
            graph.connect(tx, aofdm.channel_model("indoor", 18, seed=user), rx)
            graph.msg_connect(rx, "report", tx, "report")
            outs.append(collect(graph, rx, "pdus"))
            for payload in payloads[user]:
                post(tx, "pdus", payload, user=user)
        finish(tx)
        graph.run()
        self.assertEqual([out.payloads for out in outs], payloads)
        self.assertEqual([out.metadata[0]["user"] for out in outs], [0, 1, 2])
        self.assertLess(tx.status()["frames_sent"], 24)

    def test_a_flowgraph_restarts_a_hundred_times(self):
        for lockstep in [False, True]:
            with self.subTest(lockstep=lockstep):
                loop = Loop({"retransmit": True, "lockstep": lockstep})
                payloads = random_payloads([2000] * 200)
                for run in range(100):
                    with loop:
                        # The stop often cuts off the second packet, which must then be sent again.
                        post(loop.tx, "pdus", payloads[2 * run])
                        post(loop.tx, "pdus", payloads[2 * run + 1])
                        out, first = loop.out, payloads[2 * run]
                        out.wait_until(lambda out=out, first=first: first in out.payloads[-3:])
                self.assertSequenceEqualGR(loop.out.payloads, payloads[: len(loop.out.payloads)])

    def test_code_blocks_carry_a_stream_through_late_and_lost_reports(self):
        (data,) = random_payloads([40_123])
        for framing, lockstep in product(FRAMINGS, [False, True]):
            with self.subTest(**framing, lockstep=lockstep):
                loop = Loop(
                    {"packet_bytes": 300, "retransmit": True, "lockstep": lockstep, **framing},
                    {"bytes_out": True},
                    air={"snr_db": 15, "speed_kmh": 100},
                    back={"loss": 0.3, "delay_samples": 5000},
                    data=data,
                )
                loop.graph.connect(loop.rx, sink := blocks.vector_sink_b())
                loop.graph.run()
                self.assertEqual(bytes(sink.data()), data)
                self.assertEqual(max(map(len, loop.out.payloads)), 300)
                self.assertEqual(loop.tx.status()["packets_acknowledged"], 134)
                self.assertEqual(loop.rx.status()["problems"] + loop.tx.status()["problems"], [])

    def test_aggregation_fills_frames_up_to_their_limit(self):
        for limit in [2000, 6000]:
            graph, sink = gr.top_block(), blocks.vector_sink_c()
            tx = aofdm.tx(fixed="16qam 3/4", packet_bytes=50, max_frame_samples=limit, **LDPC)
            graph.connect(blocks.vector_source_b([1] * 10_000), tx, sink)
            graph.run()
            self.assertTrue(0.9 * limit < max(length for *_, length in tags_of(sink)) <= limit)

    def test_with_aggregation_one_seed_gives_one_result_whatever_the_buffers(self):
        (data,) = random_payloads([60_000])
        outcomes = []
        for most in (0, 101):
            options = {"packet_bytes": 100, "retransmit": True, "lockstep": True, **LDPC}
            loop = Loop(options, air={"speed_kmh": 80}, back={"loss": 0.3}, data=data, most=most)
            loop.graph.run()
            outcomes.append((loop.out.metadata, loop.tx.status()["air_samples"]))
        self.assertEqual(outcomes[0], outcomes[1])

    def test_in_lockstep_it_does_not_matter_whose_stream_comes_first(self):
        outcomes = []
        for order in ([0, 1], [1, 0]):
            tx = aofdm.tx(users=2, packet_bytes=4, retransmit=True, lockstep=True, **LDPC)
            for user in order:
                tx._pacer.offer(b"data", user)
            outcomes.append(tx._queues.send())
        np.testing.assert_array_equal(*outcomes)

    def test_one_packet_does_not_wait_for_a_frame_to_fill(self):
        with Loop({"retransmit": True, **LDPC}) as loop:
            post(loop.tx, "pdus", b"alone")
            loop.out.wait_for(1)
        self.assertEqual(loop.out.payloads, [b"alone"])

    def test_code_blocks_go_to_several_users(self):
        for framing in FRAMINGS:
            graph = gr.top_block()
            tx = aofdm.tx(users=3, retransmit=True, lockstep=True, **framing)
            outs, payloads = [], [random_payloads([9, 3000, 200] * 2, user) for user in range(3)]
            for user in range(3):
                rx = aofdm.rx(user=user)
                graph.connect(tx, aofdm.channel_model("indoor", 18, seed=user), rx)
                graph.msg_connect(rx, "report", tx, "report")
                outs.append(collect(graph, rx, "pdus"))
                for payload in payloads[user]:
                    post(tx, "pdus", payload, user=user)
            finish(tx)
            graph.run()
            self.assertEqual([out.payloads for out in outs], payloads, framing)

    def test_a_packet_that_is_partly_sent_outlasts_queue_seconds(self):
        payloads, options = random_payloads([5000] * 40), {"max_frame_samples": 3000, **LDPC}
        loop = Loop({"retransmit": True, "lockstep": True, "queue_seconds": 0.01, **options})
        for payload in payloads:
            post(loop.tx, "pdus", payload)
        finish(loop.tx)
        loop.graph.run()
        arrived = loop.out.payloads
        self.assertEqual(arrived, [payload for payload in payloads if payload in arrived])
        self.assertEqual(len(arrived) + loop.tx.status()["packets_dropped"], 40)
        self.assertLess(len(arrived), 40)

    def test_harq_goes_on_across_restarts(self):
        (data,) = random_payloads([60_000])
        for lockstep in [False, True]:
            with self.subTest(lockstep=lockstep):
                options = {"retransmit": True, "lockstep": lockstep, "fixed": "64qam 5/6", **LDPC}
                with Loop(options, air={"profile": "awgn", "snr_db": 14}) as loop:
                    for run in range(20):
                        post(loop.tx, "pdus", data[3000 * run : 3000 * (run + 1)])
                        relock(loop.graph)
                        loop.out.wait_for(run)
                    loop.out.wait_for(20)
                self.assertEqual(b"".join(loop.out.payloads), data)
                self.assertGreater(loop.rx.status()["blocks_failed"], 20)

    def test_a_waiting_transmitter_does_not_spin_and_wakes_at_once(self):
        for state in ["for a PDU", "for bytes", "for an answer"]:
            with self.subTest(state=state):
                graph, wake = idle_link(state)
                with running(graph):
                    wake()
                    delays = []
                    for _ in range(100):
                        began = time.monotonic()
                        wake()
                        delays.append(time.monotonic() - began)
                    cpu_before = time.process_time()
                    threading.Event().wait(0.3)  # the time over which the load is measured
                    self.assertLess(time.process_time() - cpu_before, 0.06)
                # After a missed wake-up it would wait for its poll interval, 10 ms at least.
                self.assertLess(np.quantile(delays, 0.25), 0.005)

    def test_a_wrong_argument_is_named(self):
        with self.assertRaisesRegex(ValueError, "packet_bytes is 16385"):
            aofdm.tx(packet_bytes=16385)
        with self.assertRaisesRegex(ValueError, "gap_samples is -1"):
            aofdm.tx(gap_samples=-1)
        with self.assertRaisesRegex(ValueError, "users is 33"):
            aofdm.tx(users=33)
        with self.assertRaisesRegex(ValueError, "length_tag is None"):
            aofdm.tx(length_tag=None)
        with self.assertRaisesRegex(ValueError, "has a fixed mode"):
            aofdm.tx(fixed="qpsk 1/2").set_algorithm("chow")


if __name__ == "__main__":
    gr_unittest.run(qa_tx)
