"""`georisk.predict`: strain grids and contours from a mining plan."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from georisk._api.command import command
from georisk._assessment.trials.untried import doubts_of_map
from georisk._feedback import listing, option, raised, repeat, warn
from georisk._findings import OPEN, Finding
from georisk._io.crs import crs_name
from georisk._io.outputs.atomic import atomic_file, check_optional
from georisk._io.outputs.folders import atomic_folder
from georisk._language import Message
from georisk._options.predict import PredictOptions
from georisk._report.contour_file import write_contours
from georisk._result import Result
from georisk._strain.grids.formats.raster_files import open_raster
from georisk._strain.grids.model import QUANTITY_TAG, Frame
from georisk._strain.knothe.epochs import epochs_for
from georisk._strain.knothe.plan import Plan, read_plan
from georisk._strain.prediction.contours import contours_of
from georisk._strain.prediction.faceless import warn_of_faces
from georisk._strain.prediction.indicators import Peaks
from georisk._strain.prediction.rasters import QUANTITIES, write_prediction
from georisk._strain.prediction.records import records_of
from georisk._strain.prediction.source import KnotheGround
from georisk._strain.prediction.surfaces import WIDEST_CELL
from georisk._strain.record import Record
from georisk._strain.source import epoch_name, is_year_end
from georisk._text import counted, span
from georisk._types import FeatureSource, PathLike
from georisk._version import __version__
from georisk.errors import InputError, OutputError

_MOST_CELLS = 2_500_000_000
# Cells times epochs. A square of 20 km in cells of 10 m for 2,000 epochs needs 8,000,000,000.
_MOST_VALUES = 20_000_000_000
# Contours are drawn from a whole sheet in memory, which takes about 1 kB for each cell.
_MOST_SHEET_CELLS = 2_500_000
# Interpolating between cells of r/20 loses up to 0.5% of a peak, and the loss grows as the square.
_COARSE = 1 / 15
_OUR_NAMES = re.compile(rf"({'|'.join(QUANTITIES)})_\d{{4}}(-\d\d-\d\d)?\.tif")


@dataclass(frozen=True, kw_only=True)
class PredictResult(Result):
    """What `georisk.predict` wrote. Strains are in mm/m, and the grid is in metres."""

    #: The folder of the grids, if they were written. If not, the cells are those of the contours.
    output: Path | None
    contours: Path | None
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
    #: Where each of the panels' parameters came from: a field, an option or its default.
    panel_parameters: dict[str, str]
    strain_max: float
    strain_min: float
    #: Whether the grids reach over all ground that the panels move.
    covers_all_movement: bool
    #: Whether the ground has settled by the last epoch, and so keeps that strain.
    settled: bool

    def __str__(self) -> str:
        years = span(self.epochs[0][:4], self.epochs[-1][:4])
        sources = "; ".join(f"{name}: {where}" for name, where in self.panel_parameters.items())
        subject = "grids" if self.output else "contours"
        closing = [""]
        if self.output:
            closing = [
                "The grids also record the panels, so that assess can try what they lack.",
                "",
                f"Written: {counted(len(self.files), 'file')} in {self.output}",
            ]
        if self.contours:
            closing.append(f"Contours: {self.contours}")
        return "\n".join(
            [
                f"Predicted {counted(self.panel_count, 'panel')} for {years} "
                f"({counted(len(self.epochs), 'epoch')}), with b = {listing(self.b)}.",
                f"Panel parameters: {sources}.",
                f"Grid: {self.width} by {self.height} cells of {self.cell:g} m in {self.crs}.",
                f"Greatest tension: {self.strain_max:.2f} mm/m. "
                f"Greatest compression: {self.strain_min:.2f} mm/m.",
                f"The {subject} cover all ground that moves."
                if self.covers_all_movement
                else f"The ground also moves beyond the {subject}.",
                f"The ground has {'settled' if self.settled else 'not settled'} by the end of "
                f"{self.epochs[-1]}.",
                *closing,
            ]
        )


@command(PredictOptions)
def predict(
    panels: FeatureSource,
    *,
    output: PathLike | None = None,
    contours: PathLike | None = None,
    overwrite: bool = False,
    years: str | int | Sequence[int] | None = None,
    cell: float = 10.0,
    bounds: str | Sequence[float] | None = None,
    also: str | Sequence[str] | None = None,
    year_ends_only: bool = False,
    panel_fields: str | Mapping[str, str] | None = None,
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
    dip: float | None = None,
    dip_direction: float | None = None,
    dip_k: float | None = None,
    layer: str | Sequence[str] | None = None,
    encoding: str | None = None,
    date_order: str | None = None,
    crs: Any = None,
    lang: str = "en",
) -> PredictResult:
    """Write Knothe strain grids for mining panels into the folder `output`, `contours`, or both.

    Each of `depth` to `dip_k` supplies a field that a panel lacks. Without `years` the
    prediction runs from the first mining until the ground has settled; without `bounds` it covers
    all ground that moves.
    """
    options = PredictOptions.gather(locals())
    folder, map_file = None if output is None else Path(output), _map_file(options)
    plan = read_plan(panels, options.parameters, layer=options.plan.layer, crs=options.plan.crs)
    # The warnings that come later are about the grids alone.
    doubts = [warning for warning in raised() if warning.level == OPEN]
    epochs = _epochs(plan, options.years)
    period = epochs[0].year, epochs[-1].year
    sheet = _sheet(plan, options, len(epochs)) if map_file else None
    frame = sheet if sheet and not folder else _frame(plan, options.cell, options.bounds)
    leaves_out = folder and options.year_ends_only
    written = [day for day in epochs if not leaves_out or is_year_end(day)]
    _check_size(frame, len(epochs if "category" in options.also else written))
    records = records_of(plan, epochs, written)
    if folder:
        _warn_of_epochs(records.values())
        warn_of_faces(plan.workings, *period)
    used, files = plan.values_used()["b"], []
    common = {"GEORISK_VERSION": __version__, "KNOTHE_B": str(listing(used, 99))}
    with ExitStack() as stack:
        if folder:  # first, so that a folder that is taken is refused before the work
            drafts = stack.enter_context(
                atomic_folder(folder, _is_earlier_prediction, overwrite=overwrite)
            )
        if map_file and sheet:
            draft = stack.enter_context(atomic_file(map_file))
            peaks = _write_map(draft, plan, sheet, period, doubts)
        if folder:
            tags = {day: common | record.tags() for day, record in records.items()}
            peaks = write_prediction(drafts, plan.panels, frame, epochs, options.also, tags)
            files = [folder / draft.name for draft in sorted(drafts.iterdir())]
    last = records[written[-1]]
    return PredictResult(
        output=folder,
        contours=map_file,
        panel_count=len(plan.workings),
        epochs=[epoch_name(day) for day in written],
        files=files,
        crs=crs_name(plan.crs),
        cell=frame.cell[0],
        width=frame.width,
        height=frame.height,
        bounds=frame.bounds,
        b=used,
        panel_parameters=plan.parameters.sources,
        strain_max=round(peaks.tension, 4),
        strain_min=round(peaks.compression, 4),
        covers_all_movement=bool(frame.holds(np.reshape(last.moving, (2, 2))).all()),
        settled=last.settled is not None and last.settled <= last.epoch,
    )


def _map_file(options: PredictOptions) -> Path | None:
    path = check_optional(options.contours, ".gpkg", options.overwrite, [options.plan.panels])
    if path and options.output and Path(options.output).resolve().is_relative_to(path.resolve()):
        raise OutputError(
            f"{path} cannot be both the file of the contours and a folder for the grids. Give "
            f"{option('output')} another name."
        )
    return path


def _write_map(
    path: Path, plan: Plan, sheet: Frame, years: tuple[int, int], doubts: list[Finding]
) -> Peaks:
    """Write the contours, with the `doubts` from reading the plan and those of a map of it."""
    untried = doubts_of_map(plan, shapely.box(*sheet.bounds), years)
    repeat(untried)
    contours = contours_of(KnotheGround(plan.panels, years), sheet)
    write_contours(path, contours, plan, doubts + untried)
    return contours.peaks


def _warn_of_epochs(records: Iterable[Record]) -> None:
    if any(record.left_out and not record.only_grows for record in records):
        missed = Message(
            "With {option}, strain that peaks within a year, as at a passing face, is missed. "
            "Leave it out to write those days too.",
            option=option("year_ends_only", True),
        )
        warn(OPEN, "peaks_within_years_not_written", missed)


def _epochs(plan: Plan, years: tuple[int, int] | None) -> list[date]:
    first, last = years or plan.years()
    if first < 1900 or last > 2149:
        raise InputError(
            f"Strain grids are named by years from 1900 to 2149. Change {option('years')}."
        )
    return epochs_for(plan.panels, first, last)


def _check_size(frame: Frame, epochs: int) -> None:
    if frame.width * frame.height * epochs > _MOST_VALUES:
        raise InputError(
            f"This would be {frame.width:,} by {frame.height:,} cells for {epochs:,} epochs, and "
            f"the limit is {_MOST_VALUES:,} cells times epochs. Use a larger {option('cell')}, "
            f"smaller {option('bounds')} or fewer {option('years')}, or assess with "
            f"{option('panels')}."
        )


def _sheet(plan: Plan, options: PredictOptions, epochs: int) -> Frame:
    """Return the frame of the contours: that of the grids, unless its cells are too coarse."""
    widest = min(panel.r for panel in plan.panels) * WIDEST_CELL
    sheet = _frame(plan, min(options.cell, widest), options.bounds)
    if sheet.width * sheet.height > _MOST_SHEET_CELLS:
        coarser = (
            f", or a {option('cell')} of up to {widest:.3g} m" if options.cell < widest else ""
        )
        raise InputError(
            f"The contours would need {sheet.width:,} by {sheet.height:,} cells, and the limit is "
            f"{_MOST_SHEET_CELLS:,} cells. Use smaller {option('bounds')}{coarser}."
        )
    _check_size(sheet, epochs)
    return sheet


def _frame(plan: Plan, cell: float, bounds: Sequence[float] | None) -> Frame:
    smallest = min(panel.r for panel in plan.panels)
    if cell > smallest * _COARSE:
        coarse = Message(
            "{option} is too coarse for r = {r:.0f} m, and flattens the peaks. Use {cell:number} m "
            "or less.",
            option=option("cell", cell),
            r=smallest,
            cell=smallest / 20,
        )
        warn(OPEN, "prediction_cell_too_coarse", coarse)
    reach = np.array([panel.reach for panel in plan.panels])
    box = np.array([reach[:, 0].min(axis=0), reach[:, 1].max(axis=0)])
    if bounds is not None:
        moving, box = box, np.reshape(bounds, (2, 2))
        if (box[0] >= moving[1]).any() or (box[1] <= moving[0]).any():
            raise InputError(
                f"{option('bounds')} lie away from every panel. Give them in "
                f"{crs_name(plan.crs)}, within about "
                f"{','.join(f'{v:.0f}' for v in moving.ravel())}."
            )
    else:
        box = np.array([np.floor(box[0] / cell), np.ceil(box[1] / cell)]) * cell
    width, height = (math.ceil(size / cell - 1e-9) for size in box[1] - box[0])
    if width * height > _MOST_CELLS:
        raise InputError(
            f"The grid would be {width:,} by {height:,} cells, and the limit is {_MOST_CELLS:,} "
            f"cells. Use a larger {option('cell')} or smaller {option('bounds')}, or assess with "
            f"{option('panels')}."
        )
    corner = (cell, 0.0, float(box[0, 0]), 0.0, -cell, float(box[1, 1]))
    return Frame(corner, width, height, plan.crs.to_wkt())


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
