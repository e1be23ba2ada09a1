"""The mistakes and surprises of a user's first flowgraph."""

import logging
import re
import threading
import time

import numpy as np
import pytest
from closed_loop_graph import Loop
from flowgraphs import Counter, collect, finish, post, running
from gnuradio import aofdm, blocks, channels, gr
from gnuradio import filter as filters
from gnuradio.aofdm.blocks.tx_padding import Tail
from gnuradio.aofdm.diagnosis import diagnosis_log
from gnuradio.aofdm.gui.watcher import Watcher
from gnuradio.aofdm.modem import Waveform


class Warnings(logging.Handler):
    """Keeps what the blocks log, and lets a test wait for it."""

    def __init__(self):
        super().__init__()
        self.texts, self._arrived = [], threading.Condition()

    def emit(self, record):
        with self._arrived:
            self.texts.append(record.getMessage())
            self._arrived.notify_all()

    def wait_for(self, words):
        def found():
            return next((text for text in self.texts if words in text), None)

        with self._arrived:
            assert self._arrived.wait_for(found, 30), self.texts
            return found()


@pytest.fixture
def warned():
    diagnosis_log.addHandler(handler := Warnings())
    yield handler
    diagnosis_log.removeHandler(handler)


def random_bytes(count):
    return np.random.default_rng(count).bytes(count)


class Copy:
    """Bytes -> tx -> `between` -> rx -> bytes."""

    def __init__(self, data, *between, reports=True, repeat=False, heard_as=None, **options):
        self.graph, self.sink = gr.top_block(), blocks.vector_sink_b()
        self.tx = aofdm.tx(packet_bytes=1000, **options)
        self.rx = aofdm.rx(heard_as, bytes_out=True)
        source = blocks.vector_source_b(list(data), repeat)
        self.graph.connect(source, self.tx, *between, self.rx, self.sink)
        if reports:
            self.graph.msg_connect(self.rx, "report", self.tx, "report")

    def run(self):
        self.graph.run()
        return bytes(self.sink.data())

    def shown(self):
        return " ".join(Watcher(self.tx, self.rx).read().problems)


def stock_channel(snr_db):
    return channels.channel_model(0.25 * 10 ** (-snr_db / 20))


def slow():
    return blocks.throttle(gr.sizeof_gr_complex, 1e6)


def test_a_copy_through_gnu_radios_channel_is_whole_and_needs_no_warning(warned):
    data = random_bytes(300_123)
    copy = Copy(data, stock_channel(22), retransmit=True)
    assert copy.run() == data
    assert copy.rx.status()["bytes_delivered"] == len(data)
    assert (warned.texts, copy.shown()) == ([], "")


def test_a_slow_reader_of_the_bytes_loses_none():
    data, graph, sink = random_bytes(200_000), gr.top_block(), blocks.vector_sink_b()
    tx, rx = aofdm.tx(None, ("1024qam", "none"), packet_bytes=16384), aofdm.rx(bytes_out=True)
    rx.set_max_output_buffer(4096)
    graph.connect(blocks.vector_source_b(list(data)), tx, rx, blocks.copy(1), sink)
    graph.run(7)
    assert bytes(sink.data()) == data


def test_the_byte_output_may_stay_unconnected():
    with Loop(tx={"packet_bytes": 100}, rx={"bytes_out": True}, data=bytes(1000)) as loop:
        loop.out.wait_for(5)


@pytest.mark.parametrize("reports", [False, True])
def test_packets_that_are_lost_for_good_are_counted_in_a_warning(warned, reports):
    data = random_bytes(300_000)
    air = aofdm.channel_model("awgn", 17.5)
    copy = Copy(data, air, reports=reports, fixed=("64qam", "3/4"), gap_samples=64)
    lost = (len(data) - len(copy.run())) // 1000
    assert lost > 5
    assert f"lost permanently: at least {lost} frames" in warned.texts[-1]
    assert "retransmit=True" in warned.texts[-1]
    assert f"at least {lost} frames" in copy.shown()


@pytest.mark.parametrize(
    ("numbers", "lost"),
    [([0, 1, -2, -3, 4, -5, 6], 3), ([-0.0, 1, 2], 1), ([0, 1, 2, 0, 1], 0), ([0, 1, 50, 2], 0)],
    ids=["silenced", "the first", "a restart", "a second transmitter"],
)
def test_frames_that_were_never_found_count_as_lost(warned, numbers, lost):
    sender = aofdm.modem.Transmitter(fixed=("qpsk", "1/2"))
    frames = [sender.send(bytes(100))[0] for _ in range(51)]
    sent = [frames[int(abs(number))] * (not np.signbit(number)) for number in numbers]
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c(np.concatenate(sent)), aofdm.rx())
    graph.run()
    assert re.findall(r"at least (\d+)", " ".join(warned.texts)) == [str(lost)] * (lost > 0)


@pytest.mark.parametrize("options", [{}, {"retransmit": True}, {"lockstep": True}], ids=str)
def test_a_missing_report_wire_is_named(warned, options):
    copy = Copy(bytes(1000), slow(), reports=False, repeat=True, **options)
    with running(copy.graph):
        assert "port `report`" in warned.wait_for("no reports")
        assert "no reports" in copy.shown()
    assert len(warned.texts) == 1


def test_a_run_that_ends_soon_still_names_the_missing_wire_unless_the_mode_is_fixed(warned):
    Copy(bytes(50_000), reports=False, fixed=("bpsk", "1/2")).run()
    assert not warned.texts
    Copy(bytes(50_000), reports=False).run()
    assert "port `report`" in warned.texts[0]


@pytest.mark.parametrize(
    ("waveform", "words"),
    [
        (Waveform(128, 32), "a different waveform: there is a signal, but not with FFT size 128"),
        (Waveform(64, 8), "frames found but not decoded"),
        (Waveform(64, 16, 2), "frames found but not decoded"),
    ],
    ids=["FFT", "prefix", "antennas"],
)
def test_a_different_waveform_is_named(warned, waveform, words):
    copy = Copy(random_bytes(20_000), stock_channel(20), heard_as=waveform)
    assert copy.run() == b""
    assert repr(waveform) in warned.wait_for(words)
    assert words in copy.shown()


def test_false_alarms_in_noise_are_not_called_frames(warned):
    graph, rx = gr.top_block(), aofdm.rx()
    graph.connect(
        blocks.null_source(8), blocks.head(8, 5_000_000), aofdm.channel_model("awgn", 0), rx
    )
    graph.run()
    assert rx.status()["headers_failed"] == 0
    assert [text.split(": ")[1] for text in warned.texts] == ["no signal"]


def test_a_running_receiver_says_that_it_has_no_signal_until_it_has_one(warned):
    gain = blocks.multiply_const_cc(0)
    copy = Copy(bytes(1000), slow(), gain, stock_channel(20), repeat=True, fixed=("qpsk", "1/2"))
    assert "no signal" in copy.shown()
    copy.graph.connect(copy.rx, count := Counter(np.uint8))
    with running(copy.graph):
        warned.wait_for("no signal")
        gain.set_k(1)
        count.wait_for(50_000)
    assert "no signal" not in copy.shown()


@pytest.mark.parametrize(
    "options", [{}, {"retransmit": True}, {"fixed": ("16qam", "1/2")}], ids=str
)
def test_each_sparse_packet_arrives_without_the_next(options):
    with Loop(tx={"seed": 1, **options}, air={"profile": "epa", "snr_db": 45}) as loop:
        for count in range(1, 6):
            post(loop.tx, "pdus", random_bytes(100 * count))
            loop.out.wait_for(count)
    assert loop.out.payloads == [random_bytes(100 * count) for count in range(1, 6)]


def low_pass(taps):
    return filters.fft_filter_ccc(1, np.sinc(0.95 * (np.arange(taps) - taps // 2)) * 0.95)


def test_sparse_packets_pass_an_fft_filter():
    graph, tx, rx = gr.top_block(), aofdm.tx(retransmit=True), aofdm.rx()
    graph.connect(tx, low_pass(1001), rx)
    graph.msg_connect(rx, "report", tx, "report")
    out = collect(graph, rx, "pdus")
    with running(graph):
        for count in range(1, 6):
            post(tx, "pdus", bytes(100))
            out.wait_for(count)


def resamplers():
    return [filters.rational_resampler_ccc(*ratio, [], 0.45) for ratio in ((3, 2), (2, 3))]


@pytest.mark.parametrize("between", [lambda: [low_pass(201)], resamplers], ids=["FFT", "resampler"])
def test_a_lockstep_loop_runs_through_blocks_that_hold_samples_back(between):
    data, samples = random_bytes(40_000), []
    for _ in range(2):
        air = aofdm.channel_model("indoor", 25, speed_kmh=30)
        copy = Copy(data, *between(), air, lockstep=True, retransmit=True)
        assert copy.run() == data
        samples.append(copy.tx.status()["air_samples"])
    assert samples[0] == samples[1]


def test_a_program_that_was_paused_is_not_taken_for_a_stalled_loop(monkeypatch):
    tail = Tail()
    for second in (0, 0.01, 600, 600.01):
        monkeypatch.setattr(time, "monotonic", lambda second=second: second)
        assert not tail.lengthen()


def overloaded(**options):
    """Each packet that arrives brings two more into the queue."""
    graph, tx, rx = gr.top_block(), aofdm.tx(None, ("bpsk", "1/2"), **options), aofdm.rx()
    graph.connect(tx, slow(), rx)
    for _ in range(2):
        graph.msg_connect(rx, "pdus", back := aofdm.feedback_path(), "report")
        graph.msg_connect(back, "report", tx, "pdus")
    for _ in range(4):
        post(tx, "pdus", bytes(500))
    return graph, tx


def test_a_queue_that_keeps_growing_is_named(warned):
    graph, tx = overloaded()
    with running(graph):
        assert "queue_seconds" in warned.wait_for("the queue keeps growing")
    assert tx.status()["packets_dropped"] == 0


def test_a_limit_on_the_delay_drops_packets_and_says_so(warned):
    graph, tx = overloaded(queue_seconds=0.1)
    with running(graph):
        warned.wait_for("the queue has dropped")
    assert tx.status()["packets_dropped"] > 0
    assert tx.status()["backlog"] < 40


def test_a_limit_on_the_delay_is_refused_for_a_byte_stream():
    with pytest.raises(ValueError, match="queue_seconds is for PDUs"):
        aofdm.tx(packet_bytes=100, queue_seconds=1)


def test_no_zeros_follow_the_last_frame_of_a_run():
    graph, tx, sink = gr.top_block(), aofdm.tx(), blocks.vector_sink_c()
    graph.connect(tx, sink)
    post(tx, "pdus", bytes(100))
    finish(tx)
    graph.run()
    assert len(sink.data()) == tx.status()["frame_samples"]


def test_lockstep_names_only_the_user_whose_wire_is_missing(warned):
    graph, tx = gr.top_block(), aofdm.tx(users=2, packet_bytes=100, lockstep=True)
    for user in range(2):
        graph.connect(blocks.null_source(1), (tx, user))
        graph.connect(tx, rx := aofdm.rx(user=user))
    graph.msg_connect(rx, "report", tx, "report")
    with running(graph):
        assert "connect user 0's port" in warned.wait_for("no reports")


def test_a_transceiver_names_a_different_waveform(warned):
    frame = aofdm.modem.Transmitter(Waveform(128, 32)).send(random_bytes(3000))[0]
    graph, node = gr.top_block(), aofdm.transceiver(sample_rate=1e6, address=1, output="none")
    graph.connect(blocks.vector_source_c(frame, True), slow(), node)
    with running(graph):
        assert "aofdm.transceiver" in warned.wait_for("a different waveform")
        assert len(Watcher(node, node).read().problems) == 1
