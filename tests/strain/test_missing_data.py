"""What is not known stays unknown."""

import numpy as np
import pytest
import rasterio
from rasterio import Affine

from tests.helpers import SOUTH, STRAINS, WEST, line, table, uniform, write_grid

ACROSS = line((100, 105), (300, 105))
LEAVING = line((352, 105), (452, 105))


def test_route_leaving_an_untagged_grid(assess, folder):
    write_grid(folder / "s_2019.tif", uniform(2, 0, 0))
    result = assess(LEAVING)
    rows = table(result.output)
    assert rows.coverage.tolist() == pytest.approx([1] * 4 + [0.8] + [0] * 5, abs=0.1)
    assert rows.risk.isna().tolist() == [False] * 5 + [True] * 5
    assert table(result.output, "segments").years_over.isna().sum() == 5
    assert table(result.output, "years").length_no_data_m[0] == result.length_no_data_m == 50


def test_outside_zero_fills_beyond_the_grid_but_not_its_holes(assess, folder):
    bands = uniform(2, 0, 0)
    bands[:, :, 35:38] = np.nan
    write_grid(folder / "s_2019.tif", bands)
    axial = table(assess(LEAVING, outside="zero").output).strain_axial
    assert axial.fillna(-1).tolist() == [-1, -1, 2, 2, 2, 0, 0, 0, 0, 0]


def test_outside_zero_does_not_hide_a_tile_that_goes_missing(assess, folder):
    further = Affine(10, 0, WEST + 400, 0, -10, SOUTH + 300)
    write_grid(folder / "b_2019.tif", uniform(2, 0, 0), transform=further)
    for year in (2018, 2019, 2020):
        write_grid(folder / f"a_{year}.tif", uniform(2, 0, 0))
    rows = table(assess(LEAVING, outside="zero").output).query("from_m == 90")
    assert rows.strain_axial.fillna(-1).tolist() == [0, 2, -1]


@pytest.mark.parametrize(
    ("mark", "how"),
    [
        (np.nan, {}),
        (-9999, {}),
        (-9999, {"nodata": -9999}),
        (1.70141e38, {}),
        (1.70141e38, {"nodata": 1.70141e38}),
        (-77.7, {"nodata": -77.7}),
        (255, {"nodata": 255, "dtype": "int16", "scales": 0.5, "offsets": 1.0}),
        (-32768, {"dtype": "int16", "scales": 0.5, "offsets": 1.0}),
    ],
)
def test_marks_of_no_data(assess, folder, mark, how):
    bands = uniform(2, 2, 2)
    bands[1, :, 20:] = mark
    write_grid(folder / "s_2019.tif", bands, **how)
    rows = table(assess(ACROSS).output)
    assert rows.strain_axial.fillna(-1).tolist() == [2] * 10 + [-1] * 10


def test_mask_band(assess, folder):
    with rasterio.open(write_grid(folder / "s_2019.tif", uniform(2, 0, 0)), "r+") as grid:
        grid.write_mask(np.tile(np.arange(40) < 20, (30, 1)))
    assert assess(ACROSS).length_no_data_m == 100


def test_zeros_are_data(assess, folder):
    write_grid(folder / "s_2019.tif", uniform(0, 0, 0))
    result = assess(ACROSS)
    assert (result.risk_max, result.length_no_data_m, result.warnings) == (10, 0, [])


def test_zero_declared_as_no_data_blanks_only_cells_that_are_all_zero(assess, folder):
    bands = uniform(2, 0, 0)
    bands[:, :, 20:] = 0
    write_grid(folder / "s_2019.tif", bands, nodata=0)
    result = assess(ACROSS)
    assert (result.length_no_data_m, 'outside="zero"' in result.warnings[0]) == (100, True)
    assert assess(ACROSS, outside="zero").length_no_data_m == 0


@pytest.mark.parametrize("north", [2, 0, 148, 150])
def test_line_in_the_outer_half_cell_or_beside_no_data_either_way(assess, folder, north):
    bands = uniform(0, 0, 0)
    bands[0] = np.arange(40) / 10
    bands[:, :15] = np.nan
    write_grid(folder / "s_2019.tif", bands)
    ends = [(105, north), (205, north)]
    expected = pytest.approx(np.arange(11, 21) / 10, abs=1e-6)
    assert table(assess(line(*ends)).output).strain_axial.to_numpy() == expected
    assert table(assess(line(*ends[::-1])).output).strain_axial.to_numpy()[::-1] == expected


@pytest.mark.parametrize(
    ("names", "values", "options", "strains"),
    [
        (("e1", "e2"), (1, -4), {}, [None, 1, -4]),
        (("e1", "e2"), (4, -1), {"compression_positive": True}, [None, 1, -4]),
        (("extreme",), (-4,), {}, [None, None, -4]),
        (None, (4,), {"bands": "extreme"}, [None, 4, None]),
        (("axial",), (-4,), {}, [-4, None, None]),
    ],
)
def test_partial_components_leave_the_rest_null(assess, folder, names, values, options, strains):
    write_grid(folder / "s_2019.tif", uniform(*values), names=names)
    result = assess(ACROSS, **options)
    row = table(result.output).iloc[0]
    assert row[STRAINS].tolist() == strains
    assert (row.risk, row.coverage) == (pytest.approx(53.9, abs=0.01), 1)
    assert (result.compensator_count is None) == (strains[0] is None)


def test_extreme_strain_does_not_vanish_where_its_sign_changes(assess, folder):
    band = uniform(4)
    band[:, 15:] = -4
    write_grid(folder / "extreme_2019.tif", band, names=None)
    assert assess(line((100, 150), (200, 150))).length_over_m == 100


def test_grid_without_any_data_scores_nothing(assess, folder):
    write_grid(folder / "s_2019.tif", uniform(np.nan, np.nan, np.nan))
    result = assess(ACROSS)
    assert (result.risk_max, result.length_no_data_m) == (None, 200)
    assert "nothing could be scored" in str(result)
