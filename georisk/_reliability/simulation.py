"""The Monte Carlo run: seeded, in chunks, and the same whatever their size."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from georisk._feedback import progress
from georisk._language import Message
from georisk._options.analyses import LIMIT_STATES
from georisk._reliability.case import Case
from georisk._reliability.hoop import watching_hoop
from georisk._reliability.stress import equivalent_stress, stresses

_CHUNK = 50_000
_KEPT = 1_000_000  # samples for medians and histograms
_RANKED = 100_000  # samples for rank correlations


@dataclass(frozen=True)
class Simulation:
    """Counts and extremes over all samples, and the first million of them."""

    failures: dict[str, int]
    least: dict[str, float]
    mean: dict[str, float]
    most: dict[str, float]
    kept: dict[str, np.ndarray]


def chunks(
    case: Case, samples: int, transfer: float | None = None
) -> Iterator[dict[str, np.ndarray]]:
    """Yield the inputs and stresses. Every use draws them here, and so gets the method's warning.

    A map gives `transfer`, the share of its strain that reaches the wall.
    """
    return watching_hoop(case, _drawn(case, samples), transfer)


def _drawn(case: Case, samples: int) -> Iterator[dict[str, np.ndarray]]:
    """Each input has a random stream of its own."""
    streams = np.random.default_rng(case.seed).spawn(len(case.inputs))
    for start in range(0, samples, _CHUNK):
        progress(Message("Simulating"), start, samples)
        size = min(_CHUNK, samples - start)
        inputs = {
            name: variable.quantile(stream.random(size))
            for (name, variable), stream in zip(case.inputs.items(), streams, strict=True)
        }
        yield inputs | stresses(inputs)


def simulate(case: Case) -> Simulation:
    """Count the samples that yield under each limit state."""
    failures: Counter[str] = Counter()
    summaries, kept = [], []
    for number, values in enumerate(chunks(case, case.samples)):
        for state in LIMIT_STATES:
            stress = equivalent_stress(state, values)
            failures[state] += int((stress > values["yield_mpa"]).sum())
            if state == case.limit_state:
                values |= {
                    "equivalent_stress_mpa": stress,
                    "margin_mpa": values["yield_mpa"] - stress,
                }
        summaries.append([(column.min(), column.sum(), column.max()) for column in values.values()])
        if number * _CHUNK < _KEPT:
            kept.append(values)
    least, total, most = np.array(summaries).T
    columns = (least.min(axis=1), total.sum(axis=1) / case.samples, most.max(axis=1))
    low, mean, high = (dict(zip(kept[0], column.tolist(), strict=True)) for column in columns)
    joined = {name: np.concatenate([values[name] for values in kept]) for name in kept[0]}
    return Simulation(dict(failures), low, mean, high, joined)


def influences(case: Case, simulation: Simulation) -> dict[str, float]:
    """Return each varying input's rank correlation with the margin, the strongest first."""
    from scipy import stats  # slow to load, and an assessment needs none of it

    margin = simulation.kept["margin_mpa"][:_RANKED]
    found = {
        name: float(stats.spearmanr(simulation.kept[name][:_RANKED], margin).statistic)
        for name, variable in case.inputs.items()
        if variable.kind != "constant" and np.ptp(margin) > 0
    }
    return dict(sorted(found.items(), key=lambda item: -abs(item[1])))
