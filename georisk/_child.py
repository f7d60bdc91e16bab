"""Work in a second Python process.

It is a plain subprocess with pickles on its pipes, not `multiprocessing`, so that a caller's
script needs no ``__main__`` guard and results can stream back one at a time.
"""

import gc
import os
import pickle
import signal
import subprocess
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import IO, Any, Self, TypeVar

from georisk._feedback import collect_warnings, naming, naming_as, repeat
from georisk.errors import GeoriskError

T = TypeVar("T")

_START = (  # not prose
    f"import sys; sys.path[:] = sys.argv[2:]; from {__name__} import serve; serve(sys.argv[1])"
)
_GRACE_SECONDS = 5


class ChildLostError(RuntimeError):
    """The process ended without an answer."""


def usable_cores() -> int:
    """Count the cores for children: just one where there is no Python to start, as inside QGIS."""
    if not Path(sys.executable or "").stem.lower().startswith("python"):
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Child:
    """A process that imports `module` at once, and then runs one function after another."""

    def __init__(self, module: str) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, module, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        for pipe in (self._process.stdin, self._process.stdout):
            with suppress(OSError):
                assert pipe
                pipe.close()

    def stop(self) -> None:
        """End the process, letting it remove its unfinished files where the system allows."""
        self._process.terminate()
        try:
            self._process.wait(_GRACE_SECONDS)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()

    def stream(self, function: Callable[[Any], Iterator[T]], argument: Any) -> Iterator[T]:
        """Run a generator there. Its items, warnings and errors come out here."""
        assert self._process.stdin and self._process.stdout
        try:
            _send((function, argument, naming()), self._process.stdin)
            while (message := pickle.load(self._process.stdout)) is not None:
                item, warnings = message
                repeat(warnings)
                if isinstance(item, Exception):
                    raise item
                yield item
        except (EOFError, OSError, ValueError, pickle.UnpicklingError) as error:
            raise ChildLostError from error


def _send(message: object, pipe: IO[bytes]) -> None:
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


def serve(module: str) -> None:
    """Be the child, until the parent stops it or is gone."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to act on
    results = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a stray print must not land among the pickles
    import_module(module)
    with suppress(EOFError, OSError, pickle.UnpicklingError, KeyboardInterrupt):
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        while True:
            function, argument, names = pickle.load(sys.stdin.buffer)
            with collect_warnings(quietly=True) as warnings, naming_as(names):
                try:
                    for item in function(argument):
                        _send((item, warnings), results)
                except GeoriskError as error:
                    _send((error, warnings), results)
                except Exception:
                    _send((RuntimeError(traceback.format_exc()), warnings), results)
                else:
                    _send(None, results)
            del function, argument
    gc.collect()  # which removes the temporary files of parsed grids
    os._exit(0)  # there is nothing left to flush
