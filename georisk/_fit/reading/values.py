"""The numbers and dates of a table of measurements, as sets of columns of one quantity each."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from georisk._feedback import listing, option, warn
from georisk._findings import OPEN
from georisk._fit.measurements import NO_DAY
from georisk._fit.reading.columns import FINAL, Columns
from georisk._fit.reading.names import QUANTITIES, Heading, rank
from georisk._io.tables.cells import at, is_number, require_dates, years_of
from georisk._io.tables.table import Table
from georisk._language import Message
from georisk._options.fit import MeasurementOptions
from georisk._vocabulary.dates import is_whole_day, says_zero, whole_days_in
from georisk._vocabulary.titles import units_of_movement
from georisk._vocabulary.units import MILLIMETRES
from georisk.errors import InputError

# It has no digit, and is no spreadsheet's error but the one that stands for "not available".
_WORD = re.compile(r"(?!#)\D+|#N/A")


@dataclass(frozen=True)
class Values:
    """One column, or a book's column for each date. The arrays are (rows, columns)."""

    #: A key of `QUANTITIES`.
    quantity: str
    columns: list[Heading]
    unit: str
    #: In the direction of the quantity that is fitted, so that heights are negative.
    mm: np.ndarray
    day: np.ndarray

    @property
    def fitted_as(self) -> str:
        """Subsidence, east or north."""
        return QUANTITIES[self.quantity][0]

    @property
    def is_book(self) -> bool:
        """Whether its dates are in its headings."""
        return bool(self.columns[0].date)

    @property
    def is_stated(self) -> bool:
        """Whether the user said what each of its columns holds."""
        return all(column.is_stated for column in self.columns)


def words_in(table: Table, column: str) -> np.ndarray:
    """Mark the cells that hold a word or a dash, such as ``zniszczony``, in place of a number."""
    if pd.api.types.is_numeric_dtype(table.cells(column)):
        return np.zeros(len(table), dtype=bool)
    codes, texts = pd.factorize(table.texts(column))
    return np.array([bool(_WORD.fullmatch(text)) for text in texts], dtype=bool)[codes]


def readings(table: Table, column: str) -> np.ndarray:
    """Return a column's numbers, with NaN for an empty cell and for a word."""
    return table.numbers(column, gaps=words_in(table, column))


@dataclass
class ValueReader:
    """Reads the rows of `table`, whose `columns` also know what the user has stated."""

    table: Table
    columns: Columns
    options: MeasurementOptions
    _survey_days: np.ndarray | None = field(default=None, init=False)

    def sets(self, role: str, quantity: str | None) -> list[Values]:
        """Return each undated column of a role by itself, and its dated ones together.

        A second column for one date starts another book, as does one for a whole year beside a
        survey within it. Only bare dates lack a `quantity`.
        """
        columns = sorted(self.columns.of(role), key=rank)
        found = [self._read([c], quantity, None) for c in columns if not c.date]
        dated = [column for column in columns if column.date]
        days = self.columns.days(dated, self.options.date_order)
        is_year = np.array([not is_whole_day(column.date) for column in dated], dtype=bool)
        is_sum = is_year & np.isin(years_of(days), years_of(days[~is_year]))
        books, seen = defaultdict(list), Counter[np.datetime64]()
        for index in np.argsort(days, kind="stable"):
            books[seen[days[index]], is_sum[index]].append(index)
            seen[days[index]] += 1
        return [
            *(self._read([dated[i] for i in own], quantity, days[own]) for own in books.values()),
            *found,
        ]

    def _read(self, own: list[Heading], quantity: str | None, days: np.ndarray | None) -> Values:
        numbers = np.column_stack([readings(self.table, column.text) for column in own])
        quantity = quantity or ("height" if _look_like_heights(numbers) else "subsidence")
        unit = self._unit(own) or ("m" if quantity == "height" else "mm")
        mm = numbers * (QUANTITIES[quantity][1] * MILLIMETRES[unit])
        day = np.broadcast_to(NO_DAY if days is None else days, mm.shape)
        return Values(quantity, own, unit, mm, day)

    def _unit(self, own: list[Heading]) -> str | None:
        """The headings say it, or else the user, or else the text above them."""
        if len(units := sorted({column.unit for column in own} - {""})) > 1:
            raise InputError(
                Message(
                    "{file} mixes the units {units}. Use one.",
                    file=self.table.name,
                    units=listing(units),
                )
            )
        if units or self.options.units:
            return units[0] if units else self.options.units
        if len(units := units_of_movement(self.columns.title).sure) > 1:
            raise InputError(
                Message(
                    "{file}: the text above the header names the units {units}. Say which is that "
                    "of {column!r} with {option}.",
                    file=self.table.name,
                    units=listing(units),
                    column=own[0].text,
                    option=option("units"),
                )
            )
        return units[0] if units else None

    def survey_days(self) -> np.ndarray:
        """Return each row's date of survey, for the columns that are headed with none."""
        if self._survey_days is None:
            self._survey_days = self._days("date", self._dates(), "12-31")
        return self._survey_days

    def zero_days(self) -> np.ndarray:
        """Return the date from which each row's values count. NaT is before mining."""
        column = self.columns.take("since")
        if column:
            return self._days("since", (column.text, self.table.texts(column.text)), "01-01")
        return self._days(
            "since",
            self._everywhere(self.columns.stated.take_day("since", self.table.name)),
            "01-01",
        )

    def _dates(self) -> tuple[str | None, np.ndarray]:
        """Return the column that dates the rows, if one does, and the text of each date."""
        table, columns = self.table, self.columns
        is_plain = any(rank(column) <= 0 for column in columns.of("date"))
        if not is_plain and columns.has("year", "month"):
            return self._composed()
        if column := columns.take("date") or columns.take("year"):
            return column.text, table.texts(column.text)
        return self._everywhere(columns.stated.take_day("date", table.name) or self._day_in_title())

    def _composed(self) -> tuple[str, np.ndarray]:
        year, month, day = map(self.columns.take, ("year", "month", "day"))
        if not (year and month and day):
            no_day = Message(
                "{file} has a year and a month, but no day of the month. Add a column day, or "
                "date.",
                file=self.table.name,
            )
            raise InputError(no_day, self.columns.explained(self.columns.of("")))
        parts = zip(*(self.table.texts(c.text) for c in (year, month, day)), strict=True)
        texts = [f"{y}-{m}-{d}" if is_number(m) else f"{d} {m} {y}".strip() for y, m, d in parts]
        return year.text, np.array(texts, dtype=object)

    def _day_in_title(self) -> str:
        days = whole_days_in(" ".join(self.columns.title))
        if len(days) != 1 or any(map(says_zero, self.columns.title)):
            return ""
        taken = Message(
            "{file}: {day}, from the text above the header, is taken as the day of the survey. "
            "Confirm that with {option}, or give the right day there.",
            file=self.table.name,
            day=days[0],
            option=option("columns", f"date={days[0]}"),
        )
        warn(OPEN, "date_taken_from_title", taken)
        return days[0]

    def _everywhere(self, day: str) -> tuple[None, np.ndarray]:
        return None, np.full(len(self.table), "" if day == FINAL else day, dtype=object)

    def _days(self, role: str, dates: tuple[str | None, np.ndarray], bare_year: str) -> np.ndarray:
        column, texts = dates
        filled = texts != ""
        if column and role == "date":  # a row that was not surveyed may say so here too
            filled &= ~words_in(self.table, column)
        days = np.full(len(texts), NO_DAY)
        days[filled] = require_dates(
            texts[filled],
            self.table.take(filled).place(column)
            if column
            else lambda _: at(self.table.name, role),
            order=self.options.date_order,
            bare_year=bare_year,
        )
        return days

    def sigma(self, values: Values) -> np.ndarray | float:
        """Return the precision of each row's values in mm, (rows, 1), or NaN."""
        table, unit = self.table, values.unit
        column = self.columns.take(f"sigma_{values.fitted_as}") or self.columns.take("sigma")
        if column is None:
            return np.nan
        sigma = readings(table, column.text)
        if (sigma < 0).any():
            raise InputError(
                Message(
                    "{file}: {rows}: {column!r} is negative. Give one standard deviation, or leave "
                    "it empty.",
                    file=table.name,
                    rows=table.rows(sigma < 0),
                    column=column.text,
                )
            )
        if not (sigma > 0).any():
            return np.nan
        # Beside heights in metres, a precision of 2 is in millimetres and one of 0.002 is not.
        if column.unit:
            unit = column.unit
        elif unit == "m" and np.median(sigma[sigma > 0]) >= 0.2:
            unit = "mm"
        return np.maximum(sigma, sigma[sigma > 0].min())[:, None] * MILLIMETRES[unit]


def _look_like_heights(values: np.ndarray) -> bool:
    """Say whether rows fall by a little from a level far above that, as heights in metres do.

    `values` is (points, dates), and the rule is georisk's own. A wrong answer is off by a factor
    of -1000, which the check of sign and unit then catches.
    """
    rows = pd.DataFrame(values).dropna(thresh=2)
    if rows.empty:
        return False
    first, last = rows.bfill(axis=1).iloc[:, 0], rows.ffill(axis=1).iloc[:, -1]
    level, change = first.abs(), last - first
    moving = change[change.abs() >= change.abs().quantile(0.7)]
    size = moving.abs().median()
    falling, raised = (moving < 0).mean() > 0.9, level.quantile(0.1) > level.quantile(0.9) / 4
    return bool(size < 25 and level.quantile(0.25) > size and (falling or (raised and size < 1)))
