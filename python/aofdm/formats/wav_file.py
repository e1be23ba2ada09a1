# SPDX-License-Identifier: GPL-3.0-or-later
"""The layout of a WAV file of I and Q, as SDR#, SDRuno and HDSDR write it."""

from __future__ import annotations

import io
import re
import struct
from pathlib import Path
from typing import BinaryIO

from .sigmf import Metadata

MARKS = (b"RIFF", b"RF64", b"BW64")

_MOST_CHUNKS = 1000
_MOST_CHUNK_BYTES = 4096
_UNKNOWN_SIZE = 2**32 - 1
_HZ_IN_NAME = re.compile(r"(?i)(?<![^\W_])(\d+(?:\.\d+)?)([kmg]?)hz(?![a-z])")


def read_wav_layout(path: Path) -> Metadata:
    """Reads the headers only. Raises ValueError, with the cause, if they are bad."""
    size = path.stat().st_size
    chunks: dict[bytes, bytes] = {}
    span, stated_bytes = None, 0
    with path.open("rb") as file:
        if file.read(12)[8:] != b"WAVE":
            raise ValueError("it begins like a WAV file, but is not one")
        place = 12
        for _ in range(_MOST_CHUNKS):
            name, length = _chunk_at(file, place)
            if not name:
                break
            start, place = place + 8, place + 8 + length + length % 2
            if name in (b"fmt ", b"auxi"):
                chunks[name] = file.read(min(length, _MOST_CHUNK_BYTES))
            elif name == b"data" and span is None:
                # The length is too small past 4 GiB, or if the recorder did not finish.
                following, its_length = _chunk_at(file, place)
                is_last = size > place and not (following and place + its_length < size)
                span = start, size if is_last else min(start + length, size)
                stated_bytes = length if start + length > size and length != _UNKNOWN_SIZE else 0
    if span is None or b"fmt " not in chunks:
        raise ValueError("it is a WAV file that is damaged, or cut short before its samples")
    metadata, sample_bytes = _sample_format(chunks[b"fmt "])
    metadata.spans, metadata.samples = [span], stated_bytes // sample_bytes or None
    metadata.frequencies = _centre_hz(chunks.get(b"auxi", b""), path.stem)
    return metadata


def _chunk_at(file: BinaryIO, place: int) -> tuple[bytes, int]:
    """The name and length of a chunk; the name is empty if none begins here."""
    file.seek(place)
    head = file.read(8)
    is_chunk = re.fullmatch(rb"(?s)[\w ]{4}.{4}", head)
    return struct.unpack("<4sI", head) if is_chunk else (b"", 0)


def _sample_format(chunk: bytes) -> tuple[Metadata, int]:
    from scipy.io import wavfile

    # SciPy gets the format without the samples, since it would load all of those at once.
    body = b"WAVEfmt " + struct.pack("<I", len(chunk)) + chunk + bytes(len(chunk) % 2)
    body += b"data" + bytes(4)
    try:
        rate, empty = wavfile.read(io.BytesIO(b"RIFF" + struct.pack("<I", len(body)) + body))
    except Exception as error:  # a damaged header raises nearly any kind
        raise ValueError(f"its WAV format cannot be read: {error}") from None
    channels, sample_bytes = struct.unpack_from("<2xH8xH", chunk)
    if channels not in (2, 4):
        raise ValueError(
            f"it is a WAV file with {channels} channel(s), and I and Q need 2 for each antenna; "
            "record the baseband, not the audio"
        )
    datatype = f"c{empty.dtype.kind}{8 * sample_bytes // channels}"
    return Metadata(datatype, channels // 2, float(rate) or None), sample_bytes


def _centre_hz(auxi: bytes, name: str) -> set[float]:
    # The chunk has two dates of 16 bytes, then the frequency. Some programs put XML there.
    if len(auxi) >= 36 and b"<" not in auxi[:4] and any(auxi[32:36]):
        return {float(struct.unpack_from("<I", auxi, 32)[0])}
    found = _HZ_IN_NAME.findall(name)
    return {float(number) * 1000 ** " kmg".index(unit.lower() or " ") for number, unit in found}
