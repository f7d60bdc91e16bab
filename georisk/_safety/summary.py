"""What a safety grading found, for a program and for an engineer."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypedDict

import numpy as np

from georisk._language import Message, Plural, Words, together, words_in
from georisk._result import Result
from georisk._safety.grading import GRADE_NAMES, PURE_SCORES, ranked
from georisk._text import aligned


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
        words = words_in(self._lang)
        header = [words("pulls it down most"), "", words("grade"), words("weight"), words("loss")]
        shares = " ".join(words.number(share, 3) for share in self.memberships)
        return "\n".join(
            [
                self.name,
                *map(words.say, grade_lines(self)),
                *self._finding_lines(),
                words("Memberships of grades 1 to 5: {shares}", shares=shares),
                *(["", *aligned([header, *weakest_cells(self, words)])] if self.weakest else []),
                *self._written(self.output, self.gpkg),
            ]
        )


def grade_lines(result: SafetyResult) -> Iterator[Message]:
    """State the grade, and whatever qualifies it."""
    grade = {"grade": result.grade, "name": GRADE_NAMES[result.grade - 1]}
    if result.pipeline_id is None:
        yield Message("The grade is {grade} ({name}), on a scale from 1 (worst) to 5.", **grade)
    else:
        yield Message(
            "The worst graded pipeline, {pipeline}, has grade {grade} ({name}), on a scale from 1 "
            "(worst) to 5.",
            pipeline=result.pipeline_id,
            **grade,
        )
    score = {"score": result.score, "grade": result.score_grade}
    yield together(
        Message("Its score is {score:.2f}, which also points to grade {grade}.", **score)
        if result.score_grade == result.grade
        else Message("Its score is {score:.2f}, which points instead to grade {grade}.", **score),
        Message(
            "Factors all graded 1 score {least:.2f}, and all graded 5 score {most:.2f}.",
            least=PURE_SCORES[0],
            most=PURE_SCORES[-1],
        ),
    )
    if result.near_tie:
        second = int(ranked(np.array(result.memberships))[1])
        yield Message(
            "Grade {grade} is nearly tied with grade {second} ({share:.3f} against {other:.3f}), "
            "so a small change could tip it.",
            grade=result.grade,
            second=second,
            share=result.memberships[result.grade - 1],
            other=result.memberships[second - 1],
        )
    if result.pipelines_by_grade is not None:
        counts = [
            Message("{count:,} with grade {grade}", count=n, grade=g)
            for g, n in enumerate(result.pipelines_by_grade, 1)
            if n
        ]
        yield Message(
            "Pipelines: {graded}; {ungraded:,} without a grade.",
            graded=counts,
            ungraded=result.pipelines_ungraded,
        )
    if account := result.refinement:
        cases = Plural("{count:,} assessed case", "{count:,} assessed cases", account["cases"])
        why = {"cases": cases, "reason": account["reason"]}
        if account["applied"]:
            yield Message("With {cases}, the weights were refined: {reason}.", **why)
        else:
            yield Message("With {cases}, the weights are kept as given: {reason}.", **why)
        if account["error_before"] is not None:
            yield Message(
                "Cross-validated error: {before:.3f} grades before, {after:.3f} with refined "
                "weights.",
                before=account["error_before"],
                after=account["error_after"],
            )


def weakest_cells(result: SafetyResult, words: Words) -> list[list[Any]]:
    """Format the factors that pull the grade down."""
    return [
        [
            row["name"],
            row["label"],
            row["grade"],
            words.number(row["share"], 3),
            words.number(row["loss"], 3),
        ]
        for row in result.weakest
    ]
