"""Every form of one survey gives the planted values, and a misread one says why."""

import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from pyproj import Transformer
from rasterio import Affine

import georisk
from benchmarks.troughs import CORNER, noise, survey
from georisk._fit.reading import egms
from tests.fit.planted import DAYS, LINE, NAMES, SUNK, TRUTH, assert_recovered, final, rows, said
from tests.helpers import centres, write_grid

GROUND = np.linspace(241, 263, len(LINE))[:, None]
HEIGHTS = GROUND - SUNK / 1000
POLISH_DAYS = [day.strftime("%d.%m.%Y") for day in DAYS.tolist()]


def moved(xy, target, source=2180):
    return np.column_stack(Transformer.from_crs(source, target, always_xy=True).transform(*xy.T))


def book(values, headings):
    return survey(LINE, values, DAYS).set_axis(["x", "y", *headings], axis=1)


def placed(xy, *names):
    return final().drop(columns=["x", "y"]).assign(**dict(zip(names, xy.T, strict=True)))


def points(crs):
    return gpd.GeoDataFrame(
        placed(LINE, "e", "f")[["subsidence_mm"]], geometry=gpd.points_from_xy(*LINE.T), crs=2180
    ).to_crs(crs)


FORMS = {
    "totals": (rows(subsidence_mm=SUNK), {}),
    "from the first date": (rows(subsidence_mm=SUNK - SUNK[:, :1]), {}),
    "since": (rows(subsidence_cm=(SUNK - SUNK[:, :1]) / 10).assign(since="2019-04-15"), {}),
    "heights": (rows(height_m=HEIGHTS).drop(columns="point"), {}),
    "wandering marks": (rows(h=HEIGHTS).eval("y = y + index % 3 / 2"), {}),
    "a file a survey": ([part for _, part in rows(height=HEIGHTS).groupby("date")], {}),
    "one date": (rows(up_m=-SUNK / 1000).query("date == '2019-11-20'"), {}),
    "book": (book(SUNK - SUNK[:, :1], POLISH_DAYS), {}),
    "book of heights": (book(HEIGHTS, DAYS.astype(str)), {}),
    "book with headings": (book(HEIGHTS, [f"Rzędna {day} r. [m]" for day in POLISH_DAYS]), {}),
    "book in other terms": (book(-SUNK / 10, POLISH_DAYS), {"quantity": "up", "units": "cm"}),
    "x north": (placed(LINE, "Y", "X"), {"x_axis": "north"}),
    "degrees": (placed(moved(LINE, 4326), "lon", "lat"), {}),
    "another system": (placed(moved(LINE, 2177), "x", "y"), {"measurements_crs": "EPSG:2177"}),
    "points": (points(3857), {}),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_a_table(fit, form):
    measurements, options = FORMS[form]
    found = fit(measurements, **options)
    assert_recovered(found)
    # b is always assumed, and one survey on the last day shows neither delay nor face.
    assert (found.point_count, len(found.warnings)) == (len(LINE), 1 + 2 * (form == "one date"))


def test_files_as_a_polish_office_saves_them(fit, tmp_path):
    sheet = book(HEIGHTS.round(4), POLISH_DAYS).assign(Uwagi="żółty słupek")
    sheet.insert(0, "Nr punktu", NAMES)
    sheet.iloc[4, 3:5] = np.nan
    text = "Linia 1 - niwelacja\n\n" + sheet.to_csv(sep=";", decimal=",", index=False)
    (tmp_path / "książka.csv").write_bytes(text.encode("cp1250"))
    sheet.rename(columns=dict(zip(POLISH_DAYS, DAYS.tolist(), strict=True))).to_excel(
        tmp_path / "książka.xlsx", index=False
    )
    with zipfile.ZipFile(tmp_path / "paczka.zip", "w") as archive:
        archive.write(tmp_path / "książka.csv", "pomiary/książka.csv")
    for name in ("książka.csv", "książka.xlsx", "paczka.zip"):
        found = fit(tmp_path / name)
        assert_recovered(found)
        assert "1 point with only one date (R4)" in said(found)
        assert "Uwagi" in found.not_used[0] and name in found.sources[0]["name"]


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson"])
@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized")
def test_point_layers(fit, tmp_path, suffix):
    points(4326).to_file(tmp_path / f"points.{suffix}")
    assert_recovered(fit(tmp_path / f"points.{suffix}"))


def test_late_series_are_totals(fit):
    found = fit(survey(LINE, np.tile(TRUTH.movement(LINE)[2], (3, 1)).T, DAYS + 900))
    assert_recovered(found)
    assert "taken as totals" in said(found)


def test_daily_series_are_thinned(fit):
    xy, days = TRUTH.cloud(6), np.arange("2019-05", "2020-12", dtype="datetime64[D]")
    found = fit(survey(xy, np.outer(TRUTH.movement(xy)[2], TRUTH.share(days)), days))
    assert_recovered(found)
    assert found.measurement_count == 6 * 48 and "between the 48 dates" in found.not_used[0]


GRID = Affine(60, 0, CORNER[0] - 400, 0, -60, CORNER[1] + 1600)
CELLS = np.column_stack([axis.ravel() for axis in centres(GRID, (33, 22))]) + CORNER
TROUGH = TRUTH.movement(CELLS)[2].reshape(33, 22)


def test_rasters(fit, refusal, tmp_path):
    def raster(name, values, **more):
        return write_grid(tmp_path / name, values, names=None, transform=GRID, **more)

    holed = np.where(TROUGH > 1500, -9999, TROUGH)
    assert_recovered(fit(raster("trough.tif", holed, crs=None)))
    between = TROUGH * np.ptp(TRUTH.share(DAYS)) / 1000
    assert_recovered(fit(raster(f"osiadanie_{DAYS[0]}_{DAYS[2]}.tif", between, units="m")))
    for day, share in zip(DAYS, TRUTH.share(DAYS), strict=True):
        raster(f"epochs/subsidence_{day}.tif", TROUGH * (share - 0.1))
    assert_recovered(fit(tmp_path / "epochs"))
    negative = raster("subsidence.tif", -TROUGH)
    assert "The sign looks reversed" in refusal(negative)
    assert_recovered(fit(negative, quantity="up"))
    assert "velocity" in refusal(raster("subsidence.tif", TROUGH, units="mm/year"))
    assert "neither subsidence" in refusal(write_grid(tmp_path / "s_2019.tif", [TROUGH] * 3))


def test_a_prediction_gives_back_its_parameters(fit, tmp_path):
    given = {"a": 0.7, "tan_beta": 2, "offset": 40, "also": "subsidence,displacement"}
    georisk.predict(TRUTH.panels(), output=tmp_path / "grids", years=2019, cell=150, **given)
    found = fit(tmp_path / "grids", free="a,tan_beta,offset,b")
    assert_recovered(found)
    assert "strain_2019.tif" in found.not_used[0]


EGMS_DAYS = np.datetime64("2019-03-03") + 12 * np.arange(60)


def egms_table(direction, **columns):
    """Series along (east, north, up), with true north 0.3 m/km off the grid's here."""
    xy = np.vstack([TRUTH.cloud(14), TRUTH.cloud(30) + 20_000])
    along = (direction * np.array([1, 1, -1])) @ TRUTH.movement(xy)
    values = np.outer(along, TRUTH.share(EGMS_DAYS)) + np.arange(len(xy))[:, None]
    east, north = moved(xy, 3035).T
    head = {"pid": "1Y9Xj", "easting": east, "northing": north, "rmse_ts": 1.5, **columns}
    dates = [str(day).replace("-", "") for day in EGMS_DAYS]
    return pd.concat([pd.DataFrame(head), pd.DataFrame(values.round(1), columns=dates)], axis=1)


def test_egms_l3_zipped_and_in_blocks(fit, refusal, tmp_path, monkeypatch):
    monkeypatch.setattr(egms, "_BLOCK", 3000)
    up, east = (f"EGMS_L3_E50N31_100km_{letter}_2019_2023_1" for letter in "UE")
    with zipfile.ZipFile(tmp_path / "download.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(f"{up}.csv", egms_table((0, 0, 1)).to_csv(index=False))
        archive.writestr(f"{up}.tiff", "the mean velocity")
    egms_table((1, 0, 0)).to_csv(tmp_path / f"{east}.csv", index=False)
    found = fit([tmp_path / "download.zip", tmp_path / f"{east}.csv"], free="a,tan_beta,offset,b")
    assert_recovered(found)
    assert (found.point_count, found.warnings) == (14, [])
    assert "30 points far" in found.not_used[0] and ".tiff" in found.not_used[-1]
    renamed = (tmp_path / f"{east}.csv").rename(tmp_path / "insar.csv")
    assert "up (_U_) or east (_E_)" in refusal(renamed)
    renamed.write_bytes(renamed.read_bytes()[:-100])
    assert "cut short" in refusal(renamed, quantity="east")


@pytest.mark.parametrize("separator", [",", ";"])
def test_egms_line_of_sight(fit, tmp_path, separator):
    sight = {"los_east": -0.62, "los_north": -0.11, "los_up": 0.777}
    table = egms_table(list(sight.values()), **sight)
    table.to_csv(tmp_path / "track.csv", index=False, sep=separator)
    assert_recovered(fit(tmp_path / "track.csv", free="a,tan_beta,offset,b"))


def test_east_is_true_east_in_degrees_and_grid_east_in_a_grid(fit):
    """In zone 8 of the Polish 2000 system, grid north is 3.9 degrees off true north here."""
    xy = TRUTH.cloud(12)
    shifted = xy + TRUTH.movement(xy)[:2].T / 1000
    east, north = 1000 * (moved(shifted, 2179) - moved(xy, 2179)).T
    table = final(moved(xy, 2179)).assign(subsidence_mm=TRUTH.movement(xy)[2], de=east, dn=north)
    assert fit(table, measurements_crs="EPSG:2179").rms_all_mm < 1.5


def test_published_egms_files_are_understood(shared, refusal):
    for path in (shared / "real/egms").iterdir():
        first = pd.read_csv(path).iloc[0]
        here = TRUTH.panels().assign(start=2030, end=2030)
        corner = (first.easting - CORNER[0], first.northing - CORNER[1])
        here = here.set_geometry(here.translate(*corner)).set_crs(3035, allow_override=True)
        assert "is near a panel" in refusal(path)
        assert "dated before any mining: the last on 202" in refusal(path, here)


NOISY = final(errors=5 * noise(LINE, 0, 1, 0)[:, 0])
MISTAKES = {
    "Too few points: only 5 measurements": final(TRUTH.line(5)),
    "is near a panel. The points span east 549550": final(LINE + 50_000),
    'as in Polish surveying, give x_axis="north"': placed(LINE, "y", "x"),
    "The sign looks reversed": NOISY.eval("subsidence_mm = -subsidence_mm"),
    "as if metres were read as mm": NOISY.eval("subsidence_mm = subsidence_mm / 1000"),
    "The unit looks wrong: movement reaches 1,": NOISY.rename(columns={"subsidence_mm": "w [m]"}),
    "moves against the mining": final().assign(u_e_mm=-TRUTH.movement(LINE)[0]),
    "Every measurement is dated before any mining": final().assign(date="2009-05-01"),
    "move none of the points between the dates": book(HEIGHTS, (DAYS + 900).astype(str)),
    "heights without a date": final().rename(columns={"subsidence_mm": "height_m"}),
    "no point was measured on two dates": rows(z=HEIGHTS).query("date == '2019-11-20'"),
    "the date is before since": rows(subsidence_mm=SUNK).assign(since="2019-06-30"),
    "a velocity will not do": final().rename(columns={"subsidence_mm": "mean_velocity"}),
    "has no coordinates": final().drop(columns="x"),
    "give the same quantity, and disagree": final().assign(osiadanie=1),
    "several columns that could hold the x": final().assign(X=1),
    "'sigma' is negative": final().assign(sigma=-1),
    "day and month could swap": book(SUNK, ["01.04.2019", "01.11.2019", "01.09.2020"]),
}


@pytest.mark.parametrize("message", MISTAKES, ids=range(len(MISTAKES)))
def test_a_mistake_is_named(refusal, message):
    assert message in refusal(MISTAKES[message])


def test_what_is_doubtful_or_left_out_is_named(fit):
    assert "cm read as mm" in said(fit(NOISY.eval("subsidence_mm = subsidence_mm / 10")))
    early = rows(subsidence_mm=SUNK).replace(
        {"2019-04-15": "2017-04-15", "2019-11-20": "2018-11-20"}
    )
    assert "movement before any mining" in said(fit(early))
    strays = pd.DataFrame({"x": [0, np.nan], "y": [0, 1], "subsidence_mm": 5})
    found = fit([pd.concat([final(), strays]), final(LINE + 50_000)])
    for words in ("row 27: not used", "left out 1 row", "Not used: No point"):
        assert words in said(found)
