"""Pipelines as they come out of decades of CAD and GIS."""

import sqlite3
import struct
import zipfile
from contextlib import closing

import numpy as np
import pyarrow as pa
import pyogrio
import pytest
import shapely

from georisk import InputError
from georisk._feedback import collect_warnings
from georisk._io.geopackage.writing import source_columns
from georisk._io.vectors.features import read_lines
from georisk._options.lines import LineOptions
from tests.helpers import (
    ROUTE,
    SOUTH,
    STRAINS,
    WEST,
    expected_strains,
    frame,
    line,
    linear_field,
    save,
    table,
)

pytestmark = pytest.mark.usefixtures("grids")
REST = {"compensation": "none", "connections": 0, "condition": "good", "material_field": "m"}


def zipped(path, inside=""):
    with zipfile.ZipFile(path.with_name("packed.zip"), "w") as archive:
        for file in path.parent.glob(f"{path.stem}.*"):
            archive.write(file, inside + file.name)
    return path.with_name("packed.zip")


def from_wkb(path, geometry):
    data = pa.table({"geometry": pa.array([geometry], pa.binary())})
    pyogrio.write_arrow(
        data, path, geometry_name="geometry", geometry_type="Unknown", crs="EPSG:2180"
    )
    return path


@pytest.mark.parametrize(
    "name",
    ["l.gpkg", "l.shp", "l.shp zip", "l.shp zip/folder/", "l.geojson", "l.kml", "l.dxf", "l.gdb"],
)
def test_formats(assess, tmp_path, name):
    file, _, packing = name.partition(" ")
    lines = frame(ROUTE).to_crs(4326) if file == "l.kml" else frame(ROUTE)
    path = save(lines, tmp_path / file, driver={"l.gdb": "OpenFileGDB", "l.kml": "KML"}.get(file))
    path = zipped(path, packing[4:]) if packing else path
    rows = table(assess(path, years=2019, crs="EPSG:2180" if file == "l.dxf" else None).output)
    assert rows[STRAINS].to_numpy() == pytest.approx(
        expected_strains(ROUTE, linear_field), abs=1e-4
    )


def test_fiona_collection(assess, route):
    with pytest.importorskip("fiona").open(route) as collection:
        assert assess(collection).length_m == 300


def test_several_line_layers_are_listed(assess, tmp_path):
    path = save(frame(shapely.Point(0, 0)), tmp_path / "all.gpkg", layer="valves")
    save(frame(ROUTE), path, layer="gas")
    assert assess(path).length_m == 300
    save(frame(line((50, 50), (90, 50))), path, layer="water")
    with pytest.raises(InputError, match=r"gas, water\. Choose one with layer="):
        assess(path)
    assert assess(path, layer="water").length_m == 40


def test_layers_of_a_drawing_are_told_apart(assess, tmp_path):
    path = save(frame(ROUTE, line((0, 0), (9, 0)), Layer=["gaz", "ramka"]), tmp_path / "map.dxf")
    with pytest.raises(InputError, match="gaz, ramka"):
        assess(path, crs=2180)
    assert assess(path, crs=2180, layer="gaz").length_m == 300


def test_old_esri_prj(assess, tmp_path):
    path = save(frame(ROUTE, dn=[300]), tmp_path / "l.shp")
    path.with_suffix(".prj").write_text(
        'PROJCS["ETRS89_Poland_CS92",GEOGCS["GCS_ETRS_1989",DATUM["D_ETRS_1989",SPHEROID["GRS_1980",'
        '6378137,298.257222101]],PRIMEM["Greenwich",0],UNIT["Degree",0.017453292519943295]],'
        'PROJECTION["Transverse_Mercator"],PARAMETER["latitude_of_origin",0],'
        'PARAMETER["central_meridian",19],PARAMETER["scale_factor",0.9993],'
        'PARAMETER["false_easting",500000],PARAMETER["false_northing",-5300000],UNIT["Meter",1]]'
    )
    result = assess(path)
    assert (result.length_m, result.length_no_data_m, result.warnings) == (300, 0, [])


def test_projected_geojson_that_does_not_say_so(assess, tmp_path):
    (tmp_path / "l.geojson").write_text(shapely.to_geojson(ROUTE), "utf-16")
    with pytest.raises(InputError, match="crs="):
        assess(tmp_path / "l.geojson")
    assert assess(tmp_path / "l.geojson", crs="EPSG:2180").length_m == 300


def test_z_m_and_arcs_give_plan_chainage(assess, tmp_path):
    x, y = WEST + 100, SOUTH + 100
    measured = struct.pack("<BII8d", 1, 3002, 2, x, y, np.nan, 5, x + 30, y + 40, 900, 7)
    assert assess(from_wkb(tmp_path / "zm.gpkg", measured)).length_m == 50
    arc = struct.pack("<BII6d", 1, 8, 3, x, y, x + 100, y + 100, x + 200, y)
    assert assess(from_wkb(tmp_path / "arc.gpkg", arc)).length_m == pytest.approx(314.16, abs=0.1)


def test_features_that_are_not_lines_are_skipped_and_named(assess):
    shapes = [
        None,
        ROUTE,
        shapely.LineString(),
        ROUTE.centroid,
        ROUTE.envelope,
        line((9, 9), (9, 9)),
    ]
    mixed = shapely.GeometryCollection([ROUTE.centroid, ROUTE.offset_curve(5)])
    result = assess(
        frame(*shapes, mixed, n=list("abcdefg"), r=[None, 50, *[None] * 4, 50]),
        id_field="n",
        resistance_field="r",
    )
    assert result.length_m == 600
    assert "skipped 5 of 7" in result.warnings[0]
    assert "a, c, d, e, f" in result.warnings[0]


def test_clashing_fields_are_kept_under_stated_names(assess):
    fields = {
        "fid": [7],
        "geom": ["g"],
        "RISK": [1.5],
        "Year": [1970],
        "dn": [1],
        "DN": [2],
        "src_fid": [3],
    }
    result = assess(frame(ROUTE, **fields))
    kept = table(result.output, "segments").iloc[0]["src_fid_2":].to_dict()
    assert kept == {
        "src_fid_2": 7,
        "src_geom": "g",
        "src_RISK": 1.5,
        "src_Year": 1970,
        "dn": 1,
        "src_DN": 2,
        "src_fid": 3,
    }
    assert "RISK as src_RISK" in result.warnings[0]


def test_renamed_ids_and_fields_are_only_notes():
    with collect_warnings() as warnings:
        lines = read_lines(frame(ROUTE, ROUTE, n=["a", "a"], fid=[1, 2]), LineOptions(id_field="n"))
        source_columns(lines.table.frame, reserved=())
    found = [(warning.level, warning.code) for warning in warnings]
    assert found == [("note", "ids_renamed"), ("note", "fields_renamed")]


def test_id_held_as_primary_key(assess, tmp_path):
    path = save(frame(ROUTE, ROUTE.offset_curve(5), nr=[17, 40]), tmp_path / "l.gpkg", FID="nr")
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("SELECT name FROM pragma_table_info('l') WHERE pk").fetchone() == (
            "nr",
        )
    rows = table(assess(path, id_field="nr", segment_length=300).output, "segments")
    assert (rows.pipeline_id.tolist(), rows.nr.tolist()) == (["17", "40"], [17, 40])


def test_duplicate_ids_stay_separate_lines(assess):
    lines = frame(*map(ROUTE.offset_curve, (1, 5, 10, 15)), n=["A", "A", "A (2)", None])
    rows = table(assess(lines, id_field="n", segment_length=300).output, "segments")
    assert rows.pipeline_id.tolist() == ["A", "A (3)", "A (2)", "#4"]


@pytest.mark.parametrize("pack", [lambda path: path, zipped])
@pytest.mark.parametrize("encoding", ["cp1250", "utf-8"])
def test_polish_text_without_a_cpg(assess, tmp_path, encoding, pack):
    path = save(frame(ROUTE, m=["żeliwo"], ulica=["Śląska"]), tmp_path / "l.shp", encoding=encoding)
    path.with_suffix(".cpg").unlink()
    row = table(assess(pack(path), **REST).output, "segments").iloc[0]
    assert (row.m, row.ulica, row.resistance) == ("żeliwo", "Śląska", 57.5)


def test_other_code_page_asks_for_the_encoding(assess, tmp_path):
    path = save(frame(ROUTE, m=["żeliwo"]), tmp_path / "l.shp", encoding="cp852")
    path.with_suffix(".cpg").unlink()
    with pytest.raises(InputError, match="encoding="):
        assess(path, **REST)
    assert table(assess(path, encoding="cp852", **REST).output, "segments").m[0] == "żeliwo"


def test_malformed_geojson_feature_is_not_lost_silently(assess, tmp_path):
    path = save(frame(ROUTE, ROUTE), tmp_path / "l.geojson")
    path.write_text(path.read_text().replace('"Feature",', '"feature",', 1))
    with pytest.raises(InputError, match="only 1 of its 2 features"):
        assess(path)
