"""`georisk.failures`: statistics of a failure log."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any, TypedDict

import numpy as np

from georisk._api.command import command
from georisk._failures import markov, poisson
from georisk._failures.log import DAY, Log, Where, dated, read_rows
from georisk._failures.network import Network, line_rates, measured, read_network, write_expected
from georisk._failures.rates import GroupRate, group_lengths, group_rates, rate_with_interval
from georisk._failures.seasons import Months, seasonal
from georisk._failures.summary import NAMES, FailuresResult, Month
from georisk._failures.trend import fit_trend
from georisk._feedback import listing, option, raised, warn
from georisk._findings import NOTE, OPEN
from georisk._io.outputs.atomic import check_optional
from georisk._language import Message, Plural, spoken
from georisk._options.failures import FailuresOptions, ForecastOptions
from georisk._types import FeatureSource, PathLike
from georisk.errors import InputError

__all__ = ["FailuresResult", "failures"]

_Groups = dict[str, dict[str, GroupRate]]
#: For each grouping, its column in the log and in the network.
_Columns = Mapping[str, tuple[str | None, str | None]]


class _Calendar(TypedDict):
    """The attributes of the same names in `FailuresResult`."""

    seasonal_index: list[float] | None
    seasonal_level: list[float] | None
    mean_month: float | None
    trend_per_year: float | None
    trend_interval: list[float] | None
    monthly: list[Month]


@command(FailuresOptions)
def failures(
    log: FeatureSource,
    *,
    date_column: str,
    output: PathLike | None = None,
    overwrite: bool = False,
    length_km: float | None = None,
    years: str | int | Sequence[int] | None = None,
    start: str | int | date | None = None,
    end: str | int | date | None = None,
    where: Where = None,
    material_column: str | None = None,
    diameter_column: str | None = None,
    cause_column: str | None = None,
    network: FeatureSource | None = None,
    length_column: str | None = None,
    length_unit: str | None = None,
    network_material_column: str | None = None,
    network_diameter_column: str | None = None,
    duration_column: str | None = None,
    consequence_column: str | None = None,
    limit: float = 0.0,
    steps: int = 7,
    seed: int = 1,
    pipelines: FeatureSource | None = None,
    gpkg: PathLike | None = None,
    layer: str | Sequence[str] | None = None,
    network_layer: str | Sequence[str] | None = None,
    id_field: str | None = None,
    crs: Any = None,
    encoding: str | None = None,
    axis_order: str | None = None,
    date_order: str | None = None,
    lang: str = "en",
) -> FailuresResult:
    """Work out rates, seasons, Poisson forecasts and the Markov chain of a failure log.

    `log` is a CSV, xlsx or point layer, or a frame, with one row for each failure. The network's
    length is `length_km`, or comes from `network` (a table or lines) or from `pipelines`. With
    `output` an HTML report is written, and with `pipelines` and `gpkg` a layer of expected
    failures.
    """
    options = FailuresOptions.gather(locals())
    page = check_optional(output, ".html", overwrite, (log, network, pipelines))
    package = check_optional(gpkg, ".gpkg", overwrite, (log, network, pipelines))
    table = read_rows(
        log, date_column, spoken().say(Message("the log")), layer=layer, encoding=encoding
    )
    found = dated(table, options.rows, options.lines.date_order)
    reading = replace(options.lines, layer=options.mains.network_layer)
    lines = None if pipelines is None else measured(pipelines, reading)
    mains = lines if length_km is None else None
    if network is not None:
        mains = read_network(network, length_column, length_unit, replace(reading, id_field=None))
    km = float(mains.km.sum() if mains else length_km or 0)
    days = np.arange(found.first, found.last + DAY)
    daily = np.bincount((found.days - found.first).astype(int), minlength=len(days))
    months = Months.of(days, daily)
    rate, bounds = rate_with_interval(len(found.days), km * months.years)
    columns = {
        "material": (material_column, network_material_column),
        "diameter": (diameter_column, network_diameter_column),
        "cause": (cause_column, None),
    }
    groups = _groups(found, mains, km, months.years, columns)
    fits = poisson.fit_seasons(days, daily)
    result = FailuresResult(
        failures=len(found.days),
        start=date.fromisoformat(str(found.first)),
        end=date.fromisoformat(str(found.last)),
        period_years=months.years,
        length_km=km,
        rate_per_km_year=rate,
        rate_interval=bounds,
        groups={name: list(rows.values()) for name, rows in groups.items()},
        **_calendar(months),
        poisson=fits,
        forecast=poisson.forecast(fits, options.forecasts.seed),
        markov=_chain(found, len(days), options.forecasts),
        unreadable_rows=found.unreadable,
        output=page,
        gpkg=package,
    )
    if lines and package:
        rates, basis = np.tile([rate, *bounds], (len(lines.km), 1)), "network"
        by_pipe = [group for group in groups if group != "cause"]
        if mains and by_pipe:
            basis = by_pipe[0]
            rates = line_rates(lines, _network_column(lines, basis, columns), groups[basis])
        record = {
            "rates_by": basis,
            "period": [result.start, result.end],
            "warnings": [*map(str, raised())],
        }
        write_expected(package, lines, rates, record)
    if page:
        from georisk._report.failures import write_report

        write_report(page, result, found.table.name)
    return result


def _network_column(network: Network, group: str, columns: _Columns) -> str:
    in_log, in_network = columns[group]
    return network.table.column(in_network or in_log or "", f"network_{group}_column")


def _groups(
    log: Log, network: Network | None, km: float, years: float, columns: _Columns
) -> _Groups:
    groups = {}
    for group, (name, _) in columns.items():
        if name is None:
            continue
        lengths: Any = km if group == "cause" else None
        if network and group != "cause":
            lengths = group_lengths(
                network.table, _network_column(network, group, columns), network.km
            )
        groups[group] = rows = group_rates(
            log.table, log.table.column(name, f"{group}_column"), lengths, years
        )
        strays = [row for row in rows.values() if row["failures"] and not row["length_km"]]
        if network and strays:
            lacking = Plural(
                "The network lacks the {group} of {count:,} failure ({names}), so the rates by "
                "{group} are too low by that much. Add it to the network, or correct the log.",
                "The network lacks the {group} of {count:,} failures ({names}), so the rates by "
                "{group} are too low by that much. Add them to the network, or correct the log.",
                count=sum(row["failures"] for row in strays),
                group=NAMES[group],
                names=listing(row["name"] for row in strays),
            )
            warn(OPEN, "group_not_in_network", lacking)
    return groups


def _calendar(months: Months) -> _Calendar:
    means, whole = months.means(), months.observed == 1
    if means is None:
        short = Message(
            "The period lacks some calendar months: it gives no seasons, and its rate may mislead. "
            "Give a log of a year or more."
        )
        warn(OPEN, "period_lacks_months", short)
        return _Calendar(
            seasonal_index=None,
            seasonal_level=None,
            mean_month=None,
            trend_per_year=None,
            trend_interval=None,
            monthly=[],
        )
    index, level = seasonal(means)
    counts, season = months.counts[whole], level[months.of_year[whole]]
    trend = np.full(len(counts), means.mean())
    if fitted := fit_trend(counts):
        trend, season = fitted.line, fitted.season
        if fitted.uneven_years and not fitted.interval[0] <= 0 <= fitted.interval[1]:
            uneven = Message(
                "Whole years lie further from the trend than their months explain, so its "
                "interval is too narrow. Check whether a few hard or mild years, or a change in "
                "the records, make the trend."
            )
            warn(OPEN, "trend_years_uneven", uneven)
    columns = months.months[whole].astype(str), counts, trend, season
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return {
        "seasonal_index": index.tolist(),
        "seasonal_level": level.tolist(),
        "mean_month": float(means.mean()),
        "trend_per_year": fitted.per_year if fitted else None,
        "trend_interval": fitted.interval if fitted else None,
        "monthly": [
            Month(month=name, failures=n, trend=t, season=s, residual=n - t - s)
            for name, n, t, s in rows
        ],
    }


def _chain(log: Log, days: int, options: ForecastOptions) -> markov.Chain | None:
    score = np.ones(len(log.days))
    factors = {"duration": options.duration_column, "consequence": options.consequence_column}
    for factor, name in factors.items():
        if name is not None:
            values = log.table.numbers(log.table.column(name, f"{factor}_column"))
            if (values < 0).any():
                raise InputError(
                    Message(
                        "{file}: {rows}: {column!r} is negative. Correct it.",
                        file=log.table.name,
                        rows=log.table.rows(values < 0),
                        column=name,
                    )
                )
            score *= values
    states = markov.day_states((log.days - log.first).astype(int), score, days, options.limit)
    if unknown := int((states == markov.UNKNOWN).sum()):
        left_out = Plural(
            "The Markov chain leaves out {count:,} day on which a failure has no duration or "
            "consequence, which may understate unacceptable days: {rows}. Fill them in.",
            "The Markov chain leaves out {count:,} days on which a failure has no duration or "
            "consequence, which may understate unacceptable days: {rows}. Fill them in.",
            count=unknown,
            rows=log.table.rows(np.isnan(score)),
        )
        warn(OPEN, "markov_days_left_out", left_out)
    chain = markov.fit_chain(states, options.limit, options.steps)
    if chain is None:
        no_chain = Message(
            "Days never change both to and from unacceptable, so there is no Markov chain. "
            "Change {limit}.",
            limit=option("limit"),
        )
        warn(NOTE, "no_markov_chain", no_chain)
    return chain
