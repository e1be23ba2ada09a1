# SPDX-License-Identifier: GPL-3.0-or-later
"""What all the loaders share: batches, the forms of input, and refusals."""

import functools

import numpy as np
import pytest
from gnuradio.aofdm import loading
from loading_cases import GAP_RULE

pytestmark = pytest.mark.filterwarnings("error")

TOTALS = {"maximize_rate": 8.0, "minimize_power": 24, "minimize_ber": 3}
SNR = np.array([3.0, 20, 7, 90, 41, 15, 2, 60])


@pytest.fixture(
    params=[(aim, name) for aim, names in loading.ALGORITHMS.items() for name in names],
    ids="-".join,
)
def load(request):
    aim, algorithm = request.param
    return lambda snr: getattr(loading, aim)(snr, TOTALS[aim], algorithm=algorithm)


def test_a_batch_equals_its_channels_one_by_one(load):
    snr = np.random.default_rng(0).exponential(30, (8, 3, 2)).T
    snr[1, 1, 4] = 0
    before = snr.copy()
    batch = load(snr)
    np.testing.assert_array_equal(snr, before)
    for index in np.ndindex(2, 3):
        one = load(snr[index])
        np.testing.assert_array_equal(batch.bits[index], one.bits)
        np.testing.assert_allclose(batch.power[index], one.power)
        assert batch.iterations[index] == one.iterations > 0


def test_lists_and_other_number_types_give_the_same(load):
    for snr in (SNR.tolist(), SNR.astype(np.uint8), SNR.astype(">f4")):
        np.testing.assert_array_equal(load(snr).power, load(SNR).power)


def test_the_ends_of_the_range_of_snr_give_finite_powers(load):
    for snr in ([1e60] * 8, [1e-60] * 8, [1e60, 1e60, 1e-60, 1e-60, 1, 1, 5e-324, -0.0]):
        a = load(snr)
        assert np.isfinite(a.power).all()
        assert a.power.min() >= 0


@pytest.mark.parametrize(
    ("snr", "cause"),
    [
        ([1, np.nan], "NaN at subcarrier 1"),
        (-SNR, "negative value -3 .* dB"),
        ([SNR, SNR * np.nan], "channel 1 of the batch: snr holds NaN"),
        ([1, np.inf], "finite"),
        ([], "empty"),
        (np.ones((0, 4)), "empty"),
        (5.0, "single number"),
        ([1j, 2], "complex"),
        (["1", "2"], "real numbers"),
        (None, "real numbers"),
        ([[1, 2], [3]], "different lengths"),
        (np.ma.masked_equal([1, 2], 2), "masked"),
        (np.broadcast_to(1.0, 2**22 + 1), "the limit is"),
    ],
)
def test_bad_snrs_are_refused_with_the_cause(load, snr, cause):
    with pytest.raises(ValueError, match=cause):
        load(snr)


rate = functools.partial(loading.maximize_rate, SNR)
power = functools.partial(loading.minimize_power, SNR)
ber = functools.partial(loading.minimize_ber, SNR)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: rate(algorithm="lee_jeon"), "'lee_jeon'; choose from optimal, water_level"),
        (lambda: rate(-1.0), "total_power is -1"),
        (lambda: rate(np.nan, algorithm="leke"), "total_power is nan"),
        (lambda: rate([1, 2]), "total_power has shape"),
        (lambda: rate(0.1, levels=[2, 4]), "cannot be met.*add 0 to levels"),
        (lambda: rate(4, levels=[2, 4], algorithm="chow"), "cannot be met: at flat power"),
        (lambda: rate(gap_db=np.inf), "gap_db is inf"),
        (lambda: rate(gap_db="3"), "gap_db is '3'"),
        (lambda: rate(levels=[0, 1.5]), "levels holds 1.5"),
        (lambda: rate(levels=range(10**12)), "levels holds 16"),
        (lambda: rate(levels=[]), "above 0"),
        (lambda: rate(levels=6), "levels is 6"),
        (lambda: rate(required_snr=GAP_RULE[:5]), "has 5 values"),
        (lambda: rate(required_snr=GAP_RULE + 1), r"required_snr\[0\] is 1"),
        (lambda: rate(required_snr=[0, -2, 3], levels=range(3)), "not dB"),
        (lambda: rate(required_snr=[0, 4, 3], levels=range(3)), "must not be less"),
        (lambda: rate(required_snr=GAP_RULE, gap_db=1), "replaces the gap"),
        (lambda: rate(required_snr=GAP_RULE, algorithm="leke"), "leke .* required_snr"),
        (lambda: rate(max_power=-1), "max_power holds -1"),
        (lambda: rate(max_power=1, algorithm="chow"), "max_power is an option of optimal"),
        (lambda: rate(mask=[0, 3]), "booleans"),
        (lambda: rate(mask=[True, False]), "mask has shape"),
        (lambda: rate(step_size=0.5), "option of water_level"),
        (lambda: rate(step_size=0, algorithm="water_level"), "step_size is 0"),
        (lambda: rate(max_iterations=0, algorithm="water_level"), "max_iterations is 0"),
        (lambda: power(81), "at most 80 bits"),
        (lambda: power(7, levels=(0, 2, 4)), "no choice of the levels"),
        (lambda: power(2.5), "total_bits is 2.5"),
        (lambda: power(-1), "total_bits is -1"),
        (lambda: power(10**30), "total_bits is 1"),
        (lambda: ber(7), "mean_bits 7 .* cannot be met"),
        (lambda: ber(3.3), "not a whole number"),
        (lambda: ber(2.25, algorithm="hwang"), "both subcarriers of a pair"),
        (lambda: ber(4, group_size=1), "group_size is 1"),
        (lambda: ber(4, grouping="sorted"), "choose from dealt"),
        (lambda: ber(4, levels=(2, 8)), "levels holds 8.*coefficients"),
        (lambda: ber(4, coefficients="2/3"), "choose from uncoded"),
        (lambda: ber(2, [2], coefficients={2: (1, -1)}), "two positive numbers"),
        (lambda: ber(4, algorithm="hwang", search="full"), "not of hwang"),
        (lambda: ber(4, algorithm="exact_ber", equal_power=True), "not of exact_ber"),
        (lambda: ber(4, equal_power=True, negative_power="drop"), "equal_power gives none"),
        (lambda: loading.minimize_ber(np.ones(64), 4, group_size=64, search="full"), "the limit"),
        (lambda: loading.snr_gap_db(0.3), "below 0.2"),
        (lambda: loading.snr_gap_db(1e-3, "shannon"), "choose from"),
    ],
)
def test_bad_options_are_refused_with_the_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


@pytest.mark.parametrize("algorithm", ["optimal", "hughes_hartogs"])
def test_each_channel_of_a_batch_can_have_its_own_total(algorithm):
    snr = np.stack([SNR, SNR])
    a = loading.minimize_power(snr, [5, 17], algorithm=algorithm)
    assert a.bits.sum(axis=1).tolist() == [5, 17]
    again = loading.maximize_rate(snr, a.power.sum(axis=1), algorithm=algorithm)
    np.testing.assert_array_equal(again.bits, a.bits)
