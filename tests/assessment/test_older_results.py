"""A result of format 1 is read with the fields that a new run of the same study stores."""

import shutil
import sqlite3
from contextlib import closing

import pandas as pd
import pytest

import georisk
from georisk._assessment.stored_verdict import verdict_of
from georisk._results.stored import open_result
from tests.conftest import ROOT
from tests.helpers import centres, frame, line, write_grid

ADDED = {
    "risk_by_year": "slider_time",
    "segments": "utilisation_max route_id route_from_m route_to_m route_reversed",
    "hazard_zones": "end_pipeline_id utilisation_max route_id route_from_m route_to_m",
    "compensators": "azimuth route_id route_chainage_m route_from_m route_to_m",
    "years": "length_beyond_admissible_m",
}
ADDED_KEYS = [
    *("route_count", "length_beyond_admissible_m", "utilisation_max"),
    *("length_over_last_year_m", "length_axial_only_m", "worst_zones"),
]


def as_format_1(path):
    older = shutil.copy(path, path.with_name("older.gpkg"))
    with closing(sqlite3.connect(older)) as database:
        database.execute("DROP INDEX risk_by_year_slider_time")
        for layer, names in ADDED.items():
            for name in names.split():
                database.execute(f"ALTER TABLE {layer} DROP COLUMN {name}")
        keys = ", ".join(f"'$.{key}'" for key in ADDED_KEYS[:-1])
        database.executescript(
            "UPDATE georisk_run SET value = '1' WHERE key = 'format_version';"
            f"UPDATE georisk_run SET value = json_remove(value, {keys}) WHERE key = 'summary'"
        )
    return older


@pytest.mark.parametrize("size", [1, 5])
def test_derived_fields_equal_stored_ones(assess, folder, size):
    x = centres()[0]
    for year in (2019, 2020):
        write_grid(folder / f"s_{year}.tif", [size * (x - 200) / 200 / (year - 2018), 0 * x, 0 * x])
    lines = frame(line((450, 50), (20, 50)), line((20, 90), (300, 100), (390, 200)))
    new = open_result(assess(lines).output)
    old = open_result(as_format_1(new.path))
    for name in list(ADDED)[1:]:
        assert set(old.layer(name)) == set(new.layer(name))
        pd.testing.assert_frame_equal(
            old.layer(name), new.layer(name), check_like=True, check_dtype=False
        )
    for key in ADDED_KEYS:
        assert old.fact("summary")[key] == new.fact("summary")[key], key
    assert {*map(str, verdict_of(old).findings)} == {*map(str, verdict_of(new).findings)}


def test_released_file(tmp_path):
    stored = open_result(shutil.copy(ROOT / "tests/fixtures/v1/result.gpkg", tmp_path / "a!b.gpkg"))
    assert stored.panels is None and not verdict_of(stored).all_clear
    assert stored.segments.route_to_m.equals(stored.segments.to_m)
    assert len(stored.zone_runs()[0]) == stored.fact("summary")["zone_count"] > 0


def test_older_result_compares_with_one_that_joins_its_features(assess, folder, tmp_path):
    x = centres()[0]
    write_grid(folder / "s_2019.tif", [4 + 0 * x, 0 * x, 0 * x])
    lines = frame(line((80, 50), (45, 50)), line((20, 50), (45, 50)), route_id=["G1", "G2"])
    older = as_format_1(assess(lines, no_join=True).output)
    change = georisk.compare(older, assess(lines).output)
    assert (change.zone_count, change.length_beyond_admissible_m) == ([2, 1], [60, 60])
    assert change.risk_change_max == 0 and "different routes" in change.warnings[0]
