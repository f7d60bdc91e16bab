"""The report of a failure log."""

from pathlib import Path, PureWindowsPath

import numpy as np
from matplotlib.ticker import MaxNLocator

from georisk._failures.markov import Chain
from georisk._failures.poisson import Dispersion, SeasonFit
from georisk._failures.rates import GroupRate
from georisk._failures.summary import MONTHS, FailuresResult, Month, group_cells, headline, remarks
from georisk._report.page import INK, SKY, VERMILION, embed, figure, write_page
from georisk._text import number

_GROUPS_DRAWN, _GROUPS_LISTED = 12, 200


def write_report(path: Path, result: FailuresResult, name: str) -> None:
    """Write the page."""
    write_page(
        path,
        "failures.html",
        name=PureWindowsPath(name).name,
        result=result,
        headline=headline(result),
        remarks=remarks(result),
        groups={
            group: (group_cells(rows[:_GROUPS_LISTED]), len(rows) - _GROUPS_LISTED, _rates(rows))
            for group, rows in result.groups.items()
        },
        seasons=result.seasonal_index and _seasons(result.seasonal_index),
        series=result.trend_interval and _series(result.monthly),
        counts=_counts(result.poisson),
        poisson=[
            [
                name,
                number(fit["rate_per_day"]),
                _test(fit["dispersion_by_day"]),
                _test(fit["dispersion_by_month"]),
            ]
            for name, fit in result.poisson.items()
        ],
        forecast=[
            [name, f"{row['mean']:,.1f}", *(f"{row[key]:,}" for key in ("p05", "p50", "p95"))]
            for name, row in (result.forecast or {}).items()
        ],
        limit=result.markov and number(result.markov["limit"], 10),
        chain=result.markov and _chain(result.markov),
    )


def _test(test: Dispersion | None) -> str:
    if not test:
        return "-"
    p = "p < 0.001" if test["p_value"] < 0.001 else f"p = {test['p_value']:.3f}"
    return f"{test['index']:.2f} ({p})"


def _rates(rows: list[GroupRate]) -> str | None:
    rows = [row for row in rows if row["length_km"] and row["failures"]][:_GROUPS_DRAWN]
    if not rows:
        return None
    rates = np.array([row["rate_per_km_year"] for row in rows])
    errors = np.abs(np.array([row["rate_interval"] for row in rows]).T - rates)
    with figure(8.6, 0.8 + 0.26 * len(rows)) as drawing:
        axes = drawing.subplots()
        axes.errorbar(rates, range(len(rows)), xerr=errors, fmt="o", capsize=3)
        axes.set_yticks(range(len(rows)), [row["name"][:40] for row in rows])
        axes.set(xlabel="Failures per km and year", xlim=(0, None), ylim=(len(rows) - 0.4, -0.6))
        return embed(drawing)


def _seasons(index: list[float]) -> str:
    with figure(8.6, 2.6) as drawing:
        axes = drawing.subplots()
        axes.bar_label(axes.bar(MONTHS, index), fmt="{:.1f}", padding=2)
        axes.axhline(100, color=INK, lw=0.8, ls="--", zorder=0)
        axes.set(ylabel="Seasonal index", ymargin=0.1)
        return embed(drawing)


def _series(monthly: list[Month]) -> str:
    months = np.array([row["month"] for row in monthly], dtype="datetime64[M]").astype(
        "datetime64[D]"
    )
    counts, trend, season, residual = (
        np.array([row[key] for row in monthly])
        for key in ("failures", "trend", "season", "residual")
    )
    with figure(8.6, 4.2) as drawing:
        top, bottom = drawing.subplots(2, 1, sharex=True, height_ratios=(2, 1))
        top.fill_between(months, counts, step="mid", color=SKY, lw=0, label="failures")
        top.plot(months, trend + season, lw=0.9, label="trend and season")
        top.plot(months, trend, color=VERMILION, label="trend")
        top.set_ylabel("Failures a month")
        bottom.fill_between(months, residual, step="mid", lw=0)
        bottom.set_ylabel("Residual")
        drawing.legend(loc="outside upper right", ncols=3)
        return embed(drawing)


def _counts(fits: dict[str, SeasonFit]) -> str:
    with figure(8.6, 2.7) as drawing:
        panels = drawing.subplots(1, len(fits), squeeze=False, sharey=True)[0]
        for axes, (name, fit) in zip(panels, fits.items(), strict=True):
            k = np.arange(len(fit["probability"]))
            axes.stairs(
                fit["observed_share"],
                np.append(k, len(k)) - 0.5,
                fill=True,
                color=SKY,
                label="observed",
            )
            axes.plot(k, fit["probability"], "o", ms=4, color=VERMILION, label="Poisson")
            usual = max(int(np.searchsorted(np.cumsum(fit["observed_share"]), 0.998)), 3)
            worst = np.flatnonzero(fit["observed_share"])[-1]
            axes.set(
                title=name, xlabel=f"Failures in a day (at most {worst})", xlim=(-0.6, usual + 0.6)
            )
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        panels[0].set_ylabel("Share of days")
        panels[-1].legend()
        return embed(drawing)


def _chain(chain: Chain) -> str:
    with figure(8.6, 2.7) as drawing:
        runs, ahead = drawing.subplots(1, 2)
        runs.bar(np.arange(len(chain["run_probability"])) + 1, chain["run_probability"])
        runs.set(title="Length of a run of unacceptable days", xlabel="Days", ylabel="Probability")
        for today, chances in (
            ("acceptable", chain["forecast_after_acceptable"]),
            ("unacceptable", chain["forecast_after_unacceptable"]),
        ):
            ahead.plot(np.arange(len(chances)) + 1, chances, "o-", ms=3, label=f"today is {today}")
        ahead.set(title="Chance of an unacceptable day", xlabel="Days ahead", ylim=(0, None))
        ahead.legend()
        for axes in (runs, ahead):
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        return embed(drawing)
