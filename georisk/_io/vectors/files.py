"""Opening vector files: finding their layers, and getting their text and axes right."""

import io
import json
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError, FeatureError, FieldError, GeometryError

from georisk._feedback import listing, option, warn
from georisk._findings import OPEN
from georisk._io.text import check_encoding, decode, detect_encoding
from georisk._io.vectors import dgn, gml, kml
from georisk._io.vectors.containers import DataSet, data_sets
from georisk._io.vectors.domains import with_meanings
from georisk._io.vectors.downloads import check_whole_gml, check_whole_json
from georisk._io.vectors.layer_choice import Wanted as Wanted
from georisk._io.vectors.layer_choice import as_one
from georisk._io.vectors.settings import DEFAULTS, gdal_settings
from georisk._language import Message
from georisk.errors import InputError

#: The key under which a frame's ``attrs`` name the layers that it was read from.
LAYER_NAMES = "georisk_layers"

_GDAL_ERRORS = (DataSourceError, DataLayerError, FeatureError, FieldError, GeometryError)
_READ_ERRORS = (*_GDAL_ERRORS, zipfile.BadZipFile, shapely.errors.GEOSException)
_DECLARED = ("Point", "Line|Curve", "Polygon|Surface")
_JSON = (".geojson", ".json", ".esrijson", ".pjson")
_PARQUET = (".parquet", ".geoparquet", ".parq", ".pq")
_GML_HEAD_BYTES = 1 << 20
# A Shapefile cuts a field's name at 10 bytes, even within a letter: "głębokość" ends in half an ś.
_HALF_LETTER = re.compile(r"(?s)(?<=^.{9})[\xc3-\xc5]$|(?<=^.{7})[\xc3-\xc5](?=[_\d]\d$)")


def read_vector_file(
    path: Path, wanted: Wanted, encoding: str | None, axis_order: str | None = None
) -> tuple[gpd.GeoDataFrame, str]:
    """Read the wanted layers as one. `axis_order` says how a GML's coordinates are written.

    Returns the frame, indexed by feature id, and the name of its primary key if it has one.
    """
    with _opening(path, encoding):
        first, *others = sets = data_sets(path)
        if not others and first.suffix == ".dxf":
            from georisk._io.vectors.drawings import read_drawing  # ezdxf is slow to import

            return read_drawing(first.read(), path, wanted, encoding), ""
        if not others and first.suffix in _JSON:
            return _read_geojson(first, encoding), ""
        if not others and first.suffix in _PARQUET:
            return _read_parquet(first)
        if not others and first.suffix == ".dgn":
            return dgn.on_levels(_read(first.source, None, encoding), path, wanted), ""
        layers = {}
        for layer, data in _choose_layers(path, sets, wanted).items():
            frame, key = _read_layer(data, layer, encoding, axis_order)
            layers[layer] = with_meanings(frame, data, layer) if wanted.decoded else frame, key
        frame, key = (as_one(path, layers), "") if len(layers) > 1 else next(iter(layers.values()))
        frame.attrs[LAYER_NAMES] = tuple(layers)
        return frame, key


def read_every_layer(
    path: Path, encoding: str | None, chosen: Callable[[str], bool], axis_order: str | None = None
) -> Iterator[tuple[str, gpd.GeoDataFrame]]:
    """Yield each layer's name and features, labels too. A file without layers has the name "".

    What cannot be read on the `chosen` layers of a drawing is warned of.
    """
    with _opening(path, encoding):
        for data in data_sets(path):
            if data.suffix == ".dxf":
                from georisk._io.vectors.drawings import read_whole_drawing

                yield "", read_whole_drawing(data.read(), path, encoding, chosen)
            elif data.suffix in _JSON:
                yield Path(data.member).stem, _read_geojson(data, encoding)
            elif data.suffix in _PARQUET:
                yield Path(data.member).stem, _read_parquet(data)[0]
            elif data.suffix == ".dgn":
                yield "", dgn.as_drawing(_read(data.source, None, encoding))
            else:
                for name, _ in _spatial_layers(data):
                    frame, _ = _read_layer(data, name, encoding, axis_order)
                    yield name, with_meanings(frame, data, name)


@contextmanager
def _opening(path: Path, encoding: str | None) -> Iterator[None]:
    """Keep the environment out of the reading, and turn the libraries' errors into ours."""
    if encoding:
        check_encoding(encoding)
    try:
        with warnings.catch_warnings(), gdal_settings(DEFAULTS):
            # Dropping M is wanted; a repeated GeoJSON id or a field of mixed types loses nothing.
            harmless = "Measured|Several features with id|Could not parse col"  # not prose
            warnings.filterwarnings("ignore", harmless)
            yield
    except UnicodeError as error:
        raise _unknown_encoding(path) from error
    except _READ_ERRORS as error:
        said = re.sub(r"/vsimem/\w+", path.name, str(error).split(";")[0])
        # Our own causes are raised as a Message in one of GDAL's errors.
        reason = next((a for a in error.args if isinstance(a, Message)), said)
        raise InputError(
            Message(
                "{file} cannot be read as a vector layer: it is damaged or of another kind "
                "({reason}). Export it again as a GeoPackage.",
                file=path,
                reason=reason,
            )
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
        raise DataLayerError(Message("it has no geometry"))
    return frame


def _read_geojson(data: DataSet, encoding: str | None) -> gpd.GeoDataFrame:
    text = decode(data.read(), data.path, encoding).rstrip("\x1a").lstrip()
    if not text:
        raise DataSourceError(Message("it is empty"))
    document: Any = None
    with suppress(ValueError):  # GDAL reads more than strict JSON, and names what it cannot
        document = json.loads(text, strict=False)
    check_whole_json(document, data.path)
    frame = _read(text.encode(), None, None)
    # GDAL passes over a malformed feature without a word.
    with suppress(KeyError, TypeError):
        if (listed := len(document["features"])) > len(frame):
            raise FeatureError(
                Message(
                    'only {count} of its {total} features have "type": "Feature"',
                    count=len(frame),
                    total=listed,
                )
            )
    if frame.crs is not None and frame.crs.is_geographic and '"crs"' not in text:
        # GDAL assumes degrees, but many programs write projected GeoJSON without saying so.
        beyond = np.abs(frame.geometry.bounds.to_numpy()) > 360
        return frame.set_crs(None, allow_override=True) if beyond.any() else frame
    return frame


def _read_parquet(data: DataSet) -> tuple[gpd.GeoDataFrame, str]:
    """The GDAL that comes with pyogrio has no driver for GeoParquet."""
    try:
        frame = gpd.read_parquet(io.BytesIO(data.read()))
    except (pa.ArrowException, ValueError, OSError, KeyError) as error:
        raise DataSourceError(str(error).split("\n")[0]) from error
    return frame, str(frame.index.name or "")


def _choose_layers(path: Path, sets: list[DataSet], wanted: Wanted) -> dict[str, DataSet]:
    found = [(name, kind, data) for data in sets for name, kind in _spatial_layers(data)]

    def fits(name: str, kind: str, data: DataSet) -> bool:
        if not kind.startswith(("Unknown", "GeometryCollection")):
            return bool(re.search(_DECLARED[wanted.dimension], kind))
        shapes = _read(data.source, name, None, columns=[], **_options(data)).geometry.values
        return bool((shapely.get_dimensions(shapely.get_parts(shapes)) == wanted.dimension).any())

    fitting = found if wanted.layers or len(found) == 1 else [one for one in found if fits(*one)]
    names = [list(dict.fromkeys(name for name, *_ in group)) for group in (found, fitting)]
    chosen = {}
    for layer in wanted.pick(path, *names):
        chosen[layer], *others = holders = [data for name, _, data in fitting if name == layer]
        if others:
            raise InputError(
                Message(
                    "{file} holds a layer {layer!r} in several places: {places}. Unpack the "
                    "archive, and give one.",
                    file=path,
                    layer=layer,
                    places=listing(data.member for data in holders),
                )
            )
    if wanted.layers and sets[0].suffix in kml.SUFFIXES:
        related = kml.left_behind(sets[0], chosen, names[0])
        if unread := [one[0] for one in found if one[0] in related and fits(*one)]:
            problem = Message(
                "{file}: the folders {folders} are not read, though they lie in a chosen folder or "
                "share its name. Add {option} for each that belongs.",
                file=path,
                folders=listing(unread, 30),
                option=option(wanted.option),
            )
            if not any(fits(*one) for one in found if one[0] in chosen):
                raise InputError(problem)
            warn(OPEN, "kml_folders_not_read", problem)
    return chosen


def _spatial_layers(data: DataSet) -> list[tuple[str, str]]:
    if not data.is_gml:
        return [(name, kind) for name, kind in pyogrio.list_layers(data.source) if kind]
    # list_layers takes no options, so the layers of a GML are asked for one by one.
    layers = []
    with suppress(DataLayerError):
        for number in count():
            about = pyogrio.read_info(data.source, number, **gml.OPEN_OPTIONS)
            layers.append((about["layer_name"], about["geometry_type"]))
    return [(name, kind) for name, kind in layers if kind]


def _options(data: DataSet) -> dict[str, Any]:
    return gml.OPEN_OPTIONS if data.is_gml else {}


def _read_layer(
    data: DataSet, layer: str, encoding: str | None, axis_order: str | None
) -> tuple[gpd.GeoDataFrame, str]:
    if data.is_gml:  # XML states its own encoding
        check_whole_gml(data.read(_GML_HEAD_BYTES).decode("latin-1"), data.path)
        frame = _read(data.source, layer, None, **gml.OPEN_OPTIONS)
        return gml.east_first(frame, data.read(), data.path, layer, axis_order), ""
    about = pyogrio.read_info(data.source, layer, encoding="ISO-8859-1")
    is_shapefile = data.suffix == ".shp"
    mended = _read_cut_names(data, layer, about["fields"]) if is_shapefile else None
    if mended is not None:
        frame = mended
    elif is_shapefile and encoding is None and not data.has_sidecar(".cpg"):
        frame = _read_undeclared(data.path, data.source, layer)
    else:
        frame = _read(data.source, layer, encoding)
    return frame, about["fid_column"]


def _read_cut_names(data: DataSet, layer: str, fields: Iterable[str]) -> gpd.GeoDataFrame | None:
    """Read a UTF-8 Shapefile with half a letter in a field's name. `fields` are as Latin-1."""
    whole = {name: _HALF_LETTER.sub("", name) for name in fields}
    if all(name == kept for name, kept in whole.items()):
        return None

    def as_utf8(text: Any) -> Any:
        return text.encode("latin-1").decode() if isinstance(text, str) else text

    frame = _read(data.source, layer, "ISO-8859-1")
    try:
        for name in whole:
            if pd.api.types.is_string_dtype(frame[name].dtype):
                frame[name] = frame[name].map(as_utf8)
        return frame.rename(columns={name: as_utf8(kept) for name, kept in whole.items()})
    except UnicodeError:
        return None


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
        Message(
            "The encoding of the text in {file} is not stated, or stated wrongly. Name it with "
            "{encoding}, such as cp1250, iso-8859-2 or cp852.",
            file=path,
            encoding=option("encoding"),
        )
    )
