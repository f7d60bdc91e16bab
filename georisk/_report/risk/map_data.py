"""What the report's script needs to draw the map, packed as JSON. risk_data.js unpacks it."""

import base64
import io
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
import shapely
from PIL import Image

from georisk._feedback import progress
from georisk._io.geopackage.qml import NO_DATA_COLOUR
from georisk._language import Message, Words
from georisk._report.risk import states as codes
from georisk._report.risk.backgrounds.choice import Backgrounds
from georisk._report.risk.backgrounds.forecast import ForecastMap
from georisk._report.risk.backgrounds.rasters import Raster
from georisk._report.risk.backgrounds.vectors import Vector
from georisk._report.risk.bands import BAND_WIDTH, Band
from georisk._report.risk.digest import CANVAS, Digest
from georisk._report.risk.mining import name_spots
from georisk._report.risk.scene import Scene
from georisk._report.risk.tables import LISTED_FITTINGS, compensator_order
from georisk._report.risk.views import FEW_ROUTES, View
from georisk._report.risk.yearly_values import UNKNOWN
from georisk._results.stored import StoredResult
from georisk._results.styles import (
    COMPENSATOR_COLOUR,
    FITTING_COLOUR,
    PANEL_COLOUR,
    PROBABILITY_BOUNDS,
    PROBABILITY_COLOURS,
    ZONE_COLOUR,
)

_MOST_MARKERS, _MOST_RINGS = 20_000, 24
# The room for backgrounds, shared among them, and for the panels' outlines.
_RASTER_BYTES, _VERTICES, _PANEL_VERTICES = 2_400_000, 80_000, 30_000
_YEARLY_CLOSE_UPS = 3
_RINGS_BELOW = 0.1  # pixels for a metre


def map_data(scene: Scene, digest: Digest) -> dict[str, Any]:
    """Gather the map's geometry, its yearly numbers, its backgrounds and its words."""
    result, words, patches = scene.result, scene.words, digest.map.patches
    windows = [view.window(CANVAS) for view in digest.views]
    windows = [w + np.outer((-0.15, 0.15), w[1] - w[0]) for w in windows]  # some room to pan
    backgrounds = scene.backgrounds(windows, result.years)
    markers = scene.markers(compensator_order(scene)[:_MOST_MARKERS])
    fittings, peak_year = scene.fittings, result.fact("summary")["peak_year"]
    numbers = _number_templates(result, words)
    return {
        "years": result.years,
        "first": result.years.index(peak_year) if peak_year else 0,
        "captions": [
            codes.year_line(result, row, digest.stress_lengths[row.year], words)
            for row in result.year_totals().itertuples()
        ],
        "fewRoutes": len(scene.routes) <= FEW_ROUTES,
        "ringsBelow": _RINGS_BELOW,
        "ringed": bool(CANVAS[0] / np.ptp(digest.views[0].window(CANVAS)[:, 0]) < _RINGS_BELOW),
        "size": CANVAS,
        "origin": scene.frame.origin.tolist(),
        "unit": scene.frame.unit,
        "views": [
            asdict(view) | {"year": _telling_year(scene, digest, view)} for view in digest.views
        ],
        "strokes": _packed(patches.strokes, "<f4"),
        "groups": _packed(patches.group, "<u2"),
        "groupCount": len(patches),
        "channels": 1 + len(numbers),
        "probabilityBounds": PROBABILITY_BOUNDS if codes.has_probability(result) else None,
        "changed": _packed(digest.map.changed, "u1"),
        "values": _packed(np.concatenate(digest.map.values), "<i2"),
        **_segments(scene, patches.alone),
        "zones": _packed(scene.zone_points(0.5)[scene.worst_first[:_MOST_RINGS]], "<f4"),
        "markers": _packed(
            np.column_stack([markers.points, markers.directions, markers.route, markers.year]),
            "<f4",
        ),
        "bands": [_band(band) for band in scene.bands],
        "bandWidth": BAND_WIDTH,
        "fittings": {
            "points": _packed(fittings.points[: min(fittings.marked, _MOST_MARKERS)], "<f4"),
            "overstressed": fittings.overstressed,
            "labels": fittings.labels(LISTED_FITTINGS),
        },
        "panels": _panels(scene, windows),
        **_backgrounds(backgrounds, windows, scene),
        "codes": {
            name: getattr(codes, name) for name in ("NO_DATA", "NOT_LAID", "RISK", "UNBOUNDED")
        }
        | {"UNKNOWN": UNKNOWN},
        "casings": [
            casing._asdict() | {"label": words.say(casing.label)}
            for casing in codes.casings_of(result)
        ],
        "colours": {
            "levels": codes.LEVEL_COLOURS,
            "probabilities": PROBABILITY_COLOURS,
            "noData": NO_DATA_COLOUR,
            "zone": ZONE_COLOUR,
            "marker": COMPENSATOR_COLOUR,
            "fitting": FITTING_COLOUR,
            "panel": PANEL_COLOUR,
        },
        "words": _tip_templates(words, patches.cell)
        | {"numbers": numbers}
        | (_bound_templates(result, words) if result.at_most else {}),
    }


def _number_templates(result: StoredResult, words: Words) -> list[str]:
    """Word the numbers that follow a group's state in `YearlyValues`."""
    said = [
        words("Axial strain, mm/m: {value}", value="{value}"),
        words("Principal strain, mm/m: {value}", value="{value}"),
        words("Strain / admissible: {value}", value="{value}"),
    ]
    if codes.has_stress(result):
        said.append(words("Stress / allowed: {value}", value="{value}"))
    if codes.has_probability(result):
        said.append(
            words("Probability of strain beyond the admissible, %: {value}", value="{value}")
        )
    return said


def _bound_templates(result: StoredResult, words: Words) -> dict[str, Any]:
    """Word them for a result from a forecast map, and for its ground with no upper bound."""
    ratios = [words("Strain / admissible")]
    if codes.has_stress(result):
        ratios.append(words("Stress / allowed"))
    if codes.has_probability(result):
        ratios.append(words("Probability of strain beyond the admissible") + ", %")
    most = [words("{label}: at most {value}", label=name, value="{value}") for name in ratios]
    least = [words("{label}: at least {value}", label=name, value="{value}") for name in ratios]
    # A map has no direction, so there is no line for axial strain.
    return {
        "boundedRisk": words("Risk in {year}: at most {value}", year="{year}", value="{value}"),
        "bounded": [None, words("Strain, mm/m: at most {value}", value="{value}"), *most],
        "unbounded": [None, words("Strain: no upper bound"), *least],
    }


def _tip_templates(words: Words, cell: float) -> dict[str, str]:
    """Return what the map says of a segment that is pointed at. The script fills in the braces."""
    return {
        "pipeline": words("Pipeline {name}, {stretch} m", name="{name}", stretch="{stretch}"),
        "route": words("Route {route}, {stretch} m", route="{route}", stretch="{stretch}"),
        "risk": words("Risk in {year}: {value}", year="{year}", value="{value}"),
        "coordinates": words("East {east}, north {north}", east="{east}", north="{north}"),
        "square": words("The worst in a square of {cell:,.0f} m", cell=cell),
        "no_data": words("no data"),
    }


def _telling_year(scene: Scene, digest: Digest, view: View) -> int | None:
    """Return a year in which a close-up shows what it is there for."""
    if view.segment is None:
        return None
    row, strained = scene.segments.iloc[view.segment], digest.strained_years[0, view.segment]
    return int(strained if strained and not row["years_over"] > 0 else row["peak_year"])


def _packed(values: Any, kind: str) -> str:
    return base64.b64encode(np.ascontiguousarray(values, kind).tobytes()).decode()


def _segments(scene: Scene, alone: np.ndarray) -> dict[str, Any]:
    """Say where each single segment is: its pipeline and chainage, and those of its route."""
    rows, routes = scene.segments.iloc[alone], scene.routes
    pipeline, names = pd.factorize(rows["pipeline_id"])
    route = np.where(routes.is_pipeline[routes.route[alone]], 0, routes.route[alone] + 1)
    columns = [pipeline, rows["from_m"], rows["to_m"], route, routes.from_m[alone]]
    return {
        "names": [name[:60] for name in names],
        "segments": _packed(np.column_stack(columns), "<f4"),
    }


def _outline(shapes: np.ndarray) -> str:
    """Pack points, lines or polygons' rings as vertices, with NaN after each."""
    parts = shapely.get_parts(shapes)
    if (shapely.get_dimensions(parts) == 2).any():
        parts = shapely.get_rings(shapely.orient_polygons(parts))
    points, owner = shapely.get_coordinates(parts, return_index=True)
    ends = np.flatnonzero(np.diff(owner, append=-1)) + 1
    return _packed(np.insert(points, ends, np.nan, axis=0), "<f4")


def _band(band: Band) -> dict[str, Any]:
    years = [
        {"needed": year, "outline": _outline(band.lines[band.year == year])}
        for year in np.unique(band.year).tolist()
    ]
    return {"label": band.label, "colour": band.colour, "years": years}


def _simplified(shapes: np.ndarray, windows: list[np.ndarray], most: int) -> np.ndarray:
    """Drop ever coarser detail until few enough vertices are left. Close-ups lose it last."""
    boxes = shapely.box(*np.reshape(windows[1:4], (-1, 4)).T)
    near = shapely.intersects(shapes[:, None], boxes).any(axis=1)
    bounds, step = shapely.bounds(shapes), 0.25
    size = np.maximum(bounds[:, 2] - bounds[:, 0], bounds[:, 3] - bounds[:, 1])
    kept = shapes.copy()
    while (shapely.get_num_coordinates(kept) + ~shapely.is_missing(kept)).sum() > most:
        step *= 2
        tolerance = np.where(near, step / 16, step)
        kept = shapely.simplify(kept, tolerance)
        # Of the shapes that are too small to draw, one in each square stands for the rest.
        small = np.flatnonzero(size < 4 * tolerance)
        squares = np.column_stack([bounds[small, :2] // (4 * tolerance[small, None]), near[small]])
        kept[small[pd.DataFrame(squares).duplicated().to_numpy()]] = None
    return kept


def _panels(scene: Scene, windows: list[np.ndarray]) -> list[dict[str, Any]]:
    mining = scene.mining
    shapes = _simplified(mining.shapes, windows, _PANEL_VERTICES)
    most_spots = 49 if len(mining) < 200 else 5
    return [
        {
            "name": mining.names[i][:20],
            "years": mining.years(int(i)),
            "first": int(mining.first[i]),
            "last": int(mining.last[i]),
            "outline": _outline(shapes[i : i + 1]),
            "spots": name_spots(shapes[i])[:most_spots].round().astype(int).tolist(),
            "side": round(float(shapely.area(shapes[i])) ** 0.5),
        }
        for i in np.flatnonzero(shapely.area(shapes) > 0)
    ]


def _backgrounds(found: Backgrounds, windows: list[np.ndarray], scene: Scene) -> dict[str, Any]:
    images: dict[str, int] = {}
    rasters = [
        {
            "title": raster.title,
            "scale": raster.scale and asdict(raster.scale),
            "tiles": _tiles(
                raster, windows, scene.result.years, images, _RASTER_BYTES // len(found.rasters)
            ),
        }
        for raster in found.rasters
    ]
    vectors = [
        _vector(vector, windows, _VERTICES // len(found.vectors)) for vector in found.vectors
    ]
    return {"rasters": rasters, "images": list(images), "vectors": vectors}


def _vector(vector: Vector, windows: list[np.ndarray], most: int) -> dict[str, Any]:
    shapes = _simplified(vector.shapes, windows, most)
    labels = [
        label for window in [*windows[1:8], windows[0]] for label in vector.labels(window, 25)
    ]
    return {
        "title": vector.title,
        "colour": vector.colour,
        "outlines": [_outline(shapes[shapely.get_dimensions(shapes) == kind]) for kind in range(3)],
        "labels": [(round(x), round(y), round(angle), text) for x, y, angle, text in labels],
    }


def _tiles(
    raster: Raster | ForecastMap,
    windows: list[np.ndarray],
    years: list[int],
    images: dict[str, int],
    room: int,
) -> list[dict[str, Any]]:
    """Draw the overview, and then the close-ups while there is room. Equal images are kept once."""
    shown, pixels = [0], 1600
    if raster.dated:
        shown, pixels = years, 1000 if len(years) <= 16 else 640
        windows = windows[: 1 + _YEARLY_CLOSE_UPS]
    tiles = []
    for number, window in enumerate(windows):
        is_close_up = number > 0
        while True:
            drawn = []
            for done, year in enumerate(shown):
                progress(Message("Drawing the backgrounds"), done, len(shown))
                if tile := raster.tile(window, pixels * 2 // 3 if is_close_up else pixels, year):
                    drawn.append((year, tile.window, _address(tile.image, raster.picture)))
            size = sum(map(len, {address for *_, address in drawn}))
            if is_close_up or size <= room * 0.7:
                break
            pixels = pixels * 2 // 3
        room -= size
        if room < 0:
            break
        tiles += [
            {"year": year, "window": corners.ravel().tolist(), "covers": window.ravel().tolist()}
            | {"image": images.setdefault(address, len(images))}
            for year, corners, address in drawn
        ]
    return tiles


def _address(image: np.ndarray, photograph: bool) -> str:
    buffer = io.BytesIO()
    Image.fromarray(image).save(buffer, "WEBP", lossless=not photograph, quality=60, method=2)
    return f"data:image/webp;base64,{base64.b64encode(buffer.getvalue()).decode()}"
