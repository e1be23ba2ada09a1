# SPDX-License-Identifier: GPL-3.0-or-later
"""Options that several commands take, so that each has one name and one meaning."""

from __future__ import annotations

import contextlib
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Callable

import click

from ..adaptation.modes import fixed_mode
from ..fec.codes import CODES, code_named
from ..loading import ALGORITHMS
from ..modem import Waveform

Decorator = Callable[[Callable[..., None]], Callable[..., None]]

PATH = click.Path(path_type=Path)
EXISTING_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)

as_json = click.option("--json", "as_json", is_flag=True, help="Print the results as JSON.")
force = click.option("--force", is_flag=True, help="Replace files that exist.")
record_channel = click.option(
    "--record-channel", type=PATH, metavar="FILE.npz", help="For aofdm link --channel."
)
frame_log = click.option(
    "--frame-log", type=PATH, metavar="FILE.jsonl", help="Write a line for every frame."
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


def _subcarriers(_context: Any, _option: Any, texts: tuple[str, ...]) -> list[int] | None:
    if not texts:
        return None
    text = ",".join(texts)
    parts = [
        re.fullmatch(r"(-?\d{1,4})(?::(-?\d{1,4}))?", p) for p in text.replace(",", " ").split()
    ]
    runs = [range(int(part[1]), int(part[2] or part[1]) + 1) if part else () for part in parts]
    if not all(runs):
        raise click.BadParameter(f"{text!r} is not a list of subcarriers, such as -3,20:51")
    return [carrier for run in runs for carrier in run]


window_and_nulls = together(
    click.option("--window-len", type=int, metavar="N", help="Samples of the prefix to overlap."),
    click.option(
        "--nulls",
        multiple=True,
        callback=_subcarriers,
        metavar="LIST",
        help="Empty subcarriers, such as -3,20:51. A range includes both ends.",
    ),
)
fft_and_prefix = together(
    click.option("--fft-len", default=64, show_default=True, metavar="N"),
    click.option("--cp-len", type=int, metavar="N", help="[default: a quarter of the FFT]"),
    window_and_nulls,
)


def waveform(
    fft_len: int,
    cp_len: int | None,
    tx_antennas: int,
    window_len: int | None = None,
    nulls: Sequence[int] | None = None,
) -> Any:
    cp_len = fft_len // 4 if cp_len is None else cp_len
    return Waveform(fft_len, cp_len, tx_antennas, window_len=window_len or 0, nulls=nulls or ())


def levels_of(text: str) -> list[int]:
    try:
        return [int(bits) for bits in text.replace(",", " ").split()]
    except ValueError:
        raise ValueError(f"--levels is {text!r}; list bits, as in 0,2,4") from None


#: These options are arguments of `modem.Transmitter`.
transmitter = together(
    click.option(
        "--algorithm",
        metavar="NAME",
        help="For loading. Your own is FILE.py:FUNCTION. [default: the best for the aim]",
    ),
    click.option(
        "--aim",
        type=click.Choice(list(ALGORITHMS), case_sensitive=False),
        metavar="AIM",
        help="minimize_power or minimize_ber, at --mean-bits. [default: maximize_rate]",
    ),
    click.option("--mean-bits", type=float, metavar="B", help="Coded bits per subcarrier."),
    click.option("--levels", metavar="LIST", help="Allowed bits, such as 0,2,4,6."),
    click.option("--code", type=click.Choice(CODES, case_sensitive=False), help="[default: ldpc]"),
    click.option("--code-rate", metavar="RATE", help="Such as 3/4. [default: the link chooses]"),
    click.option(
        "--aggregate/--no-aggregate",
        default=None,
        help="Put many packets in a frame. [default: aggregate]",
    ),
    click.option("--max-frame-samples", type=int, metavar="N", help="A limit on aggregation."),
    click.option(
        "--harq/--no-harq",
        default=None,
        help="After a loss, send new parity, or the whole block again. [default: harq]",
    ),
    click.option("--target-fer", type=float, metavar="SHARE", help="The frame loss to aim for."),
    click.option(
        "--predict/--no-predict",
        default=None,
        help="Load on the predicted channel, or on the latest report. [default: predict]",
    ),
    click.option("--fixed", metavar="MODE", help='One mode for all data, such as "16qam 3/4".'),
)


def take_transmitter_options(given: dict[str, Any]) -> dict[str, Any]:
    """Removes the options of `transmitter` from `given`.

    Returns those that the user gave, and the commands' own defaults for `code` and `aggregate`.
    """

    def take(*names: str) -> dict[str, Any]:
        return {name: value for name in names if (value := given.pop(name, None)) is not None}

    chosen = take("algorithm", "aim", "mean_bits", "levels", "code_rate", "target_fer", "predict")
    framing, mode = take("code", "aggregate", "max_frame_samples", "harq"), given.pop("fixed", None)
    rate = chosen.get("code_rate") if mode is None else fixed_mode(mode)[1]
    # LDPC has no uncoded rate.
    code = "convolutional" if rate and rate.lower() in ("none", "1") else "ldpc"
    framing = {"code": code, "aggregate": True} | framing
    code_named(framing["code"], rate)
    if "max_frame_samples" in framing and not framing["aggregate"]:
        raise ValueError("--max-frame-samples has no effect with --no-aggregate")
    if framing.get("harq") and framing["code"] != "ldpc":
        raise ValueError("--harq needs --code ldpc")
    if "levels" in chosen:
        chosen["levels"] = levels_of(chosen["levels"])
    if mode is None:
        return framing | chosen
    if chosen:
        flag = flag_of(*next(iter(chosen.items())))
        raise ValueError(f"{flag} has no effect with a fixed mode; give only one of them")
    # A command's own default target must not apply to a fixed mode.
    return framing | {"fixed": tuple(mode.lower().split()), "target_fer": None}


def flag_of(name: str, value: Any = None) -> str:
    """The option that gave an argument this value."""
    return ("--no-" if value is False else "--") + name.replace("_", "-")


def printing_on_stderr() -> contextlib.AbstractContextManager[Any]:
    """Keeps what a user's own function prints out of the results on standard output."""
    return contextlib.redirect_stdout(sys.stderr)


def check_ordinary(path: Path) -> None:
    if not path.is_file():
        raise ValueError(f"{path} is a device or a pipe; name an ordinary file")
