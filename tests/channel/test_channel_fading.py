# SPDX-License-Identifier: GPL-3.0-or-later
"""The fading's statistics, against theory. Bounds are about four standard errors."""

import math

import numpy as np
import pytest
from channel_signals import POWER, Waveform, antennas, db, power, through
from gnuradio.aofdm.channel import PROFILES, Channel, Profile
from scipy import signal, special, stats

PER_CYCLE = 20


def gains(profile, cycles, per_cycle=PER_CYCLE, **options):
    """A flat channel's gain against time, [rx, sample]."""
    channel = Channel(profile, sample_rate=per_cycle, doppler_hz=1, **options)
    return channel.process(np.ones(cycles * per_cycle)).astype(complex)


def autocorrelation(h, lags):
    return np.array([np.vdot(h[: h.size - lag], h[lag:]) / (h.size - lag) for lag in lags])


@pytest.fixture(scope="module")
def rayleigh():
    return gains("rayleigh", 100_000)[0]


def test_moving_fading_is_rayleigh_down_to_its_deep_fades(rayleigh):
    apart = rayleigh[:: 5 * PER_CYCLE]
    assert stats.kstest(abs(apart) ** 2, "expon").pvalue > 1e-3
    assert stats.kstest(np.angle(apart), "uniform", (-np.pi, 2 * np.pi)).pvalue > 1e-3
    for level, tolerance in [(1e-1, 0.03), (1e-2, 0.04), (1e-3, 0.1)]:
        below = np.mean(abs(rayleigh) ** 2 < level)
        assert below == pytest.approx(-np.expm1(-level), rel=tolerance)


def test_time_correlation_is_a_bessel_function(rayleigh):
    lags = np.arange(3 * PER_CYCLE)
    expected = special.j0(2 * np.pi * lags / PER_CYCLE)
    assert abs(autocorrelation(rayleigh, lags) - expected).max() < 0.015


@pytest.mark.parametrize("level", [0.3, 1.0])
def test_fades_come_at_rices_rate(level):
    below = abs(gains("rayleigh", 10_000, per_cycle=100)[0]) < level
    expected = 10_000 * math.sqrt(2 * math.pi) * level * math.exp(-(level**2))
    assert np.sum(below[1:] & ~below[:-1]) == pytest.approx(expected, rel=0.05)


def test_slow_fading_is_the_same_curve_as_fast_fading():
    slow = gains("rayleigh", 10, per_cycle=5000 * PER_CYCLE)
    assert db(power(slow[:, ::5000] - gains("rayleigh", 10))) < -75


@pytest.mark.parametrize(
    ("name", "lobes"),
    [
        ("gauss1", [(0, -0.8, 0.05), (-10, 0.4, 0.1)]),
        ("gauss2", [(0, 0.7, 0.1), (-15, -0.4, 0.15)]),
    ],
)
def test_cost207_spectra(name, lobes):
    h = gains(Profile([0], [0], name), 40_000, per_cycle=10)[0]
    f, density = signal.welch(h, 10, nperseg=4000, return_onesided=False, detrend=False)
    expected = sum(10 ** (peak / 10) * np.exp(-(((f - at) / w) ** 2) / 2) for peak, at, w in lobes)
    order = np.argsort(f)
    difference = np.cumsum((density / density.sum() - expected / expected.sum())[order])
    assert abs(difference).max() < 0.025
    assert power(h) == pytest.approx(1, abs=0.05)


def test_a_line_of_sight_gives_rice_fading_at_its_own_doppler_shift():
    k = 4
    h = gains(Profile([0, 0], [db(k), 0], ["direct", "jakes"]), 20_000)[0]
    line = np.mean(h * np.exp(-2j * np.pi * 0.7 * np.arange(h.size) / PER_CYCLE))
    assert abs(line) ** 2 == pytest.approx(k / (k + 1), abs=0.02)
    rice = stats.rice(math.sqrt(2 * k), scale=math.sqrt(0.5 / (k + 1)))
    assert stats.kstest(abs(h[:: 5 * PER_CYCLE + 3]), rice.cdf).pvalue > 1e-3


def test_held_draws_are_independent_rayleigh_taps_falling_by_1_db():
    taps = np.vstack([through(Channel("indoor", seed=seed), [1]) for seed in range(2000)])
    expected = 10 ** (-np.arange(10) / 10)
    unit = taps / np.sqrt(expected / expected.sum())
    assert abs(unit.conj().T @ unit / len(unit) - np.eye(10)).max() < 0.09
    assert stats.kstest(abs(unit.ravel()) ** 2, "expon").pvalue > 1e-3


@pytest.mark.parametrize("spectrum", ["jakes", "direct"])
@pytest.mark.parametrize("correlation", [0, 0.7, 1])
def test_antennas_correlate_as_a_kronecker_product(spectrum, correlation):
    options = {"waveform": Waveform(64, 16, 2), "rx_antennas": 2, "correlation": correlation}
    profile = Profile([0], [0], spectrum)
    channels = (Channel(profile, seed=seed, **options) for seed in range(1000))
    h = np.array([channel.frequency_response()[..., 0].ravel() for channel in channels])
    end = [[1, correlation], [correlation, 1]]
    assert abs(h.conj().T @ h / len(h) - np.kron(end, end)).max() < 0.13


RMS_DELAY_NS = {
    "cost207-ra": 126, "cost207-ra6": 98, "cost207-tu": 1068, "cost207-tu6alt": 1062,
    "cost207-tu12": 1000, "cost207-tu12alt": 1026, "cost207-bu": 2391, "cost207-bu6alt": 2408,
    "cost207-bu12": 2488, "cost207-bu12alt": 2553, "cost207-ht": 5035, "cost207-ht6alt": 3924,
    "cost207-ht12": 4984, "cost207-ht12alt": 5098, "epa": 43, "eva": 357, "etu": 991,
    "tdl-a": 100, "tdl-b": 100, "tdl-c": 100, "tdl-d": 99.4, "tdl-e": 100,
}  # fmt: skip


@pytest.mark.parametrize("name", sorted(set(PROFILES) - {"awgn", "rayleigh", "indoor"}))
def test_each_profile_has_unit_gain_and_its_delay_spread(name):
    assert PROFILES[name].rms_delay * 1e9 == pytest.approx(RMS_DELAY_NS[name], abs=0.51)

    # The spread, from how fast the response changes between subcarriers a little apart.
    spacing_hz = 0.005 / PROFILES[name].rms_delay
    options = {"sample_rate": 1024 * spacing_hz, "doppler_hz": 25 * spacing_hz}
    channel = Channel(PROFILES[name], **options, **antennas(2, 2))
    pairs = []
    for _ in range(500):
        channel.process(np.zeros((2, 50), np.complex64))
        h = channel.frequency_response().reshape(4, -1).astype(complex)
        pairs.append([h[:, [-200, 0, 200]], h[:, [-199, 1, 201]]])
    low, high = np.moveaxis(pairs, 1, 0)
    coherence = abs(np.mean(low * high.conj())) ** 2 / (power(low) * power(high))
    spread_ns = 1e9 * math.sqrt(1 - coherence) / (2 * math.pi * spacing_hz)
    assert power(low) == pytest.approx(1, abs=0.08)
    assert spread_ns == pytest.approx(RMS_DELAY_NS[name], rel=0.06)


@pytest.mark.parametrize("branches", [1, 2])
def test_bpsk_errors_match_the_closed_form(branches):
    count, snr = 400_000, 10**0.5
    h = gains("rayleigh", count // 10, 10, rx_antennas=branches)
    noisy = Channel("rayleigh", db(snr), rx_antennas=branches, sample_rate=10, doppler_hz=1)
    received = noisy.process(np.full(count, math.sqrt(POWER)))
    wrong = (1 - math.sqrt(snr / (1 + snr))) / 2
    expected = wrong if branches == 1 else wrong**2 * (3 - 2 * wrong)
    assert np.mean((h.conj() * received).sum(axis=0).real < 0) == pytest.approx(expected, rel=0.07)


def test_speed_gives_the_doppler_shift_and_can_change_without_a_jump():
    channel = Channel("rayleigh", carrier_hz=2e9, sample_rate=1e6)
    held = channel.process(np.ones(5000))
    channel.speed_kmh = 108
    assert channel.doppler_hz == pytest.approx(30 * 2e9 / 299_792_458)
    moving = channel.process(np.ones(50_000))
    channel.doppler_hz = 0
    stopped = channel.process(np.ones(5000))
    assert np.all(held == held[0, 0])
    assert np.std(moving) > 0.3
    assert np.all(stopped[0, 1024:] == stopped[0, -1])
    assert abs(np.diff(np.hstack([held, moving, stopped]))).max() < 0.005


def test_profiles_of_ones_own():
    assert Profile.exponential(3, 2) == Profile([0, 1, 2], [0, -2, -4], unit="samples")
    stretched = PROFILES["tdl-d"].scaled(300e-9)
    assert stretched.rms_delay == pytest.approx(300e-9, rel=1e-9, abs=0)
    assert stretched.spectra[:2] == ("direct", "jakes")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Profile([0, 1e-6], [0]), "2 delays, 1 powers"),
        (lambda: Profile([-1], [0]), "delays holds -1"),
        (lambda: Profile([0], [np.nan]), "powers_db holds nan"),
        (lambda: Profile([0], [1j]), "real numbers"),
        (lambda: Profile(np.zeros(257), np.zeros(257)), "1 to 256 paths"),
        (lambda: Profile([0], [0], "clarke"), "'clarke'.*jakes"),
        (lambda: Profile([0], [0], unit="ns"), "unit is 'ns'"),
        (lambda: Profile.exponential(0, 1), "taps is 0"),
        (lambda: Profile.exponential(4, -1), "decay_db is -1"),
        (lambda: PROFILES["epa"].scaled(0), "rms_delay_s is 0"),
        (lambda: PROFILES["rayleigh"].scaled(1e-6), "no spread"),
    ],
)
def test_a_wrong_profile_is_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()
