"""What an owner's records say of each compensator or stretch: its dates, stroke and position."""

from dataclasses import dataclass

import numpy as np

from georisk._feedback import option
from georisk._io.tables.cells import require_dates
from georisk._io.tables.placeholders import is_placeholder, is_placeholder_date, note_as_empty
from georisk._io.tables.table import Table
from georisk._language import Message
from georisk._results.remedy_summary import PLAN
from georisk._vocabulary.headings import factor_to, without_unit
from georisk.errors import InputError

_STROKES_MM = (1, 10_000)


@dataclass(frozen=True)
class Records:
    """The fields of some compensators, under the same names. NaN and NaT are empty cells."""

    stroke_mm: np.ndarray
    installed: np.ndarray
    #: By how much it stood open on the day `measured`, from the middle of its stroke.
    position_mm: np.ndarray
    measured: np.ndarray

    def take(self, chosen: np.ndarray) -> "Records":
        """Pick some of them."""
        return Records(*(values[chosen] for values in vars(self).values()))


def read_records(table: Table, date_order: str | None) -> Records:
    """Read the fields that a layer of compensators has."""
    installed, measured = (read_days(table, name, date_order) for name in ("installed", "measured"))
    stroke, position = _numbers(table, "stroke_mm", (0, -1)), _numbers(table, "position_mm", ())
    position[(position == 0) & np.isnat(measured)] = np.nan  # as a Shapefile writes an empty cell
    for bad, problem in (
        (
            (stroke < _STROKES_MM[0]) | (stroke > _STROKES_MM[1]),
            Message(
                "stroke_mm is impossible. Give the movement that is allowed either way, in mm."
            ),
        ),
        (
            np.isnan(position) != np.isnat(measured),
            Message("position_mm and the date measured belong together. Give both, or neither."),
        ),
        (
            measured < installed,
            Message("it is measured before it is installed. Correct the dates."),
        ),
    ):
        if bad.any():
            raise InputError(
                Message(
                    "{file}: {rows}: {problem}",
                    file=table.name,
                    rows=table.rows(bad),
                    problem=problem,
                )
            )
    return Records(stroke, installed, position, measured)


def read_days(table: Table, name: str, date_order: str | None) -> np.ndarray:
    """Return a field's days, with NaT if it is empty or absent. A year means its first day."""
    days = np.full(len(table), "NaT", dtype="datetime64[D]")
    if column := _find(table, name):
        unknown = is_placeholder_date(table.cells(column))
        note_as_empty(table, column, unknown)
        filled = ~unknown & (table.texts(column) != "")
        dated = table.take(filled)
        days[filled] = require_dates(
            dated.cells(column), dated.place(column), order=date_order, bare_year="01-01"
        )
    return days


def in_plan(table: Table) -> np.ndarray:
    """Mark the rows of an earlier result that belong to its cheapest plan."""
    if not (column := table.find("in_plan")):
        raise InputError(
            Message(
                "{file} has no field 'in_plan', which {remedy} needs. Give a result of assess, or "
                "leave that option out.",
                file=table.name,
                remedy=option("remedy", PLAN),
            )
        )
    return is_true(table, column)


def is_true(table: Table, column: str) -> np.ndarray:
    """Read a field of truths, which a Shapefile keeps as numbers."""
    return np.isin(table.texts(column), ("True", "1"))


def _find(table: Table, name: str) -> str | None:
    return table.find(name, name[:10])  # a Shapefile cuts a name there


def _numbers(table: Table, name: str, placeholders: tuple[int, ...]) -> np.ndarray:
    alike = (c for c in table.frame.columns if without_unit(c) in (name, name.removesuffix("_mm")))
    if not (column := _find(table, name) or next(alike, None)):
        return np.full(len(table), np.nan)
    values = table.numbers(column)
    unknown = is_placeholder(values) | np.isin(values, placeholders)
    note_as_empty(table, column, unknown)
    return np.where(unknown, np.nan, values) * factor_to("mm", table, column)
