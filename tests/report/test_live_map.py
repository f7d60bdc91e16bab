"""The report's map in a real browser, and its geometry."""

import re

import numpy as np
import pandas as pd
import pytest
import shapely
import shapely.ops

from georisk._language import Words
from georisk._report.risk import thinning
from georisk._report.risk.routes import Routes
from tests.helpers import NASTY, centres, frame, line, panels, uniform, write_grid

GREY = "rgb(154, 154, 154)"


def test_zoom_pan_numbers_and_print(assess, folder, report, open_page):
    for year, slope in ((2019, 0.02), (2020, 0.01)):
        write_grid(folder / f"s_{year}.tif", uniform(1, 0, 0) * centres()[0] * slope)
    result = assess(frame(line((52, 100), (342, 100)), name=[NASTY]), id_field="name").output
    plan = panels(shapely.box(0, 0, 400, 300), name=NASTY)
    page = open_page(report(result, background=folder, panels=plan).output)
    canvas = page.locator("#overview")

    def pointed(right=0):
        box = canvas.bounding_box()
        canvas.hover(position={"x": box["width"] / 2 + right, "y": box["height"] / 2})
        return page.inner_text("#tip")

    def east(right):
        return int(re.search(r"East 500,(\d+)", pointed(right))[1])

    # The middle is at x = 197, in a segment that ends at x = 202.
    assert pointed().startswith(f"Pipeline {NASTY}, 140–150 m")
    for phrase in ("Axial strain, mm/m: 4.04", "admissible: 1.35", "north 300,100", "▲ over the"):
        assert phrase in pointed()
    page.locator("#year").press("ArrowRight")
    assert "Axial strain, mm/m: 2.02" in pointed()
    assert "▲" not in pointed()
    reach = east(40) - 197
    assert reach > 100
    page.get_by_title("Zoom in").first.click()
    assert east(40) - 197 == pytest.approx(reach / 2, abs=4)
    pointed(40)
    page.mouse.down()
    pointed()
    page.mouse.up()
    assert east(0) - 197 == pytest.approx(reach / 2, abs=4)
    page.get_by_title("Back to the first view").first.click()
    pointed()
    page.mouse.wheel(0, -500)
    page.wait_for_selector("#tip", state="hidden")
    assert east(40) - 197 == pytest.approx(reach / 4, abs=3)

    page.emulate_media(media="print")
    page.set_viewport_size({"width": 673, "height": 1000})  # A4 within its margins
    assert page.evaluate("document.documentElement.scrollWidth") <= 673
    assert page.locator("#year").is_hidden()


def test_the_map_shows_the_probability_and_leaves_no_data_grey(assess, folder, report, open_page):
    for year, strain in ((2019, 2.4), (2020, 0), (2021, np.nan)):
        write_grid(folder / f"s_{year}.tif", np.where(centres()[1] < 200, uniform(strain, 0, 0), 1))
    page = open_page(report(assess(line((52, 100), (342, 100)), scatter=0.25).output).output)
    canvas, key = page.locator("#overview"), page.locator("[data-colouring=probability]")

    def colour():
        middle = """map => {
            const pen = new OffscreenCanvas(1, 1).getContext("2d");
            pen.drawImage(map, -map.width / 2, -map.height / 2);
            return [...pen.getImageData(0, 0, 1, 1).data];
        }"""
        return "rgb({}, {}, {})".format(*canvas.evaluate(middle))

    of_risk = colour()
    assert key.is_hidden()
    page.select_option("#colouring", "probability")
    assert page.locator("[data-colouring=risk]").is_hidden()
    assert key.locator("small").all_inner_texts() == ["0", "1", "5", "20", "50", "100"]
    legend = key.locator(".classes > span").evaluate_all(
        "spans => spans.map(span => getComputedStyle(span).borderTopColor)"
    )
    # The admissible 3 mm/m is one standard deviation above 2.4.
    for shown, drawn in (("15.87", legend[2]), ("0.00", legend[0]), ("no data", GREY)):
        canvas.hover()
        assert f"beyond the admissible, %: {shown}" in page.inner_text("#tip")
        assert colour() == drawn != of_risk
        page.locator("#year").press("ArrowRight")


@pytest.mark.parametrize("seed", range(5))
def test_places_along_a_route_do_not_depend_on_storage(seed):
    random = np.random.default_rng(seed)
    whole = shapely.LineString(np.cumsum(random.uniform(-20, 60, (12, 2)), axis=0))
    cuts = np.array([0, *np.sort(random.uniform(0, whole.length, 8)), whole.length])
    order, backward = random.permutation(9), random.random(9) < 0.5
    start, end = cuts[:-1][order], cuts[1:][order]
    parts = [shapely.ops.substring(whole, a, b) for a, b in zip(start, end, strict=True)]
    parts = np.where(backward, shapely.reverse(parts), parts)
    columns = {"route_from_m": start, "route_to_m": end, "route_reversed": backward}
    segments = pd.DataFrame(columns).assign(route_id=1, pipeline_id="a", from_m=0.0)
    routes = Routes(segments, *shapely.get_coordinates(parts, return_index=True), Words("en"))
    chainage = random.uniform(0, whole.length, 50)
    here, ahead = (
        shapely.get_coordinates(shapely.line_interpolate_point(whole, chainage + step))
        for step in (0, 1e-4)
    )
    points, directions = routes.at(0, chainage)
    assert points == pytest.approx(here, abs=1e-6)
    assert directions == pytest.approx((ahead - here) / 1e-4, abs=1e-4)


@pytest.mark.parametrize("most", [4, 40])
def test_thinning_moves_no_line_and_loses_no_group(most):
    random = np.random.default_rng(most)
    points = random.uniform(0, 900, (300, 1, 2)) + np.cumsum(random.normal(3, 3, (300, 5, 2)), 1)
    strokes = np.stack([points[:, :-1], points[:, 1:]], axis=2).reshape(-1, 2, 2)
    patches = thinning.Patches(strokes, np.arange(1200), np.array([7, 700]), most)
    assert set(patches.group) == set(range(len(patches)))
    assert len(patches.strokes) <= 12 * most + 2
    assert {*map(tuple, patches.strokes.reshape(-1, 2))} <= {*map(tuple, points.reshape(-1, 2))}
    assert patches.reduce(np.fmax, np.arange(1200))[:2].tolist() == [7, 700]
