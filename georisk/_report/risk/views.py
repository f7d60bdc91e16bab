"""The parts of a scene that get a map: all of it, and the worst places."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice, zip_longest

import numpy as np

from georisk._report.risk.frame import round_step
from georisk._report.risk.routes import Stretch
from georisk._report.risk.scene import Scene

#: Up to so many routes, a map can label each.
FEW_ROUTES = 8
_PLACES_TRIED = 400

#: A chainage mark: x, y, its text, and the unit direction across the pipe in which that stands.
Tick = tuple[float, float, str, float, float]


@dataclass(frozen=True)
class View:
    """A part of the map, with chainage marks `step` metres apart and names as (x, y, text).

    A close-up has the `letter` that marks it on the overview and its worst `segment`. Where
    other pipes could be taken for its own, it has a `trace` of the stretch that it is about.
    """

    title: str
    box: list[float]
    ticks: list[Tick]
    step: float
    names: list[tuple[float, float, str]]
    letter: str = ""
    segment: int | None = None
    trace: list[list[float]] | None = None

    def window(self, shape: tuple[float, float]) -> np.ndarray:
        """Return the two corners of what shows in a frame of this width and height."""
        box = np.reshape(self.box, (2, 2))
        half = np.multiply(shape, ((box[1] - box[0]) / shape).max() / 2)
        return box.mean(axis=0) + np.array([-half, half])


def overview(scene: Scene) -> View:
    """Return the view of everything. Only a few routes can be labelled legibly."""
    routes, ticks, names = scene.routes, [], []
    step = round_step(float(scene.length.sum()) / 3)
    if len(routes) <= FEW_ROUTES:
        for whole in map(routes.whole, range(len(routes))):
            ticks += _ticks(scene, whole, step)
            if len(routes) > 1:
                x, y = routes.trace(whole)[120].tolist()
                names.append((x, y, routes.short_name(whole.route)))
    title = scene.words("Whole route") if len(routes) == 1 else scene.words("All routes")
    return View(
        title,
        _box(
            routes.strokes.reshape(-1, 2), 0.05, 600 if len(scene.mining) or scene.forecast else 150
        ),
        ticks,
        step,
        names,
    )


def close_ups(scene: Scene, most: int, shape: tuple[float, float]) -> list[View]:
    """Return views of the worst places, but not of one that an earlier view shows already.

    `shape` is the width and height of their frames.
    """
    views: list[View] = []
    for title, stretch in islice(_places(scene), _PLACES_TRIED):
        middle = scene.routes.trace(stretch)[100]
        boxes = np.reshape([view.window(shape) for view in views], (-1, 4))
        if not ((boxes[:, :2] <= middle) & (middle <= boxes[:, 2:])).all(axis=1).any():
            views.append(_around(scene, title, stretch, chr(ord("A") + len(views))))
        if len(views) == most:
            break
    return views


def _places(scene: Scene) -> Iterator[tuple[str, Stretch]]:
    """Zones take turns with stretches past a limit outside them. With neither, it is the peak."""
    words, segments = scene.words, scene.segments
    zones = (
        (words("Zone {id}", id=scene.zones["zone_id"].iat[zone]), scene.zone_stretch(zone))
        for zone in scene.worst_first
    )
    in_zone = segments["years_over"].to_numpy(float) > 0
    stress = np.asarray(segments.get("stress_ratio_max", np.zeros(len(segments))), float)
    overstressed, beyond = words("Overstress (any year)"), words("Strain (any year)")
    others = (
        (overstressed if (stress[run] > 1).any() else beyond, scene.routes.stretch(run))
        for run in scene.strained
        if not in_zone[run].any()
    )
    yield from filter(None, chain.from_iterable(zip_longest(zones, others)))
    if not len(scene.zones) and not scene.strained and segments["risk_max"].notna().any():
        peak = np.nanargmax(segments["risk_max"].to_numpy(float))
        yield words("Around the peak"), scene.routes.stretch(np.array([peak]))


def _around(scene: Scene, title: str, stretch: Stretch, letter: str) -> View:
    least = 220 if len(scene.routes) <= FEW_ROUTES else 120  # metres around the stretch
    margin = max((stretch.end - stretch.start) * 0.4, least)
    whole = scene.routes.whole(stretch.route)
    step = round_step((stretch.end - stretch.start + 2 * margin) / 4)
    wider = Stretch(
        stretch.route, max(stretch.start - 2 * margin, whole.start), stretch.end + 2 * margin
    )
    ticks = _ticks(scene, wider, step)
    if stretch.end > whole.end + 1e-3:
        ticks += _ticks(scene, Stretch(stretch.route, 0, stretch.end - whole.end), step)
    trace, members = scene.routes.trace(stretch), scene.routes.members(stretch.route)
    along = (scene.routes.from_m[members] - stretch.start + 1e-3) % (whole.end + 1e-9)
    members = members[along < stretch.end - stretch.start]
    return View(
        title=f"{title}: {scene.where(stretch, briefly=True)}",
        box=_box(trace, 0.12, least),
        ticks=ticks,
        step=step,
        names=[],
        letter=letter,
        segment=int(members[np.nan_to_num(scene.load[members]).argmax()]),
        trace=trace.round(1).tolist() if len(scene.routes) > 1 else None,
    )


def _ticks(scene: Scene, stretch: Stretch, step: float) -> list[Tick]:
    end = min(stretch.end, scene.routes.whole(stretch.route).end)
    chainages = np.arange(math.ceil(stretch.start / step), end / step + 1e-9) * step
    points, directions = scene.routes.at(stretch.route, chainages)
    return [
        (x, y, scene.words.number(chainage, None), north, -east)
        for (x, y), chainage, (east, north) in zip(
            points.tolist(), chainages, directions.tolist(), strict=True
        )
    ]


def _box(points: np.ndarray, share: float, least: float) -> list[float]:
    low, high = points.min(axis=0), points.max(axis=0)
    pad = max((high - low).max() * share, least)
    return [*(low - pad).tolist(), *(high + pad).tolist()]
