# SPDX-License-Identifier: GPL-3.0-or-later
"""Which points a set of results has, and how its table and plots arrange them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from .scenario import Scenario


class Place(NamedTuple):
    """One point of one curve."""

    scheme: str
    x: Any
    #: The values of the layout's `panel_keys`.
    panel: tuple[Any, ...] = ()


class Layout(NamedTuple):
    """All that a table or a plot needs to know about an experiment."""

    title: str
    x_key: str
    points: Sequence[Place]
    panel_keys: Sequence[str] = ()
    #: Whether x is an SNR per bit.
    is_per_bit: bool = False
    #: The BER at which a curve ends.
    below_ber: float = 0.0

    @classmethod
    def of(cls, scenario: Scenario) -> Layout:
        return cls(
            scenario.title,
            scenario.x_key,
            [Place(point.scheme, point.x, point.panel) for point in scenario.points],
            scenario.panel_keys,
            scenario.x_key == "snr_db" and scenario.points[0].settings.snr_per_bit,
            scenario.stop.below_ber,
        )
