"""*route* under a mine's map of 100,000 vertices, against *route* on its grids.

python -m benchmarks.forecast
"""

from itertools import pairwise
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from contourpy import contour_generator

from benchmarks.harness import WORK, assess, ratio, route_and_grids, timed
from benchmarks.workloads import CORNER, SIDE, kept

_VERTICES = 100_000
_BETWEEN_LABELS = 80  # vertices


def _sheet(path: Path) -> None:
    """Write isolines of a wavy surface over the whole square, with a gap for each label."""
    axis = np.linspace(0, SIDE, 2151)
    x, y = np.meshgrid(axis, axis)
    strain = 7 * np.abs(np.sin(x / 600 + np.sin(y / 700)) * np.cos(y / 700)) ** 3
    tracer = contour_generator(axis, axis, strain, line_type="Separate")
    pieces = [
        (level, shapely.LineString(line[start + 2 * (start > 0) : end + 1] + CORNER))
        for level in (0.3, 1.5, 3, 6)
        for line in tracer.lines(level)
        for start, end in pairwise([*range(0, max(len(line) - 9, 1), _BETWEEN_LABELS), len(line)])
    ]
    levels, shapes = zip(*pieces, strict=True)
    assert shapely.get_num_coordinates(shapes).sum() >= _VERTICES
    gpd.GeoDataFrame({"eps": levels}, geometry=list(shapes), crs=2180).to_file(path)


def main() -> None:
    """Print the ratio."""
    route, grids = route_and_grids()
    by_map = assess(route, "--forecast", kept(WORK / "sheet.gpkg", _sheet), "--years", "2016-2063")
    ours, plain = timed(by_map, assess(route, grids), rounds=5)
    ratio(
        "*route* from a map of 100,000 vertices / from grids",
        ours.seconds,
        plain.seconds,
        "at most 1",
    )


if __name__ == "__main__":
    main()
