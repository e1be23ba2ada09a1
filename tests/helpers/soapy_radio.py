"""A virtual radio through SoapySDR's C interface."""

import ctypes as c
import ctypes.util

import numpy as np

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

    def offer(self, stream, samples, flags, time_ns=0):
        """Returns how many samples it took."""
        samples = np.asarray(samples, np.complex64)
        return self._move("writeStream", stream, samples, flags, c.c_longlong(time_ns))

    def write(self, stream, samples, flags, time_ns=0):
        assert self.offer(stream, samples, flags, time_ns) == len(samples)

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

    def set(self, name, direction, value):
        """Sets Gain, Bandwidth, Frequency or Antenna."""
        value = value.encode() if isinstance(value, str) else c.c_double(value)
        assert self.call("set" + name, direction, c.c_size_t(), value, None) == 0
