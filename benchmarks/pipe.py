"""What solving the pipe adds to *route*.

python -m benchmarks.pipe
"""

from functools import partial
from pathlib import Path

import geopandas as gpd
import pyogrio
from shapely.ops import substring

from benchmarks import workloads
from benchmarks.__main__ import OUT, WORK, assess, ratio, timed
from benchmarks.workloads import kept

_PIPE = """format_version = 1
diameter_mm = 323.9
wall_mm = 7.1
young_modulus_mpa = 210_000
allowed_stress_mpa = {allowed}
pressure_mpa = 5.5

[soil]
depth_m = 1.4
unit_weight_kn_m3 = 18
friction_angle = 32
coating_factor = 0.6
"""


def _pipe(allowed: int) -> Path:
    text = _PIPE.format(allowed=allowed)
    return kept(WORK / f"pipe_{allowed}.toml", lambda path: path.write_text(text))


def _parts(route: Path) -> list[Path]:
    """Cut the route into tenths."""
    whole = gpd.read_file(route)

    def write(number: int, path: Path) -> None:
        part = substring(whole.geometry[0], number / 10, (number + 1) / 10, normalized=True)
        whole.set_geometry([part], crs=whole.crs).to_file(path)

    return [kept(WORK / f"route_tenth_{n}.gpkg", partial(write, n)) for n in range(10)]


def _compensators() -> int:
    return int(pyogrio.read_info(OUT, "compensators")["features"])


def main() -> None:
    """Print the three ratios."""
    WORK.mkdir(parents=True, exist_ok=True)
    route, grids = kept(WORK / "route.gpkg", workloads.route), kept(WORK / "grids", workloads.grids)
    plain, strong = timed(assess(route, grids), assess(route, grids, "--pipe", _pipe(700)))
    assert not _compensators()
    ratio("*route* with a pipe that holds / without", strong.seconds, plain.seconds, "at most 1.5")

    (weak,) = timed(assess(route, grids, "--pipe", _pipe(324)), rounds=1)
    what = f"*route* with a pipe that needs {_compensators()} compensators / without"
    ratio(what, weak.seconds, plain.seconds, "at most 10")

    # Strain differs along the route, so the mean of several tenths stands for a tenth.
    tenths = timed(*(assess(p, grids, "--pipe", _pipe(324)) for p in _parts(route)[::3]), rounds=1)
    mean = sum(cost.seconds for cost in tenths) / len(tenths)
    ratio("That / a tenth of its length", weak.seconds, mean, "about 10, or less")


if __name__ == "__main__":
    main()
