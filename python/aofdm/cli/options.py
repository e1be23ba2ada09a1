# SPDX-License-Identifier: GPL-3.0-or-later
"""Options that several commands take, so that each has one name and one meaning."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

import click

from ..modem import Waveform

Decorator = Callable[[Callable[..., None]], Callable[..., None]]

PATH = click.Path(path_type=Path)
EXISTING_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)

as_json = click.option("--json", "as_json", is_flag=True, help="Print the results as JSON.")
force = click.option("--force", is_flag=True, help="Replace files that exist.")
record_channel = click.option(
    "--record-channel", type=PATH, metavar="FILE.npz", help="For aofdm link --channel."
)


def together(*options: Decorator) -> Decorator:
    """Combines options into one decorator. The help lists them in this order."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def antennas(default: str | None, help: str) -> Decorator:
    """Returns the option --antennas, whose value is the pair (transmit, receive)."""
    return click.option(
        "--antennas",
        type=click.Choice(["1x1", "1x2", "2x1", "2x2"], case_sensitive=False),
        default=default,
        show_default=True,
        callback=lambda _context, _option, text: text and tuple(map(int, text.split("x"))),
        help=help,
    )


fft_and_prefix = together(
    click.option("--fft-len", default=64, show_default=True, metavar="N"),
    click.option("--cp-len", type=int, metavar="N", help="[default: a quarter of the FFT]"),
)


def waveform(fft_len: int, cp_len: int | None, tx_antennas: int) -> Any:
    return Waveform(fft_len, fft_len // 4 if cp_len is None else cp_len, tx_antennas)


def check_ordinary(path: Path) -> None:
    if not path.is_file():
        raise ValueError(f"{path} is a device or a pipe; name an ordinary file")
