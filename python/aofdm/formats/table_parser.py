# SPDX-License-Identifier: GPL-3.0-or-later
"""Parses text tables, as spreadsheets and people save them, into cells and numbers."""

from __future__ import annotations

import csv
import json
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

_NUMBER = re.compile(
    r"(?i)([+-]?(?:[.,]?\d(?:[\d.,]|[ '](?=\d{3}))*(?:e[+-]?\d+)?|inf(?:inity)?|nan)) ?(db)?"
)
# A number with a decimal point. A comma may group its thousands.
_WITH_POINT = re.compile(r"(?i)[+-]?(([1-9]\d{0,2}([, ']\d{3})+|\d*)(\.\d*)?(e[+-]?\d+)?|[a-z]+)")
_ASK = "pass --decimal comma or --decimal point"
_DASHES = dict.fromkeys(map(ord, "\N{MINUS SIGN}\N{EN DASH}"), "-")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))


class Row(NamedTuple):
    line: int  # its number in the file
    cells: list[str]


def decode(data: bytes) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError("it is a workbook or an archive; save the table as CSV or .npy")
    try:
        text = data.decode(json.detect_encoding(data))  # by the byte order mark or the zero bytes
    except UnicodeDecodeError:
        # Code pages agree on digits, so a wrong guess can only garble the headings and labels.
        text = data.decode("cp1252", errors="replace")
    # Terminal colours and Markdown fences come along when a table is pasted.
    text = re.sub(r"(?m)\x1b\[[\d;]*m|^```.*", "", text.translate(_INVISIBLE))
    if re.search(r"[\x00-\x08\x0e-\x1f]", text):
        raise ValueError("it is not text; save the table as CSV or .npy")
    return re.sub(r"\r+\n?", "\n", text)


def _match(cell: str) -> re.Match[str] | None:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_DASHES).replace("\N{INFINITY}", "inf")
    return _NUMBER.fullmatch(cell.removeprefix("'"))


def is_number(cell: str) -> bool:
    return _match(cell) is not None


def counts_up(cells: Sequence[str]) -> bool:
    """Whether cells are whole numbers that rise, mostly in equal steps, as indices do."""
    try:
        values = parse_numbers([(0, cell) for cell in cells], None)[0]
    except ValueError:
        return False
    steps = sorted(after - before for before, after in zip(values, values[1:])) or [1]
    return all(value % 1 == 0 for value in values) and 0 < steps[0] == steps[(len(steps) - 1) // 2]


def find_separator(text: str, decimal: str | None) -> str:
    if declared := re.match(r'(?i)"?sep=(.)"?\n', text):
        return declared[1]
    sample = [line for line in text.split("\n") if re.search(r"\d", line)][-100:]
    unquoted = [re.sub(r'"[^"]*"', '""', line) for line in sample if not is_comment(line)]
    for separator in ";|\t":
        if 2 * sum(separator in line.strip() for line in unquoted) > len(unquoted):
            return separator
    # A space between two numbers separates them, and any comma is then part of a number.
    spaced = 2 * sum(bool(re.match(r"\s*[-+\d.,e]*\d\s+[-+]?\d", line)) for line in unquoted)
    if spaced > len(unquoted) or not any("," in line for line in unquoted):
        return " "
    return " " if _commas_are_decimal(split_rows(text, ","), unquoted, decimal) else ","


def is_comment(text: str) -> bool:
    """A spreadsheet's error value, such as #N/A, is not a comment."""
    return bool(re.match(r"\s*(%|//|#(?!N/A|NV\b|#{3,}\s*$|[A-Z/0]+[!?]))", text))


def split_rows(text: str, separator: str) -> list[Row]:
    """The rows that are not empty. A row has no trailing empty cells."""
    if separator == " ":
        # A unit stays with the word or the number before it.
        text = re.sub(r"(?i)[^\S\n]+(?=[(\[]|(in +)?db\b)|(?<= in) (?=db)", "\xa0", text)
        text = text.replace("\t", " ")
    lines, rows = [line + "\n" for line in text.split("\n")], []
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for raw in reader:
            cells = [cell.strip() for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            # A lone "" is how a missing value is written in a table of one column.
            if cells or lines[reader.line_num - 1].strip() == '""':
                rows.append(Row(reader.line_num, cells or [""]))
    except csv.Error as error:
        raise ValueError(f"line {reader.line_num} cannot be split into cells: {error}") from None
    return rows


def _commas_are_decimal(rows: list[Row], lines: list[str], decimal: str | None) -> bool:
    """Whether lines such as 12,5 hold one number and not two."""
    numeric = [line.strip() for line in lines if re.match(r"\s*[-+\N{MINUS SIGN}]?\d", line)]
    one_number = re.compile(r"(?i)\D?\d+(\.\d{3})*(,\d+(e[+-]?\d+)?)?( ?db)?")
    if not any("," in line for line in numeric) or not all(map(one_number.fullmatch, numeric)):
        return False
    if decimal:
        return decimal == ","
    first = next((i for i, row in enumerate(rows) if is_number(row.cells[0])), 0)
    names = len(rows[first - 1].cells) if first else 0
    is_index = counts_up([row.cells[0] for row in rows[first:]])
    if names == 2 or (not first and is_index and rows[0].cells[0] in ("0", "1") and len(rows) > 2):
        return False
    if not is_index and (names or any("," not in line for line in numeric)):
        return True
    raise ValueError(f"line {rows[first].line} could be one number or two; {_ASK}")


def parse_numbers(cells: list[tuple[int, str]], decimal: str | None) -> tuple[list[float], bool]:
    """The values of (line, cell) pairs, all with one decimal mark, and whether they say dB."""
    marks, matches = set(decimal or ".,"), []
    for line, cell in cells:
        if not cell:
            raise ValueError(f"line {line} has no SNR; for no channel write 0, or -inf in dB")
        match = _match(cell)
        fitting = {m for m in ".," if match and _WITH_POINT.fullmatch(_pointed(match[1], m))}
        if not match or not fitting:
            raise ValueError(f"line {line}: the SNR {cell[:40]!r} is not a number")
        if not (marks := marks & fitting):
            raise ValueError(f"line {line}: {cell!r} has another decimal mark than the rest")
        matches.append(match)
    for line, cell in cells:
        if len(marks) == 2 and "," in cell:
            raise ValueError(f"line {line}: {cell!r} could have decimals or thousands; {_ASK}")
    values = [float(re.sub("[, ']", "", _pointed(match[1], max(marks)))) for match in matches]
    return values, any(match[2] for match in matches)


def _pointed(number: str, mark: str) -> str:
    return number.translate(str.maketrans(".,", ",.")) if mark == "," else number
