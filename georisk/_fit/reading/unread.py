"""What a table says beyond the values that were read, where that could bear on their meaning."""

from collections.abc import Sequence
from pathlib import PurePath

import numpy as np
import pandas as pd

from georisk._feedback import listing, option, warn
from georisk._findings import NOTE, OPEN
from georisk._fit.reading.columns import IGNORE, UNFIT, Columns, how_to_state
from georisk._fit.reading.names import SIGHT, Heading, heading, quantity_in
from georisk._fit.reading.values import Values, words_in
from georisk._io.tables.cells import is_number, parse_dates
from georisk._io.tables.table import Table
from georisk._language import Message, Plural, together
from georisk._vocabulary.dates import (
    dated_folder,
    looks_dated,
    mentions,
    says_time,
    says_zero,
    whole_days_in,
)
from georisk._vocabulary.quantities import (
    is_increment,
    is_line_of_sight,
    is_of_radar,
    spells_out_sight,
)
from georisk._vocabulary.titles import units_of_movement
from georisk._vocabulary.units import is_rate, length_in
from georisk.errors import InputError

_SAMPLE = 2000  # rows by which a column is judged
_ALIKE = 0.98  # the correlation from which a column looks like another survey of the same points
# Years; Excel's days and modified Julian ones; seconds or milliseconds since 1970.
_RANGES_OF_TIME = ((1950, 2100), (20_000, 73_050), (1e8, 4e12))


def check_sight(table: Table, columns: Columns, used: Sequence[Values], is_told: bool) -> None:
    """Do not take a radar's series for vertical. `is_told`: the user has named the quantity."""
    if all(heading(c.text).role not in ("", "value") for values in used for c in values.columns):
        return
    unused = columns.unused  # to ignore such a column does not make the values vertical
    sighted = [column.text for column in unused if is_line_of_sight(column.text)]
    if of_radar := sighted or [column.text for column in unused if is_of_radar(column.text)]:
        said = Message(
            "{file} has the columns {columns}, and so may hold a line of sight.",
            file=table.name,
            columns=listing(of_radar),
        )
        fix = Message("Only if the values were converted from it, remove those columns.")
        if sighted or not is_told:
            raise InputError(said, UNFIT[SIGHT], fix)
        warn(OPEN, "may_be_line_of_sight", said, UNFIT[SIGHT], fix)


def check_text(table: Table, columns: Columns, used: Sequence[Values], is_told: bool) -> None:
    """Name the words that may give the values another meaning. `is_told`: of their unit."""
    own = [column for values in used for column in values.columns]
    labels = [_texts(table, column) for column in columns.unused if not column.role]
    around = [*columns.title, *table.elsewhere, PurePath(table.name).stem]
    around += [cells[0] for cells in labels if cells.nunique() == 1]  # such as a column of units
    around += [table.heading(column.text) for column in own if column.is_stated]
    # An increment needs its zero, and heights cannot be one.
    has_zero = (
        columns.has("since")
        or columns.stated.day("since")
        or all(v.quantity == "height" for v in used)
    )
    texts = [
        text
        for text in around
        if is_rate(text) or spells_out_sight(text) or (is_increment(text) and not has_zero)
    ]
    if texts:
        said = Message(
            "{file}: the values are taken as totals, though the file says {texts}. A rate, a "
            "change between surveys or a line of sight must not be fitted. Only if it is none of "
            "those, remove those words.",
            file=table.name,
            texts=listing(map(repr, dict.fromkeys(texts)), 3),
        )
        warn(OPEN, "text_not_understood", said)
    unitless = {values.unit for values in used if not any(c.unit for c in values.columns)}
    if (
        unitless
        and not is_told
        and (units := {*units_of_movement(columns.title).doubtful} - unitless)
    ):
        maybe = Message(
            "{file}: its title or description names {units}, and the values are taken in {taken}. "
            "Say which unit they have with {option}.",
            file=table.name,
            units=sorted(units),
            taken=sorted(unitless),
            option=option("units"),
        )
        warn(OPEN, "unit_not_understood", maybe)
    if doubtful := [column for column in own if column.unread]:
        unread = Message(
            "{file}: {texts} in the header is not understood, and is passed over.",
            file=table.name,
            texts=listing(dict.fromkeys(repr(line) for c in doubtful for line in c.unread), 3),
        )
        warn(OPEN, "text_not_understood", together(unread, how_to_state(doubtful)))


def check_columns(table: Table, columns: Columns, used: Sequence[Values]) -> None:
    """Name the unused columns that look like measurements."""
    surveys = pd.DataFrame(np.hstack([values.mm[:_SAMPLE] for values in used]))

    def looks_measured(column: Heading) -> bool:
        numbers, whole = _numbers(table, column), table.heading(column.text)
        if numbers.isna().all() or not (column.is_value or column.role in ("", "month")):
            return False
        if column.is_value or quantity_in(whole) or looks_dated(whole):
            return True
        with np.errstate(all="ignore"):  # a constant column has no correlation
            alike = (surveys.corrwith(numbers).abs() > _ALIKE).any()
        # A point's number or chainage follows half a trough closely too.
        is_counter = numbers.is_unique and numbers.is_monotonic_increasing
        return bool(alike and not is_counter) or length_in(whole) in ("mm", "cm")

    if passed_over := [column for column in columns.unused if looks_measured(column)]:
        not_used = Message(
            "{table}: these columns look like measurements, and are not used: {columns}.",
            table=table.name,
            columns=listing(column.text for column in passed_over),
        )
        warn(OPEN, "measurement_columns_not_used", together(not_used, how_to_state(passed_over)))


def count_gaps(table: Table, used: Sequence[Values]) -> None:
    """Tell of the words that stand in place of readings."""
    names = [column.text for values in used for column in values.columns]
    words = [word for name in names for word in table.texts(name)[words_in(table, name)]]
    if words:
        gaps = Plural(
            "{file}: {count:,} cell has no number, and counts as a gap: {words}.",
            "{file}: {count:,} cells have no number, and count as gaps: {words}.",
            count=len(words),
            file=table.name,
            words=listing(map(repr, dict.fromkeys(words))),
        )
        warn(NOTE, "words_as_gaps", gaps)


def check_dates(table: Table, columns: Columns, used: Sequence[Values], is_once: bool) -> None:
    """Do not pass over a date: movement up to some day, taken as the whole, understates it.

    `is_once`: each point has one reading, and nothing dates its zero.
    """
    days = np.concatenate([values.day[np.isfinite(values.mm)] for values in used])
    unused = [column for column in columns.unused if column.role != IGNORE]
    of_days = [column for column in unused if _holds_days(table, column)]
    path = PurePath(table.name)
    texts = [*columns.title, *(text for text in table.elsewhere if not is_number(text))]
    headings = [table.heading(c.text) for c in columns.all if c.is_value and c not in unused]
    if is_once and (zeros := [*filter(says_zero, (*texts, *headings, path.stem))]):
        _counted_from_the_start(table, zeros)
    if np.isnat(days).all():
        if columns.stated.day("date"):
            return
        if of_days:
            no_date = Message(
                "{file} has dates in {columns}, and no column date. One may date the survey, and "
                "another, as since, its zero.",
                file=table.name,
                columns=listing(column.text for column in of_days),
            )
            raise InputError(no_date, columns.explained(of_days))
        names = [path.stem, *dated_folder(path)]
        if dated := [name for name in names if looks_dated(name, glued=True)]:
            _taken_as_final("date_in_name_not_used", table, dated)
        dated = [text for text in (*texts, *headings) if looks_dated(text) and text != path.stem]
        dated += [column.text for column in unused if _is_timed(table, column)]
        if dated:
            _taken_as_final("dates_not_used", table, dated)
        return
    others = [column.text for column in of_days]
    written = [day for text in (*texts, *headings, path.stem) for day in whole_days_in(text)]
    others += [day for day in written if not _is_among(day, days)]
    if _are_years(table, columns, used):
        others += [c.text for c in unused if c.role in ("month", "day") or says_time(c.text)]
        if others:
            year_end = Message(
                "{file}: a year alone is taken as 31 December, though the file also has {texts}. "
                "Give each survey its day, in the table or with {option}.",
                file=table.name,
                texts=listing(map(repr, dict.fromkeys(others)), 4),
                option=option("columns"),
            )
            warn(OPEN, "date_taken_as_year_end", year_end)
    elif is_once and not zeros:
        first = days[~np.isnat(days)].min().item()
        for text in (*columns.title, path.stem):  # such as the period 2019-2020
            others += [text] if any(not m.glued and m.day < first for m in mentions(text)) else []
        if others:
            _counted_from_the_start(table, others)


def _counted_from_the_start(table: Table, texts: Sequence[str]) -> None:
    said = Message(
        "{table}: the dates in {texts} are not used, and the values count from before mining. "
        "Say when they count from with {option}, which takes a column or a day.",
        table=table.name,
        texts=listing(map(repr, dict.fromkeys(texts)), 4),
        option=option("columns", "since=?"),
    )
    warn(OPEN, "date_columns_not_used", said)


def _taken_as_final(code: str, table: Table, texts: Sequence[str]) -> None:
    said = Message(
        "{table} has no column date, so its values are taken as final, whatever {texts} may mean. "
        "Give the day of the survey with {day}, or {final} if the ground had settled.",
        table=table.name,
        texts=listing(map(repr, dict.fromkeys(texts)), 4),
        day=option("columns", "date=YYYY-MM-DD"),
        final=option("columns", "date=final"),
    )
    warn(OPEN, code, said)


def _is_among(written: str, days: np.ndarray) -> bool:
    either = [parse_dates([written], str, order=order)[0] for order in ("dmy", "mdy")]
    return bool(np.isin(either, days).any())


def _are_years(table: Table, columns: Columns, used: Sequence[Values]) -> bool:
    """Say whether the surveys are dated by years alone, which the user has not vouched for."""
    dating = [column for column in columns.dating if not column.is_stated]
    texts = [text for column in dating for text in table.texts(column.text)[:_SAMPLE]]
    texts += [c.date for values in used for c in values.columns if not c.is_stated]
    is_composed = columns.has("day") and not columns.of("day")
    return not is_composed and any(len(text) == 4 and text.isdigit() for text in texts)


def _texts(table: Table, column: Heading) -> pd.Series:
    """Of two columns with one name, the first."""
    first = table.frame.iloc[:_SAMPLE, [*table.frame.columns].index(column.text)]
    return pd.Series(Table(first.to_frame(), table.name).texts(column.text), dtype=object)


def _numbers(table: Table, column: Heading) -> pd.Series:
    return pd.to_numeric(_texts(table, column).str.replace(",", "."), errors="coerce")


def _holds_days(table: Table, column: Heading) -> bool:
    """Say whether a column is mostly dates. Plain numbers, which Excel's days also are, are not."""
    texts = _texts(table, column)
    texts = texts[texts != ""][:200]
    written = ~texts.str.fullmatch(r"\d{5}([.,]\d*)?|-?\d{9,}").astype(bool)
    days = parse_dates(texts, table.place(column.text), order="dmy")
    return bool((written & ~np.isnat(days)).sum() > len(texts) / 2)


def _is_timed(table: Table, column: Heading) -> bool:
    """Say whether a column's heading or its cells could tell when the survey was made."""
    whole, texts = table.heading(column.text), _texts(table, column)
    if (texts == "").all():
        return looks_dated(whole)
    if column.role in ("year", "month", "day") or looks_dated(whole) or says_time(whole):
        return True
    if texts.nunique() * 2 > len(texts):  # a survey takes few days, unlike the numbers of points
        return any(whole_days_in(text) for text in texts[texts.str.contains(r"\D")][:200])
    numbers = _numbers(table, column).dropna()
    if len(numbers) and any(numbers.between(*ends).all() for ends in _RANGES_OF_TIME):
        return True
    return any(looks_dated(text) for text in texts.unique() if not is_number(text))
