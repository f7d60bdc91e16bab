"""Ends of the pipe, or of its data, that the solver holds while the ground there moves."""

import numpy as np

from georisk._feedback import warn
from georisk._findings import OPEN
from georisk._language import Message
from georisk._pipe.part import Entries, Part


class Ends(Part):
    """Names the ends near which the stress is uncertain."""

    def conclude(self, zone_of: np.ndarray) -> Entries:
        ends = self.solved.bar.moving_ends()
        if len(ends):
            held = Message(
                "The pipe or its strain data ends in moving ground at {places}. The pipe is taken "
                "to be held there. If it really goes on, its stress for some hundreds of metres "
                "may be higher or lower: extend the route and the data to still ground.",
                places=self.solved.bar.places(ends),
            )
            warn(OPEN, "ends_in_moving_ground", held)
        return Entries()
