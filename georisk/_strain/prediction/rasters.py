"""A prediction written as GeoTIFFs, block by block."""

import errno
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.errors import RasterioError
from rasterio.windows import Window

from georisk._feedback import option, progress
from georisk._io.crs import UPRIGHT, axes_of, declared_crs, turning
from georisk._language import Message, Term
from georisk._strain.axes import turned
from georisk._strain.grids.model import QUANTITY_TAG, Frame
from georisk._strain.knothe.panel import Panel, moment
from georisk._strain.knothe.timeline import ROWS, Timeline
from georisk._strain.prediction.indicators import Peaks, terrain_category
from georisk._strain.source import epoch_name, is_year_end
from georisk.errors import InputError

#: Each quantity's bands and unit. They are along east and north, wherever the system's axes point.
QUANTITIES = {
    "strain": (("e_ee", "e_nn", "e_en"), "mm/m"),
    "subsidence": (("subsidence",), "mm"),
    "tilt": (("tilt_e", "tilt_n"), "mm/m"),
    "curvature": (("curvature_ee", "curvature_nn", "curvature_en"), "1/km"),
    "displacement": (("u_e", "u_n"), "mm"),
    "category": (("category",), ""),
}

_BLOCK = 256
_OPEN_FILES = 200  # below every system's default limit
_QUANTUM = 2.0**-20  # a millionth: finer digits are noise that would not compress
_WAYS = {
    "east": Term("compass", "east"),
    "north": Term("compass", "north"),
    "west": Term("compass", "west"),
    "south": Term("compass", "south"),
}


@dataclass(frozen=True)
class _Batch:
    """Files that are open together, and the days to compute for them."""

    days: list[date]
    files: list[tuple[str, date]]


def file_name(quantity: str, day: date) -> str:
    """Name one raster of a prediction."""
    return f"{quantity}_{epoch_name(day)}.tif"


def write_prediction(
    folder: Path,
    panels: Sequence[Panel],
    frame: Frame,
    epochs: Sequence[date],
    extras: Sequence[str],
    tags: Mapping[date, Mapping[str, str]],
) -> Peaks:
    """Write strain for every epoch that has `tags`, and the `extras` for every year's end.

    The other epochs count only for the terrain category.
    """
    _check_axes(frame)
    peaks = Peaks()
    batches = _batches(epochs, tags.keys(), extras)
    windows = [
        Window(left, top, min(_BLOCK, frame.width - left), min(_BLOCK, frame.height - top))
        for top in range(0, frame.height, _BLOCK)
        for left in range(0, frame.width, _BLOCK)
    ]
    done, total = 0, len(windows) * sum(len(batch.files) for batch in batches)
    for batch in batches:
        with rasterio.Env(GDAL_CACHEMAX=64 << 20), ExitStack() as stack:
            files = {
                key: stack.enter_context(_create(folder, *key, frame, tags[key[1]]))
                for key in batch.files
            }
            for window in windows:
                for key, values in _block(panels, frame, window, batch, peaks):
                    files[key].write(values.reshape(-1, window.height, window.width), window=window)
                    done += 1
                    progress(Message("Predicting"), done, total)
        for key in batch.files:
            _check_whole(folder / file_name(*key))
    return peaks


def _check_axes(frame: Frame) -> None:
    """GeoTIFF drops the reversed axes of a system that has no code, and so misplaces the grid."""
    if (axes := axes_of(frame.crs)) == UPRIGHT:
        return
    place = {"crs": frame.crs_wkt, "transform": rasterio.Affine(*frame.geotransform)}
    with rasterio.MemoryFile() as file:
        file.open(driver="GTiff", width=1, height=1, count=1, dtype="uint8", **place).close()
        with file.open() as dataset:
            kept = declared_crs(dataset.crs)
    if kept is None or axes_of(kept) != axes:
        raise InputError(
            Message(
                "A GeoTIFF cannot record the panels' system, whose axes point {x} and {y}. Save "
                "the panels in one with an EPSG code, or assess with {panels}.",
                x=_WAYS[axes[0]],
                y=_WAYS[axes[1]],
                panels=option("panels"),
            )
        )


def _batches(
    epochs: Sequence[date], written: Collection[date], extras: Sequence[str]
) -> list[_Batch]:
    """Group the files so that few enough are open at once, by whole years where they fit."""
    batches = [_Batch([], [])]
    for _, group in groupby(epochs, key=lambda day: day.year):
        year = list(group)
        files = [("strain", day) for day in year if day in written]
        files += [(quantity, year[-1]) for quantity in extras]
        for start in range(0, len(files), _OPEN_FILES):
            some = files[start : start + _OPEN_FILES]
            if start or len(batches[-1].files) + len(some) > _OPEN_FILES:
                batches.append(_Batch([], []))
            all_year = any(quantity == "category" for quantity, _ in some)
            batches[-1].days.extend(year if all_year else sorted({day for _, day in some}))
            batches[-1].files.extend(some)
    return batches


def _block(
    panels: Sequence[Panel], frame: Frame, window: Window, batch: _Batch, peaks: Peaks
) -> Iterator[tuple[tuple[str, date], np.ndarray]]:
    rows, columns = np.mgrid[window.toslices()]
    centres = frame.position(np.column_stack([columns.ravel(), rows.ravel()]) + 0.5)
    quantities = {quantity for quantity, _ in batch.files}
    timeline = Timeline(panels, centres, full=quantities != {"strain"})
    category = np.zeros(len(centres), dtype="uint8")
    to_compass = turning(axes_of(frame.crs), UPRIGHT)
    for day in batch.days:
        values = timeline.at(moment(day))
        if values.any():
            values = np.round(values / _QUANTUM) * _QUANTUM + 0.0
            peaks.include(values[ROWS["strain"]])
            if "category" in quantities:
                category = np.maximum(category, terrain_category(values))
        for quantity in (quantity for quantity, when in batch.files if when == day):
            if quantity == "category":
                yield (quantity, day), category
            else:
                bands = turned(values[ROWS[quantity]], to_compass)
                yield (quantity, day), bands.astype("float32")
        if is_year_end(day):
            category = np.zeros_like(category)


def _create(folder: Path, quantity: str, day: date, frame: Frame, tags: Mapping[str, str]) -> Any:
    bands, unit = QUANTITIES[quantity]
    whole = quantity == "category"
    dataset = rasterio.open(
        folder / file_name(quantity, day),
        "w",
        driver="GTiff",
        width=frame.width,
        height=frame.height,
        count=len(bands),
        dtype="uint8" if whole else "float32",
        crs=frame.crs_wkt,
        transform=rasterio.Affine(*frame.geotransform),
        tiled=True,
        blockxsize=_BLOCK,
        blockysize=_BLOCK,
        compress="deflate",
        zlevel=1,
        predictor=1 if whole else 3,
        bigtiff="if_safer",
    )
    dataset.descriptions = bands
    dataset.units = (unit,) * len(bands)
    dataset.update_tags(**{QUANTITY_TAG: quantity}, **tags)
    return dataset


def _check_whole(path: Path) -> None:
    """rasterio does not report a write that fails on closing, and a lost block reads as zeros."""
    size = path.stat().st_size
    try:
        with rasterio.open(path) as dataset:
            blocks = [
                [
                    int(dataset.get_tag_item(f"BLOCK_{fact}_{column}_{row}", "TIFF", bidx=1) or 0)
                    for fact in ("OFFSET", "SIZE")
                ]
                for (row, column), _ in dataset.block_windows(1)
            ]
    except RasterioError:
        blocks = [[0, 0]]
    if not all(length > 0 and offset + length <= size for offset, length in blocks):
        raise OSError(errno.ENOSPC, f"{path.name} was cut short")  # not prose
