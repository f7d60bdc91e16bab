"""The remedies side by side, and the cheapest plan."""

from functools import cached_property

import numpy as np

from georisk._findings import NOTE, Finding, finding
from georisk._language import Message
from georisk._pipe.part import Columns, Entries, Part
from georisk._pipe.remedies.offers import Offer, Offers
from georisk._pipe.remedies.pressure import highest_pressure
from georisk._pipe.remedies.stretches.lines import NO_LINES
from georisk._pipe.remedies.stretches.search import works_of
from georisk._results.remedy_summary import (
    LOWER_PRESSURE,
    NOT_OFFERED,
    Amount,
    Plan,
    RemedyRow,
    Spot,
    remedy_name,
)

_PRESSURE_ROUNDS = 5


_NOTHING = Amount(length_m=None, count=None, year_needed=None, cost=None)


class Remedies(Part):
    """Tries each remedy on a pipe that fails. It runs after the search for compensators."""

    def conclude(self, zone_of: np.ndarray) -> Entries:
        solved, spots = self.solved, self._offers.spots
        offers: list[Offer] = []
        rows: list[RemedyRow] = []
        if spots.fails.any() or not spots.counts.all():
            offers = self._offers.all()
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
    def _offers(self) -> Offers:
        return Offers(self.solved)

    def _row(self, offer: Offer) -> RemedyRow:
        holds = offer.holds_alone
        return RemedyRow(
            name=offer.name,
            holds=holds,
            **(offer.figures(offer.holds) if holds else _NOTHING),
            pressure_mpa=None,
            stress_ratio_after=offer.ratio_after,
        )

    def _lower_pressure(self) -> list[RemedyRow]:
        spots, rounds = self._offers.spots, min(self._offers.rounds + 1, _PRESSURE_ROUNDS)
        pressure, response = highest_pressure(spots, rounds)
        if response is None:
            return []
        holds = pressure is not None and spots.others_hold(response)
        row = RemedyRow(
            name=LOWER_PRESSURE,
            holds=holds,
            **_NOTHING,
            pressure_mpa=pressure if holds else None,
            stress_ratio_after=self.solved.outcome(response).ratio,
        )
        row["year_needed"] = int(spots.first_year.min()) if holds else None
        return [row]

    def _plan(
        self, offers: list[Offer], chosen: list[Offer | None], compensators: np.ndarray
    ) -> Plan | None:
        """Check the `chosen` offer of each spot together. `compensators` marks those among it."""
        spots, network = self._offers.spots, self.study.network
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
        self, offers: list[Offer], chosen: list[Offer | None], compensators: np.ndarray
    ) -> tuple[bool, float | None]:
        spots, works, year = self._offers.spots, [], np.zeros(len(chosen), dtype=int)
        for offer in offers:
            if found := offer.stretches:
                own = np.array([one is offer for one in chosen])
                works += works_of(spots, found.remedy, found.covers & own[spots.of], found.year)
                year[own] = found.year[own]
        proposed = self.solved.proposed[compensators]
        response = self._offers.model.solve(
            Message("Checking the plan"), proposed=proposed, works=works
        )
        fails = spots.ratios(response, np.append(year, 0)[spots.of]).max() > 1
        holds = not (fails or self.solved.outcome(response).is_past_stroke)
        return holds, self._offers.ratio(response, year)

    def _layer(self, offers: list[Offer], chosen: list[Offer | None]) -> Columns:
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


def _cheapest(offers: list[Offer], spot: int) -> Offer | None:
    priced = [offer for offer in offers if offer.holds[spot] and offer.price is not None]
    return min(priced, key=lambda offer: offer.amount[spot] * offer.price, default=None)
