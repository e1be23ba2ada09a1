# SPDX-License-Identifier: GPL-3.0-or-later
"""Sets one direction of a radio, and reads back what it did. Drivers often coerce in silence."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..logs import log
from .device_settings import DeviceSettings, Range, Tuning, UnsupportedSetting, key_values
from .soapy_side import SoapySide
from .uhd_side import UhdSide

# In sample rates. The signal fills about 0.8, and may arrive up to 0.2 from the centre.
_LEAST_BANDWIDTH, _DEFAULT_BANDWIDTH = 0.8, 1.5
_LIME_LOW_BAND_END_HZ = 1.5e9


@dataclass
class FrontEnd:
    """One direction of an open radio, and what is asked of it."""

    driver: UhdSide | SoapySide
    settings: DeviceSettings
    tuning: Tuning
    transmits: bool

    @property
    def port(self) -> str:
        return str(self.driver.block.get_antenna(0))

    @property
    def bandwidth_hz(self) -> float:
        return float(self.driver.block.get_bandwidth(0))

    @property
    def _verb(self) -> str:
        return "transmit" if self.transmits else "receive"

    def configure(self) -> None:
        self.driver.set_rate(self.settings.sample_rate)
        self.check_rate()
        self._tune()
        self._set_gain(self.tuning.gain_db)
        for name, gain_db in self.tuning.named_gains_db.items():
            check_offered(f"{self._verb} gain", name, self.driver.gain_names())
            self._set_gain(gain_db, name)
        self._set_port()

    def check_rate(self) -> None:
        wanted, rate = self.settings.sample_rate, self.driver.rate()
        if abs(rate / wanted - 1) > 1e-5:
            raise UnsupportedSetting(
                f"it cannot {self._verb} at {wanted:g} samples per second; it offers {rate:g}. "
                "Give both ends a --sample-rate that they offer"
            )

    def set_bandwidth(self) -> None:
        """By default, takes the narrowest filter that passes the signal."""
        offered = [(low, high) for low, high in self.driver.bandwidths() if high > 0]
        if (chosen := self.settings.bandwidth_hz) is not None:
            if not any(low <= chosen <= high for low, high in offered):
                raise UnsupportedSetting(
                    f"its {self._verb} filter cannot be {chosen / 1e6:g} MHz wide; it offers "
                    + (f"{_in_megahertz(offered)} MHz" if offered else "no choice")
                )
        elif offered:
            wanted = _bandwidth_hz(self.settings, _DEFAULT_BANDWIDTH)
            wide_enough = [max(low, wanted) for low, high in offered if high >= wanted]
            # A Pluto lists filters only up to 10 MHz, but starts with a wider one.
            chosen = min(wide_enough, default=max(high for _, high in offered))
            if not wide_enough and self.bandwidth_hz > chosen:
                chosen = None
        if chosen is not None:
            self.driver.set_bandwidth(chosen)
        if offered and 0 < self.bandwidth_hz < _bandwidth_hz(self.settings, _LEAST_BANDWIDTH):
            log.warning(
                "the radio's %s filter is only %g MHz wide, which weakens the signal; lower the "
                "sample rate or the LO offset",
                self._verb,
                self.bandwidth_hz / 1e6,
            )

    def description(self) -> dict[str, Any]:
        """The settings as the radio reports them."""
        driver = self.driver
        return {
            "frequency": driver.frequency_hz(),
            "gain_db": driver.gain_db(),
            "gains_db": {name: driver.gain_db(name) for name in driver.gain_names()},
            "port": self.port,
            "bandwidth": self.bandwidth_hz,
        }

    def _tune(self) -> None:
        wanted = self.tuning.frequency_hz
        self.driver.tune(wanted)
        if abs((tuned := self.driver.frequency_hz()) - wanted) > 1000:
            raise UnsupportedSetting(
                f"it cannot {self._verb} on {wanted:g} Hz; asked for that, it is on {tuned:g} Hz"
            )

    def _set_gain(self, gain_db: float, *name: str) -> None:
        low, high = self.driver.gain_range(*name)
        if not low <= gain_db <= high:
            what = " ".join((self._verb, "gain", *name))
            raise UnsupportedSetting(f"its {what} is from {low:g} to {high:g} dB, not {gain_db:g}")
        self.driver.set_gain(gain_db, *name)

    def _set_port(self) -> None:
        if self.tuning.antenna:
            check_offered(f"{self._verb} port", self.tuning.antenna, self.driver.ports())
            self.driver.set_port(self.tuning.antenna)
        elif self.port == "LNAL" and self.tuning.frequency_hz > _LIME_LOW_BAND_END_HZ:
            # Each port is a connector of its own, so the choice is the user's.
            raise UnsupportedSetting(
                "it starts on its low-band input LNAL, which does not suit this frequency; "
                "connect the high-band input, and give --rx-port LNAH"
            )


def check_offered(what: str, name: str, offered: Sequence[str]) -> None:
    if name not in offered:
        raise UnsupportedSetting(
            f"it has no {what} {name!r}; it has {', '.join(offered) or 'none'}"
        )


def check_bandwidth(settings: DeviceSettings) -> None:
    least_hz = _bandwidth_hz(settings, _LEAST_BANDWIDTH)
    if settings.bandwidth_hz is not None and not least_hz <= settings.bandwidth_hz < math.inf:
        raise ValueError(
            f"the bandwidth is {settings.bandwidth_hz:g} Hz; at this sample rate and LO offset, "
            f"the signal needs {least_hz:g} Hz or more"
        )


def _bandwidth_hz(settings: DeviceSettings, sample_rates: float) -> float:
    """The analog filter is centred on the oscillator, not on the signal."""
    tuning = key_values("the tune arguments", settings.tune_arguments)
    offset_hz = settings.lo_offset_hz or float(tuning.get("OFFSET", 0))
    return sample_rates * settings.sample_rate + 2 * abs(offset_hz)


def _in_megahertz(ranges: list[Range]) -> str:
    return ", ".join(
        f"{low / 1e6:g}" + (f" to {high / 1e6:g}" if high > low else "") for low, high in ranges
    )
