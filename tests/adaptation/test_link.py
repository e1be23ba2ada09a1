"""The closed loop: its goodput, its steering, and its recovery from bad feedback."""

import functools

import goodput
import numpy as np
import pytest
from gnuradio.aofdm import channel, modem
from gnuradio.aofdm.adaptation.constants import MAP_INTERVAL_FRAMES
from gnuradio.aofdm.adaptation.outer_loop import OuterLoop
from gnuradio.aofdm.sim.array_link import Tally
from hypothesis import given, settings
from hypothesis import strategies as st
from modem_signals import SPACING_HZ, closed_loop, payloads_of, random_payloads, receive


@pytest.mark.parametrize(
    ("snr_db", "least", "least_gain"),
    [
        (5, 0.59, 1.3),
        (10, 1.03, 1.3),
        (15, 1.6, 1.2),
        (20, 2.2, 1.15),
        (25, 2.8, 1.1),
        (30, 3.4, 1.1),
    ],
)
def test_adaptation_beats_every_fixed_mode_on_the_same_channels(snr_db, least, least_gain):
    adaptive = goodput.goodputs(snr_db, 40, first_seed=1000)
    _, fixed = goodput.best_fixed(snr_db, 12, 1000, adaptive.mean())
    assert adaptive.mean() > least
    assert adaptive[:12].mean() > least_gain * fixed > 0


@pytest.mark.parametrize("target", [0.01, 0.1, 0.3])
def test_the_outer_loop_steers_to_its_target(target):
    link = closed_loop(snr_db=15, tx={"target_fer": target}, packet_bytes=250)
    link.run(300)
    assert link.run(round(30 / target) + 500).frame_loss == pytest.approx(target, rel=0.35)


@pytest.mark.parametrize("expected", [0.01, 0.2])
def test_the_outer_loops_steps_balance_at_the_expected_loss(expected):
    loop, random, lost = OuterLoop(expected), np.random.default_rng(0), []
    for _ in range(60_000):
        lost.append(random.random() < 1 / (1 + np.exp((loop.margin_db - 3) / 0.3)))
        loop.update(lost[-1], expected)
    assert np.mean(lost[1000:]) == pytest.approx(expected, rel=0.15)


@pytest.mark.parametrize("target", [None, 0.05])
@pytest.mark.parametrize("away_db", [-20, -2, 60])
def test_nothing_winds_up_while_the_link_is_at_a_limit(away_db, target):
    link = closed_loop(tx={"target_fer": target}, packet_bytes=300)
    link.run(50)
    usual = link.run(150).goodput
    link.channels[0].snr_db = away_db
    link.run(300)
    link.channels[0].snr_db = 20
    link.run(6)
    assert link.run(60).goodput > 0.88 * usual


def test_the_link_steps_back_when_reports_stop():
    link = closed_loop(snr_db=30, packet_bytes=300)
    link.run(10)
    air, rx, arrived = link.channels[0], link.receivers[0], []
    air.snr_db = 8
    for _ in range(30):
        arrived.append(bool(rx.process(air.process(link.tx.send(bytes(300))))))
    assert not arrived[0]
    assert all(arrived[18:])


def test_a_recording_decodes_from_any_point():
    tx, rx, air = modem.Transmitter(), modem.Receiver(), channel.Channel("indoor", 25, seed=2)
    payloads, heard = random_payloads([1000] * 120), []
    for payload in payloads:
        heard.append(air.process(tx.send(payload)))
        rx.process(heard[-1])
        tx.feedback(rx.report())
    assert len(set(tx.status()["bits"])) > 1
    late = receive(np.hstack(heard[40:])[:, 555:])
    assert 41 <= payloads.index(late[0].payload) <= 42 + MAP_INTERVAL_FRAMES
    assert len(late) > 40


class Ends:
    """A link whose reports pass through the test's hands."""

    SIZE = 300

    def __init__(self, code="convolutional"):
        self.tx, self.rx = modem.Transmitter(code=code), modem.Receiver()
        self.air = channel.Channel("indoor", 22, seed=7)
        self.random = np.random.default_rng(0)

    def frame(self):
        """The frame's length, and whether it arrived."""
        payload = self.random.bytes(self.SIZE)
        sent = self.tx.send(payload)
        arrived = payloads_of(self.rx.process(self.air.process(np.pad(sent, ((0, 0), (0, 80))))))
        assert arrived in ([], [payload])
        return sent.shape[1], bool(arrived)

    def goodput(self, frames):
        results = []
        for _ in range(frames):
            results.append(self.frame())
            self.tx.feedback(self.rx.report())
        samples, arrived = np.sum(results, axis=0)
        return 8 * self.SIZE * arrived / samples


@functools.cache
def full_rate(code):
    ends = Ends(code)
    ends.goodput(20)
    return ends.goodput(300)


FATES = [
    "pass",
    "drop",
    "hold",
    "repeat",
    "release",
    "reverse",
    "damage",
    "new tx",
    "new rx",
    "fade",
]


@pytest.mark.parametrize("code", ["convolutional", "ldpc"])
@settings(max_examples=40)
@given(story=st.lists(st.tuples(st.sampled_from(FATES), st.integers(1, 25)), max_size=12))
def test_no_fate_of_the_reports_gives_a_wrong_payload_or_a_lasting_loss(code, story):
    ends, held = Ends(code), []
    for fate, frames in story:
        if fate == "new tx":
            ends.tx = modem.Transmitter(code=code)
        if fate == "new rx":
            ends.rx = modem.Receiver()
        ends.air.snr_db = 8 if fate == "fade" else 22
        for _ in range(frames):
            ends.frame()
            if (report := ends.rx.report()) is None or fate == "drop":
                continue
            held.append(report)
            if fate == "damage":
                report = bytes([byte ^ (ends.random.random() < 0.05) for byte in report])
            arriving = {
                "hold": [],
                "repeat": [report, held[0], report],
                "release": [held[len(held) // 2]],
                "reverse": held[:-9:-1],
            }
            for each in arriving.get(fate, [report]):
                ends.tx.feedback(each)
    ends.air.snr_db = 22
    ends.goodput(40)
    assert ends.goodput(100) > 0.88 * full_rate(code)


def test_a_restarted_receiver_costs_one_frame():
    ends = Ends()
    ends.SIZE = 1000
    ends.goodput(10)
    ends.rx = modem.Receiver()
    assert not ends.frame()[1]
    ends.tx.feedback(ends.rx.report())
    assert ends.frame()[1]


def test_an_interferers_subcarriers_are_unloaded():
    centre = 12.4
    interferer = channel.Impairments(
        interferer_db=-10,
        interferer_center_hz=centre * SPACING_HZ,
        interferer_width_hz=3 * SPACING_HZ,
    )
    covered = abs(modem.Waveform().data_carriers - centre) < 1.5
    goodputs = []
    for seed in range(6):
        for air in ({}, {"impairments": interferer}):
            link = closed_loop(seed=seed, air=air)
            link.run(20)
            tally, bits = Tally(), []
            for _ in range(40):
                link.step(tally)
                bits.append(link.tx.status()["bits"][covered])
            goodputs.append(tally.goodput)
        assert np.mean(bits) < 0.7
    assert sum(goodputs[1::2]) > 0.7 * sum(goodputs[::2])
