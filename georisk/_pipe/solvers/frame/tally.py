"""From the frame's forces to stress, and its extremes in each period."""

import numpy as np

from georisk._pipe.solvers.bar.equilibrium import with_passed
from georisk._pipe.solvers.frame.mesh import Mesh
from georisk._pipe.solvers.frame.state import State

#: A fitting governs where it adds more than this share to the ratio of the axial stress alone.
_GOVERNS = 1.01


class Tally:
    """Keeps each period's extremes. Its public arrays are those of `FrameResponse`."""

    def __init__(self, mesh: Mesh, periods: int) -> None:
        self._mesh, plan = mesh, mesh.plan
        count = len(plan.study.network.segments)
        self.axial, self.fibre = np.full((2, 2, periods, count), np.nan, np.float32)
        self.ratio = np.full((periods, count), np.nan, np.float32)
        self.cause = np.full((periods, count), -1, np.int32)
        self.fitting_ratio = np.full((periods, plan.fittings), np.nan)
        self.element_ratio = np.full((periods, len(mesh)), np.nan, np.float32)
        self.element_cause, self._peak = np.full(len(mesh), -1), np.zeros(len(mesh))
        self.replaced_ratio, self.replaced_at = np.zeros((2, periods))
        sockets = plan.sockets.position
        self.socket_slip_mm = np.zeros((periods, len(sockets)))
        self._is_framed_socket = plan.framed[plan.layout.chainage(sockets)[0]]
        #: (2, 2, elements) the least and greatest axial and fibre stress: now, and in the period.
        self._now, self._extremes = np.full((2, 2, 2, len(mesh)), np.nan)
        #: The same at the start of the step, and on the way through it.
        self._start = self._now
        self._passed: list[np.ndarray] = []
        self._in_fitting, self._is_lost = mesh.in_bend, np.zeros(len(mesh), dtype=bool)

        # Every piece in which one element and one segment overlap, in the order of the segments.
        edges = np.union1d(
            np.append(mesh.start, mesh.end), plan.on_members(plan.layout.segment_extents()[0])
        )
        middle = ((edges[1:] + edges[:-1]) / 2)[np.diff(edges) > 1e-4]
        element = mesh.element_at(middle)
        inside = (middle > mesh.start[element]) & (middle < mesh.end[element])
        segment = plan.layout.segment_at(middle[inside])
        order = np.argsort(segment, kind="stable")
        self._element = element[inside][order]
        self._segments, self._starts = np.unique(segment[order], return_index=True)

    def on_segments(self, pick: np.ufunc, values: np.ndarray) -> np.ndarray:
        """Reduce the elements' values to the segments."""
        picked = np.full(self.ratio.shape[1], np.nan)
        picked[self._segments] = pick.reduceat(values[self._element], self._starts)
        return picked

    def measure(self, state: State, period: int, is_laid: np.ndarray) -> None:
        """Take the stress from the forces: N / A ± i M / Z."""
        mesh, pipe, (effective, s, bow) = self._mesh, self._mesh.pipe, state.force
        at_tee, at_corner = state.degree[mesh.vertex] > 2, state.at_corner
        intensity = np.select([at_tee, at_corner], [mesh.tee_intensity, mesh.corner_intensity], 1)
        intensity = np.maximum(intensity, mesh.intensity)
        bending = (np.abs([s + bow, s - bow]) * intensity).max(axis=0) / pipe.kn_m_per_mpa
        axial = (effective + pipe.thrust_kn) / pipe.kn_per_mpa
        axial[~state.present | state.no_data | (state.lost > 0)] = np.nan
        self._now = np.array([[axial, axial - bending], [axial, axial + bending]])
        self._in_fitting = mesh.in_bend | (at_tee | at_corner).any(axis=0)
        self._is_lost = state.lost > 0
        slip = 1000 * np.abs(state.slip(mesh.plan.sockets.position)) * self._is_framed_socket
        self.socket_slip_mm[period:] = np.maximum(self.socket_slip_mm[period:], slip)
        if (is_replaced := state.present & ~is_laid).any():
            ratio = np.nan_to_num(self._ratios(self._now)[0]) * is_replaced
            if ratio.max() > self.replaced_ratio[period]:
                self.replaced_ratio[period], self.replaced_at[period] = (
                    ratio.max(),
                    mesh.middle[ratio.argmax()],
                )
            self._now[:, :, is_replaced] = np.nan
        self._passed.append(self._now)

    def _ratios(self, stress: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the elements' stress ratios, and those of their axial stress alone."""
        pipe = self._mesh.pipe
        of_axial, of_fibre = pipe.stress_ratio(stress).max(axis=0)
        # Plastic relaxes, so all its bending counts only against the limit for bends.
        as_in_bend = self._in_fitting | pipe.by_strain
        allowance = np.where(as_in_bend, pipe.allowed_bend_stress_mpa / pipe.allowed_stress_mpa, 1)
        return np.maximum(of_axial, of_fibre / allowance), of_axial

    def keep(self, period: int, closes: bool) -> None:
        """Count the stress of a step, and sum up the period if this `closes` it."""
        reached = with_passed(self._start, self._passed[:-1], self._now)
        self._start, self._passed = self._now, []
        for extreme, pick in enumerate((np.fmin, np.fmax)):
            pick(self._extremes[extreme], reached[extreme], out=self._extremes[extreme])
        if closes:
            self._close(period)
            self._extremes[:] = np.nan

    def _close(self, period: int) -> None:
        mesh, (ratio, of_axial) = self._mesh, self._ratios(self._extremes)
        cause = np.where(ratio > _GOVERNS * of_axial, mesh.fitting, -1)
        # What lost pipe went through before is no peak. It is kept only to show an overstress.
        is_hidden = self._is_lost & ~(ratio > 1)
        ratio[is_hidden] = np.nan
        self.element_ratio[period] = ratio
        higher = ratio > self._peak
        self._peak[higher], self.element_cause[higher] = ratio[higher], cause[higher]

        worst = self.on_segments(np.fmax, ratio)
        is_shown = (worst > 1) | (self.on_segments(np.fmax, self._is_lost) == 0)
        self.ratio[period] = np.where(is_shown, worst, np.nan)
        for extreme, pick in enumerate((np.fmin, np.fmax)):
            for kept, values in zip((self.axial, self.fibre), self._extremes[extreme], strict=True):
                kept[extreme, period] = np.where(is_shown, self.on_segments(pick, values), np.nan)
        counts = np.diff(self._starts, append=len(self._element))
        is_worst = ratio[self._element] == np.repeat(worst[self._segments], counts)
        causes = np.where(is_worst, cause[self._element], -1)
        self.cause[period, self._segments] = np.maximum.reduceat(causes, self._starts)
        counted = (self._in_fitting | (cause >= 0)) & (mesh.fitting >= 0)
        counted &= mesh.pipe.judges_bending
        np.fmax.at(self.fitting_ratio[period], mesh.fitting[counted], ratio[counted])
