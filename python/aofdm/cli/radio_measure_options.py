# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads the schemes and the gains of `aofdm radio measure`."""

from __future__ import annotations

import math
import re
import shlex
from collections.abc import Sequence
from typing import Any

import click

from ..adaptation.modes import MODULATIONS
from ..apps.measurement.plan import MAX_GAINS
from ..loading import ALGORITHMS
from ..loading.own_function import is_own
from . import options
from .radio_options import transmitter_parser

# Options follow the parameters of a function, whose text may hold anything.
_SCHEME = re.compile(r"(.*?)(?:\s+(--[^)]*))?", re.DOTALL)
_NOT_FOR_SINGLE_PACKETS = ("aggregate", "max_frame_samples", "harq")


def schemes_of(texts: Sequence[str], given: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Returns each scheme's name and its arguments of `modem.Transmitter`.

    `given` holds the command's transmitter options. The code is for all schemes, and the others
    are for the adaptive ones.
    """
    shared = _given_in(given)
    if not texts:
        only = _arguments(shared)
        default = ALGORITHMS[only.get("aim", "maximize_rate")][0]
        return {" ".join(only.get("fixed", ())) or only.get("algorithm", default): only}
    for key in shared.keys() & {"algorithm", "fixed"}:
        raise ValueError(f"--{key} cannot stand beside --scheme; make it another --scheme")
    schemes, unused = {}, dict(shared)
    for name in map(str.strip, texts):
        if name in schemes:
            raise ValueError(f"the scheme {name!r} is named twice")
        try:
            own = _options_in(name)
            taken = {key: shared[key] for key in shared if key == "code" or "fixed" not in own}
            schemes[name] = _arguments(taken | own)
        except (ValueError, click.UsageError) as error:
            raise ValueError(f"the scheme {name!r}: {error}") from error
        unused = {key: value for key, value in unused.items() if key in own or key not in taken}
    for key, value in unused.items():
        raise ValueError(f"no scheme uses {options.flag_of(key, value)}")
    return schemes


def _given_in(values: dict[str, Any]) -> dict[str, Any]:
    given = {name: value for name, value in values.items() if value is not None}
    for name in _NOT_FOR_SINGLE_PACKETS:
        # --no-aggregate and --no-harq say what the command does anyway.
        if given.pop(name, False) is not False:
            raise ValueError(
                f"{options.flag_of(name)} does not apply, because a measurement sends one packet "
                "in each frame, and sends it once"
            )
    return given


def _arguments(given: dict[str, Any]) -> dict[str, Any]:
    arguments = options.take_transmitter_options(dict(given))
    return {name: value for name, value in arguments.items() if name != "aggregate"}


def _options_in(scheme: str) -> dict[str, Any]:
    match = _SCHEME.fullmatch(scheme)
    assert match
    own = _given_in(transmitter_parser.make_context("--scheme", shlex.split(match[2] or "")).params)
    if not match[1] or own.keys() & {"algorithm", "fixed"}:
        raise ValueError("it must begin with its one algorithm or mode, as in chow or 16qam 3/4")
    first = match[1].split()[0].lower()
    is_mode = not is_own(match[1]) and (first in MODULATIONS or first[0].isdigit())
    return own | {"fixed" if is_mode else "algorithm": match[1]}


def gains_of(text: str | None, most_db: float) -> tuple[float, ...]:
    """Reads a list, or FROM:TO:STEP, and returns the gains in rising order."""
    if text is None:
        return (most_db,)
    try:
        gains = [float(part) for part in re.split(":" if ":" in text else r"[,\s]+", text.strip())]
        if ":" in text:
            low, high, step = *sorted(gains[:2]), *map(abs, gains[2:])
            count = min(math.floor((high - low) / step + 1e-9), MAX_GAINS) + 1
            gains = [round(low + step * place, 6) for place in range(count)]
        if not all(map(math.isfinite, gains)):
            raise ValueError
    except (ValueError, ArithmeticError):
        raise ValueError(f"--gain-steps is {text!r}; write it as 10,20,30 or as 10:30:5") from None
    if len(gains) > MAX_GAINS:
        raise ValueError(f"--gain-steps has more than {MAX_GAINS} gains")
    if max(gains) > most_db:
        raise ValueError(f"--gain-steps has {max(gains):g} dB, which is above --gain {most_db:g}")
    return tuple(sorted(set(gains)))
