"""Which line ends meet, where a pipe carries on through a junction, and the chains that result.

Line ``i`` has the ends ``2 * i`` (its start) and ``2 * i + 1``, so ``end ^ 1`` is its other end.
"""

import numpy as np

from georisk._arrays import graph, linked_groups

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
    node = linked_groups(pairs, len(points))
    short = np.repeat((node[::2] == node[1::2]) & (length <= _SHORT * snap), 2)
    if short.any():
        candidates = pairs[:, short[pairs].any(axis=0)]
        _thread_short_lines(partner, candidates, points, heading, length, snap)
        pairs = pairs[:, ((partner < 0) & ~short)[pairs].all(axis=0)]
        node = linked_groups(pairs, len(points))

    bend, at = _bends(heading, pairs), node[pairs[0]]
    able = bend < np.where(np.bincount(node)[at] > 2, round(_THROUGH, _DIGITS), _DOUBLED)
    pairs, bend, at = pairs[:, able], bend[able], at[able]
    ranked = np.lexsort((*_tie_breakers(points, heading, pairs), bend, at))
    while len(ranked):  # the straightest pair of each node, and then of the ends that are left
        first, second = pairs[:, ranked[np.diff(at[ranked], prepend=-1) != 0]]
        partner[first], partner[second] = second, first
        ranked = ranked[(partner[pairs[:, ranked]] < 0).all(axis=0)]
    return partner


def chains(
    partner: np.ndarray, points: np.ndarray, heading: np.ndarray, feature: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Follow the joints from line to line. `feature` is (n,), the feature that each is part of.

    Returns the end by which each line is entered, in order; each chain's first index in that,
    and the count at the end; and which chains are rings. A chain within one feature starts where
    that does, and any other at its western end.
    """
    ends = np.arange(len(partner))
    if (partner < 0).all():
        return ends[::2], np.arange(len(feature) + 1), np.zeros(len(feature), dtype=bool)
    from scipy.sparse import csgraph

    chain = linked_groups(np.array([ends, partner])[:, partner > ends] // 2, len(feature))
    leading = np.unique(chain, return_index=True)[1]
    mixed = np.bincount(chain, feature != feature[leading][chain]) > 0
    loose = np.flatnonzero(partner < 0)
    closed = np.bincount(chain[loose // 2], minlength=len(leading)) == 0

    able = np.flatnonzero((partner < 0) | closed[chain[ends // 2]])
    own = chain[able // 2]
    westward = np.vstack([heading[able].T.round(_DIGITS), points[able].T[::-1].round(4)])
    ranked = np.lexsort((able % 2, *(westward * mixed[own]), own))
    start = able[ranked[np.diff(own[ranked], prepend=-1) != 0]]
    finish = partner[start]
    loose = loose[loose != start[chain[loose // 2]]]
    finish[chain[loose // 2]] = loose

    # With each chain leading on to the next, one walk puts them all in order.
    onward = partner[ends ^ 1]
    onward[finish ^ 1] = np.append(start[1:], -1)
    steps = graph(np.array([ends, onward])[:, onward >= 0], len(ends))
    entries = csgraph.breadth_first_order(steps, start[0], return_predecessors=False)
    return entries.astype(np.intp), np.append(0, np.cumsum(np.bincount(chain))), closed


def _near(points: np.ndarray, snap: float) -> np.ndarray:
    """Return (2, k): every two ends that are within `snap` of each other."""
    reach = snap + 10.0**-_DIGITS
    if (np.diff(np.sort(points[:, 0])) > 2 * reach).all():
        return np.zeros((2, 0), dtype=np.intp)
    from scipy.spatial import KDTree  # slow to load, and lines that lie apart need none

    return KDTree(points).query_pairs(reach, output_type="ndarray").T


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
