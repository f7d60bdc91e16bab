"""A missing term makes a sum unknown: over grids, over years and against a baseline."""

import shutil
from itertools import product

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from rasterio import Affine

import georisk
from georisk._assessment.scoring import score_years
from georisk._assessment.study import prepare
from georisk._options.assess import AssessOptions
from tests.helpers import (
    SOUTH,
    STRAINS,
    WEST,
    centres,
    frame,
    line,
    panels,
    table,
    uniform,
    warned,
    write_grid,
)

EAST = line((50, 100), (150, 100))
THROUGH = line((-300, 20), (700, 20))
BOX = shapely.box(0, -300, 400, 300)
STRIP = (WEST - 400, SOUTH - 20, WEST + 800, SOUTH + 60)


def shifted(east):
    return Affine(10, 0, WEST + east, 0, -10, SOUTH + 300)


def axial(result):
    return table(result.output).strain_axial.fillna(-99).round(3).tolist()


def said(result, words):
    return any(words in warning for warning in result.warnings)


def predict(plan, output, **options):
    return georisk.predict(plan, output=output, **{"cell": 20, "bounds": STRIP} | options)


def punch(file, columns):
    with rasterio.open(file, "r+") as grid:
        values = grid.read()
        values[:, :, columns] = np.nan
        grid.write(values)


def damage(folder, random, kind):
    """Remove one file, the same tile in all years, or a patch."""
    files = sorted(folder.rglob("*.tif"))
    file = files[random.integers(len(files))]
    if kind == "patch":
        punch(file, slice(start := random.integers(5, 25), start + random.integers(1, 6)))
    elif kind == "file":
        file.unlink()
    else:
        shutil.rmtree(file.parent)


def scored(route, strain, **options):
    """The rows and warnings of an assessment, without the time that writing it takes."""
    given = {"pipelines": frame(route), "strain": strain, "output": "unused.gpkg", "category": 2}
    with warned() as warnings:
        study = prepare(AssessOptions.gather(given | options))
        years = {one.year: pd.DataFrame(one.columns) for one in score_years(study.task)}
    return pd.concat(years, names=["year"]), {w.replace(str(strain), "") for w in warnings}


def assert_no_silent_change(folder, random, kinds, route, **options):
    before, usual = scored(route, folder, segment_length=50, **options)
    assert (before.coverage == 1).all()
    for kind in kinds:
        copy = shutil.copytree(folder, folder.with_name(kind))
        damage(copy, random, kind)
        rows, warnings = scored(route, copy, segment_length=50, **options)
        rows, named = rows[rows.coverage == 1], warnings - usual
        changed = (rows[STRAINS] - before.loc[rows.index, STRAINS]).abs().max(axis=1) > 1e-5
        assert named or not changed.any()
        # Short of declaring it unstrained, only the cells along a gap may differ.
        if options["outside"] == "null":
            assert changed.groupby("year").sum().max() <= 2 or not changed.any()


MIXES = list(product([None, "sum", "worst"], ["null", "zero"], [None, 2019], [False, True]))


@pytest.mark.parametrize(("overlap", "outside", "laid", "incremental"), MIXES)
def test_nothing_removed_changes_a_row_in_silence(folder, overlap, outside, laid, incremental):
    random = np.random.default_rng(MIXES.index((overlap, outside, laid, incremental)))
    moves = random.random() < 0.3
    for mine, year in product("ab" if overlap else "a", (2018, 2019, 2020)):
        mean, wave = random.uniform(0.5, 1.5, (2, 3, 1, 1))
        for tile, east in (("west", 0), ("east", 400)):
            x, y = centres(shifted(east))
            bands = mean + 0.3 * wave * np.sin(x / 90 + y / 200)
            form = {"names": ("u_e", "u_n"), "units": "mm"} if moves else {}
            bands = bands[:2] * x / 4 if moves else bands
            path = folder / f"{mine}_{tile}/{mine}_{year}.tif"
            write_grid(path, bands, transform=shifted(east), **form)
    options = {"overlap": overlap, "outside": outside, "laid": laid, "incremental": incremental}
    route = line((25, 100), (775, 100))
    assert_no_silent_change(folder, random, ("file", "tile", "patch"), route, **options)


@pytest.fixture(scope="module")
def mines(tmp_path_factory):
    """Three predictions with unlike epochs, and the plan of all three."""
    plan = panels(
        shapely.box(0, -300, 200, 300),
        shapely.box(200, -300, 400, 300),
        BOX,
        start=["2016-05-01", "2016-08-10", "2020-01-01"],
        end=["2016-10-31", "2017-03-20", "2020-12-31"],
        azimuth=[90, 270, None],
        c=[None, 8, None],
        depth=[800, 800, 700],
    )
    home = tmp_path_factory.mktemp("mines")
    for number, name in enumerate("abc"):
        predict(plan.iloc[[number]], home / name)
    return home, plan


@pytest.mark.parametrize(
    ("overlap", "outside", "laid"),
    [("sum", "null", "2016-09-15"), ("sum", "zero", None), ("worst", "zero", "2016-09-15")],
)
def test_nothing_removed_from_predictions_changes_a_row_in_silence(
    folder, mines, overlap, outside, laid
):
    shutil.copytree(mines[0], folder, dirs_exist_ok=True)
    random = np.random.default_rng([len(overlap), ord(outside[0]), bool(laid)])
    options = {"overlap": overlap, "outside": outside, "laid": laid}
    assert_no_silent_change(folder, random, ("file", "patch"), THROUGH, **options)


@pytest.mark.parametrize("laid", [None, "2016-09-15", 2019])
def test_sum_of_predictions_is_the_prediction_of_all(assess, mines, laid):
    """One has settled while another has not begun, and 2018 and 2019 have no file of their own."""
    home, plan = mines
    result = assess(THROUGH, home, overlap="sum", laid=laid)
    rows = table(result.output)
    direct = table(assess(THROUGH, panels=plan, laid=laid).output)
    assert (result.warnings, result.length_partial_data_m) == ([], 0)
    assert rows.year.tolist() == direct.year.tolist()
    assert rows[STRAINS].abs().to_numpy() == pytest.approx(
        direct[STRAINS].abs().to_numpy(), rel=0.02, abs=0.04
    )


def test_predictions_in_different_years_are_not_taken_for_one(assess, mines):
    with pytest.raises(georisk.InputError, match='overlap="sum"'):
        assess(THROUGH, [mines[0] / "a", mines[0] / "c"])


def test_one_plan_predicted_in_parts_is_one_forecast(assess, folder):
    plan = panels(BOX, end=2020)
    west, east = (*STRIP[:2], WEST + 200, STRIP[3]), (WEST + 200, *STRIP[1:])
    for bounds, years in product((west, east), ("2019", "2020-2021")):
        predict(
            plan,
            folder / f"{bounds[0]:.0f}{'early' if years == '2019' else 'late'}",
            bounds=bounds,
            years=years,
        )
    parts = assess(THROUGH, laid="2020-03-01")
    found = axial(parts)
    whole = predict(plan, folder.with_name("whole"), years="2019-2021").output
    assert (found, parts.warnings) == (axial(assess(THROUGH, whole, laid="2020-03-01")), [])
    assert said(assess(THROUGH, [folder, whole], overlap="sum"), "counts them twice")


def test_mine_that_has_not_settled_makes_later_sums_unknown(assess, folder):
    assert not predict(panels(BOX, c=1), folder / "a", years=2019).settled
    assert predict(panels(BOX, start=2020, end=2020), folder / "b").settled
    result = assess(THROUGH, overlap="sum")
    assert table(result.output, "years").length_no_data_m.tolist() == [0, 1000]
    assert said(result, "the sum is unknown")


def test_file_missing_from_a_prediction(assess, folder):
    made = predict(panels(BOX, azimuth=90), folder)
    made.files[3].unlink()
    result = assess(THROUGH)
    assert (result.length_partial_data_m, said(result, made.epochs[3])) == (1000, True)
    assert assess(THROUGH, laid=made.epochs[3]).length_no_data_m == 1000


def test_prediction_that_begins_after_the_laying(assess, folder):
    predict(panels(BOX, start=2016, end=2020), folder, years="2019-2020")
    result = assess(THROUGH, laid=2018)
    assert (result.length_no_data_m, said(result, "from the first mining on")) == (1000, True)
    total = assess(THROUGH, laid=2016).strain_peak
    assert assess(THROUGH, laid=2019).strain_peak == pytest.approx(total * 2 / 5, rel=0.005)


def test_grids_of_the_first_format_record_nothing(assess, folder):
    for name, year in (("a", 2018), ("a", 2019), ("b", 2019), ("b", 2020)):
        with rasterio.open(
            write_grid(folder / name / f"strain_{year}.tif", uniform(1, 0, 0)), "r+"
        ) as grid:
            grid.update_tags(GEORISK_FORMAT="1", GEORISK_QUANTITY="strain")
    result = assess(EAST, overlap="sum", segment_length=100)
    assert (axial(result), said(result, "An earlier georisk")) == ([-99, 2, -99], True)


@pytest.mark.parametrize(
    ("tags", "message"), [({"GEORISK_FORMAT": "4"}, "newer"), ({"GEORISK_RECORD": "[1"}, "damaged")]
)
def test_record_that_cannot_be_read(assess, folder, tags, message):
    with rasterio.open(predict(panels(BOX), folder).files[0], "r+") as grid:
        grid.update_tags(**tags)
    with pytest.raises(georisk.InputError, match=message):
        assess(THROUGH)


@pytest.mark.parametrize(
    ("options", "in_the_hole", "coverage"),
    [
        ({"overlap": "sum"}, [-99, 3.5], [0, 1]),
        ({"overlap": "sum", "incremental": True}, [-99, -99], [0, 0]),
        ({"overlap": "sum", "laid": 2020}, [-99], [0]),
        ({"overlap": "worst"}, [1, 2.5], [0.5, 1]),
    ],
)
def test_hole_in_one_of_two_mines(assess, folder, options, in_the_hole, coverage):
    for (name, strain), year in product((("a", 2.5), ("b", 1)), (2019, 2020)):
        write_grid(folder / f"{name}_{year}.tif", uniform(strain, 0, 0))
    punch(folder / "a_2019.tif", slice(0, 20))
    result = assess(EAST, segment_length=100, **options)
    assert (axial(result), table(result.output).coverage.tolist()) == (in_the_hole, coverage)


def test_sum_is_unknown_beyond_a_mines_grid_but_not_at_a_distant_mine(assess, folder):
    for name, east in (("a", 0), ("b", 200), ("c", 1000)):
        write_grid(folder / f"{name}_2019.tif", uniform(1, 0, 0), transform=shifted(east))
    route, options = line((0, 100), (1200, 100)), {"overlap": "sum", "segment_length": 200}
    result = assess(route, **options)
    assert (axial(result), said(result, "the sum is unknown")) == ([-99, 2, -99, -99, -99, 1], True)
    result = assess(route, outside="zero", **options)
    assert (axial(result), said(result, "its edge")) == ([1, 2, 1, 0, 0, 1], True)


def test_whole_prediction_adds_nothing_beyond_its_grids(assess, folder):
    plan, route = panels(BOX, shapely.box(1500, -300, 1900, 300)), line((-500, 0), (2500, 0))
    for number in (0, 1):
        georisk.predict(plan.iloc[[number]], cell=20, output=folder / f"mine{'ab'[number]}")
    result = assess(route, overlap="sum")
    assert (found := axial(result)) and result.warnings == []
    assert np.abs(found) == pytest.approx(np.abs(axial(assess(route, panels=plan))), abs=0.03)


def test_sum_with_nothing_to_add(assess, grids):
    assert said(assess(overlap="sum"), "no strain files overlap")


@pytest.mark.parametrize("edge", [0.05, 1])
def test_outside_zero_looks_at_the_edge_beside_the_route(assess, folder, edge):
    bands = uniform(2, 0, 0)
    bands[0, :, -1] = edge
    write_grid(folder / "s_2019.tif", bands)
    beside = shapely.MultiLineString([EAST, line((450, 50), (450, 250))])
    assert len(assess(beside, outside="zero").warnings) == (edge == 1)
    assert assess(EAST, outside="zero").warnings == []


def test_outside_zero_is_hinted_only_for_a_prediction_that_was_not_cut(assess, folder):
    route = line((-2000, 20), (700, 20))
    assert georisk.predict(panels(BOX), cell=25, output=folder).covers_all_movement
    (hint,) = assess(route).warnings
    followed = assess(route, outside="zero")
    assert ('add outside="zero"' in hint, followed.warnings, followed.length_no_data_m) == (
        True,
        [],
        0,
    )

    assert not predict(panels(BOX), folder, overwrite=True).covers_all_movement
    for outside in ("null", "zero"):
        (warning,) = assess(route, outside=outside).warnings
        assert "extent was cut" in warning and "add outside" not in warning
