"""From random plans through their contours, damaged as maps are, and back into `assess`."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from shapely.ops import substring

import georisk
from tests.helpers import frame, line, panels, save, table
from tests.strain.test_contours import (
    BOX,
    GIVEN,
    HALF_PLANE,
    LEVELS,
    PEAK_AT,
    around,
    beside_an_edge,
    random_plan,
)

YEARS = "2019-2020"


def with_label_gaps(shape, random):
    """Leave out 5 to 40 m, every 150 to 600 m."""
    pieces, start = [], 0.0
    while (end := start + random.uniform(150, 600)) < shape.length - 45:
        pieces.append(substring(shape, start, end))
        start = end + random.uniform(5, 40)
    pieces.append(substring(shape, start, shape.length))
    return [piece.reverse() if random.random() < 0.5 else piece for piece in pieces]


def as_a_mine_prints_it(contours, random):
    """Cut a turned sheet out of the isolines, and break them for their labels."""
    corners = random.uniform((-600, -600, 600, 600), (100, 100, 1300, 1300))
    sheet = shapely.affinity.rotate(shapely.box(*around(*corners)), random.uniform(0, 90))
    lines = gpd.read_file(contours, layer="strain_by_year")[["eps", "year", "geometry"]]
    lines = lines.clip(sheet).explode()
    lines["geometry"] = [
        shapely.MultiLineString(with_label_gaps(s, random)) for s in lines.geometry
    ]
    return lines.explode().sample(frac=1, random_state=1).reset_index(drop=True), sheet


def round_trip(seed, folder):
    """Yield the rows from the panels, and those from each way of handing the map over."""
    random = np.random.default_rng(seed)
    plan, contours = random_plan(random), folder / "contours.gpkg"
    georisk.predict(plan, contours=contours, years=YEARS, cell=50, overwrite=True)
    routes = frame(*(line(*random.uniform(-400, 1100, (3, 2))) for _ in range(8)))
    options = {"resistance": random.uniform(10, 90), "years": YEARS, "overwrite": True}

    def rows(**source):
        return table(
            georisk.assess(routes, output=folder / "risk.gpkg", **options, **source).output
        )

    lines, sheet = as_a_mine_prints_it(contours, random)
    framed = save(lines, folder / "framed.gpkg", layer="isolines")
    save(frame(sheet), framed, layer="frame")
    true = rows(panels=plan)
    yield true, rows(forecast=contours)
    yield true, rows(forecast=lines, cumulative=True)
    yield true, rows(forecast=framed, cumulative=True)


@pytest.mark.parametrize("seed", range(4))
def test_no_segment_is_lower_than_from_the_panels_or_two_levels_higher(seed, tmp_path):
    for (true, found), least_known in zip(
        round_trip(seed, tmp_path), (0.95, 0.25, 0.45), strict=True
    ):
        known = (found.coverage == 1) & found.strain_max.notna()
        assert known.mean() > least_known
        true, found = true[known], found[known]
        strain = np.maximum(true.strain_max, -true.strain_min)
        assert (found.strain_max >= strain).all()
        assert (found.risk >= true.risk).all() and (found.utilisation >= true.utilisation).all()
        assert (found.strain_max <= LEVELS[np.searchsorted(LEVELS, strain) + 1]).all()


def test_a_cut_sheet_keeps_its_levels_and_its_first_mining(assess, tmp_path):
    contours, route = tmp_path / "map.gpkg", line((-190, 50), (-110, 50))
    plan = panels(HALF_PLANE, thickness=3 * 10 / beside_an_edge(PEAK_AT), **GIVEN | {"azimuth": 0})
    georisk.predict(plan, contours=contours, years=2021, bounds=around(-300, 0, -100, 100))
    result = assess(route, None, forecast=contours, laid=2020)
    assert set(table(result.output).strain_max) == {12}  # the peak is 10
    assert "laid_in_strained_ground" in [row["code"] for row in result.findings]


def test_a_copied_layer_keeps_the_plans_doubts_and_a_frame_alone_is_no_map(assess, tmp_path):
    contours = tmp_path / "map.gpkg"
    georisk.predict(panels(BOX), contours=contours, cell=50)
    copies = {name: gpd.read_file(contours, layer=name) for name in ("categories", "sheet")}
    result = assess(line((0, 0), (100, 0)), None, forecast=copies["categories"], category=4)
    assert "assumed_b" in {row["code"]: row["text"] for row in result.findings}["map_has_doubts"]
    with pytest.raises(georisk.InputError, match="only the edge of a sheet"):
        assess(line((0, 0), (100, 0)), None, forecast=save(copies["sheet"], tmp_path / "sheet.shp"))
