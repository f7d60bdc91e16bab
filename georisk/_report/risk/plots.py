"""The report's figures."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgba
from matplotlib.ticker import FuncFormatter, MaxNLocator

from georisk._fuzzy.inference import Engine
from georisk._io.qml import NO_DATA_COLOUR
from georisk._report.page import BLUE, INK, SKY, VERMILION, embed, figure
from georisk._report.risk.digest import Digest
from georisk._report.risk.scene import RISK_COLOURS
from georisk._report.risk.words import Words

RISK_SCALE = ScalarMappable(Normalize(0, 100), RISK_COLOURS)

_BANDS = 4  # pixel rows of the heat map for one year


def _localise(axes: Axes, words: Words, *, y: bool = True) -> None:
    for axis in (axes.xaxis, axes.yaxis)[: 1 + y]:
        axis.set_major_formatter(
            FuncFormatter(lambda value, _: words.number(round(value, 9), None))
        )


def heat_map(digest: Digest, words: Words, axis: str, threshold: float | None) -> str:
    """Draw risk by chainage and year."""
    grey = to_rgba(NO_DATA_COLOUR)
    unknown = np.isnan(digest.heat)
    colours = RISK_COLOURS(np.nan_to_num(digest.heat) / 100)
    colours[unknown] = (1, 1, 1, 1)  # not laid yet
    colours[unknown & digest.heat_missing] = grey
    image = np.repeat(colours, _BANDS, axis=0)
    image[0::_BANDS][digest.heat_missing] = image[_BANDS - 1 :: _BANDS][digest.heat_missing] = grey
    image[1::_BANDS][digest.heat_over] = (0, 0, 0, 1)
    start, end = digest.columns.edges[[0, -1]] / 1000
    with figure(8.6, float(np.clip(1.6 + 0.06 * len(digest.years), 2.6, 12))) as drawing:
        axes = drawing.subplots()
        extent = (start, end, digest.years[0] - 0.5, digest.years[-1] + 0.5)
        axes.imshow(image, origin="lower", extent=extent, aspect="auto", interpolation="nearest")
        axes.set(xlabel=axis, ylabel=words("year"))
        axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
        axes.spines[["left", "bottom"]].set_position(("outward", 3))  # clear of the first column
        _localise(axes, words, y=False)
        bar = drawing.colorbar(RISK_SCALE, ax=axes, label=words("risk"), pad=0.015)
        if threshold is not None:
            bar.ax.axhline(threshold, color="black")
        return embed(drawing, raster=True)


def strain_profile(
    digest: Digest, admissible: np.ndarray, unknown: np.ndarray, words: Words, axis: str
) -> str:
    """Draw the strain envelopes along the route."""
    columns = digest.columns
    edges = columns.edges / 1000
    with figure(8.6, 3.3) as drawing:
        axes = drawing.subplots()

        def band(low: np.ndarray, high: np.ndarray, **style: object) -> None:
            sides = (np.repeat(side, 2) for side in (low, high))
            axes.fill_between(np.repeat(edges, 2)[1:-1], *sides, **style)  # type: ignore[arg-type]

        gaps = np.where(columns.reduce(np.logical_or, unknown), 1.0, np.nan)
        band(
            gaps * 0,
            gaps,
            color=NO_DATA_COLOUR,
            alpha=0.4,
            lw=0,
            transform=axes.get_xaxis_transform(),
        )
        for name, rows, colour in (("principal", [1, 2], SKY), ("axial", [0], BLUE)):
            high = columns.reduce(np.fmax, np.fmax.reduce(digest.highs[rows]))
            low = columns.reduce(np.fmin, np.fmin.reduce(digest.lows[rows]))
            if not np.isnan(high).all():
                band(
                    np.minimum(low, 0), np.maximum(high, 0), color=colour, lw=0.6, label=words(name)
                )
        limit = columns.reduce(np.fmin, admissible)
        for sign, label in ((1, words("admissible")), (-1, None)):
            axes.stairs(
                sign * limit, edges, baseline=None, color=VERMILION, ls="--", lw=1.2, label=label
            )
        axes.set(xlabel=axis, ylabel=words("strain_axis"), xlim=edges[[0, -1]])
        _localise(axes, words)
        drawing.legend(loc="outside upper right", ncols=3)
        return embed(drawing, raster=True)


def membership_functions(engine: Engine, words: Words) -> str:
    """Draw the sets of the three variables."""
    labels = {"strain": "strain_axis", "points": "points_axis", "risk": "risk"}
    with figure(8.6, 2.6) as drawing:
        panels = drawing.subplots(1, 3, sharey=True)
        for axes, (name, label) in zip(panels, labels.items(), strict=True):
            variable = getattr(engine.model, name)
            x = variable.probes(100)
            for fuzzy_set in variable.sets:
                axes.plot(x, fuzzy_set(x))
            names = [words.set_name(name, fuzzy_set.name) for fuzzy_set in variable.sets]
            axes.legend(
                axes.lines,
                names,
                loc="lower left",
                bbox_to_anchor=(0, 1),
                ncols=2,
                fontsize=8,
                handlelength=1.2,
                columnspacing=1,
            )
            axes.set(xlabel=words(label), xlim=(0, variable.top), ylim=(0, 1.03))
            _localise(axes, words)
        panels[0].set_ylabel(words("membership"))
        return embed(drawing)


def risk_surface(engine: Engine, words: Words, threshold: float | None) -> str:
    """Draw risk against strain and points."""
    strain, points, surface = engine.surface()
    with figure(8.6, 3.4) as drawing:
        axes = drawing.subplots()
        axes.pcolormesh(
            strain, points, surface, cmap=RISK_COLOURS, vmin=0, vmax=100, shading="gouraud"
        )
        if threshold is not None and surface.min() < threshold < surface.max() - 0.01:
            line = axes.contour(strain, points, surface, [threshold + 0.001], colors=INK)
            axes.clabel(line, fmt=lambda _: f"{words('threshold')} {words.number(threshold, None)}")
        axes.set(xlabel=words("strain_axis"), ylabel=words("points_axis"))
        _localise(axes, words)
        drawing.colorbar(RISK_SCALE, ax=axes, label=words("risk"), pad=0.015)
        return embed(drawing, raster=True)
