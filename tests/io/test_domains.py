"""Fields with coded-value domains."""

import sqlite3
import subprocess
import zipfile
from contextlib import closing

import pytest

from georisk import InputError
from tests.conftest import require, system_python_has
from tests.helpers import ROUTE, frame, line, save, table

SHORT = line((20, 20), (120, 20))
#: With these, a material's points are all the points.
REST = {"compensation": "0 points", "connections": "0 points", "condition": "0 points"}
GEODATABASE = """
import sys
from osgeo import gdal, ogr
data = gdal.GetDriverByName("OpenFileGDB").Create(sys.argv[1], 0, 0, 0, gdal.GDT_Unknown)
meanings = {"1": "żeliwo", "2": "PE"}
data.AddFieldDomain(ogr.CreateCodedFieldDomain("m", "", ogr.OFTInteger, ogr.OFSTNone, meanings))
layer = data.CreateLayer("mains", None, ogr.wkbLineString)
field = ogr.FieldDefn("f", ogr.OFTInteger)
field.SetDomainName("m")
layer.CreateField(field)
feature = ogr.Feature(layer.GetLayerDefn())
feature["f"] = 1
feature.SetGeometry(ogr.CreateGeometryFromWkt(sys.argv[2]))
layer.CreateFeature(feature)
data = None
"""


@pytest.fixture
def coded(tmp_path, grids):
    """Write two lines whose field ``f`` has a domain, in the tables of the GeoPackage standard."""

    def write(codes, meanings):
        path = save(frame(ROUTE, SHORT, f=codes), tmp_path / "n.gpkg", layer="mains")
        with closing(sqlite3.connect(path)) as database, database:
            database.executescript(
                """CREATE TABLE gpkg_data_columns (table_name TEXT, column_name TEXT, name TEXT,
                    title TEXT, description TEXT, mime_type TEXT, constraint_name TEXT);
                CREATE TABLE gpkg_data_column_constraints (constraint_name TEXT,
                    constraint_type TEXT, value TEXT, min NUMERIC, min_is_inclusive BOOLEAN,
                    max NUMERIC, max_is_inclusive BOOLEAN, description TEXT);
                INSERT INTO gpkg_data_columns (table_name, column_name, constraint_name)
                    VALUES ('mains', 'f', 'd')"""
            )
            database.executemany(
                "INSERT INTO gpkg_data_column_constraints (constraint_name, constraint_type, "
                "value, description) VALUES ('d', 'enum', ?, ?)",
                meanings.items(),
            )
        return path

    return write


def of_lines(result, column="resistance"):
    return table(result.output, "segments").drop_duplicates("pipeline_id")[column].tolist()


def test_meanings_are_scored_and_written_also_from_a_zip(assess, coded, tmp_path):
    with zipfile.ZipFile(tmp_path / "n.zip", "w") as archive:
        archive.write(coded(["A", "B"], {"A": "steel", "B": "PE"}), "n.gpkg")
    result = assess(tmp_path / "n.zip", material_field="f", **REST)
    assert (of_lines(result), of_lines(result, "f")) == ([12.5, 5], ["steel", "PE"])


def test_meanings_in_a_geodatabase(assess, grids, tmp_path):
    python = require(system_python_has("osgeo.gdal"), "GDAL for Python")
    subprocess.run([python, "-c", GEODATABASE, tmp_path / "n.gdb", ROUTE.wkt], check=True)
    assert of_lines(assess(tmp_path / "n.gdb", crs=2180, material_field="f", **REST)) == [12.5]


@pytest.mark.parametrize(
    ("option", "meanings", "points", "is_confirmed"),
    [
        ("category_field", {2: "category II", 3: "III (up to 6 mm/m)"}, [64.5, 36.5], True),
        ("category_field", {1: "IV", 2: "III"}, [12, 36.5], True),
        ("category_field", {1: "weak", 2: "fair"}, [90, 64.5], False),
        ("resistance_field", {65: "65 points", 12.5: "new (12,5)"}, [65, 12.5], True),
        ("resistance_field", {1: "65", 2: "30"}, [65, 30], True),
        ("resistance_field", {60: "steel", 70: "steel"}, [60, 70], False),
    ],
)
def test_codes_that_are_the_values(assess, coded, option, meanings, points, is_confirmed):
    result = assess(coded(list(meanings), meanings), **{option: "f"})
    assert of_lines(result) == points
    assert ("codes_taken_as_values" in str(result.findings)) != is_confirmed


@pytest.mark.parametrize("option", ["category_field", "resistance_field"])
@pytest.mark.parametrize("meaning", ["Unknown", "4 - nieznana", "not surveyed"])
def test_code_for_unknown_is_no_number(assess, coded, option, meaning):
    with pytest.raises(InputError, match=f"feature 2: 'f' is '{meaning}'"):
        assess(coded([2, 4], {2: "II", 4: meaning}), **{option: "f"})


def test_ids_stay_the_codes(assess, coded):
    result = assess(coded([7, 8], {7: "North", 8: "South"}), id_field="f")
    assert of_lines(result, "pipeline_id") == ["7", "8"]


def test_condition_takes_meanings_and_refuses_codes(assess, coded):
    path = coded([1, 2], {1: "active", 2: "shut"})
    assert assess(path, where="f = 'active' AND 1 = 1").length_m == 300
    for condition in ("f <> 2", "f IN ('1')", "coalesce(f, 0) != 2"):
        with pytest.raises(InputError, match="Write 'active' for 1, 'shut' for 2"):
            assess(path, where=condition)
