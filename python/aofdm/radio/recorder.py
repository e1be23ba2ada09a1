# SPDX-License-Identifier: GPL-3.0-or-later
"""Received samples into a SigMF recording."""

from __future__ import annotations

import contextlib
import datetime
import queue
import threading
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from ..formats.sigmf import Metadata, file_pair, write_metadata
from ..formats.writing import whole_file
from ..logs import RateLimitedLog, log
from .lag_detector import Lag

if TYPE_CHECKING:
    from .flowgraph import RadioFlowgraph

_MOST_WAITING_BYTES = 1 << 28

Fields = dict[str, Any]


class Recorder:
    """Writes interleaved cf32 on a thread of its own, so that a slow disk does not stop the link.

    A new capture begins after each overflow and each retune.
    """

    def __init__(
        self, file: BinaryIO, frequency_hz: float, radio: RadioFlowgraph | None = None
    ) -> None:
        self._file, self._frequency_hz, self._radio = file, frequency_hz, radio
        self._expected: tuple[int, int, float] | None = None
        self._queue: queue.SimpleQueue[tuple[np.ndarray, Fields | None] | None]
        self._queue = queue.SimpleQueue()
        # Each has one thread that changes it.
        self._queued_bytes = self._written_bytes = 0
        self._failed, self._skipped = False, RateLimitedLog()
        self.samples = 0
        self.captures: list[Fields] = []
        self._writer = threading.Thread(target=self._write, name="aofdm recorder", daemon=True)
        self._writer.start()

    def add(self, samples: np.ndarray, clock: int) -> None:
        """Queues `samples` [antenna, sample]. `clock` is the first one's index in the stream."""
        if self._failed or not samples.size:
            return
        if self._queued_bytes - self._written_bytes > _MOST_WAITING_BYTES:
            self._skipped.add("the disk is too slow, so the recording has a gap, which it marks")
            return
        mac = self._radio.mac if self._radio else None
        # Some radios report an overflow, but not how many samples it lost.
        state = (mac.counts["overflows"], mac.tuning_correction_hz) if mac else (0, 0.0)
        capture = None if (clock, *state) == self._expected else self._capture(clock, state[1])
        self._expected = (clock + samples.shape[1], *state)
        interleaved = np.array(samples.T, "<c8", order="C")
        self._queued_bytes += interleaved.nbytes
        self._queue.put((interleaved, capture))

    def close(self) -> None:
        """Waits until all that was queued is written."""
        self._queue.put(None)
        self._writer.join()

    def annotations(self, lags: Iterable[Lag]) -> list[Fields]:
        """Marks the samples among which the radio may have lost some without saying so."""
        spans = [(self._index_of(lag.begin), self._index_of(lag.end), lag.samples) for lag in lags]
        return [
            {
                "core:sample_start": begin,
                "core:sample_count": end - begin,
                "core:comment": "The host fell behind. Samples may be missing here.",
                "aofdm:lag_samples": samples,
            }
            for begin, end, samples in spans
            if end > begin
        ]

    def _index_of(self, clock: int) -> int:
        end = self.samples
        for capture in reversed(self.captures):
            if (past := clock - capture["core:global_index"]) >= 0:
                return int(min(capture["core:sample_start"] + past, end))
            end = capture["core:sample_start"]
        return 0

    def _capture(self, clock: int, correction_hz: float) -> Fields:
        now = datetime.datetime.now(datetime.timezone.utc)
        fields = {
            "core:global_index": clock,
            "core:frequency": self._frequency_hz + correction_hz,
            "core:datetime": now.strftime("%Y-%m-%dT%H:%M:%S.%fZ"),
        }
        if self._radio and (time_ns := self._radio.block.clock.time_ns(clock)) is not None:
            fields["aofdm:radio_time_ns"] = time_ns
        return fields

    def _write(self) -> None:
        while queued := self._queue.get():
            samples, capture = queued
            data = samples.data.cast("B")
            try:
                while data:
                    data = data[self._file.write(data) :]
            except OSError as error:
                self._failed = True
                log.warning("the recording ends here, and the link goes on: %s", error.strerror)
                return
            if capture:
                self.captures.append({"core:sample_start": self.samples, **capture})
            self.samples += len(samples)
            self._written_bytes += samples.nbytes


@contextlib.contextmanager
def recording(
    path: Path,
    overwrite: bool,
    waveform: Any,
    channels: int,
    sample_rate: float,
    hz: float,
    radio: RadioFlowgraph | None = None,
) -> Iterator[Recorder]:
    """Yields a `Recorder`. The two SigMF files appear when the context ends."""
    meta, data = file_pair(path)
    described = radio.description() if radio else None
    with whole_file(meta, overwrite) as meta_draft, whole_file(data, overwrite) as data_draft:
        # Reserve space for the metadata now, in case the samples fill the disk.
        meta_draft.write_bytes(bytes(1 << 20))
        with data_draft.open("wb", buffering=0) as file:
            with contextlib.closing(Recorder(file, hz, radio)) as recorder:
                yield recorder
            file.truncate(8 * channels * recorder.samples)
        metadata = Metadata("cf32_le", channels, sample_rate, waveform, recorder.samples)
        annotations = recorder.annotations(radio.supervisor.lags if radio else ())
        write_metadata(meta_draft, metadata, recorder.captures, described, annotations)
