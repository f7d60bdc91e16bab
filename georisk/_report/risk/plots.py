"""The figures of the fuzzy model, and what all the report's figures share."""

from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from georisk._fuzzy.inference import Engine
from georisk._language import Words
from georisk._report.page import INK, embed, figure, localise
from georisk._report.risk.states import RISK_COLOURS
from georisk._results.labels import set_name

RISK_SCALE = ScalarMappable(Normalize(0, 100), RISK_COLOURS)


def membership_functions(engine: Engine, words: Words) -> str:
    """Draw the sets of the three variables."""
    labels = {
        "strain": words("Strain, mm/m"),
        "points": words("Resistance points"),
        "risk": words("Risk"),
    }
    with figure(8.6, 2.6) as drawing:
        panels = drawing.subplots(1, 3, sharey=True)
        for axes, (name, label) in zip(panels, labels.items(), strict=True):
            variable = getattr(engine.model, name)
            x = variable.probes(100)
            for fuzzy_set in variable.sets:
                axes.plot(x, fuzzy_set(x))
            names = [set_name(name, fuzzy_set.name, words) for fuzzy_set in variable.sets]
            axes.legend(
                axes.lines,
                names,
                loc="lower left",  # not prose
                bbox_to_anchor=(0, 1),
                ncols=2,
                fontsize=8,
                handlelength=1.2,
                columnspacing=1,
            )
            axes.set(xlabel=label, xlim=(0, variable.top), ylim=(0, 1.03))
            localise(axes, words)
        panels[0].set_ylabel(words("Membership"))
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
            label = words("threshold {threshold}", threshold=words.number(threshold, None))
            axes.clabel(line, fmt=lambda _: label)
        axes.set(xlabel=words("Strain, mm/m"), ylabel=words("Resistance points"))
        localise(axes, words)
        drawing.colorbar(RISK_SCALE, ax=axes, label=words("Risk"), pad=0.015)
        return embed(drawing, raster=True)
