"""What databases write for unknown, in lines and panels; and ArcGIS's dates."""

import pandas as pd
import pytest
import shapely

from georisk import InputError
from georisk._io.tables.cells import parse_dates
from georisk._io.tables.placeholders import is_placeholder_date
from tests.helpers import ROUTE, frame, line, panels, save, table

SHORT = line((20, 20), (120, 20))
BOX = shapely.box(0, 0, 600, 300)
POINT_METHOD = {"material": "PE", "compensation": "none", "condition": "good"}


def levels(result):
    return {item["code"]: item["level"] for item in result.findings}


@pytest.mark.parametrize(
    ("cells", "days"),
    [
        (["Tue, 01 Jan 1980 00:00:00 GMT"], ["1980-01-01"]),
        ([315_532_800_000.0, -315_619_200_000, None], ["1980-01-01", "1960-01-01", "NaT"]),
        ([315_532_800_000, 31 * 86_400_000], ["1980-01-01", "1970-02-01"]),
        ([315_532_800], ["NaT"]),  # seconds, or milliseconds
        (["201906301215"], ["NaT"]),  # not a day in 1976
    ],
)
def test_dates_of_arcgis(cells, days):
    assert parse_dates(cells, str).astype(str).tolist() == days


def test_placeholder_dates_in_every_form():
    unknown = [0, -1, 9999, -9999, "0,0", "0000-00-00", "0001-01-01", "30.12.1899", 99991231, 1900]
    unknown += ["12/30/1899 0:00", "Thu, 01 Jan 1970 00:00:00 GMT", pd.Timestamp("1900-01-01")]
    unknown += [-2_209_161_600_000, 253_402_214_400_000, -3_600_000, "2099-12-31"]
    real = [1970, 1899, "1970-01-02", "1900-06-01", 2019, 43830, 315_532_800_000, None, "soon"]
    assert is_placeholder_date(unknown + real).tolist() == [True] * len(unknown) + [False] * 9


@pytest.mark.parametrize("value", [0, 9999, "1899-12-30", "1970-01-01", "9999-12-31"])
@pytest.mark.parametrize("name", ["n.gpkg", "n.geojson"])
def test_placeholder_for_the_laying_is_an_empty_cell(assess, grids, tmp_path, value, name):
    result = assess(save(frame(ROUTE, rok=[value]), tmp_path / name), laid_field="rok")
    assert levels(result).items() >= {
        ("placeholder_as_empty", "note"),
        ("laid_field_empty", "open"),
    }
    assert (result.length_m, result.risk_max) == (300, assess().risk_max)


def test_first_day_of_1970_can_be_declared_real(assess):
    lines, options = frame(ROUTE, rok=["1970-01-01"]), {"laid_field": "rok", "panels": panels(BOX)}
    assert 'as_written="rok"' in assess(lines, **options).warnings[1]
    assert assess(lines, as_written="rok", **options).warnings == []


@pytest.mark.parametrize(
    ("options", "values"),
    [
        ({"resistance_field": "f"}, [65, 0]),
        ({"connections_field": "f", **POINT_METHOD}, ["2", "0,0"]),
        ({"threshold_field": "f"}, [50, 99]),
    ],
)
def test_value_that_can_be_real_is_open_until_declared(assess, grids, options, values):
    lines = frame(ROUTE, SHORT, f=values)
    result = assess(lines, **options)
    assert levels(result)["maybe_placeholder"] == "open"
    assert "feature 2: 'f'" in result.warnings[0]
    assert assess(lines, as_written="F", **options).warnings == []


def test_placeholder_for_a_count_or_a_threshold(assess, grids):
    lines = frame(ROUTE, f=[9999])
    with pytest.raises(InputError, match="'f' is '9999'"):
        assess(lines, connections_field="f", **POINT_METHOD)
    result = assess(lines, threshold_field="f", threshold=40)
    assert set(table(result.output, "segments").threshold) == {40}
    assert levels(result)["threshold_field_empty"] == "open"


@pytest.mark.parametrize(
    ("name", "value", "given"),
    [
        ("depth", 9999, 800),
        ("depth", 0, 800),
        ("thickness", 99, 3),
        ("offset", 999, 0),
        ("c", 9999, 2),
        ("azimuth", -1, 90),
        ("dip", -9999, 0),
        ("start", "1899-12-30", 2019),
        ("start", "1970-01-01", 2019),
        ("end", "2099-12-31", 2019),
    ],
)
def test_placeholder_in_a_panel_is_an_empty_cell(assess, name, value, given):
    expected = table(assess(panels=panels(BOX, **{name: given})).output)
    result = assess(panels=panels(BOX, **{name: value}), **{name: given})
    assert table(result.output).equals(expected)
    assert f"{name!r} is {value}" in result.warnings[0]


def test_panel_without_a_real_start_is_refused(assess):
    with pytest.raises(InputError, match="start is missing"):
        assess(panels=panels(BOX, start="1900-01-01"))


def test_depth_of_999_m_is_used_and_asked_about(assess):
    near, result = (assess(panels=panels(BOX, depth=depth)) for depth in (1000, 999))
    assert result.risk_max == pytest.approx(near.risk_max, abs=0.5)
    assert (levels(result)["maybe_placeholder"], near.warnings) == ("open", [])


def test_azimuth_of_0_is_asked_about_in_a_shapefile(assess, tmp_path):
    assert assess(panels=panels(BOX, azimuth=0)).warnings == []
    assert (
        "write 360" in assess(panels=save(panels(BOX, azimuth=0), tmp_path / "p.shp")).warnings[0]
    )
