"""Flaws of the drawn lines that would change the pipe's stress."""

import numpy as np

from georisk._feedback import option, warn
from georisk._findings import NOTE, OPEN, finding
from georisk._language import Message
from georisk._options.declaration import is_default
from georisk._pipe.part import Entries, Part
from georisk._pipeline.junctions import near_misses

_NEAR_MISS_M = 1.0
_FELT_M = 50  # from pipe that moves


class Drawing(Part):
    """Names ends that nearly meet, lines that repeat each other, and bends taken as noise."""

    def conclude(self, zone_of: np.ndarray) -> Entries:
        model, findings = self.solved.model, []
        if len(repeated := self._where_it_moves(model.plan.repeats())):
            twice = Message(
                "Two lines lie on top of each other from {places}. They are solved as two pipes "
                "that share the load, so the stress there may be too low. Remove the copy.",
                places=model.places(repeated),
            )
            warn(OPEN, "repeated_lines", twice)
        self._warn_of_near_misses()
        if len(wobbles := self._where_it_moves(model.plan.wobbles)):
            dropped = Message(
                "The line wavers by under 1 m near {places}. That is taken as noise of the "
                "drawing, and not as bends. If they are real, draw the pipe beside them as "
                "straight lines.",
                places=model.places(wobbles),
            )
            findings.append(finding(NOTE, "taken_as_noise", dropped))
        return Entries(findings=findings)

    def _warn_of_near_misses(self) -> None:
        model, network, snap = self.solved.model, self.study.network, self.study.snap
        if snap is None:
            return
        route, chainage, gap = near_misses(
            network.segments, network.routes, self.study.junctions, _NEAR_MISS_M
        )
        position = model.layout.position_inside(route, chainage)
        if not len(felt := self._where_it_moves(position)):
            return
        apart = Message(
            "A line ends up to {gap:.2f} m from another pipe at {places}, and is not joined to it. "
            "A bend or a tee there could be stressed several times as much.",
            gap=gap[np.isin(position, felt)].max(),
            places=model.places(felt),
        )
        if not is_default(snap):  # the user has said what is joined
            warn(NOTE, "ends_nearly_meet", apart)
            return
        settle = Message(
            "If they are joined, mend the lines or raise {snap}. If not, say so with a value of "
            "your own, such as {given}.",
            snap=option("snap"),
            given=option("snap", 0.09),  # a dialog does not pass the default on
        )
        warn(OPEN, "ends_nearly_meet", apart, settle)

    def _where_it_moves(self, position: np.ndarray) -> np.ndarray:
        """Keep the positions near which any pipe, or the ground along it, strains."""
        if not len(position):
            return position
        return position[
            self.solved.is_near(
                self.solved.model.layout.segment_at(position),
                np.flatnonzero(self.solved.moves),
                _FELT_M,
            )
        ]
