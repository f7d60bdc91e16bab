"""Child processes that inherit nothing of QGIS's own Python, GDAL and PROJ."""

from __future__ import annotations

import os
import queue
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from qgis.core import QgsApplication

_DROPPED = re.compile(
    r"PYTHON.*|PROJ_(LIB|DATA|AUX_DB)|GDAL_(DATA|DRIVER_PATH|PAM_PROXY_DIR)|GEOTIFF_CSV"
    r"|LD_(LIBRARY_PATH|PRELOAD)|DYLD_.*|QT_.*|MPLBACKEND|__PYVENV_LAUNCHER__"
)
_SYSTEM_PREFIXES = (Path("/"), Path("/usr"), Path("/usr/local"))
_GRACE_SECONDS = 10


def clean_environment() -> dict[str, str]:
    """Return this process's environment without what QGIS put into it."""
    kept = {
        name: value for name, value in os.environ.items() if not _DROPPED.fullmatch(name.upper())
    }
    prefix = Path(QgsApplication.prefixPath())
    roots = [prefix, *(parent for parent in prefix.parents if parent.suffix == ".app")]
    if osgeo4w := os.environ.get("OSGEO4W_ROOT"):
        roots.append(Path(osgeo4w))
    own = [root.resolve() for root in roots if root not in _SYSTEM_PREFIXES and root.parts]

    def is_foreign(entry: str) -> bool:
        folder = Path(entry).resolve()  # this also expands Windows' short names
        return bool(entry) and not any(folder.is_relative_to(root) for root in own)

    kept["PATH"] = os.pathsep.join(filter(is_foreign, kept.get("PATH", "").split(os.pathsep)))
    return kept


def run(
    arguments: Sequence[str | Path],
    on_line: Callable[[str], None],
    is_cancelled: Callable[[], bool],
    *,
    engine: bool = False,
    variables: Mapping[str, str] | None = None,
    libraries: Path | None = None,
) -> tuple[int, str]:
    """Run a program, passing on its lines as they come. Returns its exit code and its answer.

    The `engine` answers on stdout and talks on stderr, and is cancelled by the end of its input,
    which lets it remove its unfinished files. Other programs only talk, and are killed.
    `variables` join the environment. On Windows, the folder `libraries` joins its PATH.
    """
    environment = {**clean_environment(), "GEORISK_PARENT": "1", **(variables or {})}
    if sys.platform == "win32":
        # A Python that needs the C runtime finds it in the engine's Scripts: see install.py.
        folder = libraries or Path(arguments[0]).parent
        environment["PATH"] = f"{folder}{os.pathsep}{environment['PATH']}"
    with tempfile.TemporaryFile() as answer:
        child = subprocess.Popen(
            [str(argument) for argument in arguments],
            stdin=subprocess.PIPE if engine else subprocess.DEVNULL,
            stdout=answer if engine else subprocess.PIPE,
            stderr=subprocess.PIPE if engine else subprocess.STDOUT,
            env=environment,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            start_new_session=True,
        )
        lines: queue.Queue[bytes | None] = queue.Queue()

        def listen() -> None:
            for line in child.stderr or child.stdout or ():
                lines.put(line)
            lines.put(None)

        threading.Thread(target=listen, daemon=True).start()
        with child:
            try:
                _follow(lines, on_line, is_cancelled)
            except BaseException:
                _stop(child)
                raise
            if is_cancelled():
                _stop(child)
            code = child.wait()
        answer.seek(0)
        return code, answer.read().decode("utf-8", "replace")


def _follow(
    lines: queue.Queue[bytes | None],
    on_line: Callable[[str], None],
    is_cancelled: Callable[[], bool],
) -> None:
    while not is_cancelled():
        try:
            line = lines.get(timeout=0.1)
        except queue.Empty:
            continue
        if line is None:
            return
        on_line(line.decode("utf-8", "replace").rstrip())


def _stop(child: subprocess.Popen[bytes]) -> None:
    if child.stdin:
        child.stdin.close()
        deadline = time.monotonic() + _GRACE_SECONDS
        while child.poll() is None and time.monotonic() < deadline:
            time.sleep(0.05)
    if child.poll() is not None:
        return
    if sys.platform == "win32":
        # /T, because a virtual environment's python.exe is only a launcher for the real one.
        command = ["taskkill", "/F", "/T", "/PID", str(child.pid)]
        with suppress(OSError):
            subprocess.run(command, capture_output=True, creationflags=subprocess.CREATE_NO_WINDOW)
        child.kill()  # where taskkill is missing or forbidden
    else:
        os.killpg(child.pid, signal.SIGKILL)
