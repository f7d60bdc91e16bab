"""An all-clear has to be earned, and the first paragraph says what is gravest."""

import json
import sqlite3
from contextlib import closing

import geopandas as gpd
import numpy as np
import pytest
import shapely

import georisk
from georisk._fuzzy.files import load
from georisk._mitigation.remedy import cannot_go_over, points_allowed
from tests.conftest import ROOT
from tests.helpers import ROUTE, frame, line, panels, record, save, table, uniform, write_grid


def lead(result):
    return str(result).split("\n\n")[0]


def test_all_clear(assess, folder):
    write_grid(folder / "s_2019.tif", uniform(3, 0, 0))  # exactly admissible, and a risk of 50
    result = assess()
    assert result.all_clear and "All clear" in lead(result)
    assert (result.utilisation_max, result.length_beyond_admissible_m) == (1, 0)


def test_beyond_admissible_strain_under_the_threshold(assess, folder):
    write_grid(folder / "s_2019.tif", uniform(2, 0, 0))
    write_grid(folder / "s_2020.tif", uniform(0, -5.5, 0))
    result = assess(category=3, steel="L360MB")
    assert (result.zone_count, result.all_clear) == (0, False)
    assert lead(result).splitlines()[1].startswith("Danger: 300 m is beyond its admissible strain")
    used = 5.5 / (460 / 210)
    assert (result.length_beyond_admissible_m, result.utilisation_max) == pytest.approx((300, used))
    assert table(result.output, "segments").utilisation_max.to_numpy() == pytest.approx(used)
    assert table(result.output, "years").length_beyond_admissible_m.tolist() == [0, 300]


def test_pipe_that_cannot_go_over(assess, folder):
    write_grid(folder / "s_2019.tif", uniform(25, 0, 0))
    lines = frame(ROUTE, line((50, 20), (90, 20)), kind=[4, 3])
    result = assess(lines, category_field="kind")
    assert (result.length_cannot_go_over_m, result.length_beyond_admissible_m) == (300, 340)
    assert "Note: 300 m of pipe cannot go over its threshold at any strain" in str(result)


def test_whether_a_pipe_can_go_over_depends_on_its_threshold():
    # At the top of the scale 12 points score 50, and 90 points 90.
    found = cannot_go_over(load("mamdani").engine, np.array([12, 12, 90.0]), np.array([50, 49, 90]))
    assert found.tolist() == [True, False, True]


def test_still_over_in_the_last_year(assess, folder):
    for year, strain in ((2019, 4), (2020, 1)):
        write_grid(folder / f"s_{year}.tif", uniform(strain, 0, 0))
    assert "still over" not in str(assess())
    result = assess(years=2019)
    assert result.length_over_last_year_m == 300 and "300 m is still over in 2019" in lead(result)
    assert "each way" in str(result) and "unchecked" in str(result) and "uniform" not in str(result)


@pytest.mark.parametrize(
    ("files", "route", "said"),
    [
        ({"s_2019": None}, line((300, 50), (500, 50)), "No data: 100 m"),
        ({"s_2019": None}, line((305, 50), (404, 50)), "Incomplete data"),
        ({"s_2019": None, "s_2021": None}, ROUTE, "No data for 2020"),
        ({"s_2019": "axial"}, ROUTE, "Only axial strain is known for 300 m"),
        ({"s_2019": "e1"}, ROUTE, "give only e1"),
        ({"s_2019": None}, frame(ROUTE, shapely.Point(0, 0)), "skipped 1 of 2 features"),
    ],
)
def test_what_is_open_comes_first(assess, folder, files, route, said):
    for name, band in files.items():
        bands = (uniform(1), (band,)) if band else (uniform(1, 0, 0),)
        write_grid(folder / f"{name}.tif", *bands)
    result = assess(route)
    assert said in lead(result) and not result.all_clear and "All clear" not in str(result)


def test_no_remedy_beyond_the_scale():
    allowed = points_allowed(load("mamdani").engine, np.array([9, 9.01, 25]), np.full(3, 50))
    assert allowed[0] == 12 and np.isnan(allowed[1:]).all()


@pytest.mark.parametrize("name", ["mamdani", " Mamdani", "monotone"])
def test_model_file_does_not_pass_for_a_built_in_model(tmp_path, name):
    text = (ROOT / "georisk/_fuzzy/models/mamdani.toml").read_text("utf-8")
    (path := tmp_path / "m.toml").write_text(text, "utf-8")
    assert georisk.load_model(path).name == "mamdani"
    text = text.replace('"mamdani"', f'"{name}"').replace('risk = "very high" }', 'risk = "high" }')
    path.write_text(text, "utf-8")
    assert georisk.load_model(path).name == "custom (m.toml)"


def test_too_many_segments_are_refused(assess, folder):
    write_grid(folder / "s_2019.tif", uniform(1, 0, 0))
    with pytest.raises(georisk.InputError, match=r"30,000,000 segments.*limit is 10,000,000"):
        assess(frame(*[line((0, 50), (100_000, 50))] * 30), segment_length=0.1)


def test_panels_are_stored_as_drawn_and_years_are_indexed(assess):
    plan = panels(shapely.box(0, 0, 400, 300), name="W1", offset=30, azimuth=90, end="2020-02-03")
    result = assess(frame(ROUTE).to_crs(2177), panels=plan)
    stored = gpd.read_file(result.output, layer="panels")
    assert stored.crs == 2177
    assert result.panel_parameters["b"] == "default (0.32)" and "b: default (0.32)" in str(result)
    assert stored.to_crs(2180).hausdorff_distance(plan.geometry)[0] < 0.001
    assert table(result.output, "panels").to_numpy().tolist() == [
        ["W1", "2019-01-01", "2020-02-03", 90]
    ]
    assert set(table(result.output).slider_time) == {
        "2019-01-15T00:00:00.000Z",
        "2020-07-01T00:00:00.000Z",
    }
    with closing(sqlite3.connect(result.output)) as database:
        query = "EXPLAIN QUERY PLAN SELECT * FROM risk_by_year WHERE slider_time = '2019-07-01'"
        assert "USING INDEX" in database.execute(query).fetchone()[-1]


def test_record_of_a_fit_is_passed_on(assess, tmp_path):
    path = save(panels(shapely.box(0, 0, 400, 300), name="W1"), tmp_path / "fitted.gpkg")
    assert "fit" not in record(assess(panels=path).output)
    fit = {"fitted_panels": ["W1"], "parameters": {"a": {"value": 0.8}}}
    with closing(sqlite3.connect(path)) as database:
        database.execute("CREATE TABLE georisk_run (key TEXT, value TEXT)")
        database.execute("INSERT INTO georisk_run VALUES ('fit', ?)", [json.dumps(fit)])
        database.commit()
    assert json.loads(record(assess(panels=path).output)["fit"]) == fit
