"""Tables and point layers: a row for each measurement, or a column for each date.

The latter is a levelling *book*.
"""

from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np
import pandas as pd
from pyproj import CRS

from georisk._feedback import listing, option, warn
from georisk._findings import OPEN
from georisk._fit.measurements import DIRECTIONS, NO_DAY, Group, Measurements, Places, from_cells
from georisk._fit.reading.columns import Columns
from georisk._fit.reading.names import QUANTITIES, Heading, looks_measured
from georisk._fit.reading.site import DEGREES, Site
from georisk._io.crs import axes_of
from georisk._io.tables.cells import parse_dates, require_dates
from georisk._io.tables.table import Table
from georisk._language import Message, Plural
from georisk._options.fit import MeasurementOptions
from georisk._vocabulary.dates import split_date
from georisk._vocabulary.quantities import is_line_of_sight
from georisk._vocabulary.units import LENGTH_UNITS, is_rate
from georisk.errors import InputError

_WORDS = {
    "subsidence": "subsidence",
    "up": "upward movement",
    "height": "heights",
    "east": "movement east",
    "north": "movement north",
    "west": "movement west",
    "south": "movement south",
}


@dataclass(frozen=True)
class Located:
    """The rows of a table that lie near the panels."""

    table: Table
    places: Places
    crs: CRS
    far: int  # rows left out


def locate(table: Table, columns: Columns, xy: np.ndarray, crs: CRS | None, site: Site) -> Located:
    """Keep the rows whose (n, 2) points are near. `crs` is the system that the source states."""
    placed = np.isfinite(xy).all(axis=1)
    if not placed.any():
        raise InputError(f"{table.name} has no row with coordinates. Fill in x and y.")
    if not placed.all():
        message = Message(
            "{table}: {rows}: not used, for want of coordinates. Fill them in, or remove those "
            "rows.",
            table=table.name,
            rows=table.rows(~placed),
        )
        warn(OPEN, "measurements_without_coordinates", message)
    moved, near = site.locate(xy, crs or site.usual, table.name)
    if not near.any():
        raise site.missed_by(xy[placed], crs or site.usual, table.name, stated=crs is not None)
    table = table.take(near)
    name = line = np.full(len(table), "", dtype=object)
    if column := columns.take("name"):
        name = table.texts(column.text)
    # In EGMS, line is a row of the radar image.
    if not columns.is_egms and (column := columns.take("line")):
        line = table.texts(column.text)
    rows = pd.to_numeric(table.frame.index.to_series(), errors="coerce").fillna(0)
    places = Places(moved[near], name, line, rows.to_numpy().astype(np.int32))
    return Located(table, places, crs or site.usual, int(placed.sum() - near.sum()))


def coordinates(
    table: Table, columns: Columns, options: MeasurementOptions
) -> tuple[np.ndarray, CRS | None]:
    """Return (n, 2) east and north, and their system if the columns' names tell it."""
    for pair in (("x", "y"), ("easting", "northing"), ("longitude", "latitude"), ("east", "north")):
        if columns.has(*pair):
            found = [column for role in pair if (column := columns.take(role))]
            columns.all = [column for column in columns.all if column not in found]
            xy = np.column_stack([table.numbers(column.text) for column in found])
            if pair[0] == "x" and options.x_axis == "north":
                xy = xy[:, ::-1]
            return xy, DEGREES if pair[0] == "longitude" else None
    raise InputError(
        f"{table.name} has no coordinates. Give it the columns x and y. "
        f"It has: {listing(table.frame.columns, 20)}."
    )


def table_parts(
    found: Located, columns: Columns, site: Site, options: MeasurementOptions
) -> list[Measurements]:
    """Return a part for each quantity in the table."""
    reader = _Reader(found, columns, site, options)
    parts = reader.book() or reader.rows()
    name = found.table.name
    if not parts:
        problem = f"{name} has no column of measurements"
        if any(map(is_rate, columns.unused)):
            problem += ", and a velocity will not do"
        raise InputError(
            f"{problem}. Give it subsidence_mm, height_m, u_e_mm or u_n_mm, or a column for each "
            f"date. It has: {listing(found.table.frame.columns, 20)}."
        )
    if not any(map(len, parts)):
        raise InputError(f"{name} has no value at any point near a panel. Fill in the values.")
    sighted = [column for column in columns.unused if is_line_of_sight(column)]
    if sighted and columns.dated("value"):
        raise InputError(
            f"{name} holds a line of sight, which is not vertical movement. That is read only from "
            "EGMS L2b files: give the file as it was downloaded. If the values are vertical, "
            f"remove the columns {listing(sighted)}."
        )
    _check_unread_dates(found.table, columns, parts)
    if passed_over := [column for column in columns.unused if looks_measured(column)]:
        not_used = Message(
            "{table}: these columns look like measurements, and are not used: {columns}. Head each "
            "survey with its day, like 2019-06-30, or remove them.",
            table=name,
            columns=listing(passed_over),
        )
        warn(OPEN, "measurement_columns_not_used", not_used)
    if found.far:
        far = Plural(
            "{table}: left out {count:,} row, too far from the fitted panels. Check its "
            "coordinates, or remove it.",
            "{table}: left out {count:,} rows, too far from the fitted panels. Check their "
            "coordinates, or remove them.",
            count=found.far,
            table=name,
        )
        warn(OPEN, "measurements_far_from_panels", far)
    notes = [f"{name}: the columns {listing(columns.unused)}."] if columns.unused else []
    return [replace(part, notes=tuple(notes)) for part in parts if len(part)]


def _check_unread_dates(table: Table, columns: Columns, parts: list[Measurements]) -> None:
    """Do not pass over a date: movement between two days, taken as the whole, understates it."""
    undated = all(np.isnat(part.readings.day).all() for part in parts)
    unread = [name for name in columns.unused if _holds_dates(table, name)]
    if undated and unread:
        raise InputError(
            f"{table.name} has dates in {listing(unread)}, and no column date. Rename the one that "
            "dates the survey to date, and any that dates its zero to since. If the values are "
            "the final state, remove the dates."
        )
    day, _ = split_date(PurePath(table.name).stem)
    if undated and day:
        message = Message(
            "{table} has no column date, so its values are taken as final, whatever the {day} in "
            "its name. If the ground was still moving then, add that column.",
            table=table.name,
            day=day,
        )
        warn(OPEN, "date_in_name_not_used", message)
    from_the_start = all(
        part.groups[0].zero == "unsaid" and np.isnat(part.readings.since).all() for part in parts
    )
    if unread and from_the_start and _once_each(parts):
        message = Message(
            "{table}: the dates in {columns} are not used, and the values count from before "
            "mining. If they count from those dates, name that column since.",
            table=table.name,
            columns=listing(unread),
        )
        warn(OPEN, "date_columns_not_used", message)


def _once_each(parts: list[Measurements]) -> bool:
    return all(len(np.unique(part.xy, axis=0)) == len(part) for part in parts)


def _holds_dates(table: Table, name: str) -> bool:
    """Say whether a column is mostly dates. Plain numbers, which Excel's days also are, are not."""
    texts = pd.Series(table.texts(name)[:200])
    texts = texts[texts != ""]
    written = ~texts.str.fullmatch(r"\d{5}([.,]\d*)?|-?\d{9,}")
    days = parse_dates(texts, table.place(name), order="dmy")
    return bool((written & ~np.isnat(days)).sum() > len(texts) / 2)


@dataclass(frozen=True)
class _Reader:
    found: Located
    columns: Columns
    site: Site
    options: MeasurementOptions

    def rows(self) -> list[Measurements]:
        """Read a row for each measurement."""
        table = self.found.table
        parts: list[Measurements] = []
        for role, quantity in self._roles():
            if any(part.groups[0].quantity == QUANTITIES[quantity][0] for part in parts):
                continue  # heights beside the subsidence that was worked out from them
            if quantity == "height" and parts and not self.columns.has("date"):
                continue
            if (column := self.columns.take(role)) is None:
                continue
            values, day = table.numbers(column.text)[:, None], self._days("date")
            if (undated := np.isnat(day[:, 0]) & np.isfinite(values[:, 0])).any():
                if quantity == "height":
                    raise InputError(
                        f"{table.name}: {table.rows(undated)}: heights without a date show no "
                        "movement. Add a column date, or give subsidence_mm."
                    )
                if self.columns.has("date") and not undated.all():
                    message = Message(
                        "{table}: {rows}: no date, so taken as final. If the ground was still "
                        "moving then, fill in the date.",
                        table=table.name,
                        rows=table.rows(undated),
                    )
                    warn(OPEN, "undated_rows_taken_as_final", message)
            fix = (
                f"If {column.text!r} is something else, rename it: subsidence_mm is positive down, "
                "up_mm positive up, and either may end in _cm or _m"
                if QUANTITIES[quantity][0] == "subsidence"
                else f"Correct {column.text!r}: u_e_mm is positive east, u_n_mm positive north, "
                "and either may end in _cm or _m"
            )
            parts.append(self._part(quantity, column.unit, values, day, fix))
        return parts

    def book(self) -> list[Measurements]:
        """Read a column for each date."""
        table = self.found.table
        parts: list[Measurements] = []
        for role, quantity in [*self._roles(), ("value", self.options.quantity or "")]:
            known = QUANTITIES[quantity or "subsidence"][0]
            if any(part.groups[0].quantity == known for part in parts):
                continue
            if not (columns := self.columns.dated(role)):
                continue
            days = self.columns.days(columns, self.options.date_order)
            order = np.argsort(days)
            values = np.column_stack([table.numbers(columns[i].text) for i in order])
            if len(units := {column.unit for column in columns} - {""}) > 1:
                raise InputError(f"{table.name} mixes the units {listing(sorted(units))}. Use one.")
            fix = (
                f"Say what the dated columns hold with {option('quantity')} and {option('units')}"
                if role == "value" and not units
                else "Correct the headings, which may be like subsidence_2019-06-30_mm (positive "
                "down), up_2019-06-30_cm or height_2019-06-30_m"
            )
            quantity = quantity or ("height" if _look_like_heights(values) else "subsidence")
            parts.append(self._part(quantity, "".join(units), values, days[None, order], fix))
        return parts

    def _roles(self) -> list[tuple[str, str]]:
        """The roles that hold values, each with its quantity. Heights come last."""
        x, y = axes_of(self.found.crs)
        if self.options.x_axis == "north":
            x, y = y, x
        named = [(role, role) for role in ("subsidence", "up", "east", "north")]
        return [*named, ("along_x", x), ("along_y", y), ("height", "height")]

    def _part(
        self, quantity: str, unit: str, values: np.ndarray, day: np.ndarray, fix: str
    ) -> Measurements:
        table, heights = self.found.table, quantity == "height"
        unit = unit or self.options.units or ("m" if heights else "mm")
        known, sign = QUANTITIES[quantity]
        since = np.array([[NO_DAY]]) if heights else self._days("since")
        if (early := (np.isfinite(values) & (day < since)).any(axis=1)).any():
            raise InputError(
                f"{table.name}: {table.rows(early)}: the date is before since, which dates the "
                "zero. Correct one of them."
            )
        return from_cells(
            Group(
                table.name,
                known,
                f"{_WORDS[quantity]} in {unit}",
                fix,
                "none" if heights else "unsaid",
            ),
            self.found.places,
            self.site.turned(np.array(DIRECTIONS[known]), self.found.crs),
            np.where(
                day == since, np.nan, values * (sign * LENGTH_UNITS[unit])
            ),  # a zero says nothing
            day=day,
            since=since,
            sigma=self._sigma(
                self.columns.take(f"sigma_{known}") or self.columns.take("sigma"), unit
            ),
        )

    def _days(self, role: str) -> np.ndarray:
        table, column = self.found.table, self.columns.take(role)
        days = np.full((len(table), 1), NO_DAY)
        if column and (filled := table.texts(column.text) != "").any():
            dated = table.take(filled)
            days[filled, 0] = require_dates(
                dated.cells(column.text),
                dated.place(column.text),
                order=self.options.date_order,
                bare_year="12-31" if role == "date" else "01-01",
            )
        return days

    def _sigma(self, column: Heading | None, unit: str) -> np.ndarray | float:
        table = self.found.table
        if column is None:
            return np.nan
        sigma = table.numbers(column.text)
        if (sigma < 0).any():
            raise InputError(
                f"{table.name}: {table.rows(sigma < 0)}: {column.text!r} is negative. Give one "
                "standard deviation, or leave it empty."
            )
        if not (sigma > 0).any():
            return np.nan
        # Beside heights in metres, a precision of 2 is in millimetres and one of 0.002 is not.
        if column.unit:
            unit = column.unit
        elif unit == "m" and np.median(sigma[sigma > 0]) >= 0.2:
            unit = "mm"
        return np.maximum(sigma, sigma[sigma > 0].min())[:, None] * LENGTH_UNITS[unit]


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
