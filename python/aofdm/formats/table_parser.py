# SPDX-License-Identifier: GPL-3.0-or-later
"""Parses text tables, as spreadsheets and people save them, into rows and numbers."""

from __future__ import annotations

import codecs
import csv
import io
import re
import unicodedata
from typing import NamedTuple

_NUMBER = re.compile(
    r"(?P<value>[+-]?(?:(?:\d{1,3}(?:[ ']\d{3})+|\d|[.,]\d)[\d.,]*(?:e[+-]?\d+)?|inf|infinity|nan))"
    r" ?(?P<db>db)?",
    re.IGNORECASE,
)
# What a number looks like with each decimal mark; the other mark may group thousands.
_WITH_MARK = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+|\d*)(?:[{mark}]\d*)?(?:e[+-]?\d+)?"
        r"|inf|infinity|nan)",
        re.IGNORECASE,
    )
    for mark, other in ((".", ","), (",", "."))
}
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_DASHES = dict.fromkeys(map(ord, "\N{MINUS SIGN}\N{EN DASH}"), "-")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))


class Row(NamedTuple):
    """The cells of one row, and its line number in the file."""

    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def decode(data: bytes) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError("it is a workbook or an archive; save the table as CSV or .npy")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data.count(0) > len(data) // 4:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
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


def split_rows(text: str, decimal: str | None) -> list[Row]:
    """The rows that are not empty, each without its trailing empty cells."""
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    if declared:
        return _split(text, declared[1])[1:]
    sample = [line for line in text.split("\n") if re.search(r"\d", line)][-100:]
    unquoted = [re.sub(r'"[^"]*"', '""', line) for line in sample if not is_comment(line)]
    for separator in ";|\t":
        if 2 * sum(separator in line.strip() for line in unquoted) > len(unquoted):
            return _split(text, separator)
    # A space between two numbers separates them, and any comma is then part of a number.
    spaced = 2 * sum(bool(re.match(r"\s*[-+\d.,e]*\d\s+[-+]?\d", line)) for line in unquoted)
    if any("," in line for line in unquoted) and spaced <= len(unquoted):
        rows = _split(text, ",")
        if not _commas_are_decimal(rows, unquoted, decimal):
            return rows
    return _split(text, " ")


def is_comment(text: str) -> bool:
    """Whether a line is a comment. A spreadsheet's error value, such as #N/A, is not one."""
    return bool(re.match(r"\s*(%|//|#(?!N/A|NV\b|#{3,}\s*$|[A-Z/0]+[!?]))", text))


def _split(text: str, separator: str) -> list[Row]:
    if separator == " ":
        # A unit stays with the word or the number before it.
        text = re.sub(r"(?i)[^\S\n]+(?=[(\[]|(in +)?db\b)|(?<= in) (?=db)", "\xa0", text)
        text = text.replace("\t", " ")
    lines = text.split("\n")
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows = []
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
    heading = rows[first - 1].cells if first else []
    if len(heading) == 2:
        return False
    labels = [row.cells[0] for row in rows[first:]]
    counts_up = any(labels == [str(base + i) for i in range(len(labels))] for base in (0, 1))
    if counts_up and not heading and len(rows) > 2:
        return False
    if not counts_up and (heading or any("," not in line for line in numeric)):
        return True
    raise ValueError(
        f"line {rows[first].line}, {','.join(rows[first].cells)!r}, could be one number or two; "
        "pass --decimal comma or --decimal point"
    )


def parse_numbers(cells: list[tuple[int, str]], decimal: str | None) -> tuple[list[float], bool]:
    """The values of (line, cell) pairs, all with one decimal mark, and whether they say dB."""
    texts = []
    marks = {decimal} if decimal else {".", ","}
    says_db = False
    for line, cell in cells:
        if not cell:
            raise ValueError(f"line {line} has no SNR; for no channel write 0, or -inf in dB")
        match = _match(cell)
        fitting = {mark for mark in ".," if match and _WITH_MARK[mark].fullmatch(match["value"])}
        if not match or not fitting:
            raise ValueError(f"line {line}: the SNR {cell[:40]!r} is not a number")
        marks &= fitting
        if not marks:
            raise ValueError(f"line {line}: {cell!r} has another decimal mark than the rest")
        texts.append(match["value"])
        says_db = says_db or bool(match["db"])
    if len(marks) == 2:
        for (line, cell), text in zip(cells, texts):
            if "," in text:
                raise ValueError(
                    f"line {line}: the comma in {cell!r} could mark decimals or thousands; "
                    "pass --decimal comma or --decimal point"
                )
    grouping = dict.fromkeys(map(ord, ", '" if "." in marks else ". '"))
    return [float(text.translate(grouping).replace(",", ".")) for text in texts], says_db
