"""The mining panels on a map: those that a result stores, or those given for it."""

import re
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from georisk._feedback import option, warn
from georisk._findings import NOTE
from georisk._io.crs import crs_name, declared_crs
from georisk._io.tables.cells import require_dates, years_of
from georisk._io.tables.placeholders import is_placeholder_date
from georisk._io.tables.table import Table
from georisk._io.vectors.features import read_attributes
from georisk._io.vectors.files import Wanted
from georisk._language import Message, spoken
from georisk._options.panels import PanelOptions
from georisk._options.results import Surroundings
from georisk._report.risk.frame import Frame
from georisk._strain.knothe.parameters import field_for
from georisk._text import span
from georisk.errors import InputError

STAGES = ("planned", "mined", "being_mined", "undated")


@dataclass(frozen=True)
class Mining:
    """Polygons on the map's plane, with the first and last year of each; 0 is unknown."""

    shapes: np.ndarray
    names: list[str]
    first: np.ndarray
    last: np.ndarray

    def __len__(self) -> int:
        return len(self.shapes)

    def stages(self, year: int) -> np.ndarray:
        """Return each panel's index in `STAGES`."""
        return np.select([self.first == 0, self.first > year, self.last < year], [3, 0, 1], 2)

    def years(self, panel: int) -> str:
        """Write a panel's years of mining."""
        return span(self.first[panel], self.last[panel]) if self.first[panel] else ""

    def nearest(self, line: shapely.Geometry, year: int, reach: float) -> list[tuple[int, float]]:
        """Return the panels begun by a year within `reach` of a line, and how far off each is."""
        gaps = shapely.distance(self.shapes, line)
        near = np.flatnonzero((gaps <= reach) & (self.first <= year))
        return [(i, float(gaps[i])) for i in near[np.lexsort((-self.last[near], gaps[near]))]]


def name_spots(shape: shapely.Geometry) -> np.ndarray:
    """Return (n, 2) places within a panel for its name, from the middle outwards."""
    low, high = np.reshape(shape.bounds, (2, 2))
    shares = np.stack(np.meshgrid(*[np.linspace(0.14, 0.86, 7)] * 2), axis=-1).reshape(-1, 2)
    points = low + shares[np.argsort(np.hypot(*(shares - 0.5).T), kind="stable")] * (high - low)
    return points[shapely.contains_xy(shape, *points.T)]


def stored_mining(panels: gpd.GeoDataFrame | None, frame: Frame) -> Mining:
    """Take the layer ``panels`` of a result, if it has one."""
    if panels is None:
        return Mining(np.empty(0, object), [], np.zeros(0, int), np.zeros(0, int))
    first, last = (
        np.array([int(str(day)[:4]) for day in panels[name]], int)
        for name in ("first_day", "last_day")
    )
    shapes = frame.place_shapes(np.asarray(panels.geometry.values), panels.crs)
    return Mining(shapes, [*map(str, panels["name"])], first, last)


def read_mining(options: Surroundings, frame: Frame, pipelines: CRS) -> Mining:
    """Read outlines and years. A map needs none of the parameters that a prediction does."""
    assert options.panels is not None
    table, geometry = read_attributes(
        options.panels,
        Wanted(2, options.panels_layer, "panels_layer"),
        spoken().say(Message("the panels")),
        encoding=options.encoding,
    )
    crs = declared_crs(geometry.crs) or pipelines
    if declared_crs(geometry.crs) is None and not pipelines.is_engineering:
        warn(
            NOTE,
            "drawn_panels_crs_assumed",
            Message(
                "{file} names no coordinate system, so the panels are drawn as if in the "
                "pipelines' {crs}. Check that they lie in the right place.",
                file=table.name,
                crs=crs_name(pipelines),
            ),
        )
    if pipelines.is_engineering and crs.is_geographic:  # GeoJSON's default, on a mine's grid
        crs = pipelines
    if crs.is_engineering != pipelines.is_engineering:
        raise InputError(
            Message(
                "{file} is in {crs} and the pipelines in {pipelines}, and a local grid cannot be "
                "converted. Give the panels in the pipelines' system.",
                file=table.name,
                crs=crs_name(crs),
                pipelines=crs_name(pipelines),
            )
        )
    shapes = shapely.force_2d(np.asarray(geometry.values))
    for index in np.flatnonzero((shapely.get_type_id(shapes) == 1) & shapely.is_closed(shapes)):
        if shapely.get_num_points(shapes[index]) > 3:  # as CAD draws a panel
            shapes[index] = shapely.Polygon(shapes[index].coords)
    shapes = shapely.make_valid(frame.place_shapes(shapes, crs), method="structure")
    is_polygon = np.isin(shapely.get_type_id(shapes), (3, 6))
    bad = ~(is_polygon & (shapely.area(shapes) > 0))
    if bad.any():
        raise InputError(
            Message(
                "{file}: {rows}: the geometry is empty, not a polygon or not in its coordinate "
                "system. Redraw or remove it.",
                file=table.name,
                rows=table.rows(bad),
            )
        )
    own = PanelOptions(panel_fields=options.panel_fields).fields
    columns = {name: table.column(field, "panel_fields") for name, field in own.items()}
    first, last = (
        _years(table, columns.get(name) or field_for(table, name) or table.find(stored))
        for name, stored in (("start", "first_day"), ("end", "last_day"))
    )
    undated = (first == 0) | (last == 0)
    if undated.any():
        warn(
            NOTE,
            "drawn_panels_undated",
            Message(
                "{file}: {rows}: start or end is missing, so the map cannot show when it is mined. "
                "Fill them in, or name their fields with {option}.",
                file=table.name,
                rows=table.rows(undated),
                option=option("panel_fields"),
            ),
        )
    reverse = ~undated & (last < first)
    if reverse.any():
        raise InputError(
            Message(
                "{file}: {rows}: end is before start. Correct one.",
                file=table.name,
                rows=table.rows(reverse),
            )
        )
    column = columns.get("name") or table.find("name", "nazwa", "panel", "id", "ściana", "parcela")
    names = table.texts(column) if column else [""] * len(table)
    labels = [name or number for name, number in zip(names, table.frame.index, strict=True)]
    return Mining(shapes, labels, first * ~undated, last * ~undated)


def _years(table: Table, column: str | None) -> np.ndarray:
    years = np.zeros(len(table), int)
    if column:
        written = pd.Series(table.texts(column), dtype=object)
        filled = (written != "").to_numpy() & ~is_placeholder_date(written)
        # Only the year counts, so it does not matter whether the day or the month comes first.
        cells = written[filled].map(lambda text: re.sub(r"^\d\d?/\d\d?/(\d{4})$", r"\1", text))
        days = require_dates(cells, table.take(filled).place(column), order=None, bare_year="01-01")
        years[filled] = years_of(days)
    return years
