# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a scenario.

A batch's result depends only on the seed and on which trials it holds. Each point adds its batches
in order until its stopping rule is met, and discards any later ones. So the results do not depend
on the number of workers or on their speed.
"""

from __future__ import annotations

import concurrent.futures as futures
import contextlib
import itertools
import os
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Callable

from . import known_channel, whole_modem
from .checkpoint import Checkpoint
from .draws import Batch
from .estimates import Totals
from .results import Results
from .scenario import Point, Scenario, describe
from .workers import Workers, workers_for

_SAVE_SECONDS = 2
_MAX_RETRIES = 3

Progress = Callable[[int, int], None]


def run(
    scenario: Scenario | Mapping[str, Any] | str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Results:
    """Runs a scenario, given as a dictionary or a TOML file.

    Args:
        out: A folder for the results and the plots. The run saves there as it goes, and goes on
            from what an earlier run of the same scenario left.
        workers: The number of processes; by default, one for each core.
        scheduler: The address of a Dask scheduler, to use in their place.
        overwrite: Start afresh, and replace any results in `out`.
        progress: Called with the number of finished points and the number of all points.

    Raises:
        ValueError: If the scenario is wrong, or `out` holds the results of another run.
        OSError: If a file cannot be opened, the scheduler does not answer, or workers keep dying.
    """
    if not isinstance(scenario, Scenario):
        scenario = Scenario(scenario) if isinstance(scenario, Mapping) else Scenario.load(scenario)
    folder = None if out is None else Path(out)
    with workers_for(workers, scheduler) as pool:
        checkpoint = measure(scenario, folder, pool, overwrite, progress)
    if folder is not None:
        checkpoint.write(folder)
    return checkpoint.results()


def measure(
    scenario: Scenario,
    folder: Path | None,
    pool: Workers,
    overwrite: bool,
    progress: Progress | None,
) -> Checkpoint:
    """As `run`, but it writes only the file from which a run resumes."""
    if folder is None or overwrite:
        checkpoint = Checkpoint(scenario)
    else:
        checkpoint = Checkpoint.resumed(scenario, folder)
    _dry_run(scenario)
    if folder is not None:
        checkpoint.prepare_folder(folder)
    saved = time.monotonic()
    try:
        for _ in _BatchScheduler(checkpoint, pool).steps():
            if folder is not None and time.monotonic() > saved + _SAVE_SECONDS:
                checkpoint.save(folder)
                saved = time.monotonic()
            if progress is not None:
                progress(len(scenario.points) - len(checkpoint.open_points), len(scenario.points))
    finally:
        if folder is not None:
            checkpoint.save(folder)
    return checkpoint


def simulate(batch: Batch) -> Totals:
    depth = whole_modem if batch.settings.depth == "modem" else known_channel
    return Totals.of(depth.simulate(batch), batch.first_trial)


@contextlib.contextmanager
def _errors_name_the_point(scenario: Scenario, point: Point) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        where = describe(scenario.x_key, point.x)
        raise ValueError(f"in the scheme {point.scheme!r} at {where}, {error}") from error


def _dry_run(scenario: Scenario) -> None:
    """Runs one trial of each curve, so that a wrong value is refused before the long run."""
    beside_modem = scenario.has_modem
    for point in scenario.points:
        if point.x == scenario.points[0].x:
            with _errors_name_the_point(scenario, point):
                simulate(Batch(point.settings, scenario.seed, 0, 1, beside_modem))


class _BatchScheduler:
    """Gives batches to the workers, and adds their results to the checkpoint in order."""

    def __init__(self, checkpoint: Checkpoint, pool: Workers) -> None:
        self._checkpoint, self._scenario, self._pool = checkpoint, checkpoint.scenario, pool
        self._beside_modem = self._scenario.has_modem
        self._next_trial = [totals.trials for totals in checkpoint.totals]
        self._running: dict[futures.Future[Totals], tuple[int, int, int]] = {}
        self._early: dict[int, dict[int, futures.Future[Totals]]] = {}

    def steps(self) -> Iterator[None]:
        """Yields whenever batches have come back."""
        room, asked = 1, -1.0
        while self._checkpoint.open_points:
            if time.monotonic() > asked + 1:
                room, asked = self._pool.room(), time.monotonic()
            self._fill(room)
            done, _ = futures.wait(self._running, 1, futures.FIRST_COMPLETED)
            for future in done:
                self._take(future)
            yield
        for future in self._running:
            future.cancel()

    def _ahead(self, index: int) -> int:
        return self._next_trial[index] - self._checkpoint.totals[index].trials

    def _fill(self, room: int) -> None:
        """Submits batches. Points with the fewest running go first, so that few are wasted."""
        scenario = self._scenario
        while len(self._running) < room:
            most = scenario.stop.max_trials
            waiting = (i for i in self._checkpoint.open_points if self._next_trial[i] < most)
            index = min(itertools.islice(waiting, room), key=self._ahead, default=None)
            # The second test bounds what is held while one slow batch is awaited.
            if index is None or self._ahead(index) > 4 * room * scenario.batch:
                return
            self._submit(index, self._next_trial[index], 0)
            self._next_trial[index] += scenario.batch

    def _submit(self, index: int, first: int, retries: int) -> None:
        scenario = self._scenario
        trials = min(scenario.batch, scenario.stop.max_trials - first)
        settings = scenario.points[index].settings
        batch = Batch(settings, scenario.seed, first, trials, self._beside_modem)
        self._running[self._pool.submit(simulate, batch)] = (index, first, retries)

    def _take(self, future: futures.Future[Totals]) -> None:
        index, first, retries = self._running.pop(future)
        checkpoint = self._checkpoint
        if index not in checkpoint.open_points:
            return
        if future.cancelled() or isinstance(future.exception(), futures.BrokenExecutor):
            if retries == _MAX_RETRIES:
                raise OSError("the workers keep dying; is there enough memory for one batch?")
            self._submit(index, first, retries + 1)
            return
        early = self._early.setdefault(index, {})
        early[first] = future
        while index in checkpoint.open_points and checkpoint.totals[index].trials in early:
            with _errors_name_the_point(self._scenario, self._scenario.points[index]):
                checkpoint.add(index, early.pop(checkpoint.totals[index].trials).result())
        if index not in checkpoint.open_points:
            del self._early[index]
