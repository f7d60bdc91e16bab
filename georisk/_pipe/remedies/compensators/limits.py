"""Where and when a pipe fails: by its stress, or by a compensator's stroke."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from georisk._pipe.pipe import BY_STRESS
from georisk._pipe.solvers.bar.response import Response, respond, widest
from georisk._pipe.solvers.bar.track import Track
from georisk._pipe.solvers.gauges import NO_GAUGES, Gauges

#: A proposal keeps its loads under this, so that it also passes with its positions rounded.
_PROPOSED_LOAD = 0.998
_UNLIMITED = 1e12  # kN
FEW_ROUNDS = 4
#: The load of pipe that finds no equilibrium.
LOST_LOAD = 10.0
_NONE = np.zeros(0)


@dataclass(frozen=True)
class Failures:
    """The places that fail, in order. Each is a short piece of pipe or a compensator."""

    position: np.ndarray
    load: np.ndarray
    year: np.ndarray  # the first in which it fails
    is_stroke: np.ndarray
    fitting: np.ndarray  # the bend or tee that makes it fail, or -1

    def __len__(self) -> int:
        return len(self.position)

    def take(self, chosen: np.ndarray) -> "Failures":
        """Return the chosen failures."""
        return Failures(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def __add__(self, other: "Failures") -> "Failures":
        both = Failures(
            *(np.append(getattr(self, f.name), getattr(other, f.name)) for f in fields(self))
        )
        return both.take(np.argsort(both.position, kind="stable"))


class Limits:
    """Judges a bar with its `existing` compensators, and with more."""

    #: The solves that can be spared to refine a proposal, and the junctions by position and number.
    rounds = 40
    ties = np.zeros(0), np.zeros(0, dtype=int)

    def __init__(
        self,
        track: Track,
        existing: np.ndarray,
        stroke: float,
        as_is: list[Response],
        barred: np.ndarray = _NONE,
        gauges: Gauges = NO_GAUGES,
    ) -> None:
        """`as_is` has a response for each end of the friction's range.

        No compensator may go between an even and the next odd item of the sorted `barred`.
        """
        self.track, self.existing, self.stroke, self.as_is = track, existing, stroke, as_is
        self.barred, self.gauges, pipe = barred, gauges, track.pipe
        edges = np.union1d(track.faces, track.joints)
        middle = (edges[1:] + edges[:-1]) / 2
        kept = track.in_middle_lap(middle) & (np.diff(edges) > 1e-5)
        if track.left_out is not None:
            kept &= ~track.left_out[track.route_at(middle)]
        self._start, self._end, self._middle = edges[:-1][kept], edges[1:][kept], middle[kept]
        self._length = track.length_at(self._middle)

        low, high = pipe.allowed_axial_mpa() * pipe.kn_per_mpa - pipe.compensator_kn
        self._centre = np.nan_to_num((high + low) / 2)
        self._range = np.nan_to_num((high - low) / 2) + 1e-9
        #: For each length of pipe, whether it is steel that can bear the force at a compensator.
        self.can_cut = pipe.stress_ratio(pipe.compensator_kn / pipe.kn_per_mpa) < _PROPOSED_LOAD
        self.can_cut &= pipe.kind == BY_STRESS
        loads = self._stress_loads(as_is)
        fails = (loads > 1).any(axis=0) | np.isnan(low)[self._length]
        #: The lengths that fail and cannot be helped. Nothing more is asked of them.
        self.hopeless = ~self.can_cut & (np.bincount(self._length, fails, len(low)) > 0)
        self._range[self.hopeless] = _UNLIMITED
        loads[:, self.hopeless[self._length]] = 0

        self._loads_as_is = loads.max(axis=0)

    @cached_property
    def failures_as_is(self) -> Failures:
        """Where it fails without further compensators."""
        return self._failures(self.as_is, self.existing)

    @property
    def is_slow(self) -> bool:
        """Whether no solve can be spared for anything but a placement."""
        return self.rounds <= FEW_ROUNDS

    def allows(self, position: np.ndarray) -> np.ndarray:
        """Say where a compensator may go."""
        either_side = self.can_cut[self.track.length_at(position + np.array([[-0.01], [0.01]]))]
        return either_side.all(axis=0) & (np.searchsorted(self.barred, position) % 2 == 0)

    def guards(self, failures: Failures) -> np.ndarray:
        """Return compensators that would cut the failing bends and tees loose. A bar has none."""
        return _NONE

    def guide(self, guards: np.ndarray, routes: np.ndarray) -> "Limits":
        """Return the limits of a bar that has the `guards`, in which to search some `routes`."""
        return self

    def force_load(self, low: np.ndarray, high: np.ndarray, length: np.ndarray) -> np.ndarray:
        """Return the load of forces on lengths of pipe: 0 amid the allowed ones, 1 at the ends."""
        centre, allowed = (v.astype(np.float32)[length] for v in (self._centre, self._range))
        return np.fmax(np.maximum(high - centre, centre - low) / allowed, 0)

    def check(
        self, proposed: np.ndarray, until: int | None = None, fitted: np.ndarray | None = None
    ) -> tuple[np.ndarray, Failures]:
        """Solve with more compensators. Return their (steps, compensators) opening, and what fails.

        Each is laid with the pipe, or is cut in just before the step at which it is `fitted`.
        """
        positions, count = np.append(self.existing, proposed), len(self.existing)
        steps = self.gauges.steps(len(positions), fitted)
        track = self.track if until is None else self.track.until(until)
        responses = [respond(one, positions, fitted=steps) for one in track.at_each_friction()]
        return responses[0].opening[:, count:], self._failures(responses, positions)

    def _failures(self, responses: list[Response], compensators: np.ndarray) -> Failures:
        extremes, as_is = (
            widest([self.gauges.positions(one.extremes, one.opening) for one in solved])
            for solved in (responses, self.as_is)
        )
        movement = np.abs(as_is).max(axis=(0, 1))
        return self._overstress(responses) + self._overstroke(extremes, movement, compensators)

    def _stress_loads(self, responses: list[Response]) -> np.ndarray:
        forces = (response.forces(self._start, self._end) for response in responses)
        return np.max([self.force_load(low, high, self._length) for low, high in forces], axis=0)

    def _overstress(self, responses: list[Response]) -> Failures:
        loads = self._stress_loads(responses)
        return failing(self._middle, loads, self._loads_as_is, self.track.history.year)

    def _overstroke(
        self, extremes: np.ndarray, movement_as_is: np.ndarray, compensators: np.ndarray
    ) -> Failures:
        history, strokes = self.track.history, self.gauges.strokes(len(compensators), self.stroke)
        loads = np.abs(extremes).max(axis=0) / strokes  # (steps, compensators)
        as_is = np.zeros(len(compensators))
        as_is[: len(self.existing)] = movement_as_is / strokes[: len(self.existing)]
        return failing(compensators, loads, as_is, history.year[history.period], is_stroke=True)


def allowed_load(as_is: np.ndarray) -> np.ndarray:
    """Return what a proposal may leave. A load just under 1 may stay, and others keep a margin."""
    return np.clip(as_is + 1e-3, _PROPOSED_LOAD, 1)


def failing(
    position: np.ndarray,
    loads: np.ndarray,
    as_is: np.ndarray,
    years: np.ndarray,
    *,
    is_stroke: bool = False,
    fitting: np.ndarray | None = None,
) -> Failures:
    """Return the positions whose (times, positions) loads fail, given those of the pipe `as_is`."""
    over = loads > allowed_load(as_is)
    at = np.flatnonzero(over.any(axis=0))
    return Failures(
        position=position[at],
        load=loads[:, at].max(axis=0),
        year=years[over[:, at].argmax(axis=0)],
        is_stroke=np.full(len(at), is_stroke),
        fitting=np.full(len(at), -1) if fitting is None else fitting[at],
    )
