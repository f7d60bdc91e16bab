import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import georisk
from georisk._safety.grading import Hierarchy, mean_grade, memberships_of, score_grade
from tests.conftest import ROOT
from tests.helpers import NASTY, frame, line, table, uniform, write_grid

EXAMPLE = (ROOT / "data/safety_example.toml").read_text()
MATRIX = "[[0.5, 0.4, 0.3, 0.7], [0.6, 0.5, 0.4, 0.8], [0.7, 0.6, 0.5, 0.9], [0.3, 0.2, 0.1, 0.5]]"
FOUR = f"""
[factors.failure]
matrix = {MATRIX}
[grades]
corrosion = 4
third-party = 2
defects = 5
management = 3
"""


@pytest.fixture
def case(tmp_path):
    def write(text):
        (tmp_path / "case.toml").write_text(text)
        return tmp_path / "case.toml"

    return write


def weights(result):
    return {row["name"]: row["weight"] for row in result.factors[1:]}


def test_the_papers_example_at_every_level(command, case, tmp_path, open_page):
    text = EXAMPLE.replace('"Corrosion"', f"'{NASTY}'")
    found = command.json("safety", case(text), "-o", tmp_path / "s.html")
    assert (found["grade"], found["near_tie"]) == (3, True)
    assert found["memberships"] == pytest.approx([0.168, 0.223, 0.230, 0.200, 0.123], abs=0.002)
    assert (found["score"], found["score_grade"]) == (pytest.approx(2.719 / 0.944, abs=0.005), 3)
    levels = {row["name"]: row["memberships"] for row in found["factors"]}
    assert levels["B1"] == pytest.approx([0.285, 0.245, 0.197, 0.191, 0.082], abs=0.001)
    assert levels["B3"] == pytest.approx([0.158, 0.316, 0.301, 0.150, 0.075], abs=0.001)
    assert levels["C4"] == pytest.approx([0.254, 0.265, 0.242, 0.166, 0.073], abs=0.001)
    text = open_page(tmp_path / "s.html").inner_text("body")
    assert "score is 2.88" in text and "nearly tied with grade 2" in text and NASTY in text


def test_the_order_that_the_papers_labels_state_gives_grade_2(case):
    assert (
        georisk.safety(
            case(EXAMPLE.replace('"C4", "C1", "C2", "C3"', '"C1", "C2", "C3", "C4"'))
        ).grade
        == 2
    )


def test_ahp_weights_on_the_default_hierarchy(case):
    result = georisk.safety(case(FOUR))
    assert list(weights(result).values()) == pytest.approx(
        [0.2173, 0.2824, 0.3642, 0.1361], abs=1e-4
    )
    assert [row["name"] for row in result.weakest] == ["third-party", "management", "corrosion"]


def test_equal_row_sums_and_no_weights_both_mean_equal_weights(case):
    assert set(
        weights(georisk.safety(case(FOUR.replace(MATRIX, str([[0.5] * 4] * 4))))).values()
    ) == {0.25}
    result = georisk.safety(case("[grades]\n" + "\n".join(f"X{i} = 2" for i in range(1, 49))))
    assert result.memberships == pytest.approx(np.array([0.5, 1, 0.5, 0.25, 0.125]) / 2.375)
    assert "count equally" in result.warnings[0]


def test_tie_goes_to_the_worse_grade(case):
    result = georisk.safety(
        case('top = "t"\nfactors.t.children = ["a", "b"]\ngrades = { a = 2, b = 4 }')
    )
    assert (result.grade, result.near_tie) == (2, True)


THREE = 'top = "t"\n[factors.t]\nchildren = ["a", "b", "c"]\nweights = [0.4, 0.3, 0.3]\n[grades]\n'


def test_a_grade_that_falls_as_a_factor_improves_is_warned_of(case):
    before, after = (georisk.safety(case(f"{THREE}a = 1\nb = 3\nc = {c}")) for c in (3, 4))
    assert (before.grade, after.grade) == (3, 1)
    poorest = 0.4 * 3.25 / 1.875
    assert before.score == pytest.approx(poorest + 0.6 * 3)
    assert after.score == pytest.approx(poorest + 0.3 * 3 + 0.3 * 8.625 / 2.375)
    assert "The grade is 1, but the score of 2.68 points to grade 2" in after.warnings[0]


@pytest.mark.parametrize("grade", range(1, 6))
def test_factors_of_one_grade_agree_with_the_score(case, grade):
    result = georisk.safety(case(THREE + "".join(f"{name} = {grade}\n" for name in "abc")))
    assert (result.grade, result.score_grade, result.warnings) == (grade, grade, [])


@given(st.integers(0, 10_000))
def test_no_better_factor_lowers_the_score(seed):
    random = np.random.default_rng(seed)
    groups = {"t": ["g", "h", "a"], "g": ["h", "b", "fixed"], "h": ["a", "c", "d"]}
    shares = {g: dict(zip(c, random.dirichlet([0.5] * 3), strict=True)) for g, c in groups.items()}
    every = np.indices((5,) * 4).reshape(4, -1) + 1.0
    leaves = dict(zip("abcd", map(memberships_of, every), strict=True))
    leaves["fixed"] = np.tile(random.dirichlet([1] * 5) * random.uniform(0.9, 1.1), (625, 1))
    top = Hierarchy("t", shares).evaluate(leaves)["t"]
    for measure in (mean_grade, score_grade):
        for factor in range(4):
            assert np.diff(measure(top).reshape((5,) * 4), axis=factor).min() >= -1e-12


def test_layer_has_scores_and_names_the_lowest(case, tmp_path):
    lines = frame(
        *[line((0, 0), (9, 0))] * 3, n=list("xyz"), a=[1, 2, None], b=[3, 2, 2], c=[4, 2, 2]
    )
    path = case(THREE + "".join(f'{name}.field = "{name}"\n' for name in "abc"))
    result = georisk.safety(path, pipelines=lines, id_field="n", gpkg=tmp_path / "g.gpkg")
    rows = table(tmp_path / "g.gpkg", "safety")
    assert rows.score.tolist() == pytest.approx(
        [2.683, 5.625 / 2.375, np.nan], abs=1e-3, nan_ok=True
    )
    assert rows.score_grade.fillna(0).tolist() == [2, 2, 0]
    assert "disagree for feature x." in result.warnings[1] and "not x but y" in result.warnings[2]


@pytest.mark.parametrize(("strain", "grade"), [(1.5, 5), (2.5, 2), (3, 1)])
def test_strain_beyond_the_admissible_gets_no_good_grade(assess, case, folder, strain, grade):
    write_grid(folder / "s_2019.tif", uniform(strain, 0, 0))
    lines = frame(line((50, 50), (90, 50)))
    risk = assess(lines, category=4, steel="L290MB")  # it admits 1.98 mm/m, at a risk of 10
    path = case('top = "t"\nfactors.t.children = ["ground"]\ngrades.ground = "risk"')
    result = georisk.safety(path, pipelines=lines, risk=risk.output)
    assert result.grade == grade
    assert all(any(text in heard for heard in result.warnings) for text in risk.warnings)


def test_an_overstressed_line_gets_no_good_grade(assess, case, folder):
    write_grid(folder / "s_2019.tif", uniform(0.1, 0, 0))
    lines = frame(line((50, 50), (90, 50)))
    pipe = {"diameter_mm": 1000, "wall_mm": 10, "young_modulus_mpa": 210_000, "pressure_mpa": 4}
    pipe |= {"allowed_stress_mpa": 150, "soil": {"friction_kn_m": 5}}  # von Mises: about 178 MPa
    path = case('top = "t"\nfactors.t.children = ["ground"]\ngrades.ground = "risk"')
    result = georisk.safety(path, pipelines=lines, risk=assess(lines, pipe=pipe).output)
    assert result.grade == 2 and "beyond its limit" in result.warnings[-1]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "[0.6, 0.5, 0.4",
            "[0.7, 0.5, 0.4",
            "factors.failure.matrix: row 1, column 2 is 0.4 and row 2, column 1 is 0.7",
        ),
        (
            f"matrix = {MATRIX}",
            "weights = [0.4, 0.3, 0.2, 0.2]",
            "factors.failure.weights: sum to 1.1",
        ),
        (f"matrix = {MATRIX}", "weights = [0.5, 0.5]", "must be 4 numbers"),
        ("defects = 5", "defects = 6", "grades.defects: must be a grade from 1"),
        ("defects = 5", "defect = 5", "Did you mean 'defects'"),
        ("defects = 5", "X40 = 5", "no grade for X31"),
        (
            "defects = 5",
            "defects = 5\nX40 = 5",
            "grades.X40: is not in the hierarchy, or lies under",
        ),
        ("defects = 5", 'defects = "risk"', "Add --pipelines"),
        ("matrix", 'children = ["failure"]\nmatrix', "cycle"),
    ],
)
def test_bad_case_names_its_place(command, case, old, new, message):
    assert message in command.refusal("safety", case(FOUR.replace(old, new)))


def assessed(tmp_path, names, planted, count, noise=0.2):
    pytest.importorskip("sklearn")
    random = np.random.default_rng(5)
    grades = random.integers(1, 6, (count, len(names)))
    rows = pd.DataFrame(grades, columns=names)
    rows.assign(grade=(grades @ planted + random.normal(0, noise, count)).clip(1, 5)).to_csv(
        tmp_path / "cases.csv"
    )
    return tmp_path / "cases.csv"


def test_network_recovers_planted_weights_across_levels(case, tmp_path):
    names, planted = ["C1", "C2", "C3", "B1", "B2", "B3"], [0.05, 0.1, 0.25, 0.4, 0.15, 0.05]
    result = georisk.safety(
        case("blend = 1\n" + EXAMPLE), cases=assessed(tmp_path, names, planted, 300)
    )
    account, found = result.refinement, weights(result)
    assert account["applied"] and account["error_after"] < 0.22 < 0.5 < account["error_before"]
    assert [account["network_weights"][name] for name in names] == pytest.approx(planted, abs=0.03)
    assert (found["C4"], found["B1"], found["X41"]) == pytest.approx(
        (0.6, 0.4 / 0.6, 0.208), abs=0.05
    )


@pytest.mark.parametrize(
    ("count", "reason"), [(12, "too few"), (120, "no clear cross-validated gain")]
)
def test_ahp_weights_are_kept_without_evidence(case, tmp_path, count, reason):
    before = weights(georisk.safety(case(FOUR)))
    result = georisk.safety(
        case(FOUR), cases=assessed(tmp_path, list(before), list(before.values()), count)
    )
    assert weights(result) == before
    assert "kept as given" in str(result) and reason in str(result)


def test_graded_layer_from_fields_and_a_risk_result(assess, case, folder, tmp_path):
    bands = uniform(0, 0, 0)
    bands[0, :10] = 4
    write_grid(folder / "s_2019.tif", bands)
    calm, strained, leaving = (
        line((50, 50), (90, 50)),
        line((50, 250), (90, 250)),
        line((350, 50), (450, 50)),
    )
    lines = frame(calm, strained, leaving, calm, n=list("abcd"), coat=[5, 2, 5, None])
    risk = assess(lines, id_field="n").output
    text = 'top = "t"\n[factors.t]\nchildren = ["ground", "coating"]\nweights = [0.7, 0.3]\n'
    path = case(text + '[grades]\nground = "risk"\ncoating.field = "coat"')
    result = georisk.safety(path, pipelines=lines, risk=risk, gpkg=tmp_path / "g.gpkg")
    rows = table(tmp_path / "g.gpkg", "safety")
    assert rows.grade.fillna(0).tolist() == [5, 2, 0, 0]
    assert (rows.membership_2[1], rows.weakest_factor[1]) == (pytest.approx(1 / 2.375), "ground")
    assert (result.pipeline_id, result.grade, result.pipelines_ungraded) == ("b", 2, 2)
    with pytest.raises(georisk.InputError, match="Assess these same lines"):
        georisk.safety(path, pipelines=lines.assign(n=list("cbad")), risk=risk)
    with pytest.raises(georisk.InputError, match="feature b: 'coat' must be a whole grade"):
        georisk.safety(path, pipelines=lines.assign(coat=[1, 0, 1, 1]), risk=risk)
