"""A name, a unit or a date means the same to the reader of strain and to that of measurements."""

import re

import numpy as np
import pytest
from rasterio import Affine

import georisk
from benchmarks.troughs import CORNER, survey
from georisk import InputError
from tests.fit.planted import LINE, TRUTH, assert_recovered, final
from tests.helpers import centres, uniform, write_grid

GRID = Affine(100, 0, CORNER[0] - 400, 0, -100, CORNER[1] + 1600)
CELLS = np.column_stack([axis.ravel() for axis in centres(GRID, (20, 13))]) + CORNER
TROUGH = TRUTH.movement(CELLS)[2].reshape(20, 13)


@pytest.fixture
def info(tmp_path):
    """Read a file of displacement, or of one unnamed band if `bands` is given."""

    def run(name, label="", tag="", **options):
        values, labels = uniform(1, 1), (f"u_e {label}", f"u_n {label}")
        if "bands" in options:
            values, labels = uniform(1), None
        file = write_grid(tmp_path / f"strain/{name}.tif", values, labels, units=tag)
        return georisk.info(file, **options)

    return run


@pytest.fixture
def fit(tmp_path):
    def run(measurements, **options):
        output = tmp_path / "fitted.gpkg"
        return georisk.fit(TRUTH.panels(), measurements, output=output, overwrite=True, **options)

    return run


@pytest.fixture
def raster(tmp_path):
    """Write the final subsidence, in a unit of `mm` millimetres."""

    def write(name, label="", tag="", mm=1):
        file = tmp_path / f"measured/{name}.tif"
        return write_grid(file, TROUGH / mm, (label,), GRID, units=tag)

    return write


def codes(result):
    return [finding["code"] for finding in result.findings]


def book(*headings):
    """Subsidence on 15 April 2019, 30 November 2019 and 30 September 2020."""
    days = np.array(["2019-04-15", "2019-11-30", "2020-09-30"], dtype="datetime64[D]")
    sunk = np.outer(TRUTH.movement(LINE)[2], TRUTH.share(days))
    return survey(LINE, sunk, days).set_axis(["x", "y", *headings], axis=1)


@pytest.mark.parametrize(
    "words",
    [
        *("vel", "rate", "tempo", "mmpy", "cm_yr", "mm_year", "mm_rok", "mm_per_day"),
        *("mm per year", "mm na rok", "per year"),
        *("per_year", "na_rok", "mm_per_a", "mm_na_r", "5mmyr"),
    ],
)
def test_a_rate_in_a_name_is_refused(info, fit, raster, words):
    with pytest.raises(InputError, match="holds a rate"):
        info(f"2021_{words}")
    with pytest.raises(InputError, match="holds a velocity"):
        fit(raster(f"2021_{words}"))


@pytest.mark.parametrize("tag", ["mm/day", "mm/dobę", "mm / year", "mm yr-1", "m s-1", "mm/r."])
def test_a_rate_in_a_unit_is_refused_whatever_unit_is_given(info, fit, raster, tag):
    with pytest.raises(InputError, match="holds a rate"):
        info("s_2021", tag=tag, units="mm")
    with pytest.raises(InputError, match="holds a velocity"):
        fit(raster("s_2021", tag=tag), units="mm")


@pytest.mark.parametrize(
    ("name", "tag"),
    [
        ("stan_na_rok_2021", ""),
        ("stan_na_rok 2021", ""),
        ("2021_stan_na_rok", ""),
        ("prognoza_na_rok_koncowy_2021", ""),
        ("dummyrun_2021", ""),
        ("accurate_2021", ""),
        ("s_2021", "n/a"),
    ],
)
def test_what_only_looks_like_a_rate_is_read(info, fit, raster, name, tag):
    assert info(name, tag=tag, units="mm").years == [2021]
    assert_recovered(fit(raster(name, tag=tag), units="mm"))


@pytest.mark.parametrize(
    ("name", "unit", "mm"),
    [
        ("s_2021 [metres]", "m", 1000),
        ("s_2021 (centimeters)", "cm", 10),
        ("s_cm2021", "cm", 10),
        ("s_mm_2021_5_m", "mm", 1),
    ],
)
def test_a_unit_in_a_name_is_read(info, fit, raster, name, unit, mm):
    assert info(name).catalogue[0]["unit"] == unit
    assert_recovered(fit(raster(name, mm=mm)))


def test_a_heading_may_spell_its_unit_out(fit):
    table = final().eval("subsidence_mm = subsidence_mm / 1000")
    assert_recovered(fit(table.rename(columns={"subsidence_mm": "subsidence [metres]"})))


def test_a_bare_m_is_a_unit_of_measurements_only(info, fit, raster):
    with pytest.raises(InputError, match="has no unit"):
        info("s_2021_m")
    assert_recovered(fit(raster("s_2021_m", mm=1000)))


@pytest.mark.parametrize(("name", "label"), [("s_mm_2021_cm", ""), ("s_2021_cm", "[mm]")])
def test_two_units_of_length_are_refused(info, fit, raster, name, label):
    with pytest.raises(InputError, match="has no unit"):
        info(name, label)
    with pytest.raises(InputError, match="names the units mm, cm"):
        fit(raster(name, label))
    assert info(name, label, units="cm").catalogue[0]["max"] == 10
    assert_recovered(fit(raster(name, label, mm=10), units="cm"))


@pytest.mark.parametrize("name", ["s_2021_mm_m", "s_2021 [%]"])
def test_a_unit_of_strain_is_no_length(info, fit, raster, name):
    with pytest.raises(InputError, match="has no unit"):
        info(name)
    with pytest.raises(InputError, match="which is not a length"):
        fit(raster(name))


def test_a_column_in_percent_is_no_subsidence(fit):
    with pytest.raises(InputError, match="has no column of measurements"):
        fit(final().rename(columns={"subsidence_mm": "subsidence [%]"}))


@pytest.mark.parametrize(
    ("written", "warned"),
    [
        *((day, True) for day in ("06.2021", "2021Q2", "czerwiec 2021", "30-06-2021")),
        *((day, True) for day in ("2021-6-30", "2021_6_30", "30.6.2021", "06-30-2021")),
        *((day, False) for day in ("2021", "31-12-2021", "30.06.2021", "2021-06", "2021_1_2")),
    ],
)
def test_a_date_that_is_not_read_in_full_is_named(info, fit, raster, written, warned):
    assert ("date_taken_as_year_end" in codes(info(f"s_{written}", tag="mm"))) == warned
    assert ("date_taken_as_year_end" in codes(fit(raster(f"s_{written}")))) == warned


def test_a_date_in_a_label_that_is_not_read_in_full_is_named(info, fit, raster):
    assert "date_taken_as_year_end" in codes(info("s", "30/06/2021", tag="mm"))
    assert "date_taken_as_year_end" in codes(fit(raster("s", "30/06/2021")))


def test_a_month_in_a_files_name_is_its_last_day(info):
    assert info("s_2019-11", tag="mm").catalogue[0]["epoch"] == "2019-11-30"


@pytest.mark.parametrize("month", ["2019-11", "2019.11", "2019_11"])
def test_a_survey_headed_with_a_month_is_named_as_not_used(fit, month):
    found = fit(book("2019-04-15", month, "2020-09-30"))
    assert_recovered(found)
    assert "measurement_columns_not_used" in codes(found)


@pytest.mark.parametrize("kept", ["subsidence_mm", "w [mm]"])
@pytest.mark.parametrize("other", ["w 2021-06 [mm]", "H 2019_10", "settlements", "osiadań [mm]"])
def test_a_doubtful_column_does_not_displace_the_subsidence(fit, kept, other):
    table = final().assign(**{other: lambda rows: 0.6 * rows.subsidence_mm})
    found = fit(table.rename(columns={"subsidence_mm": kept}))
    assert_recovered(found)
    assert "measurement_columns_not_used" in codes(found)


@pytest.mark.parametrize("name", ["sciana_L2a_2020", "partia_D-V_2020", "prognoza_(Łoś)_2020"])
def test_a_panels_name_does_not_get_a_grid_passed_over(folder, name):
    write_grid(folder / "strain_2019.tif", uniform(1, 0, 0))
    write_grid(folder / f"{name}.tif", uniform(8, 0, 0), names=None)
    with pytest.raises(InputError, match=re.escape(name)):
        georisk.info(folder)


@pytest.mark.parametrize("name", ["osiadanie_sciana_E1_2021", "insar_GAMMA_osiadanie_2021"])
def test_a_symbol_of_strain_does_not_outweigh_the_word_for_subsidence(fit, raster, name):
    assert_recovered(fit(raster(name)))


@pytest.mark.parametrize(
    ("written", "dated"),
    [
        ("2021-06", True),
        ("2021_10m", True),
        ("2100", True),
        ("PL-2000", False),
        ("PUWG1992", False),
    ],
)
def test_whether_a_files_name_has_a_date(info, fit, tmp_path, written, dated):
    if dated:
        assert info(f"s_{written}", tag="mm").years == [int(written[:4])]
    else:
        with pytest.raises(InputError, match="has no year"):
            info(f"s_{written}", tag="mm")
    final().to_csv(table := tmp_path / f"s_{written}.csv", index=False)
    assert any(row["code"] == "date_in_name_not_used" for row in fit(table).findings) == dated


@pytest.mark.parametrize("word", ["uplift", "dh", "dlos", "line_of_sight"])
def test_vertical_movement_is_neither_strain_nor_subsidence(info, fit, raster, word):
    assert any("something else" in text for text in info(f"{word}_2021", bands="extreme").warnings)
    with pytest.raises(InputError, match=r"sign looks reversed|holds a line of sight"):
        fit(raster(f"{word}_2021"))


@pytest.mark.parametrize("word", ["tilt", "krzywizna", "kategoria", "nachylenie_osiadania"])
def test_another_quantity_is_neither_strain_nor_subsidence(info, fit, raster, word):
    with pytest.raises(InputError, match=r"No strain grids|not strain"):
        info(f"{word}_2021", bands="extreme")
    with pytest.raises(InputError, match="named as something other"):
        fit(raster(f"{word}_2021"))


@pytest.mark.parametrize(("word", "is_movement"), [("strain", False), ("ew", True)])
def test_strain_and_horizontal_movement_are_no_subsidence(info, fit, raster, word, is_movement):
    warnings = info(f"{word}_2021", bands="extreme").warnings
    assert any("something else" in text for text in warnings) == is_movement
    with pytest.raises(InputError, match="named as something other"):
        fit(raster(f"{word}_2021"))
    assert_recovered(fit(raster(f"{word}_2021"), quantity="subsidence"))
    assert_recovered(fit(raster(f"{word}_2021", "subsidence")))


@pytest.mark.parametrize(
    "name", ["mapa_osiadań_north", "settlements_east", "osiadanie_kategoria_2"]
)
def test_other_words_beside_subsidence_do_not_hide_it(fit, raster, name):
    with pytest.raises(InputError, match="ground movement, not strain"):
        georisk.info(raster(name))
    assert_recovered(fit(raster(name)))
