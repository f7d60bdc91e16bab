"""Timing whole processes side by side. Memory is read from /proc, so it needs Linux."""

import statistics
import subprocess
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

Command = Sequence[object]


@dataclass(frozen=True)
class Cost:
    """Median wall time, and the peaks of a process and its children added up."""

    seconds: float
    mib: float


def _note_peaks(pid: str, peaks: dict[str, float]) -> None:
    with suppress(OSError, IndexError):
        status = Path(f"/proc/{pid}/status").read_text()
        peaks[pid] = int(status.split("VmHWM:")[1].split()[0]) / 1024
        for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
            _note_peaks(child, peaks)


def _once(command: Command) -> Cost:
    peaks: dict[str, float] = {}
    began = time.perf_counter()
    words = [str(word) for word in command]
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        while True:
            try:
                errors = process.communicate(timeout=0.05)[1]
                break
            except subprocess.TimeoutExpired:
                _note_peaks(str(process.pid), peaks)
    if process.returncode:
        raise RuntimeError(f"{words} failed: {errors.decode()}")
    return Cost(time.perf_counter() - began, sum(peaks.values()))


def side_by_side(
    *commands: Command, rounds: int, before: Callable[[], object] = lambda: None
) -> list[Cost]:
    """Run the commands in turn, round after round, so that they share the machine's moods."""
    runs: list[list[Cost]] = [[] for _ in commands]
    for _ in range(rounds):
        for costs, command in zip(runs, commands, strict=True):
            before()
            costs.append(_once(command))
    return [
        Cost(statistics.median(c.seconds for c in costs), max(c.mib for c in costs))
        for costs in runs
    ]


def best_time(function: Callable[[], object], rounds: int = 5) -> float:
    """Time a call in this process."""
    times = []
    for _ in range(rounds):
        began = time.perf_counter()
        function()
        times.append(time.perf_counter() - began)
    return min(times)
