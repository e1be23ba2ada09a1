"""Both depths of a sweep against closed forms, and against each other."""

import math

import numpy as np
import pytest
from gnuradio.aofdm import _native, channel, loading, modem, sweep
from gnuradio.aofdm.sweep import draws
from gnuradio.aofdm.sweep.estimates import Totals
from gnuradio.aofdm.sweep.settings import Settings
from scipy.special import erfc, j0

# The modem's 52 lit bins share the power that snr_db spreads over 64.
LIT_DB = 10 * math.log10(64 / 52)
MODEM_LOSS_DB = 1.0


def measure(trials, snr_db, **settings):
    stop = {"min_trials": trials, "max_trials": trials}
    return sweep.run({"sweep": {"snr_db": snr_db}, "stop": stop, **settings}, workers=1)


def only(results, metric="ber"):
    (scheme,) = results.schemes
    return results.curve(scheme, metric)


def qpsk_in_rayleigh(branch_snr, branches):
    """Maximal-ratio combining of independent branches."""
    mu = np.sqrt(branch_snr / (2 + branch_snr))
    terms = (math.comb(branches - 1 + k, k) * ((1 + mu) / 2) ** k for k in range(branches))
    return ((1 - mu) / 2) ** branches * sum(terms)


def assert_agrees(curve, theory, widest):
    """Within twice the interval, which must be narrow enough to mean something."""
    half = (curve.high - curve.low) / 2
    assert np.all(half < widest * theory)
    assert np.all(abs(curve.value - theory) < 2 * half)


@pytest.mark.parametrize("bits", [1, 2, 3, 4, 6, 8, 10])
def test_white_noise(bits):
    snr_db = 3.0 * bits + np.array([-3, 1])
    name = modem.MODULATIONS[bits - 1]
    curve = only(measure(400, snr_db, subcarriers=64, profile="awgn", modulation=name))
    assert_agrees(curve, loading.uncoded_ber(10 ** (snr_db[:, None] / 10), bits), 0.06)


@pytest.mark.parametrize("detector", ["exact", "combiner"])
@pytest.mark.parametrize(("tx", "rx"), [(1, 1), (1, 2), (2, 1), (2, 2)])
def test_flat_rayleigh_has_diversity_1_2_and_4(tx, rx, detector):
    snr_db = np.array([0, 4, 8])
    settings = {"subcarriers": 8, "frame_symbols": 2, "modulation": "qpsk", "detector": detector}
    curve = only(measure(30_000, snr_db, profile="rayleigh", antennas=f"{tx}x{rx}", **settings))
    assert_agrees(curve, qpsk_in_rayleigh(10 ** (snr_db / 10) / tx, tx * rx), 0.06)


@pytest.mark.parametrize("profile", ["independent", "indoor", "cost207-ht12"])
def test_each_subcarrier_of_a_selective_channel_is_rayleigh(profile):
    curve = only(measure(4000, [10, 20], profile=profile, modulation="qpsk", frame_symbols=1))
    assert_agrees(curve, qpsk_in_rayleigh(10 ** ((curve.x + LIT_DB) / 10), 1), 0.15)


def test_powers_are_exact_and_may_pass_the_frames_cap():
    power = np.array([6.5, 0.37, 0.0, 1.13])
    frames = 4
    counts = _native.sim.send(
        np.ones((frames, 1, 1, 4)),
        2 * np.eye(frames),
        np.tile(power, (frames, 1)),
        *(_native.Detector.exact, _native.CodeRate.none, False, 1_000_000, np.arange(frames)),
    )
    assert counts[:, 1] / counts[:, 0] == pytest.approx(erfc(np.sqrt(power / 2)) / 2, rel=0.03)


def test_a_loader_that_moves_power_has_the_ber_of_its_allocation():
    taps = [1, 0.8, -0.5]
    settings = {"aim": "minimize_ber", "mean_bits": 4, "subcarriers": 64, "profile": taps}
    snr = 10**1.6 * abs(np.fft.fft(taps / np.linalg.norm(taps), 64)) ** 2
    chosen = loading.minimize_ber(snr, 4)
    theory = loading.uncoded_ber(snr * chosen.power, chosen.bits)
    assert_agrees(only(measure(400, [16], **settings)), theory, 0.05)


def test_detected_snr_is_that_of_the_least_squares_solution():
    random = np.random.default_rng(0)
    h = 3 * (random.normal(size=(2, 2, 2)) + 1j * random.normal(size=(2, 2, 2)))
    lower, upper = h[..., 0], np.conj(h[:, ::-1, 1]) * [1, -1]
    system = np.vstack([lower, upper]) / math.sqrt(2)
    errors = np.linalg.inv(system.conj().T @ system + np.eye(2)).diagonal().real
    snr = _native.sim.detected_snr(h[None], _native.Detector.exact)
    assert snr[0] == pytest.approx(1 / errors - 1, rel=1e-4)


def test_the_code_lies_under_its_union_bound_and_hard_decisions_cost_2_db():
    settings = {"subcarriers": 64, "profile": "awgn", "modulation": "qpsk", "code_rate": "1/2"}
    schemes = {"name": "", "vary": {"hard_decisions": [False, True]}}
    results = measure(1000, [2, 3, 4, 5, 6], frame_symbols=20, scheme=schemes, **settings)
    soft, hard = map(results.curve, results.schemes)
    weights = {10: 36, 12: 211, 14: 1404, 16: 11633, 18: 77433}
    bound = sum(w * erfc(math.sqrt(d * 10**0.3 / 2)) / 2 for d, w in weights.items())
    assert bound / 2 < soft.at(3).high
    assert soft.at(3).low < bound
    assert 1.8 < soft.gain_over(hard, 1e-3).value < 2.6


def test_several_users_on_a_comb_each_see_their_own_rayleigh_channel():
    settings = {"subcarriers": 16, "users": 4, "modulation": "qpsk", "antennas": "2x1"}
    fixed = only(measure(500, [8], profile="rayleigh", assignment="comb", **settings))
    assert_agrees(fixed, qpsk_in_rayleigh(10**0.8 / 2, 2), 0.15)
    combed, chosen = (only(measure(60, [8], assignment=a, **settings)) for a in ("comb", "acg"))
    assert chosen.db_above(combed, 8).high < 0


def test_late_feedback_has_the_correlation_of_jakes():
    settings = Settings(profile="indoor", speed_kmh=100, feedback_delay_us=1000)
    told, met = draws.responses(draws.Batch(settings, 0, 0, 4000))
    cycles = 100 / 3.6 * 2.4e9 / 299_792_458 * 1e-3
    assert np.mean(met * told.conj()) == pytest.approx(j0(2 * np.pi * cycles), abs=0.02)
    assert np.mean(abs(met) ** 2) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("spectrum", ["gauss1", "gauss2", "direct"])
def test_the_quick_draws_move_and_correlate_as_the_channel_simulator_does(spectrum):
    profile = {"delays": [0], "powers_db": [0], "spectra": spectrum}
    moving = {"speed_kmh": 2000, "feedback_delay_us": 50, "sample_rate": 1e6, "correlation": 0.6}
    settings = Settings(profile=profile, antennas="1x2", **moving)
    moments = []
    for beside_modem in (False, True):
        told, met = draws.responses(draws.Batch(settings, 0, 0, 600, beside_modem))
        products = [met * told.conj(), told[:, :, 0] * told[:, :, 1].conj()]
        moments.append([product.mean() / np.mean(abs(told) ** 2) for product in products])
    assert moments[0] == pytest.approx(moments[1], abs=0.12)


def both_depths(trials, snr_db, **settings):
    schemes = [
        {"name": "known", "frame_symbols": settings.pop("frame_symbols")},
        {"name": "modem", "depth": "modem", "frames": 1},
    ]
    return measure(trials, snr_db, scheme=schemes, **settings)


@pytest.mark.parametrize(
    ("profile", "antennas", "trials", "snr_db"),
    [("awgn", "1x1", 40, [6, 8, 10]), ("rayleigh", "2x2", 100, [5, 8, 11])],
)
def test_the_depths_agree_uncoded(profile, antennas, trials, snr_db):
    settings = {"modulation": "qpsk", "frame_symbols": 84, "antennas": antennas}
    results = both_depths(trials, snr_db, profile=profile, **settings)
    known, whole = results.curve("known"), results.curve("modem")
    assert 0 < known.gain_over(whole, 2e-3).value < MODEM_LOSS_DB
    if profile == "awgn":
        assert_agrees(known, erfc(np.sqrt(10 ** ((known.x + LIT_DB) / 10) / 2)) / 2, 0.4)


def test_the_modem_in_flat_rayleigh_fading_is_within_its_loss_of_theory():
    """The theory is taken over the very channels that the modem met, which keeps it sharp."""
    settings = {"depth": "modem", "frames": 1, "profile": "rayleigh", "antennas": "1x2"}
    ber = only(measure(200, [9], batch=200, modulation="qpsk", **settings)).at(9).value
    _, met = draws.responses(draws.Batch(Settings(**settings), 0, 0, 200, beside_modem=True))
    snr = 10 ** ((9 + LIT_DB) / 10) * loading.summed_gain(met)
    best, worst = (np.mean(erfc(np.sqrt(snr / 10 ** (x / 10) / 2)) / 2) for x in (0, MODEM_LOSS_DB))
    assert best < ber < worst


@pytest.mark.parametrize(
    ("profile", "trials", "snr_db"), [("awgn", 60, [7, 8, 9, 10]), ("indoor", 100, [9, 12, 15])]
)
def test_the_depths_agree_coded(profile, trials, snr_db):
    settings = {"modulation": "16qam", "code_rate": "1/2", "frame_symbols": 84}
    results = both_depths(trials, snr_db, profile=profile, **settings)
    known, whole = (results.curve(name, "frame_loss") for name in results.schemes)
    assert 0 < known.gain_over(whole, 0.3).value < MODEM_LOSS_DB


def test_intervals_cover_when_errors_come_in_bursts():
    """One trial in 20 has a burst of a random size. Counting bits as independent covers 10%."""
    random, covered = np.random.default_rng(0), []
    for _ in range(400):
        errors = (random.random(300) < 0.05) * random.geometric(1 / 100, 300)
        lost = (errors > 0) * random.integers(1, 6, 300)
        measured = {"ber": (errors, np.full(300, 1e4)), "frame_loss": (lost, np.full(300, 6))}
        ber, loss = map(Totals.of(measured).estimate, measured)
        covered.append([ber.low < 5e-4 < ber.high, loss.low < 0.025 < loss.high])
    assert np.all((np.mean(covered, axis=0) > 0.92) & (np.mean(covered, axis=0) < 0.995))


def test_a_paired_gain_covers_the_closed_form_and_is_narrower_than_an_unpaired_one():
    snr_db = np.arange(2, 16, 2.0)
    truth = [np.log(qpsk_in_rayleigh(10 ** (snr_db / 10) / tx, tx)) for tx in (1, 2)]
    one, two = (np.interp(-math.log(0.05), -row, snr_db) for row in truth)
    settings = {"subcarriers": 2, "profile": "rayleigh", "modulation": "qpsk", "frame_symbols": 50}
    schemes = {"vary": {"antennas": ["1x1", "2x1"]}}
    covered = narrower = 0
    for seed in range(30):
        results = measure(400, snr_db, seed=seed, scheme=schemes, **settings)
        reference, curve = map(results.curve, results.schemes)
        gain = curve.gain_over(reference, 0.05)
        widths = [each.crossing(0.05).high - each.crossing(0.05).low for each in (reference, curve)]
        covered += gain.low < one - two < gain.high
        narrower += gain.high - gain.low < math.hypot(*widths)
    assert covered >= 25
    assert narrower >= 20


def test_summed_and_parallel_gains():
    waveform = modem.Waveform(tx_antennas=2)
    h = channel.Channel("indoor", waveform=waveform, rx_antennas=2).frequency_response()
    summed, parallel = loading.summed_gain(h), loading.parallel_gains(h)
    determinant = abs(h[0, 0] * h[1, 1] - h[0, 1] * h[1, 0]) ** 2
    assert summed == pytest.approx(sum(abs(h[r, t]) ** 2 for r in (0, 1) for t in (0, 1)), 1e-5)
    assert parallel.sum(axis=0) == pytest.approx(summed)
    assert parallel.prod(axis=0) == pytest.approx(determinant, 1e-3)
    assert np.all(parallel[0] >= parallel[1])
    assert loading.parallel_gains(h[None, :1]).shape == (1, 1, 64)
    flat = np.repeat(h[None, ..., :1], 2, axis=-1)
    after_detector = _native.sim.detected_snr(flat, _native.Detector.combiner)
    assert after_detector == pytest.approx(loading.summed_gain(flat) / 2, 1e-4)
    for wrong in (h[0], h * np.nan, "h"):
        with pytest.raises(ValueError, match="response"):
            loading.parallel_gains(wrong)
