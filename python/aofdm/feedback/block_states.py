# SPDX-License-Identifier: GPL-3.0-or-later
"""The list in a report of what became of each code block. docs/formats.md gives the layout."""

from __future__ import annotations

from .. import _native
from ..arq.selective_repeat import Acknowledgement

_CUT_SHORT = 0
# Each is the byte of a run of one block. A longer run adds to it.
_ARRIVED, _MISSING = 1, 128
# From here on, a byte is one block, of which the receiver holds so many steps of information.
_HELD, _STEP = 160, 0.02


def encode(acknowledgement: Acknowledgement, most_bytes: int) -> bytes:
    """A list that would be longer than `most_bytes` is cut short, and says so."""
    arrived, held = acknowledgement.arrived, acknowledgement.held
    end = max(arrived.bit_length(), max(held, default=-1) + 1)
    listed, previous = bytearray(), None
    for place, flag in enumerate(f"{arrived:0{end}b}"[::-1][:end]):
        steps = int(held.get(place, 0) / _STEP)
        kind = _ARRIVED if flag == "1" else _HELD if steps else _MISSING
        if kind == previous != _HELD and listed[-1] + 1 not in (_MISSING, _HELD):
            listed[-1] += 1
        elif len(listed) < most_bytes:
            listed.append(min(kind + steps, 0xFF) if kind == _HELD else kind)
        else:
            listed[-1] = _CUT_SHORT
            break
        previous = kind
    return bytes(listed)


def decode(listed: bytes) -> tuple[int, dict[int, float], int | None]:
    """The fields `arrived`, `held` and `covered` of an acknowledgement."""
    arrived = place = 0
    held: dict[int, float] = {}
    for byte in listed:
        if byte == _CUT_SHORT:
            return arrived, held, place
        if byte >= _HELD:
            held[place], count = (byte - _HELD + 0.5) * _STEP, 1
        elif byte >= _MISSING:
            count = byte - _MISSING + 1
        else:
            count = byte - _ARRIVED + 1
            arrived |= ((1 << count) - 1) << place
        place += count
        if place > _native.BLOCK_WINDOW:
            raise ValueError("it lists more blocks than the window has")
    return arrived, held, None
