"""Mamdani inference over whole arrays.

A rule's strength is the least, or the product, of its inputs' memberships. It clips or scales the
rule's output set, and risk is the centroid of those sets' union or sum. Min, min and union are the
choices of manuscript COAL-D-21-00255 (2021). The way of finding the centroid is georisk's own.

The centroid needs the area and the moment of the union of the clipped output sets. By
inclusion-exclusion both are signed sums over the groups of sets that overlap, and a group's term
depends on one number only, its least activation. So each term is a curve, tabulated once.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import combinations

import numpy as np

from georisk._fuzzy.model import Model, Rule

_STRIPS = 20_000  # of the risk axis, for the integrals
_LEVELS = 4096  # of activation, in each curve
_CHUNK = 16_384  # values scored at a time, to stay in the processor's cache


@dataclass(frozen=True)
class _Curve:
    """Area + i * moment under a membership function, against the level at which it is clipped."""

    totals: np.ndarray
    slopes: np.ndarray

    @classmethod
    def of(cls, axis: np.ndarray, degrees: np.ndarray) -> "_Curve":
        order = np.argsort(degrees)
        heights, weights = degrees[order], 1 + 1j * axis[order]
        levels = np.linspace(0, 1, _LEVELS + 1)
        below = np.searchsorted(heights, levels)
        unclipped = np.concatenate([[0], np.cumsum(weights * heights)])[below]
        clipped = np.concatenate([np.cumsum(weights[::-1])[::-1], [0]])[below]
        totals = unclipped + levels * clipped
        return cls(totals, np.append(np.diff(totals), 0))

    def __call__(self, level: np.ndarray) -> np.ndarray:
        scaled = level * _LEVELS
        index = scaled.astype(np.intp)
        return self.totals.take(index) + self.slopes.take(index) * (scaled - index)


class Engine:
    """Scores strain magnitudes and points with one model."""

    def __init__(self, model: Model) -> None:
        self.model = model
        axis = (np.arange(_STRIPS) + 0.5) * model.risk.top / _STRIPS
        shapes = model.risk.degrees(axis)
        unions = model.aggregation == "max" and model.implication == "min"
        self._curves: dict[tuple[int, ...], _Curve] = {}
        for size in range(1, len(shapes) + 1 if unions else 2):
            for group in combinations(range(len(shapes)), size):
                if size == 1 or group[:-1] in self._curves:
                    common = reduce(np.minimum, (shapes[member] for member in group))
                    if size == 1 or common.any():
                        self._curves[group] = _Curve.of(axis, common)
        whole = np.array([self._curves[(k,)].totals[-1] for k in range(len(shapes))])
        self._order = np.argsort(whole.imag / whole.real, kind="stable")
        self._centres = (whole.imag / whole.real)[self._order]
        #: Names of the output sets, from the lowest risk to the highest.
        self.classes = [model.risk.sets[index].name for index in self._order]

    def risk(self, strain: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Score (n,) strains in mm/m and (n,) points. NaN in, or no rule firing, gives NaN."""
        scores = np.full(len(strain), np.nan)
        known = np.flatnonzero(~(np.isnan(strain) | np.isnan(points)))
        for start in range(0, len(known), _CHUNK):
            chosen = known[start : start + _CHUNK]
            totals = self._totals(np.abs(strain[chosen]), points[chosen])
            with np.errstate(invalid="ignore"):
                scores[chosen] = totals.imag / totals.real
        return scores

    def classify(self, risk: np.ndarray) -> np.ndarray:
        """Return each risk's index in `classes`: the fullest set, the higher on a tie; else -1."""
        known = np.nan_to_num(risk)
        degrees = self.model.risk.degrees(known)
        # A risk in a gap between the sets belongs to the next set above it.
        places = np.searchsorted(self._centres[:-1], known).astype(np.int8)
        best = np.full(len(risk), 2e-12)
        for place, index in enumerate(self._order):
            places[degrees[index] >= best - 1e-12] = place
            best = np.maximum(best, degrees[index])
        places[np.isnan(risk)] = -1
        return places

    def firing(self, strain: np.ndarray, points: np.ndarray) -> Iterator[tuple[Rule, np.ndarray]]:
        """Yield each rule with its strength at the given strain magnitudes and points."""
        model = self.model
        degrees = {"strain": model.strain.degrees(strain), "points": model.points.degrees(points)}
        both = np.minimum if model.conjunction == "min" else np.multiply
        for rule in model.rules:
            terms = [
                1 - degrees[name][index] if name in rule.negated else degrees[name][index]
                for name, index in (("strain", rule.strain), ("points", rule.points))
                if index is not None
            ]
            strength = reduce(np.maximum if rule.either else both, terms)
            yield rule, strength if rule.weight == 1 else strength * rule.weight

    def _totals(self, strain: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Return the (n,) area + i * moment of the aggregated output sets."""
        model = self.model
        totals = np.zeros(len(strain), dtype=complex)
        fired = self.firing(strain, points)
        if model.aggregation == "sum" and model.implication == "min":
            return sum((self._curves[(rule.risk,)](level) for rule, level in fired), totals)
        levels = np.zeros((len(model.risk.sets), len(strain)))
        gather = np.add if model.aggregation == "sum" else np.maximum
        for rule, strength in fired:
            gather(levels[rule.risk], strength, out=levels[rule.risk])
        if model.aggregation == "sum":
            whole = (curve.totals[-1] * levels[k] for (k,), curve in self._curves.items())
            return sum(whole, totals)
        if model.implication == "product":
            return self._scaled_union(levels)
        for group, curve in self._curves.items():
            least = reduce(np.minimum, (levels[member] for member in group))
            if not least.any():
                continue
            if len(group) % 2:
                totals += curve(least)
            else:
                totals -= curve(least)
        return totals

    def _scaled_union(self, levels: np.ndarray) -> np.ndarray:
        """Product implication under max aggregation has no such shortcut, so it is integrated."""
        axis = (np.arange(500) + 0.5) * self.model.risk.top / 500
        totals = np.zeros(levels.shape[1], dtype=complex)
        for x, degrees in zip(axis, np.array(self.model.risk.degrees(axis)).T, strict=True):
            totals += (levels * degrees[:, None]).max(axis=0) * (1 + 1j * x)
        return totals

    def surface(self, steps: int = 180) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return probes of strain and of points, and the risk with one row per points value."""
        strain, points = self.model.strain.probes(steps), self.model.points.probes(steps)
        across, down = np.meshgrid(strain, points)
        return strain, points, self.risk(across.ravel(), down.ravel()).reshape(across.shape)


def greatest_dip(surface: np.ndarray) -> float:
    """Return the most that risk falls while strain, points or both rise."""
    return float((np.maximum.accumulate(np.maximum.accumulate(surface, 0), 1) - surface).max())
