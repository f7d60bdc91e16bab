"""One strain field, saved in every form that users bring. Each function returns the options."""

from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import rasterio.shutil
from pyproj import CRS
from rasterio import Affine
from scipy.io import netcdf_file

from tests.helpers import NATIVE, NORTH_UP, SOUTH, WEST, centres, linear_field, write_grid

YEARS = (2019, 2020)
ESRI_WKT = CRS.from_epsg(2180).to_wkt("WKT1_ESRI")
FORMS = {}


def form(function):
    FORMS[function.__name__] = function
    return function


def field(year, *cells):
    return linear_field(*centres(*cells), year)


def yearly(name, convert=lambda bands: bands, options=None, path="strain_{}.tif", **how):
    def write(folder):
        for year in YEARS:
            bands = field(year, how.get("transform", NORTH_UP), how.get("shape", (30, 40)))
            write_grid(
                folder / path.format(year),
                convert(bands),
                **{k: v for k, v in how.items() if k != "shape"},
            )
        return options

    FORMS[name] = write


def by_component(name, path, driver="GTiff", **how):
    def write(folder):
        for year in YEARS:
            # Square, because GDAL 3.12 cannot write any other Surfer 7 grid.
            bands = field(year, NORTH_UP, (40, 40) if driver == "GS7BG" else (30, 40))
            for component, band in zip(("exx", "EYY", "eXy"), bands, strict=True):
                made = write_grid(folder.parent / "one.tif", band, names=None)
                target = folder / path.format(c=component, y=year)
                target.parent.mkdir(exist_ok=True)
                rasterio.shutil.copy(made, target, driver=driver, **how)
                if driver.startswith("GS"):
                    target.with_name(f"{target.name}.aux.xml").unlink(missing_ok=True)
                    target.with_suffix(".prj").write_text(ESRI_WKT)

    FORMS[name] = write


def principal(bands, turn):
    ee, nn, en = bands
    values, vectors = np.linalg.eigh(np.array([[ee, en], [en, nn]]).transpose(2, 3, 0, 1))
    azimuth = np.arctan2(vectors[..., 0, 1], vectors[..., 1, 1]) / (2 * np.pi) % 1 * turn
    return [values[..., 1], values[..., 0], azimuth]


yearly("native")
yearly("tiled", tiled=True, blockxsize=16, blockysize=16, compress="deflate")
yearly("epsg_in_name", path="EPSG2180_strain_{}.tif")
yearly("panel_number_in_name", path="panel1950_{}.tif")
yearly("folder_per_year", path="{}/strain.tif")
yearly("named_with_subsidence", path="osiadania_{}.tif")
yearly("iso_dates", path="strain_{}-12-31.tif")
yearly("unnamed", lambda b: b[::-1], {"bands": "e_en,e_nn,e_ee"}, names=None)
yearly("shuffled_xy", lambda b: b[[2, 0, 1]], names=("EXY", "Exx", "eyy"))
yearly("gamma", lambda b: [b[0], b[1], 2 * b[2]], names=("eps_x", "eps_y", "gamma_xy"))
yearly("x_north", lambda b: b[[1, 0, 2]], {"x_axis": "north"}, names=("exx", "eyy", "exy"))
yearly("degrees", lambda b: principal(b, 360), names=("e1", "e2", "azimuth"))
yearly("gons", lambda b: principal(b, 400), {"angle_units": "gons"}, names=("e1", "e2", "azymut"))
yearly("gons_tagged", lambda b: principal(b, 400), names=("e1", "e2", "az"), units=("", "", "gon"))
yearly("rosette", lambda b: [b[0], (b[0] + b[1]) / 2 + b[2], b[1]], names=("e0", "e45", "e90"))
yearly("compression_positive", lambda b: -b, {"compression_positive": True})
yearly("unit_tag", lambda b: b * 1000, units="µε")
yearly("unit_flag", lambda b: b / 1000, {"units": "strain"})
yearly("percent", lambda b: b / 10, units="%")
yearly("int16", lambda b: np.round((b - 1) * 5000), dtype="int16", scales=0.0002, offsets=1.0)
yearly("south_up", transform=Affine(10, 0, WEST, 0, 10, SOUTH))
yearly("oblong_cells", transform=Affine(20, 0, WEST, 0, -5, SOUTH + 300), shape=(60, 20))
yearly("rotated", transform=Affine(8, -6, WEST + 100, 6, 8, SOUTH - 200), shape=(60, 60))
by_component("esri_ascii", "{c}_{y}.asc", "AAIGrid")
by_component("category_in_name", "category2_{c}_{y}.tif")
by_component("surfer_ascii", "{c}{y}.grd", "GSAG")
by_component("surfer_6", "{y}/{c}.grd", "GSBG")
by_component("surfer_7", "{c}/{y}.grd", "GS7BG")
by_component("raster_geopackage", "{c}_{y}.gpkg", "GPKG")


@form
def vrt(folder):
    for year in YEARS:
        hidden = write_grid(folder.parent / f"data{year % 10}.tif", field(year))
        rasterio.shutil.copy(hidden, folder / f"strain_{year}.vrt", driver="VRT")


@form
def geopackage_with_many_tables(folder):
    for year in YEARS:
        for name, band in zip(NATIVE, field(year), strict=True):
            made = write_grid(folder.parent / "one.tif", band, names=None)
            more = {"raster_table": f"{name}_{year}", "append_subdataset": "YES"}
            rasterio.shutil.copy(made, folder / "all.gpkg", driver="GPKG", **more)


@form
def band_per_year(folder):
    for i, name in enumerate(NATIVE):
        bands = [field(year)[i] for year in YEARS]
        write_grid(folder / f"{name}_2019-2020.tif", bands, names=tuple(map(str, YEARS)))


@form
def increments(folder):
    write_grid(folder / "d_2019.tif", field(2019))
    write_grid(folder / "d_2020.tif", field(2020) - field(2019))
    return {"incremental": True}


def tiles(name, columns):
    def write(folder):
        for year in YEARS:
            for tile, (first, stop) in enumerate(columns):
                cells = Affine(10, 0, WEST + 10 * first, 0, -10, SOUTH + 300)
                bands = field(year)[:, :, first:stop]
                write_grid(folder / f"tile{tile}_{year}.tif", bands, transform=cells)

    FORMS[name] = write


tiles("abutting_tiles", [(0, 13), (13, 21), (21, 40)])
tiles("overlapping_tiles", [(0, 15), (14, 25), (20, 40)])


@form
def two_mines(folder):
    shifted = Affine(7, 0, WEST - 3, 0, -7, SOUTH + 310)
    for year in YEARS:
        write_grid(folder / f"north/strain_{year}.tif", field(year) * 0.25)
        write_grid(
            folder / f"south/strain_{year}.tif",
            field(year, shifted, (50, 60)) * 0.75,
            transform=shifted,
        )
    return {"overlap": "sum"}


@form
def sidecars_and_strangers(folder):
    FORMS["native"](folder)
    (folder / "strain_2019.tif.aux.xml").write_text("<PAMDataset/>")
    (folder / "strain_2019.qml").write_text("style")
    (folder / "notes.txt").write_text("Forecast of 2019, by the survey office.")
    (folder / "costs.csv").write_text("year,cost\n2019,5\n")
    write_grid(folder / "subsidence_2019.tif", field(2019)[0], names=None)
    write_grid(folder / "dem.tif", field(2019)[0], names=None)


@form
def manifest(folder):
    rows = ["Prognoza;;;", "Plik;Pasmo;Data;Składowa"]
    for year, name in zip(YEARS, ("stary ż.tif", "run1999.tif"), strict=True):
        write_grid(folder / "dane" / name, field(year)[::-1], names=None)
        rows += [f"dane\\{name};{3 - i},0;31.12.{year};{c}" for i, c in enumerate(NATIVE)]
    (folder / "lista.csv").write_bytes("\r\n".join(rows).encode("cp1250"))


def points(year):
    x, y = centres()
    columns = dict(zip(NATIVE, field(year).reshape(3, -1), strict=True))
    return pd.DataFrame({"x": x.ravel() + WEST, "y": y.ravel() + SOUTH, **columns})


@form
def xyz(folder):
    for year in YEARS:
        for name in NATIVE:
            rows = points(year)[["x", "y", name]]
            rows.to_csv(folder / f"{name}_{year}.xyz", sep=" ", header=False, index=False)
    return {"strain_crs": "EPSG:2180"}


@form
def polish_csv_with_x_north(folder):
    for year in YEARS:
        rows = (
            points(year).rename(columns={"x": "Y [m]", "y": "X [m]"}).sample(frac=1, random_state=1)
        )
        text = "Odkształcenia\r\n\r\n" + rows.to_csv(sep=";", decimal=",", index=False)
        (folder / f"prognoza_{year}.csv").write_bytes(text.encode("utf-16"))
    return {"strain_crs": "EPSG:2180", "x_axis": "north"}


@form
def xlsx_with_a_year_column(folder):
    book = openpyxl.Workbook()
    for row in (["Forecast"], [], ["easting", "northing", *NATIVE, "year"]):
        book.active.append(row)
    for year in YEARS:
        for row in points(year).to_numpy().tolist():
            book.active.append([*row, year])
    book.save(folder / "forecast.xlsx")
    return {"strain_crs": "EPSG:2180"}


@form
def ascii_with_commas_exponents_and_dx(folder):
    cells = Affine(20, 0, WEST, 0, -5, SOUTH + 300)
    head = f"ncols 20\nnrows 60\nxllcorner {WEST}\nyllcorner {SOUTH}\ndx 20.0\ndy 5.0\n"
    for year in YEARS:
        for name, band in zip(NATIVE, field(year, cells, (60, 20)), strict=True):
            text = head + "\n".join(" ".join(f"{v:.6E}" for v in row) for row in band)
            (folder / f"{name}_{year}.asc").write_text(text.replace(".", ","), "utf-8-sig")
            (folder / f"{name}_{year}.prj").write_text(ESRI_WKT)


@form
def netcdf(folder):
    x, y = centres()
    days = [(date(year, 12, 31) - date(2000, 1, 1)).days for year in YEARS]
    with netcdf_file(folder / "forecast.nc", "w") as file:
        for name, values in (("time", days), ("y", y[::-1, 0] + SOUTH), ("x", x[0] + WEST)):
            file.createDimension(name, len(values))
            axis = file.createVariable(name, "d", (name,))
            axis[:] = values
            axis.units = "days since 2000-01-01" if name == "time" else "m"
            axis.standard_name = "time" if name == "time" else f"projection_{name}_coordinate"
        for i, name in enumerate(NATIVE):
            variable = file.createVariable(name, "f", ("time", "y", "x"))
            variable[:] = [field(year)[i, ::-1] / 1000 for year in YEARS]
            variable.units = "1"
    return {"strain_crs": "EPSG:2180"}


@form
def displacement(folder):
    # The quadratic whose symmetric gradient is the linear field, in metres.
    x, y = centres()
    east = x + 0.002 * x**2 + 0.001 * x * y + 0.6 * y + 0.002 * y**2
    north = -0.5 * y + 0.002 * x * y - 0.003 * y**2 - 0.0015 * x**2
    for year in YEARS:
        bands = np.array([east, north]) * (year - 2017) / 2000
        write_grid(folder / f"insar_{year}.tif", bands, names=("u_east", "u_north"), units="m")
