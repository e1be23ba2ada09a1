# SPDX-License-Identifier: GPL-3.0-or-later
"""`aofdm radio`: links between radios."""

from __future__ import annotations

import contextlib
import ipaddress
import math
import os
import time
from pathlib import Path
from typing import Any

import click

from ..apps.file_transfer import FileReceiver, FileSender
from ..formats.writing import check_output, whole_file
from . import options
from .radio_options import RadioOptions, any_node, one_of_two_nodes
from .radio_run import INTERRUPTED, STEP_S, RadioRun

_LOOPBACK_PACKET_BYTES = 4096
# The receiver keeps running this long, in case the sender missed the last acknowledgement.
_LINGER_S = 1.0

_reports = click.option(
    "--reports",
    metavar="[HOST:]PORT",
    help="For one-way radios: reports go over ZeroMQ to this address of the sender. HOST is "
    "127.0.0.1 unless given.",
)


def _finite(_context: Any, _parameter: Any, value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise click.BadParameter(f"{value} is not a time above 0")
    return value


_give_up = click.option(
    "--seconds", type=float, callback=_finite, metavar="S", help="Give up after this much air time."
)


@click.group()
def radio() -> None:
    """Run a link on USRPs or SoapySDR radios.

    It has been tried on a virtual radio only. You need a cable and an attenuator, or a licence to
    transmit. The link has no encryption or authentication.
    """


@radio.command()
@any_node
@click.option(
    "--seconds", default=5.0, callback=_finite, show_default=True, metavar="S", help="Of air time."
)
def loopback(seconds: float, **given: Any) -> None:
    """One radio hears itself: a first check, on a cable with an attenuator.

    \b
    aofdm radio loopback --args type=b200 --freq 2.45e9 --gain 40
    aofdm radio loopback --args type=soapy,driver=aofdm_virtual --freq 2.45e9 --gain 40
    """
    chosen = RadioOptions.of({**given, "address": 1, "peer": 1})
    has_harq = chosen.transmitter["code"] == "ldpc" and chosen.transmitter.get("harq", True)
    # On a good cable nearly every frame should count. With HARQ, a frame with failed blocks does.
    run = RadioRun(chosen, queue_packets=256, target_fer=None if has_harq else 0.01)
    mac, packet = run.flowgraph.mac, os.urandom(_LOOPBACK_PACKET_BYTES)
    run.block.on_packet = lambda _: None
    sent_for_s = math.inf

    def step() -> bool:
        nonlocal sent_for_s
        time.sleep(STEP_S)
        while run.block.send(packet):
            pass
        if run.air_s >= seconds and not mac.muted:
            run.flowgraph.mute()
            sent_for_s = run.air_s
        return mac.muted and mac.has_received_last_burst

    run.until(step)
    status, problems = run.block.status(), run.problems()
    sent, delivered = status["tx"]["frames_sent"], status["frames_heard"]
    goodput_mbps = 8e-6 * status["bytes_delivered"] / max(min(status["air_s"], sent_for_s), 1e-9)
    snr_db = status["rx"]["snr_db"]
    summary = f"{delivered} of {sent} frames delivered, {goodput_mbps:.2f} Mbit/s"
    if delivered:
        summary += f", SNR {snr_db:.1f} dB, peak {status['peak_dbfs']:.1f} dBFS"
    run.print_results(
        "\n".join([summary, *(problems if delivered else ())]),
        frames_sent=sent,
        frames_delivered=delivered,
        goodput_mbps=goodput_mbps,
        snr_db=snr_db,
        problems=problems,
    )
    # A few frames with only a report in them may arrive, although all frames of data fail.
    if not delivered or (not status["bytes_delivered"] and 2 * delivered < sent):
        mode = ["no data arrived: the SNR may be too low for --fixed"] * bool(
            delivered and given["fixed"]
        )
        raise click.ClickException("; ".join(mode + problems) or "no data arrived")


@radio.command()
@click.argument("file", type=options.EXISTING_FILE)
@any_node
@one_of_two_nodes(address=1)
@_reports
@_give_up
def send(file: Path, reports: str | None, seconds: float | None, **given: Any) -> None:
    """Send FILE to `aofdm radio receive`. Either may start first.

    \b
    aofdm radio send photo.jpg --args type=b200 --freq 2.45e9 --gain 40
    """
    options.check_ordinary(file)
    with file.open("rb") as source:
        run = RadioRun(RadioOptions.of_two_nodes(given), file, reports, True, queue_packets=128)
        sender = FileSender(source, run.block)
        _transfer(run, sender, seconds, linger_s=0)
    run.print_results(f"{sender.size:,} bytes sent and acknowledged", file_bytes=sender.size)


@radio.command()
@click.argument("file", type=options.PATH)
@any_node
@one_of_two_nodes(address=2)
@_reports
@_give_up
def receive(file: Path, reports: str | None, seconds: float | None, **given: Any) -> None:
    """Write what `aofdm radio send` sends to FILE, once its SHA-256 is right.

    It transmits its reports, unless they go by --reports.

    \b
    aofdm radio receive copy.jpg --args type=b200 --freq 2.45e9 --gain 40
    """
    chosen = RadioOptions.of_reporting_node(given, "the sender")
    if reports and given["code"]:
        raise ValueError("--code is for the sender; with --reports this end does not transmit")
    check_output(file, chosen.force)
    run = RadioRun(chosen, file, reports, False)
    with whole_file(file, chosen.force) as draft, draft.open("wb") as copy:
        receiver = FileReceiver(copy, run.flowgraph.mute)
        run.block.on_packet = receiver.take
        try:
            _transfer(run, receiver, seconds, _LINGER_S)
        finally:
            # The callback refers to the flowgraph, and that cycle would keep the radio open.
            run.block.on_packet = None
    run.print_results(f"{receiver.size:,} bytes written to {file}", file_bytes=receiver.size)


def _transfer(
    run: RadioRun, end: FileSender | FileReceiver, seconds: float | None, linger_s: float
) -> None:
    """Runs until the file is transferred, and then until no packet has come for `linger_s`."""
    done_at: float | None = None
    delivered = 0

    def step() -> bool:
        nonlocal done_at, delivered
        time.sleep(STEP_S)
        before, delivered = delivered, run.flowgraph.mac.link_layer.packets_delivered
        if end.advance() if done_at is None else delivered > before:
            done_at = run.air_s
        if done_at is not None:
            return run.air_s >= done_at + linger_s or run.flowgraph.mac.muted
        if seconds and run.air_s > seconds:
            causes = "; ".join(run.problems()) or "the link is too slow for that"
            raise ValueError(f"the file was not transferred in {seconds:g} s: {causes}")
        return False

    run.until(step, lambda: f"{100 * end.arrived // end.size}%" if end.size else "")
    if done_at is None:
        click.echo("Interrupted before the file had crossed.", err=True)
        raise click.exceptions.Exit(INTERRUPTED)


@radio.command()
@click.option(
    "--ip", type=ipaddress.IPv4Interface, metavar="ADDRESS/BITS", help="Such as 10.99.0.1/24."
)
@click.option("--tun", default="aofdm0", show_default=True, metavar="NAME", help="The device.")
@any_node
@one_of_two_nodes(address=None, address_help="[default: the last number of --ip]")
@click.option("--seconds", type=float, callback=_finite, metavar="S", help="Stop after this long.")
def tunnel(
    ip: ipaddress.IPv4Interface | None, tun: str, seconds: float | None, **given: Any
) -> None:
    """Carry IP packets through a TUN device, until Ctrl-C. It needs Linux.

    \b
    sudo aofdm radio tunnel --ip 10.99.0.1/24 --args type=b200 --freq 2.45e9 --gain 40
    """
    from ..apps.tunnel import Tunnel

    if ip and ip.network.prefixlen == 32:
        raise ValueError(f"--ip is {ip}, which leaves no room for a peer; try {ip.ip}/24")
    given["address"] = given["address"] or (ip.packed[-1] if ip else 0)
    if not given["address"]:
        raise ValueError("give --address, or an --ip whose last number is not 0")
    chosen = RadioOptions.of_two_nodes(given)
    with contextlib.closing(Tunnel(tun, ip)) as device:
        # A short queue keeps the round trip short under load.
        run = RadioRun(chosen, queue_packets=64)
        run.block.on_packet = device.take

        def step() -> bool:
            device.forward(run.block, STEP_S)
            return seconds is not None and run.air_s >= seconds

        run.until(step)
    delivered = run.block.status()["packets_delivered"]
    run.print_results(
        f"{delivered:,} packets received, {device.dropped:,} dropped", tunnel_dropped=device.dropped
    )
