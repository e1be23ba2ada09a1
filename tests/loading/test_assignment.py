# SPDX-License-Identifier: GPL-3.0-or-later
"""Subcarriers shared among users."""

import itertools

import numpy as np
import pytest
from gnuradio.aofdm import loading
from hypothesis import given, settings
from hypothesis import strategies as st
from loading_cases import GAP_RULE, least_power_by_total, required_snrs
from loading_quality import decibels, ten_tap_gains

pytestmark = pytest.mark.filterwarnings("error")

ALL = loading.ASSIGNMENT_ALGORITHMS
ALL_LEVELS = range(11)


def power_of(snr, demand, algorithm, **options):
    owner = loading.assign_subcarriers(snr, demand, algorithm, **options)
    return loading.load_shares(snr, demand, owner).power.sum()


def least_total_power(snr, demand, levels=ALL_LEVELS, required=GAP_RULE):
    """Over every assignment, each user loaded by a plain dynamic programme."""
    users, count = snr.shape
    cost = {}
    for user, own in itertools.product(range(users), itertools.product([0, 1], repeat=count)):
        least = least_power_by_total(snr[user] * own, levels, required)
        cost[user, own] = least[demand[user]] if demand[user] < len(least) else np.inf
    return min(
        sum(cost[user, tuple(int(k == user) for k in owner)] for user in range(users))
        for owner in itertools.product(range(users), repeat=count)
    )


@settings(max_examples=120)
@given(
    users=st.integers(1, 3),
    count=st.integers(1, 5),
    levels=st.sampled_from([range(11), (0, 2, 4, 6), (0, 1, 2, 4, 6)]),
    required=required_snrs,
    seed=st.integers(0, 9999),
)
def test_demands_are_met_just_when_brute_force_can(users, count, levels, required, seed):
    rng = np.random.default_rng(seed)
    gain = rng.exponential(size=(users, count)) if seed % 3 else np.ones((users, count))
    snr = gain * (rng.random(gain.shape) > 0.25) * 10 ** rng.uniform(0, 4, (users, 1))
    demand = rng.integers(0, 2 + 3 * count // users, users) * rng.choice([1, 2, 2])
    least = least_total_power(snr, demand, levels, required)
    options = {"levels": levels, "required_snr": required}
    power = {}
    for name in ALL:
        if np.isinf(least):
            with pytest.raises(ValueError, match="cannot be met|more users than subcarriers"):
                loading.assign_subcarriers(snr, demand, name, **options)
            continue
        owner = loading.assign_subcarriers(snr, demand, name, **options)
        a = loading.load_shares(snr, demand, owner, **options)
        assert owner.shape == (count,)
        assert [a.bits[owner == user].sum() for user in range(users)] == demand.tolist()
        assert not a.bits[owner == -1].any()
        assert demand[owner[owner >= 0]].all()
        assert snr[owner, range(count)][owner >= 0].all()
        np.testing.assert_allclose(a.power * snr[owner, range(count)], required[a.bits])
        power[name] = a.power.sum()
        assert power[name] >= least * (1 - 1e-9)
    assert not power or power["refined"] <= power["matching"] * (1 + 1e-9)


@pytest.mark.parametrize(("users", "count"), [(2, 6), (3, 6), (5, 5)])
def test_matching_is_the_best_for_equal_bits(users, count):
    ways = np.array(list(set(itertools.permutations(np.arange(count) % users))))
    rng = np.random.default_rng(0)
    for _ in range(20):
        snr = rng.exponential(size=(users, count)) * 10 ** rng.uniform(0, 4, (users, 1))
        owner = loading.assign_subcarriers(snr, 4 * count // users, "matching")
        np.testing.assert_array_equal(owner, ways[np.argmin((1 / snr[ways, range(count)]).sum(1))])


def test_refined_nearly_always_finds_the_optimum_of_small_cases():
    rng = np.random.default_rng(1)
    above_db = []
    for _ in range(30):
        snr = rng.exponential(size=(3, 6)) * 10 ** rng.uniform(0, 2, (3, 1))
        demand = rng.integers(2, 12, 3)
        above_db.append(decibels(power_of(snr, demand, "refined") / least_total_power(snr, demand)))
    assert np.mean(above_db) < 0.01


def test_the_order_of_merit_in_the_papers_case():
    rng = np.random.default_rng(2)
    channels = [ten_tap_gains(rng, 16, 128) for _ in range(40)]
    db = {name: decibels([power_of(snr, 32, name) for snr in channels]) for name in ALL}
    assert db["lee_jeon"].mean() < db["acg"].mean() < db["comb"].mean()
    assert db["lee_jeon"].mean() < db["matching"].mean() + 1
    assert db["wong"].mean() < db["matching"].mean()
    assert (db["wong"] < db["matching"] + 0.2).all()
    assert (db["refined"] < db["matching"]).all()


@pytest.mark.parametrize("count", [61, 300])
def test_weak_users_get_more_from_those_that_choose_the_shares(count):
    snr = ten_tap_gains(np.random.default_rng(3), 5, count) * np.logspace(0, 4, 5)[:, None]
    demand = 4 * count // 5
    even = power_of(snr, demand, "matching")
    assert power_of(snr, demand, "matching", shares="snr") < 0.7 * even
    assert power_of(snr, demand, "refined") <= power_of(snr, demand, "wong") < 0.7 * even


@pytest.mark.parametrize("algorithm", ["lee_jeon", "acg", "matching", "comb"])
def test_shares_follow_the_demands(algorithm):
    snr = ten_tap_gains(np.random.default_rng(4), 4, 50) * [[1], [1e4], [0], [1]]
    owner = loading.assign_subcarriers(snr, [20, 40, 0, 100], algorithm)
    assert np.bincount(owner).tolist() == [6, 13, 0, 31]


def test_comb_and_the_two_passes_of_lee_jeon_by_hand():
    assert loading.assign_subcarriers(np.ones((3, 7)), 4, "comb").tolist() == [0, 1, 2, 0, 1, 2, 0]
    # Both users pass the threshold on 0 and 1, so those wait, and 2 and 3 go to the stronger.
    # User 1 has less to gain from the waived pair and so takes 0, though it is weaker there.
    snr = np.array([[1.8, 1.8, 0.3, 0.1], [1.6, 1.6, 0.2, 0.6]])
    assert loading.assign_subcarriers(snr, 4, threshold=1.5).tolist() == [1, 0, 0, 1]
    assert loading.assign_subcarriers(snr, 4, "acg").tolist() == [0, 0, 1, 1]


@pytest.mark.parametrize(
    ("snr", "demand", "options", "cause"),
    [
        (np.ones((3, 2)), 1, {}, "more users than subcarriers"),
        ([[1, 1], [0, 0]], 1, {}, "user 1, 1 bits, cannot be met: it has no channel"),
        ([[1, 1], [1, 0]], [1, 11], {}, "user 1, .* needs 2 subcarriers and can use only 1"),
        (np.ones((2, 3)), 11, {}, "need 4 subcarriers, and there are 3"),
        ([[1, 0, 0], [1, 0, 0]], 1, {}, "user . cannot be met: other users need"),
        (np.ones((2, 4)), 3, {"levels": (0, 2)}, "do not add up"),
        (np.ones((2, 4)), 2, {"levels": (2, 4)}, "must include 0"),
        (np.ones((2, 4)), [1, 2, 3], {}, "bits_per_user has shape"),
        (np.ones((2, 4)), -1, {}, "bits_per_user is -1"),
        (np.ones(4), 1, {}, r"\[user, subcarrier\]"),
        (-np.ones((2, 4)), 1, {}, "dB"),
        (np.ones((2, 5000)), 1, {}, "the limit is 4096"),
        (np.ones((2, 4)), 1, {"algorithm": "best"}, "choose from"),
        (np.ones((2, 4)), 1, {"algorithm": "acg", "threshold": 2}, "option of lee_jeon"),
        (np.ones((2, 4)), 1, {"threshold": np.nan}, "threshold is nan"),
    ],
)
def test_what_cannot_be_done_is_named(snr, demand, options, cause):
    with pytest.raises(ValueError, match=cause):
        loading.assign_subcarriers(snr, demand, **options)


def test_an_owner_that_is_no_user_is_refused():
    with pytest.raises(ValueError, match="owner is"):
        loading.load_shares(np.ones((2, 3)), 1, [0, 1, 2])
