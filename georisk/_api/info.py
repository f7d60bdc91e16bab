"""`georisk.info`: what was understood of strain files."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, Final, TypedDict

import numpy as np

from georisk._api.command import command
from georisk._feedback import progress
from georisk._io.crs import crs_name, extent_text
from georisk._language import Message, Plural, Term, Words, words_in
from georisk._options.declaration import as_list
from georisk._options.strain import GridOptions, InfoOptions
from georisk._result import Result
from georisk._strain.grids.catalogue.building import build_catalogue
from georisk._strain.grids.catalogue.discovery import is_map
from georisk._strain.grids.meaning.components import DISPLACEMENT
from georisk._strain.grids.model import Entry, Frame
from georisk._strain.grids.sampling.cells import CellReader
from georisk._strain.grids.source import GridSource
from georisk._strain.magnitude import warn_of_odd_magnitude
from georisk._strain.maps.summary import MapBand, band_lines, band_rows, warn_of_unknown
from georisk._strain.source import epoch_name
from georisk._text import aligned, number
from georisk._types import FeatureSource, PathLike

_PROBES = 1024  # cells a side
_HEADINGS = (
    Term("catalogue", "epoch"),
    Term("catalogue", "component"),
    Term("catalogue", "file"),
    Term("catalogue", "band"),
    Term("catalogue", "grid"),
    Term("catalogue", "unit"),
    Term("catalogue", "min"),
    Term("catalogue", "max"),
    Message("no data"),
)


class GridRow(TypedDict):
    """A distinct grid. `range_sampled`: it is so large that ranges come from a sample of cells."""

    crs: str
    width: int
    height: int
    cell: list[float]
    bounds: Sequence[float]
    range_sampled: bool


class BandRow(TypedDict):
    """A band that is used. `grid` counts from 1; `min` and `max` are in mm/m, mm or degrees."""

    epoch: str
    component: str
    file: Path
    band: int
    unit: str
    grid: int
    min: float | None
    max: float | None
    no_data_share: float


@dataclass(frozen=True, kw_only=True)
class InfoResult(Result):
    """The catalogue that `georisk.assess` would use."""

    years: list[int]
    grids: list[GridRow]
    catalogue: list[BandRow]
    #: Files that were seen and passed over.
    ignored: list[Path]
    #: What was understood of a forecast map. It has no grids and no catalogue.
    bands: list[MapBand] = field(default_factory=list)

    def __str__(self) -> str:
        words = words_in(self._lang)
        if self.bands:
            return "\n".join(band_lines(self.bands, words))
        period = Plural(
            "{count:,} epoch in {years:span}.",
            "{count:,} epochs in {years:span}.",
            count=len({row["epoch"] for row in self.catalogue}),
            years=(self.years[0], self.years[-1]),
        )
        lines = [words.say(period)]
        for index, grid in enumerate(self.grids, 1):
            described = Message(
                "Grid {index}: {width} by {height} cells of {across} by {up} in {crs}; {extent}",
                index=index,
                width=grid["width"],
                height=grid["height"],
                across=_figure(grid["cell"][0], 6, words),
                up=_figure(grid["cell"][1], 6, words),
                crs=grid["crs"],
                extent=extent_text(np.reshape(grid["bounds"], (2, 2))),
            )
            sampled = words("{grid}; ranges are from a sample of its cells.", grid=described)
            lines.append(sampled if grid["range_sampled"] else f"{words.say(described)}.")
        keys: Final = ("epoch", "component", "file", "band", "grid")
        rows = [
            (
                *(row[key] for key in keys),
                words.say(Term("catalogue", "degrees"))
                if row["unit"] == "degrees"
                else row["unit"],
                *("-" if v is None else _figure(v, 4, words) for v in (row["min"], row["max"])),
                f"{row['no_data_share']:.0%}",
            )
            for row in self.catalogue
        ]
        lines += ["", *aligned([[*map(words.say, _HEADINGS)], *rows]), ""]
        lines.append(
            words("min and max are converted to mm/m (displacement to mm, azimuth to degrees).")
        )
        if self.ignored:
            lines.append(words("Not used: {files}.", files=self.ignored))
        return "\n".join(lines)


def _figure(value: float, digits: int, words: Words) -> str:
    """Write a number to `digits` significant ones."""
    return words.number(value, len(number(value, digits).partition(".")[2]))


@command(InfoOptions)
def info(
    strain: PathLike | Sequence[PathLike] | None = None,
    *,
    manifest: PathLike | None = None,
    units: str | None = None,
    bands: str | Sequence[str] | None = None,
    x_axis: str | None = None,
    angle_units: str | None = None,
    incremental: bool = False,
    compression_positive: bool = False,
    overlap: str | None = None,
    strain_crs: Any = None,
    encoding: str | None = None,
    axis_order: str | None = None,
    date_order: str | None = None,
    forecast: FeatureSource | Sequence[FeatureSource] | None = None,
    forecast_field: str | None = None,
    forecast_layer: str | Sequence[str] | None = None,
    cumulative: bool = False,
    lang: str = "en",
) -> InfoResult:
    """List the epoch, component, file, band, unit and range of every strain band found.

    The keywords are those of `georisk.assess`, and ambiguous files raise the same `InputError`.
    For a `forecast` map, which may also be given as `strain`, it lists the bands.
    """
    named = as_list(strain)
    if (
        named
        and not (forecast or bands)
        and all(hasattr(one, "crs") or is_map(Path(one)) for one in named)
    ):
        strain, forecast = None, named
    options = InfoOptions.gather(locals())
    if options.map.forecast:
        return _of_map(options)
    catalogue = build_catalogue(options.strain, options.grids)
    source = GridSource(catalogue, options.grids, None)
    reader = lru_cache(4)(lambda frame: _reader(frame, options.grids))
    rows, greatest = [], 0.0
    for done, grid in enumerate(catalogue.grids):
        progress(Message("Reading the values"), done, len(catalogue.grids))
        for entry, values in zip(grid.entries, reader(grid.frame).read(grid), strict=True):
            rows.append(_row(entry, values, source.frames.index(grid.frame) + 1))
            if entry.component not in ("azimuth", *DISPLACEMENT):
                greatest = np.fmax.reduce(np.abs(values), initial=greatest)
    warn_of_odd_magnitude(greatest)
    return InfoResult(
        years=sorted({day.year for day in source.epochs}),
        grids=[_describe(frame) for frame in source.frames],
        catalogue=rows,
        ignored=catalogue.ignored,
    )


def _of_map(options: InfoOptions) -> InfoResult:
    from georisk._strain.maps.reading import read_map  # it brings in scipy

    forecast = read_map(options.map, options.grids)
    warn_of_unknown(forecast, [band for _, band in forecast.bands()])
    bands = band_rows(forecast)
    return InfoResult(years=forecast.years, grids=[], catalogue=[], ignored=[], bands=bands)


def _reader(frame: Frame, options: GridOptions) -> CellReader:
    axes = (np.linspace(0, n - 1, min(n, _PROBES)).round() for n in (frame.height, frame.width))
    rows, columns = (axis.ravel().astype(np.int64) for axis in np.meshgrid(*axes, indexing="ij"))
    return CellReader(frame, rows, columns, options)


def _row(entry: Entry, values: np.ndarray, grid: int) -> BandRow:
    known = values[~np.isnan(values)]
    known = np.degrees(known) if entry.component == "azimuth" else known
    return {
        "epoch": epoch_name(entry.epoch),
        "component": entry.component,
        "file": entry.band.file,
        "band": entry.band.number,
        "unit": entry.unit or "degrees",
        "grid": grid,
        "min": float(known.min()) if known.size else None,
        "max": float(known.max()) if known.size else None,
        "no_data_share": 1 - known.size / values.size,
    }


def _describe(frame: Frame) -> GridRow:
    return {
        "crs": crs_name(frame.crs),
        "width": frame.width,
        "height": frame.height,
        "cell": list(frame.cell),
        "bounds": frame.bounds,
        "range_sampled": max(frame.width, frame.height) > _PROBES,
    }
