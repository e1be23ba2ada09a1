# SPDX-License-Identifier: GPL-3.0-or-later
"""The results of `aofdm link`, for a terminal."""

from __future__ import annotations

import sys
from pathlib import Path

import click
import numpy as np

from ..sim.link_result import LinkResult

_COLUMNS, _CHART_ROWS = 64, 6


def show(result: LinkResult, copy: Path | None) -> None:
    figures = result.as_dict()
    written = f", and written to {click.format_filename(copy)}" if copy else ""
    click.echo(f"{figures['bytes']:,} bytes delivered intact{written}.\n")
    click.echo("Subcarriers, from the lowest to the highest, at the end of the run:")
    snr_db, bits = np.array(figures["subcarrier_snr_db"]), np.array(figures["bits"])
    shown = np.unique(np.linspace(0, len(bits) - 1, _COLUMNS).round().astype(int))
    click.echo("\n".join(_chart(snr_db[shown])))
    click.echo(f"{'bits':>7}  " + "".join("-123456789A"[count] for count in bits[shown]))
    ten = "; A is 10" if 10 in bits[shown] else ""
    click.echo(f"{'':9}code rate {figures['code_rate']}{ten}\n")

    fixed = figures["best_fixed"]
    rows = (("adaptive", figures), (f"best fixed ({fixed['mode']})", fixed))
    rate = result.setup.channel_options["sample_rate"]
    click.echo(f"{'':26}{'bits/sample':>12}{'Mbit/s':>9}{'frames lost':>13}")
    for name, row in rows:
        goodput, loss = row["goodput"], row["frame_loss"]
        click.echo(f"{name:26}{goodput:12.2f}{goodput * rate / 1e6:9.1f}{loss:13.1%}")
    click.echo(f"\nSimulated, at {rate / 1e6:g} MS/s; {figures['frames_sent']:,} frames.")
    if result.compared_samples < figures["air_samples"]:
        share = result.compared_samples / figures["air_samples"]
        click.echo(f"The fixed modes ran on the first {share:.0%} of the air time.")


def _chart(snr_db: np.ndarray) -> list[str]:
    bars = " ▁▂▃▄▅▆▇█" if "utf" in (sys.stdout.encoding or "").lower() else "   ..::##"
    row_db = max(1, int(np.ceil((np.ptp(snr_db) + 1) / _CHART_ROWS)))
    top = int(np.ceil(snr_db.max()))
    lines = []
    for ceiling in range(top, top - row_db * _CHART_ROWS, -row_db):
        eighths = np.clip(np.ceil(8 * ((snr_db - ceiling) / row_db + 1)), 0, 8).astype(int)
        lines.append(f"{ceiling:4d} dB  " + "".join(bars[height] for height in eighths))
    return lines
