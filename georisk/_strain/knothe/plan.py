"""Reading a mining plan: polygons with Knothe's parameters."""

import json
import math
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from georisk._feedback import listing, warn
from georisk._findings import OPEN
from georisk._io.crs import converter, metric_crs, unit_length
from georisk._io.geopackage.writing import read_record
from georisk._io.tables.table import Table
from georisk._io.vectors.features import Features, located, read_attributes
from georisk._io.vectors.files import Wanted
from georisk._language import Message
from georisk._options.panels import PanelOptions
from georisk._strain.knothe.panel import Panel
from georisk._strain.knothe.parameters import Parameters, read_parameters, refuse
from georisk._strain.knothe.seam import Seam
from georisk._types import FeatureSource
from georisk.errors import InputError

_LEAST_COVER = 5.0  # metres above an inclined panel's upper edge
_REPEATED = 0.5  # of the smaller panel's area
_SAME_SEAM = 0.002  # of the depth


@dataclass(frozen=True)
class Plan:
    """Panels in a system with true metres."""

    panels: list[Panel]
    crs: CRS
    #: Each panel as it was drawn, before its offset, in `crs`.
    outlines: np.ndarray
    #: The attributes as they were read, and the system of the file.
    table: Table
    drawn_crs: CRS
    parameters: Parameters
    #: What `georisk.fit` recorded, if it wrote these panels.
    fit: dict[str, Any] | None = None

    @property
    def numbers(self) -> dict[str, np.ndarray]:
        """Each panel's numbers as they are used, by name."""
        return self.parameters.numbers

    def field(self, name: str) -> str | None:
        """Return the column that supplies a parameter."""
        return self.parameters.columns.get(name)

    def years(self) -> tuple[int, int]:
        """Return the years from the first mining until all but 1% of the movement has come."""
        last = max(panel.end + min(math.log(100) / panel.c, 50) for panel in self.panels)
        return min(panel.first_day.year for panel in self.panels), math.ceil(last) - 1

    def values_used(self) -> dict[str, list[float]]:
        """Return the distinct values of b, and of any dip, which every output records."""
        used = {"b": sorted({panel.b for panel in self.panels})}
        dips = np.unique(self.numbers["dip"]).tolist()
        return used | ({"dip": dips} if any(dips) else {})

    def varied(self, only: np.ndarray | None = None, **values: float) -> list[Panel]:
        """Return the panels that the mask `only` picks, with other values of some numbers."""
        chosen = np.arange(len(self.outlines)) if only is None else np.flatnonzero(only)
        return [self._panel(index, values) for index in chosen.tolist()]

    def _panel(self, index: int, changes: dict[str, float]) -> Panel:
        value = {name: float(column[index]) for name, column in self.numbers.items()} | changes
        name, drawn = str(self.table.frame.index[index]), self.outlines[index]
        shape = drawn.buffer(-value["offset"], join_style="mitre") if value["offset"] else drawn
        place = f"{self.table.name}: panel {name}"
        if shape.is_empty:
            raise InputError(f"{place}: offset swallows the whole panel. Make it smaller.")
        seam, shallowest = None, value["depth"]
        if value["dip"]:
            facts = (value[key] for key in ("depth", "dip", "dip_direction", "dip_k", "tan_beta"))
            seam = Seam(drawn.centroid.coords[0], *facts)
            shallowest = float(seam.depths(shapely.get_coordinates(shape)).min())
            if shallowest < _LEAST_COVER:
                raise InputError(
                    f"{place}: at this dip its upper edge would lie at a depth of "
                    f"{shallowest:.0f} m. Give the depth at the panel's centre, and check the dip."
                )
        return Panel(
            name=name,
            shape=shape,
            r=shallowest / value["tan_beta"],
            w_max_mm=1000 * value["a"] * value["thickness"] * math.cos(math.radians(value["dip"])),
            b=value["b"],
            c=value["c"],
            first_day=self.parameters.days["start"][index].item(),
            last_day=self.parameters.days["end"][index].item(),
            azimuth=None if math.isnan(value["azimuth"]) else value["azimuth"],
            seam=seam,
        )


def read_plan(
    source: FeatureSource,
    options: PanelOptions,
    *,
    layer: Any,
    crs: Any,
    layer_option: str = "layer",
    crs_option: str = "crs",
) -> Plan:
    """Read and check panels. `options` supplies a field that is missing or empty."""
    table, geometry = read_attributes(
        source, Wanted(2, layer, layer_option), "the panels", encoding=options.encoding
    )
    features = located(_named(table, options.fields.get("name")), geometry, crs, crs_option)
    parameters = read_parameters(features.table, options)
    outlines, system = _outlines(features)
    plan = Plan([], system, outlines, features.table, features.crs, parameters)
    _warn_of_repeats(plan)
    return replace(plan, panels=plan.varied(), fit=_fit_record(source, plan))


def _named(table: Table, own: str | None) -> Table:
    known = ("name", "nazwa", "panel", "id", "ściana", "parcela")
    column = table.column(own, "panel_fields") if own else table.find(*known)
    names = table.texts(column) if column else [""] * len(table)
    labels = [name or number for name, number in zip(names, table.frame.index, strict=True)]
    return Table(table.frame.set_axis(labels), table.name, "panel")


def _outlines(features: Features) -> tuple[np.ndarray, CRS]:
    table, shapes = features.table, features.shapes.copy()
    for index in np.flatnonzero((shapely.get_type_id(shapes) == 1) & shapely.is_closed(shapes)):
        if shapely.get_num_points(shapes[index]) > 3:  # as CAD draws a panel
            shapes[index] = shapely.Polygon(shapes[index].coords)
    polygonal = np.isin(shapely.get_type_id(shapes), (3, 6)) & ~shapely.is_empty(shapes)
    refuse(table, ~polygonal, "the geometry is empty or not a polygon. Redraw or remove it.")
    if (invalid := ~shapely.is_valid(shapes)).any():
        reason = shapely.is_valid_reason(shapes[invalid][0])
        refuse(table, invalid, f"the geometry is invalid ({reason}). Run Fix geometries in QGIS.")
    points = shapely.get_coordinates(shapes)
    system = metric_crs(points, features.crs, table.name)
    if unit_length(system) != 1:
        degrees = CRS.from_epsg(4326)
        system = metric_crs(converter(system, degrees)(points), degrees, table.name)
    return shapely.transform(shapes, converter(features.crs, system)), system


def _warn_of_repeats(plan: Plan) -> None:
    """The same ground at the same depth cannot be mined twice at once; slices follow each other."""
    shapes, depth, days = plan.outlines, plan.numbers["depth"], plan.parameters.days
    one, other = shapely.STRtree(shapes).query(shapes, predicate="intersects")
    alike = (one < other) & np.isclose(depth[one], depth[other], rtol=_SAME_SEAM)
    alike &= (days["start"][one] <= days["end"][other]) & (days["start"][other] <= days["end"][one])
    one, other = one[alike], other[alike]
    smaller = np.minimum(shapely.area(shapes[one]), shapely.area(shapes[other]))
    repeated = shapely.area(shapely.intersection(shapes[one], shapes[other])) > _REPEATED * smaller
    if repeated.any():
        names = plan.table.frame.index
        pairs = zip(names[one[repeated]], names[other[repeated]], strict=True)
        twice = Message(
            "{file}: some panels repeat each other, on the same ground, depth and dates: {pairs}. "
            "Their movement is counted twice. Remove one of each pair, unless both are really "
            "mined.",
            file=plan.table.name,
            pairs=listing(f"{a} with {b}" for a, b in pairs),
        )
        warn(OPEN, "panels_repeated", twice)


def _fit_record(source: FeatureSource, plan: Plan) -> dict[str, Any] | None:
    if not isinstance(source, str | os.PathLike) or Path(source).suffix.lower() != ".gpkg":
        return None
    if (stored := read_record(source).get("fit")) is None:
        return None
    record = json.loads(stored)
    fitted = plan.table.frame.index.isin(record["fitted_panels"])
    edited = [
        name
        for name, estimate in record["parameters"].items()
        if not np.isclose(plan.numbers[name][fitted], estimate["value"]).any()
        or (plan.table.frame.index.is_unique and np.ptp(plan.numbers[name][fitted]) > 0)
    ]
    if edited:
        changed = Message(
            "{file}: {names} changed after the fit, so it no longer counts as fitted. Fit again, "
            "or export the panels to a new file to use them as they are.",
            file=str(source),
            names=listing(edited),
        )
        warn(OPEN, "panels_changed_after_fit", changed)
    return None if edited else record
