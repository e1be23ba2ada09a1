# SPDX-License-Identifier: GPL-3.0-or-later
"""The checkpoint of a sweep, from which an interrupted run resumes."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .. import _native
from ..formats.writing import check_output, replace_text
from ..plots import PLOT_SUFFIXES
from .estimates import GROUPS, Ratio, Totals
from .outputs import JSON_NAME, paths_in, write_table_and_plots
from .results import Results
from .scenario import Scenario

FORMAT, VERSION = "aofdm-sweep", 1


class Checkpoint:
    """The sums of each point so far, and the points that need more trials. It saves to a folder."""

    def __init__(
        self, scenario: Scenario, totals: list[Totals] | None = None, releases: Sequence[str] = ()
    ) -> None:
        self.scenario = scenario
        self.totals = totals or [Totals() for _ in scenario.points]
        self._digests = scenario.file_digests()
        curves: dict[str, list[int]] = {}
        for index, point in enumerate(scenario.points):
            curves.setdefault(json.dumps([point.scheme, point.panel]), []).append(index)
        self._later = {i: row[n + 1 :] for row in curves.values() for n, i in enumerate(row)}
        #: The points that need more trials, those early in their curves first.
        self.open_points = dict.fromkeys(i for column in zip(*curves.values()) for i in column)
        for index in range(len(self.totals)):
            self._close_if_finished(index)
        #: The releases of gr-aofdm that ran its trials.
        self._releases = list(releases)
        if self.open_points and _native.version not in releases:
            self._releases.append(_native.version)

    def add(self, index: int, batch: Totals) -> None:
        self.totals[index].add(batch)
        self._close_if_finished(index)

    def _close_if_finished(self, index: int) -> None:
        totals, stop = self.totals[index], self.scenario.stop
        enough = totals.trials >= stop.min_trials and totals.trials_with_errors >= stop.errors
        if index not in self.open_points or not (enough or totals.trials >= stop.max_trials):
            return
        del self.open_points[index]
        ber = totals.ratios["ber"]
        if ber.a < stop.below_ber * ber.b:
            for later in self._later[index]:
                self.open_points.pop(later, None)
                self.totals[later] = Totals()

    def results(self) -> Results:
        return Results(self.scenario, self.totals)

    def write(self, folder: Path, suffixes: Sequence[str] = PLOT_SUFFIXES) -> None:
        """Writes results.json, results.csv and the plots, in place of any that are there."""
        self.save(folder)
        write_table_and_plots(self.results(), folder, self.scenario.plotted, suffixes)

    def identity(self) -> dict[str, Any]:
        """The fields that must be unchanged for a run to resume from a saved one."""
        scenario = self.scenario
        return {
            "format": FORMAT,
            "version": VERSION,
            "seed": scenario.seed,
            "batch": scenario.batch,
            "file_sha256": self._digests,
            "scenario": scenario.contents,
        }

    def save(self, folder: Path) -> None:
        finished, releases = not self.open_points, ", ".join(self._releases)
        stored = {**self.identity(), "aofdm_version": releases, "finished": finished}
        results = self.results()
        stored["points"] = results.rows() if finished else []
        stored["units"], stored["notes"] = results.units, results.notes if finished else {}
        stored["sums"] = [vars(totals) for totals in self.totals]
        replace_text(folder / JSON_NAME, json.dumps(stored) + "\n")

    def prepare_folder(self, folder: Path) -> None:
        """Creates the folder, and raises now if a file in it cannot be written."""
        if folder.exists() and not folder.is_dir():
            raise ValueError(f"{folder} is a file; name a folder")
        folder.mkdir(parents=True, exist_ok=True)
        for path in self.paths(folder):
            check_output(path, True)
        self.save(folder)

    def paths(self, folder: Path) -> list[Path]:
        return paths_in(folder, self.scenario.plotted)

    @classmethod
    def resumed(cls, scenario: Scenario, folder: Path) -> Checkpoint:
        """Loads this scenario's checkpoint from `folder`, or starts one if there is none.

        Raises ValueError if the folder holds damaged results, or those of another run.
        """
        fresh, path = cls(scenario), folder / JSON_NAME
        if not path.is_file():
            for other in filter(Path.exists, fresh.paths(folder)):
                check_output(other, False)
            return fresh
        remedy = "choose another folder, or replace it with --force"
        if scenario.functions:
            raise ValueError(
                f"{path} holds earlier results, and the function {next(iter(scenario.functions))} "
                "may have changed since; choose another folder, pass overwrite=True, or name the "
                'function as "FILE.py:FUNCTION" so that a run can resume'
            )
        try:
            stored = json.loads(path.read_bytes())
            changed = [
                key
                for key, value in fresh.identity().items()
                if _comparable(stored[key]) != _comparable(value)
            ]
            releases = stored["aofdm_version"].split(", ")
            totals = [_totals(**sums) for sums in stored["sums"]]
            if not changed and len(totals) != len(scenario.points):
                raise ValueError
        except (ValueError, KeyError, TypeError, AttributeError):
            raise ValueError(f"{path} is damaged, or not from a sweep; {remedy}") from None
        if changed:
            raise ValueError(f"{path} is from a run with another {changed[0]}; {remedy}")
        return cls(scenario, totals, releases)


def _comparable(value: Any) -> str:
    """Returns `value` as text, without the title and the plots, which change no result.

    The order of the swept keys does change results, so it is kept.
    """
    if not isinstance(value, dict):
        return json.dumps(value)
    kept = {key: value[key] for key in sorted(value) if key not in ("title", "plot")}
    return json.dumps(kept)


def _totals(
    trials: int, trials_with_errors: int, ratios: dict[str, list[float]], groups: Any
) -> Totals:
    sums = {metric: Ratio._make(map(float, values)) for metric, values in ratios.items()}
    if trials and "ber" not in sums:
        raise ValueError
    by_group = np.array(groups, int).reshape(2, GROUPS).tolist()
    return Totals(int(trials), int(trials_with_errors), sums, by_group)
