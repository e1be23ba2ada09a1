# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads one channel's SNRs from CSV, text or .npy. An ambiguous table is refused."""

from __future__ import annotations

import io
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..loading import checks
from .table_parser import Row, decode, is_comment, is_number, parse_numbers, split_rows

MAX_BYTES = 2**24
MAX_ROWS = checks.MAX_NUMPY_SUBCARRIERS

_SNR = re.compile(r"(?i)si?nr|cnr|s/n|signal.to.noise")
_DB = re.compile(r"(?i)(?<![a-z])(si?nr)?db(?![a-z])|decibel")
_LINEAR = re.compile(r"(?i)(?<![a-z])(si?nr)?lin(ear)?(?![a-z])")
_PLAIN_HEADING = re.compile(r"(?i)si?nr[\W_]*(in\W)?(db|lin|linear)?\W*")
_UNIT = re.compile(r"(?i)\W*(db|lin|linear|ratio)\W*|[(\[]?-[)\]]?")
_LABEL = re.compile(r"(?i)carrier|tone|index|freq|label|name|^(bin|sc|id|[nkf#])?$")
# Matches a malformed value. It must be refused, not skipped as if it were a heading.
_BAD_VALUE = re.compile(r"(?i)[-+(<>~]?\.?\d\S*$|#[A-Z#]|(n/?a|null|none|-+|\?+)$")


@dataclass
class SnrTable:
    """The SNR and the label of each subcarrier, and whether the file gave the SNRs in dB."""

    snr: np.ndarray  # linear
    labels: list[str]  # the table's own names for the subcarriers, or 0, 1, 2, ...
    was_db: bool


def read_snr_table(
    path: Path, db: bool | None = None, column: str | None = None, decimal: str | None = None
) -> SnrTable:
    """Reads a table of SNRs. Raises ValueError, naming the file and the cause, if it cannot.

    `db` overrides the unit that the table states. If neither gives a unit, the SNRs are linear.
    `column` is a heading, or a number from 1. `decimal` is "." or ",".
    """
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    try:
        if len(data) > MAX_BYTES:
            raise ValueError(f"it is larger than the limit of {MAX_BYTES >> 20} MiB")
        if data.startswith(b"\x93NUMPY"):
            values = _from_npy(data, column)
            places = [f"subcarrier {n}" for n in range(len(values))]
            return _checked(values, places, [], bool(db))
        return _from_text(decode(data), db, column, decimal)
    except ValueError as error:
        raise ValueError(f"cannot read {path}: {error}") from None


def _from_npy(data: bytes, column: str | None) -> np.ndarray:
    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except Exception as error:  # a damaged header raises nearly any kind
        raise ValueError(f"it is damaged, or not an array of plain numbers ({error})") from None
    array = checks.snr_values("it", array)
    if array.ndim == 2 and column is not None:
        array = array[:, _named_column(column, [], array.shape[1])]
    elif column is not None:
        _named_column(column, [], 1)
    if array.squeeze().ndim > 1:
        raise ValueError(f"it has shape {array.shape}; save one channel, or choose with --column")
    _check_count(array.size)
    return array.astype(float).ravel()


def _check_count(count: int) -> None:
    if count == 0:
        raise ValueError("it holds no numbers")
    if count > MAX_ROWS:
        raise ValueError(f"it has over {MAX_ROWS} subcarriers, the limit")


def _from_text(text: str, db: bool | None, column: str | None, decimal: str | None) -> SnrTable:
    if len(re.findall(r"\d[^\n]*", text)) > 2 * MAX_ROWS:
        _check_count(2 * MAX_ROWS)
    above, rows = _find_values(split_rows(text, decimal))
    if _runs_across(above, rows):
        above, rows = _transposed(above, rows)
    _check_count(len(rows))
    width = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    heading = _heading(above, width)
    width = max(width, len(heading))
    for row in rows:
        if any(map(is_number, row.cells[width:])):
            raise ValueError(f"line {row.line} has {len(row.cells)} cells, and the rest {width}")

    chosen = _named_column(column, heading, width) if column else _snr_column(heading, rows, width)
    values, says_db = parse_numbers([(row.line, row.cell(chosen)) for row in rows], decimal)
    if not heading and width == 1 and len(values) > 2 and np.all(np.isfinite(values)):
        beside_empty = len(re.findall(r"(?m)\d[,;\t]$", text)) == len(values)
        if beside_empty and np.all(np.diff(values) == 1):
            raise ValueError("it holds subcarrier numbers, and the column beside them is empty")
    if db is None:
        db = says_db or _states_db(heading[chosen] if heading else "", above, alone=width == 1)
    places = [f"line {row.line}" for row in rows]
    return _checked(np.array(values), places, _labels(heading, rows, chosen), db)


def _find_values(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """The titles and headings, and the rows of values under them."""

    def pattern(row: Row) -> tuple[bool, ...]:
        numbers = [is_number(cell) for cell in row.cells]
        while numbers and not numbers[-1]:
            numbers.pop()
        return () if is_comment(row.cells[0]) else tuple(numbers)

    patterns = [pattern(row) for row in rows]
    # Count from the end, so that the values win a tie with the title.
    common = Counter(filter(None, reversed(patterns))).most_common(1)
    _check_count(len(common))
    start, width = patterns.index(common[0][0]), len(common[0][0])
    # Malformed rows just above the values count as values, so that they are refused.
    for i in reversed(range(start)):
        if _is_heading(rows[i]) or _is_units(rows[i], rows[i - 1]):
            break
        if patterns[i] or _BAD_VALUE.match(rows[i].cells[0]):
            start = i
        elif not is_comment(rows[i].cells[0]):
            break
    # A title can hold numbers, as in "Run, 3", but the values come right after the heading.
    for i, row in enumerate(rows[:-1]):
        if patterns[i][:1] == (True,):
            break
        plain = any(map(_PLAIN_HEADING.fullmatch, row.cells)) and len(row.cells) >= width
        named_next = any(map(_SNR.search, rows[i + 1].cells)) and not patterns[i + 1]
        if _is_heading(row) and not named_next and (plain or (patterns[i + 1] and i >= start)):
            start = i + 1 + _is_units(rows[i + 1], row)
            break
    if rows[start:] and rows[start].cells == ["", *map(str, range(width - 1))] != [""]:
        start += 1  # the heading that pandas gives to columns with no names
    return rows[:start], [row for row in rows[start:] if not is_comment(row.cells[0])]


def _is_heading(row: Row) -> bool:
    return any(map(_SNR.search, row.cells)) and not any(map(is_number, row.cells))


def _is_units(row: Row, previous: Row) -> bool:
    units = [cell for name, cell in zip(previous.cells, row.cells) if _SNR.search(name)]
    return bool(units) and all(map(_UNIT.fullmatch, units)) and not any(map(is_number, row.cells))


def _runs_across(above: list[Row], rows: list[Row]) -> bool:
    if len(rows) == 1 and len(rows[0].cells) > 1 and not _heading(above, len(rows[0].cells)):
        return True
    names = [row.cells[0] for row in rows]
    return not any(map(is_number, names)) and any(map(_SNR.search, names))


def _transposed(above: list[Row], rows: list[Row]) -> tuple[list[Row], list[Row]]:
    columns = range(max(len(row.cells) for row in rows))
    turned = [Row(rows[-1].line, [row.cell(i) for row in rows]) for i in columns]
    first = turned[0].cells[0]
    named = bool(first or len(rows) > 1) and not is_number(first) and not _BAD_VALUE.match(first)
    return above + turned[:named], turned[named:]


def _heading(above: list[Row], width: int) -> list[str]:
    """The name of each column, with the unit from a row under it; empty if there are none."""
    rows = [[re.sub(r"^[#%/]+\s*(?=.)", "", cell) for cell in row.cells] for row in above[-2:]]
    rows = [cells[1:] if cells[0] in "#%" and len(cells) > width else cells for cells in rows]
    if len(rows) == 2 and len(rows[0]) >= width and _is_units(above[-1], above[-2]):
        units = rows[1] + [""] * len(rows[0])
        return [f"{name} {unit}".strip() for name, unit in zip(rows[0], units)]
    if rows and width == 1 and not any(map(_LABEL.search, rows[-1][:-1])):
        return [" ".join(rows[-1])]
    return rows[-1] if rows and len(rows[-1]) >= width else []


def _named_column(name: str, heading: list[str], width: int) -> int:
    folded = [" ".join(cell.casefold().split()) for cell in heading]
    if folded.count(wanted := " ".join(name.casefold().split())) == 1:
        return folded.index(wanted)
    if name.isdecimal() and 1 <= int(name) <= width:
        return int(name) - 1
    headings = f", or one of {heading[:12]}" if heading else ""
    raise ValueError(f"--column {name!r} names no single column; give 1 to {width}{headings}")


def _snr_column(heading: list[str], rows: list[Row], width: int) -> int:
    numeric = [i for i in range(width) if any(is_number(row.cell(i)) for row in rows)]
    named = [i for i, name in enumerate(heading) if _SNR.search(name)]
    found = [i for i in named if i in numeric] or named or numeric
    if len(found) > 1 and not named:
        is_label = _LABEL.search(heading[found[0]]) if heading else _rises(rows, found[0])
        found = found[1:] if is_label else found
    elif found and not named and _holds_indices(heading, rows, found[0]):
        raise ValueError(
            f"its only numbers, {heading[found[0]]!r}, count the subcarriers; "
            "if they are the SNRs, choose them with --column"
        )
    if len(found) != 1:
        names = [heading[i] if heading else i + 1 for i in found[:12]]
        raise ValueError(f"the SNRs could be in any of the columns {names}; choose with --column")
    return found[0]


def _holds_indices(heading: list[str], rows: list[Row], column: int) -> bool:
    name = heading[column] if heading else ""
    return bool(name and _LABEL.search(name)) and len(rows) > 2 and _rises(rows, column)


def _rises(rows: list[Row], column: int) -> bool:
    """Whether a column counts up in whole numbers, as subcarrier indices do."""
    try:
        values = np.array(parse_numbers([(0, row.cell(column)) for row in rows], None)[0])
    except ValueError:
        return False
    return bool(
        np.isfinite(values).all() and np.all(values % 1 == 0) and np.all(np.diff(values) > 0)
    )


def _states_db(name: str, above: list[Row], alone: bool) -> bool:
    db, linear = bool(_DB.search(name)), bool(_LINEAR.search(name))
    if db != linear:
        return db
    # The headings of other columns say nothing about this one.
    titles = above if alone or not name else above[:-1]
    if db or any(_DB.search(" ".join(row.cells)) for row in titles):
        raise ValueError("dB is mentioned, but not as the SNRs' unit; pass --db or --linear")
    return False


def _labels(heading: list[str], rows: list[Row], chosen: int) -> list[str]:
    before = [i for i in range(chosen) if any(row.cell(i) for row in rows)]
    named = [i for i, name in enumerate(heading) if i != chosen and name and _LABEL.search(name)]
    if not named and not before:
        return []
    labels = [row.cell((named or before)[0]) for row in rows]
    if len(rows) > 2 and all(map(is_number, labels[:-2])):
        for row, label in zip(rows[-2:], labels[-2:]):
            if not is_number(label):
                raise ValueError(
                    f"line {row.line} looks like a total or a mean, not a subcarrier; remove it"
                )
    return labels


def _checked(values: np.ndarray, places: list[str], labels: list[str], db: bool) -> SnrTable:
    for n in np.flatnonzero(~(values <= (600 if db else 1e60))):
        limit = "600 dB" if db else "1e60"
        hint = "; if these are linear, pass --linear" if db and np.isfinite(values[n]) else ""
        raise ValueError(f"{places[n]}: the SNR is {values[n]:g}, not a number up to {limit}{hint}")
    for n in np.flatnonzero((values < 0) & (not db)):
        raise ValueError(
            f"{places[n]}: the SNR {values[n]:g} is negative; if these are dB, pass --db"
        )
    snr = 10 ** (values / 10) if db else values
    return SnrTable(snr, labels or [str(n) for n in range(len(snr))], db)
