"""The reliability report."""

from pathlib import Path

import numpy as np
from matplotlib.ticker import MaxNLocator

from georisk._digits import significant
from georisk._language import Words, spoken
from georisk._reliability.case import Case
from georisk._reliability.simulation import Simulation
from georisk._reliability.summary import (
    NAMES,
    ReliabilityResult,
    finding,
    quantity_rows,
    sampling,
    state_rows,
)
from georisk._report.page import BLUE, VERMILION, bar_chart, embed, figure, localise, write_page


def write_report(path: Path, result: ReliabilityResult, case: Case, run: Simulation) -> None:
    """Write the page."""
    words = spoken()
    influence = {words.say(NAMES[name]): rho for name, rho in result.influence.items()}
    write_page(
        path,
        "reliability.html",
        result=result,
        finding=words.say(finding(result)),
        sampling=words.say(sampling(result)),
        state=NAMES[result.limit_state],
        states=state_rows(result, words),
        quantities=quantity_rows(result, words),
        inputs=[
            (words.say(NAMES[name]), words.say(NAMES[variable.kind]), variable.note)
            for name, variable in case.inputs.items()
        ],
        against_yield=_against_yield(run, words),
        histograms=_histograms(result, words),
        influence=influence
        and bar_chart(influence, words("Rank correlation with the margin"), words),
    )


def _against_yield(run: Simulation, words: Words) -> str:
    series = {
        words("stress"): ("equivalent_stress_mpa", BLUE),
        words("yield point"): ("yield_mpa", VERMILION),
    }
    edges = np.linspace(0, 1.05 * max(run.most[name] for name, _ in series.values()), 121)
    with figure(8.6, 3.0) as drawing:
        panels = drawing.subplots(1, 2)
        for label, (name, colour) in series.items():
            shares = np.histogram(run.kept[name], edges)[0] / len(run.kept[name])
            for axes in panels:
                axes.stairs(shares, edges, fill=True, color=colour, alpha=0.6, label=label)
        panels[0].set(xlabel="MPa", ylabel=words("Share of samples"))
        panels[0].legend()
        panels[1].set(xlabel="MPa", yscale="log", ylim=(0.5 / len(run.kept["yield_mpa"]), 1))
        panels[1].yaxis.set_major_formatter(lambda value, _: words("{share:number}", share=value))
        panels[1].minorticks_off()
        for axes in panels:
            localise(axes, words)
        return embed(drawing)


def _histograms(result: ReliabilityResult, words: Words) -> str:
    with figure(8.6, 7.0) as drawing:
        panels = drawing.subplots(4, 4).ravel()
        for axes, (name, numbers) in zip(panels, result.quantities.items(), strict=True):
            shares, edges = numbers["histogram"]["shares"], numbers["histogram"]["edges"]
            if len(shares) > 1:
                axes.stairs(shares, edges, fill=True)
                axes.xaxis.set_major_locator(MaxNLocator(3))
            else:
                axes.vlines(edges[0], 0, 1, lw=3)
                axes.set_xticks(edges[:1], [words.say(significant(edges[0], 5))])
            axes.set_title(words.say(NAMES[name]), fontsize=8)
            axes.set_yticks([])
            axes.tick_params(labelsize=8)
            localise(axes, words)
        return embed(drawing)
