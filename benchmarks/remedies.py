"""What the search for one remedy's stretches costs, beside the search for compensators.

python -m benchmarks.remedies
"""

import time
import tomllib
from collections.abc import Callable
from typing import Any
from unittest.mock import patch

import geopandas as gpd
import shapely

import georisk
from benchmarks.harness import OUT, ratio
from georisk._feedback import collect_warnings
from georisk._pipe.remedies import offers
from georisk._pipe.remedies.compensators import remedy
from georisk._resources import example_path

_WEST, _SOUTH = 500_000, 300_000


def _compare(what: str, lines: Any, panels: Any, pipe: dict[str, Any], **options: Any) -> None:
    """Assess, and time both searches in CPU seconds."""
    seconds: dict[str, float] = {}

    def timed(search: Callable[..., Any], name: Callable[..., str]) -> Callable[..., Any]:
        def run(*arguments: Any) -> Any:
            began = time.process_time()
            found = search(*arguments)
            seconds[name(*arguments)] = time.process_time() - began
            return found

        return run

    stretches = timed(offers.find_stretches, lambda _spots, _model, tried, _rounds: tried.name)
    with (
        patch.object(offers, "find_stretches", stretches),
        patch.object(remedy, "propose", timed(remedy.propose, lambda _: "")),
        collect_warnings(quietly=True),
    ):
        georisk.assess(
            lines, panels=panels, category=2, pipe=pipe, output=OUT, overwrite=True, **options
        )
    of_compensators = seconds.pop("")
    for name, own in seconds.items():
        ratio(f"{what}: {name} / compensators", own, of_compensators, "at most 1")


def main() -> None:
    """Print the ratios."""
    OUT.parent.mkdir(parents=True, exist_ok=True)
    route, panels = (example_path(f"synthetic_{name}.geojson") for name in ("route", "panels"))
    pipe = tomllib.loads(example_path("synthetic_pipe.toml").read_text("utf-8"))
    _compare("The demo's route", route, panels, pipe)

    straight = shapely.LineString([(_WEST - 2000, _SOUTH), (_WEST + 2000, _SOUTH)])
    panel = shapely.box(_WEST, _SOUTH - 600, _WEST + 1000, _SOUTH + 600)
    seam = {"depth": 600, "thickness": 2.5, "a": 0.8, "tan_beta": 2, "start": 2019, "end": 2019}
    lines, panels = (gpd.GeoDataFrame(geometry=[shape], crs=2180) for shape in (straight, panel))
    _compare("4 km over one panel", lines, panels, pipe | {"allowed_stress_mpa": 225}, **seam)


if __name__ == "__main__":
    main()
