"""`predict --contours`: the file's layout, and that no strain is above the band drawn for it."""

import json

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from scipy.optimize import brentq
from scipy.special import erfinv

import georisk
from georisk._findings import Finding
from georisk._options.panels import PanelOptions
from georisk._strain.knothe.plan import read_plan
from georisk._strain.prediction.source import PanelSource
from tests.helpers import SOUTH, WEST, line, panels, record, save

BOX = shapely.box(0, 0, 800, 300)
#: All that would otherwise be assumed.
GIVEN = {"b": 0.32, "offset": 0, "azimuth": 90, "c": 1000}
LEVELS = np.array([0.3, 1.5, *range(3, 300, 3)])


@pytest.fixture
def predict(tmp_path):
    def run(plan, **options):
        return georisk.predict(plan, **{"contours": tmp_path / "map.gpkg", "cell": 50} | options)

    return run


def layer(result, name, year=None):
    if year is None:
        return gpd.read_file(result.contours, layer=name)
    return gpd.read_file(result.contours, layer=f"{name}_by_year", where=f"year = {year}")


def around(west, south, east, north):
    return WEST + west, SOUTH + south, WEST + east, SOUTH + north


def stored_codes(result):
    return [Finding.restored(row).code for row in json.loads(record(result.contours)["findings"])]


def band_tops(result, points, year=None):
    """Read the isolines alone: each has its higher ground on the left."""
    lines, (sheet,) = layer(result, "strain", year), layer(result, "sheet", year).itertuples()
    if lines.empty:
        return np.full(len(points), sheet.eps)
    rim = sheet.geometry.exterior
    bands = shapely.get_parts(shapely.polygonize([shapely.union_all([rim, *lines.geometry])]))
    tops = np.full(len(points), np.nan)
    for level, shape in zip(lines.eps, lines.geometry, strict=True):
        corners = shapely.get_coordinates(shape)
        steps = np.diff(corners, axis=0)
        longest = np.hypot(*steps.T).argmax()
        middle, left = corners[longest] + steps[longest] / 2, steps[longest][::-1] * (-1e-5, 1e-5)
        for side, top in ((-left, level), (left, LEVELS[np.searchsorted(LEVELS, level) + 1])):
            (band,) = bands[shapely.contains_xy(bands, *(middle + side))]
            inside = shapely.contains_xy(band, *points.T)
            assert (np.isnan(tops[inside]) | (tops[inside] == top)).all()
            tops[inside] = top
    return tops


def true_strain(plan, points, year):
    source = PanelSource(read_plan(plan, PanelOptions(), layer=None, crs=None), (year, year))
    read = source.sampler(points)
    tensors = np.array([read(day)[0][[[0, 2], [2, 1]]] for day in source.epochs])
    return np.abs(np.linalg.eigvalsh(tensors.transpose(0, 3, 1, 2))).max(axis=(0, 2))


def random_plan(random):
    shapes = [
        shapely.affinity.rotate(shapely.box(x, y, x + length, y + width), turn)
        for x, y, length, width, turn in random.uniform(
            (0, 0, 100, 20, 0), (300, 300, 600, 400, 180), (2, 5)
        )
    ]
    return panels(
        *shapes,
        depth=random.uniform(600, 900, 2),
        thickness=random.uniform(1, 6, 2),
        start=["2019-03-01", "2019-10-01"],
        end=["2020-02-01", "2020-08-01"],
        azimuth=[random.uniform(0, 360), random.choice([np.nan, 45])],
        c=random.choice([np.nan, 1, 6], 2),
        dip=[0, random.choice([0, 15])],
        dip_direction=random.uniform(0, 360),
    )


@pytest.mark.parametrize("seed", range(4))
def test_no_strain_is_above_its_band_and_little_is_below(predict, seed):
    random = np.random.default_rng(seed)
    plan, bounds = random_plan(random), around(-100, 50, 500, 700) if seed % 2 else None
    result = predict(plan, years="2019-2020", bounds=bounds, cell=500, year_ends_only=True)
    box = bounds or around(-500, -500, 1200, 1200)
    points = random.uniform(box[:2], box[2:], (10_000, 2))
    true = {year: true_strain(plan, points, year) for year in (2019, 2020)}
    true[None] = np.maximum(*true.values())
    for year, strain in true.items():
        tops = band_tops(result, points, year)
        assert (strain <= tops).all()
        assert (tops > LEVELS[np.searchsorted(LEVELS, strain)]).mean() < 0.05
        areas, (sheet,) = layer(result, "categories", year), layer(result, "sheet", year).geometry
        assert areas.is_valid.all() and areas.union_all().equals(sheet)
        assert areas.area.sum() == pytest.approx(sheet.area, rel=1e-12)
        for category, area in zip(areas.category, areas.geometry, strict=True):
            inside = shapely.contains_xy(area, *points.T)
            assert category == 5 or (tops[inside] <= LEVELS[category]).all()
        for name in ("strain", "subsidence"):
            ends = shapely.boundary(layer(result, name, year).geometry.values)
            assert all(end.is_empty or sheet.exterior.covers(end) for end in ends)


def beside_an_edge(x, w_max=2400):
    """Knothe's strain at x metres from a long edge, with r = 400 and b = 0.32."""
    return 2 * np.pi * 0.32 * w_max / 400 * abs(x / 400) * np.exp(-np.pi * (x / 400) ** 2)


HALF_PLANE, PEAK_AT = shapely.box(0, -5000, 5000, 5000), 400 / np.sqrt(2 * np.pi)


def test_levels_lie_where_the_closed_form_has_them(predict):
    result = predict(panels(HALF_PLANE), bounds=around(-1000, 0, 1400, 100))
    lines = layer(result, "strain")
    assert set(lines.eps) == {0.3, 1.5}  # the peak is 2.93 mm/m
    for level, own in lines.groupby("eps"):
        far = brentq(lambda x, level=level: beside_an_edge(x) - level, PEAK_AT, 1000)
        drawn = own.bounds.minx - WEST
        assert 0 < drawn.max() - far < 3 and 0 < -drawn.min() - far < 3
    sunk = layer(result, "subsidence")
    assert list(sunk.subsidence_mm) == [10, 50, 100, *range(250, 2400, 250)]
    expected = erfinv(sunk.subsidence_mm / 1200 - 1) * 400 / np.sqrt(np.pi)
    assert list(sunk.bounds.minx - WEST) == pytest.approx(list(expected), abs=1)


def test_a_peak_between_two_corners_gets_its_line(predict):
    # The peak of 3.001 mm/m is half a cell from the corners, which have 2.99.
    plan = panels(HALF_PLANE, thickness=3 * 3.001 / beside_an_edge(PEAK_AT))
    result = predict(plan, bounds=around(-PEAK_AT - 110, 0, -PEAK_AT + 110, 100))
    assert band_tops(result, np.array([(WEST - PEAK_AT, SOUTH + 50)])) == [6]
    assert list(layer(result, "sheet").eps) == [6]


def test_a_flat_floor_at_a_round_level_has_no_line(predict):
    result = predict(panels(HALF_PLANE, a=1, thickness=2), bounds=around(-900, 0, 2000, 400))
    assert layer(result, "subsidence").subsidence_mm.max() == 1750


def test_a_year_has_the_strain_of_its_first_day_and_every_year_a_sheet(predict):
    # The second panel takes away the strain at the edge that they share.
    years = {"start": [2019, 2020], "end": [2019, 2020]}
    plan = panels(HALF_PLANE, shapely.box(-5000, -5000, 0, 5000), **years)
    result = predict(plan, years="2018-2021", bounds=around(100, 0, 200, 100))
    sheets = layer(result, "sheet_by_year")
    assert (list(sheets.year), list(sheets.eps)) == ([2018, 2019, 2020, 2021], [0.3, 3, 3, 0.3])
    assert layer(result, "sheet")[["start", "end", "eps"]].to_numpy().tolist() == [[2018, 2021, 3]]
    assert layer(result, "strain").empty and layer(result, "strain_by_year").empty
    assert list(layer(result, "categories", 2018).category) == [0]
    assert record(result.contours)["format"] == "georisk-contours"


def test_categories_are_those_of_the_grid(predict, tmp_path):
    plan = panels(BOX, depth=400, azimuth=90)
    options = {"cell": 10, "bounds": around(-400, -400, 400, 300), "also": "category"}
    result = predict(plan, output=tmp_path / "grids", **options)
    with rasterio.open(tmp_path / "grids/category_2019.tif") as grid:
        cells = grid.read(1)
        x, y = grid.xy(*np.indices(cells.shape).reshape(2, -1))
    areas = layer(result, "categories", 2019)
    assert set(areas.category) == set(cells.ravel()) == {0, 1, 2, 3, 4, 5}
    for category, area in zip(areas.category, areas.geometry, strict=True):
        assert (cells.ravel()[shapely.contains_xy(area.buffer(-3), x, y)] == category).all()


@pytest.mark.parametrize(
    ("usual", "other", "place"),
    [
        ("EPSG:5514", "EPSG:2065", (-470_000, -1_100_000)),  # south and west
        ("EPSG:32617", "EPSG:2272", (590_000, 4_430_000)),  # in feet
    ],
)
def test_the_map_does_not_depend_on_axes_or_units(predict, usual, other, place):
    plan = panels(BOX, end=2020, azimuth=90).set_crs(usual, allow_override=True)
    plan.geometry = plan.translate(place[0] - WEST, place[1] - SOUTH)
    one, two = (
        layer(predict(drawn, years=2019, overwrite=True), "strain").query("eps == 1.5")
        for drawn in (plan, plan.to_crs(other))
    )
    assert shapely.hausdorff_distance(one.union_all(), two.to_crs(usual).union_all()) < 15


def test_what_is_assumed_or_doubted_is_stored_and_told(predict, tmp_path):
    small = {"bounds": around(0, 0, 100, 100), "overwrite": True}
    bare = predict(panels(BOX, BOX, end=2020), **small)
    expected = ["panels_repeated", "assumed_b", "assumed_offset", "assumed_azimuth", "assumed_c"]
    assert stored_codes(bare) == [row["code"] for row in bare.findings] == expected
    both = predict(panels(BOX, **GIVEN), output=tmp_path / "grids", year_ends_only=True, **small)
    assert len(both.findings) == 2 and stored_codes(both) == []  # they are about the grids
    far = shapely.box(9000, 0, 9800, 300)
    assert predict(panels(BOX, far, **GIVEN | {"b": [0.3, None]}), **small).findings == []


def test_contours_may_lie_among_the_grids(predict, assess, tmp_path):
    folder, plan = tmp_path / "strain", panels(BOX, **GIVEN)
    options = {"output": folder, "cell": 20, "bounds": around(0, 0, 200, 200)}
    georisk.predict(plan, **options | {"output": tmp_path / "alone"})
    for overwrite in (False, True):
        result = predict(plan, contours=folder / "forecast.gpkg", overwrite=overwrite, **options)
        assert sorted(folder.iterdir()) == [result.contours, *result.files]
    route = line((50, 50), (150, 50))
    assert assess(route).findings == assess(route, tmp_path / "alone").findings


def test_a_failure_leaves_the_old_outputs(predict, tmp_path, monkeypatch):
    options = {"output": tmp_path / "grids", "bounds": around(0, 0, 100, 100), "overwrite": True}
    result = predict(panels(BOX), **options)
    old = {file: file.read_bytes() for file in (result.contours, *result.files)}
    for step in ("write_prediction", "write_contours"):
        with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
            patch.setattr(f"georisk._api.predict.{step}", lambda *_: 1 / 0)
            predict(panels(BOX, thickness=1), **options)
        assert {file: file.read_bytes() for file in tmp_path.rglob("*.*")} == old


def test_command_line(command, tmp_path):
    plan, target = save(panels(BOX), tmp_path / "plan.gpkg"), tmp_path / "map.gpkg"
    run = ["predict", plan, "--contours", target]
    found = command.json(*run, "--cell", 100)
    assert (found["contours"], found["output"], found["files"]) == (str(target), None, [])
    assert (found["cell"], found["strain_min"]) == (20, pytest.approx(-5.7458, rel=0.01))
    assert "--overwrite" in command.refusal(*run)
    run.append("--overwrite")
    assert f"Contours: {target}" in command(*run, "--cell", 100).stdout
    assert "--cell of up to 20 m" in command.refusal(*run, "--cell", 1)
    assert "need a folder" in command.refusal(*run, "--also", "tilt")
    assert "cannot be both" in command.refusal(*run, "-o", target)
    assert "--contours" in command.refusal("predict", plan)
    assert "also an input" in command.refusal("predict", plan, "--contours", plan, "--overwrite")
    assert "must end in .gpkg" in command.refusal("predict", plan, "--contours", tmp_path / "m.shp")
