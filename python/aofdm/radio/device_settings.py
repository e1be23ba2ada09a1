# SPDX-License-Identifier: GPL-3.0-or-later
"""What a user asks of a radio."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

Range = tuple[float, float]


class UnsupportedSetting(ValueError):
    """The radio was opened, but does not support one of the settings."""


@dataclass(frozen=True)
class Tuning:
    """The frequency, gain and antennas of one direction of a radio."""

    frequency_hz: float
    gain_db: float
    channels: int = 1
    antenna: str | None = None
    #: Gain stages by name, which are set after `gain_db`.
    named_gains_db: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class DeviceSettings:
    """Everything needed to open a radio. A direction that is None is not opened."""

    arguments: str
    sample_rate: float
    tx: Tuning | None
    rx: Tuning | None
    lo_offset_hz: float = 0.0
    #: One name for all motherboards, or one for each with commas between them.
    clock_source: str | None = None
    time_source: str | None = None
    #: Of the analog filters. None chooses one from the sample rate.
    bandwidth_hz: float | None = None
    subdevice: str | None = None
    #: The radio's channels to use. The default is the first one or two.
    channel_numbers: tuple[int, ...] | None = None
    stream_arguments: str = ""
    tune_arguments: str = ""

    @property
    def uses_uhd(self) -> bool:
        """SoapySDR's arguments name a `driver`; UHD's name a `type`, or neither."""
        keys = {part.split("=")[0].strip() for part in self.arguments.split(",")}
        return "driver" not in keys or "type" in keys

    @property
    def channels(self) -> int:
        """The larger number of channels of the two directions. A B210 needs them to be equal."""
        return max(side.channels for side in (self.tx, self.rx) if side)


def key_values(what: str, text: str) -> dict[str, str]:
    """Reads KEY=VALUE,KEY=VALUE."""
    pairs = [part.partition("=") for part in text.split(",") if part.strip()]
    if not all(key.strip() and value.strip() for key, _, value in pairs):
        raise ValueError(f"{what} are {text!r}; they must be KEY=VALUE, with commas between them")
    return {key.strip(): value.strip() for key, _, value in pairs}


def joined(arguments: dict[str, Any]) -> str:
    return ",".join(f"{key}={value}" for key, value in arguments.items())
