"""A mining plan as a strain source, evaluated straight at the sample points."""

import math
from collections.abc import Sequence
from datetime import date, timedelta
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import shapely

from georisk._language import Term
from georisk._strain.knothe.epochs import epochs_for
from georisk._strain.knothe.panel import Panel, moment
from georisk._strain.knothe.timeline import Timeline
from georisk._strain.source import (
    SWAP_IN_QGIS,
    Baseline,
    DrawnPanel,
    Footprint,
    Origin,
    Sampler,
    exact_or_between,
)

if TYPE_CHECKING:  # it brings in pandas, which a process that only scores can do without
    from georisk._strain.knothe.plan import Plan

# Points come in order along the route, so a run of them meets only a few panels.
_RUN = 32_768
_DAY = timedelta(days=1)


class KnotheGround:
    """The part of a `StrainSource` that follows from panels alone. It is known everywhere."""

    is_tensor = has_axial = is_continuous = True

    def __init__(self, panels: list[Panel], years: tuple[int, int]) -> None:
        self.panels = panels
        new_years = {date(year, 1, 1) for year in range(years[0], years[1] + 1)}
        self.epochs = sorted(new_years.union(epochs_for(panels, *years)))
        # Samples r/50 apart miss at most 0.1% of a peak between them.
        self.spacing = min(panel.r for panel in panels) / 50
        self._still_until = min(panel.first_day for panel in panels) - _DAY

    @cached_property
    def history(self) -> list[date]:
        """The epochs from the eve of the first mining on."""
        first, assessed = self._still_until.year, self.epochs[0].year
        earlier = epochs_for(self.panels, first, assessed - 1) if first < assessed else []
        return earlier + self.epochs

    def year_share(self, year: int) -> float:
        """Return 1: the epochs stand for every day."""
        return 1.0

    def baselines(self, laid: Sequence[date]) -> dict[date, Baseline]:
        """Return the end of the day before each, unless nothing was mined by then."""
        eves = [day - _DAY for day in laid if day - _DAY > self._still_until]
        found = exact_or_between(self.history, eves) if eves else {}
        return {day: found.get(day - _DAY, {}) for day in laid}


class PanelSource(KnotheGround):
    """A plan as a `StrainSource`. Far from every panel its strain is truly zero."""

    def __init__(self, plan: "Plan", years: tuple[int, int]) -> None:
        super().__init__(plan.panels, years)
        self.crs, workings = plan.crs, plan.workings
        reaches = np.array([shapely.box(*panel.reach.ravel()) for panel in plan.panels])
        self.footprint = Footprint(
            reaches, is_still_beyond=True, name=Term("source", "panels"), swap_hint=SWAP_IN_QGIS
        )
        azimuths = [None if math.isnan(a) else a for a in plan.numbers["azimuth"].tolist()]
        days = workings.first_days.tolist(), workings.last_days.tolist()
        self.origin = Origin(
            unit_is_certain=True,
            last_year=plan.years()[1],
            plans=[workings],
            has_other_strain=False,
            fit=plan.fits.record,
            doubts=plan.doubts(),
            panels=[*map(DrawnPanel, workings.names, *days, azimuths, plan.outlines)],
            panel_parameters=plan.parameters.sources,
            facts={"knothe": plan.values_used(), "epochs_by_year": None},
        )

    def sampler(self, points: np.ndarray) -> Sampler:
        """Prepare to compute strain at points."""
        return sampler_of(self.panels, points)


def sampler_of(panels: Sequence[Panel], points: np.ndarray, *, rough: bool = False) -> Sampler:
    """Prepare to compute the strain of some panels at (n, 2) points."""
    runs = [
        Timeline(panels, points[i : i + _RUN], rough=rough) for i in range(0, len(points), _RUN)
    ]
    return lambda day: np.hstack([run.at(moment(day)) for run in runs])[None]
