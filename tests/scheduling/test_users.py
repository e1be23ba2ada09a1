"""One transmitter, many users."""

import numpy as np
import pytest
from gnuradio.aofdm import channel, loading, modem
from gnuradio.aofdm.sim.baselines import taking_turns
from hypothesis import given, settings
from hypothesis import strategies as st
from modem_signals import closed_loop, payloads_of, random_payloads, receive


class Cell:
    """A transmitter with queues, and users with independent channels."""

    def __init__(self, snrs_db, waveform=None, **options):
        self.waveform = waveform or modem.Waveform(128, 32)
        self.tx = modem.Transmitter(self.waveform, **options)
        self.receivers = [modem.Receiver(self.waveform, user=k) for k in range(len(snrs_db))]
        self.channels = [
            channel.Channel("indoor", snr_db, waveform=self.waveform, seed=k)
            for k, snr_db in enumerate(snrs_db)
        ]
        self.arrived = [[] for _ in snrs_db]
        self.silent = set()

    def step(self):
        sent = self.tx.send_queued()
        sent = self.tx.send_queued(overdue=True) if sent is None else sent
        for user, (rx, air) in enumerate(zip(self.receivers, self.channels)):
            self.arrived[user] += payloads_of(rx.process(air.process(sent)))
            if user not in self.silent:
                self.tx.feedback(rx.report())
        return sent.shape[1]

    def rates(self, frames):
        """Each user's bits per sample over so many more frames."""
        before = [sum(map(len, arrived)) for arrived in self.arrived]
        samples = sum(self.step() for _ in range(frames))
        return (
            8 * (np.array([sum(map(len, arrived)) for arrived in self.arrived]) - before) / samples
        )

    def fill(self, users, count=600, size=500):
        for user in users:
            for payload in random_payloads([size] * count, user):
                self.tx.enqueue(payload, user)


@settings(max_examples=40)
@given(
    st.dictionaries(st.integers(0, 31), st.integers(1, 700), min_size=1, max_size=24),
    st.integers(1, 2),
    st.sampled_from([None, "64qam 3/4"]),
)
def test_each_user_gets_its_own_payload_and_no_other(sizes, antennas, fixed):
    waveform = modem.Waveform(tx_antennas=antennas)
    payloads = dict(zip(sizes, random_payloads(sizes.values())))
    sent = modem.Transmitter(waveform, fixed).send(payloads)
    assert (abs(sent) ** 2).sum(axis=0).mean() == pytest.approx(1 / 16, rel=0.01)
    loaded = np.zeros(48, int)
    for user in {0, 31, *list(sizes)[:4]}:
        frames = receive(sent.sum(axis=0), waveform, user=user)
        assert payloads_of(frames) == ([payloads[user]] if user in payloads else [])
        loaded += sum(frame.bits > 0 for frame in frames)
    assert loaded.max() == 1


def test_a_frame_for_one_user_is_for_user_0():
    sent = modem.Transmitter().send(b"plain")
    other = modem.Receiver(user=3)
    assert other.process(sent) == []
    assert other.report() is not None


@pytest.mark.parametrize(("users", "size"), [(16, 128), (32, 256)])
@pytest.mark.parametrize("policy", [{}, {"bits_per_user": 24, "assignment": "lee_jeon"}])
def test_the_papers_cases_deliver_each_users_data(users, size, policy):
    cell = Cell([22] * users, modem.Waveform(size, 16), retransmit=True, **policy)
    cell.fill(range(users), count=6, size=100)
    while cell.tx.backlog:
        cell.step()
    assert cell.arrived == [random_payloads([100] * 6, user) for user in range(users)]
    assert cell.tx.status()["frames_sent"] < 20


@pytest.mark.parametrize("assignment", loading.ASSIGNMENT_ALGORITHMS)
@pytest.mark.parametrize("antennas", [1, 2])
def test_each_assignment_runs_the_link(assignment, antennas):
    waveform = modem.Waveform(tx_antennas=antennas)
    link = closed_loop(waveform=waveform, users=3, tx={"assignment": assignment}, packet_bytes=400)
    link.run(4)
    assert link.run(12).goodput > 1.9


def test_sharing_beats_taking_turns_by_a_quarter():
    link = closed_loop(snr_db=15, waveform=modem.Waveform(256, 16), users=8, seed=50)
    link.run(4)
    assert link.run(12).goodput > 1.25 * taking_turns(link.setup, 24).goodput


def test_set_rates_are_met_at_less_than_the_power_there_is():
    cell = Cell([25, 20, 25], bits_per_user=[120, 40, 200])
    cell.fill(range(3))
    assert cell.rates(10).all()
    status = cell.tx.status()
    assert [status["bits"][status["owner"] == user].sum() for user in range(3)] == [120, 40, 200]
    assert status["power_needed_db"] < -3


@pytest.mark.parametrize("policy", [{}, {"bits_per_user": 100}])
@pytest.mark.parametrize("trouble", ["weak", "deaf", "silent"])
def test_a_user_in_trouble_does_not_stall_the_others(trouble, policy):
    cell = Cell(
        [25, 25, {"weak": 2, "deaf": -15, "silent": 25}[trouble]], retransmit=True, **policy
    )
    cell.silent = {2} if trouble == "silent" else set()
    cell.fill(range(3))
    cell.rates(25)
    rates = cell.rates(80)
    # With a third of the air each they would get about 1 bit per sample; 100 bits at 3/4 are 0.47.
    assert rates[:2].min() > (0.35 if policy else 0.8)
    assert (rates[2] > 0) == (trouble != "deaf")


def test_air_time_is_shared_fairly_between_unequal_users():
    snrs_db = [30, 10]
    alone = []
    for user in range(2):
        cell = Cell(snrs_db)
        cell.fill([user])
        cell.rates(5)
        alone.append(cell.rates(20)[user])
    cell = Cell(snrs_db)
    cell.fill(range(2))
    cell.rates(40)
    shares = cell.rates(120) / alone
    assert shares.min() > 0.38
    assert shares.sum() > 0.95


def test_users_join_and_leave():
    cell = Cell([20] * 3)
    cell.fill([0, 1], count=60)
    assert cell.rates(10)[2] == 0
    assert set(cell.tx.status()["owner"]) - {-1} == {0, 1}
    cell.fill([2], count=8)
    assert cell.rates(6).all()
    cell.rates(20)
    assert len(cell.arrived[2]) >= 7
    assert set(cell.tx.status()["owner"]) - {-1} == {0, 1}


def test_demands_that_cannot_be_met_are_named():
    with pytest.raises(ValueError, match="more users than subcarriers: 25 users"):
        modem.Transmitter(modem.Waveform(tx_antennas=2)).send(dict.fromkeys(range(25), b"x"))
    with pytest.raises(
        ValueError, match="demand of 600 bits per symbol from 2 users cannot be met"
    ):
        modem.Transmitter(bits_per_user=[300, 300])
    with pytest.raises(
        ValueError, match="demand of 600 bits per symbol from 3 users cannot be met"
    ):
        modem.Transmitter(bits_per_user=200).send(dict.fromkeys(range(3), b"x"))


def test_queued_users_take_turns_when_their_set_rates_do_not_fit_one_frame():
    cell = Cell([40] * 3, modem.Waveform(), bits_per_user=200)
    cell.fill(range(3), count=10)
    assert cell.rates(6).all()


def test_asking_about_a_user_changes_nothing_that_is_sent():
    frames = []
    for ask in (False, True):
        tx = modem.Transmitter()
        if ask:
            assert tx.status(7)["reports_used"] == 0
        for _ in range(40):
            tx.send(bytes(10))
        for user in (0, 7) * 10:
            tx.enqueue(bytes(100), user)
        frames.append(np.hstack([tx.send_queued() for _ in range(10)]))
    np.testing.assert_array_equal(*frames)
