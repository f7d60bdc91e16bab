"""`assess --forecast`: the bound that each piece of a mine's map gives."""

from itertools import pairwise

import ezdxf
import numpy as np
import pytest
import shapely
from shapely.ops import substring

import georisk
from tests.helpers import SOUTH, WEST, frame, line, save, table, write_grid

#: From west to east through the middle of the rings, in segments of 10 m.
ROUTE = line((-500, 0), (500, 0))
PEAK = {1.5: 400, 3: 200}


def ring(radius, x=0, y=0):
    return shapely.Point(WEST + x, SOUTH + y).buffer(radius, quad_segs=64).exterior


def rings(radii, field="eps", **fields):
    return frame(
        *(shapely.LineString(ring(r)) for r in radii.values()), **{field: list(radii)}, **fields
    )


def meridians(levels):
    """Lines from the sheet's south edge to its north edge, by their x."""
    return frame(*(line((x, -300), (x, 300)) for x in levels), eps=list(levels.values()))


def area(west, east):
    return shapely.box(WEST + west, SOUTH - 300, WEST + east, SOUTH + 300)


def broken(shape, start, gap):
    """Leave a gap in a ring, which starts at its east end and runs clockwise."""
    whole = shapely.LineString(shape)
    return [substring(whole, 0, start), substring(whole, start + gap, whole.length)]


@pytest.fixture
def by_map(assess):
    def run(forecast, route=ROUTE, **options):
        return assess(route, None, forecast=forecast, **{"years": 2025} | options)

    return run


def at(result, *places, field="strain_max", year=2025):
    rows = table(result.output).query(f"year == {year}")[field].astype(float).to_numpy()
    return [None if np.isnan(v) else v for v in rows[(np.array(places) + 500) // 10]]


def codes(result, level=None):
    return [row["code"] for row in result.findings if level in (None, row["level"])]


def said(result, code):
    return " ".join(row["text"] for row in result.findings if row["code"] == code)


def test_ground_takes_the_upper_value_of_its_band(by_map):
    result = by_map(rings(PEAK), years="2025-2026")
    assert at(result, -450, -395, -205, -195, 0, 205, 405) == [None, 3, 3, 6, 6, 3, None]
    assert at(result, 0, field="strain_min", year=2026) == [-6]
    assert table(result.output).strain_axial.isna().all()
    assert (result.length_beyond_admissible_m, result.length_no_data_m) == (400, 200)
    assert result.at_most and result.compensator_count is None
    assert said(result, "beyond_admissible_strain").startswith(
        "By the forecast map, at most: 400 m"
    )
    assert "Greatest strain: at most 6.00" in str(result)
    assert str(result).startswith("A limit may be passed.")
    assert list(table(result.output, "forecast").strain_to) == [1.5, 3, 6]


@pytest.mark.parametrize(
    ("levels", "top"),
    [((1, 2), 3), ((0.5, 1), 1.5), ((0.3, 1.5), 3), ((1.5, 3, 4.5), 6), ((1, 3, 4), 6)],
)
def test_a_peak_is_bounded_by_the_next_level(by_map, levels, top):
    assert at(by_map(rings(dict(zip(levels, (400, 300, 200), strict=False)))), 0) == [top]


def test_a_closed_line_holds_a_hollow_or_a_peak_by_its_neighbours(by_map):
    lines = frame(*map(shapely.LineString, map(ring, (400, 300, 200, 100))), eps=[1, 2, 2, 1])
    assert at(by_map(lines), -350, -250, -150, 0) == [2, 3, 2, 1]


def test_lines_may_end_at_the_sheets_edge(by_map):
    result = by_map(meridians({-400: 1, -300: 2, -100: 2, 0: 1, 200: 1, 400: 2}))
    assert at(result, -450, -350, -200, -50, 100, 300) == [None, 2, 3, 2, 1, 2]


def test_a_thin_band_is_not_missed(by_map):
    result = by_map(meridians({-400: 1, 2: 2, 6: 2, 400: 1}))
    assert at(result, -5, 5, 15) == [2, 3, 2]


def test_a_bound_on_part_of_a_segment_counts_only_as_a_danger(by_map):
    result = by_map(frame(area(-105, -5), area(105, 205), kategoria=[1, 3]))
    assert at(result, -110, -100, 100) == [None, 1.5, 6]
    assert at(result, 100, field="coverage") == [0.5]


def test_risk_is_the_worst_of_any_strain_up_to_the_bound(by_map, assess, folder):
    strains = np.linspace(0, 2.9, 40)
    write_grid(folder / "s_2025.tif", np.tile(strains, (3, 30, 1)) * [[[1]], [[0]], [[0]]])
    for points in (30, 45, 55):
        real = table(assess(line((5, 50), (395, 50)), resistance=points).output)
        for bound in (0.5, 1, 1.4):
            found = by_map(rings({bound: 400, 2 * bound: 200}), resistance=points)
            worst = real.risk[real.strain_max <= 2 * bound].max()
            assert at(found, -300, field="risk")[0] >= worst


def test_tension_and_compression_are_bounded_apart(by_map, tmp_path):
    tension = [shapely.LineString(ring(r, -150)) for r in (250, 100)]
    compression = [shapely.LineString(ring(r, 150)) for r in (250, 100)]
    package = tmp_path / "map.gpkg"
    save(frame(*tension, eps=[1, 2]), package, layer="rozciąganie")
    save(frame(*compression, eps=[1, 2]), package, layer="ściskanie")
    for forecast in (frame(*tension, *compression, eps=[1, 2, -1, -2]), package):
        result = by_map(forecast)
        assert at(result, -150, 0, 150) == [3, 2, 1]
        assert at(result, -150, 0, 150, field="strain_min") == [-1, -2, -3]
    alone = by_map(package, forecast_layer="rozciąganie")
    assert "map_of_one_sign" in codes(alone, "open")


def test_one_sign_with_a_single_level_takes_its_higher_band(by_map):
    result = by_map(meridians({-400: 1, -300: 2, -200: 2, -100: 1, 0: 0, 100: -1, 400: -1}))
    assert at(result, -250, 200) == [3, 1]
    assert at(result, 200, field="strain_min") == [-2]


def test_gaps_are_closed_and_the_ground_beside_them_takes_the_higher_band(by_map):
    pieces = broken(ring(200), 200 * np.pi - 30, 60)  # its chord lies at x = -197.8
    lines = frame(shapely.LineString(ring(400)), *pieces, eps=[1.5, 3, 3])
    result = by_map(lines, line((-199, -5), (-199, 5)))
    assert list(table(result.output).strain_max) == [6]
    assert "1 gap in the map's lines was closed, 59.8 m wide" in said(result, "map_gaps_closed")
    assert not codes(result, "open")


def test_two_lines_broken_side_by_side_go_straight_on(by_map):
    halves = [line((x, y), (x, y + 275)) for x in (-4, 4) for y in (-300, 25)]
    edges = [line((x, -300), (x, 300)) for x in (-400, 400)]
    assert at(by_map(frame(*halves, *edges, eps=[2] * 4 + [1] * 2)), -100, 0, 100) == [2, 3, 2]


@pytest.mark.parametrize(
    ("shapes", "levels", "cause"),
    [
        ([ring(400), ring(200), ring(200, 100)], [1.5, 3, 3], "cross or touch at (500050 "),
        ([ring(400), ring(200), ring(199)], [1.5, 3, 3], "cross or touch"),
        ([ring(400), ring(200)], [1.5, None], "has no level"),
        ([ring(400), *broken(ring(200), 100, 200)], [1.5, 3, 3], "ends in the open at (500"),
        ([ring(400), ring(300), ring(100)], [1.5, 3, 1.5], "do not tell its band"),
        ([line((x, -300), (x, 300)) for x in (-100, 100)], [3, 3], "do not tell its band"),
    ],
)
def test_what_cannot_be_decided_is_unknown(by_map, shapes, levels, cause):
    result = by_map(frame(*map(shapely.LineString, shapes), eps=levels))
    assert at(result, 0) == at(result, 0, field="risk") == [None]
    assert cause in said(result, "map_ground_unknown") and not result.all_clear


def test_a_flaw_away_from_the_pipe_is_a_note(by_map):
    shapes = [ring(400), ring(300), ring(200), ring(50), ring(50, 20)]
    lines = frame(*map(shapely.LineString, shapes), eps=[0.1, 0.2, 0.3, 0.4, 0.4])
    result = by_map(lines, line((-390, 0), (-210, 0)))
    assert result.all_clear and "map_unknown_elsewhere" in codes(result)


def test_a_frame_is_the_sheets_edge(by_map, tmp_path):
    package = save(rings(PEAK), tmp_path / "map.gpkg", layer="izolinie")
    save(
        frame(shapely.box(WEST - 470, SOUTH - 450, WEST + 600, SOUTH + 450)), package, layer="ramka"
    )
    assert at(by_map(package), -480, -450, 0, 490) == [None, 1.5, 6, 1.5]


def test_a_map_may_be_called_after_its_sheet(by_map, tmp_path):
    assert at(by_map(save(rings(PEAK), tmp_path / "arkusz_12.shp")), -300, 0) == [3, 6]


def test_outside_zero_is_doubted_beside_strained_ground(by_map):
    quiet = by_map(rings({0.3: 400, 1.5: 100}), outside="zero", category=4)
    assert at(quiet, -450) == [0] and quiet.all_clear
    beside = by_map(rings({6: 400, 9: 200}), line((-500, 410), (500, 410)), outside="zero")
    assert "beside_the_map" in codes(beside, "open")


@pytest.mark.parametrize("written", ["III", "3", 3, "kat. III", "Kategoria 3", " iii ", "II/III"])
def test_categories_in_any_spelling(by_map, written):
    one = "I" if isinstance(written, str) else 1
    result = by_map(frame(area(-100, 100), area(-400, 400), kategoria=[written, one]))
    assert at(result, -450, -105, -95, 95, 105) == [None, 1.5, 6, 6, 1.5]
    assert result.length_beyond_admissible_m == 200


def test_category_five_has_no_upper_bound(by_map):
    result = by_map(frame(area(-600, 600), area(-100, 100), category=["0", "V"]), resistance=0)
    assert at(result, -300, 0) == [0.3, None] and at(result, 0, field="risk") != [None]
    assert (result.length_unbounded_m, result.length_beyond_admissible_m) == (200, 200)
    assert result.strain_peak is None and "no_upper_bound" in codes(result, "open")


def test_an_area_without_a_category_is_unknown_even_over_another(by_map):
    result = by_map(frame(area(-600, 600), area(-100, 100), kategoria=["I", None]))
    assert at(result, -300, 0) == [1.5, None]


def test_a_raster_of_categories(by_map, tmp_path):
    cells = np.ones((30, 40))
    cells[:, 10:20], cells[:, 30:] = 3, 99
    raster = write_grid(tmp_path / "kategorie.tif", cells, None, dtype="uint8", nodata=99)
    result = by_map(raster, line((-500, 50), (500, 50)), outside="zero")
    assert at(result, -50, 50, 150, 350) == [0, 1.5, 6, None]
    with pytest.raises(georisk.InputError, match="whole numbers 0 to 5"):
        by_map(write_grid(tmp_path / "map.tif", cells * 0.5, None))


def test_periods_give_yearly_rows_and_may_add(by_map):
    areas = frame(*[area(-600, 600)] * 2, kategoria=[1, 2], start=[2025, 2027], end=[2026, 2027])

    def yearly(**options):
        result = by_map(areas, years=options.pop("years", None), **options)
        return [at(result, 0, year=year)[0] for year in result.years], codes(result, "open")

    assert yearly() == ([1.5, 1.5, 3], ["map_periods_may_add"])
    assert yearly(cumulative=True) == ([1.5, 1.5, 3], [])
    assert yearly(incremental=True) == ([1.5, 1.5, 4.5], [])
    assert yearly(incremental=True, years="2027-2028") == ([4.5, None], ["partial_data"])


def test_periods_in_the_names_of_files(by_map, tmp_path):
    files = [
        save(frame(area(-600, 600), kat=[category]), tmp_path / f"{years}.geojson")
        for category, years in (("I", "2025-2026"), ("II", "2027-2030"))
    ]
    result = by_map(files, years=None, cumulative=True)
    assert [at(result, 0, year=year)[0] for year in (2026, 2027, 2030)] == [1.5, 3, 3]


def test_pipe_laid_in_strained_ground_may_feel_twice_the_bound(by_map):
    areas, years = frame(area(-600, 600), kategoria=[1]), "2025-2030"
    options = {"years": years, "steel": "L290MB"}
    assert by_map(areas, laid=2025, **options).all_clear
    assert codes(by_map(areas, laid=2027, **options), "open") == ["laid_in_strained_ground"]
    dated = frame(*[area(-600, 600)] * 2, kategoria=1, start=[2020, 2025], end=[2024, 2030])
    assert not by_map(dated, laid=2025, cumulative=True, **options).all_clear


def drawing(path, draw):
    document = ezdxf.new()
    for level, radius in {1.5: 400, 3: 200}.items():
        draw(document.modelspace(), level, radius)
    document.saveas(path)
    return path


def by_elevation(space, level, radius):
    space.add_lwpolyline(ring(radius).coords, dxfattribs={"elevation": level, "layer": "EPS"})


def by_layer(space, level, radius):
    name = f"EPS_{level:g}".replace(".", "_")
    space.add_circle((WEST, SOUTH), radius, dxfattribs={"layer": name})


def by_label(space, level, radius):
    space.add_arc((WEST, SOUTH), radius, 92, 88, dxfattribs={"layer": "izolinie"})
    text = space.add_text(f"{level:g}".replace(".", ","), height=4, dxfattribs={"layer": "opisy"})
    text.set_placement((WEST - 3, SOUTH + radius - 2))


def by_strokes_and_mtext(space, level, radius):
    points = list(ring(radius).coords)
    for start, end in pairwise(points):
        space.add_line(end, start)
    space.add_mtext(f"ε = {level} mm/m").set_location((WEST, SOUTH + radius), attachment_point=5)


def by_category(space, level, radius):
    space.add_circle((WEST, SOUTH), radius)
    space.add_text({1.5: "kat. II", 3: "III"}[level]).set_placement((WEST, SOUTH + radius - 50))


def by_hatch(space, level, radius):
    hatch = space.add_hatch(dxfattribs={"layer": {1.5: "KAT_II", 3: "KAT_III"}[level]})
    hatch.paths.add_polyline_path(ring(radius).coords)


@pytest.mark.parametrize(
    "draw", [by_elevation, by_layer, by_label, by_strokes_and_mtext, by_category, by_hatch]
)
def test_a_drawing_may_give_its_levels_in_any_way(by_map, tmp_path, draw):
    result = by_map(drawing(tmp_path / "map.dxf", draw), strain_crs=2180)
    assert at(result, -450, -300, 0, 300) == [None, 3, 6, 3]
    assert "map_quantity_assumed" not in codes(result)


def test_two_levels_of_one_line_are_refused_until_one_is_chosen(by_map, tmp_path):
    def both(space, level, radius):
        by_label(space, level, radius)
        space.query("ARC")[-1].dxf.center = (WEST, SOUTH, 1)

    path = drawing(tmp_path / "map.dxf", both)
    with pytest.raises(georisk.InputError, match='forecast_field="label"'):
        by_map(path, strain_crs=2180)
    assert at(by_map(path, strain_crs=2180, forecast_field="label"), 0) == [6]


@pytest.mark.parametrize("name", ["map.gpkg", "map.shp", "map.geojson", "map.gml", "map.parquet"])
@pytest.mark.parametrize("crs", [2177, 4326])
def test_any_format_and_system(by_map, tmp_path, name, crs):
    lines, path = rings(PEAK).to_crs(crs), tmp_path / name
    lines.to_parquet(path) if name.endswith("parquet") else lines.to_file(path)
    assert at(by_map(path), -450, -300, 0) == [None, 3, 6]


@pytest.mark.parametrize(
    ("lines", "name"),
    [
        (rings({0.5: 400, 1: 200}, "osiadanie"), "map"),
        (rings({2.5: 400, 5: 200}, "T"), "map"),
        (rings({0.5: 400, 1: 200}, "ELEV"), "obniżenia_2025"),
        (rings({100: 400, 500: 200}, "value"), "map"),
        (rings({"0,5 m": 400, "1 m": 200}, "value"), "map"),
        (rings(PEAK, "value", rodzaj="nachylenie"), "map"),
        *((rings(PEAK, name), "map") for name in ("eps_x", "strain_xx", "strain_rate")),
        (rings(PEAK, "value"), "odkształcenia_pionowe"),
    ],
)
def test_other_quantities_are_refused(by_map, tmp_path, lines, name):
    with pytest.raises(georisk.InputError, match="Ask the mine for isolines of horizontal strain"):
        by_map(save(lines, tmp_path / f"{name}.gpkg"))


def test_levels_that_nothing_calls_strain_are_doubted(by_map):
    lines = rings({0.5: 400, 1: 200}, "ELEV")
    assert "map_quantity_assumed" in codes(by_map(lines), "open")
    assert "map_quantity_assumed" not in codes(by_map(lines, units="mm/m"))
    assert at(by_map(rings({0.001: 400, 0.002: 200}), units="strain"), 0) == [3]


def test_sockets_and_polyethylene_are_checked_by_the_bound_and_steel_is_not(assess):
    lines = frame(*(line((-150, y), (150, y)) for y in (0, 50, 100)), material=["PE", "CI", "st"])
    size = {"diameter_mm": 110, "wall_mm": 10, "soil": {"friction_kpa": 10, "lateral_kn_m": 50}}
    types = [
        {"where": "material = 'PE'", "young_modulus_mpa": 1000, "allowed_strain_mm_m": 8, **size},
        {"where": "material = 'CI'", "joint_spacing_m": 5, "joint_travel_mm": 20},
        {"young_modulus_mpa": 210_000, "allowed_stress_mpa": 235, **size},
    ]
    options = {
        "forecast": rings(PEAK),
        "years": 2025,
        "pipe": {"format_version": 2, "types": types},
    }
    result = assess(lines, None, **options)
    ratios = table(result.output, "segments").groupby("pipeline_id").stress_ratio_max.max()
    np.testing.assert_allclose(ratios, [6 / 8, 6 * 5 / 20, np.nan])
    assert codes(result, "open") == ["steel_needs_direction", "assumed_heating_k"]
    assert "A joint moves by 1.50 times its travel" in said(result, "overstressed")
    types[0]["heating_k"] = 0
    assert assess(lines, None, where="material = 'PE'", category=4, **options).all_clear
    joined = frame(line((-150, 0), (0, 0)), line((0, 0), (150, 0)), material=["PE", "CI"])
    types[1]["joint_travel_mm"] = 40
    assert codes(assess(joined, None, **options), "open") == ["changes_need_direction"]


def test_info_lists_the_bands():
    found = georisk.info(forecast=rings(PEAK))
    bands = [(row["strain_from"], row["strain_to"], row["area_m2"]) for row in found.bands[1:]]
    expected = [(1.5, 3, np.pi * (400**2 - 200**2)), (3, 6, np.pi * 200**2)]
    np.testing.assert_allclose(bands, expected, rtol=1e-3)
    assert "1.5 to 3" in str(found)


def test_the_command_line_points_the_way(command, tmp_path):
    route, forecast = save(frame(ROUTE), tmp_path / "a.gpkg"), save(rings(PEAK), tmp_path / "b.shp")
    run = ["assess", route, "--category", 2, "-o", tmp_path / "risk.gpkg"]
    assert "go to --forecast" in command.refusal(*run, forecast)
    assert "--years 2025-2030" in command.refusal(*run, "--forecast", forecast)
    run += ["--forecast", forecast, "--years", 2025]
    assert "two sources" in command.refusal(*run, "--panels", route)
    assert "no direction" in command.refusal(*run, "--compensators", route, "--pipe", route)
    assert command.json(*run)["at_most"] is True


def nested(**fields):
    return frame(area(-600, 600), area(-100, 100), **fields)


@pytest.mark.parametrize(
    "areas",
    [
        nested(Layer=["GRANICA_KAT_II", "KATIV"], Elevation=0.0),
        nested(Layer=["KAT_II", "KAT_IV"], kat=0),
        nested(cat=[1, 2], value=["II", "IV"]),
    ],
)
def test_a_field_that_only_sounds_like_a_level_is_not_taken(by_map, areas):
    assert at(by_map(areas), -300, 0) == [3, 9]


def test_naming_a_field_does_not_make_it_strain(by_map):
    result = by_map(rings({0.5: 400, 1: 200}, "WART"), forecast_field="WART")
    assert "map_quantity_assumed" in codes(result, "open")
    assert "map_quantity_assumed" in codes(by_map(nested(value=[1, 2])), "open")
    assert by_map(nested(value=[1, 2]), forecast_field="value").all_clear


@pytest.mark.parametrize(
    "lines",
    [
        rings({0.15: 400, 0.3: 200}, "eps_%"),
        rings({0.15: 400, 0.3: 200}, jednostka="%"),
        rings(PEAK, "eps_mm_na_m"),
    ],
)
def test_a_stated_unit_counts(by_map, lines):
    assert at(by_map(lines), -300, 0) == [3, 6]


@pytest.mark.parametrize("name", ["eps_dodatnie", "EPS+", "eps_rozc", "eps_min", "eps_minus"])
def test_one_sign_alone_is_doubted(by_map, name):
    assert "map_of_one_sign" in codes(by_map(rings(PEAK, name)), "open")


def test_the_other_sign_left_out_is_doubted(by_map, tmp_path):
    for name in ("eps_max", "eps_min"):
        package = save(rings(PEAK), tmp_path / "map.gpkg", layer=name)
    assert "map_levels_not_used" in codes(by_map(package, forecast_layer="eps_max"), "open")


@pytest.mark.parametrize(
    "names", ["start_year end_year", "rok_pocz rok_kon", "valid_from valid_to"]
)
def test_periods_in_any_spelling(by_map, names):
    dates = dict.fromkeys(names.split(), (2025, 2026))
    result = by_map(nested(kategoria=[1, 2], **dates), years=None, incremental=True)
    assert at(result, 0, year=2026) == [4.5]


def test_periods_that_are_not_understood_are_doubted(by_map, tmp_path):
    for fields in ({"etap": ["I", "II"]}, {"data": ["2025-12-31", "2026-12-31"]}):
        areas = nested(kategoria=[1, 2], **fields)
        assert codes(by_map(areas), "open") == ["map_periods_may_add"]
        with pytest.raises(georisk.InputError, match="no two were found"):
            by_map(areas, incremental=True)
    with pytest.raises(georisk.InputError, match="is for 2020 to 2024"):
        by_map(save(nested(kategoria=[1, 2]), tmp_path / "prognoza_2020-2024.shp"))


def test_an_area_takes_the_worst_of_its_layer_and_its_labels(by_map, tmp_path):
    def draw(space, level, radius):
        space.add_circle((WEST, SOUTH), radius, dxfattribs={"layer": "KAT_II"})
        for text, y, layer in (("kat. IV", 0, "0"), ("III", 206, "0"), ("5", 300, "NUMERY")):
            space.add_text(text, dxfattribs={"layer": layer}).set_placement((WEST, SOUTH + y))

    assert at(by_map(drawing(tmp_path / "map.dxf", draw), strain_crs=2180), -300, 0) == [6, 9]


def test_a_peaks_label_above_its_band_and_a_lost_area_are_doubted(by_map, tmp_path):
    def draw(space, level, radius):
        by_elevation(space, level, radius)
        space.add_text("ε = 7,5 mm/m").set_placement((WEST, SOUTH))

    result = by_map(drawing(tmp_path / "map.dxf", draw), strain_crs=2180)
    assert "7.5 mm/m at (5000" in said(result, "map_label_above_band")
    assert "map_features_empty" in codes(by_map(frame(area(-600, 600), None, kategoria=[1, 4])))


def test_ground_beside_the_map_is_tried_against_the_pipe_and_the_sum_of_periods(by_map):
    beside, options = line((405, 0), (490, 0)), {"outside": "zero", "category": 2}
    assert by_map(rings(PEAK), beside.union(line((380, 0), (390, 0))), **options).all_clear
    route = shapely.MultiLineString([beside, line((0, 395), (5, 395))])
    sockets = {"format_version": 2, "joint_spacing_m": 6, "joint_travel_mm": 8}
    assert "beside_the_map" in codes(by_map(rings(PEAK), route, pipe=sockets, **options), "open")
    shapes = map(shapely.LineString, map(ring, (400, 200, 480, 200)))
    periods = frame(*shapes, eps=[1.5, 3] * 2, year=[2025, 2025, 2026, 2026])
    added = by_map(periods, beside, years=None, incremental=True, **options)
    assert codes(added, "open") == ["beside_the_map"]


def test_a_frame_around_one_level_may_hold_a_hollow(by_map, tmp_path):
    package = save(rings({3: 100}), tmp_path / "map.gpkg", layer="izolinie")
    save(frame(area(-300, 300)), package, layer="ramka")
    assert at(by_map(package), -200, 0) == [6, 6]


def test_a_line_of_zero_tells_the_interval(by_map):
    result = by_map(meridians({-400: 2, -200: 2, 0: 0, 200: -2, 400: -2}))
    assert at(result, -300) == [4] and at(result, 300, field="strain_min") == [-4]


def test_a_gap_at_a_tight_tip_is_closed(by_map):
    hairpin = line((100, 10), (-100, 10), (-110, 0), (-100, -10), (100, -10))
    result = by_map(frame(shapely.LineString(ring(400)), hairpin, eps=[1.5, 3]))
    assert at(result, -300, 0, 120, 200) == [3, 6, 6, 3]


def test_category_five_takes_the_strain_factor(by_map):
    result = by_map(nested(kategoria=[4, 5]), strain_factor=1.5)
    assert at(result, 0, field="utilisation") > at(result, -300, field="utilisation") == [4.5]


def test_a_files_name_alone_does_not_settle_what_it_shows(by_map, tmp_path):
    lines = rings({0.5: 400, 1: 200}, "level")
    result = by_map(save(lines, tmp_path / "izolinie_odkształceń.gpkg"))
    assert at(result, 0) == [1.5] and "map_quantity_assumed" in codes(result, "open")
    scan = write_grid(tmp_path / "skan.tif", np.eye(30, 40), None, dtype="uint8")
    assert codes(by_map(scan, line((5, 5), (95, 5))), "open") == ["map_quantity_assumed"]
    seams = [save(nested(kategoria=[1, 2]), tmp_path / f"poklad{n}.shp") for n in (405, 501)]
    assert codes(by_map(seams), "open") == ["map_periods_may_add"]
    with pytest.raises(georisk.InputError, match="several fields"):
        by_map(nested(kategoria=[1, 2], eps=[1, 7.5]))


@pytest.mark.parametrize("levels", [(0.3, 1.5, 0), (0.3, 15, 3), (1, 2, 30, 4)])
def test_a_level_left_at_zero_or_mistyped_makes_no_hollow(by_map, levels):
    result = by_map(rings(dict(zip(levels, (400, 300, 200, 100), strict=False))))
    assert at(result, 0) == [None] and "map_ground_unknown" in codes(result, "open")


def test_a_map_given_as_strain_is_listed_by_info_and_pointed_on_by_assess(assess, tmp_path):
    raster = write_grid(tmp_path / "categories_2025.tif", np.full((30, 40), 4), None)
    for path in (raster, save(rings(PEAK), tmp_path / "map.shp")):
        assert georisk.info(path).bands[-1]["strain_to"] == (9 if path == raster else 6)
        with pytest.raises(georisk.InputError, match="forecast="):
            assess(ROUTE, path)
