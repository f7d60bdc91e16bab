"""Remedies over stretches: their search, their years, the cheapest plan, and built ones."""

import geopandas as gpd
import numpy as np
import pytest

import georisk
from tests.helpers import table
from tests.pipe.built import GAS, MAIN, bend, codes, lines, panel
from tests.pipe.oracle import follow
from tests.pipe.test_assess_pipe import HOOP, PIPE, STRAIGHT, mine, write_years
from tests.pipe.test_types import IRON, STEEL, streets, text_of
from tests.pipe.tracks import edge

WRAP = {"name": "wrap", "friction_factor": 0.5, "cost_per_m": 400}
WALL = {"name": "wall", "wall_mm": 10, "cost_per_m": 1500}
GRADE = {"name": "grade", "allowed_stress_mpa": 250, "cost_per_m": 900}
BENDS = {"name": "bends", "bend_radius_d": 40, "cost_per_m": 3000}
WEAK = PIPE | {"allowed_stress_mpa": 190}


def row(found, name):
    (own,) = (row for row in found.remedies if row["name"] == name)
    return own


def kept(found):
    """Move a result out of the way of the next."""
    return found.output.rename(found.output.with_name("earlier.gpkg"))


def plain_peak(frictions, grounds=(edge,)):
    """The plain solver's greatest stress in MPa, with a friction for each of its 4 m cells."""
    return 210 * np.abs(follow(grounds, 4000, friction=frictions, size=4, parts=3)[1]).max()


def wrapped(*stretches):
    x = np.arange(-2000, 2001, 4.0)
    return 6.564 * np.where(sum((x > low) & (x <= high) for low, high in stretches), 0.5, 1)


def test_every_remedy_passes_when_fed_back_and_they_are_ranked_by_cost(assess):
    pipe = WEAK | {"remedies": [WALL, GRADE, WRAP, BENDS], "compensators": {"cost": 40_000}}
    found = assess(STRAIGHT, panels=mine(), pipe=pipe)
    names = [row["name"] for row in found.remedies]
    assert names == ["wrap", "compensators", "grade", "wall", "bends"]
    assert row(found, "compensators")["cost"] == 40_000 * found.compensator_count
    assert row(found, "grade")["length_m"] == found.length_overstressed_m
    failing = row(found, "bends")
    assert (failing["holds"], failing["cost"], failing["length_m"]) == (False, None, None)
    assert "does not hold" in str(found) and "Uncovering the pipe is not offered" in str(found)
    assert "Begin before 2019, with: wrap" in text_of(found, "overstressed")
    stretches, earlier = gpd.read_file(found.output, layer="remedies"), kept(found)
    assert set(stretches["remedy"]) == {"wrap", "grade", "wall"}
    for remedy in (WRAP, WALL, GRADE):
        own, listed = row(found, remedy["name"]), stretches[stretches["remedy"] == remedy["name"]]
        assert listed.length.sum() == pytest.approx(own["length_m"])
        assert own["cost"] == listed["cost"].sum() == own["length_m"] * remedy["cost_per_m"]
        again = assess(STRAIGHT, panels=mine(), pipe=pipe, remedies=earlier, remedy=remedy["name"])
        assert again.pipe["holds"] and again.remedies == [] and again.plan is None
        assert again.stress_ratio_max == pytest.approx(own["stress_ratio_after"], abs=0.002)
    with pytest.raises(georisk.InputError, match="several remedies for one place"):
        assess(STRAIGHT, panels=mine(), pipe=pipe, remedies=earlier)


def test_a_wrap_is_about_as_short_as_brute_force_finds(assess):
    found = assess(STRAIGHT, panels=mine(), pipe=WEAK | {"remedies": [WRAP]})
    ours = table(found.output, "remedies")[["route_from_m", "route_to_m"]].to_numpy() - 2000
    assert plain_peak(wrapped(*ours)) < 190 * 1.005
    # The ground is antisymmetric, so a stretch is tried with its mirror image.
    length = row(found, "wrap")["length_m"] / 1.15 / 2
    for low in range(0, 400, 20):
        assert plain_peak(wrapped((low, low + length), (-low - length, -low))) > 190


def test_a_wrap_that_comes_late_starts_from_the_state_of_that_day(assess, folder):
    write_years(folder, [lambda x, share=share: share * edge(x) for share in (0.1, 0.2, 1, 1)])
    pipe = WEAK | {"remedies": [WRAP]}
    assert row(assess(STRAIGHT, pipe=pipe), "wrap")["year_needed"] == 2021
    ratios = {}
    for installed in ("2021-01-01", "2022-01-01"):
        built = lines([(-2000, 0), (2000, 0)], remedy=["Wrap"], installed=[installed])
        rows = table(assess(STRAIGHT, pipe=pipe, remedies=built).output)
        ratios[installed[:4]] = list(rows.groupby("year")["stress_ratio"].max() * 190)
    as_is, halved = plain_peak(6.564, [lambda x: 0.2 * edge(x)]), plain_peak(3.282)
    assert ratios["2021"][1:3] == pytest.approx([as_is, halved], rel=0.02)
    assert ratios["2022"][2] == pytest.approx(plain_peak(6.564), rel=0.01)


def test_new_pipe_is_welded_in_unstrained_and_the_old_one_counts_until_then(assess, folder):
    write_years(folder, [edge, edge, edge])
    built = lines([(-600, 0), (600, 0)], remedy=["wall"], installed=[2021])
    found = assess(STRAIGHT, pipe=WEAK | {"remedies": [WALL]}, remedies=built)
    middle = table(found.output).query("1400 <= from_m < 2600")
    by_year = middle.groupby("year")["stress_ratio"].max()
    assert list(by_year) == pytest.approx([0.979 * 210 / 190] * 2 + [0], abs=0.01)
    assert "overstressed" in codes(found, "danger")


def test_without_entries_friction_and_bends_are_tried_and_nothing_is_priced(assess):
    pipe = GAS | {"bend_radius_d": 3}
    found = assess(lines(bend(120, 45)), panels=panel(1), pipe=pipe)
    assert {row["name"]: row["holds"] for row in found.remedies} == {
        **{"half the friction": True, "long-radius bends": True},
        **{"compensators": False, "lower pressure": False},
    }
    assert found.plan is None and {row["cost"] for row in found.remedies} == {None}
    assert "but this does: half the friction, long-radius bends" in text_of(found, "overstressed")
    polish = georisk.report(found.output, output=found.output.with_suffix(".html"), lang="pl")
    assert "połowa tarcia, łuki" in polish.findings[0]["text"]
    whole = assess(lines(bend(120, 45)), panels=panel(1), pipe=pipe | {"bend_radius_d": 40})
    after = row(found, "long-radius bends")["stress_ratio_after"]
    assert after == pytest.approx(whole.stress_ratio_max, rel=0.005)
    corner = lines([(117, 0), (120, 0), (122, 2)], remedy=["long-radius bends"])
    built = assess(lines(bend(120, 45)), panels=panel(1), pipe=pipe, remedies=corner)
    assert built.stress_ratio_max == pytest.approx(after, rel=0.005)


def test_the_highest_pressure_follows_von_mises(assess):
    found = assess(STRAIGHT, panels=mine(), pipe=GAS | {"allowed_stress_mpa": 250})
    # σ_a = -205.6 + 0.3 σ_h in compression.
    hoop = np.roots([0.79, 0.4 * 205.6, 205.6**2 - 250**2]).max()
    assert 0.98 < row(found, "lower pressure")["pressure_mpa"] / (5.5 * hoop / HOOP) <= 1
    assert "long-radius bends" not in str(found)


def test_each_spot_gets_its_own_cheapest_remedy_and_the_plan_passes(assess):
    """One pipe fails at a bend, and another along its straight."""
    straight = [(x, y - 200) for x, y in MAIN]
    network = lines(bend(120, 45), straight, allowed=[324, 222])
    pipe = GAS | {"allowed_stress_mpa": {"field": "allowed"}, "bend_radius_d": 3}
    pipe |= {"remedies": [BENDS, WRAP | {"cost_per_m": 4000}], "compensators": {"cost": 100}}
    given = {"panels": panel(1.7), "pipe": pipe}
    found = assess(network, **given)
    spots = found.plan["spots"]
    assert [(spot["pipeline_id"], spot["remedy"]) for spot in spots] == [
        *(("1", "bends"), ("2", "compensators"))
    ]
    assert found.plan["holds"] and not row(found, "bends")["holds"]
    assert found.plan["cost"] == 3000 * spots[0]["length_m"] + 100 * spots[1]["count"]
    earlier = kept(found)
    again = assess(network, **given, remedies=earlier, remedy="plan", compensators=earlier)
    assert again.pipe["holds"] and again.pipe["existing_count"] == spots[1]["count"]
    assert again.stress_ratio_max == pytest.approx(found.plan["stress_ratio_after"], abs=0.005)


def test_no_remedy_of_steel_holds_while_joints_fail(assess):
    pipe = WEAK | {"types": [IRON, STEEL], "remedies": [GRADE]}
    found = assess(streets("żeliwo", "stal"), panels=mine(), pipe=pipe)
    assert not any(row["holds"] for row in found.remedies) and not found.plan["holds"]
    assert found.plan["spots"][0]["remedy"] == "grade" and "still fails" in str(found)


def test_only_whole_segments_of_a_built_stretch_count(assess):
    built = lines([(-305, 1), (295, 1)], remedy=["grade"])
    found = assess(STRAIGHT, panels=mine(), pipe=WEAK | {"remedies": [GRADE]}, remedies=built)
    assert "590 m of “grade” is counted. The other 10 m" in text_of(found, "remedies_counted")
    assert found.pipe["holds"] and "remedy_undated" in codes(found, "note")


@pytest.mark.parametrize(
    ("built", "said"),
    [
        (lines([(0, 0), (100, 0)], remedy=["warp"]), "no remedy 'warp'. Did you mean 'wrap'"),
        (lines([(0, 0), (100, 0)]), "no field 'remedy'"),
        (lines([(0, 0), (100, 30)], remedy=["wrap"]), "strays more than 5 m"),
        (lines([(0, 1), (100, 1)], remedy=["wrap"]), "more than one pipe"),
    ],
)
def test_stretches_that_are_not_plain_are_refused(assess, built, said):
    twins = lines(*([(-2000, y), (2000, y)] for y in (0, 2)))
    with pytest.raises(georisk.InputError, match=said):
        assess(twins, panels=mine(), pipe=PIPE | {"remedies": [WRAP]}, remedies=built)


@pytest.mark.parametrize(
    ("entry", "said"),
    [
        ({"name": "plan", "wall_mm": 9}, "empty or taken"),
        ({"name": "x", "cost_per_m": 9}, "changes nothing"),
        ({"name": "x", "friction_factor": 50}, "50 is impossible"),
        (WRAP | {"cost_per_m": -1}, "negative"),
    ],
)
def test_entries_that_are_refused(assess, entry, said):
    with pytest.raises(georisk.InputError, match=said):
        assess(STRAIGHT, panels=mine(), pipe=PIPE | {"remedies": [entry]})


def test_new_pipe_has_the_values_given_even_if_they_are_lower(assess):
    thin = {"name": "thin", "wall_mm": 5, "allowed_stress_mpa": 415}
    built = lines([(-2000, 0), (2000, 0)], remedy=["thin"])
    found = assess(STRAIGHT, panels=mine(), pipe=PIPE | {"remedies": [thin]}, remedies=built)
    whole = assess(STRAIGHT, panels=mine(), pipe=PIPE | {"wall_mm": 5, "allowed_stress_mpa": 415})
    assert found.stress_ratio_max == pytest.approx(whole.stress_ratio_max, rel=0.005)


def test_the_same_steel_does_not_lift_a_stricter_limit_at_bends(assess):
    pipe = GAS | {"bend_radius_d": 40, "allowed_bend_stress_mpa": 190}
    pipe |= {"remedies": [{"name": "same", "allowed_stress_mpa": 324}]}
    assert not row(assess(lines(bend(120, 45)), panels=panel(1), pipe=pipe), "same")["holds"]


@pytest.mark.parametrize(("name", "day"), [("installed", "2019-12-30"), ("year_neede", 2020)])
def test_a_wrap_after_the_ground_has_moved_does_not_undo_that(assess, folder, name, day):
    write_years(folder, [edge, edge])
    built = lines([(-2000, 0), (2000, 0)], remedy=["wrap"], **{name: [day]})
    found = assess(STRAIGHT, pipe=WEAK | {"remedies": [WRAP]}, remedies=built)
    assert found.stress_ratio_max == pytest.approx(0.979 * 210 / 190, rel=0.01)


def test_a_stretch_on_another_pipe_is_not_counted(assess):
    beside, given = (
        [(-2000, 4), (2000, 4)],
        {"panels": mine(), "pipe": WEAK | {"remedies": [GRADE]}},
    )
    network = lines([(-2000, 0), (2000, 0)], beside, ours=[1, 0])
    found = assess(network, where="ours = 1", remedies=lines(beside, remedy=["grade"]), **given)
    assert found.stress_ratio_max > 1 and "left out" in text_of(found, "remedies_counted")
    older = lines([(-2000, 0), (2000, 0)], remedy=["grade"], installed=[1995])
    assert assess(STRAIGHT, laid=2015, remedies=older, **given).stress_ratio_max > 1


@pytest.mark.parametrize("segment_length", [2, 100])
def test_a_new_bend_is_as_long_as_its_two_tangents(assess, segment_length):
    given = {"panels": panel(1), "segment_length": segment_length}
    given["pipe"] = GAS | {"bend_radius_d": 3, "remedies": [BENDS]}
    found = assess(lines(bend(120, 45)), **given)
    length = 2 * 40 * 0.3239 * np.tan(np.pi / 8)
    assert row(found, "bends")["length_m"] == pytest.approx(length, abs=0.01)
    assert assess(lines(bend(120, 45)), remedies=kept(found), **given).pipe["holds"]
