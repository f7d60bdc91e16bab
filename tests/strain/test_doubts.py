"""Grids that look complete and are not, and clean ones that must raise no doubt."""

import numpy as np
import pytest
import rasterio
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


@pytest.mark.parametrize(
    ("names", "warned"),
    [
        ("north_2016 north_2017 south_2018 south_2019", True),
        ("north/s_2016 north/s_2017 south/s_2018 south/s_2019", True),
        ("north_2018 south_2019", True),
        ("north_2017 south_2018 north_2019", True),
        ("s(north)_2018 s(south)_2019", True),
        ("E1/s_2018 E2/s_2019", True),
        ("2018/s 2019/s", False),
        ("2010s/s_2019 2020s/s_2020", False),
        ("2010-2019/s_2019 2020-2029/s_2020", False),
    ],
)
def test_series_that_takes_over_from_another(assess, folder, names, warned):
    for name in names.split():
        write_grid(folder / f"{name}.tif", uniform(1, 0, 0))
    result = assess(EAST)
    assert (said(result, "One series of files ends"), result.all_clear) == (warned, not warned)


@pytest.mark.parametrize(("later", "warned"), [("", True), ("other", True), ("mine", False)])
def test_manifest_says_which_files_are_one_forecast(assess, folder, later, warned):
    for name in "ab":
        write_grid(folder / f"{name}.tif", uniform(1, 0, 0))
    (folder / "list.csv").write_text(f"file,date,forecast\na.tif,2018,mine\nb.tif,2019,{later}\n")
    result = assess(EAST)
    assert (said(result, "One series of files ends"), result.all_clear) == (warned, not warned)


def test_sum_is_unknown_after_the_last_file_of_a_mine(assess, folder):
    for name in ("north/s_2018", "south/s_2018", "south/s_2019"):
        write_grid(folder / f"{name}.tif", uniform(1, 0, 0))
    rows = table(assess(EAST, overlap="sum", outside="zero").output)
    assert rows.strain_axial[rows.year == 2018].to_numpy() == pytest.approx(2)
    assert rows.strain_axial[rows.year == 2019].isna().all()


def test_prediction_and_other_grids_that_happen_to_agree(assess, folder):
    (*_, file) = predict(panels(BOX), folder / "ours").files
    with rasterio.open(file) as grid:
        write_grid(folder / "theirs/s_2020.tif", grid.read(), transform=grid.transform)
    assert said(assess(THROUGH, years=2020), "One series of files ends")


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
