"""A result's bends and tees on the map's plane."""

import numpy as np
import pandas as pd

from georisk._language import Words
from georisk._report.risk.frame import Frame
from georisk._results.stored import StoredResult


class Fittings:
    """The overstressed come first, then the unknown, then those that hold; each the worst first."""

    def __init__(self, result: StoredResult, frame: Frame, words: Words) -> None:
        self.words, rows = words, result.fittings
        if rows is None:
            rows = pd.DataFrame(columns=["x", "y", "stress_ratio_max"])
        ratio = rows["stress_ratio_max"].to_numpy(float)
        order = np.lexsort((~np.isnan(ratio), -np.nan_to_num(ratio, nan=1)))
        self.rows, self.ratio = rows.iloc[order], ratio[order]
        self.points = frame.place(self.rows[["x", "y"]].to_numpy(float), result.segments.crs)
        self.overstressed, self.unknown = int((ratio > 1).sum()), int(np.isnan(ratio).sum())
        #: So many of the first are marked on a map.
        self.marked = self.overstressed + self.unknown

    def __len__(self) -> int:
        return len(self.rows)

    def name(self, index: int) -> str:
        """Name one by its kind and number."""
        kind, number = self.rows[["kind", "fitting_id"]].iloc[index]
        if kind == "tee":
            return self.words("Tee {id}", id=number)
        return self.words("Bend {id}", id=number)

    def ratio_text(self, index: int) -> str:
        """Write one's stress ratio. A dash could be read as no stress."""
        ratio = float(self.ratio[index])
        return self.words("unknown") if np.isnan(ratio) else self.words.ratio(ratio)

    def labels(self, most: int) -> list[str]:
        """Return the text beside each of the first that are marked."""
        return [f"{self.name(i)}: {self.ratio_text(i)}" for i in range(min(most, self.marked))]
