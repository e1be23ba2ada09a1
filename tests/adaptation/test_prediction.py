"""The predictor, against channels whose future is known."""

import numpy as np
import pytest
from gnuradio.aofdm import _native

STEP = 4000


def amplitudes(time, radians_a_sample):
    random = np.random.default_rng(1)
    speeds, phases = radians_a_sample * random.uniform(0.5, 1, 48), random.uniform(0, 6, 48)
    return 10 + 3 * np.sin(speeds * time + phases)


def trained(radians_a_sample, enabled=True, reports=100):
    predictor = _native.Predictor(enabled)
    for time in range(0, reports * STEP, STEP):
        predictor.add(time, amplitudes(time, radians_a_sample) ** 2, STEP)
    return predictor


def test_it_foresees_a_smooth_channel_and_knows_its_own_error():
    truth, latest = (amplitudes(step * STEP, 1e-4) for step in (100, 99))
    predicted, deviation = trained(1e-4).predict(100 * STEP)
    error = np.std(predicted - truth)
    assert error < 0.3 * np.std(latest - truth)
    assert deviation.mean() == pytest.approx(error, rel=0.5)


def test_where_reports_say_nothing_of_the_future_it_gives_the_mean():
    predictor, random = _native.Predictor(True), np.random.default_rng(2)
    for time in range(0, 300 * STEP, STEP):
        predictor.add(time, random.normal(10, 2, 48) ** 2, STEP)
    predicted, deviation = predictor.predict(300 * STEP)
    assert abs(predicted - 10).mean() < 0.3
    assert deviation.mean() == pytest.approx(2, rel=0.1)


def test_switched_off_it_repeats_the_latest_report():
    predicted, deviation = trained(1e-4, enabled=False).predict(100 * STEP)
    np.testing.assert_allclose(predicted, amplitudes(99 * STEP, 1e-4))
    assert not deviation.any()


def test_a_jump_makes_it_start_again():
    predictor = trained(0)
    predictor.add(100 * STEP, np.full(48, 4.0), STEP)
    assert predictor.epoch == 1
    np.testing.assert_allclose(predictor.predict(101 * STEP)[0], 2)
