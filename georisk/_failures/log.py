"""Reading a failure log: its rows, their dates, and the period that it covers."""

import os
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from georisk._feedback import listing, option, warn
from georisk._findings import OPEN
from georisk._io.tables.cells import as_text, parse_dates, require_dates
from georisk._io.tables.files import TABLE_SUFFIXES, read_table, with_columns
from georisk._io.tables.table import Table, frame_table
from georisk._io.tables.totals import without_totals
from georisk._io.text import fold
from georisk._language import Message, verbatim
from georisk._options.failures import LogOptions
from georisk.errors import InputError

DAY = np.timedelta64(1, "D")

_EMPTY = Message("(empty)")

Where = str | Sequence[str] | Mapping[str, Any] | None


@dataclass(frozen=True)
class Log:
    """The failures within the period, which runs from `first` to `last`, both included."""

    table: Table
    days: np.ndarray
    first: np.datetime64
    last: np.datetime64
    unreadable: list[Any]


def is_plain_table(source: Any) -> bool:
    """Say whether a source is a table, not a layer with geometry."""
    if isinstance(source, str | os.PathLike):
        return Path(source).suffix.lower() in TABLE_SUFFIXES
    return isinstance(source, pd.DataFrame) and not hasattr(source, "crs")


def read_rows(
    source: Any, column: str, what: str, *, layer: str | Sequence[str] | None, encoding: str | None
) -> Table:
    """Read a table, a frame or a layer's attributes. `column` helps to find the header."""
    if isinstance(source, pd.DataFrame):
        return frame_table(source, what)
    if is_plain_table(source):
        return read_table(source, with_columns(column), encoding=encoding, sheet=layer)
    from georisk._io.vectors.features import read_attributes  # it loads GDAL
    from georisk._io.vectors.files import Wanted

    return read_attributes(source, Wanted(0, layer), what, encoding=encoding)[0]


def group_keys(table: Table, column: str) -> tuple[np.ndarray, list[str], list[str]]:
    """Group a column's cells, ignoring case, accents and how a number is written.

    Returns each row's group, each group's key for matching, and its name as first written.
    """
    codes, distinct = pd.factorize(table.cells(column), use_na_sentinel=False)
    texts = [as_text(value) for value in distinct.tolist()]
    merged, keys = pd.factorize(np.array([match_key(text) for text in texts], dtype=object))
    names = [texts[i] or str(_EMPTY) for i in np.unique(merged, return_index=True)[1]]
    return merged[codes], keys.tolist(), names


def shown_name(name: str) -> Message:
    """Return a group's name for a reader."""
    return _EMPTY if name == str(_EMPTY) else verbatim(name)


def match_key(text: str) -> str:
    """Reduce a cell to what counts in matching it."""
    try:
        return f"{float(text.replace(',', '.')):.12g}"
    except ValueError:
        return fold(text)


def filtered(table: Table, where: Sequence[str]) -> Table:
    """Keep the rows that match. Values for one column are alternatives; all columns must match."""
    wanted: dict[str, list[str]] = defaultdict(list)
    for condition in where:
        name, equals, value = condition.partition("=")
        if not equals:
            raise InputError(
                Message("{option} needs the form COLUMN=VALUE.", option=option("where", condition))
            )
        wanted[table.column(name.strip(), "where")].append(value.strip())
    chosen = np.ones(len(table), dtype=bool)
    for column, values in wanted.items():
        codes, keys, names = group_keys(table, column)
        if absent := [value for value in values if match_key(value) not in keys]:
            raise InputError(
                Message(
                    "{option}: no row of {file} has {column} = {value!r}. Its values are: "
                    "{values}.",
                    option=option("where"),
                    file=table.name,
                    column=column,
                    value=absent[0],
                    values=listing(map(shown_name, names), 20),
                )
            )
        chosen &= np.isin(codes, [keys.index(match_key(value)) for value in values])
    return table.take(chosen) if wanted else table


def _one_row_each(table: Table, dates: str) -> Table:
    """Rows under one merged date are one failure if their number is merged too."""
    first = table.frame.columns[0]
    is_below = table.frame.index.isin(table.merged.get(dates, []))
    is_numbered = re.fullmatch(r"l\.? ?p\.?|id|no\.?|(?:nr|numer|number)\b.*", fold(first))
    is_same = is_below & bool(is_numbered and table.merged.get(first) == table.merged.get(dates))
    if (counted := is_below & ~is_same).any():
        each = Message(
            "{file}: {rows}: under a merged date, and counted as failures of their own. Give each "
            "failure one row, with its own date.",
            file=table.name,
            rows=table.rows(counted),
        )
        warn(OPEN, "merged_dates_counted", each)
    return table.take(~is_same)


def dated(table: Table, options: LogOptions, order: str | None) -> Log:
    """Date and filter the rows. The period comes from the whole log, not from the rows kept."""
    if not len(table):
        raise InputError(
            Message("{file} has no rows. Give a log with at least one failure.", file=table.name)
        )
    column = table.column(options.date_column, "date_column")
    table = _one_row_each(table, column)
    days = parse_dates(table.cells(column), table.place(column), order=order)
    if np.isnat(days).all():
        raise InputError(
            Message(
                "{file}: no cell of {column!r} is a date; the first is {first!r}. Check {option}, "
                "and write dates like 2019-12-31.",
                file=table.name,
                column=column,
                first=table.texts(column)[0],
                option=option("date_column"),
            )
        )
    if (undated := np.isnat(days)).any():  # a row with a date is a failure, whatever it is called
        others = without_totals(table.take(undated)).frame.index
        listed = ~undated | table.frame.index.isin(others)
        table, days = table.take(listed), days[listed]
    first, last = _period(days[~np.isnat(days)], options, order)
    kept = filtered(table, options.where)
    if kept is not table:
        days = days[table.frame.index.get_indexer(kept.frame.index)]
    if (unreadable := np.isnat(days)).any():
        examples = listing(dict.fromkeys(map(repr, kept.take(unreadable).texts(column))), 3)
        undatable = Message(
            "{file}: {count:,} of {total:,} dates are empty or unreadable ({examples}), so those "
            "failures are not counted: {rows}. Write their dates like 2019-12-31.",
            file=table.name,
            count=unreadable.sum(),
            total=len(days),
            examples=examples,
            rows=kept.rows(unreadable),
        )
        warn(OPEN, "failure_dates_unreadable", undatable)
    within = (days >= first) & (days <= last)
    if not within.any():
        raise InputError(
            Message(
                "{file} has no failure from {first} to {last}. Check {years} and {where}.",
                file=table.name,
                first=first,
                last=last,
                years=option("years"),
                where=option("where"),
            )
        )
    rows = kept.frame.index[unreadable].tolist()
    return Log(kept if within.all() else kept.take(within), days[within], first, last, rows)


def _period(
    days: np.ndarray, options: LogOptions, order: str | None
) -> tuple[np.datetime64, np.datetime64]:
    start, end = options.years or (options.start, options.end)

    def given(value: Any, name: str, bare_year: str) -> np.datetime64:
        return require_dates([as_text(value)], lambda _: name, order=order, bare_year=bare_year)[0]

    months = np.array([days.min(), days.max()]).astype("datetime64[M]")
    first = (
        months.min().astype(days.dtype) if start is None else given(start, option("start"), "01-01")
    )
    last = (
        (months.max() + np.timedelta64(1, "M")).astype(days.dtype) - DAY
        if end is None
        else given(end, option("end"), "12-31")
    )
    if first > last:
        raise InputError(
            Message(
                "The period would run from {first} back to {last}. Check {start} and {end}.",
                first=first,
                last=last,
                start=option("start"),
                end=option("end"),
            )
        )
    offsets = (days[(days >= first) & (days <= last)] - first).astype(int)
    _warn_of_silence(first + np.flatnonzero(np.bincount(offsets)) * DAY, first, last)
    return first, last


def _warn_of_silence(days: np.ndarray, first: np.datetime64, last: np.datetime64) -> None:
    """A long time without any failure is more often a gap in the records than good luck."""
    marks = np.concatenate([[first], days, [last]])
    gaps = np.diff(marks).astype(int)
    at = int(gaps.argmax())
    if len(days) > 10 and gaps[at] > max(90, 15 * (gaps.sum() - gaps[at]) / len(days)):
        silence = Message(
            "There is no failure between {first} and {last}. If no log was kept then, the rates "
            "are too low: choose the period with {years}, or {start} and {end}.",
            first=marks[at],
            last=marks[at + 1],
            years=option("years"),
            start=option("start"),
            end=option("end"),
        )
        warn(OPEN, "gap_in_failure_log", silence)
