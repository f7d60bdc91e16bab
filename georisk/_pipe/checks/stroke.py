"""The movement of the existing compensators, against their stroke."""

import numpy as np

from georisk._feedback import warn
from georisk._findings import DANGER, NOTE, Finding, finding
from georisk._language import Message, Plural
from georisk._pipe.part import Entries, Part
from georisk._results.figures import Figures


class Stroke(Part):
    """Names the compensators that open or close too far."""

    def conclude(self, zone_of: np.ndarray) -> Entries:
        existing, stroke = self.study.existing, self.study.stroke_mm
        movement = self.solved.model.as_is.movement
        past = movement > stroke
        if existing and past.any():
            which = Message(
                "{compensators}: the compensator moves by up to {movement:,.1f} mm, past its "
                "stroke of {stroke:g} mm. Fit one with a longer stroke, or more of them.",
                compensators=existing.named(past),
                movement=movement.max(),
                stroke=stroke,
            )
            warn(DANGER, "past_stroke", count_past_stroke(int(past.sum()), stroke), which)
        return Entries(
            pipe={
                "stroke_mm": float(stroke),
                "existing_count": len(movement),
                "existing_over_stroke": int(past.sum()),
            }
        )

    @staticmethod
    def findings(figures: Figures) -> list[Finding]:
        pipe = figures.summary["pipe"]
        if (
            pipe["existing_over_stroke"]
            or not pipe["existing_count"]
            or "no_equilibrium" in pipe["caveats"]
        ):
            return []
        within = Plural(
            "The stress is that with {count:,} existing compensator, which stays within its "
            "stroke of {stroke:g} mm.",
            "The stress is that with {count:,} existing compensators, which stay within their "
            "stroke of {stroke:g} mm.",
            count=pipe["existing_count"],
            stroke=pipe["stroke_mm"],
        )
        return [finding(NOTE, "within_stroke", within)]


def count_past_stroke(count: int, stroke_mm: float) -> Message:
    """Say how many compensators pass their stroke."""
    return Plural(
        "{count:,} existing compensator passes its stroke of {stroke:g} mm.",
        "{count:,} existing compensators pass their stroke of {stroke:g} mm.",
        count=count,
        stroke=stroke_mm,
    )
