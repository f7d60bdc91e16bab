"""From strain at the samples to each segment's yearly extremes and risk."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from georisk._categories import STRAIN_TOPS
from georisk._fuzzy.bounds import RiskUpTo
from georisk._fuzzy.inference import Engine
from georisk._strain import tensor
from georisk._strain.felt import Felt, felt_strain
from georisk._strain.source import Baseline, StrainSource

if TYPE_CHECKING:
    from georisk._assessment.samples import Samples

# Rounding makes "over the threshold" mean the same here as in a filter on the stored numbers.
_STRAIN_DIGITS, _RISK_DIGITS = 6, 3
#: Ground that has no upper bound is scored with this strain, in mm/m, and shows none.
_LEAST_UNBOUNDED = STRAIN_TOPS[-1] + 0.001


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
    laid_day: np.ndarray  # NaT where all strain counts
    years: list[int]
    baselines: dict[date, Baseline]  # by day of laying
    yield_probability: Callable[[np.ndarray], np.ndarray] | None
    scatter: float | None
    #: The source already has it.
    strain_factor: float = 1.0

    def of_segments(self, chosen: slice) -> "Task":
        """Return the task for a range of segments."""
        return replace(
            self,
            samples=self.samples.of_segments(chosen),
            points=self.points[chosen],
            admissible=self.admissible[chosen],
            laid_day=self.laid_day[chosen],
        )


#: Runs a task somewhere, and yields its years in order.
Runner = Callable[[Task], Iterator[YearScores]]


def score_years(task: Task) -> Iterator[YearScores]:
    """Score year after year, holding only one in memory."""
    weights = tensor.axial_weights(task.samples.direction)
    risk_of = (
        RiskUpTo(task.engine, task.points) if task.source.origin.forecast else task.engine.risk
    )
    for year, readings in groupby(_readings(task), key=lambda felt: felt.day.year):
        extremes = _Extremes(weights, task.source.is_tensor)
        for felt in readings:
            extremes.add(felt)
        if task.source.is_continuous:
            extremes.start_from_zero()
        known = extremes.known() * task.source.year_share(year)
        columns = _columns(task, risk_of, extremes.highs, extremes.lows, known)
        # A segment that is yet to be laid has no row, and is no gap beside its neighbours.
        columns["coverage"][task.laid_day > np.datetime64(date(year, 12, 31))] = 1.0
        yield YearScores(year, columns)


class _Extremes:
    """A year's axial and principal strain at n samples, over the epochs since each was laid."""

    def __init__(self, weights: np.ndarray, is_tensor: bool) -> None:
        self._weights, self._is_tensor = weights, is_tensor
        self.highs, self.lows = np.full((2, 2, weights.shape[1]), np.nan)
        self._count = 0
        self._unlaid, self._unknown = np.zeros((2, weights.shape[1]))

    def add(self, felt: Felt) -> None:
        partly = not felt.laid.all()
        where = felt.laid if partly else True
        for values in felt.strain:
            if self._is_tensor:
                along = tensor.axial(values, self._weights)
                first, second = tensor.principal(values)
            else:
                along, first, second = values
            for so_far, new in zip(self.highs, (along, first), strict=True):
                np.fmax(so_far, new, out=so_far, where=where)
            for so_far, new in zip(self.lows, (along, second), strict=True):
                np.fmin(so_far, new, out=so_far, where=where)
        missing = np.isnan(felt.strain[:, :1] if self._is_tensor else felt.strain).all(axis=1)
        if missing.any():  # an epoch that lacks only some of its alternatives counts half
            self._unknown += 0.5 * missing.any(axis=0) + 0.5 * missing.all(axis=0)
        if partly:
            self._unlaid += ~felt.laid
        self._count += 1

    def start_from_zero(self) -> None:
        """Count the moment of laying, for a pipe laid within the year. Unknown stays unknown."""
        if (new := self._unlaid > 0).any():
            np.maximum(self.highs, 0, out=self.highs, where=new)
            np.minimum(self.lows, 0, out=self.lows, where=new)

    def known(self) -> np.ndarray:
        """Return the share of the epochs that had data."""
        lived = self._count - self._unlaid
        return (lived - self._unknown) / np.maximum(lived, 1)


def _readings(task: Task) -> Iterator[Felt]:
    """Yield the strain that the pipe has felt, at every epoch of the task's years."""
    years = set(task.years)
    days = [day for day in task.source.epochs if day.year in years]
    laid_day = np.repeat(task.laid_day, np.diff(task.samples.starts))
    return felt_strain(task.source, task.samples.points, laid_day, task.baselines, days)


def _columns(
    task: Task,
    risk_of: Callable[[np.ndarray, np.ndarray], np.ndarray],
    highs: np.ndarray,
    lows: np.ndarray,
    known: np.ndarray,
) -> dict[str, np.ndarray]:
    starts = task.samples.starts[:-1]
    tension, first = (np.fmax.reduceat(v, starts).round(_STRAIN_DIGITS) + 0.0 for v in highs)
    compression, second = (np.fmin.reduceat(v, starts).round(_STRAIN_DIGITS) + 0.0 for v in lows)
    axial = np.where(tension >= -compression, tension, compression)
    principal = np.fmax(np.abs(first), np.abs(second))
    if (is_unbounded := np.isinf(principal)).any():
        principal[is_unbounded] = _LEAST_UNBOUNDED * task.strain_factor
        first[is_unbounded] = second[is_unbounded] = np.nan
    coverage = np.add.reduceat(known * task.samples.share, starts).round(6)
    if task.source.origin.forecast:
        # A bound on part of a segment is no bound on it, and can only show a danger.
        unproven = (coverage < 1) & (principal <= task.admissible)
        first[unproven] = second[unproven] = principal[unproven] = np.nan
    risk_axial = task.engine.risk(axial, task.points).round(_RISK_DIGITS)
    risk_principal = risk_of(principal, task.points).round(_RISK_DIGITS)
    risk = np.fmax(risk_axial, risk_principal)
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
    if task.scatter:
        columns["p_beyond_admissible"] = p_beyond_admissible(columns["utilisation"], task.scatter)
    return columns


def p_beyond_admissible(utilisation: np.ndarray, scatter: float) -> np.ndarray:
    """Return the probability that real strain is beyond the admissible. It rises with utilisation.

    Real strain is taken as normal, with the forecast as its mean and `scatter` as its coefficient
    of variation. Still ground gives 0, and NaN stays NaN.
    """
    from scipy.special import ndtr  # slow to load, and most runs need none of it

    with np.errstate(divide="ignore"):
        return ndtr((utilisation - 1) / (scatter * utilisation))
