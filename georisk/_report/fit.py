"""The report of a fit: measured against modelled along lines and through time, and a map."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePath

import matplotlib as mpl
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, DateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from georisk._fit import views
from georisk._fit.measurements import LINE_OF_SIGHT, spaced
from georisk._fit.outcome import Outcome
from georisk._fit.summary import (
    FitResult,
    blunder_heading,
    blunder_rows,
    findings,
    held,
    parameter_rows,
)
from georisk._io.crs import axes_of
from georisk._language import Message, spoken
from georisk._report.page import BLUE, INK, VERMILION, embed, figure, localise, write_page

_MOST_PROFILES, _MOST_HISTORIES, _MOST_DATES, _MOST_BLUNDERS = 8, 6, 5, 200
_MOST_DOTS = 40_000
_LABELS = {
    "subsidence": Message("Subsidence"),
    "east": Message("Movement east"),
    "north": Message("Movement north"),
    LINE_OF_SIGHT: Message("Towards the satellite"),
}
_AXES = {
    "east": Message("East, m"),
    "west": Message("West, m"),
    "north": Message("North, m"),
    "south": Message("South, m"),
}


def write_report(path: Path, outcome: Outcome, result: FitResult) -> None:
    """Write the page."""
    profiles, histories = views.profiles(outcome), views.histories(outcome, _MOST_HISTORIES)
    words = spoken()
    quantities = dict.fromkeys(group.quantity for group in outcome.data.groups)
    write_page(
        path,
        "fit.html",
        result=result,
        findings=findings(result, words),
        held=words.say(held(result)),
        parameters=parameter_rows(result, words),
        profiles=profiles and _profiles(outcome, profiles[:_MOST_PROFILES]),
        more_profiles=max(len(profiles) - _MOST_PROFILES, 0),
        histories=histories and _histories(outcome, histories),
        maps=[_residual_map(outcome, quantity) for quantity in quantities],
        blunder_heading=[words("Point"), *blunder_heading(words)],
        blunders=blunder_rows(result, words)[:_MOST_BLUNDERS],
        sources=[
            (
                *(source["name"], source["read_as"], source["counted_from"]),
                *(words.number(source["point_count"]), words.number(source["measurement_count"])),
                words.number(source["rms_mm"], 1),
            )
            for source in result.sources
        ],
    )


@contextmanager
def _plots(count: int, columns: int, height: float) -> Iterator[tuple[Figure, list[Axes]]]:
    columns = min(count, columns)
    rows = math.ceil(count / columns)
    with figure(8.6, height * rows) as drawing:
        yield drawing, [drawing.add_subplot(rows, columns, place + 1) for place in range(count)]


def _label(axes: Axes, outcome: Outcome, group: int, title: str) -> None:
    groups = outcome.data.groups
    quantity = groups[group].quantity
    if len({other.source for other in groups}) > 1:
        title += f"\n{PurePath(groups[group].source).name[:40]}"
    axes.set(title=title, ylabel=f"{spoken().say(_LABELS[quantity])}, mm")
    localise(axes, spoken())
    axes.yaxis.set_inverted(quantity == "subsidence")


def _dots(axes: Axes, outcome: Outcome, along: np.ndarray, own: np.ndarray, colour: object) -> None:
    """Draw readings. A blunder beyond the plot is drawn on its edge, so that it sets no scale."""
    kept, values = outcome.solution.kept, outcome.measured[own]
    axes.plot(along[kept[own]], values[kept[own]], "o", ms=3, color=colour)
    if not kept[own].all():
        sound = np.append(outcome.measured[kept], 0)
        margin = 0.15 * np.ptp(sound)
        shown = values[~kept[own]].clip(sound.min() - margin, sound.max() + margin)
        axes.plot(along[~kept[own]], shown, "x", color=VERMILION, ms=7, mew=1.6)


def _profiles(outcome: Outcome, profiles: list[views.Profile]) -> str:
    readings = outcome.data.readings
    with _plots(len(profiles), 1 if len(profiles) < 3 else 2, 3.1) as (drawing, plots):
        for axes, profile in zip(plots, profiles, strict=True):
            distance = np.full(len(outcome.data.series.name), np.nan)
            distance[profile.series] = profile.distance
            on_line = np.flatnonzero(np.isfinite(distance)[readings.series])
            surveys = _surveys(readings.day, on_line, len(profile.series))
            colours = mpl.colormaps["viridis"](np.linspace(0.1, 0.8, len(surveys))[::-1])
            for (label, own), colour in zip(surveys.items(), colours, strict=True):
                own = own[np.argsort(distance[readings.series[own]])]
                along = distance[readings.series[own]]
                axes.plot(*_broken(along, outcome.modelled[own]), color=colour, lw=1.2, label=label)
                _dots(axes, outcome, along, own, colour)
            _label(axes, outcome, profile.group, profile.title[:60])
            axes.set_xlabel(spoken().say(Message("Distance, m")))
            axes.legend(fontsize=7)
        return embed(drawing)


def _broken(along: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Break a line at wide gaps, across which it would pass for the model."""
    steps = np.diff(along, prepend=along[0])
    gaps = np.flatnonzero(steps > max(4 * np.median(steps), 0.08 * np.ptp(along)))
    return np.insert(along, gaps, np.nan), np.insert(values, gaps, np.nan)


def _surveys(days: np.ndarray, chosen: np.ndarray, points: int) -> dict[str, np.ndarray]:
    """Group readings by day, joining days until most of a line is covered. Keep a few."""
    surveys: dict[str, np.ndarray] = {}
    held = np.array([], dtype=int)
    distinct, number = np.unique(days[chosen], return_inverse=True)
    for index, day in enumerate(distinct):
        today = chosen[number == index]
        held = today if len(today) * 2 > points else np.append(held, today)
        if len(held) * 2 > points or (index == len(distinct) - 1 and not surveys):
            surveys[spoken().say(Message("final")) if np.isnat(day) else str(day)] = held
            held = held[:0]
    labels = list(surveys)
    return {labels[i]: surveys[labels[i]] for i in spaced(len(labels), _MOST_DATES)}


def _histories(outcome: Outcome, chosen: list[int]) -> str:
    series, readings = outcome.data.series, outcome.data.readings
    with _plots(len(chosen), 3, 2.5) as (drawing, plots):
        for axes, number in zip(plots, chosen, strict=True):
            own = np.flatnonzero((readings.series == number) & ~np.isnat(readings.day))
            axes.plot(*views.modelled_history(outcome, number), color=INK, lw=1.2)
            _dots(axes, outcome, readings.day[own], own, BLUE)
            name = series.name[number] or "{:.0f} {:.0f}".format(*series.xy[number])
            _label(axes, outcome, series.group[number], name[:30])
            ticks = AutoDateLocator(minticks=2, maxticks=4)
            axes.xaxis.set_major_locator(ticks)
            axes.xaxis.set_major_formatter(DateFormatter("%Y-%m"))
        return embed(drawing)


def _residual_map(outcome: Outcome, quantity: str) -> str:
    words = spoken()
    table = outcome.by_series[outcome.by_series["quantity"] == quantity]
    table = table.iloc[spaced(len(table), _MOST_DOTS)]
    xy, residuals = outcome.data.series.xy[table.index], table["residual_mm"].to_numpy()
    sound = (table["blunders"] == 0).to_numpy()
    limit = max(float(np.quantile(np.abs(residuals[sound] if sound.any() else residuals), 0.98)), 1)
    margin = max(panel.r for panel in outcome.fitted)
    low, high = xy.min(axis=0) - margin, xy.max(axis=0) + margin
    with figure(8.6, float(np.clip(7 * (high - low)[1] / (high - low)[0], 3.5, 7))) as drawing:
        axes = drawing.subplots()
        plan = outcome.panels.plan
        for outline, fitted in zip(plan.outlines, outcome.panels.chosen, strict=True):
            for ring in shapely.get_rings(shapely.get_parts(outline)):
                line = axes.add_line(mpl.lines.Line2D(*shapely.get_coordinates(ring).T))
                line.set(color=INK, lw=0.9, ls="-" if fitted else ":")
        few = len(xy) < 600
        dots = axes.scatter(
            xy[:, 0],
            xy[:, 1],
            c=residuals,
            s=34 if few else max(20_000 / len(xy), 3),
            cmap="PuOr",
            vmin=-limit,
            vmax=limit,
            edgecolors=INK,
            linewidths=0.3 if few else 0,
            zorder=2,
        )
        axes.plot(*xy[~sound].T, "x", color=VERMILION, ms=9 if few else 4, mew=1.6, zorder=3)
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
        x, y = axes_of(outcome.panels.plan.crs)
        axes.set(xlabel=words.say(_AXES[x]), ylabel=words.say(_AXES[y]), facecolor="#eef1f4")
        axes.set_title(words.say(_LABELS[quantity]))
        axes.ticklabel_format(style="plain")
        axes.xaxis.set_major_locator(MaxNLocator(5))
        drawing.colorbar(dots, label=words("Measured less modelled, mm"), shrink=0.8, extend="both")
        return embed(drawing, raster=not few)
