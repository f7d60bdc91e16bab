import numpy as np
import pytest
import shapely

import georisk
from tests.helpers import ROUTE, centres, frame, line, panels, table, uniform, write_grid


def test_stronger_pipe(assess, command, folder, tmp_path):
    write_grid(folder / "s_2019.tif", uniform(4, 0, 0))
    route = line((302, 100), (452, 100))
    a, b = (assess(route, category=n, output=tmp_path / f"{n}.gpkg").output for n in (2, 3))
    summary = command.json("compare", a, b, "-o", tmp_path / "d.gpkg")
    assert summary["length_over_m"] == [100, 0]
    # The segment that B covers only in part is not known to be cured.
    assert (summary["length_no_longer_over_m"], summary["length_unknown_m"]) == (90, 60)
    rows = table(tmp_path / "d.gpkg", "difference")
    assert rows.risk_change[0] == pytest.approx(32.81 - 53.90, abs=0.01)
    assert rows.status[[0, 14]].tolist() == ["no longer over", "unknown"]
    assert "90 m is newly over" in command("compare", b, a).stdout


@pytest.mark.parametrize(
    ("lines", "options", "reason"),
    [
        (ROUTE, {"segment_length": 20}, "one has 30 and the other 15"),
        (ROUTE, {"segment_length": 10.2}, "segment 1 ends at 10 m and at 10.2 m"),
        (shapely.reverse(ROUTE), {}, "different places"),
        (frame(ROUTE, n=["G1"]), {"id_field": "n"}, "pipeline '1' in one and 'G1'"),
    ],
)
def test_results_that_do_not_share_segments(assess, grids, tmp_path, lines, options, reason):
    other = assess(lines, output=tmp_path / "b.gpkg", **options).output
    with pytest.raises(georisk.InputError, match=reason):
        georisk.compare(assess().output, other)


def test_other_years_and_models_are_warned_of(assess, grids, tmp_path):
    other = assess(years=2019, model="monotone", output=tmp_path / "b.gpkg").output
    years, models, _ = georisk.compare(assess().output, other).warnings
    assert "years differ" in years and "different fuzzy models" in models


def test_features_may_come_in_another_order(assess, folder, tmp_path):
    write_grid(folder / "s_2019.tif", uniform(4, 0, 0))
    lines = frame(ROUTE, line((50, 20), (90, 20)), n=["G1", "G2"], a=[2, 2], b=[2, 3])
    a = assess(lines, id_field="n", category_field="a").output
    b = assess(lines[::-1], id_field="n", category_field="b", output=tmp_path / "b.gpkg").output
    change = georisk.compare(a, b)
    assert (change.length_no_longer_over_m, change.warnings) == (40, [])


@pytest.mark.parametrize(
    ("bands", "years", "reason"),
    [
        (("axial",), (2019, 2020), "B lacks axial or principal strain"),
        (("e1",), (2019, 2020), "give only e1"),
        (("e_ee", "e_nn", "e_en"), (2019,), "B does not assess 2020"),
    ],
)
def test_nothing_is_cured_by_knowing_less(assess, folder, tmp_path, bands, years, reason):
    write_grid(folder / "s_2019.tif", uniform(1, 0, 0))
    write_grid(folder / "s_2020.tif", uniform(1, -5, 0))
    for year in years:
        write_grid(tmp_path / f"less/s_{year}.tif", uniform(1, 0, 0)[: len(bands)], bands)
    b = assess(strain=tmp_path / "less", output=tmp_path / "b.gpkg").output
    change = georisk.compare(assess().output, b)
    assert (change.length_no_longer_over_m, change.length_unknown_m) == (0, 300)
    assert any(reason in warning for warning in change.warnings)


def test_laying_later_or_mining_less_is_a_cure(assess, tmp_path):
    plan = panels(shapely.box(0, 0, 800, 300), end=2020)
    a = assess(panels=plan)
    for change in ({"panels": plan.assign(thickness=0.5, end=2019)}, {"laid": 2021, "years": 2021}):
        b = assess(**{"panels": plan} | change, output=tmp_path / "b.gpkg").output
        assert georisk.compare(a.output, b).length_no_longer_over_m == a.length_over_m > 0


def test_pipe_under_the_threshold_but_beyond_its_admissible_strain(assess, folder, tmp_path):
    write_grid(folder / "s_2019.tif", uniform(12, 0, 0))
    change = georisk.compare(assess().output, assess(category=4, output=tmp_path / "b.gpkg").output)
    assert change.utilisation_max == pytest.approx([12 / 3, 12 / 9])
    assert "300 m is beyond its admissible strain in B" in str(change).split("\n\n")[0]
    beyond, never = change.warnings
    assert "beyond its admissible strain" in beyond and "cannot go over" in never


def test_ground_that_is_only_assumed_to_be_still_is_no_cure(assess, folder, tmp_path):
    x = centres()[0]
    bands = np.array([4.0 * (x > 300), 0 * x, 0 * x])
    write_grid(folder / "s_2019.tif", bands)
    write_grid(tmp_path / "west/s_2019.tif", bands[:, :, :20])
    route = line((20, 50), (380, 50))
    b = assess(route, tmp_path / "west", outside="zero", output=tmp_path / "b.gpkg").output
    change = georisk.compare(assess(route).output, b)
    # 80 m is over in A, and the segment before that has strain too.
    assert (change.length_no_longer_over_m, change.length_unknown_m) == (0, 90)


def test_plan_that_misses_the_route_is_pointed_out(assess, tmp_path):
    a = assess(panels=panels(shapely.box(0, 0, 800, 300))).output
    b = assess(
        panels=panels(shapely.box(39_000, 0, 39_800, 300)), output=tmp_path / "b.gpkg"
    ).output
    assert "No panel is near enough" in georisk.compare(a, b).warnings[0]
