"""Reading a mining plan: polygons with Knothe's parameters."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from georisk._feedback import listing, option, suggestion, warn
from georisk._io.cells import as_text, require_dates
from georisk._io.crs import converter, metric_crs, unit_length
from georisk._io.features import Features, located, read_attributes
from georisk._io.tables import Table
from georisk._io.text import FeatureSource
from georisk._io.vector_files import Wanted
from georisk._options.panels import PanelOptions
from georisk._strain.knothe.panel import DEFAULT_B, Panel
from georisk.errors import InputError

# Each number's value when it is left out; None if it is required.
_NUMBERS = {
    **dict.fromkeys(("depth", "thickness", "a", "tan_beta")),
    **{"b": DEFAULT_B, "c": math.inf, "offset": 0.0, "azimuth": math.nan},
}


@dataclass(frozen=True)
class Plan:
    """Panels in a system with true metres."""

    panels: list[Panel]
    crs: CRS
    #: Each panel as it was drawn, before its offset.
    outlines: np.ndarray
    #: The attributes as they were read.
    table: Table
    #: What `georisk.fit` recorded, if it wrote these panels.
    fit: dict[str, Any] | None = None

    def years(self) -> tuple[int, int]:
        """Return the years from the first mining until all but 1% of the movement has come."""
        last = max(panel.end + min(math.log(100) / panel.c, 50) for panel in self.panels)
        return min(panel.first_day.year for panel in self.panels), math.ceil(last) - 1

    def values_used(self) -> dict[str, list[float]]:
        """Return the distinct values of b, which every output records."""
        return {"b": sorted({panel.b for panel in self.panels})}


def read_plan(
    source: FeatureSource,
    options: PanelOptions,
    *,
    layer: str | None,
    crs: Any,
    layer_option: str = "layer",
    crs_option: str = "crs",
) -> Plan:
    """Read and check panels. `options` supplies a field that is missing or empty."""
    defaults, date_order = options.values(), options.date_order
    table, geometry = read_attributes(
        source, Wanted(2, layer, layer_option), "the panels", encoding=options.encoding
    )
    features = located(_named(table), geometry, crs, crs_option)
    table = features.table
    _warn_of_misspelling(table, defaults)
    numbers = {name: _numbers(table, name, defaults.get(name)) for name in _NUMBERS}
    start, end = (
        _days(table, name, defaults.get(name), date_order, bare_year)
        for name, bare_year in (("start", "01-01"), ("end", "12-31"))
    )
    _refuse(table, end < start, "end is before start. Correct one of them.")
    outlines, shapes, system = _outlines(features, numbers["offset"])
    panels = [
        Panel(
            name=name,
            shape=shapes[i],
            r=value["depth"] / value["tan_beta"],
            w_max_mm=1000 * value["a"] * value["thickness"],
            b=value["b"],
            c=value["c"],
            first_day=start[i].item(),
            last_day=end[i].item(),
            azimuth=None if math.isnan(value["azimuth"]) else value["azimuth"],
        )
        for i, name in enumerate(features.ids)
        for value in [{key: float(column[i]) for key, column in numbers.items()}]
    ]
    return Plan(panels, system, outlines, table)


def _named(table: Table) -> Table:
    column = table.find("name", "nazwa", "panel", "id")
    names = table.texts(column) if column else [""] * len(table)
    labels = [name or number for name, number in zip(names, table.frame.index, strict=True)]
    return Table(table.frame.set_axis(labels), table.name, "panel")


def _refuse(table: Table, bad: np.ndarray, problem: str) -> None:
    if bad.any():
        raise InputError(f"{table.name}: {table.rows(bad)}: {problem}")


def _warn_of_misspelling(table: Table, defaults: Mapping[str, Any]) -> None:
    for name in ("offset", "azimuth"):
        absent = table.find(name) is None and defaults.get(name) is None
        if absent and (hint := suggestion(name, table.frame.columns)):
            warn(f"{table.name} has no field {name!r}, so none is used.{hint} Then rename it.")


def _missing(table: Table, name: str) -> str:
    hint = "" if table.find(name) else suggestion(name, table.frame.columns)
    return f"{name} is missing.{hint} Fill in that field, or give {option(name)}."


def _numbers(table: Table, name: str, default: float | None) -> np.ndarray:
    declared, fallback = PanelOptions.options()[name], _NUMBERS[name]
    column = table.find(name)
    values = table.numbers(column) if column else np.full(len(table), np.nan)
    empty = np.isnan(values)
    if (bad := ~empty & ~declared.allows(values)).any():
        _refuse(
            table,
            bad,
            f"{name} must be {declared.wanted}, not {listing(f'{v:g}' for v in values[bad])}.",
        )
    if (filler := fallback if default is None else default) is None:
        _refuse(table, empty, _missing(table, name))
        return values
    return np.where(empty, filler, values)


def _days(table: Table, name: str, default: Any, order: str | None, bare_year: str) -> np.ndarray:
    column = table.find(name)
    written = table.texts(column) if column else np.full(len(table), "", dtype=object)
    days = np.full(len(table), "NaT", dtype="datetime64[D]")
    if default is None:
        _refuse(table, written == "", _missing(table, name))
    else:
        cell = pd.Series([as_text(default)])
        days[:] = require_dates(cell, lambda _: option(name), order=order, bare_year=bare_year)[0]
    if (filled := written != "").any():
        place = table.take(filled).place(name)
        days[filled] = require_dates(written[filled], place, order=order, bare_year=bare_year)
    return days


def _outlines(features: Features, offset: np.ndarray) -> tuple[np.ndarray, np.ndarray, CRS]:
    table, shapes = features.table, features.shapes.copy()
    for index in np.flatnonzero((shapely.get_type_id(shapes) == 1) & shapely.is_closed(shapes)):
        if shapely.get_num_points(shapes[index]) > 3:  # as CAD draws a panel
            shapes[index] = shapely.Polygon(shapes[index].coords)
    polygonal = np.isin(shapely.get_type_id(shapes), (3, 6)) & ~shapely.is_empty(shapes)
    _refuse(table, ~polygonal, "the geometry is empty or not a polygon. Redraw or remove it.")
    if (invalid := ~shapely.is_valid(shapes)).any():
        reason = shapely.is_valid_reason(shapes[invalid][0])
        _refuse(table, invalid, f"the geometry is invalid ({reason}). Run Fix geometries in QGIS.")
    points = shapely.get_coordinates(shapes)
    system = metric_crs(points, features.crs, table.name)
    if unit_length(system) != 1:
        degrees = CRS.from_epsg(4326)
        system = metric_crs(converter(system, degrees)(points), degrees, table.name)
    shapes = shapely.transform(shapes, converter(features.crs, system))
    shrunk = np.where(offset > 0, shapely.buffer(shapes, -offset, join_style="mitre"), shapes)
    _refuse(table, shapely.is_empty(shrunk), "offset swallows the whole panel. Make it smaller.")
    return shapes, shrunk, system
