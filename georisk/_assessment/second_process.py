"""Scoring in a second process while this one writes.

A thread would gain nothing: pyogrio holds the interpreter lock while GDAL writes. The child is a
plain subprocess, so a caller's script needs no ``__main__`` guard on Windows.
"""

import os
import pickle
import signal
import subprocess
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, TYPE_CHECKING

from georisk._feedback import LOGGER, collect_warnings, warn
from georisk.errors import GeoriskError

if TYPE_CHECKING:
    from georisk._assessment.scoring import Runner, Task, YearScores

_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


def is_possible() -> bool:
    """Say whether there is a second core, and a Python to start: not so inside QGIS."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return (cores or 1) > 1 and Path(sys.executable or "").stem.lower().startswith("python")


@contextmanager
def second_process() -> Iterator["Runner"]:
    """Start the child, so that it loads its libraries meanwhile, and yield a way to use it once."""
    child = subprocess.Popen(
        [sys.executable, "-P", "-c", _START, *sys.path],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    tasks, results = child.stdin, child.stdout
    assert tasks and results

    def run(task: "Task") -> Iterator["YearScores"]:
        try:
            _send(task, tasks)
            for _ in task.years:
                outcome, warnings = pickle.load(results)
                for message in warnings:
                    warn(message)
                if isinstance(outcome, Exception):
                    raise outcome
                yield outcome
        except (EOFError, BrokenPipeError, pickle.UnpicklingError) as error:
            raise RuntimeError("The scoring process ended early; it may lack memory.") from error

    try:
        yield run
    finally:
        child.kill()
        with suppress(OSError):
            tasks.close()
        results.close()
        child.wait()


def _send(message: object, pipe: IO[bytes]) -> None:
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


def serve() -> None:
    """Be the child: read one task and send back its years, or what went wrong."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to act on
    results = os.fdopen(os.dup(1), "wb")
    sys.stdout = sys.stderr
    LOGGER.disabled = True
    import georisk._strain.grids.source  # noqa: F401
    from georisk._assessment.scoring import score_years

    with suppress(EOFError, OSError, pickle.UnpicklingError), collect_warnings() as warnings:
        task = pickle.load(sys.stdin.buffer)
        try:
            for scores in score_years(task):
                _send((scores, warnings), results)
        except GeoriskError as error:
            _send((error, warnings), results)
        except Exception:
            _send((RuntimeError(traceback.format_exc()), warnings), results)
    os._exit(0)  # there is nothing left to flush, and the parent may be gone
