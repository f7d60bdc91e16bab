"""The layer that ADBC fills, judged by the same rows written by GDAL."""

import sqlite3
import sys
import threading
from contextlib import closing
from datetime import date

import numpy as np
import pyarrow as pa
import pytest
import shapely
from pyproj import CRS

from georisk._io.geopackage.database import Database
from georisk._io.geopackage.repeated_layer import write_repeats
from georisk._io.geopackage.writing import GEOMETRY, wkb, write_layer

CS92 = CRS("EPSG:2180")
LINES = shapely.linestrings(np.random.default_rng(0).uniform(3e5, 4e5, (70, 3, 2)))


def repeats(count, share=0.7):
    random = np.random.default_rng(1)
    for year in range(2000, 2000 + count):
        gaps = random.random(len(LINES)) < 0.3
        fields = {
            "id": np.arange(len(LINES)) + 2**40,
            "year": np.full(len(LINES), year, dtype=np.int32),
            "name": pa.array(["Łódź '1'; --"] * len(LINES), mask=gaps),
            "value": pa.array(random.normal(size=len(LINES)), mask=~gaps),
            "day": pa.repeat(date(year, 7, 1), len(LINES)),
        }
        yield pa.record_batch(fields), random.random(len(LINES)) < share * (year != 2001)


def content(path):
    queries = (
        "SELECT * FROM t",
        "SELECT type, name, sql FROM sqlite_master WHERE name != 't_day' ORDER BY name",
        "SELECT table_name, data_type, srs_id FROM gpkg_contents",
        "SELECT round(min_x, 6), round(min_y, 6), round(max_x, 6), round(max_y, 6) "
        "FROM gpkg_contents",
        "SELECT * FROM gpkg_ogr_contents",
        "SELECT * FROM gpkg_extensions",
        "SELECT * FROM sqlite_sequence",
        "SELECT id FROM rtree_t_geom ORDER BY id",
        "SELECT rtreecheck('rtree_t_geom')",
    )
    with closing(sqlite3.connect(path)) as database:
        return [database.execute(query).fetchall() for query in queries]


@pytest.fixture(params=["ADBC", "GDAL"])
def writer(request, monkeypatch):
    if request.param == "GDAL":
        monkeypatch.setitem(sys.modules, "adbc_driver_sqlite", None)


@pytest.mark.parametrize(("count", "share"), [(1, 0.0), (1, 0.1), (3, 0.1), (1, 1.0), (60, 0.7)])
def test_file_holds_what_gdal_would_write(tmp_path, writer, count, share):
    (folder := tmp_path / "Żółć! #1 100%25 ;'").mkdir()
    write_repeats(folder / "ours.gpkg", "t", LINES, CS92, repeats(count, share), indexed="day")
    parts = [
        pa.table(fields).append_column(GEOMETRY, wkb(LINES)).filter(chosen)
        for fields, chosen in repeats(count, share)
    ]
    write_layer(folder / "gdal.gpkg", "t", pa.concat_tables(parts), "LineString", CS92)
    assert content(folder / "ours.gpkg") == content(folder / "gdal.gpkg")


def test_interruption_leaves_no_thread_and_no_lock(tmp_path, writer):
    def interrupted():
        yield from repeats(5)
        raise KeyboardInterrupt

    threads = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        write_repeats(tmp_path / "a.gpkg", "t", LINES, CS92, interrupted(), indexed="day")
    assert threading.active_count() == threads
    with closing(sqlite3.connect(tmp_path / "a.gpkg", timeout=0)) as database:
        database.execute("BEGIN EXCLUSIVE")


@pytest.mark.parametrize("count", [1, 40])
def test_failed_write_is_raised_and_stops_the_work(tmp_path, monkeypatch, count):
    def fail(*_):
        raise OSError("no space left")

    monkeypatch.setattr(Database, "insert", fail)
    rest = repeats(count)
    with pytest.raises(OSError, match="no space left"):
        write_repeats(tmp_path / "a.gpkg", "t", LINES, CS92, rest, indexed="day")
    assert len(list(rest)) >= count - 3
