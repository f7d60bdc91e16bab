"""Reading chosen cells of a grid, touching only the blocks that hold them.

A *block* is a rectangle of cells that a file stores, and decompresses, as one piece.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.windows import Window

from georisk._feedback import option, warn
from georisk._findings import OPEN
from georisk._language import Message
from georisk._options.strain import GridOptions
from georisk._strain.grids.formats.raster_files import coding_of, open_raster
from georisk._strain.grids.meaning.components import DISPLACEMENT
from georisk._strain.grids.model import Band, Coding, Entry, Frame, Grid
from georisk._strain.grids.sampling import memory
from georisk._strain.grids.sampling.resolution import Smoothness
from georisk.errors import InputError

_READ_CELLS = 1 << 21  # the most that one read of several blocks spans
_BLANKS = (-9999, -99999, -32768)
_TILE = re.compile(r'<DstRect xOff="(.+?)" yOff="(.+?)" xSize="(.+?)" ySize="(.+?)"')

#: One read: its window, the indexes of the wanted cells in it, and their flat indexes within it.
_Read = tuple[Window, np.ndarray, np.ndarray]
#: Values (bands, cells), and for each band whether its file declares 0 as no data.
_Values = tuple[np.ndarray, Sequence[bool]]


class CellReader:
    """Reads the same cells from any grid of one frame."""

    def __init__(
        self, frame: Frame, rows: np.ndarray, columns: np.ndarray, options: GridOptions
    ) -> None:
        self._frame, self._rows, self._columns, self._options = frame, rows, columns, options
        self._plans: dict[tuple[int, int], list[_Read]] = {}

    def values(self, bands: Sequence[Band]) -> np.ndarray:
        """Return (bands, cells) in the files' own units, with NaN for no data."""
        values, zero_is_tagged = self._decoded(bands)
        values[(values == 0) & zero_is_tagged[:, None]] = np.nan
        return values

    def read(self, grid: Grid) -> np.ndarray:
        """Return (components, cells) in mm/m, mm or radians. A cell has all its values or none."""
        values, zero_is_tagged = self._decoded([entry.band for entry in grid.entries])
        if zero_is_tagged.any():
            self._blank_zeros(grid, values, zero_is_tagged)
        for row, entry in zip(values, grid.entries, strict=True):
            _check_azimuth(entry, row)
            if entry.factor != 1:
                row *= entry.factor
        if (missing := np.isnan(values).any(axis=0)).any():
            values[:, missing] = np.nan
        if grid.form == DISPLACEMENT and len(self._rows):
            self._smoothness.check(values)
        return values

    @cached_property
    def _smoothness(self) -> Smoothness:
        return Smoothness(self._frame, self._rows, self._columns)

    def _blank_zeros(self, grid: Grid, values: np.ndarray, tagged: np.ndarray) -> None:
        if grid.form == DISPLACEMENT:
            # Whatever the options: a 0 among moved cells would be a cliff, and so great strain.
            blank = (values[tagged] == 0).any(axis=0)
            code = "zero_displacement_is_no_data"
            message = Message(
                "The displacement files declare 0 as their no-data value, so cells where a "
                "component is 0 count as unknown. Export them with another no-data value."
            )
        elif self._options.outside == "zero":
            return
        else:
            blank = ~values.any(axis=0)
            code = "zero_strain_is_no_data"
            message = Message(
                "The strain files declare 0 as their no-data value, so cells that are 0 in every "
                "component count as unknown. Only if they and all ground beyond the grids are "
                "unstrained, add {zero}.",
                zero=option("outside", "zero"),
            )
        if blank.any():
            values[:, blank] = np.nan
            warn(OPEN, code, message)

    def _decoded(self, bands: Sequence[Band]) -> tuple[np.ndarray, np.ndarray]:
        values = np.empty((len(bands), len(self._rows)))
        zero_is_tagged = np.zeros(len(bands), bool)
        if not len(self._rows):
            return values, zero_is_tagged
        datasets: dict[object, list[int]] = defaultdict(list)
        for index, band in enumerate(bands):
            datasets[band.file, band.slice.group if band.slice else band.variable].append(index)
        for indexes in datasets.values():
            together = [bands[index] for index in indexes]
            values[indexes], zero_is_tagged[indexes] = self._from_one_dataset(together)
        return values, zero_is_tagged

    def _from_one_dataset(self, bands: list[Band]) -> _Values:
        first = bands[0]
        if first.slice:
            return self._from_netcdf(bands)
        if first.in_table:
            # Imported late, since it brings in pandas.
            from georisk._strain.grids.formats.table_grids import table_values

            raw = np.array([table_values(band, self._cells, self._options) for band in bands])
            return _without_blanks(raw), [False] * len(bands)
        if first.kept and (parsed := first.kept.array()) is not None:
            raw = np.array([parsed[self._rows, self._columns]] * len(bands))
            return _unpacked(raw, [band.coding for band in bands])
        return self._through_memory(bands) or self._from_file(bands)

    def _through_memory(self, bands: list[Band]) -> _Values | None:
        """Take the cells from an earlier pass, or else read them for a later one too."""
        if (kept := memory.current.get()) is None:
            return None
        key = bands[0].file, bands[0].variable, *(band.index for band in bands)
        if (read := kept.take(key)) is None:
            if not kept.has_room:
                return None
            read = memory.Remembered(self._around._cells, *self._around._from_file(bands))
            kept.keep(key, read)
        at = np.searchsorted(read.cells, self._cells).clip(max=len(read.cells) - 1)
        found = np.array_equal(read.cells[at], self._cells)
        return (read.values[:, at], read.zero_is_tagged) if found else None

    @cached_property
    def _cells(self) -> np.ndarray:
        return self._rows * self._frame.width + self._columns

    @cached_property
    def _around(self) -> "CellReader":
        """A reader of these cells and their neighbours: other points on the route need no more."""
        frame, steps = self._frame, np.array([-1, 0, 1])
        rows = (self._rows[:, None, None] + steps[:, None]).clip(0, frame.height - 1)
        columns = (self._columns[:, None, None] + steps).clip(0, frame.width - 1)
        rows, columns = np.divmod(np.unique(rows * frame.width + columns), frame.width)
        return CellReader(frame, rows, columns, self._options)

    def _from_file(self, bands: list[Band]) -> _Values:
        with open_raster(bands[0].file, bands[0].variable) as dataset:
            indexes = [band.index for band in bands]
            codings = [coding_of(dataset, index) for index in indexes]
            return _unpacked(self._from_raster(dataset, indexes), codings)

    def _from_netcdf(self, bands: list[Band]) -> _Values:
        from georisk._strain.grids.formats.netcdf_files import open_netcdf  # it brings in xarray

        values, zero_is_tagged = np.empty((len(bands), len(self._rows))), []
        with open_netcdf(bands[0]) as file:
            for row, band in zip(values, bands, strict=True):
                blocks = [cells for _, cells, _ in self._plan(file.block(band))]
                stored = np.concatenate(
                    [file.stored(band, self._rows[cells], self._columns[cells]) for cells in blocks]
                )
                decoded, tagged = file.decoded(band, stored)
                decoded[np.isnan(_without_blanks(stored.astype(float)))] = np.nan
                row[np.concatenate(blocks)] = decoded
                zero_is_tagged.append(tagged)
        return values, zero_is_tagged

    def _from_raster(self, dataset: Any, indexes: list[int]) -> np.ndarray:
        """Read stored values, with NaN under any mask. rasterio itself applies none."""
        raw = np.empty((len(indexes), len(self._rows)))
        # GDAL takes only 8- and 16-bit alpha bands for masks, and only beside one or three bands.
        alphas = [i for i, kind in enumerate(dataset.colorinterp, 1) if kind == ColorInterp.alpha]
        plain = {MaskFlags.all_valid, MaskFlags.nodata, MaskFlags.alpha}
        flags = dataset.mask_flag_enums
        masked = [index for index in indexes if plain.isdisjoint(flags[index - 1])]
        for window, cells, within in self._plan(dataset.block_shapes[indexes[0] - 1]):
            block = dataset.read(indexes, window=window).reshape(len(indexes), -1)
            raw[:, cells] = block.take(within, axis=1)
            for index in alphas:
                raw[:, cells[~(dataset.read(index, window=window).take(within) > 0)]] = np.nan
            for index in masked:
                hidden = dataset.read_masks(index, window=window).take(within) == 0
                raw[indexes.index(index), cells[hidden]] = np.nan
        if dataset.driver == "VRT":
            for row, index in zip(raw, indexes, strict=True):
                row[self._between_tiles(dataset, index, np.flatnonzero(row == 0))] = np.nan
        return raw

    def _between_tiles(self, dataset: Any, index: int, cells: np.ndarray) -> np.ndarray:
        """Return those of the cells that no source of a VRT covers, which GDAL fills with 0."""
        sources = dataset.tags(index, ns="vrt_sources").values() if cells.size else ()
        tiles = [tile for source in sources if (tile := _TILE.search(source))]
        if not tiles or len(tiles) < len(sources):
            return cells[:0]
        for left, top, width, height in (map(float, tile.groups()) for tile in tiles):
            across, down = self._columns[cells] + 0.5 - left, self._rows[cells] + 0.5 - top
            cells = cells[(across < 0) | (across > width) | (down < 0) | (down > height)]
        return cells

    def _plan(self, block: tuple[int, int]) -> list[_Read]:
        """Group the cells by run of adjoining blocks, each with the smallest window around them."""
        if block not in self._plans:
            height, width = block
            if width >= self._frame.width:  # strips: many to a read, or each would cost a call
                height = max(1, min(256, _READ_CELLS // width))
            key = (self._rows // height) * (self._frame.width + 1) + self._columns // width
            order = np.argsort(key, kind="stable")
            across = self._columns[order] // width // max(1, _READ_CELLS // (height * width))
            apart = (np.diff(key[order]) > 1) | (np.diff(across) != 0)
            self._plans[block] = plan = []
            for cells in np.split(order, np.flatnonzero(apart) + 1):
                rows, columns = self._rows[cells], self._columns[cells]
                top, left = rows.min(), columns.min()
                window = Window(left, top, columns.max() - left + 1, rows.max() - top + 1)
                plan.append((window, cells, (rows - top) * window.width + columns - left))
        return self._plans[block]


def _unpacked(raw: np.ndarray, codings: list[Coding]) -> _Values:
    """Apply no-data tags, and only then scale and offset."""
    tagged = [nodata == 0 and offset == 0 for nodata, _, offset in codings]
    rows = zip(_without_blanks(raw), codings, tagged, strict=True)
    for row, (nodata, scale, offset), zero_is_tagged in rows:
        if nodata is not None and not zero_is_tagged and abs(nodata) < 1e30:
            row[(row == nodata) | (row == np.float32(nodata))] = np.nan
        if (scale, offset) != (1, 0):
            row[:] = row * scale + offset
    return raw, tagged


def _without_blanks(values: np.ndarray) -> np.ndarray:
    """Blank the usual no-data marks, tagged or not: -9999 and its kin, and Surfer's 1.70141e38."""
    if not np.abs(values).max() < -_BLANKS[0]:
        values[np.isin(values, _BLANKS) | (np.abs(values) > 1e30)] = np.nan
    return values


def _check_azimuth(entry: Entry, values: np.ndarray) -> None:
    if entry.component != "azimuth" or entry.unit:
        return
    if (np.abs(values) > 400).any():
        raise InputError(
            Message(
                "{file} has azimuths over 400, which are neither degrees nor gons. Check which "
                "band is the azimuth, and that the file declares its no-data value.",
                file=entry.band.file,
            )
        )
    if (np.abs(values) > 360).any():
        raise InputError(
            Message(
                "{file} has azimuths over 360, so they are not degrees. If they are gons, add "
                "{gons}.",
                file=entry.band.file,
                gons=option("angle_units", "gons"),
            )
        )
