"""Panels' fields under the names that users give them."""

import pytest
import shapely

import georisk
from georisk._options.panels import PanelOptions
from georisk._strain.knothe.plan import read_plan
from tests.helpers import panels, save, warned

BOX = shapely.box(0, 0, 800, 300)
PLAN = panels(BOX, offset=20, azimuth=90, dip=10, dip_direction=45)
POLISH = {
    "depth": "Głębokość",
    "thickness": "MIĄŻSZOŚĆ",
    "offset": "obrzeże",
    "tan_beta": "tg β",
    "start": "początek",
    "end": "koniec",
    "azimuth": "azymut",
    "dip": "upad",
    "dip_direction": "kierunek_upadu",
}


def read(source, **options):
    with warned() as warnings:
        return read_plan(source, PanelOptions(**options), layer=None, crs=None), warnings


@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
@pytest.mark.parametrize("names", [{}, POLISH, {"depth": "depth_m", "thickness": "grubość [m]"}])
def test_other_names_give_the_same_panel(tmp_path, names, suffix):
    if suffix == "shp":
        names = {k: v.encode()[:10].decode(errors="ignore") for k, v in names.items()}
        names["dip_direction"] = "dip_direct"
    plan, warnings = read(save(PLAN.rename(columns=names), tmp_path / f"plan.{suffix}"))
    found = {name: column[0] for name, column in plan.numbers.items()}
    assert {name: found[name] for name in PLAN if name in found} == {
        name: PLAN[name][0] for name in PLAN if name in found
    }
    assert (plan.panels[0].last_day.isoformat(), warnings) == ("2019-12-31", [])


@pytest.mark.parametrize("mapping", ["depth=H, thickness=g", {"depth": "H", "thickness": "G"}])
def test_own_names_are_mapped_and_never_guessed(mapping):
    own = panels(BOX).rename(columns={"depth": "H", "thickness": "g"})
    with pytest.raises(georisk.InputError, match=r"depth is missing.*panel_fields"):
        read(own)
    plan, _ = read(own, panel_fields=mapping, c=2)
    assert (plan.panels[0].r, plan.panels[0].w_max_mm) == pytest.approx((400, 2400))
    assert {key: plan.parameters.sources[key] for key in ("depth", "b", "c", "dip")} == {
        "depth": "field H",
        "b": "default (0.32)",
        "c": "given (2)",
        "dip": "flat",
    }


def test_a_mapped_field_means_nothing_else():
    plan, _ = read(panels(BOX, b=3.5).drop(columns="thickness"), panel_fields="thickness=b")
    assert (plan.panels[0].w_max_mm, plan.panels[0].b) == pytest.approx((2800, 0.32))


@pytest.mark.parametrize(
    ("mapping", "words"), [("dept=H", "Did you mean 'depth'"), ("depth=X", "no column 'X'")]
)
def test_bad_mapping(mapping, words):
    with pytest.raises(georisk.InputError, match=words):
        read(PLAN, panel_fields=mapping)


def test_a_field_in_another_unit_is_not_taken():
    with pytest.raises(georisk.InputError, match="thickness is missing"):
        read(PLAN.rename(columns={"thickness": "miąższość [cm]"}))


def test_fields_that_disagree_are_named():
    with pytest.raises(georisk.InputError, match=r"'miąższość'.*furta"):
        read(PLAN.rename(columns={"thickness": "miąższość"}).assign(furta=2))
    assert "The first is used" in read(PLAN.assign(furta=2))[1][0]
    assert "depth= is not used" in read(PLAN, depth=500)[1][0]


@pytest.mark.parametrize(
    ("fields", "warned"),
    [
        ({}, True),
        ({"depth": [800, 850]}, False),
        ({"start": [2019, 2021], "end": [2019, 2021]}, False),
    ],
)
def test_panels_that_repeat_each_other(fields, warned):
    _, warnings = read(panels(BOX, shapely.box(0.01, 0, 800, 300.01), **fields))
    assert any("repeat each other" in text for text in warnings) == warned


def test_neighbours_do_not_repeat():
    assert read(panels(BOX, shapely.box(790, 0, 1600, 300)))[1] == []


def test_a_direction_without_a_dip_in_degrees_is_warned_of():
    for plan, options in (
        (PLAN.rename(columns={"dip": "nachylenie [%]"}), {}),
        (panels(BOX), {"dip_direction": 90}),
    ):
        found, warnings = read(plan, **options)
        assert found.panels[0].seam is None and "but no dip" in warnings[0]


def test_a_polish_name_that_is_nearly_right_is_suggested():
    assert "'obrzeże_d'" in read(PLAN.rename(columns={"offset": "obrzeże_d"}))[1][0]


@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:.*Normalized/laundered")
def test_polish_names_as_a_shapefile_cuts_them(tmp_path):
    plan, _ = read(save(PLAN.rename(columns=POLISH), tmp_path / "plan.shp"))
    found = [plan.numbers[name][0] for name in ("depth", "thickness", "offset", "dip_direction")]
    assert found == [800, 3, 20, 45]


def test_numbers_as_text_and_an_endless_rate():
    plan, _ = read(panels(BOX).drop(columns="depth"), depth="500", c=float("inf"))
    assert (plan.panels[0].r, plan.parameters.sources["c"]) == (250, "default (no delay)")
