import json
import sqlite3
from contextlib import closing

import pytest

import georisk
from georisk._assessment import flow
from georisk._strain.grids.catalogue import building as catalogue
from tests.helpers import ROUTE, frame, line, panels, save, table, uniform, write_grid

JOBS = """
[defaults]
category = 2
[[jobs]]
pipelines = "*.gpkg"
output = "{pipelines}-{scenario}-{variant}.gpkg"
[scenarios.mild]
strain = "mild"
[scenarios.hard]
strain = ['hard\\*.tif']
[variants.old]
[variants.new]
resistance = 36.5
"""


@pytest.fixture
def jobs(tmp_path):
    save(frame(ROUTE), tmp_path / "a.gpkg")
    save(frame(line((50, 50), (90, 50))), tmp_path / "b.gpkg")
    write_grid(tmp_path / "mild/s_2019.tif", uniform(1, 0, 0))
    write_grid(tmp_path / "hard/s_2019.tif", uniform(4, 0, 0))
    (tmp_path / "jobs.toml").write_text(JOBS)
    return tmp_path / "jobs.toml"


def redone(jobs, **options):
    return [
        job["output"].stem
        for job in georisk.batch(jobs, workers=1, **options).jobs
        if job["status"] != "skipped"
    ]


def test_jobs_are_crossed_and_one_failure_stops_no_other(command, jobs, tmp_path):
    (tmp_path / "b.gpkg").write_text("broken")
    done = command("batch", jobs, "--workers", 2, "--json")
    summary = json.loads(done.stdout)
    assert (done.exit_code, summary["done"], summary["failed"]) == (2, 4, 4)
    assert [job["risk_max"] for job in summary["jobs"][:4]] == pytest.approx(
        [32.81, 10.83, 53.9, 32.81], abs=0.01
    )
    assert table(tmp_path / "a-hard-new.gpkg", "segments").resistance[0] == 36.5
    assert "b / mild / old: " in command("batch", jobs, "--workers", 1).stdout


def test_rerun_redoes_only_what_changed_or_is_not_whole(jobs, tmp_path):
    assert len(redone(jobs)) == 8
    assert redone(jobs) == []
    write_grid(tmp_path / "hard/s_2019.tif", uniform(5, 0, 0))
    assert redone(jobs) == ["a-hard-old", "a-hard-new", "b-hard-old", "b-hard-new"]
    write_grid(tmp_path / "mild/s_2020.tif", uniform(1, 0, 0))
    assert len(redone(jobs)) == 4
    jobs.write_text(JOBS.replace("36.5", "30"))
    assert redone(jobs) == ["a-mild-new", "a-hard-new", "b-mild-new", "b-hard-new"]
    cut = tmp_path / "a-mild-old.gpkg"
    cut.write_bytes(cut.read_bytes()[:50_000])
    with closing(sqlite3.connect(tmp_path / "b-hard-old.gpkg", isolation_level=None)) as database:
        database.execute("DELETE FROM risk_by_year WHERE fid = 1")
    assert redone(jobs) == ["a-mild-old", "b-hard-old"]


def test_file_that_no_batch_wrote_needs_overwrite(jobs, tmp_path):
    georisk.assess(
        tmp_path / "a.gpkg", tmp_path / "mild", category=4, output=tmp_path / "a-mild-old.gpkg"
    )
    assert "overwrite=" in georisk.batch(jobs, workers=1).jobs[0]["error"]
    assert table(tmp_path / "a-mild-old.gpkg", "segments").category[0] == 4
    assert len(redone(jobs, overwrite=True)) == 8


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-{variant}", "", "two jobs would write"),
        ("{variant}", "{pipe}", "may hold only"),
        ("category", "categry", "defaults.categry: unknown key. Did you mean 'category'"),
        ("36.5", '"36.5"', "variants.new.resistance: must be a number"),
        ('"*.gpkg"', '"*.shp"', "matches no file"),
        ('"*.gpkg"', '"*.gpkg"\nscenarios = ["harder"]', "Did you mean 'hard'"),
    ],
)
def test_bad_job_file_starts_nothing(command, jobs, tmp_path, old, new, message):
    jobs.write_text(JOBS.replace(old, new))
    assert message in command.refusal("batch", jobs)
    assert len(list(tmp_path.glob("*.gpkg"))) == 2


def test_changed_date_redoes_the_job(jobs, tmp_path):
    save(panels(ROUTE.envelope).drop(columns="end"), tmp_path / "plan.geojson")
    text = (
        '[[jobs]]\npipelines = "a.gpkg"\noutput = "o.gpkg"\npanels = "plan.geojson"\ncategory = 2\n'
    )
    for day, expected in (("2019-05-01", ["o"]), ("2019-05-01", []), ("2020-05-01", ["o"])):
        jobs.write_text(f"{text}end = {day}")
        assert redone(jobs) == expected


def test_malformed_scheduler_address(command, jobs):
    pytest.importorskip("distributed")
    assert "No Dask scheduler answers" in command.refusal(
        "batch", jobs, "--scheduler", "nonsense://x"
    )


def one_job(tmp_path, options, pipelines="a.gpkg"):
    text = f"[[jobs]]\npipelines = '{pipelines}'\noutput = 'o.gpkg'\n{options}"
    (tmp_path / "jobs.toml").write_text(text)
    return georisk.batch(tmp_path / "jobs.toml", workers=1)


def test_changed_attributes_of_a_mapinfo_table_redo_the_job(jobs, tmp_path):
    options = "strain = 'hard'\ncategory_field = 'k'\ncrs = 2180"
    save(frame(ROUTE, k=[4]), tmp_path / "l.tab")
    assert one_job(tmp_path, options, "l.tab").jobs[0]["length_beyond_admissible_m"] == 0
    save(frame(ROUTE, k=[1]), tmp_path / "other.tab")
    (tmp_path / "other.dat").replace(tmp_path / "l.dat")
    result = one_job(tmp_path, options, "l.tab")
    assert (result.done, result.jobs[0]["length_beyond_admissible_m"]) == (1, 300)
    assert "beyond admissible" in str(result)


def test_catalogue_is_built_once_and_its_warnings_are_kept(jobs, tmp_path, monkeypatch):
    write_grid(tmp_path / "axial/s_2019.tif", uniform(1), ("axial",))
    calls, discover = [], catalogue.discover
    monkeypatch.setattr(catalogue, "discover", lambda *a: calls.append(a) or discover(*a))
    result = one_job(tmp_path, "strain = 'axial'\ncategory = 2")
    assert len(calls) == 1
    assert any("give only axial" in warning for warning in result.warnings)


def test_new_output_that_another_run_makes_meanwhile_stays(jobs, tmp_path, monkeypatch):
    def after_a_rival(*found, evaluate=flow.evaluate):
        (tmp_path / "o.gpkg").write_text("theirs")
        return evaluate(*found)

    monkeypatch.setattr(flow, "evaluate", after_a_rival)
    assert "already exists" in one_job(tmp_path, "strain = 'mild'\ncategory = 2").jobs[0]["error"]
    assert (tmp_path / "o.gpkg").read_text() == "theirs"


def test_pipe_and_compensators_are_inputs_and_overstress_is_shown(jobs, tmp_path):
    pipe = (
        "diameter_mm = 323.9\nwall_mm = 7.1\nyoung_modulus_mpa = 210000\n"
        "allowed_stress_mpa = 300\npressure_mpa = 0\n[soil]\nfriction_kn_m = 1\n"
    )
    (tmp_path / "pipe.toml").write_text(pipe)
    save(frame(ROUTE.interpolate(100)), tmp_path / "c.shp")
    options = "strain = 'mild'\ncategory = 2\npipe = 'pipe.toml'\ncompensators = 'c.shp'"
    assert one_job(tmp_path, options).jobs[0]["length_overstressed_m"] == 0
    assert one_job(tmp_path, options).skipped == 1
    save(frame(ROUTE.interpolate(200)), tmp_path / "c.shp")
    assert one_job(tmp_path, options).done == 1
    # The hoop stress alone is then over 400 MPa.
    (tmp_path / "pipe.toml").write_text(pipe.replace("pressure_mpa = 0", "pressure_mpa = 20"))
    result = one_job(tmp_path, options)
    assert result.jobs[0]["length_overstressed_m"] == 300
    assert "overstressed" in str(result)


def test_table_says_which_jobs_are_all_clear(jobs, tmp_path):
    def verdict():
        row = str(georisk.batch(jobs, workers=1)).splitlines()[1]
        assert "a / mild / old" in row
        return row.split()[-2]

    jobs.write_text(JOBS.replace("[[jobs]]", '[[jobs]]\nscenarios = ["mild"]\nvariants = ["old"]'))
    assert verdict() == "yes"
    write_grid(tmp_path / "mild/s_2021.tif", uniform(1, 0, 0))  # and none for 2020
    assert verdict() == "no"
