"""Grids as a strain source: which grids overlap, and what can be asked of them."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

import numpy as np
import shapely

from georisk._feedback import listing, option, warn
from georisk._io.crs import converter, ground_scale
from georisk._options.strain import GridOptions
from georisk._result import span
from georisk._strain.grids.components import DISPLACEMENT, gives_tensor
from georisk._strain.grids.model import Frame, Grid
from georisk._strain.grids.mosaic import Mosaic
from georisk._strain.source import Sampler, epoch_name
from georisk.errors import InputError


class GridSource:
    """A `StrainSource` over a catalogue's grids, limited to a range of years."""

    def __init__(
        self, grids: Sequence[Grid], options: GridOptions, years: tuple[int, int] | None
    ) -> None:
        self.options = options
        self.frames = list(dict.fromkeys(grid.frame for grid in grids))
        self.crs = self.frames[0].crs
        self.form = grids[0].form
        self.is_tensor = gives_tensor(self.form)
        self.spacing = min(map(self._cell, self.frames)) / 2
        self._layers = self._stack(grids)
        first, last = years or (grids[0].epoch.year, grids[-1].epoch.year)
        self.epochs = [day for day in self._layers if first <= day.year <= last]
        if not self.epochs:
            raise InputError(
                f"{option('years', span(first, last))} matches no strain file: they cover "
                f"{grids[0].epoch.year}-{grids[-1].epoch.year}. Change or remove "
                f"{option('years')}."
            )
        self._check_gaps(first, last)
        self._check_options(grids)

    def outline(self, frame: Frame) -> np.ndarray:
        """Return a frame's corners in the source's system."""
        return converter(frame.crs, self.crs)(frame.corners)

    def _cell(self, frame: Frame) -> float:
        if frame.crs_wkt == self.frames[0].crs_wkt:
            return min(frame.cell)
        metres = min(frame.cell) * ground_scale(frame.crs, frame.corners).min()
        return float(metres / ground_scale(self.crs, self.outline(frame)).max())

    def _stack(self, grids: Sequence[Grid]) -> dict[date, list[list[Grid]]]:
        """Sort each epoch's grids into layers, within which none overlap.

        A series of files stays in one layer through all epochs, where it can.
        """
        areas = {
            frame: shapely.Polygon(self.outline(frame)).buffer(-self.spacing / 100)
            for frame in self.frames
        }
        stacks: dict[date, list[list[Grid]]] = defaultdict(list)
        usual: dict[str, int] = {}
        for grid in sorted(grids, key=lambda g: (g.entries[0].series, g.epoch)):
            layers, series = stacks[grid.epoch], grid.entries[0].series
            level = usual.get(series, 0)
            while level < len(layers) and any(
                areas[grid.frame].intersects(areas[other.frame]) for other in layers[level]
            ):
                level += 1
            layers += [[] for _ in range(level + 1 - len(layers))]
            layers[level].append(grid)
            usual[series] = level
        depth = max(map(len, stacks.values()))
        return {day: stacks[day] + [[]] * (depth - len(stacks[day])) for day in sorted(stacks)}

    def _check_gaps(self, first: int, last: int) -> None:
        present = {day.year for day in self._layers}
        lost = [year for year in range(min(present), self.epochs[-1].year) if year not in present]
        if lost and self.options.incremental:
            raise InputError(
                f"There is no strain for {listing(lost)}, so with {option('incremental', True)} "
                "every later total would be too low. Add the missing files, or stop before them "
                f"with {option('years')}."
            )
        if missing := [year for year in range(first, last + 1) if year not in present]:
            warn(
                f"There is no strain for {listing(missing)}. Those years are not assessed, and "
                "runs of years stop at them."
            )

    def _check_options(self, grids: Sequence[Grid]) -> None:
        options = self.options
        if options.compression_positive and any(grid.form == DISPLACEMENT for grid in grids):
            raise InputError(
                f"{option('compression_positive', True)} does not apply to displacement. Remove it."
            )
        if options.incremental:
            self._require_additive(option("incremental", True))
        if options.overlap == "sum":
            self._require_additive(option("overlap", "sum"))
        partial = [day for day in self.epochs if not all(self._layers[day])]
        if options.overlap and partial:
            warn(
                f"Not all of the overlapping grids exist for {listing(map(epoch_name, partial))}. "
                "There, strain comes from those that do: check that no file is missing."
            )

    def _require_additive(self, asker: str) -> None:
        if not self.is_tensor and self.form != ("axial",):
            raise InputError(
                f"{asker} adds or subtracts strains, which cannot be done with only "
                f"{listing(self.form)}. Give the whole tensor, or remove {asker}."
            )
        series = {
            tuple(frozenset(grid.entries[0].series for grid in layer) for layer in layers)
            for layers in self._layers.values()
        }
        if self.options.overlap == "worst" and len(series) > 1 and len(next(iter(series))) > 1:
            raise InputError(
                f"{asker} with {option('overlap', 'worst')} needs the same series of files in "
                "every epoch. Add the missing ones, or assess each mine's grids on their own."
            )

    def baseline(self, laid: int) -> date | None:
        """Return the last epoch of the year before `laid`; None if the grids begin after it."""
        before = [day for day in self._layers if day.year < laid]
        if not before:
            if laid == self.epochs[0].year:
                warn(
                    f"There is no strain for {laid - 1}, so all of the strain in the files counts "
                    f"for a pipe laid in {laid}."
                )
            return None
        self._require_additive(option("laid"))
        if before[-1].year != laid - 1:
            raise InputError(
                f"A pipe laid in {laid} needs the strain at the end of {laid - 1}, and there is "
                f"no file for that year. Add it, or change {option('laid')}."
            )
        if before[-1] != date(laid - 1, 12, 31):
            warn(f"For a pipe laid in {laid}, {before[-1]} stands for the end of {laid - 1}.")
        return before[-1]

    def sampler(self, points: np.ndarray) -> Sampler:
        """Prepare to read strain at points."""
        return Mosaic(self._layers, self.crs, points, self.options)


def unit_doubt(greatest: float, where: str) -> str | None:
    """Word a warning if the greatest magnitude, in mm/m, looks like another unit."""
    if not (0 < greatest < 0.02 or greatest > 100):
        return None
    size, guess = ("small", "strain") if greatest < 1 else ("large", "microstrain")
    return (
        f"The greatest strain {where} is {greatest:.3g} mm/m, which is suspiciously {size}. If "
        f"the files are in another unit, name it with {option('units')}, such as "
        f"{option('units', guess)}."
    )
