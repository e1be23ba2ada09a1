"""The virtual radio, through SoapySDR's C interface."""

import ctypes as c

import numpy as np
import pytest
from soapy_radio import END_BURST, HAS_TIME, HEADROOM, OVERFLOW, RX, TIME_ERROR, TX, UNDERFLOW
from virtual_radios import needs_driver, wait_until

pytestmark = needs_driver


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
