"""The numbers behind the report's map, for every year, packed small enough for one page."""

import numpy as np

from georisk._report.risk.states import states
from georisk._report.risk.thinning import Patches

#: Stands for an unknown number. The others are in hundredths.
UNKNOWN = -32768


class YearlyValues:
    """Keeps, for each year, which groups changed and their new values.

    A group's values are its state, axial strain, principal strain, utilisation and, where the
    result has them, stress ratio and probability in percent. Of a square, each is the extreme of
    its segments.
    """

    def __init__(self, patches: Patches) -> None:
        self.patches = patches
        self.changed: list[np.ndarray] = []
        self.values: list[np.ndarray] = []
        self.size = 0
        self._last = np.zeros((1, 1), np.int16) - 1

    def add(self, row: dict[str, np.ndarray], marks: np.ndarray, exists: np.ndarray) -> None:
        """Take the next year's fields of all segments, and their flags."""
        reduce = self.patches.reduce

        def extreme(high: str, low: str) -> np.ndarray:
            top = reduce(np.fmax, np.fmax(row[high], row[low]))
            bottom = reduce(np.fmin, np.fmin(row[high], row[low]))
            return np.where(top >= -bottom, top, bottom)

        numbers = [extreme("strain_axial", "strain_axial"), extreme("strain_max", "strain_min")]
        numbers += [reduce(np.fmax, row[n]) for n in ("utilisation", "stress_ratio") if n in row]
        if "p_beyond_admissible" in row:
            numbers.append(100 * reduce(np.fmax, row["p_beyond_admissible"]))
        packed = np.nan_to_num((np.array(numbers) * 100).round().clip(-32767, 32767), nan=UNKNOWN)
        state = states(
            reduce(np.fmax, row["risk"]),
            reduce(np.bitwise_or, marks),
            reduce(np.logical_or, exists),
        )
        now = np.vstack([state, packed]).astype(np.int16).T
        changed = (now != self._last).any(axis=1)
        self.changed.append(np.packbits(changed, bitorder="little"))
        self.values.append(now[changed])
        self.size += self.changed[-1].nbytes + self.values[-1].nbytes
        self._last = now
