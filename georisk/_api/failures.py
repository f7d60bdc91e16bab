"""`georisk.failures`: statistics of a failure log."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np

from georisk._failures import markov, poisson
from georisk._failures.log import DAY, Log, Where, dated, read_rows
from georisk._failures.network import Network, line_rates, measured, read_network, write_expected
from georisk._failures.rates import group_lengths, group_rates, rate_with_interval
from georisk._failures.seasons import Months, decompose, seasonal
from georisk._failures.summary import FailuresResult
from georisk._feedback import collect_warnings, listing, warn
from georisk._io.atomic import check_optional
from georisk._io.text import FeatureSource, PathLike
from georisk._options import check_choices, check_range
from georisk.errors import InputError

__all__ = ["FailuresResult", "failures"]

_Groups = dict[str, dict[str, dict[str, Any]]]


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
    layer: str | None = None,
    network_layer: str | None = None,
    id_field: str | None = None,
    crs: Any = None,
    encoding: str | None = None,
    date_order: str | None = None,
) -> FailuresResult:
    """Work out rates, seasons, Poisson forecasts and the Markov chain of a failure log.

    `log` is a CSV, xlsx or point layer, or a frame, with one row for each failure. The network's
    length is `length_km`, or comes from `network` (a table or lines) or from `pipelines`. With
    `output` an HTML report is written, and with `pipelines` and `gpkg` a layer of expected
    failures. Each keyword is the flag of ``georisk failures`` with the same name.
    """
    given = locals()
    _check(given)
    page = check_optional(output, ".html", overwrite, (log, network, pipelines))
    package = check_optional(gpkg, ".gpkg", overwrite, (log, network, pipelines))
    with collect_warnings() as warnings:
        table = read_rows(log, date_column, "the log", layer=layer, encoding=encoding)
        found = dated(
            table, date_column, where=where, order=date_order, years=years, start=start, end=end
        )
        reading = {"layer": network_layer, "encoding": encoding, "crs": crs}
        lines = None if pipelines is None else measured(pipelines, id_field=id_field, **reading)
        mains = lines if length_km is None else None
        if network is not None:
            mains = read_network(network, length_column, length_unit, **reading)
        km = float(mains.km.sum() if mains else length_km or 0)
        days = np.arange(found.first, found.last + DAY)
        daily = np.bincount((found.days - found.first).astype(int), minlength=len(days))
        months = Months.of(days, daily)
        rate, bounds = rate_with_interval(len(found.days), km * months.years)
        groups = _groups(found, mains, km, months.years, given)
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
            forecast=poisson.forecast(fits, seed),
            markov=_chain(found, len(days), given),
            unreadable_rows=found.unreadable,
            output=page,
            gpkg=package,
            warnings=warnings,
        )
        if lines and package:
            rates, basis = np.tile([rate, *bounds], (len(lines.km), 1)), "network"
            if mains and (basis := next((g for g in groups if g != "cause"), basis)) in groups:
                rates = line_rates(lines, _network_column(lines, basis, given), groups[basis])
            record = {"rates_by": basis, "period": [result.start, result.end], "warnings": warnings}
            write_expected(package, lines, rates, record)
    if page:
        from georisk._report.failures import write_report

        write_report(page, result, found.table.name)
    return result


def _check(given: Mapping[str, Any]) -> None:
    check_choices(**given)
    check_range("length_km", given["length_km"], 0.001)
    check_range("limit", given["limit"], 0)
    check_range("steps", given["steps"], 1, 366, "days")
    check_range("seed", given["seed"], 0)
    has = {name for name, value in given.items() if value is not None}
    if not has & {"length_km", "network", "pipelines"}:
        raise InputError("The network's length is not given. Add --length-km, or --network.")
    if has >= {"length_km", "network"}:
        raise InputError("--length-km and --network each give the length. Keep only one.")
    if len(has & {"pipelines", "gpkg"}) == 1:
        raise InputError("--pipelines and --gpkg go together: the lines, and the file to write.")


def _network_column(network: Network, group: str, given: Mapping[str, Any]) -> str:
    name = given[f"network_{group}_column"] or given[f"{group}_column"]
    return network.table.column(name, f"--network-{group}-column")


def _groups(
    log: Log, network: Network | None, km: float, years: float, given: Mapping[str, Any]
) -> _Groups:
    groups = {}
    for group in ("material", "diameter", "cause"):
        if (name := given[f"{group}_column"]) is None:
            continue
        lengths: Any = km if group == "cause" else None
        if network and group != "cause":
            lengths = group_lengths(
                network.table, _network_column(network, group, given), network.km
            )
        groups[group] = rows = group_rates(
            log.table, log.table.column(name, f"--{group}-column"), lengths, years
        )
        strays = [row for row in rows.values() if row["failures"] and not row["length_km"]]
        if network and strays:
            warn(
                f"{sum(row['failures'] for row in strays):,} failures have a "
                f"{group} that the network "
                f"lacks ({listing(row['name'] for row in strays)}), so the "
                f"rates by {group} are too "
                "low by that much."
            )
    return groups


def _calendar(months: Months) -> dict[str, Any]:
    means, whole = months.means(), months.observed == 1
    if means is None:
        warn(
            "The period lacks some calendar months: it gives no seasons, and its rate may mislead."
        )
        unknown = dict.fromkeys(
            ("seasonal_index", "seasonal_level", "mean_month", "trend_per_year")
        )
        return {**unknown, "monthly": []}
    index, level = seasonal(means)
    counts, season = months.counts[whole], level[months.of_year[whole]]
    trend, residual, slope = decompose(counts, season)
    columns = {
        "month": months.months[whole].astype(str),
        "failures": counts,
        "trend": trend,
        "season": season,
        "residual": residual,
    }
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return {
        "seasonal_index": index.tolist(),
        "seasonal_level": level.tolist(),
        "mean_month": float(means.mean()),
        "trend_per_year": slope * 144,
        "monthly": [dict(zip(columns, row, strict=True)) for row in rows],
    }


def _chain(log: Log, days: int, given: Mapping[str, Any]) -> dict[str, Any] | None:
    score = np.ones(len(log.days))
    for factor in ("duration", "consequence"):
        if (name := given[f"{factor}_column"]) is not None:
            values = log.table.numbers(log.table.column(name, f"--{factor}-column"))
            if (values < 0).any():
                raise InputError(
                    f"{log.table.name}: {log.table.rows(values < 0)}: {name!r} is "
                    "negative. Correct it."
                )
            score *= values
    states = markov.day_states((log.days - log.first).astype(int), score, days, given["limit"])
    if unknown := int((states == markov.UNKNOWN).sum()):
        warn(
            f"{unknown:,} days have a failure with no duration or consequence, and are left out of "
            "the Markov chain, which may understate unacceptable days: "
            f"{log.table.rows(np.isnan(score))}."
        )
    chain = markov.fit_chain(states, int(given["steps"]))
    if chain is None:
        warn(
            "Days never change both to and from unacceptable, so there is no "
            "Markov chain. Change --limit."
        )
    return chain and {"limit": given["limit"], **chain}
