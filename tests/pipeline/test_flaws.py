"""Lines that repeat or overlap others, and ends that nearly meet."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
import shapely
from shapely.ops import substring

from georisk._pipeline.junctions import find_junctions
from georisk._pipeline.near_misses import find_near_misses
from georisk._pipeline.repeats import find_repeats
from georisk._pipeline.routes import join
from georisk._pipeline.segments import cut

MAIN = [(0, 0), (300, 0)]
PIECES = [[(0, 0), (100, 0)], [(100, 0), (200, 0)], [(200, 0), (300, 0)]]
BENT = [(0, 0), (100, 0), (130, 40), (300, 40)]


def same(points):
    return points


def shapes_of(routes):
    return np.array([shapely.LineString(route) for route in routes])


def survey(routes, snap=0.1, values=()):
    """Return the flaws, the snap that is hinted, and the segments that are left."""
    shapes = shapes_of(routes)
    repeats = find_repeats(shapes, [np.array(column) for column in values], same, snap)
    segments = cut(repeats.without_repeats(shapes), 10, same, same)
    misses, hint = find_near_misses(segments, join(segments, snap), snap)
    return repeats + misses, hint, segments


def rows(flaws):
    return list(zip(flaws.kind, flaws.line, flaws.other, flaws.length_m.round(2), strict=True))


def stored_otherwise(routes, seed, *, recut=True):
    """Turn the map, and cut, reverse and shuffle the lines."""
    rng = np.random.default_rng(seed)
    turn, stored = np.exp(1j * rng.uniform(0, 7)), []
    for shape in shapes_of(routes):
        cuts = np.sort(rng.choice([0.004, 0.11, 0.37, 0.83, 0.99], 2 * recut, replace=False))
        for low, high in pairwise([0, *cuts, 1]):
            points = shapely.get_coordinates(substring(shape, low, high, normalized=True))
            turned = (points @ [1, 1j] * turn + 500_000 + 5_500_000j)[:: rng.choice([1, -1])]
            stored.append(np.column_stack([turned.real, turned.imag]))
    return [stored[index] for index in rng.permutation(len(stored))]


CLEAN = {
    "pieces": PIECES,
    "a valve": [[(0, 0), (100, 0)], [(100, 0), (100.015, 0)], [(100.015, 0), (300, 0)]],
    "a tee": [MAIN, [(50, 0), (50, 80)]],
    "a slanting tee": [MAIN, [(50, 0), (150, 9)]],
    "a stub": [MAIN, [(50, 0), (50, 0.6)]],
    "a stub across from a branch": [MAIN, [(50, -0.6), (50, 0)], [(50, 0), (50, 80)]],
    "a crossing": [MAIN, [(50, -30), (60, 30)]],
    "side by side": [MAIN, [(0, 0.3), (300, 0.3)]],
    "a short line beside a long one": [MAIN, [(50, 0.3), (90, 0.3)]],
    "two services": [MAIN, [(50, 0), (50, 20)], [(50.8, 0), (50.8, 19.5)]],
    "a ring": [[(0, 0), (50, 0), (50, 50), (0, 0)]],
    "ends far apart": [MAIN, [(302.1, 0), (400, 0)]],
}
#: The lines, and the kind and length of each flaw.
MISSES = {
    "end to end": ([MAIN, [(300.3, 0), (400, 0)]], [("gap", 0.3)]),
    "a step aside": ([MAIN, [(300, 0.4), (400, 0.4)]], [("gap", 0.4)]),
    "a corner": ([MAIN, [(300.3, 0.4), (300.3, 90)]], [("gap", 0.5)]),
    "a branch": ([MAIN, [(50, 1.9), (50, 80)]], [("gap", 1.9)]),
    "a slanting branch": ([MAIN, [(50, 0.2), (150, 5)]], [("gap", 0.2)]),
    "an overshoot": ([MAIN, [(50, -0.7), (50, 80)]], [("overshoot", 0.7)]),
    "a slanting overshoot": ([MAIN, [(50, -0.5), (150, 19.5)]], [("overshoot", 0.5)]),
    "a crossed corner": ([MAIN, [(299.4, -0.6), (299.4, 90)]], [("overshoot", 0.6)] * 2),
    "a corner overshot once": ([MAIN, [(299.4, 0), (299.4, 90)]], [("overshoot", 0.6)]),
    "an open ring": ([[(0.5, 0), (50, 0), (50, 50), (-9, 50), (-9, 0), (0, 0)]], [("gap", 0.5)]),
    "a short link": ([MAIN, [(0, 3), (300, 3)], [(50, 0), (50, 2.75)]], [("gap", 0.25)]),
}


@pytest.mark.parametrize("name", CLEAN)
def test_a_clean_drawing_has_no_flaw(name):
    assert not survey(CLEAN[name])[0]
    for seed in range(5):
        assert not survey(stored_otherwise(CLEAN[name], seed))[0]


@pytest.mark.parametrize(
    ("routes", "expected"),
    [
        ([MAIN, MAIN], [(1, 0, 300)]),
        ([BENT, BENT[::-1], BENT], [(1, 0, 320), (2, 0, 320)]),
        ([MAIN, [(0.004, 0.003), (7, -0.004), (7.1, 0), (300.004, 0)]], [(1, 0, 300)]),
        ([[(40, 0), (45, 0)], MAIN], [(0, 1, 5)]),
        ([MAIN, *PIECES], [(0, 1, 100), (0, 2, 100), (0, 3, 100)]),
        ([*PIECES, [(70, 0), (120, 0)]], [(3, 0, 30), (3, 1, 20)]),
    ],
)
def test_a_line_that_lies_wholly_on_others_is_a_repeat(routes, expected):
    assert rows(survey(routes)[0]) == [("repeat", *row) for row in expected]


@pytest.mark.parametrize("seed", range(20))
def test_copies_leave_the_tidy_main_however_they_are_cut_and_rounded(seed):
    rng, main = np.random.default_rng(seed), shapely.LineString(BENT)
    versions = [pairwise([0, *np.sort(rng.choice(319, 6, replace=False)) + 1, 320]) for _ in "ab"]
    parts = [substring(main, *ends).coords for version in versions for ends in version]
    drawn = [points.round(3) for points in stored_otherwise(parts, seed, recut=False)]
    flaws, _, segments = survey(drawn)
    assert set(flaws.kind) == {"repeat"} and flaws.length_m.sum() == pytest.approx(320, abs=0.05)
    assert join(segments, 0.1).length == pytest.approx([320], abs=0.05)


def test_a_copy_of_a_copy_stays_if_it_is_too_far_from_the_original():
    flaws, _, segments = survey([[(0, y), (50, y)] for y in (0, 0.015, 0.03)])
    assert set(flaws.of("repeat").other) <= set(segments.line)
    assert set(flaws.of("repeat").line) | set(segments.line) == {0, 1, 2}


def test_a_repeat_agrees_in_every_value_and_unknowns_agree():
    assert rows(survey([MAIN] * 2, values=[[1, 1], [2, 3]])[0]) == [("overlap", 1, 0, 300)]
    assert rows(survey([MAIN] * 2, values=[[1, 1], [np.nan] * 2])[0]) == [("repeat", 1, 0, 300)]


@pytest.mark.parametrize(
    ("routes", "metres"),
    [
        ([MAIN, [(250, 0), (400, 0)]], 50),
        ([MAIN, [(299.7, 0), (400, 0)]], 0.3),
        ([MAIN, [(50, 30), (50, 0), (70, 0), (70, -30)]], 20),
        ([MAIN, [(50, 0.06), (90, 0.06)]], 40),
        ([[(0, 0), (100, 0), (80, 0), (80, 50)]], 20),
    ],
)
def test_lines_that_overlap_in_part_stay(routes, metres):
    flaws, _, segments = survey(routes)
    assert list(flaws.kind) == ["overlap"] and flaws.length_m == pytest.approx([metres])
    assert segments.length.sum() == pytest.approx(shapely.length(shapes_of(routes)).sum())
    for seed in range(5):
        turned = survey(stored_otherwise(routes, seed, recut=False))[0]
        assert turned.length_m == pytest.approx([metres])


def test_without_joining_nothing_is_left_out_and_no_end_misses():
    flaws, _, _ = survey([MAIN, MAIN, [(50, 0.3), (50, 80)]], snap=None)
    assert rows(flaws) == [("overlap", 1, 0, 300)]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("name", MISSES)
def test_a_near_miss_is_counted_once_and_the_hint_joins_it(name, seed):
    routes, expected = MISSES[name]
    drawn = stored_otherwise(routes, seed) if seed else routes
    flaws, hint, segments = survey(drawn)
    assert Counter((kind, metres) for kind, _, _, metres in rows(flaws)) == Counter(expected)
    to_join = 0.85 if name == "a crossed corner" else expected[0][1]  # from end to end
    assert hint == to_join and not survey(drawn, hint)[0]
    before, after = (join(segments, snap) for snap in (0.1, hint))
    ties = [len(find_junctions(segments, *how).route) for how in ((before, 0.1), (after, hint))]
    assert (~after.closed).sum() < (~before.closed).sum() or ties[1] > ties[0]


def test_lines_too_close_to_be_two_pipes_nearly_meet_but_get_no_hint():
    flaws, hint, _ = survey([MAIN, [(280, 0.15), (400, 0.15)]])
    assert rows(flaws) == [("gap", 0, 1, 0.15), ("gap", 1, 0, 0.15)] and hint is None


@pytest.mark.parametrize(
    "others",
    [
        [[(50, 0), (50, 20)], [(50.4, 0), (50.4, 20)]],
        [[(40, 50), (50, 0.4)], [(50, 0.4), (60, 50)]],  # a corner that only comes close
    ],
)
def test_no_snap_is_hinted_that_would_join_other_pipes(others):
    assert survey([MAIN, [(300.3, 0), (400, 0)], *others])[1] == 0.3
    flaws, hint, _ = survey([MAIN, [(300.5, 0), (400, 0)], *others])
    assert len(flaws) == 1 and hint is None
