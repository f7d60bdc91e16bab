import numpy as np
import pytest

from georisk import InputError
from georisk._pipeline.resistance import attribute_points, category_of
from tests.helpers import ROUTE, frame, table

PAPER = {
    "material": "steel",
    "compensation": "compensators",
    "connections": ">5",
    "condition": "very good",
}


@pytest.mark.parametrize(
    ("attribute", "value", "points"),
    [
        *[("material", v, 12.5) for v in ("Steel", " stal ", "żeliwo", "ZELIWO", "cast-iron")],
        *[("material", v, 5) for v in ("PE100", "PEHD", "PE-HD", "HDPE", "pe 80")],
        ("material", "PCV", 17.5),
        ("material", "A", 25),
        ("material", "14,5 pkt", 14.5),
        ("compensation", "brak", 25),
        ("compensation", "kielichy", 5),
        ("condition", "bardzo dobry", 5),
        ("condition", "Zły", 35),
        *[
            ("connections", v, p)
            for v, p in (("0,5", 5), ("1", 15), ("3", 25), ("5", 25), ("6", 35))
        ],
        ("connections", "1–3", 15),
    ],
)
def test_classes_in_english_and_polish(attribute, value, points):
    assert attribute_points(attribute, value, "mid") == points


def test_category_limits():
    assert category_of(np.array([24, 24.5, 48, 48.5, 80, 80.5])).tolist() == [4, 3, 3, 2, 2, 1]


@pytest.mark.parametrize(("scale", "points"), [("low", 50), ("mid", 67.5), ("high", 85)])
def test_the_papers_pipe(assess, grids, scale, points):
    result = assess(**PAPER, class_points=scale)
    assert set(table(result.output, "segments").resistance) == {points}


def test_steel_lowers_the_admissible_strain_but_not_the_risk(assess, grids):
    plain = table(assess().output)
    output = assess(steel="L290 MB").output
    assert table(output, "segments").admissible_strain[0] == pytest.approx(415 / 210)
    assert table(output).risk.equals(plain.risk)
    assert table(output).utilisation[0] == pytest.approx(
        plain.utilisation[0] * 3 / (415 / 210), 1e-5
    )


def test_points_as_text_with_a_decimal_comma(assess, grids):
    result = assess(frame(ROUTE, ROUTE, PR=["67,5", "12"]), resistance_field="pr")
    assert table(result.output, "segments").resistance.unique().tolist() == [67.5, 12]


def test_unknown_and_empty_materials_are_listed_with_the_accepted_ones(assess, grids):
    lines = frame(ROUTE, ROUTE, ROUTE, m=["stal", "wood", None])
    with pytest.raises(InputError, match=r"features 2, 3: 'm' is 'wood', empty.*PE, steel"):
        assess(lines, **PAPER | {"material": None, "material_field": "m"})


@pytest.mark.parametrize("value", [None, -1, 141])
def test_resistance_is_never_defaulted(assess, grids, value):
    with pytest.raises(InputError, match=r"feature 2.*0 to 140"):
        assess(frame(ROUTE, ROUTE, r=[50, value]), resistance_field="r")


def test_categories_given_as_points_are_warned_of(assess, grids):
    assert "category=" in assess(resistance=2).warnings[0]
