"""Selective repeat: alone over a bad path, and through the modem."""

from collections import deque

import numpy as np
import pytest
from gnuradio.aofdm import channel, modem
from gnuradio.aofdm.adaptation import frame_log
from gnuradio.aofdm.arq.inbox import Inbox
from gnuradio.aofdm.arq.selective_repeat import WINDOW, ReliableOutbox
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
            delivered += inbox.take(link_header, payload, int.from_bytes(payload, "big"))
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


@pytest.mark.parametrize("code", ["convolutional", "ldpc"])
def test_a_new_transmitter_is_followed_through_the_modem(code):
    rx, air = modem.Receiver(), channel.Channel("indoor", 12, speed_kmh=200)
    for seed in range(2):
        tx, payloads, arrived = (
            modem.Transmitter(retransmit=True, code=code),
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


FRAMINGS = {
    "convolutional": {},
    "ldpc": {"code": "ldpc"},
    # About two packets of 20 bytes in a frame, cut anywhere.
    "aggregated": {"code": "ldpc", "aggregate": True, "max_frame_samples": 900},
}
each_framing = pytest.mark.parametrize("framing", FRAMINGS.values(), ids=FRAMINGS)


class Path:
    """A clean channel to one receiver, with reports that come late by so many frames."""

    def __init__(self, framing, delay=0):
        self.rx, self.delay, self.delivered = modem.Receiver(), delay, []
        self.framing = framing

    def carry(self, payloads, lost=(), batch=False, **options):
        """A new transmitter sends these until all are acknowledged. Returns its status."""
        tx = modem.Transmitter(fixed="16qam 1/2", retransmit=True, **self.framing, **options)
        assert all(map(tx.enqueue, payloads))
        reports = deque()
        for turn in range(100 * len(payloads) + 10 * self.delay):
            if not tx.backlog:
                return tx.status()
            sent = tx.send_queued(overdue=not any(reports) and not batch)
            if sent is not None and turn not in lost:
                self.delivered += payloads_of(self.rx.process(sent))
            is_reported = sent is None if batch else sent is not None and turn not in lost
            reports.append(self.rx.report() if is_reported else None)
            if len(reports) > self.delay:
                tx.feedback(reports.popleft())
        raise AssertionError(f"{tx.backlog} packets were never acknowledged")


@pytest.mark.parametrize("delay", [0, 127, 128, 135, 256, 700])
@pytest.mark.parametrize("alike", [False, True])
@each_framing
def test_late_reports_cause_no_needless_resend(framing, delay, alike):
    path, payloads = (
        Path(framing, delay),
        [bytes(20)] * 1500 if alike else random_payloads([20] * 1500),
    )
    assert path.carry(payloads)["packets_resent"] == 0
    assert path.delivered == payloads


@pytest.mark.parametrize("delay", [3, 135, 300])
@each_framing
def test_with_late_reports_each_loss_costs_one_resend(framing, delay):
    path, payloads, lost = Path(framing, delay), random_payloads([20] * 600), {0, 5, 130, 131, 200}
    assert path.carry(payloads, lost)["packets_resent"] == len(lost)
    assert path.delivered == payloads


@each_framing
def test_reports_that_are_older_than_the_frame_log_still_acknowledge(framing, monkeypatch):
    monkeypatch.setattr(frame_log, "MOST_FRAMES", 150)
    path, payloads = Path(framing, 200), random_payloads([20] * 600)
    path.carry(payloads, lost={7})
    assert path.delivered == payloads


@pytest.mark.parametrize("way", ["prompt", "late", "batch"])
@pytest.mark.parametrize("changed", [None, 0, 1])
@pytest.mark.parametrize("first", [1, 2, 50, 300])
@each_framing
def test_a_restart_with_the_same_seed_loses_nothing(framing, first, changed, way):
    path, payloads = Path(framing, 20 * (way == "late")), random_payloads([20] * 300)
    path.carry(payloads[:first], batch=way == "batch", seed=0)
    again = payloads[:50]
    if changed is not None:
        again[changed:] = random_payloads([20] * (50 - changed), seed=1)
    path.carry(again, batch=way == "batch", seed=0)
    assert path.delivered[-50:] == again


@settings(max_examples=60)
@given(st.integers(1, 8), st.integers(0, 8), st.sets(st.integers(0, 12)), st.integers(0, 12))
@each_framing
def test_no_loss_of_frames_hides_a_restart(framing, first, changed, lost, delay):
    path, payloads = Path(framing, delay), random_payloads([20] * 10)
    path.carry(payloads[:first], seed=0)
    new = random_payloads([20] * (10 - changed), seed=1)
    path.carry(payloads[:changed] + new, lost, seed=0)
    assert set(new) <= set(path.delivered)
    assert path.delivered[-1] == new[-1]


@pytest.mark.parametrize("senders", [2, 12])
@each_framing
def test_several_senders_to_one_receiver_each_get_through(framing, senders):
    random, rx, delivered = np.random.default_rng(0), modem.Receiver(), []
    payloads = [random_payloads([20] * 30, sender) for sender in range(senders)]
    transmitters = [modem.Transmitter(retransmit=True, seed=0, **framing) for _ in payloads]
    for tx, own in zip(transmitters, payloads):
        assert all(map(tx.enqueue, own))
    while busy := [tx for tx in transmitters if tx.backlog]:
        sent = busy[random.integers(len(busy))].send_queued(overdue=True)
        if random.random() > 0.2:
            delivered += payloads_of(rx.process(sent))
        for tx in transmitters:
            tx.feedback(rx.report())
    for own in payloads:
        assert [payload for payload in delivered if payload in own] == own
