"""The system of a GML layer and the order of its axes, from its schema and its ``srsName``."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from xml.parsers import expat

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError

from georisk._feedback import listing, option, warn
from georisk._findings import NOTE, OPEN
from georisk._io.crs import crs_name, declared_crs, fits_area, same_crs
from georisk._language import Message
from georisk.errors import InputError

#: GDAL must not write beside a user's file, fetch the schemas that it names, or swap its axes.
OPEN_OPTIONS = {"WRITE_GFS": "NO", "DOWNLOAD_SCHEMA": "NO", "SWAP_COORDINATES": "NO"}

_EAST_FIRST, _NORTH_FIRST = "east-north", "north-east"
_GDAL_SCHEMA = "http://ogr.maptools.org/"
_GEOMETRY = re.compile(
    r"http://www\.opengis\.net/gml[^|]*\|"
    r"(?:Multi|Composite|Orientable)?(?:Point|LineString|Curve|Polygon|Surface|Geometry)"
)
# GESUT, the land register and their kin, which put north first as the Polish systems prescribe.
_POLISH_SCHEMA = re.compile(r"urn:gugik:|SieciUzbrojeniaTerenu:|ewidencjaGruntow|\|(GES|EGB)_")


@dataclass
class _Markup:
    """What the tags of a layer say. Its values and comments have no say."""

    #: The element of its features, as ``namespace|name``.
    feature: str = ""
    #: The ``srsName`` of its geometries, and of the envelopes from which they may inherit one.
    own: set[str] = field(default_factory=set)
    around: set[str] = field(default_factory=set)
    is_of_gdal: bool = False
    #: The properties of the features that have more than one geometry.
    rivals: dict[str, None] = field(default_factory=dict)


def east_first(
    frame: gpd.GeoDataFrame,
    xml: bytes,
    name: object,
    layer: str,
    axis_order: str | None,
) -> gpd.GeoDataFrame:
    """Give a layer that was read with `OPEN_OPTIONS` its system, and put east first.

    `axis_order` is the user's word on how it is written: ``east-north`` or ``north-east``.
    """
    shapes = np.asarray(frame.geometry.values)
    points = shapely.get_coordinates(shapes)
    if not len(points):
        return frame
    markup = _markup(xml, layer)
    systems = sorted(markup.own or markup.around)
    crs = _one_system(systems, name) or declared_crs(frame.crs)
    middle = np.median(points, axis=0, keepdims=True)
    possible = [
        order
        for order, place in ((_EAST_FIRST, middle), (_NORTH_FIRST, middle[:, ::-1]))
        if crs and fits_area(place, crs)
    ]
    stated = _stated_order(systems, crs)
    if markup.rivals:
        several = Message(
            "{file}: some features have several geometries ({names}), and only one of each is "
            "read. Open the file in QGIS, check its shapes, and export them as a GeoPackage.",
            file=name,
            names=listing(markup.rivals),
        )
        warn(OPEN, "gml_geometries_not_read", several)
    if markup.is_of_gdal and not stated and _EAST_FIRST in possible:
        # GDAL writes a short srsName only with east first, so the option is meant for another file.
        if axis_order == _NORTH_FIRST:
            kept = Message(
                "{option} is not applied to {file}, which GDAL wrote with east first.",
                option=option("axis_order", axis_order),
                file=name,
            )
            warn(NOTE, "gml_axis_order_kept", kept)
        axis_order = _EAST_FIRST
    if axis_order and stated in possible and stated != axis_order:
        overridden = Message(
            "{option} overrides the order of coordinates that {file} declares. Leave the option "
            "out, or export the layer as a GeoPackage.",
            option=option("axis_order", axis_order),
            file=name,
        )
        warn(OPEN, "gml_axis_order_overridden", overridden)
    if (axis_order or _order(stated, possible, markup.feature, name)) == _NORTH_FIRST:
        shapes = shapely.transform(shapes, np.fliplr)
    frame[frame.geometry.name] = gpd.array.from_shapely(shapes)
    return frame.set_crs(crs, allow_override=True)


def _markup(xml: bytes, layer: str) -> _Markup:
    found = _Markup()
    within: list[str] = []
    shapes: list[bool] = []  # whether each of those elements is a geometry
    properties: list[str] = []  # those of the present feature that hold a geometry

    def start(tag: str, attributes: dict[str, str]) -> None:
        within.append(tag.rpartition("|")[2])
        found.is_of_gdal |= len(within) == 1 and tag.startswith(_GDAL_SCHEMA)
        if within[-1] == layer:
            found.feature = found.feature or tag
            properties.clear()
        is_outermost = _GEOMETRY.fullmatch(tag) and not any(shapes)
        shapes.append(bool(_GEOMETRY.fullmatch(tag)))
        if is_outermost and layer in within and "boundedBy" not in within:
            properties.append(within[-2])
            found.rivals |= dict.fromkeys(properties if len(properties) > 1 else ())
        if system := attributes.get("srsName", "").strip():
            is_ours = layer in within
            if "boundedBy" not in within:
                found.own.update([system] if is_ours else [])
            elif is_ours or within[1] == "boundedBy":
                found.around.add(system)

    parser = expat.ParserCreate(namespace_separator="|")
    parser.StartElementHandler, parser.EndElementHandler = (
        start,
        lambda _: (within.pop(), shapes.pop()),
    )
    with suppress(expat.ExpatError, ValueError):  # what it leaves unsaid becomes a finding
        parser.Parse(xml)
    return found


def _one_system(systems: list[str], name: object) -> CRS | None:
    """GDAL would take an envelope's system for that of the features, and none for a mixed layer."""
    known = []
    for system in systems:
        with suppress(CRSError):
            known.append(declared_crs(re.sub(r".*epsg\.xml#", "EPSG:", system)))
    found = list(filter(None, known))
    if not all(same_crs(crs, found[0]) for crs in found):
        raise InputError(
            Message(
                "{file} has several coordinate systems in one layer: {systems}. Export it again "
                "in one.",
                file=name,
                systems=listing(dict.fromkeys(map(crs_name, found))),
            )
        )
    return found[0] if found else None


def _stated_order(systems: list[str], crs: CRS | None) -> str | None:
    """A URN or an OGC address means the system's own order. A short ``EPSG:2180`` may be either."""
    if crs and [axis.direction for axis in crs.axis_info[:2]] != ["north", "east"]:
        return _EAST_FIRST
    if crs and systems and all(re.search(r"(?i)^urn:|/def/crs", system) for system in systems):
        return _NORTH_FIRST
    return _EAST_FIRST if systems and all("epsg.xml#" in system for system in systems) else None


def _order(stated: str | None, possible: list[str], feature: str, name: object) -> str:
    """Choose an order for a user who has given none. The `possible` ones fit the system's area."""
    if len(possible) == 1:
        if stated in (None, *possible):
            return possible[0]
        raise InputError(
            Message(
                "{file} lies in the area of its system only with X and Y swapped, against the "
                "order that it declares. If that is how it is written, add {option}.",
                file=name,
                option=option("axis_order", possible[0]),
            )
        )
    if stated:
        return stated
    if is_polish := _POLISH_SCHEMA.search(feature):
        taken = Message("It is read with north first, as its schema prescribes.")
    else:
        taken = Message("It is read with east first.")
    unsaid = Message("{file} does not say which coordinate comes first.", file=name)
    fix = Message(
        "Check on a map that the result lies in the right place, and state the order with {east} "
        "or {north}.",
        east=option("axis_order", _EAST_FIRST),
        north=option("axis_order", _NORTH_FIRST),
    )
    warn(OPEN, "gml_axis_order_assumed", unsaid, taken, fix)
    return _NORTH_FIRST if is_polish else _EAST_FIRST
