"""Tables and point layers: a row for each measurement, or a column for each date.

The latter is a levelling *book*.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from pyproj import CRS

from georisk._feedback import listing, option, warn
from georisk._findings import OPEN
from georisk._fit.measurements import DIRECTIONS, NO_DAY, Group, Measurements, Places, from_cells
from georisk._fit.reading import unread
from georisk._fit.reading.agreement import never_change, one_of
from georisk._fit.reading.columns import UNFIT, Columns, Stated
from georisk._fit.reading.names import PAIRS, SIGHT, heading
from georisk._fit.reading.site import DEGREES, Site
from georisk._fit.reading.values import ValueReader, Values, readings
from georisk._io.crs import axes_of
from georisk._io.tables.cells import as_text, is_number
from georisk._io.tables.table import Table
from georisk._language import Message, Plural, together
from georisk._options.fit import MeasurementOptions
from georisk.errors import InputError

_WORDS = {
    "subsidence": Message("subsidence"),
    "up": Message("upward movement"),
    "height": Message("heights"),
    "east": Message("movement east"),
    "north": Message("movement north"),
    "west": Message("movement west"),
    "south": Message("movement south"),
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
        raise InputError(
            Message("{file} has no row with coordinates. Fill in x and y.", file=table.name)
        )
    if not placed.all():
        table = _with_captions(table, columns, ~placed)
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


def _with_captions(table: Table, columns: Columns, unplaced: np.ndarray) -> Table:
    """Keep the text of the rows that are no points, and refuse another table's header there."""
    rows = table.frame[unplaced].head(200)
    texts = []
    for column, (_, cells) in zip(columns.all, rows.items(), strict=True):
        own = table.lines.get(column.text, (column.text,))
        for row, text in cells.map(as_text).items():
            if (
                column.is_value
                and text not in own
                and heading(text).is_value
                and not is_number(text)
            ):
                raise InputError(
                    Message(
                        "{file}, row {row}: {text!r} under {column!r} looks like the header of "
                        "another table. Save each table in a file of its own, and give them all.",
                        file=table.name,
                        row=row,
                        text=text,
                        column=column.text,
                    )
                )
            texts += [text] if text and text not in own else []
    return replace(table, elsewhere=(*table.elsewhere, *texts))


def is_header(stated: Stated, cells: list[str]) -> bool:
    """Recognise the header of a table of measurements by its coordinates."""
    roles = {stated.role_of(cell) for cell in cells[:60] if len(cell) < 40}
    return any({*pair} <= roles for pair in PAIRS)


def coordinates(
    table: Table, columns: Columns, options: MeasurementOptions
) -> tuple[np.ndarray, CRS | None]:
    """Return (n, 2) east and north, and their system if the columns' names tell it."""
    stated = {column.role for column in columns.all if column.is_stated}
    for pair in sorted(PAIRS, key=lambda pair: stated.isdisjoint(pair) or pair == PAIRS[-1]):
        if columns.has(*pair):
            found = [column for role in pair if (column := columns.take(role))]
            xy = np.column_stack([readings(table, column.text) for column in found])
            if pair[0] == "x" and options.x_axis == "north":
                xy = xy[:, ::-1]
            return xy, DEGREES if pair[0] == "longitude" else None
    raise InputError(
        Message("{file} has no coordinates: the columns x and y.", file=table.name),
        columns.explained(columns.of("")),
    )


def table_parts(
    found: Located, columns: Columns, site: Site, options: MeasurementOptions
) -> list[Measurements]:
    """Return a part for each quantity in the table."""
    table = found.table
    reader = ValueReader(table, columns, options)
    used = _chosen(found, reader)
    parts = [part for values in used if len(part := _part(values, found, reader, site))]
    if not parts:
        raise InputError(
            Message(
                "{file} has no value at any point near a panel. Fill in the values.",
                file=table.name,
            )
        )
    unread.check_sight(
        table, columns, used, bool(options.quantity) or all(v.is_stated for v in used)
    )
    unread.check_dates(table, columns, used, all(map(_counts_from_the_start, parts)))
    unread.check_text(table, columns, used, bool(options.units))
    unread.check_columns(table, columns, used)
    unread.count_gaps(table, used)
    if found.far:
        far = Plural(
            "{table}: left out {count:,} row, too far from the fitted panels. Check its "
            "coordinates, or remove it.",
            "{table}: left out {count:,} rows, too far from the fitted panels. Check their "
            "coordinates, or remove them.",
            count=found.far,
            table=table.name,
        )
        warn(OPEN, "measurements_far_from_panels", far)
    fitted = {column.text for values in used for column in values.columns}
    idle = [
        c.text
        for c in columns.all
        if c in columns.unused
        or (c.is_value and c.text not in fitted and c.role not in ("east", "north"))
    ]
    notes = (Message("{file}: the columns {columns}.", file=table.name, columns=listing(idle)),)
    return [replace(part, notes=notes if idle else ()) for part in parts]


def _chosen(found: Located, reader: ValueReader) -> list[Values]:
    """Return one set of values, with its dates, for each quantity that the table has."""
    table, columns, options = found.table, reader.columns, reader.options
    x, y = axes_of(found.crs)[:: -1 if options.x_axis == "north" else 1]
    quantities: dict[str, str | None] = {
        role: role for role in ("subsidence", "up", "east", "north")
    }
    quantities |= {"along_x": x, "along_y": y, "height": "height", "value": options.quantity}
    sets = [values for role, q in quantities.items() for values in reader.sets(role, q)]
    if not sets:
        raise InputError(
            Message(
                "{file} has no column of measurements, such as subsidence_mm, height_m, or one "
                "headed with its day, like 2019-06-30.",
                file=table.name,
            ),
            *(why for role, why in UNFIT.items() if columns.of(role)),
            columns.explained(columns.of("")),
        )
    point = _points(found.places)
    has_book = any(v.is_book and not _only_places(v, point) for v in sets)
    if not has_book or (columns.has("date") and not all(v.is_book for v in sets)):
        days = reader.survey_days()[:, None]
        sets = [values if values.is_book else replace(values, day=days) for values in sets]
    moving = [values for values in sets if not _only_places(values, point)] or sets
    columns.use(c for v in sets if not any(v is other for other in moving) for c in v.columns)
    used = []
    for quantity in dict.fromkeys(values.fitted_as for values in moving):
        rivals = [values for values in moving if values.fitted_as == quantity]
        # Beside a book, a column without a date is hardly the final state.
        if not has_book or any(v.is_stated or not np.isnat(v.day).all() for v in rivals):
            used.append(one_of(rivals, point, table, columns))
    return used


def _only_places(values: Values, point: np.ndarray) -> bool:
    """Heights that never change say where the points are, and not how they move."""
    return values.quantity == "height" and never_change(values, point)


def _points(places: Places) -> np.ndarray:
    """Number the point of each row: by its name, or else by its place."""
    x, y = np.where(places.name == "", places.xy.round(1).T, 0)
    rows = pd.DataFrame({"line": places.line, "name": places.name, "x": x, "y": y})
    return rows.groupby(list(rows.columns)).ngroup().to_numpy()


def _part(values: Values, found: Located, reader: ValueReader, site: Site) -> Measurements:
    table, heights = found.table, values.quantity == "height"
    _check_undated(values, table, reader.columns)
    since = np.array([[NO_DAY]]) if heights else reader.zero_days()[:, None]
    if (early := (np.isfinite(values.mm) & (values.day < since)).any(axis=1)).any():
        raise InputError(
            Message(
                "{file}: {rows}: the date is before since, which dates the zero. Correct one of "
                "them.",
                file=table.name,
                rows=table.rows(early),
            )
        )
    read_as = Message("{quantity} in {unit}", quantity=_WORDS[values.quantity], unit=values.unit)
    return from_cells(
        Group(table.name, values.fitted_as, read_as, _fix(values), "none" if heights else "unsaid"),
        found.places,
        site.turned(np.array(DIRECTIONS[values.fitted_as]), found.crs),
        np.where(values.day == since, np.nan, values.mm),  # a zero says nothing
        day=values.day,
        since=since,
        sigma=reader.sigma(values),
    )


def _check_undated(values: Values, table: Table, columns: Columns) -> None:
    undated = (np.isnat(values.day) & np.isfinite(values.mm)).any(axis=1)
    if undated.any() and values.quantity == "height":
        no_date = Message(
            "{file}: {rows}: heights without a date show no movement.",
            file=table.name,
            rows=table.rows(undated),
        )
        raise InputError(no_date, columns.explained([*values.columns, *columns.of("")]))
    if undated.any() and any(table.texts(column.text).any() for column in columns.dating):
        message = Message(
            "{table}: {rows}: no date, so taken as final. If the ground was still moving then, "
            "fill in the date.",
            table=table.name,
            rows=table.rows(undated),
        )
        warn(OPEN, "undated_rows_taken_as_final", message)


def _fix(values: Values) -> Message:
    """Say how to state another sign or unit."""
    first = values.columns[0]
    if first.role == "value":
        stating = Message(
            "Say what the dated columns hold with {quantity} and {units}.",
            quantity=option("quantity"),
            units=option("units"),
        )
        return together(stating, UNFIT[SIGHT])
    return Message(
        "If {column!r} is something else, rename it, or say so with {option}: subsidence is "
        "positive down, up, u_e and u_n are positive up, east and north, and each may end in _mm, "
        "_cm or _m.",
        column=first.text,
        option=option("columns"),
    )


def _counts_from_the_start(part: Measurements) -> bool:
    """Say whether each point has one reading, and nothing dates its zero."""
    is_unsaid = part.groups[0].zero == "unsaid" and np.isnat(part.readings.since).all()
    return is_unsaid and len(np.unique(part.xy, axis=0)) == len(part)
