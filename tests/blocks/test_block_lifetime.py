"""The blocks through lock() and unlock(), restarts, garbage collection, exit and bad callbacks."""

import contextlib
import gc
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pmt
import pytest
from flowgraphs import Counter, collect, finish, post
from gnuradio import aofdm, blocks, digital, fft, gr, pdu
from gnuradio.aofdm.channel import Channel
from gnuradio.aofdm.mac.mac import Mac
from gnuradio.aofdm.sim import file_transfer
from gnuradio.aofdm.sim.link_setup import LinkSetup
from modem_signals import random_payloads
from screens import bare_environment
from stage_graphs import Sink, allocation, join

PACKET_BYTES, RESTARTS = 200, 20


@contextlib.contextmanager
def running(graph):
    graph.start()
    try:
        yield
    finally:
        graph.stop()
        graph.wait()


def relock(graph, change=lambda: None):
    graph.lock()
    change()
    graph.unlock()


def restart(graph, change=lambda: None):
    graph.stop()
    graph.wait()
    change()
    graph.start()


class Link:
    """A transmitter, and for each user a channel, a receiver and a feedback path."""

    def __init__(self, users=1, **options):
        self.graph, self.tx = gr.top_block(), aofdm.tx(users=users, **options)
        self.receivers = [aofdm.rx(user=user) for user in range(users)]
        self.channels = [aofdm.channel_model("awgn", 40) for _ in range(users)]
        self.paths = [aofdm.feedback_path(delay_samples=500) for _ in range(users)]
        self.outs = [collect(self.graph, rx, "pdus") for rx in self.receivers]
        for user in range(users):
            self._wire(user, self.graph.connect, self.graph.msg_connect)

    def _wire(self, user, streams, messages):
        streams(self.tx, self.channels[user], self.receivers[user])
        messages(self.receivers[user], "report", self.paths[user], "report")
        messages(self.paths[user], "report", self.tx, "report")

    def swap_channel_and_path(self):
        self._wire(0, self.graph.disconnect, self.graph.msg_disconnect)
        self.channels[0], self.paths[0] = aofdm.channel_model("awgn", 40), aofdm.feedback_path()
        self._wire(0, self.graph.connect, self.graph.msg_connect)

    def interrupt(self, random):
        """In one of four ways."""
        change = self.swap_channel_and_path if random.integers(2) else lambda: None
        (relock if random.integers(2) else restart)(self.graph, change)


@pytest.mark.parametrize("users", [1, 2])
@pytest.mark.parametrize("streamed", [True, False], ids=["stream", "pdus"])
@pytest.mark.parametrize(("lockstep", "retransmit"), [(True, False), (True, True), (False, True)])
def test_every_byte_arrives_once_through_restarts(lockstep, retransmit, streamed, users):
    packet_bytes = PACKET_BYTES if streamed else 0
    link = Link(users, lockstep=lockstep, retransmit=retransmit, packet_bytes=packet_bytes)
    # More than a buffer holds, so that the source is interrupted too. The last packet is short.
    sent = [random_payloads([PACKET_BYTES] * 360 + [7], user) for user in range(users)]
    for user, payloads in enumerate(sent):
        if streamed:
            link.graph.connect(blocks.vector_source_b(list(b"".join(payloads))), (link.tx, user))
        else:
            for payload in payloads:
                post(link.tx, "pdus", payload, user=user)
    random = np.random.default_rng(0)
    with running(link.graph):
        for arrived in sorted(random.integers(len(sent[0]) + 1, size=RESTARTS)):
            link.outs[0].wait_for(arrived)
            for _ in range(random.integers(1, 3)):
                link.interrupt(random)
        for out in link.outs:
            out.wait_for(len(sent[0]))
        finish(link.tx)
        link.graph.wait()
    assert [out.payloads for out in link.outs] == sent


def test_with_no_lockstep_and_no_retransmission_only_whole_packets_are_lost():
    link, random = Link(packet_bytes=PACKET_BYTES), np.random.default_rng(0)
    sent = random_payloads([PACKET_BYTES] * 500)
    link.graph.connect(blocks.vector_source_b(list(b"".join(sent)), True), link.tx)
    (out,) = link.outs
    with running(link.graph):
        for _ in range(RESTARTS):
            out.wait_for(len(out.payloads) + random.integers(20))
            link.interrupt(random)
        out.wait_for(len(out.payloads) + 20)
    steps = np.diff([sent.index(payload) for payload in out.payloads]) % len(sent)
    assert steps.min() == 1
    # Two buffers hold fewer than 60 of the shortest frames, and restarts may come in a row.
    assert (steps - 1).sum() < 60 * RESTARTS


def test_a_flowgraph_that_has_ended_runs_again():
    link, sent = Link(retransmit=True), random_payloads([PACKET_BYTES] * 20)
    source = blocks.vector_source_b(list(b"".join(sent)))
    cutter = blocks.stream_to_tagged_stream(1, 1, PACKET_BYTES, "length")
    packer = pdu.tagged_stream_to_pdu(gr.types.byte_t, "length")
    # So that the transmitter is idle between packets, and could end too early.
    throttle = blocks.throttle(1, 1e5)
    throttle.set_max_noutput_items(PACKET_BYTES)
    link.graph.connect(source, throttle, cutter, packer)
    link.graph.msg_connect(packer, "pdus", link.tx, "pdus")
    for _ in range(5):
        source.rewind()
        link.graph.run()
    assert link.outs[0].payloads == 5 * sent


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


@pytest.mark.parametrize("state", ["for a PDU", "for bytes", "for an answer"])
def test_a_waiting_transmitter_does_not_spin_and_wakes_at_once(state):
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
        assert time.process_time() - cpu_before < 0.06
    # A transmitter that missed the wake-up would take its poll interval, 10 ms at least.
    assert np.quantile(delays, 0.25) < 0.005


@pytest.mark.parametrize("interrupt", [relock, restart])
def test_the_stages_begin_each_run_with_a_new_frame_and_its_allocation(interrupt):
    graph, mapper, carriers = gr.top_block(), aofdm.adaptive_mapper(), aofdm.carrier_mapper()
    estimator, decoder = aofdm.channel_estimator(), aofdm.sfbc_decoder()
    post(mapper, "allocation", allocation([2, 4] * 24))
    # The bits are all ones, so it does not matter how many a restart drops.
    graph.connect(blocks.vector_source_b([1], True), mapper, aofdm.sfbc_encoder(), carriers)
    graph.connect(
        carriers,
        fft.fft_vcc(64, False, [], False),
        digital.ofdm_cyclic_prefixer(64, 80),
        aofdm.channel_model("awgn", 40, clock_ppm=1e-3),  # it holds samples back
        blocks.keep_m_in_n(gr.sizeof_gr_complex, 64, 80, 16),
        blocks.stream_to_vector(gr.sizeof_gr_complex, 64),
        fft.fft_vcc(64, True, [], False),
        estimator,
    )
    join(graph, estimator, decoder, 3)
    random, sinks, counter = np.random.default_rng(0), [], Counter(np.uint8)

    def new_demapper():
        if sinks:
            for port in range(2):
                graph.disconnect((decoder, port), (sinks[-1][0], port))
            graph.disconnect(sinks[-1][0], counter)
            graph.disconnect(sinks[-1][0], sinks[-1][1]._sink)
        join(graph, decoder, demapper := aofdm.adaptive_demapper(), 2)
        graph.connect(demapper, counter)
        sinks.append((demapper, Sink(graph, demapper, "b")))

    new_demapper()
    with running(graph):
        for _ in range(10):
            counter.wait_for(counter.count + random.integers(70_000, 90_000))
            interrupt(graph, new_demapper)
    for _, sink in sinks[:-1]:
        assert sink.rows.all()
        assert set(sink.offsets()) == {0}


@pytest.mark.parametrize("interrupt", [relock, restart])
def test_a_transceivers_stream_goes_on_and_its_packets_arrive(interrupt):
    graph, random = gr.top_block(), np.random.default_rng(0)
    talker = aofdm.transceiver(None, 0, sample_rate=1e6, address=1, output="stream")
    listener = aofdm.transceiver(sample_rate=1e6, address=2, output="none")
    graph.connect(talker, aofdm.channel_model("awgn", 25), listener)
    graph.msg_connect(listener, "report", talker, "report")
    out, sent = collect(graph, listener, "pdus"), random_payloads([1000] * 200)
    assert all(map(talker.send, sent))
    with running(graph):
        for arrived in sorted(random.integers(len(sent), size=15)):
            out.wait_for(arrived)
            interrupt(graph)
        out.wait_for(len(sent))
    assert out.payloads == sent


@pytest.mark.parametrize("interrupt", [relock, restart])
def test_a_transceivers_bursts_keep_their_tags_and_their_long_buffer(interrupt, capfd):
    graph, counter = gr.top_block(), Counter(np.complex64)
    node, sinks = aofdm.transceiver(sample_rate=1e5, address=1), []
    graph.connect(blocks.null_source(gr.sizeof_gr_complex), node, counter)

    def new_sink():
        if sinks:
            graph.disconnect(node, sinks[-1])
        sinks.append(blocks.vector_sink_c())
        graph.connect(node, sinks[-1])

    new_sink()
    with running(graph):
        for _ in range(4):
            counter.wait_for(counter.count + 10_000)
            interrupt(graph, new_sink)
    for sink in sinks[:-1]:
        tags = [tag for tag in sink.tags() if str(tag.key) == "packet_len"]
        ends = np.cumsum([0, *(pmt.to_long(tag.value) for tag in tags)])
        assert [tag.offset for tag in tags] == ends[:-1].tolist()
        assert ends[-1] >= len(sink.data())
    assert "max output buffer set to 8192" not in capfd.readouterr().out


def check_scripts(tmp_path, kind, statuses):
    """Each script in lifetime_scripts.py must end with its status, and with no other error."""
    environment = {**bare_environment(tmp_path / "home"), "QT_QPA_PLATFORM": "offscreen"}

    def run(script):
        command = [
            sys.executable,
            Path(__file__).parents[1] / "helpers" / "lifetime_scripts.py",
            kind,
            script,
        ]
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    with ThreadPoolExecutor(2) as pool:
        for (script, status), result in zip(statuses.items(), pool.map(run, statuses)):
            last_lines = result.stderr.splitlines()[-1:]
            expected = ["LookupError"] if status == 1 else []
            assert (result.returncode, last_lines) == (status, expected), (script, result.stderr)
            assert "thread_body_wrapper" not in result.stdout, result.stdout


KINDS = ["lockstep_stream", "pdus", "stages", "transceiver", "display"]


@pytest.mark.parametrize("kind", KINDS)
def test_blocks_with_no_names_run_and_are_freed_with_their_flowgraph(tmp_path, kind):
    check_scripts(tmp_path, kind, {"blocks_have_no_names": 0})


def test_a_simulated_transfer_leaves_no_blocks_behind(tmp_path):
    (tmp_path / "file").write_bytes(bytes(3000))
    file_transfer.transfer(tmp_path / "file", None, LinkSetup(users=2), lambda _: None)
    gc.collect()
    assert not [each for each in gc.get_objects() if type(each) is file_transfer._Link]


@pytest.mark.parametrize("kind", KINDS)
def test_a_program_may_end_while_its_flowgraph_runs(tmp_path, kind):
    check_scripts(tmp_path, kind, {"ends": 0, "returns": 0, "exits": 3, "raises": 1})


def test_a_program_may_end_with_its_flowgraph_in_any_state(tmp_path):
    statuses = {
        "raises_while_locked": 1,
        "ends_after_stop": 0,
        "ends_while_a_thread_waits": 0,
        "is_collected_on_a_blocks_thread": 0,
    }
    check_scripts(tmp_path, "lockstep_stream", statuses)


def recording_of(packets):
    """Two frames, each with many small packets, from a node that has heard its peer."""
    sender, peer, air = Mac(None, 1, 1e6, 1), Mac(None, 1, 1e6, 2), Channel("awgn", 30)
    for talker, listener in ((sender, peer), (peer, sender)):
        listener.receive(air.process(np.pad(talker.burst_at(0), ((0, 0), (0, 200)))))
    assert all(map(sender.endpoint.offer, packets))
    bursts = []
    while sender.endpoint.packets_waiting:
        bursts.append(sender.burst_at(10_000 * (len(bursts) + 1)))
    return air.process(np.hstack(bursts))[0]


def received_by(node, samples, tags=()):
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c(samples, tags=list(tags)), node)
    out = collect(graph, node, "pdus")
    graph.run()
    return out.payloads


@pytest.mark.parametrize("error", [ZeroDivisionError("mine"), SystemExit("mine")], ids=repr)
def test_the_packets_after_one_whose_callback_raises_are_delivered(error, caplog):
    node, taken = aofdm.transceiver(sample_rate=1e6, address=2, output="none"), []

    def take(packet):
        taken.append(packet)
        if len(taken) % 4 == 1:
            raise error

    node.on_packet, sent = take, random_payloads([10] * 40)
    received_by(node, recording_of(sent))
    assert taken == sent
    line = f"on_packet raised {error!r}; the link goes on"
    assert caplog.messages == [line, f"{line} (10 so far)"]


@pytest.mark.parametrize("name", ["on_frame", "on_samples"])
def test_a_nodes_callback_that_raises_costs_no_packet(name, caplog):
    node, sent = Mac(None, 1, 1e6, 2), random_payloads([10] * 40)
    setattr(node, name, lambda *_: 1 / 0)
    assert node.receive(recording_of(sent)[None]) == sent
    assert f"{name} raised ZeroDivisionError" in caplog.text


def test_a_damaged_time_tag_costs_none_of_the_packets_before_it():
    sent = random_payloads([10] * 5)
    samples = np.pad(recording_of(sent), (0, 200))
    tag = gr.python_to_tag((len(samples) - 1, pmt.intern("rx_time"), pmt.PMT_T, pmt.PMT_F))
    node = aofdm.transceiver(sample_rate=1e6, address=2, output="none")
    assert received_by(node, samples, [tag]) == sent
