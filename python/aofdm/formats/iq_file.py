# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading samples from SigMF recordings, WAV files, File Meta Sink's files and raw files."""

from __future__ import annotations

import copy
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from . import meta_sink, wav_file
from .sigmf import DATA, META, Metadata, file_pair, read_archive_layout, read_metadata

RAW_FORMATS = ("cf32", "ci16", "ci8", "cu8", "cf64")
CHUNK_SAMPLES = 1 << 16

_DATATYPE = re.compile(r"c(f32|f64|i32|i24|i16|i8|u32|u16|u8)(_le|_be)?")
_SUFFIXES = {
    **{f".{name}": name for name in RAW_FORMATS},
    **dict.fromkeys((".fc32", ".cfile"), "cf32"),
    **dict.fromkeys((".sc16", ".cs16"), "ci16"),
    **dict.fromkeys((".sc8", ".cs8"), "ci8"),
}
_OTHER_KINDS = {
    b"\x93NUMPY": "a NumPy array",
    b"PK\x03\x04": "a zip archive",
    b"\x1f\x8b\x08": "compressed with gzip",
    b"RIFX": "a big-endian WAV file",
    b"MATLAB": "a MATLAB file",
}


class IqFile:
    """A file of samples in any of the formats, read in chunks.

    `datatype` and `channels` override the metadata and the file's suffix.
    """

    def __init__(self, path: Path, datatype: str | None, channels: int | None) -> None:
        meta, data = file_pair(path)
        if (tool := _unpacker(path)) and path.is_file():
            raise ValueError(f"{path} is a compressed SigMF archive; unpack it first with {tool}")
        self.meta_path: Path | None = None
        if meta.is_file() and (path in (meta, data) or not path.is_file()):
            self.meta_path, self.metadata = meta, read_metadata(meta)
            self.path = meta.with_name(self.metadata.dataset or data.name)
        elif not path.exists():
            raise ValueError(f"{path} does not exist")
        else:
            self.meta_path, self.path = _detached_headers(path)
            self.metadata = _layout(self.path, self.meta_path, datatype)
        if not self.path.is_file():
            state = "not an ordinary file" if self.path.exists() else "missing"
            raise ValueError(f"{self.path}, which should hold the samples, is {state}")
        self._interpret(datatype or self.metadata.datatype, channels or self.metadata.channels)

    def read_as(self, datatype: str, channels: int, skip_bytes: int = 0) -> IqFile:
        """The same file with another type of samples, and without its first `skip_bytes`."""
        other = copy.copy(self)
        other._interpret(datatype, channels, skip_bytes)  # noqa: SLF001
        return other

    def _interpret(self, datatype: str, channels: int, skip_bytes: int = 0) -> None:
        self.datatype, self.channels, self._skip_bytes = (
            datatype.strip().lower(),
            channels,
            skip_bytes,
        )
        match = _DATATYPE.fullmatch(self.datatype)
        if not match:
            raise ValueError(
                f"the samples' type is {self.datatype!r}; it must be a complex SigMF type, such as "
                "cf32_le or ci16_le"
            )
        # These describe I, and likewise Q.
        self._order, self._kind = ">" if match[2] == "_be" else "<", match[1][0]
        self._part_bytes = int(match[1][1:]) // 8
        self.sample_bytes = 2 * channels * self._part_bytes
        size = sum(end - start for start, end in self._spans())
        self.samples, self._spare_bytes = divmod(size - skip_bytes, self.sample_bytes)
        if self.samples < 1:
            raise ValueError(f"{self.path} has {size} bytes, which is not one sample")

    def warnings(self) -> list[str]:
        """Returns a message if the file seems to be cut short, or to have another format."""
        found, stated = [], self.metadata.samples
        if stated is not None and stated != self.samples:
            verdict = "cut short" if self.samples < stated else "longer than it was recorded"
            found.append(
                f"{self.path} is {verdict}, or mislabelled: it has {self.samples:,} samples as "
                f"{self.datatype}, and its metadata says {stated:,}"
            )
        elif self._spare_bytes:
            found.append(
                f"{self.path} is cut short, or mislabelled: as {self.datatype} it ends "
                f"{self._spare_bytes} bytes into a sample"
            )
        return found

    def chunks(self, first_sample: int = 0) -> Iterator[np.ndarray]:
        """Yields complex64 [channel, sample], with full scale at 1. Only the last is shorter."""
        most, data = CHUNK_SAMPLES * self.sample_bytes, bytearray()
        skip = self._skip_bytes + first_sample * self.sample_bytes
        with self.path.open("rb") as file:
            for start, end in self._spans():
                file.seek(min(start + skip, end))
                skip = max(0, skip - (end - start))
                while more := file.read(min(most - len(data), end - file.tell())):
                    data += more
                    if len(data) == most:
                        yield self._samples_of(data)
                        data = bytearray()
        if len(data) >= self.sample_bytes:
            yield self._samples_of(data)

    def _spans(self) -> Iterator[tuple[int, int]]:
        """The ranges of bytes that hold samples: any capture may follow a header of its own."""
        size = self.path.stat().st_size
        headed = [capture for capture in self.metadata.captures if capture.header_bytes]
        for first, last in self.metadata.spans or [(0, size)]:
            last = min(last, size) - self.metadata.trailing_bytes
            start = origin = first
            for capture in headed:
                end = min(origin + capture.start * self.sample_bytes, last)
                if start < end:
                    yield start, end
                start, origin = end + capture.header_bytes, origin + capture.header_bytes
            if start < last:
                yield start, last

    def _samples_of(self, data: bytearray) -> np.ndarray:
        size = self._part_bytes
        parts = np.frombuffer(data, np.uint8, len(data) - len(data) % self.sample_bytes)
        if size == 3:  # NumPy has no such type, so a low byte of zero is added.
            padding = (1, 0) if self._order == "<" else (0, 1)
            parts, size = np.pad(parts.reshape(-1, 3), ((0, 0), padding)).ravel(), 4
        with np.errstate(all="ignore"):
            values = parts.view(f"{self._order}{self._kind}{size}").astype(np.float32)
        if self._kind != "f":
            half = 2.0 ** (8 * size - 1)
            values = (values - (half - 0.5) * (self._kind == "u")) / np.float32(half)
        return values.view(np.complex64).reshape(-1, self.channels).T


def _unpacker(path: Path) -> str | None:
    """The tool for a compressed archive of this name."""
    match = re.search(r"\.sigmf(\.gz|\.xz|\.zip)$", path.name.lower())
    return None if not match else "unzip" if match[1] == ".zip" else "tar -xf"


def _first_bytes(path: Path) -> bytes:
    if not path.is_file():  # reading a pipe would wait
        return b""
    with path.open("rb") as file:
        return file.read(16)


def _detached_headers(path: Path) -> tuple[Path | None, Path]:
    """The paths of File Meta Sink's detached headers, if any, and of the samples."""
    data = path.with_suffix("") if path.suffix == ".hdr" else path
    headers = Path(f"{data}.hdr")
    return (headers, data) if meta_sink.begins_with_header(_first_bytes(headers)) else (None, path)


def _layout(path: Path, headers: Path | None, datatype: str | None) -> Metadata:
    start = _first_bytes(path)
    try:
        if meta_sink.begins_with_header(start):
            return meta_sink.read_meta_sink_layout(path, path, datatype)
        if start.startswith(wav_file.MARKS):
            return wav_file.read_wav_layout(path)
        if start and path.suffix.lower() == ".sigmf":
            return read_archive_layout(path)
        if headers and path.is_file():
            return meta_sink.read_meta_sink_layout(headers, path, datatype)
    except ValueError as error:
        raise ValueError(f"cannot read {path}: {error}") from None
    for mark, kind in _OTHER_KINDS.items():
        if start.startswith(mark):
            raise ValueError(f"{path} is {kind}, not raw samples")
    # A missing file needs no type; the caller reports it.
    return Metadata(datatype or (_datatype_by_name(path) if path.is_file() else "cf32"))


def _datatype_by_name(path: Path) -> str:
    suffix = path.suffix.lower()
    if suffix in (DATA, META):
        raise ValueError(f"{file_pair(path)[0]} is missing; without it, give --format")
    if suffix not in _SUFFIXES:
        raise ValueError(
            f"the name of {path} does not say how its samples are stored; give --format "
            f"({', '.join(RAW_FORMATS)})"
        )
    return _SUFFIXES[suffix]
