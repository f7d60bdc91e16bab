"""What a fuzzy model is: three variables, their sets, and the rules between them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

#: Each shape's number of parameters.
SHAPES = {"triangle": 3, "trapezoid": 4, "gauss": 2, "bell": 3, "sigmoid": 2, "s": 2, "z": 2}
INPUTS = ("strain", "points")


@dataclass(frozen=True)
class FuzzySet:
    """A named membership function."""

    name: str
    shape: str
    parameters: tuple[float, ...]

    def __call__(self, x: np.ndarray) -> np.ndarray:
        if self.shape in ("triangle", "trapezoid"):
            # The built-in models have only these, and scikit-fuzzy is slow to load.
            start, *plateau, end = self.parameters
            return np.minimum(_ramp(x, start, plateau[0]), _ramp(-x, -end, -plateau[-1]))
        from skfuzzy import membership

        function = {
            "gauss": membership.gaussmf,
            "bell": membership.gbellmf,
            "sigmoid": membership.sigmf,
            "s": membership.smf,
            "z": membership.zmf,
        }[self.shape]
        with np.errstate(all="ignore"):
            return function(x, *self.parameters)


def _ramp(x: np.ndarray, foot: float, top: float) -> np.ndarray:
    """Rise from 0 at `foot` to 1 at `top`, where a vertical side is already 1."""
    return (x >= top).astype(float) if foot == top else ((x - foot) / (top - foot)).clip(0, 1)


@dataclass(frozen=True)
class Variable:
    """Sets over the range from 0 to `top`."""

    top: float
    sets: tuple[FuzzySet, ...]

    def degrees(self, values: np.ndarray) -> list[np.ndarray]:
        """Return each set's membership of a flat array, which is first clamped to the range."""
        clamped = np.clip(values, 0.0, self.top)
        return [fuzzy_set(clamped) for fuzzy_set in self.sets]

    def probes(self, steps: int) -> np.ndarray:
        """Return an even grid over the range, with every corner and the middles between them."""
        corners = np.unique([0, self.top, *(p for s in self.sets for p in s.parameters)])
        marks = np.concatenate([corners, (corners[1:] + corners[:-1]) / 2])
        return np.union1d(np.linspace(0, self.top, steps + 1), np.clip(marks, 0, self.top))


@dataclass(frozen=True)
class Rule:
    """Indexes of the sets that a rule joins. None leaves an input out."""

    strain: int | None
    points: int | None
    risk: int
    negated: tuple[str, ...] = ()
    either: bool = False
    weight: float = 1.0


@dataclass(frozen=True)
class Model:
    """A Mamdani system from strain magnitude and points to risk."""

    name: str
    strain: Variable
    points: Variable
    risk: Variable
    rules: tuple[Rule, ...]
    conjunction: str
    implication: str
    aggregation: str

    def rule_entry(self, rule: Rule) -> dict[str, Any]:
        """Return a rule as a model file writes it."""
        entry: dict[str, Any] = {
            name: getattr(self, name).sets[getattr(rule, name)].name
            for name in (*INPUTS, "risk")
            if getattr(rule, name) is not None
        }
        if rule.negated:
            entry["not"] = list(rule.negated)
        if rule.either:
            entry["join"] = "or"
        if rule.weight != 1:
            entry["weight"] = rule.weight
        return entry

    def definition(self) -> dict[str, Any]:
        """Return the whole model with the structure of a model file."""
        variables = {
            name: {
                "range": [0, variable.top],
                "sets": {s.name: {s.shape: list(s.parameters)} for s in variable.sets},
            }
            for name in (*INPUTS, "risk")
            for variable in [getattr(self, name)]
        }
        return {
            "name": self.name,
            "and": self.conjunction,
            "implication": self.implication,
            "aggregation": self.aggregation,
            "rules": [self.rule_entry(rule) for rule in self.rules],
            **variables,
        }
