"""The findings about the pipe's own stress, and their words."""

import math
from typing import TYPE_CHECKING, TypedDict

from georisk._text import counted, distance

if TYPE_CHECKING:
    from georisk._assessment.summary import AssessResult


class PipeFindings(TypedDict):
    """More about the pipe. Unless a key says "after", it is about the pipe as it is."""

    #: No ratio is over 1, no compensator passes its stroke, and there is no caveat or warning.
    holds: bool
    peak_year: int | None
    peak_pipeline_id: str | None
    peak_chainage_m: float | None
    first_year_overstressed: int | None
    length_overstressed_after_m: float
    #: Overstressed, and in no hazard zone.
    length_outside_zones_m: float
    #: With an unknown stress in some or all years.
    length_unknown_m: float
    stress_ratio_half_friction: float | None
    stress_ratio_double_friction: float | None
    stress_ratio_after_half_friction: float | None
    stress_ratio_after_double_friction: float | None
    #: The most that any compensator moves at half or twice the friction, with all in place.
    movement_other_friction_mm: float
    stroke_mm: float
    existing_count: int
    existing_over_stroke: int
    #: The strain is known only at its files' epochs, and a wave between two of them is missed.
    from_snapshots: bool
    #: Any of pressure, no_placement, ends_in_moving_ground, missing_strain, earlier_overstress
    #: and elastic.
    caveats: list[str]


def ratio_text(ratio: float | None) -> str:
    """Write a stress ratio with two decimals, so that one over 1 never reads as 1.00."""
    if ratio is None:
        return "unknown"
    return f"{math.ceil(ratio * 100) / 100 if 1 < ratio < 1.01 else ratio:.2f}"


def finding(result: "AssessResult", pipe: PipeFindings) -> list[str]:
    """Say whether the pipe holds."""
    if result.stress_ratio_max is None:
        return ["The pipe's stress is unknown."]
    peak = f"stress ratio up to {ratio_text(result.stress_ratio_max)}"
    if result.length_overstressed_m:
        outside = pipe["length_outside_zones_m"]
        lines = [
            f"{distance(result.length_overstressed_m)} of pipe is overstressed, first in "
            f"{pipe['first_year_overstressed']} ({peak})."
            + (f" {distance(outside)} of it is in no hazard zone." if outside else "")
        ]
    elif pipe["holds"]:
        lines = [f"The pipe holds ({peak})."]
    else:
        lines = [f"No pipe with data is overstressed in the years assessed ({peak})."]
    if count := pipe["existing_over_stroke"]:
        lines.append(
            f"Past the stroke of {pipe['stroke_mm']:g} mm: {count:,} of "
            f"{counted(pipe['existing_count'], 'existing compensator')}."
        )
    elif count := pipe["existing_count"]:
        lines.append(
            f"That is with {counted(count, 'existing compensator')}, and none passes the stroke "
            f"of {pipe['stroke_mm']:g} mm."
        )
    if not result.length_overstressed_m and (pipe["stress_ratio_double_friction"] or 0) > 1:
        lines.append("With twice the soil's friction it would be overstressed.")
    return lines


def details(result: "AssessResult", pipe: PipeFindings) -> list[str]:
    """Give the peak, the remedy, and the limits of the model."""
    if result.stress_ratio_max is None:
        return []
    lines = [
        f"Peak stress ratio: {ratio_text(result.stress_ratio_max)} in {pipe['peak_year']}, at "
        f"{pipe['peak_chainage_m']:,.0f} m on pipeline {pipe['peak_pipeline_id']}. With half the "
        f"friction: {ratio_text(pipe['stress_ratio_half_friction'])}; with twice: "
        f"{ratio_text(pipe['stress_ratio_double_friction'])}."
    ]
    left = pipe["length_overstressed_after_m"]
    if result.compensator_count:
        lines.append(
            f"Compensators: {result.compensator_count:,} proposed, checked together within a "
            f"stroke of {pipe['stroke_mm']:g} mm each way, up to the end of {result.years[-1]}. "
            f"With them the stress ratio is at most {ratio_text(result.stress_ratio_after)}"
            + (f", and {distance(left)} is still overstressed." if left else ".")
            + f" With twice the friction: {ratio_text(pipe['stress_ratio_after_double_friction'])}."
        )
    elif left or pipe["existing_over_stroke"]:
        lines.append("Compensators: none was found that helps. The warnings say why.")
    else:
        lines.append("Compensators: the pipe needs no new ones for the movement that is known.")
    if (moved := pipe["movement_other_friction_mm"]) > pipe["stroke_mm"]:
        lines.append(
            f"With half or twice the friction, a compensator moves by up to {math.ceil(moved):,} "
            "mm, which is past its stroke."
        )
    if pipe["from_snapshots"]:
        lines.append(
            "The ground is taken to move steadily up to the first epoch and between epochs. A face "
            "that passes between two of them can stress the pipe more than this."
        )
    if "elastic" in pipe["caveats"]:
        lines.append("Beyond yield the stress is an elastic figure, not the real one.")
    lines.append(
        "Not modelled: yield, buckling, sideways soil forces at bends and branches, and socketed "
        "joints."
    )
    return lines
