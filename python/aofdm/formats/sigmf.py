# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF metadata, with the waveform in an `aofdm` extension. See docs/recordings.md."""

from __future__ import annotations

import bisect
import itertools
import json
import math
import reprlib
import tarfile
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from .. import _native
from ..arguments import real, whole

META, DATA = ".sigmf-meta", ".sigmf-data"
EXTENSION_VERSION = "1.0.0"

_MOST_META_BYTES = 1 << 26
_MOST_MEMBERS = 10_000


class Capture(NamedTuple):
    """A SigMF capture: a run of samples with none lost between them."""

    #: The index of its first sample in the file (`start`) and in the radio's stream (`clock`). They
    #: differ after the radio has lost samples.
    start: int
    clock: int
    #: The size of the header that comes before its samples.
    header_bytes: int


@dataclass
class Metadata:
    """What is known about a file of samples, in the terms of SigMF."""

    datatype: str
    channels: int = 1
    sample_rate: float | None = None
    waveform: Any = None
    #: How many samples of each channel were written.
    samples: int | None = None
    #: The data file's name, if it is not the usual one.
    dataset: str | None = None
    trailing_bytes: int = 0
    #: Sorted by their first sample.
    captures: list[Capture] = field(default_factory=list)
    #: The centre frequencies that the file states, in Hz.
    frequencies: set[float] = field(default_factory=set)
    #: The ranges of bytes that hold the dataset, if it is not the whole file.
    spans: list[tuple[int, int]] | None = None

    def clock_at(self, sample: int) -> int:
        """Converts a sample's index in the file to its index in the radio's stream."""
        begun = bisect.bisect(self.captures, (sample + 1,))
        start, clock, _ = self.captures[max(0, begun - 1)] if self.captures else (0, 0, 0)
        return clock + sample - start


def file_pair(path: Path) -> tuple[Path, Path]:
    """Returns the paths of the metadata and the samples, given either one or their stem."""
    stem = path.with_suffix("") if path.suffix.lower() in (META, DATA) else path
    meta, data = (
        path if path.suffix.lower() == suffix else stem.with_name(stem.name + suffix)
        for suffix in (META, DATA)
    )
    return meta, data


def write_metadata(
    path: Path,
    metadata: Metadata,
    captures: list[dict[str, Any]],
    radio: dict[str, Any] | None = None,
    annotations: list[dict[str, Any]] | None = None,
) -> None:
    waveform = metadata.waveform
    fields = {
        "core:version": "1.0.0",
        "core:datatype": metadata.datatype,
        "core:num_channels": metadata.channels,
        "core:sample_rate": metadata.sample_rate,
        "core:recorder": f"gr-aofdm {_native.version}",
        "core:extensions": [{"name": "aofdm", "version": EXTENSION_VERSION, "optional": True}],
        "aofdm:samples": metadata.samples,
        "aofdm:waveform": {
            "fft_len": waveform.fft_len,
            "cp_len": waveform.cp_len,
            "tx_antennas": waveform.tx_antennas,
            "guards": list(waveform.guards),
            "pilots": waveform.pilot_carriers.tolist(),
            # Left out where they are not used, so that release 0.1.0 can read the recording.
            **{key: value for key in ("window_len", "nulls") if (value := getattr(waveform, key))},
        },
    }
    if radio:
        fields.update({"core:hw": radio["hardware"], "aofdm:radio": radio})
    document = {"global": fields, "captures": captures, "annotations": annotations or []}
    path.write_text(json.dumps(document, indent=2) + "\n")


def read_metadata(path: Path) -> Metadata:
    """Reads a metadata file. Raises ValueError, naming the file and the cause, if it is bad."""
    with path.open("rb") as file:
        return _read(file, str(path))


def read_archive_layout(path: Path) -> Metadata:
    """Reads an archive's metadata, and finds its samples in it. Nothing is extracted."""
    try:
        with tarfile.open(path, "r:") as archive:
            files = {
                PurePosixPath(member.name): member
                for member in itertools.islice(archive, _MOST_MEMBERS)
                if member.isreg() and not member.issparse()
            }
            # macOS adds a file named ._NAME for the attributes of each file.
            metas = [name for name in files if name.suffix == META and name.name[:2] != "._"]
            if len(metas) != 1:
                advice = "; unpack it with tar -xf, and name one" if metas else ""
                raise ValueError(f"it is an archive of {len(metas)} SigMF recordings{advice}")
            metadata = _read(archive.extractfile(files[metas[0]]), repr(metas[0].name))
    except (tarfile.TarError, MemoryError, OverflowError, RecursionError) as error:
        raise ValueError(
            f"it is cut short, compressed or no SigMF archive ({error}); try tar -xf on it"
        ) from None
    name = metas[0].with_name(metadata.dataset or metas[0].stem + DATA)
    if name not in files:
        raise ValueError(f"the archive has no ordinary file {name.name!r} with the samples")
    metadata.spans = [(files[name].offset_data, files[name].offset_data + files[name].size)]
    return metadata


def _read(file: Any, name: str) -> Metadata:
    text = file.read(_MOST_META_BYTES + 1)
    if len(text) > _MOST_META_BYTES:
        raise ValueError(f"{name} has over {_MOST_META_BYTES:,} bytes; it is not SigMF metadata")
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{name} is cut short, or is not JSON in Unicode: {error}") from error
    try:
        return _parsed(document)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from error


def _parsed(document: Any) -> Metadata:
    fields = document.get("global") if isinstance(document, dict) else None
    if not isinstance(fields, dict) or not isinstance(fields.get("core:datatype"), str):
        raise ValueError("it is not SigMF metadata, which has core:datatype under global")
    fields = {key: value for key, value in fields.items() if value is not None}
    for extension in _objects(fields.get("core:extensions")):
        version = str(extension.get("version"))
        if extension.get("name") == "aofdm" and version.lstrip("v").split(".")[0] != "1":
            raise ValueError(f"its aofdm extension has version {version}; this release reads 1")
    metadata = Metadata(fields["core:datatype"])
    metadata.channels = whole("core:num_channels", fields.get("core:num_channels", 1), 1, 2)
    if "core:sample_rate" in fields:
        metadata.sample_rate = real("core:sample_rate", fields["core:sample_rate"])
        if not 0 < metadata.sample_rate < math.inf:
            raise ValueError(f"core:sample_rate is {metadata.sample_rate}; it must be above 0")
    if "aofdm:samples" in fields:
        metadata.samples = whole("aofdm:samples", fields["aofdm:samples"], 0, 1 << 62)
    if "aofdm:waveform" in fields:
        metadata.waveform = _waveform(fields["aofdm:waveform"])
    if "core:dataset" in fields:
        metadata.dataset = Path(str(fields["core:dataset"])).name
    metadata.trailing_bytes = _count(fields, "core:trailing_bytes")
    captures = _objects(document.get("captures"))
    metadata.captures = _captures(captures)
    stated = [capture.get("core:frequency") for capture in captures]
    metadata.frequencies = {hz for hz in stated if isinstance(hz, (int, float)) and abs(hz) < 1e15}
    return metadata


def _count(fields: dict[str, Any], key: str, default: int = 0) -> int:
    return default if fields.get(key) is None else whole(key, fields[key], 0, 2**64 - 1)


def _captures(listed: list[dict[str, Any]]) -> list[Capture]:
    captures, lost = [], 0
    for fields in sorted(listed, key=lambda fields: _count(fields, "core:sample_start")):
        start = _count(fields, "core:sample_start")
        lost = _count(fields, "core:global_index", start + lost) - start
        captures.append(Capture(start, start + lost, _count(fields, "core:header_bytes")))
    return captures


def _objects(value: Any) -> list[dict[str, Any]]:
    return [item for item in value if isinstance(item, dict)] if isinstance(value, list) else []


def _waveform(fields: Any) -> Any:
    # A default in place of a missing field would decode nothing, and hide the cause.
    needed = ("fft_len", "cp_len", "tx_antennas")
    try:
        if all(name in fields for name in needed):
            return _native.Waveform(**fields)
    except TypeError:
        pass
    raise ValueError(
        f"aofdm:waveform is {reprlib.repr(fields)}; it must have whole numbers for "
        f"{', '.join(needed)}, and may have guards, pilots, window_len and nulls"
    )
