"""`aofdm decode` and the frame log, on frames of code blocks."""

import json
from collections import deque
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from block_frames import LDPC_1, block_frame, padded
from captures import captured, decode
from gnuradio.aofdm import channel, modem
from gnuradio.aofdm.apps import file_transfer
from gnuradio.aofdm.apps.recorded_packets import RecordedPackets
from gnuradio.aofdm.arq.heard_blocks import BlockCounts
from gnuradio.aofdm.arq.packing import Packer
from gnuradio.aofdm.mac.mac import Mac
from gnuradio.aofdm.radio.block_sides import QueueState
from modem_signals import random_payloads, through

LOST = None


def cut(packets, size=50):
    """The blocks, and for each packet the numbers of those that hold it."""
    packer, blocks, spans, first = Packer(deque(packets)), [], [], 0
    while packer:
        blocks.append(packer.take(size))
        while len(spans) < packer.finished:
            spans.append(range(first, len(blocks)))
            first = len(blocks) - 1
        first = len(blocks) - packer.open_blocks
    return blocks, spans


def frame_of(blocks, oldest=0, name=1, source=0, offset=0):
    """`blocks` maps numbers to bytes, or to LOST."""
    listed = [(bool(data), data or b"?", n - oldest, 5, 0, 9) for n, data in blocks.items()]
    stream = (name, (oldest + offset) % 65536, True)
    return SimpleNamespace(version=2, payload=b"", source=source, stream=stream, blocks=listed)


def packets_of(frames):
    recorded = RecordedPackets()
    return [packet for frame in frames for packet in recorded.take(frame)] + recorded.flush()


@pytest.mark.parametrize("seed", range(20))
def test_every_whole_packet_comes_once_and_in_order(seed):
    random = np.random.default_rng(seed)
    packets = random_payloads(random.integers(1, 120, 150).tolist(), seed)
    blocks, spans = cut(packets)
    frames, held, arrived, sent = [], set(), set(), 0
    begin, end = random.integers(10), random.integers(30, 70)
    for index in range(end):
        lost = sorted(set(range(sent)) - arrived)
        numbers = lost + list(range(sent, sent := min(sent + 5, len(blocks))))
        # The real receiver and the recording lose different blocks.
        arrived |= {number for number in numbers if random.random() < 0.7}
        heard = {number: blocks[number] if random.random() < 0.8 else LOST for number in numbers}
        if numbers and index >= begin and random.random() < 0.9:
            frames.append(frame_of(heard, numbers[0], offset=65500))
            held |= {number for number in heard if heard[number]}
    whole = [packet for packet, span in zip(packets, spans) if held.issuperset(span)]
    assert packets_of(frames) == whole != []


def test_nothing_waits_behind_a_block_that_the_real_receiver_has():
    (a, b, c), _ = cut([b"a" * 48, b"b" * 48, b"c" * 48])
    recorded = RecordedPackets()
    assert recorded.take(frame_of({0: LOST, 1: b})) == []
    assert recorded.take(frame_of({2: c}, oldest=2)) == [b"b" * 48, b"c" * 48]
    # The same transmitter starts again, with the same stream.
    assert recorded.take(frame_of({0: a})) == [b"a" * 48]


def test_restarts_new_ids_and_two_transmitters_lose_and_repeat_nothing():
    packets = [bytes([number]) * 48 for number in range(8)]
    b, _ = cut(packets)
    restart = [frame_of({0: LOST, 1: b[1]}), frame_of({0: b[2]}, name=2)]
    assert packets_of(restart) == packets[1:3]
    two = [*restart, frame_of({0: b[0], 2: b[3]})]
    assert packets_of(two) == [packets[i] for i in (1, 2, 0, 3)]
    smaller, _ = cut(packets[1:6], 26)
    renamed = [
        frame_of({0: b[0], 1: b[1], 2: LOST, 3: b[3], 4: b[4]}),
        frame_of({**dict(enumerate(smaller, 1)), 5: LOST}, oldest=1, name=2),
    ]
    assert packets_of(renamed) == packets[:6]


def test_blocks_are_counted_also_in_frames_that_were_missed():
    counts = BlockCounts()
    counts.add(frame_of({0: b"x", 1: LOST, 2: b"x"}, offset=65534))
    counts.add(frame_of({1: b"x", 3: b"x", 6: LOST}, oldest=1, offset=65534))
    counts.add(frame_of({9: b"x"}, oldest=9, offset=65534))
    assert (counts.passed, counts.failed, counts.different, counts.resent) == (5, 2, 10, 1)


def outputs_of(samples, folder, *options):
    samples.astype(np.complex64).tofile(folder / "in.cf32")
    names = {"--out": "out", "--frames": "frames", "--frame-log": "log"}
    files = [word for flag, name in names.items() for word in (flag, folder / name)]
    result = decode(folder / "in.cf32", "--json", *files, *options)
    assert result.exit_code == 0, result.stderr or repr(result.exception)
    frames, log = (
        pd.read_json(folder / name, lines=True, dtype=False) for name in ("frames", "log")
    )
    return json.loads(result.stdout), (folder / "out").read_bytes(), frames, log


def test_a_recording_of_a_harq_link_gives_its_packets_and_its_counts(tmp_path):
    packets = random_payloads([30, 2500, 700] * 10)
    options = {"code": "ldpc", "aggregate": True, "retransmit": True, "max_frame_samples": 8000}
    tx, rx = modem.Transmitter(fixed="64qam 5/6", **options), modem.Receiver()
    air, heard = channel.Channel("awgn", 14), []
    assert all(map(tx.enqueue, packets))
    while tx.backlog:
        heard.append(air.process(padded(tx.send_queued(overdue=True))))
        rx.process(heard[-1])
        tx.feedback(rx.report())
    results, out, frames, log = outputs_of(np.hstack(heard), tmp_path)
    assert out == b"".join(packets) == bytes.fromhex("".join(frames.payload_hex))
    assert frames.packet_lengths.sum() == list(map(len, packets))
    assert log.payload_bytes.sum() == results["payload_bytes"] == len(out)
    assert log.blocks_resent.sum() == tx.status()["packets_resent"] > 10
    assert log.blocks_failed.sum() == results["blocks_failed"] == log.blocks_resent.sum()
    assert log.blocks.sum() == results["blocks_failed"] + results["blocks_passed"]
    assert (set(log.code), log.code_rate[0], results["packets"]) == ({"ldpc"}, "5/6", 30)
    assert " code blocks decoded and " in decode(tmp_path / "in.cf32").stdout


def test_frames_that_pass_only_in_part_serve_the_search_and_the_channel_log(tmp_path):
    packets, frames = random_payloads([98] * 6), []
    blocks, _ = cut(packets, 100)
    for number in range(3):
        # The first block has too few coded bits ever to pass.
        sizes = zip(blocks[2 * number :], (400, 1664), (2 * number, 2 * number + 1))
        listed = [(data, LDPC_1, 0, coded_bits, place) for data, coded_bits, place in sizes]
        frames.append(padded(block_frame(listed, number=number), 300)[0])
    samples = captured(np.hstack(frames), 5e6, 7e5)
    options = "--sample-rate", 5e6, "--record-channel", tmp_path / "room.npz"
    results, out, lines, log = outputs_of(samples, tmp_path, *options)
    assert (results["frames_passed"], results["rate_ratio"]) == (0, 2.5)
    assert out == b"".join(packets[1::2]) == bytes.fromhex("".join(lines.payload_hex))
    assert set(zip(log.outcome, log.blocks_failed, log.payload_bytes)) == {("partial", 1, 98)}
    assert len(np.load(tmp_path / "room.npz")["h"]) == 3


@pytest.mark.parametrize("code", ["ldpc", "convolutional"])
def test_packets_that_are_sent_once_come_out_too(code, tmp_path):
    packets = random_payloads([5, 3000, 40, 41])
    tx = modem.Transmitter(fixed="16qam 1/2", code=code, aggregate=True)
    assert all(map(tx.enqueue, packets))
    frames = []
    while tx.backlog:
        frames.append(tx.send_queued())
    _, out, _, log = outputs_of(through(np.hstack(frames), "awgn", 20), tmp_path)
    assert out == b"".join(packets)
    assert (log.payload_bytes.sum(), set(log.code)) == (len(out), {code})


def test_a_nodes_recording_gives_its_file_and_no_envelope(tmp_path):
    (data,) = random_payloads([30_000])
    (tmp_path / "sent").write_bytes(data)
    nodes = [Mac(None, 1, 1e6, address, code="ldpc") for address in (1, 2)]
    layer, packets, heard = nodes[0].link_layer, [], []
    state = SimpleNamespace(queue_state=lambda: QueueState(1, 0, 1, 9))
    block = SimpleNamespace(tx=state, send=packets.append)
    with (tmp_path / "sent").open("rb") as file:
        file_transfer.FileSender(file, block).advance()
    assert all(map(layer.offer, packets))
    air = channel.Channel("indoor", 15, speed_kmh=10)
    while layer.backlog:
        for talker, listener in (nodes, nodes[::-1]):
            if (burst := talker.burst_at(talker.now + 1000)) is None:
                burst = np.zeros((1, 20_000), np.complex64)
            heard.append(air.process(padded(burst)))
            listener.receive(heard[-1])
    _, out, _, _ = outputs_of(np.hstack(heard[::2]), tmp_path, "--file", tmp_path / "copy")
    assert (tmp_path / "copy").read_bytes() == data
    assert out == b"".join(packets)
