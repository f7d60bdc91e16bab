"""What an assessment found, for a program and for a surveyor."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from georisk._assessment.decisions import Decisions
from georisk._assessment.study import Study
from georisk._assessment.tally import Tally
from georisk._result import Result, counted, distance, span

_ZONES_LISTED = 10


@dataclass(frozen=True, kw_only=True)
class AssessResult(Result):
    """The findings of `georisk.assess`. Lengths are metres; None means unknown, or never."""

    output: Path
    pipeline_count: int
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
    worst_zones: list[dict[str, Any]]
    compensator_count: int | None
    #: The count that uniform spacing would need for the same stroke.
    uniform_compensator_count: int | None

    def __str__(self) -> str:
        lines = [
            f"Assessed {distance(self.length_m)} ({counted(self.pipeline_count, 'pipeline')}, "
            f"{counted(self.segment_count, 'segment')}) for {span(self.years[0], self.years[-1])} "
            f"with the {self.model} model (it dips by at most {self.model_greatest_dip:g} points).",
            "",
            *self._finding(),
        ]
        if self.length_no_data_m:
            lines.append(
                f"No data: {distance(self.length_no_data_m)}. Its risk is unknown, not low."
            )
        if self.length_partial_data_m:
            lines.append(
                f"Incomplete data (part of a segment, or some years): "
                f"{distance(self.length_partial_data_m)}."
            )
        if self.segment_years_beyond_scale:
            lines.append(
                f"{counted(self.segment_years_beyond_scale, 'segment-year')} had strain beyond the "
                "model's scale, and scored as at its top."
            )
        return "\n".join([*lines, "", f"Written: {self.output}"])

    def _finding(self) -> list[str]:
        if self.risk_max is None:
            return ["Nothing could be scored."]
        limit = (
            "its threshold" if self.threshold is None else f"the threshold of {self.threshold:g}"
        )
        peak = (
            f"Peak risk: {self.risk_max:.1f} in {self.peak_year}, at {self.peak_chainage_m:,.0f} m "
            f"on pipeline {self.peak_pipeline_id}. Greatest strain: {self.strain_peak:.2f} mm/m."
        )
        if not self.zone_count:
            return [f"No segment with data goes over {limit}.", peak]
        lines = [
            f"{distance(self.length_over_m)} goes over {limit} in "
            f"{span(self.first_year_over, self.last_year_over)}, in "
            f"{counted(self.zone_count, 'zone')}:"
        ]
        lines += [
            f"  zone {zone['zone_id']}: pipeline {zone['pipeline_id']}, {zone['from_m']:,.0f} to "
            f"{zone['to_m']:,.0f} m, {span(zone['first_year_over'], zone['last_year_over'])}, "
            f"peak {zone['risk_max']:.1f} in {zone['peak_year']}"
            + (", open-ended: it stops at missing data" if zone["open_ended"] else "")
            for zone in self.worst_zones
        ]
        if (more := self.zone_count - len(self.worst_zones)) > 0:
            lines.append(f"  and {more:,} more in the layer hazard_zones")
        lines.append(peak)
        if self.compensator_count is not None:
            lines.append(
                f"Compensators: {self.compensator_count:,} in the zones, against "
                f"{self.uniform_compensator_count:,} at uniform spacing."
            )
        return lines


def summarise(
    output: Path,
    study: Study,
    tally: Tally,
    zones: pa.Table,
    decisions: Decisions,
    warnings: list[str],
) -> AssessResult:
    """Put the findings together."""
    segments, known, over = study.segments, tally.has_data, tally.years_over > 0
    peak, scored = int(tally.risk_max.argmax()), bool(known.any())
    thresholds = np.unique(study.pipes.threshold)
    placed = decisions.uniform_count is not None
    worst = np.argsort(-zones["risk_max"].to_numpy(), kind="stable")[:_ZONES_LISTED]

    def length(chosen: np.ndarray | slice) -> float:
        return round(float(segments.length[chosen].sum()), 3)

    return AssessResult(
        output=output,
        pipeline_count=len(study.lines.shapes),
        segment_count=len(segments),
        segment_years=tally.rows,
        years=study.task.years,
        model=study.model.engine.model.name,
        model_greatest_dip=study.model.dip,
        threshold=float(thresholds[0]) if len(thresholds) == 1 else None,
        length_m=length(slice(None)),
        length_over_m=length(over),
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
        warnings=warnings,
    )
