"""Grids saved as tables of points: XYZ, CSV and xlsx."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import lru_cache
from itertools import count
from pathlib import Path

import numpy as np

from georisk._feedback import listing, warn
from georisk._findings import OPEN
from georisk._io.tables.cells import require_dates
from georisk._io.tables.files import read_table
from georisk._io.tables.table import Table
from georisk._io.text import fold
from georisk._language import Message
from georisk._options.strain import GridOptions
from georisk._strain.grids.kept import Keeper
from georisk._strain.grids.meaning.advice import TO_FIT
from georisk._strain.grids.meaning.manifest import DATE_COLUMNS, is_manifest_header
from georisk._strain.grids.meaning.naming import (
    EAST_AND_NORTH,
    component_in,
    warn_that_x_is_east,
)
from georisk._strain.grids.model import Band, Frame
from georisk._vocabulary.dates import is_date
from georisk._vocabulary.quantities import says_strain
from georisk._vocabulary.units import unit_in
from georisk.errors import InputError

_AXES = (EAST_AND_NORTH, ("x", "y"))
_OFF_CENTRE = 0.02  # of a cell


def _axis_columns(names: list[str]) -> tuple[int, int, bool] | None:
    """Return the indexes of the two coordinate columns, and whether they are called x and y."""
    bare = [re.sub(r"[ _]?[\[(].*|^#\s*|_m$", "", fold(name)) for name in names]
    for patterns in _AXES:
        found = [[i for i, name in enumerate(bare) if re.fullmatch(p, name)] for p in patterns]
        if all(len(hits) == 1 for hits in found):
            return found[0][0], found[1][0], patterns[0] == "x"
    return None


def read_strain_table(path: Path, options: GridOptions) -> Table:
    """Read a table that may be a grid or a manifest."""
    return read_table(
        path,
        lambda cells: _axis_columns(cells) is not None or is_manifest_header(cells),
        encoding=options.encoding,
    )


def is_grid_table(table: Table) -> bool:
    """Say whether a table has coordinates and something more."""
    columns = list(table.frame.columns)
    return len(columns) > 2 and (not table.has_header or _axis_columns(columns) is not None)


def value_columns(table: Table) -> list[str]:
    """Return the columns that are neither coordinates nor the date."""
    names = list(table.frame.columns)
    first, second, _ = _axis_columns(names) or (0, 1, True)
    when = table.find(*DATE_COLUMNS)
    return [name for i, name in enumerate(names) if i not in (first, second) and name != when]


def table_bands(table: Table, path: Path, options: GridOptions, keeper: Keeper) -> list[Band]:
    """List a table's bands, and keep their numbers. Each point is a cell's centre."""
    return [
        replace(band, kept=keeper.keep(numbers.shape, [numbers]))
        for band, numbers in _arranged(table, path, options)
    ]


def table_values(band: Band, wanted: np.ndarray, options: GridOptions) -> np.ndarray:
    """Look up flat cell indexes. A cell without a row has no data."""
    numbers = band.kept.array() if band.kept else None
    if numbers is None:
        status = band.file.stat()
        version = (status.st_mtime_ns, status.st_size)
        numbers = _parsed_again(band.file.absolute(), options, version)[band.number - 1]
    cells, values = numbers
    at = np.minimum(np.searchsorted(cells, wanted), len(cells) - 1)
    return np.where(cells[at] == wanted, values[at], np.nan)


@lru_cache(maxsize=1)
def _parsed_again(path: Path, options: GridOptions, _version: tuple[int, int]) -> list[np.ndarray]:
    """Parse a table whose numbers could not be kept. One table may hold every year."""
    return [numbers for _, numbers in _arranged(read_strain_table(path, options), path, options)]


def _arranged(table: Table, path: Path, options: GridOptions) -> Iterator[tuple[Band, np.ndarray]]:
    """Yield each band with (2, rows): its cells' flat indexes in rising order, and their values."""
    names = list(table.frame.columns)
    if not is_grid_table(table) or not len(table):
        raise InputError(
            Message(
                "{file} is not a strain table. A grid needs rows with the columns x and y (or "
                "easting and northing) and its values; a manifest needs the column file.",
                file=path,
            )
        )
    first, second, named_xy = _axis_columns(names) or (0, 1, True)
    if named_xy and options.x_axis is None:
        warn_that_x_is_east()
    if named_xy and options.x_axis == "north":
        first, second = second, first
    column, west, dx = _regular_axis(table, names[first])
    row, south, dy = _regular_axis(table, names[second])
    width, height = int(column.max()) + 1, int(row.max()) + 1
    flat = row * width + column
    if np.isin(flat + 1, flat).mean() < 0.25 or np.isin(flat + width, flat).mean() < 0.25:
        raise _irregular(table)
    corner = (dx, 0.0, west - dx / 2, 0.0, dy, south - dy / 2)
    frame = Frame(corner, width, height, "")

    when = table.find(*DATE_COLUMNS)
    others = value_columns(table)
    labels = [name for name in others if component_in(name) or is_date(name)] or others
    if left := [name for name in others if name not in labels and says_strain(name)]:
        message = Message(
            "{file}: not used, as no component is known by that name: {columns}. Name each by its "
            "component, such as e_ee, or remove it.",
            file=path,
            columns=listing(left),
        )
        warn(OPEN, "strain_columns_not_used", message)
    columns = [table.numbers(label) for label in labels]
    numbers = count(1)
    for day, rows in _rows_by_day(table, when, options).items():
        rows = rows[np.argsort(flat[rows], kind="stable")]
        if (again := np.flatnonzero(np.diff(flat[rows]) == 0)).size:
            raise InputError(
                Message(
                    "{file}: {rows} give the same point. Remove one, or add a year column if they "
                    "belong to different years.",
                    file=path,
                    rows=table.rows(rows[again[0] : again[0] + 2]),
                )
            )
        for label, values in zip(labels, columns, strict=True):
            band = Band(path, next(numbers), frame, label, unit_in(label), day, in_table=True)
            band = replace(band, described=(*table.lines.get(label, ()), *table.title))
            yield band, np.array([flat[rows], values[rows]])


def _rows_by_day(
    table: Table, column: str | None, options: GridOptions
) -> dict[date | None, np.ndarray]:
    if column is None:
        return {None: np.arange(len(table))}
    days = require_dates(
        table.cells(column), table.place(column), order=options.date_order, bare_year="12-31"
    )
    return {day.item(): np.flatnonzero(days == day) for day in np.unique(days)}


def _regular_axis(table: Table, column: str) -> tuple[np.ndarray, float, float]:
    """Return each row's index along one axis, the first coordinate and the step."""
    values = table.numbers(column)
    if np.isnan(values).any():
        raise InputError(
            Message(
                "{file}: {rows}: {column!r} is empty. Fill in the coordinate, or remove the row.",
                file=table.name,
                rows=table.rows(np.isnan(values)),
                column=column,
            )
        )
    distinct = np.unique(values.round(7))
    if len(distinct) < 2:
        raise _irregular(table)
    gaps = np.diff(distinct)
    usual_gap = np.quantile(gaps, 0.5, method="lower")
    step = (distinct[-1] - distinct[0]) / np.round(gaps / usual_gap).sum()
    index = (values - distinct[0]) / step
    if np.abs(index - index.round()).max() > _OFF_CENTRE:
        raise _irregular(table)
    return index.round().astype(np.int64), float(distinct[0]), float(step)


def _irregular(table: Table) -> InputError:
    problem = Message(
        "The points in {file} do not lie on a regular grid along east and north.", file=table.name
    )
    if any(map(component_in, [Path(table.name).stem, *table.frame.columns])):
        return InputError(problem, Message("Interpolate them to a raster first."))
    return InputError(
        problem, Message("If they are strain, interpolate them to a raster first."), TO_FIT
    )
