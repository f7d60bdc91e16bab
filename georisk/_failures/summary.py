"""What a failure log shows, for a program and for an engineer."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, TypedDict

from georisk._digits import significant
from georisk._failures.log import shown_name
from georisk._failures.markov import Chain
from georisk._failures.poisson import Forecast, SeasonFit
from georisk._failures.rates import GroupRate
from georisk._failures.trend import FEWEST_MONTHS
from georisk._language import Message, Plural, Term, Words, together, words_in
from georisk._result import Result
from georisk._text import aligned, number

MONTHS = Message("Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec")
#: The groupings and the periods, by their keys in the result.
NAMES = {
    "material": Term("failures", "material"),
    "diameter": Term("failures", "diameter"),
    "cause": Term("failures", "cause"),
    "November-February": Term("failures", "November-February"),
    "March-October": Term("failures", "March-October"),
    "year": Term("failures", "year"),
}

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
        words = words_in(self._lang)
        lines = [headline(self, words)]
        for name, rows in self.groups.items():
            header = [words("failures"), words("share"), "km", words("per km and year")]
            cells = group_cells(rows[:_GROUPS_PRINTED], words)
            lines += ["", *aligned([[words.say(NAMES[name]), *header], *cells])]
            if len(rows) > _GROUPS_PRINTED:
                lines.append(words("and {more} more", more=len(rows) - _GROUPS_PRINTED))
        if self.seasonal_index:
            indices = [words("{index:.1f}", index=index) for index in self.seasonal_index]
            lines += ["", words("Seasonal index (the mean month is 100):")]
            lines += aligned([words.say(MONTHS).split(), indices])
        lines += ["", *map(words.say, remarks(self))]
        return "\n".join([*lines, *self._written(self.output, self.gpkg)])


def headline(result: FailuresResult, words: Words) -> str:
    """State the overall rate."""
    low, high = result.rate_interval
    return words(
        "{failures} on {km} km from {start} to {end}: {rate:number} per km and year (95% interval "
        "{low:number} to {high:number}).",
        failures=Plural("{count:,} failure", "{count:,} failures", result.failures),
        km=significant(result.length_km, 5),
        start=result.start,
        end=result.end,
        rate=result.rate_per_km_year,
        low=low,
        high=high,
    )


def group_cells(rows: list[GroupRate], words: Words) -> list[list[str]]:
    """Format the rows of one grouping."""
    return [
        [
            words.say(shown_name(row["name"])),
            words.number(row["failures"]),
            words("{share:.1%}", share=row["share"]),
            words.say(significant(row["length_km"], 4)) if row["length_km"] else "-",
            words(
                "{rate:number} ({low:number} to {high:number})",
                rate=row["rate_per_km_year"],
                low=row["rate_interval"][0],
                high=row["rate_interval"][1],
            )
            if row["rate_interval"]
            else words("length unknown"),
        ]
        for row in rows
    ]


def _trend(result: FailuresResult) -> Message:
    if result.trend_per_year is None or result.trend_interval is None:
        return Message(
            "Trend: unknown. It takes {months} whole months to tell it from the seasons.",
            months=FEWEST_MONTHS,
        )
    low, high = result.trend_interval
    change, least, most = (significant(v, signed=True) for v in (result.trend_per_year, low, high))
    estimate = {"change": change, "low": least, "high": most}
    if low <= 0 <= high:
        return Message(
            "Trend: none that this log can show. The yearly count may change by {change} each year "
            "(95% interval {low} to {high}).",
            **estimate,
        )
    return Message(
        "Trend: {direction}. The yearly count changes by {change} each year (95% interval {low} to "
        "{high}).",
        direction=Term("trend", "rising") if low > 0 else Term("trend", "falling"),
        **estimate,
    )


def _as_count(value: float) -> int:
    """Choose the English singular or plural for a number that need not be whole."""
    return 1 if number(value) == "1" else 2


def remarks(result: FailuresResult) -> list[Message]:
    """State the trend, the Poisson fit, the forecast and the chain, a sentence each."""
    lines = [_trend(result)]
    verdicts = {
        True: Message("Poisson fits"),
        False: Message("Poisson does not fit"),
        None: Message("Poisson cannot be tested"),
    }
    for name, season in result.poisson.items():
        daily = Plural(
            "{season}: {rate:number} failure a day; {verdict}.",
            "{season}: {rate:number} failures a day; {verdict}.",
            _as_count(season["rate_per_day"]),
            season=NAMES[name],
            rate=season["rate_per_day"],
            verdict=verdicts[season["fits"]],
        )
        lines.append(daily)
    if result.forecast:
        forecast = Message(
            "Forecast for a year at the period's mean rate: {mean:,.1f} failures, 90% between "
            "{p05:,} and {p95:,}.",
            **result.forecast["year"],
        )
        if any(season["fits"] is False for season in result.poisson.values()):
            forecast = together(
                forecast, Message("As Poisson does not fit, do not rely on that range.")
            )
        lines.append(forecast)
    if chain := result.markov:
        runs = Plural(
            "Unacceptable days: {share:.1%}, in runs of {run:number} day that recur every "
            "{cycle:number} days on average.",
            "Unacceptable days: {share:.1%}, in runs of {run:number} days that recur every "
            "{cycle:number} days on average.",
            _as_count(chain["mean_unacceptable_run_days"]),
            share=chain["steady_state"][1],
            run=chain["mean_unacceptable_run_days"],
            cycle=chain["cycle_days"],
        )
        lines.append(runs)
    return lines
