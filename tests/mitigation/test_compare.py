import pytest
import shapely

import georisk
from tests.helpers import ROUTE, frame, line, table, uniform, write_grid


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
    years, models = georisk.compare(assess().output, other).warnings
    assert "years differ" in years and "different fuzzy models" in models
