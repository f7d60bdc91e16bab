"""`georisk.batch`: many assessments from one job file."""

from collections import Counter
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypedDict, cast

from georisk._api.command import command
from georisk._batch.cluster import run_on_cluster
from georisk._batch.jobs import Job, read_jobs
from georisk._batch.local import run_locally
from georisk._batch.work import Outcome
from georisk._child import usable_cores
from georisk._feedback import progress, raised, repeat
from georisk._findings import OPEN, FindingRow, Verdict, finding
from georisk._language import Message, Term, spoken, words_in
from georisk._options.batch import BatchOptions
from georisk._result import Result
from georisk._text import aligned
from georisk._types import PathLike

_MOST_WORKERS = 8  # by default: each may take a gigabyte
_RUNNING = Message("Running the jobs")
_FAILED = finding(
    OPEN, "job_failed", Message("It was not assessed. Mend its error, and run again.")
)
_OF_BOUNDS = Message(
    "From a forecast map, risk and the lengths over a limit are at most those shown, and the "
    "strain margin is at least that."
)
_Length = Literal[
    "length_over_m",
    "length_beyond_admissible_m",
    "length_overstressed_m",
    "length_no_data_m",
    "length_partial_data_m",
]
_LENGTHS: dict[_Length, Message] = {
    "length_over_m": Term("batch", "over"),
    "length_beyond_admissible_m": Term("batch", "beyond admissible"),
    "length_overstressed_m": Term("batch", "overstressed"),
    "length_no_data_m": Message("no data"),
    "length_partial_data_m": Term("batch", "partial data"),
}
_STATUSES = {
    "done": Term("batch", "done"),
    "skipped": Term("batch", "skipped"),
    "failed": Term("batch", "failed"),
    "crashed": Term("batch", "crashed"),
}


class JobRow(TypedDict):
    """What became of one job. The figures and findings are those of `AssessResult`, or None."""

    name: str
    output: Path
    status: str
    error: str | None
    seconds: float
    risk_max: float | None
    length_over_m: float | None
    length_no_data_m: float | None
    zone_count: int | None
    all_clear: bool | None
    length_partial_data_m: float | None
    length_beyond_admissible_m: float | None
    utilisation_max: float | None
    length_overstressed_m: float | None
    stress_ratio_max: float | None
    stress_ratio_after: float | None
    strain_margin: float | None
    findings: list[FindingRow]
    at_most: bool | None


@dataclass(frozen=True, kw_only=True)
class BatchResult(Result):
    """What became of every job."""

    done: int
    skipped: int
    #: Jobs whose status is ``failed`` (bad input) or ``crashed`` (anything else).
    failed: int
    #: In the file's order.
    jobs: list[JobRow]

    def __str__(self) -> str:
        words, lengths = words_in(self._lang), dict(_LENGTHS)
        if all(job["length_overstressed_m"] is None for job in self.jobs):
            del lengths["length_overstressed_m"]
        if not any(job["length_partial_data_m"] for job in self.jobs):
            del lengths["length_partial_data_m"]
        rows = [
            [
                job["name"],
                words.say(_STATUSES[job["status"]]),
                "-" if job["risk_max"] is None else words.number(job["risk_max"], 1),
                *("-" if (m := job[key]) is None else words.distance(m) for key in lengths),
                "-" if job["strain_margin"] is None else words.number(job["strain_margin"], 3),
                {True: words("yes"), False: words("no"), None: "-"}[job["all_clear"]],
                job["output"].name,
            ]
            for job in self.jobs
        ]
        header = [
            Term("batch", "job"),
            Term("batch", "status"),
            Term("batch", "peak risk"),
            *lengths.values(),
            Term("batch", "strain margin"),
            Term("batch", "all clear"),
            Term("batch", "output"),
        ]
        notes = []
        if any(job["at_most"] for job in self.jobs):
            header.insert(2, Term("batch", "figures"))
            kinds = {True: words("at most"), False: words.say(Term("batch", "computed")), None: "-"}
            for row, job in zip(rows, self.jobs, strict=True):
                row.insert(2, kinds[job["at_most"]])
            notes.append(words.say(_OF_BOUNDS))
        return "\n".join(
            [
                *aligned([[*map(words.say, header)], *rows]),
                *notes,
                "",
                *self._finding_lines(),
                "",
                *(f"{job['name']}: {job['error']}" for job in self.jobs if job["error"]),
                words(
                    "{done} done, {skipped} skipped as unchanged, {failed} failed.",
                    done=self.done,
                    skipped=self.skipped,
                    failed=self.failed,
                ),
            ]
        )


@command(BatchOptions)
def batch(
    jobs: PathLike,
    *,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    lang: str = "en",
) -> BatchResult:
    """Run the assessments of a job file, on local processes or through a Dask `scheduler`.

    A job that fails does not stop the others, and does not raise: see `BatchResult.failed`. A job
    whose inputs and options are unchanged and whose output is whole is skipped, unless `overwrite`.
    """
    workers = BatchOptions.gather(locals()).workers
    listed = read_jobs(jobs)
    if scheduler:
        ending = run_on_cluster(
            listed.jobs, overwrite, scheduler, listed.part_size, Path(jobs).absolute()
        )
    else:
        count = min(workers or min(usable_cores(), _MOST_WORKERS), len(listed.jobs))
        ending = run_locally(listed.jobs, overwrite, count)
    rows, found, names = {}, {}, Counter(job.name for job in listed.jobs)
    with closing(ending):
        progress(_RUNNING, 0, 1)
        for number, outcome in ending:
            job = listed.jobs[number]
            verdict = Verdict.of(outcome.findings or [_FAILED])
            rows[number] = _row(job, outcome, verdict)
            subject = job.name if names[job.name] == 1 else f"{job.name} ({job.output})"
            found[number] = [item.about(subject) for item in verdict.findings]
            repeat(item for item in found[number] if item.is_warning)
            progress(_RUNNING, len(rows), len(listed.jobs))
    of_jobs = [item for number in sorted(found) for item in found[number]]
    statuses = Counter(row["status"] for row in rows.values())
    return BatchResult(
        done=statuses["done"],
        skipped=statuses["skipped"],
        failed=statuses["failed"] + statuses["crashed"],
        jobs=[rows[number] for number in sorted(rows)],
        findings=Verdict.of(of_jobs + raised()).rows(spoken()),
    )


def _row(job: Job, outcome: Outcome, verdict: Verdict) -> JobRow:
    row = {
        "name": job.name,
        "output": job.output,
        "status": outcome.status,
        "error": outcome.error,
        "seconds": round(outcome.seconds, 2),
        "findings": verdict.rows(spoken()),
    }
    figures = {key: outcome.summary.get(key) for key in JobRow.__annotations__}
    return cast(JobRow, figures | row)
