# SPDX-License-Identifier: GPL-3.0-or-later
"""Least BER: Bocquet's scheme, the exact reference, and Hwang's pairs."""

import itertools

import numpy as np
import pytest
from gnuradio.aofdm import _native, loading
from gnuradio.aofdm.loading import groups
from gnuradio.aofdm.loading.qam import snr_for_ber
from hypothesis import given, settings
from hypothesis import strategies as st
from loading_cases import snr_lists
from loading_quality import equal_power, least_ber, snr_db_at, ten_tap_gains
from scipy.optimize import minimize
from scipy.spatial import KDTree
from scipy.stats import norm

pytestmark = pytest.mark.filterwarnings("error", "ignore:Values in x were outside bounds")

PAPER = {
    "uncoded": {2: (0.2, 1.66), 4: (0.2, 1.73), 6: (0.15, 1.68)},
    "1/2": {2: (7, 9.5), 4: (4, 11), 6: (1.5, 12)},
    "3/4": {2: (16, 5.4), 4: (14, 6), 6: (7, 6)},
}


def modelled_errors(snr, bits, power, coefficients):
    a, b = np.transpose([coefficients[level] for level in bits])
    return np.sum(a * np.exp(-b * snr * power / (2.0 ** np.array(bits) - 1)))


def least_over_power(errors, size):
    """The least of errors(power) at a mean power of 1, by a general solver."""
    solved = minimize(
        lambda power: np.log(errors(np.maximum(power, 0))),
        np.ones(size),
        bounds=[(0, size)] * size,
        constraints={"type": "eq", "fun": lambda power: power.mean() - 1},
        tol=1e-10,
    )
    return np.exp(solved.fun)


@pytest.mark.parametrize("bits", [1, 2, 3, 4, 6, 8, 11])
def test_the_exact_ber_matches_a_sum_over_decision_regions(bits):
    sides = [2 ** (bits // 2), 2 ** (bits - bits // 2)]
    axes = [2.0 * np.arange(side) - side + 1 for side in sides]
    for snr in (0.1, 2.0**bits, 5 * 2.0**bits):
        sigma = np.sqrt(sum(np.mean(points**2) for points in axes) / snr / 2)
        errors = 0
        for points in axes:
            edges = np.concatenate([[-np.inf], points[1:] - 1, [np.inf]])
            chance = np.diff(norm.cdf((edges - points[:, None]) / sigma))
            gray = [i ^ (i >> 1) for i in range(len(points))]
            errors += np.sum(chance * [[bin(i ^ j).count("1") for j in gray] for i in gray]) / len(
                gray
            )
        assert loading.uncoded_ber([snr], bits) == pytest.approx(errors / bits, rel=1e-9)


@pytest.mark.parametrize("bits", [5, 7, 9])
@pytest.mark.parametrize(("ber", "tolerance"), [(1e-3, 0.04), (0.02, 0.03), (0.2, 0.08)])
def test_the_ber_of_a_cross_matches_decisions_for_the_nearest_point(bits, ber, tolerance):
    random, points, snr = np.random.default_rng(0), _native.constellation(bits), snr_for_ber(ber)
    sent = random.integers(2**bits, size=round(10_000 / ber / bits))
    heard = np.c_[points.real, points.imag][sent]
    heard = heard + random.normal(size=heard.shape) / np.sqrt(2 * snr[bits])
    wrong = sent ^ KDTree(np.c_[points.real, points.imag]).query(heard)[1]
    assert np.mean(wrong[:, None] >> np.arange(bits) & 1) == pytest.approx(ber, rel=tolerance)


@pytest.mark.parametrize("algorithm", ["bocquet", "exact_ber"])
@settings(max_examples=70)
@given(
    snr=snr_lists(13),
    levels=st.sampled_from([(2, 4, 6), (0, 2, 4, 6), (4,), (2, 6)]),
    group_size=st.integers(2, 14),
    grouping=st.sampled_from(groups.GROUPINGS),
    data=st.data(),
)
def test_the_rate_and_the_mean_power_hold(algorithm, snr, levels, group_size, grouping, data):
    total = sum(data.draw(st.sampled_from(levels)) for gain in snr if gain)
    if total == 0:
        with pytest.raises(ValueError, match="mean_bits"):
            loading.minimize_ber(snr, 0, levels, group_size, grouping, algorithm)
        return
    a = loading.minimize_ber(snr, total / len(snr), levels, group_size, grouping, algorithm)
    assert a.bits.sum() == total
    assert set(a.bits[snr > 0]) <= set(levels)
    assert not a.bits[snr == 0].any()
    assert not a.power[a.bits == 0].any()
    assert a.power.min() >= 0
    assert a.power.mean() == pytest.approx(1)


@pytest.mark.parametrize(
    ("grouping", "expected"),
    [
        ("adjacent", [[0, 1, 2], [3, 4, 5], [6, 7]]),
        ("folded", [[7, 0, 6], [1, 5, 2], [4, 3]]),
        ("dealt", [[7, 2, 1], [6, 3, 0], [5, 4]]),
    ],
)
def test_power_stays_within_groups_that_do_not_divide_the_band(grouping, expected):
    snr = 20 * 1.2 ** np.arange(8)
    a = loading.minimize_ber(snr, 2, [2], 3, grouping)
    for group in expected:
        np.testing.assert_allclose(a.power[group], loading.minimize_ber(snr[group], 2, [2]).power)
        assert np.ptp(a.power[group]) > 0.05


def test_each_group_carries_the_mean_rate():
    snr = np.random.default_rng(0).exponential(100, 30)
    bits = loading.minimize_ber(snr, 3, group_size=4, grouping="adjacent").bits
    assert np.add.reduceat(bits, range(0, 30, 4)).tolist() == [12] * 7 + [6]


@pytest.mark.parametrize("name", [*PAPER, "own"])
def test_the_full_search_finds_the_least_of_the_model(name):
    coefficients = PAPER.get(name, {2: (0.5, 1.0), 4: (0.3, 2.0), 6: (0.1, 2.5)})
    given_as = name if name in PAPER else coefficients
    for snr in ([9.0, 31, 70], [0.01, 14, 20]):
        snr = np.array(snr)
        a = loading.minimize_ber(snr, 4, coefficients=given_as, search="full")
        least = min(
            least_over_power(lambda p, b=bits, s=snr: modelled_errors(s, b, p, coefficients), 3)
            for bits in itertools.product((2, 4, 6), repeat=3)
            if sum(bits) == 12
        )
        assert modelled_errors(snr, a.bits, a.power, coefficients) == pytest.approx(least, rel=1e-5)
        assert a.iterations == 7


def test_at_equal_power_only_the_bits_adapt():
    snr, table = np.array([30.0, 90, 400]), {2: (0.2, 1.66), 4: (0.2, 1.73), 6: (0.15, 1.68)}

    def errors(bits):
        return sum(table[b][0] * np.exp(-table[b][1] * s / (2**b - 1)) for b, s in zip(bits, snr))

    best = min((v for v in itertools.product(table, repeat=3) if sum(v) == 12), key=errors)
    a = loading.minimize_ber([*snr, 0], 3, equal_power=True)
    assert a.bits.tolist() == [*best, 0]
    np.testing.assert_allclose(a.power, [4 / 3, 4 / 3, 4 / 3, 0])


def test_the_reference_finds_the_least_exact_ber():
    for snr in ([30.0, 90, 400], [0.3, 14, 200]):
        snr = np.array(snr)
        a = loading.minimize_ber(snr, 4, algorithm="exact_ber", search="full")
        least = min(
            least_over_power(lambda p, b=bits, s=snr: loading.uncoded_ber(s * p, b), 3)
            for bits in itertools.product((2, 4, 6), repeat=3)
            if sum(bits) == 12
        )
        assert loading.uncoded_ber(snr * a.power, a.bits) == pytest.approx(least, rel=1e-5)


def test_the_ordered_search_agrees_with_the_full_one_where_errors_are_rare():
    snr = 1000 * ten_tap_gains(np.random.default_rng(1), 40, 6)
    ordered, full = (loading.minimize_ber(snr, 4, search=name) for name in ("ordered", "full"))
    rare = loading.uncoded_ber(snr * full.power, full.bits) < 1e-3
    assert rare.sum() > 30
    np.testing.assert_array_equal(ordered.bits[rare], full.bits[rare])


def test_one_large_group_follows_a_channel_of_three_steps():
    # Too many vectors for one block, with the best in neither the first nor the last.
    snr = np.repeat([630.0, 150, 30], 300)
    assert (
        loading.minimize_ber(snr, 4, group_size=900).bits.tolist()
        == np.repeat([6, 4, 2], 300).tolist()
    )


def test_a_negative_power_is_dropped_or_makes_the_group_equal():
    snr = [1e-4, 5, 6]
    assert loading.minimize_ber(snr, 2, [2], negative_power="equal").power.tolist() == [1, 1, 1]
    assert loading.minimize_ber(snr, 2, [2], grouping="folded").power.tolist() == [1, 1, 1]
    assert loading.minimize_ber(snr, 2, [2]).power[0] == 0


@pytest.mark.parametrize(
    ("grouping", "gain_db"), [("adjacent", 4.5), ("folded", 4.0), ("dealt", 7.4)]
)
def test_groups_of_eight_gain_what_a_separate_simulation_found(grouping, gain_db):
    gains = ten_tap_gains(np.random.default_rng(2), 1500, 64)
    needed = snr_db_at(1e-3, gains, least_ber(2, levels=[2], grouping=grouping))
    assert snr_db_at(1e-3, gains, equal_power(2)) - needed == pytest.approx(gain_db, abs=0.5)


@settings(max_examples=100)
@given(snr=snr_lists(13), data=st.data())
def test_hwang_gives_a_pair_the_same_bits_at_equal_power(snr, data):
    pairs = [snr[n : n + 2] for n in range(0, len(snr), 2)]
    level = st.sampled_from([2, 0, 4, 6])
    total = sum(len(pair) * data.draw(level) for pair in pairs if pair.all())
    if total == 0:
        with pytest.raises(ValueError, match="cannot be met"):
            loading.minimize_ber(snr, 7, algorithm="hwang")
        return
    a = loading.minimize_ber(snr, total / len(snr), algorithm="hwang")
    assert a.bits.sum() == total
    assert set(a.bits) <= {0, 2, 4, 6}
    assert not a.bits[snr == 0].any()
    np.testing.assert_array_equal(a.bits[:-1:2], a.bits[1::2])
    np.testing.assert_allclose(a.power, (a.bits > 0) / np.mean(a.bits > 0))


def test_hwang_follows_the_channel():
    snr = np.repeat([1000, 0.1, 30, 8], 2)
    assert loading.minimize_ber(snr, 3, algorithm="hwang").bits[::2].tolist() == [6, 0, 4, 2]
