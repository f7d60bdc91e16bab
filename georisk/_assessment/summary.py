"""What an assessment found, for a program and for a surveyor."""

from dataclasses import dataclass
from pathlib import Path
from typing import TypedDict

from georisk._findings import headline
from georisk._language import Message, Plural, Words, together, words_in
from georisk._result import Result
from georisk._results.pipe_summary import PipeSummary, is_network, network_lines, pipe_lines
from georisk._results.remedy_summary import Plan, RemedyRow, remedy_lines
from georisk._strain.knothe.origins import worded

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
        scope = [words.say(self._scope())]
        if self.pipe and not self.at_most:
            scope += pipe_lines(self.pipe, words)
        if self.panel_parameters:
            used = worded(self.panel_parameters)
            scope.append(words("Panel parameters: {used}.", used=used))
        network = []
        if self.pipe and is_network(self.pipe, self.route_count):
            network = network_lines(self.pipe, words)
        zones = self._zone_lines(_ZONES_OF_A_NETWORK if network else None, words)
        remedies = remedy_lines(self.remedies or [], self.plan, words)
        written = self._written(self.output)[1:]
        paragraphs = (lead, found[1:], network, remedies, zones, scope, written)
        return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)

    def _scope(self) -> Message:
        pipelines: Message = Plural(
            "{count:,} pipeline", "{count:,} pipelines", count=self.pipeline_count
        )
        if self.route_count < self.pipeline_count:
            pipelines = Plural(
                "{pipelines} in {count:,} route",
                "{pipelines} in {count:,} routes",
                count=self.route_count,
                pipelines=pipelines,
            )
        model = Message("the {name} model", name=self.model)
        if self.threshold is not None:
            model = Message(
                "the {name} model and a threshold of {threshold:g}",
                name=self.model,
                threshold=self.threshold,
            )
        assessed = Message(
            "Assessed {length:distance} ({pipelines}, {segments}) for {years:span} with {model}.",
            length=self.length_m,
            pipelines=pipelines,
            segments=Plural("{count:,} segment", "{count:,} segments", count=self.segment_count),
            years=(self.years[0], self.years[-1]),
            model=model,
        )
        if self.strain_peak is None:
            return assessed
        if self.at_most:
            strain = Message("Greatest strain: at most {peak:.2f} mm/m.", peak=self.strain_peak)
        else:
            strain = Message("Greatest strain: {peak:.2f} mm/m.", peak=self.strain_peak)
        return together(assessed, strain)

    def _zone_lines(self, most: int | None, words: Words) -> list[str]:
        if not self.zone_count:
            return []
        if self.at_most:
            lines = [words("Hazard zones at most, the worst first:")]
        else:
            lines = [words("Hazard zones, the worst first:")]
        lines += [f"  {words.say(_zone_line(zone))}" for zone in self.worst_zones[:most]]
        if (more := self.zone_count - len(self.worst_zones[:most])) > 0:
            lines.append("  " + words("and {more:,} more in the layer hazard_zones", more=more))
        if self.compensator_count and not self.pipe:
            lines.append(
                words(
                    "Each compensator's reach can move by up to a stroke each way. Those at a "
                    "zone's ends take more movement than is shown."
                )
            )
        return lines


def _zone_line(zone: Zone) -> Message:
    ends = {"pipeline": zone["pipeline_id"], "start": zone["from_m"], "end": zone["to_m"]}
    place = Message("pipeline {pipeline}, {start:,.0f} to {end:,.0f} m", **ends)
    if zone["end_pipeline_id"] != zone["pipeline_id"] or zone["to_m"] <= zone["from_m"]:
        place = Message(
            "{length:distance} of route {route}, from pipeline {pipeline}, {start:,.0f} m to "
            "pipeline {other}, {end:,.0f} m",
            length=zone["length_m"],
            route=zone["route_id"],
            other=zone["end_pipeline_id"],
            **ends,
        )
    line = Message(
        "zone {id}: {place}, {years:span}, peak {risk:.1f} in {year}",
        id=zone["zone_id"],
        place=place,
        years=(zone["first_year_over"], zone["last_year_over"]),
        risk=zone["risk_max"],
        year=zone["peak_year"],
    )
    if zone["open_ended"]:
        return Message("{zone}, open-ended: it stops at missing data", zone=line)
    return line
