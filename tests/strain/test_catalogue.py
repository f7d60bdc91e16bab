"""Every file is used or named, every part of a data set is listed, and text is parsed once."""

import gc
import pickle
import tempfile

import numpy as np
import pytest
import rasterio.shutil

import georisk
from georisk import InputError
from georisk._options.strain import GridOptions
from georisk._strain.grids import kept
from georisk._strain.grids.catalogue import discovery
from georisk._strain.grids.catalogue.building import build_catalogue
from georisk._strain.grids.formats import ascii_grids, table_grids
from georisk._strain.grids.sampling.cells import CellReader
from tests.helpers import NATIVE, table, uniform, write_grid
from tests.strain.forms import FORMS, field


@pytest.mark.parametrize(
    "name",
    [
        "strain_2021.zip",
        "dane.7z",
        "2021/exx.flt",
        "strain_2021.tif.bak",
        "strain_2021.shp",
        "prognoza.dxf",
        "strain_2021",
        ".strain_2021.tif",
        ".old/strain_2021.tif",
        "subsidence_2021.tif",
    ],
)
def test_files_that_could_be_strain_are_named(grids, name):
    (file := grids / name).parent.mkdir(exist_ok=True)
    file.write_bytes(b"unreadable")
    result = georisk.info(grids)
    assert result.ignored == [file]
    assert [str(file) in warning for warning in result.warnings] == [True]


def test_all_are_named_however_many(grids):
    names = [f"strain_{year}.zip" for year in range(2021, 2041)]
    for name in names:
        (grids / name).touch()
    (warning,) = georisk.info(grids).warnings
    assert all(name in warning for name in names)


def test_readable_files_that_are_passed_over_are_named(grids):
    write_grid(grids / "tilt_2019.tif", uniform(1), names=None, crs=None)
    write_grid(grids / "dem.tif", uniform(1), names=None, crs=None)
    write_grid(grids / "axial_2019.tif", uniform(1), names=None)
    (grids / "points.csv").write_text("x,y,value\n1,2,3\n")
    (grids / "profile.csv").write_text("chainage,exx\n1,2\n")
    said = " ".join(georisk.info(grids).warnings)
    assert all(name in said for name in ("tilt_2019", "dem", "axial_2019", "points", "profile"))


def test_bands_that_are_passed_over_are_named(folder):
    write_grid(folder / "s_2019.tif", uniform(1, 1, 1, 1), (*NATIVE, "second mine"))
    assert "second mine" in georisk.info(folder).warnings[0]


def test_sidecars_and_office_files_raise_no_warning(grids):
    for name in ("strain_2019.qml", "._strain_2019.tif", "Thumbs.db", "a.qgz", "letter.pdf"):
        (grids / name).write_text("?")
    assert georisk.info(grids).warnings == []


def test_a_catalogue_lists_every_part_of_a_data_set(folder, tmp_path):
    deepest = write_grid(tmp_path / "data/deep.tif", uniform(1, 0, 0))
    (sidecar := tmp_path / "data/deep.tif.aux.xml").write_text("<PAMDataset/>")
    rasterio.shutil.copy(deepest, inner := tmp_path / "data/inner.vrt", driver="VRT")
    (outer := folder / "s_2019.vrt").write_text(
        inner.read_text().replace("deep.tif", "../data/inner.vrt")
    )
    files = build_catalogue([folder], GridOptions()).files
    assert {file.resolve() for file in files} == {outer, inner, deepest, sidecar}


def test_a_vrt_beside_its_source_is_not_added_to_it(assess, folder):
    source = write_grid(folder / "tile_2019.tif", uniform(1, 1, 0))
    rasterio.shutil.copy(source, folder / "mosaic_2019.vrt", driver="VRT")
    assert table(assess(overlap="sum").output).strain_max.max() == 1


@pytest.fixture
def parses(monkeypatch):
    """The text files parsed so far."""
    seen = []

    def counting(parse):
        return lambda path, *rest: (seen.append(path.name), parse(path, *rest))[1]

    monkeypatch.setattr(ascii_grids, "_check", counting(ascii_grids._check))
    for module in (discovery, table_grids):
        monkeypatch.setattr(module, "read_strain_table", counting(module.read_strain_table))
    return seen


@pytest.mark.parametrize("room", [0, 20_000, 1 << 20])
@pytest.mark.parametrize("form", ["xyz", "esri_ascii", "surfer_ascii"])
def test_text_is_parsed_once_and_again_only_where_it_was_not_kept(
    folder, tmp_path, monkeypatch, parses, form, room
):
    (scratch := tmp_path / "scratch").mkdir()
    options = GridOptions(**FORMS[form](folder) or {})
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    monkeypatch.setattr(kept, "_MEMORY_BYTES", room)
    catalogue = build_catalogue([folder], options)
    sent = pickle.dumps(catalogue.grids)
    assert len(sent) < room + 10_000

    def check():
        for grid in pickle.loads(sent):
            column, row = grid.frame.pixel(np.array([[500_055.0, 300_275.0]])).astype(int).T
            values = CellReader(grid.frame, row, column, options).read(grid)
            assert values[:, 0] == pytest.approx(field(grid.epoch.year)[:, 2, 5], abs=1e-6)

    check()
    assert len(parses) == len(set(parses)) == 6
    del catalogue
    gc.collect()
    assert list(scratch.iterdir()) == []
    check()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1250"])
def test_a_text_grid_is_checked_piece_by_piece(folder, monkeypatch, encoding):
    monkeypatch.setattr(ascii_grids, "_PIECE", 101)
    head = "ncols 20\nnrows 20\nxllcorner 500000\nyllcorner 300000\ncellsize 20\n"
    text = head + "\xa0".join(f"{n},25" for n in range(399))
    (file := folder / "axial_2019.asc").write_text(text + " NaN", encoding)
    (row,) = georisk.info(folder, strain_crs="EPSG:2180").catalogue
    assert (row["min"], row["max"], row["no_data_share"]) == (0.25, 398.25, pytest.approx(1 / 400))
    file.write_text(text + " 3x", encoding)
    with pytest.raises(InputError, match="'3x' is not a number"):
        georisk.info(folder, strain_crs="EPSG:2180")
