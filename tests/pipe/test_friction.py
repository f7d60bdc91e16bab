"""Friction that is given in kPa, as a value or as a range."""

import numpy as np
import pytest

from tests.helpers import table
from tests.pipe.built import GAS, bend, codes, lines, panel
from tests.pipe.oracle import follow
from tests.pipe.test_assess_pipe import PIPE, SOIL, STRAIGHT, mine, points
from tests.pipe.test_types import text_of
from tests.pipe.tracks import edge


def with_friction(pipe, kpa):
    return pipe | {"soil": {"friction_kpa": kpa}}


def test_a_range_is_the_worst_of_its_ends_and_replaces_half_and_twice(assess):
    found = assess(STRAIGHT, panels=mine(), pipe=with_friction(PIPE, (7.5, 15)))
    for end, kpa in (("low", 7.5), ("high", 15)):
        peak = np.abs(follow([edge], 4000, friction=np.pi * 0.3239 * kpa, size=1, parts=4)[1]).max()
        ratio = found.pipe[f"stress_ratio_{end}_friction"]
        assert ratio == pytest.approx(peak * 210 / 324, rel=0.005)
    assert found.stress_ratio_max == ratio and found.pipe["stress_ratio_double_friction"] is None
    assert "with half" not in str(found) and "at the least friction" in str(found)
    assert not {"depends_on_friction", "friction_from_formula"} & set(codes(found))


@pytest.mark.parametrize("route", [STRAIGHT, lines(bend(120, 45))], ids=["bar", "frame"])
def test_each_segment_and_compensator_has_its_worst_of_both_ends(assess, route):
    ratios, movements = [], []
    for kpa in (4, 20, [4, 20]):
        given = {"compensators": points((-300, 0)), "pipe": with_friction(GAS, kpa)}
        found = assess(route, panels=panel(0.4), stroke=2000, **given)
        ratios.append(table(found.output, "segments")["stress_ratio_max"])
        movements += list(table(found.output, "compensators").query("existing == 1")["movement_mm"])
    assert (ratios[0] > ratios[1] + 0.01).any() and (ratios[1] > ratios[0] + 0.01).any()
    assert list(ratios[2]) == pytest.approx(list(np.maximum(*ratios[:2])), abs=0.004)
    assert movements[2] == pytest.approx(max(movements[:2]), rel=0.005)


@pytest.mark.parametrize("ends", ["held", "capped"], ids=["bar", "frame"])
def test_proposals_hold_at_both_ends(assess, folder, ends):
    pipe = PIPE | {"allowed_stress_mpa": 250, "ends": ends}
    found = assess(STRAIGHT, panels=mine(), pipe=with_friction(pipe, [3, 15]))
    assert found.compensator_count and found.stress_ratio_after <= 1
    proposed = found.output.rename(folder.parent / "proposed.gpkg")
    for kpa in (3, 15):
        again = assess(
            STRAIGHT, panels=mine(), pipe=with_friction(pipe, kpa), compensators=proposed
        )
        assert again.pipe["holds"] and again.compensator_count == 0


def test_the_formula_is_set_beside_experience(assess):
    said = text_of(assess(STRAIGHT, panels=mine(), pipe=PIPE), "friction_from_formula")
    assert "6.45 kPa" in said and "friction_kpa = [7.5, 15]" in said


def test_one_value_in_kpa_replaces_the_formula(assess):
    found = assess(STRAIGHT, panels=mine(), pipe=PIPE | {"soil": SOIL | {"friction_kpa": 6.451}})
    assert found.stress_ratio_max == pytest.approx(0.979 * 210 / 324, rel=0.003)
    assert "coating_factor" in text_of(found, "soil_keys_not_used")
    assert found.pipe["stress_ratio_half_friction"] < found.stress_ratio_max
