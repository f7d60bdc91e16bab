import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import georisk
from georisk._failures.markov import describe_chain
from georisk._failures.seasons import seasonal
from georisk._failures.trend import fit_trend
from tests.conftest import ROOT
from tests.helpers import NASTY, frame, line, save, table

DAYS = pd.date_range("2000-01-01", "2019-12-31")


def analyse(dates, length_km=100, columns=None, **options):
    log = pd.DataFrame({"date": dates, **(columns or {})})
    return georisk.failures(log, date_column="date", length_km=length_km, **options)


def test_real_log(command, shared):
    log = shared / "real/breaks/kitchener_breaks.csv"
    found = command.json(
        "failures",
        log,
        "--date-column",
        "INCIDENT_DATE",
        "--length-km",
        929,
        "--years",
        "1998-2022",
    )
    assert (found["failures"], found["rate_per_km_year"]) == (2654, pytest.approx(2654 / 929 / 25))
    assert [round(found["seasonal_index"][i], 1) for i in (0, 3)] == [235.6, 36.6]


def test_the_papers_seasonal_numbers():
    means = 16.44 + np.array([-7.68, *[-0.138] * 8, 9.06, -0.138, -0.138])
    index, level = seasonal(means)
    assert (round(index[0]), level[0], level[9]) == (53, pytest.approx(-7.68), pytest.approx(9.06))
    # Three years whose trend starts at 9.74, and whose first month has 10 failures.
    counts = 9.74 + 0.1 * np.arange(36) + np.tile(level, 3)
    counts[::12] += 7.94 * np.array([1, -2, 1])
    fit = fit_trend(counts)
    assert (counts[0], fit.line[0], fit.season[0]) == pytest.approx((10, 9.74, -7.68))


def monthly(counts):
    months = pd.date_range("2017-01-01", periods=len(counts), freq="MS")
    return analyse(months.repeat(counts))


WINTRY = np.array([30, 24, 14, 5, 4, 4, 4, 4, 4, 5, 6, 12])


@pytest.mark.parametrize("months", [24, 31, 36])
@pytest.mark.parametrize("step", [0, 1, -1])
def test_the_season_does_not_leak_into_the_trend(months, step):
    result = monthly(np.concatenate([WINTRY + step * year for year in range(3)])[:months])
    assert result.trend_per_year == pytest.approx(12 * step, abs=0)
    assert [row["residual"] for row in result.monthly] == pytest.approx([0] * months, abs=1e-9)
    # So few failures could differ by that much by chance.
    assert "none that this log can show" in str(result)


def test_a_clear_trend_is_named_and_a_short_log_has_none():
    counts = np.concatenate([WINTRY + 3 * year for year in range(5)])
    assert "Trend: rising. The yearly count changes by +36 each year (95%" in str(monthly(counts))
    assert "Trend: falling" in str(monthly(counts[::-1]))
    short = monthly(counts[:23])
    assert (short.trend_per_year, short.trend_interval) == (None, None)
    assert "Trend: unknown" in str(short) and len(short.monthly) == 23


def test_trend_is_that_of_a_general_least_squares_fit():
    counts = np.random.default_rng(1).poisson(np.resize(WINTRY, 53))
    design = np.column_stack([np.arange(53), np.eye(12)[np.arange(53) % 12]])
    solution, fit = np.linalg.lstsq(design, counts, rcond=None)[0], fit_trend(counts)
    assert fit.per_year == pytest.approx(144 * solution[0])
    assert fit.line + fit.season == pytest.approx(design @ solution)


@pytest.mark.parametrize("hard_spells", [False, True])
def test_trend_interval_covers_the_truth(hard_spells):
    random, covered = np.random.default_rng(2), 0
    for _ in range(400):
        weather = random.gamma(5, 1 / 5, 32).repeat(3) if hard_spells else 1
        counts = random.poisson((np.resize(WINTRY, 96) + np.arange(96) / 24) * weather)
        low, high = fit_trend(counts).interval
        covered += low <= 6 <= high
    assert 0.92 <= covered / 400 < 0.995


def test_totals_are_neither_pipe_nor_failures(tmp_path):
    (tmp_path / "n.csv").write_text("material,length_km\nsteel,60\nPE,40\nGrand Total,100\n")
    (tmp_path / "log.csv").write_text(
        "loss,date,cost\ntotal,2019-01-05,3\npart,2019-12-05,4\nRazem,,7\n"
    )
    result = georisk.failures(
        tmp_path / "log.csv",
        date_column="date",
        network=tmp_path / "n.csv",
        length_column="length_km",
    )
    assert (result.length_km, result.failures, result.unreadable_rows) == (100, 2, [])
    assert sum("total" in warning for warning in result.warnings) == 2


def test_numbers_are_written_as_people_do():
    assert str(analyse(["2019-05-05"], 2.1e6, years=2019)).startswith(
        "1 failure on 2,100,000 km from 2019-01-01 to 2019-12-31: 0.000000476 per km"
    )


def test_the_papers_markov_numbers():
    chain = describe_chain(p01=0.2, p10=0.25, steps=3)
    assert chain["run_probability"][4] == pytest.approx(0.079, abs=0.0005)
    assert (chain["mean_unacceptable_run_days"], chain["cycle_days"]) == (4, 9)
    assert chain["steady_state"] == pytest.approx([5 / 9, 4 / 9])
    assert chain["forecast_after_acceptable"] == pytest.approx(
        4 / 9 * (1 - 0.55 ** np.arange(1, 4))
    )


def test_rates_by_group_with_exact_intervals():
    network = pd.DataFrame({"material": ["steel", "plastic", "PVC"], "length km": [200, 100, 5]})
    columns = {"material": ["Steel "] * 15 + ["plastic"] * 18}
    options = {"network": network, "length_column": "length km", "material_column": "material"}
    plastic, steel, pvc = analyse(DAYS[:330:10], None, columns, years=2000, **options).groups[
        "material"
    ]
    assert (steel["rate_per_km_year"], plastic["rate_per_km_year"], steel["share"]) == (
        0.075,
        0.18,
        15 / 33,
    )
    assert steel["rate_interval"] == pytest.approx(stats.chi2.ppf([0.025, 0.975], [30, 32]) / 400)
    assert pvc["rate_interval"] == pytest.approx([0, -np.log(0.025) / 5])


def test_empty_months_count_and_part_years_do_not_bias():
    result = analyse(pd.date_range("2000-01-01", "2002-03-01", freq="MS"))
    assert result.seasonal_index == pytest.approx([100] * 12)
    daily = analyse(pd.date_range("2001-01-20", "2003-03-10"), start="2001-01-20", end="2003-03-10")
    assert daily.seasonal_index[0] == pytest.approx(daily.seasonal_index[6])
    sparse = analyse(["2000-01-05", "2000-01-06", "2001-07-01"], years="2000-2001")
    assert sparse.seasonal_index == pytest.approx([800, 0, 0, 0, 0, 0, 400, 0, 0, 0, 0, 0])


def test_poisson_stream_fits_and_is_forecast():
    rate = np.where(DAYS.month.isin([11, 12, 1, 2]), 0.5, 0.2)
    result = analyse(DAYS.repeat(np.random.default_rng(3).poisson(rate)))
    winter, rest = result.poisson.values()
    assert (winter["rate_per_day"], rest["rate_per_day"]) == pytest.approx((0.5, 0.2), abs=0.03)
    assert winter["fits"] and rest["fits"]
    assert winter["probability"][:4] == pytest.approx(
        stats.poisson.pmf(range(4), winter["rate_per_day"])
    )
    year = result.forecast["year"]
    assert [year["p05"], year["p95"]] == pytest.approx(
        stats.poisson.ppf([0.05, 0.95], result.failures / 20), abs=1
    )


def test_bursts_do_not_fit():
    result = analyse(DAYS.repeat(3 * np.random.default_rng(3).poisson(0.1, len(DAYS))))
    assert result.poisson["March-October"]["dispersion_by_day"]["index"] == pytest.approx(
        3, abs=0.3
    )
    assert "Poisson does not fit" in str(result)


def test_chain_sums_a_days_failures_and_leaves_unknown_days_out():
    dates = ["2000-01-02", "2000-01-02", "2000-01-03", "2000-01-05", "2000-01-08"]
    columns = {"h": [2, 3, 11, 5, None], "n": [2, 3, 1, 2, 50]}
    options = {"duration_column": "h", "consequence_column": "n", "limit": 10, "end": "2000-01-10"}
    result = analyse(dates, 1, columns, **options)
    # The days are 0 1 1 0 0 0 0 ? 0 0.
    assert result.markov["transitions"] == [[4, 1], [1, 1]]
    assert result.seasonal_index is None
    assert "row 5" in result.warnings[-1]


def test_dates_count_as_written_in_a_point_layer(tmp_path):
    stamps = ["2020-01-01T00:30:00+01:00", "2020-07-01T00:30:00+02:00"]
    point = {"type": "Point", "coordinates": [19, 50]}
    features = [
        {"type": "Feature", "properties": {"when": stamp}, "geometry": point} for stamp in stamps
    ]
    (tmp_path / "log.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    result = georisk.failures(tmp_path / "log.geojson", date_column="when", length_km=1, years=2020)
    assert np.flatnonzero(result.seasonal_index).tolist() == [0, 6]


def test_unreadable_dates_are_reported_by_row(command, tmp_path):
    (tmp_path / "log.csv").write_text(
        "Log\ndate;kind\n31.01.2020;a\n\nwczoraj;a\n;a\n30.02.2020;b\n1.3.2020;b\n"
    )
    found = command.json(
        "failures",
        tmp_path / "log.csv",
        "--date-column",
        "DATE",
        "--length-km",
        1,
        "--where",
        "kind=A",
    )
    assert (found["failures"], found["unreadable_rows"], found["end"]) == (1, [5, 6], "2020-03-31")
    assert "rows 5, 6" in found["warnings"][0]


def test_years_beyond_the_log_are_warned_of():
    assert "no failure between 2000-12-" in analyse(DAYS[:365:5], years="2000-2003").warnings[0]


def test_expected_failures_of_each_line(tmp_path, open_page):
    lines = frame(
        line((0, 0), (3000, 0)),
        line((0, 9), (1000, 9)),
        line((0, 0), (0, 500)),
        m=[NASTY, NASTY, None],
    )
    path = save(lines.to_crs(4326), tmp_path / "lines.gpkg")
    options = {"pipelines": path, "gpkg": tmp_path / "out.gpkg", "output": tmp_path / "out.html"}
    analyse(
        DAYS[:720:90], None, {"m": [NASTY] * 8}, years="2000-2001", material_column="m", **options
    )
    rows = table(tmp_path / "out.gpkg", "expected_failures")
    assert rows.failures_per_year.tolist() == pytest.approx([3, 1, np.nan], abs=0.001, nan_ok=True)
    assert NASTY in open_page(tmp_path / "out.html").inner_text("body")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--date-column", "dat", "--length-km", 1], "Did you mean 'date'"),
        (["--date-column", "cause", "--length-km", 1], "no cell of 'cause' is a date"),
        (["--date-column", "date"], "Add --length-km"),
        (["--date-column", "date", "--length-km", -5], "--length-km must be at least"),
        (["--date-column", "date", "--length-km", "1,488"], "ambiguous"),
        (
            ["--date-column", "date", "--length-km", 1, "--years", 1990],
            "no failure from 1990-01-01",
        ),
        (["--date-column", "date", "--length-km", 1, "--where", "material=wood"], "Its values are"),
    ],
)
def test_bad_input(command, options, message):
    assert message in command.refusal("failures", ROOT / "data/synthetic_failures.csv", *options)


def test_empty_log(command, tmp_path):
    (tmp_path / "log.csv").write_text("date,cause\n")
    assert "has no rows" in command.refusal(
        "failures", tmp_path / "log.csv", "--date-column", "date", "--length-km", 1
    )


def test_a_trend_made_by_hard_and_mild_years_is_doubted():
    def doubted(levels):
        result = monthly(np.concatenate([WINTRY + level for level in levels]))
        assert "Trend: rising" in str(result)
        return any("Whole years" in warning for warning in result.warnings)

    assert doubted([0, 12, 5, 25, 24])
    assert not doubted([0, 5, 11, 15, 20])


def test_even_years_are_seldom_called_uneven():
    counts = np.random.default_rng(3).poisson(np.resize(WINTRY, 60), (300, 60))
    assert np.mean([fit_trend(row).uneven_years for row in counts]) < 0.03


def test_runs_of_days_are_written_as_people_do():
    text = str(analyse(["2015-01-05", "2017-12-05"]))
    assert "in runs of 1 day that recur every 548 days" in text  # 1,093 good days in two runs
