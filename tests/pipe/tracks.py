"""Straight pipes over ground whose strain is a formula."""

import numpy as np

from georisk._pipe.pipe import BY_STRESS, Pipe
from georisk._pipe.solvers.bar.track import History, Track, cell_size

DN300 = {
    "kind": BY_STRESS,
    "diameter_mm": 323.9,
    "wall_mm": 7.1,
    "young_modulus_mpa": 210_000,
    "allowed_stress_mpa": 324,
    "poisson_ratio": 0.3,
    "pressure_mpa": 0,
    "heating_k": 0,
    "expansion_per_k": 1.2e-5,
    "friction_kn_m": 6.564,
    "slip_mm": 3,
    "lateral_kn_m": 85.53,
    "lateral_slip_mm": 32.39,
    "low_friction_share": 1,
    "low_lateral_share": 1,
    "bend_radius_d": 1.5,
    "allowed_bend_stress_mpa": 324,
    "capped": False,
    "balanced": False,
    "joint_spacing_m": 0,
    "joint_travel_mm": 0,
}
AREA_M2 = np.pi * 0.3168 * 0.0071
EA_KN = 210e6 * AREA_M2


def edge(x, w_max=2.0, r=300.0):
    """Knothe's strain in mm/m across the edge of a panel that covers x > 0."""
    return -2000 * np.pi * 0.32 * w_max / r**2 * x * np.exp(-np.pi * (x / r) ** 2)


def track(grounds, length=4000.0, finer=1, laps=1, **values):
    """A pipe from x = -length / 2, which is position 0. Each of `grounds` is one year."""
    pipe = Pipe(
        **{
            name: np.array([v if isinstance(v, bool) else float(v)])
            for name, v in (DN300 | values).items()
        }
    )
    cells = int(np.ceil(length / cell_size(pipe)[0])) * finer
    faces = np.linspace(0, length * laps, cells * laps + 1)
    x = (faces[1:] + faces[:-1]) / 2 % length - length / 2
    strain = np.array([0 * x, *(ground(x) for ground in grounds)], dtype=np.float32)
    steps = np.arange(len(strain))
    history = History.of(strain, steps, 2000 + np.maximum(steps, 1))
    ends = np.array([0, cells * laps])
    return Track(faces, ends, np.array([laps]), faces[ends], pipe, history)


def face(step=10.0):
    """The ground as a face advances from -600 to 600."""
    places = np.arange(-600 + step, 601, step)
    return [lambda x, at=at: edge(x + 600) - edge(x - at) for at in places]


def troughs(seed, years=4, size=1.0):
    """The ground over panels that are mined one a year, at random."""
    random = np.random.default_rng(seed)
    start, width = random.uniform(-700, 300, years), random.uniform(100, 600, years)
    w_max, r = size * random.uniform(0.5, 2, years), random.uniform(180, 400, years)

    def ground(x, count):
        panels = zip(start[:count], width, w_max, r, strict=False)
        return sum(edge(x - a, w, r) - edge(x - a - b, w, r) for a, b, w, r in panels)

    return [lambda x, count=count: ground(x, count + 1) for count in range(years)]
