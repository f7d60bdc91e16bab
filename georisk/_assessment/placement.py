"""Whether the route and the strain lie in the same place, and if not, why that may be."""

from collections.abc import Iterator

import numpy as np
import shapely
from pyproj import CRS

from georisk._feedback import option, warn
from georisk._io.crs import converter, crs_name, epsg_of, extent_text
from georisk._io.features import Features
from georisk._strain.grids.source import GridSource
from georisk._strain.knothe.source import PanelSource
from georisk.errors import InputError

# Systems that are mistaken for each other: Poland's 1965, 2000 and 1992, and the UTM zones.
_FAMILIES = ((2172, 2173, 2174, 2175, 3120), (2176, 2177, 2178, 2179, 2180))
_UTM = (*range(32601, 32661), *range(32701, 32761), *range(25828, 25839))


def check_placement(lines: Features, source: GridSource | PanelSource) -> None:
    """Refuse grids that the route never touches, and warn of panels that it never nears."""
    if isinstance(source, GridSource):
        areas = shapely.polygons([source.outline(frame) for frame in source.frames])
    else:
        areas = np.array([shapely.box(*panel.reach.ravel()) for panel in source.panels])
    if _meets(lines.shapes, lines.crs, areas, source.crs):
        return
    corners = shapely.get_coordinates(areas)
    points = converter(lines.crs, source.crs)(shapely.get_coordinates(lines.shapes))
    where = crs_name(source.crs)
    if not np.isfinite(points).all():  # too far away for the strain's system
        points, where = shapely.get_coordinates(lines.shapes), crs_name(lines.crs)
    extents = (
        f"The pipelines span {extent_text(points)} in {where}, and the strain spans "
        f"{extent_text(corners)} in {crs_name(source.crs)}. "
    )
    fix = next(
        _explanations(lines, areas, source.crs),
        f"Check the files, {option('crs')} and {option('strain_crs')}.",
    )
    if isinstance(source, GridSource):
        raise InputError(f"The pipelines and the strain grids do not overlap. {extents}{fix}")
    warn(f"No panel is near enough to affect the pipelines, so all strain is 0. {extents}{fix}")


def _meets(lines: np.ndarray, lines_crs: CRS, areas: np.ndarray, areas_crs: CRS) -> bool:
    convert, tree = converter(lines_crs, areas_crs), shapely.STRtree(areas)
    for some in (lines[:: len(lines) // 50 + 1], lines):  # a few lines usually settle it
        moved = shapely.transform(some, convert)
        moved = moved[np.isfinite(shapely.bounds(moved)).all(axis=1)]
        if tree.query(moved, predicate="intersects").size:
            return True
    return False


def _explanations(lines: Features, areas: np.ndarray, crs: CRS) -> Iterator[str]:
    def swapped(shapes: np.ndarray) -> np.ndarray:
        return shapely.transform(shapes, np.fliplr)

    swap = "They would overlap with X and Y swapped in the {}: Polish surveyors call north X. {}"
    if _meets(swapped(lines.shapes), lines.crs, areas, crs):
        yield swap.format(
            "pipelines or the strain",
            "Swap them (QGIS: Swap X and Y coordinates); for a strain table, add "
            f"{option('x_axis', 'north')}.",
        )
    if _meets(lines.shapes, lines.crs, swapped(areas), crs):
        yield swap.format(
            "strain", f"Export it with east first; for a table, add {option('x_axis', 'north')}."
        )
    for other in _neighbours(lines.crs):
        if _meets(lines.shapes, other, areas, crs):
            yield (
                "They would overlap with the pipelines in another zone: "
                f"{option('crs', crs_name(other))}."
            )
    for other in _neighbours(crs):
        if _meets(lines.shapes, lines.crs, areas, other):
            yield (
                "They would overlap with the strain in another zone: "
                f"{option('strain_crs', crs_name(other))}."
            )


def _neighbours(crs: CRS) -> list[CRS]:
    code = epsg_of(crs) or 0
    near = [other for other in (code - 1, code + 1) if code in _UTM and other in _UTM]
    near += [other for family in _FAMILIES if code in family for other in family if other != code]
    return [CRS.from_epsg(other) for other in near]
