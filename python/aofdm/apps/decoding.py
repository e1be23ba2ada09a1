# SPDX-License-Identifier: GPL-3.0-or-later
"""Decodes the frames in a recording."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, Callable

import numpy as np

from .. import _native
from ..arq.inbox import Inbox
from ..mac.envelope import Envelope, Reassembler
from ..modem.receiver import native_detector
from .file_transfer import FileReceiver

#: Takes each frame, passed or not, and the packets that `RecordedPackets` gives for it. At the
#: recording's end it gets None, and the packets that were still waiting.
Writer = Callable[[Any, "list[bytes]"], object]


def demodulator(waveform: Any, channels: int, user: int) -> Any:
    return _native.Demodulator(waveform, channels, native_detector("exact"), user)


def frames_in(chunks: Iterable[np.ndarray], receiver: Any) -> Iterator[Any]:
    """Yields each frame whose header was decoded, also if its CRC failed."""
    for chunk in chunks:
        yield from receiver.process(chunk)
    yield from receiver.flush()


@contextlib.contextmanager
def recorded_file(path: Path) -> Iterator[Writer]:
    """Yields a `Writer` for the file that a node sent."""
    inbox: Inbox[tuple[bytes, Envelope]] = Inbox()
    reassembler = Reassembler()

    def take(frame: Any, packets: list[bytes]) -> None:
        if frame is None or frame.version > 1:
            for packet in packets:
                receiver.take(packet)
            return
        envelope = Envelope.decode(frame.payload)
        if envelope and frame.link_header:
            heard = frame.link_header, envelope
            for due in inbox.take(frame.link_header, envelope.pieces, heard):
                for packet in reassembler.take(*due):
                    receiver.take(packet)

    with path.open("wb") as file:
        receiver = FileReceiver(file)
        yield take
        if not receiver.advance():
            raise ValueError("the recording does not hold a whole file from `aofdm radio send`")
