"""The packed R-tree, judged by SQLite's own check and by GDAL's use of it."""

import sqlite3
from contextlib import closing

import geopandas as gpd
import numpy as np
import pyogrio
import pytest
import shapely

from tests.helpers import SOUTH, WEST, frame, line, uniform, write_grid


def assert_sound(path):
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("SELECT rtreecheck('rtree_risk_by_year_geom')").fetchone() == (
            "ok",
        )
        assert database.execute("PRAGMA integrity_check").fetchone() == ("ok",)
    assert pyogrio.read_info(path, "risk_by_year")["capabilities"]["fast_spatial_filter"]
    rows = gpd.read_file(path, layer="risk_by_year", fid_as_index=True)
    for corner in np.random.default_rng(1).uniform(0, 250, (6, 2)) + (WEST, SOUTH):
        box = (*corner, *corner + 90)
        found = gpd.read_file(path, layer="risk_by_year", bbox=box, fid_as_index=True)
        assert sorted(found.index) == rows.index[rows.intersects(shapely.box(*box))].tolist()


@pytest.mark.parametrize(("lines", "length"), [(1, 1000), (3, 10), (40, 1.5)])
def test_index_finds_exactly_the_rows_in_a_box(assess, folder, lines, length):
    random = np.random.default_rng(0)
    for year in range(2018, 2022):
        write_grid(folder / f"s_{year}.tif", uniform(1, 0, 0))
    shapes = [line(*random.uniform(0, 300, (2, 2))) for _ in range(lines)]
    network = frame(*shapes, laid=random.choice([1990, 2020, 2021], lines))
    assert_sound(assess(network, segment_length=length, laid_field="laid").output)


def test_index_follows_later_edits(assess, grids):
    output = assess(segment_length=1).output
    moved = gpd.read_file(output, layer="risk_by_year").translate(0, 55).to_frame("geometry")
    moved.to_file(output, layer="risk_by_year", mode="a")
    with closing(sqlite3.connect(output, isolation_level=None)) as database:
        database.execute("DELETE FROM risk_by_year WHERE fid % 3 > 0")
    assert_sound(output)


@pytest.mark.parametrize("segments", [1, 51, 52, 103, 2602])
def test_every_row_can_be_deleted(assess, grids, segments):
    output = assess(segment_length=300 / segments, years=2019).output
    with closing(sqlite3.connect(output)) as database:
        for fid in range(segments, 0, -1):
            database.execute("DELETE FROM risk_by_year WHERE fid = ?", [fid])
        assert database.execute("SELECT count(*) FROM rtree_risk_by_year_geom").fetchone() == (0,)
        assert database.execute("SELECT rtreecheck('rtree_risk_by_year_geom')").fetchone() == (
            "ok",
        )
