"""The one idea behind grids and panels: given points, yield each epoch's strain there."""

from collections.abc import Callable
from datetime import date
from typing import Protocol

import numpy as np
from pyproj import CRS

from georisk._io.crs import ground_scale

#: Gives cumulative strain in mm/m at the end of a day, shaped (alternatives, 3, points), with NaN
#: for no data. Days must be asked for in rising order. There is one alternative, unless the worst
#: of several overlapping grids is wanted.
Sampler = Callable[[date], np.ndarray]


class StrainSource(Protocol):
    """Where strain comes from. A source can be pickled, and holds no open file."""

    @property
    def crs(self) -> CRS:
        """The system of the points, whose axes are those of the tensor."""

    @property
    def spacing(self) -> float:
        """The widest gap between samples that misses nothing, in the units of `crs`."""

    @property
    def epochs(self) -> list[date]:
        """The days to assess, in order."""

    @property
    def is_tensor(self) -> bool:
        """Whether the three values are the tensor; otherwise they are (axial, e1, e2)."""

    def baseline(self, laid: int) -> date | None:
        """Return the day whose strain a pipe laid in that year never felt, if there is one."""

    def sampler(self, points: np.ndarray) -> Sampler:
        """Prepare to read strain at (n, 2) points."""


def unit_directions(crs: CRS, points: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Turn small steps in the units of `crs` into unit vectors along its east and north."""
    if crs.is_geographic:
        steps = steps * ground_scale(crs, points)
    return steps / np.hypot(*steps.T)[:, None]


def is_year_end(day: date) -> bool:
    """Say whether a day is the one that its year alone stands for."""
    return (day.month, day.day) == (12, 31)


def epoch_name(day: date) -> str:
    """Write an epoch: the year alone for its last day."""
    return str(day.year) if is_year_end(day) else day.isoformat()
