"""The remedies side by side, and the cheapest plan."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from georisk._arrays import by_group
from georisk._findings import NOTE, Finding, finding
from georisk._language import Message
from georisk._pipe.part import Columns, Entries, Part
from georisk._pipe.remedies.pressure import highest_pressure
from georisk._pipe.remedies.spots import Spots
from georisk._pipe.remedies.stretches.lines import NO_LINES, lines_of
from georisk._pipe.remedies.stretches.search import Stretches, find_stretches, works_of
from georisk._pipe.solvers.model import PipeModel
from georisk._pipe.solvers.response import PipeResponse
from georisk._pipe.works import USUAL_REMEDIES, Remedy
from georisk._results.remedy_summary import (
    COMPENSATORS,
    LOWER_PRESSURE,
    NOT_OFFERED,
    Amount,
    Plan,
    RemedyRow,
    Spot,
    remedy_name,
)

#: The cells times steps that may be solved for one remedy, and the fewest and most solves.
_WORK, _LEAST_ROUNDS, _MOST_ROUNDS = 1.5e7, 2, 40
_CELLS_OF_A_STEP = 5000  # what a step costs however few its cells
_PRESSURE_ROUNDS = 5


@dataclass(frozen=True)
class _Offer:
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


_NOTHING = Amount(length_m=None, count=None, year_needed=None, cost=None)


class Remedies(Part):
    """Tries each remedy on a pipe that fails. It runs after the search for compensators."""

    def conclude(self, zone_of: np.ndarray) -> Entries:
        solved, spots = self.solved, self._spots
        offers: list[_Offer] = []
        rows: list[RemedyRow] = []
        if spots.fails.any() or not spots.counts.all():
            offers = [self._compensators(), *map(self._offer, self._to_try())]
            rows = [*map(self._row, offers), *self._lower_pressure()]
        rows.sort(key=lambda row: (not row["holds"], row["cost"] is None, row["cost"] or 0))
        chosen = [_cheapest(offers, spot) for spot in range(len(spots))]
        has_compensators = [bool(offer and not offer.stretches) for offer in chosen]
        in_plan = np.array(has_compensators, dtype=bool)[spots.of[spots.compensated]]
        listed = np.append(np.zeros(len(solved.model.existing), dtype=bool), in_plan)[solved.listed]
        return Entries(
            summary={"remedies": rows, "plan": self._plan(offers, chosen, in_plan)},
            layers={"remedies": self._layer(offers, chosen), "compensators": {"in_plan": listed}},
            findings=self._findings(rows),
        )

    @cached_property
    def _spots(self) -> Spots:
        return Spots(self.solved)

    @cached_property
    def _model(self) -> PipeModel:
        """The pipe with all its spots framed: only a frame can be changed in strained ground."""
        model, route = self.solved.model, self.study.network.routes.route
        needed = np.unique(route[self._spots.fails])
        if model.plan.framed[needed].all():
            return model
        return PipeModel(self.study, self.solved.ground, framed=needed)

    @cached_property
    def _rounds(self) -> int:
        track = self.solved.model.track
        steps, cells = track.history.strain.shape
        work = steps * (cells + _CELLS_OF_A_STEP) * len(track.at_each_friction())
        return int(np.clip(_WORK / work, _LEAST_ROUNDS, _MOST_ROUNDS))

    def _to_try(self) -> list[Remedy]:
        if self.study.file.remedies:
            return self.study.file.remedies
        model, radius = self.solved.model, self.study.pipe.bend_radius_d
        at_bends = self._spots.fails & (model.envelope(self.solved.known).cause >= model.plan.tees)
        return [
            remedy
            for remedy in USUAL_REMEDIES
            if not remedy.is_for_bends or (radius[at_bends] < remedy.bend_radius_d).any()
        ]

    def _compensators(self) -> _Offer:
        solved, spots = self.solved, self._spots
        spot = spots.of[spots.compensated]
        count = np.bincount(spot, minlength=len(spots))
        # The search for them has its own margin, and has kept them within their stroke.
        holds = (count > 0) & (
            spots.reduce(np.fmax, spots.ratios(solved.after) * spots.counts) <= 1
        )
        year = by_group(np.fmin, solved.year_needed, spot, len(spots))
        price, after = self.study.file.compensator_cost, solved.outcome(solved.after).ratio
        return _Offer(
            COMPENSATORS, holds, spots.others_hold(solved.after), count, year, price, after
        )

    def _offer(self, remedy: Remedy) -> _Offer:
        spots = self._spots
        if not spots.fails.any():
            none, as_is = np.zeros(0), self.solved.outcome(self.solved.model.as_is).ratio
            return _Offer(remedy.name, none > 0, False, none, none, remedy.cost_per_m, as_is)
        found = find_stretches(spots, self._model, remedy, self._rounds)
        lines = lines_of(spots, found)
        metres = np.bincount(lines["spot_id"] - 1, lines["length_m"], len(spots))
        others_hold = spots.others_hold(found.response)
        after = self._ratio(found.response, found.year)
        return _Offer(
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

    def _ratio(self, response: PipeResponse, year: np.ndarray) -> float | None:
        """Return the greatest ratio, if each spot is as it is until its `year`."""
        solved, since = self.solved, np.append(year, 0)[self._spots.of]
        before = {one: known & (one < since) for one, known in solved.known.items()}
        after = {one: known & (one >= since) for one, known in solved.known.items()}
        peaks = solved.model.envelope(before).peak, solved.model.envelope(after, response).peak
        return max((peak for peak in peaks if peak is not None), default=None)

    def _row(self, offer: _Offer) -> RemedyRow:
        holds = offer.holds_alone
        return RemedyRow(
            name=offer.name,
            holds=holds,
            **(offer.figures(offer.holds) if holds else _NOTHING),
            pressure_mpa=None,
            stress_ratio_after=offer.ratio_after,
        )

    def _lower_pressure(self) -> list[RemedyRow]:
        pressure, response = highest_pressure(self._spots, min(self._rounds + 1, _PRESSURE_ROUNDS))
        if response is None:
            return []
        holds = pressure is not None and self._spots.others_hold(response)
        row = RemedyRow(
            name=LOWER_PRESSURE,
            holds=holds,
            **_NOTHING,
            pressure_mpa=pressure if holds else None,
            stress_ratio_after=self.solved.outcome(response).ratio,
        )
        row["year_needed"] = int(self._spots.first_year.min()) if holds else None
        return [row]

    def _plan(
        self, offers: list[_Offer], chosen: list[_Offer | None], compensators: np.ndarray
    ) -> Plan | None:
        """Check the `chosen` offer of each spot together. `compensators` marks those among it."""
        spots, network = self._spots, self.study.network
        if not any(chosen):
            return None
        rows = []
        for spot, (offer, worst) in enumerate(zip(chosen, spots.worst_segments(), strict=True)):
            pipeline, chainage = network.middle_of(worst)
            rows.append(
                Spot(
                    spot_id=spot + 1,
                    pipeline_id=pipeline,
                    chainage_m=chainage,
                    holding=[one.name for one in offers if one.holds[spot]],
                    remedy=offer.name if offer else None,
                    **(offer.figures([spot]) if offer else _NOTHING),
                )
            )
        cost = round(sum(row["cost"] or 0 for row in rows), 2)
        if (first := chosen[0]) and all(offer is first for offer in chosen):
            holds, ratio = first.holds_alone, first.ratio_after
        else:
            holds, ratio = self._solve_together(offers, chosen, compensators)
        return Plan(holds=holds, stress_ratio_after=ratio, cost=cost, spots=rows)

    def _solve_together(
        self, offers: list[_Offer], chosen: list[_Offer | None], compensators: np.ndarray
    ) -> tuple[bool, float | None]:
        spots, works, year = self._spots, [], np.zeros(len(chosen), dtype=int)
        for offer in offers:
            if found := offer.stretches:
                own = np.array([one is offer for one in chosen])
                works += works_of(spots, found.remedy, found.covers & own[spots.of], found.year)
                year[own] = found.year[own]
        proposed = self.solved.proposed[compensators]
        response = self._model.solve("Checking the plan", proposed=proposed, works=works)
        fails = spots.ratios(response, np.append(year, 0)[spots.of]).max() > 1
        is_within = (response.movement[len(self._model.existing) :] <= self.study.stroke_mm).all()
        return bool(is_within and not fails), self._ratio(response, year)

    def _layer(self, offers: list[_Offer], chosen: list[_Offer | None]) -> Columns:
        """List the stretches of the remedies that hold, and any others that are in the plan."""
        parts = [NO_LINES]
        for offer in offers:
            if offer.lines:
                in_plan = np.array([one is offer for one in chosen])[offer.lines["spot_id"] - 1]
                columns, kept = offer.lines | {"in_plan": in_plan}, in_plan | offer.holds_alone
                parts.append({name: values[kept] for name, values in columns.items()})
        return {name: np.concatenate([part[name] for part in parts]) for name in NO_LINES}

    def _findings(self, rows: list[RemedyRow]) -> list[Finding]:
        if not rows:
            return []
        sentences = [
            Message(
                "Each remedy was solved alone, with the pipe file's values. Assess again with the "
                "one that you choose, to put it through every check."
            )
        ]
        if self.study.works:
            sentences.append(
                Message(
                    "They come on top of the stretches that you gave. To check one, copy its "
                    "stretches into your own layer."
                )
            )
        holding = [row for row in rows if row["holds"] and row["name"] != LOWER_PRESSURE]
        if unpriced := [remedy_name(row["name"]) for row in holding if row["cost"] is None]:
            sentences.append(
                Message(
                    "Without a price in the pipe file, these are not ranked: {names}.",
                    names=unpriced,
                )
            )
        return [finding(NOTE, "remedies_compared", *sentences, NOT_OFFERED)]


def _cheapest(offers: list[_Offer], spot: int) -> _Offer | None:
    priced = [offer for offer in offers if offer.holds[spot] and offer.price is not None]
    return min(priced, key=lambda offer: offer.amount[spot] * offer.price, default=None)
