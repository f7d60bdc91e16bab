"""Finding a table's header as a reader would: it may have several rows, under a title."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from georisk._io.tables.cells import date_parts, is_number
from georisk._io.tables.delimited import HeaderTest, all_numbers
from georisk._io.tables.workbook_marks import Merged
from georisk._io.text import fold

_UNIT = re.compile(r"[\[(].*[\])]|[mck]?m|mm/m")
_DATE_FORM = re.compile(r"(?i)[\[(][dmry]{2,4}(?:[-./][dmry]{2,4}){2}[\])]")
_YEAR = re.compile(r"(?:19|20)\d\d(?:[01]\d[0-3]\d)?")


@dataclass(frozen=True)
class Header:
    """The rows above a table's body."""

    #: The index of the body's first row.
    end: int
    #: For each column, what the header's rows say of it, from the top. None without a header.
    lines: list[tuple[str, ...]] | None
    #: A name for each column. It has the lines above the main row only if it needs them.
    names: list[str] | None
    #: The text of each row above the header.
    title: tuple[str, ...]


def unmerged(rows: Sequence[Sequence[Any]], merged: Sequence[Merged]) -> list[list[Any]]:
    """Give each cell of a merged range the value that the range shows.

    A range that is alone in its row, and begins near its start, is a caption, and stays one cell.
    """
    filled = [list(row) for row in rows]
    for top, bottom, left, right in merged:
        if top >= len(rows):
            continue
        is_caption = (
            left < 2
            and right > left + 1
            and all(cell == "" for cell in [*rows[top][:left], *rows[top][right:]])
        )
        if not is_caption:
            for row in filled[top:bottom]:
                row[left:right] = [rows[top][left]] * (right - left)
    return filled


def find_header(
    head: Sequence[Sequence[str]],
    merged: Sequence[Merged],
    is_header: HeaderTest,
    *,
    numeric: bool,
) -> Header:
    """Find the header among a table's first rows, which are `unmerged` and not all empty.

    Its *main row* is the first that `is_header` accepts, or else the first full one. With
    `numeric`, every row of the body has a number, so that one without can belong to the header.
    """
    rows = [
        [re.sub(r"\s*\n\s*", " ", cell.strip().strip("\ufeff\u200b")) for cell in row]
        for row in head
    ]
    counts = [sum(map(bool, row)) for row in rows]
    usual = Counter(filter(None, counts)).most_common(1)[0][0]
    full = [i for i, count in enumerate(counts) if count * 2 > usual]
    accepted = [i for i, row in enumerate(rows) if is_header([*map(fold, row)])]
    # The main row of a wide book may be nearly empty, with the dates in a row of their own.
    main = next((i for i in accepted if i in full or (numeric and counts[i] > 1)), full[0])
    if all_numbers(rows[main]) or (numeric and not accepted and _count_numbers(rows[main]) > 2):
        return Header(main, None, None, _texts(rows[:main]))
    first = next(column for column, cell in enumerate(rows[main]) if cell)

    def is_joined(upper: int) -> bool:
        return any(cells.top <= upper < cells.bottom - 1 for cells in merged)

    end = main + 1
    while end < len(rows) and (is_joined(end - 1) or _continues(rows[end], first, numeric)):
        end += 1
    body = end + _numbers_the_columns(rows[end : end + 2], numeric)
    start = main
    while start and counts[start - 1]:
        row = rows[start - 1]
        # Text from the table's edge is a title, unless the columns lack names of their own.
        if counts[start - 1] == 1:
            is_title = any(row[: first + 2])
        else:
            lacks_names = (first > 0 and end < len(rows) and any(rows[end][:first])) or _has_twins(
                _lines(rows[start:end])
            )
            is_title = any(row[: first + 1]) and not lacks_names
        if is_title and not is_joined(start - 1):
            break
        start -= 1
    for at in range(start, end - 1):
        if not merged:
            rows[at] = _spread(rows[at], rows[at + 1 : end], rows[start:at])
    lines = _lines(rows[start:end])
    own = [
        tuple(line for line in column if not _DATE_FORM.fullmatch(line))
        for column in _lines([[""] * len(lines), *rows[main:end]])
    ]
    names = [
        " ".join(short if short and own.count(short) == 1 else whole)
        for short, whole in zip(own, lines, strict=True)
    ]
    return Header(body, lines, names, _texts(rows[:start]))


def _continues(row: Sequence[str], first: int, numeric: bool) -> bool:
    """Say whether a row under the header gives its units, or its dates."""
    cells = [cell for cell in row if cell]
    if not cells or (len(cells) == 1 and any(row[: first + 1])):
        return False
    if numeric and (len(set(cells)) > 1 or date_parts(cells[0], "12-31")):
        says_when = any(date_parts(cell, "12-31") or _UNIT.fullmatch(cell) for cell in cells)
        return not _count_numbers(cells) and (says_when or not row[first])
    return all(map(_UNIT.fullmatch, cells))


def _count_numbers(row: Sequence[str]) -> int:
    return sum(is_number(cell, grouped=True) and not _YEAR.fullmatch(cell) for cell in row)


def _numbers_the_columns(rows: Sequence[Sequence[str]], numeric: bool) -> bool:
    """Say whether the first row is a form's 1, 2, 3. Among plain numbers, that may be data."""
    cells = [cell for row in rows[:1] for cell in row if cell]
    is_count = len(cells) > 2 and cells == [str(number + 1) for number in range(len(cells))]
    return is_count and (numeric or not all_numbers(rows[-1]))


def _spread(
    row: Sequence[str], below: Sequence[Sequence[str]], above: Sequence[Sequence[str]]
) -> list[str]:
    """Saved as text, a merged heading stands over the first of its columns alone."""
    lower, upper = _lines([[""] * len(row), *below]), _lines(above)
    cells = [*row, *[""] * (len(lower) - len(row))]
    for at in range(1, len(cells)):
        same_group = len(set(upper[at - 1 : at + 1])) < 2
        if not cells[at] and lower[at] and lower[at - 1] and same_group:
            cells[at] = cells[at - 1]
    return cells


def _lines(rows: Sequence[Sequence[str]]) -> list[tuple[str, ...]]:
    return [tuple(dict.fromkeys(filter(None, column))) for column in zip_longest(*rows)]


def _has_twins(lines: Sequence[tuple[str, ...]]) -> bool:
    named = [*filter(None, lines)]
    return len(set(named)) < len(named)


def _texts(rows: Sequence[Sequence[str]]) -> tuple[str, ...]:
    return tuple(" ".join(dict.fromkeys(filter(None, row))) for row in rows if any(row))
