"""Directions and gradients are taken on the ground, whatever the grid's projection does to it."""

import pytest
import shapely
from pyproj import Transformer
from rasterio import Affine

from tests.helpers import SOUTH, WEST, centres, frame, table, uniform, write_grid

NEAR = "+proj=aeqd +lat_0=51.5 +lon_0=16.1 +datum=WGS84"
ROUTE = frame(shapely.LineString([(-15, -20), (15, 20)]), crs=NEAR).to_crs(2180)
# Equirectangular and equal-area cylinders stretch one axis; the sinusoidal skews them too.
SYSTEMS = ["EPSG:4087", "EPSG:6933", "ESRI:54008", "EPSG:3857"]
AXIAL = 1 * 0.6**2 + 4 * 0.8**2 + 2 * 0.5 * 0.6 * 0.8


def cells(crs):
    x, y = Transformer.from_crs(NEAR, crs, always_xy=True).transform(0, 0)
    return Affine(10, 0, x - 200, 0, -10, y + 150)


@pytest.mark.parametrize("crs", SYSTEMS)
def test_direction_of_the_pipe(assess, folder, crs):
    write_grid(folder / "s_2019.tif", uniform(1, 4, 0.5), transform=cells(crs), crs=crs)
    assert table(assess(ROUTE).output).strain_axial.to_numpy() == pytest.approx(AXIAL, abs=0.002)


@pytest.mark.parametrize("crs", SYSTEMS)
def test_gradient_of_displacement(assess, folder, crs):
    east, north = centres(cells(crs))
    x, y = Transformer.from_crs(crs, NEAR, always_xy=True).transform(east + WEST, north + SOUTH)
    bands = [x + 0.2 * y, 0.8 * x + 4 * y]
    write_grid(folder / "u_2019.tif", bands, ("u_e", "u_n"), cells(crs), crs, units="mm")
    assert table(assess(ROUTE).output).strain_axial.to_numpy() == pytest.approx(AXIAL, abs=0.002)
