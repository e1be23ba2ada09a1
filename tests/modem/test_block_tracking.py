# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames of LDPC blocks are tracked through motion, and their measurements are true."""

import numpy as np
import pytest
from block_frames import block_frame, demodulator, new_blocks, padded, passed, read_frames
from gnuradio.aofdm import _native, channel, modem
from gnuradio.aofdm.adaptation.midambles import best_period


def heard_frames(count, blocks, order, period, *air_arguments, shape=None, **air_options):
    shape = shape or modem.Waveform()
    air = channel.Channel(*air_arguments, waveform=shape, clock_ppm=20, **air_options)
    rx = demodulator(shape, air.rx_antennas)
    sent = (
        block_frame(blocks, order, shape, period=period, repeats=2, number=n) for n in range(count)
    )
    return [frame for each in sent for frame in read_frames(air.process(padded(each)), rx=rx)]


def rms_doppler(speed_kmh, symbol_len=80):
    return 2 * np.pi * speed_kmh / 3.6 * 2.4e9 / 3e8 * symbol_len / 20e6 / 2**0.5


@pytest.mark.parametrize(("order", "snr_db"), [(2, 0.25), (8, 19.5)])
def test_white_noise_needs_only_half_a_db_more_than_an_ideal_receiver(order, snr_db):
    blocks = new_blocks(1, 1000, 16064 if order == 2 else 10710)
    frames = heard_frames(60, blocks, order, 0, "awgn", snr_db + 0.5, cfo_hz=1e5)
    assert sum(frame.crc_ok for frame in frames) >= 54


@pytest.mark.parametrize("antennas", [1, 2])
def test_midambles_carry_long_frames_at_300_km_h(antennas):
    options = {"shape": modem.Waveform(64, 16, antennas), "speed_kmh": 300}
    shares = {}
    for period in (0, 16):
        frames = heard_frames(20, new_blocks(4, 1000, 11520), 6, period, "indoor", 25, **options)
        shares[period] = np.mean([passed(frame) for frame in frames])
    assert shares[0] < 0.3
    assert shares[16] > 0.95
    assert np.median([frame.doppler for frame in frames]) == pytest.approx(
        rms_doppler(300), rel=0.25
    )
    assert sum(bool(frame.bursts) for frame in frames[4:]) <= 2


@pytest.mark.parametrize(
    ("shape", "profile", "blocks"),
    [(modem.Waveform(), "indoor", 2), (modem.Waveform(2048, 452, 2), "cost207-ht", 12)],
    ids=["indoor", "hilly"],
)
def test_motion_shows_with_no_midambles_and_no_block_that_passes(shape, profile, blocks):
    hopeless = new_blocks(blocks, 1000, 7000)
    frames = heard_frames(15, hopeless, 4, 0, profile, 20, shape=shape, speed_kmh=100)
    assert not any(any(passed(frame)) for frame in frames)
    assert 0.4 < frames[-1].doppler / rms_doppler(100, shape.symbol_len) < 2


@pytest.mark.parametrize("period", [0, 8])
@pytest.mark.parametrize("coded_bits", [7000, 16000], ids=["failing", "passing"])
def test_a_still_channel_has_true_snrs_and_needs_no_midambles(period, coded_bits):
    frames = heard_frames(40, new_blocks(2, 1000, coded_bits), 4, period, "awgn", 15)
    assert {frame.crc_ok for frame in frames} == {coded_bits > 8032}
    snr = np.mean([frame.snr for frame in frames])
    assert 10 * np.log10(snr * 52 / 64) == pytest.approx(15, abs=0.3)
    assert np.mean([best_period(frame.doppler, snr, 40) > 0 for frame in frames]) < 0.1


@pytest.mark.parametrize("period", [0, 8, 64])
def test_a_channel_that_stops_moving_is_soon_known_to_be_still(period):
    air, rx = channel.Channel("awgn", 15), demodulator()
    fast = channel.Channel("indoor", 30, doppler_hz=12000)
    blocks = new_blocks(2, 1000, 16000)
    for _ in range(10):
        frames = read_frames(fast.process(padded(block_frame(blocks, 2, period=1))), rx=rx)
    assert frames[0].doppler > 0.1
    sent = padded(block_frame(blocks, period=period, repeats=4))
    frames = [frame for _ in range(8) for frame in read_frames(air.process(sent), rx=rx)]
    assert [frame.crc_ok for frame in frames[3:]] == [True] * 5
    assert all(abs(frame.snr_db - 15) < 1 for frame in frames[3:])
    assert frames[-1].doppler < 0.003


@pytest.mark.parametrize("antennas", [1, 2])
@pytest.mark.parametrize(("snr_db", "period"), [(15, 8), (60, 16)])
def test_midambles_never_make_the_estimate_diverge(antennas, snr_db, period):
    shape = modem.Waveform(32, 8, antennas)
    for seed in range(15):
        frames = heard_frames(
            4, new_blocks(8, 200, 4000), 2, period, "awgn", snr_db, shape=shape, seed=seed
        )
        assert [frame.crc_ok and frame.snr_db < snr_db + 2 for frame in frames] == [True] * 4


def test_the_period_falls_as_the_speed_rises():
    periods = [best_period(doppler, 100, 25) for doppler in np.geomspace(2e-3, 0.4, 50)]
    assert periods == sorted(periods, reverse=True)
    assert periods[0] >= 48
    assert 1 <= periods[-1] <= 2
    assert best_period(0, 100, 25) == best_period(rms_doppler(3), 100, 25) == 0
    odd = [best_period(*each) for each in [(None, 1, 1), (0.1, 0, 0), (1e-3, 1e7, 1e5)]]
    assert {*periods, *odd} <= set(_native.MIDAMBLE_PERIODS)
    assert odd[0] > 0
