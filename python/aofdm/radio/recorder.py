# SPDX-License-Identifier: GPL-3.0-or-later
"""Received samples into a SigMF recording."""

from __future__ import annotations

import contextlib
import datetime
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from gnuradio import gr

from ..complaints import log
from ..files import whole_file
from .sigmf import Metadata, file_pair, write_metadata
from .stream_clock import StreamClock, tags_by_place


class Recorder(gr.sync_block):
    """Writes interleaved cf32, and begins a new capture after each overflow."""

    def __init__(self, file: BinaryIO, channels: int, sample_rate: float, hz: float) -> None:
        super().__init__("aofdm_recorder", [np.complex64] * channels, [])
        self._file, self._frequency_hz = file, hz
        self._clock = StreamClock(sample_rate)
        self._lost = self.samples = 0
        self._failed = False
        self.captures: list[dict[str, Any]] = []

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        count = len(inputs[0])
        if self._failed:
            return count
        if not self.captures:
            self._begin_capture(0)
            now = datetime.datetime.now(datetime.timezone.utc)
            self.captures[0]["core:datetime"] = now.strftime("%Y-%m-%dT%H:%M:%S.%fZ")
        for place, tags in tags_by_place(self, count).items():
            lost = self._clock.follow(tags, self.samples + place + self._lost)
            if lost is not None:
                self._lost += lost
                self._begin_capture(self.samples + place)
        data = np.stack(inputs, axis=1).astype("<c8", copy=False).data.cast("B")
        try:
            while data:
                data = data[self._file.write(data) :]
            self.samples += count
        except OSError as error:
            self._failed = True
            log.warning("the recording ends here, and the link goes on: %s", error.strerror)
        return count

    def _begin_capture(self, sample: int) -> None:
        self.captures.append(
            {
                "core:sample_start": sample,
                "core:global_index": sample + self._lost,
                "core:frequency": self._frequency_hz,
            }
        )


@contextlib.contextmanager
def recording(
    path: Path, overwrite: bool, waveform: Any, channels: int, sample_rate: float, hz: float
) -> Iterator[Recorder]:
    """Yields the block. Both files appear when the context ends, after the flowgraph has."""
    meta, data = file_pair(path)
    with whole_file(meta, overwrite) as meta_draft, whole_file(data, overwrite) as data_draft:
        metadata = Metadata("cf32_le", channels, sample_rate, waveform, 0)
        # Takes its room now, in case the samples fill the disk.
        meta_draft.write_bytes(bytes(1 << 20))
        with data_draft.open("wb", buffering=0) as file:
            recorder = Recorder(file, channels, sample_rate, hz)
            yield recorder
            file.truncate(8 * channels * recorder.samples)
        metadata.samples = recorder.samples
        write_metadata(meta_draft, metadata, recorder.captures)
