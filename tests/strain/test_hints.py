"""Whoever follows a hint must not end with a wrong number."""

import pytest
import rasterio.shutil
import shapely
from rasterio import Affine

import georisk
from georisk import InputError
from tests.helpers import NATIVE, ROUTE, SOUTH, WEST, frame, table, uniform, write_grid


def refusal(assess, *arguments, **options):
    with pytest.raises(InputError) as caught:
        assess(*arguments, **options)
    return str(caught.value)


@pytest.mark.parametrize(
    ("files", "options"),
    [
        (["20170105_20191230.EW.geo", "20170105_20191230.UD.geo"], {}),
        (["insar_east_2019", "insar_up_2019"], {}),
        (["east_2019", "up_2019"], {}),
        (["run_2019"], {"units": "mm"}),
        (["u_e_2019", "u_up_2019"], {"units": "mm"}),
        (["EGMS_L3_E47N19_100km_E_2018_2022_1"], {}),
        (["subsidence_2019"], {}),
        (["osiadania_2019"], {"bands": "axial"}),
        (["los_2019"], {}),
    ],
)
def test_movement_is_sent_to_fit_and_never_advised_as_strain(assess, folder, files, options):
    for name in files:
        write_grid(folder / f"{name}.tif", uniform(1), names=None)
    for strain in (folder, sorted(folder.iterdir())):
        message = refusal(assess, ROUTE, strain, **options)
        assert "georisk fit" in message and "u_n" in message
        assert "bands=" not in message


def test_movement_named_as_strain_anyway_is_warned_of(assess, folder):
    write_grid(folder / "insar_EW_2019.tif", uniform(1), names=None)
    assert any("may be wrong" in warning for warning in assess(bands="axial").warnings)
    assert "That is a length" in refusal(assess, bands="axial", units="mm")


def test_unnamed_files_of_one_date_are_not_advised_one_name(assess, folder):
    for name in "abc":
        write_grid(folder / f"{name}_2019.tif", uniform(1), names=None)
    assert "bands=" not in refusal(assess)


@pytest.mark.parametrize(
    "text",
    [
        "x,y,subsidence_mm,date\n1,2,30,2019-01-01\n5,9,31,2019-01-01\n",
        "Punkt;X;Y;Obniżenie [mm]\n1;2;3;4\n2;5;9;4\n",
        "nr,x,y,2019-01-01,2020-01-01\n1,0,0,250.1,250.0\n2,7,3,250.2,249.9\n3,20,5,250,249\n",
        "pid,easting,northing,mean_velocity,20200101\na,50,50,1,0\nb,150,50,1,0\n",
    ],
)
def test_measurements_are_sent_to_fit(assess, folder, text):
    (folder / "data.csv").write_text(text, "utf-8")
    for strain in (folder, folder / "data.csv"):
        assert "georisk fit" in refusal(assess, ROUTE, strain)


def test_a_point_layer_is_sent_to_fit(assess, tmp_path):
    frame(shapely.Point(WEST, SOUTH), w=[1]).to_file(points := tmp_path / "points.gpkg")
    assert "georisk fit" in refusal(assess, ROUTE, points)


def test_real_egms_files_are_sent_to_fit(assess, shared):
    for strain in (shared / "real/egms", *(shared / "real/egms").iterdir()):
        assert "georisk fit" in refusal(assess, ROUTE, strain)


@pytest.mark.parametrize(
    "names",
    [
        ("s_2019_6", "s_2019_9"),
        ("s_06_2019", "s_12_2019"),
        ("s_2019_Q1", "s_2019_Q2"),
        ("s_czerwiec_2019", "s_grudzień_2019"),
        ("s_2019", "s_2019 (1)"),
        ("s_2019", "s_2019 - Kopia"),
        ("s_2019_v1", "s_2019_v2"),
        ("old/s_2019", "new/s_2019"),
    ],
)
def test_dates_and_versions_are_not_advised_to_be_summed(assess, folder, names):
    for value, name in enumerate(names, 1):
        write_grid(folder / f"{name}.tif", uniform(value, 0, 0))
    assert 'overlap="sum"' not in refusal(assess)
    assert any("counted twice" in warning for warning in assess(overlap="sum").warnings)


def test_numbered_mines_are_advised_to_be_summed(assess, folder):
    for number in (1, 2):
        write_grid(folder / f"mine_{number}_2019.tif", uniform(number, 0, 0))
    assert 'overlap="sum"' in refusal(assess)
    assert assess(overlap="sum").warnings == []


def test_a_grid_far_outside_its_system_is_refused_with_the_one_that_fits(assess, folder):
    write_grid(folder / "s_2019.tif", uniform(1, 1, 0), crs="EPSG:2177")
    assert 'strain_crs="EPSG:2180"' in refusal(assess)
    with pytest.raises(InputError, match="far outside"):
        georisk.info(folder)
    assert table(assess(strain_crs="EPSG:2180").output).strain_max.max() == 1


def test_two_fitting_corrections_are_both_named(assess, folder):
    cells = Affine(10, 0, WEST, 0, -10, SOUTH + 5_300_300)
    write_grid(folder / "s_2019.tif", uniform(1, 1, 0), transform=cells, crs="EPSG:32634")
    route = shapely.transform(ROUTE, lambda xy: xy + (0, 5_300_000))
    message = refusal(assess, frame(route, crs=32633))
    assert ' crs="EPSG:32634"' in message and 'strain_crs="EPSG:32633"' in message
    assert "only the one that is out of place" in message


def test_a_name_without_a_year_keeps_its_component(assess, folder):
    for name in NATIVE:
        write_grid(folder / f"{name}.tif", uniform(1), names=None)
    assert "like e_ee_2019.tif" in refusal(assess)


@pytest.mark.parametrize("files", [("horizontal", "vertical"), ("ux", "w"), ("E", "U")])
def test_level_and_vertical_movement_under_other_names(assess, folder, files):
    for name in files:
        write_grid(folder / f"{name}_2019.tif", uniform(1), names=None)
    message = refusal(assess)
    assert "georisk fit" in message and "bands=" not in message


@pytest.mark.parametrize(
    ("name", "early"),
    [
        *((name, True) for name in ("strain_06_2019", "s_06.2019", "s_30-06-2019", "s_2019Q2")),
        *((name, True) for name in ("s_2019_czerwiec", "June 2019", "s_II_kw_2019")),
        *((name, False) for name in ("s_12.2019", "s_2019_Q4", "s_2019_grudzień", "tile_06_2019")),
        *((name, False) for name in ("ściana_06-2019", "Marcel_2019", "s_2019_max")),
    ],
)
def test_an_unread_month_is_not_taken_for_the_year_in_silence(assess, folder, name, early):
    write_grid(folder / f"{name}.tif", uniform(1, 0, 0))
    assert any("an earlier date" in warning for warning in assess().warnings) == early


def test_a_month_without_a_dash_is_not_advised_as_a_year(assess, folder):
    write_grid(folder / "strain_201906.tif", uniform(1, 0, 0))
    assert "like strain_2019-06.tif" in refusal(assess)


def test_a_folder_of_velocities_is_no_displacement(assess, folder):
    (folder / "prędkość").mkdir()
    write_grid(folder / "prędkość" / "d_2019.tif", uniform(1, 0), names=("u_e", "u_n"))
    assert "holds a rate" in refusal(assess, units="mm")


def test_a_shortcut_to_a_grid_is_named(assess, folder):
    write_grid(folder / "strain_2018.tif", uniform(1, 0, 0))
    for name in ("strain_2019.tif.lnk", "QGIS.lnk"):
        (folder / name).write_bytes(b"L")
    (warning,) = assess().warnings
    assert "strain_2019.tif.lnk" in warning and "QGIS" not in warning


def test_the_prj_of_a_text_grid_is_the_system_of_its_code(assess, folder):
    write_grid(folder / "strain_2019.tif", uniform(1), names=None)
    for name in NATIVE:
        rasterio.shutil.copy(folder / "strain_2019.tif", folder / f"{name}_2019.asc", "AAIGrid")
    (folder / "strain_2019.tif").unlink()
    assert not assess(strain_crs="EPSG:2180").warnings
