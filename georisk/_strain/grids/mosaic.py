"""One epoch's grids combined at the sample points."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import numpy as np
from pyproj import CRS

from georisk._feedback import listing, option
from georisk._io.crs import converter, same_crs
from georisk._options.strain import GridOptions
from georisk._strain import tensor
from georisk._strain.grids.components import gives_tensor, to_reading
from georisk._strain.grids.lattice import Lattice, offset_of
from georisk._strain.grids.model import Frame, Grid
from georisk._strain.source import epoch_name, unit_directions
from georisk.errors import InputError

# Overlapping grids agree if they differ by less than this many mm/m plus this share.
_AGREEMENT = 0.01


@dataclass
class _Layer:
    """Strain at all points from grids that do not overlap."""

    values: np.ndarray
    whole: np.ndarray  # interpolated from all four neighbours
    inside: np.ndarray


class Mosaic:
    """A `Sampler` over layers of grids."""

    def __init__(
        self,
        layers: dict[date, list[list[Grid]]],
        crs: CRS,
        points: np.ndarray,
        options: GridOptions,
    ) -> None:
        self._layers, self._crs, self._points, self._options = layers, crs, points, options
        self._pending = list(layers)
        self._total: np.ndarray | None = None
        self._seen: set[Frame] = set()
        self._ever_inside = np.zeros(len(points), dtype=bool)
        # Room for one epoch's lattices: most studies use the same ones in every epoch.
        most = max(sum(map(len, stack)) for stack in layers.values())
        self._lattices = lru_cache(most)(self._lattice)
        self._placed = lru_cache(None)(self._place)

    def __call__(self, day: date) -> np.ndarray:
        due = [epoch for epoch in self._pending if epoch <= day]
        del self._pending[: len(due)]
        if self._options.incremental:
            for epoch in due:
                step = self._epoch(epoch)
                self._total = step if self._total is None else self._total + step
            assert self._total is not None
            return self._total
        if self._options.outside == "zero":
            self._note_extents([g for epoch in due for layer in self._layers[epoch] for g in layer])
        return self._epoch(day)

    def _note_extents(self, grids: Sequence[Grid]) -> None:
        """Ground that a grid has once covered is not unstrained when a later grid leaves it out."""
        for frame in {grid.frame for grid in grids} - self._seen:
            self._seen.add(frame)
            self._ever_inside |= frame.holds(self._placed(frame.crs)[0])

    def _epoch(self, day: date) -> np.ndarray:
        layers = [self._layer(grids) for grids in self._layers[day]]
        if len(layers) == 1:
            values = layers[0].values[None]
        elif self._options.overlap is None:
            values = self._merged(layers, day)[None]
        else:
            values = np.array([layer.values for layer in layers])
            if self._options.overlap == "sum":
                values = np.where(np.isnan(values).all(0), np.nan, np.nansum(values, 0))[None]
        if self._options.outside == "zero":
            outside = ~np.any([self._ever_inside, *(layer.inside for layer in layers)], axis=0)
            form = next(grids[0].form for grids in self._layers[day] if grids)
            values[:, :, outside] = to_reading(form, np.zeros((3, 1)), self._sign)
        return values

    @property
    def _sign(self) -> int:
        return -1 if self._options.compression_positive else 1

    def _merged(self, layers: list[_Layer], day: date) -> np.ndarray:
        merged = layers[0]
        for layer in layers[1:]:
            gap = np.abs(merged.values - layer.values)
            apart = (gap > _AGREEMENT * (1 + np.abs(layer.values))) & merged.whole & layer.whole
            if apart.any():
                point = self._points[apart.any(axis=0)][:1]
                grids = (grid for grids in self._layers[day] for grid in grids)
                files = [g.file for g in grids if self._holds(g.frame, point)]
                raise InputError(
                    f"For {epoch_name(day)}, {listing(files)} overlap on the route and differ by "
                    f"up to {gap[apart].max():.2f} mm/m. Add {option('overlap', 'sum')} if their "
                    f"effects add up, or {option('overlap', 'worst')} if they are alternatives."
                )
            better = np.isnan(merged.values).all(axis=0) | (layer.whole & ~merged.whole)
            merged.values[:, better] = layer.values[:, better]
            merged.whole |= layer.whole
        return merged.values

    def _holds(self, frame: Frame, point: np.ndarray) -> bool:
        return bool(frame.holds(converter(self._crs, frame.crs)(point))[0])

    def _layer(self, grids: list[Grid]) -> _Layer:
        count = len(self._points)
        layer = _Layer(np.full((3, count), np.nan), np.zeros(count, bool), np.zeros(count, bool))
        for tiles in _by_lattice(grids):
            form = tiles[0].form
            lattice = self._lattices(tuple(tile.frame for tile in tiles), form)
            if not lattice.inside.size:
                continue
            channels, whole = lattice.sample(tiles)
            values = to_reading(form, channels, self._sign)
            east = self._placed(tiles[0].frame.crs)[1]
            if east is not None and gives_tensor(form):
                values = tensor.in_axes(values, east[lattice.inside])
            if len(lattice.inside) == count and len(tiles) == len(grids):
                return _Layer(values, whole, ~layer.inside)
            known = ~np.isnan(channels[0])
            layer.values[:, lattice.inside[known]] = values[:, known]
            layer.whole[lattice.inside] |= whole
            layer.inside[lattice.inside] = True
        return layer

    def _lattice(self, frames: tuple[Frame, ...], form: tuple[str, ...]) -> Lattice:
        return Lattice(frames, form, self._placed(frames[0].crs)[0], self._options)

    def _place(self, crs: CRS) -> tuple[np.ndarray, np.ndarray | None]:
        """Return the points in a grid's system, and where our east points in it if it differs."""
        if same_crs(crs, self._crs):
            return self._points, None
        convert = converter(self._crs, crs)
        points = convert(self._points)
        step = (1e-5 if self._crs.is_geographic else 1.0, 0.0)
        return points, unit_directions(crs, points, convert(self._points + step) - points)


def _by_lattice(grids: list[Grid]) -> list[list[Grid]]:
    groups: list[list[Grid]] = []
    for grid in grids:
        for group in groups:
            if group[0].form == grid.form and offset_of(grid.frame, group[0].frame) is not None:
                group.append(grid)
                break
        else:
            groups.append([grid])
    return groups
