"""Grids that look complete and are not, and clean ones that must raise no doubt."""

import numpy as np
import pytest
import shapely

import georisk
from tests.helpers import centres, line, panels, table, uniform, write_grid
from tests.strain.test_gaps import BOX, EAST, THROUGH, axial, predict, said

LEAVING = line((300, 105), (600, 105))


def along_east(strain):
    return np.array([strain, 0 * strain, 0 * strain])


def test_year_ends_of_two_mines_can_hide_a_peak_of_their_sum(assess, folder):
    first = panels(BOX, start="2019-01-01", end="2019-03-31")
    second = panels(shapely.box(400, -300, 900, 300), start="2019-09-01", end="2019-12-31")
    for name, plan in (("a", first), ("b", second)):
        predict(plan, folder / name, year_ends_only=True)
    assert assess(THROUGH, folder / "a").warnings == []
    result = assess(THROUGH, overlap="sum")
    assert said(result, "covers only part of 2019")
    assert table(result.output).coverage.max() < 1


def test_prediction_that_begins_on_still_ground_knows_its_first_year(assess, folder):
    old, new = panels(BOX, start=2010, end=2010), panels(BOX, depth=600, azimuth=90)
    for name, plan in (("a", old), ("b", new)):
        predict(plan, folder / name, years=2019)
    result = assess(THROUGH, overlap="sum", laid="2019-01-01")
    assert (result.warnings, result.length_partial_data_m, result.length_no_data_m) == ([], 0, 0)
    assert axial(result) == pytest.approx(axial(assess(THROUGH, folder / "b")), abs=0.002)


@pytest.mark.parametrize(("cell", "warned"), [(40, False), (100, True)])
def test_coarse_prediction_is_remembered(assess, folder, cell, warned):
    georisk.predict(panels(BOX), cell=cell, output=folder)
    assert said(assess(THROUGH), "flattens the peaks") == warned


def test_unit_of_a_prediction_is_not_doubted(assess, folder):
    georisk.predict(panels(BOX), cell=25, output=folder)
    result = assess(line((1080, 0), (1120, 0)))
    assert 0 < result.strain_peak < 0.02
    assert result.all_clear


@pytest.mark.parametrize(("later", "warned"), [("south", True), ("later/north", False)])
def test_series_that_takes_over_from_another(assess, folder, later, warned):
    for name, years in (("north", (2016, 2017)), (later, (2018, 2019))):
        for year in years:
            write_grid(folder / f"{name}_{year}.tif", uniform(1, 0, 0))
    result = assess(EAST)
    assert (said(result, "One series of files ends"), result.all_clear) == (warned, not warned)


@pytest.mark.parametrize(("rim", "warned"), [(395, True), (240, False)])
def test_grid_that_ends_where_strain_changes_sign(assess, folder, rim, warned):
    beyond_rim = (centres()[0] - rim) / 100
    write_grid(folder / "s_2019.tif", along_east(12 * beyond_rim * np.exp(-np.pi * beyond_rim**2)))
    assert said(assess(LEAVING, outside="zero"), "its edge") == warned


def test_edge_that_is_calm_only_where_the_route_crosses_it(assess, folder):
    write_grid(folder / "s_2019.tif", along_east((centres()[1] - 105) / 100))
    assert said(assess(LEAVING, outside="zero"), "its edge")


def test_exported_rows_of_a_result_are_not_taken_for_strain(assess, grids):
    table(assess().output).to_csv(grids / "rows.csv", index=False)
    assert assess().warnings == []
