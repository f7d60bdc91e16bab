"""Routes ranked by how badly they fare, and what is kept to draw one along its chainage."""

import numpy as np
import pandas as pd

from georisk._report.risk.scene import Scene
from georisk._report.risk.states import INCOMPLETE, has_stress
from georisk._report.risk.thinning import Columns

#: No more than the heat map has pixels across, so that none is dropped in drawing.
COLUMNS = 900


def ranked_routes(scene: Scene) -> pd.DataFrame:
    """Sum up each route, the worst first. One that lacks data comes before one that is clear."""
    segments, reduce = scene.segments, scene.routes.reduce

    def column(name: str) -> np.ndarray:
        return np.asarray(segments.get(name, np.full(len(segments), np.nan)), float)

    def length(chosen: np.ndarray) -> np.ndarray:
        return reduce(np.add, scene.length * chosen)

    unknown_stress = np.isnan(column("stress_ratio_max")) & has_stress(scene.result)
    table = pd.DataFrame(
        {
            "length": reduce(np.add, scene.length),
            "over": length(column("years_over") > 0),
            "beyond": length(column("utilisation_max") > 1),
            "overstressed": length(column("stress_ratio_max") > 1),
            "lacking": length((column("coverage") < 1) | unknown_stress),
            "risk": reduce(np.fmax, column("risk_max")),
            "utilisation": reduce(np.fmax, column("utilisation_max")),
            "stress": reduce(np.fmax, column("stress_ratio_max")),
        }
    )
    tiers = [(table.over + table.overstressed) > 0, table.beyond > 0, table.lacking > 0]
    keys = [-table.utilisation.fillna(0), -table.risk.fillna(0), np.select(tiers, [0, 1, 2], 3)]
    return table.iloc[np.lexsort(keys)]


class Profile:
    """Part of a route in equal columns. Yearly arrays have a row for every calendar year."""

    def __init__(self, scene: Scene, members: np.ndarray, years: int = 0) -> None:
        self.route = int(scene.routes.route[members[0]])
        self.members = members
        self._columns = Columns(scene.length[members], slice(0, len(members)), COLUMNS)
        #: The columns' edges as chainage.
        self.edges = self._columns.edges + scene.routes.from_m[members[0]]
        self.cropped = len(members) < len(scene.routes.members(self.route))
        self.risk = np.full((years, COLUMNS), np.nan)
        self.marks = np.full((years, COLUMNS), INCOMPLETE)

    def reduce(self, pick: np.ufunc, values: np.ndarray) -> np.ndarray:
        """Reduce a value of all segments over each column."""
        return self._columns.reduce(pick, values[self.members])

    def add(self, row: int, risk: np.ndarray, marks: np.ndarray) -> None:
        """Take one year."""
        self.risk[row], self.marks[row] = (
            self.reduce(np.fmax, risk),
            self.reduce(np.bitwise_or, marks),
        )


def part_with_data(scene: Scene, route: int) -> np.ndarray:
    """Return a route's segments from a little before its first data to a little after its last."""
    members = scene.routes.members(route)
    known = np.flatnonzero(scene.segments["coverage"].to_numpy()[members] > 0)
    if not known.size:
        return members
    margin = int(known[-1] - known[0]) // 20 + 1
    return members[max(known[0] - margin, 0) : known[-1] + margin + 1]
