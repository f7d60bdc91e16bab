"""What an assessment found, for a program and for a surveyor."""

from dataclasses import dataclass
from pathlib import Path
from typing import TypedDict

from georisk._findings import headline
from georisk._language import words_in
from georisk._result import Result
from georisk._results.pipe_summary import PipeSummary, is_network, network_lines, pipe_lines
from georisk._results.remedy_summary import Plan, RemedyRow, remedy_lines
from georisk._text import counted, distance, span

#: Beside the pipe's own worst places, no more are printed.
_ZONES_OF_A_NETWORK = 3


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
    """What `georisk.assess` found. Lengths are metres; None means unknown, or never."""

    output: Path
    #: No finding is a danger, and none is open.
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
    #: The factor on all ground strain at which the first segment goes over its threshold or beyond
    #: its admissible strain. Under 1 if one already does; None on still ground.
    strain_margin: float | None = None
    #: Segment-years with more strain than the model's scale, which were scored at its top.
    segment_years_beyond_scale: int
    zone_count: int
    #: The ten worst rows of ``hazard_zones``.
    worst_zones: list[Zone]
    #: The proposed ones.
    compensator_count: int | None
    #: The count that uniform spacing would need for the same stroke.
    uniform_compensator_count: int | None = None
    #: With `pipe` only: the greatest stress over the allowed one, as the pipe is and with the
    #: proposed compensators; the length where that is over 1; and more figures.
    stress_ratio_max: float | None = None
    stress_ratio_after: float | None = None
    length_overstressed_m: float | None = None
    pipe: PipeSummary | None = None
    #: With `pipe` only: each remedy alone, those that hold first and the cheapest first among
    #: them. It is empty if the pipe does not fail.
    remedies: list[RemedyRow] | None = None
    #: The cheapest remedy for each trouble spot. None unless one with a price holds somewhere.
    plan: Plan | None = None
    #: Where each of Knothe's parameters came from. None if the strain came from files.
    panel_parameters: dict[str, str] | None = None
    #: The strain came from a forecast map, so strains, risks, ratios and lengths are upper bounds.
    at_most: bool = False
    #: On ground for which such a map gives no upper bound. Its utilisation is a least value.
    length_unbounded_m: float = 0.0

    def __str__(self) -> str:
        words, found = words_in(self._lang), self._finding_lines()
        lead = []
        if found:
            lead = [words.say(headline(self.findings[0]["level"], self.at_most)), found[0]]
        scope = [self._scope()]
        if self.pipe and not self.at_most:
            scope += pipe_lines(self.pipe, words)
        if self.panel_parameters:
            used = "; ".join(f"{name}: {origin}" for name, origin in self.panel_parameters.items())
            scope.append(f"Panel parameters: {used}.")
        network = []
        if self.pipe and is_network(self.pipe, self.route_count):
            network = network_lines(self.pipe, words)
        zones = self._zone_lines(_ZONES_OF_A_NETWORK if network else None)
        remedies = remedy_lines(self.remedies or [], self.plan, words)
        paragraphs = (lead, found[1:], network, remedies, zones, scope, [f"Written: {self.output}"])
        return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)

    def _scope(self) -> str:
        pipelines = counted(self.pipeline_count, "pipeline")
        if self.route_count < self.pipeline_count:
            pipelines += f" in {counted(self.route_count, 'route')}"
        threshold = "" if self.threshold is None else f" and a threshold of {self.threshold:g}"
        strain = ""
        if self.strain_peak is not None:
            strain = f" Greatest strain: {'at most ' * self.at_most}{self.strain_peak:.2f} mm/m."
        return (
            f"Assessed {distance(self.length_m)} ({pipelines}, "
            f"{counted(self.segment_count, 'segment')}) for {span(self.years[0], self.years[-1])} "
            f"with the {self.model} model{threshold}.{strain}"
        )

    def _zone_lines(self, most: int | None) -> list[str]:
        if not self.zone_count:
            return []
        lines = [f"Hazard zones{' at most' * self.at_most}, the worst first:"]
        lines += [f"  {_zone_line(zone)}" for zone in self.worst_zones[:most]]
        if (more := self.zone_count - len(self.worst_zones[:most])) > 0:
            lines.append(f"  and {more:,} more in the layer hazard_zones")
        if self.compensator_count and not self.pipe:
            lines.append(
                "Each compensator's reach can move by up to a stroke each way. Those at a zone's "
                "ends take more movement than is shown."
            )
        return lines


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
