"""What an assessment found, for a program and for a surveyor."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypedDict

import numpy as np
import pyarrow as pa

from georisk._assessment import pipe_verdict
from georisk._assessment.decisions import Decisions
from georisk._assessment.pipe_verdict import PipeFindings
from georisk._assessment.study import Study
from georisk._assessment.tally import Tally
from georisk._feedback import listing
from georisk._mitigation.remedy import cannot_go_over
from georisk._pipeline.resistance import utilisation_text
from georisk._result import Result
from georisk._results.fields import is_all_clear, skipped_years
from georisk._text import counted, distance, span

if TYPE_CHECKING:
    from georisk._assessment.pipe_findings import PipeOutcome

_ZONES_LISTED = 10
_WARNINGS_LISTED = 5


class Zone(TypedDict):
    """A row of ``hazard_zones``."""

    zone_id: int
    pipeline_id: str
    from_m: float
    to_m: float
    length_m: float
    risk_max: float
    peak_year: int
    first_year_over: int
    last_year_over: int
    open_ended: bool
    compensators: int | None
    end_pipeline_id: str
    utilisation_max: float | None
    route_id: int
    route_from_m: float
    route_to_m: float


@dataclass(frozen=True, kw_only=True)
class AssessResult(Result):
    """The findings of `georisk.assess`. Lengths are metres; None means unknown, or never."""

    output: Path
    #: Every check passes, no data is missing, and nothing warned.
    all_clear: bool = False
    pipeline_count: int
    route_count: int = 0
    segment_count: int
    segment_years: int
    years: list[int]
    model: str
    model_greatest_dip: float
    #: None if it differs between the pipelines.
    threshold: float | None
    length_m: float
    #: Over the threshold in at least one year.
    length_over_m: float
    #: Still over it in the last year assessed.
    length_over_last_year_m: float = 0.0
    #: With a utilisation above 1 in at least one year, whatever the risk.
    length_beyond_admissible_m: float = 0.0
    utilisation_max: float | None = None
    #: Pipe that no strain would take over its threshold.
    length_cannot_go_over_m: float = 0.0
    #: Scored without principal strain in at least one year.
    length_axial_only_m: float = 0.0
    #: Without data in every year.
    length_no_data_m: float
    #: With data, but not for all of the segment in every year.
    length_partial_data_m: float
    risk_max: float | None
    peak_year: int | None
    peak_pipeline_id: str | None
    #: The middle of the worst segment.
    peak_chainage_m: float | None
    first_year_over: int | None
    last_year_over: int | None
    #: The greatest magnitude, in mm/m.
    strain_peak: float | None
    #: Segment-years with more strain than the model's scale, which were scored at its top.
    segment_years_beyond_scale: int
    zone_count: int
    #: The ten worst rows of ``hazard_zones``.
    worst_zones: list[Zone]
    #: The proposed ones.
    compensator_count: int | None
    #: The count that uniform spacing would need for the same stroke.
    uniform_compensator_count: int | None
    #: With `pipe` only: the greatest stress over the allowed one, as the pipe is and with the
    #: proposed compensators; the length where that is over 1; and more findings.
    stress_ratio_max: float | None = None
    stress_ratio_after: float | None = None
    length_overstressed_m: float | None = None
    pipe: PipeFindings | None = None
    #: Where each of Knothe's parameters came from. None if the strain came from files.
    panel_parameters: dict[str, str] | None = None

    def __str__(self) -> str:
        joined = self.route_count < self.pipeline_count
        routes = f" in {counted(self.route_count, 'route')}" if joined else ""
        lead = [
            f"Assessed {distance(self.length_m)} ({counted(self.pipeline_count, 'pipeline')}"
            f"{routes}, {counted(self.segment_count, 'segment')}) for "
            f"{span(self.years[0], self.years[-1])} with the {self.model} model.",
            *(pipe_verdict.finding(self, self.pipe) if self.pipe else ()),
            *self._finding(),
            *self._open_points(),
        ]
        if self.all_clear:
            lead.append("All clear for the years assessed, with data for every metre.")
        closing = [f"Written: {self.output}"]
        if self.panel_parameters:
            used = "; ".join(f"{name}: {origin}" for name, origin in self.panel_parameters.items())
            closing.insert(0, f"Panel parameters: {used}.")
        stress = pipe_verdict.details(self, self.pipe) if self.pipe else []
        paragraphs = (lead, self._details(), stress, closing)
        return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)

    @property
    def _limit(self) -> str:
        return "its threshold" if self.threshold is None else f"the threshold of {self.threshold:g}"

    def _finding(self) -> list[str]:
        if self.utilisation_max is None:
            return ["Nothing could be scored."]
        over = f"No segment with data goes over {self._limit}."
        if self.zone_count:
            over = (
                f"{distance(self.length_over_m)} goes over {self._limit} in "
                f"{span(self.first_year_over, self.last_year_over)}, in "
                f"{counted(self.zone_count, 'zone')}."
            )
        if self.length_over_last_year_m:
            over += (
                f" {distance(self.length_over_last_year_m)} is still over in {self.years[-1]}, "
                "the last year assessed."
            )
        used = f"(utilisation up to {utilisation_text(self.utilisation_max)})"
        if not self.length_beyond_admissible_m:
            return [over, f"No segment with data is beyond its admissible strain {used}."]
        beyond = (
            f"{distance(self.length_beyond_admissible_m)} is beyond its admissible strain {used}."
        )
        return [over, beyond] if self.zone_count else [beyond, over]

    def _open_points(self) -> list[str]:
        """Say what the finding cannot speak for."""
        lines = []
        if self.length_cannot_go_over_m:
            lines.append(
                f"{distance(self.length_cannot_go_over_m)} of pipe cannot go over {self._limit} at "
                "any strain. Judge it by its admissible strain."
            )
        if self.length_no_data_m:
            lines.append(
                f"No data: {distance(self.length_no_data_m)}. Its risk is unknown, not low."
            )
        if self.length_partial_data_m:
            lines.append(
                f"Incomplete data (part of a segment, or some years): "
                f"{distance(self.length_partial_data_m)}."
            )
        if self.length_axial_only_m:
            lines.append(
                f"Only axial strain is known for {distance(self.length_axial_only_m)}. Strain "
                "across the pipe may be greater."
            )
        if skipped := skipped_years(self.years):
            lines.append(f"No data for {listing(skipped)}. Risk then is unknown, not low.")
        if self.segment_years_beyond_scale:
            lines.append(
                f"{counted(self.segment_years_beyond_scale, 'segment-year')} had strain beyond the "
                "model's scale, and scored as at its top."
            )
        if self.warnings:
            lines.append(
                f"Read the {counted(len(self.warnings), 'warning')} before relying on this:"
            )
            lines += [f"  {_first_sentence(text)}" for text in self.warnings[:_WARNINGS_LISTED]]
            if (more := len(self.warnings) - _WARNINGS_LISTED) > 0:
                lines.append(f"  and {more:,} more")
        return lines

    def _details(self) -> list[str]:
        if self.risk_max is None:
            return []
        lines = [f"  {_zone_line(zone)}" for zone in self.worst_zones]
        if (more := self.zone_count - len(self.worst_zones)) > 0:
            lines.append(f"  and {more:,} more in the layer hazard_zones")
        lines.append(
            f"Peak risk: {self.risk_max:.1f} in {self.peak_year}, at {self.peak_chainage_m:,.0f} m "
            f"on pipeline {self.peak_pipeline_id}. Greatest strain: {self.strain_peak:.2f} mm/m."
        )
        if self.compensator_count and not self.pipe:
            lines += [
                f"Compensators: {self.compensator_count:,} in the zones. Each one's reach can move "
                "by up to a stroke each way.",
                "This placement is unchecked: it looks at the ground, not at the pipe. The "
                "compensators at a zone's ends take more movement than is shown.",
            ]
        return ["Hazard zones, the worst first:", *lines] if self.zone_count else lines


def _zone_line(zone: Zone) -> str:
    start, end = f"pipeline {zone['pipeline_id']}, {zone['from_m']:,.0f}", f"{zone['to_m']:,.0f} m"
    place = f"{start} to {end}"
    if zone["end_pipeline_id"] != zone["pipeline_id"] or zone["to_m"] <= zone["from_m"]:
        place = (
            f"{distance(zone['length_m'])} of route {zone['route_id']}, from {start} m to "
            f"pipeline {zone['end_pipeline_id']}, {end}"
        )
    years = span(zone["first_year_over"], zone["last_year_over"])
    return (
        f"zone {zone['zone_id']}: {place}, {years}, "
        f"peak {zone['risk_max']:.1f} in {zone['peak_year']}"
        + (", open-ended: it stops at missing data" if zone["open_ended"] else "")
    )


def _first_sentence(text: str) -> str:
    return re.split(r"(?<=\.) (?=[A-Z])", text, maxsplit=1)[0]


def summarise(
    output: Path,
    study: Study,
    tally: Tally,
    zones: pa.Table,
    decisions: Decisions,
    pipe: "PipeOutcome | None",
    warnings: list[str],
) -> AssessResult:
    """Put the findings together."""
    segments, known, over = study.segments, tally.has_data, tally.years_over > 0
    peak, scored = int(tally.risk_max.argmax()), bool(known.any())
    thresholds = np.unique(study.pipes.threshold)
    placed = decisions.uniform_count is not None
    worst = np.argsort(-zones["risk_max"].to_numpy(), kind="stable")[:_ZONES_LISTED]

    safe = cannot_go_over(study.model.engine, study.pipes.points, study.pipes.threshold) & ~over
    length = study.length_of
    result = AssessResult(
        output=output,
        route_count=len(study.routes),
        pipeline_count=len(study.lines.shapes),
        segment_count=len(segments),
        segment_years=tally.rows,
        years=study.task.years,
        model=study.model.engine.model.name,
        model_greatest_dip=study.model.dip,
        threshold=float(thresholds[0]) if len(thresholds) == 1 else None,
        length_m=length(slice(None)),
        length_over_m=length(over),
        length_over_last_year_m=length(tally.last_over == study.task.years[-1]),
        length_beyond_admissible_m=length(tally.utilisation_max > 1),
        utilisation_max=float(np.nanmax(tally.utilisation_max)) if scored else None,
        length_cannot_go_over_m=length(safe),
        length_axial_only_m=length(tally.axial_only),
        length_no_data_m=length(~known),
        length_partial_data_m=length(known & (tally.coverage < 1)),
        risk_max=float(tally.risk_max[peak]) if scored else None,
        peak_year=int(tally.peak_year[peak]) if scored else None,
        peak_pipeline_id=study.lines.ids[segments.line[peak]] if scored else None,
        peak_chainage_m=float(segments.from_m[peak] + segments.to_m[peak]) / 2 if scored else None,
        first_year_over=int(tally.first_over[over].min()) if over.any() else None,
        last_year_over=int(tally.last_over.max()) if over.any() else None,
        strain_peak=round(tally.greatest_strain, 4) if scored else None,
        segment_years_beyond_scale=tally.beyond_scale,
        zone_count=len(zones),
        worst_zones=zones.take(worst).to_pylist(),
        compensator_count=len(decisions.compensators.zone) if placed else None,
        uniform_compensator_count=decisions.uniform_count,
        panel_parameters=study.task.source.origin.panel_parameters,
        warnings=warnings,
    )
    if pipe:
        known_stress = pipe.as_is.peak is not None
        result = replace(
            result,
            compensator_count=int((~pipe.existing).sum()) if known_stress else None,
            stress_ratio_max=pipe.as_is.peak,
            stress_ratio_after=pipe.after.peak,
            length_overstressed_m=length(pipe.as_is.ratio > 1),
            pipe={**pipe.findings, "holds": pipe.findings["holds"] and not warnings},
        )
    return replace(result, all_clear=is_all_clear(vars(result), warnings))
