"""What joining features into routes costs: ``python -m benchmarks.routes``."""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from benchmarks import workloads
from benchmarks.harness import ratio
from georisk._assessment.flow import run
from georisk._options.assess import AssessOptions
from georisk._pipeline.routes import join
from georisk._pipeline.segments import cut

YEARS = workloads.YEARS[:4]


def _shuffled(ends: np.ndarray) -> np.ndarray:
    """Make lines of (n, 2, 2) ends, in any order and direction, and 2 cm out of place."""
    random = np.random.default_rng(4)
    ends = random.permutation(ends + random.uniform(-0.02, 0.02, ends.shape))
    ends[::2] = ends[::2, ::-1].copy()
    return shapely.linestrings(ends)


def town(count: int) -> np.ndarray:
    """Streets of 50 m features, which meet in fours."""
    side = round((count / 2) ** 0.5)
    nodes = 200 + 50.0 * np.mgrid[:side, :side].reshape(2, -1).T
    return _shuffled(np.vstack([np.stack([nodes, nodes + s], 1) for s in ((50, 0), (0, 50))]))


def main_line(count: int) -> np.ndarray:
    """One pipe in 12 m features."""
    points = np.column_stack([12.0 * np.arange(count + 1), np.zeros(count + 1)])
    return _shuffled(np.stack([points[:-1], points[1:]], axis=1))


def _cpu_seconds(function: Callable[[], object], rounds: int) -> float:
    times = []
    for _ in range(rounds):
        began = time.process_time()
        function()
        times.append(time.process_time() - began)
    return min(times)


def _joining(lines: np.ndarray) -> float:
    segments = cut(lines, 10, lambda xy: xy, lambda xy: xy)
    return _cpu_seconds(partial(join, segments, 0.1), 3)


def main() -> None:
    """Print the share of an assessment that joining takes, and how it grows."""
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        workloads.grids(work / "grids", YEARS)
        workloads.network(work / "network.gpkg")
        network = gpd.read_file(work / "network.gpkg")
        streets = shapely.transform(town(30_000), lambda xy: xy + workloads.CORNER)
        for name, lines in (("network", np.array(network.geometry)), ("town", streets)):
            options = AssessOptions.gather(
                {
                    "pipelines": gpd.GeoSeries(lines, crs=network.crs),
                    "strain": work / "grids",
                    "category": 2,
                    "output": work / f"{name}_risk.gpkg",
                }
            )
            whole = _cpu_seconds(partial(run, options), 1)
            what = f"Joining the {name}'s {len(lines):,} features / assessing {len(YEARS)} years"
            ratio(what, _joining(lines), whole, "", "s of CPU")
    for name, make in (("a town", town), ("a main", main_line)):
        small, large = (_joining(make(count)) for count in (20_000, 200_000))
        ratio(f"Joining 200,000 features of {name} / 20,000", large, small, "", "s of CPU")


if __name__ == "__main__":
    main()
