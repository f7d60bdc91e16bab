"""What each remedy takes in each trouble spot."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from georisk._arrays import by_group
from georisk._pipe.part import Columns
from georisk._pipe.remedies.spots import Spots
from georisk._pipe.remedies.stretches.lines import lines_of
from georisk._pipe.remedies.stretches.search import Stretches, find_stretches
from georisk._pipe.solvers.model import PipeModel
from georisk._pipe.solvers.response import PipeResponse
from georisk._pipe.solvers.solutions import Solutions
from georisk._pipe.works import USUAL_REMEDIES, Remedy
from georisk._results.remedy_summary import (
    COMPENSATORS,
    Amount,
)

#: The cells times steps that may be solved for one remedy, and the fewest and most solves.
_WORK, _LEAST_ROUNDS, _MOST_ROUNDS = 1.5e7, 2, 40
_CELLS_OF_A_STEP = 5000  # what a step costs however few its cells


@dataclass(frozen=True)
class Offer:
    """What one remedy takes in each spot. Its `amount` is metres, or else compensators."""

    name: str
    holds: np.ndarray
    #: Whether any plastic and joints hold with it too.
    others_hold: bool
    amount: np.ndarray
    year: np.ndarray
    price: float | None
    ratio_after: float | None
    stretches: Stretches | None = None
    lines: Columns | None = None

    @property
    def holds_alone(self) -> bool:
        """Whether all of the pipe holds with it."""
        return bool(self.holds.all()) and self.others_hold

    def figures(self, chosen: np.ndarray | list[int]) -> Amount:
        """Return the amount, year and cost in some spots, by the keys of the summary."""
        amount = round(float(self.amount[chosen].sum()), 3)
        return {
            "length_m": amount if self.stretches else None,
            "count": None if self.stretches else int(amount),
            "year_needed": int(self.year[chosen].min()),
            "cost": None if self.price is None else round(amount * self.price, 2),
        }


class Offers:
    """Tries the remedies, once the compensators have been searched for."""

    def __init__(self, solved: Solutions) -> None:
        self.solved, self.study, self.spots = solved, solved.study, Spots(solved)

    def all(self) -> list[Offer]:
        """Return that of the compensators, and then one for each remedy over stretches."""
        return [self._compensators(), *map(self._offer, self._to_try())]

    @cached_property
    def model(self) -> PipeModel:
        """The pipe with all its spots framed: only a frame can be changed in strained ground."""
        model, route = self.solved.model, self.study.network.routes.route
        needed = np.unique(route[self.spots.fails])
        if model.plan.framed[needed].all():
            return model
        return PipeModel(self.study, self.solved.ground, framed=needed)

    @cached_property
    def rounds(self) -> int:
        """How many solves each remedy may take."""
        track = self.solved.model.track
        steps, cells = track.history.strain.shape
        work = steps * (cells + _CELLS_OF_A_STEP) * len(track.at_each_friction())
        return int(np.clip(_WORK / work, _LEAST_ROUNDS, _MOST_ROUNDS))

    def _to_try(self) -> list[Remedy]:
        if self.study.file.remedies:
            return self.study.file.remedies
        model, radius = self.solved.model, self.study.pipe.bend_radius_d
        at_bends = self.spots.fails & (model.envelope(self.solved.known).cause >= model.plan.tees)
        return [
            remedy
            for remedy in USUAL_REMEDIES
            if not remedy.is_for_bends or (radius[at_bends] < remedy.bend_radius_d).any()
        ]

    def _compensators(self) -> Offer:
        solved, spots = self.solved, self.spots
        spot = spots.of[spots.compensated]
        count = np.bincount(spot, minlength=len(spots))
        # The search for them has its own margin, and has kept them within their stroke.
        peak = spots.reduce(np.fmax, spots.ratios(solved.after) * spots.counts)
        year = by_group(np.fmin, solved.year_needed, spot, len(spots))
        price, after = self.study.file.compensator_cost, solved.outcome(solved.after).ratio
        return Offer(
            COMPENSATORS,
            (count > 0) & (peak <= 1),
            spots.others_hold(solved.after),
            count,
            year,
            price,
            after,
        )

    def _offer(self, remedy: Remedy) -> Offer:
        spots = self.spots
        if not spots.fails.any():
            none, as_is = np.zeros(0), self.solved.outcome(self.solved.model.as_is).ratio
            return Offer(remedy.name, none > 0, False, none, none, remedy.cost_per_m, as_is)
        found = find_stretches(spots, self.model, remedy, self.rounds)
        lines = lines_of(spots, found)
        metres = np.bincount(lines["spot_id"] - 1, lines["length_m"], len(spots))
        others_hold = spots.others_hold(found.response)
        after = self.ratio(found.response, found.year)
        return Offer(
            remedy.name,
            found.holds,
            others_hold,
            metres,
            found.year,
            remedy.cost_per_m,
            after,
            found,
            lines,
        )

    def ratio(self, response: PipeResponse, year: np.ndarray) -> float | None:
        """Return the greatest ratio, if each spot is as it is until its `year`."""
        solved, since = self.solved, np.append(year, 0)[self.spots.of]
        before = {one: known & (one < since) for one, known in solved.known.items()}
        after = {one: known & (one >= since) for one, known in solved.known.items()}
        peaks = solved.model.envelope(before).peak, solved.model.envelope(after, response).peak
        return max((peak for peak in peaks if peak is not None), default=None)
