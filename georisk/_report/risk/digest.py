"""One pass over a result's rows, keeping only what the report draws."""

import numpy as np

from georisk._feedback import progress
from georisk._language import Message
from georisk._report.risk.profiles import Profile, part_with_data, ranked_routes
from georisk._report.risk.scene import Scene
from georisk._report.risk.states import (
    BEYOND,
    OVERSTRESSED,
    UNBOUNDED,
    flags,
    has_probability,
    state_fields,
    stress_lengths,
)
from georisk._report.risk.thinning import Patches
from georisk._report.risk.views import close_ups, overview
from georisk._report.risk.yearly_values import YearlyValues
from georisk._results.stored import is_unbounded

#: The width and height of a map in the report.
CANVAS = (625, 500)

# Every segment is drawn alone if there are under seven times `_GROUPS` and their numbers fit.
# Otherwise the map has that many squares for 48 years, and half as many single segments.
_GROUPS, _MOST_BYTES = 7_000, 4_600_000
_CLOSE_UPS, _PROFILES = 24, 5

_STRAINS = ("strain_axial", "strain_max", "strain_min")


class Digest:
    """Thinned views of ``risk_by_year``. Yearly arrays have a row for every calendar year."""

    def __init__(self, scene: Scene) -> None:
        result, segments = scene.result, scene.segments
        self.years = np.arange(result.years[0], result.years[-1] + 1)
        self.views = [overview(scene), *close_ups(scene, _CLOSE_UPS, CANVAS)]
        self.ranking = ranked_routes(scene)
        scored = self.ranking.index[self.ranking["risk"].notna()]
        drawn = scored[:_PROFILES] if len(scored) else self.ranking.index[:1]
        self.profiles = [
            Profile(scene, part_with_data(scene, route), len(self.years)) for route in drawn
        ]
        self._zones = scene.zone_runs
        #: Each zone's worst segment.
        self.peaks = self._zones.peaks(segments["risk_max"].to_numpy())
        peak_year = segments["peak_year"].to_numpy()[self.peaks]
        self.history = np.full((len(self.years), len(self.peaks)), np.nan)
        #: Axial, greatest and least strain: at each zone's peak, and each segment's extremes.
        self.peak_strain = np.full((3, len(self.peaks)), np.nan)
        self.highs, self.lows = np.full((2, 3, len(segments)), np.nan)
        #: Each segment's first and last year past the admissible strain or the allowed stress.
        self.strained_years = np.zeros((2, len(segments)), int)
        #: Each year's length overstressed, and of unknown stress.
        self.stress_lengths: dict[int, tuple[float, float] | None] = {}

        maps = [YearlyValues(patches) for patches in self._groupings(scene)]
        threshold, fields = segments["threshold"].to_numpy(), [*state_fields(result), *_STRAINS]
        if has_probability(result):
            fields.insert(0, "p_beyond_admissible")
        for year, exists, values in result.by_year(fields):
            index, row = year - self.years[0], dict(zip(fields, values, strict=True))
            progress(Message("Reading the result"), index, len(self.years))
            marks, strain = flags(row, exists, threshold), values[-3:]
            if result.at_most:
                marks |= UNBOUNDED * is_unbounded(row["risk"], *strain[1:])
            for candidate in maps:
                candidate.add(row, marks, exists)
            if len(maps) > 1 and maps[0].size > _MOST_BYTES:
                del maps[0]
            for profile in self.profiles:
                profile.add(index, row["risk"], marks)
            self.history[index] = row["risk"][self.peaks]
            np.copyto(self.peak_strain, strain[:, self.peaks], where=peak_year == year)
            np.fmax(self.highs, strain, out=self.highs)
            np.fmin(self.lows, strain, out=self.lows)
            strained = marks & (BEYOND | OVERSTRESSED) > 0
            self.strained_years[0, strained & (self.strained_years[0] == 0)] = year
            self.strained_years[1, strained] = year
            self.stress_lengths[year] = stress_lengths(row, exists, scene.length)
        self.map = maps[0]

    def _groupings(self, scene: Scene) -> list[Patches]:
        """Return the ways to group the segments, the finer first."""
        strokes, owner, count = scene.routes.strokes, scene.routes.owner, len(scene.segments)
        most = max(_GROUPS * 48 // max(len(scene.result.years), 48), 4)
        ways = [np.arange(count)] if count < 7 * _GROUPS else []
        if not ways or count > most:
            # First what the close-ups show, in their order, and then the worst of the rest.
            view_of = np.full(count, len(self.views))
            for number, view in reversed(list(enumerate(self.views[1:]))):
                view_of[owner[scene.within(view.window(CANVAS))]] = number
            risk = np.nan_to_num(scene.segments["risk_max"].to_numpy(float))
            ways.append(np.lexsort((-risk, view_of))[: most // 2])
        return [Patches(strokes, owner, alone, most) for alone in ways]

    def zone_strain(self) -> np.ndarray:
        """Return each zone's greatest strain magnitude."""
        return self._zones.reduce(np.fmax, np.fmax.reduce(np.fmax(self.highs, -self.lows)))
