"""What a grid's file declares of its values and its place is honoured, refused or reported."""

from datetime import date

import numpy as np
import pytest
import rasterio
import rasterio.shutil
import xarray as xr
from pyproj import CRS

import georisk
from georisk import InputError
from georisk._options.strain import GridOptions
from georisk._strain.grids.formats.raster_files import raster_bands
from tests.fit.planted import DAYS, TRUTH, assert_recovered
from tests.fit.test_reading import CELLS, TROUGH
from tests.helpers import (
    NATIVE,
    NORTH_UP,
    SOUTH,
    STRAINS,
    WEST,
    centres,
    linear_field,
    table,
    write_grid,
)
from tests.strain.test_netcdf import CS92, EXPECTED, forecast, found

YEARLY = [("2019-01-01", "2020-01-01"), ("2020-01-01", "2021-01-01")]
FROM_ONE_ORIGIN = [("2019-01-01", "2020-01-01"), ("2019-01-01", "2021-01-01")]


def declaring(data, **attributes):
    return data.assign({name: data[name].assign_attrs(attributes) for name in NATIVE})


def over(periods, methods="time: sum", stamp=1.0, link="bounds"):
    """The forecast, whose second step is 1.5 times its first, with a date along each period."""
    days = (np.array(periods, "M8[D]") - np.datetime64("2019-01-01")).astype(float)
    facts = {"units": "days since 2019-01-01", link: "ends"}
    data = declaring(forecast(), cell_methods=methods).assign(ends=(("time", "two"), days))
    return data.assign_coords(time=("time", days @ (1 - stamp, stamp), facts))


@pytest.fixture
def run(assess, folder):
    def run(data, **options):
        data.to_netcdf(folder / "a.nc", engine="h5netcdf")
        return assess(**options)

    return run


def doubts(result):
    return [row["code"] for row in result.findings if row["level"] == "open"]


def in_2020(result):
    return table(result.output).query("year == 2020")[STRAINS].to_numpy()


@pytest.mark.parametrize("stamp", [0, 0.5, 1])
@pytest.mark.parametrize(
    "periods",
    [
        YEARLY,
        [("2018-12-31", "2019-12-31"), ("2019-12-31", "2020-12-31")],
        [("2019-01-01", "2019-12-31"), ("2020-01-01", "2020-12-31")],
    ],
)
def test_consecutive_sums_are_increments_that_end_with_their_periods(run, periods, stamp):
    data = over(periods, "area: mean time: sum (interval: 1 day)", stamp)
    with pytest.raises(InputError, match=r"2020-12-31 .* add incremental="):
        run(data)
    result = run(data, incremental=True)
    assert (result.years, result.warnings) == ([2019, 2020], [])
    assert in_2020(result) == pytest.approx(2.5 * EXPECTED, abs=1e-4)


def test_sums_from_one_origin_are_totals(run):
    with pytest.raises(InputError, match="count strain twice"):
        run(over(FROM_ONE_ORIGIN), incremental=True)
    result = run(over(FROM_ONE_ORIGIN, stamp=0))
    assert (result.years, result.warnings) == ([2019, 2020], [])
    assert in_2020(result) == pytest.approx(1.5 * EXPECTED, abs=1e-4)


def test_periods_are_compared_across_files(assess, folder):
    data = over([YEARLY[0], ("2020-07-01", "2021-01-01")])
    for step, name in enumerate(("first.nc", "second.nc")):
        data.isel(time=step).to_netcdf(folder / name, engine="scipy")
    with pytest.raises(InputError, match="not the total"):
        assess()
    with pytest.raises(InputError, match=r"ends on 2019-12-31.*Add the missing period"):
        assess(incremental=True)


def test_a_moving_window_is_no_total(run):
    with pytest.raises(InputError, match="from 2018-12-31 to 2020-12-31"):
        run(over([("2018-01-01", "2020-01-01"), ("2019-01-01", "2021-01-01")]))


@pytest.mark.parametrize(
    ("data", "options", "code"),
    [
        (over(YEARLY).isel(time=[0]), {}, "grid_holds_one_period"),
        (over(YEARLY, ""), {}, "grid_period_unclear"),
        (over(YEARLY).drop_vars("ends"), {}, "grid_period_unclear"),
        (over(YEARLY).assign(ends=lambda d: d.ends + 900), {}, "grid_period_unclear"),
        (over(YEARLY, "time: mean"), {}, "grid_holds_statistic"),
        (over(YEARLY, "time: maximum"), {}, "grid_holds_statistic"),
        (over(YEARLY, "time: point y: x: minimum"), {}, "grid_holds_statistic"),
        (over(YEARLY, "time: point realization: mean"), {}, "grid_holds_statistic"),
        (over(YEARLY, "time: point"), {"incremental": True}, "totals_taken_as_increments"),
        (declaring(forecast(), positive="compression"), {}, "sign_not_applied"),
        (
            forecast().assign_coords(x=lambda d: d.x.assign_attrs(units="rods")),
            {},
            "coordinate_unit_not_known",
        ),
    ],
)
def test_what_is_not_applied_is_an_open_finding(run, data, options, code):
    assert code in doubts(run(data, **options))


@pytest.mark.parametrize(
    "data",
    [
        over(YEARLY, "time: variance"),
        over(YEARLY, "time: smoothed"),
        over(YEARLY, "yearly totals"),
        over(YEARLY, "time: point area: sum"),
        over(YEARLY, "time: sum within years time: mean over years"),
        over(YEARLY, "time: mean", link="climatology"),
        declaring(forecast(), standard_name="strain standard_error"),
    ],
)
def test_what_is_not_the_state_of_the_ground_is_refused(run, data):
    with pytest.raises(InputError, match="cannot be read as the state"):
        run(data)


@pytest.mark.parametrize("methods", ["time: point", "time: point y: x: mean where land", ""])
def test_methods_that_change_nothing(run, methods):
    result = run(declaring(forecast(), cell_methods=methods, positive="tension"))
    assert (found(result), result.warnings) == (pytest.approx(EXPECTED, abs=2e-5), [])


def test_a_manifests_date_settles_a_period_without_a_method(run, folder):
    (folder / "manifest.csv").write_text("file,date\na.nc,2019\n")
    result = run(over(YEARLY, "", stamp=0).isel(time=[0]))
    assert (found(result), result.warnings) == (pytest.approx(EXPECTED, abs=2e-5), [])


def test_a_geotiff_keeps_the_methods_of_its_netcdf(assess, folder, tmp_path):
    over(YEARLY).rename(e_ee="axial").to_netcdf(tmp_path / "a.nc", engine="scipy")
    rasterio.shutil.copy(f'NETCDF:"{tmp_path / "a.nc"}":axial', folder / "a.tif")
    assert "grid_period_unclear" in doubts(assess())


def test_other_readers_get_a_sum_only_with_its_period(tmp_path):
    over(YEARLY, stamp=0.5).to_netcdf(path := tmp_path / "a.nc", engine="scipy")
    with pytest.raises(InputError, match="not the total"):
        raster_bands(path, GridOptions())
    band = raster_bands(path, GridOptions(), with_periods=True)[1]
    assert (band.cells.since, band.when) == (date(2019, 12, 31), date(2020, 12, 31))


def test_a_mean_lies_in_the_middle_of_its_bounds(run):
    data = declaring(forecast(), cell_methods="area: mean")
    data["edges"] = ("x", "two"), data.x.values[:, None] + (-5, 5)
    result = run(data.assign_coords(x=("x", data.x.values - 5, {"bounds": "edges"})))
    assert found(result) == pytest.approx(EXPECTED, abs=2e-5)


@pytest.mark.parametrize("written", ["wgs: lat lon system: x y", "system:y x  wgs : lat lon"])
def test_the_grid_mapping_is_that_of_the_coordinates_used(run, written):
    data = declaring(forecast(), grid_mapping=written).assign(wgs=((), 0, CRS(4326).to_cf()))
    assert found(run(data)) == pytest.approx(EXPECTED, abs=2e-5)
    with pytest.raises(InputError, match="no coordinate system"):
        run(declaring(data, grid_mapping="wgs: lat lon"))


@pytest.mark.parametrize(
    ("unit", "metres"), [("ft", 0.3048), ("US survey foot", 1200 / 3937), ("100 km", 1e5)]
)
def test_coordinates_are_converted_to_the_unit_of_their_system(run, unit, metres):
    data = forecast(GeoTransform="0 1 0 0 0 -1")
    data = data.assign_coords({n: (n, data[n].values / metres, {"units": unit}) for n in "xy"})
    assert found(run(data, strain_crs=CS92)) == pytest.approx(EXPECTED, abs=2e-5)


@pytest.mark.parametrize(
    ("stored", "facts", "values"),
    [
        (np.uint8([255, 3]), {"_Unsigned": "false"}, [-1, 3]),
        (np.int16([-999, 3]), {"scale_factor": 0.1, "missing_value": -99.9}, [np.nan, 0.3]),
        (
            np.int8([-1, -56]),
            {"_Unsigned": "true", "scale_factor": 0.1, "valid_range": [-1.0, 21.0]},
            [np.nan, 20],
        ),
    ],
)
def test_signs_and_marks_of_packed_values(stored, facts, values):
    from georisk._strain.grids.formats.netcdf_files import OpenNetcdf
    from georisk._strain.grids.model import Band

    file = OpenNetcdf(xr.Dataset({"v": ("cell", stored, facts)}))
    decoded, _ = file.decoded(Band(None, 1, None, variable="v"), stored)
    assert decoded == pytest.approx(values, nan_ok=True)


def as_points(path, field):
    with rasterio.open(write_grid(path, field), "r+") as grid:
        grid.update_tags(AREA_OR_POINT="Point")


def with_world_file(path, field):
    write_grid(path, field, PROFILE="BASELINE", TFW="YES")


def corrected_in_a_sidecar(path, field):
    write_grid(path, field / 4, transform=rasterio.Affine(1, 0, 9, 0, -1, 9))
    bands = (f'<PAMRasterBand band="{n}"><Scale>4</Scale></PAMRasterBand>' for n in (1, 2, 3))
    place = f"<GeoTransform>{','.join(map(str, NORTH_UP.to_gdal()))}</GeoTransform>"
    path.with_suffix(".tif.aux.xml").write_text(f"<PAMDataset>{place}{''.join(bands)}</PAMDataset>")


def with_stale_overviews(path, field):
    with rasterio.open(write_grid(path, field * 0), "r+") as grid:
        grid.build_overviews([2])
        grid.write(field.astype("f4"))


@pytest.mark.parametrize(
    "write", [as_points, with_world_file, corrected_in_a_sidecar, with_stale_overviews]
)
def test_rasters_and_their_sidecars_whatever_the_environment(assess, folder, monkeypatch, write):
    write(folder / "a_2019.tif", linear_field(*centres()))
    monkeypatch.setenv("GTIFF_POINT_GEO_IGNORE", "YES")
    monkeypatch.setenv("GDAL_DISABLE_READDIR_ON_OPEN", "EMPTY_DIR")
    monkeypatch.setenv("GDAL_GEOREF_SOURCES", "INTERNAL")
    monkeypatch.setenv("GDAL_PAM_ENABLED", "NO")
    assert found(assess(bands=NATIVE, strain_crs=CS92)) == pytest.approx(EXPECTED, abs=2e-5)


@pytest.mark.filterwarnings("ignore:Dataset has no geotransform")
@pytest.mark.parametrize(
    ("how", "message"),
    [
        ({"dtype": "complex64"}, "complex numbers"),
        (
            {"transform": None, "gcps": [rasterio.control.GroundControlPoint(0, 0, 5e5, 3e5)]},
            "does not say where it lies",
        ),
    ],
)
def test_rasters_that_are_refused(assess, folder, how, message):
    write_grid(folder / "a_2019.tif", linear_field(*centres()), **how)
    with pytest.raises(InputError, match=message):
        assess()


def strain_table(folder, title, factor=1):
    x, y = np.mgrid[WEST - 100 : WEST + 500 : 50, SOUTH : SOUTH + 400 : 50].reshape(2, -1)
    rows = "".join(f"{east};{north};{4 * factor};0;0\n" for east, north in zip(x, y, strict=True))
    (folder / "s_2019.csv").write_text(f"{title}\neasting;northing;e_ee;e_nn;e_en\n{rows}", "utf-8")


@pytest.mark.parametrize(
    ("title", "factor"),
    [
        ("Odkształcenia w procentach", 0.1),
        ("Strain [µε], up to 9 mm/m", 1000),
        ("Strain, cm/m", 0.1),
        ("Odkształcenia w % dla ściany 5", 0.1),
        ("Nachylenie pokładu [%]: 12", 1),
        ("Annual report: 95th percentile (% of seam), -450 m ppm", 1),
    ],
)
def test_a_unit_above_a_strain_table_counts(assess, folder, title, factor):
    strain_table(folder, title, factor)
    assert assess(strain_crs=CS92).strain_peak == pytest.approx(4)


def test_a_table_that_calls_itself_increments_is_no_total(assess, folder):
    strain_table(folder, "Przyrosty odkształceń")
    assert "text_not_understood" in doubts(assess(strain_crs=CS92))
    assert "text_not_understood" not in doubts(assess(strain_crs=CS92, incremental=True))


def test_a_fit_heeds_the_period_and_the_sign(tmp_path):
    facts = {"units": "days since 2019-01-01", "bounds": "ends"}
    period = (DAYS[[0, 2]] - np.datetime64("2019-01-01")).astype(float)
    risen = -TROUGH[None] * np.ptp(TRUTH.share(DAYS))
    x, y = CELLS[:22, 0], CELLS[::22, 1]
    xr.Dataset(
        {
            "moved": (("time", "y", "x"), risen, {"cell_methods": "time: sum", "positive": "up"}),
            "ends": (("time", "two"), [period]),
        },
        {"time": ("time", period[:1], facts), "x": x, "y": y},
    ).to_netcdf(path := tmp_path / "a.nc", engine="scipy")
    with pytest.raises(InputError, match="declares positive = 'up'"):
        georisk.fit(TRUTH.panels(), path, output=tmp_path / "f.gpkg")
    assert_recovered(georisk.fit(TRUTH.panels(), path, output=tmp_path / "f.gpkg", quantity="up"))


def test_a_title_with_two_units_is_asked_about(assess, folder):
    strain_table(folder, "Odkształcenia [%]\nOdkształcenia główne [mm/m]", 0.1)
    with pytest.raises(InputError, match="Name its unit"):
        assess(strain_crs=CS92)


def test_a_long_name_is_heeded(run):
    assert "text_not_understood" in doubts(run(declaring(forecast(), long_name="annual increment")))
    in_percent = declaring(forecast(), long_name="strain [%]", units="")
    assert found(run(in_percent)) == pytest.approx(10 * EXPECTED, abs=2e-4)


@pytest.mark.parametrize("order", [("y", "x"), ("x", "y")])
def test_categories_in_netcdf_lie_where_their_coordinates_say(assess, tmp_path, order):
    x, y = WEST + np.arange(-100, 900, 20.0), SOUTH + np.arange(0, 2000, 20.0)
    cells = np.where(y < SOUTH + 500, 3, 0)[:, None].repeat(len(x), axis=1)
    flags = {"flag_values": np.arange(5), "flag_meanings": "I II III IV V"}
    data = xr.Dataset({"category": (("y", "x"), cells, flags)}, {"x": x, "y": y})
    data.transpose(*order).to_netcdf(path := tmp_path / "map.nc", engine="scipy")
    result = assess(strain=None, forecast=path, years=2025, strain_crs=CS92)
    assert result.strain_peak == 9  # the bound of category IV
