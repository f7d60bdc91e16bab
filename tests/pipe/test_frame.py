"""The frame's numbers. Reference values are those of a separate beam model and of OpenSees."""

import math
from itertools import pairwise

import numpy as np
import pytest
import shapely
from rasterio import Affine
from scipy.optimize import brentq
from shapely import affinity, ops

from georisk._pipe.soil import soil_bearing
from georisk._pipe.solvers import model
from tests.helpers import SOUTH, WEST, table, write_grid
from tests.pipe.built import GAS, MAIN, PANEL, bend, codes, lines, panel
from tests.pipe.oracle import follow
from tests.pipe.test_assess_pipe import HOOP, PIPE, extremes, points, write_years
from tests.pipe.tracks import edge

STRONG = {"allowed_stress_mpa": 3240}  # so that nothing is searched for
KN_PER_MPA = np.pi * 316.8 * 7.1 / 1000
TEES = [MAIN, [(0, 0), (0, 60)], [(200, 0), (260, -80), (400, -80), (400, 0)]]


def even_strain(folder, east, north=None, shear=0):
    bands = np.array([east, east if north is None else north, shear])[:, None, None]
    transform = Affine(200, 0, WEST - 3000, 0, -200, SOUTH + 3000)
    write_grid(folder / "strain_2019.tif", bands * np.ones((30, 30)), transform=transform)


def test_bearing_of_the_reference_soil():
    assert soil_bearing(*np.array([[323.9], [1.4], [18], [32]])) == pytest.approx(85.53, rel=1e-3)
    # Beyond 15 diameters the factor stays, so the force grows with the depth alone.
    deep, deeper = soil_bearing(np.array([50, 50]), np.array([1, 2]), 18, np.array([32, 32]))
    assert deeper == pytest.approx(2 * deep)


@pytest.mark.parametrize(
    ("route", "w_max", "radius", "forces", "ratio"),
    [
        (MAIN, 2, 3, (-1187, 1720), 0.787),
        (bend(120, 45), 1, 3, (-851, 1708), 1.606),
        (bend(-120, 45), 1, 1.5, (-949, 1494), 3.035),
        (bend(120, 15), 1, 40, (-982, 1526), 0.848),
        (bend(120, 15, 40 * 0.3239), 1, 1.5, (-982, 1526), 0.848),
        ([(-900, 0), (120, 0), (130, 10), (1900, 10)], 1, 3, (-972, 1717), 1.963),
    ],
)
def test_reference_table(assess, route, w_max, radius, forces, ratio):
    pipe = GAS | STRONG | {"bend_radius_d": radius}
    found = assess(lines(route), panels=panel(w_max), pipe=pipe)
    assert found.stress_ratio_max * 10 == pytest.approx(ratio, rel=0.01)
    assert np.multiply(extremes(found, "pipe_stress"), KN_PER_MPA) == pytest.approx(
        forces, rel=0.02
    )


def test_reference_compensator_lets_the_thrust_loose_on_an_elbow(assess):
    found = assess(lines(bend(120, 90)), panels=panel(0.2), pipe=GAS, compensators=points((90, 0)))
    assert found.stress_ratio_max == pytest.approx(1.485, rel=0.01)
    assert table(found.output, "compensators")["opening_mm"][0] == pytest.approx(97, rel=0.02)


@pytest.mark.parametrize(("degrees", "strain"), [(20, 0.02), (60, -0.05), (90, 0.1)])
def test_a_rigid_corner_under_even_strain_has_its_closed_form(assess, folder, degrees, strain):
    # So thick a wall leaves an elbow neither more flexible nor more stressed than the pipe.
    outer, bore, friction, slip, k_s = 0.1, 0.02, 3, 0.003, 20 / 0.01
    area, inertia = np.pi / 4 * (outer**2 - bore**2), np.pi / 64 * (outer**4 - bore**4)
    ea, beta = 210e6 * area, (k_s / (4 * 210e6 * inertia)) ** 0.25
    tangent, fading = math.tan(math.radians(degrees) / 2), math.sqrt(friction / (slip * ea))

    def pulled(force):
        if force <= ea * fading * slip:
            return force / (ea * fading)
        return force**2 / (2 * ea * friction) + slip / 2

    held = ea * abs(strain) / 1000
    force = brentq(lambda n: n * tangent**2 * beta / k_s - pulled(held - n), 0, held)
    stress = force / area + force * tangent / (2 * beta) * outer / 2 / inertia
    even_strain(folder, strain)
    pipe = PIPE | {"diameter_mm": 100, "wall_mm": 40, "bend_radius_d": 0.5, "ends": "held"}
    pipe["soil"] = {"friction_kn_m": friction, "lateral_kn_m": 20}
    found = assess(lines(bend(0, degrees)), pipe=pipe, units="mm/m")
    at_corner = table(found.output, "fittings")["stress_ratio_max"][0] * 324
    assert at_corner == pytest.approx(stress / 1000, rel=0.03)


def test_shear_alone_bends_a_square_corner(assess, folder):
    # Neither leg is stretched, but the ground closes their angle by twice the shear. Each leg is a
    # beam on springs, held at the corner and turned there by half of that: M = 2 E I β · shear.
    even_strain(folder, 0, 0, 2)
    pipe = PIPE | {"diameter_mm": 100, "wall_mm": 40, "bend_radius_d": 0.5}
    pipe["soil"] = {"friction_kn_m": 30, "lateral_kn_m": 20}
    beta = (20 / 0.01 / (4 * 210e6 * np.pi / 64 * (0.1**4 - 0.02**4))) ** 0.25
    found = assess(lines([(-300, 0), (0, 0), (0, 300)]), pipe=pipe)
    assert found.stress_ratio_max * 324 == pytest.approx(2 * 210 * beta * 2 * 0.05, rel=0.05)


def test_the_frame_gives_a_straight_pipe_the_bars_numbers(assess, folder):
    write_years(folder, [edge])
    pipe = PIPE | {"ends": "capped"}  # which only the frame can solve
    found = assess(
        lines([(-2000, 0), (2000, 0)]), pipe=pipe, compensators=points((-122, 0)), stroke=400
    )
    assert extremes(found) == pytest.approx([-1.330, 0.628], rel=0.01)
    assert table(found.output, "compensators")["opening_mm"][0] == pytest.approx(313, rel=0.01)


def test_halving_the_mesh_changes_no_peak(assess, monkeypatch):
    def peaks():
        found = assess(lines(*TEES), panels=panel(0.5), pipe=GAS | STRONG)
        return table(found.output, "fittings").sort_values("x")["stress_ratio_max"].to_numpy()

    given, mesh = peaks(), model.Mesh
    monkeypatch.setattr(model, "Mesh", lambda *args: mesh(*args[:-1], args[-1] / 2))
    assert peaks() == pytest.approx(given, rel=0.02) and len(given) == 5


@pytest.mark.parametrize("seed", range(3))
def test_turning_mirroring_reversing_and_cutting_change_nothing(assess, seed):
    random = np.random.default_rng(seed)
    ring = [(600, 100), (700, 130), (680, 300), (560, 250), (600, 100)]
    routes = [*TEES, ring, [(600, 0), (600, 100)], [(-300, -200), (-100, -200), (50, -400)]]

    def peaks(shapes, outline):
        drawn = lines(*(shape.coords for shape in shapes))
        found = assess(drawn, panels=panel(0.5, outline), pipe=GAS | STRONG, segment_length=25)
        return table(found.output, "fittings")["stress_ratio_max"].to_numpy()

    shapes, angle = [*map(shapely.LineString, routes)], random.uniform(0, 360)

    def moved(shape):
        return affinity.rotate(affinity.scale(shape, (-1) ** seed, origin=(0, 0)), angle, (0, 0))

    pieces = []
    for shape in map(moved, shapes):
        cuts = [0, *np.sort(random.uniform(0, shape.length, 3)), shape.length]
        pieces += [
            ops.substring(shape, *ends[:: random.choice([-1, 1])]) for ends in pairwise(cuts)
        ]
    shuffled = [pieces[i] for i in random.permutation(len(pieces))]
    assert peaks(shuffled, moved(PANEL)) == pytest.approx(peaks(shapes, PANEL), rel=0.003)


def test_a_line_that_ends_on_another_is_a_tee_and_one_that_crosses_is_not(assess):
    def run(*routes, **options):
        found = assess(lines(*routes), panels=panel(1), pipe=GAS | STRONG, **options)
        return found.stress_ratio_max * 10, list(table(found.output, "fittings")["kind"])

    noded = run([(-900, 0), (0, 0)], [(0, 0), (1900, 0)], [(0, 0), (0, 60)])
    assert noded[0] > 2.49 and noded[1] == ["tee"]
    assert run(MAIN, [(0, 0.05), (0, 60)]) == (pytest.approx(noded[0], rel=0.005), ["tee"])
    alone = run(MAIN)
    assert (
        run(MAIN, [(0, -60), (0, 0), (0, 60)])
        == alone
        == run(MAIN, [(0, 0), (0, 60)], no_join=True)
    )
    assert run(MAIN, [(0, -60), (0, 0)], [(0, 0), (0, 60)])[0] > noded[0]


def test_a_cap_carries_the_thrust_and_a_held_end_does_not(assess, folder):
    write_years(folder, [np.zeros_like])
    thrust_mpa = 5.5 * np.pi / 4 * 309.7**2 / 1000 / KN_PER_MPA
    for ends, at_end in (("capped", thrust_mpa), ("held", 0.3 * HOOP)):
        rows = table(assess(lines(MAIN), pipe=GAS | {"ends": ends}).output)["pipe_stress"]
        assert [rows[0], rows[140]] == pytest.approx([at_end, 0.3 * HOOP], abs=2)


@pytest.mark.parametrize("ends", ["held", "capped"])  # the bar, and the frame
def test_a_balanced_compensator_closes_by_the_closed_form(assess, folder, ends):
    write_years(folder, [np.zeros_like])
    pipe = GAS | {"ends": ends, "compensators": {"balanced": True}}
    found = assess(lines(MAIN), pipe=pipe, compensators=points((500, 0)))
    force, ea = 5.5 * np.pi / 4 * 309.7**2 / 1000 - 0.3 * HOOP * KN_PER_MPA, 210_000 * KN_PER_MPA
    each_side = force / math.sqrt(ea * 6.564 / 0.003) * 1000  # the soil does not yet slip
    assert table(found.output, "compensators")["closing_mm"][0] == pytest.approx(
        2 * each_side, rel=0.02
    )


def test_thrust_at_a_reducer(assess):
    drawn = lines([(-900, 0), (120, 0)], [(120, 0), (1900, 0)], D=[508, 219.1], T=[8.8, 6.3])
    pipe = GAS | {
        "diameter_mm": {"field": "D"},
        "wall_mm": {"field": "T"},
        "allowed_stress_mpa": 2880,
    }
    assert assess(drawn, panels=panel(1.3), pipe=pipe).stress_ratio_max == pytest.approx(
        0.103, rel=0.02
    )


def test_a_renewed_piece_is_no_anchor_before_its_date_and_frees_the_main_then(assess, folder):
    write_years(folder, [edge, edge])
    cuts = [-2000, -127, -117, 2000]
    drawn = lines(*([(a, 0), (b, 0)] for a, b in pairwise(cuts)), laid=[2000, 2020, 2000])
    rows = table(assess(drawn, pipe=PIPE, laid_field="laid").output)
    before, after = (rows.query(f"year == {year}") for year in (2019, 2020))
    whole = follow([edge], 4000, size=1, parts=4)[1]
    assert [before["pipe_strain"].min(), before["pipe_strain"].max()] == pytest.approx(
        [whole.min(), whole.max()], rel=0.01
    )
    assert "2" not in set(before["pipeline_id"])
    # The piece is welded in without stress, and the main beside it has sprung back.
    assert after.query("pipeline_id == '2'")["pipe_stress"].abs().max() < 2
    assert after.query("pipeline_id == '1'")["pipe_stress"].iloc[-1] < 6.564 * 10 / KN_PER_MPA


def test_a_branch_is_no_tee_before_it_is_laid(assess, folder):
    write_years(folder, [edge, edge])
    drawn = lines([(-2000, 0), (2000, 0)], [(0, 0), (0, 15)], laid=[2000, 2020])
    found = assess(drawn, pipe=PIPE, laid_field="laid")
    assert found.stress_ratio_max == pytest.approx(0.979 * 210 / 324, rel=0.01)
    assert "fitting_overstressed" not in codes(found)


@pytest.mark.parametrize("laid", [2000, 2001])  # a bar; and with two ages, a frame
def test_a_peak_on_the_way_to_an_epoch_counts(assess, laid):
    # The pipe is compressed while it sticks, and relieved once it slips. OpenSees gives -150.0 MPa.
    drawn = lines([(80, 520), (80, 900)], [(80, 900), (80, 1020)], laid=[2000, laid])
    pipe = GAS | {"heating_k": 50, "expansion_per_k": 1.2e-5}
    found = assess(drawn, panels=panel(1.5), pipe=pipe, laid_field="laid")
    assert extremes(found, "pipe_stress")[0] == pytest.approx(-150.0, rel=0.02)
