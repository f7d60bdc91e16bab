"""Flaws of the drawn lines that would change the pipe's stress."""

import numpy as np

from georisk._arrays import spread
from georisk._feedback import option, warn
from georisk._findings import NOTE, OPEN, finding
from georisk._language import Message
from georisk._options.declaration import is_default
from georisk._pipe.part import Entries, Part
from georisk._pipeline.flaws import GAP, OVERLAP, OVERSHOOT, Flaws, say_near_misses, say_overlaps


class Drawing(Part):
    """Judges ends that nearly meet and lines that overlap, and names bends taken as noise."""

    def conclude(self, zone_of: np.ndarray) -> Entries:
        model, findings = self.solved.model, []
        flaws = self.study.network.flaws
        if overlaps := flaws.of(OVERLAP):
            self._warn_of_overlaps(overlaps)
        if misses := flaws.of(GAP, OVERSHOOT):
            self._warn_of_near_misses(misses)
        if len(wobbles := self._where_it_moves(model.plan.wobbles)):
            dropped = Message(
                "The line wavers by under 1 m near {places}. That is taken as noise of the "
                "drawing, and not as bends. If they are real, draw the pipe beside them as "
                "straight lines.",
                places=model.places(wobbles),
            )
            findings.append(finding(NOTE, "taken_as_noise", dropped))
        return Entries(findings=findings)

    def _warn_of_overlaps(self, overlaps: Flaws) -> None:
        counted = say_overlaps(overlaps, self.study.network.lines.table)
        # Lines that are not joined share no load.
        if self.study.snap is None or not (places := self._felt_places(overlaps)):
            warn(NOTE, "repeated_lines", counted)
            return
        twice = Message(
            "Near moving ground, from {places}, they are solved as pipes that are tied together, "
            "so the stress there may be wrong. Remove what is a copy. If they are different pipes, "
            "draw them apart or assess them separately.",
            places=places,
        )
        warn(OPEN, "repeated_lines", counted, twice)

    def _warn_of_near_misses(self, misses: Flaws) -> None:
        counted, remedy = say_near_misses(misses, self.study.network.safe_snap)
        if not (places := self._felt_places(misses)):
            warn(NOTE, "ends_nearly_meet", counted, remedy)
            return
        apart = Message(
            "Near moving ground, at {places}, a joined pipe could be stressed several times as "
            "much. Settle this before any other finding on dead ends.",
            places=places,
        )
        if not is_default(self.study.snap):  # the user has said what is joined
            warn(NOTE, "ends_nearly_meet", counted, apart, remedy)
            return
        settle = Message(
            "If not, say so with a value of your own, such as {given}.",
            given=option("snap", 0.09),  # a dialog does not pass the default on
        )
        warn(OPEN, "ends_nearly_meet", counted, apart, remedy, settle)

    def _felt_places(self, flaws: Flaws) -> list[Message]:
        """Name the first place of each flaw at which it is near moving ground, if it has one."""
        model, network = self.solved.model, self.study.network
        segments, routes = network.segments, network.routes
        first, last = (segments.find(flaws.line, at) for at in (flaws.from_m, flaws.to_m))
        flaw, step = spread(last - first + 1)
        segment = first[flaw] + step
        is_felt = self.solved.is_felt(segment)
        flaw, earliest = np.unique(flaw[is_felt], return_index=True)
        segment = segment[is_felt][earliest]
        inside = np.maximum(flaws.from_m[flaw] - segments.from_m[segment], 0)
        chainage = np.where(
            routes.backward[segment], routes.to_m[segment] - inside, routes.from_m[segment] + inside
        )
        return model.places(model.layout.position_inside(routes.route[segment], chainage))

    def _where_it_moves(self, position: np.ndarray) -> np.ndarray:
        """Keep the positions near which any pipe, or the ground along it, strains."""
        if not len(position):
            return position
        return position[self.solved.is_felt(self.solved.model.layout.segment_at(position))]
