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
from georisk._fit.outcome import Outcome
from georisk._fit.trials import try_defaults
from georisk._io.crs import crs_name
from georisk._language import Message, Plural
from georisk._result import Result
from georisk._strain.knothe.fits import FORMAT_VERSION
from georisk._strain.knothe.panel import DEFAULT_B
from georisk._text import aligned, counted, plain, written

_MOST_LISTED = 1000
_UNITS = {"offset": " m", "c": " per year"}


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
        rows = [("Parameter", "Value", "95% interval", ""), *parameter_rows(self)]
        lines = [*findings(self), "", *aligned(rows), ""]
        lines += [f"Held: {'; '.join(f'{name}: {words}' for name, words in self.held.items())}."]
        if self.unmeasured_panels:
            lines += [f"Given the values, but not measured: {listing(self.unmeasured_panels)}."]
        lines += [
            f"Read: {s['name']}, {s['read_as']}, from {s['counted_from']}; "
            f"{counted(s['point_count'], 'point')}."
            for s in self.sources
        ]
        lines += [f"Not used: {note}" for note in self.not_used]
        if self.blunders:
            heading = ("Blunder", "Date", "Quantity", "Measured, mm", "Modelled, mm")
            lines += ["", *aligned([heading, *blunder_rows(self)[:20]])]
            if self.blunder_count > 20:
                lines.append(f"and {self.blunder_count - 20:,} more")
        return "\n".join([*lines, *written(self.output, self.report)])


def findings(result: FitResult) -> list[str]:
    """Return the first sentences of the summary and the report."""
    low, high = result.strain_peak_interval
    fitted, whole = len(result.fitted_panels), counted(result.panel_count, "panel")
    blunders = f", without {counted(result.blunder_count, 'blunder')}"
    blunders += f" ({result.rms_all_mm:,.1f} mm with all)"
    open_points = []
    if result.poor_fit:
        open_points.append("The fit is poor.")
    if result.misses_trough:
        open_points.append("The measurements miss the trough.")
    return [
        *open_points,
        f"Peak strain: {result.strain_peak:.2f} mm/m (95% interval {low:.2f} to {high:.2f})"
        + (f", with b = {DEFAULT_B} assumed." if result.b_assumed else "."),
        f"Fitted {whole if fitted == result.panel_count else f'{fitted} of {whole}'} to "
        f"{counted(result.measurement_count, 'measurement')} at "
        f"{counted(result.point_count, 'point')}, which moved by up to "
        f"{result.movement_mm:,.0f} mm.",
        f"RMS: {result.rms_mm:,.1f} mm{blunders if result.blunder_count else ''}.",
    ]


def parameter_rows(result: FitResult) -> list[tuple[str, str, str, str]]:
    """Return each fitted parameter's name, value, interval and remarks."""
    rows = []
    for name, estimate in result.parameters.items():
        digits, unit = 1 if name == "offset" else 3, _UNITS.get(name, "")
        rivals = [
            other for pair in result.trade_offs if name in pair for other in pair if other != name
        ]
        remarks = ["on a bound"] if estimate["at_bound"] else []
        if rivals:
            remarks.append(f"trades off with {listing(rivals)}")
        interval = f"{estimate['low']:.{digits}f} to {estimate['high']:.{digits}f}"
        rows.append((name, f"{estimate['value']:.{digits}f}{unit}", interval, "; ".join(remarks)))
    return rows


def blunder_rows(result: FitResult) -> list[tuple[str, str, str, str, str]]:
    """Return each blunder's place, date, quantity, and measured and modelled values."""
    several = len({source["name"] for source in result.sources}) > 1
    rows = []
    for item in result.blunders:
        place = [PurePath(item["source"]).name] if several else []
        place.append(item["point"] or f"at {item['x']:.1f} {item['y']:.1f}")
        if item["row"]:
            place.append(f"row {item['row']}")
        values = f"{item['measured_mm']:,.0f}", f"{item['modelled_mm']:,.0f}"
        rows.append((", ".join(place), item["date"] or "final", item["quantity"], *values))
    return rows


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
        names = dict.fromkeys(b["point"] or f"at {b['x']:.0f} {b['y']:.0f}" for b in blunders)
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
        not_used=list(data.notes),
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
    data, kept = outcome.data, outcome.solution.kept
    own, group = data.group == number, data.groups[number]
    floating, dated = data.floating[own], ~np.isnat(data.readings.since[own])
    days = np.unique(data.readings.since[own][dated])
    zeros = ["each point's first date"] if floating.any() else []
    if len(days):
        zeros.append(str(days[0]) if len(days) == 1 else "the dates in since")
    if (~floating & ~dated).any():
        zeros.append("before mining")
    return Source(
        name=group.source,
        read_as=group.read_as,
        counted_from=" or ".join(zeros),
        point_count=int((data.series.group == number).sum()),
        measurement_count=int(own.sum()),
        rms_mm=_rms(outcome.solution.residuals[own & kept if (own & kept).any() else own]),
    )
