"""The key ``pipe`` of an assessment's summary, and its figures in print."""

from typing import TypedDict

from georisk._language import Words

#: The codes of findings that ``caveats`` lists too.
CAVEATS = (
    *("pressure", "no_placement", "ends_in_moving_ground", "missing_strain"),
    *("earlier_overstress", "elastic", "no_equilibrium"),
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
    #: Any of `CAVEATS`.
    caveats: list[str]
    #: Up to ten bends and tees, the worst first.
    worst_fittings: list[WorstFitting]


def pipe_lines(pipe: PipeSummary, words: Words) -> list[str]:
    """Give the ratios with other friction, and the limits of the model."""
    if pipe["peak_year"] is None:
        return []
    return [
        words(
            "The stress peaks in {year}, at {chainage:,.0f} m on pipeline {pipeline}. Stress ratio "
            "with half the friction: {half:ratio}; with twice: {double:ratio}.",
            year=pipe["peak_year"],
            chainage=pipe["peak_chainage_m"],
            pipeline=pipe["peak_pipeline_id"],
            half=pipe["stress_ratio_half_friction"],
            double=pipe["stress_ratio_double_friction"],
        ),
        words(
            "The pipe is an elastic frame in plan, in soil that yields. Not modelled: yield of "
            "the pipe, buckling, vertical bends, uncovered pipe and socketed joints."
        ),
    ]
