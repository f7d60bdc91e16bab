"""Masks of every kind, and displacement whose gradient would mislead."""

import numpy as np
import pytest
import rasterio
from rasterio import Affine
from rasterio.enums import ColorInterp

from tests.helpers import NATIVE, SOUTH, WEST, centres, line, table, uniform, write_grid

ACROSS = line((100, 105), (300, 105))
MOVEMENT = {"names": ("u_e", "u_n"), "units": "mm"}


@pytest.mark.parametrize("dtype", ["uint8", "int16", "float32", "float64"])
@pytest.mark.parametrize("names", [("axial",), ("e1", "e2"), NATIVE])
def test_an_alpha_band_of_any_type_is_a_mask(assess, folder, dtype, names):
    bands = uniform(*[2] * len(names), 1) * (np.arange(40) < 20)
    file = write_grid(
        folder / "s_2019.tif", bands, (*names, ""), dtype=dtype, photometric="minisblack"
    )
    with rasterio.open(file, "r+") as grid:
        grid.colorinterp = [*grid.colorinterp[:-1], ColorInterp.alpha]
    assert assess(ACROSS).length_no_data_m == 100


def test_ground_between_the_tiles_of_a_vrt_is_unknown(assess, folder, tmp_path):
    write_grid(tmp_path / "tile.tif", uniform(0, shape=(30, 20)), names=None)
    (folder / "axial_2019.vrt").write_text(
        '<VRTDataset rasterXSize="40" rasterYSize="30"><SRS>EPSG:2180</SRS>'
        "<GeoTransform>500000,10,0,300300,0,-10</GeoTransform>"
        '<VRTRasterBand dataType="Float32" band="1"><SimpleSource>'
        '<SourceFilename relativeToVRT="1">../tile.tif</SourceFilename>'
        '<SrcRect xOff="0" yOff="0" xSize="20" ySize="30"/>'
        '<DstRect xOff="0" yOff="0" xSize="20" ySize="30"/>'
        "</SimpleSource></VRTRasterBand></VRTDataset>"
    )
    assert table(assess(ACROSS).output).strain_axial.fillna(-1).tolist() == [0] * 10 + [-1] * 10


def holed(components):
    """Ground stretched by 2 mm/m and moved by half a metre, with a hole of zeros."""
    x, y = centres()
    bands = np.array([500 + 2 * x, 300 + 0 * y])
    bands[components, :, 18:22] = 0
    return bands


@pytest.mark.parametrize("outside", ["null", "zero"])
@pytest.mark.parametrize("components", [[0], [1], [0, 1]])
def test_a_hole_in_displacement_is_no_cliff(assess, folder, components, outside):
    write_grid(folder / "s_2019.tif", holed(components), nodata=0, **MOVEMENT)
    result = assess(ACROSS, outside=outside)
    assert table(result.output).strain_max.max() == pytest.approx(2, abs=0.01)
    assert result.length_no_data_m == 40


def test_an_undeclared_hole_in_displacement_is_warned_of(assess, folder):
    write_grid(folder / "s_2019.tif", holed([0, 1]), **MOVEMENT)
    assert any("jumps to exactly 0" in warning for warning in assess(ACROSS).warnings)


@pytest.mark.parametrize("cell", [10, 25, 75, 100, 150, 400])
@pytest.mark.parametrize("shift", [0, 0.3, 0.5])
def test_displacement_is_right_or_called_too_coarse(assess, folder, cell, shift):
    # Knothe's edge: u = b w exp(-pi x^2 / r^2), and its gradient peaks at 1.52 b w / r.
    cells = Affine(cell, 0, WEST - 1200 - shift * cell, 0, -cell, SOUTH + 2 * cell)
    x, _ = centres(cells, (4, 2400 // cell + 1))
    east = 800 * np.exp(-np.pi * (x / 300) ** 2)
    write_grid(folder / "s_2019.tif", [east, 0 * x], transform=cells, **MOVEMENT)
    result = assess(line((-600, 0), (600, 0)))
    right = table(result.output).strain_axial.abs().max() > 0.95 * 1.52 * 800 / 300
    assert right == (cell <= 25)
    assert any("too coarse" in warning for warning in result.warnings) != right
