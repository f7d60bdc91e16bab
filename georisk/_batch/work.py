"""Doing one job, wherever that is: skip it if nothing changed, and never raise."""

import hashlib
import json
import sqlite3
import time
import traceback
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from georisk._assessment import flow
from georisk._assessment.scoring import Runner, Task, YearScores, score_years
from georisk._assessment.study import input_files
from georisk._batch.jobs import Job
from georisk._feedback import (
    cause,
    collect_warnings,
    naming_as,
    option,
    progress_to,
    raised,
    repeat,
)
from georisk._findings import Finding
from georisk._io.fingerprints import fingerprint
from georisk._language import Message, spoken, verbatim
from georisk._options.assess import AssessOptions
from georisk._options.declaration import is_default
from georisk._results.stored import FORMAT_VERSION, open_result
from georisk._strain.grids.catalogue.building import Catalogue, build_catalogue
from georisk._version import __version__
from georisk.errors import GeoriskError, InputError, OutputError


@dataclass(frozen=True)
class Outcome:
    """What became of a job: ``done``, ``skipped``, ``failed`` (bad input) or ``crashed``."""

    status: str
    summary: dict[str, Any] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    problem: Message | None = None
    seconds: float = 0.0

    @property
    def error(self) -> str | None:
        """The problem in the reader's language, which a worker does not know."""
        return spoken().say(self.problem) if self.problem else None


@dataclass(frozen=True)
class Survey:
    """What a job would be made from: a digest of it all, and the strain files' catalogue."""

    stamp: str
    catalogue: Catalogue | None
    warnings: list[Finding]

    def find_grids(self) -> Catalogue:
        """Stand in for building the catalogue, with the warnings that building it gave."""
        assert self.catalogue
        repeat(self.warnings)
        return self.catalogue


class _TooLargeError(Exception):
    """The job should be shared out, not done by one worker."""

    survey: Survey


def do_job(
    job: Job, force: bool, runner: Runner = score_years, survey: Survey | None = None
) -> Outcome:
    """Assess, unless the output is whole and was made from the same inputs and options."""
    began = time.monotonic()
    try:
        with collect_warnings(quietly=True), progress_to(None), naming_as(job.naming):
            repeat(job.warnings)
            # A new output is not taken from another run that makes it at the same time.
            may_replace = force or job.output.exists()
            options = AssessOptions.gather(job.keywords | {"overwrite": may_replace})
            survey = survey or _survey(options)
            status = "skipped"
            if force or not _is_current(job.output, survey.stamp):
                flow.run(options, runner, survey.stamp, survey.find_grids)
                status = "done"
        stored = open_result(job.output)
        seconds = time.monotonic() - began
        return Outcome(status, stored.fact("summary"), stored.findings or [], None, seconds)
    except _TooLargeError as error:
        assert survey
        error.survey = survey
        raise
    except GeoriskError as error:
        return Outcome("failed", problem=cause(error))
    except Exception:
        return Outcome("crashed", problem=verbatim(traceback.format_exc()))


def do_in_child(order: tuple[Job, bool]) -> Iterator[Outcome]:
    """`do_job` for a `Child`."""
    yield do_job(*order)


def do_if_small(job: Job, force: bool, part_size: int) -> Outcome | Survey:
    """`do_job` for a cluster's worker. A job large enough to share out is only surveyed."""

    def runner(task: Task) -> Iterator[YearScores]:
        if len(task.points) * len(task.years) > part_size:
            raise _TooLargeError
        return score_years(task)

    try:
        return do_job(job, force, runner)
    except _TooLargeError as error:
        return error.survey


def _survey(options: AssessOptions) -> Survey:
    ground = options.ground
    with collect_warnings(quietly=True) as warnings:
        has_grids = not ground.panels and not ground.map.forecast
        catalogue = build_catalogue(ground.strain, ground.grids) if has_grids else None
    files = []
    for file in input_files(options, catalogue.files if catalogue else []):
        with suppress(OSError):  # its reader will say what is wrong
            digest = fingerprint(file)
            # A digest of only pieces could miss a change, so the file's time counts too.
            files.append((str(file), digest, "sampled" in digest and file.stat().st_mtime_ns))
    # The warnings name the files that were passed over, and the job's own are part of its verdict.
    doubts = [*map(str, raised() + warnings)]
    left_out = [name for name, value in options.values().items() if is_default(value)]
    facts = [__version__, FORMAT_VERSION, options.record(), left_out, files, doubts]
    described = json.dumps(facts, sort_keys=True, default=str)
    return Survey(hashlib.sha256(described.encode()).hexdigest(), catalogue, warnings)


def _is_current(output: Path, stamp: str) -> bool:
    """Say whether the output can stay. A sound file that no batch wrote is never replaced."""
    if not output.is_file():
        return False
    try:
        with closing(sqlite3.connect(output)) as database:
            if database.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
                return False
            tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
            ours = (
                "georisk_run" in tables
                and database.execute("SELECT 1 FROM georisk_run WHERE key = 'batch'").fetchone()
            )
    except sqlite3.DatabaseError:
        return False
    if tables and not ours:
        raise OutputError(
            Message(
                "The output {file} already exists, and no batch wrote it. Choose another name, or "
                "move it away: {overwrite} would replace every job's output.",
                file=output,
                overwrite=option("overwrite", True),
            )
        )
    try:
        stored = open_result(output)
        # Reading damaged findings raises, so such an output is made again.
        return stored.record["batch"] == stamp and stored.has_all_rows() and bool(stored.findings)
    except InputError:
        return False
