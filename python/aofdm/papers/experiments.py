# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the shipped scenarios, and gathers their plots and claims."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ..arguments import real
from ..formats.writing import check_output, replace_text, whole_file
from ..plots import PLOT_SUFFIXES, save
from ..sweep.checkpoint import Checkpoint
from ..sweep.keys import check_name
from ..sweep.outputs import CSV_NAME
from ..sweep.runner import Progress, measure
from ..sweep.scenario import Scenario
from ..sweep.workers import Workers, workers_for
from . import bocquet, complexity, hwang, lee_jeon, page, received_snr, water_level
from .claims import Claim

#: The folder of the scenarios.
SCENARIOS = Path(__file__).parent / "scenarios"

#: The `effort` of `aofdm reproduce --quick`.
QUICK = 1 / 30

_PAPERS: dict[str, Any] = {
    "lee-jeon": lee_jeon,
    "water-level": water_level,
    "hwang": hwang,
    "bocquet": bocquet,
}
NAMES = (*_PAPERS, "complexity")

_PAGE, _TABLE, _EXAMPLE, _TIMES = "index.html", "claims.md", "lee-jeon-1.png", "complexity.png"
_RECEIVED = "bocquet-3-received.png"


def reproduce(
    out: str | os.PathLike[str],
    names: Iterable[str] = (),
    *,
    effort: float = 1.0,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> list[Claim]:
    """Runs the papers' experiments, and writes index.html in the folder `out`.

    `names` chooses among "lee-jeon", "water-level", "hwang", "bocquet" and "complexity". By default
    all run. `effort` multiplies the number of trials. The other arguments are those of `sweep.run`.

    Returns the claims. Each has `where`, `what`, `measured` (a `sweep.Estimate`) and `verdict`.
    Raises ValueError for an unknown name, an `effort` out of range, or other files in the way.
    """
    asked = [names] if isinstance(names, str) else list(names)
    asked = [name.lower().replace("_", "-") for name in asked] or list(NAMES)
    for name in asked:
        check_name(name, NAMES, "an experiment")
    if not 0 < real("effort", effort) <= 1e6:
        raise ValueError(f"effort is {effort}; it must be above 0, and at most a million")
    out = Path(out)
    papers = {name: _scenarios(name, effort) for name in _PAPERS if name in asked}
    scenarios = {stem: scenario for each in papers.values() for stem, scenario in each.items()}
    if not overwrite:
        _check_folder(out, scenarios)
    out.mkdir(parents=True, exist_ok=True)

    # A short run is not for printing, and its plots would take longer than its trials.
    suffixes = PLOT_SUFFIXES if effort >= 1 else (".png",)
    with workers_for(workers, scheduler) as pool:
        checkpoints = _measure_all(scenarios, out, pool, overwrite, progress)
    with workers_for(workers, None) as pool:
        jobs = [
            pool.submit(_write, (each, out / stem, suffixes)) for stem, each in checkpoints.items()
        ]
        for job in jobs:
            job.result()

    results = {stem: checkpoint.results() for stem, checkpoint in checkpoints.items()}
    sections, figures = [], {}
    for name, own in papers.items():
        plots = [plot for stem in own for plot in _plots(stem, own[stem])]
        if name == "lee-jeon":
            figures[_EXAMPLE] = lee_jeon.figure_1()
            plots.insert(0, (_EXAMPLE, []))
        if name == "bocquet":
            figures[_RECEIVED] = received_snr.figure(results["bocquet-3"])
            plots.insert(0, (_RECEIVED, []))
        sections.append(
            page.Section(_PAPERS[name].TITLE, list(_PAPERS[name].claims(results)), plots)
        )
    if "complexity" in asked:
        times = complexity.measure(effort)
        figures[_TIMES] = complexity.figure(times)
        claims = list(complexity.claims(times))
        sections.append(page.Section(complexity.TITLE, claims, [(_TIMES, [])]))
    # Write the page first. A later run that finds it may replace the other files.
    replace_text(out / _PAGE, page.html(sections, effort))
    for name, figure in figures.items():
        with whole_file(out / name, True) as draft:
            save(figure, draft)
    replace_text(out / _TABLE, page.markdown(sections))
    return [claim for section in sections for claim in section.claims]


def _scenarios(paper: str, effort: float) -> dict[str, Scenario]:
    def by_figure(path: Path) -> tuple[bool, list[int], str]:
        figures = [int(number) for number in re.findall(r"\d+", path.stem)]
        return "table" in path.stem, figures, path.stem

    paths = sorted(SCENARIOS.glob(f"{paper}-*.toml"), key=by_figure)
    return {path.stem: _with_effort(Scenario.load(path), effort) for path in paths}


def _with_effort(scenario: Scenario, effort: float) -> Scenario:
    if effort == 1:
        return scenario
    stop = dict(vars(scenario.stop))
    for key in ("errors", "min_trials", "max_trials"):
        stop[key] = max(math.ceil(effort * stop[key]), 2)
    batch = min(scenario.batch, max(stop["min_trials"], stop["max_trials"] // 4))
    return Scenario({**scenario.contents, "stop": stop, "batch": batch})


def _check_folder(out: Path, scenarios: dict[str, Scenario]) -> None:
    """Raises ValueError if the run would replace a file that no earlier run wrote."""
    for stem, scenario in scenarios.items():
        Checkpoint.resumed(scenario, out / stem)
        copy, shipped = out / f"{stem}.toml", SCENARIOS / f"{stem}.toml"
        if copy.exists() and not (copy.is_file() and copy.read_bytes() == shipped.read_bytes()):
            check_output(copy, False)
    if not ((out / _PAGE).is_file() and page.TITLE.encode() in (out / _PAGE).read_bytes()):
        own = (_PAGE, _TABLE, _EXAMPLE, _RECEIVED, _TIMES)
        for path in filter(Path.exists, (out / name for name in own)):
            check_output(path, False)


def _measure_all(
    scenarios: dict[str, Scenario],
    out: Path,
    pool: Workers,
    overwrite: bool,
    progress: Progress | None,
) -> dict[str, Checkpoint]:
    checkpoints: dict[str, Checkpoint] = {}

    def advance(done: int, points: int) -> None:
        if progress is not None:
            progress(len(checkpoints) * points + done, len(scenarios) * points)

    for stem, scenario in scenarios.items():
        checkpoints[stem] = measure(scenario, out / stem, pool, overwrite, advance)
        replace_text(out / f"{stem}.toml", (SCENARIOS / f"{stem}.toml").read_text(encoding="utf-8"))
    return checkpoints


def _write(job: tuple[Checkpoint, Path, Sequence[str]]) -> None:
    checkpoint, folder, suffixes = job
    checkpoint.write(folder, suffixes)


def _plots(stem: str, scenario: Scenario) -> list[tuple[str, list[str]]]:
    files = [f"{stem}.toml", f"{stem}/{CSV_NAME}"]
    return [(f"{stem}/{metric}.png", files) for metric in scenario.plotted]
