"""The routes on the axis of the pipe's solver, and the cells in which the ground is read.

The layout depends only on where the pipes lie. Their cutting into features and segments, and the
order and direction of those, change nothing in it.
"""

from dataclasses import dataclass

import numpy as np

from georisk._arrays import spread
from georisk._pipe.pipe import Pipe
from georisk._pipe.solvers.bar.track import FINEST_M, cell_size
from georisk._pipeline.routes import Routes
from georisk._pipeline.segments import Converter, Segments
from georisk._strain import tensor
from georisk._strain.source import StrainSource, unit_directions

_HAIR, _INSIDE = 1e-5, 1e-4  # metres
#: A ring is unrolled either side by this many slip reaches and grips, up to a limit.
_RING_REACHES, _RING_GRIPS, _MOST_UNROLLED_M = 4, 10, 10_000


@dataclass(frozen=True)
class Cells:
    """The track's cells, and a probe for each. The laps of a ring share their probes."""

    faces: np.ndarray
    route_faces: np.ndarray
    probe: np.ndarray  # of each cell
    points: np.ndarray  # (probes, 2) in the strain's system
    weights: np.ndarray  # (3, probes) from tensor to axial strain, averaged over any bend
    segment: np.ndarray  # of each probe
    metres: np.ndarray  # (probes, 2) the same points in the network's metres


class Layout:
    """Turns a route's chainage into positions on the axis, and back. `pipe` is by segment."""

    def __init__(self, segments: Segments, routes: Routes, pipe: Pipe) -> None:
        self._routes, self._pipe = routes, pipe
        self._pieces = pieces = routes.pieces(segments)
        self._length = length = routes.length
        route = routes.route[pieces.segment]
        self._first_piece = firsts = np.searchsorted(route, np.arange(len(routes) + 1))
        self._along = np.append(0, np.cumsum(pieces.length))
        finish = pieces.start + pieces.direction * pieces.length[:, None]

        # An open route runs from its western end; a ring anticlockwise from its western corner.
        start, end = pieces.start[firsts[:-1]].round(3), finish[firsts[1:] - 1].round(3)
        turned = (end[:, 0] < start[:, 0]) | (
            (end[:, 0] == start[:, 0]) & (end[:, 1] < start[:, 1])
        )
        corner = np.lexsort((*pieces.start.round(3).T[::-1], route))[firsts[:-1]]
        (x, y), (east, north) = (pieces.start - start[route]).T, pieces.direction.T
        area = np.add.reduceat((x * north - y * east) * pieces.length, firsts[:-1])
        self._sign = np.where(np.where(routes.closed, area < 0, turned), -1, 1)
        self._origin = np.where(
            routes.closed,
            self._along[corner] - self._along[firsts[:-1]],
            np.where(turned, length, 0),
        )

        around = _RING_REACHES * pipe.slip_reach_m + _RING_GRIPS * pipe.grip_m
        around = self._by_route(np.maximum, around).clip(max=_MOST_UNROLLED_M)
        self._laps = np.where(routes.closed, 1 + 2 * np.ceil(around / length).astype(np.intp), 1)
        centre = np.add.reduceat((pieces.start + finish) * pieces.length[:, None], firsts[:-1])
        #: The routes in their order on the axis, their laps, and where they start and end.
        self.order = np.lexsort((length.round(3), *(centre / length[:, None]).round(2).T[::-1]))
        self.laps = self._laps[self.order]
        self.ends = np.append(0, np.cumsum(length[self.order] * self.laps))
        self._start = self.ends[np.argsort(self.order)]

    def _by_route(self, pick: np.ufunc, values: np.ndarray) -> np.ndarray:
        return pick.reduceat(values[self._routes.order], self._routes.starts[:-1])

    def position(self, route: np.ndarray, chainage: np.ndarray) -> np.ndarray:
        """Return the positions of chainages, on the middle lap of a ring."""
        length, along = self._length[route], self._sign[route] * (chainage - self._origin[route])
        wrapped = np.maximum((along + _HAIR) % length - _HAIR, 0)
        along = np.where(self._routes.closed[route], wrapped, along)
        return self._start[route] + self._laps[route] // 2 * length + along

    def position_inside(self, route: np.ndarray, chainage: np.ndarray) -> np.ndarray:
        """Return positions that keep off a route's ends, which its neighbours on the axis share."""
        return self.position(route, chainage.clip(_INSIDE, self._length[route] - _INSIDE))

    def chainage(self, position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the route and the chainage at positions."""
        route = self.order[np.searchsorted(self.ends[1:-1], position, "right")]
        length = self._length[route]
        along = self._origin[route] + self._sign[route] * (position - self._start[route])
        return route, np.where(self._routes.closed[route], along % length, along.clip(0, length))

    def segment_at(self, position: np.ndarray) -> np.ndarray:
        """Find the segments at positions."""
        return self._routes.find(*self.chainage(position))

    def segment_extents(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the positions at which each segment starts and ends."""
        routes = self._routes
        first = np.where(self._sign[routes.route] > 0, routes.from_m, routes.to_m)
        start = self.position(routes.route, first)
        return start, start + routes.to_m - routes.from_m

    def lap(self, route: int) -> tuple[float, float]:
        """Return where a route's middle lap starts, and its length."""
        length = self._length[route]
        return self._start[route] + self._laps[route] // 2 * length, length

    def vertices(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the positions of all vertices, and their (n, 2) points on one unbroken line.

        Each straight piece starts where the last ends, so a gap that was snapped over is no jog.
        """
        pieces, routes = self._pieces, self._routes
        piece, lap = spread(self._laps[routes.route[pieces.segment]])
        route = routes.route[pieces.segment[piece]]
        sign, laps_on = self._sign[route], lap - self._laps[route] // 2
        chainage = routes.piece_starts(pieces)[piece] + pieces.length[piece] * (sign < 0)
        start = self.position(route, chainage) + laps_on * self._length[route]
        order = np.argsort(start)
        position = np.append(start[order], max(self.ends[-1], start.max()))
        steps = pieces.direction[piece[order]] * (sign[order] * np.diff(position))[:, None]
        return position, np.vstack([[0, 0], np.cumsum(steps, axis=0)])

    def lengths(self, pipe: Pipe) -> tuple[np.ndarray, Pipe]:
        """Return the joints between the lengths of a `pipe` that differ, and those lengths."""
        segment, lap = spread(self._laps[self._routes.route])
        route = self._routes.route[segment]
        shift = (lap - self._laps[route] // 2) * self._length[route]
        starts = self.segment_extents()[0][segment] + shift
        joints = np.union1d(starts[starts > self._start[route] + _HAIR], self.ends)
        segment = self.segment_at((joints[1:] + joints[:-1]) / 2)
        differs = np.diff(pipe.take(segment).table(), prepend=np.nan).any(axis=0)
        differs |= np.isin(joints[:-1], self.ends)
        return joints[np.append(differs, True)], pipe.take(segment[differs])

    def cell_counts(self, source: StrainSource, to_source: Converter) -> np.ndarray:
        """Return how many cells one lap of each route needs, for the pipe and for the strain."""
        with np.errstate(invalid="ignore"):  # a route that the strain's system cannot hold
            scale = np.nan_to_num(np.hypot(*self._steps(to_source)[1].T), posinf=0)
        widest = source.spacing / (np.maximum.reduceat(scale, self._first_piece[:-1]) + 1e-30)
        size = np.minimum(self._by_route(np.minimum, cell_size(self._pipe)), widest.clip(FINEST_M))
        return np.maximum(np.ceil(self._length / size - 1e-3), 1).astype(np.intp)[self.order]

    def _steps(self, to_source: Converter) -> tuple[np.ndarray, np.ndarray]:
        """Return each piece's start in the strain's system, and a metre's step along it there."""
        start = to_source(self._pieces.start)
        return start, to_source(self._pieces.start + self._pieces.direction) - start

    def cells(self, counts: np.ndarray, source: StrainSource, to_source: Converter) -> Cells:
        """Divide each lap into `counts` equal cells."""
        pieces, size = self._pieces, self._length[self.order] / counts
        rank, place = spread(counts * self.laps)
        faces = np.append(self.ends[rank] + place * size[rank], self.ends[-1])
        probe = (np.cumsum(counts) - counts)[rank] + place % counts[rank]
        rank, place = spread(counts)
        route, middle = self.chainage(self.ends[rank] + (place + 0.5) * size[rank])
        low, high = self._first_piece[route], self._first_piece[route + 1]
        along = self._along[low] + middle
        at = np.clip(np.searchsorted(self._along, along) - 1, low, high - 1)
        points = pieces.start[at] + pieces.direction[at] * (along - self._along[at])[:, None]

        with np.errstate(invalid="ignore"):
            directions = np.nan_to_num(unit_directions(source.crs, *self._steps(to_source)))
        sums = np.cumsum(tensor.axial_weights(directions) * pieces.length, axis=1)
        sums = np.pad(sums, ((0, 0), (1, 0)))

        def total(chainage: np.ndarray) -> np.ndarray:
            laps, rest = np.divmod(chainage, self._length[route])
            within = np.array([np.interp(self._along[low] + rest, self._along, s) for s in sums])
            return within + laps * (sums[:, high] - sums[:, low])

        half = size[rank] / 2
        return Cells(
            faces=faces,
            route_faces=np.append(0, np.cumsum(counts * self.laps)),
            probe=probe,
            points=to_source(points),
            weights=(total(middle + half) - total(middle - half)) / size[rank],
            segment=pieces.segment[at],
            metres=points,
        )
