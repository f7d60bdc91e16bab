"""The one idea behind grids, panels and maps: given points, yield each epoch's strain there."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import shapely
from pyproj import CRS

from georisk._language import Message
from georisk._strain.axes import to_ground
from georisk._strain.bands import ForecastMap
from georisk._strain.knothe.workings import Workings
from georisk._strain.record import Doubt

#: Gives cumulative strain in mm/m at the end of a day, shaped (alternatives, 3, points), with NaN
#: for no data. Days must be asked for in rising order, up to the last epoch, and the result must
#: not be written to. There is one alternative, unless the worst of overlapping grids is wanted.
Sampler = Callable[[date], np.ndarray]

#: The strain that a pipe never felt, as the weight of each day's reading. Empty if there is none.
Baseline = dict[date, float]

# Each day that is read for a baseline alone costs as much as an epoch.
_MOST_EXACT_DAYS = 200


#: How to mend a vector layer whose coordinates come north first.
SWAP_IN_QGIS = Message("Polish surveyors call north X; QGIS has Swap X and Y coordinates")


@dataclass(frozen=True)
class Footprint:
    """The ground that a source speaks of, and what to suggest if the pipelines miss it."""

    areas: np.ndarray  # polygons, in the source's system
    #: Whether the ground beyond them is known to be still. Otherwise it has no data.
    is_still_beyond: bool
    #: What messages call the source.
    name: Message
    #: How to swap the source's X and Y.
    swap_hint: Message
    #: Whether all of it is in one system, which the option ``strain_crs`` could then correct.
    has_one_system: bool = True


@dataclass(frozen=True)
class DrawnPanel:
    """A mined panel as a result shows it: before its offset, in the source's system."""

    name: str
    first_day: date
    last_day: date
    azimuth: float | None
    outline: shapely.Geometry


@dataclass(frozen=True)
class Origin:
    """What a source was made from, for the result's record."""

    #: Whether georisk itself computed the strain, and the user did not rescale it.
    unit_is_certain: bool
    #: The last year that it has strain for, whichever years are assessed.
    last_year: int = 0
    #: The plans that its strain is known to come from, and whether there is more than their sum.
    plans: list[Workings] = field(default_factory=list)
    has_other_strain: bool = True
    #: Whether the plans are alternatives, of which the worst counts.
    are_alternatives: bool = False
    #: The files that hold strain, with their sidecars.
    files: list[Path] = field(default_factory=list)
    #: What `georisk.fit` recorded, if all the strain comes from its panels.
    fit: dict[str, Any] | None = None
    doubts: list[Doubt] = field(default_factory=list)
    panels: list[DrawnPanel] = field(default_factory=list)
    #: Where each of Knothe's parameters came from.
    panel_parameters: dict[str, str] | None = None
    #: The map that gives it, as bounds. Such strain jumps at the edges of the bands, and is
    #: infinite where there is no upper bound.
    forecast: ForecastMap | None = None
    #: Further entries for ``georisk_run``.
    facts: dict[str, Any] = field(default_factory=dict)


class StrainSource(Protocol):
    """Where strain comes from. A source can be pickled, and holds no open file."""

    @property
    def crs(self) -> CRS:
        """The system of the points, whose axes are those of the tensor."""

    @property
    def footprint(self) -> Footprint:
        """The ground that it speaks of."""

    @property
    def origin(self) -> Origin:
        """What it was made from."""

    @property
    def spacing(self) -> float:
        """The widest gap between samples that misses nothing, in the units of `crs`."""

    @property
    def epochs(self) -> list[date]:
        """The days to assess, in order."""

    @property
    def history(self) -> list[date]:
        """The epochs, after those of all earlier years that are known."""

    @property
    def is_tensor(self) -> bool:
        """Whether the three values are the tensor; otherwise they are (axial, e1, e2)."""

    @property
    def has_axial(self) -> bool:
        """Whether it gives the strain along a pipe."""

    @property
    def is_continuous(self) -> bool:
        """Whether strain is known on the days between the epochs too."""

    def year_share(self, year: int) -> float:
        """Return how much of a year its epochs stand for, from 0 to 1."""

    def baselines(self, laid: Sequence[date]) -> dict[date, Baseline]:
        """Return the strain that had arisen before each of these days began."""

    def sampler(self, points: np.ndarray) -> Sampler:
        """Prepare to read strain at (n, 2) points."""


def between(epochs: Sequence[date], day: date) -> Baseline:
    """Return the weights that interpolate a day between the two epochs around it."""
    index = bisect_left(epochs, day)
    if (after := epochs[index]) == day:
        return {day: 1.0}
    before = epochs[index - 1]
    share = (day - before) / (after - before)
    return {before: 1 - share, after: share}


def exact_or_between(epochs: Sequence[date], days: Sequence[date]) -> dict[date, Baseline]:
    """Read each day itself, or interpolate them all if there are too many for that."""
    if len({*days} - {*epochs}) <= _MOST_EXACT_DAYS:
        return {day: {day: 1.0} for day in days}
    return {day: between(epochs, day) for day in days}


def unit_directions(crs: CRS, points: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Turn small steps in the units of `crs` into unit vectors along its east and north."""
    steps = to_ground(crs, points, steps)
    return steps / np.hypot(*steps.T)[:, None]


def is_year_end(day: date) -> bool:
    """Say whether a day is the one that its year alone stands for."""
    return (day.month, day.day) == (12, 31)


def epoch_name(day: date) -> str:
    """Write an epoch: the year alone for its last day."""
    return str(day.year) if is_year_end(day) else day.isoformat()
