"""Systems whose axes point west or south give the answers of the same ground in an upright one."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from pyproj import CRS, Transformer
from rasterio import Affine
from scipy.special import erf

import georisk
from georisk._fit.reading.site import DEGREES, Site
from georisk._report.risk.frame import Frame
from georisk._results.fields import azimuths
from tests.helpers import NATIVE, frame, table, uniform, write_grid

AXIAL = 1 * 0.6**2 + 4 * 0.8**2 + 2 * 0.5 * 0.6 * 0.8
UTM = "+proj=utm +zone=33 +datum=WGS84"


@dataclass
class System:
    """A system, an upright one with the same north, a place in that, and each axis' direction."""

    crs: str
    upright: str
    middle: tuple[float, float]
    axes: tuple[tuple[int, int], tuple[int, int]]

    def xy(self, *points):
        move = Transformer.from_crs(self.upright, self.crs, always_xy=True).transform
        return np.column_stack(move(*np.add(points, self.middle, dtype=float).T))

    def route(self):
        return frame(shapely.LineString(self.xy((-15, -20), (15, 20))), crs=self.crs)

    def cells(self):
        ((x, y),) = self.xy((0, 0))
        return Affine(10, 0, x - 200, 0, -10, y + 150)

    def write(self, path, bands, names=NATIVE, **options):
        write_grid(path, bands, names, self.cells(), self.crs, **options)
        # GeoTIFF itself has no way to describe a reversed axis without a code.
        wkt = CRS(self.crs).to_wkt()
        path.with_suffix(".tif.aux.xml").write_text(f"<PAMDataset><SRS>{wkt}</SRS></PAMDataset>")
        return path

    def along_axes(self):
        """The tensor (1, 4, 0.5) along x and y."""
        (xx, xy), (_, yy) = np.array(self.axes) @ [[1, 0.5], [0.5, 4]] @ np.transpose(self.axes)
        return uniform(xx, yy, xy)

    def movement(self):
        """Displacement east and north, whose strain is that tensor."""
        row, column = np.mgrid[:30, :40] + 0.5
        east, north = np.tensordot(np.transpose(self.axes), [10 * column, -10 * row], 1)
        return np.array([east + 0.2 * north, 0.8 * east + 4 * north])

    def plan(self):
        values = {"depth": 400, "tan_beta": 2, "thickness": 3, "a": 0.8, "start": 2019, "end": 2019}
        outline = shapely.Polygon(self.xy((30, 60), (330, 60), (330, 260), (30, 260)))
        return frame(outline, crs=self.crs).assign(**values, dip=20, dip_direction=120)


LO = System("EPSG:2053", "+proj=tmerc +lon_0=29 +ellps=WGS84", (2e4, -29e5), ((-1, 0), (0, -1)))
KROVAK = System("EPSG:5513", "EPSG:5514", (-46e4, -11e5), ((0, -1), (-1, 0)))
WESTING = System(f"{UTM} +axis=wnu", UTM, (52e4, 55e5), ((-1, 0), (0, 1)))
TURNED = pytest.mark.parametrize("system", [LO, KROVAK, WESTING], ids=["Lo", "Krovak", "westing"])


def upright(system):
    return System(system.upright, system.upright, system.middle, ((1, 0), (0, 1)))


def axial(result):
    return table(result.output).strain_axial.to_numpy()


def codes(result):
    return {row["code"] for row in result.findings}


@pytest.mark.parametrize(
    ("system", "form"),
    [(WESTING, "tensor"), (KROVAK, "tensor"), (KROVAK, "principal"), (LO, "displacement")],
)
def test_names_in_east_and_north_go_by_the_compass(assess, folder, system, form):
    (second, first), vectors = np.linalg.eigh([[1, 0.5], [0.5, 4]])
    azimuth = np.degrees(np.arctan2(*vectors[:, 1]))
    bands, names, units = {
        "tensor": (uniform(1, 4, 0.5), NATIVE, "mm/m"),
        "principal": (uniform(first, second, azimuth), ("e1", "e2", "azimuth"), ("", "", "deg")),
        "displacement": (system.movement(), ("u_e", "u_n"), "mm"),
    }[form]
    system.write(folder / "s_2019.tif", bands, names, units=units)
    result = assess(system.route())
    assert axial(result) == pytest.approx(AXIAL, abs=0.003)
    assert result.warnings == []


def test_names_in_x_and_y_go_by_the_axes_and_are_doubted_until_settled(assess, folder):
    KROVAK.write(folder / "s_2019.tif", KROVAK.along_axes(), ("exx", "eyy", "exy"))
    result = assess(KROVAK.route())
    assert axial(result) == pytest.approx(AXIAL, abs=0.003)
    assert "xy_taken_along_axes" in codes(result)
    result = assess(KROVAK.route(), x_axis="north")
    assert (axial(result), result.warnings) == (pytest.approx(AXIAL, abs=0.003), [])


def test_x_axis_cannot_settle_the_sign_of_displacement(assess, folder):
    LO.write(folder / "u_2019.tif", -LO.movement(), ("ux", "uy"), units="mm")
    assert axial(assess(LO.route())) == pytest.approx(AXIAL, abs=0.003)
    with pytest.raises(georisk.InputError, match="point west and south in EPSG:2053"):
        assess(LO.route(), x_axis="east")


@pytest.mark.parametrize("order", [1, -1])
def test_sum_across_a_mirrored_and_an_upright_system(assess, folder, order):
    for name, system in zip("ab", [KROVAK, upright(KROVAK)][::order], strict=True):
        system.write(folder / f"{name}_2019.tif", uniform(1, 4, 0.5))
    assert axial(assess(KROVAK.route(), overlap="sum")) == pytest.approx(2 * AXIAL, abs=0.003)


def test_prediction_is_along_east_and_north(assess, tmp_path):
    read, strain = [], []
    for number, each in enumerate((KROVAK, upright(KROVAK))):
        folder, also = tmp_path / str(number), ["tilt", "curvature", "displacement"]
        files = georisk.predict(each.plan(), output=folder, cell=20, also=also).files
        for file in files:
            with rasterio.open(file) as grid:
                read.append(next(grid.sample(each.xy((10, 10)))))
        strain.append(axial(assess(each.route(), folder)))
    ours, theirs = np.split(np.concatenate(read), 2)
    assert ours == pytest.approx(theirs, rel=1e-3)
    assert strain[0] == pytest.approx(strain[1], abs=0.003)


def test_prediction_in_a_system_that_geotiff_cannot_record(folder):
    with pytest.raises(georisk.InputError, match="axes point west and north"):
        georisk.predict(WESTING.plan(), output=folder, cell=20)


@pytest.mark.parametrize("version", ["1", "2"])
def test_earlier_prediction_is_along_x_and_y(assess, folder, version):
    (file,) = georisk.predict(KROVAK.plan(), output=folder, cell=20).files
    with rasterio.open(file, "r+") as grid:
        grid.write(uniform(4, 1, 0.5, shape=grid.shape).astype("float32"))
        grid.update_tags(GEORISK_FORMAT=version)
    result = assess(KROVAK.route())
    assert axial(result) == pytest.approx(AXIAL, abs=0.003)
    assert "prediction_of_old_format" in codes(result)


@TURNED
def test_line_of_sight_keeps_its_direction(system):
    place, sight = system.xy((0, 0)), np.array([0.6, 0.1, 0.79])
    to_degrees = Transformer.from_crs(system.crs, DEGREES, always_xy=True)
    lon, lat, _ = DEGREES.get_geod().fwd(
        *to_degrees.transform(*place[0]), np.degrees(np.arctan2(0.6, 0.1)), np.hypot(0.6, 0.1)
    )
    step = to_degrees.transform(lon, lat, direction="INVERSE") - place[0]
    site = Site(shapely.Point(place[0]).buffer(100), CRS(system.crs), CRS(system.crs))
    assert site.turned(sight, DEGREES) == pytest.approx([*step, 0.79], abs=0.005)


@pytest.mark.parametrize("names", [("u_e_mm", "u_n_mm"), ("u_x_mm", "u_y_mm")])
def test_fit_of_horizontal_movement(tmp_path, names):
    points = np.array([(e, n) for e in range(-120, 500, 60) for n in range(-90, 420, 60)])
    low, high = ((edge - points) * np.sqrt(np.pi) / 200 for edge in ((30, 60), (330, 260)))
    share, slope = (erf(high) - erf(low)) / 2, np.exp(-(low**2)) - np.exp(-(high**2))
    moved = 2400 * 0.32 * slope * share[:, ::-1]
    moved = moved if "u_e_mm" in names else moved @ np.transpose(KROVAK.axes)
    rows = np.column_stack([KROVAK.xy(*points), 2400 * share.prod(axis=1), moved])
    pd.DataFrame(rows, columns=["x", "y", "subsidence_mm", *names]).to_csv(tmp_path / "m.csv")
    plan = KROVAK.plan().drop(columns=["dip", "dip_direction"])
    found = georisk.fit(plan, tmp_path / "m.csv", output=tmp_path / "f.gpkg", free=["b"])
    assert found.rms_mm < 1


@TURNED
def test_maps_and_stored_azimuths_have_north_up(system):
    start, end = system.xy((0, 0), (30, 40))
    crs = CRS(system.crs)
    assert azimuths(start[None], end[None], crs) == pytest.approx(36.87, abs=0.01)
    placed = Frame(crs, np.zeros(2)).place(np.array([start, end]), crs)
    assert placed[1] - placed[0] == pytest.approx((30, 40), abs=0.01)
