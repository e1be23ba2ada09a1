# SPDX-License-Identifier: GPL-3.0-or-later
"""A file across a simulated link, in a flowgraph."""

from __future__ import annotations

import contextlib
import hashlib
import os
import threading
import weakref
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, Callable

import numpy as np
from gnuradio import blocks, gr

from ..blocks.feedback_path import feedback_path
from ..blocks.file_sink import FileSink
from ..formats.frame_log import LogFile
from ..owners import owners_snr
from .giving_up import cause_of_failure, progress_of
from .link_graph import LinkGraph
from .link_setup import LinkSetup

#: A link that has sent this many frames with no progress has failed.
GIVE_UP_FRAMES = 600

# Receivers place the start of one frame within this many samples of each other.
_SAME_FRAME_SAMPLES = 128


class DeliveryError(Exception):
    """The link could not deliver the file."""


@dataclass
class Transfer:
    """The counts and rates of a finished file transfer."""

    #: The size of each user's copy.
    file_bytes: int
    #: `tx.status()` at the end, and each user's `rx.status()`.
    sender: dict[str, Any]
    receivers: list[dict[str, Any]]
    #: The share of the transmissions that did not pass: of packets, or of code blocks.
    frame_loss: float
    #: Each user's bits per sample of air time, until the first of them had the whole file.
    user_goodputs: list[float]
    #: `tx.status()` of the last frame that served the most users, with each subcarrier's SNR.
    shown: dict[str, Any]

    @property
    def goodput(self) -> float:
        """Bits delivered for each sample of a frame, resent frames included."""
        return 8 * self.file_bytes * len(self.receivers) / self.sender["frame_samples"]


class _SnapshotPath(feedback_path):
    """A feedback path that takes a snapshot of the transmitter's status at each report.

    In lockstep the transmitter waits for this path, so the snapshot is the same in every run.
    """

    def __init__(self, take_snapshot: Callable[[], None], *arguments: Any) -> None:
        # The flowgraph keeps this block alive, so the block must not keep the flowgraph alive.
        self._take_snapshot = weakref.WeakMethod(take_snapshot)
        super().__init__(*arguments)

    def _handle(self, message: Any) -> None:
        if take_snapshot := self._take_snapshot():
            take_snapshot()
        super()._handle(message)


class _Link(LinkGraph):
    """A `LinkGraph` that sends one file to every user, with retransmission."""

    def __init__(
        self, source: Path, copy: IO[bytes] | None, setup: LinkSetup, frame_log: LogFile | None
    ) -> None:
        users = range(setup.users)
        sources = [blocks.file_source(gr.sizeof_char, os.fsencode(source)) for _ in users]
        super().__init__(setup, sources, retransmit=True, frame_log=frame_log)
        self.sinks = [FileSink(None if user else copy) for user in users]
        self._setup = setup
        self.shown: dict[str, Any] | None = None
        self._most_served = 0
        for receiver, sink in zip(self.receivers, self.sinks):
            self.graph.msg_connect(receiver, "pdus", sink, "pdus")

    def _path(self, user: int, *arguments: Any) -> feedback_path:
        return (
            _SnapshotPath(self.take_snapshot, *arguments)
            if user == 1
            else feedback_path(*arguments)
        )

    def take_snapshot(self) -> None:
        status = self.sender.status()
        served = np.unique(status["owner"][status["owner"] >= 0])
        if len(served) >= self._most_served:
            self._most_served, self.shown = len(served), status
            snrs = {user: self.sender.status(user)["snr"] for user in served}
            snr = owners_snr(snrs, status["owner"])
            status["snr"] = np.zeros(len(status["bits"])) if snr is None else snr

    def run(self, progress: Callable[[int], object]) -> None:
        self.graph.start()
        waiter = threading.Thread(target=self.graph.wait)
        waiter.start()
        try:
            most = frames_then = 0
            while waiter.is_alive() and not self.sinks[0].error:
                waiter.join(0.05)
                progress(sum(sink.size for sink in self.sinks) // len(self.sinks))
                statuses = [self.sender.status(user) for user in range(len(self.sinks))]
                heard = [receiver.status() for receiver in self.receivers]
                counts = list(map(progress_of, statuses, heard))
                if sum(counts) > most:
                    most, frames_then = sum(counts), statuses[0]["frames_sent"]
                elif statuses[0]["frames_sent"] - frames_then > GIVE_UP_FRAMES:
                    user = counts.index(min(counts))
                    cause = cause_of_failure(statuses[user], heard[user], self._setup)
                    raise DeliveryError(
                        f"the link gave up after {GIVE_UP_FRAMES} frames with nothing "
                        f"acknowledged: {cause}"
                    )
        finally:
            if waiter.is_alive():
                self.graph.stop()
            waiter.join()

    def results(self, packet_bytes: int) -> Transfer:
        if len(self.sinks) == 1:
            self.take_snapshot()
        senders = [self.sender.status(user) for user in range(len(self.sinks))]
        receivers = [receiver.status() for receiver in self.receivers]
        if self._setup.settings.sends_blocks:
            different = sum(status["blocks_different"] for status in receivers)
            passed = sum(status["blocks_passed"] for status in receivers)
        else:
            different = sum(status["packets_acknowledged"] for status in senders)
            passed = sum(status["frames_passed"] for status in receivers)
        loss = 1 - passed / (different + sum(status["packets_resent"] for status in senders))
        # A packet is counted when the next frame that ends a packet starts, or the run ends.
        until = min(max(sink.times) for sink in self.sinks) + _SAME_FRAME_SAMPLES
        later = [time for sink in self.sinks for time in sink.times if time > until]
        air = min(later, default=senders[0]["air_samples"])
        size = self.sinks[0].size
        counts = [sum(time <= until for time in sink.times) for sink in self.sinks]
        goodputs = [8 * min(size, packet_bytes * count) / air for count in counts]
        assert self.shown
        return Transfer(size, senders[0], receivers, loss, goodputs, self.shown)


def transfer(
    source: Path,
    copy: Path | None,
    setup: LinkSetup,
    progress: Callable[[int], object],
    frame_log: LogFile | None = None,
) -> Transfer:
    """Sends `source` to each user and checks what arrives. User 0's copy is written to `copy`.

    `progress` is called with the bytes delivered so far. Raises DeliveryError if the link gives up,
    or if a copy differs.
    """
    expected = _digest(source)
    with contextlib.ExitStack() as files:
        link = _Link(
            source, files.enter_context(open(copy, "wb")) if copy else None, setup, frame_log
        )
        link.run(progress)
    if link.sinks[0].error:
        raise link.sinks[0].error
    if frame_log and frame_log.error:
        raise frame_log.error
    if any(sink.digest.digest() != expected for sink in link.sinks):
        raise DeliveryError(f"what arrived differs from {source}; was it changed meanwhile?")
    return link.results(setup.packet_bytes)


def _digest(path: Path) -> bytes:
    digest = hashlib.sha256()
    with open(path, "rb") as file:
        while piece := file.read(1 << 20):
            digest.update(piece)
    return digest.digest()
