# SPDX-License-Identifier: GPL-3.0-or-later
"""`optimal` against brute force and a plain dynamic programme."""

import itertools

import numpy as np
import pytest
from gnuradio.aofdm import loading
from hypothesis import given, settings
from hypothesis import strategies as st
from loading_cases import least_power_by_total, level_sets, required_snrs, snr_lists


def every_allocation(snr, levels, required, cap, mask):
    """Total bits and total power of each allowed allocation."""
    choices = [
        [(b, required[b] / s) for b in levels if s and not silent and required[b] / s <= cap]
        or [(0, 0.0)]
        for s, silent in zip(snr, mask)
    ]
    return np.array(list(itertools.product(*choices))).sum(axis=1).T


small_cases = given(
    snr=snr_lists(4),
    levels=level_sets,
    required=required_snrs,
    cap=st.sampled_from([np.inf, np.inf, 0.37, 41.3]),
    data=st.data(),
)


@settings(max_examples=250)
@small_cases
def test_most_bits_match_brute_force(snr, levels, required, cap, data):
    mask = np.array([data.draw(st.integers(0, 5)) == 5 for _ in snr])
    bits, power = every_allocation(snr, levels, required, cap, mask)
    budget = data.draw(st.sampled_from(sorted(power))) * data.draw(st.sampled_from([1, 1.07]))
    fits = power <= budget * (1 + 1e-13)
    a = loading.maximize_rate(
        snr, budget, levels=levels, required_snr=required, max_power=cap, mask=mask
    )
    assert a.bits.sum() == bits[fits].max()
    assert a.power.sum() == pytest.approx(power[bits == a.bits.sum()].min(), rel=1e-11, abs=0)
    np.testing.assert_allclose(a.power * snr, required[a.bits])
    assert a.power.max() <= cap
    assert not a.bits[mask].any()


@settings(max_examples=120)
@small_cases
def test_least_power_matches_brute_force_for_every_total(snr, levels, required, cap, data):
    mask = np.array([data.draw(st.integers(0, 5)) == 5 for _ in snr])
    bits, power = every_allocation(snr, levels, required, cap, mask)
    options = {"levels": levels, "required_snr": required, "max_power": cap, "mask": mask}
    for total in range(int(bits.max()) + 2):
        if total in bits:
            a = loading.minimize_power(snr, total, **options)
            assert a.bits.sum() == total
            assert a.power.sum() == pytest.approx(power[bits == total].min(), rel=1e-11, abs=0)
        else:
            with pytest.raises(ValueError, match=f"total_bits {total} cannot be met"):
                loading.minimize_power(snr, total, **options)


@settings(max_examples=60)
@given(
    size=st.sampled_from([30, 143, 144, 301]),
    shape=st.sampled_from(["rayleigh", "flat", "three values", "120 dB", "comb"]),
    levels=level_sets,
    required=required_snrs,
    capped=st.booleans(),
    seed=st.integers(0, 999),
)
def test_large_channels_match_a_dynamic_programme(size, shape, levels, required, capped, seed):
    rng = np.random.default_rng(seed)
    snr = {
        "rayleigh": rng.exponential(100, size),
        "flat": np.full(size, 20.0),
        "three values": rng.choice([0, 8, 64.0], size),
        "120 dB": 10 ** rng.uniform(-6, 6, size),
        # Strong just where the search samples, or just where it does not, to mislead it.
        "comb": np.where((np.arange(size) % 21 % [3, 7][size > 200] == 0) ^ (seed % 2), 1e4, 1.0),
    }[shape]
    cap = rng.uniform(0, 30, size) if capped else np.inf
    least = least_power_by_total(snr, levels, required, cap)
    options = {"levels": levels, "required_snr": required, "max_power": cap}
    for total in rng.choice(np.flatnonzero(np.isfinite(least)), 12):
        a = loading.minimize_power(snr, total, **options)
        assert a.bits.sum() == total
        assert a.power.sum() == pytest.approx(least[total], rel=1e-11, abs=0)
        budget = least[total] * 1.001
        a = loading.maximize_rate(snr, budget, **options)
        assert a.bits.sum() == np.flatnonzero(least <= budget).max()
        assert a.power.sum() <= budget * (1 + 1e-12)


@pytest.mark.parametrize("bits", range(1, 11))
def test_a_budget_or_cap_that_fits_exactly_is_spent(bits):
    snr = np.full(48, 2.0**bits - 1)
    assert (loading.maximize_rate(snr).bits == bits).all()
    assert (loading.maximize_rate(snr, 1e9, max_power=1.0).bits == bits).all()


@settings(max_examples=60)
@given(
    size=st.sampled_from([128, 131, 517, 2047]),
    shape=st.sampled_from(["rayleigh", "smooth", "flat", "whole dB", "120 dB"]),
    levels=st.sampled_from([range(11), range(0, 7, 2), range(2)]),
    seed=st.integers(0, 999),
)
def test_the_gap_rule_on_wide_bands_matches_a_sort_of_every_step(size, shape, levels, seed):
    rng = np.random.default_rng(seed)
    snr = {
        "rayleigh": rng.exponential(100, size),
        "smooth": abs(np.fft.fft(rng.normal(size=(4, 2)) @ [1, 1j], size)) ** 2,
        "flat": np.full(size, 20.0),
        "whole dB": 10 ** (rng.integers(0, 30, size) / 10),
        "120 dB": 10 ** rng.uniform(-6, 6, size),
    }[shape]
    required = 10**0.5 * (2.0 ** np.array(levels) - 1)
    least = np.cumsum(np.sort(np.diff(required) / snr[:, None], axis=None))
    for steps in [1, len(least), *rng.integers(1, len(least), 6)]:
        spent = least[steps - 1]
        for a in (
            loading.minimize_power(snr, steps * levels.step, 5, levels),
            loading.maximize_rate(snr, spent * (1 + 1e-9), 5, levels),
        ):
            assert a.bits.sum() == steps * levels.step
            assert a.power.sum() == pytest.approx(spent, rel=1e-11, abs=0)
            np.testing.assert_allclose(a.power * snr, required[a.bits // levels.step])


@pytest.mark.parametrize("place", [0, 130])
@pytest.mark.parametrize("value", [np.nan, -1, np.inf])
def test_a_bad_snr_in_a_wide_band_is_refused(place, value):
    snr = np.linspace(1, 100, 131)
    snr[place] = value
    with pytest.raises(ValueError, match=f"subcarrier {place};"):
        loading.maximize_rate(snr)
