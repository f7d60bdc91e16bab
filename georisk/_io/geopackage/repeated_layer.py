"""A large layer whose rows repeat the same lines, such as one row a segment and year.

GDAL makes the empty table with its index and triggers, and ADBC's SQLite driver fills it. That is
faster than GDAL's own writing and leaves Python's lock free, so a thread does it while the caller
computes the next rows. Where that driver does not load, GDAL writes the same rows.
"""

import sqlite3
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from itertools import chain
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely
from pyproj import CRS

from georisk._io.geopackage.database import Database
from georisk._io.geopackage.driver import driver_failure
from georisk._io.geopackage.spatial_index import PackedIndex
from georisk._io.geopackage.writing import GEOMETRY, wkb, write_layer

#: The fields of one row for each line, and a mask of the lines that this repeat has.
Repeat = tuple[pa.RecordBatch, np.ndarray]

_WAITING = 2  # repeats, at most

# What a GeoPackage puts before a geometry's WKB. The box is min x, max x, min y and max y.
_HEADER = np.dtype([("start", "S4"), ("srs_id", "<i4"), ("box", "<f8", 4)])
_START = b"GP\x00\x03"  # version 1, little-endian, with a box in x and y


def write_repeats(
    path: Path, name: str, lines: np.ndarray, crs: CRS, repeats: Iterable[Repeat], indexed: str
) -> None:
    """Add a layer to a draft, with a spatial index and an index on the field `indexed`."""
    repeats = iter(repeats)
    first = next(repeats)
    shapes = wkb(lines)
    empty = pa.Table.from_batches([first[0]]).append_column(GEOMETRY, shapes).slice(0, 0)
    index = f'CREATE INDEX "{name}_{indexed}" ON "{name}" ("{indexed}")'
    if driver_failure() is not None:
        rows = (
            fields.append_column(GEOMETRY, shapes).filter(chosen)
            for fields, chosen in chain([first], repeats)
        )
        with _stream(empty.schema, rows) as stream:
            write_layer(path, name, stream, "LineString", crs)
        with closing(sqlite3.connect(path)) as file:
            file.execute(index)
        return
    write_layer(path, name, empty, "LineString", crs)
    with Database(path) as database, _without_triggers(database, name):
        database.run(index)
        table = _Table(database, name, lines, shapes)
        with ThreadPoolExecutor(1) as thread:
            waiting = deque([thread.submit(table.add, *first)])
            for repeat in repeats:
                waiting.append(thread.submit(table.add, *repeat))
                if len(waiting) > _WAITING:
                    waiting.popleft().result()
            for writing in waiting:
                writing.result()
        table.finish()


@contextmanager
def _stream(schema: pa.Schema, rows: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatchReader]:
    """Hand rows to GDAL. Their errors and Ctrl-C are raised afterwards, as it would garble them."""
    stopped = []

    def until_stopped() -> Iterator[pa.RecordBatch]:
        try:
            yield from rows
        except BaseException as error:
            stopped.append(error)

    yield pa.RecordBatchReader.from_batches(schema, until_stopped())
    if stopped:
        raise stopped[0]


@contextmanager
def _without_triggers(database: Database, table: str) -> Iterator[None]:
    """They call functions that only GDAL has, and `_Table` does their work in bulk."""
    triggers = database.rows(
        f"SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = '{table}'"
    )
    for name, _ in triggers:
        database.run(f'DROP TRIGGER "{name}"')
    yield
    for _, statement in triggers:
        database.run(statement)


def _as_stored(column: pa.Array) -> pa.Array:
    """Write dates and times as the text that a GeoPackage holds."""
    if pa.types.is_timestamp(column.type):
        coded = column.dictionary_encode()
        texts = np.datetime_as_string(coded.dictionary.to_numpy(), "ms", "UTC")
        return pa.array(texts.tolist(), pa.string()).take(coded.indices)
    return column.cast(pa.string()) if column.type == pa.date32() else column


class _Table:
    """Fills an empty table, and keeps what the file says about it true."""

    def __init__(self, database: Database, name: str, lines: np.ndarray, shapes: pa.Array) -> None:
        self._database, self._name = database, name
        self._boxes = shapely.bounds(lines)[:, [0, 2, 1, 3]]
        [(srs_id,)] = database.rows(f"SELECT srs_id FROM gpkg_contents WHERE table_name = '{name}'")
        headers = np.empty(len(lines), _HEADER)
        headers["start"], headers["srs_id"], headers["box"] = _START, srs_id, self._boxes
        packed = pa.array(headers.view(f"V{_HEADER.itemsize}").tolist(), pa.binary())
        self._blobs = pc.binary_join_element_wise(packed, shapes, b"")
        self._index = PackedIndex(database, f"rtree_{name}_{GEOMETRY}", self._boxes)
        self._used, self._count = np.zeros(len(lines), dtype=bool), 0

    def add(self, fields: pa.RecordBatch, chosen: np.ndarray) -> None:
        columns = map(_as_stored, fields.columns)
        rows = pa.record_batch([*columns, self._blobs], names=[*fields.schema.names, GEOMETRY])
        self._database.insert(self._name, rows if chosen.all() else rows.filter(chosen))
        self._index.add(chosen)
        self._used |= chosen
        self._count += int(chosen.sum())

    def finish(self) -> None:
        if not self._count:
            return
        self._index.finish()
        low, high = self._boxes[self._used].min(axis=0), self._boxes[self._used].max(axis=0)
        this = f"WHERE table_name = '{self._name}'"
        self._database.run(
            f"UPDATE gpkg_contents SET min_x = ?, max_x = ?, min_y = ?, max_y = ? {this}",
            pa.record_batch({"w": low[:1], "e": high[1:2], "s": low[2:3], "n": high[3:]}),
        )
        self._database.run(f"UPDATE gpkg_ogr_contents SET feature_count = {self._count} {this}")
