# SPDX-License-Identifier: GPL-3.0-or-later
"""Steps a radio's transmit gain."""

from __future__ import annotations

from collections.abc import Sequence

from ...logs import log
from ...radio.flowgraph import RadioFlowgraph

# A radio rounds a gain to its own steps, which are at most 1 dB.
_ROUNDING_DB = 0.5


def set_gain(flowgraph: RadioFlowgraph, gain_db: float) -> float:
    """Sets the gain of every transmit channel, and returns the gain that the radio then has."""
    assert flowgraph.device.tx
    try:
        flowgraph.device.tx.driver.set_gain(gain_db)
        return present_gain(flowgraph)
    except (RuntimeError, ValueError) as error:
        raise ValueError(f"the radio refused a transmit gain of {gain_db:g} dB: {error}") from error


def present_gain(flowgraph: RadioFlowgraph) -> float:
    """The transmit gain that the radio reports, after rounding and any named stages."""
    return round(float(flowgraph.device.sink.get_gain(0)), 3)


def offered_gains(
    flowgraph: RadioFlowgraph, gains_db: Sequence[float], most_db: float
) -> tuple[float, ...]:
    """Tries each gain before streaming starts, and returns them as the radio rounds them.

    It leaves the radio at `most_db`. Raises ValueError if the radio lacks one of them.
    """
    if tuple(gains_db) == (most_db,):
        return (present_gain(flowgraph),)
    offered = set()
    for gain_db in gains_db:
        if abs((actual_db := set_gain(flowgraph, gain_db)) - gain_db) > _ROUNDING_DB:
            raise ValueError(
                f"the radio has no transmit gain of {gain_db:g} dB; it stays at {actual_db:g}"
            )
        offered.add(min(actual_db, most_db))
    set_gain(flowgraph, most_db)
    if offered != set(gains_db):
        log.warning(
            "the radio rounds the gains to %s dB", ", ".join(f"{g:g}" for g in sorted(offered))
        )
    return tuple(sorted(offered))
