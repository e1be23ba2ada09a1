# SPDX-License-Identifier: GPL-3.0-or-later
"""Divides a text table into its title, its heading and its values."""

from __future__ import annotations

import re
from collections import Counter
from itertools import zip_longest

from ..loading.checks import MAX_NUMPY_SUBCARRIERS
from .table_parser import Row, counts_up, find_separator, is_comment, is_number, split_rows

SNR = re.compile(r"(?i)si?nr|cnr|s/n|signal.to.noise")
_LABEL = re.compile(r"(?i).*(carrier|tone|index|freq)|name$")
_UNIT = re.compile(r"(?i)\W*(db|lin|linear|ratio)\W*|[(\[]?-[)\]]?")
# This also matches a malformed value, which must be refused and not skipped as a title.
_VALUE = re.compile(r"(?i)[-+(<>~]?\.?\d\S*$|#[A-Z#]|(n/?a|null|none|-+|\?+)$")

Table = tuple[str, list[str], list[Row]]


def read_table(text: str, decimal: str | None, header: bool | None) -> Table:
    """Returns the title, each column's name (which may be empty), and the rows of values."""
    if len(re.findall(r"\d[^\n]*", text)) > 2 * MAX_NUMPY_SUBCARRIERS:
        raise ValueError(f"it has over {MAX_NUMPY_SUBCARRIERS} subcarriers, the limit")
    if re.findall(r"(?m)^# type: (.*)", text) not in ([], ["matrix"], ["float matrix"], ["scalar"]):
        raise ValueError("it is not one real matrix of Octave's; save it alone, or with -v7")
    rows = split_rows(text, separator := find_separator(text, decimal))
    start, width = _first_value_and_width(rows)
    above, rows = rows[:start], [row for row in rows[start:] if not is_comment(row.cells[0])]
    names = _take_names(above, width, separator)
    # A separator at the end of each line may be a column whose values are missing.
    is_open = len(re.findall(r"(?m)\d[,;\t]$", text)) >= len(rows)
    if (names and header is False) or (header and not names and not rows[1:]):
        raise ValueError(f"its rows do not fit --{'' if header else 'no-'}header; leave that out")
    if not names and (header or (header is None and not is_open and _is_pandas(rows))):
        names, rows = rows[0].cells, rows[1:]
    firsts = [row.cells[0] for row in rows]
    is_one_row = len(rows) == 1 and not names and width > 1
    if is_one_row or (any(map(SNR.search, firsts)) and not any(map(is_number, firsts))):
        cells = zip_longest(*(row.cells for row in rows), fillvalue="")
        rows, width = [Row(rows[-1].line, list(column)) for column in cells], len(rows)
        names = [] if is_one_row and _is_value(firsts[0] or "0") else rows.pop(0).cells
    width = max(width, len(names), 2 * is_open)
    for row in rows:
        if any(map(is_number, row.cells[width:])):
            raise ValueError(f"line {row.line} has {len(row.cells)} cells, and the rest {width}")
        row.cells[:] = (row.cells + [""] * width)[:width]
    return " ".join(" ".join(row.cells) for row in above), (names + [""] * width)[:width], rows


def _is_value(cell: str) -> bool:
    return is_number(cell) or bool(_VALUE.match(cell))


def _first_value_and_width(rows: list[Row]) -> tuple[int, int]:
    """The values follow the heading. With none, they begin with the most common kind of row."""
    kinds = [() if is_comment(cells[0]) else tuple(map(is_number, cells)) for _, cells in rows]
    # Count from the end, so that the values win a tie with the title.
    if not (counts := Counter(filter(any, reversed(kinds)))):
        raise ValueError("it holds no numbers")
    kind = max(counts, key=counts.__getitem__)
    start, width = kinds.index(kind), len(kind)
    # A title such as "Run, 3" looks like a labelled value, so a later heading counts there too.
    for i in [*reversed(range(start)), *([] if kind[0] else range(start, len(rows) - 1))]:
        is_named = any(SNR.search(c) or (i < start and _LABEL.match(c)) for c in rows[i].cells)
        if is_named and kinds[i] == (False,) * width and kind in kinds[i:]:
            return i + 1 + _is_units(rows[i + 1], rows[i]), width
    for i in reversed(range(start)):
        cells = rows[i].cells if len(kinds[i]) >= width else rows[i].cells[:1]
        if kinds[i] and (_is_units(rows[i], rows[i - 1]) or not any(map(_is_value, cells))):
            break
        start = i if kinds[i] else start
    return start, width


def _is_units(row: Row, previous: Row) -> bool:
    units = [cell for name, cell in zip(previous.cells, row.cells) if SNR.search(name)]
    return bool(units) and all(map(_UNIT.fullmatch, units)) and not any(map(is_number, row.cells))


def _take_names(above: list[Row], width: int, separator: str) -> list[str]:
    """Removes the heading and any row of units from `above`, and returns the columns' names."""
    units = above.pop().cells if len(above) > 1 and _is_units(above[-1], above[-2]) else []
    names = [re.sub(r"^[#%/]+\s*(?=.)", "", cell) for cell in above[-1].cells] if above else []
    names = names[1:] if len(names) > width and names[0] in ("#", "%") else names
    if width == 1 and names and not any(map(_LABEL.match, names[:-1])):
        names = [" ".join(names)]
    # If names with spaces are also separated by spaces, it is unclear which column has which.
    is_unclear = len(names) > width > 1 and separator == " "
    if len(names) < width or is_unclear or (width > 1 and any(map(is_number, names))):
        return []
    above.pop()
    return [" ".join(filter(None, pair)) for pair in zip(names, units + [""] * len(names))]


def _is_pandas(rows: list[Row]) -> bool:
    """pandas names columns 0, 1, 2 and so on, after an empty cell if it saves the index."""
    first, below = rows[0].cells, [row.cells[0] for row in rows[1:]]
    numbers = [str(n) for n in range(len(first))]
    # It writes all of a column as whole numbers, or none of it.
    is_uniform = len({cell.lstrip("-").isdecimal() for cell in below}) == 1
    if first == numbers and is_uniform and (len(first) == 1 or not counts_up(["0", *below])):
        raise ValueError(f"line {rows[0].line} may be a heading; pass --header or --no-header")
    return bool(below) and first == ["", *numbers[:-1]] != [""]
