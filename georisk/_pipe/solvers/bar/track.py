"""All routes laid end to end on one axis, with the pipe and the ground's history along it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from georisk._arrays import spread
from georisk._pipe.pipe import BY_JOINTS, BY_STRESS, Pipe

_CELLS_IN_A_GRIP = 6
FINEST_M, _COARSEST_M = 0.25, 5.0
_DIGITS = 5  # of mm/m: ground that has settled then stops changing, and its epochs are skipped


def cell_size(pipe: Pipe) -> np.ndarray:
    """Return the widest cell, in metres, for the ground along each length of pipe.

    Plastic follows the ground, and needs its `gripping_size` only near its ends.
    """
    return np.select(
        [pipe.kind == BY_STRESS, pipe.kind == BY_JOINTS],
        [gripping_size(pipe), (pipe.joint_spacing_m / 3).clip(FINEST_M, _COARSEST_M)],
        _COARSEST_M,
    )


def gripping_size(pipe: Pipe) -> np.ndarray:
    """Return the widest cell, in metres, that resolves the soil's grip on each length of pipe."""
    return np.clip(pipe.grip_m / _CELLS_IN_A_GRIP, FINEST_M, _COARSEST_M)


@dataclass(frozen=True)
class History:
    """The ground's axial strain in mm/m, step by step.

    Steps are grouped in periods, each with a year, and results are each period's extremes.
    """

    strain: np.ndarray  # (steps, cells)
    held: np.ndarray | None  # (steps, cells): no pipe yet or no data, so nothing can slip there
    period: np.ndarray  # (steps,) rising from 0
    year: np.ndarray  # (periods,)

    @classmethod
    def of(cls, strain: np.ndarray, period: np.ndarray, year: np.ndarray) -> "History":
        """Take over `strain`. Its NaN are bridged between known steps, and otherwise held."""
        bridge(strain)
        np.round(strain, _DIGITS, out=strain)
        held = np.isnan(strain)
        if not held.any():
            return cls(strain, None, period, year)
        last = np.zeros_like(strain[0])
        for row in strain:
            # A held cell anchors the pipe at its centre, so its near half must move too.
            beside = np.fmax(np.append(row[1:], np.nan), np.append(np.nan, row[:-1]))
            row[:] = last = np.where(np.isnan(row), np.where(np.isnan(beside), last, beside), row)
        return cls(strain, held, period, year)

    @cached_property
    def edges(self) -> np.ndarray:
        """Whether, between each cell and the next, the pipe or its data ever ends."""
        if self.held is None:
            return np.zeros(self.strain.shape[1] - 1, dtype=bool)
        return np.logical_or.reduce(np.diff(self.held, axis=1))


def bridge(strain: np.ndarray) -> None:
    """Let the ground of (steps, cells) move steadily through the gaps in its history."""
    steps, missing = np.arange(len(strain)), np.isnan(strain)
    for cell in np.flatnonzero((np.diff(missing, axis=0, prepend=True, append=True)).sum(0) > 2):
        known = steps[~missing[:, cell]]
        strain[:, cell] = np.interp(steps, known, strain[known, cell], left=np.nan, right=np.nan)


@dataclass(frozen=True)
class Track:
    """The routes, in cells for the ground and in lengths for the pipe."""

    faces: np.ndarray  # (cells + 1,) positions
    route_faces: np.ndarray  # (routes + 1,) the face at which each route starts
    laps: np.ndarray  # (routes,) odd, and 1 unless it is a ring
    joints: np.ndarray  # (lengths + 1,) positions, among them every route's ends
    pipe: Pipe
    history: History
    #: The routes that another solver takes. Their forces here mean nothing.
    left_out: np.ndarray | None = None

    def at_each_friction(self) -> list["Track"]:
        """Return the track at the top and at the bottom of its friction's range, if it has one."""
        _, *others = self.pipe.at_each_friction()
        return [self, *(replace(self, pipe=pipe) for pipe in others)]

    def until(self, year: int) -> "Track":
        """Return the same track with no history after a year."""
        periods = np.searchsorted(self.history.year, year, "right")
        return self.before(int(np.searchsorted(self.history.period, periods)))

    def before(self, step: int) -> "Track":
        """Return the same track with only the steps before one."""
        whole = self.history
        held, period = None if whole.held is None else whole.held[:step], whole.period[:step]
        years = whole.year[: period.max(initial=-1) + 1]
        return replace(self, history=History(whole.strain[:step], held, period, years))

    @cached_property
    def ends(self) -> np.ndarray:
        """The (routes + 1,) positions at which routes start and end."""
        return self.faces[self.route_faces]

    @cached_property
    def centres(self) -> np.ndarray:
        """The middle of each cell."""
        return (self.faces[1:] + self.faces[:-1]) / 2

    @cached_property
    def peak_strain(self) -> np.ndarray:
        """The greatest magnitude that each cell's ground strain reaches."""
        strain = self.history.strain
        return np.maximum(strain.max(axis=0), -strain.min(axis=0)).astype(float)

    def cell_at(self, position: np.ndarray) -> np.ndarray:
        """Find the cells at positions."""
        return np.searchsorted(self.faces[1:-1], position, "right")

    def length_at(self, position: np.ndarray) -> np.ndarray:
        """Find the lengths of pipe at positions."""
        return np.searchsorted(self.joints[1:-1], position, "right")

    def route_at(self, position: np.ndarray) -> np.ndarray:
        """Find the routes at positions."""
        return np.searchsorted(self.ends[1:-1], position, "right")

    def total(self, per_metre: np.ndarray, position: np.ndarray) -> np.ndarray:
        """Integrate a quantity that each length of pipe has, from the axis' start to positions."""
        sums = np.append(0, np.cumsum(per_metre * np.diff(self.joints)))
        return np.interp(position, self.joints, sums)

    def in_middle_lap(self, position: np.ndarray) -> np.ndarray:
        """Say which positions stand for the real pipe, as all do that are not on a ring."""
        route = self.route_at(position)
        lap = (position - self.ends[route]) / np.diff(self.ends)[route] * self.laps[route]
        return (self.laps[route] == 1) | (np.floor(lap + 1e-9) == self.laps[route] // 2)

    def on_every_lap(self, position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Repeat middle-lap positions on every lap. Return them, and whose copy each one is."""
        route = self.route_at(position)
        owner, lap = spread(self.laps[route])
        laps, length = self.laps[route[owner]], np.diff(self.ends)[route[owner]]
        return position[owner] + (lap - laps // 2) * length / laps, owner
