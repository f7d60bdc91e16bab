"""The report of a failure log."""

from pathlib import Path, PureWindowsPath

import numpy as np
from matplotlib.ticker import MaxNLocator

from georisk._digits import significant
from georisk._failures.log import shown_name
from georisk._failures.markov import Chain
from georisk._failures.poisson import Dispersion, SeasonFit
from georisk._failures.rates import GroupRate
from georisk._failures.summary import (
    MONTHS,
    NAMES,
    FailuresResult,
    Month,
    group_cells,
    headline,
    remarks,
)
from georisk._language import Words, spoken
from georisk._report.page import INK, SKY, VERMILION, embed, figure, localise, write_page

_GROUPS_DRAWN, _GROUPS_LISTED = 12, 200


def write_report(path: Path, result: FailuresResult, name: str) -> None:
    """Write the page."""
    words = spoken()
    names = {key: words.say(term) for key, term in NAMES.items()}
    write_page(
        path,
        "failures.html",
        name=PureWindowsPath(name).name,
        names=names,
        result=result,
        headline=headline(result, words),
        remarks=[*map(words.say, remarks(result))],
        groups={
            group: (
                group_cells(rows[:_GROUPS_LISTED], words),
                len(rows) - _GROUPS_LISTED,
                _rates(rows, words),
            )
            for group, rows in result.groups.items()
        },
        seasons=result.seasonal_index and _seasons(result.seasonal_index, words),
        series=result.trend_interval and _series(result.monthly, words),
        counts=_counts(result.poisson, words),
        poisson=[
            [
                names[name],
                words("{rate:number}", rate=fit["rate_per_day"]),
                _test(fit["dispersion_by_day"], words),
                _test(fit["dispersion_by_month"], words),
            ]
            for name, fit in result.poisson.items()
        ],
        forecast=[
            [
                names[name],
                words.number(row["mean"], 1),
                *(words.number(row[key]) for key in ("p05", "p50", "p95")),
            ]
            for name, row in (result.forecast or {}).items()
        ],
        limit=result.markov and significant(result.markov["limit"], 10),
        chain=result.markov and _chain(result.markov, words),
    )


def _test(test: Dispersion | None, words: Words) -> str:
    if not test:
        return "-"
    sign, p = "<" if test["p_value"] < 0.001 else "=", max(test["p_value"], 0.001)
    return words("{index:.2f} (p {sign} {p:.3f})", index=test["index"], sign=sign, p=p)


def _rates(rows: list[GroupRate], words: Words) -> str | None:
    rows = [row for row in rows if row["length_km"] and row["failures"]][:_GROUPS_DRAWN]
    if not rows:
        return None
    rates = np.array([row["rate_per_km_year"] for row in rows])
    errors = np.abs(np.array([row["rate_interval"] for row in rows]).T - rates)
    with figure(8.6, 0.8 + 0.26 * len(rows)) as drawing:
        axes = drawing.subplots()
        axes.errorbar(rates, range(len(rows)), xerr=errors, fmt="o", capsize=3)
        axes.set_yticks(range(len(rows)), [words.say(shown_name(row["name"]))[:40] for row in rows])
        axes.set(
            xlabel=words("Failures per km and year"), xlim=(0, None), ylim=(len(rows) - 0.4, -0.6)
        )
        localise(axes, words)
        return embed(drawing)


def _seasons(index: list[float], words: Words) -> str:
    with figure(8.6, 2.6) as drawing:
        axes = drawing.subplots()
        bars = axes.bar(words.say(MONTHS).split(), index)
        axes.bar_label(bars, fmt=lambda value: words.number(value, 1), padding=2)
        axes.axhline(100, color=INK, lw=0.8, ls="--", zorder=0)
        axes.set(ylabel=words("Seasonal index"), ymargin=0.1)
        localise(axes, words)
        return embed(drawing)


def _series(monthly: list[Month], words: Words) -> str:
    months = np.array([row["month"] for row in monthly], dtype="datetime64[M]").astype(
        "datetime64[D]"
    )
    counts, trend, season, residual = (
        np.array([row[key] for row in monthly])
        for key in ("failures", "trend", "season", "residual")
    )
    with figure(8.6, 4.2) as drawing:
        top, bottom = drawing.subplots(2, 1, sharex=True, height_ratios=(2, 1))
        top.fill_between(months, counts, step="mid", color=SKY, lw=0, label=words("failures"))
        top.plot(months, trend + season, lw=0.9, label=words("trend and season"))
        top.plot(months, trend, color=VERMILION, label=words("trend"))
        top.set_ylabel(words("Failures a month"))
        bottom.fill_between(months, residual, step="mid", lw=0)
        bottom.set_ylabel(words("Residual"))
        for axes in (top, bottom):
            localise(axes, words)
        drawing.legend(loc="outside upper right", ncols=3)  # not prose
        return embed(drawing)


def _counts(fits: dict[str, SeasonFit], words: Words) -> str:
    with figure(8.6, 2.7) as drawing:
        panels = drawing.subplots(1, len(fits), squeeze=False, sharey=True)[0]
        for axes, (name, fit) in zip(panels, fits.items(), strict=True):
            k = np.arange(len(fit["probability"]))
            axes.stairs(
                fit["observed_share"],
                np.append(k, len(k)) - 0.5,
                fill=True,
                color=SKY,
                label=words("observed"),
            )
            axes.plot(k, fit["probability"], "o", ms=4, color=VERMILION, label="Poisson")
            usual = max(int(np.searchsorted(np.cumsum(fit["observed_share"]), 0.998)), 3)
            worst = np.flatnonzero(fit["observed_share"])[-1]
            axes.set(
                title=words.say(NAMES[name]),
                xlabel=words("Failures in a day (at most {worst})", worst=worst),
                xlim=(-0.6, usual + 0.6),
            )
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
            localise(axes, words)
        panels[0].set_ylabel(words("Share of days"))
        panels[-1].legend()
        return embed(drawing)


def _chain(chain: Chain, words: Words) -> str:
    with figure(8.6, 2.7) as drawing:
        runs, ahead = drawing.subplots(1, 2)
        runs.bar(np.arange(len(chain["run_probability"])) + 1, chain["run_probability"])
        runs.set(
            title=words("Length of a run of unacceptable days"),
            xlabel=words("Days"),
            ylabel=words("Probability"),
        )
        for today, chances in (
            (words("today is acceptable"), chain["forecast_after_acceptable"]),
            (words("today is unacceptable"), chain["forecast_after_unacceptable"]),
        ):
            ahead.plot(np.arange(len(chances)) + 1, chances, "o-", ms=3, label=today)
        ahead.set(
            title=words("Chance of an unacceptable day"), xlabel=words("Days ahead"), ylim=(0, None)
        )
        ahead.legend()
        for axes in (runs, ahead):
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
            localise(axes, words)
        return embed(drawing)
