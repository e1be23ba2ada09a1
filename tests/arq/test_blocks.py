"""Aggregation and HARQ, through the modem."""

from collections import deque

import numpy as np
import pytest
from gnuradio.aofdm import _native, channel, modem
from gnuradio.aofdm.arq.packing import blocks_of, packets_in
from hypothesis import given, settings
from hypothesis import strategies as st
from modem_signals import payloads_of, random_payloads

FULL = {"code": "ldpc", "aggregate": True, "retransmit": True, "seed": 0}

sizes = st.sampled_from([1, 2, 1049, 1050, 1051, 2100, 16384]) | st.integers(1, 300)


def padded(samples):
    return np.pad(samples, ((0, 0), (0, 80)))


def next_frame(tx):
    samples = tx.send_queued()
    return padded(tx.send_queued(overdue=True) if samples is None else samples)


@given(st.binary(min_size=1, max_size=3000), st.integers(3, 1052))
def test_a_packet_is_cut_evenly_into_the_fewest_blocks(packet, most):
    blocks = blocks_of(packet, most)
    assert packets_in(blocks) == [packet]
    assert len(blocks) == -(-len(packet) // (most - 2))
    assert max(map(len, blocks)) == 2 + -(-len(packet) // len(blocks))
    assert packets_in([*blocks[:-1], None, *blocks]) == [packet]


@settings(max_examples=40)
@given(
    st.lists(sizes, min_size=1, max_size=30),
    st.sampled_from(["convolutional", "ldpc"]),
    st.booleans(),
    st.none() | st.integers(400, 30_000),
)
def test_packets_of_any_sizes_arrive_whole_and_in_order(lengths, code, retransmit, limit):
    options = {"code": code, "retransmit": retransmit, "max_frame_samples": limit}
    tx, rx = modem.Transmitter(fixed="256qam 3/4", aggregate=True, **options), modem.Receiver()
    payloads, arrived = random_payloads(lengths), []
    assert all(map(tx.enqueue, payloads))
    while tx.backlog:
        arrived += rx.process(padded(tx.send_queued()))
        tx.feedback(rx.report())
        assert tx.backlog == len(payloads) - len(arrived)
    assert payloads_of(arrived) == payloads
    assert tx.status()["packets_acknowledged"] == retransmit * len(payloads)


@pytest.mark.parametrize("retransmit", [False, True])
@pytest.mark.parametrize("size", [1, 37, 600, None])
def test_the_widest_frames_do_not_overfill_their_control_section(size, retransmit):
    waveform = modem.Waveform(8192, 64)
    options = FULL | {"retransmit": retransmit, "queue_packets": 1 << 16}
    tx, rx = modem.Transmitter(waveform, "1024qam 14/15", **options), modem.Receiver(waveform)
    random = np.random.default_rng(0)
    payloads = random_payloads(
        [size] * (200_000 // (size + 2)) if size else random.integers(500, 1100, 400)
    )
    payloads, arrived = payloads[: 1 << 16], []
    assert all(map(tx.enqueue, payloads))
    while (sent := tx.send_queued()) is not None:
        arrived += rx.process(np.pad(sent, ((0, 0), (0, 9000))))
    assert payloads_of(arrived) == payloads


def test_a_lone_packet_leaves_at_once_in_a_short_frame():
    tx = modem.Transmitter(fixed="16qam 1/2", **FULL)
    assert tx.enqueue(bytes(100))
    # 4 symbols of training and header, 9 for the block, and 3 for the control section.
    assert tx.send_queued().shape[1] <= 17 * 80
    assert tx.send_queued() is None


def test_a_burst_costs_only_the_blocks_that_it_hits():
    tx = modem.Transmitter(fixed="64qam 3/4", code="ldpc", aggregate=True)
    payloads = random_payloads([1000] * 6)
    assert all(map(tx.enqueue, payloads))
    heard = channel.Channel("awgn", 25).process(padded(tx.send_queued()))
    assert not tx.backlog
    middle = round(heard.shape[1] * 0.43)
    heard[:, middle - 800 : middle + 800] += np.random.default_rng(0).normal(0, 0.5, 1600)
    assert payloads_of(modem.Receiver().process(heard)) == payloads[:2] + payloads[3:]


def test_new_parity_is_sized_to_what_is_missing():
    # 16-QAM carries about 2.46 of its 4 bits at this SNR, and the mode asks for 3.
    tx, rx = modem.Transmitter(fixed="16qam 3/4", **FULL), modem.Receiver()
    air, lengths, payloads = channel.Channel("awgn", 6.6), [], random_payloads([1046] * 4)
    assert all(map(tx.enqueue, payloads))
    arrived = []
    while tx.backlog:
        lengths.append((sent := next_frame(tx)).shape[1] - 5 * 80)
        arrived += rx.process(air.process(sent))
        tx.feedback(rx.report())
    assert payloads_of(arrived) == payloads
    least = 4 * 8 * 1046 / 2.46 / 48 * 80
    assert lengths[0] < least < sum(lengths) < 1.35 * least
    assert len(lengths) <= 4


FATES = ["pass", "lose frame", "lose report", "repeat frame", "hold", "jam", "new rx", "fade"]


@settings(max_examples=30)
@given(st.lists(st.sampled_from(FATES), max_size=25), st.booleans(), st.integers(0, 9))
def test_no_fate_of_frames_or_reports_loses_a_packet(story, aggregate, seed):
    """The mode is too fast for the channel, so that every block depends on combining."""
    limit = {"max_frame_samples": 4000} if aggregate else {"aggregate": False}
    tx, rx = modem.Transmitter(fixed="64qam 5/6", **FULL | limit), modem.Receiver()
    air, random = channel.Channel("awgn", 13, seed=seed), np.random.default_rng(seed)
    payloads, arrived, reports = random_payloads([700] * 20, seed), [], deque()
    assert all(map(tx.enqueue, payloads))
    for fate in [*story, *["pass"] * 150]:
        if not tx.backlog:
            break
        air.snr_db = 3 if fate == "fade" else 13
        heard = air.process(next_frame(tx))
        if fate == "jam":
            # Another frame's body, much louder, gives soft bits that are confident and wrong.
            other = modem.Transmitter(fixed="64qam 5/6", code="ldpc").send(random.bytes(2000))
            heard[:, 900:] = other[:, 900 : heard.shape[1]] * np.exp(1j * random.random())
        rx = modem.Receiver() if fate == "new rx" else rx
        for _ in range({"lose frame": 0, "repeat frame": 2}.get(fate, 1)):
            arrived += payloads_of(rx.process(heard))
        if fate != "lose report":
            reports.append(rx.report())
        while reports and fate != "hold":
            tx.feedback(reports.popleft())
    assert not tx.backlog
    assert list(dict.fromkeys(arrived)) == payloads
    assert "new rx" in story or arrived == payloads


def test_a_restarted_transmitter_is_not_combined_with_the_old_one():
    rx, air = modem.Receiver(), channel.Channel("awgn", 13)
    first = random_payloads([1000])
    for seed in (1, 2):
        tx = modem.Transmitter(fixed="64qam 5/6", **FULL | {"aggregate": False})
        payloads, arrived = first + random_payloads([1000] * 3, seed), []
        assert all(map(tx.enqueue, payloads))
        for _ in range(4):
            assert not rx.process(air.process(padded(tx.send_queued())))
    # Both have the same stream and block numbers, and the receiver held the first one's bits.
    tx.feedback(rx.report())
    while tx.backlog:
        arrived += rx.process(air.process(next_frame(tx)))
        tx.feedback(rx.report())
    assert payloads_of(arrived) == payloads
    assert tx.status()["packets_resent"] <= 8


def test_the_window_lasts_for_a_long_round_trip():
    tx = modem.Transmitter(fixed="1024qam 9/10", queue_packets=5000, **FULL)
    assert all(tx.enqueue(bytes(1000)) for _ in range(5000))
    while tx.send_queued() is not None:
        pass
    # At 20 MS/s this is 0.3 s with no report, at nearly the highest rate.
    assert tx.status()["frame_samples"] > 6_000_000
    assert len(tx._queues.outboxes[0]._window) == _native.BLOCK_WINDOW


def test_the_link_starts_by_itself_and_delivers_a_file_at_minus_3_db():
    tx, rx, air = modem.Transmitter(**FULL), modem.Receiver(), channel.Channel("awgn", -3)
    payloads, arrived = random_payloads([1000] * 10), []
    assert all(map(tx.enqueue, payloads))
    while tx.backlog:
        arrived += rx.process(air.process(next_frame(tx)))
        tx.feedback(rx.report())
        assert tx.status()["frames_sent"] < 1000
    assert payloads_of(arrived) == payloads


def test_a_header_inside_a_failed_block_is_a_frame_only_if_it_passes():
    outer = modem.Transmitter(fixed="64qam 14/15", code="ldpc").send(bytes(3000))
    inner = modem.Transmitter(fixed="qpsk 1/2").send(b"inside")
    for length, counts in ((inner.shape[1], (1, 1)), (4 * 80, (0, 1))):
        heard, rx = padded(outer), modem.Receiver()
        heard[:, 7000 : 7000 + length] = inner[:, :length]
        rx.process(channel.Channel("awgn", 22).process(heard))
        rx.flush()
        assert (rx.status()["frames_passed"], rx.status()["frames_failed"]) == counts
