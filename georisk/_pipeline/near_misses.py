"""Dead ends that stop short of a pipe or overshoot it, and the snap that would join them."""

import numpy as np
import pandas as pd
import shapely

from georisk._pipeline.flaws import GAP, NO_FLAWS, OVERSHOOT, Flaws
from georisk._pipeline.junctions import Junctions, find_junctions
from georisk._pipeline.routes import Routes, join
from georisk._pipeline.segments import Segments

_ROUNDING_M = 0.001
_WIDEST_M = 2.0
_TAIL_M = 3 * _WIDEST_M  # of a route before its end: it shows where the end is heading
_CLOSING_IN = 0.25  # of the gap: a tail that comes nearer by less runs alongside
_ROOM_M = 0.25  # lines alongside each other that are closer are hardly two pipes


class _Search:
    """Finds what lies near places on the routes."""

    def __init__(self, segments: Segments, routes: Routes) -> None:
        self.segments, self.routes = segments, routes
        self._pieces = routes.pieces(segments)
        self._tree = shapely.STRtree(self._pieces.lines())

    def near(self, route: np.ndarray, chainage: np.ndarray, reach: float) -> pd.DataFrame:
        """Return a row for each `place` and `other` route in reach, the nearest first.

        It has the `gap`, and the chainage `other_m`. The pipe just beside a place does not count.
        """
        points = _locate(self.segments, self.routes, route, chainage)
        shapes = shapely.points(points)
        place, piece = self._tree.query(shapes, "dwithin", reach)
        other = self.routes.route[self._pieces.segment[piece]]
        other_m = self.routes.piece_starts(self._pieces)[piece]
        other_m += self._pieces.nearest(piece, points[place])
        gap = shapely.distance(shapes[place], self._tree.geometries[piece])
        rows = pd.DataFrame({"place": place, "other": other, "other_m": other_m, "gap": gap})
        rows = rows[(other != route[place]) | (np.abs(other_m - chainage[place]) > _TAIL_M)]
        return rows.sort_values("gap", kind="stable").drop_duplicates(["place", "other"])

    def tails(self, ends: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """Return how far each end's tail starts from its `other` route, and if it crosses that."""
        route, other = ends["route"].to_numpy(), ends["other"].to_numpy()
        start_m, end_m = ends["tail_m"].to_numpy(), ends["end_m"].to_numpy()
        found = self.near(route, start_m, _WIDEST_M * (1 + _CLOSING_IN))
        found = found[found["other"] == other[found["place"]]]
        distance = np.full(len(ends), np.inf)
        distance[found["place"]] = found["gap"]

        points = [_locate(self.segments, self.routes, route, at) for at in (start_m, end_m)]
        tail, piece = self._tree.query(shapely.linestrings(np.stack(points, 1)), "intersects")
        crossed = self.routes.route[self._pieces.segment[piece]]
        crossing = tail[(crossed == other[tail]) & (crossed != route[tail])]
        return distance, np.isin(np.arange(len(ends)), crossing)


def find_near_misses(
    segments: Segments, routes: Routes, snap: float | None
) -> tuple[Flaws, float | None]:
    """Return the gaps and overshoots, and a snap that joins them and nothing else, if one does.

    An end counts if its last metres close in on a pipe or cross it. So a stub, which leads away
    from its main, does not, and nor does a line that ends beside a parallel one.
    """
    if snap is None or snap >= _WIDEST_M:
        return NO_FLAWS, None
    search = _Search(segments, routes)
    ends = _dead_ends(search, snap)
    if ends.empty:
        return NO_FLAWS, None
    distance, crosses = search.tails(ends)
    ends["crosses"] = crosses & (distance > snap + _ROUNDING_M)
    closing = distance - ends["gap"]
    least = _CLOSING_IN * np.minimum(ends["gap"], np.abs(ends["tail_m"] - ends["end_m"]))
    is_heading = ends["crosses"] | (closing > least)
    alongside = ends["gap"][~is_heading & (closing > -least)]
    ends = ends[is_heading | (ends["gap"] < _ROOM_M)]
    if ends.empty:  # a clean network is spared the search for its junctions
        return NO_FLAWS, None
    junctions = find_junctions(segments, routes, snap)
    ends = _untied(ends, junctions, routes).drop_duplicates("place")
    if ends.empty:
        return NO_FLAWS, None

    flaws = _flaws(segments, routes, _each_gap_once(segments, routes, ends))
    widest = max(ends["gap"].max(), _corners(segments, routes, ends))
    wider = float(np.ceil(round(100 * widest, 4))) / 100
    known = np.vstack(
        [flaws.points, _locate(segments, routes, junctions.route, junctions.chainage_m)]
    )
    is_safe = not (alongside <= wider + _ROUNDING_M).any() and _ties_only(segments, wider, known)
    return flaws, wider if is_safe else None


def _corners(segments: Segments, routes: Routes, ends: pd.DataFrame) -> float:
    """Return how far apart two ends are at most that overshoot each other's routes.

    A lesser snap would make a tee with a stub of that corner, which is milder than an elbow.
    """
    route, other, end_m = (
        ends[name][ends["crosses"]].to_numpy() for name in ("route", "other", "end_m")
    )
    points = shapely.points(_locate(segments, routes, route, end_m))
    one, twin = shapely.STRtree(points).query(points, "dwithin", 2 * _WIDEST_M)
    is_mutual = (route[one] == other[twin]) & (other[one] == route[twin])
    return float(shapely.distance(points[one], points[twin])[is_mutual].max(initial=0))


def _dead_ends(search: _Search, snap: float) -> pd.DataFrame:
    """Pair the ends that touch nothing with the routes near them, as `_Search.near` does.

    The rows also have the end's `route`, its chainage `end_m`, and `tail_m` where its tail starts.
    """
    routes = search.routes
    route = np.repeat(np.flatnonzero(~routes.closed), 2)
    length, is_start = routes.length[route], np.arange(len(route)) % 2 == 0
    end_m = np.where(is_start, 0, length)
    tail_m = np.where(is_start, _TAIL_M, length - _TAIL_M).clip(0, length)
    rows = search.near(route, end_m, _WIDEST_M + _ROUNDING_M)
    rows = rows[~rows["place"].isin(rows["place"][rows["gap"] <= snap + _ROUNDING_M])]
    place = rows["place"]
    return rows.assign(route=route[place], end_m=end_m[place], tail_m=tail_m[place])


def _untied(ends: pd.DataFrame, junctions: Junctions, routes: Routes) -> pd.DataFrame:
    """Drop the ends whose tails have a junction with the other route, as at a cross.

    Where that route just ends on the tail, the two may be meant as a corner, and the end stays.
    """
    ties = pd.DataFrame(vars(junctions))
    at_end = np.isin(junctions.chainage_m / routes.length[junctions.route], (0, 1))
    is_pair = np.bincount(junctions.number)[junctions.number] == 2
    ties["is_corner"] = at_end & is_pair & ~routes.closed[junctions.route]
    own = ends[ends["route"] != ends["other"]].reset_index(names="row").merge(ties, on="route")
    own = own[np.abs(own["chainage_m"] - own["end_m"]) <= _TAIL_M]
    tied = own.merge(ties, left_on=["other", "number"], right_on=["route", "number"])
    at_corner = tied["is_corner_y"]
    ends = ends.assign(crosses=ends["crosses"] | ends.index.isin(tied["row"][at_corner]))
    return ends.drop(tied["row"][~at_corner])


def _each_gap_once(segments: Segments, routes: Routes, ends: pd.DataFrame) -> pd.DataFrame:
    """Of two ends that are nearest to each other, keep the western one."""
    own, other = (
        _locate(segments, routes, ends[route].to_numpy(), ends[chainage].to_numpy()) @ [1, 1j]
        for route, chainage in (("route", "end_m"), ("other", "other_m"))
    )
    middle = shapely.points((own + other).real / 2, (own + other).imag / 2)
    one, twin = shapely.STRtree(middle).query(middle, "dwithin", _ROUNDING_M)
    rank = np.argsort(np.argsort(own.round(3)))  # complex numbers sort by their real part first
    return ends.drop(ends.index[one[rank[one] > rank[twin]]]).sort_values("place")


def _flaws(segments: Segments, routes: Routes, ends: pd.DataFrame) -> Flaws:
    route, end_m = ends["route"].to_numpy(), ends["end_m"].to_numpy()
    segment = routes.find(route, end_m)
    chainage = routes.on_feature(segments, segment, end_m)
    return Flaws(
        kind=np.where(ends["crosses"], OVERSHOOT, GAP),
        line=segments.line[segment],
        other=segments.line[routes.find(ends["other"].to_numpy(), ends["other_m"].to_numpy())],
        from_m=chainage,
        to_m=chainage,
        length_m=ends["gap"].to_numpy(),
        points=segments.locate(segment, chainage),
    )


def _ties_only(segments: Segments, snap: float, known: np.ndarray) -> bool:
    """Say whether all junctions that a `snap` makes are at the (n, 2) `known` places."""
    routes = join(segments, snap)
    junctions = find_junctions(segments, routes, snap)
    made = shapely.points(_locate(segments, routes, junctions.route, junctions.chainage_m))
    expected, _ = shapely.STRtree(shapely.points(known)).query(made, "dwithin", 3 * snap)
    return bool(np.isin(np.arange(len(made)), expected).all())


def _locate(
    segments: Segments, routes: Routes, route: np.ndarray, chainage: np.ndarray
) -> np.ndarray:
    segment = routes.find(route, chainage)
    return segments.locate(segment, routes.on_feature(segments, segment, chainage))
