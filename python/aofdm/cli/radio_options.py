# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that the `aofdm radio` commands share."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import click

from ..formats.sigmf import file_pair
from ..formats.writing import check_output
from ..radio.devices import DeviceSettings, Tuning
from . import device_options, options


@click.command(add_help_option=False)
@options.transmitter
def transmitter_parser(**_: Any) -> None:
    """Parses the transmitter's options alone."""


TRANSMITTER_OPTIONS = tuple(str(option.name) for option in transmitter_parser.params)

any_node = options.together(
    click.option(
        "--args",
        "arguments",
        required=True,
        metavar="ARGS",
        help="The radio: UHD's (type=b200, addr=...) or SoapySDR's (driver=plutosdr).",
    ),
    click.option("--freq", type=float, required=True, metavar="HZ", help="To transmit on."),
    click.option("--gain", type=float, required=True, metavar="DB", help="To transmit with."),
    click.option("--rx-gain", type=float, metavar="DB", help="[default: --gain]"),
    click.option("--sample-rate", default=2e6, metavar="HZ", help="[default: 2e6]"),
    options.antennas("1x1", "Transmit x receive; both ends transmit on the same number."),
    options.fft_and_prefix,
    options.transmitter,
    click.option("--tx-port", metavar="NAME", help="The antenna port, such as TX/RX."),
    click.option("--rx-port", metavar="NAME", help="The antenna port, such as RX2."),
    click.option("--lo-offset", default=0.0, metavar="HZ", help="Moves the DC spike (UHD)."),
    click.option("--backoff", default=0.0, metavar="DB", help="Below a mean of -12 dBFS."),
    click.option("--clock-source", metavar="NAME", help="Such as external or gpsdo."),
    click.option("--time-source", metavar="NAME", help="The same; sets the time on a PPS edge."),
    device_options.details,
    click.option(
        "--latency",
        type=float,
        metavar="S",
        help="How far ahead bursts are timed. [default: 0.01, or 20000 samples if longer]",
    ),
    click.option("--record", type=options.PATH, metavar="NAME", help="Write the samples as SigMF."),
    options.record_channel,
    options.frame_log,
    click.option("--gui", is_flag=True, help="Open the live display."),
    options.as_json,
    options.force,
)


def one_of_two_nodes(address: int | None, address_help: str = "") -> options.Decorator:
    return options.together(
        click.option(
            "--rx-freq", type=float, metavar="HZ", help="For FDD. Without it the nodes take turns."
        ),
        click.option(
            "--turn",
            type=float,
            metavar="S",
            help="How long a node may start new frames in its turn. [default: 0.05]",
        ),
        click.option(
            "--address",
            type=click.IntRange(1, 255),
            default=address,
            show_default=True,
            metavar="N",
            help=f"This node's. {address_help}",
        ),
        click.option(
            "--peer", type=click.IntRange(0, 255), default=0, metavar="N", help="[default: any]"
        ),
    )


@dataclass
class RadioOptions:
    """The values of the options of an `aofdm radio` command."""

    arguments: str
    freq: float
    gain: float
    rx_gain: float | None
    sample_rate: float
    antennas: tuple[int, int]
    fft_len: int
    cp_len: int | None
    window_len: int | None
    nulls: list[int] | None
    tx_port: str | None
    rx_port: str | None
    lo_offset: float
    backoff: float
    clock_source: str | None
    time_source: str | None
    latency: float | None
    record: Path | None
    record_channel: Path | None
    frame_log: Path | None
    gui: bool
    as_json: bool
    force: bool
    #: Arguments of `modem.Transmitter`.
    transmitter: dict[str, Any]
    rx_freq: float | None = None
    address: int = 1
    peer: int = 0
    turn: float | None = None
    pad: int | None = None
    bandwidth: float | None = None
    tx_gains: dict[str, float] = field(default_factory=dict)
    rx_gains: dict[str, float] = field(default_factory=dict)
    subdev: str | None = None
    channels: tuple[int, ...] | None = None
    stream_args: str = ""
    tune_args: str = ""

    @classmethod
    def of(cls, given: dict[str, Any]) -> RadioOptions:
        rest = dict(given)
        transmitter = options.take_transmitter_options(rest)
        return cls(**rest, transmitter=transmitter)

    @classmethod
    def of_reporting_node(cls, given: dict[str, Any], other_end: str) -> RadioOptions:
        """For a node that sends no data. Of the transmitter's options, only the code applies."""
        for name in TRANSMITTER_OPTIONS:
            if name != "code" and given[name] is not None:
                raise ValueError(
                    f"{options.flag_of(name, given[name])} is for {other_end}; "
                    "this end sends only reports, in the safest mode"
                )
        return cls.of_two_nodes(given)

    @classmethod
    def of_two_nodes(cls, given: dict[str, Any]) -> RadioOptions:
        # The node would acknowledge its own frames, and report a file as sent.
        if given["address"] == given["peer"]:
            raise ValueError(
                f"--peer is {given['peer']}, this node's own address; name the other node's"
            )
        return cls.of(given)

    def waveform(self) -> Any:
        return options.waveform(
            self.fft_len, self.cp_len, self.antennas[0], self.window_len, self.nulls
        )

    def device_settings(self, transmits: bool, receives: bool) -> DeviceSettings:
        tx = Tuning(self.freq, self.gain, self.antennas[0], self.tx_port, self.tx_gains)
        rx = Tuning(
            self.freq if self.rx_freq is None else self.rx_freq,
            self.gain if self.rx_gain is None else self.rx_gain,
            self.antennas[1],
            self.rx_port,
            self.rx_gains,
        )
        return DeviceSettings(
            self.arguments,
            self.sample_rate,
            tx if transmits else None,
            rx if receives else None,
            self.lo_offset,
            self.clock_source,
            self.time_source,
            self.bandwidth,
            self.subdev,
            self.channels,
            self.stream_args,
            self.tune_args,
        )

    def timing(self, two_way: bool) -> dict[str, Any]:
        """The arguments of the MAC that say when it sends."""
        takes_turns = two_way and self.rx_freq in (None, self.freq) and self.address != self.peer
        if self.turn is not None and not takes_turns:
            raise ValueError("--turn needs two nodes that take turns on one frequency")
        given = {"latency_s": self.latency, "turn_s": self.turn, "pad_samples": self.pad}
        return {name: value for name, value in given.items() if value is not None}

    def check_outputs(self, file: Path | None, receives: bool) -> None:
        if not receives and (self.record or self.record_channel or self.frame_log):
            raise ValueError(
                "with --reports this end does not receive, so it cannot record; "
                "give --record, --record-channel and --frame-log to the receiver"
            )
        taken = [file]
        for path in (*(file_pair(self.record) if self.record else ()), self.frame_log):
            if path:
                check_output(path, self.force, taken)
                taken.append(path)
        if self.record_channel:
            check_output(self.record_channel, self.force, taken, [".npz"])
