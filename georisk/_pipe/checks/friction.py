"""Whether the answer stands with half or twice the soil's friction, the least known input."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from georisk._findings import NOTE, OPEN, Finding, finding
from georisk._language import Message
from georisk._pipe.part import Entries, Part
from georisk._results.figures import Figures

_LABEL, _FACTORS = "Trying other friction", (0.5, 2)
_MEASURE = Message("Have the friction measured, and give it as friction_kn_m.")


class Friction(Part):
    """Tries the pipe as it is, and with the proposed compensators."""

    def conclude(self, zone_of: np.ndarray) -> Entries:
        solved = self.solved
        pipes = [self.study.pipe.with_friction(factor) for factor in _FACTORS]
        as_is = after = [solved.tried(_LABEL, pipe) for pipe in pipes]
        if len(solved.proposed):
            after = [solved.tried(_LABEL, pipe, after=True) for pipe in pipes]
        doubts = []
        lost_at = np.concatenate([outcome.lost_at for outcome in after])
        if len(lost_at) and solved.outcome(solved.after).holds(self.study.stroke_mm):
            doubts.append(
                Message(
                    "At half or twice the soil's friction, the pipe finds no equilibrium "
                    "near {places}.",
                    places=solved.model.places(lost_at),
                )
            )
        return Entries(
            pipe={
                "stress_ratio_half_friction": as_is[0].ratio,
                "stress_ratio_double_friction": as_is[1].ratio,
                "stress_ratio_after_half_friction": after[0].ratio,
                "stress_ratio_after_double_friction": after[1].ratio,
                "movement_other_friction_mm": max(outcome.movement_mm for outcome in after),
            },
            findings=_findings(doubts, self.study.written),
        )

    @staticmethod
    def findings(figures: Figures) -> list[Finding]:
        doubts = _doubts(figures)
        return _findings(doubts, figures.facts["pipe"]["values"]) if doubts else []


def _findings(doubts: list[Message], written: Mapping[str, Any]) -> list[Finding]:
    if not doubts:
        return []
    # A friction that the user states is an input. One from the formula is our assumption.
    if "friction_kn_m" in written["soil"]:
        return [finding(NOTE, "depends_on_friction", *doubts)]
    return [finding(OPEN, "depends_on_friction", *doubts, _MEASURE)]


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
