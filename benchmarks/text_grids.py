"""Text grids against one plain parse of the same files: ``python -m benchmarks.text_grids``."""

import sys
import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from benchmarks.harness import GEORISK, ratio
from benchmarks.measure import side_by_side

_SIDE = 1000
_HEADER = f"ncols {_SIDE}\nnrows {_SIDE}\nxllcorner 500000\nyllcorner 300000\ncellsize 5"
_PARSE = """
import pathlib, sys, geopandas, rasterio
for file in pathlib.Path(sys.argv[1]).iterdir():
    rasterio.open(file).read()
"""


def main() -> None:
    """Print time and memory for few and for many years. Memory should hardly grow."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        route = shapely.LineString([(500_100, 300_100), (504_900, 304_900)])
        gpd.GeoSeries([route], crs=2180).to_file(folder / "route.gpkg")
        values = np.random.default_rng(0).normal(size=(_SIDE, _SIDE))
        np.savetxt(folder / "one.asc", values, "%.4f", header=_HEADER, comments="")
        memory = {}
        for years in (5, 25):
            (grids := folder / str(years)).mkdir()
            for year in range(2000, 2000 + years):
                (grids / f"axial_{year}.asc").hardlink_to(folder / "one.asc")
            assess = ["assess", folder / "route.gpkg", grids, "--strain-crs", "EPSG:2180"]
            assess += ["--category", 2, "-o", folder / "risk.gpkg", "--overwrite"]
            ours, plain = side_by_side(
                [*GEORISK, *assess],
                [sys.executable, "-c", _PARSE, grids],
                rounds=1,
            )
            memory[years] = ours.mib
            ratio(f"{years} text grids / GDAL reading them", ours.seconds, plain.seconds, "")
        ratio("Memory for 25 text grids / for 5", memory[25], memory[5], "about 1", "MiB")


if __name__ == "__main__":
    main()
