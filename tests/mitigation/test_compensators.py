from itertools import combinations, pairwise

import geopandas as gpd
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from georisk._assessment import screening
from georisk._mitigation.compensators import UniformSpacing, split_zones
from georisk._mitigation.zones import runs_of
from tests.helpers import SOUTH, WEST, line, table, uniform, write_grid

SEEDS = st.integers(0, 10_000)


def moved(strain, edges, start, end):
    """Each year's integral between two positions, by the overlap with every segment."""
    return strain @ np.clip(np.minimum(edges[1:], end) - np.maximum(edges[:-1], start), 0, None)


@given(SEEDS)
def test_count_equals_a_brute_force_optimum(seed):
    # With strains of 0 or 1, whole lengths and a whole stroke, a best cut is on a whole metre.
    random = np.random.default_rng(seed)
    length, stroke = random.integers(1, 4, 5), int(random.integers(2, 6))
    strain, edges = random.integers(0, 2, (3, 5)).astype(float), np.cumsum([0, *length])

    def works(cuts):
        ends = [0, *cuts, edges[-1]]
        return all(moved(strain, edges, a, b).max() <= stroke for a, b in pairwise(ends))

    fewest = next(n + 1 for n in range(15) if any(map(works, combinations(range(1, edges[-1]), n))))
    assert len(split_zones(strain, length.astype(float), np.zeros(5, int), stroke).zone) == fewest


@given(SEEDS)
def test_reaches_keep_the_bound_cannot_be_fewer_and_are_halved(seed):
    random = np.random.default_rng(seed)
    length, zone = random.uniform(1, 30, 12), np.repeat([0, 1, 2], [5, 1, 6])
    strain, edges = random.uniform(-1, 6, (4, 12)).clip(0), np.cumsum([0, *length])
    reaches = split_zones(strain, length, zone, 50)
    assert np.bincount(reaches.zone, reaches.end - reaches.start) == pytest.approx(
        np.bincount(zone, length)
    )
    last = np.diff(reaches.zone, append=-1) != 0
    for i, (start, end) in enumerate(zip(reaches.start, reaches.end, strict=True)):
        yearly = moved(strain, edges, start, end)
        assert reaches.movement[i] == pytest.approx(yearly.max())
        assert yearly.max() <= 50 + 1e-4
        assert last[i] or moved(strain, edges, start, end + 1e-3).max() > 50
        assert moved(strain, edges, start, reaches.position[i])[yearly.argmax()] == pytest.approx(
            yearly.max() / 2
        )


@given(SEEDS)
def test_uniform_spacing_agrees_with_a_sliding_window(seed):
    random = np.random.default_rng(seed)
    length, strain = random.uniform(5, 15, 30), random.uniform(0.1, 5, (3, 30))
    joined, edges = np.arange(30) < 29, np.cumsum([0, *length])
    spacing = UniformSpacing(length, joined, np.zeros(30, int), 40)
    for year in strain:
        spacing.add(year)
    count = spacing.count(runs_of(np.ones(30, bool), joined))

    def worst(width):
        starts = np.concatenate([edges, edges - width])
        return max(moved(strain, edges, start, start + width).max() for start in starts)

    assert worst(edges[-1] / count) <= 40 + 1e-6 < worst(edges[-1] / (count - 1))


@pytest.mark.parametrize("at_once", [1_000_000, 4])
def test_zones_and_compensators_on_a_route(assess, folder, monkeypatch, at_once):
    monkeypatch.setattr(screening, "_VALUES_AT_ONCE", at_once)
    write_grid(folder / "s_2019.tif", uniform(1, 0, 0))
    write_grid(folder / "s_2020.tif", uniform(-4, 0, 0))
    route = shapely.MultiLineString([line((20, 50), (80, 50)), line((100, 50), (140, 50))])
    result = assess(route)
    zones = table(result.output, "hazard_zones")
    assert zones.loc[:, "from_m":"compensators"].to_numpy().tolist() == [
        [0, 60, 60, pytest.approx(53.9, abs=0.01), 2020, 2020, 2020, 0, 3],
        [60, 100, 40, pytest.approx(53.9, abs=0.01), 2020, 2020, 2020, 0, 2],
    ]
    placed = gpd.read_file(result.output, layer="compensators")
    assert placed.chainage_m.tolist() == [12.5, 37.5, 55, 72.5, 92.5]
    assert placed.movement_mm.tolist() == [100, 100, 40, 100, 60]
    assert (placed.geometry.x - WEST).tolist() == [32.5, 57.5, 75, 112.5, 132.5]
    assert set(placed.geometry.y - SOUTH) == {50} and set(placed.year_needed) == {2020}
    assert (result.compensator_count, result.uniform_compensator_count) == (5, 5)
    assert gpd.read_file(result.output, layer="hazard_zones").length.tolist() == [60, 40]


@pytest.mark.parametrize("ends", [[(300, 50), (500, 50)], [(500, 50), (300, 50)]])
def test_zone_that_ends_at_missing_data_is_open_ended(assess, folder, ends):
    write_grid(folder / "s_2019.tif", uniform(4, 0, 0))
    assert assess(line(*ends)).worst_zones[0]["open_ended"] is True
    assert assess(line(*ends), outside="zero").worst_zones[0]["open_ended"] is False
