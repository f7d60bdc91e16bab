"""Jobs on Dask distributed, which schedules them and redoes the work of a lost worker.

A worker does a small job whole. A large one is prepared and written here, and the workers score
it in parts. A part only scores its segments, each on its own. Routes, zones and compensators are
worked out here from all segments together, so no part's end can cut a route.
"""

import pickle
import tempfile
from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from georisk._assessment.scoring import Task, YearScores, score_years
from georisk._batch import work
from georisk._batch.jobs import Job
from georisk._batch.work import Outcome
from georisk._feedback import Naming, cause, collect_warnings, naming, naming_as, option, repeat
from georisk._findings import Finding
from georisk._language import Message, verbatim
from georisk._resources import import_extra
from georisk._version import __version__
from georisk.errors import InputError

_WAIT_SECONDS = 30


def run_on_cluster(
    jobs: Sequence[Job], force: bool, address: str, part_size: int, job_file: Path
) -> Generator[tuple[int, Outcome], None, None]:
    """Yield each job's number and outcome as it ends."""
    distributed = import_extra("distributed", "distributed", option("scheduler"))
    try:
        distributed.comm.get_address_host_port(address)  # a client hangs on a malformed address
        client = distributed.Client(address, timeout=_WAIT_SECONDS / 3, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            Message(
                "No Dask scheduler answers at {address} ({error}). Start one on a trusted network, "
                "or leave out {scheduler}.",
                address=address,
                error=cause(error),
                scheduler=option("scheduler"),
            )
        ) from error
    with client:
        _check_workers(client, address, job_file)
        before = [_version_of(job.output) for job in jobs]
        small = partial(work.do_if_small, force=force, part_size=part_size)
        numbers = {client.submit(small, job, pure=False): n for n, job in enumerate(jobs)}
        for future in distributed.as_completed(numbers, loop=client.loop):
            try:
                outcome = future.result()
            except Exception as error:  # such as a job that has killed several workers
                outcome = Outcome("crashed", problem=verbatim(f"{type(error).__name__}: {error}"))
            number = numbers[future]
            if isinstance(outcome, work.Survey):
                shared_out = partial(_score_in_parts, client, part_size)
                outcome = work.do_job(jobs[number], force, shared_out, outcome)
            yield number, _credited(outcome, jobs[number].output, before[number])


def _version_of(output: Path) -> tuple[int, int] | None:
    try:
        status = output.stat()
    except OSError:
        return None
    return status.st_ino, status.st_mtime_ns


def _credited(outcome: Outcome, output: Path, before: tuple[int, int] | None) -> Outcome:
    """A job that Dask runs again, having lost its worker, finds its own output and skips."""
    if outcome.status == "skipped" and (before is None or before != _version_of(output)):
        return replace(outcome, status="done")
    return outcome


def _probe(job_file: Path) -> tuple[str, bool]:
    return __version__, job_file.is_file()


def _check_workers(client: Any, address: str, job_file: Path) -> None:
    try:
        client.wait_for_workers(1, timeout=_WAIT_SECONDS)
    except TimeoutError as error:
        raise InputError(
            Message(
                "The scheduler has no workers. Start one with: dask worker {address}",
                address=address,
            )
        ) from error
    try:
        answers = client.run(_probe, job_file)
    except Exception as error:
        raise InputError(
            Message(
                "A worker cannot run georisk ({error}). Install it on every worker.",
                error=cause(error),
            )
        ) from error
    for worker, (version, sees_file) in answers.items():
        if version != __version__:
            raise InputError(
                Message(
                    "The worker {worker} has georisk {version}. Install {ours} there.",
                    worker=worker,
                    version=version,
                    ours=__version__,
                )
            )
        if not sees_file:
            raise InputError(
                Message(
                    "The worker {worker} does not see {file}. Share the job's folders with every "
                    "worker, under the same paths.",
                    worker=worker,
                    file=job_file,
                )
            )


def _score_part(pickled: bytes, names: Naming) -> tuple[bytes, list[Finding]]:
    """Score a part, as one pickle for each year so that they can be read back one by one."""
    with collect_warnings(quietly=True) as warnings, naming_as(names):
        return b"".join(map(pickle.dumps, score_years(pickle.loads(pickled)))), warnings


def _score_in_parts(client: Any, part_size: int, task: Task) -> Iterator[YearScores]:
    count = len(task.points)
    parts = min(-(-count * len(task.years) // part_size), count)
    edges = np.linspace(0, count, parts + 1).astype(int).tolist()
    waiting = [slice(*ends) for ends in pairwise(edges)][::-1]
    running: list[Any] = []
    # Parts arrive with all their years, and are written year by year, so they wait on disk.
    with tempfile.TemporaryFile() as spool:
        offsets = []
        while waiting or running:
            while waiting and len(running) < 2 * max(sum(client.nthreads().values()), 1):
                part = pickle.dumps(task.of_segments(waiting.pop()))
                running.append(client.submit(_score_part, part, naming(), pure=False))
            data, warnings = running.pop(0).result()
            repeat(warnings)
            offsets.append(spool.tell())
            spool.write(data)
        for year in task.years:
            pieces = []
            for number, offset in enumerate(offsets):
                spool.seek(offset)
                pieces.append(pickle.load(spool).columns)
                offsets[number] = spool.tell()
            yield YearScores(
                year, {name: np.concatenate([p[name] for p in pieces]) for name in pieces[0]}
            )
