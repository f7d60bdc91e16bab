"""The result as a file: its contract, and that an earlier one survives every mishap."""

import json
import os
import signal
import sqlite3
import subprocess
import sys
import time
import warnings
from contextlib import closing

import pandas as pd
import pytest

import georisk
from tests.conftest import require, system_python_has
from tests.helpers import ROUTE, frame, record, save, table, uniform, write_grid

FIELDS = {
    "risk_by_year": "segment_id pipeline_id year from_m to_m strain_axial strain_max strain_min "
    "risk_axial risk_principal risk risk_class utilisation coverage valid_from valid_to "
    "slider_time",
    "segments": "segment_id pipeline_id from_m to_m resistance category admissible_strain risk_max "
    "peak_year years_over first_year_over last_year_over longest_run threshold coverage "
    "utilisation_max route_id route_from_m route_to_m route_reversed",
    "hazard_zones": "zone_id pipeline_id from_m to_m length_m risk_max peak_year first_year_over "
    "last_year_over open_ended compensators end_pipeline_id utilisation_max route_id "
    "route_from_m route_to_m",
    "compensators": "compensator_id zone_id pipeline_id chainage_m from_m to_m reach_m movement_mm "
    "year_needed azimuth route_id route_chainage_m route_from_m route_to_m",
    "years": "year risk_max length_over_m length_very_low_m length_moderate_m length_high_m "
    "length_very_high_m length_no_data_m length_partial_data_m length_beyond_admissible_m",
    "georisk_run": "key value",
}
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")


def test_fiona_reads_every_layer_and_field(assess, grids):
    fiona = pytest.importorskip("fiona")
    output = assess().output
    assert set(fiona.listlayers(output)) == {*FIELDS, "layer_styles"}
    for name, fields in FIELDS.items():
        with fiona.open(output, layer=name) as layer:
            assert list(layer.schema["properties"]) == fields.split()
            assert len(list(layer)) == len(table(output, name)) > 0


@pytest.mark.parametrize("threshold", [50, 100])
def test_gdal_validates_the_file(assess, grids, threshold):
    python = require(system_python_has("osgeo_utils"), "GDAL's Python package (python3-gdal)")
    when = pd.to_datetime(["2019-05-01 10:00"])
    output = assess(frame(ROUTE, when=when, ok=[True], notes=[["a"]]), threshold=threshold).output
    check = [python, "-m", "osgeo_utils.samples.validate_gpkg", "--extra", "--warning-as-error"]
    done = subprocess.run([*check, output], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    with closing(sqlite3.connect(output)) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (10200,)


def test_run_is_recorded(assess, grids, route):
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        facts = record(assess(route, model="monotone", stroke=80).output)
    assert (facts["format_version"], facts["georisk_version"]) == ("3", georisk.__version__)
    assert json.loads(facts["options"])["stroke"] == 80
    assert len(json.loads(facts["model"])["rules"]) == 16
    inputs = json.loads(facts["inputs"])
    assert [item["role"] for item in inputs] == ["pipelines", "strain", "strain"]
    assert len({item["fingerprint"] for item in inputs}) == 3


def test_rerun_with_fewer_years_leaves_nothing_stale(assess, grids):
    assess()
    output = assess(years=2019, threshold=99).output
    assert set(table(output).year) == set(table(output, "years").year) == {2019}
    assert table(output, "hazard_zones").empty


def test_output_that_is_an_input_is_refused(assess, grids, route):
    with pytest.raises(georisk.OutputError, match="also an input"):
        assess(route, output=route)


def test_output_open_in_another_program_stays_whole(assess, grids):
    output = assess().output
    with closing(sqlite3.connect(output)) as viewer:
        viewer.execute("PRAGMA journal_mode = WAL")
        viewer.execute("SELECT * FROM years").fetchall()
        with pytest.raises(georisk.OutputError, match="open in another program"):
            assess(years=2019)
    assert len(table(output, "years")) == 2


def test_leftover_wal_is_not_applied_to_the_new_file(assess, grids):
    output = assess().output
    crash = (
        "import os, sqlite3, sys; d = sqlite3.connect(sys.argv[1], isolation_level=None);"
        "d.execute('PRAGMA journal_mode = WAL'); d.execute('DELETE FROM years'); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", crash, output], check=True)
    assert output.with_name("risk.gpkg-wal").stat().st_size
    assess(years=2019)
    assert [file.name for file in output.parent.glob("*risk*")] == ["risk.gpkg"]
    assert table(output, "years").year.tolist() == [2019]


def long_run(grids, route, output):
    for year in range(2021, 2060):
        write_grid(grids / f"strain_{year}.tif", uniform(1, 2, 0))
    options = ["--category", "2", "--segment-length", "0.1", "--overwrite", "-o", output]
    return [sys.executable, "-m", "georisk", "assess", route, grids, *options]


@posix
@pytest.mark.parametrize("name", ["SIGKILL", "SIGINT", "SIGTERM"])
def test_run_stopped_while_writing_leaves_the_earlier_output(assess, grids, route, name):
    output = assess().output
    before = output.read_bytes()
    with subprocess.Popen(
        long_run(grids, route, output),
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
        stderr=subprocess.PIPE,
    ) as process:
        while not list(output.parent.glob(".*.partial/result.gpkg")):
            assert process.poll() is None
            time.sleep(0.005)
        process.send_signal(getattr(signal, name))
        assert b"Traceback" not in process.communicate()[1]
    assert process.returncode != 0
    assert output.read_bytes() == before
    if name == "SIGKILL":
        assess(years=2019)
    assert not list(output.parent.glob(".*"))


@posix
@pytest.mark.parametrize("room", [20_000, 3_000_000])
def test_full_disk_leaves_the_earlier_output(assess, grids, route, room):
    import resource

    output = assess().output
    before = output.read_bytes()
    done = subprocess.run(
        long_run(grids, route, output),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, "disk is full" in done.stderr) == (2, True), done.stderr
    assert output.read_bytes() == before
    assert not list(output.parent.glob(".*"))


def test_spaces_and_polish_letters_in_paths(command, tmp_path):
    home = tmp_path / "Zakład Górniczy [1] #2" / "złoże 50%"
    write_grid(home / "odkształcenia 2019.tif", uniform(4, 0, 0))
    route = save(frame(ROUTE), home / "gazociąg.shp")
    summary = command.json("assess", route, home, "--category", 2, "-o", home / "wynik ż.gpkg")
    assert summary["risk_max"] == pytest.approx(53.9, abs=0.01)
