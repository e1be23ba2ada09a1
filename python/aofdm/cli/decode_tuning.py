# SPDX-License-Identifier: GPL-3.0-or-later
"""The options of `aofdm decode` for a capture at another rate or centre frequency."""

from __future__ import annotations

import math
from typing import Any

import click

from ..apps.tuning import MAX_RATIO, Tuning, as_ratio, occupied_share
from ..apps.tuning_search import Given
from ..formats.iq_file import IqFile
from .options import together

tuning_options = together(
    click.option(
        "--sample-rate", type=float, metavar="HZ", help="The recording's. [default: the metadata's]"
    ),
    click.option("--link-rate", type=float, metavar="HZ", help="The link's sample rate."),
    click.option("--freq", type=float, metavar="HZ", help="The link's centre frequency."),
    click.option(
        "--offset", type=float, metavar="HZ", help="The link's centre minus the recording's."
    ),
    click.option("--swap-iq/--no-swap-iq", default=None, help="Whether Q comes before I."),
)


def given_tuning(
    file: IqFile,
    waveform: Any,
    sample_rate: float | None,
    link_rate: float | None,
    freq: float | None,
    offset: float | None,
    swap_iq: bool | None,
) -> Given:
    """Checks the options. `sample_rate` is the option's, or else the metadata's."""
    for flag, rate in (("--sample-rate", sample_rate), ("--link-rate", link_rate)):
        if rate is not None and not 0 < rate < math.inf:
            raise ValueError(f"{flag} is {rate:g}; it must be above 0, and finite")
    if freq is not None:
        if offset is not None:
            raise ValueError("give --freq or --offset, not both")
        if len(centres := file.metadata.frequencies) != 1:
            count = "several centre frequencies" if centres else "no centre frequency"
            raise ValueError(f"{file.path} states {count}; give --offset in place of --freq")
        offset = freq - min(centres)
    if sample_rate is None:
        if link_rate is not None or offset is not None:
            raise ValueError(f"{file.path} does not state its sample rate; give --sample-rate")
        return Given(swap_iq=swap_iq)
    if link_rate and not occupied_share(waveform) <= sample_rate / link_rate <= MAX_RATIO:
        raise ValueError(
            f"the recording's rate is {sample_rate / link_rate:.4g} times --link-rate; it must be "
            f"at least {occupied_share(waveform):.3g} times to hold the signal, and at most "
            f"{MAX_RATIO} times"
        )
    if offset is not None and not abs(offset) <= sample_rate / 2:
        flag = "--offset" if freq is None else "--freq"
        raise ValueError(
            f"the link's centre would be {offset:.10g} Hz from the recording's, which covers only "
            f"{sample_rate / 2:.10g} Hz to each side; check {flag}"
        )
    ratio = as_ratio(sample_rate / link_rate) if link_rate else None
    return Given(ratio, None if offset is None else offset / sample_rate, swap_iq)


def described(tuning: Tuning, sample_rate: float | None) -> str:
    """Says how the capture differs from the link's samples, and which options state that."""
    # Only ratios matter, so a recording of unknown rate is described with a link rate of 1.
    rate = sample_rate or float(tuning.ratio)
    facts, flags = [], []
    if not sample_rate and (tuning.ratio != 1 or tuning.offset):
        flags.append(f"--sample-rate {rate:.8g}")
    if tuning.ratio != 1:
        facts.append(f"has {float(tuning.ratio):.6g} times the link's sample rate")
        flags.append(f"--link-rate {rate / tuning.ratio:.8g}")
    if tuning.offset:
        facts.append("is off centre")
        flags.append(f"--offset {float(f'{tuning.offset * rate:.5g}'):.10g}")
    if tuning.swap_iq:
        facts.append("has I and Q swapped")
        flags.append("--swap-iq")
    if not facts:
        return "needs no --link-rate, --freq, --offset or --swap-iq"
    unit = ", in units of the link's rate" if flags[0].startswith("--sample-rate") else ""
    return f"{' and '.join(facts)}{unit} ({' '.join(flags)})"


def as_fields(tuning: Tuning, sample_rate: float | None) -> dict[str, Any]:
    """The tuning for --json. The offset is None if it cannot be stated in Hz."""
    offset_hz = tuning.offset * sample_rate if sample_rate else None if tuning.offset else 0.0
    return {"rate_ratio": float(tuning.ratio), "offset_hz": offset_hz, "swap_iq": tuning.swap_iq}
