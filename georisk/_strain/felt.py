"""The strain that a pipe feels: what has arisen since its laying."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from georisk._strain.source import Baseline, StrainSource


@dataclass(frozen=True)
class Felt:
    """The strain that has arisen at n points since the pipe was laid there."""

    day: date
    #: (alternatives, 3, n) in mm/m; NaN if unknown, and 0 before the laying. Not to be written to.
    strain: np.ndarray
    #: Where the pipe is in the ground on this day.
    laid: np.ndarray


def felt_strain(
    source: StrainSource,
    points: np.ndarray,
    laid_day: np.ndarray,
    baselines: Mapping[date, Baseline],
    days: Sequence[date],
) -> Iterator[Felt]:
    """Yield what the pipe has felt by each of `days`. `laid_day` is NaT where all strain counts."""
    read, wanted = source.sampler(points), set(days)
    begins = np.where(np.isnat(laid_day), np.datetime64(date.min), laid_day)
    shares = _shares(begins, baselines)
    everywhere, all_laid = np.ones(len(points), dtype=bool), begins.max().item()
    zero = None
    for day in sorted(wanted | shares.keys()):
        strain = read(day)
        for at, weight in shares.get(day, ()):
            zero = np.zeros_like(strain) if zero is None else zero
            zero[:, :, at] += weight * strain[:, :, at]
        if day in wanted:
            strain = strain if zero is None else strain - zero
            if day >= all_laid:
                yield Felt(day, strain, everywhere)
            else:
                laid = begins <= np.datetime64(day)
                yield Felt(day, np.where(laid, strain, 0.0), laid)


def _shares(
    begins: np.ndarray, baselines: Mapping[date, Baseline]
) -> dict[date, list[tuple[np.ndarray, float]]]:
    """For each day to read, list the points whose baseline it is part of, with its weight."""
    shares = defaultdict(list)
    if any(baselines.values()):
        order = np.argsort(begins, kind="stable")
        distinct, starts = np.unique(begins[order], return_index=True)
        for laid, at in zip(distinct.tolist(), np.split(order, starts[1:]), strict=True):
            for day, weight in baselines.get(laid, {}).items():
                shares[day].append((at, weight))
    return shares
