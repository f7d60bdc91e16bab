"""What solving the pipe adds to *route*, and to a town.

python -m benchmarks.pipe
"""

import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio

from benchmarks import workloads
from benchmarks.harness import OUT, WORK, assess, ratio, route_and_grids, timed
from benchmarks.measure import Command
from benchmarks.workloads import kept
from georisk._io.tables.table import frame_table
from georisk._pipe.pipe_file import read_pipe
from georisk._pipe.remedies.compensators.limits import Limits
from georisk._pipe.remedies.compensators.search import propose
from georisk._pipe.solvers.bar.response import respond
from georisk._pipe.solvers.bar.track import History, Track, cell_size

_GROUND_M = 5000
_PIPE = """format_version = 2
diameter_mm = 323.9
wall_mm = 7.1
young_modulus_mpa = 210_000
allowed_stress_mpa = {allowed}
pressure_mpa = 5.5
bend_radius_d = 40

[soil]
depth_m = 1.4
unit_weight_kn_m3 = 18
friction_angle = 32
coating_factor = 0.6
"""
_TOWN_PIPE = """format_version = 2
diameter_mm = 114.3
wall_mm = 4.0
young_modulus_mpa = 210_000
allowed_stress_mpa = 235
pressure_mpa = 0.4

[soil]
depth_m = 1.0
unit_weight_kn_m3 = 18
friction_angle = 32
coating_factor = 0.6
"""


def _pipe(allowed: int, *, balanced: bool = False) -> Path:
    text = _PIPE.format(allowed=allowed) + "[compensators]\nbalanced = true\n" * balanced
    return kept(WORK / f"dn300_{allowed}_{balanced}.toml", lambda path: path.write_text(text))


def _solve_and_search(repeats: int) -> float:
    """Time the solver and the search alone, on a pipe over so many repeats of the same ground."""
    pipe = read_pipe(_pipe(324), frame_table(pd.DataFrame(index=[0]), "route")).pipe
    faces = np.linspace(0, _GROUND_M * repeats, round(_GROUND_M / cell_size(pipe)[0]) * repeats + 1)
    x = 2 * np.pi * faces[1:] / _GROUND_M
    drift = np.linspace(0, 1.6, 48)[:, None]
    strain = np.vstack([0 * x, (1 + 2.5 * np.sin(x / 2) ** 4) * np.sin(4 * x + drift)])
    steps, ends = np.arange(len(strain)), np.array([0, len(x)])
    history = History.of(strain.astype(np.float32), steps, 2000 + steps)
    track, none = Track(faces, ends, np.array([1]), faces[ends], pipe, history), np.zeros(0)
    began = time.process_time()
    proposal = propose(Limits(track, none, 100, [respond(track, none)]))
    assert len(proposal.position) and not len(proposal.unsolved)
    return time.process_time() - began


def _compensators() -> int:
    return int(pyogrio.read_info(OUT, "compensators")["features"])


def _town(blocks: int, copies: int, *more: object) -> Command:
    draw = partial(workloads.streets, blocks=blocks, copies=copies)
    lines = kept(WORK / f"streets_{blocks}_{copies}.gpkg", draw)
    panels = kept(WORK / f"longwalls_{copies}.gpkg", partial(workloads.longwalls, copies=copies))
    return assess(lines, "--panels", panels, *more)


def _towns() -> None:
    pipe = "--pipe", kept(WORK / "dn100.toml", lambda path: path.write_text(_TOWN_PIPE))
    plain, solved = timed(_town(31, 1), _town(31, 1, *pipe), rounds=1)
    what = f"A town of 198 km that needs {_compensators():,} compensators / without a pipe"
    ratio(what, solved.seconds, plain.seconds, "at most 20")
    ratio("Its peak memory / 2 GiB", solved.mib, 2048, "under 1", "MiB")
    one, ten = timed(_town(5, 1, *pipe), _town(5, 10, *pipe), rounds=1)
    ratio("Ten towns of 6 km with a pipe / one", ten.seconds, one.seconds, "about 10")


def main() -> None:
    """Print the ratios."""
    route, grids = route_and_grids()
    plain, strong = timed(
        assess(route, grids), assess(route, grids, "--pipe", _pipe(1400)), rounds=3
    )
    assert not _compensators()
    ratio("*route* with a pipe that holds / without", strong.seconds, plain.seconds, "at most 2")

    # No ordinary compensator saves the route's hairpins, and then none is searched for.
    (weak,) = timed(assess(route, grids, "--pipe", _pipe(324, balanced=True)), rounds=1)
    what = f"*route* with a pipe that needs {_compensators()} compensators / without"
    ratio(what, weak.seconds, plain.seconds, "at most 10")

    short, long = _solve_and_search(1), _solve_and_search(10)
    ratio("Solve and search on 50 km / on 5 km", long, short, "about 10")
    _towns()


if __name__ == "__main__":
    main()
