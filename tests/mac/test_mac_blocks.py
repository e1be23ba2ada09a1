# SPDX-License-Identifier: GPL-3.0-or-later
"""What code blocks and HARQ change in a two-way link. test_mac.py holds what every link must do."""

import numpy as np
import pytest
from gnuradio.aofdm.channel import Channel
from gnuradio.aofdm.mac.mac import Mac
from gnuradio.aofdm.modem import Transmitter
from gnuradio.aofdm.radio import health
from mac_signals import LDPC, RATE, STEP, Place, Wired, numbered, offer, run


def pair(duplex="fdd", snr_db=25, **options):
    return (Place(address, duplex, snr_db, **options) for address in (1, 2))


def goodput(a, b, seconds, start_s=0.3):
    """In bits per sample, from `a` with a full queue, once the link has started."""

    def fill():
        while a.mac.link_layer.offer(bytes(1500)):
            pass

    run(a, b, start_s, until=fill)
    before = len(b.packets)
    run(a, b, seconds, until=fill)
    return (len(b.packets) - before) * 1500 * 8 / (seconds * RATE)


def with_a_hole(samples):
    """The frame with its last fifth silent, as a receiver hears it."""
    samples = np.pad(samples, ((0, 0), (0, 500)))
    samples[:, samples.shape[1] * 4 // 5 :] = 0
    return Channel("awgn", 30, seed=0).process(samples)


def test_ldpc_carries_clearly_more_than_the_convolutional_code():
    assert goodput(*pair(snr_db=12, **LDPC), 0.5) > 1.15 * goodput(*pair(snr_db=12), 0.5)


def test_a_long_round_trip_keeps_most_of_the_rate():
    near = goodput(*pair(profile="awgn", **LDPC), 0.3)
    a, b = pair(profile="awgn", latency_s=0.2, **LDPC)
    assert goodput(a, b, 2, start_s=2) > 0.7 * near


def test_more_lost_blocks_than_a_report_can_list_all_arrive():
    sender = Wired(1, 2, code="ldpc", aggregate=False)
    receiver, arrived = Wired(2, 1, code="ldpc", report_bytes=64), []
    packets = numbered(90, 10)
    assert all(map(sender.offer, packets))
    for frame in range(len(packets)):
        samples = sender.data_frame(False)
        arrived += receiver.packets_in(samples) if frame % 2 else []
    for _ in range(100):
        sender.packets_in(receiver.next_frame())
        arrived += receiver.packets_in(sender.next_frame())
    assert (arrived, sender.backlog) == (packets, 0)
    assert sender.queues.status()["packets_resent"] == len(packets) // 2


@pytest.mark.parametrize("aggregate", [True, False])
def test_the_longest_packets_do_not_prolong_a_turn(aggregate):
    a, b = pair("tdd", 15, code="ldpc", aggregate=aggregate, turn_s=0.03)
    packets = numbered(2, 65535)
    offer(a, packets)
    run(a, b, 5, until=lambda: len(b.packets) == 2)
    assert b.packets == packets
    assert max(a.lengths) < 0.03 * RATE


def test_a_node_waits_as_long_for_any_peer():
    options = {}, LDPC, {"fixed": "256qam 5/6"}, {**LDPC, "max_frame_samples": 1 << 21}
    waits = [Mac(None, 1, RATE, 1, **each).link_layer.longest_frame_samples for each in options]
    assert min(waits) > Transmitter().send(bytes(4096)).shape[1]
    assert max(waits) < 1.2 * min(waits)


def test_the_limit_on_a_frame_takes_effect():
    a, b = pair(max_frame_samples=6000, pad_samples=0, **LDPC)
    assert goodput(a, b, 0.1) > 1
    assert 5000 < np.median(a.lengths[-10:]) <= 6000


@pytest.mark.parametrize("duplex", ["fdd", "tdd"])
def test_an_idle_link_answers_at_once(duplex):
    a, b = pair(duplex, 20, **LDPC)
    run(a, b, 0.6)
    round_trips_s = []
    for _ in range(5):
        began_s, a.packets, b.packets = a.mac.air_s, [], []
        offer(a, [bytes(84)])
        run(a, b, 1, until=lambda: b.packets)
        offer(b, b.packets)
        run(a, b, 1, until=lambda: a.packets)
        round_trips_s.append(a.mac.air_s - began_s)
    # Each way takes the latency, a frame and a step of the test. TDD may add a turn of each node.
    one_way_s = 0.005 + 2 * STEP / RATE
    assert np.median(round_trips_s) < one_way_s * (2 if duplex == "fdd" else 4)


@pytest.mark.parametrize("duplex", ["fdd", "tdd"])
def test_the_link_starts_and_delivers_below_the_noise(duplex):
    a, b = pair(duplex, -2, profile="awgn", **LDPC)
    offer(a, numbered(5, 500))
    run(a, b, 60, until=lambda: len(b.packets) == 5)
    assert b.packets == numbered(5, 500)


def test_harq_carries_a_fixed_mode_that_never_passes_at_once_in_both_directions():
    a, b = pair(snr_db=13, profile="awgn", fixed="256qam 3/4", **LDPC)
    offer(b, numbered(1000, 1500))
    run(a, b, 0.2)
    before = b.mac.status()
    # 256-QAM at this rate has 6 bits per subcarrier, and the channel's capacity is 4.7.
    assert goodput(a, b, 0.6, start_s=0.2) > 1
    assert a.packets == numbered(len(a.packets), 1500) != []
    after = b.mac.status()
    assert after["rx"]["frames_failed"] > after["rx"]["frames_passed"]
    assert health.problems(before, after, b.mac.waveform, True, True) == []


def test_a_mode_of_which_nothing_is_of_use_is_named():
    a, b = pair(snr_db=15, profile="awgn", fixed="256qam 3/4", harq=False, **LDPC)
    offer(a, numbered(1000, 1500))
    before = b.mac.status()
    run(a, b, 0.6)
    assert "not decoded" in health.problems(before, b.mac.status(), b.mac.waveform, True, True)[0]


def test_a_frame_with_a_failed_block_is_heard_and_gives_its_offset():
    sender, node = Wired(1, 2, fixed="16qam 3/4", **LDPC), Mac(None, 1, RATE, 2)
    assert all(map(sender.offer, numbered(20, 500)))
    packets = node.receive(with_a_hole(sender.data_frame(False)))
    status = node.status()
    assert packets == numbered(len(packets), 500) != []
    assert (status["rx"]["frames_failed"], status["frames_partial"]) == (1, 1)
    assert (status["frames_heard"], len(node.offsets_hz)) == (1, 1)


@pytest.mark.parametrize("stranger", ["a plain transmitter", "a node with another peer"])
def test_a_strangers_frame_is_ignored_although_a_block_failed(stranger):
    node, packets = Mac(None, 1, RATE, 2), numbered(20, 500)
    if stranger == "a plain transmitter":
        sender = Transmitter(fixed="16qam 3/4", retransmit=True, aggregate=True, **LDPC)
        assert all(map(sender.enqueue, packets))
        samples = sender.send_queued()
    else:
        sender = Wired(1, 3, fixed="16qam 3/4", **LDPC)
        assert all(map(sender.offer, packets))
        samples = sender.data_frame(False)
    assert node.receive(with_a_hole(samples)) == []
    assert (node.status()["frames_foreign"], node.link_layer.report()) == (1, b"")
