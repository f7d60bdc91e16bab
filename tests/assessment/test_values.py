"""The numbers in a result, against closed forms."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Geod
from rasterio import Affine

import georisk
from tests.helpers import (
    ROUTE,
    SOUTH,
    STRAINS,
    WEST,
    centres,
    expected_strains,
    frame,
    line,
    linear_field,
    table,
    uniform,
    write_grid,
)

EAST = line((50, 100), (150, 100))


def test_real_route_matches_the_closed_form(command, shared, tmp_path):
    out = tmp_path / "risk.gpkg"
    route = shared / "real/routes/gas_P2271.geojson"
    summary = command.json("assess", route, shared / "silesia", "--category", 2, "-o", out)
    rows, expected = table(out), pd.read_csv(shared / "silesia/expected.csv")
    found = rows.set_index(["year", "from_m"]).loc[
        list(zip(expected.year, expected.from_m, strict=True))
    ]
    assert found[STRAINS].to_numpy() == pytest.approx(expected[STRAINS].to_numpy(), abs=0.02)
    assert found.risk.to_numpy() == pytest.approx(expected.risk, abs=0.5)
    off = rows[rows.from_m < 15_000]
    assert off[[*STRAINS, "risk", "risk_class", "utilisation"]].isna().all(axis=None)
    assert (off.coverage == 0).all()
    assert summary["length_m"] == pytest.approx(46_160, abs=50)


@pytest.mark.parametrize("name", ["P1351", "P2854", "P3244"])
def test_other_real_routes(assess, folder, shared, name):

    path = shared / f"real/routes/gas_{name}.geojson"
    everywhere = Affine(20_000, 0, 100_000, 0, -20_000, 700_000)
    write_grid(folder / "strain_2019.tif", uniform(4, 4, 0, shape=(40, 40)), transform=everywhere)
    result = assess(path, segment_length=100)
    on_the_ellipsoid = sum(map(Geod(ellps="GRS80").geometry_length, gpd.read_file(path).geometry))
    assert result.length_over_m == pytest.approx(on_the_ellipsoid, rel=0.002)
    assert table(result.output).risk.to_numpy() == pytest.approx(53.9, abs=0.01)


def test_linear_field_is_reproduced(assess, grids):
    rows = table(assess().output).query("year == 2019")
    assert rows[STRAINS].to_numpy() == pytest.approx(
        expected_strains(ROUTE, linear_field), abs=1e-5
    )


def test_risk_is_the_larger_of_axial_and_principal(assess, folder):
    write_grid(folder / "strain_2019.tif", uniform(1, -4, 0))
    row = table(assess(EAST).output).iloc[0]
    assert row[["risk_axial", "risk_principal", "risk"]].tolist() == pytest.approx(
        [32.81, 53.9, 53.9], abs=0.01
    )
    assert (row.risk_class, row.utilisation) == ("moderate", pytest.approx(4 / 3))
    assert (row.valid_from, row.valid_to) == ("2019-01-01", "2020-01-01")


def test_each_piece_of_a_bent_segment_uses_its_own_direction(assess, folder):
    write_grid(folder / "strain_2019.tif", uniform(1, -2, 0))
    rows = table(assess(line((50, 50), (69, 50), (69, 61))).output)
    assert rows.strain_axial.tolist() == [1, -2, -2]


def test_peak_inside_a_long_segment_is_found(assess, folder):
    bands = uniform(0, 0, 0)
    bands[0, :, 8] = 5
    write_grid(folder / "strain_2019.tif", bands)
    assert table(assess(EAST, segment_length=100).output).strain_axial.tolist() == [5]


@settings(max_examples=8)
@given(st.floats(0, 360), st.integers(0, 1000))
def test_reversing_or_rotating_changes_no_strain(tmp_path_factory, degrees, seed):
    folder = tmp_path_factory.mktemp("turned")
    bands = np.random.default_rng(seed).normal(size=(3, 30, 40))
    route = np.array([(60, 50), (140, 110), (140, 190), (260, 100)], dtype=float)

    def strains(angle, points):
        c, s = np.cos(angle), np.sin(angle)
        turn = np.array([[c, -s], [s, c]])
        tensor = np.einsum("ia,abrc,jb->ijrc", turn, bands[[[0, 2], [2, 1]]], turn)
        cells = Affine(10 * c, -10 * s, WEST, 10 * s, 10 * c, SOUTH)
        grid = write_grid(folder / "s_2019.tif", tensor[[0, 1, 0], [0, 1, 1]], transform=cells)
        lines = frame(line(*points @ turn.T))
        georisk.assess(lines, grid, category=2, output=folder / "o.gpkg", overwrite=True)
        return table(folder / "o.gpkg")[STRAINS].to_numpy()

    plain = strains(0, route)
    assert strains(np.radians(degrees), route) == pytest.approx(plain, abs=1e-5)
    assert strains(0, route[::-1])[::-1] == pytest.approx(plain, abs=1e-5)


def history(folder, values):
    for year, strain in values.items():
        write_grid(folder / f"strain_{year}.tif", uniform(strain, 0, 0))


def test_durations_and_a_missing_year(assess, folder):
    history(folder, {2015: 1, 2016: 4, 2017: 6, 2019: 4, 2020: 3, 2021: -4})
    result = assess(EAST)
    row = table(result.output, "segments").iloc[0]
    assert row["risk_max":"longest_run"].tolist() == [70, 2017, 4, 2016, 2021, 2]
    assert table(result.output, "years").length_over_m.tolist() == [0, 100, 100, 100, 0, 100]
    assert "no strain for 2018" in result.warnings[0]


@pytest.mark.parametrize(("strain", "category"), [(3.0000001, 2), (0, 1)])
def test_at_the_threshold_is_not_over(assess, folder, strain, category):
    history(folder, {2019: strain})
    result = assess(EAST, category=category)
    assert (result.risk_max, result.length_over_m, result.zone_count) == (50, 0, 0)


def test_threshold_by_pipeline(assess, folder):
    history(folder, {2019: 2.4})
    result = assess(frame(EAST, EAST, limit=[40, 50]), threshold_field="limit")
    assert table(result.output, "hazard_zones").pipeline_id.tolist() == ["1"]


def test_year_takes_the_extreme_of_its_epochs(assess, folder):
    history(folder, {"2019-04-01": 2, "2019-08-01": -5, 2019: 1})
    assert table(assess(EAST).output)[STRAINS].iloc[0].tolist() == [-5, 2, -5]


def test_laid_counts_only_later_strain(assess, folder):
    history(folder, {2018: 1, 2019: 3, 2020: 3.5, 2021: 2})
    lines = frame(EAST, EAST, EAST, built=["2020-06-01", "1990", "2021"])
    rows = table(assess(lines, laid_field="built", years="2019-2021", segment_length=100).output)
    assert rows[["year", "pipeline_id", "strain_axial"]].to_numpy().tolist() == [
        [2019, "2", 3],
        *([2020, "1", 0.5], [2020, "2", 3.5]),
        *([2021, "1", -1], [2021, "2", 2], [2021, "3", -1.5]),
    ]
    assert assess(EAST, laid=2020).years == [2020, 2021]


def test_laid_after_a_missing_year_is_refused(assess, folder):
    history(folder, {2018: 1, 2020: 3})
    with pytest.raises(georisk.InputError, match="end of 2019"):
        assess(EAST, laid=2020)


def test_strain_beyond_the_scale_is_kept_and_counted(assess, folder):
    history(folder, {2019: 12})
    result = assess(EAST)
    assert (result.strain_peak, result.risk_max, result.segment_years_beyond_scale) == (12, 90, 10)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:2177", "EPSG:3857", "feet"])
def test_lines_in_any_system_give_true_metres_and_the_grids_direction(assess, grids, crs):
    feet = "+proj=tmerc +lon_0=19 +k=0.9993 +x_0=500000 +y_0=-5300000 +ellps=GRS80 +units=us-ft"
    lines = frame(ROUTE).to_crs(feet if crs == "feet" else crs)
    result = assess(lines, years=2019)
    assert result.length_m == pytest.approx(300, abs=0.3)
    found = table(result.output)[STRAINS].to_numpy()[:30]
    assert found == pytest.approx(expected_strains(ROUTE, linear_field), abs=0.003)

    written = gpd.read_file(result.output, layer="segments")
    assert written.crs.equals(lines.crs, ignore_axis_order=True)
    assert shapely.get_point(written.geometry[0], 0) == shapely.get_point(lines.geometry[0], 0)


def test_grid_in_degrees_measures_direction_on_the_ground(assess, folder):
    cells = Affine(0.001, 0, 18.99, 0, -0.001, 50.58)
    write_grid(folder / "s_2019.tif", uniform(1, -2, 0.5), transform=cells, crs="EPSG:4326")
    axial = 0.8**2 - 2 * 0.6**2 + 0.8 * 0.6
    assert table(assess().output).strain_axial.to_numpy() == pytest.approx(axial, abs=0.001)


def test_local_grid_for_both_inputs(assess, folder):
    write_grid(folder / "s_2019.tif", linear_field(*centres()), crs=None)
    result = assess(frame(ROUTE, crs=None), crs="local", strain_crs="local")
    found = table(result.output)[STRAINS].to_numpy()
    assert found == pytest.approx(expected_strains(ROUTE, linear_field), abs=1e-5)
    with pytest.raises(georisk.InputError, match="local to both"):
        assess(strain_crs="local")
