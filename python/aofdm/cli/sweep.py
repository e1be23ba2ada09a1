# SPDX-License-Identifier: GPL-3.0-or-later
"""`aofdm sweep` and `aofdm reproduce`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from rich.console import Console
from rich.table import Table
from rich.text import Text

from . import options
from .progress import progress_bar

if TYPE_CHECKING:
    from ..sweep.results import Curves

_FOLDER = click.Path(file_okay=False, path_type=Path)
_run_options = options.together(
    click.option("--workers", "-j", type=int, help="Processes; one for each core by default."),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
    click.option("--force", is_flag=True, help="Start afresh, and replace earlier results."),
)


@click.command()
@click.argument("scenario", type=options.EXISTING_FILE)
@click.option(
    "--out",
    type=_FOLDER,
    help="The folder for results and plots; by default the scenario's name and -results.",
)
@_run_options
def sweep(scenario: Path, out: Path | None, force: bool, **where: Any) -> None:
    """Measure the error rates, goodput and power that a TOML file asks for.

    It saves as it goes: run the same command again to resume. A scenario runs no code unless an
    algorithm or an assignment in it names a Python file.

    \b
    aofdm sweep my.toml
    aofdm sweep my.toml --out curves --scheduler tcp://127.0.0.1:8786
    """
    from ..sweep import run
    from ..sweep.scenario import Scenario

    chosen = Scenario.load(scenario)
    out = out or Path(f"{scenario.stem}-results")
    with progress_bar("sweeping", len(chosen.points)) as advance:
        results = run(chosen, out, overwrite=force, progress=lambda done, _: advance(done), **where)

    keys = ["scheme", *chosen.panel_keys, chosen.x_key, "trials"]
    print_results(results, keys, chosen.plotted, out)


def print_results(results: Curves, keys: Sequence[str], metrics: Sequence[str], out: Path) -> None:
    """Prints the columns `keys`, the `metrics` with their intervals, and the notes on those."""
    table = Table(box=None)
    for heading in (*keys, *(f"{metric} (95%)\n{results.units[metric]}" for metric in metrics)):
        table.add_column(heading, overflow="fold")
    for row in results.rows():
        cells = [str(row[key]) for key in keys] + [_interval(row, metric) for metric in metrics]
        table.add_row(*map(Text, cells))
    console = Console()
    if not console.is_terminal:
        console.width = 1000
    console.print(table)
    for note in dict.fromkeys(filter(None, map(results.notes.get, metrics))):
        click.echo(f"Note: {note}")
    click.echo(f"Results and plots are in {out}")


def _interval(row: dict[str, Any], metric: str) -> str:
    if row.get(metric) is None:
        return ""
    return f"{row[metric]:.3g} ({row[f'{metric}_low']:.3g} to {row[f'{metric}_high']:.3g})"


@click.command()
@click.argument("names", metavar="[NAME]...", nargs=-1)
@click.option(
    "--out",
    type=_FOLDER,
    required=True,
    help="The folder for index.html, the plots and each experiment's scenario.",
)
@click.option("--quick", is_flag=True, help="A thirtieth of the trials, so wider intervals.")
@_run_options
def reproduce(names: tuple[str, ...], out: Path, quick: bool, force: bool, **where: Any) -> None:
    """Run the papers' experiments, and set each claim beside our measurement.

    NAME is lee-jeon, water-level, hwang, bocquet or complexity; without one, all run. It saves as
    it goes: run the same command again to resume.
    """
    from ..papers import experiments
    from ..papers.claims import tally

    with progress_bar("reproducing", 1000) as advance:
        claims = experiments.reproduce(
            out,
            names,
            effort=experiments.QUICK if quick else 1,
            overwrite=force,
            progress=lambda done, total: advance(1000 * done // total),
            **where,
        )
    click.echo(f"{len(claims)} claims ({tally(claims)}). See {out / 'index.html'}")
