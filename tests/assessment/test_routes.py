"""A pipe gets the same zones and compensators however it is cut into features."""

from itertools import pairwise

import geopandas as gpd
import numpy as np
import pytest
import shapely
from shapely.ops import substring

import georisk
from georisk._mitigation.zones import Runs
from georisk._results.stored import open_result
from tests.helpers import SOUTH, WEST, centres, frame, line, table, uniform, write_grid

SQUARE = [(100, 100), (200, 100), (200, 200), (100, 200), (100, 100)]


def along(*spans):
    return [line((a, 50), (b, 50)) for a, b in spans]


def layers(result):
    return (gpd.read_file(result.output, layer=name) for name in ("hazard_zones", "compensators"))


def check_places(result, features):
    """Chainages on features must lead to the points that are drawn."""

    def points(ids, chainages):
        return shapely.line_interpolate_point(np.array(features)[ids.astype(int) - 1], chainages)

    zones, placed = layers(result)
    for found, drawn in (
        (points(zones.pipeline_id, zones.from_m), shapely.get_point(zones.geometry, 0)),
        (points(zones.end_pipeline_id, zones.to_m), shapely.get_point(zones.geometry, -1)),
        (points(placed.pipeline_id, placed.chainage_m), placed.geometry),
    ):
        assert shapely.distance(found, drawn).max() < 1e-4
    assert zones.length.to_numpy() == pytest.approx(zones.length_m, abs=1e-3)
    assert placed.groupby("zone_id").reach_m.sum().to_numpy() == pytest.approx(zones.length_m)
    assert placed.chainage_m.between(placed.from_m, placed.to_m).all()
    stored = open_result(result.output)
    runs, segments = Runs(*stored.zone_runs()), stored.segments
    shapes = runs.shapes(np.array(segments.geometry), segments.route_reversed.to_numpy())
    assert shapely.hausdorff_distance(shapes, zones.geometry).max() < 1e-4
    assert shapely.length(shapes) == pytest.approx(zones.length_m, abs=1e-3)


@pytest.mark.parametrize("seed", range(12))
def test_cutting_shuffling_and_reversing_changes_little(assess, folder, seed):
    random = np.random.default_rng(seed)
    x = centres()[0]
    for year in (2019, 2020):
        wave = 4.5 * np.sin(x / 70 + seed + 0.1 * (year - 2019))
        write_grid(folder / f"s_{year}.tif", [wave, 0 * x, 0 * x])
    corners = np.column_stack([np.linspace(10, 390, 5), random.uniform(110, 190, 5)])
    if seed % 3 == 0:
        corners = [*corners, (390, 290), (10, 290), corners[0]]
    pipe = line(*corners)
    before, _ = layers(whole := assess(pipe, segment_length=5))

    cuts = np.sort([0, *random.uniform(0, pipe.length, random.integers(1, 90)), pipe.length])
    pieces = [substring(pipe, *ends[:: random.choice([1, -1])]) for ends in pairwise(cuts)]
    features = [pieces[i] for i in random.permutation(len(pieces))]
    result = assess(frame(*features), segment_length=5)
    after, _ = layers(result)

    assert (result.route_count, result.zone_count) == (1, whole.zone_count) and len(after)
    for zone in after.itertuples():
        apart = shapely.hausdorff_distance(before.geometry, zone.geometry)
        assert apart.min() <= 5 + 1e-6
        assert abs(zone.compensators - before.compensators[apart.idxmin()]) <= 1
    check_places(result, features)


def test_zone_across_features(assess, folder):
    write_grid(folder / "s_2019.tif", uniform(4, 0, 0))
    features = along((120, 80), (50, 80), (50, 20))
    result = assess(frame(*features))
    (zone,) = result.worst_zones
    keys = ("pipeline_id", "from_m", "end_pipeline_id", "to_m", "length_m", "route_to_m")
    assert [zone[key] for key in keys] == ["3", 30, "1", 0, 100, 100]
    assert "100 m of route 1, from pipeline 3, 30 m to pipeline 1, 0 m" in str(result)
    placed = table(result.output, "compensators")
    assert placed.route_chainage_m.tolist() == [12.5, 37.5, 62.5, 87.5]
    assert placed.loc[:, "pipeline_id":"reach_m"].to_numpy().tolist() == [
        ["3", 17.5, 5, 30, 25],
        ["2", 7.5, 0, 20, 25],
        ["1", 37.5, 25, 40, 25],
        ["1", 12.5, 0, 25, 25],
    ]
    assert set(placed.azimuth) == {90} and result.uniform_compensator_count == 4
    assert table(result.output, "segments").from_m.tolist() == [0, 10, 20, 30, *[0, 10, 20] * 2]


def test_snap_and_no_join(assess, command, folder, tmp_path):
    write_grid(folder / "s_2019.tif", uniform(4, 0, 0))
    lines = frame(*along((20, 50), (50, 80), (80.5, 120)))
    counts = [assess(lines, **how).zone_count for how in ({"snap": 1}, {}, {"no_join": True})]
    assert counts == [1, 2, 3]
    for bad in ({"snap": -1}, {"snap": float("nan")}, {"snap": 1, "no_join": True}):
        with pytest.raises(georisk.InputError, match="snap"):
            assess(lines, **bad)


def test_stronger_feature_splits_a_zone_and_a_lone_zone_runs_with_its_feature(assess, folder):
    write_grid(folder / "s_2019.tif", uniform(4, 0, 0))
    features = along((50, 20), (50, 80), (80, 100), (100, 120))
    result = assess(frame(*features, kind=[2, 3, 2, 1]), category_field="kind")
    zones = table(result.output, "hazard_zones")
    fields = ["pipeline_id", "from_m", "end_pipeline_id", "to_m", "route_from_m", "route_to_m"]
    assert zones[fields].to_numpy().tolist() == [
        ["1", 0, "1", 30, 0, 30],
        ["3", 0, "4", 20, 60, 100],
    ]
    assert zones.utilisation_max.tolist() == pytest.approx([4 / 3, 4 / 1.5])
    check_places(result, features)


@pytest.mark.parametrize("cut", [False, True])
def test_zone_across_the_seam_of_a_ring(assess, folder, cut):
    x = centres()[0]
    strain = np.where(x < 130, 4.0, 0.0)
    write_grid(folder / "s_2019.tif", [strain, strain, 0 * x])
    features = [line(*side) for side in pairwise(SQUARE)] if cut else [line(*SQUARE)]
    result = assess(frame(*features))
    (zone,) = result.worst_zones
    assert (zone["length_m"], zone["compensators"], zone["open_ended"]) == (160, 7, False)
    assert zone["route_from_m"] - zone["route_to_m"] == 400 - 160
    placed = table(result.output, "compensators")
    assert (placed.route_from_m > placed.route_to_m).sum() == 1
    assert placed.route_to_m[:-1].tolist() == placed.route_from_m[1:].tolist()
    check_places(result, features)


def test_ring_that_is_over_all_the_way_round(assess, folder):
    write_grid(folder / "s_2019.tif", uniform(4, 4, 0))
    result = assess(line(*SQUARE))
    assert (result.zone_count, result.length_over_m, result.compensator_count) == (1, 400, 16)
    check_places(result, [line(*SQUARE)])


@pytest.mark.parametrize("far", [(400, 450), (450, 400)])
@pytest.mark.parametrize("near", [(300, 400), (400, 300)])
def test_open_end_looks_into_the_next_feature(assess, folder, near, far):
    write_grid(folder / "s_2019.tif", uniform(4, 0, 0))
    assert assess(frame(*along(far, near))).worst_zones[0]["open_ended"] is True


def test_azimuth_of_compensators_in_degrees_of_longitude(assess, folder):
    write_grid(folder / "s_2019.tif", uniform(4, 4, 0))
    _, placed = layers(assess(frame(line((200, 200), (100, 100))).to_crs(4326)))
    assert placed.azimuth.to_numpy() == pytest.approx(225, abs=0.3)
    assert placed.to_crs(2180).distance(shapely.Point(WEST + 150, SOUTH + 150)).max() < 71
