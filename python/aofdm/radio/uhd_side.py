# SPDX-License-Identifier: GPL-3.0-or-later
"""One direction of a radio that UHD drives. `SoapySide` has the same methods."""

from __future__ import annotations

import contextlib
import os

from .device_settings import DeviceSettings, Range, UnsupportedSetting, joined, key_values
from .transceiver import LENGTH_TAG


class UhdSide:
    """A USRP source or sink (`block`)."""

    def __init__(self, settings: DeviceSettings, transmits: bool, bursts: bool) -> None:
        # UHD prints a letter for each overflow, which would garble the status line.
        os.environ.setdefault("UHD_LOG_FASTPATH_DISABLE", "1")
        os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "warning")
        from gnuradio import uhd

        self._settings, self.channels = settings, range(settings.channels)
        extra = key_values("the stream arguments", settings.stream_arguments)
        stream = uhd.stream_args(
            cpu_format="fc32",
            otw_format=extra.pop("otw_format", ""),
            args=joined(extra),
            channels=list(settings.channel_numbers or self.channels),
        )
        if transmits:
            self.block = uhd.usrp_sink(settings.arguments, stream, LENGTH_TAG if bursts else "")
        else:
            self.block = uhd.usrp_source(settings.arguments, stream)
        if settings.subdevice:
            for board in range(self.block.get_num_mboards()):
                self._select_subdevice(settings.subdevice, board)
        self.hardware = "a UHD device"
        # It fails on a device that has no serial number.
        with contextlib.suppress(LookupError, RuntimeError):
            self.hardware = self.block.get_usrp_info(0)["mboard_id"]

    def _select_subdevice(self, spec: str, board: int) -> None:
        self.block.set_subdev_spec(spec, board)
        # UHD may complete a name, such as A to A:0.
        wanted, taken = spec.split(), self.block.get_subdev_spec(board).split()
        if len(wanted) != len(taken) or not all(map(str.startswith, taken, wanted)):
            raise UnsupportedSetting(f"it keeps the subdevices {' '.join(taken)!r}, not {spec!r}")

    def set_rate(self, rate: float) -> None:
        self.block.set_samp_rate(rate)

    def rate(self) -> float:
        return float(self.block.get_samp_rate())

    def tune(self, hz: float) -> None:
        from gnuradio import uhd

        request = uhd.tune_request(hz, self._settings.lo_offset_hz)
        request.args = uhd.device_addr(self._settings.tune_arguments)
        for channel in self.channels:
            self.block.set_center_freq(request, channel)

    retune = tune

    def frequency_hz(self) -> float:
        return float(self.block.get_center_freq(0))

    def gain_names(self) -> list[str]:
        return list(self.block.get_gain_names(0))

    def gain_range(self, *name: str) -> Range:
        offered = self.block.get_gain_range(*name, 0)
        return offered.start(), offered.stop()

    def set_gain(self, gain_db: float, *name: str) -> None:
        for channel in self.channels:
            self.block.set_gain(gain_db, *name, channel)

    def gain_db(self, *name: str) -> float:
        return float(self.block.get_gain(*name, 0))

    def ports(self) -> list[str]:
        return list(self.block.get_antennas(0))

    def set_port(self, name: str) -> None:
        for channel in self.channels:
            self.block.set_antenna(name, channel)

    def bandwidths(self) -> list[Range]:
        offered = self.block.get_bandwidth_range(0)
        return [(offered.start(), offered.stop())]

    def set_bandwidth(self, hz: float) -> None:
        for channel in self.channels:
            self.block.set_bandwidth(hz, channel)
