"""Bends and tees with a size: where they lie, and how they differ from straight pipe."""

from dataclasses import dataclass

import numpy as np

from georisk._pipe.pipe import COLD_BEND_D, Pipe
from georisk._pipe.solvers.frame.corners import ELBOW, tangent
from georisk._pipe.solvers.frame.plan import CORNER_SIDES, Plan

_LEAST_TANGENT_M = 0.005


@dataclass(frozen=True)
class Fittings:
    """The pieces of all fittings, in order: each rounded corner, and each member's end at a tee."""

    low: np.ndarray  # positions. At a tee they are the same
    high: np.ndarray
    corner: np.ndarray  # its index among the plan's
    member: np.ndarray
    fitting: np.ndarray
    turn: np.ndarray  # 0 at a tee
    radius_m: np.ndarray  # 0 at a tee
    #: Whether the radius is the pipe file's, and not that of a drawn arc or of a slight turn.
    is_elbow: np.ndarray
    #: (2, n) positions, and the pipe's heading there. It turns evenly between them.
    headings: np.ndarray

    def either_side(
        self, position: np.ndarray, member: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the (2, n) pieces behind and ahead of positions, and how far off they are.

        The distance is 0 inside a piece, and infinite if the position's `member` has none there.
        """
        ahead = np.searchsorted(self.low, position)
        pieces = np.array([ahead - 1, ahead]).clip(0, len(self.low) - 1)
        if not len(self.low):
            return pieces, np.full(pieces.shape, np.inf)
        distance = np.maximum(self.low[pieces] - position, position - self.high[pieces]).clip(0)
        return pieces, np.where(self.member[pieces] == member, distance, np.inf)

    def nearest(self, position: np.ndarray, member: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the nearer of the two pieces either side, and how far off it is."""
        pieces, distance = self.either_side(position, member)
        return np.where(distance[0] <= distance[1], *pieces), distance.min(axis=0)


def size_fittings(plan: Plan, pipe: Pipe) -> Fittings:
    """Round the plan's corners to the radii of `pipe`, which is by segment."""
    corners, members = plan.corners, plan.members
    is_start = np.diff(corners.member, prepend=-1) != 0
    is_end = np.roll(is_start, -1)
    fitting = plan.fitting.copy()
    fitting[is_start], fitting[is_end] = np.where(members.joint < plan.tees, members.joint, -1)

    # Where the pipe changes at a corner, the tighter radius counts.
    sides = plan.layout.segment_at(corners.position + CORNER_SIDES)
    is_elbow = ~corners.on_arc & (np.abs(corners.turn) >= ELBOW)
    diameters = pipe.bend_radius_d[sides].clip(np.where(is_elbow, 0, COLD_BEND_D))
    given = (diameters * pipe.diameter_mm[sides] / 1000).min(axis=0)
    radius = np.minimum(corners.room_m, np.where(corners.on_arc, np.inf, given))
    radius[(plan.fitting < 0) & ~corners.on_arc] = 0
    taken = (radius * tangent(corners.turn)).clip(_LEAST_TANGENT_M * (plan.fitting >= 0))
    extents = corners.position + np.array([-taken, taken])
    extents = extents.clip(members.start[corners.member], members.end[corners.member])
    extents = np.maximum.accumulate(extents.T.ravel())
    headings = np.column_stack([np.roll(corners.heading, 1), corners.heading])
    kept = fitting >= 0
    return Fittings(
        low=extents[::2][kept],
        high=extents[1::2][kept],
        corner=np.flatnonzero(kept),
        member=corners.member[kept],
        fitting=fitting[kept],
        turn=corners.turn[kept],
        radius_m=np.where(corners.on_arc, corners.arc_m, radius)[kept],
        is_elbow=is_elbow[kept],
        headings=np.array([extents, headings.ravel()]),
    )


def elbow_factors(pipe: Pipe, radius_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return an elbow's flexibility factor k and stress intensification factor i.

    After ASME B31.3, appendix D, for bending in its plane, with the stiffening by pressure.
    """
    wall, mean = pipe.wall_mm, (pipe.diameter_mm - pipe.wall_mm) / 2
    radius = np.maximum(1000 * radius_m, mean) / mean
    h, pressure = wall * radius / mean, pipe.pressure_mpa / pipe.young_modulus_mpa
    k = 1.65 / h / (1 + 6 * pressure * (mean / wall) ** (7 / 3) * radius ** (1 / 3))
    i = 0.9 / h ** (2 / 3) / (1 + 3.25 * pressure * (mean / wall) ** (5 / 2) * radius ** (2 / 3))
    return k.clip(1), i.clip(1)


def tee_factor(pipe: Pipe) -> np.ndarray:
    """Return a welding tee's stress intensification factor, after the same appendix."""
    h = 3.1 * pipe.wall_mm / ((pipe.diameter_mm - pipe.wall_mm) / 2)
    return (0.75 * 0.9 / h ** (2 / 3) + 0.25).clip(1)
