"""What a safety grading found, for a program and for an engineer."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypedDict

import numpy as np

from georisk._result import Result
from georisk._safety.grading import GRADE_NAMES, PURE_SCORES, ranked
from georisk._text import aligned, counted, written


class Graded(TypedDict):
    """A factor, whose `share` is its weight in the whole."""

    name: str
    label: str
    grade: int
    score: float
    share: float


class Factor(Graded):
    """A factor in the hierarchy, whose `weight` is that in its group."""

    level: int
    weight: float
    memberships: list[float]


class WeakFactor(Graded):
    """A basic factor, whose `loss` is the score that would be gained with it at 5."""

    loss: float


class Refinement(TypedDict):
    """An attempt to refine the weights. The errors are None if no network was trained."""

    cases: int
    applied: bool
    error_before: float | None
    error_after: float | None
    network_weights: dict[str, float] | None
    reason: str


@dataclass(frozen=True, kw_only=True)
class SafetyResult(Result):
    """The findings of `georisk.safety`. With a layer, they are those of its worst pipeline."""

    name: str
    #: From 1 (worst) to 5.
    grade: int
    #: The mean of the grades 1 to 5, weighted by membership. No better factor ever lowers it.
    score: float
    #: The grade that the score points to.
    score_grade: int
    memberships: list[float]
    near_tie: bool
    #: From the top down.
    factors: list[Factor]
    #: The basic factors that pull the grade down most.
    weakest: list[WeakFactor]
    #: None without assessed cases.
    refinement: Refinement | None
    pipeline_id: str | None
    #: How many pipelines have each grade, from 1 to 5, and how many have none.
    pipelines_by_grade: list[int] | None
    pipelines_ungraded: int | None
    output: Path | None
    gpkg: Path | None

    def __str__(self) -> str:
        table = [["pulls it down most", "", "grade", "weight", "loss"], *weakest_cells(self)]
        return "\n".join(
            [
                self.name,
                *grade_lines(self),
                *self._finding_lines(),
                "Memberships of grades 1 to 5: " + " ".join(f"{m:.3f}" for m in self.memberships),
                *(["", *aligned(table)] if self.weakest else []),
                *written(self.output, self.gpkg),
            ]
        )


def grade_lines(result: SafetyResult) -> list[str]:
    """State the grade, and whatever qualifies it."""
    subject = (
        "The grade is"
        if result.pipeline_id is None
        else f"The worst graded pipeline, {result.pipeline_id}, has grade"
    )
    lines = [
        f"{subject} {result.grade} ({GRADE_NAMES[result.grade - 1]}), on a "
        "scale from 1 (worst) to 5.",
        f"Its score is {result.score:.2f}, which "
        f"{'also points' if result.score_grade == result.grade else 'points instead'} to grade "
        f"{result.score_grade}. Factors all graded 1 score {PURE_SCORES[0]:.2f}, and all graded 5 "
        f"score {PURE_SCORES[-1]:.2f}.",
    ]
    if result.near_tie:
        second = int(ranked(np.array(result.memberships))[1])
        lines.append(
            f"Grade {result.grade} is nearly tied with grade {second} "
            f"({result.memberships[result.grade - 1]:.3f} against "
            f"{result.memberships[second - 1]:.3f}), so a small change could tip it."
        )
    if result.pipelines_by_grade is not None:
        counts = ", ".join(
            f"{n:,} with grade {g}" for g, n in enumerate(result.pipelines_by_grade, 1) if n
        )
        lines.append(f"Pipelines: {counts}; {result.pipelines_ungraded:,} without a grade.")
    if account := result.refinement:
        verb = "were refined" if account["applied"] else "are kept as given"
        lines.append(
            f"With {counted(account['cases'], 'assessed case')}, the weights "
            f"{verb}: {account['reason']}."
        )
        if account["error_before"] is not None:
            lines.append(
                f"Cross-validated error: {account['error_before']:.3f} grades before, "
                f"{account['error_after']:.3f} with refined weights."
            )
    return lines


def weakest_cells(result: SafetyResult) -> list[list[Any]]:
    """Format the factors that pull the grade down."""
    return [
        [row["name"], row["label"], row["grade"], f"{row['share']:.3f}", f"{row['loss']:.3f}"]
        for row in result.weakest
    ]
