"""Ends of the pipe whose kind decides the verdict, and ends of its data in moving ground."""

from dataclasses import replace

import numpy as np

from georisk._arrays import distance_to_nearest
from georisk._feedback import warn
from georisk._findings import OPEN, finding
from georisk._language import Message
from georisk._options.declaration import is_default
from georisk._pipe.defaults import under_usual_pressure
from georisk._pipe.part import Entries, Part
from georisk._pipe.pipe import Pipe
from georisk._pipe.solvers.solutions import Outcome
from georisk._pipeline.flaws import GAP, OVERSHOOT

_LABEL = Message("Trying capped ends")
_INSIDE = np.array([[-1e-4], [1e-4]])  # metres either side of a face
_SAY_WHICH = Message(
    'Say which they are in the pipe file: ends = "held" or ends = "capped". If the pipe really '
    "goes on, extend its line to still ground."
)


class Ends(Part):
    """Holds the pipe where its data ends. Dead ends of an unknown kind are tried as caps too."""

    def conclude(self, zone_of: np.ndarray) -> Entries:
        model = self.solved.model
        track, lacks_data = model.track, model.followed.lacks_data
        faces = np.flatnonzero(track.history.edges) + 1
        faces = faces[~np.isin(faces, track.route_faces) & track.in_middle_lap(track.faces[faces])]
        faces = faces[track.pipe.is_solved[track.length_at(track.faces[faces])]]
        is_of_data = lacks_data[faces - 1] | lacks_data[faces]
        of_data, of_laying = (
            np.sort(track.faces[faces[chosen]] + _INSIDE, axis=None)
            for chosen in (is_of_data, ~is_of_data)
        )
        if len(moving := of_data[self._is_moving(of_data)]):
            held = Message(
                "The strain data ends in moving ground at {places}. The pipe is taken to be held "
                "there, and its stress for some hundreds of metres may be higher or lower. Extend "
                "the data to still ground.",
                places=model.places(moving),
            )
            warn(OPEN, "ends_in_moving_ground", held)
        ends = np.append(model.plan.dead_ends(), of_laying)
        ends = ends[~self.study.file.given["ends"][model.layout.segment_at(ends)]]
        is_felt = self._is_moving(ends)
        is_settled = ~(is_felt & self._nearly_meet(ends))
        return self._try_caps(ends[(is_felt | self._is_near_fitting(ends)) & is_settled])

    def _nearly_meet(self, position: np.ndarray) -> np.ndarray:
        """Say which ends may be mere gaps in the drawing. `Drawing` asks about those first."""
        network = self.study.network
        misses = network.flaws.of(GAP, OVERSHOOT)
        if not misses or not is_default(self.study.snap):
            return np.zeros(len(position), dtype=bool)
        at_misses = network.segments.find(misses.line, misses.from_m)
        return self.solved.is_near(self.solved.model.layout.segment_at(position), at_misses, 0)

    def _is_moving(self, position: np.ndarray) -> np.ndarray:
        return self.solved.moves[self.solved.model.layout.segment_at(position)]

    def _is_near_fitting(self, position: np.ndarray) -> np.ndarray:
        """Say from which ends a cap's thrust could reach a bend, a tee or a compensator."""
        model = self.solved.model
        distance = distance_to_nearest(position, np.append(model.existing, self.solved.proposed))
        if frame := model.as_is.frame:
            distance = np.minimum(
                distance, frame.fittings.nearest(position, model.plan.member_at(position))[1]
            )
        return distance < self.study.pipe.slip_reach_m[model.layout.segment_at(position)]

    def _try_caps(self, ends: np.ndarray) -> Entries:
        """Tell of some `ends` if the pipe holds with them only one way."""
        solved = self.solved
        if not len(ends):
            return Entries()
        as_is, after = (solved.outcome(response) for response in (solved.model.as_is, solved.after))
        if after.holds and (doubt := self._against_caps(ends, after)):
            if len(solved.proposed):
                doubt.insert(
                    0, Message("The proposed compensators are for dead ends that are held.")
                )
            warn(OPEN, "ends_in_moving_ground", *doubt, _SAY_WHICH)
        elif not as_is.holds and self._reach_all_overstress(ends):
            capped = solved.tried(_LABEL, self._capped(self.study.pipe))
            if capped.holds:
                doubt = self._compared(ends, as_is, capped)
                return Entries(findings=[finding(OPEN, "holds_if_capped", *doubt, _SAY_WHICH)])
        return Entries()

    def _against_caps(self, ends: np.ndarray, held: Outcome) -> list[Message]:
        """Say how a pipe that holds would fail with caps, also at a pressure not given."""
        solved, pipe = self.solved, self.study.pipe
        capped = solved.tried(_LABEL, self._capped(pipe), after=True)
        if not capped.holds:
            return self._compared(ends, held, capped)
        if not (pressed := under_usual_pressure(self.study)):
            return []
        capped = solved.tried(_LABEL, self._capped(pressed), after=True)
        if capped.holds:
            return []
        if not (held := solved.tried(_LABEL, pressed, after=True)).holds:
            return []
        unknown = Message("That is at the highest usual pressure, since pressure_mpa is not given.")
        return [*self._compared(ends, held, capped), unknown]

    def _reach_all_overstress(self, ends: np.ndarray) -> bool:
        """Say whether caps could cure the pipe at all. That saves a solve of a large network."""
        model = self.solved.model
        over = np.flatnonzero(model.envelope(self.solved.known).ratio > 1)
        reach = 3 * self.study.pipe.slip_reach_m[over]
        return bool(self.solved.is_near(over, model.layout.segment_at(ends), reach).all())

    def _compared(self, ends: np.ndarray, held: Outcome, capped: Outcome) -> list[Message]:
        model = self.solved.model
        sentences = [
            Message(
                "The verdict depends on the dead ends at {places}. The stress ratio is "
                "{held:ratio} if they are held, and {capped:ratio} if they are capped and can "
                "slide.",
                places=model.places(ends),
                held=held.ratio or 0,
                capped=capped.ratio or 0,
            )
        ]
        if (distance_to_nearest(ends, model.plan.sockets.position) < 0.01).any():
            sentences.append(
                Message(
                    "Where socketed pipe goes on, the pipe is held only if it is anchored. "
                    "Otherwise it slides like a capped one, and the first joint takes that."
                )
            )
        if held.is_past_stroke or capped.is_past_stroke:
            sentences.append(
                Message(
                    "A compensator moves by up to {held:,.0f} mm if they are held, and by "
                    "{capped:,.0f} mm if they are capped.",
                    held=held.movement_mm,
                    capped=capped.movement_mm,
                )
            )
        if len(capped.lost_at):
            sentences.append(
                Message(
                    "With caps, the pipe finds no equilibrium near {places}.",
                    places=model.places(capped.lost_at),
                )
            )
        return sentences

    def _capped(self, pipe: Pipe) -> Pipe:
        return replace(pipe, capped=pipe.capped | ~self.study.file.given["ends"])
