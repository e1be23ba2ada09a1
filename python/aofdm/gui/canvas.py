# SPDX-License-Identifier: GPL-3.0-or-later
"""A helper for the display's asserts in Companion, which cannot see the other blocks."""

from __future__ import annotations

import inspect


def has_blocks(ids: str) -> bool:
    """Whether each ID belongs to an enabled block. True if the flowgraph cannot be found."""
    frame = inspect.currentframe()
    # The flowgraph evaluates each assert in a method of its own.
    while frame := frame and frame.f_back:
        if enabled := getattr(frame.f_locals.get("self"), "get_enabled_blocks", None):
            known = {block.name for block in enabled() if not block.is_variable}
            return known.issuperset(ids.replace(",", " ").split())
    return True
