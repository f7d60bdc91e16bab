"""Which line ends meet, and where a pipe carries on through a junction.

Line ``i`` has the ends ``2 * i`` (its start) and ``2 * i + 1``, so ``end ^ 1`` is its other end.
"""

import numpy as np
import shapely

_THROUGH = np.radians(30)  # at a junction, a pipe carries on if it bends by less
_DOUBLED = np.radians(179)  # beyond this, two lines lie on top of each other
_SHORT = 3  # snapping distances
_DIGITS = 6  # of radians and metres: what agrees so far is a tie


def pair_ends(
    points: np.ndarray, heading: np.ndarray, length: np.ndarray, snap: float
) -> np.ndarray:
    """Return the end that each end is joined to, or -1.

    `points` and `heading` are (2 n, 2): where the ends are, and the unit direction in which each
    leaves its line. `length` is (n,). Ties are settled by geometry, not by the order of the lines.
    """
    partner = np.full(len(points), -1)
    pairs = _near(points, snap)
    if not pairs.size:
        return partner
    node = _nodes(pairs, len(points))
    short = np.repeat((node[::2] == node[1::2]) & (length <= _SHORT * snap), 2)
    if short.any():
        candidates = pairs[:, short[pairs].any(axis=0)]
        _thread_short_lines(partner, candidates, points, heading, length, snap)
        pairs = pairs[:, ((partner < 0) & ~short)[pairs].all(axis=0)]
        node = _nodes(pairs, len(points))

    bend, at = _bends(heading, pairs), node[pairs[0]]
    able = bend < np.where(np.bincount(node)[at] > 2, round(_THROUGH, _DIGITS), _DOUBLED)
    pairs, bend, at = pairs[:, able], bend[able], at[able]
    ranked = np.lexsort((*_tie_breakers(points, heading, pairs), bend, at))
    first, second = pairs[:, ranked[np.diff(at[ranked], prepend=-1) != 0]]
    partner[first], partner[second] = second, first
    return partner


def _near(points: np.ndarray, snap: float) -> np.ndarray:
    """Return (2, k): every two ends that are within `snap` of each other."""
    reach = snap + 10.0**-_DIGITS
    boxes = shapely.box(*(points - reach).T, *(points + reach).T)
    pairs = shapely.STRtree(boxes).query(shapely.points(points))
    pairs = pairs[:, pairs[0] < pairs[1]]
    return pairs[:, _gaps(points, pairs) <= reach]


def _nodes(pairs: np.ndarray, count: int) -> np.ndarray:
    """Number the places at which ends meet, and return the place of each end."""
    from scipy.sparse import coo_array, csgraph  # slow to load, and a lone line needs neither

    graph = coo_array((np.ones(pairs.shape[1], dtype=bool), tuple(pairs)), shape=(count, count))
    return csgraph.connected_components(graph, directed=False)[1]


def _gaps(points: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    return np.hypot(*(points[pairs[0]] - points[pairs[1]]).T)


def _bends(heading: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    (east, north), (on_east, on_north) = heading[pairs[0]].T, -heading[pairs[1]].T
    turn = np.arctan2(east * on_north - north * on_east, east * on_east + north * on_north)
    return np.abs(turn).round(_DIGITS)


def _tie_breakers(points: np.ndarray, heading: np.ndarray, pairs: np.ndarray) -> list[np.ndarray]:
    """Return sort keys, the weakest first. Only lines that repeat each other come to the index."""
    east, north = heading[pairs].T
    keys = [*points[pairs].sum(axis=0).T, north.sum(1), east.sum(1), (east * north).sum(1)]
    keys += [np.abs(north).sum(axis=1), _gaps(points, pairs)]
    return [pairs[1], pairs[0], *(key.round(_DIGITS) for key in keys)]


def _thread_short_lines(
    partner: np.ndarray,
    pairs: np.ndarray,
    points: np.ndarray,
    heading: np.ndarray,
    length: np.ndarray,
    snap: float,
) -> None:
    """Join lines that fit inside one meeting place, such as valves, to their nearest neighbours.

    Otherwise their own ends would make a junction of it, and cut the pipe there.
    """
    bend, gap = _bends(heading, pairs), _gaps(points, pairs).round(_DIGITS)
    ranked = np.lexsort((*_tie_breakers(points, heading, pairs), bend, gap))
    # For a free end: the far end of the chain that it belongs to, and that chain's length.
    far, reach = np.arange(len(points)) ^ 1, np.repeat(length, 2)
    for a, b in pairs[:, ranked[bend[ranked] < _DOUBLED]].T.tolist():
        curls_up = far[a] == b and reach[a] <= _SHORT * snap
        if partner[a] < 0 and partner[b] < 0 and not curls_up:
            partner[a], partner[b] = b, a
            one, other = far[a], far[b]
            far[one], far[other] = other, one
            reach[one] = reach[other] = reach[a] + reach[b]
