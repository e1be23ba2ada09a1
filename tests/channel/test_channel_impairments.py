# SPDX-License-Identifier: GPL-3.0-or-later
"""Each impairment, against its textbook effect."""

import numpy as np
import pytest
from channel_signals import POWER, antennas, db, power, tone, white
from gnuradio.aofdm.channel import Channel, Impairments
from scipy import signal


def impaired(samples, rx_antennas=1, **impairments):
    return Channel(rx_antennas=rx_antennas, impairments=Impairments(**impairments)).process(samples)


@pytest.mark.parametrize("tx", [1, 2])
def test_the_amplifier_saturates_at_its_backoff_and_keeps_the_phase(tx):
    saturation = np.sqrt(POWER / tx * 10**0.6)
    sent = np.zeros((tx, 3), complex)
    sent[-1] = saturation * np.exp(1j) * np.array([0.01, 1, 100])
    channel = Channel(impairments=Impairments(amplifier_backoff_db=6), **antennas(tx, 1))
    expected = saturation * np.exp(1j) * np.array([0.01, 2**-0.25, 1])
    assert np.allclose(channel.process(sent)[0], expected, rtol=1e-5)


def test_phase_noise_is_shared_and_has_its_linewidth():
    received = impaired(np.ones(1_000_000), rx_antennas=2, phase_noise_hz=1e5)
    assert np.array_equal(received[0], received[1])
    assert np.allclose(abs(received), 1, atol=1e-6)
    for lag in (1, 20, 64):  # a Lorentzian line's correlation
        measured = np.mean(received[0, lag:] * received[0, :-lag].conj(), dtype=complex)
        assert -np.log(measured.real) == pytest.approx(np.pi * 1e5 * lag / 20e6, rel=0.06)


@pytest.mark.parametrize(("gain_db", "phase_deg"), [(1, 0), (0, 5), (-0.5, -2)])
def test_iq_imbalance_makes_the_textbook_image(gain_db, phase_deg):
    received = impaired(tone(5 / 64, np.arange(64)), iq_gain_db=gain_db, iq_phase_deg=phase_deg)
    spectrum = abs(np.fft.fft(received[0])) ** 2
    g, c = 10 ** (gain_db / 20), np.cos(np.radians(phase_deg))
    expected = (1 - 2 * g * c + g * g) / (1 + 2 * g * c + g * g)
    assert spectrum[-5] / spectrum[5] == pytest.approx(expected, rel=1e-3)
    assert power(received) == pytest.approx(1)


def test_dc_stays_at_the_receivers_centre():
    channel = Channel(cfo_hz=1e5, rx_antennas=2, impairments=Impairments(dc_db=-6))
    received = channel.process(np.zeros(2000))
    assert np.all(received == received[:, :1])
    assert np.allclose(db(abs(received[:, 0]) ** 2 / POWER), -6)


def test_the_converter_rounds_and_clips():
    sent = white(1, 100_000)
    step = 2 / 2**8
    received = impaired(sent, adc_bits=8)
    assert np.array_equal(received / step, np.round(received / step))
    assert power(received - sent) == pytest.approx(step**2 / 6, rel=0.02)
    assert impaired([5 - 5j], adc_bits=8) == 1 - step - 1j


@pytest.mark.parametrize("width_hz", [3 * 312.5e3, 10e6])
def test_the_interferer_fills_its_band_evenly_with_its_power(width_hz):
    options = {
        "interferer_db": -10,
        "interferer_center_hz": -3.3e6,
        "interferer_width_hz": width_hz,
    }
    received = impaired(np.zeros(500_000), rx_antennas=2, **options)
    f, density = signal.welch(received, 20e6, nperseg=4096, return_onesided=False, detrend=False)
    off_centre = abs(f + 3.3e6) / (width_hz / 2)
    level_db = db(density * width_hz / (POWER / 10))
    assert db(power(received) / POWER) == pytest.approx(-10, abs=0.15)
    assert abs(level_db[:, off_centre < 0.9]).max() < 1.5
    assert level_db[:, off_centre > 1.2].max() < -50


def test_an_interferer_without_width_is_a_tone():
    received = impaired(np.zeros(5000), interferer_db=0, interferer_center_hz=1e6)[0]
    assert np.allclose(received / received[0], tone(1 / 20, np.arange(5000)), atol=1e-5)
    assert power(received) == pytest.approx(POWER)


def test_an_impairment_leaves_the_seeds_fading_and_noise_alone():
    sent = white(1, 3000)
    extra = Impairments(interferer_db=0, interferer_width_hz=1e6)
    plain, jammed = (Channel("indoor", 10, impairments=i).process(sent) for i in (None, extra))
    alone = Channel(impairments=extra).process(0 * sent)
    assert np.allclose(jammed - alone, plain, atol=1e-6)
