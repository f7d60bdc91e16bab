"""Reading cells: in runs of blocks, from an earlier pass, and after a fork."""

import multiprocessing
import sys

import numpy as np
import pytest

from georisk._options.strain import GridOptions
from georisk._strain.grids.formats.raster_files import raster_bands
from georisk._strain.grids.sampling import cells, memory
from tests.helpers import write_grid

VALUES = np.random.default_rng(0).normal(size=(3, 70, 90)).astype("float32")


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Check some cells of a tiled file, and return how often the file was opened for them."""
    path = write_grid(
        tmp_path / "s_2019.tif",
        VALUES,
        tiled=True,
        blockxsize=16,
        blockysize=16,
        compress="deflate",
    )
    options, opened, open_raster = GridOptions.gather({}), [], cells.open_raster
    bands = raster_bands(path, options)
    monkeypatch.setattr(cells, "open_raster", lambda *a: opened.append(a) or open_raster(*a))

    def check(rows, columns):
        opened.clear()
        found = cells.CellReader(bands[0].frame, rows, columns, options).values(bands)
        assert np.array_equal(found, VALUES[:, rows, columns])
        return len(opened)

    return check


@pytest.mark.parametrize(("shift", "opens"), [(0, 0), (1, 0), (2, 1), (20, 1)])
def test_only_cells_away_from_the_first_pass_are_read_again(read, shift, opens):
    along = np.arange(70)
    with memory.reading_once():
        assert read(along[::-1], np.zeros(70, int)) == 1
        assert read(along, np.full(70, shift)) == opens
    assert read(along, np.zeros(70, int)) == 1


def test_nothing_is_kept_beyond_the_limit(read, monkeypatch):
    monkeypatch.setattr(memory, "_MOST_BYTES", 0)
    with memory.reading_once():
        assert [read(np.arange(70), np.arange(70)) for _ in range(2)] == [1, 1]


@pytest.mark.parametrize("count", [1, 12, 2000])
@pytest.mark.parametrize("most", [1, 512, 1 << 21])
def test_scattered_cells_are_right_however_blocks_are_grouped(read, monkeypatch, count, most):
    monkeypatch.setattr(cells, "_READ_CELLS", most)
    assert read(*np.random.default_rng(count).integers(0, (70, 90), (count, 2)).T) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks by default")
@pytest.mark.filterwarnings("ignore:This process")
def test_forked_process_can_read_after_its_parent(read):
    wanted = np.zeros(90, int), np.arange(90)
    read(*wanted)
    child = multiprocessing.get_context("fork").Process(target=read, args=wanted, daemon=True)
    child.start()
    child.join(60)
    assert child.exitcode == 0
