"""The transmitter, receiver and feedback blocks in flowgraphs."""

import threading

import numpy as np
import pmt
import pytest
from flowgraphs import collect, finish, post
from gnuradio import aofdm, blocks, gr
from gnuradio.aofdm import modem
from gnuradio.aofdm.feedback.report import Report
from gnuradio.aofdm.feedback.reporter import Reporter
from modem_signals import payloads_of, random_payloads, receive, stream, through


class Loop:
    """tx -> channel -> rx, and the reports back."""

    def __init__(self, tx=(), rx=(), air=(), back=(), waveform=None, antennas=1, data=None, most=0):
        waveform = waveform or modem.Waveform()
        self.graph = graph = gr.top_block()
        self.tx = aofdm.tx(waveform, **dict(tx))
        self.air = aofdm.channel_model(
            **{"profile": "indoor", "snr_db": 25, **dict(air)},
            waveform=waveform,
            rx_antennas=antennas,
        )
        self.rx = aofdm.rx(waveform, antennas, **dict(rx))
        self.back = aofdm.feedback_path(**dict(back))
        if data is not None:
            graph.connect(blocks.vector_source_b(list(data)), self.tx)
        for port in range(waveform.tx_antennas):
            graph.connect((self.tx, port), (self.air, port))
        for port in range(antennas):
            graph.connect((self.air, port), (self.rx, port))
        graph.msg_connect(self.rx, "report", self.back, "report")
        graph.msg_connect(self.back, "report", self.tx, "report")
        self.out = collect(graph, self.rx, "pdus")
        self.reports = collect(graph, self.back, "report")
        if most:
            graph.set_max_noutput_items(most)

    def __enter__(self):
        self.graph.start()
        return self

    def __exit__(self, *_):
        self.graph.stop()
        self.graph.wait()


def sent_by(tx, payloads, antennas=1):
    graph, sinks = gr.top_block(), [blocks.vector_sink_c() for _ in range(antennas)]
    for port, sink in enumerate(sinks):
        graph.connect((tx, port), sink)
    for payload in payloads:
        post(tx, "pdus", payload)
    finish(tx)
    graph.run()
    return sinks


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


@pytest.mark.parametrize("antennas", [1, 2])
@pytest.mark.parametrize("gap", [0, 100])
def test_a_burst_has_exactly_its_tagged_length_on_each_antenna(antennas, gap):
    waveform, payloads = modem.Waveform(tx_antennas=antennas), random_payloads([3000, 5])
    tx = aofdm.tx(waveform, "qpsk 1/2", gap_samples=gap, length_tag="burst")
    sinks = sent_by(tx, payloads, antennas)
    expected = stream(payloads, "qpsk 1/2", waveform, gap)
    first = stream(payloads[:1], "qpsk 1/2", waveform, gap).shape[1]
    for sink, row in zip(sinks, expected):
        assert np.array_equal(sink.data(), row)
        tags = [(tag.offset, str(tag.key), pmt.to_long(tag.value)) for tag in sink.tags()]
        assert tags == [(0, "burst", first), (first, "burst", len(row) - first)]


def test_an_empty_tag_name_gives_no_tags():
    assert not sent_by(aofdm.tx(length_tag=""), [b"x"])[0].tags()


@pytest.mark.parametrize("most", [1, 7, 4096])
def test_the_receiver_block_gives_the_modems_frames_however_it_is_fed(most):
    heard = through(stream(random_payloads([40] * 8)), "indoor", 12, cfo_hz=2e5)
    out, _ = heard_by(aofdm.rx(), heard, most)
    frames = receive(heard)
    assert out.payloads == payloads_of(frames) != []
    for name in ("snr_db", "cfo_subcarriers", "clock_ppm", "start_sample", "number"):
        assert [each[name] for each in out.metadata] == [getattr(frame, name) for frame in frames]


@pytest.mark.parametrize("prefix", [0, 16])
def test_a_file_may_end_on_the_frames_last_sample(prefix):
    waveform = modem.Waveform(cp_len=prefix)
    cut = stream([bytes(9000)], "bpsk 1/2", waveform)[:, :600]
    sent = np.hstack([cut, stream([b"last"], "64qam 3/4", waveform)])
    assert heard_by(aofdm.rx(waveform), sent)[0].payloads == [b"last"]


def test_one_packet_arrives_with_nothing_after_it():
    with Loop() as loop:
        post(loop.tx, "pdus", b"alone")
        loop.out.wait_for(1)
    assert loop.out.payloads == [b"alone"]


@pytest.mark.parametrize("size", [64, 2048])
def test_the_largest_payload_passes_in_the_slowest_mode(size):
    (payload,) = random_payloads([16384])
    with Loop({"fixed": "bpsk 1/2"}, waveform=modem.Waveform(size, size // 4)) as loop:
        post(loop.tx, "pdus", payload)
        loop.out.wait_for(1)
    assert loop.out.payloads == [payload]


def test_bad_messages_are_counted_and_the_good_one_arrives():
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
    assert loop.out.payloads == [b"good"]
    assert (loop.tx.status()["messages_refused"], loop.tx.status()["reports_bad"]) == (15, 1)


@pytest.mark.parametrize("lockstep", [False, True])
@pytest.mark.parametrize(("transmit", "antennas"), [(1, 1), (2, 2)])
def test_a_byte_stream_arrives_whole_and_ends_the_flowgraph(lockstep, transmit, antennas):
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
    assert b"".join(loop.out.payloads) == data
    assert max(map(len, loop.out.payloads)) == 700
    assert loop.tx.status()["reports_used"] > 5


def test_in_lockstep_one_seed_gives_one_result_whatever_the_buffers():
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
    assert outcomes[0] == outcomes[1] == outcomes[2]


@pytest.mark.parametrize("frames_late", [0, 3])
def test_feedback_is_late_by_the_air_time_asked_for(frames_late):
    slow = stream([bytes(300)], "bpsk 1/2").shape[1] + 64
    options = {"packet_bytes": 300, "lockstep": True}
    loop = Loop(options, back={"delay_samples": frames_late * slow}, data=bytes(3000))
    loop.graph.run()
    lengths = np.diff([each["start_sample"] for each in loop.out.metadata])
    assert np.flatnonzero(lengths < slow / 2)[0] == 1 + frames_late


@pytest.mark.parametrize("loss", [0, 0.3, 1])
def test_the_feedback_path_loses_its_share(loss):
    loop = Loop({"packet_bytes": 10, "lockstep": True}, back={"loss": loss}, data=bytes(4000))
    loop.graph.run()
    assert np.mean([not report for report in loop.reports.payloads]) == pytest.approx(
        loss, abs=0.07
    )


def test_which_reports_are_lost_does_not_depend_on_the_order_of_the_receivers():
    def passed(order):
        graph, back = gr.top_block(), aofdm.feedback_path(loss=0.5, seed=3)
        out = collect(graph, back, "report")
        graph.start()
        for user, number in order:
            post(back, "report", bytes([user, number]), user=user)
        post(back, "report", b"")  # never lost
        out.wait_until(lambda: b"" in out.payloads)
        graph.stop()
        graph.wait()
        return set(out.payloads)

    in_turn = [(user, number) for number in range(30) for user in range(3)]
    assert passed(in_turn) == passed(sorted(in_turn))
    assert 30 < len(passed(in_turn)) < 60


def test_under_overload_the_queue_is_bounded_and_reports_still_pass():
    with Loop({"queue_packets": 20, "lockstep": True}) as loop:
        for arrived in range(1, 201):
            for _ in range(10):
                post(loop.tx, "pdus", bytes(1000))
            loop.reports.wait_for(arrived)
            assert loop.tx.status()["backlog"] <= 20
    status = loop.tx.status()
    assert status["packets_dropped"] > 0
    assert 1980 <= status["packets_dropped"] + status["frames_sent"] + status["backlog"] <= 2000
    assert status["reports_used"] > 150
    assert status["bits"].mean() > 4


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


def test_a_receiver_that_is_stopped_while_behind_publishes_what_it_held(monkeypatch):
    tx, graph = modem.Transmitter(retransmit=True), gr.top_block()
    tx.enqueue(b"held")
    source, take = Gated(np.pad(tx.send_queued()[0], 200)), Reporter.take

    def take_then_stop(listener, frames):
        source.gate.set()
        source.gave_more.wait(120)
        graph.stop()
        return take(listener, frames)

    monkeypatch.setattr(Reporter, "take", take_then_stop)
    graph.connect(source, rx := aofdm.rx())
    out = collect(graph, rx, "pdus")
    graph.run()
    assert len(out.payloads) + out.nmsgs(pmt.intern("in")) == 1


def test_the_receivers_options_take_effect():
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
    assert out.payloads == []
    assert len(reports.payloads) <= 5 < len(usual.payloads)
    assert max(map(len, reports.payloads)) <= 64 < len(usual.payloads[-1])
    assert Report.decode(reports.payloads[0]).user == 9
    assert np.median(rx.status()["snr"]) < 300


def test_pdus_go_to_the_users_that_they_name():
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
    assert [out.payloads for out in outs] == payloads
    assert [out.metadata[0]["user"] for out in outs] == [0, 1, 2]
    assert tx.status()["frames_sent"] < 24


@pytest.mark.parametrize("lockstep", [False, True])
def test_a_flowgraph_restarts_a_hundred_times(lockstep):
    loop = Loop({"retransmit": True, "lockstep": lockstep})
    payloads = random_payloads([2000] * 200)
    for run in range(100):
        with loop:
            # The second packet is often cut off by the stop, and must then be sent again.
            post(loop.tx, "pdus", payloads[2 * run])
            post(loop.tx, "pdus", payloads[2 * run + 1])
            loop.out.wait_until(lambda run=run: payloads[2 * run] in loop.out.payloads[-3:])
    assert loop.out.payloads == payloads[: len(loop.out.payloads)]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: aofdm.tx(packet_bytes=16385), "packet_bytes is 16385"),
        (lambda: aofdm.tx(gap_samples=-1), "gap_samples is -1"),
        (lambda: aofdm.tx(users=33), "users is 33"),
        (lambda: aofdm.tx(length_tag=None), "length_tag is None"),
        (lambda: aofdm.tx(fixed="qpsk 1/2").set_algorithm("chow"), "has a fixed mode"),
        (lambda: aofdm.rx(report_interval_samples=-1), "report_interval_samples is -1"),
        (lambda: aofdm.feedback_path(loss=50), "loss is 50"),
        (lambda: aofdm.feedback_path(delay_samples=0.001), "delay_samples is 0.001"),
    ],
)
def test_a_wrong_parameter_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
