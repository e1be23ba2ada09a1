"""Pacing, tuning correction, lag detection and recording, with no radio."""

import threading

import numpy as np
import pytest
from gnuradio import aofdm
from gnuradio.aofdm.mac.late_bursts import LateBursts
from gnuradio.aofdm.radio import recorder
from gnuradio.aofdm.radio.lag_detector import LagDetector
from gnuradio.aofdm.radio.stream_pacing import StreamPacer
from gnuradio.aofdm.radio.tuning_correction import TuningCorrection

RATE = 2e6


@pytest.mark.parametrize("ppm", [-400, 0, 400])
def test_the_transmit_queue_stays_short_through_a_stall_and_never_drains(ppm):
    time_s, queued, rate = 0.0, 0.0, RATE * (1 + ppm * 1e-6)
    pacer, lengths = StreamPacer(RATE, 20000, lambda: time_s), []
    for step in range(20000):
        step_s = 1.5 if step == 100 else 65536 / rate
        time_s, before = time_s + step_s, pacer.limit
        queued = max(0, queued - step_s * rate)
        lengths.append(queued)
        pacer.follow(round(time_s * rate))
        queued += pacer.limit - before
    assert 0 < min(lengths[1:100] + lengths[101:]) <= max(lengths) < 0.1 * RATE


def test_pacing_needs_a_stream_and_a_receiver():
    with pytest.raises(ValueError, match="paced needs"):
        aofdm.transceiver(sample_rate=RATE, address=1, paced=True)


@pytest.mark.parametrize(("ppm", "lost"), [(-400, 0), (400, 0), (0, 65536)])
def test_a_loss_is_told_from_drift_and_from_a_short_stall(ppm, lost):
    detector, lags = LagDetector(RATE), []
    for time_s in np.cumsum(np.random.default_rng(0).uniform(0.01, 0.012, 20000)):
        taken_s = 50 if 50 < time_s < 50.1 else time_s
        received = int(taken_s * RATE * (1 + ppm * 1e-6)) // 65536 * 65536 - lost * (time_s > 100)
        lags += filter(None, [detector.check(time_s, received)])
    assert [lag.samples for lag in lags] == pytest.approx([lost] * bool(lost), rel=0.15)
    assert all(lag.begin < 100 * RATE - lost < lag.end for lag in lags)


def test_the_correction_ignores_old_frames_and_outliers_and_forgets():
    correction = TuningCorrection(RATE)
    assert not correction.update(0.1, [15e3] * 5)
    assert correction.update(0.2, [290e3, 290e3, -400e3, 290e3, 290e3])
    assert not correction.update(0.4, [290e3] * 9)
    assert not correction.update(1, [100] * 9)
    assert correction.hz == 290e3
    assert (correction.update(2, [390e3] * 5), correction.hz) == (True, 500e3)
    assert (correction.update(5.1, []), correction.hz) == (True, 0)


def test_late_bursts_are_those_never_acknowledged():
    late = LateBursts()
    for end in range(100, 1100, 100):
        late.sent(end, 0)
    late.acknowledged = 7
    assert late.count(1000) == 0
    late.errors = 90
    assert late.count(1000) == 3


def test_a_stalled_disk_does_not_stop_the_modem_and_its_gap_is_marked(monkeypatch):
    monkeypatch.setattr(recorder, "_MOST_WAITING_BYTES", 1000)
    released, wrote = threading.Event(), threading.Semaphore(0)

    class Disk:
        def write(self, data):
            assert released.wait(100)
            wrote.release()
            return len(data)

    samples, writer = np.zeros((1, 100), np.complex64), recorder.Recorder(Disk(), 1e9)
    for clock in range(0, 500, 100):
        writer.add(samples, clock)
    released.set()
    assert wrote.acquire(timeout=100)
    assert wrote.acquire(timeout=100)
    writer.add(samples, 500)
    writer.close()
    places = [(one["core:sample_start"], one["core:global_index"]) for one in writer.captures]
    assert (places, writer.samples) == ([(0, 0), (200, 500)], 300)
