"""What databases write where a number or a date is unknown."""

from typing import Any

import numpy as np

from georisk._feedback import listing, warn
from georisk._findings import NOTE
from georisk._io.tables.cells import date_parts, distinct_dates, is_number
from georisk._io.tables.table import Table
from georisk._language import Message

_NINES = [sign * (10**digits - 1) for sign in (1, -1) for digits in range(3, 10)]
#: The ends of the integer types, which GIS programs use for no data.
_LIMITS = [-32768, 32767, -2147483648, 2147483647]
#: The first and last years of databases and the like, and the year from which all mean "never".
_NO_YEARS, _NEVER = (0, 1, 100, 1111, 1601, 1753, 2099), 2999
#: Day 0 of Access and Excel, also as a time zone shifts it, and the like.
_NO_DAYS = ((1800, 1, 1), (1899, 12, 29), (1899, 12, 30), (1899, 12, 31), (1900, 1, 0))
#: The same of SQL Server and Unix. A pipe can also be laid on such a day.
_DOUBTFUL_DAYS = ((1900, 1, 1), (1969, 12, 31), (1970, 1, 1))
_DAY_MS = 86_400_000


def is_placeholder(values: np.ndarray) -> np.ndarray:
    """Mark 999, -9999, 9999.99 and their kin.

    Whether 0, -1 or 99 can be real depends on the quantity, so that is for the caller to say.
    """
    return np.isin(np.trunc(values), _NINES + _LIMITS) | (np.abs(values) > 1e30)


def is_placeholder_date(cells: Any, *, doubtful: bool = True) -> np.ndarray:
    """Mark 0, 9999, 1899-12-30 and their kin, in any form of date.

    `doubtful` includes those that can be real: 1900, 1900-01-01 and 1970-01-01.
    """
    days = _NO_DAYS + _DOUBTFUL_DAYS if doubtful else _NO_DAYS
    codes, texts = distinct_dates(cells)
    return np.array([_is_no_date(text.strip(), days) for text in texts], dtype=bool)[codes]


def _is_no_date(text: str, days: tuple[tuple[int, int, int], ...]) -> bool:
    if is_number(text):
        number = np.float64(text.replace(",", "."))
        if -_DAY_MS < number <= 1 or is_placeholder(np.asarray(number)):
            return True
    parts = date_parts(text, "01-01")
    if parts is None or text == "1970":  # as a bare year, it is nobody's day 0
        return False
    year, first, second, may_swap = parts
    is_swapped = may_swap and (year, second, first) in days
    return year in _NO_YEARS or year >= _NEVER or (year, first, second) in days or is_swapped


def note_as_empty(table: Table, column: str, chosen: np.ndarray) -> None:
    """Say that the `chosen` cells, if any, are placeholders and count as empty."""
    if chosen.any():
        emptied = Message(
            "{file}: {rows}: {column!r} is {values}, which databases write for unknown. It counts "
            "as empty.",
            file=table.name,
            rows=table.rows(chosen),
            column=column,
            values=listing(dict.fromkeys(table.texts(column)[chosen])),
        )
        warn(NOTE, "placeholder_as_empty", emptied)
