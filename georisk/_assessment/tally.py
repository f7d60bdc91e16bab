"""What is remembered of the years as they stream past."""

from dataclasses import dataclass

import numpy as np

from georisk._assessment.scoring import YearScores
from georisk._fuzzy.inference import Engine
from georisk._mitigation.zones import Runs, runs_along
from georisk._pipeline.network import Network
from georisk._results.stored import is_unbounded

_NOTICED = 0.01  # of the admissible strain


@dataclass(frozen=True)
class YearTotals:
    """One row of ``years``. Lengths are of whole segments, in metres."""

    year: int
    risk_max: float | None
    length_over_m: float
    length_by_class_m: dict[str, float]
    length_no_data_m: float
    length_partial_data_m: float
    length_beyond_admissible_m: float


class Tally:
    """Each segment's history in a few numbers, and each year's totals."""

    def __init__(self, network: Network, engine: Engine) -> None:
        count = len(network.segments)
        self._length = network.segments.length
        self._routes, self._pipes = network.routes, network.pipes
        self._classes, self._top = engine.classes, engine.model.strain.top
        #: The names of the columns that the years have.
        self.fields: list[str] = []
        self.risk_max = np.full(count, -np.inf)
        self.utilisation_max = np.full(count, np.nan)
        #: The first year that has it, or 0 on still ground.
        self.utilisation_year = np.zeros(count, dtype=np.int32)
        #: Whether, in some year, risk came from axial strain with no principal strain.
        self.axial_only = np.zeros(count, dtype=bool)
        #: Whether, in some year, its strain had no upper bound.
        self.is_unbounded = np.zeros(count, dtype=bool)
        self.peak_year, self.years_over, self.first_over, self.last_over, self.longest_run = (
            np.zeros((5, count), dtype=np.int32)
        )
        self._run, self._years = np.zeros((2, count), dtype=np.int32)
        self._coverage = np.zeros(count)
        #: Whether data was missing at a segment's start or end, along its route, in a year when
        #: it was over.
        self.open_start, self.open_end = np.zeros((2, count), dtype=bool)
        self.years: list[YearTotals] = []
        #: Whether the latest year brought some segment more strain than any before.
        self.still_grows = False
        self.beyond_scale = 0
        self.rows = 0

    @property
    def has_data(self) -> np.ndarray:
        """Which segments have data in any year."""
        return self.peak_year > 0

    @property
    def coverage(self) -> np.ndarray:
        """Each segment's mean coverage over its years."""
        return (self._coverage / np.maximum(self._years, 1)).round(6)

    @property
    def strain_max(self) -> np.ndarray:
        """Each segment's greatest magnitude of strain, in mm/m."""
        return self.utilisation_max * self._pipes.admissible

    @property
    def greatest_strain(self) -> float:
        """The greatest of those, or 0 without data."""
        return float(np.fmax.reduce(self.strain_max, initial=0.0))

    def hazard_zones(self) -> Runs:
        """Find the runs of segments that are over their threshold in some year."""
        routes = self._routes
        return runs_along(self.years_over > 0, routes.order, routes.starts, routes.closed)

    def add(self, scores: YearScores, exists: np.ndarray) -> None:
        """Count a year. `exists` says which segments had been laid by then."""
        year, coverage = scores.year, scores["coverage"]
        self.fields = list(scores.columns)
        risk = np.where(exists, scores["risk"], np.nan)
        higher = risk > self.risk_max
        np.copyto(self.risk_max, risk, where=higher)
        self.peak_year[higher] = year
        self._years += exists
        self._coverage += coverage * exists

        over = np.flatnonzero(risk > self._pipes.threshold)
        self._run[over] = np.where(self.last_over[over] == year - 1, self._run[over] + 1, 1)
        self.longest_run[over] = np.maximum(self.longest_run[over], self._run[over])
        self.first_over[over[self.years_over[over] == 0]] = year
        self.last_over[over] = year
        self.years_over[over] += 1

        short = coverage < 1
        if short.any():
            missing = np.append(short & exists, False)  # a route's end has the neighbour -1
            self.open_start[over] |= short[over] | missing[self._routes.before[over]]
            self.open_end[over] |= short[over] | missing[self._routes.after[over]]

        utilisation = np.where(exists, scores["utilisation"], np.nan)
        growth = utilisation - np.fmax(self.utilisation_max, 0)
        self.utilisation_year[growth > 0] = year
        self.still_grows = bool((growth > _NOTICED).any())
        np.fmax(self.utilisation_max, utilisation, out=self.utilisation_max)
        self.axial_only |= np.isnan(scores["risk_principal"]) & ~np.isnan(risk)
        principal = (scores[name] for name in ("risk_principal", "strain_max", "strain_min"))
        self.is_unbounded |= is_unbounded(*principal) & exists
        strain = utilisation * self._pipes.admissible
        self.beyond_scale += int((strain > self._top + 1e-5).sum())
        self.rows += int(exists.sum())

        length = self._length * exists
        unknown, *by_class = np.bincount(scores["risk_class"] + 1, length, len(self._classes) + 1)
        peak = float(np.fmax.reduce(risk))
        self.years.append(
            YearTotals(
                year=year,
                risk_max=None if np.isnan(peak) else peak,
                length_over_m=_metres(length[over].sum()),
                length_by_class_m=dict(zip(self._classes, map(_metres, by_class), strict=True)),
                length_no_data_m=_metres(unknown),
                length_partial_data_m=_metres(length[short & (coverage > 0)].sum()),
                length_beyond_admissible_m=_metres(length[utilisation > 1].sum()),
            )
        )


def _metres(value: float) -> float:
    return round(float(value), 3)
