"""The blocks through lock() and unlock(), restarts, garbage collection, exit and bad callbacks."""

import gc
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from flowgraphs import Counter, collect, finish, post, relock, restart, running
from gnuradio import aofdm, blocks, digital, fft, gr, pdu
from gnuradio.aofdm.mac.mac import Mac
from gnuradio.aofdm.sim import file_transfer
from gnuradio.aofdm.sim.link_setup import LinkSetup
from mac_signals import recording_of
from modem_signals import random_payloads
from screens import bare_environment
from stage_graphs import Sink, allocation, join

PACKET_BYTES, RESTARTS = 200, 20


class SlowReader(Counter):
    """Takes a few bytes in each call, so that many wait in its buffer."""

    def __init__(self):
        super().__init__(np.uint8)
        self.bytes = bytearray()

    def work(self, inputs, outputs):
        self.bytes += inputs[0][:3].tobytes()
        return super().work([inputs[0][:3]], outputs)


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


@pytest.mark.parametrize("interrupt", [relock, restart])
def test_the_byte_output_loses_nothing_through_restarts(interrupt):
    (data,), graph, sink = random_payloads([60_000]), gr.top_block(), SlowReader()
    tx, rx = aofdm.tx(packet_bytes=PACKET_BYTES, retransmit=True), aofdm.rx(bytes_out=True)
    graph.connect(blocks.vector_source_b(list(data)), tx, rx, sink)
    graph.msg_connect(rx, "report", tx, "report")
    with running(graph):
        for count in range(1000, 20_000, 2000):
            sink.wait_for(count)
            interrupt(graph)
        graph.wait()
    assert sink.bytes == data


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
            # The scripts offer PDUs without limit, so a busy machine rightly gets this warning.
            lines = [
                line for line in result.stderr.splitlines() if "queue keeps growing" not in line
            ]
            last_lines = lines[-1:]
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


@pytest.mark.parametrize("name", ["on_frame", "on_samples"])
def test_a_nodes_callback_that_raises_costs_no_packet(name, caplog):
    node, sent = Mac(None, 1, 1e6, 2), random_payloads([10] * 40)
    if name == "on_samples":
        node.on_samples = lambda *_: 1 / 0
    else:
        node.watch_frames(name, lambda *_: 1 / 0)
    assert node.receive(recording_of(sent)[None]) == sent
    assert f"{name} raised ZeroDivisionError" in caplog.text
