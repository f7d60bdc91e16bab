"""The options of ``batch``."""

from dataclasses import dataclass

from georisk._feedback import option
from georisk._language import Message
from georisk._options.declaration import REQUIRED, Command, declare
from georisk._types import PathLike
from georisk.errors import InputError


@dataclass(frozen=True, kw_only=True)
class BatchOptions(Command):
    """Run the assessments in JOBS, a TOML file. georisk demo writes an example.

    A failed job does not stop the others. A rerun skips jobs whose inputs and options are
    unchanged. The exit code is 2 if a job had bad input, and 1 if one failed otherwise.
    """

    jobs: PathLike = declare(
        REQUIRED, "Job file", "The jobs.", kind="file", suffixes=(".toml",), positional=True
    )
    workers: int | None = declare(
        None, "Workers", "Jobs at a time on this machine. Default: one a core, up to 8.", low=1
    )
    scheduler: str | None = declare(
        None, "Scheduler", "Run on this Dask scheduler instead, such as tcp://127.0.0.1:8786."
    )
    overwrite: bool = declare(
        False, "Redo every job", "Redo every job, and replace outputs that no batch wrote."
    )

    def check(self) -> None:
        if self.workers and self.scheduler:
            raise InputError(
                Message(
                    "{workers} counts local processes, so it cannot go with {scheduler}.",
                    workers=option("workers"),
                    scheduler=option("scheduler"),
                )
            )
