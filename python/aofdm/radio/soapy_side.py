# SPDX-License-Identifier: GPL-3.0-or-later
"""One direction of a radio that SoapySDR drives. `UhdSide` has the same methods."""

from __future__ import annotations

import contextlib
import ctypes
import math
import os
from collections.abc import Iterator
from typing import Any, NamedTuple

import pmt

from .device_settings import DeviceSettings, Range, UnsupportedSetting, joined, key_values

_HACKRF_BUFFER_SAMPLES = 131072
_TRANSMIT_BUFFER_S = 0.05


class SoapyFacts(NamedTuple):
    """What gr-soapy's Python interface does not tell about a device."""

    hardware: str
    full_duplex: bool


@contextlib.contextmanager
def soapy_facts(arguments: str) -> Iterator[SoapyFacts]:
    """Asks SoapySDR's C interface. Blocks that are made in the context share the open device."""
    from gnuradio.soapy import soapy_python

    # A library also gives the symbols of those that it links, so this is gr-soapy's own SoapySDR.
    library = ctypes.CDLL(soapy_python.__file__)
    library.SoapySDRDevice_makeStrArgs.restype = ctypes.c_void_p
    library.SoapySDRDevice_lastError.restype = ctypes.c_char_p
    library.SoapySDRDevice_getHardwareKey.restype = ctypes.c_char_p
    library.SoapySDRDevice_getFullDuplex.restype = ctypes.c_bool
    device = ctypes.c_void_p(library.SoapySDRDevice_makeStrArgs(os.fsencode(arguments)))
    if not device:
        raise RuntimeError(library.SoapySDRDevice_lastError().decode(errors="replace"))
    try:
        yield SoapyFacts(
            (library.SoapySDRDevice_getHardwareKey(device) or b"").decode(errors="replace"),
            library.SoapySDRDevice_getFullDuplex(device, 0, ctypes.c_size_t()),
        )
    finally:
        library.SoapySDRDevice_unmake(device)


class SoapySide:
    """A gr-soapy source or sink (`block`)."""

    def __init__(self, settings: DeviceSettings, transmits: bool, hardware: str) -> None:
        from gnuradio import soapy

        self.hardware, self.channels = hardware, range(settings.channels)
        stream = key_values("the stream arguments", settings.stream_arguments)
        if not settings.rx:
            stream = {**_short_buffer(hardware, settings.sample_rate), **stream}
        make, tuning = soapy.sink if transmits else soapy.source, [settings.tune_arguments]
        self.block = make(
            settings.arguments, "fc32", settings.channels, "", joined(stream), tuning, [""]
        )
        if settings.subdevice:
            self.block.set_frontend_mapping(settings.subdevice)
            if not self.block.get_frontend_mapping():
                raise UnsupportedSetting("it has no subdevices")
        for channel in self.channels:
            # Automatic gain would change the level within a frame.
            if self.block.has_gain_mode(channel):
                self.block.set_gain_mode(channel, False)

    def set_rate(self, rate: float) -> None:
        for channel in self.channels:
            self.block.set_sample_rate(channel, rate)

    def rate(self) -> float:
        return float(self.block.get_sample_rate(0))

    def tune(self, hz: float) -> None:
        for channel in self.channels:
            self.block.set_frequency(channel, hz)

    def retune(self, hz: float) -> None:
        """Sends a command. A direct call would stop all of Python until the block's read ends."""
        for channel in self.channels:
            command = pmt.to_pmt({"chan": channel, "freq": float(hz)})
            self.block._post(pmt.intern("cmd"), command)  # noqa: SLF001 (GNU Radio's own name)

    def frequency_hz(self) -> float:
        return float(self.block.get_frequency(0))

    def gain_names(self) -> list[str]:
        return list(self.block.list_gains(0))

    def gain_range(self, *name: str) -> Range:
        offered = self.block.get_gain_range(0, *name)
        return offered.minimum(), offered.maximum()

    def set_gain(self, gain_db: float, *name: str) -> None:
        for channel in self.channels:
            self.block.set_gain(channel, *name, gain_db)

    def gain_db(self, *name: str) -> float:
        return float(self.block.get_gain(0, *name))

    def ports(self) -> list[str]:
        return list(self.block.list_antennas(0))

    def set_port(self, name: str) -> None:
        for channel in self.channels:
            self.block.set_antenna(channel, name)

    def bandwidths(self) -> list[Range]:
        return [(one.minimum(), one.maximum()) for one in self.block.get_bandwidth_range(0)]

    def set_bandwidth(self, hz: float) -> None:
        for channel in self.channels:
            self.block.set_bandwidth(channel, hz)


def _short_buffer(hardware: str, sample_rate: float) -> dict[str, Any]:
    """With no received samples to pace it, a stream fills the driver's buffer of 1 or 2 s."""
    samples = _TRANSMIT_BUFFER_S * sample_rate
    if "hackrf" in hardware.lower():
        return {"buffers": 2 + math.ceil(samples / _HACKRF_BUFFER_SAMPLES)}
    return {"bufferLength": round(samples)} if hardware.lower().startswith("lime") else {}
