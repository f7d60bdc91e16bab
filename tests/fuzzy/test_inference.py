import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skfuzzy import control, trapmf, trimf

import georisk
from georisk._fuzzy.files import load

STRAINS = [0, 1, 2.4, 3, 4, 6, 9]
REFERENCE = {
    12: [10.00, 10.83, 10.33, 10.00, 10.83, 10.00, 50.00],
    36.5: [10.00, 10.83, 10.33, 10.00, 32.81, 50.00, 70.00],
    64.5: [10.00, 32.81, 44.73, 50.00, 53.90, 70.00, 90.00],
    67.5: [22.39, 34.89, 46.12, 51.35, 55.57, 71.52, 89.88],
    90: [50.00, 53.90, 62.45, 70.00, 74.64, 90.00, 90.00],
}
MAMDANI, MONOTONE = georisk.load_model(), georisk.load_model("monotone")


def system_from_the_paper():
    strain = control.Antecedent(np.linspace(0, 9, 181), "strain")
    points = control.Antecedent(np.linspace(0, 100, 201), "points")
    risk = control.Consequent(np.linspace(0, 100, 501), "risk")
    for i, peak in enumerate((0, 3, 6, 9)):
        strain[f"s{i}"] = trimf(strain.universe, [peak - 3, peak, peak + 3])
    shapes = [
        (0, 0, 12, 36.5),
        (12, 36.5, 36.5, 64.5),
        (36.5, 64.5, 64.5, 90),
        (64.5, 90, 100, 100),
    ]
    for i, corners in enumerate(shapes):
        points[f"p{i}"] = trapmf(points.universe, corners)
    for i, corners in enumerate([(0, 0, 30), (20, 50, 80), (50, 70, 90), (70, 100, 100)]):
        risk[f"r{i}"] = trimf(risk.universe, corners)
    return control.ControlSystem(
        [
            control.Rule(points[f"p{p}"] & strain[f"s{s}"], risk[f"r{r}"])
            for p, row in enumerate(["0001", "0012", "0123", "1233"])
            for s, r in enumerate(row)
        ]
    )


def simulate(system, strain, points):
    simulation = control.ControlSystemSimulation(system, cache=False)
    simulation.inputs({"strain": strain, "points": points})
    simulation.compute()
    return simulation.output["risk"]


@pytest.mark.parametrize("points", REFERENCE)
def test_reference_table(points):
    assert MAMDANI.risk(STRAINS, points) == pytest.approx(REFERENCE[points], abs=0.01)


def test_monotone_reference_values():
    assert MONOTONE.risk(STRAINS[:5], 64.5) == pytest.approx([10, 30, 45.56, 50, 55], abs=0.01)


@pytest.mark.parametrize("build", [system_from_the_paper, MAMDANI.to_control_system])
def test_agrees_with_scikit_fuzzy(build):
    strain, points = np.random.default_rng(1).uniform(0, (9, 100), (600, 2)).T
    expected = simulate(build(), strain, points)
    assert MAMDANI.risk(strain, points) == pytest.approx(expected, abs=0.05)


@given(st.floats(0, 10), st.floats(0, 140), st.floats(0, 3), st.floats(0, 30))
def test_monotone_never_dips(strain, points, more_strain, more_points):
    worse = MONOTONE.risk(strain + more_strain, points + more_points)
    assert worse >= MONOTONE.risk(strain, points) - 1e-9


def test_greatest_dips():
    assert MAMDANI.greatest_dip == pytest.approx(3.6, abs=0.1)
    assert MONOTONE.greatest_dip == 0


def test_inputs_are_clamped_and_sign_is_ignored():
    assert MAMDANI.risk([-4, 25, np.inf], [64.5, 12, 140]) == pytest.approx(
        [53.9, 50, 90], abs=0.01
    )


def test_no_data_gives_no_risk():
    assert np.isnan(MAMDANI.risk([np.nan, 1], [50, np.nan])).all()


def test_class_is_the_fullest_set_and_the_higher_on_a_tie():
    engine = load("mamdani").engine
    places = engine.classify(np.array([10, 24.999, 25, 61.999, 62, 81.999, 82, np.nan]))
    assert places.tolist() == [0, 0, 1, 1, 2, 2, 3, -1]
    assert engine.classes == ["very low", "moderate", "high", "very high"]


def test_product_sum_model_cannot_be_exported():
    with pytest.raises(georisk.InputError, match="min implication"):
        MONOTONE.to_control_system()
