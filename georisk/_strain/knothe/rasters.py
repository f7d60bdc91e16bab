"""A prediction written as GeoTIFFs, block by block."""

import errno
from collections.abc import Iterator, Mapping, Sequence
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

from georisk._feedback import progress
from georisk._strain import tensor
from georisk._strain.grids.model import Frame
from georisk._strain.grids.raster_files import QUANTITY_TAG
from georisk._strain.knothe.panel import Panel, moment
from georisk._strain.knothe.timeline import ROWS, Timeline
from georisk._strain.source import epoch_name, is_year_end

#: Each quantity's bands and unit.
QUANTITIES = {
    "strain": (("e_ee", "e_nn", "e_en"), "mm/m"),
    "subsidence": (("subsidence",), "mm"),
    "tilt": (("tilt_e", "tilt_n"), "mm/m"),
    "curvature": (("curvature_ee", "curvature_nn", "curvature_en"), "1/km"),
    "displacement": (("u_e", "u_n"), "mm"),
    "category": (("category",), ""),
}
#: The strains in mm/m at which the Polish terrain categories 0 to IV end.
CATEGORY_TOPS = (0.3, 1.5, 3.0, 6.0, 9.0)

_BLOCK = 256
_OPEN_FILES = 200  # below every system's default limit
_QUANTUM = 2.0**-20  # a millionth: finer digits are noise that would not compress


@dataclass
class Peaks:
    """The extremes of a whole prediction."""

    tension: float = 0.0
    compression: float = 0.0


def file_name(quantity: str, day: date) -> str:
    """Name one raster of a prediction."""
    return f"{quantity}_{epoch_name(day)}.tif"


def write_prediction(
    folder: Path,
    panels: Sequence[Panel],
    frame: Frame,
    epochs: Sequence[date],
    extras: Sequence[str],
    tags: Mapping[str, str],
) -> Peaks:
    """Write strain for every epoch, and the `extras` for every year's end."""
    peaks = Peaks()
    batches = _batches(epochs, len(extras))
    windows = [
        Window(left, top, min(_BLOCK, frame.width - left), min(_BLOCK, frame.height - top))
        for top in range(0, frame.height, _BLOCK)
        for left in range(0, frame.width, _BLOCK)
    ]
    done = 0
    for batch in batches:
        wanted = [("strain", day) for day in batch]
        wanted += [(quantity, day) for day in batch if is_year_end(day) for quantity in extras]
        with rasterio.Env(GDAL_CACHEMAX=64 << 20), ExitStack() as stack:
            files = {key: stack.enter_context(_create(folder, *key, frame, tags)) for key in wanted}
            for window in windows:
                for key, values in _block(panels, frame, window, batch, extras, peaks):
                    files[key].write(values.reshape(-1, window.height, window.width), window=window)
                    done += key[0] == "strain"
                    progress("Predicting", done, len(windows) * len(epochs))
        for key in wanted:
            _check_whole(folder / file_name(*key))
    return peaks


def _batches(epochs: Sequence[date], extras: int) -> list[list[date]]:
    """Group epochs so that few enough files are open at once, by whole years where they fit."""
    batches: list[list[date]] = [[]]
    for _, days in groupby(epochs, key=lambda day: day.year):
        year = list(days)
        files = len(batches[-1]) + extras * sum(map(is_year_end, batches[-1]))
        if batches[-1] and files + len(year) + extras > _OPEN_FILES:
            batches.append([])
        batches[-1] += year
    return batches


def _block(
    panels: Sequence[Panel],
    frame: Frame,
    window: Window,
    epochs: Sequence[date],
    extras: Sequence[str],
    peaks: Peaks,
) -> Iterator[tuple[tuple[str, date], np.ndarray]]:
    rows, columns = np.mgrid[window.toslices()]
    centres = frame.position(np.column_stack([columns.ravel(), rows.ravel()]) + 0.5)
    timeline = Timeline(panels, centres, full=bool({*extras} - {"category"}))
    greatest = np.zeros(len(centres))
    for day in epochs:
        values = timeline.at(moment(day))
        if values.any():
            values = np.round(values / _QUANTUM) * _QUANTUM + 0.0
            first, second = tensor.principal(values[:3])
            peaks.tension = max(peaks.tension, float(first.max()))
            peaks.compression = min(peaks.compression, float(second.min()))
            greatest = np.maximum(greatest, np.maximum(first, -second))
        yield ("strain", day), values[:3].astype("float32")
        if is_year_end(day):
            for quantity in extras:
                if quantity == "category":
                    yield (quantity, day), np.searchsorted(CATEGORY_TOPS, greatest).astype("uint8")
                else:
                    yield (quantity, day), values[ROWS[quantity]].astype("float32")
            greatest[:] = 0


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
        raise OSError(errno.ENOSPC, f"{path.name} was cut short")
