"""What the checks and the remedies share: one pipe in one ground, solved when first asked for."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from georisk._language import Message
from georisk._pipe.pipe import Pipe
from georisk._pipe.solvers.model import TRIAL_COARSENESS, PipeModel
from georisk._pipe.solvers.response import PipeResponse
from georisk._pipe.study import Ground, PipeStudy

#: Lesser strain, in mm/m, counts as none. It is 10 MPa in steel.
MOVING = 0.05
_FELT_M = 50  # from pipe that moves


@dataclass(frozen=True)
class Outcome:
    """What a solve comes to in the years assessed."""

    #: The greatest stress ratio, if any is known, and the most that a compensator moves.
    ratio: float | None
    movement_mm: float
    is_past_stroke: bool
    #: The positions at which no equilibrium was found.
    lost_at: np.ndarray

    @property
    def holds(self) -> bool:
        """Whether no limit is known to be passed, and all of the pipe found its equilibrium."""
        return (self.ratio or 0) <= 1 and not self.is_past_stroke and not len(self.lost_at)


class Solutions:
    """The model, and what the parts have found out so far."""

    def __init__(self, study: PipeStudy, ground: Ground) -> None:
        self.study, self.ground = study, ground
        #: For each year so far, the segments that are laid and whose axial ground strain is known.
        #: Elsewhere a solver's numbers are not shown.
        self.known: dict[int, np.ndarray] = {}
        #: The positions of the proposed compensators and their years, once they are found.
        self.proposed, self.year_needed = np.zeros((2, 0))
        #: The order in which the result lists the existing and the proposed ones.
        self.listed = np.zeros(0, dtype=np.intp)

    @cached_property
    def model(self) -> PipeModel:
        """The pipe, which can be solved."""
        return PipeModel(self.study, self.ground)

    @property
    def after(self) -> PipeResponse:
        """The response with the proposed compensators."""
        return self.model.with_proposed(self.proposed)

    @cached_property
    def moves(self) -> np.ndarray:
        """For each segment, whether the ground strains, or the pipe does once it is in service."""
        model, count = self.model, len(self.study.network.segments)
        low, high = np.full((2, count), np.nan)
        for period in range(len(model.row_year)):
            stress = model.as_is.in_period(period).axial
            low, high = np.fmin(low, stress[0]), np.fmax(high, stress[1])
        of_pipe = 1000 * (high - low) / self.study.pipe.young_modulus_mpa
        cells = model.track.cell_at(np.add(model.layout.segment_extents(), [[1e-6], [-1e-6]]))
        return np.fmax(of_pipe, model.track.peak_strain[cells].max(axis=0)) > MOVING

    def is_near(
        self, chosen: np.ndarray, others: np.ndarray, metres: np.ndarray | float
    ) -> np.ndarray:
        """Say which `chosen` segments may lie within so many `metres` of any of the `others`."""
        segments = self.study.network.segments
        own, near = (
            shapely.points(segments.locate(at, segments.from_m[at])) for at in (chosen, others)
        )
        found = shapely.STRtree(near).query(own, "dwithin", metres + 2 * segments.length.max())[0]
        return np.isin(np.arange(len(chosen)), found)

    def is_felt(self, chosen: np.ndarray) -> np.ndarray:
        """Say near which `chosen` segments any pipe, or the ground along it, strains."""
        return self.is_near(chosen, np.flatnonzero(self.moves), _FELT_M)

    def outcome(self, response: PipeResponse) -> Outcome:
        """Sum up a response."""
        peak = self.model.envelope(self.known, response).peak
        movement = response.movement.round(1)
        is_past = movement > self.model.gauges.strokes(len(movement), self.study.stroke_mm)
        return Outcome(peak, float(movement.max(initial=0)), bool(is_past.any()), response.lost_at)

    def tried(self, label: Message, pipe: Pipe, *, after: bool = False) -> Outcome:
        """Sum up another pipe, as it is or `after` the proposed compensators."""
        proposed = self.proposed if after else np.zeros(0)
        model = self.model
        if (
            pipe.capped.any() and (model.plan.solved & ~model.plan.framed).any()
        ):  # a bar has no caps
            model = PipeModel(replace(self.study, pipe=pipe), self.ground)
        return self.outcome(model.solve(label, pipe, proposed, coarseness=TRIAL_COARSENESS))
