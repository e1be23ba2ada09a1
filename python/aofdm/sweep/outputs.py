# SPDX-License-Identifier: GPL-3.0-or-later
"""The files in a folder of results."""

from __future__ import annotations

import csv
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..formats.writing import spreadsheet_text, whole_file
from ..plots import PLOT_SUFFIXES, save
from .results import Curves

JSON_NAME, CSV_NAME = "results.json", "results.csv"


def paths_in(folder: Path, plotted: Sequence[str]) -> list[Path]:
    plots = [metric + suffix for metric in plotted for suffix in PLOT_SUFFIXES]
    return [folder / name for name in (JSON_NAME, CSV_NAME, *plots)]


def write_table_and_plots(
    results: Curves, folder: Path, plotted: Sequence[str], suffixes: Sequence[str] = PLOT_SUFFIXES
) -> None:
    """Writes results.csv and a plot of each metric, in place of any that are there."""
    rows = results.rows()
    with whole_file(folder / CSV_NAME, True) as draft:
        lines = [list(rows[0]), *([_cell(value) for value in row.values()] for row in rows)]
        with draft.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(lines)
    for metric in plotted:
        figure = results.figure(metric)
        for suffix in suffixes:
            with whole_file(folder / f"{metric}{suffix}", True) as draft:
                save(figure, draft)


def _cell(value: Any) -> Any:
    if isinstance(value, (list, dict)):
        return json.dumps(value)
    return spreadsheet_text(value) if isinstance(value, str) else value
