"""Whether the route and the strain lie in the same place, and if not, why that may be."""

from collections.abc import Iterator

import numpy as np
import shapely
from pyproj import CRS

from georisk._feedback import option, warn
from georisk._io.crs import converter, crs_name, epsg_of, extent_text, fits_area
from georisk._io.vectors.features import Features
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
    fix = _advice(list(_explanations(lines, areas, source)))
    if isinstance(source, GridSource):
        raise InputError(f"The pipelines and the strain grids do not overlap. {extents}{fix}")
    warn(f"No panel is near enough to affect the pipelines, so all strain is 0. {extents}{fix}")


def _advice(explanations: list[str]) -> str:
    if not explanations:
        return "Check that these are the right files, and look at both over a base map."
    if len(explanations) == 1:
        return f"They would overlap {explanations[0]}."
    return (
        f"They would overlap {'; or '.join(explanations)}. Look at both over a base map, and "
        "change only the one that is out of place."
    )


def _meets(lines: np.ndarray, lines_crs: CRS, areas: np.ndarray, areas_crs: CRS) -> bool:
    convert, tree = converter(lines_crs, areas_crs), shapely.STRtree(areas)
    for some in (lines[:: len(lines) // 50 + 1], lines):  # a few lines usually settle it
        moved = shapely.transform(some, convert)
        moved = moved[np.isfinite(shapely.bounds(moved)).all(axis=1)]
        if tree.query(moved, predicate="intersects").size:
            return True
    return False


def _explanations(
    lines: Features, areas: np.ndarray, source: GridSource | PanelSource
) -> Iterator[str]:
    """Yield each single change that brings the two together, where their systems are used."""
    crs, grids = source.crs, isinstance(source, GridSource)
    in_qgis = "Polish surveyors call north X; QGIS has Swap X and Y coordinates"
    turned = shapely.transform(lines.shapes, np.fliplr)
    if _belongs(turned, lines.crs) and _meets(turned, lines.crs, areas, crs):
        yield f"with X and Y swapped in the pipelines ({in_qgis})"
    turned = shapely.transform(areas, np.fliplr)
    if _belongs(turned, crs) and _meets(lines.shapes, lines.crs, turned, crs):
        yield "with X and Y swapped in the " + (
            f"strain ({_swap_for(source)})"
            if isinstance(source, GridSource)
            else f"panels ({in_qgis})"
        )
    for other in _neighbours(lines.crs):
        if _belongs(lines.shapes, other) and _meets(lines.shapes, other, areas, crs):
            yield f"with the pipelines in another zone: {option('crs', crs_name(other))}"
    # The option sets one system for all grids.
    if isinstance(source, GridSource) and len({frame.crs_wkt for frame in source.frames}) > 1:
        return
    for other in _neighbours(crs):
        if _belongs(areas, other) and _meets(lines.shapes, lines.crs, areas, other):
            what = "strain" if grids else "panels"
            yield f"with the {what} in another zone: {option('strain_crs', crs_name(other))}"


def _swap_for(source: GridSource) -> str:
    if source.options.x_axis == "north":
        return f"for a table, try without {option('x_axis', 'north')}, which also swaps exx and eyy"
    return (
        f"for a table add {option('x_axis', 'north')}, which also swaps exx and eyy; export a "
        "raster again with east first"
    )


def _belongs(shapes: np.ndarray, crs: CRS) -> bool:
    return fits_area(shapely.total_bounds(shapes).reshape(2, 2).mean(axis=0, keepdims=True), crs)


def _neighbours(crs: CRS) -> list[CRS]:
    code = epsg_of(crs) or 0
    near = [other for other in (code - 1, code + 1) if code in _UTM and other in _UTM]
    near += [other for family in _FAMILIES if code in family for other in family if other != code]
    return [CRS.from_epsg(other) for other in near]
