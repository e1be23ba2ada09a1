"""Selective repeat: alone over a bad path, and through the modem."""

import numpy as np
from gnuradio.aofdm import channel, modem
from gnuradio.aofdm.link.retransmission import WINDOW, Inbox, ReliableOutbox
from hypothesis import given, settings
from hypothesis import strategies as st
from modem_signals import payloads_of, random_payloads


def carry(count, loss, report_loss, delay, seed, restart_at=None):
    random, outbox, inbox = np.random.default_rng(seed), ReliableOutbox(1), Inbox()
    outbox.unsent.extend(number.to_bytes(4, "big") for number in range(count))
    delivered, reports, frame = [], {}, 0
    while len(outbox):
        if not outbox.peek():
            outbox.expire()
        payload, link_header = outbox.peek()
        outbox.pop(frame)
        if frame == restart_at:
            inbox = Inbox()
        if random.random() >= loss:
            delivered += inbox.take(link_header, int.from_bytes(payload, "big"))
            if random.random() >= report_loss:
                reports[frame + delay] = inbox.acknowledgement(), frame
        if frame in reports:
            outbox.acknowledge(*reports.pop(frame))
        frame += 1
    return delivered, frame


@settings(max_examples=60)
@given(st.floats(0, 0.7), st.floats(0, 0.9), st.integers(0, 2 * WINDOW), st.integers(0, 99))
def test_every_packet_arrives_once_and_in_order(loss, report_loss, delay, seed):
    assert carry(600, loss, report_loss, delay, seed)[0] == list(range(600))


def test_only_lost_packets_are_sent_again_also_past_the_wrap():
    delivered, frames = carry(70_000, 0.2, 0.5, 3, seed=0)
    assert delivered == list(range(70_000))
    assert frames < 1.01 * 70_000 / 0.8


@given(st.integers(1, 200), st.integers(0, 99))
def test_a_restarted_receiver_may_repeat_packets_but_misses_none(restart_at, seed):
    delivered, _ = carry(300, 0.3, 0.3, 5, seed, restart_at)
    assert set(delivered) == set(range(300))
    assert np.count_nonzero(np.diff(delivered) != 1) <= 1


def test_a_new_transmitter_is_followed_through_the_modem():
    rx, air = modem.Receiver(), channel.Channel("indoor", 12, speed_kmh=200)
    for seed in range(2):
        tx, payloads, arrived = (
            modem.Transmitter(retransmit=True),
            random_payloads([400] * 150, seed),
            [],
        )
        assert all(tx.enqueue(payload) for payload in payloads)
        while tx.backlog:
            sent = tx.send_queued()
            arrived += rx.process(
                air.process(tx.send_queued(overdue=True) if sent is None else sent)
            )
            tx.feedback(rx.report())
        assert payloads_of(arrived) == payloads
        assert tx.status()["packets_resent"] > 0


def test_a_full_queue_says_so():
    tx = modem.Transmitter(queue_packets=2)
    assert [tx.enqueue(b"x") for _ in range(3)] == [True, True, False]
    assert [tx.send_queued() is None for _ in range(3)] == [False, False, True]
