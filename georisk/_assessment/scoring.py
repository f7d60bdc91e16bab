"""From strain at the samples to each segment's yearly extremes and risk."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from georisk._fuzzy.inference import Engine
from georisk._strain import tensor
from georisk._strain.source import StrainSource

if TYPE_CHECKING:
    from georisk._assessment.samples import Samples

# Rounding makes "over the threshold" mean the same here as in a filter on the stored numbers.
_STRAIN_DIGITS, _RISK_DIGITS = 6, 3


@dataclass(frozen=True)
class YearScores:
    """One year's columns of ``risk_by_year``, for every segment. NaN is no data."""

    year: int
    columns: dict[str, np.ndarray]

    def __getitem__(self, name: str) -> np.ndarray:
        return self.columns[name]


@dataclass(frozen=True)
class Task:
    """All that scoring needs. It can be pickled, and cut into parts that give the same numbers."""

    source: StrainSource
    samples: "Samples"
    engine: Engine
    points: np.ndarray
    admissible: np.ndarray
    years: list[int]
    baselines: dict[date, list[int]]  # the years of laying for which a day is the zero
    yield_probability: Callable[[np.ndarray], np.ndarray] | None
    laid: np.ndarray | None = None  # years, unless `laid_day` is given
    laid_day: np.ndarray | None = None

    def __post_init__(self) -> None:
        if self.laid_day is not None:
            years = self.laid_day.astype("datetime64[Y]").astype(int) + 1970
            object.__setattr__(self, "laid", np.where(np.isnat(self.laid_day), 0, years))

    def of_segments(self, chosen: slice) -> "Task":
        """Return the task for a range of segments."""
        return replace(
            self,
            samples=self.samples.of_segments(chosen),
            points=self.points[chosen],
            admissible=self.admissible[chosen],
            laid=self.laid[chosen],
            laid_day=None,
        )


#: Runs a task somewhere, and yields its years in order.
Runner = Callable[[Task], Iterator[YearScores]]


def score_years(task: Task) -> Iterator[YearScores]:
    """Score year after year, holding only one in memory."""
    weights = tensor.axial_weights(task.samples.direction)
    for year, readings in groupby(_readings(task), key=lambda pair: pair[0].year):
        highs, lows, known, count = None, None, np.zeros(weights.shape[1]), 0
        for _, reading in readings:
            for values in reading:
                if task.source.is_tensor:
                    along, (first, second) = tensor.axial(values, weights), tensor.principal(values)
                else:
                    along, first, second = values
                highs, lows = (
                    _join(np.fmax, highs, along, first),
                    _join(np.fmin, lows, along, second),
                )
            channels = reading[:, :1] if task.source.is_tensor else reading
            known += ~np.isnan(channels).all(axis=(0, 1))
            count += 1
        assert highs and lows
        yield YearScores(year, _columns(task, highs, lows, known / count))


def _join(pick: np.ufunc, so_far: list[np.ndarray] | None, *new: np.ndarray) -> list[np.ndarray]:
    return list(new) if so_far is None else list(map(pick, so_far, new))


def _readings(task: Task) -> Iterator[tuple[date, np.ndarray]]:
    """Yield the strain that the pipe has felt, at every epoch of the task's years."""
    read = task.source.sampler(task.samples.points)
    epochs = {day for day in task.source.epochs if day.year in task.years}
    laid = np.repeat(task.laid, np.diff(task.samples.starts)) if task.baselines else None
    zero = None
    for day in sorted(epochs | task.baselines.keys()):
        reading = read(day)
        if day in epochs:
            yield day, reading if zero is None else reading - zero
        if laid is not None and day in task.baselines:
            zero = np.where(
                np.isin(laid, task.baselines[day]), reading, 0 if zero is None else zero
            )


def _columns(
    task: Task, highs: list[np.ndarray], lows: list[np.ndarray], known: np.ndarray
) -> dict[str, np.ndarray]:
    starts = task.samples.starts[:-1]
    tension, first = (np.fmax.reduceat(v, starts).round(_STRAIN_DIGITS) + 0.0 for v in highs)
    compression, second = (np.fmin.reduceat(v, starts).round(_STRAIN_DIGITS) + 0.0 for v in lows)
    axial = np.where(tension >= -compression, tension, compression)
    principal = np.fmax(np.abs(first), np.abs(second))
    risk_axial = task.engine.risk(axial, task.points).round(_RISK_DIGITS)
    risk_principal = task.engine.risk(principal, task.points).round(_RISK_DIGITS)
    risk = np.fmax(risk_axial, risk_principal)
    coverage = np.add.reduceat(known * task.samples.share, starts).round(6)
    columns = {
        "strain_axial": axial,
        "strain_max": first,
        "strain_min": second,
        "risk_axial": risk_axial,
        "risk_principal": risk_principal,
        "risk": risk,
        "risk_class": task.engine.classify(risk),
        "utilisation": (np.fmax(principal, np.abs(axial)) / task.admissible).round(6),
        "coverage": np.where(np.isnan(risk), 0.0, np.maximum(coverage, 1e-6)),
    }
    if task.yield_probability:
        columns["pf"] = np.fmax(*map(task.yield_probability, (tension, compression)))
    return columns
