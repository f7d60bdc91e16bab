"""A real scheduler and two real workers, on loopback."""

import json
import sqlite3
import subprocess
import sys
import time
from contextlib import ExitStack, closing

import numpy as np
import pytest

import georisk
from georisk._batch import work
from tests.helpers import frame, line, record, save, table, write_grid

distributed = pytest.importorskip("distributed")

JOBS = """
part_size = 1500
[defaults]
strain = "strain"
resistance_field = "points"
segment_length = 5
[[jobs]]
pipelines = ["network.gpkg", "small.gpkg", "missing.gpkg"]
output = "WHERE/{pipelines}.gpkg"
"""
LAYERS = ("risk_by_year", "segments", "hazard_zones", "compensators", "years", "layer_styles")


def wait_until(test):
    deadline = time.monotonic() + 90
    while not test():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture
def cluster(tmp_path):
    contact = tmp_path / "scheduler.json"
    common = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        contact,
    ]
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *common]
            process = stack.enter_context(
                subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)
            )
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", "0")
        workers = {
            name: start("worker", "--no-nanny", "--nthreads", "1", "--name", name) for name in "ab"
        }
        wait_until(lambda: contact.exists() and contact.read_text().endswith("}"))
        client = stack.enter_context(distributed.Client(json.loads(contact.read_text())["address"]))
        client.wait_for_workers(2, timeout=90)
        yield client, workers


def content(path, layer):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(f"SELECT * FROM {layer}").fetchall()


def test_large_job_is_shared_out_and_survives_a_killed_worker(cluster, folder, tmp_path):
    client, workers = cluster
    random = np.random.default_rng(0)
    for year in range(2015, 2025):
        bands = random.normal(0, 1.2, (3, 30, 40))
        bands[:, 10:13, 10:13] = np.nan
        write_grid(folder / f"s_{year}.tif", bands)
    lines = [line(*random.uniform(-20, 350, (3, 2))) for _ in range(80)]
    # One route, stored as pieces that lie in different parts and run either way.
    lines[::8] = [
        line(*[(x, 200), (x + 30, 200)][:: random.choice([1, -1])])
        for x in random.permutation(10) * 30 + 20
    ]
    save(frame(*lines, points=random.uniform(20, 80, 80)), tmp_path / "network.gpkg")
    save(frame(line((50, 50), (90, 50)), points=[50]), tmp_path / "small.gpkg")
    for where in ("local", "dask"):
        (tmp_path / f"{where}.toml").write_text(JOBS.replace("WHERE", where))
    georisk.batch(tmp_path / "local.toml", workers=1)

    command = [sys.executable, "-m", "georisk", "batch", tmp_path / "dask.toml", "--json"]
    with subprocess.Popen(
        [*command, "--scheduler", client.scheduler.address], stdout=subprocess.PIPE
    ) as run:
        victim = next(
            a for a, about in client.scheduler_info()["workers"].items() if about["name"] == "a"
        )
        wait_until(lambda: any("score_part" in key for key in client.processing()[victim]))
        workers["a"].kill()
        assert not (tmp_path / "dask/network.gpkg").exists()
        summary = json.loads(run.communicate(timeout=120)[0])
    assert [job["status"] for job in summary["jobs"]] == ["done", "done", "failed"]
    for name in ("network.gpkg", "small.gpkg"):
        for layer in LAYERS:
            assert content(tmp_path / "dask" / name, layer) == content(
                tmp_path / "local" / name, layer
            )
        assert record(tmp_path / "dask" / name) == record(tmp_path / "local" / name)
    segments = table(tmp_path / "dask/network.gpkg", "segments")
    assert segments.groupby("route_id").pipeline_id.nunique().max() == 10
    assert georisk.batch(tmp_path / "dask.toml", scheduler=client.scheduler.address).skipped == 2


def test_job_run_again_after_its_worker_is_lost_counts_as_done(grids, tmp_path, monkeypatch):
    def twice(*arguments, once=work.do_if_small, **keywords):
        once(*arguments, **keywords)  # whose answer never arrives
        return once(*arguments, **keywords)

    monkeypatch.setattr(work, "do_if_small", twice)
    save(frame(line((50, 50), (90, 50)), points=[50]), tmp_path / "small.gpkg")
    jobs = tmp_path / "jobs.toml"
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    with distributed.LocalCluster(n_workers=1, processes=False, **local) as workers:
        for length, status in (("5", "done"), ("5", "skipped"), ("4", "done")):
            jobs.write_text(JOBS.replace("length = 5", f"length = {length}"))
            assert (
                georisk.batch(jobs, scheduler=workers.scheduler_address).jobs[1]["status"] == status
            )
