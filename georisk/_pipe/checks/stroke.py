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
        existing, stroke, model = self.study.existing, self.study.stroke_mm, self.solved.model
        movement, findings = model.as_is.movement, []
        strokes = model.gauges.strokes(len(movement), stroke)
        past, is_common = movement > strokes, (strokes == stroke).all()
        if existing and past.any():
            worst = (movement / strokes).argmax()
            which = Plural(
                "{compensators}: the compensator moves by up to {movement:,.1f} mm, past its "
                "stroke of {stroke:g} mm. Reset it before {year}, or fit one with a longer stroke, "
                "or more of them.",
                "{compensators}: these pass their strokes, and the worst moves by up to "
                "{movement:,.1f} mm against {stroke:g} mm. Reset them before {year}, or fit ones "
                "with a longer stroke, or more of them.",
                count=int(past.sum()),
                compensators=existing.named(past),
                movement=movement[worst],
                stroke=strokes[worst],
                year=model.years_past(model.as_is.extremes, strokes)[past].min(),
            )
            counted = [count_past_stroke(int(past.sum()), stroke)] if is_common else []
            warn(DANGER, "past_stroke", *counted, which)
        elif existing and not len(model.as_is.lost_at):
            left = Message(
                "The least stroke that is left is {left:,.0f} mm.", left=(strokes - movement).min()
            )
            within = _within(len(movement), stroke) if is_common else _within_own(len(movement))
            sentences = [within, left]
            if (~np.isnan(model.gauges.position_mm) & ~model.gauges.is_late).any():
                sentences.append(Message("The time before a measured position is not judged."))
            findings.append(finding(NOTE, "within_stroke", *sentences))
        return Entries(
            pipe={
                "stroke_mm": float(stroke),
                "existing_count": len(movement),
                "existing_over_stroke": int(past.sum()),
            },
            findings=findings,
        )

    @staticmethod
    def findings(figures: Figures) -> list[Finding]:
        pipe = figures.summary["pipe"]
        is_older = "remedies" not in figures.summary
        if not is_older or pipe["existing_over_stroke"] or not pipe["existing_count"]:
            return []
        return [finding(NOTE, "within_stroke", _within(pipe["existing_count"], pipe["stroke_mm"]))]


def _within(count: int, stroke_mm: float) -> Message:
    return Plural(
        "The stress is that with {count:,} existing compensator, which stays within its "
        "stroke of {stroke:g} mm.",
        "The stress is that with {count:,} existing compensators, which stay within their "
        "stroke of {stroke:g} mm.",
        count=count,
        stroke=stroke_mm,
    )


def _within_own(count: int) -> Message:
    return Plural(
        "The stress is that with {count:,} existing compensator, which stays within its stroke.",
        "The stress is that with {count:,} existing compensators, which stay within their strokes.",
        count=count,
    )


def count_past_stroke(count: int, stroke_mm: float) -> Message:
    """Say how many compensators pass their stroke."""
    return Plural(
        "{count:,} existing compensator passes its stroke of {stroke:g} mm.",
        "{count:,} existing compensators pass their stroke of {stroke:g} mm.",
        count=count,
        stroke=stroke_mm,
    )
