"""What trying the values that are not given adds to a run.

python -m benchmarks.trials
"""

import sys
from pathlib import Path

import geopandas as gpd

from benchmarks import workloads
from benchmarks.harness import GEORISK, WORK, assess, ratio, timed
from benchmarks.workloads import kept

_UNTRIED = """
from georisk._assessment.trials.judging import Trials
from georisk._cli import main
Trials.run = lambda *_: []
main()
"""
_GIVEN = {"b": 0.32, "offset": 0.0}


def _plan(without: tuple[str, ...]) -> Path:
    def write(path: Path) -> None:
        whole = gpd.read_file(kept(WORK / "panels.gpkg", workloads.panels)).assign(**_GIVEN)
        whole.drop(columns=list(without)).to_file(path)

    return kept(WORK / f"panels_without_{'_'.join(without)}.gpkg", write)


def main() -> None:
    """Print a row for each set of inputs that is left out."""
    route = kept(WORK / "route.gpkg", workloads.route)
    for without in ((), ("b", "offset"), ("azimuth",), ("b", "offset", "azimuth", "c")):
        tried = assess(route, "--panels", _plan(without))
        untried = [sys.executable, "-c", _UNTRIED, *tried[len(GEORISK) :]]
        ours, plain = timed(tried, untried, rounds=2)
        what = f"without {', '.join(without)}" if without else "with every value"
        target = "at most 2" if without else "about 1"
        ratio(
            f"*route* from 200 panels {what} / with no trials", ours.seconds, plain.seconds, target
        )


if __name__ == "__main__":
    main()
