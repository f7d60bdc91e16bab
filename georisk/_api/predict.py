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
from georisk._language import Message, Plural, words_in
from georisk._options.predict import PredictOptions
from georisk._report.contour_file import write_contours
from georisk._result import Result
from georisk._strain.grids.formats.raster_files import open_raster
from georisk._strain.grids.model import QUANTITY_TAG, Frame
from georisk._strain.knothe.epochs import epochs_for
from georisk._strain.knothe.origins import worded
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
        words = words_in(self._lang)
        epochs = Plural("{count:,} epoch", "{count:,} epochs", count=len(self.epochs))
        said = [
            Plural(
                "Predicted {count:,} panel for {years:span} ({epochs}), with b = {b}.",
                "Predicted {count:,} panels for {years:span} ({epochs}), with b = {b}.",
                count=self.panel_count,
                years=(self.epochs[0][:4], self.epochs[-1][:4]),
                epochs=epochs,
                b=listing(Message("{b}", b=b) for b in self.b),
            ),
            Message("Panel parameters: {used}.", used=worded(self.panel_parameters)),
            Message(
                "Grid: {width} by {height} cells of {cell:g} m in {crs}.",
                width=self.width,
                height=self.height,
                cell=self.cell,
                crs=self.crs,
            ),
            Message(
                "Greatest tension: {tension:.2f} mm/m. Greatest compression: {compression:.2f} "
                "mm/m.",
                tension=self.strain_max,
                compression=self.strain_min,
            ),
            self._reach(),
            Message("The ground has settled by the end of {epoch}.", epoch=self.epochs[-1])
            if self.settled
            else Message(
                "The ground has not settled by the end of {epoch}.", epoch=self.epochs[-1]
            ),
        ]
        closing = [""]
        if self.output:
            written = Plural(
                "Written: {count:,} file in {folder}",
                "Written: {count:,} files in {folder}",
                count=len(self.files),
                folder=self.output,
            )
            closing = [
                words("The grids also record the panels, so that assess can try what they lack."),
                "",
                words.say(written),
            ]
        if self.contours:
            closing.append(words("Contours: {file}", file=self.contours))
        return "\n".join([*map(words.say, said), *closing])

    def _reach(self) -> Message:
        if self.output and self.covers_all_movement:
            return Message("The grids cover all ground that moves.")
        if self.output:
            return Message("The ground also moves beyond the grids.")
        if self.covers_all_movement:
            return Message("The contours cover all ground that moves.")
        return Message("The ground also moves beyond the contours.")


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
    axis_order: str | None = None,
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
            Message(
                "{path} cannot be both the file of the contours and a folder for the grids. "
                "Give {output} another name.",
                path=path,
                output=option("output"),
            )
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
            Message(
                "Strain grids are named by years from 1900 to 2149. Change {years}.",
                years=option("years"),
            )
        )
    return epochs_for(plan.panels, first, last)


def _check_size(frame: Frame, epochs: int) -> None:
    if frame.width * frame.height * epochs > _MOST_VALUES:
        raise InputError(
            Message(
                "This would be {width:,} by {height:,} cells for {epochs:,} epochs, and the "
                "limit is {most:,} cells times epochs. Use a larger {cell}, smaller {bounds} "
                "or fewer {years}, or assess with {panels}.",
                width=frame.width,
                height=frame.height,
                epochs=epochs,
                most=_MOST_VALUES,
                cell=option("cell"),
                bounds=option("bounds"),
                years=option("years"),
                panels=option("panels"),
            )
        )


def _sheet(plan: Plan, options: PredictOptions, epochs: int) -> Frame:
    """Return the frame of the contours: that of the grids, unless its cells are too coarse."""
    widest = min(panel.r for panel in plan.panels) * WIDEST_CELL
    sheet = _frame(plan, min(options.cell, widest), options.bounds)
    if sheet.width * sheet.height > _MOST_SHEET_CELLS:
        raise InputError(
            Message(
                "The contours would need {width:,} by {height:,} cells, and the limit is "
                "{most:,} cells.",
                width=sheet.width,
                height=sheet.height,
                most=_MOST_SHEET_CELLS,
            ),
            Message(
                "Use smaller {bounds}, or a {cell} of up to {widest:.3g} m.",
                widest=widest,
                bounds=option("bounds"),
                cell=option("cell"),
            )
            if options.cell < widest
            else Message("Use smaller {bounds}.", bounds=option("bounds")),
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
                Message(
                    "{bounds} lie away from every panel. Give them in {crs}, within about {box}.",
                    crs=crs_name(plan.crs),
                    box=",".join(f"{v:.0f}" for v in moving.ravel()),
                    bounds=option("bounds"),
                )
            )
    else:
        box = np.array([np.floor(box[0] / cell), np.ceil(box[1] / cell)]) * cell
    width, height = (math.ceil(size / cell - 1e-9) for size in box[1] - box[0])
    if width * height > _MOST_CELLS:
        raise InputError(
            Message(
                "The grid would be {width:,} by {height:,} cells, and the limit is {most:,} "
                "cells. Use a larger {cell} or smaller {bounds}, or assess with {panels}.",
                width=width,
                height=height,
                most=_MOST_CELLS,
                cell=option("cell"),
                bounds=option("bounds"),
                panels=option("panels"),
            )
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
        Message(
            "{file} was not written by georisk predict, and would be replaced or mixed "
            "with the prediction. Choose another folder.",
            file=file,
        )
    )
