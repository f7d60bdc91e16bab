"""Files and folders stay whole through kills, rival runs and failed writes."""

import itertools
import os
import sqlite3
import stat
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Barrier

import pytest

from georisk import InputError, OutputError
from georisk._io.outputs import stand_in
from georisk._io.outputs.atomic import atomic_file, check_output
from georisk._io.outputs.folders import atomic_folder, mend_folders
from georisk._io.outputs.scratch import scratch_folder

posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and POSIX permissions")
OLD = {"1.out": "old", "2.out": "old", "3.out": "old"}
NEW = {"2.out": "new", "3.out": "new", "4.out": "new"}
THEIRS = {"notes.txt": "mine", "survey/2019.txt": "mine too"}


def fill(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


def content(folder):
    found = {file.relative_to(folder).as_posix(): file for file in folder.rglob("*")}
    return {n: file.read_text() for n, file in found.items() if file.is_file() and n[0] != "."}


def write(folder, files=NEW, overwrite=True, meanwhile=lambda: None):
    with atomic_folder(folder, lambda file: file.suffix == ".out", overwrite=overwrite) as drafts:
        fill(drafts, files)
        meanwhile()


def refuse(*_):
    raise OSError(38, "not on this drive")


@pytest.fixture(params=["stand-in", "journal"])
def way(request, monkeypatch, tmp_path_factory):
    if request.param == "journal":
        monkeypatch.setattr(stand_in, "exchange", refuse)
    else:
        try:
            stand_in.exchange(tmp_path_factory.mktemp("a"), tmp_path_factory.mktemp("b"))
        except OSError:
            pytest.skip("this system cannot exchange two folders")
    return request.param


def killed_at(step, folder):
    """Write in a process that dies before its `step`-th change to the disk; say if it did."""
    if child := os.fork():
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert code in (0, 9)
        return code == 9
    count = itertools.count()

    def mortal(call):
        return lambda *a, **k: os._exit(9) if next(count) == step else call(*a, **k)

    for name in ("rename", "replace", "link", "unlink", "mkdir", "rmdir"):
        setattr(os, name, mortal(getattr(os, name)))
    stand_in.exchange = mortal(stand_in.exchange)
    try:
        write(folder)
        os._exit(0)
    finally:
        os._exit(1)


@posix
@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("before", [{}, OLD | THEIRS], ids=["new", "existing"])
def test_folder_is_whole_after_a_kill_at_any_step(tmp_path, way, before):
    after = NEW | (THEIRS if before else {})
    for step in itertools.count():
        folder = fill(tmp_path / str(step) / "out", before)
        if not killed_at(step, folder):
            break
        if way == "journal":
            mend_folders([(folder, folder.parent, folder.parent / "o*/*.out")[step % 3]])
        assert content(folder) in (before, after), step
        write(folder)
        assert content(folder) == after
        assert not list(folder.parent.rglob(".*")), step
    assert step > 5
    assert content(folder) == after


@posix
@pytest.mark.filterwarnings("ignore:.*fork")
def test_files_picked_from_a_half_filled_folder_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(stand_in, "exchange", refuse)
    for step in itertools.count():
        folder = fill(tmp_path / str(step), OLD)
        assert killed_at(step, folder)
        if len(picked := list(folder.glob("*.out"))) == 1:
            break
    with pytest.raises(InputError, match="choose the files once more"):
        mend_folders(picked)
    assert content(folder) == OLD


def test_folder_keeps_its_identity_and_other_files(tmp_path, way, monkeypatch):
    folder = fill(tmp_path / "out", OLD | THEIRS | {"2.out.aux.xml": "stale"})
    identity = folder.stat()
    monkeypatch.chdir(folder)
    write(Path(), meanwhile=lambda: fill(folder, {"late.txt": "saved meanwhile"}))
    assert content(Path()) == NEW | THEIRS | {"late.txt": "saved meanwhile"}
    assert os.path.samestat(folder.stat(), identity)


@pytest.mark.parametrize("held", ["3.out", "4.out"])
def test_file_that_cannot_be_moved_leaves_all_the_old_ones(tmp_path, way, monkeypatch, held):
    folder, replace = fill(tmp_path / "out", OLD | THEIRS), os.replace

    def unless_held(source, target):
        if Path(source).name == held and Path(source).exists():
            raise PermissionError(13, "in use")
        replace(source, target)

    monkeypatch.setattr(os, "replace", unless_held)
    with pytest.raises(OutputError):
        write(folder)
    assert content(folder) == OLD | THEIRS


def race(run):
    """Let two runs pass their checks, and then both finish; return the winner's name."""
    barrier = Barrier(2, timeout=30)
    with ThreadPoolExecutor(2) as pool:
        runs = {name: pool.submit(run, name, barrier.wait) for name in "ab"}
    (refusal,) = filter(None, (run.exception() for run in runs.values()))
    assert isinstance(refusal, OutputError) and "already" in str(refusal)
    return next(name for name, run in runs.items() if not run.exception())


@pytest.mark.parametrize("before", [{}, THEIRS], ids=["new", "existing"])
def test_one_of_two_runs_onto_a_folder_is_refused(tmp_path, way, before):
    for attempt in range(10):
        folder = fill(tmp_path / str(attempt), before)
        winner = race(lambda name, wait, to=folder: write(to, {f"{name}.out": name}, False, wait))
        assert content(folder) == before | {f"{winner}.out": winner}


@pytest.mark.parametrize("links", [True, False])
def test_one_of_two_runs_onto_a_file_is_refused(tmp_path, monkeypatch, links):
    def run(name, wait):
        path = check_output(tmp_path / "r.html", overwrite=False)
        with atomic_file(path) as draft:
            draft.write_text(name)
            wait()

    if not links:
        monkeypatch.setattr(os, "link", refuse)
    for _ in range(10):
        winner = race(run)
        assert [file.read_text() for file in tmp_path.iterdir()] == [winner]
        (tmp_path / "r.html").unlink()


@posix
def test_scratch_and_new_folders_have_the_usual_permissions(tmp_path):
    (tmp_path / "usual").mkdir()
    usual = stat.S_IMODE((tmp_path / "usual").stat().st_mode)
    with atomic_file(tmp_path / ("long" * 60)) as draft:
        draft.touch()
        assert stat.S_IMODE(draft.parent.stat().st_mode) == usual
    write(tmp_path / "out")
    assert stat.S_IMODE((tmp_path / "out").stat().st_mode) == usual


def test_unwritable_folder_is_tried_once(tmp_path, monkeypatch):
    tried = []

    def mkdir(path, *_):
        if Path(path) != tmp_path:
            tried.append(path)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(os, "mkdir", mkdir)
    with pytest.raises(OutputError, match="Permission denied"), atomic_file(tmp_path / "r.html"):
        pass
    assert len(tried) == 1


@pytest.mark.parametrize("error", [OSError("Write failed"), sqlite3.OperationalError("locked")])
def test_failed_write_is_an_output_error(tmp_path, error):
    with pytest.raises(OutputError, match=str(error)), atomic_file(tmp_path / "r.gpkg"):
        raise error
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="an open lock cannot be replaced there")
def test_a_scratch_folder_that_its_maker_has_just_locked_is_not_removed(tmp_path, monkeypatch):
    fresh = tmp_path / ".risk.gpkg.0123abcd.partial"
    fresh.mkdir()

    def maker_locks_it_meanwhile(folder, ignore_errors):
        (folder / ".lock").unlink()
        (folder / ".lock").write_text("the maker's")

    monkeypatch.setattr("shutil.rmtree", maker_locks_it_meanwhile)
    with scratch_folder(tmp_path / "risk.gpkg"):
        assert (fresh / ".lock").read_text() == "the maker's"
