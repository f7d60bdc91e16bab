"""Bends and tees: their list, and whether longer bends would hold."""

from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import ArrayLike

from georisk._arrays import by_group
from georisk._findings import DANGER, NOTE, OPEN, Finding, finding
from georisk._io.geopackage.writing import GEOMETRY
from georisk._language import Message, Plural
from georisk._pipe.part import Columns, Entries, Part
from georisk._pipe.pipe import COLD_BEND_D
from georisk._pipe.solvers.frame.fittings import Fittings, size_fittings
from georisk._pipe.solvers.frame.plan import CORNER_SIDES
from georisk._pipe.solvers.model import RATIO_DIGITS, TRIAL_COARSENESS
from georisk._pipe.solvers.response import PipeResponse
from georisk._results.figures import Figures
from georisk._results.pipe_summary import WorstFitting

_WORST = 10
_LONG_RADII_D = (COLD_BEND_D, 5)  # the second is the longest that is made in a factory


class BendsAndTees(Part):
    """Gives the layer ``fittings``. ``stress_ratio`` has their stress."""

    def conclude(self, zone_of: np.ndarray) -> Entries:
        model = self.solved.model
        fittings = size_fittings(model.plan, self.study.pipe)
        ratio, year = self._peaks(model.as_is)
        sides = model.layout.segment_at(self._inside(fittings, CORNER_SIDES))

        def marked(pieces: np.ndarray) -> np.ndarray:
            return np.isin(np.arange(len(ratio)), fittings.fitting[pieces])

        file = self.study.file
        is_given = file.given["bend_radius_d"] | (
            self.study.pipe.bend_radius_d != file.pipe.bend_radius_d
        )
        is_elbow = marked(fittings.is_elbow)
        is_assumed = is_elbow & marked(~is_given[sides].all(axis=0))
        is_judged = self.study.pipe.judges_bending[sides].any(axis=0)
        rows = self._rows(fittings, ratio, year, is_assumed, is_judged)
        worst = [
            {name: rows[name][row].item() for name in WorstFitting.__annotations__}
            for row in range(min(_WORST, int((~np.isnan(ratio)).sum())))
        ]
        return Entries(
            pipe={"worst_fittings": worst},
            layers={"fittings": rows},
            findings=self._try_longer_bends(is_elbow, is_assumed, ratio),
        )

    def _peaks(self, response: PipeResponse) -> tuple[np.ndarray, np.ndarray]:
        """Return each fitting's greatest ratio in the years assessed, or NaN, and its year."""
        years, frame = self.solved.model.row_year, response.frame
        if not frame:
            return np.zeros(0), np.zeros(0, dtype=int)
        ratios = np.where(years[:, None] > 0, frame.fitting_ratio.round(RATIO_DIGITS), np.nan)
        peak = np.fmax.reduce(ratios)
        peak[frame.lost_fittings & ~(peak > 1)] = np.nan
        return peak, years[(ratios == peak).argmax(axis=0)]

    def _inside(self, fittings: Fittings, shift: ArrayLike = 0) -> np.ndarray:
        """Return the positions of the pieces' corners, or beside them, kept on their members."""
        plan = self.solved.model.plan
        corner = plan.corners.position[fittings.corner] + np.array(shift)
        return corner.clip(*plan.members.inside[:, fittings.member])

    def _rows(
        self,
        fittings: Fittings,
        ratio: np.ndarray,
        year: np.ndarray,
        is_assumed: np.ndarray,
        is_judged: np.ndarray,
    ) -> Columns:
        """Return the layer, the worst first. A fitting is in it if any piece of it `is_judged`."""
        model, network = self.solved.model, self.study.network
        number, count = fittings.fitting, len(ratio)
        is_tee = np.arange(count) < model.plan.tees
        # A bend is placed at its middle corner, and a tee on the route that has most of its legs.
        route, chainage = model.layout.chainage(self._inside(fittings))
        _, leg, legs = np.unique([number, route], axis=1, return_inverse=True, return_counts=True)
        order = np.lexsort((-legs[leg.ravel()], ~is_judged, number))
        sizes = np.bincount(number, minlength=count)
        shown = order[np.cumsum(sizes) - sizes + np.where(is_tee, 0, sizes // 2)]
        segment = network.routes.find(route[shown], chainage[shown])
        on_feature = network.routes.on_feature(network.segments, segment, chainage[shown])
        place = network.coordinates(segment, on_feature)
        angle = np.abs(np.degrees(np.bincount(number, fittings.turn, count)))
        radius = by_group(np.fmin, fittings.radius_m, number, count)
        rows = {
            "kind": np.where(is_tee, "tee", "bend"),
            "pipeline_id": np.array(network.lines.ids[network.segments.line[segment]], dtype=str),
            "chainage_m": on_feature.round(2),
            **place,
            "stress_ratio_max": ratio,
            "peak_year": np.ma.array(year, dtype=np.int32, mask=np.isnan(ratio)),
            "angle": np.where(is_tee, np.nan, angle.round(1)),
            "radius_m": np.where(is_tee, np.nan, radius.round(3)),
            "radius_assumed": is_assumed,
            GEOMETRY: shapely.points(place["x"], place["y"]),
        }
        worst_first = np.argsort(-ratio, kind="stable")
        worst_first = worst_first[np.isin(worst_first, number[is_judged])]
        return {"fitting_id": np.arange(1, len(worst_first) + 1)} | {
            name: column[worst_first] for name, column in rows.items()
        }

    def _try_longer_bends(
        self, is_elbow: np.ndarray, is_assumed: np.ndarray, ratio: np.ndarray
    ) -> list[Finding]:
        """Say what overstressed elbows would come to with a longer radius."""
        pipe, failing = self.study.pipe, is_elbow & (ratio > 1)
        if not failing.any():
            return []
        sentence, helps = None, False
        for radius in _LONG_RADII_D:
            if pipe.bend_radius_d[pipe.judges_bending].min() >= radius:
                break
            longer = replace(pipe, bend_radius_d=pipe.bend_radius_d.clip(radius))
            response = self.solved.model.solve(
                Message("Trying longer bends"), longer, coarseness=TRIAL_COARSENESS
            )
            peaks = self._peaks(response)[0][failing]
            all_hold = bool((peaks <= 1).all())
            if sentence is None or all_hold:
                helps = bool((peaks <= 1).any())
                sentence = Message(
                    "With bends of {radius} diameters, the stress ratio at the overstressed elbows "
                    "would be up to {ratio:ratio} instead of {given:ratio}.",
                    radius=radius,
                    ratio=np.where(np.isnan(peaks), ratio[failing], peaks).max(),
                    given=ratio[failing].max(),
                )
            if not all_hold:
                break
        if sentence is None:
            return []
        if not is_assumed[failing].any():
            return [finding(NOTE, "longer_bends", sentence)]
        assumed = Message(
            "No bend radius is given, so each drawn corner is taken as an elbow of 1.5 diameters, "
            "the tightest usual."
        )
        give = Message("Give the real radius as bend_radius_d in the pipe file, or draw the arcs.")
        return [finding(OPEN if helps else NOTE, "bend_radius_assumed", assumed, sentence, give)]

    @staticmethod
    def findings(figures: Figures) -> list[Finding]:
        if "fittings" not in figures.layers:  # an older result
            return []
        count = int((figures.column("fittings", "stress_ratio_max") > 1).sum())
        if not count:
            return []
        worst = figures.summary["pipe"]["worst_fittings"][0]
        counted = Plural(
            "{count:,} bend or tee is overstressed.",
            "{count:,} bends or tees are overstressed.",
            count=count,
        )
        place = {
            "ratio": worst["stress_ratio_max"],
            "chainage": worst["chainage_m"],
            "pipeline": worst["pipeline_id"],
        }
        if worst["kind"] == "tee":
            which = Message(
                "The tee at {chainage:,.0f} m of pipeline {pipeline} reaches {ratio:ratio} "
                "times the allowed stress.",
                **place,
            )
        else:
            which = Message(
                "The bend at {chainage:,.0f} m of pipeline {pipeline} reaches {ratio:ratio} "
                "times the allowed stress.",
                **place,
            )
        return [finding(DANGER, "fitting_overstressed", counted, which)]
