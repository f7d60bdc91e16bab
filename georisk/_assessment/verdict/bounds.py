"""Saying that the figures of a result from a forecast map are upper bounds."""

from dataclasses import replace

from georisk._findings import DANGER, NOTE, OPEN, Finding, finding
from georisk._language import Message

_AT_MOST = Message("By the forecast map, at most:")
_AS_IT_IS = ("cannot_go_over", "strain_margin")


def as_bounds(measured: list[Finding], unbounded_m: float) -> list[Finding]:
    """Mark the findings that give strains, risks and ratios, and add what that means."""
    marked = [
        item if item.code in _AS_IT_IS else replace(item, sentences=(_AT_MOST, *item.sentences))
        for item in measured
    ]
    meaning = [
        Message(
            "A forecast map gives bounds: ground takes the upper value of its band. So strains, "
            "risks and lengths are “at most”, and the margin is “at least”. The map has no "
            "direction, so axial strain is unknown, and no compensators are placed."
        )
    ]
    if any(item.level == DANGER for item in measured):
        meaning.append(Message("The mine's plan or its grids would show how much is really so."))
    marked.append(finding(NOTE, "bounds_from_map", *meaning))
    if unbounded_m:
        unbounded = Message(
            "{length:distance} lies in category V or over 9 mm/m, where the map gives no upper "
            "bound. It is scored as just over 9 mm/m, so its figures are not “at most”. Ask the "
            "mine for the strain there.",
            length=unbounded_m,
        )
        marked.append(finding(OPEN, "no_upper_bound", unbounded))
    return marked
