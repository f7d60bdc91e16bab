"""The bar's response on straight routes, the frame's on the others, and the sockets', as one."""

from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from georisk._pipe.pipe import Pipe
from georisk._pipe.solvers.bar.response import Response, widest
from georisk._pipe.solvers.frame.plan import Sockets
from georisk._pipe.solvers.frame.response import FrameResponse
from georisk._pipe.solvers.gauges import Gauges


@dataclass(frozen=True)
class Stresses:
    """What the segments go through in one period. NaN is unknown."""

    #: (2, segments) the least and greatest in MPa: axial, and in the outer fibre with bending.
    axial: np.ndarray
    fibre: np.ndarray
    ratio: np.ndarray
    #: The fitting that governs the ratio; -1 where the axial stress does.
    cause: np.ndarray


@dataclass(frozen=True)
class Joints:
    """The socketed segments, and how far their joints move in the ground."""

    segment: np.ndarray
    movement_mm: np.ndarray  # (periods, those segments)
    sockets: Sockets


@dataclass(frozen=True)
class PipeResponse:
    """One solve of the whole network, at its worst over the friction. `pipe` is by segment."""

    pipe: Pipe
    #: One for each end of the friction's range, the top first. There may be no frames.
    bars: list[Response]
    frames: list[FrameResponse]
    joints: Joints
    gauges: Gauges
    #: The segments and the compensators that are the frame's.
    framed_segments: np.ndarray
    framed_compensators: np.ndarray
    #: The positions at which each segment starts and ends.
    extents: tuple[np.ndarray, np.ndarray]

    @cached_property
    def frame(self) -> FrameResponse | None:
        """The worst of the frames."""
        return reduce(FrameResponse.worst_with, self.frames) if self.frames else None

    def at_each_friction(self) -> list["PipeResponse"]:
        """Take it apart by the ends of the friction's range."""
        return [
            replace(self, bars=[bar], frames=self.frames[end : end + 1])
            for end, bar in enumerate(self.bars)
        ]

    @property
    def opening(self) -> np.ndarray:
        """(steps, compensators) in mm, at the greatest friction; closing is negative."""
        return self._of_both(self.bars[0].opening, self.frame.opening if self.frame else 0)

    @property
    def extremes(self) -> np.ndarray:
        """(2, steps, compensators) the least and greatest opening on the way to each step."""
        if len(self.bars) > 1:
            return widest([one.extremes for one in self.at_each_friction()])
        moved = self._of_both(self.bars[0].extremes, self.frame.extremes if self.frame else 0)
        return self.gauges.positions(moved, self.opening)

    def _of_both(self, of_bar: np.ndarray, of_frame: np.ndarray | float) -> np.ndarray:
        both = np.empty((*of_bar.shape[:-1], len(self.framed_compensators)))
        both[..., ~self.framed_compensators], both[..., self.framed_compensators] = of_bar, of_frame
        return both

    @property
    def movement(self) -> np.ndarray:
        """How far each compensator ever is from the middle of its stroke, either way."""
        return np.abs(self.extremes).max(axis=(0, 1))

    @property
    def lost_at(self) -> np.ndarray:
        """The positions at which no equilibrium was found."""
        return self.frame.lost_at if self.frame else np.zeros(0)

    @property
    def is_lost(self) -> np.ndarray:
        """The segments whose stress is unknown for that reason, by the end of the history."""
        return self.frame.is_lost if self.frame else self.framed_segments

    @cached_property
    def _is_bar(self) -> np.ndarray:
        return self.pipe.is_solved & ~self.framed_segments

    @cached_property
    def _bar_forces(self) -> np.ndarray:
        """(2, periods, segments) on the straight routes alone."""
        start, end = (at[self._is_bar] for at in self.extents)
        return widest([np.array(bar.forces(start, end)) for bar in self.bars])

    def in_period(self, period: int) -> Stresses:
        """Return the segments' extremes in one period of the history."""
        pipe, frame, framed = self.pipe, self.frame, self.framed_segments
        force = np.full((2, len(framed)), np.nan)
        force[:, self._is_bar] = self._bar_forces[:, period]
        axial = (force + pipe.compensator_kn) / pipe.kn_per_mpa
        ratio, socketed = pipe.stress_ratio(axial).max(axis=0), self.joints.segment
        ratio[socketed] = self._joint_movement(period) / pipe.joint_travel_mm[socketed]
        if not frame:
            return Stresses(axial, axial, ratio, np.full(len(ratio), -1))
        return Stresses(
            axial=np.where(framed, frame.axial[:, period], axial),
            fibre=np.where(framed, frame.fibre[:, period], axial),
            ratio=np.where(framed, frame.ratio[period], ratio),
            cause=frame.cause[period],
        )

    def _joint_movement(self, period: int) -> np.ndarray:
        """Where continuous pipe ends in a socket, that takes its slip, and half a length's."""
        joints = self.joints
        movement = joints.movement_mm[period].astype(float)
        if self.frame:
            at_end = joints.sockets.at_end
            at = np.searchsorted(joints.segment, joints.sockets.segment[at_end])
            slip = self.frame.socket_slip_mm[period, at_end]
            np.maximum.at(movement, at, movement[at] / 2 + slip)
        return movement
