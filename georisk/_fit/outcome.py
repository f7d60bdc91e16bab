"""A finished fit, and the views of it that the summary, the file and the report share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from georisk._fit.checks import checked
from georisk._fit.intervals import Intervals, intervals
from georisk._fit.measurements import Measurements
from georisk._fit.model import Model
from georisk._fit.panels import Panels
from georisk._fit.solve import Solution, solve
from georisk._strain.knothe.panel import Panel


@dataclass(frozen=True)
class Outcome:
    """Arrays have an item for each reading, in mm."""

    panels: Panels
    data: Measurements
    solution: Solution
    intervals: Intervals

    @cached_property
    def values(self) -> dict[str, float]:
        """The fitted values, rounded as they are stored."""
        shares = self.solution.shares
        shares = np.where(np.minimum(shares, 1 - shares) < 1e-6, shares.round(), shares)
        return {k: round(v, 5) for k, v in self.panels.ground.values(shares).items()}

    @cached_property
    def numbers(self) -> dict[str, np.ndarray]:
        """The numbers of the plan's workings, with the fitted values among them."""
        numbers, chosen = self.panels.plan.workings.numbers, self.panels.chosen
        return numbers | {k: np.where(chosen, v, numbers[k]) for k, v in self.values.items()}

    def assumed(self, name: str) -> np.ndarray:
        """Return the mask of the panels for which a number is neither given nor fitted."""
        fitted = self.panels.chosen & (name in self.values)
        return self.panels.plan.workings.assumed[name] & ~fitted

    @property
    def model(self) -> Model:
        """The model at all readings."""
        return Model(self.panels.ground, self.data)

    @cached_property
    def fitted(self) -> list[Panel]:
        """The fitted panels."""
        return self.panels.ground.vary(self.values)

    @cached_property
    def modelled(self) -> np.ndarray:
        """The model's movement; for a floating series, since its first date."""
        return self.data.from_first(self.solution.modelled)

    @cached_property
    def measured(self) -> np.ndarray:
        """The measured movement. A floating series has the zero that suits all its readings."""
        return self.modelled + self.solution.residuals

    @cached_property
    def by_series(self) -> pd.DataFrame:
        """A row for each series: its movement by its last sound reading, and how well it fits."""
        data, kept, residuals = self.data, self.solution.kept, self.solution.residuals
        series, counts = data.readings.series, data.counts
        sound = np.bincount(series, kept).astype(int)
        usable = np.flatnonzero(kept | (sound == 0)[series])
        sizes = np.bincount(series[usable])
        first, last = usable[np.cumsum(sizes) - sizes], usable[np.cumsum(sizes) - 1]
        measured, modelled = (
            values[last] - values[first] * data.series.floating
            for values in (self.measured, self.modelled)
        )
        return pd.DataFrame(
            {
                "point": data.series.name,
                "line": data.series.line,
                "source": np.array([g.source for g in data.groups], object)[data.series.group],
                "quantity": np.array([g.quantity for g in data.groups], object)[data.series.group],
                "measured_mm": measured,
                "modelled_mm": modelled,
                "residual_mm": measured - modelled,
                "rms_mm": np.sqrt(np.bincount(series[usable], residuals[usable] ** 2) / sizes),
                "readings": counts,
                "blunders": np.bincount(series[self.blunders], minlength=len(counts)),
            }
        )

    @cached_property
    def blunders(self) -> np.ndarray:
        """The numbers of the readings left out, worst first. A wrong pair of dates counts once."""
        data, counts = self.data, self.data.counts
        out = ~self.solution.kept
        pairs = (np.cumsum(counts) - counts)[data.series.floating & (counts == 2)]
        out[pairs] &= ~out[pairs + 1]
        found = np.flatnonzero(out)
        return found[np.argsort(-np.abs(self.solution.residuals[found]), kind="stable")]


def run(panels: Panels, data: Measurements) -> Outcome:
    """Check the measurements, fit them, and find the intervals."""
    model = checked(Model(panels.ground, data))
    solution = solve(model)
    return Outcome(panels, model.data, solution, intervals(panels, model, solution))
