"""What the figures cannot speak for. Each of these withholds the all-clear."""

from collections.abc import Iterator

from georisk._feedback import listing
from georisk._findings import OPEN, Finding, finding
from georisk._language import Message, Plural
from georisk._results.figures import Figures


def doubts(figures: Figures) -> Iterator[Finding]:
    """Yield the gaps in place and time, and the limits of the model."""
    summary = figures.summary
    if length := summary["length_no_data_m"]:
        no_data = Message(
            "No data: {length:distance}, grey on the map. Its risk is unknown, not low. Add strain "
            "that covers it.",
            length=length,
        )
        yield finding(OPEN, "no_data", no_data)
    if length := summary["length_partial_data_m"]:
        partial = Message(
            "Incomplete data: {length:distance}, in place or in time. The risk there may be "
            "higher. Add the missing strain.",
            length=length,
        )
        yield finding(OPEN, "partial_data", partial)
    if length := summary["length_axial_only_m"]:
        axial_only = Message(
            "Only axial strain is known for {length:distance}. Strain across the pipe may be "
            "greater. Add the principal strains.",
            length=length,
        )
        yield finding(OPEN, "axial_only", axial_only)
    years = summary["years"]
    if skipped := sorted(set(range(years[0], years[-1])) - set(years)):
        no_years = Message(
            "No data for {years}. Risk then is unknown, not low. Add strain for that time.",
            years=listing(skipped, 200),
        )
        yield finding(OPEN, "years_not_assessed", no_years)
    if count := int(figures.column("hazard_zones", "open_ended").sum()):
        open_ended = Plural(
            "{count:,} zone stops at missing data, and may really be longer. Add strain beyond it.",
            "{count:,} zones stop at missing data, and may really be longer. Add strain beyond "
            "them.",
            count=count,
        )
        yield finding(OPEN, "open_ended_zones", open_ended)
    if count := summary["segment_years_beyond_scale"]:
        beyond_scale = Plural(
            "{count:,} segment-year had strain beyond the model's scale, and scored as at its top.",
            "{count:,} segment-years had strain beyond the model's scale, and scored as at its "
            "top.",
            count=count,
        )
        wider = Message("Go by the admissible strain there, or use a model with a longer scale.")
        yield finding(OPEN, "beyond_scale", beyond_scale, wider)
