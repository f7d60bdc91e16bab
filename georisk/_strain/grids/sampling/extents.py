"""Where on the route each forecast has grids, and whether it may strain the ground beyond them.

A *cluster* is the frames that touch or overlap, directly or through others. The test of an edge,
and its figures, are georisk's own.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from georisk._feedback import listing, option, warn
from georisk._findings import OPEN
from georisk._io.crs import converter, ground_scale
from georisk._language import Message
from georisk._options.strain import GridOptions
from georisk._strain.grids.forecasts import Forecast
from georisk._strain.grids.model import Frame
from georisk._strain.grids.sampling.reader import ForecastReader, Places

#: Ground beyond an edge with more mm/m than this cannot be called unstrained.
_CALM = 0.1
#: An edge further than this many metres from the route says nothing about it.
_NEAR = 1000.0
#: Metres along the edge, from the cell that faces the route, at which it is read.
_ASIDE = np.linspace(-100.0, 100.0, 9)
#: The least metres between the readings that show how strain runs up to the edge.
_INWARD = 5.0
_NEVER = date.max.toordinal()


@dataclass(frozen=True)
class Extent:
    """A forecast's reach over n points."""

    forecast: Forecast
    since: np.ndarray  # the ordinal of the first day with a grid at each point
    covered: np.ndarray  # by a grid of any epoch
    #: Off its grids, where it may move the ground. A prediction records how far that is. Other
    #: grids may reach over all the grids that they adjoin.
    beyond: np.ndarray


def extent_of(forecast: Forecast, clusters: Sequence[set[Frame]], places: Places) -> Extent:
    """Place a forecast on the route."""
    since = np.full(len(places.points), _NEVER, dtype=np.int32)
    firsts = {grid.frame: day for day in reversed(forecast.epochs) for grid in forecast.grids[day]}
    for frame, day in firsts.items():
        np.minimum(since, day.toordinal(), out=since, where=places.on(frame))
    covered, reach = since < _NEVER, np.zeros(len(since), bool)
    if forecast.moving:
        points = places.in_system(forecast.frames[0].crs)
        reach |= ((points > forecast.moving[:2]) & (points < forecast.moving[2:])).all(axis=1)
    else:
        for cluster in clusters:
            if not cluster.isdisjoint(firsts):
                for frame in cluster - firsts.keys():
                    reach |= places.on(frame)
    return Extent(forecast, since, covered, reach & ~covered)


def warn_of_extents(extents: Sequence[Extent], outside: np.ndarray, options: GridOptions) -> None:
    """Say what the records and the frames show about ground that some grids do not cover."""
    zero = option("outside", "zero")
    # Without an overlap option, another prediction is no substitute for the part that was cut off.
    cut = [e.forecast.name for e in extents if e.forecast.moving and e.beyond.any()]
    if cut:
        crossed = Message(
            "The route crosses ground that moves beyond the edge of {forecasts}: the prediction's "
            "extent was cut.",
            forecasts=listing(cut, 3),
        )
        if options.outside == "zero":
            meaning = Message("{zero} takes that strain as 0.", zero=zero)
        else:
            meaning = Message("It is unknown.")
        fix = Message(
            "Predict with wider {bounds} or none, or assess with {panels}.",
            bounds=option("bounds"),
            panels=option("panels"),
        )
        warn(OPEN, "prediction_extent_cut", crossed, meaning, fix)
    if options.outside == "zero":
        return
    if not cut and outside.any() and all(extent.forecast.moving for extent in extents):
        message = Message(
            "Part of the route lies outside the grids, and has no data. The prediction records "
            "that its panels do not move that ground. Unless other mining does, add {zero}.",
            zero=zero,
        )
        warn(OPEN, "route_on_still_ground_beyond_grids", message)
    short = [e.forecast.name for e in extents if not e.forecast.moving and e.beyond.any()]
    if short and options.overlap:
        if options.overlap == "sum":
            lost = Message(
                "Part of the route has other grids, but lies outside {forecasts}, so the sum is "
                "unknown there.",
                forecasts=listing(short, 3),
            )
        else:
            lost = Message(
                "Part of the route has other grids, but lies outside {forecasts}, so the worst may "
                "be worse there.",
                forecasts=listing(short, 3),
            )
        fix = Message(
            "Add any missing tile. Only if that forecast has no strain there, add {zero}.",
            zero=zero,
        )
        warn(OPEN, "route_outside_one_forecast", lost, fix)


class EdgeWatch:
    """Reads a forecast along its edge, where that faces points that are taken as unstrained."""

    def __init__(
        self, forecast: Forecast, places: Places, exposed: np.ndarray, options: GridOptions
    ):
        self._forecast, self._incremental = forecast, options.incremental
        edge = _facing(forecast.frames, Places(places.crs, places.points[exposed]))
        self._reader = (
            ForecastReader(forecast, Places(places.crs, edge), options) if len(edge) else None
        )
        self._strain = np.zeros((3, len(edge)))

    def look(self, day: date) -> None:
        """Warn, once, if the edge is strained on this day."""
        if self._reader is None or day not in self._forecast.grids:
            return
        values = np.nan_to_num(self._reader.at(day).values)
        self._strain = self._strain + values if self._incremental else values
        if _goes_on(*self._strain.reshape(3, -1, 3).T):
            self._reader = None
            message = Message(
                "{zero} takes the ground beyond {forecast} as unstrained, but its edge beside the "
                "route has over {strain:g} mm/m. The strain goes on beyond it: add the missing "
                "tiles or a wider grid, or remove that option.",
                zero=option("outside", "zero"),
                forecast=self._forecast.name,
                strain=_CALM,
            )
            warn(OPEN, "grid_edge_strained", message)


def _goes_on(edge: np.ndarray, inner: np.ndarray, innermost: np.ndarray) -> bool:
    """Say whether an edge is strained, or strain only changes sign there, as over a panel's rim.

    Each array is (places, 3 values): on the edge, and one and two steps inside it.
    Strain that passes through 0 runs straight or steepens on the way. Strain that fades flattens.
    """
    last, before = edge - inner, inner - innermost
    # One step beyond the edge, along a straight line and along a parabola.
    onward = np.sign(last) * (edge + last), np.sign(last) * (edge + 2 * last - before)
    passes = (np.minimum(*onward) > _CALM) & (before * last > 0.2 * last**2)
    return bool((passes | (np.abs(edge) > _CALM)).any())


def _facing(frames: Sequence[Frame], places: Places) -> np.ndarray:
    """Return cell centres in threes: one on the edge near points off the frames, two behind it."""
    nearest, owner = np.full(len(places.points), _NEAR), np.full(len(places.points), -1)
    facing = np.zeros((len(places.points), 4))  # the cell, and the way from it to the point
    sizes = [np.multiply(f.cell, ground_scale(f.crs, f.corners[:1])[0]) for f in frames]
    for index, (frame, metres) in enumerate(zip(frames, sizes, strict=True)):
        with np.errstate(invalid="ignore"):
            pixels = frame.pixel(places.in_system(frame.crs))
            cells = np.clip(np.floor(pixels), 0, (frame.width - 1, frame.height - 1))
            distance = np.hypot(*(np.maximum(np.abs(pixels - cells - 0.5) - 0.5, 0) * metres).T)
        closer = distance < nearest
        nearest[closer], owner[closer] = distance[closer], index
        facing[closer] = np.hstack([cells, np.sign(np.floor(pixels) - cells)])[closer]
    found = [np.zeros((0, 2))]
    for index in np.unique(owner[owner >= 0]):
        frame, metres = frames[index], sizes[index]
        cells, out = np.hsplit(np.unique(facing[owner == index], axis=0), 2)
        aside = np.round(_ASIDE[:, None, None] / metres) * (out == 0)
        inward = np.arange(3)[:, None] * np.ceil(_INWARD / metres) * out[:, None]
        cells = np.clip(
            (cells + aside)[:, :, None] - inward, 0, (frame.width - 1, frame.height - 1)
        )
        cells = np.unique(cells.reshape(-1, 6), axis=0).reshape(-1, 2)
        found.append(converter(frame.crs, places.crs)(frame.position(cells + 0.5)))
    return np.vstack(found)
