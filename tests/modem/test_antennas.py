"""Two antennas, and channels that move."""

import numpy as np
import pytest
from gnuradio.aofdm import channel, modem
from gnuradio.aofdm.sim.baselines import best_fixed
from modem_signals import closed_loop, payloads_of, random_payloads, receive, stream, through

SET_UPS = [(1, 1), (1, 2), (2, 1), (2, 2)]
TWO = modem.Waveform(tx_antennas=2)


def test_two_antennas_share_the_same_power():
    sent = stream([bytes(500)], waveform=TWO)
    assert np.mean(abs(sent) ** 2, axis=1) == pytest.approx([1 / 32] * 2, rel=0.01)


@pytest.mark.parametrize(("transmit", "antennas"), SET_UPS)
def test_the_snr_reported_is_that_after_the_detector(transmit, antennas):
    waveform = modem.Waveform(tx_antennas=transmit)
    air = channel.Channel("rayleigh", 20, waveform=waveform, rx_antennas=antennas, seed=3)
    frames = receive(air.process(stream(random_payloads([300] * 10), waveform=waveform)), waveform)
    gain = (abs(air.frequency_response()[..., 1]) ** 2).sum() / transmit
    assert np.mean([frame.snr for frame in frames]) == pytest.approx(gain * 100 * 64 / 52, rel=0.08)


@pytest.mark.parametrize(
    "gains",
    [
        [[1, 0], [1j, 0]],
        [[0, 1], [0, 1]],
        [[0, 0], [1, 1j]],
        [[1, 1], [0, 0]],
        [[1, -1], [1, -1]],
        [[1, 1], [-1, -1]],
        [[0, 0], [0, 1]],
    ],
)
@pytest.mark.parametrize("snr_db", [20, None])
def test_dead_or_cancelling_antennas_do_not_stop_the_link(gains, snr_db):
    link = closed_loop(np.array(gains)[..., None], snr_db, TWO, rx_antennas=2, air={"cfo_hz": 4e5})
    assert link.run(3).frame_loss == 0
    assert link.run(20).goodput > 1.6


def hilly(transmit):
    return modem.Waveform(2048, 452, transmit)


@pytest.mark.parametrize(("transmit", "antennas"), SET_UPS)
def test_hilly_terrain_has_no_floor_when_still(transmit, antennas):
    waveform, payloads = hilly(transmit), random_payloads([8000] * 4)
    for seed in range(3):
        options = {"waveform": waveform, "rx_antennas": antennas, "seed": seed, "cfo_hz": 2.5e4}
        heard = through(stream(payloads, "1024qam 3/4", waveform), "cost207-ht", 48, **options)
        assert payloads_of(receive(heard, waveform)) == payloads


def test_the_combiner_has_a_floor_there_and_knows_it():
    waveform, payloads = hilly(2), random_payloads([8000] * 3)
    heard = through(stream(payloads, "64qam none", waveform), "cost207-ht", 50, waveform=waveform)
    combiner = modem.Receiver(waveform, detector="combiner")
    assert combiner.process(heard) == []
    assert np.median(combiner.status()["snr"]) < 300
    assert payloads_of(receive(heard, waveform)) == payloads


@pytest.mark.parametrize(("speed_kmh", "delay_us"), [(60, 81), (60, 810), (100, 81), (100, 810)])
@pytest.mark.parametrize(("transmit", "antennas"), SET_UPS)
def test_the_loop_closes_over_hilly_terrain_at_speed(transmit, antennas, speed_kmh, delay_us):
    link = closed_loop(
        "cost207-ht",
        20,
        hilly(transmit),
        rx_antennas=antennas,
        air={"speed_kmh": speed_kmh},
        packet_bytes=4000,
        feedback_delay_samples=20 * delay_us,
    )
    link.run(15)
    result = link.run(40)
    assert result.frame_loss < 0.35
    assert result.goodput > 0.85


@pytest.mark.parametrize("seed", range(3))
def test_fast_fading_is_taken_neither_for_a_gain_step_nor_for_distortion(seed):
    options = {"tx": {"fixed": "16qam 1/2"}, "air": {"speed_kmh": 100}, "packet_bytes": 4000}
    link = closed_loop("cost207-ht", 20, hilly(2), seed=seed, **options)
    link.run(5)
    assert link.run(60).passed >= 59


@pytest.mark.parametrize(
    ("speed_kmh", "delay_samples"), [(0, 0), (30, 0), (100, 8000), (100, 200_000)]
)
def test_adaptive_goodput_keeps_up_with_the_best_fixed_mode(speed_kmh, delay_samples):
    link = closed_loop(air={"speed_kmh": speed_kmh}, feedback_delay_samples=delay_samples, seed=11)
    link.run(100)
    start = link.time
    adaptive = link.run(900).goodput
    assert adaptive > 0.95 * best_fixed(link.setup, link.time, start)[1].goodput


def test_prediction_gains_on_a_moving_channel():
    goodputs = []
    for predict in (True, False):
        link = closed_loop(
            tx={"predict": predict}, air={"speed_kmh": 60}, feedback_delay_samples=8000
        )
        goodputs.append(link.run_until(3_000_000).goodput)
    assert goodputs[0] > 1.02 * goodputs[1]
