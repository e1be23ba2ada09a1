# SPDX-License-Identifier: GPL-3.0-or-later
"""Opening a radio through UHD or SoapySDR, with its settings checked."""

from __future__ import annotations

import contextlib
import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from .transceiver import LENGTH_TAG


@dataclass(frozen=True)
class Tuning:
    """The frequency, gain and antennas of one direction of a radio."""

    frequency_hz: float
    gain_db: float
    channels: int = 1
    antenna: str | None = None


@dataclass(frozen=True)
class DeviceSettings:
    """Everything needed to open a radio. A direction that is None is not opened."""

    arguments: str
    sample_rate: float
    tx: Tuning | None
    rx: Tuning | None
    lo_offset_hz: float = 0.0
    clock_source: str | None = None
    time_source: str | None = None

    @property
    def uses_uhd(self) -> bool:
        """SoapySDR's arguments name a `driver`; UHD's name a `type`, or neither."""
        keys = {part.split("=")[0].strip() for part in self.arguments.split(",")}
        return "driver" not in keys or "type" in keys

    @property
    def channels(self) -> int:
        """The larger number of channels of the two directions. A B210 needs them to be equal."""
        return max(side.channels for side in (self.tx, self.rx) if side)


@dataclass
class Device:
    """The source and sink blocks of an open radio. A direction that is not used is None."""

    source: Any = None
    sink: Any = None


def open_device(settings: DeviceSettings, bursts: bool) -> Device:
    """Opens a radio. Raises ValueError if it is not found, or does not support the settings."""
    if not settings.uses_uhd and settings.lo_offset_hz:
        raise ValueError("an LO offset needs a radio opened through UHD")
    for side in filter(None, (settings.tx, settings.rx)):
        if not all(map(math.isfinite, (side.frequency_hz, side.gain_db, settings.lo_offset_hz))):
            raise ValueError("the frequency, the gain and the LO offset must be finite")
    device = Device()
    with _errors_as_one_line(settings):
        if settings.rx:
            device.source = _open(settings, settings.rx, "receive", bursts)
        if settings.tx:
            device.sink = _open(settings, settings.tx, "transmit", bursts)
    return device


def _open(settings: DeviceSettings, side: Tuning, verb: str, bursts: bool) -> Any:
    opener = _open_uhd if settings.uses_uhd else _open_soapy
    block, rate, frequency_hz, gains = opener(settings, side, verb == "transmit", bursts)
    if abs(rate / settings.sample_rate - 1) > 1e-5:
        raise _UnsupportedSetting(
            f"it cannot {verb} at {settings.sample_rate:g} samples per second; it offers {rate:g}"
        )
    if abs(frequency_hz - side.frequency_hz) > 1000:
        raise _UnsupportedSetting(
            f"it cannot {verb} on {side.frequency_hz:g} Hz; the nearest is {frequency_hz:g} Hz"
        )
    if not gains[0] <= side.gain_db <= gains[1]:
        raise _UnsupportedSetting(
            f"its {verb} gain is from {gains[0]:g} to {gains[1]:g} dB, not {side.gain_db:g}"
        )
    if "aofdm_virtual" in settings.arguments and settings.channels == 2 and rate > 30.72e6:
        # It would refuse only as the flowgraph starts, and GNU Radio would then hang.
        raise _UnsupportedSetting("with two channels its sample rate is at most 30.72e6")
    return block


Opened = tuple[Any, float, float, tuple[float, float]]


def _open_uhd(settings: DeviceSettings, side: Tuning, transmits: bool, bursts: bool) -> Opened:
    # UHD prints a letter for each overflow, which would garble the status line.
    os.environ.setdefault("UHD_LOG_FASTPATH_DISABLE", "1")
    os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "warning")
    from gnuradio import uhd

    channels = range(settings.channels)
    stream = uhd.stream_args(cpu_format="fc32", channels=list(channels))
    if transmits:
        block = uhd.usrp_sink(settings.arguments, stream, LENGTH_TAG if bursts else "")
    else:
        block = uhd.usrp_source(settings.arguments, stream)
    if settings.clock_source:
        block.set_clock_source(settings.clock_source, 0)
    if settings.time_source:
        block.set_time_source(settings.time_source, 0)
    block.set_samp_rate(settings.sample_rate)
    for channel in channels:
        block.set_center_freq(uhd.tune_request(side.frequency_hz, settings.lo_offset_hz), channel)
        block.set_gain(side.gain_db, channel)
        if side.antenna:
            block.set_antenna(side.antenna, channel)
    gains = block.get_gain_range(0)
    return block, block.get_samp_rate(), block.get_center_freq(0), (gains.start(), gains.stop())


def _open_soapy(settings: DeviceSettings, side: Tuning, transmits: bool, bursts: bool) -> Opened:
    from gnuradio import soapy

    make = soapy.sink if transmits else soapy.source
    block = make(settings.arguments, "fc32", settings.channels, "", "", [""], [""])
    if settings.clock_source:
        block.set_clock_source(settings.clock_source)
    if settings.time_source:
        block.set_time_source(settings.time_source)
    for channel in range(settings.channels):
        block.set_sample_rate(channel, settings.sample_rate)
        block.set_frequency(channel, side.frequency_hz)
        # Automatic gain would change the level within a frame.
        if block.has_gain_mode(channel):
            block.set_gain_mode(channel, False)
        block.set_gain(channel, side.gain_db)
        if side.antenna:
            block.set_antenna(channel, side.antenna)
    gains = block.get_gain_range(0)
    limits = (gains.minimum(), gains.maximum())
    return block, block.get_sample_rate(0), block.get_frequency(0), limits


class _UnsupportedSetting(ValueError):
    """The radio was opened, but does not support one of the settings."""


@contextlib.contextmanager
def _errors_as_one_line(settings: DeviceSettings) -> Iterator[None]:
    name = f"the radio {settings.arguments!r}"
    try:
        yield
    except _UnsupportedSetting as error:
        raise ValueError(f"{name}: {error}") from error
    except ImportError as error:
        raise ValueError(f"this GNU Radio cannot open {name}: {error}") from error
    except (RuntimeError, ValueError, LookupError) as error:
        cause = " ".join(str(error).split())
        if "No devices found" in cause or "no match" in cause:
            tool = "uhd_find_devices" if settings.uses_uhd else "SoapySDRUtil --find"
            cause = f"it was not found. Check its cable, driver and permissions with {tool}"
        raise ValueError(f"cannot open {name}: {cause}") from error
