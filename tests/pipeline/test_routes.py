from itertools import pairwise, permutations

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from shapely import LineString, MultiLineString

from georisk._pipeline.routes import join
from georisk._pipeline.segments import cut


def made(lines, snap=0.1):
    lines = [line if isinstance(line, shapely.Geometry) else LineString(line) for line in lines]
    segments = cut(np.array(lines), 10, lambda xy: xy, lambda xy: xy)
    return segments, join(segments, snap)


def groups(lines, snap=0.1):
    """The features of each route."""
    segments, routes = made(lines, snap)
    return sorted(sorted({*segments.line[routes.route == r].tolist()}) for r in range(len(routes)))


def paths(lines):
    """Each route's corners in order, whatever its number."""
    segments, routes = made(lines)
    pieces = routes.pieces(segments)
    route = routes.route[pieces.segment]
    found = []
    for number in range(len(routes)):
        start, way, length = (v[route == number] for v in vars(pieces).values() if v.dtype == float)
        path = LineString([*start, start[-1] + way[-1] * length[-1]]).simplify(
            1e-6, preserve_topology=False
        )
        found.append((shapely.get_coordinates(path).round(4) + 0.0).tolist())
    return sorted(found)


def spoke(degrees, length=25):
    return [(0, 0), (length * np.cos(np.radians(degrees)), length * np.sin(np.radians(degrees)))]


def test_chainage_runs_through_shuffled_and_reversed_features():
    segments, routes = made([[(45, 0), (25, 0)], [(45, 0), (45, 15)], [(0, 0), (25, 0)]])
    assert routes.order.tolist() == [4, 5, 6, 1, 0, 2, 3]
    assert routes.from_m[routes.order].tolist() == [0, 10, 20, 25, 35, 45, 55]
    assert routes.backward.tolist() == [True] * 2 + [False] * 5
    assert (routes.length.tolist(), routes.closed.tolist()) == ([60], [False])
    assert (routes.before[4], routes.after[6], routes.after[3]) == (-1, 1, -1)
    chainage = np.array([0, 27, 45, 60.0])
    at = routes.find(np.zeros(4, int), chainage)
    points = segments.locate(at, routes.on_feature(segments, at, chainage))
    assert points.tolist() == [[0, 0], [27, 0], [45, 0], [45, 15]]


def test_lone_feature_keeps_its_own_chainage():
    segments, routes = made([[(35, 0), (0, 0)]])
    assert routes.from_m.tolist() == segments.from_m.tolist() and not routes.backward.any()


@pytest.mark.parametrize(
    ("gap", "snap", "count"),
    [(0.1, 0.1, 1), (0.11, 0.1, 2), (-0.05, 0.1, 1), (0.4, 0.5, 1), (0, 0, 1), (0, None, 2)],
)
def test_snapping_distance(gap, snap, count):
    assert len(groups([[(0, 0), (20, 0)], [(20 + gap, 0), (40, 0)]], snap)) == count


@pytest.mark.parametrize(
    ("angles", "expected"),
    [
        ((180, 150), [[0, 1]]),  # two ends join however sharp the bend
        ((180, 0, 90), [[0, 1], [2]]),
        ((180, 29, 90), [[0, 1], [2]]),
        ((180, 30, 90), [[0], [1], [2]]),
        ((180, 20, -10), [[0, 2], [1]]),
        ((180, 5, 90, 270), [[0, 1], [2, 3]]),  # both pipes carry on through a cross
        ((40, 40), [[0], [1]]),  # a line drawn twice is not a ring
    ],
)
def test_junctions(angles, expected):
    assert groups([spoke(angle) for angle in angles]) == expected


@pytest.mark.parametrize("angles", [(0, 90, 180, 270), (45, 135, 225, 315), (180, 15, -15)])
def test_tie_at_a_junction_does_not_depend_on_storage(angles):
    def joined(order):
        lines = [spoke(angle)[:: 1 if place % 2 else -1] for place, angle in enumerate(order)]
        return frozenset(frozenset(order[i] for i in group) for group in groups(lines))

    assert len({joined(order) for order in permutations(angles)}) == 1


def test_branch_that_meets_the_middle_of_a_line_ends_there():
    assert groups([[(0, 0), (20, 0), (40, 0)], [(20, 0), (20, 30)]]) == [[0], [1]]


@pytest.mark.parametrize("cuts", [(20, 20.05), (20, 20.03, 20.06, 20.1, 20.19), (0.02, 39.95)])
def test_features_shorter_than_the_snap_do_not_cut_a_pipe(cuts):
    lines = [[(a, 0), (b, 0)] for a, b in pairwise((0, *cuts, 40))]
    for stored in (lines, lines[::-1], [line[::-1] for line in lines[1:] + lines[:1]]):
        assert paths(stored) == [[[0, 0], [40, 0]]]
    assert not made(lines[1:2])[1].closed.any()


def test_valve_at_a_tee():
    lines = [[(20, 0), (20, 30)], [(0, 0), (20, 0)], [(20, 0), (20.05, 0)], [(20.05, 0), (40, 0)]]
    assert groups(lines) == [[0], [1, 2, 3]]


def test_parts_join_like_features():
    parts = MultiLineString([[(40, 0), (60, 0)], [(0, 0), (20, 0)], [(90, 0), (99, 0)]])
    assert paths([parts, [(40, 0), (20, 0)]]) == [[[0, 0], [60, 0]], [[90, 0], [99, 0]]]


def test_rings_close():
    corners = [(0, 0), (30, 0), (30, 20), (0, 20), (0, 0)]
    for lines in ([corners], list(pairwise(corners)), [corners[:2], corners[:0:-1]]):
        routes = made(lines)[1]
        assert (routes.closed.tolist(), routes.length.tolist()) == ([True], [100])
        assert routes.after[routes.order[-1]] == routes.order[0]
    assert not made([corners], None)[1].closed.any()


@given(st.integers(0, 10_000))
def test_street_grid_gives_the_same_routes_however_it_is_stored(seed):
    random = np.random.default_rng(seed)
    nodes = np.mgrid[:4, :4].T * 50.0 + random.normal(0, 9, (4, 4, 2)) * (seed % 2)
    streets = [pair for rows in (nodes, nodes.swapaxes(0, 1)) for r in rows for pair in pairwise(r)]
    halves = [
        half
        for a, b in streets
        if random.random() < 0.7
        for half in ((a, (a + b) / 2), ((a + b) / 2, b))
    ]
    stored = [halves[i][:: random.choice([1, -1])] for i in random.permutation(len(halves))]
    assert paths(stored) == paths(halves)
    assert made(stored)[1].length.sum() == pytest.approx(sum(LineString(h).length for h in halves))


def test_a_tiny_kink_at_a_junction_is_no_bend():
    kinked = [(-25, 0), (-0.01, 0.02), (0, 0)]
    assert groups([kinked, spoke(0), spoke(-70)]) == [[0, 1], [2]]
