"""Mixed networks across the edge of the endless panel, whose strain is `edge`."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from rasterio import Affine

import georisk
from georisk._pipe.sizes import Size, read_size
from tests.conftest import ROOT
from tests.helpers import SOUTH, WEST, table, write_grid
from tests.pipe.built import codes, lines
from tests.pipe.oracle import follow
from tests.pipe.test_assess_pipe import PIPE, mine, points
from tests.pipe.tracks import EA_KN, edge

PEAK = 3.243  # mm/m, at x = ±119.7
PE = {"name": "PE", "where": "material LIKE 'PE%'", "diameter_mm": 110, "sdr": 11}
PE |= {"young_modulus_mpa": 1000, "allowed_strain_mm_m": 10}
IRON = {"name": "iron", "where": "material = 'żeliwo'", "joint_spacing_m": 6, "joint_travel_mm": 15}
STEEL = {"name": "steel", "where": "material = 'stal'"}
TOWN = PIPE | {"types": [PE, IRON, STEEL]}
FAR = [(-3000, 0), (-2900, 0)]


def streets(*materials, **fields):
    routes = [[(-2000, 50 * i), (2000, 50 * i)] for i in range(len(materials))]
    return lines(*routes, material=materials, **fields)


def peaks(found):
    rows = table(found.output, "segments")
    return list(rows.groupby("pipeline_id", sort=False)["stress_ratio_max"].max())


def text_of(found, code):
    return " ".join(item["text"] for item in found.findings if item["code"] == code)


def even_strain(folder, strain, year=2019):
    bands = np.array([np.full((60, 440), value) for value in (strain, 0, 0)], float)
    transform = Affine(10, 0, WEST - 2200, 0, -10, SOUTH + 300)
    write_grid(folder / f"strain_{year}.tif", bands, transform=transform)


def test_each_type_matches_its_closed_form(assess):
    found = assess(streets("pe100", "Żeliwo", "stal"), panels=mine(), pipe=TOWN)
    assert peaks(found) == pytest.approx([PEAK / 10, 6 * PEAK / 15, 0.979 * 210 / 324], rel=0.004)
    rows = table(found.output, "segments")
    assert set(zip(rows["pipe_type"], rows["governed_by"], strict=True)) == {
        *(("PE", "strain"), ("iron", "joint"), ("steel", "stress"))
    }
    x = np.arange(-2000, 2000, 0.5)
    over = 0.5 * (6 * np.abs(edge(x)) > 15).sum()
    shares = {share["pipe_type"]: share for share in found.pipe["lengths"]}
    assert [share["length_m"] for share in shares.values()] == pytest.approx([4000] * 3)
    assert over <= shares["iron"]["length_overstressed_m"] <= over + 45  # whole segments
    assert sorted(round(p["x"] - WEST, -1) for p in found.pipe["worst_places"]) == pytest.approx(
        [-120, 120], abs=10
    )
    assert (found.compensator_count, found.pipe["holds"]) == (0, False)
    said = text_of(found, "overstressed")
    assert "A joint moves by 1.30 times" in said and "more travel" in said
    assert "compensators" not in said and "elastic" not in codes(found)
    assert "iron, joint: 4" in str(found) and "The worst places:" in str(found)
    assert table(found.output).query("pipeline_id == '2'")["pipe_stress"].isna().all()


def test_a_joint_takes_the_strain_of_one_spacing(assess, folder):
    """A crack of 20 mm/m over 2 m opens one joint by 40 mm, and not by 6 m times 20."""
    bands = np.zeros((3, 8, 400))
    bands[0, :, 200:204] = 20
    transform = Affine(0.5, 0, WEST - 100, 0, -0.5, SOUTH + 2)
    write_grid(folder / "strain_2019.tif", bands, transform=transform)
    found = assess(lines([(-90, 0), (90, 0)]), pipe={"joint_spacing_m": 6, "joint_travel_mm": 50})
    assert found.stress_ratio_max == pytest.approx(40 / 50, rel=0.02)
    assert found.pipe["holds"] and found.pipe["stress_ratio_half_friction"] is None


def test_a_renewed_socketed_piece_starts_afresh(assess, folder):
    even_strain(folder, -2), even_strain(folder, -3, 2020)
    pieces = [[(x, 0), (x + 100, 0)] for x in (0, 100, 200)]
    network = lines(*pieces, material=["żeliwo"] * 3, laid=[1970, 2020, 1970])
    found = assess(network, pipe=PIPE | {"types": [IRON]}, laid_field="laid")
    assert peaks(found)[0] == pytest.approx(18 / 15, rel=1e-3)
    middle = table(found.output, "segments").query("pipeline_id == '2' and from_m == 50")
    assert middle["stress_ratio_max"].item() == pytest.approx(6 / 15, rel=1e-3)


def test_joints_that_failed_before_the_years_assessed_are_no_all_clear(assess, folder):
    even_strain(folder, 2.8), even_strain(folder, 1, 2020), even_strain(folder, 1, 2021)
    found = assess(streets("żeliwo"), pipe=PIPE | {"types": [IRON]}, years=2021)
    assert found.stress_ratio_max == pytest.approx(6 / 15, rel=1e-3)
    assert "as early as 2019" in text_of(found, "earlier_overstress") and not found.all_clear


def test_cooling_strains_plastic_and_pressure_does_not(assess, folder):
    even_strain(folder, 2)
    cooled = PE | {"pressure_mpa": 0.5, "heating_k": -10, "expansion_per_k": 2e-4, "ends": "held"}
    found = assess(streets("PE"), pipe=PIPE | {"types": [cooled]})
    assert found.stress_ratio_max == pytest.approx((2 + 2) / 10, rel=1e-3)


def test_overstrained_plastic_gets_no_compensators(assess):
    found = assess(
        streets("PE"), panels=mine(), pipe=PIPE | {"types": [PE | {"allowed_strain_mm_m": 3}]}
    )
    assert found.stress_ratio_max == pytest.approx(PEAK / 3, rel=0.004)
    assert found.compensator_count == 0 and "allows more strain" in text_of(found, "overstressed")
    assert not {"pressure", "no_placement"} & set(codes(found))


def free_end_slip_mm(strain, friction=6.564):
    """Of a long pipe in even strain: F² / (2 EA T_u) + half the soil's own slip."""
    return 1000 * (EA_KN * strain / 1000) ** 2 / (2 * EA_KN * friction) + 1.5


def test_steel_that_ends_in_a_socket_pulls_it_out_unless_it_is_held(assess, folder):
    even_strain(folder, 0.5)
    network = lines([(-2000, 0), (0, 0)], [(0, 0), (500, 0)], material=["stal", "żeliwo"])
    held, capped = (assess(network, pipe=TOWN | {"ends": ends}) for ends in ("held", "capped"))
    assert held.all_clear
    doubted = assess(network, pipe=TOWN)
    assert "first joint" in text_of(doubted, "ends_in_moving_ground") and not doubted.all_clear
    assert capped.stress_ratio_max == pytest.approx((free_end_slip_mm(0.5) + 1.5) / 15, rel=0.02)
    assert capped.route_count == 1 and capped.pipe["worst_places"][0]["governed_by"] == "joint"


def test_plastic_takes_the_slip_of_the_steel_that_it_is_tied_to(assess, folder):
    even_strain(folder, 0.5)
    network = lines([(-2000, 0), (0, 0)], [(0, 0), (500, 0)], material=["stal", "PE"])
    soil = {"friction_kn_m": 2, "slip_mm": 0.5}
    types = [PE | {"soil": soil}, STEEL]
    found = assess(network, pipe=TOWN | {"types": types, "ends": "held"})
    # At the force N where they meet, the steel draws back as far as the plastic is drawn out.
    force, stiffness = np.linspace(2, 100, 10_000), np.pi * 100 * 10
    of_steel = 1000 * (EA_KN * 0.5e-3 - force) ** 2 / (2 * EA_KN * 6.564) + 1.5
    of_plastic = 1000 * (force - stiffness * 0.5e-3) ** 2 / (2 * stiffness * 2) + 0.25
    met = force[np.abs(of_steel - of_plastic).argmin()]
    assert peaks(found)[1] == pytest.approx(1000 * met / stiffness / 10, rel=0.03)


def test_bending_of_plastic_is_judged_only_against_a_limit_of_its_own(assess):
    bent = lines([(-900, 0), (120, 0), (120, 900)], material=["PE"])
    pipe = PIPE | {"allowed_bend_stress_mpa": 400, "ends": "held"}
    found = assess(bent, panels=mine(), pipe=pipe | {"types": [PE | {"allowed_strain_mm_m": 3.3}]})
    assert found.stress_ratio_max == pytest.approx(PEAK / 3.3, rel=0.01)
    assert found.pipe["worst_fittings"] == [] and "bending_not_judged" in codes(found, "open")
    limited = PE | {"allowed_bend_stress_mpa": 3}
    found = assess(bent, panels=mine(), pipe=pipe | {"types": [limited]})
    assert found.pipe["worst_fittings"][0]["stress_ratio_max"] == found.stress_ratio_max > 1


def test_compensators_in_a_mixed_route_lie_on_steel_and_pass_when_fed_back(assess, folder):
    network = lines([(-1500, 0), (-2000, 0)], [(2000, 0), (-1500, 0)], material=["żeliwo", "stal"])
    pipe = TOWN | {"allowed_stress_mpa": 190, "ends": "held"}
    found = assess(network, panels=mine(), pipe=pipe)
    rows = table(found.output, "compensators")
    assert len(rows) and set(rows["pipeline_id"]) == {"2"}
    assert list(rows["route_chainage_m"]) == pytest.approx(list(4000 - rows["chainage_m"]))
    proposed = found.output.rename(folder.parent / "proposed.gpkg")
    assert assess(network, panels=mine(), pipe=pipe, compensators=proposed).pipe["holds"]
    idle = assess(network, panels=mine(), pipe=pipe, compensators=points((-1800, 0)))
    assert "compensator_not_checked" in codes(idle) and idle.pipe["existing_count"] == 0


@pytest.mark.parametrize("cell", [None, "", "0", "-1", "99", "9999", "b.d.", "7 or 8"])
def test_a_line_without_a_value_is_named_only_where_the_ground_moves(assess, cell):
    pipe = PIPE | {"wall_mm": {"field": "wall"}, "ends": "held"}
    main, gentle = [(-2000, 0), (2000, 0)], mine(thickness=0.5)
    far = assess(lines(main, FAR, wall=["7,1", cell]), panels=gentle, pipe=pipe)
    assert far.all_clear and far.pipe["length_unknown_m"] == pytest.approx(100)
    assert np.isnan(peaks(far)[1]) and "feature" not in text_of(
        far, "not_described_in_still_ground"
    )
    near = assess(lines(main, FAR, wall=[cell, "7,1"]), panels=gentle, pipe=pipe)
    assert codes(near, "open") == ["pipe_not_described"] and not near.pipe["holds"]
    assert "feature 1. Their field 'wall'" in text_of(near, "pipe_not_described")


def test_a_line_of_no_type_is_unknown_and_a_type_without_lines_is_named(assess):
    found = assess(streets("PE", "PVC", None), panels=mine(thickness=0.5), pipe=TOWN)
    assert codes(found, "open") == ["pipe_not_described"]
    assert "features 2, 3. No type" in text_of(found, "pipe_not_described")
    assert "iron, steel" in text_of(found, "types_not_used")
    nothing = assess(lines(FAR, material=["PVC"]), panels=mine(), pipe=TOWN)
    assert nothing.stress_ratio_max is None and not nothing.all_clear


@pytest.mark.parametrize(
    ("keys", "cell"),
    [
        ({"dn": 300, "wall_mm": 7.1}, ""),
        ({"dn": {"field": "size"}, "sdr": 323.9 / 7.1}, 300),
        ({"dn": {"field": "size", "default": 300}, "wall_mm": 7.1}, 0),
        ({"diameter_mm": {"field": "size"}, "wall_mm": 7.1}, "stal DN 300"),
        ({"dn": {"field": "size"}, "wall_mm": {"field": "size"}}, "Ø323,9 x 7,1 mm"),
        ({"dn": {"field": "size"}, "wall_mm": {"field": "size", "default": 7.1}}, "300"),
    ],
)
def test_ways_to_give_a_size(assess, keys, cell):
    pipe = PIPE | {"diameter_mm": 100, "wall_mm": 3, "types": [keys]}
    found = assess(streets("stal", size=[cell]), panels=mine(), pipe=pipe)
    assert found.stress_ratio_max == pytest.approx(0.979 * 210 / 324, rel=0.003)


@pytest.mark.parametrize(
    ("cell", "size"),
    [
        ("PE100 SDR11 dn110", Size(nominal="110", sdr="11")),
        ("PE 100-RC SDR 17,6", Size(sdr="17,6")),
        ("PE100", Size()),
        ("PE100 110x6.6", Size(outer="110", wall="6.6")),
        ("DN300x7,1", Size(nominal="300", wall="7,1")),
        ("De 63", Size(outer="63")),
        ("nieznana", Size()),
        *(
            (cell, None)
            for cell in (
                "DN100/150",
                "2x110",
                '12"',
                "DN 12 in",
                "DN80 DN100",
                "30 cm",
                "DN300 g=3,2",
            )
        ),
    ],
)
def test_sizes_as_they_are_written(cell, size):
    assert read_size(cell) == size


@pytest.mark.parametrize(("diameter", "wall"), [(24, 7.1), (56, 12), (12.75, 0.5), (36, 1.0)])
def test_a_diameter_in_inches_is_questioned(assess, diameter, wall):
    pipe = PIPE | {"diameter_mm": diameter, "wall_mm": wall}
    assert "diameter_like_inches" in codes(assess(lines(FAR), panels=mine(), pipe=pipe), "open")


def test_the_unit_in_a_fields_name_counts(assess):
    pipe = PIPE | {"diameter_mm": {"field": "D [m]"}, "wall_mm": {"field": "g_cm"}}
    route = streets("stal", **{"D [m]": [0.3239], "g_cm": [0.71]})
    found = assess(route, panels=mine(), pipe=pipe)
    assert found.stress_ratio_max == pytest.approx(0.979 * 210 / 324, rel=0.003)


def test_each_type_has_its_own_assumptions_tried(assess):
    """The second pipe would fail at a usual pressure, which 0 in a field does not rule out."""
    pipe = {key: value for key, value in PIPE.items() if key != "pressure_mpa"}
    pipe["allowed_stress_mpa"] = 280
    network = streets("a", "b", p=[0.1, 0])
    given, other = {"where": "material = 'a'", "pressure_mpa": 0.1}, {}
    for types, is_doubted in (
        ([given, other], True),
        ([given, {"pressure_mpa": 0}], False),
        ([{"pressure_mpa": {"field": "p"}}], True),
        ([{"pressure_mpa": {"field": "p", "default": 0}}], False),
    ):
        found = assess(network, panels=mine(), pipe=pipe | {"types": types})
        assert any("pressure" in code for code in codes(found, "open")) == is_doubted


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"sdr": 11, "wall_mm": 5}, r"types\[1\].wall_mm: cannot be given with sdr"),
        ({"joint_spacing_m": 6}, "joint_travel_mm: is missing"),
        ({"dn": 110}, "no size of steel pipe"),
        ({"where": '"materal" = 1'}, "Did you mean 'material'"),
        ({"soil": {"friction_kpa": [15, 7.5]}}, "least and the greatest"),
        ({"soil": {"friction_kpa": 5, "friction_kn_m": 5}}, "Keep one"),
        ({"diameter_mm": {"field": "material", "defualt": 1}}, "Did you mean 'default'"),
    ],
)
def test_refusals(assess, keys, said):
    with pytest.raises(georisk.InputError, match=said):
        assess(streets("stal"), panels=mine(), pipe=PIPE | {"types": [keys]})


def test_the_town_goes_from_its_raw_layer_to_a_report(assess, tmp_path):
    town = gpd.read_file(ROOT / "data/synthetic_town.geojson")
    found = assess(
        town,
        panels=ROOT / "data/synthetic_panels.geojson",
        years=2016,
        where="status = 'active'",
        pipe=ROOT / "data/town_pipes.toml",
    )
    counted = town[(town["status"] == "active") & ~town["name"].str.endswith("copy")]
    kinds = counted["material"].str[0].str.lower().map({"p": "PE", "ż": "cast iron", "s": "steel"})
    shares = pd.DataFrame(found.pipe["lengths"]).fillna({"pipe_type": ""})
    lengths = shares.groupby("pipe_type")["length_m"].sum()
    assert dict(lengths) == pytest.approx(dict(counted.length.groupby(kinds.fillna("")).sum()))
    assert list(table(found.output, "line_flaws")["kind"]) == ["repeat", "gap"]
    page = georisk.report(found.output, output=tmp_path / "town.html").output.read_text("utf-8")
    assert page.index("by what governs") < page.index("Risk year by year")
    assert "field size, or else 110" in page


def test_the_towns_file_takes_coated_steel_for_steel(assess):
    words = ("stal w izolacji polietylenowej", "PE-coated steel", "PE100")
    found = assess(
        streets(*words, size=[300] * 3), panels=mine(), pipe=ROOT / "data/town_pipes.toml"
    )
    types = table(found.output, "segments").drop_duplicates("pipeline_id")["pipe_type"]
    assert list(types) == ["steel", "steel", "PE"]


def test_a_main_that_slides_past_a_socketed_branch_is_open(assess):
    network = lines([(-2000, 0), (2000, 0)], [(0, 0), (0, 200)], material=["stal", "żeliwo"])
    gentle, strong = (assess(network, panels=mine(thickness=t), pipe=TOWN) for t in (0.2, 2.5))
    assert gentle.all_clear and "at 2,000 m of pipeline 1" in text_of(strong, "socket_dragged")
    # The pipe's strain less the ground's, from the far end to the edge.
    x, slip = np.arange(-2000, 0) + 0.5, int(text_of(strong, "socket_dragged").split()[6])
    pipe_strain = follow([edge], 4000, size=1, parts=4)[1][-1][: len(x)]
    assert slip == pytest.approx((edge(x) - pipe_strain).sum(), rel=0.02)


def test_a_line_left_out_takes_its_compensators_and_is_open_where_it_joins(assess):
    main, beside, branch = [(-2000, 0), (2000, 0)], [(-2000, 3), (2000, 3)], [(0, 0), (50, -200)]
    given = {"panels": mine(), "pipe": PIPE, "where": "ours = 1"}
    found = assess(lines(main, beside, main, ours=[1, 0, 0]), compensators=points((0, 3)), **given)
    assert found.pipe["existing_count"] == 0 and found.pipe["holds"]
    for ours in ([1, 0], [0, 1]):
        assert "joined_to_left_out" in codes(
            assess(lines(main, branch, ours=ours), **given), "open"
        )


def test_the_heating_of_plastic_is_tried_with_its_own_expansion(assess):
    unheated = {key: value for key, value in PIPE.items() if key != "heating_k"}
    weak = {"types": [PE | {"allowed_strain_mm_m": 5}], "expansion_per_k": 1.2e-5}
    found = assess(streets("PE"), panels=mine(), pipe=unheated | weak)
    assert any(f"{(PEAK + 3) / 5:.2f}" in item["text"] for item in found.findings)
    found = assess(streets("PE"), panels=mine(), pipe=PIPE | weak | {"heating_k": -15})
    assert "is a metal's" in text_of(found, "unusual_pipe_value")


def test_a_types_own_soil_replaces_the_files_friction(assess):
    pipe = PIPE | {"soil": {"friction_kpa": [1, 2]}, "types": [{"soil": PIPE["soil"]}]}
    found = assess(streets("stal"), panels=mine(), pipe=pipe)
    assert found.stress_ratio_max == pytest.approx(0.979 * 210 / 324, rel=0.003)


def test_pipe_that_has_become_unknown_is_not_cured(assess, tmp_path):
    pipe = PIPE | {"allowed_stress_mpa": 190, "wall_mm": {"field": "wall"}}
    a, b = (
        assess(
            streets(*"abc", wall=[wall, 20, None]), panels=mine(), pipe=pipe, output=tmp_path / name
        )
        for wall, name in ((7.1, "a.gpkg"), (None, "b.gpkg"))
    )
    assert "not_known_to_be_cured" in codes(georisk.compare(a.output, b.output), "open")
