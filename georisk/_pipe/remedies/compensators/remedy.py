"""Compensators as a remedy: the proposal, the pipe after it, and what it cannot cure."""

import numpy as np

from georisk._feedback import option, warn
from georisk._findings import DANGER, NOTE, OPEN, Finding, finding
from georisk._language import Message
from georisk._mitigation.placed import Compensators, count_proposed
from georisk._pipe.part import Columns, Entries, Part, extremes_as_columns
from georisk._pipe.pipe import BY_STRESS
from georisk._pipe.remedies.compensators.frame_limits import FrameLimits
from georisk._pipe.remedies.compensators.limits import Limits
from georisk._pipe.remedies.compensators.search import Proposal, propose
from georisk._results.figures import Figures


class ProposedCompensators(Part):
    """Searches for compensators with which the pipe holds through the whole history."""

    def conclude(self, zone_of: np.ndarray) -> Entries:
        solved, model, stroke = self.solved, self.solved.model, self.study.stroke_mm
        if model.as_is.frame:
            limits: Limits = FrameLimits(model, stroke)
        else:
            limits = Limits(
                model.track, model.existing, stroke, model.as_is.bars, gauges=model.gauges
            )
        proposal = propose(limits)
        self._warn(limits, proposal)
        solved.proposed = proposal.position
        after = model.envelope(solved.known, solved.after)
        placed, columns = self._place(proposal, zone_of)
        return Entries(
            summary={
                "compensator_count": None if after.peak is None else len(proposal.position),
                "stress_ratio_after": after.peak,
            },
            pipe={
                "length_overstressed_after_m": self.study.network.length_of(after.ratio > 1),
            },
            layers={
                "segments": {"stress_ratio_after": after.ratio},
                "compensators": columns,
                "pipe_profile": {
                    **extremes_as_columns("pipe_strain_{}_after", after.strain),
                    **extremes_as_columns("pipe_stress_{}_after", after.stress),
                },
            },
            compensators=placed,
        )

    def _place(self, proposal: Proposal, zone_of: np.ndarray) -> tuple[Compensators, Columns]:
        """List the existing and the proposed compensators together, in order along the routes."""
        model, network = self.solved.model, self.study.network
        count = len(model.existing)
        positions = np.append(model.existing, proposal.position)
        route, chainage = model.layout.chainage(positions)
        segment, shown = network.routes.find(route, chainage), self.study.shown_routes
        chainage = network.routes.as_in(shown, segment, chainage)
        order = np.lexsort((chainage, shown.route[segment]))
        laid = network.pipes.laid[segment[count:]]
        self.solved.year_needed, self.solved.listed = np.maximum(proposal.year_needed, laid), order
        segment, is_existing = segment[order], order < count

        # An existing one's movement is unknown if it is lost, or its ground is never known.
        is_known = np.ones(len(positions), dtype=bool)
        if (held := model.track.history.held) is not None:
            is_known[:count] = ~held[:, model.track.cell_at(model.existing)].all(axis=0)
        if frame := model.as_is.frame:
            is_known[np.flatnonzero(model.as_is.framed_compensators)[frame.lost_compensators]] = (
                False
            )

        def millimetres(values: np.ndarray) -> np.ndarray:
            return np.where(is_known, values.astype(float), np.nan).round(3)[order] + 0.0

        # (2, steps, compensators). An existing one moves as it does in the pipe as it is.
        moves = np.dstack([model.as_is.extremes, self.solved.after.extremes[:, :, count:]])
        opening = millimetres(moves.max(axis=(0, 1), initial=0))
        closing = millimetres(-moves.min(axis=(0, 1), initial=0))
        strokes = model.gauges.strokes(len(positions), self.study.stroke_mm)
        reset = model.years_past(moves, strokes)
        no_reach = np.full(len(order), np.nan)
        placed = Compensators(
            zone=zone_of[segment],
            segment=segment,
            chainage_m=chainage[order].round(6),
            from_m=no_reach,
            to_m=no_reach,
            movement_mm=np.maximum(opening, closing),
            year_needed=np.append(np.zeros(count, dtype=int), self.solved.year_needed)[order],
        )
        return placed, {
            "opening_mm": opening,
            "closing_mm": closing,
            "existing": is_existing,
            "movement_after_mm": millimetres(self.solved.after.movement),
            "stroke_left_mm": millimetres(strokes - np.abs(moves).max(axis=(0, 1), initial=0)),
            "year_to_reset": np.ma.array(reset, dtype=np.int32, mask=reset == 0)[order],
            **{name: values[order] for name, values in self._records(len(positions)).items()},
        }

    def _records(self, count: int) -> Columns:
        """Return the owner's fields for `count` compensators, so that they can be read again."""
        if self.study.existing is None:
            return {}
        return {
            name: np.append(values, np.array([None] * (count - len(values)), values.dtype))
            for name, values in vars(self.study.existing.records).items()
        }

    def _warn(self, limits: Limits, proposal: Proposal) -> None:
        model, network = self.solved.model, self.study.network
        if (by_pressure := limits.hopeless & (model.track.pipe.kind == BY_STRESS)).any():
            start, end = model.layout.segment_extents()
            lines = network.segments.line[by_pressure[model.track.length_at((start + end) / 2)]]
            pressure = Message(
                "No compensator can help {features}: the pressure alone takes the wall to its "
                "allowed stress. Lower the pressure, or use a stronger pipe.",
                features=network.lines.table.rows(np.unique(lines)),
            )
            warn(DANGER, "pressure", pressure)
        # Where there is no equilibrium, that finding says more, and a longer stroke is no cure.
        if len(unplaced := np.setdiff1d(proposal.unsolved, model.as_is.lost_at)):
            unsolved = Message(
                "No placement of compensators was found that makes the pipe hold near {places}. "
                "None is proposed there. Try a longer {stroke}.",
                places=model.places(unplaced),
                stroke=option("stroke"),
            )
            warn(OPEN, "no_placement", unsolved)
        if len(proposal.beyond_help):
            beyond = Message(
                "No compensator was found that saves the bends or tees near {places}, so none is "
                "proposed in that stretch. It takes longer bends, a thicker wall or a stronger "
                "fitting there.",
                places=model.places(proposal.beyond_help),
            )
            sentences = [beyond]
            pipe = self.study.pipe.take(model.layout.segment_at(proposal.beyond_help))
            if (pipe.loose_thrust_kn > pipe.friction_kn_m * pipe.lateral_grip_m).any():
                sentences.append(
                    Message(
                        "Ordinary compensators must keep away from them, since they let the "
                        "pressure's thrust loose. To try balanced ones, set balanced = true under "
                        "[compensators] in the pipe file."
                    )
                )
            warn(OPEN, "no_placement", *sentences)
        failing_years = limits.failures_as_is.year
        if (failing_years < self.solved.ground.years[0]).any():
            earlier = Message(
                "The pipe is overstressed, or a compensator passes its stroke, as early as {year}, "
                "before the years assessed. The proposed compensators allow for those years too.",
                year=failing_years.min(),
            )
            warn(DANGER, "earlier_overstress", earlier)

    @staticmethod
    def findings(figures: Figures) -> list[Finding]:
        summary = figures.summary
        if not summary["compensator_count"]:
            return []
        proposed = count_proposed(summary["compensator_count"], figures.first_year_needed())
        if left := summary["pipe"]["length_overstressed_after_m"]:
            effect = Message(
                "Compensators do not cure {length:distance}, where the stress still reaches "
                "{ratio:ratio} times the allowed.",
                length=left,
                ratio=summary["stress_ratio_after"],
            )
        else:
            effect = Message(
                "With all of them in place, the known stress stays within the allowed up to the "
                "end of {year}: it reaches {ratio:ratio} of it.",
                year=summary["years"][-1],
                ratio=summary["stress_ratio_after"],
            )
        sentences = [proposed, effect]
        if plan := summary.get("plan"):
            planned = sum(spot["count"] or 0 for spot in plan["spots"])
            sentences.append(
                Message("The cheapest plan uses {planned:,} of them.", planned=planned)
            )
        return [finding(NOTE, "compensators_proposed", *sentences)]
