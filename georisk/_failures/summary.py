"""What a failure log shows, for a program and for an engineer."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, TypedDict

from georisk._failures.markov import Chain
from georisk._failures.poisson import Forecast, SeasonFit
from georisk._failures.rates import GroupRate
from georisk._failures.trend import FEWEST_MONTHS
from georisk._result import Result
from georisk._text import aligned, counted, number, written

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")

_GROUPS_PRINTED = 8


class Month(TypedDict):
    """A whole month, whose failures are the sum of the other three numbers."""

    month: str
    failures: int
    trend: float
    season: float
    residual: float


@dataclass(frozen=True, kw_only=True)
class FailuresResult(Result):
    """The findings of `georisk.failures`. What the log is too short to show is None."""

    failures: int
    start: date
    end: date
    period_years: float
    length_km: float
    rate_per_km_year: float
    #: The exact 95% confidence interval.
    rate_interval: list[float]
    #: Rows by ``material``, ``diameter`` and ``cause``, for the columns that were named.
    groups: dict[str, list[GroupRate]]
    #: Twelve each, January first.
    seasonal_index: list[float] | None
    seasonal_level: list[float] | None
    mean_month: float | None
    #: How much the yearly count grows in a year, and the 95% interval of that.
    trend_per_year: float | None
    trend_interval: list[float] | None
    monthly: list[Month]
    poisson: dict[str, SeasonFit]
    forecast: dict[str, Forecast] | None
    markov: Chain | None
    #: Rows whose date could not be read, and which are not counted.
    unreadable_rows: list[Any]
    output: Path | None
    gpkg: Path | None

    def __str__(self) -> str:
        lines = [headline(self)]
        for name, rows in self.groups.items():
            table = [
                [name, "failures", "share", "km", "per km and year"],
                *group_cells(rows[:_GROUPS_PRINTED]),
            ]
            more = len(rows) - _GROUPS_PRINTED
            lines += ["", *aligned(table), *([f"and {more} more"] if more > 0 else [])]
        if self.seasonal_index:
            indices = [f"{index:.1f}" for index in self.seasonal_index]
            lines += ["", "Seasonal index (the mean month is 100):", *aligned([MONTHS, indices])]
        return "\n".join([*lines, "", *remarks(self), *written(self.output, self.gpkg)])


def headline(result: FailuresResult) -> str:
    """State the overall rate."""
    low, high = result.rate_interval
    return (
        f"{counted(result.failures, 'failure')} on {number(result.length_km, 5)} km from "
        f"{result.start} to {result.end}: {number(result.rate_per_km_year)} per km and year "
        f"(95% interval {number(low)} to {number(high)})."
    )


def group_cells(rows: list[GroupRate]) -> list[list[str]]:
    """Format the rows of one grouping."""
    return [
        [
            row["name"],
            f"{row['failures']:,}",
            f"{row['share']:.1%}",
            number(row["length_km"], 4) if row["length_km"] else "-",
            "{} ({} to {})".format(*map(number, [row["rate_per_km_year"], *row["rate_interval"]]))
            if row["rate_per_km_year"] is not None and row["rate_interval"]
            else "length unknown",
        ]
        for row in rows
    ]


def _trend(result: FailuresResult) -> str:
    if result.trend_per_year is None or result.trend_interval is None:
        return f"Trend: unknown. It takes {FEWEST_MONTHS} whole months to tell it from the seasons."
    low, high = result.trend_interval
    change, least, most = (number(v, signed=True) for v in (result.trend_per_year, low, high))
    estimate = f"{change} each year (95% interval {least} to {most})"
    if low <= 0 <= high:
        return f"Trend: none that this log can show. The yearly count may change by {estimate}."
    return f"Trend: {'rising' if low > 0 else 'falling'}. The yearly count changes by {estimate}."


def remarks(result: FailuresResult) -> list[str]:
    """State the trend, the Poisson fit, the forecast and the chain, a sentence each."""
    lines = [_trend(result)]
    for name, season in result.poisson.items():
        verdict = {True: "fits", False: "does not fit", None: "cannot be tested"}[season["fits"]]
        rate = number(season["rate_per_day"])
        failures = "failure" if rate == "1" else "failures"
        lines.append(f"{name}: {rate} {failures} a day; Poisson {verdict}.")
    if result.forecast:
        year = result.forecast["year"]
        doubt = any(season["fits"] is False for season in result.poisson.values())
        lines.append(
            f"Forecast for a year at the period's mean rate: {year['mean']:,.1f} failures, 90% "
            f"between {year['p05']:,} and {year['p95']:,}"
            + (". As Poisson does not fit, do not rely on that range." if doubt else ".")
        )
    if chain := result.markov:
        run = number(chain["mean_unacceptable_run_days"])
        days = "day" if run == "1" else "days"
        lines.append(
            f"Unacceptable days: {chain['steady_state'][1]:.1%}, in runs of "
            f"{run} {days} that recur every {number(chain['cycle_days'])} days "
            "on average."
        )
    return lines
