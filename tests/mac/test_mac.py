"""Nodes on arrays, with no radio and no scheduler."""

import interferers
import numpy as np
import pmt
import pytest
from gnuradio import aofdm
from gnuradio.aofdm import _native
from gnuradio.aofdm.arq.packing import Packer, Unpacker
from gnuradio.aofdm.channel import Channel
from gnuradio.aofdm.mac.envelope import Envelope
from gnuradio.aofdm.mac.mac import Mac
from gnuradio.aofdm.modem import Transmitter
from gnuradio.aofdm.radio import health
from gnuradio.aofdm.radio.stream_clock import StreamClock
from hypothesis import given
from hypothesis import strategies as st
from mac_signals import LDPC, RATE, Place, Wired, numbered, offer, run

LINKS = {
    "convolutional": {},
    "ldpc": LDPC,
    "no harq": {**LDPC, "harq": False},
    "no aggregation": {**LDPC, "aggregate": False},
    "convolutional blocks": {"aggregate": True},
}
each_link = pytest.mark.parametrize("link", LINKS.values(), ids=LINKS)
each_code = pytest.mark.parametrize("link", [{}, LDPC], ids=["convolutional", "ldpc"])


@given(st.lists(st.binary(min_size=1, max_size=300), max_size=20), st.integers(3, 400))
def test_packets_survive_cutting_and_joining(packets, room):
    packer, unpacker, arrived = Packer(), Unpacker(), []
    for packet in packets:
        packer.append(packet)
    while packer:
        pieces = packer.take(room)
        assert len(pieces) <= room
        arrived += unpacker.take(pieces)
    assert arrived == packets


@given(
    st.lists(st.binary(min_size=1, max_size=300), min_size=1, max_size=12),
    st.tuples(st.integers(3, 400), st.integers(3, 400)),
    st.tuples(st.integers(0, 20), st.integers(0, 20)),
)
def test_frames_that_are_cut_again_give_each_packet_once(packets, rooms, counts):
    packer, unpacker, arrived, delivered = Packer(), Unpacker(), [], []
    for packet in packets:
        packer.append(packet)
    for _ in range(counts[0]):
        delivered.append(packer.take(rooms[0]))
        arrived += unpacker.take(delivered[-1])
    kept = [pieces for pieces in delivered if pieces][::-1][: packer.open_blocks][::-1]
    packer.put_back(kept, [packer.take(rooms[0]) for _ in range(counts[1])])
    unpacker = Unpacker()
    while packer:
        arrived += unpacker.take(packer.take(rooms[1]))
    assert arrived == packets


@each_code
@pytest.mark.parametrize("seed", [None, 0])
@pytest.mark.parametrize("run_frames", [1, 2, 7])
def test_two_senders_packets_are_never_spliced(run_frames, seed, link):
    random, receiver, arrived = np.random.default_rng(0), Wired(3, 0), []
    senders = [Wired(address, 3, seed=seed, **link) for address in (1, 2)]
    packets = [[random.bytes(9000) for _ in range(4)] for _ in senders]
    for sender, own in zip(senders, packets):
        assert all(map(sender.offer, own))
    for turn in range(1000):
        sender = senders[turn // run_frames % 2]
        arrived += receiver.packets_in(sender.next_frame())
        report = receiver.next_frame()
        for each in senders:
            each.packets_in(report)
        if not any(each.backlog for each in senders):
            break
    assert len(arrived) == 8
    for own in packets:
        assert [packet for packet in arrived if packet in own] == own


@each_code
@pytest.mark.parametrize("restart_at", range(1, 12))
def test_a_receiver_that_restarts_within_a_long_packet_gets_all_of_it(restart_at, link):
    sender, receiver, arrived = Wired(1, 2, **link), Wired(2, 1), []
    packets = numbered(4, 15_000)
    assert all(map(sender.offer, packets))
    for turn in range(100):
        receiver = Wired(2, 1) if turn == restart_at else receiver
        arrived += receiver.packets_in(sender.next_frame())
        sender.packets_in(receiver.next_frame())
    assert list(dict.fromkeys(arrived)) == packets
    assert sender.backlog == 0


@pytest.mark.parametrize(("link", "count"), [({}, 150), (LDPC, 80)], ids=["convolutional", "ldpc"])
def test_packets_pass_between_frequent_bursts(link, count):
    a, b, packets = Place(1, **link), Place(2, **link), numbered(count, 3000)
    offer(a, packets)
    run(a, b, 5, until=lambda: len(b.packets) > 30)
    # A frame of the usual 10,000 samples never fits between these.
    b.channel = interferers.InterferedChannel(b.channel, interferers.periodic_bursts(300, 4000, 10))
    run(a, b, 5, until=lambda: len(b.packets) == len(packets))
    assert b.packets == packets


@given(st.binary(max_size=40))
def test_any_payload_is_opened_or_refused(tail):
    envelope = Envelope.decode(b"\xa1" + tail)
    if envelope:
        assert sum(map(len, Unpacker().take(envelope.pieces))) <= len(tail)
    assert Envelope.decode(b"\xa2" + tail) is None


def test_the_envelope_keeps_its_layout():
    assert Envelope(1, 2, True, b"rr", b"p").encode() == b"\xa1\x01\x02\x01\x02\x00rrp"


@each_code
def test_small_packets_share_frames(link):
    a, b = Place(1, **link), Place(2, **link)
    offer(a, numbered(1000, 40))
    run(a, b, 3, until=lambda: len(b.packets) == 1000)
    assert b.packets == numbered(1000, 40)
    assert a.mac.status()["tx"]["frames_sent"] < 60


@pytest.mark.parametrize(
    ("duplex", "link", "later"),
    [("fdd", {}, {}), ("tdd", {}, {}), ("tdd", LDPC, LDPC), ("fdd", LDPC, {}), ("fdd", {}, LDPC)],
    ids=str,
)
@pytest.mark.parametrize("restarts", ["sender", "receiver"])
def test_either_end_may_start_late_or_restart(duplex, restarts, link, later):
    a, b = Place(1, duplex, **link), Place(2, duplex, **link)
    first, second = numbered(300, 3000), [b"after" * 1000]
    offer(a, first)
    run(a, Place(3, duplex), 0.5, gains=(0, 0))
    run(a, b, 10, until=lambda: len(b.packets) > 20)
    assert b.packets == first[: len(b.packets)]
    if restarts == "sender":
        a = Place(1, duplex, **later)
    else:
        b = Place(2, duplex, **later)
    offer(a, second)
    run(a, b, 20, until=lambda: b.packets[-1:] == second)
    start = first.index(b.packets[0])
    assert b.packets == first[start : start + len(b.packets) - 1] + second


@each_link
@pytest.mark.parametrize(
    ("duplex", "peer_link"), [("fdd", {}), ("tdd", {}), ("tdd", LDPC)], ids=str
)
def test_a_weak_link_delivers_in_order(duplex, link, peer_link):
    a, b = Place(1, duplex, 6, **link), Place(2, duplex, 6, **peer_link)
    offer(a, numbered(30, 1000))
    offer(b, numbered(30, 1000))
    run(a, b, 20, until=lambda: len(a.packets) == len(b.packets) == 30)
    assert a.packets == b.packets == numbered(30, 1000)


@each_code
@pytest.mark.parametrize("duplex", ["fdd", "tdd"])
def test_an_echo_reaches_neither_the_reports_nor_the_packets(duplex, link):
    a = Place(1, duplex, **link)
    offer(a, [b"mine"])
    run(a, Place(2), 1, echo=1, gains=(0, 0))
    status = a.mac.status()
    assert status["tx"]["frames_sent"] >= 3
    assert (status["echoes"] > 0) == (duplex == "fdd")
    assert (a.packets, a.mac.link_layer.report(), status["tx"]["reports_used"]) == ([], b"", 0)


@each_code
def test_overload_is_bounded_and_reports_still_pass(link):
    a, b = Place(1, queue_packets=16, **link), Place(2, queue_packets=16, **link)

    def flood():
        for place in (a, b):
            for _ in range(20):
                place.mac.link_layer.offer(bytes(1000))
            assert place.mac.link_layer.backlog <= 16 + (_native.BLOCK_WINDOW if link else 96)
            assert place.mac.link_layer.packets_waiting == 16

    run(a, b, 1, until=flood)
    assert min(len(a.packets), len(b.packets)) > 200


def test_backoff_and_padding_take_effect():
    plain, changed = (
        Mac(None, 1, RATE, 1, backoff_db=db, pad_samples=pad).timed_burst().samples
        for db, pad in ((0, 0), (20, 7))
    )
    np.testing.assert_allclose(changed, np.pad(plain / 10, ((0, 0), (7, 7))), atol=1e-7)


@each_code
@pytest.mark.parametrize(
    ("ends", "gains", "problem"),
    [
        (({}, {}), (1, 1), None),
        (({}, {}), (0, 0), "no signal"),
        (({}, {}), (10, 1), "clipping"),
        (({}, {}), (1, 0), "no reports"),
        (({}, {"address": 1}), (1, 1), "own address"),
        (({"peer": 9}, {}), (1, 1), "another node"),
    ],
)
def test_the_status_names_the_problem(ends, gains, problem, link):
    a, b = Place(**{"address": 1, **link, **ends[0]}), Place(**{"address": 2, **link, **ends[1]})
    before = a.mac.status()
    run(a, b, 0.5, gains=gains)
    found = health.problems(before, a.mac.status(), a.mac.waveform, True, True)
    assert problem in found[0] if problem else found == []


def test_the_status_names_failed_frames_and_a_slow_host():
    node = Mac(None, 1, RATE, 1)
    before, channel = node.status(), Channel("awgn", 15)
    for _ in range(5):
        node.receive(channel.process(Transmitter(fixed=("1024qam", "5/6")).send(bytes(500))))
    assert "not decoded" in health.status_line(before, node.status(), node.waveform, True, True)
    node.overflow(100)
    assert "host too slow" in health.status_line(before, node.status(), node.waveform, True, True)


def test_the_clock_tells_an_overflow_from_a_retune():
    def tags(seconds, fraction):
        return {"rx_time": pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))}

    clock, epoch = StreamClock(RATE), 1_800_000_000
    assert clock.follow(tags(epoch, 0.75), 0) is None
    assert clock.follow(tags(epoch, 0.751), 1000) is None
    assert clock.follow(tags(epoch, 0.76), 2000) == 8000
    assert pmt.to_python(clock.time_tag(500_001)) == (epoch + 1, pytest.approx(0.250001, abs=1e-9))


def test_without_a_time_repeated_tags_are_an_overflow_unless_the_frequency_is_new():
    clock, rate = StreamClock(RATE), pmt.from_double(RATE)
    tags = [{"rx_rate": rate, "rx_freq": pmt.from_double(hz)} for hz in (1e9, 1e9, 1.1e9, 1.1e9)]
    assert [clock.follow(each, 0) for each in tags] == [None, 0, None, 0]


@pytest.mark.parametrize(
    "wrong",
    [{"address": 0}, {"peer": 256}, {"duplex": "half"}, {"duplex": "tdd", "output": "stream"},
     {"rx_antennas": 0}, {"sample_rate": float("nan")}, {"latency_s": 5}, {"backoff_db": -1}],
    ids=str,
)  # fmt: skip
def test_a_wrong_argument_is_refused(wrong):
    with pytest.raises(ValueError, match="must be|needs|choose"):
        aofdm.transceiver(**{"sample_rate": RATE, "address": 1, **wrong})
