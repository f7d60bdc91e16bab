"""A step of QGIS's time slider against that year alone: ``python -m benchmarks.slider``.

It needs QGIS. ``QGIS_PYTHON`` names the Python that can import it, if not the system's.
"""

import json
import os
import subprocess
import tempfile
from pathlib import Path

import georisk
from benchmarks.harness import ratio, route_and_grids
from georisk._resources import example_path

YEARS = (2019, 2020)


def _measure(name: str, result: Path) -> None:
    maps = georisk.maps(result, output=result.with_suffix(""), years=YEARS, year_layers=True)
    python = os.environ.get("QGIS_PYTHON", "/usr/bin/python3")
    script = Path(__file__).with_name("slider_steps.py")
    done = subprocess.run(
        [python, script, result, maps.output / "risk_years.gpkg", *map(str, YEARS)],
        env=os.environ | {"QT_QPA_PLATFORM": "offscreen"},
        capture_output=True,
        check=True,
    )
    for window, (step, alone) in json.loads(done.stdout).items():
        target = "at most 1.5" if window == "whole" else "a known limit"
        ratio(f"Slider step on {name}, {window} / that year alone", step, alone, target)


def main() -> None:
    """Print the ratios for the demo and for *route*."""
    route, grids = route_and_grids()
    with tempfile.TemporaryDirectory() as folder:
        demo = georisk.assess(
            example_path("synthetic_route.geojson"),
            panels=example_path("synthetic_panels.geojson"),
            years="2016-2063",
            category=2,
            output=Path(folder) / "demo.gpkg",
        )
        _measure("the demo", demo.output)
        long = georisk.assess(
            route, grids, resistance_field="points", output=Path(folder) / "route.gpkg"
        )
        _measure("*route*", long.output)


if __name__ == "__main__":
    main()
