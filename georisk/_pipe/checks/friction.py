"""Whether the answer stands with half or twice the soil's friction, the least known input."""

import math

import numpy as np

from georisk._findings import NOTE, OPEN, Finding, finding
from georisk._language import Message
from georisk._pipe.part import Entries, Part
from georisk._results.figures import Figures


class Friction(Part):
    """Tries the pipe as it is. A remedy does the same for the pipe after it."""

    def conclude(self, zone_of: np.ndarray) -> Entries:
        bar, known = self.solved.bar, self.solved.known
        return Entries(
            pipe={
                "stress_ratio_half_friction": bar.with_friction(known, 0.5, np.zeros(0)).ratio,
                "stress_ratio_double_friction": bar.with_friction(known, 2, np.zeros(0)).ratio,
            }
        )

    @staticmethod
    def findings(figures: Figures) -> list[Finding]:
        doubts = _doubts(figures)
        if not doubts:
            return []
        # A friction that the user states is an input. One from the formula is our assumption.
        if "friction_kn_m" in figures.facts["pipe"]["values"]["soil"]:
            return [finding(NOTE, "depends_on_friction", *doubts)]
        measure = Message("Have the friction measured, and give it as friction_kn_m.")
        return [finding(OPEN, "depends_on_friction", *doubts, measure)]


def _doubts(figures: Figures) -> list[Message]:
    summary, pipe = figures.summary, figures.summary["pipe"]
    doubts = []
    ratio = max(
        pipe["stress_ratio_after_half_friction"] or 0,
        pipe["stress_ratio_after_double_friction"] or 0,
    )
    holds_only_as_given = ratio > 1 >= (summary["stress_ratio_after"] or 0)
    if holds_only_as_given and summary["compensator_count"]:
        doubts.append(
            Message(
                "With the proposed compensators, the pipe holds only if the soil's friction is "
                "about right: at half or twice it, the stress reaches up to {ratio:ratio} times "
                "the allowed.",
                ratio=ratio,
            )
        )
    elif holds_only_as_given:
        doubts.append(
            Message(
                "The pipe holds only if the soil's friction is about right: at half or twice it, "
                "the stress reaches up to {ratio:ratio} times the allowed.",
                ratio=ratio,
            )
        )
    if pipe["movement_other_friction_mm"] > pipe["stroke_mm"]:
        doubts.append(
            Message(
                "At half or twice the soil's friction, a compensator moves by up to {movement:,} "
                "mm, which is past its stroke.",
                movement=math.ceil(pipe["movement_other_friction_mm"]),
            )
        )
    return doubts
