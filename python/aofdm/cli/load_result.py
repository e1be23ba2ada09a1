# SPDX-License-Identifier: GPL-3.0-or-later
"""The result of `aofdm load`, as JSON, CSV or a plot."""

from __future__ import annotations

import csv
import io
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .. import plots
from ..formats.snr_table import SnrTable
from ..formats.writing import spreadsheet_text
from ..loading import Allocation, uncoded_ber

_TITLES = {
    "maximize_rate": "Most bits",
    "minimize_power": "Least power",
    "minimize_ber": "Least BER",
}


@dataclass
class Comparison:
    """The allocations that several algorithms chose for one table of SNRs."""

    table: SnrTable
    settings: dict[str, Any]
    allocations: dict[str, Allocation]

    def snr_db(self) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return 10 * np.log10(self.table.snr)

    def totals(self, name: str) -> dict[str, Any]:
        a = self.allocations[name]
        return {
            "total_bits": int(a.bits.sum()),
            "total_power": float(a.power.sum()),
            "subcarriers_used": int(np.count_nonzero(a.bits)),
            "uncoded_ber": float(uncoded_ber(np.minimum(self.table.snr * a.power, 1e30), a.bits)),
            "iterations": int(a.iterations),
        }

    def to_json(self) -> str:
        results = {
            name: {**self.totals(name), "bits": a.bits.tolist(), "power": a.power.tolist()}
            for name, a in self.allocations.items()
        }
        channel = {"subcarrier": self.table.labels, "snr": self.table.snr.tolist()}
        return json.dumps({"version": 1, **self.settings, **channel, "algorithms": results}) + "\n"

    def to_csv(self) -> str:
        columns = {
            "subcarrier": [spreadsheet_text(label) for label in self.table.labels],
            "snr_linear": self.table.snr.tolist(),
        }
        for name, a in self.allocations.items():
            prefix = spreadsheet_text(f"{name}_") if len(self.allocations) > 1 else ""
            columns |= {f"{prefix}bits": a.bits.tolist(), f"{prefix}power": a.power.tolist()}
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows([columns, *zip(*columns.values())])
        return text.getvalue()

    def plot(self, path: Path) -> None:
        from matplotlib.ticker import FuncFormatter, MaxNLocator

        figure = plots.new_figure(9, 3 + 1.5 * len(self.allocations))
        top, *rows = figure.subplots(1 + len(self.allocations), sharex=True)
        edges = np.arange(len(self.table.snr) + 1) - 0.5
        snr_db = np.where(self.table.snr > 0, self.snr_db(), np.nan)
        top.plot(np.repeat(edges, 2)[1:-1], np.repeat(snr_db, 2), color="black")
        top.set(ylabel="SNR (dB)", title=_TITLES[self.settings["aim"]])
        top.grid(alpha=0.3)
        most_bits = max(1, *(a.bits.max() for a in self.allocations.values()))
        most_power = max(a.power.max() for a in self.allocations.values()) or 1
        for axes, (name, a) in zip(rows, self.allocations.items()):
            axes.stairs(a.bits, edges, fill=True, color="#9ecae1")
            axes.set(ylabel="bits (bars)", ylim=(0, 1.08 * most_bits))
            axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
            axes.set_title(
                f"{plots.plain(name)}: {a.bits.sum()} bits, power {a.power.sum():.4g}", loc="left"
            )
            power_axes = axes.twinx()
            power_axes.stairs(a.power, edges, baseline=None, color="#d94801", linewidth=1.3)
            power_axes.set(ylabel="power (line)", ylim=(0, 1.08 * most_power))

        labels = [plots.plain(label[:16]) for label in self.table.labels]
        rows[-1].set(xlabel="subcarrier", xlim=(edges[0], edges[-1]))
        rows[-1].xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
        rows[-1].xaxis.set_major_formatter(
            FuncFormatter(lambda n, _: labels[int(n)] if 0 <= n < len(labels) else "")
        )
        plots.save(figure, path)
