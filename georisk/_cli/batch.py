"""``georisk batch``."""

from typing import Any

import click

import georisk
from georisk._cli.common import PATH, json_flag, run
from georisk._cli.flags import Sectioned, switch, text


@click.command("batch", cls=Sectioned, short_help="Run many assessments from a job file.")
@click.argument("jobs", type=PATH)
@text("workers", "COUNT", "Jobs at a time on this machine. Default: one a core, up to 8.", type=int)
@text("scheduler", "ADDRESS", "Run on this Dask scheduler instead, such as tcp://127.0.0.1:8786.")
@switch("overwrite", "Redo every job, and replace outputs that no batch wrote.")
@json_flag
def command(**arguments: Any) -> None:
    """Run the assessments in JOBS, a TOML file. georisk demo writes an example.

    A failed job does not stop the others. A rerun skips jobs whose inputs and options are
    unchanged. The exit code is 2 if a job had bad input, and 1 if one failed otherwise.
    """
    statuses = {job["status"] for job in run(georisk.batch, arguments).jobs}
    raise SystemExit(1 if "crashed" in statuses else 2 if "failed" in statuses else 0)
