# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads one channel's SNRs from CSV, text, .npy or .mat. An ambiguous table is refused."""

from __future__ import annotations

import io
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..loading import checks
from .matlab import MatFile
from .table_layout import SNR, Table, read_table
from .table_parser import Row, counts_up, decode, is_number, parse_numbers

MAX_BYTES = 2**24
MAX_ROWS = checks.MAX_NUMPY_SUBCARRIERS

_MAT = (b"MATLAB 5.0 MAT-file", b"MATLAB 7.3 MAT-file", b"\x89HDF")
_DB = re.compile(r"(?i:db(?![a-z])|decibel)|dB(?![a-z])")
_MAYBE_DB = re.compile(r"(?i)db(?!ack)|log10|(?<![a-z])log")
_LINEAR = re.compile(r"(?i)(?<![a-z])(si?nr)?lin(?![a-z])|linear")
_INDEX = re.compile(r"(?i)((sub.?)?carrier|tone|bin|sc|k)s?[\W_]*(index|idx|id|no|num|number)?\W*")
_LABEL = re.compile(r"(?i)carrier|tone|index|freq|label|name|^(bin|sc|id|[nkf#])$")
_COMPLEX = re.compile(r"(?i)\(?[-+\d.e ]*\d[ij]\)?")


@dataclass
class SnrTable:
    """The SNR and the label of each subcarrier, and whether the file gave the SNRs in dB."""

    snr: np.ndarray  # linear
    labels: list[str]  # the table's own names for the subcarriers, or 0, 1, 2, ...
    was_db: bool


def read_snr_table(
    path: Path,
    db: bool | None = None,
    column: str | None = None,
    decimal: str | None = None,
    *,
    header: bool | None = None,
    variable: str | None = None,
) -> SnrTable:
    """Takes the options of `aofdm load`. Raises ValueError, with the file and the cause."""
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    # Version 4 has no mark, and Octave also gives the suffix .mat to text.
    is_mat = data.startswith(_MAT) or (path.suffix.lower() == ".mat" and data[2:4] == bytes(2))
    try:
        if len(data) > MAX_BYTES:
            raise ValueError(f"it is larger than the limit of {MAX_BYTES >> 20} MiB")
        if variable is not None and not is_mat:
            raise ValueError("--variable is for MATLAB's binary files only")
        if not data.startswith(b"\x93NUMPY") and not is_mat:
            return _from_text(read_table(decode(data), decimal, header), db, column, decimal)
        if header is not None:
            raise ValueError("--header and --no-header are for text files only")
        name, array = _from_mat(data, variable) if is_mat else ("", _from_npy(data))
        array = checks.snr_values(name or "it", array)
        if column is not None:
            chosen = _named_column(column, [], array.shape[1] if array.ndim == 2 else 1)
            array = array[:, chosen] if array.ndim == 2 else array
        if array.squeeze().ndim > 1:
            raise ValueError(f"it has shape {array.shape}; save one channel, or give --column")
        return _checked(array.astype(float).ravel(), [], [], _is_db(name, "") if db is None else db)
    except ValueError as error:
        raise ValueError(f"cannot read {path}: {error}") from None


def _from_mat(data: bytes, variable: str | None) -> tuple[str, np.ndarray]:
    file = MatFile(io.BytesIO(data))
    name = file.names[0] if variable is None and len(file.names) == 1 else variable
    if name is None or name not in file.names:
        raise ValueError(f"it has the variables {file.names[:12]}; choose one with --variable")
    return name, file.array(name, MAX_BYTES)


def _from_npy(data: bytes) -> np.ndarray:
    try:
        return np.load(io.BytesIO(data), allow_pickle=False)
    except Exception as error:  # a damaged header raises nearly any kind
        raise ValueError(f"it is damaged, or not an array of plain numbers ({error})") from None


def _from_text(table: Table, db: bool | None, column: str | None, decimal: str | None) -> SnrTable:
    title, names, rows = table
    chosen = _named_column(column, names, len(names)) if column else _snr_column(names, rows)
    values, says_db = parse_numbers([(row.line, row.cells[chosen]) for row in rows], decimal)
    db = (says_db or _is_db(names[chosen], title)) if db is None else db
    return _checked(np.array(values), rows, _labels(names, rows, chosen), db)


def _named_column(name: str, names: list[str], width: int) -> int:
    folded = [" ".join(cell.casefold().split()) for cell in names]
    if folded.count(wanted := " ".join(name.casefold().split())) == 1:
        return folded.index(wanted)
    if name.isdecimal() and 1 <= int(name) <= width:
        return int(name) - 1
    headings = f", or one of {names[:12]}" if any(names) else ""
    raise ValueError(f"--column {name!r} names no single column; give 1 to {width}{headings}")


def _snr_column(names: list[str], rows: list[Row]) -> int:
    """The only column of numbers that is named SNR, or else the only one beside the labels."""
    columns = list(zip(*(row.cells for row in rows)))
    numeric = [i for i, cells in enumerate(columns) if any(map(is_number, cells))]
    named = [i for i, name in enumerate(names) if SNR.search(name)]
    found = [i for i in named if i in numeric] or named or numeric
    if not named and any(_COMPLEX.fullmatch(cell) for row in rows for cell in row.cells):
        raise ValueError("its values are complex; for a channel h, the SNR is abs(h) ** 2 / noise")
    if not named and found and names != [""]:
        name, is_index = names[found[0]], counts_up(columns[found[0]])
        if (is_index or len(found) > 1) if _LABEL.search(name) else (is_index and not name):
            found = found[1:]
    elif found == [0] and len(numeric) > 1 and columns[0][:3] == ("0", "1", "2"):
        found = numeric  # a title such as "SNR table" is no heading
    if len(found) > 1:
        choices = [names[i] or i + 1 for i in found[:12]]
        raise ValueError(f"the SNRs could be in any of the columns {choices}; choose with --column")
    if not found:
        raise ValueError("its only numbers seem to count the subcarriers; if not, give --column")
    return found[0]


def _is_db(name: str, title: str) -> bool:
    db, linear = bool(_DB.search(name)), bool(_LINEAR.search(name))
    if db == linear and (db or _MAYBE_DB.search(name) or _DB.search(title)):
        raise ValueError("dB is mentioned, but not as the SNRs' unit; pass --db or --linear")
    return db


def _labels(names: list[str], rows: list[Row], chosen: int) -> list[str]:
    others = [i for i in range(len(names)) if i != chosen and any(row.cells[i] for row in rows)]
    indices = [i for i in others if _INDEX.fullmatch(names[i])]
    named = indices or [i for i in others if _LABEL.search(names[i])]
    if not (found := named or [i for i in others if i < chosen]):
        return []
    labels = [row.cells[found[0]] for row in rows]
    words = [n for n, label in enumerate(labels) if not is_number(label)]
    if len(rows) > 2 and words and (words[0] >= len(rows) - 2 or (words == [0] and not any(names))):
        raise ValueError(f"line {rows[words[0]].line} looks like a total or a title; remove it")
    label, count = Counter(labels).most_common(1)[0]
    # A name such as "pilot" may repeat, and so may one centre frequency in every row.
    if count > 1 and (indices or (named and not words and count < len(rows))):
        raise ValueError(f"the indices repeat: {label!r} is in {count} rows; keep only one channel")
    return labels


def _checked(values: np.ndarray, rows: list[Row], labels: list[str], db: bool) -> SnrTable:
    if not 0 < len(values) <= MAX_ROWS:
        raise ValueError(f"it has {len(values)} SNRs; 1 is the least, and {MAX_ROWS} the limit")
    for n in np.flatnonzero(~(values <= (600 if db else 1e60)) | ((values < 0) & (not db))):
        place = f"line {rows[n].line}" if rows else f"subcarrier {n}"
        if values[n] < 0:
            raise ValueError(f"{place}: the SNR {values[n]:g} is negative; if it is dB, pass --db")
        limit = "600 dB" if db else "1e60"
        hint = "; if these are linear, pass --linear" if db and np.isfinite(values[n]) else ""
        raise ValueError(f"{place}: the SNR is {values[n]:g}, not a number up to {limit}{hint}")
    snr = 10 ** (values / 10) if db else values
    return SnrTable(snr, labels or [str(n) for n in range(len(snr))], db)
