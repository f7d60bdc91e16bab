"""Where and when a pipe fails: by its stress, or by a compensator's stroke."""

from dataclasses import dataclass

import numpy as np

from georisk._pipe.solvers.bar.response import Response, respond
from georisk._pipe.solvers.bar.track import Track

#: A proposal keeps its loads under this, so that it also passes with its positions rounded.
_PROPOSED_LOAD = 0.998
_UNLIMITED = 1e12  # kN


@dataclass(frozen=True)
class Failures:
    """The places that fail, in order. Each is a short piece of pipe or a compensator."""

    position: np.ndarray
    load: np.ndarray
    year: np.ndarray  # the first in which it fails
    is_stroke: np.ndarray

    def __len__(self) -> int:
        return len(self.position)

    def take(self, chosen: np.ndarray) -> "Failures":
        """Return the chosen failures."""
        return Failures(
            self.position[chosen], self.load[chosen], self.year[chosen], self.is_stroke[chosen]
        )


class Limits:
    """Judges a track with its `existing` compensators, and with more."""

    def __init__(self, track: Track, existing: np.ndarray, stroke: float, as_is: Response) -> None:
        self.track, self.existing, self.stroke, self.as_is = track, existing, stroke, as_is
        pipe = track.pipe
        edges = np.union1d(track.faces, track.joints)
        middle = (edges[1:] + edges[:-1]) / 2
        kept = track.in_middle_lap(middle) & (np.diff(edges) > 1e-5)
        self._start, self._end, self._middle = edges[:-1][kept], edges[1:][kept], middle[kept]
        self._length = track.length_at(self._middle)

        low, high = pipe.allowed_axial_mpa() * pipe.kn_per_mpa
        self._centre = np.nan_to_num((high + low) / 2)
        self._range = np.nan_to_num((high - low) / 2) + 1e-9
        #: For each length of pipe, whether it can bear the zero force at a compensator.
        self.can_cut = pipe.hoop_mpa < pipe.allowed_stress_mpa * _PROPOSED_LOAD
        loads = self._stress_loads(as_is)
        fails = (loads > 1).any(axis=0) | np.isnan(low)[self._length]
        #: The lengths that fail and cannot be helped. Nothing more is asked of them.
        self.hopeless = ~self.can_cut & (np.bincount(self._length, fails, len(low)) > 0)
        self._range[self.hopeless] = _UNLIMITED
        loads[:, self.hopeless[self._length]] = 0

        self._loads_as_is = loads.max(axis=0)
        self.failures_as_is = self._failures(as_is, loads, existing)

    def force_load(self, low: np.ndarray, high: np.ndarray, length: np.ndarray) -> np.ndarray:
        """Return the load of forces on lengths of pipe: 0 amid the allowed ones, 1 at the ends."""
        centre, allowed = (v.astype(np.float32)[length] for v in (self._centre, self._range))
        return np.fmax(np.maximum(high - centre, centre - low) / allowed, 0)

    def check(self, proposed: np.ndarray, until: int | None = None) -> tuple[Response, Failures]:
        """Solve with more compensators, which follow the existing ones in the response."""
        positions = np.append(self.existing, proposed)
        response = respond(self.track if until is None else self.track.until(until), positions)
        return response, self._failures(response, self._stress_loads(response), positions)

    def check_fitted(self, proposed: np.ndarray, step: np.ndarray) -> Failures:
        """Solve with more compensators, each cut into the pipe as it is before a `step`."""
        positions = np.append(self.existing, proposed)
        fitted = np.append(np.zeros(len(self.existing), dtype=int), step)
        response = respond(self.track, positions, fitted=fitted)
        return self._failures(response, self._stress_loads(response), positions)

    def _stress_loads(self, response: Response) -> np.ndarray:
        return self.force_load(*response.forces(self._start, self._end), self._length)

    def _failures(
        self, response: Response, stress_loads: np.ndarray, compensators: np.ndarray
    ) -> Failures:
        """Find the overstress, from (periods, pieces) loads, and the compensators past stroke."""
        history = self.track.history
        stroke_loads = np.abs(response.extremes).max(axis=0) / self.stroke  # (steps, compensators)
        strokes_as_is = np.zeros(len(compensators))
        strokes_as_is[: len(self.existing)] = self.as_is.movement / self.stroke
        of_stress = _over(self._middle, stress_loads, self._loads_as_is, history.year)
        of_stroke = _over(compensators, stroke_loads, strokes_as_is, history.year[history.period])
        position, load, year = map(np.append, of_stress, of_stroke)
        is_stroke = np.arange(len(position)) >= len(of_stress[0])
        return Failures(position, load, year, is_stroke).take(np.argsort(position, kind="stable"))


def _over(
    position: np.ndarray, loads: np.ndarray, as_is: np.ndarray, years: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the positions whose (times, positions) loads fail, their peaks, and their first years.

    A load just under 1 in the pipe `as_is` may stay there. Any other keeps a proposal's margin.
    """
    over = loads > np.clip(as_is + 1e-3, _PROPOSED_LOAD, 1)
    at = np.flatnonzero(over.any(axis=0))
    return position[at], loads[:, at].max(axis=0), years[over[:, at].argmax(axis=0)]
