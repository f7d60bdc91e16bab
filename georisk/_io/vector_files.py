"""Opening vector files through GDAL: choosing the layer, and getting its text right."""

import json
import re
import warnings
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError, FeatureError, FieldError, GeometryError

from georisk._feedback import listing, option, suggestion
from georisk._io.gdal_paths import gdal_path
from georisk._io.text import check_encoding, detect_encoding, existing_file, read_bytes, read_text
from georisk.errors import InputError

_GDAL_ERRORS = (DataSourceError, DataLayerError, FeatureError, FieldError, GeometryError)
_DIMENSION_WORDS = ("point", "line", "polygon")
_DECLARED = ("Point", "Line|Curve", "Polygon|Surface")


@dataclass(frozen=True)
class Wanted:
    """The layer looked for: of points (0), lines (1) or polygons (2), and named by `option`."""

    dimension: int
    layer: str | None = None
    option: str = "layer"


def read_vector_file(
    path: Path, wanted: Wanted, encoding: str | None
) -> tuple[gpd.GeoDataFrame, str]:
    """Read one layer.

    Returns the frame, indexed by feature id, and the name of its primary key if it has one.
    """
    if not (path.is_dir() and path.suffix.lower() == ".gdb"):
        existing_file(path)
    if encoding:
        check_encoding(encoding)
    try:
        with warnings.catch_warnings():
            # Dropping M is wanted; a repeated GeoJSON id or a field of mixed types loses nothing.
            warnings.filterwarnings(
                "ignore", "Measured|Several features with id|Could not parse col"
            )
            if path.suffix.lower() in (".geojson", ".json"):
                return _read_geojson(path, encoding), ""
            source = (
                _zipped_source(path, wanted) if path.suffix.lower() == ".zip" else gdal_path(path)
            )
            if path.suffix.lower() == ".dxf":
                return _read_drawing(path, wanted, encoding), ""
            chosen = _choose_layer(path, source, wanted)
            if encoding is None and _shapefile_without_cpg(path, chosen):
                frame = _read_undeclared(path, source, chosen)
            else:
                frame = _read(source, chosen, encoding)
            return frame, pyogrio.read_info(source, chosen, encoding="ISO-8859-1")["fid_column"]
    except UnicodeError as error:
        raise _unknown_encoding(path) from error
    except (*_GDAL_ERRORS, zipfile.BadZipFile, shapely.errors.GEOSException) as error:
        cause = re.sub(r"/vsimem/\w+", path.name, str(error).split(";")[0])
        raise InputError(
            f"{path} cannot be read as a vector layer: it is damaged or of another kind ({cause}). "
            "Export it again as a GeoPackage."
        ) from error


def _read(source: Any, layer: str | None, encoding: str | None, **more: Any) -> gpd.GeoDataFrame:
    frame = pyogrio.read_dataframe(
        source,
        layer=layer,
        encoding=encoding,
        fid_as_index=True,
        on_invalid="ignore",
        mixed_offsets_as_utc=False,
        **more,
    )
    if not isinstance(frame, gpd.GeoDataFrame):
        raise DataLayerError("it has no geometry")
    return frame


def _read_geojson(path: Path, encoding: str | None) -> gpd.GeoDataFrame:
    text = read_text(path, encoding, flag=True).lstrip()
    if not text:
        raise DataSourceError("it is empty")
    frame = _read(text.encode(), None, None)
    # GDAL passes over a malformed feature without a word.
    with suppress(ValueError, KeyError, TypeError):
        if (listed := len(json.loads(text)["features"])) > len(frame):
            raise FeatureError(f'only {len(frame)} of its {listed} features have "type": "Feature"')
    if frame.crs is not None and frame.crs.is_geographic and '"crs"' not in text:
        # GDAL assumes degrees, but many programs write projected GeoJSON without saying so.
        beyond = np.abs(frame.geometry.bounds.to_numpy()) > 360
        return frame.set_crs(None, allow_override=True) if beyond.any() else frame
    return frame


def _read_drawing(path: Path, wanted: Wanted, encoding: str | None) -> gpd.GeoDataFrame:
    """GDAL shows a DXF as one layer, so the drawing's own layers are told apart here."""
    if encoding is None:
        encoding = detect_encoding(read_bytes(path))
    frame = _read(path, None, encoding)
    # CAD draws a panel as a closed line, so lines count for polygons too.
    fitting = shapely.get_dimensions(frame.geometry.values) >= min(wanted.dimension, 1)
    names = list(dict.fromkeys(frame["Layer"][fitting]))
    return frame[frame["Layer"] == _pick(path, names, names, wanted)]


def _zipped_source(path: Path, wanted: Wanted) -> str:
    """Point GDAL at the data in a zip, which often lies in a folder of the archive."""
    with zipfile.ZipFile(path) as archive:
        members = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
    shapes = [name for name in members if name.lower().endswith(".shp")]
    shapes = [name for name in shapes if Path(name).stem == wanted.layer] or shapes
    inside = {name.rpartition("/")[0] for name in shapes}
    inside |= {found[0] for name in members if (found := re.match(r"(?i).*\.(gdb|gpkg)", name))}
    if len(inside) > 1:
        raise InputError(
            f"{path} holds data in several places: {listing(sorted(inside))}. "
            f"Name a shapefile with {option(wanted.option)}, or unpack the archive."
        )
    return f"/vsizip/{{{path.resolve().as_posix()}}}/{''.join(inside)}".rstrip("/")


def _choose_layer(path: Path, source: Any, wanted: Wanted) -> str:
    kinds = {name: kind for name, kind in pyogrio.list_layers(source) if kind}

    def fits(name: str) -> bool:
        if not kinds[name].startswith(("Unknown", "GeometryCollection")):
            return bool(re.search(_DECLARED[wanted.dimension], kinds[name]))
        shapes = _read(source, name, None, columns=[]).geometry.values
        return bool((shapely.get_dimensions(shapely.get_parts(shapes)) == wanted.dimension).any())

    fitting = (
        list(kinds) if wanted.layer or len(kinds) == 1 else [name for name in kinds if fits(name)]
    )
    return _pick(path, list(kinds), fitting, wanted)


def _pick(path: Path, names: list[str], fitting: list[str], wanted: Wanted) -> str:
    word, layer = _DIMENSION_WORDS[wanted.dimension], wanted.layer
    if layer is not None:
        if layer not in names:
            raise InputError(
                f"{path} has no layer {layer!r}.{suggestion(layer, names)} "
                f"It has: {listing(names, 30)}."
            )
        return layer
    if len(fitting) > 1:
        raise InputError(
            f"{path} has several {word} layers: {listing(fitting, 30)}. "
            f"Choose one with {option(wanted.option)}."
        )
    if not fitting:
        raise InputError(f"{path} has no {word} layer. Give the file that holds the {word}s.")
    return fitting[0]


def _shapefile_without_cpg(path: Path, layer: str) -> bool:
    if path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path) as archive:
            names = {Path(name).name.lower() for name in archive.namelist()}
    elif path.suffix.lower() == ".shp":
        names = {beside.name.lower() for beside in path.parent.iterdir()}
    else:
        return False
    return f"{layer}.shp".lower() in names and f"{layer}.cpg".lower() not in names


def _read_undeclared(path: Path, source: Any, layer: str) -> gpd.GeoDataFrame:
    """Read as Latin-1, which keeps every byte, and judge the encoding from those bytes."""
    frame = _read(source, layer, "ISO-8859-1")
    texts = [str(name) for name in frame.columns]
    for name in frame.columns.drop(frame.geometry.name):
        texts += [value for value in frame[name].unique() if isinstance(value, str)]
    data = " ".join(texts).encode("latin-1")
    if data.isascii():
        return frame
    if (encoding := detect_encoding(data)) is None:
        raise _unknown_encoding(path)
    return _read(source, layer, encoding)


def _unknown_encoding(path: Path) -> InputError:
    return InputError(
        f"The encoding of the text in {path} is not stated, or stated wrongly. Name it with "
        f"{option('encoding')}, such as cp1250, iso-8859-2 or cp852."
    )
