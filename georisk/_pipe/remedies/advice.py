"""The sentences that tell the owner of an overstressed pipe what to do."""

import numpy as np

from georisk._language import Message, Plural
from georisk._results.figures import Figures
from georisk._results.remedy_summary import plan_verdict, remedy_name


def what_to_do(figures: Figures) -> list[Message]:
    """Name the remedy that cures each kind of pipe, or say that none does."""
    joints, plastic = (_left_over(figures, cause) for cause in ("joint", "strain"))
    sentences = [] if figures.summary.get("at_most") else _for_steel(figures, joints + plastic)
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


def _for_steel(figures: Figures, others_m: float) -> list[Message]:
    """Advise what the maps draw. So many metres of other pipe stay overstressed in any case."""
    summary = figures.summary
    if plan := summary.get("plan"):
        chosen = [spot for spot in plan["spots"] if spot["remedy"]]
        begin = Message(
            "Begin before {year}, with: {names}.",
            year=min(spot["year_needed"] for spot in chosen),
            names=[*map(remedy_name, dict.fromkeys(spot["remedy"] for spot in chosen))],
        )
        return [plan_verdict(plan), begin]
    left = round(summary["pipe"]["length_overstressed_after_m"] - others_m, 1)
    if summary["compensator_count"] and left <= 0:
        fit = Plural(
            "Fit the proposed compensator by {year}.",
            "Fit the {count:,} proposed compensators, the first by {year}.",
            count=summary["compensator_count"],
            year=figures.first_year_needed(),
        )
        return [fit]
    if names := [remedy_name(row["name"]) for row in summary.get("remedies", ()) if row["holds"]]:
        return [
            Message("No compensators were found that cure it, but this does: {names}.", names=names)
        ]
    if left <= 0 and others_m:
        return []
    none = Message(
        "No compensators were found that cure {length:distance}: use a stronger pipe there.",
        length=left or summary["length_overstressed_m"],
    )
    return [none]


def _left_over(figures: Figures, cause: str) -> float:
    """Return the metres that one `cause` overstresses, with the proposed compensators."""
    segments = figures.layers["segments"]
    if "governed_by" not in segments.column_names:  # an older result
        return 0.0
    own = np.array(segments["governed_by"].to_pylist()) == cause
    length = figures.column("segments", "to_m") - figures.column("segments", "from_m")
    return float(length[own & (figures.column("segments", "stress_ratio_after") > 1)].sum())
