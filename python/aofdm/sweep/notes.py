# SPDX-License-Identifier: GPL-3.0-or-later
"""Notes on results that are right, but easy to misread."""

from __future__ import annotations

from collections.abc import Iterable

from .estimates import OVERLOADED, Totals
from .scenario import Point

# A coded link loses a few frames in a hundred. Past this share, the losses decide the goodput.
_NOTED_FRAME_LOSS = 0.1


def notes_on(measured: Iterable[tuple[Point, Totals]]) -> dict[str, str]:
    """Returns a note for each metric that needs one."""
    losses: dict[str, float] = {}
    overloaded: dict[str, None] = {}
    for point, totals in measured:
        settings, loss = point.settings, totals.estimate("frame_loss")
        loads_for_ber = settings.depth == "subcarrier" and settings.modulation is None
        if loads_for_ber and loss and loss.value > _NOTED_FRAME_LOSS:
            losses[point.scheme] = max(loss.value, losses.get(point.scheme, 0))
        if OVERLOADED in totals.ratios and totals.ratios[OVERLOADED].a:
            overloaded[point.scheme] = None
    notes = {}
    if losses:
        worst = max(losses, key=losses.__getitem__)
        notes["goodput"] = (
            f"The goodput counts only frames with no error, and {worst!r} lost up to "
            f"{losses[worst]:.0%} of its frames. At this depth a loader aims at a bit error rate, "
            "so one that sends fewer bits may have more goodput. To compare loaders, use the "
            'metric bits_per_symbol, a lower target_ber, or depth = "modem".'
        )
    if overloaded:
        notes["bits_per_symbol"] = notes["rate_loss"] = (
            f"{', '.join(map(repr, overloaded))} gave some subcarriers less power than their bits "
            "need for the target error rate. bits_per_symbol counts all bits that were sent, and "
            "rate_loss counts only those that had their power. Compare the metric ber too."
        )
    return notes
