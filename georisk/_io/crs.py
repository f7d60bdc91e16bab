"""Coordinate systems: naming them, moving between them, and finding one with true metres."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError, ProjError

from georisk._feedback import option, warn
from georisk._findings import OPEN
from georisk._language import Message
from georisk.errors import InputError

#: A mine's own grid, in metres, tied to nothing else.
LOCAL = CRS.from_wkt(  # not prose
    'LOCAL_CS["Local mine grid",UNIT["metre",1],AXIS["Easting",EAST],AXIS["Northing",NORTH]]'
)

#: Where x and y point on the grid. South Africa's Lo has west and south; Krovak, south and west.
Axes = tuple[str, str]
UPRIGHT: Axes = ("east", "north")

_COMPASS = {"east": (1, 0), "north": (0, 1), "west": (-1, 0), "south": (0, -1)}
# These projections turn the axes by themselves, and have a twin that does not.
_UPRIGHT_METHODS = {
    "Transverse Mercator (South Orientated)": "Transverse Mercator",
    "Krovak": "Krovak (North Orientated)",
    "Krovak Modified": "Krovak Modified (North Orientated)",
}
_SCALE_TOLERANCE = 0.005
# Countries use one zone well beyond its edge, but a wrong Polish zone moves a place by 1000 km.
_FAR_KM, _NEAR_KM = 500, 50
_KM_PER_DEGREE = 111.2
_POLISH_SYSTEMS = (2180, 2176, 2177, 2178, 2179, 3120, 2172, 2173, 2174, 2175)
#: The area of EPSG:2180 takes in the sea north of here, where the numbers of 1965's zone V fall.
_COAST_NORTH_M = 780_000
_IN_POLAND = (19.0, 52.0)


def parse_crs(given: Any, asker: str) -> CRS:
    """Read the value of the option `asker`: ``EPSG:2180``, WKT, a CRS object or ``local``."""
    if isinstance(given, str) and given.strip().lower() == "local":
        return LOCAL
    try:
        crs = declared_crs(given)
    except CRSError:
        crs = None
    if crs is None:
        raise InputError(
            Message(
                "{option} is not a known coordinate system. Write it like EPSG:2180, or local.",
                option=option(asker, str(given)),
            )
        )
    return crs


def declared_crs(declared: Any) -> CRS | None:
    """Return the horizontal system that a file declares, or None if it declares nothing real."""
    return _from_text(declared if isinstance(declared, str) else _text_of(declared))


def _text_of(declared: Any) -> str:
    return declared.to_wkt() if hasattr(declared, "to_wkt") else str(declared or "")


@lru_cache(maxsize=64)
def _from_text(text: str) -> CRS | None:
    if not text.strip():
        return None
    crs = CRS.from_user_input(text.strip())
    if crs.name.lower().startswith("undefined"):  # GeoPackage's placeholders
        return None
    if crs.is_engineering:
        return LOCAL if crs.axis_info[0].unit_conversion_factor == 1 else None
    return crs.to_2d() if len(crs.axis_info) > 2 else crs


def settle_crs(
    declared: CRS | None, given: Any, name: object, asker: str, points: np.ndarray | None = None
) -> CRS:
    """Choose between a file's own system and the user's, which wins.

    Its (n, 2) `points` help to advise a user who has named none.
    """
    if given is None:
        if declared is None:
            if points is None:
                fix = Message(
                    "Name the one that it was made in, written like {option}",
                    option=option(asker, "EPSG:2180"),
                )
            else:
                fix = _polish_advice(points, asker) or Message(
                    "Ask whoever made it, and give the EPSG code with {option}",
                    option=option(asker),
                )
            raise InputError(
                Message(
                    "{name} has no coordinate system. {fix}; for a mine grid in metres, add "
                    "{local}.",
                    name=name,
                    fix=fix,
                    local=option(asker, "local"),
                )
            )
        return declared
    crs = parse_crs(given, asker)
    if declared is not None and not same_crs(declared, crs):
        overridden = Message(
            "{option} overrides the {declared} that the input declares. Correct the system in the "
            "input, or leave the option out.",
            option=option(asker, crs_name(crs)),
            declared=crs_name(declared),
        )
        warn(OPEN, "crs_overridden", overridden)
    return crs


def same_crs(a: CRS, b: CRS) -> bool:
    """Say whether two definitions are one system, whatever their wording and axis order."""
    if a is b or a.equals(b, ignore_axis_order=True):
        return True
    code = epsg_of(a)
    return code is not None and code == epsg_of(b)


@lru_cache(maxsize=64)
def epsg_of(crs: CRS) -> int | None:
    """Return the EPSG code of a system, also from an old Esri definition."""
    code = _nearest_code(crs)
    # PROJ also offers a system that differs only in where its axes point.
    return code if code and axes_of(CRS.from_epsg(code)) == axes_of(crs) else None


def _nearest_code(crs: CRS) -> int | None:
    if crs.is_engineering:
        return None
    if (code := crs.to_epsg()) or crs.is_bound or not crs.is_projected:
        return code
    # GDAL gives the .prj of a text grid east first, which hides a north-first system's code.
    try:
        return CRS(crs.to_wkt("WKT1_ESRI")).to_epsg(min_confidence=100)
    except CRSError:
        return None


def crs_name(crs: CRS) -> str:
    """Name a system briefly."""
    if crs.is_engineering:
        return "local"
    code = epsg_of(crs)
    return f"EPSG:{code}" if code else crs.name


def crs_text(crs: CRS) -> str:
    """Define a system for GDAL: by its code where it has one."""
    code = epsg_of(crs)
    return f"EPSG:{code}" if code else crs.to_wkt()


def axes_of(crs: CRS) -> Axes:
    """Say where a system's x and y point, in the order that every GIS gives them."""
    x, y = (axis.direction for axis in crs.axis_info[:2])
    square = {x, y} & {"east", "west"} and {x, y} & {"north", "south"}  # not so around a pole
    return (x, y) if square and (y, x) != UPRIGHT else UPRIGHT


def turning(old: Axes, new: Axes) -> np.ndarray:
    """Return the (2, 2) matrix that takes a vector's components from `old` axes to `new` ones."""
    return np.array([_COMPASS[way] for way in new]) @ np.array([_COMPASS[way] for way in old]).T


@lru_cache(maxsize=16)
def upright(crs: CRS) -> CRS:
    """Return a projected system, or else the same projection with x east and y north."""
    if axes_of(crs) == UPRIGHT:
        return crs
    definition = crs.to_json_dict()
    own = definition.get("source_crs", definition)  # within any datum shift
    own.pop("id", None)
    if own["name"] != "unknown":
        own["name"] += " East North"
    for axis, way in zip(own["coordinate_system"]["axis"], UPRIGHT, strict=True):
        axis.update(name=f"{way.title()}ing", abbreviation=way[0].upper(), direction=way)
    if method := _UPRIGHT_METHODS.get(own["conversion"]["method"]["name"]):
        own["conversion"].pop("id", None)
        own["conversion"]["method"] = {"name": method}
    return CRS.from_json_dict(definition)


def converter(source: CRS, target: CRS) -> Callable[[np.ndarray], np.ndarray]:
    """Return a function that moves (n, 2) arrays of x and y between two systems."""
    if same_crs(source, target):
        return lambda points: points
    if source.is_engineering or target.is_engineering:
        raise InputError(
            Message(
                "One input is in {source} and another in {target}, and a local grid cannot be "
                "converted. If both are drawn in one mine grid, give local to both {crs} and "
                "{strain_crs}. Otherwise transform the local one in a GIS first.",
                source=crs_name(source),
                target=crs_name(target),
                crs=option("crs"),
                strain_crs=option("strain_crs"),
            )
        )
    try:
        transformer = Transformer.from_crs(source, target, always_xy=True, allow_ballpark=False)
    except ProjError:
        transformer = Transformer.from_crs(source, target, always_xy=True)
        if abs(source.get_geod().a - target.get_geod().a) > 1:  # type: ignore[union-attr]
            no_shift = Message(
                "No datum shift is known between {source} and {target}, so positions may be 100 m "
                "or more off. Name the systems by their EPSG codes.",
                source=crs_name(source),
                target=crs_name(target),
            )
            warn(OPEN, "datum_shift_unknown", no_shift)
    return lambda points: np.column_stack(transformer.transform(points[:, 0], points[:, 1]))


def unit_length(crs: CRS) -> float:
    """Return the metres in one unit of a projected or local system."""
    return crs.axis_info[0].unit_conversion_factor


def ground_scale(crs: CRS, points: np.ndarray) -> np.ndarray:
    """Return the metres on the ground per unit east and per unit north, at each point."""
    if crs.is_engineering:
        return np.ones_like(points, dtype=float)
    to_degrees = degrees_of(crs)
    step = 1e-5 if crs.is_geographic else 1.0
    here = to_degrees(*points.T)
    geod: Any = crs.get_geod()
    lengths = [geod.inv(*here, *to_degrees(*(points + move).T))[2] for move in np.eye(2) * step]
    return np.column_stack(lengths) / step


@lru_cache(maxsize=16)
def degrees_of(crs: CRS) -> Callable[..., Any]:
    """Return a function from a system's x and y to its own longitude and latitude."""
    return Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True).transform


def fits_area(points: np.ndarray, crs: CRS) -> bool:
    """Say whether (n, 2) east and north lie where `crs` is meant to be used."""
    return _km_outside(points, crs) <= _NEAR_KM


def check_area(points: np.ndarray, crs: CRS, name: object, asker: str) -> None:
    """Refuse (n, 2) east and north that lie far outside the area of their system."""
    if _km_outside(points, crs) <= _FAR_KM:
        return
    maybe_polish = crs.is_geographic or _is_used_in_poland(crs)
    advice = _polish_advice(points, asker) if maybe_polish else None
    if _area(crs) and not crs.is_geographic and fits_area(points[:, ::-1], crs):
        fix = Message(
            "With X and Y swapped it would lie inside. Export it again in the other order."
        )
    elif advice:
        fix = Message("{advice}.", advice=advice)
    else:
        fix = Message(
            "Name its real system with {option}, and check for swapped X and Y or stray vertices.",
            option=option(asker),
        )
    raise InputError(
        Message(
            "{name} lies far outside the area of {crs}: it spans {extent}.",
            name=name,
            crs=crs_name(crs),
            extent=extent_text(points),
        ),
        fix,
    )


def _polish_advice(points: np.ndarray, asker: str) -> Message | None:
    """Name every Polish system that fits: the zones of 1965 share numbers with others."""
    if not len(points):
        return None
    codes = [code for code in _POLISH_SYSTEMS if fits_area(points, CRS.from_epsg(code))]
    if 2175 in codes and points[:, 1].min() > _COAST_NORTH_M:
        codes = [2175]
    names = [f"EPSG:{code}" for code in codes]
    if len(names) > 1:
        return Message(
            "In {others} or {last} it would lie in Poland, in different places. Ask whoever made "
            "it, and give its system with {option}",
            others=names[:-1],
            last=names[-1],
            option=option(asker),
        )
    if names:
        return Message(
            "In {system} it would lie in Poland. If that is its system, add {option}",
            system=names[0],
            option=option(asker, names[0]),
        )
    return None


@lru_cache(maxsize=64)
def _area(crs: CRS) -> tuple[float, float, float, float] | None:
    """Return west, south, east and north in degrees. A ``.prj`` has none, but its code has."""
    code = epsg_of(crs)
    area = (CRS.from_epsg(code) if code else crs).area_of_use
    return area.bounds if area else None


@lru_cache(maxsize=64)
def _to_greenwich(crs: CRS) -> Transformer:
    return Transformer.from_crs(crs, "+proj=longlat +ellps=WGS84 +type=crs", always_xy=True)


def _is_used_in_poland(crs: CRS) -> bool:
    area, (lon, lat) = _area(crs), _IN_POLAND
    return area is not None and area[0] - 5 < lon < area[2] + 5 and area[1] - 3 < lat < area[3] + 3


def _km_outside(points: np.ndarray, crs: CRS) -> float:
    """Return how far the outermost points lie from the system's area; 0 if it states none."""
    if not len(points) or (area := _area(crs)) is None:
        return 0.0
    outermost = points[[*points.argmin(axis=0), *points.argmax(axis=0)]]
    lon, lat = _to_greenwich(crs).transform(*outermost.T)
    if not (np.isfinite(lon).all() and (np.abs(lat) <= 90).all()):
        return np.inf
    west, south, east, north = area
    half = ((east - west) % 360 or 360) / 2  # an area may cross the date line
    across = np.abs((lon - west - half + 180) % 360 - 180) - half
    along = np.maximum(south - lat, lat - north)
    degrees = np.hypot(across.clip(0) * np.cos(np.radians(lat)), along.clip(0))
    return float(degrees.max() * _KM_PER_DEGREE)


def metric_crs(points: np.ndarray, crs: CRS, name: object, also: CRS | None = None) -> CRS:
    """Return the first of `crs`, `also` and the local UTM zone that is true to scale at `points`.

    For an extent too wide for one zone it is an equidistant projection around the middle.
    """
    if crs.is_engineering:
        return crs
    probes = points[:: max(len(points) // 200, 1)]
    probes = np.vstack([probes, points[points.argmin(axis=0)], points[points.argmax(axis=0)]])
    degrees = np.column_stack(degrees_of(crs)(*probes.T))
    if np.isfinite(degrees).all():
        lon, lat = (degrees.min(axis=0) + degrees.max(axis=0)) / 2
        zone = (32601 if lat >= 0 else 32701) + int((lon + 180) // 6) % 60
        around = f"+proj=aeqd +lat_0={lat:.2f} +lon_0={lon:.2f} +datum=WGS84 +type=crs"
        for choice in (crs, also, zone, around):
            candidate = CRS.from_user_input(choice) if choice is not None else None
            if candidate is not None and candidate.is_projected:
                scale = ground_scale(candidate, converter(crs, candidate)(probes))
                if (abs(scale / unit_length(candidate) - 1) <= _SCALE_TOLERANCE).all():
                    return candidate
    raise InputError(
        Message(
            "{name} spans {extent}, which is too wide to measure or impossible in {crs}. Check its "
            "coordinate system, and look for stray vertices.",
            name=name,
            extent=extent_text(points),
            crs=crs_name(crs),
        )
    )


def plan_lengths(lines: np.ndarray, crs: CRS, name: object) -> np.ndarray:
    """Return the lengths of lines in true metres."""
    metric = metric_crs(shapely.get_coordinates(lines), crs, name)
    return shapely.length(shapely.transform(lines, converter(crs, metric))) * unit_length(metric)


def extent_text(points: np.ndarray) -> Message:
    """Describe the bounding box of points."""
    (west, south), (east, north) = points.min(axis=0), points.max(axis=0)
    return Message(
        "east {west:.{digits}f} to {east:.{digits}f}, north {south:.{digits}f} to "
        "{north:.{digits}f}",
        west=west,
        east=east,
        south=south,
        north=north,
        digits=4 if np.abs(points).max() <= 360 else 0,
    )
