"""What a map shows, whether it is drawn in a browser or on paper."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from matplotlib.colors import LinearSegmentedColormap, to_hex

from georisk._io.crs import converter, metric_crs, unit_length
from georisk._io.qml import ramp
from georisk._io.results import StoredResult
from georisk._report.risk.words import Words

RISK_COLOURS = LinearSegmentedColormap.from_list("risk", ramp(4))

# A segment's state in a year is one byte: half its risk, rounded up, and two flags.
NO_DATA, NOT_LAID, LEVEL, OVER, INCOMPLETE = 62, 63, 63, 64, 128
LEVEL_COLOURS = [to_hex(RISK_COLOURS(level / 50)) for level in range(51)]

_MOST_LABELLED = 8

#: A chainage mark: x, y, its text, and the unit direction across the pipe in which that stands.
Tick = tuple[float, float, str, float, float]


def states(
    risk: np.ndarray, over: np.ndarray, incomplete: np.ndarray, exists: np.ndarray
) -> np.ndarray:
    """Pack the states of segments, or of groups of them."""
    level = np.where(
        np.isnan(risk), NO_DATA, np.ceil(risk / 2) + OVER * over + INCOMPLETE * incomplete
    )
    return np.where(exists, level, NOT_LAID).astype(np.uint8)


def round_step(length: float) -> float:
    """Return the greatest 1, 2 or 5 times a power of ten that fits in `length`."""
    power = 10.0 ** math.floor(math.log10(length))
    return max(factor * power for factor in (1, 2, 5) if factor * power <= length * (1 + 1e-9))


@dataclass(frozen=True)
class View:
    """A part of the map, with the names of pipelines as (x, y, text)."""

    title: str
    box: list[float]
    ticks: list[Tick]
    names: list[tuple[float, float, str]]

    def window(self, shape: tuple[float, float]) -> np.ndarray:
        """Return the two corners of what shows in a frame of this width and height."""
        box = np.reshape(self.box, (2, 2))
        half = np.multiply(shape, ((box[1] - box[0]) / shape).max() / 2)
        return box.mean(axis=0) + np.array([-half, half])


class Scene:
    """A result's geometry in metres from its south-west corner, with north up."""

    def __init__(self, result: StoredResult, words: Words) -> None:
        self._words, self._segments = words, result.segments
        self._shapes = np.asarray(self._segments.geometry.values)
        points, owner = shapely.get_coordinates(self._shapes, return_index=True)
        crs = self._segments.crs
        metric = metric_crs(points, crs, str(result.path), also=result.length_crs)
        self._convert, self._unit = converter(crs, metric), unit_length(metric)
        self._origin = np.zeros(2)
        points = self._place(points)
        self._origin = points.min(axis=0)
        points -= self._origin
        within = np.flatnonzero(np.diff(owner) == 0)
        #: Straight strokes as (n, 2, 2), and the segment of each.
        self.strokes = np.stack([points[within], points[within + 1]], axis=1)
        self.owner = owner[within]
        self.zones = result.layer("hazard_zones")
        self.compensators = result.layer("compensators")
        self.compensator_points = self._place(
            shapely.get_coordinates(self.compensators.geometry.values)
        )
        ids = self._segments["pipeline_id"].to_numpy()
        starts = np.flatnonzero(np.append(True, ids[1:] != ids[:-1]))
        self._lines = dict(
            zip(ids[starts], map(slice, starts, [*starts[1:], len(ids)]), strict=True)
        )
        self._from, self._to = (self._segments[name].to_numpy() for name in ("from_m", "to_m"))
        spans = [
            self._span(*zone) for zone in self.zones[["pipeline_id", "from_m", "to_m"]].to_numpy()
        ]
        #: Each zone's first and last segment.
        self.zone_spans = np.array(spans, dtype=int).reshape(-1, 2)
        #: Positions of the zones, the worst first.
        self.worst_first = np.argsort(-self.zones["risk_max"].to_numpy(), kind="stable")

    @property
    def line_count(self) -> int:
        """The number of pipelines."""
        return len(self._lines)

    def _place(self, points: np.ndarray) -> np.ndarray:
        return self._convert(points) * self._unit - self._origin if len(points) else points

    def _span(self, pipeline: str, start: float, end: float) -> tuple[int, int]:
        line = self._lines[pipeline]
        first = np.searchsorted(self._to[line], start + 1e-7)
        return line.start + int(first), line.start + int(np.searchsorted(self._from[line], end)) - 1

    def _at(self, pipeline: str, chainages: np.ndarray) -> np.ndarray:
        line = self._lines[pipeline]
        at = np.minimum(line.start + np.searchsorted(self._to[line], chainages), line.stop - 1)
        share = (chainages - self._from[at]) / (self._to[at] - self._from[at])
        points = shapely.line_interpolate_point(self._shapes[at], share, normalized=True)
        return self._place(shapely.get_coordinates(points))

    def _ticks(self, pipeline: str, start: float, end: float, step: float) -> list[Tick]:
        end = min(end, self._to[self._lines[pipeline].stop - 1])
        chainages = np.arange(math.ceil(max(start, 0) / step), end / step + 1e-9) * step
        behind, ahead = (
            self._at(pipeline, np.clip(chainages + move, 0, end)) for move in (-0.5, 0.5)
        )
        angles = np.arctan2(*(ahead - behind).T[::-1]).tolist()
        return [
            (x, y, self._words.number(chainage, None), math.sin(angle), -math.cos(angle))
            for (x, y), chainage, angle in zip(
                self._at(pipeline, chainages).tolist(), chainages, angles, strict=True
            )
        ]

    def overview(self) -> View:
        """Return the view of everything. Only a few pipelines can be labelled legibly."""
        ticks, names = [], []
        if len(self._lines) <= _MOST_LABELLED:
            step = round_step(float((self._to - self._from).sum()) / 3)
            for name, line in self._lines.items():
                length = self._to[line.stop - 1]
                ticks += self._ticks(name, 0, length, step)
                if len(self._lines) > 1:
                    x, y = self._at(name, np.array([length * 0.6]))[0].tolist()
                    names.append((x, y, name[:30]))
        return View(self._words("whole_route"), _box(self.strokes, 0.14), ticks, names)

    def close_ups(self, most: int) -> list[View]:
        """Return views of the worst zones; without zones, of the peak; without data, none."""
        number = self._words.number
        views = [
            self._around(
                self._words(
                    "zone_label",
                    zone=zone.zone_id,
                    pipeline=zone.pipeline_id[:30],
                    start=number(zone.from_m),
                    end=number(zone.to_m),
                ),
                zone,
            )
            for zone in self.zones.iloc[self.worst_first[:most]].itertuples()
        ]
        if not views and self._segments["risk_max"].notna().any():
            peak = self._segments.loc[self._segments["risk_max"].idxmax()]
            views = [self._around(self._words("worst_place"), peak)]
        return views

    def _around(self, title: str, part: pd.Series) -> View:
        margin = max((part.to_m - part.from_m) * 0.3, 100)
        start, end = part.from_m - margin, part.to_m + margin
        first, last = self._span(part.pipeline_id, start, end)
        strokes = self.strokes[slice(*np.searchsorted(self.owner, (first, last + 1)))]
        step = round_step((end - start) / 3.5)
        ticks: list[Tick] = []
        for tick in self._ticks(part.pipeline_id, start, end, step):
            # Where the pipe doubles back, marks would be written over each other.
            if all(math.dist(tick[:2], kept[:2]) > 0.6 * step for kept in ticks):
                ticks.append(tick)
        return View(title, _box(strokes, 0.2), ticks, [])

    def within(self, window: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the strokes that may show between two corners, and their segments."""
        ends = self.strokes[:, 0], self.strokes[:, 1]
        seen = ((np.maximum(*ends) >= window[0]) & (np.minimum(*ends) <= window[1])).all(axis=1)
        return self.strokes[seen], self.owner[seen]

    def zone_centres(self) -> np.ndarray:
        """Return a point in the middle of each zone."""
        return self.strokes[np.searchsorted(self.owner, self.zone_spans.sum(axis=1) // 2), 0]


def _box(strokes: np.ndarray, margin: float) -> list[float]:
    low, high = strokes.min(axis=(0, 1)), strokes.max(axis=(0, 1))
    pad = max((high - low).max() * margin, 1)
    return [*(low - pad).tolist(), *(high + pad).tolist()]
