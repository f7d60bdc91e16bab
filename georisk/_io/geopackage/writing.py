"""Writing GeoPackage layers from Arrow data, with their default styles and the run's record."""

import json
import sqlite3
import warnings
from collections.abc import Iterable, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyogrio
import shapely
from pyproj import CRS

from georisk._feedback import listing, warn
from georisk._findings import NOTE
from georisk._io.crs import crs_text
from georisk._io.gdal_paths import gdal_path
from georisk._language import Message
from georisk._types import PathLike
from georisk._version import __version__

GEOMETRY = "geom"
RUN_TABLE = "georisk_run"


def nullable(values: np.ndarray) -> pa.Array:
    """Make a column in which NaN is NULL."""
    return pa.array(values, from_pandas=True)


def wkb(shapes: np.ndarray) -> pa.Array:
    """Make a geometry column."""
    return pa.array(shapely.to_wkb(shapes), pa.binary())


def write_layer(
    path: Path,
    name: str,
    data: pa.Table | pa.RecordBatchReader,
    geometry_type: str | None = None,
    crs: CRS | None = None,
) -> None:
    """Add a layer to the file; without `geometry_type` it is a plain table."""
    spatial: dict[str, Any] = {}
    if geometry_type and crs:
        spatial = {"geometry_name": GEOMETRY, "geometry_type": geometry_type, "crs": crs_text(crs)}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")  # not prose
        # Version 1.2, because GDAL 3.6 and the QGIS releases built on it warn about later ones.
        pyogrio.write_arrow(
            data,
            gdal_path(path),
            layer=name,
            driver="GPKG",
            dataset_options={"VERSION": "1.2"},
            **spatial,
        )
    if spatial:
        # GDAL builds the index on closing, and does not report it if that write fails.
        with closing(sqlite3.connect(path)) as database:
            database.execute(f'SELECT 1 FROM "rtree_{name}_{GEOMETRY}_node" LIMIT 1').fetchall()


def source_columns(frame: pd.DataFrame, reserved: Iterable[str]) -> dict[str, pa.Array]:
    """Convert a user's attributes, renaming those that clash: SQLite ignores case in names."""
    taken = {"fid", GEOMETRY, "geometry", *(name.lower() for name in reserved)}
    own = {str(name).lower() for name in frame.columns}
    columns, renamed = {}, []
    for index, written in enumerate(map(str, frame.columns)):
        name, attempt = written, 1
        while not name or name.lower() in taken or (name != written and name.lower() in own):
            name = f"src_{written}" + (f"_{attempt}" if attempt > 1 else "")
            attempt += 1
        if name != written:
            renamed.append(f"{written} as {name}")
        taken.add(name.lower())
        columns[name] = _storable(frame.iloc[:, index])
    if renamed:
        kept = Message(
            "Some fields are kept under new names, to avoid a clash: {fields}.",
            fields=listing(renamed, 20),
        )
        warn(NOTE, "fields_renamed", kept)
    return columns


def _storable(values: pd.Series) -> pa.Array:
    types = pa.types
    try:
        column = pa.array(values, from_pandas=True)
        column = column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
        if types.is_timestamp(column.type):
            if column.type.tz is None and values.equals(values.dt.normalize()):
                return column.cast(pa.date32())  # pandas reads a date as a time
            # A GeoPackage holds times in UTC only; a time without a zone is kept as written.
            return column.cast(pa.timestamp("ms", "UTC"), safe=False)
        simple = (types.is_integer, types.is_floating, types.is_boolean, types.is_date32)
        texts = (types.is_string, types.is_large_string, types.is_binary)
        if any(test(column.type) for test in (*simple, *texts)):
            return column
    except (pa.ArrowException, TypeError, AttributeError, OverflowError):
        pass
    missing = values.isna().tolist()
    return pa.array(
        [None if gone else str(value) for value, gone in zip(values, missing, strict=True)],
        pa.string(),
    )


def read_record(path: PathLike) -> dict[str, str]:
    """Return ``georisk_run`` as it is stored. A file that has none gives nothing."""
    try:
        with closing(sqlite3.connect(path)) as database:
            return dict(database.execute(f"SELECT key, value FROM {RUN_TABLE}"))
    except sqlite3.Error:
        return {}


def write_record(path: Path, kind: str, version: int, entries: Mapping[str, Any]) -> None:
    """Write ``georisk_run``: what kind of file this is, and how it was made.

    Text is stored as it is, and everything else as JSON.
    """
    record = {"format": kind, "format_version": version, "georisk_version": __version__, **entries}
    values = [
        value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)
        for value in record.values()
    ]
    write_layer(path, RUN_TABLE, pa.table({"key": list(record), "value": values}))


def write_styles(
    path: Path, styles: Mapping[str, str], polish: Mapping[str, str] | None = None
) -> None:
    """Store a QML style as the default of each named layer, and any Polish one beside it."""
    rows = [
        {
            "f_table_catalog": "",
            "f_table_schema": "",
            "f_table_name": layer,
            "f_geometry_column": GEOMETRY,
            "styleName": layer + suffix,
            "styleQML": qml,
            "styleSLD": "",
            "useAsDefault": not suffix,
            "description": "georisk po polsku" if suffix else "georisk default",  # not prose
            "owner": "",
            "ui": "",
        }
        for suffix, chosen in ((" (pl)", polish or {}), ("", styles))
        for layer, qml in chosen.items()
    ]
    # QGIS sorts by update_time, and finds no style at all without that column.
    never = pa.nulls(len(rows), pa.timestamp("ms", "UTC"))
    write_layer(
        path, "layer_styles", pa.Table.from_pylist(rows).append_column("update_time", never)
    )
