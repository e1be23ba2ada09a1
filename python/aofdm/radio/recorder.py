# SPDX-License-Identifier: GPL-3.0-or-later
"""Received samples into a SigMF recording."""

from __future__ import annotations

import contextlib
import datetime
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..formats.sigmf import Metadata, file_pair, write_metadata
from ..formats.writing import whole_file
from ..logs import log


class Recorder:
    """Writes interleaved cf32, and begins a new capture after each overflow."""

    def __init__(self, file: BinaryIO, frequency_hz: float) -> None:
        self._file, self._frequency_hz = file, frequency_hz
        self._expected: int | None = None
        self._failed = False
        self.samples = 0
        self.captures: list[dict[str, Any]] = []

    def add(self, samples: np.ndarray, clock: int) -> None:
        """Writes `samples` [antenna, sample]. `clock` is the first one's index in the stream."""
        if self._failed or not samples.size:
            return
        data = np.ascontiguousarray(samples.T, "<c8").data.cast("B")
        try:
            while data:
                data = data[self._file.write(data) :]
        except OSError as error:
            self._failed = True
            log.warning("the recording ends here, and the link goes on: %s", error.strerror)
            return
        if clock != self._expected:
            self._begin_capture(clock)
        self.samples += samples.shape[1]
        self._expected = clock + samples.shape[1]

    def _begin_capture(self, clock: int) -> None:
        now = datetime.datetime.now(datetime.timezone.utc)
        self.captures.append(
            {
                "core:sample_start": self.samples,
                "core:global_index": clock,
                "core:frequency": self._frequency_hz,
                "core:datetime": now.strftime("%Y-%m-%dT%H:%M:%S.%fZ"),
            }
        )


@contextlib.contextmanager
def recording(
    path: Path, overwrite: bool, waveform: Any, channels: int, sample_rate: float, hz: float
) -> Iterator[Recorder]:
    """Yields a `Recorder`. The two SigMF files appear when the context ends."""
    meta, data = file_pair(path)
    with whole_file(meta, overwrite) as meta_draft, whole_file(data, overwrite) as data_draft:
        # Reserve space for the metadata now, in case the samples fill the disk.
        meta_draft.write_bytes(bytes(1 << 20))
        with data_draft.open("wb", buffering=0) as file:
            recorder = Recorder(file, hz)
            yield recorder
            file.truncate(8 * channels * recorder.samples)
        metadata = Metadata("cf32_le", channels, sample_rate, waveform, recorder.samples)
        write_metadata(meta_draft, metadata, recorder.captures)
