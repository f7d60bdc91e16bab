"""`georisk.predict`: strain grids from a mining plan."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from georisk import __version__
from georisk._feedback import collect_warnings, listing, warn
from georisk._io.cells import parse_year_range
from georisk._io.crs import crs_name
from georisk._io.folders import atomic_folder
from georisk._io.text import FeatureSource, PathLike
from georisk._options import check_choices, check_range, split_names
from georisk._result import Result, counted, span
from georisk._strain.grids.model import Frame
from georisk._strain.grids.raster_files import QUANTITY_TAG, open_raster
from georisk._strain.knothe.panel import epochs_for
from georisk._strain.knothe.plan import PARAMETERS, Plan, read_plan
from georisk._strain.knothe.rasters import QUANTITIES, write_prediction
from georisk._strain.source import epoch_name, is_year_end
from georisk.errors import InputError, OutputError

_MOST_CELLS = 2_500_000_000
# Interpolating between cells of r/20 loses up to 0.5% of a peak, and the loss grows as the square.
_COARSE = 1 / 15
_OUR_NAMES = re.compile(rf"({'|'.join(QUANTITIES)})_\d{{4}}(-\d\d-\d\d)?\.tif")


@dataclass(frozen=True, kw_only=True)
class PredictResult(Result):
    """What `georisk.predict` wrote. Strains are in mm/m, and the grid is in metres."""

    output: Path
    panel_count: int
    #: Years, and the ISO dates of the epochs within them.
    epochs: list[str]
    files: list[Path]
    crs: str
    cell: float
    width: int
    height: int
    #: West, south, east and north.
    bounds: list[float]
    #: The distinct values of B/r that were used.
    b: list[float]
    strain_max: float
    strain_min: float

    def __str__(self) -> str:
        years = span(self.epochs[0][:4], self.epochs[-1][:4])
        return "\n".join(
            [
                f"Predicted {counted(self.panel_count, 'panel')} for {years} "
                f"({counted(len(self.epochs), 'epoch')}), with b = {listing(self.b)}.",
                f"Grid: {self.width} by {self.height} cells of {self.cell:g} m in {self.crs}.",
                f"Greatest tension: {self.strain_max:.2f} mm/m. "
                f"Greatest compression: {self.strain_min:.2f} mm/m.",
                "",
                f"Written: {counted(len(self.files), 'file')} in {self.output}",
            ]
        )


def predict(
    panels: FeatureSource,
    *,
    output: PathLike,
    overwrite: bool = False,
    years: str | int | Sequence[int] | None = None,
    cell: float = 10.0,
    bounds: str | Sequence[float] | None = None,
    also: str | Sequence[str] | None = None,
    year_ends_only: bool = False,
    depth: float | None = None,
    thickness: float | None = None,
    start: str | int | date | None = None,
    end: str | int | date | None = None,
    a: float | None = None,
    tan_beta: float | None = None,
    b: float | None = None,
    c: float | None = None,
    offset: float | None = None,
    azimuth: float | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    date_order: str | None = None,
    crs: Any = None,
) -> PredictResult:
    """Write Knothe strain grids for mining panels into the folder `output`.

    Each of `depth` to `azimuth` supplies a field that a panel lacks. Without `years` the
    prediction runs from the first mining until the ground has settled; without `bounds` it covers
    all ground that moves. Each keyword is the flag of ``georisk predict`` with the same name.
    """
    given = locals()
    extras = list(dict.fromkeys(split_names(also)))
    for extra in extras:
        check_choices(also=extra)
    check_range("cell", cell, 0.01, unit="m")
    with collect_warnings() as warnings:
        plan = read_plan(
            panels,
            {name: given[name] for name in PARAMETERS},
            layer=layer,
            layer_flag="--layer",
            encoding=encoding,
            crs=crs,
            crs_flag="--crs",
            date_order=date_order,
        )
        frame = _frame(plan, cell, bounds)
        epochs = _epochs(plan, years, year_ends_only)
        used = plan.values_used()["b"]
        tags = {
            "GEORISK_VERSION": __version__,
            "GEORISK_FORMAT": "1",
            "KNOTHE_B": listing(used, 99),
        }
        with atomic_folder(output, _is_earlier_prediction, overwrite=overwrite) as drafts:
            peaks = write_prediction(drafts, plan.panels, frame, epochs, extras, tags)
            files = [Path(output) / draft.name for draft in sorted(drafts.iterdir())]
    return PredictResult(
        output=Path(output),
        panel_count=len(plan.panels),
        epochs=[epoch_name(day) for day in epochs],
        files=files,
        crs=crs_name(plan.crs),
        cell=float(cell),
        width=frame.width,
        height=frame.height,
        bounds=frame.bounds,
        b=used,
        strain_max=round(peaks.tension, 4),
        strain_min=round(peaks.compression, 4),
        warnings=warnings,
    )


def _epochs(plan: Plan, years: Any, year_ends_only: bool) -> list[date]:
    first, last = plan.years() if years is None else parse_year_range(years)
    if first < 1900 or last > 2149:
        raise InputError("Strain grids are named by years from 1900 to 2149. Change --years.")
    epochs = epochs_for(plan.panels, first, last)
    kept = [day for day in epochs if not year_ends_only or is_year_end(day)]
    if len(kept) < len(epochs):
        warn(
            "With --year-ends-only, strain that peaks within a year, as at a "
            "passing face, is missed."
        )
    return kept


def _frame(plan: Plan, cell: float, bounds: str | Sequence[float] | None) -> Frame:
    smallest = min(panel.r for panel in plan.panels)
    if cell > smallest * _COARSE:
        warn(
            f"--cell {cell:g} is too coarse for r = {smallest:.0f} m, and flattens the peaks. "
            f"Use {smallest / 20:.3g} m or less."
        )
    reach = np.array([panel.reach for panel in plan.panels])
    box = np.array([reach[:, 0].min(axis=0), reach[:, 1].max(axis=0)])
    if bounds is not None:
        moving, box = box, _parse_bounds(bounds)
        if (box[0] >= moving[1]).any() or (box[1] <= moving[0]).any():
            raise InputError(
                f"--bounds lie away from every panel. Give them in {crs_name(plan.crs)}, within "
                f"about {','.join(f'{v:.0f}' for v in moving.ravel())}."
            )
    else:
        box = np.array([np.floor(box[0] / cell), np.ceil(box[1] / cell)]) * cell
    width, height = (math.ceil(size / cell - 1e-9) for size in box[1] - box[0])
    if width * height > _MOST_CELLS:
        raise InputError(
            f"The grid would be {width:,} by {height:,} cells, and the limit is {_MOST_CELLS:,} "
            "cells. Use a larger --cell or smaller --bounds, or assess with --panels."
        )
    corner = (cell, 0.0, float(box[0, 0]), 0.0, -cell, float(box[1, 1]))
    return Frame(corner, width, height, plan.crs.to_wkt())


def _parse_bounds(bounds: str | Sequence[float]) -> np.ndarray:
    try:
        box = np.array(bounds.split(",") if isinstance(bounds, str) else bounds, float).reshape(
            2, 2
        )
        if np.isfinite(box).all() and (box[0] < box[1]).all():
            return box
    except ValueError:
        pass
    raise InputError(f"--bounds {bounds} must be four numbers: WEST,SOUTH,EAST,NORTH.")


def _is_earlier_prediction(file: Path) -> bool:
    if not _OUR_NAMES.fullmatch(file.name):
        return False
    with open_raster(file) as dataset:
        if QUANTITY_TAG in dataset.tags():
            return True
    raise OutputError(
        f"{file} was not written by georisk predict, and would be replaced or mixed with the "
        "prediction. Choose another folder."
    )
