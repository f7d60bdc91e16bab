"""What a user writes today: rasterio.sample, scikit-fuzzy in array mode, and to_file.

python script.py LINES STRAIN_FOLDER OUT.gpkg

It reads one point of each segment, without interpolation, so it does less than georisk.
"""

import sys
from collections.abc import Sequence
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from shapely.ops import substring
from skfuzzy import control, trapmf

_STRAIN = [(0, 0, 0, 3), (0, 3, 3, 6), (3, 6, 6, 9), (6, 9, 9, 9)]
_POINTS = [(0, 0, 12, 36.5), (12, 36.5, 36.5, 64.5), (36.5, 64.5, 64.5, 90), (64.5, 90, 100, 100)]
_RISK = [(0, 0, 0, 30), (20, 50, 50, 80), (50, 70, 70, 90), (70, 100, 100, 100)]


def score(strain: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Run the published rule table through scikit-fuzzy."""
    variables = [
        control.Antecedent(np.linspace(0, 9, 91), "strain"),
        control.Antecedent(np.linspace(0, 100, 201), "points"),
        control.Consequent(np.linspace(0, 100, 101), "risk"),
    ]
    shapes: list[Sequence[Sequence[float]]] = [_STRAIN, _POINTS, _RISK]
    for variable, sets in zip(variables, shapes, strict=True):
        for number, corners in enumerate(sets):
            variable[str(number)] = trapmf(variable.universe, corners)
    rules = [
        control.Rule(variables[0][str(column)] & variables[1][str(row)], variables[2][risk])
        for row, risks in enumerate(("0001", "0012", "0123", "1233"))
        for column, risk in enumerate(risks)
    ]
    simulation = control.ControlSystemSimulation(control.ControlSystem(rules), cache=False)
    simulation.inputs({"strain": strain, "points": points})
    simulation.compute()
    return simulation.output["risk"]


def main(lines_path: str, strain: str, output: str) -> None:
    """Assess."""
    lines = gpd.read_file(lines_path)
    rows = [
        (substring(line, start, start + 10), points)
        for line, points in zip(lines.geometry, lines["points"], strict=True)
        for start in np.arange(0, line.length - 0.1, 10)
    ]
    segments = gpd.GeoDataFrame(rows, columns=["geometry", "points"], crs=lines.crs)
    first, last = (
        shapely.get_coordinates(shapely.get_point(segments.geometry, i)) for i in (0, -1)
    )
    east, north = (last - first).T / np.hypot(*(last - first).T)
    years = []
    for file in sorted(Path(strain).glob("*.tif")):
        with rasterio.open(file) as grid:
            ee, nn, en = np.array(list(grid.sample((first + last) / 2))).T
        axial = ee * east**2 + nn * north**2 + 2 * en * east * north
        principal = abs(ee + nn) / 2 + np.hypot((ee - nn) / 2, en)
        risks = [score(abs(values), segments["points"].to_numpy()) for values in (axial, principal)]
        years.append(
            segments.assign(year=int(file.stem[-4:]), axial=axial, risk=np.maximum(*risks))
        )
    pd.concat(years).to_file(output)


if __name__ == "__main__":
    main(*sys.argv[1:])
