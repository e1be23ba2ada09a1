# SPDX-License-Identifier: GPL-3.0-or-later
"""The intervals of a measurement, on slots whose true loss is known."""

import numpy as np
import pytest
from gnuradio.aofdm.apps.measurement.plan import Slot
from gnuradio.aofdm.apps.measurement.trials import channel_lags, totals_of
from scipy.signal import lfilter
from scipy.special import ndtr


def slot(frames, passed, frame_samples=4000, snr_db=20):
    return Slot(0, 0, frames, frames * frame_samples, passed=passed, snr_db=snr_db)


def totals(slots):
    return totals_of(slots, channel_lags([slots]), 1000)


def fading_slots(random, count, correlation):
    """A slot's loss is ndtr(fade - 1), with a normal fade, so the mean is ndtr(-1 / sqrt(2))."""
    noise = random.normal(size=count + 200) * np.sqrt(1 - correlation**2)
    fades = lfilter([1], [1, -correlation], noise)[200:]
    passed = random.binomial(20, ndtr(1 - fades))
    return [slot(20, count, snr_db=20 - 2 * fade) for count, fade in zip(passed, fades)]


@pytest.mark.parametrize("correlation", [0, 0.5, 0.8])
def test_intervals_cover_the_truth_though_slots_are_correlated(correlation):
    # Intervals that took the slots as independent would cover it half the time at 0.8.
    random, loss = np.random.default_rng(0), ndtr(-np.sqrt(0.5))
    runs = [totals(fading_slots(random, 300, correlation)) for _ in range(200)]
    for metric, truth in (("frame_loss", loss), ("goodput", 2 * (1 - loss))):
        _, low, high = np.transpose([run.estimate(metric) for run in runs])
        assert 0.9 <= np.mean((low <= truth) & (truth <= high)) < 1


def test_a_run_that_is_short_for_its_channel_is_marked():
    random = np.random.default_rng(0)
    assert totals(fading_slots(random, 100, 0.97)).is_too_short
    assert not totals(fading_slots(random, 100, 0)).is_too_short


def test_with_no_loss_the_bound_depends_on_the_channels_that_were_met():
    steady = totals([slot(20, 20)] * 100).estimate("frame_loss")
    assert steady == pytest.approx((0, 0, 1 - 0.025 ** (1 / 100)))
    five_channels = [slot(20, 20, snr_db=snr_db) for snr_db in np.repeat([20, 26, 18, 24, 21], 20)]
    assert totals(five_channels).estimate("frame_loss").high > 0.3


def test_each_slot_weighs_as_the_same_number_of_frames_as_in_a_sweep():
    both = totals([slot(40, 40, 2000), slot(10, 5, 8000)] * 5)
    assert both.estimate("frame_loss").value == pytest.approx(0.25)
    assert both.estimate("goodput").value == pytest.approx(1.5 * 8000 / (2000 + 8000))


def test_one_slot_gives_no_estimate():
    assert totals([slot(20, 10)]).estimate("goodput") is None
