"""Whether the route and the strain lie in the same place, and if not, why that may be."""

from collections.abc import Iterator
from functools import reduce

import numpy as np
import shapely
from pyproj import CRS

from georisk._feedback import option, warn
from georisk._findings import NOTE, OPEN, Finding, finding
from georisk._io.crs import converter, crs_name, epsg_of, extent_text, fits_area
from georisk._io.vectors.features import Features
from georisk._language import Message, together
from georisk._strain.axes import ground_axes
from georisk._strain.source import SWAP_IN_QGIS, Footprint, StrainSource
from georisk.errors import InputError

# Systems that are mistaken for each other: Poland's 1965, 2000 and 1992, and the UTM zones.
_FAMILIES = ((2172, 2173, 2174, 2175, 3120), (2176, 2177, 2178, 2179, 2180))
_UTM = (*range(32601, 32661), *range(32701, 32761), *range(25828, 25839))
# Nobody assesses a pipe for a mine that is further off: one of the two is likely out of place.
_NEIGHBOURHOOD_M = 10_000


def check_placement(lines: Features, source: StrainSource) -> list[Finding]:
    """Refuse pipelines that miss all data, and doubt those that lie far from all moving ground.

    Return a note on those that only pass by it.
    """
    footprint = source.footprint
    if _meets(lines.shapes, lines.crs, footprint.areas, source.crs):
        return []
    corners = shapely.get_coordinates(footprint.areas)
    points = converter(lines.crs, source.crs)(shapely.get_coordinates(lines.shapes))
    where, gap = crs_name(source.crs), np.inf
    if np.isfinite(points).all():
        gap = _gap(lines, source)
    else:  # too far away for the strain's system
        points, where = shapely.get_coordinates(lines.shapes), crs_name(lines.crs)
    explanations = list(_explanations(lines, footprint, source.crs))
    if footprint.is_still_beyond and gap < _NEIGHBOURHOOD_M and not explanations:
        beside = Message(
            "The pipelines pass {gap:distance} from the ground that mining can move, so all strain "
            "is 0.",
            gap=round(gap, -1),
        )
        return [finding(NOTE, "beyond_the_mining", beside)]
    extents = Message(
        "The pipelines span {lines} in {lines_crs}, and the strain spans {strain} in {strain_crs}.",
        lines=extent_text(points),
        lines_crs=where,
        strain=extent_text(corners),
        strain_crs=crs_name(source.crs),
    )
    evidence = [extents, _advice(explanations)]
    if source.origin.forecast or source.origin.files or not footprint.is_still_beyond:
        forecast = source.origin.forecast
        if forecast and any(sheet.is_cut for sheet in forecast.sheets):
            evidence.append(
                Message(
                    "The map ends where its lines do. If the sheet reaches further, draw its edge "
                    "on a layer called frame or ramka."
                )
            )
        elif gap < _NEIGHBOURHOOD_M and not explanations:
            evidence.append(
                Message(
                    "If both are in place, and no mining lies beyond that, add {outside}.",
                    outside=option("outside", "zero"),
                )
            )
        if forecast:
            raise InputError(
                Message("The pipelines and the forecast map do not overlap."), *evidence
            )
        raise InputError(Message("The pipelines and the strain grids do not overlap."), *evidence)
    missed = Message(
        "No panel is near enough to affect the pipelines, so all strain is 0. {evidence}",
        evidence=together(*evidence),
    )
    warn(OPEN, "no_panel_near", missed)
    return []


def doubts_on(lines: Features, source: StrainSource) -> list[Finding]:
    """Return the doubts about the strain whose ground the pipelines cross."""
    return [
        doubt.finding
        for doubt in source.origin.doubts
        if doubt.ground is None
        or _meets(lines.shapes, lines.crs, shapely.get_parts(doubt.ground), source.crs)
    ]


def _gap(lines: Features, source: StrainSource) -> float:
    """Return the metres between the pipelines and the source's ground."""
    moved = shapely.transform(lines.shapes, converter(lines.crs, source.crs))
    ground = shapely.union_all(source.footprint.areas)
    nearest = moved[np.nanargmin(shapely.distance(moved, ground))]
    ends = shapely.get_coordinates(shapely.shortest_line(ground, nearest))
    east, skew, north = ground_axes(source.crs, ends[:1])[:, 0]
    x, y = ends[1] - ends[0]
    return float(np.hypot(east * x + skew * y, north * y))


def _advice(explanations: list[Message]) -> Message:
    if not explanations:
        return Message("Check that these are the right files, and look at both over a base map.")
    ways = reduce(lambda a, b: Message("{one}; or {other}", one=a, other=b), explanations)
    overlap = Message("They would overlap {ways}.", ways=ways)
    if len(explanations) == 1:
        return overlap
    return together(
        overlap,
        Message("Look at both over a base map, and change only the one that is out of place."),
    )


def _meets(lines: np.ndarray, lines_crs: CRS, areas: np.ndarray, areas_crs: CRS) -> bool:
    convert, tree = converter(lines_crs, areas_crs), shapely.STRtree(areas)
    for some in (lines[:: len(lines) // 50 + 1], lines):  # a few lines usually settle it
        moved = shapely.transform(some, convert)
        moved = moved[np.isfinite(shapely.bounds(moved)).all(axis=1)]
        if tree.query(moved, predicate="intersects").size:
            return True
    return False


def _explanations(lines: Features, footprint: Footprint, crs: CRS) -> Iterator[Message]:
    """Yield each single change that brings the two together, where their systems are used."""
    areas = footprint.areas
    turned = shapely.transform(lines.shapes, np.fliplr)
    if _belongs(turned, lines.crs) and _meets(turned, lines.crs, areas, crs):
        yield Message("with X and Y swapped in the pipelines ({hint})", hint=SWAP_IN_QGIS)
    turned = shapely.transform(areas, np.fliplr)
    if _belongs(turned, crs) and _meets(lines.shapes, lines.crs, turned, crs):
        yield Message(
            "with X and Y swapped in the {source} ({hint})",
            source=footprint.name,
            hint=footprint.swap_hint,
        )
    for other in _neighbours(lines.crs):
        if _belongs(lines.shapes, other) and _meets(lines.shapes, other, areas, crs):
            yield Message(
                "with the pipelines in another zone: {crs}", crs=option("crs", crs_name(other))
            )
    if not footprint.has_one_system:
        return
    for other in _neighbours(crs):
        if _belongs(areas, other) and _meets(lines.shapes, lines.crs, areas, other):
            yield Message(
                "with the {source} in another zone: {strain_crs}",
                source=footprint.name,
                strain_crs=option("strain_crs", crs_name(other)),
            )


def _belongs(shapes: np.ndarray, crs: CRS) -> bool:
    return fits_area(shapely.total_bounds(shapes).reshape(2, 2).mean(axis=0, keepdims=True), crs)


def _neighbours(crs: CRS) -> list[CRS]:
    code = epsg_of(crs) or 0
    near = [other for other in (code - 1, code + 1) if code in _UTM and other in _UTM]
    near += [other for family in _FAMILIES if code in family for other in family if other != code]
    return [CRS.from_epsg(other) for other in near]
