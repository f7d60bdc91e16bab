"""Solve small buried networks in OpenSees: ``python tools/opensees_check.py``.

Writes the cases and their answers to tests/pipe/opensees.json. It needs openseespy, which is no
dependency of georisk, and shares no code with georisk. Units are N and m unless a name says so.
"""

import json
import math
from collections import defaultdict
from itertools import count, pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import openseespy.opensees as ops
from scipy.special import erf

SOIL = {"depth_m": 1.4, "unit_weight_kn_m3": 18, "friction_angle": 32, "coating_factor": 0.6}
PIPE = {"young_modulus_mpa": 210_000, "allowed_stress_mpa": 324, "pressure_mpa": 5.5}
PIPE |= {"poisson_ratio": 0.3, "expansion_per_k": 1.2e-5}
PANEL: dict[str, Any] = {"box": [0, -600, 1000, 600], "r_m": 300, "b": 0.32}
YOUNG, PRESSURE = PIPE["young_modulus_mpa"] * 1e6, PIPE["pressure_mpa"] * 1e6
SLIP, GAP = 0.003, 0.02  # at which friction is full; the length of a compensator
NEAR = 5  # to a fitting, whose ratio takes in the straight pipe beside it: that can bend most
#: The bearing factor of sand at 30 and 35 degrees, as polynomials in depth over diameter.
BEARING = [-9.159e-5, 4.275e-3, -0.089, 1.234, 4.565], [-1.683e-4, 7.651e-3, -0.146, 2.019, 6.816]

Point = tuple[float, float]
Case = dict[str, Any]


def case(w_max_m: float, *lines: list[Point], **given: Any) -> Case:
    """Describe a network whose lines meet at common vertices. A `face` advances east."""
    usual = {"diameter_mm": [323.9] * len(lines), "wall_mm": [7.1] * len(lines), "face": False}
    usual |= {"bend_radius_d": 3, "heating_k": 0, "ends": "held", "cuts": [], "balanced": False}
    return {"w_max_m": w_max_m, "lines": lines} | usual | given


MAIN: list[Point] = [(-500, 0), (0, 0), (600, 0)]
SHORT: list[Point] = [(-250, 0), (0, 0), (300, 0)]  # it ends in moving ground
THINNER = {"diameter_mm": [323.9, 168.3], "wall_mm": [7.1, 4.5]}
CASES = {
    "tee": case(0.6, SHORT, [(0, 0), (0, 15)]),
    "thin_oblique_branch": case(0.4, MAIN, [(0, 0), (300, 400)], **THINNER),
    "cross": case(0.45, MAIN, [(0, 0), (0, 500)], [(0, 0), (0, -40)]),
    "oblique_loop": case(1.5, [(-40, 380), (200, 560), (80, 720), (-160, 540), (-40, 380)]),
    "loop_of_tees": case(
        0.7, [(-400, 500), (-100, 500), (150, 500), (500, 500)],
        [(-100, 500), (-100, 560), (150, 560), (150, 500)],
    ),
    "capped": case(0.6, SHORT, [(0, 0), (0, 15)], ends="capped"),
    "balanced": case(1.0, [(-400, 0), (0, 0), (240, 320)], cuts=[(2.4, 3.2)], balanced=True),
    "unbalanced": case(0.2, [(-400, 0), (120, 0), (120, 400)], cuts=[(90, 0)], bend_radius_d=1.5),
    "heated": case(0.5, [(-400, 0), (120, 0), (420, 300)], heating_k=50),
    "face": case(0.25, [(-200, 0), (300, 0), (800, 0)], [(300, 0), (300, 60)], face=True),
}  # fmt: skip


class Section:
    """A pipe's size, and what follows from it in the soil and in service."""

    def __init__(self, diameter: float, wall: float, heating_k: float) -> None:
        self.diameter, self.wall, self.radius = diameter, wall, (diameter - wall) / 2
        self.area = math.pi * (diameter - wall) * wall
        self.inertia = math.pi * (diameter**4 - (diameter - 2 * wall) ** 4) / 64
        self.hoop = PRESSURE * diameter / (2 * wall)
        self.thrust = PRESSURE * math.pi * (diameter / 2 - wall) ** 2
        held = PIPE["poisson_ratio"] * self.hoop - YOUNG * PIPE["expansion_per_k"] * heating_k
        self.effective_force = held * self.area - self.thrust  # before anything moves
        depth, angle = SOIL["depth_m"], math.radians(SOIL["friction_angle"])
        weight = SOIL["unit_weight_kn_m3"] * 1e3 * depth * diameter
        grip = math.pi * (1 - math.sin(angle) / 2) * math.tan(SOIL["coating_factor"] * angle)
        fits = [np.polyval(fit, min(depth / diameter, 15)) for fit in BEARING]
        bearing = float(np.interp(SOIL["friction_angle"], (30, 35), fits))
        reach = min(0.04 * (depth + diameter / 2), 0.1 * diameter)
        self.springs = (grip * weight, SLIP), (bearing * weight, reach)  # along, and across
        self.tee_i = max(1, 0.75 * 0.9 / (3.1 * wall / self.radius) ** (2 / 3) + 0.25)

    def elbow(self, radius: float) -> tuple[float, float]:
        """Return the factors on flexibility and on stress, after ASME B31.3, appendix D."""
        thin, wide, load = self.radius / self.wall, radius / self.radius, PRESSURE / YOUNG
        k = 1.65 * thin / wide / (1 + 6 * load * thin ** (7 / 3) * wide ** (1 / 3))
        i = 0.9 * (thin / wide) ** (2 / 3) / (1 + 3.25 * load * thin**2.5 * wide ** (2 / 3))
        return max(k, 1), max(i, 1)


class Beam(NamedTuple):
    """An element. Its ends are complex numbers, east + north · 1j."""

    ends: tuple[complex, complex]
    section: Section
    k: float = 1
    i: float = 1
    is_cut: bool = False


def graded(start: complex, end: complex, diameter: float, fineness: float) -> list[complex]:
    """Return the nodes of a straight pipe, closest at its ends."""
    half = [0.0]
    while half[-1] < abs(end - start) / 2:
        half.append(half[-1] + min(diameter / 2 + 0.08 * half[-1], 4) / fineness)
    shares = np.array(half) / half[-1] / 2
    return list(start + (end - start) * np.append(shares, 1 - shares[-2::-1]))


def mesh(given: Case, fineness: float) -> tuple[list[Beam], dict[complex, list[complex]]]:
    """Return the elements, and the directions in which pipes leave each vertex."""
    pieces, legs, section_at, beams = [], defaultdict(list), {}, []
    for n, line in enumerate(given["lines"]):
        diameter, wall = given["diameter_mm"][n] / 1e3, given["wall_mm"][n] / 1e3
        section = Section(diameter, wall, given["heating_k"])
        for a, b in pairwise(complex(*point) for point in line):
            pieces.append((a, b, along := (b - a) / abs(b - a), section))
            legs[a].append(along)
            legs[b].append(-along)
            section_at[a] = section_at[b] = section
    taken: dict[complex, float] = defaultdict(float)  # by an elbow, from each of its legs
    for corner, (one, other) in ((at, two) for at, two in legs.items() if len(two) == 2):
        section, turn = section_at[corner], np.angle(-other / one)
        radius = given["bend_radius_d"] * section.diameter
        taken[corner] = radius * math.tan(abs(turn) / 2)
        first, inward = corner + taken[corner] * one, -one * 1j * np.sign(turn) * radius
        arc = first + inward * (1 - np.exp(1j * np.linspace(0, turn, round(6 * fineness) + 1)))
        beams += [Beam(ends, section, *section.elbow(radius)) for ends in pairwise(arc)]
    for a, b, along, section in pieces:
        cuts = [complex(*cut) for cut in given["cuts"]]
        gaps = [(c, c + GAP * along) for c in cuts if abs(c - a) + abs(b - c) < abs(b - a) + 1e-9]
        beams += [Beam(gap, section, is_cut=True) for gap in gaps]
        stops = [a + taken[a] * along, *np.ravel(gaps), b - taken[b] * along]  # one cut at most
        for start, end in zip(stops[::2], stops[1::2], strict=True):
            nodes = graded(start, end, section.diameter, fineness)
            beams += [Beam(ends, section) for ends in pairwise(nodes)]
    return beams, legs


def ground(given: Case, at: np.ndarray, share: float) -> np.ndarray:
    """Return Knothe's horizontal displacements once a share of the panel is mined."""
    (west, south, east, north), r = PANEL["box"], PANEL["r_m"]
    east, share = (west + share * (east - west), 1) if given["face"] else (east, share)
    edges = np.array([at.real - west, at.real - east, at.imag - south, at.imag - north]) / r
    level, slope = erf(math.sqrt(math.pi) * edges) / 2, np.exp(-math.pi * edges**2) / r
    (fx, fy), (dx, dy) = level[::2] - level[1::2], slope[::2] - slope[1::2]
    return PANEL["b"] * r * share * given["w_max_m"] * np.array([dx * fy, fx * dy]).T


def build(given: Case, beams: list[Beam], dead_ends: list[complex]) -> dict[int, complex]:
    """Make the model. Return the places of the nodes that follow the ground, by their tags."""
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    ops.geomTransf("PDelta", 1)
    ops.timeSeries("Path", 1, "-time", 0, 1, 9, "-values", 0, 1, 1)  # service begins before mining
    ops.timeSeries("Constant", 2)
    ops.pattern("Plain", 1, 1)
    nodes: dict[complex, int] = {}  # the pipe's are even, and the soil's beside them odd
    springs = count(len(beams), 2)
    for tag, beam in enumerate(beams):
        ends, section, chord = np.round(beam.ends, 6), beam.section, beam.ends[1] - beam.ends[0]
        for at in ends:
            if at not in nodes:
                nodes[at] = 2 * len(nodes)
                ops.node(nodes[at], at.real, at.imag)
                ops.node(nodes[at] + 1, at.real, at.imag)
                ops.fix(nodes[at] + 1, 0, 0, 1)
            first = next(springs)
            for material, (force, reach) in enumerate(section.springs, first):
                ops.uniaxialMaterial("ElasticPP", material, force * abs(chord) / 2 / reach, reach)
            laws = "-mat", first, first + 1, "-dir", 1, 2
            axes = "-orient", chord.real, chord.imag, 0, -chord.imag, chord.real, 0
            ops.element("zeroLength", first, nodes[at] + 1, nodes[at], *laws, *axes)
        area, force = section.area, section.effective_force
        if beam.is_cut:
            area, force = 1e-14, 0 if given["balanced"] else -section.thrust
        sizes = area, YOUNG, section.inertia / beam.k, 1, "-alpha", 1.0, "-depth", 1.0
        ops.element("elasticBeamColumn", tag, nodes[ends[0]], nodes[ends[1]], *sizes)
        # As a thermal load, the effective force pushes on bends and caps, and counts in P-delta.
        ops.eleLoad("-ele", tag, "-type", "-beamTemp", *[-force / (YOUNG * area)] * 2)
    ops.constraints("Penalty", 1e15, 1e15)
    ops.numberer("RCM")
    ops.system("UmfPack")
    ops.test("NormDispIncr", 1e-7, 40)
    ops.algorithm("Newton")
    ops.integrator("LoadControl", 0)
    ops.analysis("Static")
    held = {nodes[at]: at for at in np.round(dead_ends, 6) if given["ends"] == "held"}
    return {tag + 1: at for at, tag in nodes.items()} | held


def advance(given: Case, driven: dict[int, complex], time: float, halvings: int = 8) -> None:
    """Find equilibrium at a `time`. Service begins from 0 to 1, and mining goes on from 1 to 2."""
    before, moved = ops.getTime(), ground(given, np.array(list(driven.values())), max(time - 1, 0))
    ops.remove("loadPattern", 2)
    ops.pattern("Plain", 2, 2)
    for tag, (east, north) in zip(driven, moved, strict=True):
        ops.sp(tag, 1, east)
        ops.sp(tag, 2, north)
    ops.integrator("LoadControl", time - before)
    if ops.analyze(1):
        if not halvings:
            raise RuntimeError(f"No equilibrium at time {time}.")
        for nearer in ((before + time) / 2, time):
            advance(given, driven, nearer, halvings - 1)


def solve(given: Case, fineness: float = 2) -> dict[str, Any]:
    """Return the peaks of the whole history. A `fineness` of 2 halves elements and steps."""
    beams, legs = mesh(given, fineness)
    driven = build(given, beams, [at for at in legs if len(legs[at]) == 1])
    ratios: dict[complex, float] = defaultdict(float)  # at each node
    stresses, movement = [], 0.0
    for time in np.linspace(1, 2, round((50 if given["face"] else 10) * fineness) + 1):
        advance(given, driven, time)
        for tag, (ends, section, _, i, is_cut) in enumerate(beams):
            *_, first_moment, force, _, last_moment = ops.eleResponse(tag, "localForce")
            stresses.append(axial := (force + section.thrust) / section.area)
            if is_cut:
                movement = max(movement, abs(ops.basicDeformation(tag)[0]))
            for at, moment in zip(ends, (first_moment, last_moment), strict=True):
                factor = section.tee_i if len(legs.get(at, ())) > 2 else i
                bending = factor * abs(moment) * section.diameter / 2 / section.inertia
                for fibre in (axial - bending, axial + bending):
                    mises = math.sqrt(fibre**2 - fibre * section.hoop + section.hoop**2) / 1e6
                    ratios[at] = max(ratios[at], round(mises / PIPE["allowed_stress_mpa"], 4))
    return {
        "ratio": max(ratios.values()),
        "fittings": [
            [at.real, at.imag, max(ratios[node] for node in ratios if abs(node - at) < NEAR)]
            for at in legs
            if len(legs[at]) > 1
        ],
        "axial_mpa": [round(pick(stresses) / 1e6, 2) for pick in (min, max)],
        "movement_mm": round(movement * 1e3, 2),
    }


if __name__ == "__main__":
    rows = [json.dumps({"name": name} | given | solve(given)) for name, given in CASES.items()]
    common = json.dumps({"pipe": PIPE | {"soil": SOIL}, "panel": PANEL})[:-1]
    target = Path(__file__).parents[1] / "tests/pipe/opensees.json"
    target.write_text(common + ', "cases": [\n' + ",\n".join(rows) + "\n]}\n", encoding="utf-8")
