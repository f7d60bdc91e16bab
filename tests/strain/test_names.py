"""What names and unit tags do and do not mean."""

import pytest
from rasterio import Affine

import georisk
from georisk import InputError
from tests.helpers import NATIVE, SOUTH, WEST, centres, frame, line, table, uniform, write_grid

EAST = line((50, 100), (150, 100))


def epochs(folder, **options):
    return sorted({row["epoch"] for row in georisk.info(folder, **options).catalogue})


@pytest.mark.parametrize(
    ("name", "mark", "value"),
    [
        ("s_2019 (1)", "", 1),
        ("s_2019[1]", "", 1),
        ("s_2019", " (1)", 1),
        ("s_2019", " [1]", 1000),
        ("s_2019", " [-]", 1000),
        ("s_2019 (%) (1)", "", 10),
    ],
)
def test_the_number_of_a_copy_is_no_unit(folder, name, mark, value):
    write_grid(folder / f"{name}.tif", uniform(1, 1, 1), tuple(n + mark for n in NATIVE))
    assert georisk.info(folder).catalogue[0]["max"] == value


@pytest.mark.parametrize(
    ("name", "epoch"),
    [
        ("s_2019_06", "2019-06-30"),
        ("s_2019.02", "2019-02-28"),
        ("s_2019_06_v2", "2019-06-30"),
        ("s_2019_06_15", "2019-06-15"),
        ("s_2019_10m", "2019"),
        ("s_2019_10_m", "2019"),
        ("s_2019_25", "2019"),
        ("s_2019_12.5m", "2019"),
        ("2019/06/s", "2019-06-30"),
        ("strain_year_2019", "2019"),
        ("panel_1_mm_m_rok_2019", "2019"),
    ],
)
def test_months(folder, name, epoch):
    write_grid(folder / f"{name}.tif", uniform(1, 1, 1))
    write_grid(folder / "other_2018.tif", uniform(1, 1, 1))
    assert epochs(folder) == ["2018", epoch]


def test_numbers_after_the_year_are_tiles_where_the_grids_lie_apart(folder):
    for tile in (1, 2):
        cells = Affine(10, 0, WEST + 400 * tile, 0, -10, SOUTH + 300)
        write_grid(folder / f"s_2019_0{tile}.tif", uniform(1, 1, 1), transform=cells)
    assert epochs(folder) == ["2019"]


def test_months_are_not_summed_and_that_is_said(assess, folder):
    for month in (6, 12):
        write_grid(folder / f"s_2019_{month:02}.tif", uniform(month / 6, 0, 0))
    result = assess(EAST, overlap="sum")
    assert table(result.output).strain_axial.max() == 2
    assert any("taken as a month" in warning for warning in result.warnings)


@pytest.mark.parametrize("options", [{}, {"units": "mm"}])
@pytest.mark.parametrize(
    ("name", "mark", "unit"),
    [
        ("s_2019", "", "mm/year"),
        ("s_2019", "", "mm yr-1"),
        ("s_2019", "", "m/a"),
        ("s_2019", " [mm/rok]", ""),
        ("s_2019_mm_per_year", "", ""),
        ("velocity_2019", "", ""),
    ],
)
def test_a_rate_is_no_displacement(assess, folder, name, mark, unit, options):
    write_grid(folder / f"{name}.tif", uniform(1, 1), (f"u_e{mark}", f"u_n{mark}"), units=unit)
    with pytest.raises(InputError, match=r"holds a rate.*georisk fit"):
        assess(**options)


def test_a_rate_for_each_year_is_that_years_increase(assess, folder):
    x, y = centres()
    for year in (2019, 2020):
        write_grid(folder / f"s_{year}.tif", [x, 0 * y], ("u_e", "u_n"), units="mm/year")
    result = assess(EAST, incremental=True, segment_length=100)
    assert table(result.output).strain_axial.tolist() == pytest.approx([1, 2], abs=0.005)
    assert any("hold rates" in warning for warning in result.warnings)


@pytest.mark.parametrize("version", ["1.0", "1.1"])
def test_a_height_systems_metre_is_not_the_unit(assess, folder, version):
    how = {"crs": "EPSG:2180+9651", "geotiff_version": version}
    write_grid(folder / "s_2019.tif", uniform(2, 0, 0), **how)
    assert table(assess(EAST).output).strain_axial.max() == 2
    write_grid(folder / "s_2019.tif", uniform(2, 0), ("u_e", "u_n"), **how)
    with pytest.raises(InputError, match="has no unit"):
        assess(EAST)


@pytest.mark.parametrize("relative", [False, True])
def test_marks_in_paths(assess, tmp_path, monkeypatch, relative):
    file = write_grid(tmp_path / "!Projekty #1; żółć/a!b_2019.tif", uniform(2, 0, 0))
    monkeypatch.chdir(tmp_path)
    file = file.relative_to(tmp_path) if relative else file
    for strain in (file, file.parent, file.parent / "*.tif"):
        assert table(assess(EAST, strain).output).strain_axial.max() == 2


def test_a_manifest_corrects_the_system_of_each_file(assess, folder, tmp_path):
    (x, y), _ = frame(EAST).to_crs(2178).geometry[0].coords
    cells = Affine(10, 0, x - 100, 0, -10, y + 100)
    wrong = write_grid(folder / "a_2019.tif", uniform(1, 1, 0), transform=cells)
    missing = write_grid(folder / "a_2020.tif", uniform(2, 2, 0), crs=None)
    right = write_grid(folder / "a_2021.tif", uniform(3, 3, 0))
    wkt = frame(EAST).crs.to_wkt().replace('"', '""')
    manifest = folder / "list.csv"
    manifest.write_text(f'file,crs\n{wrong},EPSG:2178\n{missing},"{wkt}"\n{right},\n', "utf-8")
    for strain, given in ((None, manifest), (folder, None)):
        result = assess(EAST, strain, manifest=given, segment_length=100)
        assert table(result.output).strain_axial.tolist() == pytest.approx([1, 2, 3])
        assert "declares EPSG:2180, and is taken as EPSG:2178" in result.warnings[0]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["EPSG:0"], "row 2: 'EPSG:0' is not a known"),
        (["EPSG:2180", "EPSG:2177"], "different coordinate systems"),
        (["EPSG:2177"], "far outside.*correct it there"),
    ],
)
def test_bad_systems_in_a_manifest(assess, folder, rows, message):
    write_grid(folder / "a_2019.tif", uniform(1, 1, 0))
    (folder / "list.csv").write_text("file,crs\n" + "".join(f"a_2019.tif,{r}\n" for r in rows))
    with pytest.raises(InputError, match=message):
        assess()
