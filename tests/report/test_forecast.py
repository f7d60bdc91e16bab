"""How a result from a forecast map is shown, compared and listed."""

import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib.colors import to_rgb

import georisk
from georisk._results.forecast_shades import OPACITY, shades_of
from georisk._results.stored import open_result
from tests.helpers import SOUTH, WEST, frame, line, save, uniform, write_grid

ROUTE = line((52, 100), (342, 100))


def area(west, east):
    return shapely.box(WEST + west, SOUTH, WEST + east, SOUTH + 300)


@pytest.fixture
def from_map(assess, tmp_path):
    """Assess by a map of category I, with a worse one over the route's middle in each year."""

    def run(name="risk", worse=(3, 5), **options):
        shapes = [area(0, 400), area(150, 250)] * 2
        areas = frame(*shapes, kategoria=[1, worse[0], 1, worse[1]], year=[2020, 2020, 2021, 2021])
        forecast = tmp_path / f"map_{worse[0]}{worse[1]}.geojson"
        if not forecast.exists():
            save(areas, forecast)
        options |= {"output": tmp_path / f"{name}.gpkg", "years": "2020-2021"}
        return assess(ROUTE, None, forecast=forecast, **options).output

    return run


def test_many_levels_share_shades_upwards():
    levels = np.arange(1.0, 21)
    bands = pd.DataFrame({"strain_to": [*levels, None, None], "category": None})
    shades = shades_of(bands.assign(unknown=[*[None] * 21, "crossing"]))
    bounds = [shade.bound for shade in shades]
    np.testing.assert_array_equal(bounds, [2, 5, 8, 11, 14, 17, 20, np.inf, np.nan])
    assert len({shade.colour for shade in shades}) == len(shades)


def test_the_report_says_at_most(from_map, text_of):
    text = text_of(from_map())
    for phrase in (
        *("Risk, at most", "terrain category III: at most 6 mm/m", "≥ 3.00"),
        *("from the forecast map map_35.geojson", "no pipe can be named", "None can be placed"),
    ):
        assert phrase in text
    assert "the principal strain is" not in text


def test_the_live_map_gives_bounds(from_map, report, open_page):
    page = open_page(report(from_map()).output)
    tips = []
    for key in ("Home", "End"):
        page.locator("#year").press(key)
        page.locator("#overview").hover()
        tips.append(page.inner_text("#tip"))
    assert "Strain, mm/m: at most 6.00\nStrain / admissible: at most 2.00" in tips[0]
    assert "Strain: no upper bound\nStrain / admissible: at least 3.00" in tips[1]
    assert "Axial" not in "".join(tips)


def test_paper_shows_the_worst_band_of_its_year(from_map, paper):
    result = from_map()
    shades = shades_of(open_result(result).forecast)
    on_white = [255 * (1 - OPACITY * (1 - np.array(to_rgb(shade.colour)))) for shade in shades]
    for year, expected in ((2020, [True, True, False]), (2021, [True, False, True])):
        sheet = paper(result, year)
        drawn = [(abs(sheet - colour).max(axis=2) < 2).sum() > 2000 for colour in on_white]
        assert drawn == expected


def test_a_lower_bound_is_no_cure(from_map, assess, folder):
    for year in (2020, 2021):
        write_grid(folder / f"s_{year}.tif", uniform(1, 0, 0))
    loose = from_map("loose", (3, 3))
    for other, code in (
        (assess(ROUTE).output, "bound_and_computed"),
        (from_map("tight", (1, 1)), "bounds_of_other_maps"),
    ):
        found = georisk.compare(loose, other)
        assert code in [row["code"] for row in found.findings]
        assert found.length_no_longer_over_m == 0 < found.length_unknown_m
        assert "A, at most" in str(found)
        assert "at least" not in str(found)
    stronger = georisk.compare(loose, from_map("stronger", (3, 3), resistance=10))
    assert stronger.length_no_longer_over_m == stronger.length_over_m[0] > 0
