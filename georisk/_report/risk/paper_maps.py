"""One map a year, as PNG and as the pages of a PDF."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from georisk._feedback import progress
from georisk._io.qml import NO_DATA_COLOUR
from georisk._io.results import StoredResult
from georisk._io.risk_styles import COMPENSATOR_COLOUR, OVER_COLOUR, ZONE_COLOUR
from georisk._report.page import INK, figure
from georisk._report.risk import scene as codes
from georisk._report.risk.plots import RISK_SCALE
from georisk._report.risk.scene import Scene, View, round_step, states
from georisk._report.risk.words import Words

PDF_NAME = "risk_maps.pdf"

_PAGE = (11.69, 8.27)  # A4, in inches
_CLOSE_UPS = 3
_MOST_RINGS = 24
_VECTOR_STROKES = 20_000
_HALO = [patheffects.withStroke(linewidth=2.5, foreground="white")]
_MARKER: dict[str, Any] = {
    "marker": "D",
    "ms": 5,
    "color": COMPENSATOR_COLOUR,
    "mec": "white",
    "mew": 0.6,
    "ls": "",
}
_RING: dict[str, Any] = {
    "marker": "o",
    "ms": 20,
    "mfc": "none",
    "mec": ZONE_COLOUR,
    "mew": 1.5,
    "ls": "",
}


class _Panel:
    """One view on the page. Only the pipe and its compensators are redrawn from year to year."""

    def __init__(
        self,
        page: Figure,
        place: tuple[float, float, float, float],
        view: View,
        scene: Scene,
        words: Words,
        close: bool,
    ) -> None:
        self._axes = axes = page.add_axes(place, xticks=[], yticks=[])
        axes.spines[:].set(visible=True, color="#9aa5b1")
        axes.set_title(view.title, fontsize=9)
        low, high = window = view.window((place[2] * _PAGE[0], place[3] * _PAGE[1]))
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        self._strokes, self._owner = scene.within(window)
        self._width = 1.0 if len(self._owner) > _VECTOR_STROKES else 4.0 if close else 2.5
        self._scene, self._close = scene, close
        self._drawn: list[Line2D] = []
        _annotate(axes, view, round_step((high[0] - low[0]) / 4), words)

    def show(self, state: np.ndarray, year: int) -> None:
        """Draw a year, with the worst on top."""
        for artist in self._drawn:
            artist.remove()
        self._drawn = []
        state = state[self._owner]
        level = state & codes.LEVEL
        self._line(level == codes.NO_DATA, NO_DATA_COLOUR, 0.6)
        self._line(state & codes.INCOMPLETE > 0, NO_DATA_COLOUR, 2.0)
        for over in (False, True):
            chosen = (state & codes.OVER > 0) == over
            if over:
                self._line(chosen, OVER_COLOUR, 2.2)
            for value in np.unique(level[chosen & (level < codes.NO_DATA)]):
                self._line(chosen & (level == value), codes.LEVEL_COLOURS[value], 1.0)
        if self._close:
            needed = self._scene.compensators["year_needed"].to_numpy() <= year
            self._drawn += self._axes.plot(*self._scene.compensator_points[needed].T, **_MARKER)

    def _line(self, chosen: np.ndarray, colour: str, width: float) -> None:
        if chosen.any():
            strokes = self._strokes[chosen]
            path = np.concatenate([strokes, np.full((len(strokes), 1, 2), np.nan)], axis=1)
            keep = np.ones((len(strokes), 3), dtype=bool)
            keep[:-1, 1:] = (strokes[:-1, 1] != strokes[1:, 0]).any(axis=1)[
                :, None
            ]  # join neighbours
            self._drawn += self._axes.plot(
                *path[keep].T,
                color=colour,
                lw=self._width * width,
                solid_capstyle="round",
                rasterized=len(self._owner) > _VECTOR_STROKES,
            )

    def ring(self, points: np.ndarray) -> None:
        """Circle places that would be too small to see."""
        self._axes.plot(*points.T, zorder=4, **_RING)


def _annotate(axes: Axes, view: View, bar: float, words: Words) -> None:
    text: dict[str, Any] = {
        "textcoords": "offset points",
        "fontsize": 8,
        "path_effects": _HALO,
        "zorder": 5,
    }
    leader = {"arrowstyle": "-", "lw": 0.6, "shrinkA": 0, "shrinkB": 0}
    for x, y, label, across_x, across_y in view.ticks:
        side = "left" if across_x > 0.4 else "right" if across_x < -0.4 else "center"
        axes.annotate(
            label,
            (x, y),
            (16 * across_x, 16 * across_y),
            ha=side,
            va="center",
            arrowprops=leader,
            **text,
        )
    for x, y, label in view.names:
        axes.annotate(label, (x, y), (-6, 8), ha="right", style="italic", **text)
    west, east = axes.get_xlim()
    share = bar / (east - west)
    axes.plot(
        [0.04, 0.04 + share],
        [0.035, 0.035],
        color=INK,
        lw=2,
        marker="|",
        transform=axes.transAxes,
        zorder=5,
    )
    axes.annotate(
        words.distance(bar), (0.04 + share / 2, 0.035), (0, 5), "axes fraction", ha="center", **text
    )
    arrow = {"arrowstyle": "-|>", "color": INK, "lw": 1.2}
    axes.annotate(
        "N", (0.95, 0.97), (0, -30), "axes fraction", ha="center", arrowprops=arrow, **text
    )


def _legend(page: Figure, words: Words, threshold: float | None) -> None:
    bar = page.colorbar(
        RISK_SCALE, cax=page.add_axes((0.04, 0.075, 0.28, 0.02)), orientation="horizontal"
    )
    limit = "" if threshold is None else f" ({words('threshold')} {words.number(threshold, None)})"
    bar.set_label(words("risk") + limit)
    if threshold is not None:
        bar.ax.axvline(threshold, color="black")

    def cased(outer: str, level: int) -> tuple[Line2D, Line2D]:
        return Line2D([], [], color=outer, lw=7), Line2D(
            [], [], color=codes.LEVEL_COLOURS[level], lw=3
        )

    entries: dict[str, Any] = {
        "over_threshold": cased(OVER_COLOUR, 30),
        "partly_no_data": cased(NO_DATA_COLOUR, 5),
        "no_data": Line2D([], [], color=NO_DATA_COLOUR, lw=2),
        "hazard_zone": Line2D([], [], **{**_RING, "ms": 10}),
        "compensator": Line2D([], [], **_MARKER),
    }
    page.legend(
        entries.values(),
        map(words, entries),
        loc="lower left",
        bbox_to_anchor=(0.36, 0.045),
        ncols=3,
    )


def write_maps(result: StoredResult, folder: Path, years: Sequence[int], words: Words) -> None:
    """Write ``risk_YEAR.png`` for each of `years`, and all of them as one PDF."""
    scene, totals = Scene(result, words), result.year_totals().set_index("year")
    threshold = result.segments["threshold"].to_numpy()
    with (
        figure(*_PAGE) as page,
        PdfPages(folder / PDF_NAME, metadata={"Title": words("title")}) as pdf,
    ):
        page.set_layout_engine("none")
        views = scene.close_ups(_CLOSE_UPS)
        panels = [
            _Panel(
                page,
                (0.04, 0.13, 0.56 if views else 0.92, 0.73),
                scene.overview(),
                scene,
                words,
                False,
            )
        ]
        panels[0].ring(scene.zone_centres()[scene.worst_first[:_MOST_RINGS]])
        for i, view in enumerate(views):
            height = 0.77 / len(views)
            place = (0.62, 0.9 - height * (i + 1), 0.34, height - 0.04)
            panels.append(_Panel(page, place, view, scene, words, True))
        _legend(page, words, result.fact("summary")["threshold"])
        note = f"{words('chainage_note')} {result.path.name}"
        if len(scene.zones) > len(views):
            counts = {"shown": len(views), "ringed": min(len(scene.zones), _MOST_RINGS)}
            zones = words("more_zones_on_map", count=words.number(len(scene.zones)), **counts)
            note = f"{zones} {note}"
        page.text(0.96, 0.02, note, ha="right", fontsize=8, color="#52606d")
        title, caption = (
            page.text(0.04, 0.94, "", fontsize=16),
            page.text(0.04, 0.905, "", fontsize=10),
        )
        for year, exists, (risk, coverage) in result.by_year(("risk", "coverage")):
            if year in years:
                progress("Drawing the maps", years.index(year), len(years))
                title.set_text(words("map_title", year=year))
                caption.set_text(words.year_line(totals.loc[year]))
                for panel in panels:
                    panel.show(states(risk, risk > threshold, coverage < 1, exists), year)
                page.savefig(folder / f"risk_{year}.png", dpi=150)
                pdf.savefig(page, dpi=200)
