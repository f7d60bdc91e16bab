import numpy as np
import pytest
import shapely
from hypothesis import assume, given
from hypothesis import strategies as st

from georisk._pipeline.segments import cut

POINTS = st.lists(st.tuples(st.integers(0, 60), st.integers(0, 60)), min_size=2, max_size=7)
LINES = st.lists(
    st.lists(POINTS, min_size=1, max_size=3).map(shapely.MultiLineString), min_size=1, max_size=3
)


def segments(*lines, length=10.0):
    return cut(np.array(lines), length, lambda xy: xy, lambda xy: xy)


@given(LINES, st.sampled_from([0.7, 5.0, 10.0, 33.3, 1000.0]))
def test_lengths_add_up_and_every_vertex_is_kept(lines, length):
    assume(all(line.length > 0 for line in lines))
    made = segments(*lines, length=length)
    assert shapely.length(made.shapes) == pytest.approx(made.length, abs=1e-5)
    assert made.length.min() >= min(0.01 * length, 1) - 1e-5
    assert made.length.max() <= 1.02 * length
    for number, line in enumerate(lines):
        own = made.line == number
        assert made.length[own].sum() == pytest.approx(line.length, abs=1e-5)
        assert made.from_m[own].tolist() == [0, *made.to_m[own][:-1]]
        drawn = shapely.get_coordinates([part for part in line.geoms if part.length])
        assert {*map(tuple, drawn)} <= {*map(tuple, shapely.get_coordinates(made.shapes[own]))}


def test_chainage_runs_on_across_a_gap_that_no_segment_spans():
    made = segments(shapely.MultiLineString([[(0, 0), (555, 0)], [(700, 0), (895, 0)]]))
    assert made.to_m[54:58].tolist() == [550, 555, 560, 570]
    assert made.to_m[-1] == 750
    assert np.flatnonzero(~made.joined).tolist() == [55, 75]


@pytest.mark.parametrize(
    ("end", "count"), [(100.0000001, 10), (100.09, 10), (100.11, 11), (0.05, 1)]
)
def test_remainder_under_one_percent_joins_its_neighbour(end, count):
    made = segments(shapely.LineString([(0, 0), (end, 0)]))
    assert (len(made), made.to_m[-1]) == (count, pytest.approx(end))


def test_cut_on_a_repeated_vertex_adds_no_point():
    made = segments(shapely.LineString([(0, 0), (10, 0), (10, 0), (10, 10), (0, 10), (0, 0)]))
    assert shapely.get_num_points(made.shapes).tolist() == [2, 2, 2, 2]


def test_locating_a_chainage_follows_the_bend():
    made = segments(shapely.LineString([(0, 0), (14, 0), (14, 20)]))
    assert made.locate(np.array([1, 1]), np.array([12.0, 17.0])).tolist() == [[12, 0], [14, 3]]
