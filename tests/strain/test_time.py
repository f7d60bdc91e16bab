"""A year's extreme is that of all its days, counted from the day of laying."""

from datetime import date, timedelta

import numpy as np
import pytest
import rasterio
import shapely
from scipy.special import erf

import georisk
from georisk._options.panels import PanelOptions
from georisk._strain import source as strain_source
from georisk._strain.felt import felt_strain
from georisk._strain.knothe.epochs import epochs_for
from georisk._strain.knothe.panel import moment
from georisk._strain.knothe.plan import read_plan
from georisk._strain.knothe.timeline import Timeline
from georisk._strain.prediction import rasters
from georisk._strain.prediction.source import PanelSource
from tests.helpers import SOUTH, STRAINS, WEST, frame, line, panels, table, uniform, write_grid

R = 400.0
DAYS = np.arange("2019-01-01", "2022-01-01", dtype="datetime64[D]")
YEARS = DAYS.astype("datetime64[Y]").astype(int) + 1970
BOX = shapely.box(0, -300, 600, 300)
EAST = line((50, 100), (150, 100))


def rectangles(boxes, x, y):
    """The separable solution: (boxes, 3, points) for the parameters of `panels`."""
    k = np.sqrt(np.pi) / R

    def factors(low, high, at):
        a, b = k * (low[:, None] - at), k * (high[:, None] - at)
        ga, gb = np.exp(-a * a), np.exp(-b * b)
        return (erf(b) - erf(a)) / 2, (ga - gb) / R, 2 * k * (a * ga - b * gb) / R

    west, south, east, north = np.transpose(boxes)
    (u, du, ddu), (v, dv, ddv) = factors(west, east, x), factors(south, north, y)
    return 2400 * 0.32 * R * np.stack([ddu * v, u * ddv, du * dv], axis=1)


def day_by_day(plan, x, y):
    """(1 + days, 3, points): nothing, then each day's end, as a sum over the days of mining."""
    total = np.zeros((len(DAYS), 3, len(x)))
    for box, first, count, c, azimuth in plan:
        pieces = np.tile(box, (count, 1))
        if azimuth is not None:
            axis = int(azimuth % 180 == 0)
            cuts = np.linspace(box[axis], box[axis + 2], count + 1)
            pieces[:, axis], pieces[:, axis + 2] = cuts[:-1], cuts[1:]
            pieces = pieces[:: 1 if azimuth < 180 else -1]
        strain = rectangles(pieces, x, y) / (count if azimuth is None else 1)
        age = np.arange(len(DAYS))[:, None] + 0.5 - (first + np.arange(count))
        share = age > 0 if c is None else -np.expm1(-c * np.maximum(age, 0) / 365.25)
        total += np.tensordot(share, strain, 1)
    return np.concatenate([0 * total[:1], total])


def random_plan(random):
    """Neighbouring or stacked panels, one after another or at once."""
    plan, west, first = [], 0.0, int(random.choice([0, random.integers(300)]))
    for _ in range(random.integers(2, 4)):
        length, half = random.uniform(150, 700), random.uniform(100, 500)
        count = int(random.choice([random.integers(30, 90), random.integers(90, 400)]))
        c = random.choice([None, 0.4, 2.0, 6.0, 25.0])
        azimuth = random.choice([None, None, 90, 270, 0])
        plan.append((np.array([west, -half, west + length, half]), first, count, c, azimuth))
        west += length * random.choice([1, 1, 0.4])
        first += int(random.choice([count, random.integers(300)]))
    return plan


def as_layer(plan):
    boxes, first, count, c, azimuth = zip(*plan, strict=True)
    start = DAYS[0] + np.array(first)
    return panels(
        *(shapely.box(*box) for box in boxes),
        start=start.astype(str),
        end=(start + np.array(count) - 1).astype(str),
        c=np.array(c, dtype=float),
        azimuth=np.array(azimuth, dtype=float),
    )


@pytest.mark.parametrize("seed", range(4))
def test_every_years_extreme_agrees_with_a_day_by_day_sum(assess, folder, seed):
    random = np.random.default_rng(seed)
    plan, north = random_plan(random), random.uniform(-150, 150)
    laid = [0, 365, *random.integers(1, 700, 2)]
    route = frame(*[line((-400, north), (1600, north))] * 4, laid=DAYS[laid].astype(str))
    x = np.linspace(-400, 1600, 401)
    strain = day_by_day(plan, x, np.full_like(x, north))
    common = {"laid_field": "laid", "segment_length": 500}
    found = [table(assess(route, panels=as_layer(plan), years="2019-2021", **common).output)]
    bounds = (WEST - 450, SOUTH + north - 15, WEST + 1650, SOUTH + north + 15)
    georisk.predict(as_layer(plan), years="2019-2021", bounds=bounds, output=folder)
    found.append(table(assess(route, **common).output))
    for rows, floor in zip(found, (0.002, 0.03), strict=True):  # mm/m, where little is felt
        assert (rows.coverage == 1).all() and len(rows) == 4 * sum(2022 - YEARS[laid])
        for row in rows.itertuples():
            since = laid[int(row.pipeline_id) - 1]
            days = 1 + np.flatnonzero((row.year == YEARS) & (DAYS[since] <= DAYS))
            on = slice(round(row.from_m / 5), round(row.to_m / 5) + 1)
            ee, nn, en = (strain[days][:, :, on] - strain[since][:, on]).transpose(1, 0, 2)
            principal = np.abs(ee + nn) / 2 + np.hypot((ee - nn) / 2, en)
            assert (abs(row.strain_axial), max(row.strain_max, -row.strain_min)) == pytest.approx(
                (np.abs(ee).max(), principal.max()), rel=0.02, abs=floor
            )


@pytest.mark.parametrize(
    ("shape", "fields"),
    [
        (BOX - shapely.box(250, 0, 700, 400), {"azimuth": 90}),
        (BOX - shapely.box(250, 0, 700, 400), {"azimuth": 265, "c": 20}),
        (shapely.box(0, -600, 60, 600), {"azimuth": 80}),
        (shapely.Point(300, 0).buffer(300, quad_segs=4), {"azimuth": 10, "c": 1}),
        (BOX, {"azimuth": 120, "c": 4, "dip": 25, "dip_direction": 70}),
    ],
)
def test_strain_is_nearly_straight_between_epochs(shape, fields):
    layer = panels(shape, start="2019-02-10", end="2019-07-20", **fields)
    plan = read_plan(layer, PanelOptions(), layer=None, crs=None).panels
    points = np.column_stack([np.arange(-300.0, 1000, 40), np.arange(-160.0, 165, 10)])
    timeline, days = Timeline(plan, points + (WEST, SOUTH)), DAYS[:365].tolist()
    daily = np.array([timeline.at(moment(day)).ravel() for day in days])
    epochs = [days.index(day) for day in epochs_for(plan, 2019, 2019)]
    chords = np.transpose([np.interp(range(365), epochs, column[epochs]) for column in daily.T])
    assert np.abs(chords - daily).max() < 0.01 * np.abs(daily).max()
    assert len(epochs) < 70


def test_first_of_january_counts_when_a_neighbour_takes_the_strain_away(assess, folder):
    old, new = shapely.box(0, -2000, 2000, 2000), shapely.box(-2000, -2000, 0, 2000)
    plan, route = panels(old, new, start=[2019, 2020], end=[2019, 2020]), line((-170, 0), (-150, 0))
    georisk.predict(plan, years=2020, bounds=(*route.buffer(30).bounds,), output=folder)
    peak = pytest.approx(1.52 * 0.32 * 6, rel=0.01)
    assert assess(route, panels=plan, years=2020).strain_peak == peak
    assert assess(route).strain_peak == peak


def test_history_begins_with_the_mining_and_is_felt_from_the_laying():
    first = date(2019, 1, 1)
    drawn = panels(BOX, azimuth=90).set_geometry([BOX]).set_crs(None, allow_override=True)
    source = PanelSource(read_plan(drawn, PanelOptions(), layer=None, crs="local"), (2021,) * 2)
    assert source.epochs == [date(2021, 1, 1), date(2021, 12, 31)]
    assert source.history[0] == first - timedelta(days=1) and len(source.history) > 20
    points, laid = np.array([(100.0, 0), (100, 0)]), np.array(["NaT", DAYS[73]], "datetime64[D]")
    baselines = source.baselines([laid[1].item()])
    felt = list(felt_strain(source, points, laid, baselines, source.history))
    assert [step.laid[1] for step in felt] == [day >= laid[1].item() for day in source.history]
    expected = rectangles([(0, -300, 600, 300), (120, -300, 600, 300)], *points[:1].T)[:, :, 0]
    assert pytest.approx(expected, abs=1e-9) == felt[-1].strain[0].T


def test_very_many_dates_of_laying_are_interpolated(assess, monkeypatch):
    plan = panels(BOX, azimuth=90, c=3)
    route = frame(*[EAST] * 40, laid=DAYS[5:600:15].astype(str))
    exact = table(assess(route, panels=plan, laid_field="laid", segment_length=100).output)
    monkeypatch.setattr(strain_source, "_MOST_EXACT_DAYS", 10)
    rows = table(assess(route, panels=plan, laid_field="laid", segment_length=100).output)
    assert 0 < (rows[STRAINS].abs() - exact[STRAINS].abs()).abs().max(axis=None) < 0.03


@pytest.mark.parametrize("laid", ["2019-03-15", "15.03.2019", date(2019, 3, 15)])
def test_date_of_laying_by_option(assess, laid):
    row = table(assess(line((0, 0), (1, 0)), panels=panels(BOX), laid=laid).output).iloc[0]
    final = rectangles([BOX.bounds], np.zeros(1), np.zeros(1))[0, 1, 0]
    assert row.strain_min == pytest.approx(final * 292 / 365, rel=0.01)


def test_date_of_laying_on_the_command_line(command, route, grids, tmp_path):
    words = ("assess", route, grids, "--category", 2, "-o", tmp_path / "o.gpkg", "--laid")
    assert "not a date or a year" in command.refusal(*words, "soon")
    assert "from 1800 to 2300" in command.refusal(*words, "19")
    assert "--date-order" in command.refusal(*words, "01.02.2020")
    assert command.json(*words, "2020-01-01")["years"] == [2020]


def files(folder, values):
    for epoch, strain in values.items():
        write_grid(folder / f"strain_{epoch}.tif", uniform(strain, 0, 0))


@pytest.mark.parametrize(
    ("laid", "felt", "honoured"),
    [
        ("2020-07-01", -2, True),
        ("2020-06-30", -2, True),
        ("2020-09-01", -2, False),
        (2020, 4, True),
    ],
)
def test_date_of_laying_among_ready_grids(assess, folder, laid, felt, honoured):
    files(folder, {2019: 1, "2020-06-30": 5, 2020: 3})
    result = assess(EAST, laid=laid)
    assert table(result.output)[["strain_axial", "coverage"]].iloc[0].tolist() == [felt, 1]
    assert ["cannot be honoured" in text for text in result.warnings] == [True] * (not honoured)


def test_pipe_laid_after_the_last_file_has_no_data(assess, folder):
    files(folder, {2019: 1, "2020-06-30": 5})
    assert assess(EAST, laid="2020-09-01").length_no_data_m == 100


def test_files_that_stop_within_a_year(assess, folder):
    files(folder, {2019: 2, "2020-01-31": 2.2})
    result = assess(EAST, segment_length=100)
    assert table(result.output).coverage.tolist() == pytest.approx([1, 31 / 366], abs=1e-6)
    assert "only part of 2020" in result.warnings[0]
    assert assess(EAST, years=2019).warnings == []


def test_quarterly_files_that_skip_a_turn(assess, folder):
    files(folder, dict.fromkeys(["2019-03-31", "2019-06-30", "2019-09-30", 2019, "2020-06-30"], 1))
    assert any("none between 2019-12-31 and 2020-06-30" in w for w in assess(EAST).warnings)


@pytest.mark.parametrize("azimuth", [90, None])
def test_year_ends_only_is_remembered_where_it_misses_something(assess, folder, azimuth):
    plan = panels(BOX, azimuth=azimuth, c=5)
    made = georisk.predict(plan, years=2019, cell=20, year_ends_only=True, output=folder)
    result, misses = assess(EAST), azimuth is not None
    assert len(made.warnings) == sum("passing face" in text for text in result.warnings) == misses
    assert result.length_partial_data_m == 100 * misses
    assert any("cannot be honoured" in text for text in assess(EAST, laid="2019-06-01").warnings)


def test_year_with_more_epochs_than_open_files(tmp_path, monkeypatch):
    options = {"cell": 100, "also": "category,subsidence", "years": "2019-2020"}
    plan = panels(shapely.box(0, 0, 300, 300), azimuth=90)
    whole = georisk.predict(plan, output=tmp_path / "a", **options).files
    monkeypatch.setattr(rasters, "_OPEN_FILES", 5)
    parts = georisk.predict(plan, output=tmp_path / "b", **options).files
    for one, other in zip(whole, parts, strict=True):
        with rasterio.open(one) as a, rasterio.open(other) as b:
            assert a.read() == pytest.approx(b.read(), abs=1e-5)
