"""Vector backgrounds: what a file's layers hold within the map."""

import warnings
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS

from georisk._feedback import cause, warn
from georisk._findings import NOTE
from georisk._io.gdal_paths import gdal_path
from georisk._io.text import detect_encoding, read_bytes
from georisk._io.vectors import gml
from georisk._io.vectors.files import Wanted, read_vector_file
from georisk._io.vectors.settings import DEFAULTS, gdal_settings
from georisk._language import Message
from georisk._report.risk.backgrounds.offline import GDAL_SETTINGS
from georisk._report.risk.backgrounds.system import background_crs
from georisk._report.risk.frame import Frame
from georisk.errors import InputError

_NAME_FIELDS = ("name", "nazwa", "label", "naz_glowna", "nazwa_ulicy", "ulica")
_SPAN = np.array([-0.02, 0, 0.02])


@dataclass(frozen=True)
class Vector:
    """Single points, lines and polygons on the map's plane, each with its name or ''."""

    title: str
    colour: str
    shapes: np.ndarray
    names: np.ndarray

    def labels(self, window: np.ndarray, most: int) -> list[tuple[float, float, float, str]]:
        """Return places for the names in a window, as x, y, an angle in degrees and the text.

        Points come first, then the longest lines. A line's name has several places to choose from.
        """
        named = self.names != ""
        inside = shapely.clip_by_rect(self.shapes[named], *window.ravel())
        size = np.where(shapely.get_dimensions(inside) == 0, np.inf, shapely.length(inside))
        order = pd.Series(self.names[named], dtype=object).iloc[np.argsort(-size, kind="stable")]
        chosen = order[~shapely.is_empty(inside)[order.index]].drop_duplicates()[:most]
        found: list[tuple[float, float, float, str]] = []
        for shape, name in zip(inside[chosen.index], chosen.str[:30], strict=True):
            if shapely.get_dimensions(shape) != 1:
                found.append((shape.centroid.x, shape.centroid.y, 0.0, name))
                continue
            for share in (0.5, 0.35, 0.65, 0.2, 0.8):
                ends = shapely.line_interpolate_point(shape, share + _SPAN, normalized=True)
                behind, middle, ahead = shapely.get_coordinates(ends)
                angle = np.degrees(np.arctan2(*(ahead - behind)[::-1]))
                found.append(
                    (float(middle[0]), float(middle[1]), float((angle + 90) % 180 - 90), name)
                )
        return found


def read_vector(
    path: Path,
    colour: str,
    frame: Frame,
    window: np.ndarray,
    pipelines: CRS,
    axis_order: str | None,
) -> Vector | None:
    """Read every layer within a window, or return None if GDAL finds no geometry in the file."""
    if path.suffix.lower() in (".parquet", ".geoparquet"):  # the GDAL in wheels cannot read these
        features = read_vector_file(path, Wanted(1), None)[0]
        crs = background_crs(features.crs, path, pipelines)
        return Vector(path.stem, colour, *_placed(features, crs, frame, window))
    with gdal_settings(DEFAULTS | GDAL_SETTINGS), warnings.catch_warnings(action="ignore"):
        try:
            layers = _layers(path)
        except DataSourceError:
            return None
        try:
            parts = [
                _read_layer(path, name, frame, window, pipelines, axis_order) for name in layers
            ]
        except (DataSourceError, DataLayerError, shapely.errors.GEOSException) as error:
            raise InputError(
                Message(
                    "The background {file} is damaged ({error}). Export it again as a GeoPackage.",
                    file=path,
                    error=cause(error),
                )
            ) from error
    if not parts:
        return None
    shapes, names = (np.concatenate(column) for column in zip(*parts, strict=True))
    return Vector(path.stem, colour, shapes, names)


def _options(path: Path) -> dict[str, str]:
    return gml.OPEN_OPTIONS if b"opengis.net/gml" in _head(path) else {}


def _head(path: Path) -> bytes:
    return read_bytes(path, 1 << 16) if path.is_file() else b""


def _layers(path: Path) -> list[str]:
    options = _options(path)
    if not options:
        return [name for name, kind in pyogrio.list_layers(gdal_path(path)) if kind]
    found: list[dict[str, Any]] = []
    with suppress(DataLayerError):  # list_layers takes no options
        while True:
            found.append(pyogrio.read_info(gdal_path(path), len(found), **options))
    return [layer["layer_name"] for layer in found if layer["geometry_type"]]


def _read_layer(
    path: Path, layer: str, frame: Frame, window: np.ndarray, pipelines: CRS, axis_order: str | None
) -> tuple[np.ndarray, np.ndarray]:
    options: dict[str, Any] = _options(path)
    info = pyogrio.read_info(gdal_path(path), layer, **options)
    crs = background_crs(info["crs"], path, pipelines)
    outline = frame.outline(window, crs)
    if not len(outline):
        return np.empty(0, object), np.empty(0, object)
    box = (*outline.min(axis=0), *outline.max(axis=0))
    named = [field for field in info["fields"] if field.lower() in _NAME_FIELDS][:1]

    # A GML is read whole, since the order of its axes is known only afterwards.
    options = options or {"bbox": box}

    def read(columns: list[str], encoding: str | None = None) -> gpd.GeoDataFrame:
        return pyogrio.read_dataframe(
            gdal_path(path), layer, encoding, columns, force_2d=True, on_invalid="fix", **options
        )

    try:
        encoding = None
        if named and path.suffix.lower() == ".shp" and not path.with_suffix(".cpg").exists():
            written = " ".join(read(named, "ISO-8859-1")[named[0]].dropna().astype(str))
            encoding = detect_encoding(written.encode("latin-1"))
        features = read(named, encoding)
    except UnicodeError:
        warn(
            NOTE,
            "background_names_left_out",
            Message(
                "The names in the background {file} are in an unknown encoding, and are left out.",
                file=path,
            ),
        )
        features = read([])
    if info["driver"] == "GML":
        features = gml.east_first(features, read_bytes(path), path, layer, axis_order)
    return _placed(features, crs, frame, window)


def _placed(
    features: gpd.GeoDataFrame, crs: CRS, frame: Frame, window: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the single geometries within a window, on the map's plane, and the name of each."""
    outline = frame.outline(window, crs)
    if not len(outline):
        return np.empty(0, object), np.empty(0, object)
    box = (*outline.min(axis=0), *outline.max(axis=0))
    named = [field for field in features.columns if field.lower() in _NAME_FIELDS]
    names = features[named[0]].astype("string").fillna("") if named else [""] * len(features)
    shapes, owner = np.asarray(features.geometry.values), np.arange(len(features))
    for step in range(3):  # a collection may hold multi-parts, and clipping makes new ones
        if step == 2:
            broken = ~shapely.is_valid(shapes)
            shapes[broken] = shapely.boundary(shapes[broken])
            shapes = shapely.clip_by_rect(shapes, *box)
        shapes, index = shapely.get_parts(shapes, return_index=True)
        owner = owner[index]
    kept = ~shapely.is_empty(shapes)
    return frame.place_shapes(shapes[kept], crs), np.array(names, dtype=object)[owner[kept]]
