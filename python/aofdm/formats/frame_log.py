# SPDX-License-Identifier: GPL-3.0-or-later
"""The frame log: one line of JSON for each frame. docs/research.md describes its columns."""

from __future__ import annotations

import json
import math
import os
import reprlib
import threading
from collections import deque
from pathlib import Path
from typing import Any

import numpy as np

from .. import _native
from ..arguments import positive
from ..arq.heard_blocks import BlockCounts, any_passed, payload_bytes_in
from ..fec.codes import code_of_frame

VERSION = 2

_MEASURED = (
    *("start_sample", "time_s", "payload_bytes", "code", "code_rate"),
    *("blocks", "blocks_failed", "blocks_resent", "bits_per_symbol", "snr_db"),
    *("evm_db", "cfo_subcarriers", "clock_ppm", "bits", "power", "subcarrier_snr_db"),
)
# The training and the header of the shortest frame.
_LEAST_FRAME_SYMBOLS = 3


class LogFile:
    """A new file that grows by whole lines. The receivers of several users may share one."""

    def __init__(self, path: Any) -> None:
        if not isinstance(path, (str, os.PathLike)) or not os.fspath(path):
            raise ValueError(f"frame_log is {reprlib.repr(path)}; it must name a new file")
        self._path, self._lock = Path(path).expanduser().absolute(), threading.Lock()
        #: Why writing stopped, if it did.
        self.error: OSError | None = None
        try:
            self._path.open("x").close()
        except FileExistsError:
            raise ValueError(
                f"the frame log {path} exists; remove it, or choose a new name"
            ) from None
        except OSError as error:
            raise ValueError(f"cannot write the frame log {path}: {error.strerror}") from None

    def write(self, text: str) -> None:
        """Raises OSError once if it fails, and from then on writes nothing."""
        data = text.encode()
        with self._lock:
            if self.error:
                return
            try:
                # Blocks have no moment at which to close a file, so none stays open.
                with self._path.open("ab", buffering=0) as file:
                    size = file.tell()
                    if file.write(data) < len(data):
                        file.truncate(size)
                        raise OSError("the disk is full")
            except OSError as error:
                self.error = OSError(f"the frame log ends here: {error.strerror or error}")
                raise self.error from None


class FrameLog:
    """Writes the lines of one receiver, whose demodulator must be probed.

    `file` is a `LogFile`, or the path of a new one. With no `sample_rate` the lines have no time.
    `input_ratio` is the samples of the user's input for each sample that the demodulator gets.
    """

    def __init__(
        self,
        file: Any,
        waveform: Any,
        user: int = 0,
        sample_rate: float | None = None,
        input_ratio: float = 1,
    ) -> None:
        self._sample_rate = None if sample_rate is None else positive("sample_rate", sample_rate)
        self._symbol_len, self._user = waveform.symbol_len, user
        self._input_ratio, self._blocks = input_ratio, BlockCounts()
        #: Of the last frame written: its count, and the clock at its end.
        self._count, self._end = -1, 0
        #: Frames that may be noise which passed a header's short check, each with its clock.
        self._doubtful: deque[tuple[Any, int]] = deque(maxlen=_native.FRAME_NUMBERS)
        self._file = file if isinstance(file, LogFile) else LogFile(file)

    def add(self, frame: Any, clock: int | None = None) -> None:
        """`clock` is the frame's start, if that must count samples that the receiver lost."""
        clock = frame.start_sample if clock is None else clock
        previous = self._doubtful[-1][0].number if self._doubtful else None
        follows = previous == (frame.number - 1) % _native.FRAME_NUMBERS or not self._gap(frame)
        # The list of a frame's blocks has a CRC of its own.
        if not (frame.crc_ok or frame.blocks or follows):
            self._doubtful.append((frame, clock))
            return
        lines = []
        while self._doubtful:
            earlier, its_clock = self._doubtful.popleft()
            if self._gap(earlier) < self._gap(frame):
                lines += self._lines_up_to(earlier, its_clock)
        self._write(lines + self._lines_up_to(frame, clock))

    def _write(self, lines: list[dict[str, Any]]) -> None:
        self._file.write("".join(json.dumps(each) + "\n" for each in lines))

    def _gap(self, frame: Any) -> int:
        """How many numbers lie between the last frame written and this one."""
        return (frame.number - self._count - 1) % _native.FRAME_NUMBERS

    def _lines_up_to(self, frame: Any, clock: int) -> list[dict[str, Any]]:
        """The lines of the frames that were missed before this one, and its own."""
        missed = range(self._count + 1, self._count + 1 + self._gap(frame))
        # Numbers also jump when a transmitter restarts, which it does at 0, or another is heard.
        had_time = clock - self._end >= len(missed) * _LEAST_FRAME_SYMBOLS * self._symbol_len
        were_sent = had_time and frame.number != 0 and self._count >= 0
        lines = [self._line(count, "missed") for count in missed if were_sent]
        self._count, self._end = missed.stop, clock + frame.symbols * self._symbol_len
        time_s = clock / self._sample_rate if self._sample_rate else None
        start_sample = round(frame.start_sample * self._input_ratio)
        measured = {**_measurements(frame), "start_sample": start_sample, "time_s": time_s}
        if blocks := frame.blocks:
            failed, resent = self._blocks.failed, self._blocks.resent
            self._blocks.add(frame)
            measured["blocks"], measured["payload_bytes"] = len(blocks), payload_bytes_in(blocks)
            measured["blocks_failed"] = self._blocks.failed - failed
            measured["blocks_resent"] = self._blocks.resent - resent
        return [*lines, {**self._line(self._count, _outcome(frame)), **measured}]

    def _line(self, count: int, outcome: str) -> dict[str, Any]:
        return {
            "version": VERSION,
            "frame": count,
            "number": count % _native.FRAME_NUMBERS,
            "user": self._user,
            "outcome": outcome,
            **dict.fromkeys(_MEASURED),
        }


def _outcome(frame: Any) -> str:
    if any_passed(frame):
        return "passed" if frame.crc_ok else "partial"
    return "failed" if frame.addressed or frame.damaged else "other_user"


def _measurements(frame: Any) -> dict[str, Any]:
    numbers = {name: getattr(frame, name) for name in ("snr_db", "cfo_subcarriers", "clock_ppm")}
    numbers["evm_db"] = 20 * math.log10(frame.evm) if frame.evm > 0 else math.nan
    fields = {name: value if math.isfinite(value) else None for name, value in numbers.items()}
    snr = np.maximum(np.nan_to_num(frame.snr.astype(float)), 1e-6)
    fields["subcarrier_snr_db"] = (10 * np.log10(snr)).round(2).tolist()
    if frame.addressed:
        fields["code"], fields["code_rate"] = code_of_frame(frame)
    if allocation := frame.loading:
        fields["bits"], fields["bits_per_symbol"] = (
            allocation.bits.tolist(),
            allocation.bits_per_symbol,
        )
        fields["power"] = allocation.power.astype(float).round(4).tolist()
        fields["payload_bytes"] = len(frame.payload or frame.damaged_payload) or None
    return fields
