# SPDX-License-Identifier: GPL-3.0-or-later
"""What the two ends of a measurement tell each other. docs/measuring.md gives the layout."""

from __future__ import annotations

import struct
from typing import NamedTuple

#: A slot's count, if the user did not listen to all of that slot.
UNKNOWN = 0xFFFFFFFF
MOST_COUNTS = 16

_LABEL_MARK, _REPLY_MARK = b"AML1", b"AMR1"
_LABEL = struct.Struct("<4sIII??")
_REPLY = struct.Struct("<4sIIf?")
_COUNT_BYTES = 4


class Label(NamedTuple):
    """The start of each frame of the base. Random bytes may follow."""

    #: Drawn at each start of the base.
    run: int
    #: All frames of earlier slots were sent before this one.
    slot: int
    #: The first slot whose count the base still needs.
    wanted: int
    is_counted: bool = False
    is_finished: bool = False

    def encode(self) -> bytes:
        return _LABEL.pack(_LABEL_MARK, *self)

    @classmethod
    def decode(cls, data: bytes) -> Label | None:
        if len(data) < _LABEL.size or not data.startswith(_LABEL_MARK):
            return None
        return cls(*_LABEL.unpack_from(data)[1:])


class Reply(NamedTuple):
    """The user's counts of correct frames, for the slots from `first` on."""

    run: int
    first: int
    #: The longest measurement that the user allows.
    seconds: float
    #: Whether it has heard that the base is finished.
    is_finished: bool
    counts: tuple[int, ...]

    def encode(self) -> bytes:
        counts = struct.pack(f"<{len(self.counts)}I", *self.counts)
        return _REPLY.pack(_REPLY_MARK, *self[:-1]) + counts

    @classmethod
    def decode(cls, data: bytes) -> Reply | None:
        count, rest = divmod(len(data) - _REPLY.size, _COUNT_BYTES)
        if not 0 <= count <= MOST_COUNTS or rest or not data.startswith(_REPLY_MARK):
            return None
        _, run, first, seconds, is_finished = _REPLY.unpack_from(data)
        counts = struct.unpack_from(f"<{count}I", data, _REPLY.size)
        return cls(run, first, seconds, is_finished, counts) if seconds > 0 else None
