"""The result of a fit: its numbers, its printed summary, and the record that the panels carry."""

from dataclasses import dataclass
from datetime import date
from itertools import compress
from pathlib import Path, PurePath
from typing import TypedDict, cast

import numpy as np

from georisk._feedback import listing, raised, warn
from georisk._findings import OPEN
from georisk._fit import doubts
from georisk._fit.measurements import LINE_OF_SIGHT
from georisk._fit.outcome import Outcome
from georisk._fit.trials import try_defaults
from georisk._io.crs import crs_name
from georisk._language import Message, Plural, Words, spoken, together, words_in
from georisk._result import Result
from georisk._strain.knothe.fits import FORMAT_VERSION
from georisk._strain.knothe.origins import worded
from georisk._strain.knothe.panel import DEFAULT_B
from georisk._text import aligned, plain

_MOST_LISTED = 1000
_UNITS: dict[str, Message | str] = {"offset": "m", "c": Message("per year")}
_QUANTITIES = {
    "subsidence": Message("subsidence"),
    "east": Message("east"),
    "north": Message("north"),
    LINE_OF_SIGHT: Message("line of sight"),
}


class Estimate(TypedDict):
    """A fitted value with its 95% interval."""

    value: float
    low: float
    high: float
    at_bound: bool


class Blunder(TypedDict):
    """A measurement that was left out. `x` and `y` are in the output's system."""

    source: str
    point: str | None
    row: int | None
    x: float
    y: float
    date: str | None
    quantity: str
    measured_mm: float
    modelled_mm: float
    residual_mm: float


class Source(TypedDict):
    """One quantity of one source, and how it was read."""

    name: str
    read_as: str
    counted_from: str
    point_count: int
    measurement_count: int
    rms_mm: float


class FitRecord(TypedDict):
    """What fitted panels, and assessments made from them, say of the fit."""

    format_version: int
    parameters: dict[str, Estimate]
    rms_mm: float
    rms_all_mm: float
    movement_mm: float
    measurement_count: int
    point_count: int
    blunder_count: int
    first_date: str | None
    last_date: str | None
    strain_peak: float
    strain_peak_interval: list[float]
    b_assumed: bool
    b: list[float]
    trade_offs: list[list[str]]
    poor_fit: bool
    misses_trough: bool
    panel_count: int
    fitted_panels: list[str]
    sources: list[str]
    warnings: list[str]


@dataclass(frozen=True, kw_only=True)
class FitResult(Result):
    """What `georisk.fit` found. Intervals are 95%, movement is in mm, and strain in mm/m."""

    output: Path
    report: Path | None
    crs: str
    parameters: dict[str, Estimate]
    #: Where each parameter that was not fitted came from.
    held: dict[str, str]
    #: Without the blunders, and with them.
    rms_mm: float
    rms_all_mm: float
    #: The greatest movement measured.
    movement_mm: float
    #: The greatest principal strain, at any time, around the fitted panels.
    strain_peak: float
    strain_peak_interval: list[float]
    b: list[float]
    b_assumed: bool
    trade_offs: list[list[str]]
    poor_fit: bool
    misses_trough: bool
    measurement_count: int
    point_count: int
    first_date: date | None
    last_date: date | None
    blunder_count: int
    #: The worst 1,000 at most, worst first.
    blunders: list[Blunder]
    panel_count: int
    fitted_panels: list[str]
    #: Fitted panels that moved none of the points, and only borrow the values.
    unmeasured_panels: list[str]
    sources: list[Source]
    not_used: list[str]

    def __str__(self) -> str:
        words = words_in(self._lang)
        heading = (words("Parameter"), words("Value"), words("95% interval"), "")
        lines = [*findings(self, words), "", *aligned([heading, *parameter_rows(self, words)]), ""]
        lines.append(words.say(held(self)))
        if self.unmeasured_panels:
            lines.append(
                words(
                    "Given the values, but not measured: {panels}.",
                    panels=listing(self.unmeasured_panels),
                )
            )
        for source in self.sources:
            read = Plural(
                "Read: {name}, {read_as}, from {counted_from}; {count:,} point.",
                "Read: {name}, {read_as}, from {counted_from}; {count:,} points.",
                count=source["point_count"],
                name=source["name"],
                read_as=source["read_as"],
                counted_from=source["counted_from"],
            )
            lines.append(words.say(read))
        lines += [words("Not used: {reason}", reason=note) for note in self.not_used]
        if self.blunders:
            rows = [(words("Blunder"), *blunder_heading(words)), *blunder_rows(self, words)[:20]]
            lines += ["", *aligned(rows)]
            if self.blunder_count > 20:
                lines.append(words("and {count:,} more", count=self.blunder_count - 20))
        return "\n".join([*lines, *self._written(self.output, self.report)])


def held(result: FitResult) -> Message:
    """Say where the parameters that were not fitted came from."""
    return Message("Held: {parameters}.", parameters=worded(result.held))


def findings(result: FitResult, words: Words) -> list[str]:
    """Return the first sentences of the summary and the report."""
    lines = [words("The fit is poor.")] if result.poor_fit else []
    if result.misses_trough:
        lines.append(words("The measurements miss the trough."))
    low, high = result.strain_peak_interval
    peak = words(
        "Peak strain: {peak:.2f} mm/m (95% interval {low:.2f} to {high:.2f})",
        peak=result.strain_peak,
        low=low,
        high=high,
    )
    lines.append(
        words("{peak}, with b = {b} assumed.", peak=peak, b=DEFAULT_B)
        if result.b_assumed
        else f"{peak}."
    )
    count, fitted = result.panel_count, len(result.fitted_panels)
    panels = Plural("{count:,} panel", "{count:,} panels", count=count)
    if fitted < count:
        panels = Plural(
            "{fitted} of {count:,} panel",
            "{fitted} of {count:,} panels",
            count=count,
            fitted=fitted,
        )
    lines.append(
        words(
            "Fitted {panels} to {measurements} {points}, which moved by up to {movement:,.0f} mm.",
            panels=panels,
            measurements=Plural(
                "{count:,} measurement", "{count:,} measurements", count=result.measurement_count
            ),
            points=Plural("at {count:,} point", "at {count:,} points", count=result.point_count),
            movement=result.movement_mm,
        )
    )
    rms = Message("RMS: {rms:,.1f} mm.", rms=result.rms_mm)
    if result.blunder_count:
        rms = Plural(
            "RMS: {rms:,.1f} mm, without {count:,} blunder ({whole:,.1f} mm with all).",
            "RMS: {rms:,.1f} mm, without {count:,} blunders ({whole:,.1f} mm with all).",
            count=result.blunder_count,
            rms=result.rms_mm,
            whole=result.rms_all_mm,
        )
    return [*lines, words.say(rms)]


def parameter_rows(result: FitResult, words: Words) -> list[tuple[str, str, str, str]]:
    """Return each fitted parameter's name, value, interval and remarks."""
    rows = []
    for name, estimate in result.parameters.items():
        numbers = (estimate["value"], estimate["low"], estimate["high"])
        value, low, high = (words.number(one, 1 if name == "offset" else 3) for one in numbers)
        rivals = [
            other for pair in result.trade_offs if name in pair for other in pair if other != name
        ]
        remarks = [words("on a bound")] if estimate["at_bound"] else []
        if rivals:
            remarks.append(words("trades off with {names}", names=rivals))
        interval = words("{low} to {high}", low=low, high=high)
        rows.append(
            (name, words.say(together(value, _UNITS.get(name))), interval, "; ".join(remarks))
        )
    return rows


def blunder_heading(words: Words) -> tuple[str, str, str, str]:
    """Return the headings of `blunder_rows`, but for the first."""
    return words("Date"), words("Quantity"), words("Measured, mm"), words("Modelled, mm")


def blunder_rows(result: FitResult, words: Words) -> list[tuple[str, str, str, str, str]]:
    """Return each blunder's place, date, quantity, and measured and modelled values."""
    several = len({source["name"] for source in result.sources}) > 1
    rows = []
    for item in result.blunders:
        place: list[Message | str] = [PurePath(item["source"]).name] if several else []
        place.append(item["point"] or _place(item))
        if item["row"]:
            place.append(Message("row {row}", row=item["row"]))
        day, quantity = item["date"] or words("final"), words.say(_QUANTITIES[item["quantity"]])
        values = words.number(item["measured_mm"]), words.number(item["modelled_mm"])
        rows.append((words.say(listing(place)), day, quantity, *values))
    return rows


def _place(blunder: Blunder) -> Message:
    return Message("at {x:.0f} {y:.0f}", x=blunder["x"], y=blunder["y"])


def record(result: FitResult) -> FitRecord:
    """Return what the fitted panels store."""
    facts = plain(result) | {"format_version": FORMAT_VERSION}
    facts["sources"] = list(dict.fromkeys(PurePath(item["name"]).name for item in result.sources))
    facts["warnings"] = [*map(str, raised())]
    return cast(FitRecord, {key: facts[key] for key in FitRecord.__annotations__})


def summarise(outcome: Outcome, output: Path, report: Path | None) -> FitResult:
    """Judge a fit, and warn of what is in doubt."""
    data, kept, plan = outcome.data, outcome.solution.kept, outcome.panels.plan
    poor, missed = doubts.poor_fit(outcome), doubts.misses_trough(outcome)
    trade_offs = doubts.trade_offs(outcome)
    doubts.warn_of_bounds(outcome)
    try_defaults(outcome, delay=not poor)
    blunders = [_blunder(outcome, int(number)) for number in outcome.blunders[:_MOST_LISTED]]
    if blunders:
        names = dict.fromkeys(b["point"] or _place(b) for b in blunders)
        left_out = Plural(
            "Left out {count:,} blunder: {points}.",
            "Left out {count:,} blunders: {points}.",
            count=len(outcome.blunders),
            points=listing(names),
        )
        advice = Message(
            "Check them in the field book: a true step in the ground looks the same, and can break "
            "a pipe."
        )
        warn(OPEN, "blunders_left_out", left_out, advice)
    days = data.readings.day[~np.isnat(data.readings.day)]
    unfitted = {k: v for k, v in plan.parameters.sources.items() if k not in outcome.values}
    return FitResult(
        output=output,
        report=report,
        crs=crs_name(plan.crs),
        parameters=_estimates(outcome),
        held=unfitted,
        rms_mm=_rms(outcome.solution.residuals[kept]),
        rms_all_mm=_rms(outcome.solution.residuals),
        movement_mm=round(float(np.abs(outcome.measured[kept]).max()), 1),
        strain_peak=round(outcome.intervals.strain_peak, 4),
        strain_peak_interval=[round(end, 4) for end in outcome.intervals.strain_interval],
        b=sorted({panel.b for panel in outcome.fitted}),
        b_assumed=doubts.b_assumed(outcome),
        trade_offs=trade_offs,
        poor_fit=poor,
        misses_trough=missed,
        measurement_count=len(data),
        point_count=len(np.unique(data.series.xy @ (1, 1j))),
        first_date=days.min().item() if len(days) else None,
        last_date=days.max().item() if len(days) else None,
        blunder_count=len(outcome.blunders),
        blunders=blunders,
        panel_count=len(plan.workings),
        fitted_panels=[*compress(plan.workings.names, outcome.panels.chosen)],
        unmeasured_panels=[*compress(plan.workings.names, doubts.unmeasured(outcome))],
        sources=[_source(outcome, number) for number in range(len(data.groups))],
        not_used=[*map(spoken().say, data.notes)],
    )


def _rms(values: np.ndarray) -> float:
    return round(float(np.sqrt(np.mean(values**2))), 2)


def _estimates(outcome: Outcome) -> dict[str, Estimate]:
    ground = outcome.panels.ground
    low, high = ground.values(outcome.intervals.low), ground.values(outcome.intervals.high)
    return {
        name: Estimate(
            value=value,
            low=min(round(low[name], 5), value),
            high=max(round(high[name], 5), value),
            at_bound=bool(bound),
        )
        for (name, value), bound in zip(
            outcome.values.items(), outcome.solution.at_bound, strict=True
        )
    }


def _blunder(outcome: Outcome, number: int) -> Blunder:
    readings, series = outcome.data.readings, outcome.data.series
    own, day = readings.series[number], readings.day[number]
    group, modelled = outcome.data.groups[series.group[own]], float(outcome.modelled[number])
    residual = float(outcome.solution.residuals[number])
    if series.floating[own] and outcome.by_series["readings"].iloc[own] == 2:
        residual *= 2  # the two dates share the error between them
    return Blunder(
        source=group.source,
        point=series.name[own] or None,
        row=int(readings.row[number]) or None,
        x=round(float(series.xy[own, 0]), 3),
        y=round(float(series.xy[own, 1]), 3),
        date=None if np.isnat(day) else str(day),
        quantity=group.quantity,
        measured_mm=round(modelled + residual, 1),
        modelled_mm=round(modelled, 1),
        residual_mm=round(residual, 1),
    )


def _source(outcome: Outcome, number: int) -> Source:
    data, kept, words = outcome.data, outcome.solution.kept, spoken()
    own, group = data.group == number, data.groups[number]
    floating, dated = data.floating[own], ~np.isnat(data.readings.since[own])
    days = np.unique(data.readings.since[own][dated])
    zeros = [words("each point's first date")] if floating.any() else []
    if len(days):
        zeros.append(str(days[0]) if len(days) == 1 else words("the dates in since"))
    if (~floating & ~dated).any():
        zeros.append(words("before mining"))
    return Source(
        name=group.source,
        read_as=words.say(group.read_as),
        counted_from=f" {words('or')} ".join(zeros),
        point_count=int((data.series.group == number).sum()),
        measurement_count=int(own.sum()),
        rms_mm=_rms(outcome.solution.residuals[own & kept if (own & kept).any() else own]),
    )
