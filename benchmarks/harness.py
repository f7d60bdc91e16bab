"""What the benchmarks share: the work folder, georisk's command, and the rows of the table."""

import os
import sys
from pathlib import Path

from benchmarks import workloads
from benchmarks.measure import Command, Cost, side_by_side

HERE = Path(__file__).resolve().parent
WORK = Path(os.environ.get("GEORISK_BENCH", HERE.parent / "build/benchmarks"))
OUT = WORK / "out.gpkg"
GEORISK = [sys.executable, "-m", "georisk"]


def ratio(what: str, ours: float, theirs: float, target: str, unit: str = "s") -> None:
    """Print one row."""
    print(
        f"| {what} | {ours:.4g} / {theirs:.4g} {unit} | {ours / theirs:.2f} | {target} |",
        flush=True,
    )


def timed(*commands: Command, rounds: int = 3) -> list[Cost]:
    """Run commands side by side, each onto a fresh output."""
    return side_by_side(*commands, rounds=rounds, before=lambda: OUT.unlink(missing_ok=True))


def assess(lines: Path, *strain: object) -> Command:
    """Build georisk's command."""
    return [*GEORISK, "assess", lines, *strain, "--resistance-field", "points", "-o", OUT]


def route_and_grids() -> tuple[Path, Path]:
    """Return the inputs of *route*."""
    route = workloads.kept(WORK / "route.gpkg", workloads.route)
    return route, workloads.kept(WORK / "grids", workloads.grids)
