"""The forecasts of one day combined at the sample points. A forecast that is missing is never 0."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from pyproj import CRS

from georisk._feedback import listing
from georisk._language import Message
from georisk._options.strain import GridOptions
from georisk._strain.grids.forecasts import Forecast
from georisk._strain.grids.meaning.advice import overlap_advice
from georisk._strain.grids.meaning.components import to_reading
from georisk._strain.grids.model import Frame, Grid
from georisk._strain.grids.sampling.extents import EdgeWatch, extent_of, warn_of_extents
from georisk._strain.grids.sampling.gaps import Gaps
from georisk._strain.grids.sampling.reader import ForecastReader, Places, Reading
from georisk._strain.source import epoch_name
from georisk.errors import InputError

# Overlapping grids agree if they differ by less than this many mm/m plus this share.
_AGREEMENT = 0.01


@dataclass(frozen=True)
class _Part:
    """A forecast at the points whose strain depends on it."""

    forecast: Forecast
    at: np.ndarray  # those points
    covered: np.ndarray  # which of them it has a grid for, in any epoch
    reader: ForecastReader


class Mosaic:
    """A `Sampler` over forecasts. At the last epoch, it warns of the gaps that it has met."""

    def __init__(
        self,
        forecasts: Sequence[Forecast],
        clusters: Sequence[set[Frame]],
        history: Sequence[date],
        crs: CRS,
        points: np.ndarray,
        options: GridOptions,
    ) -> None:
        self._options, self._places = options, Places(crs, points)
        self._pending, self._last, self._several = list(history), history[-1], len(forecasts) > 1
        self._total: np.ndarray | None = None
        self._gaps = Gaps(options)
        zero, combining = options.outside == "zero", bool(options.overlap) and self._several
        extents = [extent_of(forecast, clusters, self._places) for forecast in forecasts]
        self._outside = ~np.any([extent.covered for extent in extents], axis=0)
        warn_of_extents(extents, self._outside, options)
        self._parts, self._edges = [], []
        for extent in extents:
            forecast = extent.forecast
            needed = extent.covered
            if combining and not zero:
                needed = needed | (extent.beyond & ~self._outside)
            if (at := np.flatnonzero(needed)).size:
                places = self._places if needed.all() else Places(crs, points[at])
                reader = ForecastReader(forecast, places, options)
                self._parts.append(_Part(forecast, at, extent.covered[at], reader))
            exposed = ~extent.covered if combining else self._outside
            if zero and not forecast.moving and exposed.any():
                self._edges.append(EdgeWatch(forecast, self._places, exposed, options))
        # One forecast may grow with the mining: ground is outside until a grid first covers it.
        self._since = None
        if zero and not combining and not any(forecast.record for forecast in forecasts):
            self._since = np.min([extent.since for extent in extents], axis=0)
        form = forecasts[0].grids[forecasts[0].epochs[0]][0].form
        unstrained = to_reading(form, np.zeros((3, 1)), -1 if options.compression_positive else 1)
        self._beyond = unstrained if zero else np.full((3, 1), np.nan)

    def __call__(self, day: date) -> np.ndarray:
        if self._options.incremental:
            while self._pending and self._pending[0] <= day:
                step = self._day(self._pending.pop(0))
                self._total = step if self._total is None else self._total + step
            assert self._total is not None
        values = self._day(day) if self._total is None else self._total
        if day >= self._last:
            self._gaps.tell()
        return values

    def _day(self, day: date) -> np.ndarray:
        readings = [(part, part.reader.at(day)) for part in self._parts]
        for edge in self._edges:
            edge.look(day)
        self._note_missing(readings, day)
        if len(readings) > 1 and self._options.overlap is None:
            values = self._merged(readings, day)[None]
        else:
            for part, reading in readings:
                self._note_holes(part, reading.beside_gap, day)
            if self._options.overlap == "worst" and readings:
                values = self._alternatives(readings)
            else:
                values = self._summed(readings)[None]
        outside = self._outside if self._since is None else self._since > day.toordinal()
        return np.where(outside, self._beyond, values) if outside.any() else values

    def _summed(self, readings: list[tuple[_Part, Reading]]) -> np.ndarray:
        if len(readings) == 1 and len(readings[0][0].at) == len(self._outside):
            return readings[0][1].values
        total = np.zeros((3, len(self._outside)))
        for part, reading in readings:
            for row, values in zip(total, reading.values, strict=True):
                row[part.at] += values
        return total

    def _alternatives(self, readings: list[tuple[_Part, Reading]]) -> np.ndarray:
        """Give each forecast a layer. Where a forecast has no say, it repeats one that has."""
        other = np.full((3, len(self._outside)), np.nan)
        for part, reading in readings:
            other[:, part.at] = reading.values
        layers = np.repeat(other[None], len(readings), axis=0)
        for layer, (part, reading) in zip(layers, readings, strict=True):
            layer[:, part.at] = reading.values
        return layers

    def _merged(self, readings: list[tuple[_Part, Reading]], day: date) -> np.ndarray:
        """Join forecasts that must agree. A value from all four neighbours wins over others."""
        values = np.full((3, len(self._outside)), np.nan)
        whole = np.zeros(len(self._outside), bool)
        for part, reading in readings:
            so_far = values[:, part.at]
            gap = np.abs(so_far - reading.values)
            apart = gap > _AGREEMENT * (1 + np.abs(reading.values))
            apart &= whole[part.at] & reading.whole
            if apart.any():
                grids = self._grids_at(part.at[apart.any(axis=0)][0], day)
                raise InputError(
                    Message(
                        "For {epoch}, {files} overlap on the route and differ by up to {gap:.2f} "
                        "mm/m.",
                        epoch=epoch_name(day),
                        files=listing(grid.file for grid in grids),
                        gap=gap[apart].max(),
                    ),
                    overlap_advice(grids),
                )
            better = np.isnan(so_far).all(axis=0) | (reading.whole & ~whole[part.at])
            values[:, part.at[better]] = reading.values[:, better]
            whole[part.at] |= reading.whole
        for part, reading in readings:
            self._note_holes(part, reading.beside_gap & ~whole[part.at], day)
        return values

    def _grids_at(self, point: int, day: date) -> list[Grid]:
        forecasts = [
            part.forecast for part in self._parts if part.forecast.weights(day) is not None
        ]
        grids = (grid for forecast in forecasts for grid in _nearest_grids(forecast, day))
        return [grid for grid in grids if self._places.on(grid.frame)[point]]

    def _note_holes(self, part: _Part, beside_gap: np.ndarray, day: date) -> None:
        if beside_gap.any():
            self._gaps.holes[part.forecast.name].append(day)

    def _note_missing(self, readings: list[tuple[_Part, Reading]], day: date) -> None:
        """Note ground that a forecast covers on other days, and not on this one."""
        pooled = []
        for part, reading in readings:
            if not part.forecast.record and not (self._options.overlap and self._several):
                pooled.append((part, reading))
            elif (part.covered & ~reading.inside).any():
                if self._several:
                    self._gaps.forecasts[part.forecast.name].append(day)
                elif part.forecast.weights(day) is not None:  # otherwise the schedule has said so
                    self._gaps.tiles.append(day)
        if not all(reading.inside.all() for _, reading in pooled):
            lacking = np.zeros(len(self._outside), bool)
            for part, _ in pooled:
                lacking[part.at] = True
            for part, reading in pooled:
                lacking[part.at[reading.inside]] = False
            if lacking.any():
                self._gaps.tiles.append(day)


def _nearest_grids(forecast: Forecast, day: date) -> list[Grid]:
    return forecast.grids[min(forecast.epochs, key=lambda epoch: abs(epoch - day))]
