"""A mining plan as a strain source, evaluated straight at the sample points."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from pyproj import CRS

from georisk._strain.knothe.epochs import epochs_for
from georisk._strain.knothe.panel import Panel, moment
from georisk._strain.knothe.timeline import Timeline
from georisk._strain.source import Sampler

# Points come in order along the route, so a run of them meets only a few panels.
_RUN = 32_768


class PanelSource:
    """A `StrainSource` that is known everywhere: far from every panel strain is truly zero."""

    is_tensor = True

    def __init__(self, panels: Sequence[Panel], crs: CRS, years: tuple[int, int]) -> None:
        self.panels, self.crs = panels, crs
        self.epochs = epochs_for(panels, *years)
        # Samples r/50 apart miss at most 0.1% of a peak between them.
        self.spacing = min(panel.r for panel in panels) / 50

    def baseline(self, laid: int) -> date | None:
        """Return the end of the year before `laid`, unless nothing was mined by then."""
        day = date(laid - 1, 12, 31)
        return day if any(panel.first_day <= day for panel in self.panels) else None

    def sampler(self, points: np.ndarray) -> Sampler:
        """Prepare to compute strain at points."""
        runs = [Timeline(self.panels, points[i : i + _RUN]) for i in range(0, len(points), _RUN)]
        return lambda day: np.hstack([run.at(moment(day)) for run in runs])[None]
