"""Reading a mining plan: polygons with Knothe's parameters."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from georisk._feedback import listing, warn
from georisk._findings import OPEN
from georisk._io.crs import converter, metric_crs, unit_length
from georisk._io.tables.table import Table
from georisk._io.text import fold
from georisk._io.vectors.features import Features, located, read_attributes
from georisk._io.vectors.files import Wanted
from georisk._language import Message
from georisk._options.panels import PanelOptions
from georisk._strain.axes import along_axes
from georisk._strain.knothe.epochs import last_year_of
from georisk._strain.knothe.fits import Fits, Marks, read_fits
from georisk._strain.knothe.panel import Panel, moved_ground
from georisk._strain.knothe.parameters import Parameters, read_parameters, refuse
from georisk._strain.knothe.workings import Workings
from georisk._strain.record import Doubt
from georisk._types import FeatureSource

_LEAST_TAN_BETA = 1.0
_REPEATED = 0.5  # of the smaller panel's area
_SAME_DEPTH = 0.002  # of the depth


@dataclass(frozen=True)
class Plan:
    """Panels in a system with true metres."""

    workings: Workings
    #: What moves the ground. See `Workings.panels`.
    panels: list[Panel]
    crs: CRS
    #: The attributes as they were read, and the system of the file.
    table: Table
    drawn_crs: CRS
    parameters: Parameters
    fits: Fits

    @property
    def outlines(self) -> np.ndarray:
        """Each panel as it was drawn, before its offset, in `crs`."""
        return self.workings.outlines

    @property
    def numbers(self) -> dict[str, np.ndarray]:
        """Each panel's numbers as they are used, by name."""
        return self.parameters.numbers

    def field(self, name: str) -> str | None:
        """Return the column that supplies a parameter."""
        return self.parameters.columns.get(name)

    def years(self) -> tuple[int, int]:
        """Return the years from the first mining until all but 1% of the movement has come."""
        return min(panel.first_day.year for panel in self.panels), last_year_of(self.panels)

    def values_used(self) -> dict[str, list[float]]:
        """Return the distinct values of b, and of any dip, which every output records."""
        used = {"b": sorted({panel.b for panel in self.panels})}
        dips = np.unique(self.numbers["dip"]).tolist()
        return used | ({"dip": dips} if any(dips) else {})

    def doubts(self) -> list[Doubt]:
        """Return the doubts of its fits, each with the ground that its panels can move.

        That must not rest on the values in doubt, so it is for a wide trough with no offset.
        """
        widest = np.minimum(self.numbers["tan_beta"], _LEAST_TAN_BETA)
        return [
            Doubt(found, moved_ground(self.workings.panels(own, tan_beta=widest, offset=0.0)))
            for found, own in self.fits.doubts
        ]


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
        source, Wanted(2, layer, layer_option), Message("the panels"), encoding=options.encoding
    )
    features = located(_named(table, options.fields.get("name")), geometry, crs, crs_option)
    marks = Marks.read(source, features.table)
    parameters = read_parameters(features.table, options, marks.not_given())
    outlines, system = _outlines(features)
    fits = read_fits(marks, parameters.numbers)
    directions = {
        name: along_axes(system, parameters.numbers[name]) for name in ("azimuth", "dip_direction")
    }
    workings = Workings(
        file=features.table.name,
        names=[*map(str, features.table.frame.index)],
        outlines=outlines,
        numbers=parameters.numbers | directions,
        first_days=parameters.days["start"],
        last_days=parameters.days["end"],
        seams=_seams(features.table, options.fields.get("seam")),
        assumed=parameters.assumed,
        leeway=fits.leeway,
    )
    plan = Plan(workings, workings.panels(), system, features.table, features.crs, parameters, fits)
    _warn_of_repeats(plan)
    _warn_of_steps(workings)
    return plan


def _seams(table: Table, own: str | None) -> np.ndarray:
    column = table.column(own, "panel_fields") if own else table.find("seam", "pokład")
    names = table.texts(column) if column else [""] * len(table)
    return np.array([fold(name) for name in names], dtype=object)


def _named(table: Table, own: str | None) -> Table:
    known = ("name", "nazwa", "panel", "id", "ściana", "parcela")
    column = table.column(own, "panel_fields") if own else table.find(*known)
    names = table.texts(column) if column else [""] * len(table)
    labels = [name or number for name, number in zip(names, table.frame.index, strict=True)]
    return replace(table, frame=table.frame.set_axis(labels), row_word="panel")


def _outlines(features: Features) -> tuple[np.ndarray, CRS]:
    table, shapes = features.table, features.shapes.copy()
    for index in np.flatnonzero((shapely.get_type_id(shapes) == 1) & shapely.is_closed(shapes)):
        if shapely.get_num_points(shapes[index]) > 3:  # as CAD draws a panel
            shapes[index] = shapely.Polygon(shapes[index].coords)
    polygonal = np.isin(shapely.get_type_id(shapes), (3, 6)) & ~shapely.is_empty(shapes)
    refuse(
        table, ~polygonal, Message("the geometry is empty or not a polygon. Redraw or remove it.")
    )
    if (invalid := ~shapely.is_valid(shapes)).any():
        reason = shapely.is_valid_reason(shapes[invalid][0])
        refuse(
            table,
            invalid,
            Message(
                "the geometry is invalid ({reason}). Run Fix geometries in QGIS.", reason=reason
            ),
        )
    points = shapely.get_coordinates(shapes)
    system = metric_crs(points, features.crs, table.name)
    if unit_length(system) != 1:
        degrees = CRS.from_epsg(4326)
        system = metric_crs(converter(system, degrees)(points), degrees, table.name)
    return shapely.transform(shapes, converter(features.crs, system)), system


def _pair(one: object, other: object) -> Message:
    return Message("{one} with {other}", one=str(one), other=str(other))


def _warn_of_repeats(plan: Plan) -> None:
    """The same ground at the same depth cannot be mined twice at once; slices follow each other."""
    shapes, depth, days = plan.outlines, plan.numbers["depth"], plan.parameters.days
    one, other = shapely.STRtree(shapes).query(shapes, predicate="intersects")
    alike = (one < other) & np.isclose(depth[one], depth[other], rtol=_SAME_DEPTH)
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
            pairs=listing(_pair(a, b) for a, b in pairs),
        )
        warn(OPEN, "panels_repeated", twice)


def _warn_of_steps(workings: Workings) -> None:
    """Depth alone cannot tell a seam that dips from two that lie close together."""
    one, other, is_sure = workings.touching
    offset = workings.numbers["offset"]
    unsure = ~is_sure & (offset[one] + offset[other] > 0)
    if unsure.any():
        pairs = zip(one[unsure], other[unsure], strict=True)
        apart = Message(
            "{file}: these panels share an edge at nearly the same depth: {pairs}. They are taken "
            "for different seams, so the offset leaves a pillar between them. Name each panel's "
            "seam in a field seam.",
            file=workings.file,
            pairs=listing(_pair(workings.names[a], workings.names[b]) for a, b in pairs),
        )
        warn(OPEN, "seam_not_named", apart)
