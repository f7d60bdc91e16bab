"""Whatever stops a run, and at whichever output, all of the old outputs stay."""

import os
import shlex
import shutil
import signal
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

import georisk
from georisk import OutputError
from georisk._assessment import flow
from georisk._io.outputs.atomic import atomic_file
from georisk._io.outputs.folders import atomic_folder
from georisk._io.outputs.run import all_or_none, undoable
from tests.conftest import ROOT

ROUTE, PANELS = "../synthetic_route.geojson", "../synthetic_panels.geojson"
#: Each command, and one file of each of its outputs.
RUNS = {
    "fit": (
        f"{PANELS} ../synthetic_levelling.csv --free a -o f.gpkg --report f.html",
        ["f.gpkg", "f.html"],
    ),
    "predict": (
        f"{PANELS} --years 2019 --cell 100 --year-ends-only -o grids --contours c.gpkg",
        ["c.gpkg", "grids/strain_2019.tif"],
    ),
    "failures": (
        f"../synthetic_failures.csv --date-column date --pipelines {ROUTE} --gpkg f.gpkg -o f.html",
        ["f.gpkg", "f.html"],
    ),
    "safety": (
        f"../safety_example.toml --pipelines {ROUTE} --gpkg s.gpkg -o s.html",
        ["s.gpkg", "s.html"],
    ),
    "report": ("../risk.gpkg -o r.html --tables t", ["r.html", "t/hazard_zones.csv"]),
    "maps": ("../risk.gpkg -o m --year-layers", ["m/risk_2019.png", "m/risk_years.gpkg"]),
    "assess": (f"{ROUTE} --panels {PANELS} --category 2 --years 2019 -o r.gpkg", ["r.gpkg"]),
    "compare": ("../risk.gpkg ../risk.gpkg -o d.gpkg", ["d.gpkg"]),
    "reliability": ("../reliability_dn1200.toml --samples 1000 -o r.html", ["r.html"]),
    "fault-tree": ("-o t.html", ["t.html"]),
}


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = shutil.copytree(ROOT / "data", tmp_path_factory.mktemp("runs") / "data")
    route, panels = (folder / Path(name).name for name in (ROUTE, PANELS))
    georisk.assess(route, panels=panels, category=2, years=2019, output=folder / "risk.gpkg")
    return folder


@pytest.fixture
def here(inputs, tmp_path, monkeypatch):
    """An empty working folder beside the inputs."""
    (folder := inputs / tmp_path.name).mkdir()
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture(autouse=True)
def ctrl_c_is_heard():
    """A shell starts a background job with that signal ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def state(folder):
    """All that is in a folder. A file that was written again has another time."""
    return {
        item: item.is_file() and (item.read_bytes(), item.stat().st_mtime_ns)
        for item in folder.rglob("*")
    }


def at_renaming(monkeypatch, file, act):
    """Call `act` before each rename from or onto a file, also in a folder behind its stand-in."""
    replace = os.replace

    def watched(source, target):
        for path in map(Path, (source, target)):
            if path.name == Path(file).name and path.parent.name not in ("new", "old"):
                return act(), replace(source, target)
        return replace(source, target)

    monkeypatch.setattr(os, "replace", watched)


def held_as_on_windows():
    raise PermissionError(13, "The process cannot access the file")


def ctrl_c():
    signal.raise_signal(signal.SIGINT)


def once(act):
    acts = iter([act])
    return lambda: next(acts, bool)()


def no_links(*_, **__):
    raise OSError(38, "not on this drive")


@pytest.mark.parametrize("name", RUNS)
def test_a_command_that_is_stopped_at_any_output_changes_none(command, here, name):
    words, files = RUNS[name]
    arguments = [name, *shlex.split(words), "--overwrite"]
    command.json(*arguments)
    before = state(here)
    for file in files:
        with pytest.MonkeyPatch.context() as patch:
            at_renaming(patch, file, held_as_on_windows)
            patch.setattr(os, "link", no_links)
            assert f"{Path(file)} is open in another program" in command.refusal(*arguments)
        assert state(here) == before, file
        if len(files) > 1:
            with pytest.MonkeyPatch.context() as patch:
                at_renaming(patch, file, once(ctrl_c))
                assert command(*arguments).exit_code
            assert state(here) == before, file
    command.json(*arguments)
    after = state(here)
    assert after.keys() == before.keys()
    assert all(after[here / file] != before[here / file] for file in files)


def test_a_fit_whose_result_is_open_in_qgis_keeps_its_report(command, here):
    arguments = ["fit", *shlex.split(RUNS["fit"][0]), "--overwrite"]
    command.json(*arguments)
    before = Path("f.html").read_bytes()
    with closing(sqlite3.connect("f.gpkg")) as database:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("SELECT * FROM panels").fetchall()
        assert "open in another program" in command.refusal(*arguments, "--b", 0.2)
    assert Path("f.html").read_bytes() == before


def test_the_demo_takes_back_its_earlier_steps(tmp_path, monkeypatch):
    monkeypatch.setattr("georisk._api.demo._YEARS", "2019")
    first = georisk.demo(tmp_path)
    (tmp_path / "synthetic_pipe.toml").write_text("edited")
    (tmp_path / "town_pipes.toml").unlink()
    before = state(tmp_path)
    with pytest.MonkeyPatch.context() as patch:
        at_renaming(patch, "risk_maps.pdf", held_as_on_windows)
        with pytest.raises(OutputError, match="open in another program"):
            georisk.demo(tmp_path, overwrite=True)
    assert state(tmp_path) == before
    # The old files that are kept meanwhile are not taken for inputs.
    assert georisk.demo(tmp_path, overwrite=True).to_dict() == first.to_dict()
    assert not list(tmp_path.rglob(".*"))


def test_a_cancelled_batch_keeps_the_jobs_that_it_has_finished(inputs, monkeypatch):
    run, count = flow.run, iter(range(9))
    monkeypatch.setattr(flow, "run", lambda *job: ctrl_c() if next(count) == 2 else run(*job))
    with pytest.raises(KeyboardInterrupt):
        georisk.batch(inputs / "batch_example.toml", workers=1)
    assert [file.suffix for file in (inputs / "results").iterdir()] == [".gpkg"] * 2


def write(path, text="new"):
    with atomic_file(path) as draft:
        draft.write_text(text)


def test_nothing_appears_before_the_run_has_ended(tmp_path):
    with pytest.raises(georisk.InputError), all_or_none():
        write(tmp_path / "a")
        assert not (tmp_path / "a").exists()
        raise georisk.InputError("refused late")
    assert not list(tmp_path.iterdir())


def test_new_files_and_folders_are_taken_back_too(tmp_path, monkeypatch):
    at_renaming(monkeypatch, "last", held_as_on_windows)
    with pytest.raises(OutputError), all_or_none():
        write(tmp_path / "first")
        with atomic_folder(tmp_path / "grids", bool, overwrite=False) as drafts:
            (drafts / "1.tif").touch()
        write(tmp_path / "last")
    assert not list(tmp_path.iterdir())


def test_a_second_ctrl_c_does_not_stop_the_way_back(tmp_path, monkeypatch):
    for name in "ab":
        write(tmp_path / name, "old")
    before, handler = state(tmp_path), signal.getsignal(signal.SIGINT)
    with pytest.raises(KeyboardInterrupt), undoable():
        for name in "ab":
            write(tmp_path / name)
        at_renaming(monkeypatch, "b", ctrl_c)
        ctrl_c()
    assert state(tmp_path) == before
    assert signal.getsignal(signal.SIGINT) is handler


def test_an_output_that_cannot_be_taken_back_is_named(tmp_path, monkeypatch):
    for name in "ab":
        write(tmp_path / name, "old")
    with pytest.raises(OutputError, match=r"^Refused\. .* taken back: \S+b\. "), undoable():
        for name in "ab":
            write(tmp_path / name)
        at_renaming(monkeypatch, "b", held_as_on_windows)
        raise georisk.InputError("Refused.")
    assert [(tmp_path / name).read_text() for name in "ab"] == ["old", "new"]


def test_runs_in_other_threads_stand_alone(tmp_path):
    def other_run():
        with all_or_none():
            write(tmp_path / "b")
            write(tmp_path / "c")

    with pytest.raises(KeyboardInterrupt), undoable(), all_or_none(), ThreadPoolExecutor() as pool:
        write(tmp_path / "a")
        pool.submit(other_run).result()
        ctrl_c()
    assert sorted(file.name for file in tmp_path.iterdir()) == ["b", "c"]
