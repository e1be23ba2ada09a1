# SPDX-License-Identifier: GPL-3.0-or-later
"""Helpers for the blocks' labels and asserts in Companion."""

from __future__ import annotations

import inspect
from typing import Any

from ..modem import Waveform


def waveform_label(waveform: Any) -> str:
    """The label of the field Waveform. It shows on the block what the field stands for."""
    waveform = Waveform() if waveform is None else waveform
    if not isinstance(waveform, Waveform):
        return "Waveform"
    antennas = "1 Tx antenna" if waveform.tx_antennas == 1 else "2 Tx antennas"
    return f"Waveform (FFT {waveform.fft_len}, {antennas})"


def has_blocks(ids: str) -> bool:
    """Whether each ID belongs to an enabled block. True if the flowgraph cannot be found."""
    frame = inspect.currentframe()
    # The flowgraph evaluates each assert in a method of its own.
    while frame := frame and frame.f_back:
        if enabled := getattr(frame.f_locals.get("self"), "get_enabled_blocks", None):
            known = {block.name for block in enabled() if not block.is_variable}
            return known.issuperset(ids.replace(",", " ").split())
    return True
