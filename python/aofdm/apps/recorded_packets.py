# SPDX-License-Identifier: GPL-3.0-or-later
"""The packets in a recording's code blocks.

A link's receiver waits for a missing block, since it can ask for it. A recording cannot ask, so it
waits only until a frame shows that the real receiver has acknowledged that block.
"""

from __future__ import annotations

import copy
from collections import Counter, deque
from collections.abc import Iterable
from typing import Any

from .. import _native
from ..arq.inbox import MOST_STREAMS
from ..arq.packing import Unpacker
from ..arq.selective_repeat import distance
from ..feedback.report import Report
from ..feedback.reporter import unnumbered_packets
from ..mac.envelope import Envelope


class _Stream:
    """One transmitter's numbered blocks. The numbers here do not wrap around."""

    def __init__(
        self, oldest: int, given: Iterable[bytes] = (), inherited: Iterable[bytes] = ()
    ) -> None:
        self.oldest = self._next = oldest
        #: The blocks that passed, from the oldest on.
        self._blocks: dict[int, bytes] = {}
        self._unpacker = Unpacker()
        #: The packets given out that may not be acknowledged, each with its last block's number.
        self._recent: deque[tuple[int, bytes]] = deque()
        #: Packets that were given out before their turn.
        self._given = Counter(given)
        #: Packets that are known from before a change of the stream's ID, and were not yet due.
        self._inherited = list(inherited)

    def goes_on_with(self, oldest: int, blocks: dict[int, bytes]) -> bool:
        """False if the transmitter has restarted. `blocks` are those that passed, by place."""
        step = distance(oldest, self.oldest)
        first = self.oldest + step
        known = ((self._blocks.get(first + place), data) for place, data in blocks.items())
        return step >= 0 and all(earlier in (None, data) for earlier, data in known)

    def take(self, oldest: int, blocks: dict[int, bytes]) -> list[bytes]:
        before, self.oldest = self.oldest, self.oldest + distance(oldest, self.oldest)
        self._blocks.update({self.oldest + place: data for place, data in blocks.items()})
        due = self._unpack(self.oldest)
        for number in range(before, self.oldest):
            self._blocks.pop(number, None)
        while self._recent and self._recent[0][0] < self.oldest:
            self._recent.popleft()
        return due

    def _unpack(self, awaited_from: int) -> list[bytes]:
        due = []
        while self._next in self._blocks or self._next < awaited_from:
            if self._next not in self._blocks:
                self._unpacker = Unpacker()
            for packet in self._unpacker.take(self._blocks.get(self._next, b"")):
                self._recent.append((self._next, packet))
                due += self._once(packet)
            self._next += 1
        return due

    def _once(self, packet: bytes) -> list[bytes]:
        if self._given[packet]:
            self._given[packet] -= 1
            return []
        count = self._inherited.index(packet) + 1 if packet in self._inherited else 0
        due, self._inherited = self._inherited[:count], self._inherited[count:]
        return due or [packet]

    def _waiting(self) -> list[bytes]:
        """The whole packets behind missing blocks."""
        trial = copy.deepcopy(self)
        return trial._unpack(max(self._blocks, default=0)) + trial._inherited  # noqa: SLF001

    def flush(self) -> list[bytes]:
        """Gives out what waits. If the stream goes on after all, none of that comes again."""
        waiting = self._waiting()
        self._given.update(waiting)
        self._inherited = []
        return waiting

    def renamed(self, oldest: int) -> _Stream:
        """The stream that sends this one's window again from `oldest` on, perhaps cut anew."""
        first = self.oldest + distance(oldest, self.oldest)
        given = [packet for end, packet in self._recent if end >= first]
        return _Stream(oldest, [*self._given.elements(), *given], self._waiting())


class RecordedPackets:
    """Gives each whole packet in frames of version 2 once, and each stream's in order."""

    def __init__(self) -> None:
        #: By source and ID. The stream last heard is the last.
        self._streams: dict[tuple[int, int], _Stream] = {}

    def take(self, frame: Any) -> list[bytes]:
        """The packets that are due. A frame of version 1 gives its payload, even a repeated one."""
        packets = unnumbered_packets(frame) if frame.version > 1 else []
        packets = [packet for packet in packets if not (frame.source or _is_control(packet))]
        if frame.stream:
            blocks = {place: data for passed, data, place, *_ in frame.blocks if passed}
            blocks.pop(-1, None)
            packets += self._take_numbered((frame.source, frame.stream[0]), frame.stream[1], blocks)
        return [frame.payload] if frame.payload else packets

    def _take_numbered(
        self, key: tuple[int, int], oldest: int, blocks: dict[int, bytes]
    ) -> list[bytes]:
        stream, due = self._streams.pop(key, None), []
        earlier = next((each for each in reversed(self._streams) if each[0] == key[0]), None)
        if stream and not stream.goes_on_with(oldest, blocks):
            due, stream = stream.flush(), None
        elif not stream and earlier:
            # A transmitter that restarts counts from 0. One that only changes its ID counts on.
            step = distance(oldest, self._streams[earlier].oldest)
            if oldest and 0 <= step < _native.BLOCK_WINDOW:
                before = self._streams.pop(earlier)
                due, stream = before.take(oldest, {}), before.renamed(oldest)
            else:
                due = self._streams[earlier].flush()
        self._streams[key] = stream = stream or _Stream(oldest)
        if len(self._streams) > MOST_STREAMS:
            due += self._streams.pop(next(iter(self._streams))).flush()
        return due + stream.take(oldest, blocks)

    def flush(self) -> list[bytes]:
        """The whole packets that still wait behind missing blocks, at the recording's end."""
        return [packet for stream in self._streams.values() for packet in stream.flush()]


def _is_control(packet: bytes) -> bool:
    """Whether it is the envelope of a node's frame that has a report and no packets."""
    if not (envelope := Envelope.decode(packet)):
        return False
    try:
        return bool(Report.decode(envelope.report))
    except ValueError:
        return not (envelope.report or envelope.pieces)
