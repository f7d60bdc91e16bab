"""The sentences that tell the owner of an overstressed pipe what to do."""

import numpy as np

from georisk._language import Message, Plural
from georisk._results.figures import Figures
from georisk._results.remedy_summary import Plan, plan_verdict, remedy_name


def what_to_do(figures: Figures) -> list[Message]:
    """Name the remedy that cures each kind of pipe, or say that none does."""
    summary, pipe = figures.summary, figures.summary["pipe"]
    joints, plastic = (_left_over(figures, cause) for cause in ("joint", "strain"))
    left = round(pipe["length_overstressed_after_m"] - joints - plastic, 1)
    sentences: list[Message] = []
    plan, holding = summary.get("plan"), [r for r in summary.get("remedies", ()) if r["holds"]]
    if plan and plan["holds"]:
        return [plan_verdict(plan), _do_plan(plan)]
    if holding and (left > 0 or not summary["compensator_count"]):
        names = [remedy_name(row["name"]) for row in holding]
        return [
            Message("No compensators were found that cure it, but this does: {names}.", names=names)
        ]
    if summary["compensator_count"] and left <= 0:
        sentences.append(
            Plural(
                "Fit the proposed compensator by {year}.",
                "Fit the {count:,} proposed compensators, the first by {year}.",
                count=summary["compensator_count"],
                year=figures.first_year_needed(),
            )
        )
    elif left > 0 or not joints + plastic:
        sentences.append(
            Message(
                "No compensators were found that cure {length:distance}: use a stronger pipe "
                "there.",
                length=left or summary["length_overstressed_m"],
            )
        )
    if joints:
        sentences.append(
            Message(
                "{length:distance} needs joints with more travel, or another kind of pipe.",
                length=joints,
            )
        )
    if plastic:
        sentences.append(
            Message("{length:distance} needs a pipe that allows more strain.", length=plastic)
        )
    return sentences


def _do_plan(plan: Plan) -> Message:
    names = dict.fromkeys(spot["remedy"] for spot in plan["spots"] if spot["remedy"])
    return Message(
        "Begin before {year}, with: {names}.",
        year=min(spot["year_needed"] for spot in plan["spots"] if spot["year_needed"]),
        names=[*map(remedy_name, names)],
    )


def _left_over(figures: Figures, cause: str) -> float:
    """Return the metres that one `cause` overstresses, with the proposed compensators."""
    segments = figures.layers["segments"]
    if "governed_by" not in segments.column_names:  # an older result
        return 0.0
    own = np.array(segments["governed_by"].to_pylist()) == cause
    length = figures.column("segments", "to_m") - figures.column("segments", "from_m")
    return float(length[own & (figures.column("segments", "stress_ratio_after") > 1)].sum())
