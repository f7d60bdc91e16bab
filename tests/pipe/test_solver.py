import numpy as np
import pytest

from georisk._pipe.soil import soil_friction
from georisk._pipe.solvers.bar import equilibrium
from georisk._pipe.solvers.bar.response import respond
from georisk.errors import GeoriskError
from tests.pipe.oracle import follow
from tests.pipe.tracks import AREA_M2, EA_KN, edge, face, track, troughs

FRICTION = 6.564


def extremes(grounds, cuts=(), length=4000.0, **values):
    """The least and greatest force as strain in mm/m, where they are, and the response."""
    response = respond(track(grounds, length, **values), np.array(cuts, float) + length / 2)
    solution = response.solution
    low, high = solution.low.min(axis=0), solution.high.max(axis=0)
    places = solution.faces[[low.argmin(), high.argmax()]] - length / 2
    return np.array([low.min(), high.max()]) * 1000 / EA_KN, places, response


def test_friction_of_the_reference_soil():
    assert soil_friction(323.9, 1.4, 18, 32, 0.6, 0) == pytest.approx(FRICTION, rel=1e-3)
    assert soil_friction(1000, 1.4, 18, 0, 0.6, 10) == pytest.approx(10 * np.pi)


def test_slip_sheds_most_of_the_strain_at_a_panels_edge():
    assert extremes([edge])[0] == pytest.approx([-0.979, 0.979], rel=0.003)


def test_one_compensator_can_make_things_worse():
    strains, _, response = extremes([edge], [-122])
    assert strains == pytest.approx([-1.330, 0.628], rel=0.003)
    assert response.opening.max() == pytest.approx(313, rel=0.003)


def test_an_advancing_face_strains_more_than_its_final_state():
    strains, places, _ = extremes(face())
    assert strains == pytest.approx([-1.427, 0.729], rel=0.003)
    assert places == pytest.approx([553, -849], abs=6)
    assert extremes(face()[-1:])[0] == pytest.approx([-0.979, 0.979], rel=0.01)


def test_with_very_high_friction_the_pipe_follows_the_ground():
    assert extremes([edge], friction_kn_m=1e6)[0] == pytest.approx([-3.243, 3.243], rel=0.002)


@pytest.mark.parametrize(("block", "shift"), [(200, 1000), (1500, 100)])
def test_moving_block(block, shift):
    def ground(x):
        bell = np.exp(-(((np.abs(x) - block / 2) / 0.4) ** 2)) / (0.4 * np.sqrt(np.pi))
        return -np.sign(x) * shift * bell

    expected = min(FRICTION * block / (2 * EA_KN), np.sqrt(FRICTION * shift / 1000 / EA_KN))
    strains = extremes([ground], slip_mm=0.001)[0]
    assert strains == pytest.approx([-1000 * expected, 1000 * expected], rel=0.01)


@pytest.mark.parametrize("apart", [30, 101, 350])
def test_friction_bounds_the_stress_between_two_compensators(apart):
    response = extremes([lambda x: 0 * x + 9], [0, apart])[2]
    high = response.forces(np.array([2000.0]), np.array([2000.0 + apart]))[1].max()
    bound = FRICTION * apart / 2
    assert bound - FRICTION * 0.3 <= high <= bound
    assert high / AREA_M2 < 210e6 * 9e-3


def test_restrained_pipe_carries_pressure_and_heat():
    strains = extremes([np.zeros_like], pressure_mpa=5.5, heating_k=20)[0]
    stress = 0.3 * 5.5 * 323.9 / (2 * 7.1) - 210_000 * 1.2e-5 * 20
    assert strains * 210 == pytest.approx([stress, stress], rel=1e-5)


def test_heated_pipe_closes_a_compensator_by_the_closed_form():
    force = EA_KN * 1.2e-5 * 60
    each_side = 1000 * force**2 / (2 * EA_KN * FRICTION) + 3 / 2
    response = extremes([np.zeros_like], [0], heating_k=60)[2]
    assert response.opening[-1, 0] == pytest.approx(-2 * each_side, rel=0.002)


@pytest.mark.parametrize("seed", range(3))
def test_random_histories_agree_with_a_plain_fine_solver(seed):
    grounds = troughs(seed, years=3)
    cuts = np.unique(np.random.default_rng(seed).integers(-60, 60, 2 * seed)) * 10 + 0.5
    _, strains, openings = follow(grounds, 4000, cuts, restrained=0.3 * 125.454 / 210, size=1.0)
    response = extremes(grounds, cuts, pressure_mpa=5.5)[2]
    high = response.solution.high[1:].max(axis=1) * 1000 / EA_KN - 0.3 * 125.454 / 210
    low = response.solution.low[1:].min(axis=1) * 1000 / EA_KN - 0.3 * 125.454 / 210
    assert high == pytest.approx(strains.max(axis=1), abs=0.007)
    assert low == pytest.approx(strains.min(axis=1), abs=0.007)
    assert response.opening[1:] == pytest.approx(openings, rel=0.005, abs=0.7)


@pytest.mark.parametrize("seed", range(8))
def test_halving_the_mesh_changes_peaks_by_under_a_percent(seed):
    random = np.random.default_rng(seed)
    cuts = random.uniform(-600, 600, seed)
    soil = {"friction_kn_m": 10 ** random.uniform(0, 2), "slip_mm": random.uniform(1, 10)}
    coarse, fine = (extremes(troughs(seed), cuts, finer=finer, **soil) for finer in (1, 2))
    assert coarse[0] == pytest.approx(fine[0], rel=0.01)
    assert coarse[2].movement == pytest.approx(fine[2].movement, rel=0.01, abs=0.3)


def test_still_ground_far_away_is_not_meshed_and_changes_nothing():
    near, far = (extremes(face(60), length=length) for length in (6000, 60_000))
    assert far[0] == pytest.approx(near[0], rel=0.003)
    assert len(far[2].solution.faces) < 1.2 * len(near[2].solution.faces) + 300


def test_a_step_that_does_not_converge_is_an_error(monkeypatch):
    monkeypatch.setattr(equilibrium, "_MOST_ITERATIONS", 2)
    with pytest.raises(GeoriskError, match="could not be solved"):
        extremes([edge])
