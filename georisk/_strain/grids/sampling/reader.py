"""One forecast's strain at fixed points, on any day that it can answer for."""

from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import numpy as np
from pyproj import CRS

from georisk._io.crs import converter, same_crs
from georisk._options.strain import GridOptions
from georisk._strain import tensor
from georisk._strain.axes import is_mirrored
from georisk._strain.grids.forecasts import Forecast
from georisk._strain.grids.meaning.components import gives_tensor, to_reading
from georisk._strain.grids.model import Frame, Grid
from georisk._strain.grids.sampling.lattice import Lattice, offset_of
from georisk._strain.source import unit_directions


@dataclass(frozen=True)
class Reading:
    """Strain at n points, and how well each is founded. The arrays must not be written to."""

    values: np.ndarray  # (3, n)
    inside: np.ndarray  # on a grid of that day
    whole: np.ndarray  # interpolated from all four neighbours
    beside_gap: np.ndarray  # known, but from fewer cells because some have no data


class Places:
    """Points in a source's system, and in those of its grids."""

    def __init__(self, crs: CRS, points: np.ndarray) -> None:
        self.crs, self.points = crs, points
        self.in_system = lru_cache(None)(lambda other: converter(crs, other)(points))
        self.east_in = lru_cache(None)(self._east_in)

    def on(self, frame: Frame) -> np.ndarray:
        """Say which points lie on a frame."""
        return frame.holds(self.in_system(frame.crs))

    def _east_in(self, crs: CRS) -> np.ndarray | None:
        """Return where our x axis points in another system; None in the same one."""
        if same_crs(crs, self.crs):
            return None
        points, step = self.in_system(crs), (1e-5 if self.crs.is_geographic else 1.0, 0.0)
        return unit_directions(crs, points, converter(self.crs, crs)(self.points + step) - points)


class ForecastReader:
    """Reads a forecast at points. Days are best asked for in rising order."""

    def __init__(self, forecast: Forecast, places: Places, options: GridOptions) -> None:
        self._forecast, self._places, self._options = forecast, places, options
        self._count = len(places.points)
        # Room for one epoch's lattices: most studies use the same ones in every epoch.
        self._lattices = lru_cache(max(map(len, forecast.grids.values())))(self._lattice)
        self._epochs = lru_cache(2 if forecast.record else 0)(self._epoch)

    def at(self, day: date) -> Reading:
        """Return the strain at the end of a day."""
        weights = self._forecast.weights(day)
        if not weights:
            known = np.full(self._count, weights is not None)
            values = np.full((3, self._count), np.nan if weights is None else 0.0)
            return Reading(values, known, known, np.zeros(self._count, bool))
        parts = [self._epochs(epoch) for epoch in weights]
        if list(weights.values()) == [1.0]:
            return parts[0]
        first, last = parts[0], parts[-1]
        values = np.sum([p.values * w for p, w in zip(parts, weights.values(), strict=True)], 0)
        inside, whole = first.inside & last.inside, first.whole & last.whole
        return Reading(values, inside, whole, first.beside_gap | last.beside_gap)

    def _epoch(self, day: date) -> Reading:
        grids, count = self._forecast.grids[day], self._count
        sign = -1 if self._options.compression_positive else 1
        joined = Reading(np.full((3, count), np.nan), *np.zeros((3, count), bool))
        for tiles in _by_lattice(grids):
            form = tiles[0].form
            lattice = self._lattices(tuple(tile.frame for tile in tiles), form)
            if not (on := lattice.inside).size:
                continue
            channels, whole, beside_gap = lattice.sample(tiles)
            values = to_reading(form, channels, sign)
            east = self._places.east_in(tiles[0].frame.crs)
            if east is not None and gives_tensor(form):
                values = tensor.in_axes(values, east[on])
                if is_mirrored(tiles[0].frame.crs) != is_mirrored(self._places.crs):
                    values[2] *= -1
            if len(on) == count and len(tiles) == len(grids):
                return Reading(values, np.ones(count, bool), whole, beside_gap)
            known = ~np.isnan(channels[0])
            joined.values[:, on[known]] = values[:, known]
            joined.inside[on] = True
            joined.whole[on] |= whole
            joined.beside_gap[on] |= beside_gap
        return joined

    def _lattice(self, frames: tuple[Frame, ...], form: tuple[str, ...]) -> Lattice:
        points = self._places.in_system(frames[0].crs)
        return Lattice(frames, form, points, self._options, self._forecast.frames)


def _by_lattice(grids: list[Grid]) -> list[list[Grid]]:
    groups: list[list[Grid]] = []
    for grid in grids:
        for group in groups:
            alike = (group[0].form, group[0].axes) == (grid.form, grid.axes)
            if alike and offset_of(grid.frame, group[0].frame) is not None:
                group.append(grid)
                break
        else:
            groups.append([grid])
    return groups
