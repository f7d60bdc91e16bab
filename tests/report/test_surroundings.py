"""Backgrounds and panels: that they lie in the right place and year, and stay offline."""

import json
import socket
import zipfile

import numpy as np
import pytest
import rasterio
import shapely
from pyproj import CRS
from rasterio import Affine

import georisk
from georisk._language import Words
from georisk._options.results import Surroundings
from georisk._report.risk.backgrounds.choice import open_backgrounds
from georisk._report.risk.frame import Frame
from georisk._report.risk.marker_groups import marker_groups
from georisk._report.risk.mining import STAGES, read_mining
from georisk._report.risk.scene import Markers
from tests.helpers import SOUTH, WEST, frame, line, panels, save, uniform, warned, write_grid

SYSTEM = CRS.from_epsg(2180)
FRAME, WINDOW = Frame(SYSTEM, np.array([WEST, SOUTH])), np.array([(0.0, 0.0), (400, 300)])


def opened(*names, years=(2019, 2020)):
    with warned() as warnings:
        return open_backgrounds(names, FRAME, WINDOW, SYSTEM, years, Words("en"), None), warnings


def class_at(raster, year, x, y):
    """Return the bounds of the class that is drawn at a place, or None where it is blank."""
    tile = raster.tile(WINDOW, 400, year)
    (west, south), (east, north) = tile.window if tile else np.zeros((2, 2))
    if not (west < x < east and south < y < north):
        return None
    *colour, opacity = tile.image[int(north - y), int(x - west)].tolist()
    place = raster.scale.colours.index("#" + bytes(colour).hex()) if opacity else None
    return (opacity and tuple(raster.scale.bounds[place : place + 2])) or None


def test_yearly_strain_shows_the_extreme_of_its_own_year(folder):
    write_grid(folder / "strain_2019-06-30.tif", uniform(0.5, -3.5, 0))
    write_grid(folder / "strain_2019.tif", uniform(1.5, 0, 0))
    write_grid(folder / "strain_2020.tif", uniform(0, 0, 1.5))  # shear alone: ±1.5
    write_grid(folder / "subsidence_2019.tif", uniform(700), ("subsidence",), units="mm")
    found, warnings = opened(folder, years=(2019, 2020, 2021))
    (strain,) = found.rasters
    assert [class_at(strain, year, 200, 150) for year in (2019, 2020, 2021)] == [
        *((-4, -3), (1, 2), None)
    ]
    assert "subsidence_2019.tif" in warnings[0]
    assert "no file for 2021" in warnings[1]
    (subsidence,) = opened(folder / "subsidence_*.tif")[0].rasters
    low, high = class_at(subsidence, 2019, 200, 150)
    assert (subsidence.title, low <= 700 <= high) == ("Subsidence at the year's end, mm", True)


@pytest.mark.parametrize(
    "ends", [(700, 700), (0, 0), (-900, -0.0), (-3, 40), (251.3, 251.9), (-2, 9e4)]
)
def test_scale_of_any_grid_holds_its_values(tmp_path, ends):
    path = write_grid(tmp_path / "heights.tif", np.linspace(*ends, 1200).reshape(30, 40), None)
    scale, slack = opened(path)[0].rasters[0].scale, 0.021 * np.ptp(ends)
    assert scale.bounds[0] - slack <= ends[0] <= ends[1] <= scale.bounds[-1] + 1e-4
    assert (np.diff(scale.bounds) > 0).sum() == len(scale.colours) > 1


def test_no_false_zero_where_tension_meets_compression(folder):
    bands = uniform(3, -2.9, 0)
    bands[1, :, 20:] = -3.1
    write_grid(folder / "strain_2019.tif", bands)
    assert opened(folder)[0].rasters[0].tile(WINDOW, 400, 2019).image[..., 3].all()


@pytest.mark.parametrize("crs", [2180, 2177, 4326])
def test_photograph_lands_in_its_place_from_any_system(tmp_path, crs):
    spot = frame(shapely.Point(WEST + 300, SOUTH + 80)).to_crs(crs).geometry[0]
    cell = 2e-5 if crs == 4326 else 2
    bands = np.zeros((3, 400, 400))
    bands[0, 195:205, 195:205] = 255
    corner = Affine(cell, 0, spot.x - 200 * cell, 0, -cell, spot.y + 200 * cell)
    path = write_grid(tmp_path / "ortho_1999.tif", bands, None, corner, crs, dtype="uint8")
    tile = opened(path)[0].rasters[0].tile(WINDOW, 400, 2019)
    row, column = np.argwhere(tile.image[..., 0] > 128).mean(axis=0) + 0.5
    assert (tile.window[0, 0] + column, tile.window[1, 1] - row) == pytest.approx((300, 80), abs=1)


def test_only_the_window_of_a_huge_raster_is_read(tmp_path):
    """All of it would take 120 GB."""
    corner = Affine(0.25, 0, WEST - 20_000, 0, -0.25, SOUTH + 20_000)
    profile = {"count": 3, "dtype": "uint8", "crs": SYSTEM, "transform": corner, "tiled": True}
    profile |= {"width": 200_000, "height": 200_000, "blockxsize": 512, "blockysize": 512}
    rasterio.open(tmp_path / "o.tif", "w", sparse_ok=True, bigtiff="yes", **profile).close()
    assert opened(tmp_path / "o.tif")[0].rasters[0].tile(WINDOW, 200, 0).image.shape == (
        150,
        200,
        4,
    )


@pytest.mark.parametrize(
    ("name", "options"),
    [("a.gpkg", {}), ("a.geojson", {}), ("a.gml", {}), ("a!;.shp", {"encoding": "cp1250"})],
)
def test_vectors_are_placed_clipped_and_named(tmp_path, name, options):
    roads = frame(line((-900, 50), (900, 50)), line((5000, 0), (5100, 0)), nazwa=["Łąkowa", "far"])
    save(roads.to_crs(2177), tmp_path / name.replace("!;", ""), **options)
    for file in tmp_path.glob("a.*") if options else ():
        file.unlink() if file.suffix == ".cpg" else file.rename(file.with_stem("a!;"))
    before = set(tmp_path.iterdir())
    (vector,) = opened(tmp_path / name)[0].vectors
    assert shapely.bounds(vector.shapes)[0] == pytest.approx((0, 50, 400, 50), abs=5)
    assert {label[-1] for label in vector.labels(WINDOW, 5)} == {"Łąkowa"}
    assert set(tmp_path.iterdir()) == before


def test_unnamed_shapes_of_every_kind_reach_the_page(assess, grids, report, paper, tmp_path):
    bow_tie = shapely.Polygon(np.array([(0, 0), (90, 90), (90, 0), (0, 90)]) + (WEST, SOUTH))
    house, well = shapely.Point(WEST + 300, SOUTH + 99).buffer(40), shapely.Point(WEST, SOUTH + 200)
    frame(bow_tie, shapely.GeometryCollection([house, well]), None).to_parquet(
        tmp_path / "a.parquet"
    )
    (vector,) = opened(tmp_path / "a.parquet")[0].vectors
    assert shapely.area(vector.shapes).sum() == pytest.approx(house.area)
    result = assess().output
    assert report(result, background=tmp_path / "a.parquet").warnings == []
    page = paper(result, 2019, background=tmp_path / "a.parquet")
    tint = np.round(255 * 0.84 + 0.16 * np.array([107, 119, 133]))
    assert (abs(page - tint).max(axis=2) <= 1).sum() > 5000


def test_backgrounds_that_cannot_be_drawn_are_named(tmp_path):
    away = save(frame(line((9000, 0), (9100, 0))), tmp_path / "away.gpkg")
    assert "nothing within the map" in opened(away)[1][0]
    (tmp_path / "notes.tif").write_text("no raster")
    with pytest.warns(rasterio.errors.NotGeoreferencedWarning):
        write_grid(tmp_path / "loose.tif", uniform(1), None, None, None)
    for name, problem in [("notes", "cannot be read"), ("loose", "where it lies"), ("no", "exist")]:
        with pytest.raises(georisk.InputError, match=problem):
            opened(tmp_path / f"{name}.tif")


def virtual(source):
    return (
        '<VRTDataset rasterXSize="40" rasterYSize="30"><SRS>EPSG:2180</SRS><GeoTransform>500000,10,'
        '0,300300,0,-10</GeoTransform><VRTRasterBand dataType="Float32" band="1"><SimpleSource>'
        f'<SourceFilename relativeToVRT="1">{source}</SourceFilename></SimpleSource>'
        "</VRTRasterBand></VRTDataset>"
    )


def test_whatever_leads_to_the_network_is_refused_unvisited(tmp_path, assess, grids, command):
    result = assess().output
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/a.tif"
        vectors = f"<OGRVRTLayer name='a'><SrcDataSource>{url}</SrcDataSource></OGRVRTLayer>"
        link = {"type": "link", "properties": {"href": url}}
        files = {
            "direct.vrt": virtual(f"/vsicurl/{url}"),
            "nested.vrt": virtual("direct.vrt"),
            "renamed.tif": virtual(url),
            "wms.xml": f"<GDAL_WMS><Service name='TMS'><ServerUrl>{url}</ServerUrl></Service>",
            "roads.vrt": f"<OGRVRTDataSource>{vectors}</OGRVRTDataSource>",
            "wfs.xml": f"<OGRWFSDataSource><URL>{url}</URL></OGRWFSDataSource>",
            "crs.geojson": json.dumps({"type": "FeatureCollection", "crs": link, "features": []}),
            "link.kml": f"<kml><NetworkLink><Link><href>{url}</href></Link></NetworkLink></kml>",
        }
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        write_grid(tmp_path / "local.tif", uniform(1), None)
        (tmp_path / "local.tif.ovr").write_text(virtual(url))
        with zipfile.ZipFile(tmp_path / "packed.zip", "w") as archive:
            archive.write(tmp_path / "roads.vrt", "roads.vrt")
        names = [tmp_path / name for name in (*files, "local.tif", "packed.zip")]
        for name in (*names, url, f"/vsicurl/{url}", f"WMS:{url}", f"/vsizip//vsicurl/{url}"):
            refusal = command.refusal("maps", result, "-o", tmp_path / "m", "--background", name)
            assert "georisk stays offline" in refusal, name
        with pytest.raises(georisk.InputError, match="stays offline"):
            georisk.report(result, output=tmp_path / "r.html", panels=url)
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
    assert not (tmp_path / "m").exists()


def test_local_virtual_rasters_holes_and_scales(tmp_path):
    write_grid(tmp_path / "a.tif", np.arange(1200).reshape(30, 40), None)
    bands = uniform(50)
    bands[0, :, :20] = -9999
    (holed,) = opened(write_grid(tmp_path / "b.tif", bands, None, nodata=-9999, scales=0.1))[
        0
    ].rasters
    assert (class_at(holed, 2019, 100, 150), class_at(holed, 2019, 300, 150)[0]) == (None, 5)
    (tmp_path / "a.vrt").write_text(virtual("a.tif"))
    (raster,) = opened(tmp_path / "a.vrt")[0].rasters
    low, high = class_at(raster, 2019, 205, 155)  # row 14, column 20
    assert low <= 580 < high


def test_panels_need_only_outlines_and_years():
    boxes = [shapely.box(WEST + x, SOUTH, WEST + x + 50, SOUTH + 50) for x in (0, 50, 100, 150)]
    starts, ends = ["2016", "31.12.2019", "1/2/2020", None], ["2018-12-31", "2021", "2022", None]
    plan = frame(*boxes, początek=starts, until=ends).to_crs(4326)
    with warned() as warnings:
        mining = read_mining(Surroundings(panels=plan, panel_fields="end=until"), FRAME, SYSTEM)
    stages = [STAGES[place] for place in mining.stages(2019)]
    assert stages == ["mined", "being_mined", "planned", "undated"]
    assert shapely.bounds(mining.shapes[1]) == pytest.approx((50, 0, 100, 50), abs=0.01)
    assert "start or end is missing" in warnings[0]


def test_paper_shades_a_stored_panel_once_it_is_mined_over_its_background(assess, paper, tmp_path):
    plan = panels(shapely.box(0, 0, 400, 300), thickness=0.1, start=2020, end=2020)
    result = assess(panels=plan, years="2019-2021").output
    bands = np.zeros((3, 30, 40))
    bands[2, :15] = 255  # the northern half is blue
    photo = write_grid(tmp_path / "o.tif", bands, None, dtype="uint8")
    planned, mined = paper(result, 2019, background=photo), paper(result, 2021)
    shade = np.round(255 * 0.78 + 0.22 * np.array([109, 95, 77]))
    assert [(abs(page - shade).max(axis=2) <= 1).sum() > 5e4 for page in (planned, mined)] == [0, 1]
    blue, grey = (
        np.argwhere(abs(planned - colour).max(axis=2) <= 1)[:, 0].mean()
        for colour in ((115, 115, 255), (115, 115, 115))
    )
    assert blue < grey - 50


@pytest.mark.parametrize("seed", range(5))
def test_groups_count_every_compensator_once(seed):
    random = np.random.default_rng(seed)
    points = np.cumsum(random.exponential(4, (150, 2)), axis=0) - 50
    years = random.integers(2018, 2022, 150)
    markers = Markers(points, np.ones((150, 2)), np.sort(random.integers(0, 6, 150)), years)
    shown = ((points >= 0) & (points <= (400, 300))).all(axis=1) & (years <= 2020)
    for metres, groups in ((1000, 1), (1, None), (1e-4, shown.sum())):
        found = marker_groups(markers, 2020, WINDOW, metres)
        assert sum(group.count for group in found) == shown.sum()
        assert groups in (None, len(found))
