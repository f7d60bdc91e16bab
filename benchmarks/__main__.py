"""Measure georisk against its yardsticks, and print a table.

python -m benchmarks [NAME ...]

Without names it runs everything, which takes about 20 minutes. Inputs are kept in the folder
that GEORISK_BENCH names, or else in build/benchmarks; they need about 5 GB.
"""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import georisk
from benchmarks import script, workloads
from benchmarks.harness import GEORISK, HERE, OUT, WORK, assess, ratio, route_and_grids, timed
from benchmarks.measure import Command, best_time, side_by_side
from benchmarks.workloads import kept

#: Modules that print their own rows, and also run alone as ``python -m benchmarks.NAME``.
TOPICS = (
    "pipe",
    "remedies",
    "trials",
    "forecast",
    "routes",
    "text_grids",
    "fit",
    "slider",
    "fault_trees",
)
BENCHMARKS: dict[str, Callable[[], None]] = {}


def benchmark(function: Callable[[], None]) -> Callable[[], None]:
    """Register a benchmark under its name."""
    BENCHMARKS[function.__name__] = function
    return function


def yardstick(name: str, lines: Path, strain: Path) -> Command:
    """Build the command of the floor or the script."""
    return [sys.executable, HERE / f"{name}.py", lines, strain, OUT]


@benchmark
def route() -> None:
    """114 km over 48 years."""
    case = ["--reliability", HERE.parent / "data/reliability_dn1200.toml"]
    floor, ours, with_pf = timed(
        yardstick("floor", *route_and_grids()),
        assess(*route_and_grids()),
        assess(*route_and_grids(), *case),
        rounds=7,
    )
    ratio("*route* / floor", ours.seconds, floor.seconds, "at most 1")
    ratio("*route* with `--reliability` / without", with_pf.seconds, ours.seconds, "under 1.3")


@benchmark
def users_script() -> None:
    """The same, against scikit-fuzzy."""
    (theirs,) = timed(yardstick("script", *route_and_grids()), rounds=1)
    (ours,) = timed(assess(*route_and_grids()), rounds=7)
    ratio("Script / *route*", theirs.seconds, ours.seconds, "about 50")


@benchmark
def network() -> None:
    """1,488 km over 48 years, and its report."""
    whole, strain = kept(WORK / "network.gpkg", workloads.network), route_and_grids()[1]
    half = kept(WORK / "half.gpkg", partial(workloads.network, share=0.5))
    few = assess(whole, strain, "--years", "2016-2027")
    floor, small, short, ours = timed(
        yardstick("floor", whole, strain), assess(half, strain), few, assess(whole, strain)
    )
    ratio("*network* / floor", ours.seconds, floor.seconds, "at most 1")
    ratio("*network* / half of its lines", ours.seconds, small.seconds, "about 2")
    ratio("*network* peak memory / 1 GiB", ours.mib, 1024, "under 1", "MiB")
    ratio("*network* memory, 48 years / 12 years", ours.mib, short.mib, "about 1", "MiB")
    page = WORK / "report.html"
    (report,) = side_by_side([*GEORISK, "report", OUT, "-o", page, "--overwrite"], rounds=3)
    ratio("Report of *network* / its assessment", report.seconds, ours.seconds, "under 1")
    ratio("That report's size / 15 MB", page.stat().st_size / 1e6, 15, "under 1", "MB")


@benchmark
def layouts() -> None:
    """A huge grid, and striped files."""
    lines = kept(WORK / "diagonal.gpkg", partial(workloads.diagonal, cells=50_000))
    huge = kept(
        WORK / "huge",
        partial(workloads.grids, years=range(2016, 2020), cells=50_000, diagonal=True),
    )
    floor, ours = timed(yardstick("floor", lines, huge), assess(lines, huge))
    ratio("Diagonal of a 50,000 by 50,000 grid / floor", ours.seconds, floor.seconds, "about 1")
    striped = kept(WORK / "striped", partial(workloads.grids, tiled=False))
    strips, tiles = timed(assess(route_and_grids()[0], striped), assess(*route_and_grids()))
    ratio("*route*, striped / tiled", strips.seconds, tiles.seconds, "about 1")


@benchmark
def panels() -> None:
    """Strain straight from a mining plan."""
    years = ["--years", "2016-2063"]
    one = assess(
        route_and_grids()[0], "--panels", kept(WORK / "panels.gpkg", workloads.panels), *years
    )
    lines = kept(WORK / "route10.gpkg", partial(workloads.route, copies=10))
    ten = assess(
        lines,
        "--panels",
        kept(WORK / "panels10.gpkg", partial(workloads.panels, copies=10)),
        *years,
    )
    grids, small, large = timed(assess(*route_and_grids()), one, ten)
    ratio("*route* from 200 panels / from grids", small.seconds, grids.seconds, "at most 2")
    ratio("Ten times the panels, area and route / once", large.seconds, small.seconds, "about 10")


@benchmark
def predict() -> None:
    """A grid of 100 million cells."""
    plan = kept(
        WORK / "wide.gpkg", partial(workloads.panels, side=100_000, years=range(2016, 2018))
    )
    bounds = ",".join(map(str, [*workloads.CORNER, *workloads.CORNER + 100_000]))
    options = ["--bounds", bounds, "--years", "2017-2018", "--year-ends-only", "--overwrite"]
    (ours,) = side_by_side(
        [*GEORISK, "predict", plan, *options, "-o", WORK / "predicted"], rounds=1
    )
    ratio("`predict` memory on 10,000 by 10,000 cells / 1 GiB", ours.mib, 1024, "under 1", "MiB")


@benchmark
def fuzzy() -> None:
    """Evaluations a second."""
    strain, points = np.random.default_rng(0).uniform(0, (9, 100), (1_000_000, 2)).T
    model = georisk.load_model()
    ours = 1000 / best_time(lambda: model.risk(strain, points))
    theirs = 10 / best_time(lambda: script.score(strain[:10_000], points[:10_000]), 3)
    ratio("Fuzzy engine's rate / scikit-fuzzy's", ours, theirs, "at least 300", "thousand a second")


@benchmark
def start() -> None:
    """The time to --help, and of a small run."""
    ours, bare = timed(
        [*GEORISK, "--help"], [sys.executable, "-c", "import click, rich"], rounds=21
    )
    ratio("`georisk --help` / `import click, rich`", ours.seconds, bare.seconds, "under 3")
    lines, grids = route_and_grids()
    year = assess(lines, min(grids.iterdir()))
    libraries = [sys.executable, "-c", "import geopandas, pyarrow, pyogrio, rasterio"]
    ours, bare = timed(year, libraries, rounds=7)
    ratio("One year of *route* / importing the GIS libraries", ours.seconds, bare.seconds, "")


@benchmark
def demo() -> None:
    """From a mining plan to a report and a map."""
    whole = [*GEORISK, "demo", WORK / "demo", "--overwrite"]
    ours, plain = timed(whole, assess(*route_and_grids()))
    ratio("`georisk demo` / *route*", ours.seconds, plain.seconds, "")


@benchmark
def failures() -> None:
    """A million rows."""
    log = kept(WORK / "log.csv", workloads.failure_log)
    groups = [f"--{name}-column={name}" for name in ("date", "material", "diameter", "cause")]
    pandas = [
        sys.executable,
        "-c",
        "import pandas, sys; pandas.read_csv(sys.argv[1], parse_dates=['date'])",
        log,
    ]
    ours, bare = timed([*GEORISK, "failures", log, *groups, "--length-km", 1488], pandas, rounds=5)
    ratio("Million-row log / pandas reading it", ours.seconds, bare.seconds, "at most 3")


@benchmark
def aralia() -> None:
    """The Aralia trees beside the checkout, against SCRAM, each without its start-up."""
    trees = sorted((HERE.parent.parent / "shared/real/fault-trees").glob("*.xml"))
    if not trees or not shutil.which("scram"):
        print("| Fault trees | not run: needs scram and ../shared/real/fault-trees | | |")
        return
    for tree in trees:
        analysis = [
            "scram",
            "--bdd",
            "--probability",
            "true",
            "--importance",
            "true",
            "-o",
            os.devnull,
            tree,
        ]
        whole, idle = side_by_side(analysis, ["scram", "--version"], rounds=9)
        ours = best_time(partial(georisk.fault_tree, tree))
        ratio(f"Fault tree {tree.stem} / SCRAM", ours, whole.seconds - idle.seconds, "at most 5")


def _topic(module: str) -> None:
    """Run a module of its own, in a new process, so that its failure stops no other."""
    if subprocess.run([sys.executable, "-m", f"benchmarks.{module}"], check=False).returncode:
        print(f"| benchmarks.{module} | failed | | |", flush=True)


BENCHMARKS |= {name: partial(_topic, name) for name in TOPICS}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - BENCHMARKS.keys():
        sys.exit(f"Unknown: {', '.join(unknown)}. Choose from: {', '.join(BENCHMARKS)}.")
    WORK.mkdir(parents=True, exist_ok=True)
    print("| Comparison | Measured | Ratio | Target |\n|---|---|---|---|", flush=True)
    for name in sys.argv[1:] or BENCHMARKS:
        began = time.monotonic()
        BENCHMARKS[name]()
        print(f"{name} took {time.monotonic() - began:.0f} s", file=sys.stderr, flush=True)
