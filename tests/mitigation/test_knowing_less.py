"""Nothing is cured by looking at less of the same ground."""

import shapely

import georisk
from tests.helpers import panels, uniform, write_grid


def compared(assess, tmp_path, a, b):
    outputs = [
        assess(**side, output=tmp_path / f"{n}.gpkg").output for n, side in enumerate((a, b))
    ]
    return georisk.compare(*outputs)


def test_fewer_days_of_the_year(assess, folder, tmp_path):
    for name, strain in (("a/s_2019-06-30", 5), ("a/s_2019", 1), ("b/s_2019", 0.9)):
        write_grid(folder / f"{name}.tif", uniform(strain, 0, 0))
    plan = panels(shapely.box(-500, -500, 900, 900), azimuth=90, thickness=6)
    for a in ({"strain": folder / "a"}, {"panels": plan}):
        result = compared(assess, tmp_path, a, {"strain": folder / "b"})
        assert result.length_no_longer_over_m == 0
        assert result.length_unknown_m == result.length_over_m[0] > 0


def test_the_same_files_in_part_or_read_another_way(assess, folder, tmp_path):
    files = [write_grid(folder / f"{name}_2019.tif", uniform(2, 0, 0)) for name in "ab"]
    part = compared(assess, tmp_path, {"overlap": "sum"}, {"strain": files[0]})
    assert part.length_no_longer_over_m == 0
    assert "not b_2019.tif" in part.warnings[0]
    worst = compared(assess, tmp_path, {"overlap": "sum"}, {"overlap": "worst"})
    assert "read the same strain files" in worst.warnings[0]
    stronger = compared(assess, tmp_path, {"overlap": "sum"}, {"overlap": "sum", "category": 3})
    assert (stronger.length_no_longer_over_m, stronger.warnings) == (stronger.length_over_m[0], [])


def codes(result):
    return {row["code"] for row in result.findings}


def test_admissible_strain_is_not_cured_by_lacking_a_strain(assess, folder, tmp_path):
    write_grid(folder / "a/s_2019.tif", uniform(1, 12, 0))
    write_grid(folder / "b/s_2019.tif", uniform(1), ("axial",))
    result = compared(assess, tmp_path, *({"strain": folder / n, "category": 4} for n in "ab"))
    assert (result.length_beyond_admissible_m, result.length_unknown_m) == ([300, 0], 300)
    assert result.risk_change_min is None
    assert "At least 0 m is beyond" in str(result)


def test_the_other_principal_strain_is_no_cure(assess, folder, tmp_path):
    for side, name, strain in (("a", "e2", -5), ("b", "e1", 1)):
        write_grid(folder / side / "s_2019.tif", uniform(strain), (name,))
    result = compared(assess, tmp_path, *({"strain": folder / side} for side in "ab"))
    assert (result.length_no_longer_over_m, result.length_unknown_m) == (0, 300)


def test_a_newer_pipe_does_not_excuse_a_missing_mine(assess, folder, tmp_path):
    for mine in "ab":
        for year, strain in ((2018, 0), (2019, 0.1), (2020, 2.1)):
            write_grid(folder / mine / f"{mine}_{year}.tif", uniform(strain, 0, 0))
    result = compared(assess, tmp_path, {"overlap": "sum"}, {"strain": folder / "a", "laid": 2020})
    assert (result.length_no_longer_over_m, result.length_unknown_m) == (0, 300)
    assert "laying_differs" in codes(result)


def test_a_smaller_strain_factor_is_no_cure(assess, folder, tmp_path):
    write_grid(folder / "s_2019.tif", uniform(2, 0, 0))
    result = compared(assess, tmp_path, {"strain_factor": 2}, {})
    assert (result.length_no_longer_over_m, result.length_unknown_m) == (0, 300)
    assert "strain_factors_differ" in codes(result)
