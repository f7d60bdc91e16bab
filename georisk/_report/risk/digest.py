"""One pass over a result's rows, keeping only what the report draws."""

import numpy as np

from georisk._feedback import progress
from georisk._io.results import StoredResult
from georisk._mitigation.zones import Runs
from georisk._report.risk.scene import Scene, states
from georisk._report.risk.thinning import Columns, Patches

#: No more than the heat map has pixels across, so that none is dropped in drawing.
COLUMNS = 900
CANVAS = (1000, 800)

# The segments or squares that a map may have, for up to 48 years.
_GROUPS, _CLOSE_UP_GROUPS = 20_000, 1000
_CLOSE_UPS = 24

_FIELDS = ("risk", "coverage", "strain_axial", "strain_max", "strain_min")


class Digest:
    """Thinned views of ``risk_by_year``. Yearly arrays have a row for every calendar year."""

    def __init__(self, result: StoredResult, scene: Scene) -> None:
        segments = result.segments
        self.years = np.arange(result.years[0], result.years[-1] + 1)
        length = (segments["to_m"] - segments["from_m"]).to_numpy()
        shown = _stretch_with_data(segments["coverage"].to_numpy())
        self.cropped = shown.stop - shown.start < len(segments)
        self.columns = columns = Columns(length, shown, COLUMNS)
        self.views = [scene.overview(), *scene.close_ups(_CLOSE_UPS)]
        self.patches = [
            Patches(
                *scene.within(view.window(CANVAS)), max(most * 48 // max(len(result.years), 48), 4)
            )
            for view, most in zip(
                self.views, [_GROUPS] + [_CLOSE_UP_GROUPS] * _CLOSE_UPS, strict=False
            )
        ]
        self.zones = Runs(*scene.zone_spans.T)
        #: Each zone's worst segment.
        self.peaks = self.zones.peaks(segments["risk_max"].to_numpy())
        peak_year = segments["peak_year"].to_numpy()[self.peaks]

        #: For each view and year, the state of each of its groups.
        self.map_states: list[list[np.ndarray]] = [[] for _ in self.views]
        self.heat = np.full((len(self.years), COLUMNS), np.nan)
        self.heat_over = np.zeros(self.heat.shape, dtype=bool)
        self.heat_missing = np.ones(self.heat.shape, dtype=bool)
        self.history = np.full((len(self.years), len(self.peaks)), np.nan)
        #: Axial, greatest and least strain: at each zone's peak, and each segment's extremes.
        self.peak_strain = np.full((3, len(self.peaks)), np.nan)
        self.highs, self.lows = np.full((2, 3, len(segments)), np.nan)

        threshold = segments["threshold"].to_numpy()
        for year, exists, values in result.by_year(_FIELDS):
            row = year - self.years[0]
            progress("Reading the result", row, len(self.years))
            risk, strain = values[0], values[2:]
            over, missing = risk > threshold, values[1] < 1
            for patches, yearly in zip(self.patches, self.map_states, strict=True):
                flags = (patches.reduce(np.logical_or, flag) for flag in (over, missing, exists))
                yearly.append(states(patches.reduce(np.fmax, risk), *flags))
            self.heat[row] = columns.reduce(np.fmax, risk)
            self.heat_over[row] = columns.reduce(np.logical_or, over)
            self.heat_missing[row] = columns.reduce(np.logical_or, missing)
            self.history[row] = risk[self.peaks]
            np.copyto(self.peak_strain, strain[:, self.peaks], where=peak_year == year)
            np.fmax(self.highs, strain, out=self.highs)
            np.fmin(self.lows, strain, out=self.lows)

    def zone_strain(self) -> np.ndarray:
        """Return each zone's greatest strain magnitude."""
        return self.zones.reduce(np.fmax, np.fmax.reduce(np.fmax(self.highs, -self.lows)))


def _stretch_with_data(coverage: np.ndarray) -> slice:
    known = np.flatnonzero(coverage > 0)
    if not known.size:
        return slice(0, len(coverage))
    margin = int(known[-1] - known[0]) // 20 + 1
    return slice(max(int(known[0]) - margin, 0), min(int(known[-1]) + margin + 1, len(coverage)))
