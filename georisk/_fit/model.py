"""The parameters that can be fitted, and the movement that Knothe's model gives at the readings."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from georisk._fit.measurements import Measurements
from georisk._strain.knothe.panel import Panel, moment
from georisk._strain.knothe.timeline import ROWS, Timeline

#: A decimal year by which all ground has settled.
FINAL = 9999.0

_MOVEMENT = slice(ROWS["displacement"].start, ROWS["subsidence"].stop)  # east, north, down
_RUN = 16_384  # points worked on at once, so that the arrays stay in the processor's cache
_STEP = 1e-6


@dataclass(frozen=True)
class Parameter:
    """A parameter's bounds, and the values from which the search starts."""

    name: str
    low: float
    high: float
    starts: tuple[float, ...]

    def value(self, share: float) -> float:
        """Return the value at a share of the range, on a log scale unless that starts at 0."""
        share = min(max(share, 0.0), 1.0)
        if self.low > 0:
            return min(self.low * (self.high / self.low) ** share, self.high)
        return self.high * share if share > 1e-7 else 0.0  # GEOS fails on a hair's offset

    def share(self, value: float) -> float:
        """The inverse of `value`."""
        if self.low > 0:
            return float(np.log(value / self.low) / np.log(self.high / self.low))
        return value / self.high


def parameters(names: Sequence[str], widest_offset: float) -> list[Parameter]:
    """Describe the free parameters. `widest_offset` leaves something of every fitted panel."""
    known = [
        Parameter("a", 0.01, 1.2, (0.7,)),
        Parameter("tan_beta", 0.5, 6.0, (1.9, 1.2, 3.0)),
        Parameter("offset", 0.0, widest_offset, tuple(widest_offset * s for s in (0.1, 0.4, 0.7))),
        Parameter("b", 0.05, 1.0, (0.32,)),
        Parameter("c", 0.05, 50.0, (2.0, 0.5, 8.0)),
        Parameter("dip_k", 0.0, 1.0, (0.7,)),
    ]
    return [parameter for parameter in known if parameter.name in names]


@dataclass(frozen=True)
class Ground:
    """A plan whose fitted panels depend on *shares*: (p,) numbers from 0 to 1.

    Each says how far along its range a free parameter lies, so that all are on one scale.
    """

    free: list[Parameter]
    vary: Callable[[Mapping[str, float | np.ndarray]], list[Panel]]  # gives the fitted panels
    others: list[Panel]

    @property
    def names(self) -> list[str]:
        """The free parameters' names."""
        return [parameter.name for parameter in self.free]

    @property
    def usual(self) -> np.ndarray:
        """The shares of everyday values."""
        return np.array([parameter.share(parameter.starts[0]) for parameter in self.free])

    def values(self, shares: np.ndarray) -> dict[str, float]:
        """Return the free parameters at these shares."""
        return {p.name: p.value(float(x)) for p, x in zip(self.free, shares, strict=True)}

    def fitted(self, shares: np.ndarray) -> list[Panel]:
        """Return the fitted panels at these shares."""
        return self.vary(self.values(shares))


@dataclass(frozen=True)
class Model:
    """The ground's movement at a set of readings."""

    ground: Ground
    data: Measurements

    def take(self, chosen: np.ndarray) -> Self:
        """Keep the readings that a mask picks."""
        return self if chosen.all() else replace(self, data=self.data.take(chosen))

    def __call__(self, shares: np.ndarray) -> np.ndarray:
        """Return (n,) modelled values in mm."""
        values = self.ground.values(shares)
        if "a" not in values:
            return self.of_others + self._of_fitted(tuple(values.items()))
        # Movement is proportional to a, so a change in it alone needs no new integral.
        return self.of_others + values["a"] * self._of_fitted(tuple((values | {"a": 1.0}).items()))

    @cached_property
    def of_others(self) -> np.ndarray:
        """The movement from the panels that are not fitted."""
        return self.movement(self.ground.others)

    @cached_property
    def _of_fitted(self) -> Callable[[tuple[tuple[str, float], ...]], np.ndarray]:
        size = 2 if len(self.data) > 100_000 else 32
        return lru_cache(size)(lambda values: self.movement(self.ground.vary(dict(values))))

    def movement(self, panels: Sequence[Panel]) -> np.ndarray:
        """Return the (n,) movement that these panels cause."""
        total = np.zeros(len(self.data))
        if not panels:
            return total
        series = self.data.series
        for first, visits in self._schedule:
            run = slice(first, first + _RUN)
            timeline = Timeline(panels, series.xy[run], full=True)
            for time, sign, readings, owners in visits:
                moved = np.einsum("ij,ji->j", timeline.at(time)[_MOVEMENT], series.direction[run])
                total[readings] += sign * moved[owners]
        return total

    @cached_property
    def _schedule(self) -> list[tuple[int, list[tuple[float, int, np.ndarray, np.ndarray]]]]:
        """For each run of series, in order of time: the readings that end or begin then."""
        readings, schedule = self.data.readings, []
        for first in range(0, len(self.data.series.name), _RUN):
            own = np.arange(*np.searchsorted(readings.series, (first, first + _RUN)))
            visits = []
            for sign, days in ((1, readings.day), (-1, readings.since)):
                dated = own if sign > 0 else own[~np.isnat(days[own])]
                dated = dated[np.argsort(days[dated], kind="stable")]
                distinct, starts = np.unique(days[dated], return_index=True)
                for day, part in zip(distinct.tolist(), np.split(dated, starts[1:]), strict=False):
                    time = moment(day) if day else FINAL
                    visits.append((time, sign, part, readings.series[part] - first))
            schedule.append((first, sorted(visits, key=lambda visit: visit[0])))
        return schedule


def slopes(function: Callable[[np.ndarray], np.ndarray], shares: np.ndarray) -> np.ndarray:
    """Return the (n, p) derivatives by (p,) shares, from one-sided differences within bounds."""
    here = function(shares)
    steps = np.where(shares > 0.5, -_STEP, _STEP)
    moves = zip(np.diag(steps), steps, strict=True)
    return np.column_stack([(function(shares + move) - here) / step for move, step in moves])
