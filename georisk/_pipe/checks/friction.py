"""The soil's friction, the least known input: its range, or else half and twice its value."""

import math

import numpy as np

from georisk._findings import NOTE, OPEN, Finding, finding
from georisk._language import Message
from georisk._pipe.part import Entries, Part
from georisk._pipe.pipe import BY_STRESS
from georisk._pipe.solvers.solutions import Outcome
from georisk._results.figures import Figures

_LABEL, _FACTORS = Message("Trying other friction"), (0.5, 2)
_MEASURE = Message("Give the friction as friction_kpa, a value or a range, or as friction_kn_m.")
#: After the German rule for gas lines on mining ground, TRGL 192 (1985), section 3.1.2.
_EXPERIENCE = Message(
    "Experience on mining ground gives 7.5 to 15 kPa for polyethylene coating, and 15 to 30 for "
    "bitumen."
)
_LEAST_EXPERIENCED_KPA = 7.5


class Friction(Part):
    """Tries the pipe as it is, and with the proposed compensators."""

    def conclude(self, zone_of: np.ndarray) -> Entries:
        solved, pipe = self.solved, self.study.pipe
        by_range: list[float | None] = [None, None]
        if pipe.has_range.any():
            by_range = [solved.outcome(one).ratio for one in solved.model.as_is.at_each_friction()]
        as_is = after = [Outcome(None, 0.0, False, np.zeros(0))] * 2
        if (is_tried := pipe.is_solved & ~pipe.has_range).any():
            pipes = [pipe.with_friction(np.where(is_tried, factor, 1)) for factor in _FACTORS]
            as_is = after = [solved.tried(_LABEL, one) for one in pipes]
            if len(solved.proposed):
                after = [solved.tried(_LABEL, one, after=True) for one in pipes]
        doubts, is_stated = [], bool(self.study.file.given["friction"].all())
        lost_at = np.concatenate([outcome.lost_at for outcome in after])
        if len(lost_at) and solved.outcome(solved.after).holds:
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
                "past_stroke_other_friction": any(outcome.is_past_stroke for outcome in after),
                "stress_ratio_low_friction": by_range[1],
                "stress_ratio_high_friction": by_range[0],
            },
            findings=_findings(doubts, is_stated) + self._compared(),
        )

    def _compared(self) -> list[Finding]:
        """Set the formula's friction on steel beside the experience of mining ground."""
        by_formula = ~self.study.file.given["friction"] & (self.study.pipe.kind == BY_STRESS)
        if not by_formula.any():
            return []
        pipe = self.study.pipe.take(by_formula)
        kpa = (pipe.friction_kn_m / (np.pi * pipe.diameter_mm / 1000)).round(2)
        if kpa.min() == kpa.max():
            given = Message("The formula gives a friction of {kpa:.2f} kPa.", kpa=kpa.min())
        else:
            given = Message(
                "The formula gives a friction of {low:.2f} to {high:.2f} kPa.",
                low=kpa.min(),
                high=kpa.max(),
            )
        sentences = [given, _EXPERIENCE]
        if kpa.min() < _LEAST_EXPERIENCED_KPA:
            sentences.append(
                Message(
                    "That is more, so the stress may be higher than shown. To check it, give "
                    "friction_kpa = [7.5, 15] under [soil]."
                )
            )
        return [finding(NOTE, "friction_from_formula", *sentences)]

    @staticmethod
    def findings(figures: Figures) -> list[Finding]:
        if not (doubts := _doubts(figures)):
            return []
        facts = figures.facts["pipe"]
        if "assumed" not in facts:  # an older result
            return _findings(doubts, "friction_kn_m" in facts["values"]["soil"])
        return _findings(doubts, "friction" not in facts["assumed"])


def _findings(doubts: list[Message], is_stated: bool) -> list[Finding]:
    if not doubts:
        return []
    # A friction that the user states is an input. One from the formula is our assumption.
    if is_stated:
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
    of_older_result = pipe["movement_other_friction_mm"] > pipe["stroke_mm"]
    if pipe.get("past_stroke_other_friction", of_older_result):
        doubts.append(
            Message(
                "At half or twice the soil's friction, a compensator moves by up to {movement:,} "
                "mm, which is past its stroke.",
                movement=math.ceil(pipe["movement_other_friction_mm"]),
            )
        )
    return doubts
