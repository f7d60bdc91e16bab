"""Reading chosen cells of a grid, touching only the blocks that hold them."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from rasterio.enums import MaskFlags
from rasterio.windows import Window

from georisk._feedback import option, warn
from georisk._options.strain import GridOptions
from georisk._strain.grids.model import Band, Entry, Frame, Grid
from georisk._strain.grids.raster_files import open_raster
from georisk.errors import InputError

_STRIP_CELLS = 1 << 21  # the most that one read of a striped file spans
_BLANKS = (-9999, -99999, -32768)

_Read = tuple[Window, np.ndarray, np.ndarray]


class CellReader:
    """Reads the same cells from any grid of one frame."""

    def __init__(
        self, frame: Frame, rows: np.ndarray, columns: np.ndarray, options: GridOptions
    ) -> None:
        self._frame, self._rows, self._columns, self._options = frame, rows, columns, options
        self._plans: dict[tuple[int, int], list[_Read]] = {}

    def read(self, grid: Grid) -> np.ndarray:
        """Return (components, cells) in mm/m, mm or radians. A cell has all its values or none."""
        values = np.empty((len(grid.entries), len(self._rows)))
        zero_is_tagged = False
        datasets: dict[tuple[Path, str], list[int]] = defaultdict(list)
        for position, entry in enumerate(grid.entries):
            datasets[entry.band.file, entry.band.variable].append(position)
        for (file, variable), positions in datasets.items():
            bands = [grid.entries[position].band for position in positions]
            if bands[0].in_table:
                values[positions] = _without_blanks(self._from_table(file, bands))
                continue
            with open_raster(file, variable) as dataset:
                values[positions] = self._from_raster(dataset, [band.index for band in bands])
                zero_is_tagged |= dataset.nodata == 0 and not any(dataset.offsets)
        if zero_is_tagged and self._options.outside != "zero":
            self._blank_zeros(values)
        for row, entry in zip(values, grid.entries, strict=True):
            _check_azimuth(entry, row)
            if entry.factor != 1:
                row *= entry.factor
        if (missing := np.isnan(values).any(axis=0)).any():
            values[:, missing] = np.nan
        return values

    def _blank_zeros(self, values: np.ndarray) -> None:
        if (blank := ~values.any(axis=0)).any():
            values[:, blank] = np.nan
            warn(
                "The strain files declare 0 as their no-data value, so cells that are 0 in every "
                "component count as unknown. If they are unstrained ground, add "
                f"{option('outside', 'zero')}."
            )

    def _from_table(self, file: Path, bands: list[Band]) -> np.ndarray:
        from georisk._strain.grids.table_grids import load_table_grid  # it brings in pandas

        table = load_table_grid(file, self._options)
        flat = self._rows * self._frame.width + self._columns
        return np.array([table.values(band, flat) for band in bands])

    def _from_raster(self, dataset: Any, indexes: list[int]) -> np.ndarray:
        raw = np.empty((len(indexes), len(self._rows)))
        masked = MaskFlags.per_dataset in dataset.mask_flag_enums[indexes[0] - 1]
        for window, cells, within in self._plan(dataset.block_shapes[indexes[0] - 1]):
            block = dataset.read(indexes, window=window).reshape(len(indexes), -1)
            raw[:, cells] = block.take(within, axis=1)
            if masked:
                raw[:, cells[dataset.read_masks(indexes[0], window=window).take(within) == 0]] = (
                    np.nan
                )
        # rasterio applies neither the mask nor scale and offset, and the mask must come first.
        for row, index in zip(_without_blanks(raw), indexes, strict=True):
            nodata, scale, offset = (
                values[index - 1]
                for values in (dataset.nodatavals, dataset.scales, dataset.offsets)
            )
            if nodata is not None and (nodata != 0 or offset != 0) and abs(nodata) < 1e30:
                row[(row == nodata) | (row == np.float32(nodata))] = np.nan
            if (scale, offset) != (1, 0):
                row[:] = row * scale + offset
        return raw

    def _plan(self, block: tuple[int, int]) -> list[_Read]:
        """Group the cells by block, each with the smallest window that holds its cells."""
        if block not in self._plans:
            height, width = block
            if width >= self._frame.width:  # strips: many to a read, or each would cost a call
                height = max(1, min(256, _STRIP_CELLS // width))
            key = (self._rows // height) * self._frame.width + self._columns // width
            order = np.argsort(key, kind="stable")
            self._plans[block] = plan = []
            for cells in np.split(order, np.flatnonzero(np.diff(key[order])) + 1):
                rows, columns = self._rows[cells], self._columns[cells]
                top, left = rows.min(), columns.min()
                window = Window(left, top, columns.max() - left + 1, rows.max() - top + 1)
                plan.append((window, cells, (rows - top) * window.width + columns - left))
        return self._plans[block]


def _without_blanks(values: np.ndarray) -> np.ndarray:
    """Blank the usual no-data marks, tagged or not: -9999 and its kin, and Surfer's 1.70141e38."""
    if not np.abs(values).max() < -_BLANKS[0]:
        values[np.isin(values, _BLANKS) | (np.abs(values) > 1e30)] = np.nan
    return values


def _check_azimuth(entry: Entry, values: np.ndarray) -> None:
    if entry.component == "azimuth" and not entry.unit and (np.abs(values) > 360).any():
        raise InputError(
            f"{entry.band.file} has azimuths over 360, so they are not degrees. If they are gons, "
            f"add {option('angle_units', 'gons')}."
        )
