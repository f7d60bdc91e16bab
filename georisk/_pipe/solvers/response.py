"""The bar's response on straight routes and the frame's on all others, as one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from georisk._pipe.pipe import Pipe
from georisk._pipe.solvers.bar.response import Response
from georisk._pipe.solvers.frame.response import FrameResponse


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
class PipeResponse:
    """One solve of the whole network. `pipe` is by segment."""

    pipe: Pipe
    bar: Response
    frame: FrameResponse | None
    #: The segments and the compensators that are the frame's.
    framed_segments: np.ndarray
    framed_compensators: np.ndarray
    #: The positions at which each segment starts and ends.
    extents: tuple[np.ndarray, np.ndarray]

    @property
    def opening(self) -> np.ndarray:
        """(steps, compensators) in mm; closing is negative."""
        return self._of_both(self.bar.opening, self.frame.opening if self.frame else 0)

    @property
    def extremes(self) -> np.ndarray:
        """(2, steps, compensators) the least and greatest opening on the way to each step."""
        return self._of_both(self.bar.extremes, self.frame.extremes if self.frame else 0)

    def _of_both(self, of_bar: np.ndarray, of_frame: np.ndarray | float) -> np.ndarray:
        both = np.empty((*of_bar.shape[:-1], len(self.framed_compensators)))
        both[..., ~self.framed_compensators], both[..., self.framed_compensators] = of_bar, of_frame
        return both

    @property
    def movement(self) -> np.ndarray:
        """How far each compensator ever moves from its installed length, either way."""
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
    def _bar_forces(self) -> np.ndarray:
        """(2, periods, segments) on the straight routes alone."""
        return np.array(self.bar.forces(*(at[~self.framed_segments] for at in self.extents)))

    def in_period(self, period: int) -> Stresses:
        """Return the segments' extremes in one period of the history."""
        pipe, frame, framed = self.pipe, self.frame, self.framed_segments
        force = np.zeros((2, len(framed)))
        force[:, ~framed] = self._bar_forces[:, period]
        axial = (force + pipe.compensator_kn) / pipe.kn_per_mpa
        ratio = pipe.stress_ratio(axial).max(axis=0)
        if not frame:
            return Stresses(axial, axial, ratio, np.full(len(ratio), -1))
        return Stresses(
            axial=np.where(framed, frame.axial[:, period], axial),
            fibre=np.where(framed, frame.fibre[:, period], axial),
            ratio=np.where(framed, frame.ratio[period], ratio),
            cause=frame.cause[period],
        )
