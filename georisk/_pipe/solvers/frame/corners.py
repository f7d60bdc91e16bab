"""Telling bends from the noise of digitising, and a drawn arc from a row of elbows.

The rules are georisk's own; docs/bends.md states them. All of them look both ways along a line, so
that its direction does not matter.
"""

from dataclasses import dataclass

import numpy as np
import shapely

_ROUNDING_M = 0.002
#: A vertex is noise if the line moves by under `_NOISE_M` without it, or by under `_WOBBLE_M` while
#: it turns by under `_WOBBLE`.
_NOISE_M, _WOBBLE_M, _WOBBLE = 0.2, 1.0, np.radians(10)
#: A step aside of over `_NOISE_M` counts too, if it turns so sharply from so long a leg.
_STEP, _STEP_LEG_M = np.radians(20), 10
#: The most that an arc turns at one vertex, and the most that neighbouring turns differ.
_ARC_TURN, _ARC_UNEVENNESS = np.radians(30.5), 3.5


@dataclass(frozen=True)
class Corners:
    """The vertices that count, in order, with the two ends of each member among them."""

    position: np.ndarray
    member: np.ndarray
    #: Of the leg that follows, anticlockwise from east. It runs on past a full turn.
    heading: np.ndarray
    turn: np.ndarray  # positive to the left; 0 at a member's end
    leg_m: np.ndarray  # the length of the leg that follows
    #: The greatest radius for which the legs have room.
    room_m: np.ndarray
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


def find_corners(points: np.ndarray, position: np.ndarray, member: np.ndarray) -> Corners:
    """Read members from their (n, 2) vertices, which are in order and include their ends."""
    drawn = _simplified(points, member, _ROUNDING_M)
    points, position, member = points[drawn], position[drawn], member[drawn]
    counts = _simplified(points, member, _WOBBLE_M)
    plain = _simplified(points, member, _NOISE_M)
    counts[plain] |= np.abs(_corners(points, position, member, plain).turn) >= _WOBBLE
    every = _corners(points, position, member, np.ones_like(counts))
    shorter, longer = np.sort([every.leg_m, np.roll(every.leg_m, 1)], axis=0)
    turn = np.abs(every.turn)
    counts |= (turn >= _STEP) & (longer >= _STEP_LEG_M) & (shorter * np.sin(turn) > _NOISE_M)
    # An arc in which one vertex counts keeps them all, since its radius is read from them.
    group = np.cumsum(~np.roll(every.is_chord, 1))
    return _corners(points, position, member, np.isin(group, group[counts]))


def tangent(turn: np.ndarray) -> np.ndarray:
    """Return how much of each leg a bend takes, in radii.

    Past a right angle it takes no more, or rounding a hairpin would cut a long stretch of pipe off.
    """
    return np.tan(np.abs(turn).clip(max=np.pi / 2) / 2)


def _simplified(points: np.ndarray, member: np.ndarray, tolerance: float) -> np.ndarray:
    """Mark the vertices that Douglas and Peucker's method keeps."""
    numbered = np.column_stack([points, np.arange(len(points))])
    lines = shapely.simplify(
        shapely.linestrings(numbered, indices=member), tolerance, preserve_topology=False
    )
    kept = _is_end(member)
    kept[shapely.get_coordinates(lines, include_z=True)[:, 2].astype(np.intp)] = True
    return kept


def _is_end(member: np.ndarray) -> np.ndarray:
    return (np.diff(member, prepend=-1) != 0) | (np.diff(member, append=-1) != 0)


def _corners(
    points: np.ndarray, position: np.ndarray, member: np.ndarray, kept: np.ndarray
) -> Corners:
    """Measure the line through the `kept` vertices."""
    at, corner = position[kept], points[kept]
    leg, length = np.diff(corner, axis=0, append=corner[-1:]), np.diff(at, append=at[-1])
    heading = np.unwrap(np.arctan2(leg[:, 1], leg[:, 0]))
    turn = np.where(_is_end(member[kept]), 0, np.diff(heading, prepend=0))
    here, there = np.abs(turn), np.abs(np.roll(turn, -1))
    room = length / (tangent(here) + tangent(there) + 1e-12)

    # An arc stands off the middle of a chord by its sagitta. The drawn line must be near it there.
    middle = [np.interp(at + length / 2, position, axis) for axis in points.T] - corner.T
    drawn_off = np.sign(turn) * (middle[0] * np.sin(heading) - middle[1] * np.cos(heading))
    sagitta = length * (here + there) / 16
    is_chord = (turn * np.roll(turn, -1) > 0) & (sagitta - drawn_off <= _NOISE_M)
    is_chord &= np.maximum(here, there) <= np.minimum(
        _ARC_TURN, _ARC_UNEVENNESS * np.minimum(here, there)
    )
    is_chord &= np.roll(is_chord, 1) | np.roll(is_chord, -1)  # one alone lies between two elbows
    return Corners(
        at, member[kept], heading, turn, length, np.minimum(room, np.roll(room, 1)), is_chord
    )
