# SPDX-License-Identifier: GPL-3.0-or-later
"""Noise, given taps, offsets, and the promises of the stream."""

import threading
import warnings

import numpy as np
import pytest
from channel_signals import POWER, Waveform, antennas, db, power, through, tone, white
from gnuradio.aofdm.channel import PROFILES, Channel, Impairments, PrefixWarning, Profile
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

EVERY_IMPAIRMENT = Impairments(6, 500, -10, 1e6, 1e6, 0.5, 3, -20, 12)


def test_the_default_channel_changes_nothing():
    sent = white(1, 3000)
    received = through(Channel(), sent[0])
    assert received.dtype == np.complex64
    assert np.array_equal(received, sent)


def test_noise_is_white_circular_and_independent_at_the_stated_power():
    count = 400_000
    noise = Channel("awgn", 7, rx_antennas=2).process(np.zeros(count))
    parts = np.vstack([noise.real, noise.imag]) / np.sqrt(POWER / 10**0.7 / 2)
    with_lag = np.vstack([parts[:, 1:], parts[:, :-1]])
    assert np.allclose(np.cov(with_lag), np.eye(8), atol=4 * np.sqrt(2 / count))


def test_noise_is_gaussian_far_into_its_tails():
    channel = Channel("awgn", db(POWER / 2))
    silence = np.zeros(1 << 20, np.complex64)
    edges = np.array([3, 3.5, 3.75, 4, 4.5, 5])
    beyond, rounds = np.zeros(edges.size), 32
    for _ in range(rounds):
        parts = channel.process(silence).view(np.float32)[0]
        beyond += (abs(parts[abs(parts) > 3])[:, None] > edges).sum(axis=0)
    expected = 2 * stats.norm.sf(edges) * parts.size * rounds
    assert np.all(abs(beyond - expected) < 4 * np.sqrt(expected))
    assert stats.kstest(parts, "norm").pvalue > 1e-3


@pytest.mark.parametrize(("tx", "rx"), [(1, 1), (1, 2), (2, 1), (2, 2)])
@pytest.mark.parametrize("length", [1, 5, 1500])
def test_given_taps_are_a_convolution(tx, rx, length):
    taps = white(rx * tx, length, seed=1).reshape(rx, tx, length)
    sent = white(tx, 5000)
    channel = Channel(taps, waveform=Waveform(4096, 2048, tx), rx_antennas=rx)
    unit = taps / np.linalg.norm(taps, axis=-1, keepdims=True)
    expected = [sum(np.convolve(x, h) for x, h in zip(sent, row)) for row in unit]
    assert np.allclose(channel.frequency_response(), np.fft.fft(unit, 4096), atol=1e-5)
    assert np.allclose(through(channel, sent), expected, atol=1e-5)


def test_gains_can_be_kept_and_a_dead_antenna_stays_dead():
    assert through(Channel([0, 3, 4j], normalize=False), [1]).tolist() == [[0, 3, 4j]]
    assert through(Channel([[[2]], [[0]]], rx_antennas=2), [1]).tolist() == [[1], [0]]
    assert through(Channel(Profile([0], [20], "fixed"), normalize=False), [1]) == 10


@pytest.mark.parametrize("delay", [0.5, 3.25, 20.9])
def test_a_fractional_delay_is_a_phase_slope_across_the_used_band(delay):
    response = Channel(Profile([delay], [0], "fixed", "samples")).frequency_response()
    used = np.arange(-26, 27)
    assert abs(response[0, 0, used] - tone(-used / 64, delay)).max() < 0.02


def test_the_response_is_what_a_moving_channel_does_to_the_next_samples():
    channel = Channel("eva", doppler_hz=300, **antennas(1, 2))
    sent = tone(100 / 1024, np.arange(30_000))
    done = 0
    for piece in np.split(sent, [777, 12_345, 20_001]):
        response = channel.frequency_response()[:, 0, 100]
        received = channel.process(piece)
        if done:
            assert np.allclose(received[:, 0], response * sent[done], atol=1e-5)
        done += received.shape[1]


@pytest.mark.parametrize("cfo_hz", [-9e6, 1.5, 123_456.7])
def test_carrier_offset_keeps_its_phase(cfo_hz):
    received = Channel(cfo_hz=cfo_hz).process(np.ones(500_000))
    assert abs(received[0] - tone(cfo_hz / 20e6, np.arange(500_000))).max() < 1e-6


@pytest.mark.parametrize("ppm", [-1000, -50, 0.3, 50, 1000])
@pytest.mark.parametrize("frequency", [0.01, -0.3, 26 / 64])
def test_clock_drift_samples_a_tone_at_the_other_clocks_times(ppm, frequency):
    count = 100_000
    received = Channel(clock_ppm=ppm).process(tone(frequency, np.arange(count)))[0]
    expected = tone(frequency, np.arange(received.size) / (1 + ppm / 1e6))
    assert 0 < count * (1 + ppm / 1e6) - received.size < 17
    assert db(power((received - expected)[20:])) < -70


@settings(max_examples=60)
@given(
    profile=st.sampled_from(["rayleigh", "indoor", "epa", "cost207-ht12", "tdl-d"]),
    tx=st.integers(1, 2),
    rx=st.integers(1, 2),
    doppler_hz=st.sampled_from([0, 30, 4000, 2e6]),
    ppm=st.sampled_from([0, -1000, -37, 0.01, 999]),
    impairments=st.sampled_from([None, EVERY_IMPAIRMENT]),
    cuts=st.lists(st.integers(0, 5000), max_size=12),
    seed=st.integers(0, 2**64 - 1),
)
def test_cuts_change_no_bit_and_little_is_held_back(
    profile, tx, rx, doppler_hz, ppm, impairments, cuts, seed
):
    options = {"doppler_hz": doppler_hz, "clock_ppm": ppm, "impairments": impairments}
    whole, cut = (
        Channel(profile, 15, cfo_hz=7e4, seed=seed, **options, **antennas(tx, rx)) for _ in range(2)
    )
    sent = white(tx, 5000)
    pieces, fed, given_out = [], 0, 0
    for piece in np.split(sent, sorted([*cuts, *range(40), *range(990, 1060, 7)]), axis=1):
        pieces.append(cut.process(piece))
        fed += piece.shape[1]
        given_out += pieces[-1].shape[1]
        assert fed * (1 + ppm / 1e6) - given_out <= 24
    assert np.hstack([*pieces, cut.flush()]).tobytes() == through(whole, sent).tobytes()


def test_flush_gives_the_tail_once_and_the_stream_can_go_on():
    channel = Channel([1, 2, 3], normalize=False)
    assert channel.flush().shape == (1, 0)
    for _ in range(2):
        assert through(channel, [1]).tolist() == [[1, 2, 3]]
        assert channel.flush().shape == (1, 0)


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e38])
def test_bad_samples_spoil_only_their_own_echoes(bad):
    def run(samples):
        options = {"doppler_hz": 100, "clock_ppm": 40, "impairments": EVERY_IMPAIRMENT}
        return through(Channel("epa", 20, cfo_hz=1e4, **options), samples)

    clean = white(1, 4000)
    spoiled = clean.copy()
    spoiled[0, 1000:1100] = bad
    differs = np.flatnonzero(run(clean) != run(spoiled))
    assert 1000 - 24 <= differs.min() < differs.max() <= 1100 + 24 + 9


def test_snr_can_change_while_another_thread_runs_the_channel():
    channel = Channel("rayleigh", doppler_hz=10)
    running, noisy = threading.Event(), []

    def run():
        while not (noise := channel.process(np.zeros(50_000))).all():
            running.set()
        noisy.append(noise)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    assert running.wait(60)
    channel.speed_kmh = 50
    channel.snr_db = 3
    thread.join()
    assert db(POWER / power(noisy[0])) == pytest.approx(3, abs=0.1)
    channel.snr_db = None
    assert not channel.process(np.zeros(100)).any()


def test_names_ignore_case_and_hyphens():
    responses = [Channel(n).frequency_response() for n in ("COST207-HT12", "ht12", "Cost 207 ht12")]
    assert all(
        np.array_equal(r, Channel(PROFILES["cost207-ht12"]).frequency_response()) for r in responses
    )


def test_only_echoes_longer_than_the_prefix_get_a_warning():
    with pytest.warns(PrefixWarning, match="span 400 samples.*prefix is 16"):
        Channel("cost207-ht12", waveform=Waveform())
    with pytest.warns(PrefixWarning, match="span 17 samples"):
        Channel(np.ones(18), waveform=Waveform())
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        Channel(np.r_[0, 0, np.ones(17), 0], waveform=Waveform())
        Channel("cost207-ht12", waveform=Waveform(2048, 400))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"profile": "hilly"}, "profile is 'hilly'.*indoor"),
        ({"profile": "gone.npz"}, "gone.npz does not exist"),
        ({"profile": "."}, "not an ordinary file"),
        ({"profile": None}, "profile is None"),
        ({"profile": 20}, r"shape \(\)"),
        ({"profile": []}, "0 taps"),
        ({"profile": [1, np.nan]}, "tap is nan"),
        ({"profile": np.ones((2, 2, 3))}, r"shape \(2, 2, 3\)"),
        ({"profile": np.ones(65_537)}, "65537 taps.*65536"),
        ({"profile": Profile([0, 5], [0, 0])}, "delay is 1e.08 samples.*unit"),
        ({"snr_db": np.nan}, "snr_db is nan"),
        ({"snr_db": "10"}, "snr_db is '10'"),
        ({"waveform": 64}, "waveform is 64"),
        ({"rx_antennas": 3}, "rx_antennas is 3"),
        ({"sample_rate": 0}, "sample_rate is 0"),
        ({"carrier_hz": -1}, "carrier_hz is -1"),
        ({"cfo_hz": 11e6}, "cfo_hz is 11000000"),
        ({"clock_ppm": 1001}, "clock_ppm is 1001"),
        ({"seed": -1}, "seed is -1"),
        ({"seed": 0.5}, "seed is 0.5"),
        ({"doppler_hz": 5}, "doppler_hz is 5.*fades"),
        ({"profile": [1, 1], "speed_kmh": 5}, "speed_kmh is 5.*fades"),
        ({"correlation": 0.5}, "correlation is 0.5.*fades"),
        ({"profile": "epa", "correlation": 1.1}, "correlation is 1.1"),
        ({"profile": "epa", "doppler_hz": -1}, "doppler_hz is -1"),
        ({"profile": "epa", "speed_kmh": np.inf}, "speed_kmh is inf"),
        ({"profile": "epa", "doppler_hz": 1, "speed_kmh": 1}, "only one"),
        ({"impairments": {"dc_db": 0}}, "channel.Impairments"),
        ({"impairments": Impairments(adc_bits=1)}, "adc_bits is 1"),
        ({"impairments": Impairments(phase_noise_hz=-1)}, "phase_noise_hz is -1"),
        ({"impairments": Impairments(interferer_width_hz=1e5)}, "give interferer_db"),
    ],
)
def test_a_wrong_argument_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        Channel(**arguments)


@pytest.mark.parametrize("samples", [np.zeros((2, 9)), np.zeros((1, 1, 9)), 1, "iq", None])
def test_wrong_samples_are_refused(samples):
    with pytest.raises(ValueError, match="samples"):
        Channel().process(samples)
