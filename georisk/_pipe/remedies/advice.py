"""The one sentence that tells the owner of an overstressed pipe what to do."""

from georisk._language import Message, Plural
from georisk._results.figures import Figures


def what_to_do(figures: Figures) -> Message:
    """Name the remedy that cures the pipe, or say that none does."""
    summary = figures.summary
    left = summary["pipe"]["length_overstressed_after_m"]
    if left or not summary["compensator_count"]:
        return Message(
            "No compensators were found that cure {length:distance}: use a stronger pipe there.",
            length=left or summary["length_overstressed_m"],
        )
    return Plural(
        "Fit the proposed compensator by {year}.",
        "Fit the {count:,} proposed compensators, the first by {year}.",
        count=summary["compensator_count"],
        year=figures.first_year_needed(),
    )
