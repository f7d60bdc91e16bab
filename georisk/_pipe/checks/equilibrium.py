"""Places where the soil cannot hold the pipe."""

import numpy as np

from georisk._feedback import warn
from georisk._findings import OPEN
from georisk._language import Message
from georisk._pipe.part import Entries, Part


class Equilibrium(Part):
    """Names the places near which the pipe has no stress to show."""

    def conclude(self, zone_of: np.ndarray) -> Entries:
        model = self.solved.model
        if (frame := model.as_is.frame) and len(frame.lost_at):
            lost = Message(
                "The pipe finds no equilibrium near {places}, first in {year}. It may buckle "
                "sideways there, or the pressure may push it out of a compensator. Its stress is "
                "unknown from then on, not low. Have the place checked by a designer: an anchor, a "
                "longer bend or a balanced compensator may hold it.",
                places=model.places(frame.lost_at),
                year=model.track.history.year[frame.lost_in.min()],
            )
            warn(OPEN, "no_equilibrium", lost)
        return Entries()
