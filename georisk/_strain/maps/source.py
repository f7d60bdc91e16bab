"""A forecast map as a strain source. It gives bounds: the upper value of each band."""

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import shapely

from georisk._feedback import option
from georisk._language import Message, Term
from georisk._options.strain import GridOptions
from georisk._strain.bands import OFF_SHEET, ForecastMap, Period, Sheet
from georisk._strain.source import SWAP_IN_QGIS, Baseline, Footprint, Origin, Sampler
from georisk._types import FeatureSource
from georisk.errors import InputError

#: The rows of tension and of compression that each kind of sheet bounds.
_ROWS = {"strain": [0, 1], "category": [0, 1], "tension": [0], "compression": [1]}


class MapSource:
    """A `StrainSource` with no direction, so with no axial strain."""

    is_tensor = has_axial = is_continuous = False
    #: Within a band it is even, and the edges of the bands are sampled.
    spacing = np.inf

    def __init__(
        self, forecast: ForecastMap, options: GridOptions, years: tuple[int, int] | None
    ) -> None:
        if not years and not forecast.years:
            raise InputError(
                Message(
                    "The forecast map has no dates. Give the years that it is for, such as "
                    "{years}.",
                    years=option("years", "2025-2030"),
                )
            )
        first, last = years or (forecast.years[0], forecast.years[-1])
        self.epochs = self.history = [date(year, 12, 31) for year in range(first, last + 1)]
        self._adds, self._is_still_beyond = options.incremental, options.outside == "zero"
        self._sheets = [sheet for sheet in forecast.sheets if self._counts(sheet.period)]
        if not any(_holds(s.period, day.year) for s in self._sheets for day in self.epochs):
            raise InputError(
                Message(
                    "The forecast map is for {first} to {last}, by its fields or its name, and has "
                    "nothing for {years}. Assess its own years, or ask the mine for a map of the "
                    "others.",
                    first=forecast.years[0],
                    last=forecast.years[-1],
                    years=option("years", f"{first}-{last}"),
                )
            )
        self.crs = forecast.crs
        self.footprint = Footprint(
            np.array([band.shape for sheet in self._sheets for band in sheet.bands]),
            is_still_beyond=self._is_still_beyond,
            name=Term("source", "forecast map"),
            swap_hint=SWAP_IN_QGIS,
        )
        self.origin = Origin(
            unit_is_certain=True,
            last_year=max(forecast.years, default=0),
            files=forecast.files,
            forecast=replace(forecast, sheets=self._sheets),
        )

    def _counts(self, period: Period) -> bool:
        """Say whether a period bears on the years assessed."""
        first, last = self.epochs[0].year, self.epochs[-1].year
        return not period or (period[0] <= last and (self._adds or period[1] >= first))

    def year_share(self, year: int) -> float:
        """Return 1: a bound holds for every day."""
        return 1.0

    def baselines(self, laid: Sequence[date]) -> dict[date, Baseline]:
        """Take nothing off: a bound does not tell the strain on any day."""
        return {day: {} for day in laid}

    def sampler(self, points: np.ndarray, reach: float = 0) -> Sampler:
        """Prepare to read (NaN, greatest tension, greatest compression). See `Sheet.bounds_at`."""
        tree = shapely.STRtree(shapely.points(points))
        by_period: dict[Period, list[Sheet]] = defaultdict(list)
        for sheet in self._sheets:
            by_period[sheet.period].append(sheet)
        bounds = {period: _worst(sheets, tree, reach) for period, sheets in by_period.items()}

        def read(day: date) -> np.ndarray:
            strain = np.full((1, 3, len(points)), np.nan)
            if now := [own for period, own in bounds.items() if _holds(period, day.year)]:
                if self._adds:
                    begun = [own for p, own in bounds.items() if not p or p[0] <= day.year]
                    strain[0, 1:] = np.sum([self._filled(own) for own in begun], axis=0)
                else:
                    strain[0, 1:] = self._filled(np.max(now, axis=0))
                strain[0, 2] *= -1
            return strain

        return read

    def _filled(self, bounds: np.ndarray) -> np.ndarray:
        """Settle the ground off the sheets. A sign that the map lacks is taken as the other."""
        bounds = np.where(bounds == OFF_SHEET, bounds[::-1], bounds)
        return np.where(bounds == OFF_SHEET, 0.0 if self._is_still_beyond else np.nan, bounds)


def map_files(sources: Sequence[FeatureSource] | None) -> list[Path]:
    """Return the files among a map's sources. A folder of predicted grids gives its categories."""
    paths = (Path(one) for one in sources or () if isinstance(one, str | os.PathLike))
    return [file for path in paths for file in sorted(path.glob("category_*.tif")) or [path]]


def _holds(period: Period, year: int) -> bool:
    return not period or period[0] <= year <= period[1]


def _worst(sheets: list[Sheet], points: shapely.STRtree, reach: float) -> np.ndarray:
    """Return the (2, points) bounds on tension and compression. Unknown in one is so in both."""
    bounds = np.full((2, len(points.geometries)), OFF_SHEET)
    for sheet in sheets:
        rows = _ROWS[sheet.kind]
        bounds[rows] = np.maximum(bounds[rows], sheet.bounds_at(points, reach))
    return np.where(np.isnan(bounds).any(axis=0), np.nan, bounds)
