# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that describe a simulated link."""

from __future__ import annotations

import re
import warnings
from typing import Any

import click

from ..channel import PROFILES, ChannelFile, ChannelFileWarning, PrefixWarning
from ..channel.tables import find_profile
from ..modem import Transmitter
from ..sim.link_setup import LinkSetup
from . import options

WALKING_KMH = 3.0

simulated_link = options.together(
    click.option(
        "--channel",
        "profile",
        default="indoor",
        show_default=True,
        metavar="NAME|FILE",
        help="awgn, rayleigh, indoor, epa, eva, etu, tdl-a..e, cost207-..., or a .npz or .mat.",
    ),
    click.option("--channel-rx", metavar="I[,J]", help="The file's receive antennas, from 0."),
    click.option("--channel-tx", metavar="I[,J]", help="The file's transmit antennas, from 0."),
    click.option("--snr", "snr_db", default=20.0, show_default=True, metavar="DB"),
    click.option(
        "--seed", type=click.IntRange(0, 2**32 - 1), default=0, show_default=True, metavar="N"
    ),
    click.option(
        "--speed",
        type=float,
        metavar="KMH",
        help=f"At 2.4 GHz. [default: {WALKING_KMH:g} if it fades]",
    ),
    options.antennas("1x1", "Transmit x receive."),
    click.option(
        "--users",
        type=click.IntRange(1, 32),
        default=1,
        show_default=True,
        metavar="K",
        help="Each is sent the file.",
    ),
    options.fft_and_prefix,
    click.option("--sample-rate", default=20e6, metavar="HZ", help="[default: 20e6]"),
    click.option(
        "--packet-bytes",
        type=click.IntRange(1, 16384),
        default=1000,
        show_default=True,
        metavar="N",
    ),
    options.transmitter,
    click.option(
        "--assignment",
        metavar="NAME",
        help="Shares among --users. Your own is FILE.py:FUNCTION. [default: refined]",
    ),
    click.option(
        "--feedback-delay",
        type=click.FloatRange(0, 1e6),
        default=0.0,
        metavar="US",
        help="In air time.",
    ),
    click.option(
        "--feedback-loss",
        type=click.FloatRange(0, 1),
        default=0.0,
        metavar="SHARE",
        help="Of the reports.",
    ),
)


def link_setup(
    profile: str,
    snr_db: float,
    seed: int,
    speed: float | None,
    antennas: tuple[int, int],
    users: int,
    fft_len: int,
    cp_len: int | None,
    sample_rate: float,
    packet_bytes: int,
    assignment: str | None,
    feedback_delay: float,
    feedback_loss: float,
    channel_rx: str | None = None,
    channel_tx: str | None = None,
    window_len: int | None = None,
    nulls: list[int] | None = None,
    **transmitter: Any,
) -> LinkSetup:
    """Converts the options to a `LinkSetup`. Raises ValueError if the link would refuse one."""
    if speed is None and profile.lower() in PROFILES and profile.lower() != "awgn":
        speed = WALKING_KMH
    if users == 1 and assignment:
        raise ValueError("--assignment needs --users of 2 or more")
    tx_antennas, rx_antennas = antennas
    chosen = options.take_transmitter_options(transmitter)
    if assignment:
        if "fixed" in chosen:
            raise ValueError("--assignment has no effect with --fixed; give only one of them")
        chosen["assignment"] = assignment
    channel_options: dict[str, Any] = {"sample_rate": sample_rate, "speed_kmh": speed}
    if not 0 < sample_rate < 1e12 or not feedback_delay >= 0:
        raise ValueError(
            "--sample-rate must be above 0, and it and --feedback-delay must be finite"
        )
    setup = LinkSetup(
        options.waveform(fft_len, cp_len, tx_antennas, window_len, nulls),
        rx_antennas,
        _with_antennas(profile, channel_rx, channel_tx),
        snr_db,
        channel_options,
        chosen,
        packet_bytes,
        round(feedback_delay * 1e-6 * sample_rate),
        feedback_loss,
        seed,
        users,
    )
    Transmitter(setup.waveform, **setup.transmitter_options)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        setup.channel()
    for warning in caught:
        text = re.sub(r"ChannelFile\(path, (.x)=\[...\]\)", r"--channel-\1", str(warning.message))
        click.echo(f"Warning: {text}".replace("cp_len", "--cp-len"), err=True)
    warnings.simplefilter("ignore", PrefixWarning)
    warnings.simplefilter("ignore", ChannelFileWarning)
    return setup


def _with_antennas(profile: str, rx: str | None, tx: str | None) -> str | ChannelFile:
    chosen = {side: text for side, text in (("rx", rx), ("tx", tx)) if text is not None}
    for side, text in chosen.items():
        if find_profile(profile):
            raise ValueError(f"--channel-{side} needs a file as --channel, not {profile}")
        if not re.fullmatch(r"[0-9]+(, *[0-9]+)?", text):
            raise ValueError(f"--channel-{side} is {text!r}; give one or two antennas, as in 0,2")
    lists = {side: [int(index) for index in text.split(",")] for side, text in chosen.items()}
    return ChannelFile(profile, **lists) if lists else profile
