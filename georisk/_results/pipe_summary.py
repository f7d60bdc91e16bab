"""The key ``pipe`` of an assessment's summary, and its figures in print."""

from typing import TypedDict

from georisk._language import Message, Words
from georisk._results.labels import VALUE_LABELS

#: The codes of findings that ``caveats`` lists too.
CAVEATS = (
    *("pressure", "no_placement", "ends_in_moving_ground", "missing_strain"),
    *("earlier_overstress", "elastic", "no_equilibrium", "pipe_not_described"),
    "steel_needs_direction",
)


class WorstFitting(TypedDict):
    """A row of the layer ``fittings``. Its coordinates are in the pipelines' own system."""

    fitting_id: int
    #: ``bend`` or ``tee``.
    kind: str
    pipeline_id: str
    chainage_m: float
    x: float
    y: float
    stress_ratio_max: float
    peak_year: int


class Share(TypedDict):
    """The pipe of one type whose greatest ratio has one cause."""

    #: None if the file has no types, or none matches.
    pipe_type: str | None
    #: As in ``segments``; None where the stress is unknown.
    governed_by: str | None
    length_m: float
    length_overstressed_m: float
    stress_ratio_max: float | None


class WorstPlace(TypedDict):
    """The middle of an overstressed segment. Its coordinates are in the pipelines' own system."""

    pipe_type: str | None
    governed_by: str
    pipeline_id: str
    chainage_m: float
    x: float
    y: float
    stress_ratio_max: float
    peak_year: int


class PipeSummary(TypedDict):
    """More about the pipe. Unless a key says "after", it is about the pipe as it is."""

    #: With the friction as given no ratio is over 1, and every warning is a mere note.
    holds: bool
    peak_year: int | None
    peak_pipeline_id: str | None
    peak_chainage_m: float | None
    first_year_overstressed: int | None
    length_overstressed_last_year_m: float
    length_overstressed_after_m: float
    #: Overstressed, and in no hazard zone.
    length_outside_zones_m: float
    #: With an unknown stress in some or all years.
    length_unknown_m: float
    #: None where all the friction is given as a range.
    stress_ratio_half_friction: float | None
    stress_ratio_double_friction: float | None
    stress_ratio_after_half_friction: float | None
    stress_ratio_after_double_friction: float | None
    #: The most that any compensator moves at half or twice the friction, with all in place.
    movement_other_friction_mm: float
    #: Of the compensators that have none of their own.
    stroke_mm: float
    existing_count: int
    existing_over_stroke: int
    #: The strain is known only at its files' epochs, and a wave between two of them is missed.
    from_snapshots: bool
    #: Any of `CAVEATS`.
    caveats: list[str]
    #: Up to ten bends and tees, the worst first.
    worst_fittings: list[WorstFitting]
    #: Whether, at half or twice the friction, any compensator passes its own stroke.
    past_stroke_other_friction: bool
    #: At the two ends of the friction's range, if it has one.
    stress_ratio_low_friction: float | None
    stress_ratio_high_friction: float | None
    #: All the pipe, by type and by what governs.
    lengths: list[Share]
    #: A few places that lie apart, the worst first. Each overstressed row of `lengths` has one.
    worst_places: list[WorstPlace]


NOT_MODELLED = Message(
    "Continuous pipe is an elastic frame in plan, in soil that yields. Not modelled: yield of the "
    "pipe, buckling, vertical bends and uncovered pipe."
)


def is_network(pipe: PipeSummary | None, route_count: int) -> bool:
    """Say whether the pipe is worth summing up by type and by place. An older one cannot be."""
    return pipe is not None and "lengths" in pipe and (route_count > 1 or has_types(pipe))


def has_types(pipe: PipeSummary) -> bool:
    """Say whether any of the pipe has a type."""
    return any(share["pipe_type"] for share in pipe["lengths"])


def share_names(row: Share | WorstPlace, is_typed: bool, words: Words) -> list[str]:
    """Name a row's type, if there are any, and what governs it."""
    governs = VALUE_LABELS["governed_by"].get(row["governed_by"] or "")
    cause = words.say(governs) if governs else words("unknown")
    return [row["pipe_type"] or words("no type"), cause] if is_typed else [cause]


def network_lines(pipe: PipeSummary, words: Words) -> list[str]:
    """Give the lengths by type and by what governs, and then the worst places."""
    is_typed = has_types(pipe)
    lines = [words("The pipe, by type and by what governs:")]
    for share in pipe["lengths"]:
        names, length = ", ".join(share_names(share, is_typed, words)), share["length_m"]
        if share["stress_ratio_max"] is None:
            lines.append(f"  {names}: {words.distance(length)}")
            continue
        figures = words(
            "{length:distance}, of which {over:distance} overstressed; ratio up to {ratio:ratio}",
            length=length,
            over=share["length_overstressed_m"],
            ratio=share["stress_ratio_max"],
        )
        lines.append(f"  {names}: {figures}")
    if pipe["worst_places"]:
        lines.append(words("The worst places:"))
    for place in pipe["worst_places"]:
        where = words(
            "{ratio:ratio} in {year}, at {chainage:,.0f} m of pipeline {pipeline}",
            ratio=place["stress_ratio_max"],
            year=place["peak_year"],
            chainage=place["chainage_m"],
            pipeline=place["pipeline_id"],
        )
        lines.append(f"  {where} ({', '.join(share_names(place, is_typed, words))})")
    return lines


def pipe_lines(pipe: PipeSummary, words: Words) -> list[str]:
    """Give the ratios with other friction, and the limits of the model."""
    if pipe["peak_year"] is None:
        return []
    sentences = [
        words(
            "The stress peaks in {year}, at {chainage:,.0f} m on pipeline {pipeline}.",
            year=pipe["peak_year"],
            chainage=pipe["peak_chainage_m"],
            pipeline=pipe["peak_pipeline_id"],
        )
    ]
    if pipe["stress_ratio_half_friction"] is not None:
        sentences.append(
            words(
                "Stress ratio with half the friction: {half:ratio}; with twice: {double:ratio}.",
                half=pipe["stress_ratio_half_friction"],
                double=pipe["stress_ratio_double_friction"],
            )
        )
    if pipe.get("stress_ratio_low_friction") is not None:
        sentences.append(
            words(
                "Stress ratio at the least friction: {low:ratio}; at the greatest: {high:ratio}.",
                low=pipe["stress_ratio_low_friction"],
                high=pipe["stress_ratio_high_friction"],
            )
        )
    return [" ".join(sentences), words.say(NOT_MODELLED)]
