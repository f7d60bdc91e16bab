"""Grids sorted into forecasts, which may overlap each other but never themselves.

A *forecast*, such as one mine's, is what a sum adds, or one alternative of the worst. It has at
most one value for a place and a day. A *prediction* is a forecast that `georisk.predict` wrote. Its
records let it answer for days that have no file; other forecasts cannot. A *handover* is where one
series of files gives way to another on the same ground, with no epoch in common. Their numbers
cannot show whether the later includes the earlier, so only their names and records count.
"""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from itertools import chain, combinations, product
from pathlib import PurePosixPath

from georisk._io.crs import crs_name
from georisk._language import Message
from georisk._options.strain import GridOptions
from georisk._strain.grids.meaning.naming import series_of
from georisk._strain.grids.model import Frame, Grid
from georisk._strain.record import Record, read_record
from georisk._strain.source import Baseline, between
from georisk._vocabulary.words import skeleton, words_of

Overlaps = Callable[[Frame, Frame], bool]


@dataclass(eq=False)
class Forecast:
    """Grids by epoch, with their records if it is a prediction."""

    grids: dict[date, list[Grid]] = field(default_factory=dict)
    records: dict[date, Record] = field(default_factory=dict)

    @cached_property
    def epochs(self) -> list[date]:
        """The days that have files, in order."""
        return sorted(self.grids)

    @cached_property
    def frames(self) -> list[Frame]:
        """The frames of all epochs."""
        return list(dict.fromkeys(grid.frame for day in self.epochs for grid in self.grids[day]))

    @property
    def record(self) -> Record | None:
        """Any one record, for what holds for the whole prediction."""
        return next(iter(self.records.values()), None)

    @property
    def name(self) -> Message:
        """Names the forecast in messages."""
        return Message("the series of {file}", file=self.grids[self.epochs[0]][0].file)

    @cached_property
    def moving(self) -> tuple[float, ...] | None:
        """The box of all ground that moves, in the system of the frames, if that is recorded."""
        systems = {crs_name(frame.crs) for frame in self.frames}
        return self.record.moving if self.record and systems == {self.record.crs} else None

    @cached_property
    def lost(self) -> set[date]:
        """Epochs that were written, according to their neighbours, and have no file here."""
        named = {day for each in self.records.values() for day in (each.previous, each.next) if day}
        return named - self.grids.keys()

    def has_lost(self, day: date) -> bool:
        """Say whether a day is unknown because the file of an epoch next to it is lost."""
        if not self.lost or self.weights(day) is not None:
            return False
        planned = sorted({*self.epochs, *self.lost})
        index = bisect_left(planned, day)
        return not self.lost.isdisjoint(planned[max(index - 1, 0) : index + 1])

    def weights(self, day: date) -> Baseline | None:
        """Return the epochs that make up a day's strain: none before mining, None if unknown."""
        if day in self.grids:
            return {day: 1.0}
        if (plan := self.record) is None:
            return None
        if day <= plan.still_until:
            return {}
        if day > (last := self.epochs[-1]):
            return {last: 1.0} if plan.settled and last >= plan.settled else None
        index = bisect_left(self.epochs, day)
        after = self.records.get(self.epochs[index])
        if after and after.course == "level" and day >= date(after.epoch.year - 1, 12, 31):
            return {after.epoch: 1.0}
        if after is None or after.course != "straight":
            return None
        if after.previous is None:
            return {after.epoch: between([plan.still_until, after.epoch], day)[after.epoch]}
        whole = index > 0 and self.epochs[index - 1] == after.previous
        return between(self.epochs, day) if whole else None

    def add(self, grid: Grid, record: Record | None = None) -> None:
        """Take in a grid. Only for `forecasts_of`: the properties are not worked out again."""
        self.grids.setdefault(grid.epoch, []).append(grid)
        if record:
            self.records.setdefault(grid.epoch, record)


def forecasts_of(grids: Sequence[Grid], overlaps: Overlaps, options: GridOptions) -> list[Forecast]:
    """Sort grids into forecasts: each prediction, and as few others as their overlaps allow.

    With an overlap option, a series of files keeps to one forecast through all epochs, and two
    series on the same ground are two forecasts even if their years differ. Without one, all grids
    that are not predictions are one forecast, in which overlaps must agree.
    """
    ordered = sorted(grids, key=lambda grid: (_series(grid), grid.epoch))
    records = [None if options.incremental else record_of(grid) for grid in ordered]
    # A file that has lost its tags in editing still belongs with the others of its name.
    plans = {_series(g): r.plan for g, r in zip(ordered, records, strict=True) if r}
    nameless = nameless_series(grids)
    predictions: dict[str, list[Forecast]] = defaultdict(list)
    named: dict[str, list[Forecast]] = defaultdict(list)
    loose = []
    for grid, record in zip(ordered, records, strict=True):
        plan = record.plan if record else plans.get(_series(grid))
        if plan:
            _room_for(grid, predictions[plan], overlaps).add(grid, record)
        elif options.overlap and _series(grid) not in nameless:
            _room_for(grid, named[_series(grid)], overlaps).add(grid)
        else:
            loose.append(grid)
    others = _side_by_side(chain.from_iterable(named.values()), overlaps)
    for grid in loose:
        _room_for(grid, others, overlaps).add(grid)
    return [*chain.from_iterable(predictions.values()), *others]


def handover(forecasts: Sequence[Forecast], overlaps: Overlaps) -> tuple[Grid, Grid] | None:
    """Return the grids before and after a handover among these forecasts, if there is one."""
    series: dict[str, Forecast] = defaultdict(Forecast)
    for forecast in forecasts:
        for grid in chain.from_iterable(forecast.grids.values()):
            series[forecast.record.plan if forecast.record else _series(grid)].add(grid)
    for one, other in combinations(sorted(series.values(), key=lambda own: own.epochs[0]), 2):
        apart = one.grids.keys().isdisjoint(other.grids)
        if apart and any(overlaps(*frames) for frames in product(one.frames, other.frames)):
            first = other.epochs[0]
            last = max(day for day in one.epochs if day < first)
            return one.grids[last][0], other.grids[first][0]
    return None


def record_of(grid: Grid) -> Record | None:
    """Return what `predict` recorded in a grid, unless the grid has been given another date."""
    record = read_record(dict(grid.entries[0].band.record), grid.file)
    return record if record and record.epoch == grid.epoch else None


def nameless_series(grids: Sequence[Grid]) -> set[str]:
    """Return the series that are one file with no date in its name, as a manifest may list."""
    epochs = defaultdict(set)
    for grid in grids:
        if not grid.entries[0].forecast:
            epochs[_series(grid)].add(grid.epoch)
    dated = {_series(grid) for grid in grids if "@" in grid.entries[0].series}
    return {series for series, days in epochs.items() if len(days) == 1} - dated


def _series(grid: Grid) -> str:
    """Return the manifest's name for a grid's forecast, or else its path without dates."""
    first = grid.entries[0]
    if first.forecast:
        return first.forecast
    path = PurePosixPath(first.name).with_suffix("")
    group = first.band.slice.group if first.band.slice else ""
    text = re.sub(r"[][()]", " ", f"{path} {group}")
    # Where one file holds all components, E1 in its name is a longwall.
    has_own_files = len({entry.band.file for entry in grid.entries}) > 1
    return " ".join(words_of(series_of(text) if has_own_files else skeleton(text)))


def _room_for(grid: Grid, forecasts: list[Forecast], overlaps: Overlaps) -> Forecast:
    """Return the first forecast with nothing in the grid's place and epoch, or add a new one."""
    for forecast in forecasts:
        present = forecast.grids.get(grid.epoch, ())
        if not any(overlaps(grid.frame, other.frame) for other in present):
            return forecast
    forecasts.append(Forecast())
    return forecasts[-1]


def _side_by_side(series: Iterable[Forecast], overlaps: Overlaps) -> list[Forecast]:
    """Join series that never overlap, as the tiles of one forecast do not."""
    groups: list[list[Forecast]] = []
    for one in series:
        for group in groups:
            if not any(overlaps(a, b) for other in group for a in other.frames for b in one.frames):
                group.append(one)
                break
        else:
            groups.append([one])
    joined = [Forecast() for _ in groups]
    for forecast, group in zip(joined, groups, strict=True):
        for grid in (grid for one in group for tiles in one.grids.values() for grid in tiles):
            forecast.add(grid)
    return joined
