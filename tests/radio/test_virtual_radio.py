"""The virtual radio, through SoapySDR's C interface."""

import ctypes as c
import ctypes.util

import numpy as np
import pytest
from virtual_radios import Air, needs_driver, wait_until

pytestmark = needs_driver

TX, RX = 0, 1
END_BURST, HAS_TIME = 2, 4
OVERFLOW, TIME_ERROR, UNDERFLOW = -4, -6, -7
RATE, HEADROOM = 1e6, 0.5


class Radio:
    def __init__(self, arguments):
        self.soapy = c.CDLL(ctypes.util.find_library("SoapySDR"))
        for name in ("makeStrArgs", "setupStream"):
            getattr(self.soapy, "SoapySDRDevice_" + name).restype = c.c_void_p
        self.soapy.SoapySDRDevice_lastError.restype = c.c_char_p
        self.soapy.SoapySDRDevice_getHardwareTime.restype = c.c_longlong
        self.device = c.c_void_p(self.soapy.SoapySDRDevice_makeStrArgs(arguments.encode()))

    def call(self, name, *arguments):
        return getattr(self.soapy, "SoapySDRDevice_" + name)(self.device, *arguments)

    def stream(self, direction, channels=1):
        listed = (c.c_size_t * channels)(*range(channels))
        stream = self.call("setupStream", direction, b"CF32", listed, c.c_size_t(channels), None)
        if not stream:
            raise ValueError(self.soapy.SoapySDRDevice_lastError().decode())
        self.call("activateStream", c.c_void_p(stream), 0, c.c_longlong(), c.c_size_t())
        return c.c_void_p(stream)

    def _move(self, name, stream, samples, flags, time):
        rows, count = (c.c_void_p * 1)(samples.ctypes.data), c.c_size_t(len(samples))
        return self.call(name, stream, rows, count, c.byref(c.c_int(flags)), time, c.c_long(10**6))

    def write(self, stream, samples, flags, time_ns=0):
        samples = np.asarray(samples, np.complex64)
        taken = self._move("writeStream", stream, samples, flags, c.c_longlong(time_ns))
        assert taken == len(samples)

    def read(self, stream):
        """2000 samples and their time, or an error's code."""
        samples, time_ns = np.zeros(2000, np.complex64), c.c_longlong()
        count = self._move("readStream", stream, samples, 0, c.byref(time_ns))
        return count if count < 0 else (samples[:count], time_ns.value)

    def event(self, stream):
        unused = map(c.byref, (c.c_size_t(), c.c_int(), c.c_longlong()))
        return self.call("readStreamStatus", stream, *unused, c.c_long(10**6))

    def time_ns(self, what=b""):
        return self.call("getHardwareTime", what)


@pytest.fixture
def open_radio():
    air, opened = Air(snr=200), []

    def make(**arguments):
        opened.append(Radio(air.soapy(**arguments)))
        return opened[-1]

    yield make
    for radio in opened:
        radio.call("unmake")


def test_a_timed_burst_arrives_on_its_sample_clipped_and_rounded(open_radio):
    radio = open_radio()
    tx, rx = radio.stream(TX), radio.stream(RX)
    _, time_ns = radio.read(rx)
    radio.write(tx, [0.5, 3, 1e-6, 0.25j], END_BURST | HAS_TIME, time_ns + 22_000_000)
    heard = np.concatenate([radio.read(rx)[0] for _ in range(12)])
    expected = np.zeros(len(heard))
    expected[20000:20004] = [0.5, 1, 0, 0.25]
    np.testing.assert_allclose(abs(heard), HEADROOM * expected, atol=5e-5)
    steps = heard.view(np.float32) * 32767
    np.testing.assert_allclose(steps, np.round(steps), atol=0.01)
    assert radio.event(tx) == 0


def test_a_late_burst_is_reported_and_not_sent(open_radio):
    radio = open_radio()
    tx, rx = radio.stream(TX), radio.stream(RX)
    _, time_ns = radio.read(rx)
    radio.write(tx, np.ones(8000), END_BURST | HAS_TIME, time_ns)
    assert radio.event(tx) == TIME_ERROR
    assert not any(radio.read(rx)[0].any() for _ in range(8))


def test_an_injected_overflow_skips_time(open_radio):
    radio = open_radio(overflow=0.004)
    rx = radio.stream(RX)
    first, second, overflow, third = (radio.read(rx) for _ in range(4))
    assert (second[1] - first[1], overflow) == (pytest.approx(2e6, abs=1), OVERFLOW)
    assert third[1] - second[1] == pytest.approx(7e6, abs=1)


def test_in_real_time_a_slow_host_underflows_and_overflows(open_radio):
    radio = open_radio(realtime=1)
    tx, rx = radio.stream(TX), radio.stream(RX)
    radio.write(tx, np.ones(100), 0)
    began = radio.time_ns()
    wait_until(lambda: radio.time_ns() > began + 200e6)
    radio.write(tx, np.ones(100), 0)
    assert (radio.event(tx), radio.read(rx)) == (UNDERFLOW, OVERFLOW)


def test_gains_count_once_there_is_a_loss(open_radio):
    radio = open_radio(loss=70)
    for direction, gain_db in ((TX, 20), (RX, 30)):
        radio.call("setGain", direction, c.c_size_t(), c.c_double(gain_db))
    tx, rx = radio.stream(TX), radio.stream(RX)
    radio.write(tx, np.ones(10), END_BURST)
    peak = max(abs(radio.read(rx)[0]).max() for _ in range(5))
    assert peak == pytest.approx(0.1 * HEADROOM, rel=0.01)


@pytest.mark.parametrize(("first", "second"), [(TX, RX), (RX, TX)])
def test_it_refuses_what_a_b210_refuses(open_radio, first, second):
    radio = open_radio()
    radio.stream(first, 2)
    with pytest.raises(ValueError, match="two of each"):
        radio.stream(second, 1)
    radio.call("setSampleRate", second, c.c_size_t(), c.c_double(40e6))
    with pytest.raises(ValueError, match="30.72"):
        radio.stream(second, 2)


def test_the_time_can_be_set_at_the_next_pulse(open_radio):
    radio = open_radio()
    radio.call("setHardwareTime", c.c_longlong(500 * 10**9), b"PPS")
    wait_until(lambda: radio.time_ns(b"PPS") >= 499e9)
    assert (radio.time_ns(b"PPS") + 10) % 10**9 < 20
