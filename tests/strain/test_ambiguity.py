"""Whatever could be read two ways is refused or warned of, naming the flag that settles it."""

import numpy as np
import pytest
from rasterio import Affine

from georisk import InputError
from tests.helpers import NATIVE, STRAINS, centres, frame, line, table, uniform, write_grid
from tests.strain.forms import FORMS

EAST = line((50, 100), (150, 100))


@pytest.mark.parametrize(
    ("files", "options", "message"),
    [
        ({"strain.tif": NATIVE}, {}, "no year.*manifest="),
        ({"panel1950_2019.tif": NATIVE}, {}, r"\(1950, 2019\).*manifest="),
        (
            {"panel1950_2019.tif": NATIVE, "panel1951_2019.tif": NATIVE},
            {},
            "several possible years",
        ),
        ({"s_2019.tif": ("", "", "")}, {}, "bands=.e_ee,e_nn,e_en"),
        ({"s_2019.tif": ("",)}, {}, "bands=.extreme"),
        ({"s_2019.tif": ("", "", "")}, {"bands": "e1,e2"}, "bands= has 2"),
        ({"s_2019.tif": ("", "", "")}, {"bands": "a,b,c"}, "'a' is not a component"),
        ({"s_2019.tif": NATIVE, "s_2020.tif": NATIVE[:2]}, {}, "2020.*e_en is missing"),
        ({"s_2019.tif": ("e1", "e2", "azimuth"), "s_2020.tif": ("e1", "e2")}, {}, "2020 has only"),
        ({"s_2019.tif": ("u_e", "u_n")}, {}, "units=: mm, cm, m"),
        ({"s_2019.tif": NATIVE}, {"units": "mm"}, "units=: mm/m"),
        ({"s_2019.tif": NATIVE, "s_2021.tif": NATIVE}, {"incremental": True}, "no strain for 2020"),
        ({"s_2019.tif": ("e1", "e2"), "s_2020.tif": ("e1", "e2")}, {"laid": 2020}, "whole tensor"),
    ],
)
def test_refusals(assess, folder, files, options, message):
    for name, bands in files.items():
        write_grid(folder / name, uniform(*[1] * len(bands)), names=bands)
    with pytest.raises(InputError, match=message):
        assess(**options)


def test_unknown_unit_tag(assess, folder):
    write_grid(folder / "s_2019.tif", uniform(1, 1, 1), units="furlong")
    with pytest.raises(InputError, match=r"'furlong'.*units="):
        assess()


def test_azimuth_beyond_360_cannot_be_degrees(assess, folder):
    write_grid(folder / "s_2019.tif", uniform(2, 1, 390), names=("e1", "e2", "azimuth"))
    with pytest.raises(InputError, match=r"angle_units=.gons"):
        assess()


@pytest.mark.parametrize(
    ("form", "flag"), [("shuffled_xy", "x_axis="), ("degrees", "angle_units=")]
)
def test_assumptions_are_stated(assess, folder, form, flag):
    FORMS[form](folder)
    assert flag in assess().warnings[0]


@pytest.mark.parametrize("value", [0.003, 3000])
def test_values_in_the_wrong_unit_are_warned_of(assess, folder, value):
    write_grid(folder / "s_2019.tif", uniform(value, 0, 0))
    assert "units=" in assess().warnings[0]


def test_overlap_asks_then_sums_or_takes_the_worst(assess, folder):
    write_grid(folder / "a_2019.tif", uniform(2, 0, 0))
    write_grid(folder / "b_2019.tif", uniform(-1, -3, 0))
    with pytest.raises(InputError, match=r"a_2019.*b_2019.*overlap=.sum.*overlap=.worst"):
        assess(EAST)
    assert table(assess(EAST, overlap="sum").output)[STRAINS].iloc[0].tolist() == [1, 1, -3]
    assert table(assess(EAST, overlap="worst").output)[STRAINS].iloc[0].tolist() == [2, 2, -3]


def test_sum_warns_when_one_mine_lacks_a_year(assess, folder):
    for name in ("a_2019", "a_2020", "b_2019"):
        write_grid(folder / f"{name}.tif", uniform(1, 0, 0))
    assert "exist for 2020" in assess(overlap="sum").warnings[0]


def test_mines_in_different_systems_are_turned_to_the_same_axes(assess, folder):
    (x0, y0), (x1, y1) = frame(EAST).to_crs(2178).geometry[0].coords
    angle = np.arctan2(y1 - y0, x1 - x0)
    write_grid(folder / "a_2019.tif", uniform(1, 0, 0))
    cells = Affine(10, 0, x0 - 100, 0, -10, y0 + 100)
    write_grid(folder / "b_2019.tif", uniform(0, 0, 2), transform=cells, crs="EPSG:2178")
    axial = table(assess(EAST, overlap="sum").output).strain_axial
    assert abs(np.sin(2 * angle)) > 0.05
    assert axial.to_numpy() == pytest.approx(1 + 2 * np.sin(2 * angle), abs=1e-4)


@pytest.mark.parametrize(
    ("body", "message"), [("1 2\n3 x", "'x' is not a number"), ("1 2\n3", "holds 3 values")]
)
def test_damaged_text_grid_is_not_read_as_zeros(assess, folder, body, message):
    head = "ncols 2\nnrows 2\nxllcorner 500000\nyllcorner 300000\ncellsize 200\n"
    (folder / "axial_2019.asc").write_text(head + body)
    with pytest.raises(InputError, match=message):
        assess(strain_crs="EPSG:2180")


def test_nan_in_a_text_grid_is_no_data(assess, folder):
    head = "ncols 2\nnrows 2\nxllcorner 500000\nyllcorner 300000\ncellsize 200\n"
    (folder / "axial_2019.asc").write_text(head + "1 2\nNaN 2")
    assert assess(EAST, strain_crs="EPSG:2180").length_no_data_m == 100


def test_scattered_points_are_not_a_grid(assess, folder):
    rows = np.random.default_rng(0).integers(0, 400, (200, 3)) + (500_000, 300_000, 0)
    np.savetxt(folder / "axial_2019.xyz", rows)
    with pytest.raises(InputError, match="regular grid"):
        assess(strain_crs="EPSG:2180")


def test_manifest_dates_that_could_swap(assess, folder, tmp_path):
    write_grid(folder / "a.tif", uniform(1, 0, 0))
    (tmp_path / "list.csv").write_text("file,date\nstrain/a.tif,01.02.2019\n")
    with pytest.raises(InputError, match=r"row 2.*date_order="):
        assess(manifest=tmp_path / "list.csv")
    assert assess(manifest=tmp_path / "list.csv", date_order="dmy").years == [2019]


def test_displacement_counts_unless_the_same_epoch_and_cells_have_strain(assess, folder):
    x, y = centres()
    write_grid(folder / "s_2019.tif", uniform(1, 0, 0))
    for year in (2019, 2020):
        write_grid(folder / f"insar_{year}.tif", [4 * x, 0 * y], names=("u_e", "u_n"), units="mm")
    result = assess(EAST, segment_length=100)
    assert table(result.output).strain_axial.tolist() == pytest.approx([1, 4], abs=0.005)
    unused, handover = result.warnings
    assert "insar_2019.tif is not used" in unused and "One series of files ends" in handover
    with pytest.raises(InputError, match="does not apply to displacement"):
        assess(EAST, compression_positive=True)
