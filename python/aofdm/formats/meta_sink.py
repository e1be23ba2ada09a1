# SPDX-License-Identifier: GPL-3.0-or-later
"""The layout of a file from GNU Radio's File Meta Sink, with attached or detached headers."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from .sigmf import Capture, Metadata

HEADER_BYTES = 149

_MOST_SEGMENTS = 1 << 20
_MOST_EXTRA_BYTES = 1 << 16
_KEYS = (b"version", b"rx_rate", b"rx_time", b"size", b"type", b"cplx", b"strt", b"bytes")
# PMT's reader trusts the lengths and the nesting in its input, so it is given only single numbers
# and the pair of rx_time. These patterns describe them in PMT's serial form.
_NAME = b"|".join(re.escape(bytes([len(key)]) + key) for key in _KEYS)
_NUMBER = rb"[\0\x01]|\x03.{4}|[\x04\x0b\x0d].{8}|\x0c\0\0\0\x02\x0b.{8}\x04.{8}"
_ENTRY = rb"[\x07\x09]\x07\x02\0(?:%b)" % _NAME
_HEADER = re.compile(rb"(?s)(?:%b(?:%b)){8}\x06" % (_ENTRY, _NUMBER))
_FREQUENCY = re.compile(rb"(?s)\x02\0\x07rx_freq(\x04.{8})")
_DATATYPES = {"bytes": "ci8", "short": "ci16", "int": "ci32", "float": "cf32", "double": "cf64"}


class _Segment(NamedTuple):
    datatype: str | None  # None unless the samples are complex
    rate: float
    start_byte: int
    end_byte: int
    seconds: int
    fraction_s: float
    frequency_hz: float | None


def begins_with_header(data: bytes) -> bool:
    return bool(re.match(_ENTRY, data))


def read_meta_sink_layout(headers: Path, data: Path, datatype: str | None) -> Metadata:
    """Reads the headers only; the two paths are the same if they are attached.

    `datatype` overrides theirs. Raises ValueError, with the cause, if they are bad.
    """
    with headers.open("rb") as file:
        segments = list(_segments(file, data.stat().st_size, attached=headers == data))
    if not segments:
        raise ValueError("it has File Meta Sink's header, but no samples")
    kinds = {(segment.datatype, segment.rate) for segment in segments}
    if len(kinds) > 1:
        raise ValueError("its sample rate or type changes midway; record each setting separately")
    ((stated_type, rate),) = kinds
    if not (datatype := datatype or stated_type):
        raise ValueError(
            "its header does not describe complex samples; if I and Q take turns in it, give "
            "--format"
        )
    metadata = Metadata(datatype, sample_rate=rate if 0 < rate < math.inf else None)
    metadata.spans = [(segment.start_byte, segment.end_byte) for segment in segments]
    metadata.frequencies = {s.frequency_hz for s in segments if s.frequency_hz is not None}
    if stated_type and metadata.sample_rate:
        sample_bytes = int(stated_type[2:]) // 4
        start, lost, first = 0, 0, segments[0]
        metadata.captures = [Capture(0, 0, 0)]
        for segment in segments:
            # The sink may repeat an old time after a tag, so only a later time shows a loss.
            clock = (segment.seconds - first.seconds + segment.fraction_s - first.fraction_s) * rate
            if start + lost + 1 < clock < 2**62:
                lost = round(clock) - start
                metadata.captures.append(Capture(start, start + lost, 0))
            start += (segment.end_byte - segment.start_byte) // sample_bytes
        if metadata.spans[-1][1] > data.stat().st_size:
            metadata.samples = start
    return metadata


def _segments(file: BinaryIO, data_bytes: int, attached: bool) -> Iterator[_Segment]:
    """Yields the segments that have samples."""
    place, end, header_bytes = 0, 0, file.seek(0, os.SEEK_END)
    for _ in range(_MOST_SEGMENTS):
        info = _header_at(file, place)
        if info is None:
            return
        place += info["hdr_len"]
        start = place if attached else end
        end = start + info["nbytes"]
        place = end if attached else place
        file.seek(min(place, header_bytes))
        following = file.read(HEADER_BYTES)
        # If the flowgraph was killed, the last header has no length yet.
        if start == end and not begins_with_header(following):
            end, following = data_bytes, b""
        if start < end:
            datatype = _DATATYPES.get(info["type"]) if info["cplx"] else None
            time = info["rx_time_secs"], info["rx_time_fracs"]
            yield _Segment(datatype, info["rx_rate"], start, end, *time, info.get("rx_freq"))
        if not following:
            return
    raise ValueError(f"it has over {_MOST_SEGMENTS:,} segments, the limit")


def _header_at(file: BinaryIO, place: int) -> dict[str, Any] | None:
    """The fields of a header, or None if the file ends in it."""
    import pmt
    from gnuradio.blocks import parse_file_metadata

    file.seek(place)
    header = file.read(HEADER_BYTES)
    if len(header) < HEADER_BYTES:
        return None
    damaged = ValueError(f"File Meta Sink's header at byte {place:,} is damaged")
    if not _HEADER.fullmatch(header) or not all(key in header for key in _KEYS):
        raise damaged
    try:
        info = parse_file_metadata.parse_header(pmt.deserialize_str(header))
    except (Exception, SystemExit):  # GNU Radio's parser also exits on a bad header
        raise damaged from None
    if info["extra_len"] < 0:
        raise damaged
    if found := _FREQUENCY.search(file.read(min(info["extra_len"], _MOST_EXTRA_BYTES))):
        info["rx_freq"] = pmt.to_double(pmt.deserialize_str(found[1]))
    return info
