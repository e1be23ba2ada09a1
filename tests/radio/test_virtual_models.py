"""The virtual radio's models and analog faults, against closed forms."""

import ctypes as c
import uuid

import numpy as np
import pytest
from soapy_radio import END_BURST, HAS_TIME, HEADROOM, OVERFLOW, RATE, RX, TIME_ERROR, TX
from virtual_radios import needs_driver

pytestmark = needs_driver

FRAME_POWER, SIZE = 1 / 16, 8000
CLEAN = {"dc": -200, "iq_gain": 0, "iq_phase": 0, "phase_noise": 0, "saturation": 200}


def tone(hz, amplitude=0.25):
    return amplitude * np.exp(2j * np.pi * hz / RATE * np.arange(SIZE))


def db(power):
    return 10 * np.log10(power + 1e-15)


def level_db(samples, hz):
    """The power at one frequency, relative to a frame's."""
    turn = np.exp(-2j * np.pi * hz / RATE * np.arange(len(samples)))
    return db(abs(np.mean(samples * turn)) ** 2 / HEADROOM**2 / FRAME_POWER)


def take(radio, rx, count):
    parts = []
    while sum(map(len, parts)) < count:
        parts.append(radio.read(rx)[0])
    return np.concatenate(parts)[:count]


def heard(radio, *bursts):
    """Sends each (radio, samples) at one time. Returns what `radio` receives from then on."""
    streams = [sender.stream(TX) for sender, _ in bursts]
    rx = radio.stream(RX)
    first, time_ns = radio.read(rx)
    for (sender, samples), tx in zip(bursts, streams):
        ahead_ns = sender.time_ns() - radio.time_ns() if sender is not radio else 0
        sender.write(tx, samples, END_BURST | HAS_TIME, time_ns + ahead_ns + 20_000_000)
    return take(radio, rx, 20000 + SIZE)[20000 - len(first) :][:SIZE]


def test_dc_and_the_iq_image_have_their_levels_and_an_lo_offset_removes_them(open_radio):
    faults = {"dc": -20, "iq_gain": 1, "iq_phase": 5}
    radio = open_radio(**faults)
    samples = heard(radio, (radio, tone(1e5)))
    slant = 10 ** (1 / 20) * np.exp(1j * np.radians(5))
    assert level_db(samples, 0) == pytest.approx(-20 - db(HEADROOM**2), abs=0.1)
    assert level_db(samples, -1e5) == pytest.approx(
        db(abs((1 - slant) / (1 + slant)) ** 2), abs=0.1
    )

    radio = open_radio(air=uuid.uuid4().hex, **faults)
    for part, hz in ((b"RF", 2.401e9), (b"BB", 1e6)):
        radio.call("setFrequencyComponent", RX, c.c_size_t(), part, c.c_double(hz), None)
    samples = heard(radio, (radio, tone(1e5)))
    assert max(level_db(samples, 0), level_db(samples, -1e5)) < -70 < -1 < level_db(samples, 1e5)


def test_phase_noise_has_its_linewidth(open_radio):
    radio = open_radio(phase_noise=500)
    samples = heard(radio, (radio, tone(0)))
    steps = np.angle(samples[1:] / samples[:-1])
    assert steps.var() == pytest.approx(2 * np.pi * 500 / RATE, rel=0.06)


@pytest.mark.parametrize(("gain_db", "drive"), [(89.75, 1), (79.75, 0.1)])
def test_the_amplifier_compresses_by_its_gain_and_starts_slowly(open_radio, gain_db, drive):
    radio = open_radio(saturation=0, transient=0.001)
    radio.set("Gain", TX, gain_db)
    amplitudes = abs(heard(radio, (radio, tone(0)))) / HEADROOM / 0.25
    assert amplitudes[1000:] == pytest.approx((1 + drive**2) ** -0.25, rel=1e-3)
    assert amplitudes[500] == pytest.approx(amplitudes[1000] / 4, rel=0.01)


@pytest.mark.parametrize("width_hz", [0, 1e5])
def test_a_spur_or_a_band_of_noise(open_radio, width_hz):
    radio = open_radio(spur=-10, spur_offset=2e5, spur_width=width_hz)
    samples = take(radio, radio.stream(RX), 20000)
    power = abs(np.fft.fft(samples) / len(samples)) ** 2 / HEADROOM**2 / FRAME_POWER
    inside = abs(np.fft.fftfreq(len(samples), 1 / RATE) - 2e5) <= 0.55 * width_hz + 1
    assert db(power[inside].sum()) == pytest.approx(-10, abs=0.4)
    assert power[~inside].sum() < 0.01 * power.sum()


@pytest.mark.parametrize(
    ("bandwidth_hz", "offset_hz", "hz", "least_db", "most_db"),
    [(56e6, 0, 3e5, -0.1, 0.1), (6e5, 0, 3e5, -3.3, -2.7), (56e6, 3e5, 3.5e5, -200, -35)],
)
def test_the_filters_pass_the_band_alone(
    open_radio, bandwidth_hz, offset_hz, hz, least_db, most_db
):
    radio = open_radio(model="b210", **CLEAN)
    radio.set("Bandwidth", RX, bandwidth_hz)
    radio.set("Frequency", TX, 2.4e9 + offset_hz)
    assert least_db < level_db(heard(radio, (radio, tone(hz)))[100:], hz + offset_hz) < most_db


@pytest.mark.parametrize(("bandwidth_hz", "is_overloaded"), [(56e6, True), (1.5e6, False)])
def test_an_echo_outside_the_band_overloads_the_adc(open_radio, bandwidth_hz, is_overloaded):
    radio, peer = open_radio(model="b210", echo=40, **CLEAN), open_radio()
    radio.set("Bandwidth", RX, bandwidth_hz)
    radio.set("Frequency", TX, 2.41e9)
    samples = heard(radio, (peer, tone(1e5)), (radio, tone(0)))[3000:5000]
    assert level_db(samples, 1e5) < -15 if is_overloaded else abs(level_db(samples, 1e5)) < 0.1
    # The decimator hides the clipping from the host.
    assert abs(samples).max() < 0.5


@pytest.mark.parametrize(
    ("model", "port", "least_db", "most_db"),
    [
        ("b210", "TX/RX", -400, -60),
        ("limesdr", "LNAL", -20.2, -19.8),
        ("limesdr", "LNAH", -0.2, 0.2),
    ],
)
def test_the_wrong_port_hears_little(open_radio, model, port, least_db, most_db):
    radio = open_radio(model=model, **CLEAN)
    radio.set("Antenna", RX, port)
    assert least_db < level_db(heard(radio, (radio, tone(0)))[100:], 0) < most_db


@pytest.mark.parametrize(("model", "reports"), [("pluto", 0), ("limesdr", 0), ("hackrf", 1)])
def test_which_drivers_report_an_overflow(open_radio, model, reports):
    radio = open_radio(model=model, overflow=0.001)
    rx = radio.stream(RX)
    results = [radio.read(rx) for _ in range(3)]
    assert any(result == OVERFLOW for result in results) == reports
    if model == "limesdr":
        assert results[2][1] - results[1][1] > 1e9 * 5000 / RATE


@pytest.mark.parametrize(("model", "samples"), [("limesdr", 4_194_304), ("hackrf", 15 * 131072)])
def test_the_long_buffers_take_seconds_at_once(open_radio, model, samples):
    # A receiver that never reads holds the air's time.
    radio, other = open_radio(model=model), open_radio()
    other.read(other.stream(RX))
    taken = radio.offer(radio.stream(TX), np.zeros(2 * samples), 0)
    assert taken == pytest.approx(samples, rel=0.001)


def test_a_usrp_gives_an_error_for_each_late_packet(open_radio):
    radio = open_radio(model="n210")
    tx = radio.stream(TX)
    radio.write(tx, np.ones(3 * 363), END_BURST | HAS_TIME, radio.time_ns() - 10**6)
    radio.write(tx, np.ones(10), END_BURST)
    assert [radio.event(tx) for _ in range(4)] == [TIME_ERROR] * 3 + [0]
