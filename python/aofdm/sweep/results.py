# SPDX-License-Identifier: GPL-3.0-or-later
"""What a sweep measured, or `aofdm radio measure`."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from .curve import Curve
from .estimates import GROUPS, METRICS, Totals
from .keys import check_name
from .layout import Layout, Place
from .notes import notes_on
from .plot import draw
from .scenario import Scenario


class Curves:
    """The `totals` of each point of a layout: as curves, rows or a figure."""

    def __init__(self, layout: Layout, totals: list[Totals]) -> None:
        self._layout, self._totals = layout, totals

    def _measured(self) -> Iterator[tuple[Place, Totals]]:
        return (pair for pair in zip(self._layout.points, self._totals) if pair[1].trials)

    @property
    def schemes(self) -> list[str]:
        """The names of the schemes, in the scenario's order."""
        return list(dict.fromkeys(point.scheme for point in self._layout.points))

    @property
    def units(self) -> dict[str, str]:
        """The unit of each metric."""
        return {name: metric.unit for name, metric in METRICS.items()}

    @property
    def notes(self) -> dict[str, str]:
        """A note for each metric whose values are easy to misread in these results."""
        return {}

    def curve(self, scheme: str, metric: str = "ber", **panel: Any) -> Curve:
        """Returns one `metric` of one `scheme`, along the first swept key.

        `panel` must give a value for each of the other swept keys. Raises ValueError for an unknown
        scheme, metric or panel.
        """
        keys = self._layout.panel_keys
        check_name(scheme, self.schemes, "a scheme")
        check_name(metric, METRICS, "a metric")
        wanted = tuple(panel.get(key) for key in keys)
        if set(panel) != set(keys) or all(point.panel != wanted for point in self._layout.points):
            raise ValueError(f"{panel} names no curve; give a swept value for each of {keys}")
        found = [
            (point.x, estimate, totals.ber_without_each_group())
            for point, totals in self._measured()
            if (point.scheme, point.panel) == (scheme, wanted)
            and (estimate := totals.estimate(metric))
        ]
        if all(isinstance(x, (int, float)) for x, _, _ in found):
            found.sort(key=lambda each: each[0])
        xs = [x if isinstance(x, (int, float, str)) else json.dumps(x) for x, _, _ in found]
        value, low, high = np.reshape([each[1] for each in found], (-1, 3)).T
        jackknife = np.reshape([each[2] for each in found], (-1, GROUPS)).T
        return Curve(np.array(xs), value, low, high, jackknife * (1 if metric == "ber" else np.nan))

    def rows(self) -> list[dict[str, Any]]:
        """One flat dictionary for each point, as in the CSV file."""
        keys = (self._layout.x_key, *self._layout.panel_keys)
        metrics = [m for m in METRICS if any(m in totals.ratios for totals in self._totals)]
        rows = []
        for point, totals in self._measured():
            row = {"scheme": point.scheme, **dict(zip(keys, (point.x, *point.panel)))}
            row.update(trials=totals.trials, trials_with_errors=totals.trials_with_errors)
            if ber := totals.ratios.get("ber"):
                row.update(bits=int(ber.b), bit_errors=int(ber.a))
            for metric in metrics:
                names = (metric, f"{metric}_low", f"{metric}_high")
                row.update(zip(names, totals.estimate(metric) or (None,) * 3))
            rows.append(row)
        return rows

    def figure(self, metric: str = "ber") -> Any:
        """Returns a Matplotlib figure, with a panel for each value of the later swept keys.

        Raises ValueError for an unknown metric.
        """
        check_name(metric, METRICS, "a metric")
        return draw(self._layout, metric, self.schemes, self.curve, self.notes.get(metric, ""))


class Results(Curves):
    """The measurements of a sweep, as `run` returns them: as curves, rows or a figure."""

    def __init__(self, scenario: Scenario, totals: list[Totals]) -> None:
        super().__init__(Layout.of(scenario), totals)
        self._scenario = scenario

    @property
    def notes(self) -> dict[str, str]:
        """A note for each metric whose values are easy to misread in these results."""
        every = zip(self._scenario.points, self._totals)
        return notes_on(pair for pair in every if pair[1].trials)
