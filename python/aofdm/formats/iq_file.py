# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading samples from SigMF recordings and raw files."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .sigmf import DATA, META, Metadata, file_pair, read_metadata

RAW_FORMATS = ("cf32", "ci16", "ci8", "cu8", "cf64")

_DATATYPE = re.compile(r"c(f32|f64|i32|i16|i8|u32|u16|u8)(_le|_be)?")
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
    b"RIFF": "a WAV file",
    b"MATLAB": "a MATLAB file",
}
_CHUNK_SAMPLES = 1 << 16


class IqFile:
    """A SigMF recording or a file of raw samples, read in chunks.

    `datatype` and `channels` override the metadata and the file's suffix.
    """

    def __init__(self, path: Path, datatype: str | None, channels: int | None) -> None:
        meta, data = file_pair(path)
        if (tool := _unpacker(path)) and path.is_file():
            raise ValueError(f"{path} is a SigMF archive; unpack it first with {tool}")
        self.meta_path: Path | None = None
        if meta.is_file() and (path in (meta, data) or not path.is_file()):
            self.meta_path, self.metadata = meta, read_metadata(meta)
            self.path = meta.with_name(self.metadata.dataset or data.name)
        elif not path.exists():
            raise ValueError(f"{path} does not exist")
        else:
            _check_is_raw(path)
            self.path, self.metadata = path, Metadata(datatype or _datatype_by_name(path))
        self.datatype = (datatype or self.metadata.datatype).strip().lower()
        self.channels = channels or self.metadata.channels
        self._part = _part_type(self.datatype)
        if not self.path.is_file():
            state = "not an ordinary file" if self.path.exists() else "missing"
            raise ValueError(f"{self.path}, which should hold the samples, is {state}")
        size = sum(end - start for start, end in self._spans())
        self.samples, self._spare_bytes = divmod(size, self.sample_bytes)
        if not self.samples:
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

    def chunks(self, skip_bytes: int = 0) -> Iterator[np.ndarray]:
        """Yields complex64 [channel, sample], with full scale at 1."""
        most = _CHUNK_SAMPLES * self.sample_bytes
        with self.path.open("rb") as file:
            for start, end in self._spans():
                file.seek(start + skip_bytes)
                for place in range(file.tell(), end, most):
                    yield self._samples_of(file.read(min(most, end - place)))

    @property
    def sample_bytes(self) -> int:
        return 2 * self.channels * self._part.itemsize

    def _spans(self) -> Iterator[tuple[int, int]]:
        """The ranges of bytes that hold samples: any capture may follow a header of its own."""
        last = self.path.stat().st_size - self.metadata.trailing_bytes
        start = skipped = 0
        for capture in self.metadata.captures:
            if capture.header_bytes:
                end = min(skipped + capture.start * self.sample_bytes, last)
                if start < end:
                    yield start, end
                start, skipped = end + capture.header_bytes, skipped + capture.header_bytes
        if start < last:
            yield start, last

    def _samples_of(self, data: bytes) -> np.ndarray:
        part, count = self._part, len(data) // self.sample_bytes * 2 * self.channels
        with np.errstate(all="ignore"):
            values = np.frombuffer(data, part, count).astype(np.float32)
        if part.kind != "f":
            half = 2.0 ** (8 * part.itemsize - 1)
            values = (values - (half - 0.5) * (part.kind == "u")) / np.float32(half)
        return values.view(np.complex64).reshape(-1, self.channels).T


def _unpacker(path: Path) -> str | None:
    """The tool for an archive of this name."""
    match = re.search(r"\.sigmf(\.gz|\.xz|\.zip)?$", path.name.lower())
    return None if not match else "unzip" if match[1] == ".zip" else "tar -xf"


def _check_is_raw(path: Path) -> None:
    if not path.is_file():  # reading a pipe would wait
        return
    with path.open("rb") as file:
        start = file.read(8)
    for mark, kind in _OTHER_KINDS.items():
        if start.startswith(mark):
            raise ValueError(f"{path} is {kind}, not raw samples")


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


def _part_type(datatype: str) -> np.dtype:
    """The type of I, and of Q."""
    match = _DATATYPE.fullmatch(datatype)
    if not match:
        raise ValueError(
            f"the samples' type is {datatype!r}; it must be a complex SigMF type, such as cf32_le "
            "or ci16_le"
        )
    order = ">" if match[2] == "_be" else "<"
    return np.dtype(f"{order}{match[1][0]}{int(match[1][1:]) // 8}")
