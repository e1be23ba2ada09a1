# SPDX-License-Identifier: GPL-3.0-or-later
"""Opening a radio through UHD or SoapySDR. What it cannot do is refused before it streams."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ..logs import log
from . import front_ends, references
from .device_settings import DeviceSettings, Tuning, UnsupportedSetting, key_values
from .front_ends import FrontEnd
from .soapy_side import SoapySide, soapy_facts
from .uhd_side import UhdSide

__all__ = ["Device", "DeviceSettings", "Tuning", "open_device"]


@dataclass
class Device:
    """The two directions of an open radio. A direction that is not used is None."""

    rx: FrontEnd | None = None
    tx: FrontEnd | None = None

    @property
    def source(self) -> Any:
        return self.rx.driver.block if self.rx else None

    @property
    def sink(self) -> Any:
        return self.tx.driver.block if self.tx else None

    @property
    def sides(self) -> list[FrontEnd]:
        return [side for side in (self.rx, self.tx) if side]


def open_device(settings: DeviceSettings, bursts: bool, takes_turns: bool = False) -> Device:
    """Opens a radio. Raises ValueError if it is not found, or does not support the settings."""
    _check_settings(settings)
    with _errors_as_one_line(settings):
        device = _open_uhd(settings, bursts) if settings.uses_uhd else _open_soapy(settings)
        if takes_turns and not bursts:
            raise UnsupportedSetting(
                "one frequency needs timed bursts, which only UHD sends; give a SoapySDR radio a "
                "receive frequency of its own"
            )
        for side in device.sides:
            side.configure()
        if device.rx and device.tx and not takes_turns:
            _check_ports(device.rx, device.tx)
        _try_streams(device, bursts)
        # A B210 chooses its master clock as a stream opens, which resets its filters and its time.
        for side in device.sides:
            side.check_rate()
            side.set_bandwidth()
        if settings.uses_uhd:
            references.wait_for_lock(device.sides[0].driver.block)
            references.align_times(device.sides[0].driver.block)
        if device.rx and device.tx:
            _warn_of_own_signal(device.rx, device.tx)
    return device


def _check_settings(settings: DeviceSettings) -> None:
    if not settings.uses_uhd and settings.lo_offset_hz:
        raise ValueError("an LO offset needs a radio opened through UHD")
    for side in filter(None, (settings.tx, settings.rx)):
        if not all(map(math.isfinite, (side.frequency_hz, side.gain_db, settings.lo_offset_hz))):
            raise ValueError("the frequency, the gain and the LO offset must be finite")
    key_values("the stream arguments", settings.stream_arguments)
    front_ends.check_bandwidth(settings)
    if (numbers := settings.channel_numbers) is None:
        return
    if len(numbers) != settings.channels or len(set(numbers)) < len(numbers) or min(numbers) < 0:
        raise ValueError(
            f"the channels are {list(numbers)}; these antennas need {settings.channels} different "
            "channel number(s), from 0 up"
        )
    if not settings.uses_uhd and list(numbers) != list(range(settings.channels)):
        raise ValueError("gr-soapy opens only the first channels; other channels need UHD")


def _open_uhd(settings: DeviceSettings, bursts: bool) -> Device:
    rx, tx = (
        FrontEnd(UhdSide(settings, transmits, bursts), settings, side, transmits) if side else None
        for side, transmits in ((settings.rx, False), (settings.tx, True))
    )
    device = Device(rx, tx)
    usrp = device.sides[0].driver.block
    references.select_sources(usrp, settings.clock_source, settings.time_source)
    return device


def _open_soapy(settings: DeviceSettings) -> Device:
    with soapy_facts(settings.arguments) as (hardware, full_duplex):
        if settings.rx and settings.tx and not full_duplex:
            raise UnsupportedSetting(
                "it is half duplex, so it cannot run a two-way link or a loopback; use send and "
                "receive with --reports"
            )
        rx, tx = (
            FrontEnd(SoapySide(settings, sends, hardware), settings, side, sends) if side else None
            for side, sends in ((settings.rx, False), (settings.tx, True))
        )
    device = Device(rx, tx)
    block = device.sides[0].driver.block
    # Most drivers ignore a source that they do not have.
    for what, name, offered, select in (
        ("clock source", settings.clock_source, block.list_clock_sources, block.set_clock_source),
        ("time source", settings.time_source, block.list_time_sources, block.set_time_source),
    ):
        if name:
            front_ends.check_offered(what, name, offered())
            select(name)
    return device


def _check_ports(rx: FrontEnd, tx: FrontEnd) -> None:
    # Other ports of one name, such as those of a BasicTX and a BasicRX, are separate connectors.
    if rx.port.startswith("TX/RX") and rx.port == tx.port:
        others = " or ".join(port for port in rx.driver.ports() if port not in (rx.port, "CAL"))
        raise UnsupportedSetting(
            f"it cannot receive on the port {rx.port} while it transmits on it. Only nodes that "
            f"take turns can share a port; receive on {others or 'another port'}"
        )


def _try_streams(device: Device, bursts: bool) -> None:
    """Some settings are refused only as a stream opens. In a flowgraph, that hangs GNU Radio."""
    with contextlib.ExitStack() as started:
        before_s = references.time_s(device.source) if bursts else None
        for side in device.sides:
            side.driver.block.start()
            started.callback(side.driver.block.stop)
        if before_s is not None:
            references.check_time_runs(device.source, before_s)


def _warn_of_own_signal(rx: FrontEnd, tx: FrontEnd) -> None:
    spacing_hz = abs(tx.tuning.frequency_hz - rx.tuning.frequency_hz)
    if 0 < spacing_hz < rx.bandwidth_hz:
        log.warning(
            "this radio transmits %g MHz from where it receives, and its analog filter is %g MHz "
            "wide, so its own signal may overload its ADC. If the link fails, move the two "
            "frequencies further apart",
            spacing_hz / 1e6,
            rx.bandwidth_hz / 1e6,
        )


@contextlib.contextmanager
def _errors_as_one_line(settings: DeviceSettings) -> Iterator[None]:
    name = f"the radio {settings.arguments!r}"
    try:
        yield
    except UnsupportedSetting as error:
        raise ValueError(f"{name}: {error}") from error
    except ImportError as error:
        raise ValueError(f"this GNU Radio cannot open {name}: {error}") from error
    except (RuntimeError, ValueError, LookupError) as error:
        cause = " ".join(str(error).split())
        if "No devices found" in cause or "no match" in cause:
            tool = "uhd_find_devices" if settings.uses_uhd else "SoapySDRUtil --find"
            cause = f"it was not found. Check its cable, driver and permissions with {tool}"
        raise ValueError(f"cannot open {name}: {cause}") from error
