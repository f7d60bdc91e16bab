"""netCDF as it is written in practice. The field is linear, so every answer is known exactly."""

import subprocess
import sys
from datetime import date

import numpy as np
import pytest
import rasterio.shutil
import xarray as xr
from pyproj import CRS
from rasterio import Affine

import georisk
from georisk import InputError
from georisk._strain.grids.formats.netcdf_axes import days_of
from tests.helpers import (
    NATIVE,
    ROUTE,
    SOUTH,
    STRAINS,
    WEST,
    centres,
    expected_strains,
    line,
    linear_field,
    table,
    write_grid,
)

CS92 = CRS.from_epsg(2180)
ENGINES = ("scipy", "h5netcdf")
EXPECTED = expected_strains(ROUTE, linear_field)


def forecast(**mapping):
    x, y = centres()
    values = np.array([linear_field(x, y, year) for year in (2019, 2020)])
    mapping = mapping or {"crs_wkt": CS92.to_wkt(), "GeoTransform": "500000 10 0 300300 0 -10"}
    facts = {"units": "mm/m", "grid_mapping": "system"}
    return xr.Dataset(
        {name: (("time", "y", "x"), values[:, i], facts) for i, name in enumerate(NATIVE)},
        {
            "time": ("time", [364.0, 730.0], {"units": "days since 2019-01-01"}),
            "x": x[0] + WEST,
            "y": y[:, 0] + SOUTH,
            "system": ((), np.int32(0), mapping),
        },
    )


def in_kilometres(data):
    return data.assign_coords({n: (n, data[n].values / 1000, {"units": "km"}) for n in "xy"})


def in_a_component_dimension(data):
    return data.to_dataarray("component").to_dataset(name="strain")


SHAPES = {
    "plain": lambda d: d,
    "cropped_with_a_stale_geotransform": lambda d: d.isel(x=slice(3, None), y=slice(2, None)),
    "thinned": lambda d: d.isel(x=slice(None, None, 2)),
    "reversed": lambda d: d.isel({n: slice(None, None, -1) for n in d.dims}),
    "shuffled": lambda d: d.isel(x=np.random.default_rng(0).permutation(40)),
    "x_first": lambda d: d.transpose("x", "time", "y"),
    "named_easting": lambda d: d.rename(x="Easting", y="Northing", time="czas"),
    "coordinates_apart": lambda d: d.swap_dims(x="column", y="row"),
    "kilometres": in_kilometres,
    "single_precision": lambda d: d.assign_coords(x=d.x.astype("f4"), y=d.y.astype("f4")),
    "one_depth": lambda d: d.expand_dims(depth=[2000.0]),
    "years": lambda d: d.assign_coords(time=np.int32([2019, 2020])).rename(time="year"),
    "one_moment": lambda d: d.isel(time=0),
    "component_dimension": in_a_component_dimension,
}


def found(result):
    return table(result.output).query("year == 2019")[STRAINS].to_numpy()


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("shape", SHAPES)
def test_coordinates_place_the_cells(assess, folder, shape, engine):
    SHAPES[shape](forecast()).to_netcdf(folder / "Łaziska żółć!.nc", engine=engine)
    result = assess()
    assert found(result) == pytest.approx(EXPECTED, abs=2e-5)
    assert result.warnings == []


def test_groups_see_the_coordinates_above_them(assess, folder):
    data = forecast()
    data.coords.to_dataset().to_netcdf(folder / "a.nc", engine="h5netcdf")
    data.drop_vars(data.coords).to_netcdf(folder / "a.nc", "a", group="run", engine="h5netcdf")
    assert found(assess()) == pytest.approx(EXPECTED, abs=2e-5)


def test_system_given_only_by_cf_parameters(assess, folder):
    facts = {k: v for k, v in CS92.to_cf().items() if not isinstance(v, str)}
    data = forecast(grid_mapping_name="transverse_mercator", **facts)
    data.to_netcdf(folder / "a.nc", engine="scipy")
    assert found(assess()) == pytest.approx(EXPECTED, abs=1e-4)


def test_bare_x_may_be_north(assess, folder):
    data = forecast(crs_wkt=CS92.to_wkt()).rename(x="y", y="x")
    data.to_netcdf(folder / "a.nc", engine="scipy")
    assert found(assess(x_axis="north")) == pytest.approx(EXPECTED, abs=2e-5)


def test_rotated_grid_with_a_position_for_each_cell(assess, folder):
    x, y = centres(Affine(8, -6, WEST + 100, 6, 8, SOUTH - 200), (60, 60))
    bands = zip(NATIVE, linear_field(x, y), strict=True)
    places = {"easting": (("j", "i"), x + WEST), "northing": (("j", "i"), y + SOUTH)}
    data = xr.Dataset({name: (("j", "i"), band) for name, band in bands}, places)
    data.to_netcdf(folder / "a_2019.nc", engine="scipy")
    assert found(assess(strain_crs=CS92)) == pytest.approx(EXPECTED, abs=2e-5)


def test_files_that_gdal_converted_either_way(assess, folder, tmp_path):
    for name, band in zip(NATIVE, linear_field(*centres()), strict=True):
        made = write_grid(tmp_path / "one.tif", band, names=None)
        rasterio.shutil.copy(made, folder / f"{name}_2019.grd", driver="netCDF")
    assert found(assess()) == pytest.approx(EXPECTED, abs=2e-5)
    forecast().to_netcdf(tmp_path / "all.nc", engine="scipy")
    rasterio.shutil.copy(f'NETCDF:"{tmp_path / "all.nc"}":e_ee', tmp_path / "a.tif")
    with rasterio.open(tmp_path / "a.tif", "r+") as converted:
        for index in (1, 2):
            converted.update_tags(index, NETCDF_VARNAME="axial")
    assert georisk.info(tmp_path / "a.tif").years == [2019, 2020]


@pytest.mark.parametrize(
    ("units", "calendar", "steps", "days"),
    [
        ("days since 2000-01-01", "noleap", [7299, 7300], ["2019-12-31", "2020-01-01"]),
        ("days since 2019-01-01", "360_day", [58, 359], ["2019-02-28", "2019-12-31"]),
        ("days since 2019-01-01", "all_leap", [59, 365], ["2019-02-28", "2019-12-31"]),
        ("months since 2018-12-31", "standard", [2, 12], ["2019-02-28", "2019-12-31"]),
        ("months since 2000-01-01", "standard", [240, 239.5], ["2020-01-01", "2019-12-16"]),
        ("years since 2016-02-29", "standard", [3], ["2019-02-28"]),
        ("hours since 1-1-1 00:00:0.0", "standard", [17067072], ["1948-01-01"]),
        ("days since 2020-01-01T00:00:00+01:00", "standard", [0], ["2020-01-01"]),
        ("year", "", [2019.5, 2020.0], ["2019-07-02", "2020-01-01"]),
        ("", "", [20190630], ["2019-06-30"]),
        ("days", "", [2000], None),
        ("days since 2019-01-01", "martian", [0], None),
    ],
)
def test_time_axes(units, calendar, steps, days):
    axis = xr.Variable("time", steps, {"units": units, "calendar": calendar})
    assert days_of(axis) == (days and list(map(date.fromisoformat, days)))


def test_a_depth_is_no_year(assess, folder):
    data = forecast().rename(time="depth").assign_coords(depth=[2000, 2010])
    data.isel(depth=[0]).to_netcdf(folder / "a_2019.nc", engine="scipy")
    assert assess().years == [2019]
    data.to_netcdf(folder / "a_2019.nc", engine="scipy")
    with pytest.raises(InputError, match="Only a time axis"):
        assess()


@pytest.mark.parametrize(
    ("kind", "value", "mark", "facts"),
    [
        ("f4", 2, -77.7, {"missing_value": -77.7}),
        ("f4", 2, -88, {"missing_value": [-77.0, -88.0], "_FillValue": np.float32(-99)}),
        ("f4", 2, -77, {"missing_value": "-77"}),
        ("f4", 2, 9.96921e36, {}),
        ("f4", 2, 77, {"valid_range": [-50.0, 50.0]}),
        ("i2", 100, 7, {"scale_factor": 0.01, "add_offset": 1.0, "missing_value": np.int16(7)}),
        ("i2", 200, -32767, {"scale_factor": 0.01}),
        ("i2", 200, -9999, {"scale_factor": 0.01}),
        ("i2", 200, 0, {"scale_factor": 0.01, "_FillValue": np.int16(0)}),
        ("i1", -56, -1, {"scale_factor": 0.01, "_Unsigned": "true", "_FillValue": np.int8(-1)}),
    ],
)
def test_no_data_and_packing(assess, folder, kind, value, mark, facts):
    from scipy.io import netcdf_file

    with netcdf_file(folder / "a_2019.nc", "w") as file:
        for name, steps in forecast()[["y", "x"]].coords.items():
            if steps.ndim:
                file.createDimension(name, len(steps))
                file.createVariable(name, "d", (name,))[:] = steps
        axial = file.createVariable("axial", kind, ("y", "x"))
        axial[:] = np.where(np.arange(40) < 20, value, mark)
        axial._attributes.update(facts)
    rows = table(assess(line((100, 105), (300, 105)), strain_crs=CS92).output)
    assert rows.strain_axial.fillna(-1).tolist() == pytest.approx([2] * 10 + [-1] * 10)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.drop_isel(x=7), "regular grid"),
        (lambda d: d.drop_vars(["x", "y"]), "needs the coordinates"),
        (lambda d: d.assign(system=((), 0, {"GeoTransform": "0 8 -6 0 6 8"})), "rotated"),
    ],
)
def test_doubtful_positions_are_refused(assess, folder, change, message):
    change(forecast()).to_netcdf(folder / "a.nc", engine="h5netcdf")
    with pytest.raises(InputError, match=message):
        assess()


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("share", [0.001, 0.5, 0.95])
def test_a_file_cut_short_is_refused(assess, folder, engine, share):
    forecast().to_netcdf(file := folder / "a.nc", engine=engine)
    file.write_bytes(file.read_bytes()[: int(file.stat().st_size * share)])
    with pytest.raises(InputError, match="cut short"):
        assess()


def test_xarray_is_not_loaded_for_other_formats(grids):
    code = "import sys, georisk; georisk.info(sys.argv[1]); sys.exit('xarray' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code, grids]).returncode == 0
