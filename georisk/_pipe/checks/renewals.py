"""The pipe that lay where a piece was renewed. It has no rows, but it may have failed."""

import numpy as np

from georisk._feedback import warn
from georisk._findings import OPEN
from georisk._language import Message
from georisk._pipe.part import Entries, Part


class Renewals(Part):
    """Tells of an overstress in the years assessed, before a piece's date of laying."""

    def conclude(self, zone_of: np.ndarray) -> Entries:
        model = self.solved.model
        if not (frame := model.as_is.frame):
            return Entries()
        ratio = np.where(model.row_year > 0, frame.replaced_ratio, 0)
        period = ratio.argmax()
        if ratio[period] <= 1:
            return Entries()
        before = Message(
            "The pipe at {places} is laid later than the pipe on both sides, and so is taken as a "
            "renewal. A pipe like it that lies there before reaches {ratio:ratio} times the "
            "allowed stress in {year}. If the renewal is only planned, give the date of the "
            "present pipe; if it is done, assess the years after it.",
            places=model.places(frame.replaced_at[[period]]),
            ratio=ratio[period],
            year=model.row_year[period],
        )
        warn(OPEN, "overstressed_before_renewal", before)
        return Entries()
