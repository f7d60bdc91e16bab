"""What a map shows, whether it is drawn in a browser or on paper."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from georisk._feedback import warn
from georisk._findings import NOTE
from georisk._io.crs import metric_crs
from georisk._language import Message, Plural, Words
from georisk._mitigation.zones import Runs
from georisk._options.results import Surroundings
from georisk._report.risk.backgrounds.choice import Backgrounds, background_files, open_backgrounds
from georisk._report.risk.backgrounds.forecast import ForecastMap
from georisk._report.risk.backgrounds.offline import refuse_address, refuse_remote
from georisk._report.risk.bands import remedy_bands
from georisk._report.risk.fittings import Fittings
from georisk._report.risk.frame import Frame
from georisk._report.risk.mining import read_mining, stored_mining
from georisk._report.risk.routes import Routes, Stretch
from georisk._results.remedy_summary import COMPENSATORS, plan_verdict
from georisk._results.stored import StoredResult
from georisk._results.styles import mapped_choice
from georisk.errors import InputError

_MOVED_M = 0.25


@dataclass(frozen=True)
class Markers:
    """Compensators in order along the routes. An existing one is needed from the year 0."""

    points: np.ndarray
    directions: np.ndarray
    route: np.ndarray
    year: np.ndarray


def input_files(around: Surroundings) -> list[Path]:
    """Return the files to be read, refusing before any work those that lead to the network."""
    files = [file for given in around.background for file in background_files(given)]
    if isinstance(around.panels, str | os.PathLike):
        refuse_address(around.panels)
        refuse_remote(Path(around.panels))
        files.append(Path(around.panels))
    return files


class Scene:
    """A result's geometry on the map's plane."""

    def __init__(self, result: StoredResult, words: Words, around: Surroundings) -> None:
        self.result, self.words, self._around = result, words, around
        self.segments = segments = result.segments
        points, owner = shapely.get_coordinates(segments.geometry.values, return_index=True)
        metric = metric_crs(points, segments.crs, str(result.path), also=result.length_crs)
        points = Frame(metric, np.zeros(2)).place(points, segments.crs)
        self.frame = Frame(metric, points.min(axis=0))
        self.routes = Routes(segments, points - self.frame.origin, owner, words)
        self.length = self.routes.to_m - self.routes.from_m
        self.zones = result.layer("hazard_zones")
        self.zone_runs = Runs(*result.zone_runs())
        #: The zones' rows in their layer, the worst first.
        later = self.zones["peak_year"] != result.fact("summary")["peak_year"]
        utilisation, risk = (self.zones[n].to_numpy(float) for n in ("utilisation_max", "risk_max"))
        self.worst_first = np.lexsort((-utilisation, later, -risk))
        self.compensators = result.layer("compensators")
        if result.fact("summary").get("pipe") and not self._compensators_are_as_checked():
            raise InputError(
                Message(
                    "The compensators in {result} were moved, added or removed after the "
                    "assessment, so its stresses no longer hold for them. Assess again with them "
                    "as the existing compensators, under another name, and use that result.",
                    result=result.path,
                )
            )
        #: The compensators that maps draw: not those that are an alternative to what they draw.
        self._is_mapped = np.ones(len(self.compensators), dtype=bool)
        if mapped_choice(result.fact("summary")) != COMPENSATORS:
            self._is_mapped = self.compensators[["existing", "in_plan"]].any(axis=1).to_numpy()
        self.bands = remedy_bands(result, self.routes, words)
        self.forecast = None
        if result.forecast is not None and len(result.forecast):
            self.forecast = ForecastMap(result.forecast, self.frame, words)
        self.fittings = Fittings(result, self.frame, words)
        #: Each segment's stress ratio where a bend or tee governs it, and else NaN.
        self.fitting_ratio = np.full(len(segments), np.nan)
        if "governed_by" in segments:
            governs = segments["governed_by"].isin(["bend", "tee"])
            self.fitting_ratio = segments["stress_ratio_max"].where(governs).to_numpy(float)
        #: Each segment's greater share of its admissible strain and of its allowed stress.
        self.load = segments["utilisation_max"].to_numpy(float)
        if "stress_ratio_max" in segments:
            self.load = np.fmax(self.load, segments["stress_ratio_max"].to_numpy(float))
        #: The runs of segments that pass either limit in some year, the worst first.
        self.strained = sorted(
            self.routes.runs(self.load > 1), key=lambda run: -self.load[run].max()
        )
        if around.panels is None:
            self.mining = stored_mining(result.panels, self.frame)
        else:
            self.mining = read_mining(around, self.frame, segments.crs)
            reach = shapely.box(-3000, -3000, *self.routes.strokes.max(axis=(0, 1)) + 3000)
            if not shapely.intersects(self.mining.shapes, reach).any():
                warn(
                    NOTE,
                    "drawn_panels_far_away",
                    Message(
                        "No panel lies near the pipelines. Check the panels' coordinate system."
                    ),
                )

    def _compensators_are_as_checked(self) -> bool:
        summary, rows = self.result.fact("summary"), self.compensators
        count = (summary["compensator_count"] or 0) + summary["pipe"].get("existing_count", 0)
        points, chainage = self.compensator_points(), rows["route_chainage_m"].to_numpy(float)
        if not count == len(rows) == len(points) or rows["route_id"].isna().any():
            return False
        route = rows["route_id"].to_numpy(int) - 1
        # Where features are joined over a gap, a chainage lies on either side of it.
        sides = [self.routes.at(route, chainage + step)[0] for step in (-1e-4, 1e-4)]
        return bool((np.linalg.norm(sides - points, axis=2).min(axis=0) < _MOVED_M).all())

    def backgrounds(self, windows: Sequence[np.ndarray], years: Sequence[int]) -> Backgrounds:
        """Open the backgrounds for all that shows in some windows."""
        window = np.array([np.min(windows, axis=(0, 1)), np.max(windows, axis=(0, 1))])
        found = open_backgrounds(
            self._around.background, self.frame, window, self.segments.crs, years, self.words
        )
        if self.forecast:
            found.rasters.append(self.forecast)
        return found

    def unbounded_zones(self) -> np.ndarray:
        """Say which zones reach ground for which the forecast map has no upper bound."""
        return self.zone_runs.reduce(np.logical_or, self.result.unbounded)

    def zone_stretch(self, zone: int) -> Stretch:
        """Return where a zone lies, from its row in the layer."""
        start, length = (float(self.zones[name].iat[zone]) for name in ("route_from_m", "length_m"))
        return Stretch(int(self.zones["route_id"].iat[zone]) - 1, start, start + length)

    def zone_points(self, share: float) -> np.ndarray:
        """Return the point at a share of each zone's length."""
        return self.points_along(self.zones, share)

    def points_along(self, rows: pd.DataFrame, share: float) -> np.ndarray:
        """Return the point at a share of each row's length, for zones or stretches of remedies."""
        chainage = (rows["route_from_m"] + share * rows["length_m"]).to_numpy(float)
        return self.routes.at(rows["route_id"].to_numpy(int) - 1, chainage)[0]

    def compensator_points(self) -> np.ndarray:
        """Return the compensators' points, in the order of their layer."""
        points = shapely.get_coordinates(self.compensators.geometry.values)
        return self.frame.place(points, self.segments.crs)

    def markers(self, chosen: np.ndarray | slice = slice(None)) -> Markers:
        """Return those that maps draw, of some rows of ``compensators`` or of all."""
        rows = self.compensators.iloc[chosen][self._is_mapped[chosen]]
        rows = rows.sort_values(["route_id", "route_chainage_m"])
        route = rows["route_id"].to_numpy(int) - 1
        points, directions = self.routes.at(route, rows["route_chainage_m"].to_numpy(float))
        return Markers(
            points, directions, route, np.nan_to_num(rows["year_needed"].to_numpy(float))
        )

    def choice_notes(self) -> list[str]:
        """Say if the plan on the map fails, and how many compensators the map leaves out."""
        plan = self.result.fact("summary").get("plan")
        notes = [plan_verdict(plan)] if plan and not plan["holds"] else []
        if count := int((~self._is_mapped).sum()):
            left_out = Plural(
                "{count:,} proposed compensator is not drawn: it is an alternative.",
                "{count:,} proposed compensators are not drawn: they are an alternative.",
                count=count,
            )
            notes.append(left_out)
        return [*map(self.words.say, notes)]

    def within(self, window: np.ndarray) -> np.ndarray:
        """Say which strokes may show between two corners."""
        ends = self.routes.strokes[:, 0], self.routes.strokes[:, 1]
        return ((np.maximum(*ends) >= window[0]) & (np.minimum(*ends) <= window[1])).all(axis=1)

    def where(self, stretch: Stretch, *, briefly: bool = False) -> str:
        """Name a stretch by its route and chainage."""
        length, number = self.routes.whole(stretch.route).end, self.words.number
        end = stretch.end - length if stretch.end > length + 1e-3 else stretch.end
        name = self.routes.name(stretch.route, briefly=briefly)
        return f"{name}, {number(stretch.start)}–{number(end)} m"
