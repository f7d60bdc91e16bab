"""Panels' fields under the names that users give them."""

import re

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


@pytest.mark.parametrize(
    ("name", "heading", "per_unit", "is_chosen"),
    [
        ("thickness", "miąższość [cm]", 100, False),
        ("thickness", "g_cm", 100, True),
        ("depth", "depth (ft)", 1 / 0.3048, True),
        ("depth", "H [m p.p.t.]", 1, True),
        ("azimuth", "azymut [gon]", 400 / 360, False),
        ("depth", "DepthFt", 1 / 0.3048, True),
        ("depth", "depth_ft_bgl", 1 / 0.3048, True),
        ("dip", "upad [g]", 400 / 360, True),
        ("depth", "Głębokość (średnia) [m]", 1, True),
        ("a", "a [%]", 100, False),
        ("tan_beta", "tg(β)", 1, False),
    ],
)
def test_the_unit_in_a_heading_counts(name, heading, per_unit, is_chosen):
    plan = PLAN.drop(columns=name).assign(**{heading: PLAN[name] * per_unit})
    found, warnings = read(plan, panel_fields=(f"{name}={heading}",) if is_chosen else ())
    assert (found.numbers[name], warnings) == (pytest.approx(PLAN[name].to_numpy()), [])


def test_a_unit_that_does_not_fit_or_is_not_known():
    for name in ("nachylenie [%]", "dip %"):
        with pytest.raises(georisk.InputError, match="cannot be turned into degrees"):
            read(PLAN.rename(columns={"dip": name}))
    level = PLAN.rename(columns={"depth": "H [m n.p.m.]"})
    assert "is not applied" in read(level, panel_fields=("depth=H [m n.p.m.]",))[1][0]


@pytest.mark.parametrize("name", ["głębokość stopy", "depthft", "H_in"])
def test_a_word_that_may_be_a_unit_is_doubted_and_not_applied(name):
    found, (warning,) = read(PLAN.rename(columns={"depth": name}), panel_fields=(f"depth={name}",))
    assert found.numbers["depth"] == PLAN["depth"][0] and "is not applied" in warning


def test_all_missing_values_are_named_at_once():
    with pytest.raises(georisk.InputError) as refusal:
        read(PLAN[["geometry", "a", "end"]])
    assert re.findall(r"(\w+) is missing", str(refusal.value)) == [
        "depth",
        "thickness",
        "tan_beta",
        "start",
    ]
    assert "usually 1.5 to 3" in str(refusal.value)


@pytest.mark.parametrize(("separator", "encoding"), [(";", "cp1250"), ("\t", "utf-16")])
def test_panels_as_a_spreadsheet_saves_them(tmp_path, separator, encoding):
    table = PLAN.to_wkt().rename(columns={"geometry": "WKT", "depth": "głębokość"})
    text = table.to_csv(sep=separator, decimal=",", index=False)
    path = tmp_path / "ściany.csv"
    path.write_text(f"Plan ruchu\n{text}{separator * 5}\n", encoding)
    path.with_suffix(".prj").write_text(PLAN.crs.to_wkt("WKT1_ESRI"))
    (found, warnings), (clean, _) = read(path), read(PLAN)
    assert warnings == [] and found.outlines[0].equals(clean.outlines[0])
    assert found.numbers["a"] == clean.numbers["a"] and found.crs.name == PLAN.crs.name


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
        (PLAN.rename(columns={"dip": "spadek"}), {}),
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


def test_one_date_shows_the_order_of_day_and_month_in_both_fields():
    found, _ = read(PLAN.assign(start="01.03.2026", end="31.12.2028"))
    assert str(found.parameters.days["start"][0]) == "2026-03-01"


def test_a_depth_with_a_comma_between_thousands_is_refused():
    with pytest.raises(georisk.InputError, match="a few metres at most"):
        read(PLAN.assign(depth="1,050", thickness="4,2"))
