"""Measurements in one form, whatever file they came from.

A *series* is one quantity at one point, and a *reading* is one value of a series. Every value is
the movement in mm along the series' direction, so levelling, GNSS and InSAR are modelled alike.
A series is *floating* if its zero is unknown, as for heights, so that only its changes count.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Literal, Self, TypeVar

import numpy as np

from georisk._language import Message

#: The unit vector (east, north, down) of each quantity but the line of sight.
DIRECTIONS = {"subsidence": (0.0, 0.0, 1.0), "east": (1.0, 0.0, 0.0), "north": (0.0, 1.0, 0.0)}
LINE_OF_SIGHT = "line of sight"  # not prose
NO_DAY = np.datetime64("NaT", "D")


@dataclass(frozen=True)
class Group:
    """One quantity from one source."""

    source: str
    quantity: str
    read_as: Message  # such as "heights in m"
    fix: Message  # how to state another sign or unit for this source
    #: What its values count from, where no `since` says: heights and EGMS have no zero at all.
    zero: Literal["none", "unsaid", "before mining"] = "unsaid"  # not prose

    @property
    def named(self) -> Message:
        """The source, with how it was read."""
        return Message("{source} ({read_as})", source=self.source, read_as=self.read_as)


@dataclass(frozen=True)
class Places:
    """The points of one source, with the meanings that `Series` and `Readings` give."""

    xy: np.ndarray
    name: np.ndarray
    line: np.ndarray
    row: np.ndarray


@dataclass(frozen=True)
class Series:
    """Arrays with a row for each series."""

    xy: np.ndarray  # (m, 2), in the plan's system
    direction: np.ndarray  # (m, 3): east, north, down
    name: np.ndarray  # or ""
    line: np.ndarray  # the survey line's name, or ""
    group: np.ndarray
    floating: np.ndarray


@dataclass(frozen=True)
class Readings:
    """Arrays with an item for each reading."""

    series: np.ndarray
    day: np.ndarray  # NaT: the final state
    since: np.ndarray  # NaT: before mining
    value: np.ndarray
    sigma: np.ndarray  # NaN: not stated
    row: np.ndarray  # in its file, or 0


_Arrays = TypeVar("_Arrays", Series, Readings)


def _taken(arrays: _Arrays, chosen: np.ndarray) -> _Arrays:
    return type(arrays)(*(getattr(arrays, field.name)[chosen] for field in fields(arrays)))


def _stacked(parts: Sequence[_Arrays]) -> _Arrays:
    names = [field.name for field in fields(parts[0])]
    return type(parts[0])(*(np.concatenate([getattr(p, name) for p in parts]) for name in names))


@dataclass(frozen=True)
class Measurements:
    """Series and their readings. After `joined`, readings are ordered by series and then day."""

    groups: list[Group]
    series: Series
    readings: Readings
    notes: tuple[Message, ...] = ()  # what the sources hold and is not used

    def __len__(self) -> int:
        return len(self.readings.value)

    @property
    def group(self) -> np.ndarray:
        """Each reading's group."""
        return self.series.group[self.readings.series]

    @property
    def floating(self) -> np.ndarray:
        """Whether each reading's zero is unknown."""
        return self.series.floating[self.readings.series]

    @property
    def xy(self) -> np.ndarray:
        """Each reading's place, (n, 2)."""
        return self.series.xy[self.readings.series]

    @property
    def counts(self) -> np.ndarray:
        """How many readings each series has."""
        return np.bincount(self.readings.series, minlength=len(self.series.name))

    def take(self, chosen: np.ndarray) -> Self:
        """Keep the readings that a mask picks, and the series that still have any."""
        readings = _taken(self.readings, chosen)
        used = np.bincount(readings.series, minlength=len(self.series.name)) > 0
        readings = replace(readings, series=(np.cumsum(used) - 1)[readings.series])
        return replace(self, series=_taken(self.series, used), readings=readings)

    def sample(self, size: int) -> np.ndarray:
        """Return a mask of about `size` readings: whole series, with a share for every group."""
        chosen = np.zeros(len(self.series.name), dtype=bool)
        order, counts = np.random.default_rng(0).permutation(len(chosen)), self.counts
        for group in range(len(self.groups)):
            own = order[self.series.group[order] == group]
            chosen[own[np.cumsum(counts[own]) - counts[own] < size / len(self.groups)]] = True
        return chosen[self.readings.series] | (len(self) <= size)

    def weighted(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Return (n,) values times their weights, less the zero of each floating series."""
        return self.centred(values, weights**2) * weights

    def centred(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Take its weighted mean from each floating series of (n,) values."""
        if not self.series.floating.any():
            return values
        series = self.readings.series
        total = np.maximum(np.bincount(series, weights), 1e-300)
        return (
            values - (np.bincount(series, weights * values) / total * self.series.floating)[series]
        )

    def median_centred(self, values: np.ndarray) -> np.ndarray:
        """Take its median from each floating series of (n,) values."""
        series, counts = self.readings.series, self.counts
        starts, medians = np.cumsum(counts) - counts, np.zeros(len(counts))
        for count in np.unique(counts[self.series.floating]):
            alike = np.flatnonzero(self.series.floating & (counts == count))
            medians[alike] = np.median(values[starts[alike, None] + np.arange(count)], axis=1)
        return values - medians[series]

    def from_first(self, values: np.ndarray) -> np.ndarray:
        """Count each floating series of (n,) values from its first reading."""
        counts = self.counts
        first = values[np.cumsum(counts) - counts] * self.series.floating
        return values - first[self.readings.series]


def joined(parts: Sequence[Measurements]) -> Measurements:
    """Put measurements together, in an order that does not depend on that of their rows."""
    groups: list[Group] = []
    all_series: list[Series] = []
    all_readings = []
    for part in parts:
        before = sum(len(earlier.name) for earlier in all_series)
        all_series.append(replace(part.series, group=part.series.group + len(groups)))
        all_readings.append(replace(part.readings, series=part.readings.series + before))
        groups += part.groups
    series, readings = _stacked(all_series), _stacked(all_readings)
    order = np.lexsort((*series.xy.T[::-1], series.group))
    readings = replace(readings, series=np.argsort(order)[readings.series])
    readings = _taken(readings, np.lexsort((readings.day, readings.series)))
    notes = tuple(dict.fromkeys(note for part in parts for note in part.notes))
    return Measurements(groups, _taken(series, order), readings, notes)


def from_cells(
    group: Group,
    places: Places,
    direction: np.ndarray,
    values: np.ndarray,
    *,
    day: np.ndarray,
    since: np.ndarray | np.datetime64 = NO_DAY,
    sigma: np.ndarray | float = np.nan,
) -> Measurements:
    """Make a series of each row of (m, k) values, without the NaNs. The rest is broadcast."""
    count, filled = len(values), np.isfinite(values)
    series = Series(
        places.xy,
        np.broadcast_to(direction, (count, 3)),
        places.name,
        places.line,
        np.zeros(count, dtype=np.int16),
        np.zeros(count, dtype=bool),
    )
    columns = (np.arange(count)[:, None], day, since, values, sigma, places.row[:, None])
    readings = Readings(*(np.broadcast_to(column, values.shape)[filled] for column in columns))
    return Measurements([group], series, readings).take(np.ones(filled.sum(), dtype=bool))


def spaced(count: int, most: int) -> np.ndarray:
    """Return up to `most` evenly spaced indices among `count`, with the first and the last."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int))
