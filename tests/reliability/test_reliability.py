import html

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import georisk
from georisk._reliability import simulation
from georisk._reliability.case import read_case
from georisk._reliability.stress import equivalent_stress, spare_stress
from tests.conftest import ROOT
from tests.helpers import frame, line, save, table, uniform, warned, write_grid

EXAMPLE = ROOT / "data/reliability_dn1200.toml"
# Hoop stress 200, thermal stress -100, published axial stress -140, wall's axial stress -40 MPa.
CONSTANTS = {
    "diameter_mm": 1000,
    "wall_mm": 10,
    "pressure_mpa": 4,
    "heating_k": 50,
    "young_modulus_mpa": 200_000,
    "expansion_per_k": 1e-5,
    "poisson_ratio": 0.3,
    "yield_mpa": 300,
}
UNIFORM = '{ distribution = "uniform", min = 100, max = 300 }'


@pytest.fixture
def case(tmp_path):
    def write(head="samples = 200_000", **inputs):
        lines = [
            f"{key} = {value}" for key, value in (CONSTANTS | inputs).items() if value is not None
        ]
        (tmp_path / "case.toml").write_text("\n".join([head, "[inputs]", *lines]))
        return tmp_path / "case.toml"

    return write


def test_the_papers_means(command, tmp_path, open_page):
    found = command.json("reliability", EXAMPLE, "--samples", 200_000, "-o", tmp_path / "r.html")
    paper = {"area_mm2": 51_064, "thermal_force_n": -3_744_390, "pressure_force_n": -2_714_845}
    assert {key: found["quantities"][key]["mean"] for key in paper} == pytest.approx(
        paper, rel=0.01
    )
    assert found["axial_stress_mpa"]["mean"] == pytest.approx(-126.49, rel=0.01)
    assert next(iter(found["influence"])) == "yield_mpa"
    text = open_page(tmp_path / "r.html").inner_text("body")
    assert "ignores hoop stress" in text and "synthetic stand-in" in text


def test_each_limit_state_against_its_closed_form(case):
    states = georisk.reliability(case(yield_mpa=UNIFORM)).limit_states
    stress = {"axial": 140, "von-mises": np.sqrt(40**2 + 40 * 200 + 200**2), "tresca": 240}
    for name, value in stress.items():
        assert states[name]["pf"] == pytest.approx((value - 100) / 200, abs=0.004)


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (
            '"normal", min = 100, max = 400, mean = 180, sd = 30',
            stats.truncnorm(-80 / 30, 220 / 30, 180, 30).cdf(140),
        ),
        ('"normal", min = 120, max = 180', stats.truncnorm(-3, 3, 150, 10).cdf(140)),
        (
            '"lognormal", min = 120, max = 200, median = 160, sigma = 0.2',
            stats.truncnorm(*np.log([120 / 160, 200 / 160]) / 0.2).cdf(np.log(140 / 160) / 0.2),
        ),
        ('"histogram", edges = [100, 120, 200], weights = [1, 3]', 0.25 + 0.75 / 4),
    ],
)
def test_distributions(case, written, expected):
    result = georisk.reliability(case(yield_mpa=f"{{ distribution = {written} }}"))
    assert result.pf == pytest.approx(expected, abs=0.004)
    exact = stats.binomtest(result.limit_states["axial"]["failures"], 200_000).proportion_ci()
    assert result.pf_interval == pytest.approx(list(exact))


@pytest.mark.parametrize(("allowed", "verdict"), [(0.01, "acceptable"), (0.001, "undecided")])
def test_no_failure_gives_an_upper_bound(case, allowed, verdict, tmp_path):
    result = georisk.reliability(
        case(f"samples = 1000\nallowed_pf = {allowed}"), output=tmp_path / "r.html"
    )
    assert (result.pf, result.pf_is_upper_bound) == (pytest.approx(1 - 0.025**0.001), True)
    assert result.verdict == verdict
    assert "at most 0.0037" in str(result)


@pytest.mark.parametrize(
    ("allowed", "strength", "expected"),
    [
        (0.01, 300, []),
        (0.001, 300, [("open", "pf_undecided")]),  # no sample yields, so P_f is at most 0.0037
        (0.01, 100, [("danger", "pf_not_acceptable")]),  # under the axial stress of 140 MPa
    ],
)
def test_a_bad_verdict_is_a_finding_and_no_warning(case, allowed, strength, expected):
    result = georisk.reliability(
        case(f"samples = 1000\nallowed_pf = {allowed}", yield_mpa=strength)
    )
    assert [(row["level"], row["code"]) for row in result.findings] == expected
    assert result.warnings == []


def test_warnings_follow_the_verdict_among_the_findings(case):
    # P_f is 0.2 by axial stress, and 0.61 by von Mises.
    result = georisk.reliability(case("samples = 10_000\nallowed_pf = 0.01", yield_mpa=UNIFORM))
    assert [row["code"] for row in result.findings] == ["pf_not_acceptable", "hoop_stress_ignored"]
    assert result.warnings == [result.findings[1]["text"]]


def test_result_depends_on_the_seed_and_not_on_the_chunks(monkeypatch):
    first, other = (georisk.reliability(EXAMPLE, samples=5000, seed=seed) for seed in (1, 2))
    monkeypatch.setattr(simulation, "_CHUNK", 777)
    assert (
        georisk.reliability(EXAMPLE, samples=5000).limit_states
        == first.limit_states
        != other.limit_states
    )


@given(st.sampled_from(["axial", "von-mises", "tresca"]), st.integers(0, 1000))
def test_safe_interval_agrees_with_adding_the_stress(state, seed):
    axial, hoop, strength, added = (
        np.random.default_rng(seed).uniform((-300, 0, 100, -500), 500, (200, 4)).T
    )

    def values(stress):
        return {
            "axial_stress_mpa": stress,
            "wall_axial_stress_mpa": stress,
            "hoop_stress_mpa": hoop,
            "yield_mpa": strength,
        }

    low, high = spare_stress(state, values(axial))
    safe = equivalent_stress(state, values(axial + added)) <= strength
    assert np.array_equal((low <= added) & (added <= high), safe)


def test_pf_on_the_map_takes_the_worse_of_tension_and_compression(assess, case, folder):
    for name, strain in {
        "2019-06-01": -0.4,
        2019: 2.6,
        "2020-06-01": -0.2,
        2020: 3.8,
        2021: 1.4,
    }.items():
        write_grid(folder / f"s_{name}.tif", uniform(strain, 0, 0))
    pipe = case("samples = 200_000\ntransfer = 0.5", yield_mpa=UNIFORM)
    rows = table(assess(line((390, 50), (420, 50)), reliability=pipe).output)
    # The stress is -140 + 100 * strain: -180 in 2019, 240 in 2020, and 0 in 2021.
    assert rows.query("from_m == 0").pf.tolist() == [
        pytest.approx(0.4, abs=0.004),
        pytest.approx(0.7, abs=0.004),
        pytest.approx(1 - 0.025 ** (1 / 200_000)),
    ]
    assert rows.query("from_m == 20").pf.isna().all()


def hoop_warnings(result):
    return [text for text in result.warnings if "hoop stress" in text]


def test_hoop_warning_comes_by_every_way_in(assess, case, folder, tmp_path):
    write_grid(folder / "s_2019.tif", uniform(0.1, 0, 0))
    pipe = case("samples = 1000", yield_mpa=200)  # von Mises is 223 MPa
    assert (
        "averages 200 MPa here. With it, by von Mises, P_f is 1."
        in (hoop_warnings(georisk.reliability(pipe))[0])
    )
    route = frame(line((50, 50), (90, 50)))
    result = assess(route, reliability=pipe)
    (warning,) = hoop_warnings(result)
    assert not result.all_clear
    georisk.report(result.output, output=tmp_path / "r.html")
    assert warning in html.unescape((tmp_path / "r.html").read_text(encoding="utf-8"))
    assert hoop_warnings(georisk.maps(result.output, output=tmp_path / "maps"))
    steel = {key: CONSTANTS[key] for key in list(CONSTANTS)[:-1]}
    steel |= {"allowed_stress_mpa": 300, "soil": {"friction_kn_m": 5}}
    assert hoop_warnings(assess(route, reliability=pipe, pipe=steel)) == [warning]
    save(route, tmp_path / "route.gpkg")
    (tmp_path / "jobs.toml").write_text(
        f'[[jobs]]\npipelines = "route.gpkg"\nstrain = "{folder.name}"\ncategory = 2\n'
        'reliability = "case.toml"\noutput = "a.gpkg"\n'
    )
    assert hoop_warnings(georisk.batch(tmp_path / "jobs.toml", workers=1)) == [f"route: {warning}"]


def test_hoop_stress_that_matters_only_under_strain(case):
    def heard(path):
        with warned() as warnings:
            list(simulation.chunks(read_case(path), 1000, transfer=1))
        return " ".join(warnings)

    # Without strain neither state yields. Compression takes -300 + 140 MPa by the axial state, and
    # 100 - sqrt(300² - 0.75 · 200²) + 40 by von Mises.
    assert not georisk.reliability(case("samples = 1000")).warnings
    assert "yields at 0.525 mm/m of compression, not 0.8." in heard(case())
    assert not heard(case(pressure_mpa=0.1)) + heard(case('limit_state = "von-mises"'))


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"wall_mm": -13}, "inputs.wall_mm: -13 is impossible"),
        ({"wall_mm": None}, "inputs.wall_mm: is missing"),
        ({"pressure_mpa": 6_600_000}, "unit of its name"),
        ({"wal_mm": 1}, "Did you mean 'wall_mm'"),
        (
            {"wall_mm": '{ distribution = "normal", min = 14, max = 13 }'},
            "inputs.wall_mm: min (14) must be less",
        ),
        (
            {"wall_mm": '{ distribution = "normal", min = 13, max = 14, mean = 20 }'},
            "inputs.wall_mm.mean",
        ),
        (
            {"wall_mm": '{ distribution = "histogram", edges = [1, 2], weights = [1, 1] }'},
            "inputs.wall_mm.weights",
        ),
        ({"wall_mm": "13,5"}, "decimals with a point"),
    ],
)
def test_impossible_input(command, case, inputs, message):
    assert message in command.refusal("reliability", case(**inputs))
