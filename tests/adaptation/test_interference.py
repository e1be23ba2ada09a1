"""Pulses, bursts, tones and gain steps: in the receiver alone, and in the closed loop."""

import functools

import interference
import interferers
import numpy as np
import pytest
from gnuradio.aofdm import _native, channel, modem
from gnuradio.aofdm.adaptation.burst_loss import BurstThreshold
from gnuradio.aofdm.adaptation.interference import Interference
from gnuradio.aofdm.feedback.report import Burst, Report
from gnuradio.aofdm.sim.link_setup import LinkSetup
from modem_signals import closed_loop, payloads_of, random_payloads, receive, stream, through


def arrived_share(mode, snr_db, harm, size=1000, profile="awgn", waveform=None, antennas=1):
    """`harm` changes each frame's samples from a random one on."""
    random, tx, arrived = np.random.default_rng(0), modem.Transmitter(waveform, fixed=mode), []
    for seed in range(10):
        air = channel.Channel(profile, snr_db, waveform=waveform, rx_antennas=antennas, seed=seed)
        rx = modem.Receiver(waveform, antennas)
        for payload in random_payloads([size] * 10, seed):
            heard = air.process(np.pad(tx.send(payload), ((0, 0), (100, 100))))
            harm(heard[:, random.integers(100, heard.shape[1] - 100) :], random)
            arrived.append(payloads_of(rx.process(heard)) == [payload])
    return np.mean(arrived)


def noise_of(length, level_db):
    def harm(rest, random):
        rest[:, :length] += interferers.white_noise(random, rest[:, :length].shape[1], level_db)

    return harm


def step_of(gain_db, phase=0):
    def harm(rest, random):
        rest *= 10 ** (random.choice([-1, 1]) * gain_db / 20) * np.exp(1j * phase)

    return harm


def demodulated(samples):
    """Every frame whose header is read, with what the public Frame leaves out."""
    rx = _native.Demodulator(modem.Waveform(), 1, _native.Detector.exact, 0)
    return rx.process(samples) + rx.flush()


@pytest.mark.parametrize("damage", ["halved", "inverted", "burst", "tone", "spinning", "silence"])
def test_damaged_frames_cost_none_of_the_clean_ones_after_them(damage):
    random, payloads = np.random.default_rng(0), random_payloads([700] * 14)
    frames = [through(stream([each], "64qam 3/4", gap=200), "awgn", 30) for each in payloads]
    for frame in frames[:4]:
        rest = frame[0, frame.shape[1] // 2 :]
        time = np.arange(len(rest))
        rest[:] = {
            "halved": rest / 2,
            "inverted": -rest,
            "burst": rest + interferers.white_noise(random, len(rest), -6),
            "tone": rest + 0.2 * np.exp(0.69j * time),
            "spinning": rest * np.cos(0.005 * time),
            "silence": 0,
        }[damage]
    assert payloads_of(receive(np.hstack(frames)))[-10:] == payloads[4:]


def test_a_receiver_that_has_learnt_fast_fading_reads_a_dense_constellation_at_once():
    fast = through(stream(random_payloads([300] * 20), "bpsk 1/2"), "indoor", 30, doppler_hz=15e3)
    payloads = random_payloads([1000] * 10, seed=1)
    still = through(stream(payloads, "1024qam 5/6", gap=100), "awgn", 36)
    assert payloads_of(receive(np.hstack([fast, still])))[-10:] == payloads


@pytest.mark.parametrize("size", [30, 1000])
@pytest.mark.parametrize("level_db", [10, 20, 60])
def test_a_pulse_anywhere_in_a_frame_is_survived(level_db, size):
    assert arrived_share("bpsk 1/2", 25, noise_of(4, level_db), size, "indoor") >= 0.95


def test_blanking_does_not_depend_on_how_the_samples_are_cut():
    heard = through(stream(random_payloads([60] * 20), gap=33), "indoor", 20)
    heard[0, ::331] += 5
    heard[0, 1::331] += 3j

    def in_pieces(size):
        rx, frames = modem.Receiver(), []
        for first in range(0, heard.shape[1], size):
            frames += rx.process(heard[:, first : first + size])
        return [(frame.payload, frame.snr.tolist()) for frame in frames + rx.flush()]

    whole = in_pieces(heard.shape[1])
    assert len(whole) >= 18
    assert in_pieces(1) == in_pieces(37) == whole


def test_soft_bits_are_weighed_by_their_own_symbols_noise():
    # With the weights of the steady noise, four frames in ten arrive.
    assert arrived_share("qpsk 1/2", 25, noise_of(200, -4), profile="indoor") > 0.65


@pytest.mark.parametrize("profile", ["awgn", "indoor"])
@pytest.mark.parametrize(("gain_db", "phase"), [(1, 0), (2, 0), (12, 0), (0, 2)])
def test_a_step_within_each_frame_is_followed(gain_db, phase, profile):
    assert arrived_share("64qam 3/4", 30, step_of(gain_db, phase), profile=profile) >= 0.9


@pytest.mark.parametrize("waveform", [modem.Waveform(64, 16, 2), modem.Waveform(1024, 64)])
def test_a_step_on_one_of_two_receive_antennas_is_followed(waveform):
    def harm(rest, random):
        step_of(3)(rest[1:], random)

    assert arrived_share("64qam 3/4", 30, harm, 3000, "indoor", waveform, 2) >= 0.9


def test_gain_steps_in_every_frame_leave_most_of_the_adaptive_goodput():
    class Stepping:
        def __init__(self, air):
            self.air, self.random = air, np.random.default_rng(0)

        def process(self, samples):
            heard = self.air.process(samples)
            step_of(1)(heard[:, self.random.integers(heard.shape[1]) :], self.random)
            return heard

    plain, stepped = closed_loop(snr_db=30), closed_loop(snr_db=30)
    stepped.channels[0] = Stepping(stepped.channels[0])
    plain.run(20), stepped.run(20)
    # A receiver that does not follow the level gets half.
    assert stepped.run(300).goodput > 0.7 * plain.run(300).goodput


@pytest.mark.parametrize("first", [0, 1600])
@pytest.mark.parametrize("rise_db", [12, 20])
def test_a_burst_is_reported_apart_from_the_steady_snr(rise_db, first):
    random, found = np.random.default_rng(0), []
    for seed in range(20):
        heard = through(stream(random_payloads([1000], seed), "16qam 1/2"), "awgn", 30, seed=seed)
        heard[0, first : first + 800] += interferers.white_noise(random, 800, rise_db - 30)
        (frame,) = demodulated(heard)
        found.append((frame.snr_db, frame.bursts[0][0], frame.bursts[-1][1]))
    snr_db, symbol, measured_db = np.median(found, axis=0)
    assert snr_db == pytest.approx(30, abs=1.5)
    assert symbol == first // 80
    assert measured_db == pytest.approx(rise_db, abs=1.5)


@pytest.mark.parametrize("snr_db", [3, 15, 40])
def test_steady_noise_is_seldom_taken_for_a_burst(snr_db):
    frames = demodulated(through(stream(random_payloads([300] * 300), gap=50), "indoor", snr_db))
    assert len(frames) > 280
    assert np.mean([bool(frame.bursts) for frame in frames]) < 0.02


@pytest.mark.parametrize("periodic", [False, True])
def test_the_model_gives_the_chance_that_a_frame_falls_between_the_bursts(periodic):
    random, model, gap, chances = np.random.default_rng(0), Interference(), 60, []
    lengths, snr = np.array([20, 40]), np.full(48, 300.0)
    for _ in range(2000):
        first = 3 + int(random.uniform(0, gap) if periodic else random.exponential(gap))
        model.add(snr, 48, [Burst(first, 35.0)] if first < 48 else [])
        chances.append(model.survival(BurstThreshold(np.full(2, 20.0), 1), lengths))
    exact = 1 - (lengths - 3) / gap if periodic else np.exp(-(lengths - 3) / gap)
    np.testing.assert_allclose(np.mean(chances[100:], axis=0), exact, atol=0.04)


def test_a_short_report_keeps_its_limit_under_interference():
    tx, rx = modem.Transmitter(retransmit=True), modem.Receiver(report_bytes=64)
    air = interferers.InterferedChannel(
        channel.Channel("indoor", 30), interferers.crowded_band(900)
    )
    reports = []
    for _ in range(60):
        tx.enqueue(bytes(300))
        sent = tx.send_queued()
        rx.process(air.process(sent if sent is not None else tx.send_queued(overdue=True)))
        tx.feedback(rx.report())
        reports += filter(None, [rx.report()])
    for report in reports:
        acknowledgement = Report.decode(report).acknowledgement
        bitmap = (acknowledgement.arrived.bit_length() + 7) // 8 if acknowledgement else 0
        assert len(report) - bitmap <= 64
    assert any(Report.decode(report).bursts for report in reports)


def goodputs(source, fixed_modes, samples=800_000, **setup):
    """The adaptive link's, and the best of these fixed modes'."""
    setups = [LinkSetup(snr_db=25, seed=seed, **setup) for seed in (100, 101)]
    measure = functools.partial(interference.goodput, source, setups, samples)
    return measure(), max(measure(fixed=mode) for mode in fixed_modes)


FAST = ["256qam 2/3", "256qam 3/4", "64qam 5/6", "64qam 3/4"]
SAFE = ["qpsk 1/2", "qpsk 3/4", "16qam 1/2", "16qam 2/3", "32qam 1/2", "64qam 1/2"]


@pytest.mark.parametrize(
    ("kind", "arguments", "fixed_modes"),
    [
        (interferers.random_bursts, (200, 2500, 10), FAST),
        (interferers.random_bursts, (2000, 6700, 10), FAST),
        (interferers.periodic_bursts, (2000, 10_000, 10), FAST),
        (interferers.random_bursts, (200, 2500, -12), SAFE),
        (interferers.hopping_tone, (12_500, -5, 1), SAFE),
    ],
)
def test_the_link_matches_the_best_fixed_mode_under_interference(kind, arguments, fixed_modes):
    adaptive, fixed = goodputs(functools.partial(kind, *arguments), fixed_modes)
    assert adaptive > 0.9 * fixed > 0.2


def test_the_link_matches_the_best_fixed_mode_under_real_wifi(wifi_capture):
    source = functools.partial(interferers.capture, wifi_capture, 10, 20_000)
    adaptive, fixed = goodputs(source, FAST)
    assert adaptive > 0.9 * fixed > 0.2


@pytest.mark.parametrize(
    "options",
    [{"target_fer": 0.01}, {"algorithm": "chow_rounded"}, {"code_rate": "1/2"}, {"predict": False}],
    ids=str,
)
@pytest.mark.parametrize("users", [1, 2])
def test_strong_bursts_do_not_lengthen_the_frames_under_any_option(users, options):
    setup = LinkSetup(snr_db=25, users=users, packet_bytes=400, transmitter_options=options)
    clean = interference.ArrayLink(setup)
    hit = interference.interfered_link(
        functools.partial(interferers.random_bursts, 200, 4000, 10), setup
    )
    clean.run(30), hit.run(100)
    usual, found = clean.run(150), hit.run(150)
    assert found.samples < 1.3 * usual.samples
    assert found.goodput > 0.35 * usual.goodput


@pytest.mark.parametrize(
    "radio",
    [{"amplifier_backoff_db": 4}, {"iq_gain_db": 1, "iq_phase_deg": 5}, {"adc_bits": 5}],
    ids=str,
)
def test_distortion_that_the_training_hides_never_stops_the_link(radio):
    """The training's two copies are distorted alike, so their difference shows only the noise."""
    options = {"impairments": channel.Impairments(**radio)}
    for seed in range(24):
        link = interference.ArrayLink(LinkSetup(snr_db=35, seed=seed, channel_options=options))
        link.run(40)
        # QPSK at rate 3/4 passes all of these radios, and carries 0.85.
        assert link.run(100).goodput > 0.85, seed
