"""Every file behind a data set is found."""

import zipfile

import pytest
import rasterio
import rasterio.shutil
from rasterio.vrt import WarpedVRT

from georisk._io.companions import with_companions
from tests.helpers import ROUTE, frame, save, uniform, write_grid


def names(path):
    return sorted(file.name for file in with_companions(path))


def vrt(path, source, relative=1):
    path.write_text(
        '<VRTDataset rasterXSize="40" rasterYSize="30"><VRTRasterBand dataType="Float32" band="1">'
        f'<SimpleSource><SourceFilename relativeToVRT="{relative}">{source}</SourceFilename>'
        "</SimpleSource></VRTRasterBand></VRTDataset>"
    )
    return path


@pytest.mark.parametrize("suffix", ["shp", "tab", "mif", "gml", "gpkg"])
def test_all_that_gdal_writes_for_a_layer_also_behind_a_vrt(tmp_path, suffix):
    path = save(frame(ROUTE, m=["steel"]), tmp_path / f"l.{suffix}")
    written = sorted(file.name for file in tmp_path.iterdir())
    (tmp_path / "l.html").write_text("a report")
    assert names(path) == written
    (tmp_path / "v.vrt").write_text(
        '<OGRVRTDataSource><OGRVRTLayer name="l"><SrcDataSource relativeToVRT="1">'
        f"{path.name}</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
    )
    assert names(tmp_path / "v.vrt") == [*written, "v.vrt"]


@pytest.mark.parametrize(("name", "driver"), [("g.bil", "EHdr"), ("g.asc", "AAIGrid")])
def test_nested_and_warped_vrts(tmp_path, name, driver):
    grid = write_grid(tmp_path / "deep" / name, uniform(1), None, driver=driver)
    with rasterio.open(grid) as source, WarpedVRT(source, crs="EPSG:2177") as warped:
        rasterio.shutil.copy(warped, tmp_path / "warped.vrt", driver="VRT")
    vrt(tmp_path / "middle.vrt", "warped.vrt")
    expected = [
        *(file.name for file in grid.parent.iterdir()),
        "middle.vrt",
        "top.vrt",
        "warped.vrt",
    ]
    assert names(vrt(tmp_path / "top.vrt", "middle.vrt")) == sorted(expected)


@pytest.mark.parametrize(
    ("source", "relative", "file"),
    [
        ('NETCDF:"a.nc":e_ee', 1, "a.nc"),
        ("GPKG:HOME/a.gpkg:strain", 0, "a.gpkg"),
        ("/vsizip/HOME/a.zip/in/g.tif", 0, "a.zip"),
        ("/vsizip/{HOME/a.zip}/g.tif", 0, "a.zip"),
        ("vrt://HOME/a.nc?bands=1", 0, "a.nc"),
    ],
)
def test_sources_behind_a_prefix(tmp_path, source, relative, file):
    zipfile.ZipFile(tmp_path / file, "w").close()
    top = vrt(tmp_path / "top.vrt", source.replace("HOME", tmp_path.as_posix()), relative)
    assert names(top) == [file, "top.vrt"]


def test_cycle_and_missing_source(tmp_path):
    vrt(tmp_path / "a.vrt", "b.vrt")
    assert names(tmp_path / "a.vrt") == ["a.vrt"]
    assert names(vrt(tmp_path / "b.vrt", "a.vrt")) == ["a.vrt", "b.vrt"]


def test_a_file_that_gdal_needs_is_a_part_and_one_that_is_only_mentioned_is_not(tmp_path):
    for name in ("g.asc", "x.asc", "other.asc"):
        (tmp_path / name).write_text("0")
    top = vrt(tmp_path / "top.vrt", "g.asc")
    items = (
        f'<Metadata><MDI key="X_DATASET">{tmp_path / "x.asc"}</MDI>'
        f'<MDI key="OLD_FILENAME">{tmp_path / "other.asc"}</MDI></Metadata>'
    )
    top.write_text(top.read_text().replace("</VRTDataset>", f"{items}</VRTDataset>"), "utf-8")
    assert names(top) == ["g.asc", "top.vrt", "x.asc"]


def test_vrt_named_xml_over_a_raw_grid_with_a_header(tmp_path):
    write_grid(tmp_path / "g.dat", uniform(1), None, driver="ENVI")
    vrt(tmp_path / "middle.xml", "g.dat")
    assert {"g.dat", "g.hdr"} <= {*names(vrt(tmp_path / "top.vrt", "middle.xml"))}
