# SPDX-License-Identifier: GPL-3.0-or-later
"""The results of `aofdm link`, for a terminal."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

import click
import numpy as np

from ..diagnosis import failed_algorithm
from ..sim.link_result import LinkResult

_COLUMNS, _CHART_ROWS = 64, 6
_USER_NAMES = "0123456789abcdefghijklmnopqrstuv-"


def show(result: LinkResult, copy: Path | None) -> None:
    figures = result.as_dict()
    users = figures["users"]
    to_all = f" to each of {users} users" if users > 1 else ""
    written = f", and written to {click.format_filename(copy)}" if copy else ""
    click.echo(f"{figures['file_bytes']:,} bytes delivered intact{to_all}{written}.\n")
    _show_subcarriers(figures, result.code_name)

    rate = result.setup.channel_options["sample_rate"]
    has_blocks = figures["loss_unit"] == "block"
    heading, width = ("blocks failed", 15) if has_blocks else ("frames lost", 13)
    click.echo(f"\n{'':26}{'bits/sample':>12}{'Mbit/s':>9}{heading:>{width}}")
    for name, row in ((result.name, figures), (result.baseline_name, figures["baseline"])):
        goodput, loss = row["goodput"], row["frame_loss"]
        click.echo(f"{name:26}{goodput:12.2f}{goodput * rate / 1e6:9.1f}{loss:{width}.1%}")
    if users > 1:
        click.echo("\nUntil the first user had its file:")
        for user, goodput in enumerate(figures["user_goodputs"]):
            name = f"user {user}" + (f" ({_USER_NAMES[user]})" if user > 9 else "")
            click.echo(f"{name:26}{goodput:12.3f}{goodput * rate / 1e6:9.1f}")
        click.echo(f"fairness (Jain's index): {figures['fairness']:.3f}")
    click.echo(f"\nSimulated at {rate / 1e6:g} MS/s. Frames sent: {figures['frames_sent']:,}.")
    if result.uses_harq:
        click.echo("With HARQ a failed block is kept, and only more parity is sent for it.")
    if figures["algorithm_failures"]:
        click.echo(f"Warning: {failed_algorithm(figures['algorithm_failures'])}.")
    if result.compared_share < 1:
        click.echo(f"The baseline ran on the first {result.compared_share:.0%} of the air time.")


def _show_subcarriers(figures: dict[str, Any], code: str) -> None:
    snr_db, bits, owner = (np.array(figures[key]) for key in ("subcarrier_snr_db", "bits", "owner"))
    shown = np.unique(np.linspace(0, len(bits) - 1, _COLUMNS).round().astype(int))
    some = f"{len(shown)} of the " if len(shown) < len(bits) else ""
    click.echo(f"SNR and bits of {some}{len(bits)} subcarriers, late in the run:")
    click.echo("\n".join(_chart(snr_db[shown])))
    ten = " (A is 10)" if 10 in bits[shown] else ""
    click.echo(f"{'bits':>7}  " + "".join("-123456789A"[count] for count in bits[shown]) + ten)
    if figures["users"] == 1:
        rate = figures["code_rate"]
        click.echo(f"{'code':>7}  " + ("none" if rate == "none" else f"{code}, rate {rate}"))
        return
    click.echo(f"{'code':>7}  {code}")
    click.echo("\nWho holds each subcarrier:")
    for first in range(0, len(owner), _COLUMNS):
        row = "".join(_USER_NAMES[user] for user in owner[first : first + _COLUMNS])
        click.echo(f"{figures['subcarriers'][first]:7d}  {row}")


def _chart(snr_db: np.ndarray) -> list[str]:
    bars = " ▁▂▃▄▅▆▇█" if "utf" in (sys.stdout.encoding or "").lower() else "   ..::##"
    row_db = max(1, int(np.ceil((np.ptp(snr_db) + 1) / _CHART_ROWS)))
    top = int(np.ceil(snr_db.max()))
    lines = []
    for ceiling in range(top, top - row_db * _CHART_ROWS, -row_db):
        eighths = np.clip(np.ceil(8 * ((snr_db - ceiling) / row_db + 1)), 0, 8).astype(int)
        lines.append(f"{ceiling:4d} dB  " + "".join(bars[height] for height in eighths))
    return lines
