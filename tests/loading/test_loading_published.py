# SPDX-License-Identifier: GPL-3.0-or-later
"""The published algorithms for least power and most bits, and the bounds."""

import numpy as np
import pytest
from gnuradio.aofdm import loading
from hypothesis import given, settings
from hypothesis import strategies as st
from loading_cases import GAP_RULE, least_power_by_total, level_sets, required_snrs, snr_lists
from scipy.optimize import minimize
from scipy.stats import norm

pytestmark = pytest.mark.filterwarnings("error")


def cost_rule(algorithm, required, gap_db):
    """The options to pass, and the SNR that each number of bits then needs."""
    if algorithm in loading.aims.NEEDS_GAP or required is GAP_RULE:
        return {"gap_db": gap_db}, GAP_RULE * 10 ** (gap_db / 10)
    return {"required_snr": required}, required


def assert_allowed(a, snr, levels):
    assert set(a.bits[snr > 0]) <= set(levels)
    assert not a.bits[snr == 0].any()
    assert not a.power[a.bits == 0].any()


cases = given(
    snr=snr_lists(12),
    levels=level_sets,
    required=required_snrs,
    gap_db=st.sampled_from([0, -3, 9.8]),
    data=st.data(),
)


@pytest.mark.parametrize("algorithm", loading.ALGORITHMS["minimize_power"])
@settings(max_examples=80)
@cases
def test_a_total_is_met_exactly_or_refused(algorithm, snr, levels, required, gap_db, data):
    options, required = cost_rule(algorithm, required, gap_db)
    least = least_power_by_total(snr, levels, required)
    for total in data.draw(st.sets(st.integers(0, len(least)), min_size=1, max_size=6)):
        if total == len(least) or np.isinf(least[total]):
            with pytest.raises(ValueError, match="cannot be met"):
                loading.minimize_power(snr, total, levels=levels, algorithm=algorithm, **options)
            continue
        a = loading.minimize_power(snr, total, levels=levels, algorithm=algorithm, **options)
        assert_allowed(a, snr, levels)
        assert a.bits.sum() == total
        np.testing.assert_allclose(a.power * snr, required[a.bits])


@pytest.mark.parametrize("algorithm", loading.ALGORITHMS["maximize_rate"])
@settings(max_examples=80)
@cases
def test_the_budget_is_kept_and_the_bits_are_paid_for(
    algorithm, snr, levels, required, gap_db, data
):
    options, required = cost_rule(algorithm, required, gap_db)
    # Enough for the lowest level even at flat power.
    floor = len(snr) * required[min(levels)] / snr[snr > 0].min(initial=np.inf)
    budget = floor + data.draw(st.sampled_from([0, 1e-7, 1, len(snr), 300, 1e12]))
    a = loading.maximize_rate(snr, budget, levels=levels, algorithm=algorithm, **options)
    assert_allowed(a, snr, levels)
    assert a.power.sum() <= budget * (1 + 1e-12)
    assert np.all(a.power * snr >= required[a.bits] * (1 - 1e-12))


@settings(max_examples=150)
@given(
    snr=snr_lists(20),
    levels=st.sampled_from([range(11), range(5), range(0, 7, 2), range(2, 9, 3)]),
    data=st.data(),
)
def test_lee_jeon_and_hughes_hartogs_need_the_least_power(snr, levels, data):
    least = least_power_by_total(snr, levels, GAP_RULE)
    total = data.draw(st.sampled_from(list(np.flatnonzero(np.isfinite(least)))))
    for algorithm in ("lee_jeon", "hughes_hartogs"):
        a = loading.minimize_power(snr, total, levels=levels, algorithm=algorithm)
        assert a.power.sum() == pytest.approx(least[total], rel=1e-11, abs=0)


@pytest.mark.parametrize("algorithm", ["hughes_hartogs", "krongold"])
@settings(max_examples=60)
@given(snr=snr_lists(20), budget=st.sampled_from([0.013, 1.01, 21.7, 4003.0]))
def test_the_exact_searches_reach_the_most_bits(algorithm, snr, budget):
    least = least_power_by_total(snr, range(11), GAP_RULE)
    a = loading.maximize_rate(snr, budget, algorithm=algorithm)
    assert a.bits.sum() == np.flatnonzero(least <= budget).max()


@pytest.mark.parametrize(("snr_db", "most_loss"), [(6, 0.01), (16, 0.002)])
def test_water_level_loses_no_more_than_its_paper_says(snr_db, most_loss):
    snr = np.random.default_rng(0).exponential(10 ** (snr_db / 10), (300, 256))
    gap_db = loading.snr_gap_db(1e-3)
    most = loading.maximize_rate(snr, gap_db=gap_db).bits.sum(axis=1)
    a = loading.maximize_rate(snr, gap_db=gap_db, algorithm="water_level")
    assert 0 < np.mean(1 - a.bits.sum(axis=1) / most) < most_loss


def test_water_level_follows_its_equations():
    # The level starts at (2.25 + 1/4 + 1) / 2 = 1.75. That rounds to 3 + 1 bits, which cost 2.75,
    # so it falls by 0.7 * 0.5 / 2 a round: 1.575, then 1.4, which rounds to 2 + 0 bits.
    a = loading.maximize_rate([4, 1], 2.25, algorithm="water_level")
    assert (a.bits.tolist(), a.iterations) == ([2, 0], 3)


def test_water_level_is_feasible_at_its_cap_and_slower_with_a_smaller_step():
    snr = np.random.default_rng(1).exponential(10, (50, 64))
    capped = loading.maximize_rate(snr, algorithm="water_level", max_iterations=1)
    assert (capped.iterations == 1).all()
    assert (capped.power.sum(axis=1) <= 64).all()
    assert capped.bits.sum() > 0.98 * loading.maximize_rate(snr).bits.sum()
    slow, quick = (
        loading.maximize_rate(snr, algorithm="water_level", step_size=step).iterations.mean()
        for step in (0.2, 0.9)
    )
    assert slow > 2 * quick


@settings(max_examples=60)
@given(snr=snr_lists(10), budget=st.sampled_from([0.013, 1.01, 21.7, 4003.0]))
def test_chow_is_the_best_flat_power(snr, budget):
    a = loading.maximize_rate(snr, budget, algorithm="chow")
    strongest = np.sort(snr)[::-1]
    rates = [
        np.minimum(np.floor(np.log2(1 + strongest[:on] * budget / on)), 10).sum()
        for on in range(1, len(snr) + 1)
    ]
    assert a.bits.sum() == max(rates)
    np.testing.assert_allclose(a.power[a.bits > 0] * np.count_nonzero(a.bits), budget)


def test_chow_and_leke_come_close_to_the_optimum():
    snr = np.random.default_rng(2).exponential(30, (40, 128))
    chow = loading.minimize_power(snr, 512, algorithm="chow")
    assert 1 < chow.power.sum() / loading.minimize_power(snr, 512).power.sum() < 10**0.03
    for algorithm in ("leke", "chow_rounded"):
        a = loading.maximize_rate(snr, algorithm=algorithm)
        assert 0.99 < a.bits.sum() / loading.maximize_rate(snr).bits.sum() <= 1


def test_water_filling_matches_a_general_solver_and_bounds_the_loaders():
    snr = np.array([0.0, 0.05, 0.7, 3.0, 40.0])
    solved = minimize(
        lambda power: -np.log2(1 + power * snr / 10**0.3).sum(),
        np.ones(5),
        bounds=[(0, None)] * 5,
        constraints={"type": "eq", "fun": lambda power: power.sum() - 5},
        tol=1e-12,
    )
    np.testing.assert_allclose(loading.water_filling(snr, gap_db=3).power, solved.x, atol=1e-4)
    assert loading.capacity(snr, gap_db=3) == pytest.approx(-solved.fun)
    batch = 10 ** np.random.default_rng(3).uniform(-6, 6, (30, 16))
    assert (loading.capacity(batch) > loading.maximize_rate(batch).bits.sum(axis=1)).all()
    assert loading.water_filling([1e-30, 1e-30]).power.tolist() == [1, 1]
    assert loading.capacity([0, 0]) == 0


def test_the_gap_formulas_give_back_their_error_rates():
    def gap(formula):
        return 10 ** (loading.snr_gap_db(1e-3, formula) / 10)

    assert loading.snr_gap_db(1e-3) == pytest.approx(5.48, abs=0.005)
    assert 0.2 * np.exp(-1.6 * gap("hwang")) == pytest.approx(1e-3)
    assert 4 * norm.sf(np.sqrt(3 * gap("lee_jeon"))) == pytest.approx(1e-3)
