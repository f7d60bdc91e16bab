"""Features kept in a table: as WKT in a column, or as points in the columns x and y."""

import re
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from georisk._feedback import listing
from georisk._io.tables.files import TABLE_SUFFIXES, read_table
from georisk._io.tables.table import Table
from georisk._io.text import fold, read_text
from georisk._io.vectors.layer_choice import Wanted
from georisk._language import Message
from georisk.errors import InputError

_WKT_NAME = re.compile(r"wkt(?:_geom)?|_wkt\w*|(?:the_)?geom(?:etry|etria)?")
_PAIRS = (("x", "y"), ("easting", "northing"))


def is_tabled(path: Path) -> bool:
    """Say whether a file is a plain table. One whose types stand in a .csvt is left to GDAL."""
    return path.suffix.lower() in TABLE_SUFFIXES and not path.with_suffix(".csvt").exists()


def read_tabled(path: Path, wanted: Wanted, encoding: str | None) -> tuple[Table, gpd.GeoSeries]:
    """Return the attributes and the shapes. Their system is that of a .prj beside the file."""
    sheets = [name for name in wanted.layers if name != path.stem]
    table = read_table(path, _is_header, encoding=encoding, sheet=sheets)
    names = [name for name in table.frame.columns if _WKT_NAME.fullmatch(fold(name))]
    pair = next((pair for pair in _PAIRS if all(map(table.find, pair))), None)
    if len(names) == 1:
        shapes = _from_wkt(table, names[0])
    elif pair and not names and wanted.dimension == 0:
        xy = np.column_stack([table.numbers(name) for name in pair])
        shapes = shapely.points(xy)
        shapes[np.isnan(xy).any(axis=1)] = None
    else:
        raise InputError(
            Message(
                "{file} needs one column WKT with the shapes, or for points the columns x and y. "
                "It has: {columns}.",
                file=path,
                columns=listing(table.frame.columns, 30),
            )
        )
    system = path.with_suffix(".prj")
    crs = read_text(system) if system.is_file() else None
    cells = table.frame.astype(object)
    return replace(table, frame=cells.mask(cells == "", None)), gpd.GeoSeries(shapes, crs=crs)


def _is_header(cells: list[str]) -> bool:
    return any(map(_WKT_NAME.fullmatch, cells)) or any({*pair} <= {*cells} for pair in _PAIRS)


def _from_wkt(table: Table, column: str) -> np.ndarray:
    texts = table.texts(column)
    shapes = shapely.from_wkt([text or None for text in texts], on_invalid="ignore")
    if (bad := shapely.is_missing(shapes) & (texts != "")).any():
        raise InputError(
            Message(
                "{file}: {rows}: {column!r} is no shape in WKT. A spreadsheet cuts a cell at "
                "32,767 characters, so save long shapes in a GeoPackage.",
                file=table.name,
                rows=table.rows(bad),
                column=column,
            )
        )
    return shapes
