"""Grids as a strain source: which grids overlap, and what can be asked of them."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from functools import cache
from itertools import combinations, product
from typing import TYPE_CHECKING

import numpy as np
import shapely

from georisk._feedback import listing, option, warn
from georisk._findings import OPEN
from georisk._io.crs import converter, ground_scale
from georisk._language import Message, Term
from georisk._options.strain import GridOptions
from georisk._strain.grids.forecasts import (
    Forecast,
    Overlaps,
    forecasts_of,
    handover,
    nameless_series,
    record_of,
)
from georisk._strain.grids.meaning.components import DISPLACEMENT, gives_tensor
from georisk._strain.grids.meaning.periods import check_periods
from georisk._strain.grids.model import Frame, Grid
from georisk._strain.grids.origin import origin_of
from georisk._strain.grids.sampling.mosaic import Mosaic
from georisk._strain.grids.schedule import Schedule
from georisk._strain.source import Baseline, Footprint, Sampler
from georisk.errors import InputError

if TYPE_CHECKING:
    from georisk._strain.grids.catalogue.building import Catalogue

# Of the radius of influence. Between such cells, up to 8% of a peak is lost.
_COARSE = 1 / 5


class GridSource:
    """A `StrainSource` over a catalogue's grids, limited to a range of years."""

    def __init__(
        self,
        catalogue: "Catalogue",
        options: GridOptions,
        years: tuple[int, int] | None,
        at_least_until: int = 0,
    ) -> None:
        self.options, grids = options, catalogue.grids
        self.frames = list(dict.fromkeys(grid.frame for grid in grids))
        self.crs = self.frames[0].crs
        self.form = grids[0].form
        self.is_tensor = gives_tensor(self.form)
        self.has_axial = self.is_tensor or "axial" in self.form
        self.spacing = min(map(self._cell, self.frames)) / 2
        outlines = shapely.polygons([self._outline(frame) for frame in self.frames])
        areas = dict(zip(self.frames, shapely.buffer(outlines, -self.spacing / 100), strict=True))
        overlaps = cache(lambda a, b: bool(areas[a].intersects(areas[b])))
        self._forecasts = forecasts_of(grids, overlaps, options)
        self._clusters = self._adjoining(outlines)
        self._nameless = bool(nameless_series(grids))
        for forecast in self._forecasts:
            check_periods(forecast.grids, options.incremental)
        self._schedule = Schedule(self._forecasts, options, years, at_least_until)
        self.epochs, self.history = self._schedule.epochs, self._schedule.history
        self.is_continuous = self._schedule.is_continuous
        self.footprint = Footprint(
            outlines,
            is_still_beyond=options.outside == "zero",
            name=Term("source", "strain"),
            swap_hint=_swap_hint(options),
            has_one_system=len({frame.crs_wkt for frame in self.frames}) == 1,
        )
        self.origin = origin_of(self._forecasts, catalogue.files, self.crs, self.epochs, options)
        self._check_options(grids)
        self._check_overlap(overlaps)
        self._check_cells()
        if not options.incremental:
            _warn_of_handover(self._forecasts, overlaps, options)

    def _outline(self, frame: Frame) -> np.ndarray:
        """Return a frame's corners in the source's system."""
        return converter(frame.crs, self.crs)(frame.corners)

    def _cell(self, frame: Frame) -> float:
        if frame.crs_wkt == self.frames[0].crs_wkt:
            return min(frame.cell)
        metres = min(frame.cell) * ground_scale(frame.crs, frame.corners).min()
        return float(metres / ground_scale(self.crs, self._outline(frame)).max())

    def _adjoining(self, outlines: np.ndarray) -> list[set[Frame]]:
        """Group the frames into clusters, as `sampling.extents` defines them."""
        grown = shapely.buffer(outlines, self.spacing)
        return [
            {self.frames[index] for index in np.flatnonzero(shapely.intersects(part, outlines))}
            for part in shapely.get_parts(shapely.union_all(grown))
        ]

    def _check_options(self, grids: Sequence[Grid]) -> None:
        options = self.options
        if options.compression_positive and any(grid.form == DISPLACEMENT for grid in grids):
            raise InputError(
                Message(
                    "{compression_positive} does not apply to displacement. Remove it, or assess "
                    "any strain grids that need it on their own.",
                    compression_positive=option("compression_positive", True),
                )
            )
        if options.incremental:
            self._require_additive(option("incremental", True))
            if total := next((grid for grid in grids if record_of(grid)), None):
                message = Message(
                    "{file} is a prediction, which holds total strain. With {incremental} it is "
                    "added up again: remove that.",
                    file=total.file,
                    incremental=option("incremental", True),
                )
                warn(OPEN, "prediction_taken_as_increments", message)
        if options.overlap == "sum":
            self._require_additive(option("overlap", "sum"))

    def _check_overlap(self, overlaps: Overlaps) -> None:
        if (overlap := self.options.overlap) is None:
            return
        pairs = (product(a.frames, b.frames) for a, b in combinations(self._forecasts, 2))
        if not any(overlaps(*frames) for pair in pairs for frames in pair):
            message = Message(
                "{overlap} is given, but no strain files overlap. Check that none is missing, or "
                "remove it.",
                overlap=option("overlap", overlap),
            )
            warn(OPEN, "nothing_overlaps", message)
        plans = Counter(forecast.record.plan for forecast in self._forecasts if forecast.record)
        twice = [
            forecast.name
            for forecast in self._forecasts
            if forecast.record and plans[forecast.record.plan] > 1
        ]
        if twice and overlap == "sum":
            message = Message(
                "The same panels were predicted for {forecasts}, and where those overlap {sum} "
                "counts them twice. Give only one of them.",
                forecasts=listing(twice),
                sum=option("overlap", "sum"),
            )
            warn(OPEN, "same_panels_summed", message)

    def _check_cells(self) -> None:
        for forecast in self._forecasts:
            if not (forecast.record and forecast.moving):
                continue
            radius = forecast.record.radius
            cell = max(max(frame.cell) for frame in forecast.frames)
            if radius and cell > radius * _COARSE:
                message = Message(
                    "The cells of {forecast} are {cell:number} m wide, which flattens the peaks "
                    "of a trough with r = {radius:.0f} m. Predict with cells of {finer:number} m "
                    "or less, or assess with {panels}.",
                    forecast=forecast.name,
                    cell=cell,
                    radius=radius,
                    finer=radius / 20,
                    panels=option("panels"),
                )
                warn(OPEN, "prediction_too_coarse", message)

    def _require_additive(self, adding: str, fix: Message | None = None) -> None:
        if not self.is_tensor and self.form != ("axial",):
            raise InputError(
                Message(
                    "{option} adds or subtracts strains, which cannot be done with only "
                    "{components}.",
                    option=adding,
                    components=listing(self.form),
                ),
                fix or Message("Give the whole tensor, or grids that hold the totals."),
            )
        followed = not self._nameless or len(self._forecasts) == 1 or len(self.history) == 1
        if self.options.overlap == "worst" and not followed:
            raise InputError(
                Message(
                    "{adding} with {worst} needs the same series of files in every epoch. Name "
                    "them like mine_2019.tif, or assess each series on its own.",
                    adding=adding,
                    worst=option("overlap", "worst"),
                )
            )

    def year_share(self, year: int) -> float:
        """Return how much of a year its epochs stand for, from 0 to 1."""
        return self._schedule.year_share(year)

    def baselines(self, laid: Sequence[date]) -> dict[date, Baseline]:
        """Return the strain before each day of laying; none if the grids begin after it."""
        found = self._schedule.baselines(laid)
        if any(found.values()):
            fix = Message("Give the whole tensor, or count all strain by leaving that out.")
            self._require_additive(option("laid"), fix)
        return found

    def sampler(self, points: np.ndarray) -> Sampler:
        """Prepare to read strain at points."""
        return Mosaic(self._forecasts, self._clusters, self.history, self.crs, points, self.options)


def _warn_of_handover(forecasts: list[Forecast], overlaps: Overlaps, options: GridOptions) -> None:
    """Without an overlap option, all forecasts are read as one."""
    for as_one in [[forecast] for forecast in forecasts] if options.overlap else [forecasts]:
        if not (found := handover(as_one, overlaps)):
            continue
        last, first = found
        taken_over = Message(
            "One series of files ends with {last}, and another on the same ground begins with "
            "{first}. They are read as one forecast, so the later must include the strain of the "
            "earlier.",
            last=last.file,
            first=first.file,
        )
        if record_of(last) or record_of(first):
            fix = Message(
                "If it does, assess each on its own. If they are different mines, add {sum}.",
                sum=option("overlap", "sum"),
            )
        else:
            fix = Message(
                "If it does, let their names and folders differ only in the date, or give them "
                "one name in a manifest's column forecast. If they are different mines, give each "
                "a file for every year, and add {sum}.",
                sum=option("overlap", "sum"),
            )
        warn(OPEN, "series_takes_over", taken_over, fix)


def _swap_hint(options: GridOptions) -> Message:
    north = option("x_axis", "north")
    if options.x_axis == "north":
        return Message(
            "for a table, try without {north}, which also swaps exx and eyy", north=north
        )
    return Message(
        "for a table add {north}, which also swaps exx and eyy; export a raster again with east "
        "first",
        north=north,
    )
