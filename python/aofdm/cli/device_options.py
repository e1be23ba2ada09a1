# SPDX-License-Identifier: GPL-3.0-or-later
"""The options of `aofdm radio` that set the details of a device."""

from __future__ import annotations

from typing import Any

import click

from ..radio.device_settings import key_values
from . import options


def _gains(_context: Any, _parameter: Any, text: str | None) -> dict[str, float]:
    try:
        return {name: float(value) for name, value in key_values("gains", text or "").items()}
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a list such as LNA=24,VGA=20") from None


def _channels(_context: Any, _parameter: Any, text: str | None) -> tuple[int, ...] | None:
    parts = [] if text is None else [part.strip() for part in text.split(",")]
    if not all(part.isdecimal() and len(part) < 4 for part in parts):
        raise click.BadParameter(f"{text!r} is not a list such as 1 or 0,1")
    return tuple(map(int, parts)) or None


details = options.together(
    click.option(
        "--bandwidth",
        type=float,
        metavar="HZ",
        help="Of the analog filters. [default: the narrowest above 1.5 times the sample rate]",
    ),
    click.option(
        "--tx-gains", callback=_gains, metavar="NAME=DB,...", help="Gain stages, set after --gain."
    ),
    click.option(
        "--rx-gains", callback=_gains, metavar="NAME=DB,...", help="Such as LNA=24,VGA=20."
    ),
    click.option("--subdev", metavar="SPEC", help="The subdevices, such as 'A:A A:B'."),
    click.option(
        "--channels", callback=_channels, metavar="N[,N]", help="The radio's channels (UHD)."
    ),
    click.option("--stream-args", default="", metavar="ARGS", help="Such as otw_format=sc12."),
    click.option("--tune-args", default="", metavar="ARGS", help="Such as mode_n=integer."),
    click.option(
        "--pad",
        type=click.IntRange(0, 1 << 16),
        metavar="N",
        help="The zero samples before and after each frame. [default: 100]",
    ),
)
