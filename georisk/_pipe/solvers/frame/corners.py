"""Telling bends from the noise of digitising, and a drawn arc from a row of elbows.

The rules are georisk's own; docs/bends.md states them. All of them look both ways along a line, so
that its direction does not matter. Where a drawing could be either, it is an elbow and not an arc,
since that is the more stressed.
"""

from dataclasses import dataclass, replace

import numpy as np
import shapely

#: A turn of less is made by bending the pipe itself.
ELBOW = np.radians(3)

#: Arcs are looked for in the line as it is simplified by each of these, in metres.
_ROUNDINGS = (0.002, 0.008, 0.032)
#: A vertex is noise if the line moves by under `_NOISE_M` without it, or by under `_WOBBLE_M` while
#: it turns by under `_WOBBLE`.
_NOISE_M, _WOBBLE_M, _WOBBLE = 0.2, 1.0, np.radians(10)
#: Noise has no long straight legs. A step aside counts if it turns so much from so many metres.
_STEPS = ((np.radians(20), 10), (ELBOW, 50))
#: The most that an arc turns at one vertex, and the most that neighbouring turns differ.
_ARC_TURN, _ARC_UNEVENNESS = np.radians(30.5), 3.5
_CLEAR_CHORDS = 3  # of straight line beside an arc, which show that it is no run of noise


@dataclass(frozen=True)
class Corners:
    """Some vertices in order, with the two ends of each member among them."""

    position: np.ndarray
    member: np.ndarray
    #: Of the leg that follows, anticlockwise from east. It runs on past a full turn.
    heading: np.ndarray
    turn: np.ndarray  # positive to the left; 0 at a member's end
    leg_m: np.ndarray  # the length of the leg that follows
    #: Whether the leg that follows is a chord of an arc.
    is_chord: np.ndarray

    @property
    def on_arc(self) -> np.ndarray:
        """Whether each lies on an arc."""
        return self.is_chord | np.roll(self.is_chord, 1)

    @property
    def arc_m(self) -> np.ndarray:
        """The radius of the arc at each vertex that lies on one. An end takes its neighbour's."""
        radius = (self.leg_m + np.roll(self.leg_m, 1)) / 2 / (np.abs(self.turn) + 1e-12)
        ends = [~np.roll(self.is_chord, 1), ~self.is_chord]
        return np.select(ends, [np.roll(radius, -1), np.roll(radius, 1)], radius)

    @property
    def room_m(self) -> np.ndarray:
        """The greatest radius for which the legs have room."""
        room = self.leg_m / (tangent(self.turn) + tangent(np.roll(self.turn, -1)) + 1e-12)
        return np.minimum(room, np.roll(room, 1))

    def arcs(self, noise_m: float) -> np.ndarray:
        """Return the (2, arcs) ends of those that round a corner off by over twice the noise."""
        before = np.roll(self.is_chord, 1)
        first = np.flatnonzero(self.is_chord & ~before)
        last = np.flatnonzero(before & ~self.is_chord)
        turned = np.cumsum(self.turn)
        angle = np.abs(turned[last] - turned[first - 1])
        rounded_off = (self.position[last] - self.position[first]) * angle / 8
        return np.array([first, last])[:, rounded_off > 2 * noise_m]


def tangent(turn: np.ndarray) -> np.ndarray:
    """Return how much of each leg a bend takes, in radii.

    Past a right angle it takes no more, or rounding a hairpin would cut a long stretch of pipe off.
    """
    return np.tan(np.abs(turn).clip(max=np.pi / 2) / 2)


class Drawing:
    """Members as they are drawn."""

    def __init__(self, points: np.ndarray, position: np.ndarray, member: np.ndarray) -> None:
        """The (n, 2) `points` are in order, and include the members' ends."""
        self._points, self._position, self._member = points, position, member
        self._plain = self._simplified(_NOISE_M)
        self._counts = self._no_noise()
        #: For each vertex, whether the line that follows it is on an arc.
        self._curves = np.zeros(len(points), dtype=bool)
        for rounding in _ROUNDINGS:
            self._keep_arcs(rounding)

    def corners(self) -> Corners:
        """Return the vertices that count. They may form more arcs, too wide for noise to hide."""
        found = self._measured(self._counts)
        is_chord = self._curves[self._counts] | _between(found.arcs(_NOISE_M), len(found.turn))
        return replace(found, is_chord=is_chord)

    def wobbles(self) -> np.ndarray:
        """Return the positions of vertices that are taken as noise, though they could be elbows."""
        plain = self._measured(self._plain)
        is_dropped = ~(self._counts | self._curves)[self._plain]
        return plain.position[is_dropped & (np.abs(plain.turn) >= ELBOW)]

    def _no_noise(self) -> np.ndarray:
        counts, plain = self._simplified(_WOBBLE_M), self._plain
        # A sharp vertex that lies near the line would be none without its neighbours.
        sharp = (np.abs(self._measured(plain).turn) >= _WOBBLE) & ~counts[plain]
        counts[plain] |= sharp | np.roll(sharp, 1) | np.roll(sharp, -1)

        drawn = self._simplified(_ROUNDINGS[0])
        every = self._measured(drawn)
        shorter, longer = np.sort([every.leg_m, np.roll(every.leg_m, 1)], axis=0)
        turn = np.abs(every.turn)
        for least_turn, least_leg in _STEPS:
            counts[drawn] |= (
                (turn >= least_turn) & (longer >= least_leg) & (shorter * np.sin(turn) > _NOISE_M)
            )
        return counts

    def _keep_arcs(self, rounding: float) -> None:
        """Keep all vertices of each clean arc in which one counts, since they give its radius."""
        kept = self._simplified(rounding) | self._counts
        line, counts, curves = self._measured(kept), self._counts[kept], self._curves[kept]
        first, last = arcs = line.arcs(rounding)

        def is_clear(end: np.ndarray, beyond: np.ndarray, chord: np.ndarray) -> np.ndarray:
            is_far = line.leg_m[np.minimum(end, beyond)] >= _CLEAR_CHORDS * line.leg_m[chord]
            turns_back = np.isin(beyond, arcs) & (line.turn[beyond] * line.turn[end] < 0)
            return is_far | counts[beyond] | turns_back

        def has_any(marks: np.ndarray) -> np.ndarray:
            return np.cumsum(marks)[last] > np.cumsum(marks)[first - 1]

        is_new = has_any(counts) & ~has_any(curves)
        is_clean = is_clear(first, first - 1, first) & is_clear(last, last + 1, last - 1)
        ends = np.flatnonzero(kept)[arcs[:, is_new & is_clean]]
        self._curves |= _between(ends, len(kept))
        self._counts |= kept & _between(ends + [[0], [1]], len(kept))

    def _simplified(self, tolerance: float) -> np.ndarray:
        """Mark the vertices that Douglas and Peucker's method keeps."""
        numbered = np.column_stack([self._points, np.arange(len(self._points))])
        lines = shapely.linestrings(numbered, indices=self._member)
        lines = shapely.simplify(lines, tolerance, preserve_topology=False)
        kept = _is_end(self._member)
        kept[shapely.get_coordinates(lines, include_z=True)[:, 2].astype(np.intp)] = True
        return kept

    def _measured(self, kept: np.ndarray) -> Corners:
        """Measure the line through the `kept` vertices. Any legs that could be chords are."""
        at, corner, member = self._position[kept], self._points[kept], self._member[kept]
        leg, length = np.diff(corner, axis=0, append=corner[-1:]), np.diff(at, append=at[-1])
        heading = np.unwrap(np.arctan2(leg[:, 1], leg[:, 0]))
        turn = np.where(_is_end(member), 0, np.diff(heading, prepend=0))
        lesser, greater = np.sort(np.abs([turn, np.roll(turn, -1)]), axis=0)

        # An arc stands off the middle of a chord by its sagitta. The drawn line must be near it.
        east, north = [
            np.interp(at + length / 2, self._position, axis) for axis in self._points.T
        ] - corner.T
        drawn_off = np.sign(turn) * (east * np.sin(heading) - north * np.cos(heading))
        sagitta = length * (lesser + greater) / 16
        is_chord = (turn * np.roll(turn, -1) > 0) & (sagitta - drawn_off <= _NOISE_M)
        is_chord &= greater <= np.minimum(_ARC_TURN, _ARC_UNEVENNESS * lesser)
        is_chord &= np.roll(is_chord, 1) | np.roll(is_chord, -1)  # one alone is between two elbows
        return Corners(at, member, heading, turn, length, is_chord)


def _is_end(member: np.ndarray) -> np.ndarray:
    return (np.diff(member, prepend=-1) != 0) | (np.diff(member, append=-1) != 0)


def _between(ranges: np.ndarray, count: int) -> np.ndarray:
    """Mark the items from each start of (2, n) `ranges` up to its stop."""
    starts, stops = (np.bincount(ends, minlength=count + 1) for ends in ranges)
    return np.cumsum(starts - stops)[:-1] > 0
