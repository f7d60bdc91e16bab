"""Archives, GeoParquet, odd paths, several layers, and the order of axes."""

import shutil
import zipfile

import numpy as np
import pytest
import shapely
from pyproj import CRS

from georisk import InputError
from georisk._io.crs import check_area
from georisk._io.vectors.features import read_lines
from georisk._options.lines import LineOptions
from tests.helpers import ROUTE, frame, line, save, table, warned

SHORT = line((50, 50), (90, 50))


def read(path, **options):
    return read_lines(path, LineOptions(**options))


def zipped(archive, *files, inside=""):
    with zipfile.ZipFile(archive, "a") as packed:
        for file in files:
            packed.write(file, inside + file.name)
    return archive


@pytest.mark.parametrize("inside", ["", "net.gdb/", "sieć/Net.GDB/", "net.gdb\\"])
def test_zipped_file_geodatabase(tmp_path, inside):
    folder = save(frame(ROUTE, dn=[300.0]), tmp_path / "net.gdb", driver="OpenFileGDB")
    lines = read(zipped(tmp_path / "net.zip", *folder.iterdir(), inside=inside))
    assert (shapely.length(lines.shapes)[0], lines.table.numbers("dn")[0]) == pytest.approx(
        (300, 300)
    )


@pytest.mark.parametrize("suffix", ["gpkg", "dxf", "geojson", "gml", "tab", "fgb"])
def test_other_zipped_formats(tmp_path, suffix):
    save(frame(ROUTE, Layer=["gas"]), tmp_path / f"l.{suffix}")
    archive = zipped(tmp_path / "a}.zip", *tmp_path.glob("l.*"), inside="dane/")
    assert shapely.length(read(archive, crs=2180).shapes) == pytest.approx([300], abs=0.1)


def test_geoparquet(tmp_path):
    frame(ROUTE, SHORT, nr=["a", "b"]).set_index("nr").to_parquet(tmp_path / "l.parquet")
    lines = read(tmp_path / "l.parquet")
    assert (lines.ids.tolist(), lines.crs.to_epsg()) == (["a", "b"], 2180)
    assert shapely.length(lines.shapes).tolist() == [300, 40]
    frame(ROUTE, nr=[1]).drop(columns="geometry").to_parquet(tmp_path / "l.parquet")
    with pytest.raises(InputError, match="cannot be read as a vector layer"):
        read(tmp_path / "l.parquet")


@pytest.mark.parametrize("name", ["l.gpkg", "l.shp", "l.gdb", "l.zip", "l;1!.gpkg"])
def test_exclamation_mark_in_paths(assess, grids, tmp_path, name):
    (plain := tmp_path / "plain").mkdir()
    for file in ("l.gpkg", "l.shp", "l.gdb"):
        save(frame(ROUTE), plain / file, driver="OpenFileGDB" if file == "l.gdb" else None)
    zipped(plain / "l.zip", plain / "l.gpkg")
    shutil.copy(plain / "l.gpkg", plain / "l;1!.gpkg")
    home = plain.rename(tmp_path / "!Projekty.zip!")
    result = assess(home / name, output=home / "pilne!;2.gpkg", years=2019)
    assert len(table(result.output)) == 30


@pytest.mark.parametrize("name", ["l.gpkg", "l.kml", "l.zip"])
def test_several_layers_are_read_as_one(command, grids, tmp_path, name):
    layers = {
        "high": frame(ROUTE, kat=[2]).to_crs(4326),
        "low": frame(SHORT, KAT=[3]).to_crs(4326 if name == "l.kml" else 2177),
        "water": frame(SHORT, kat=[1]).to_crs(4326),
    }
    for layer, lines in layers.items():
        if name == "l.zip":
            save(lines, tmp_path / f"{layer}.shp")
            zipped(tmp_path / name, *tmp_path.glob(f"{layer}.*"), inside=f"{layer}/")
        else:
            save(lines, tmp_path / "l.gpkg", layer=layer)
    if name == "l.kml":
        folders = "".join(
            f"<Folder><name>{layer}</name><Placemark><ExtendedData><Data name='kat'><value>"
            f"{lines.iloc[0, 0]}</value></Data></ExtendedData><LineString><coordinates>"
            + " ".join(f"{x},{y}" for x, y in lines.geometry[0].coords)
            + "</coordinates></LineString></Placemark></Folder>"
            for layer, lines in layers.items()
        )
        (tmp_path / name).write_text(
            f"<kml xmlns='http://www.opengis.net/kml/2.2'><Document>{folders}</Document></kml>"
        )
    chosen = ["--layer", "high", "--layer", "low", "--layer", "high", "--category-field", "kat"]
    summary = command.json("assess", tmp_path / name, grids, *chosen, "-o", tmp_path / "o.gpkg")
    assert summary["length_m"] == pytest.approx(340, abs=0.5)
    rows = table(tmp_path / "o.gpkg", "segments").drop_duplicates("pipeline_id")
    assert rows[["source_layer", "category"]].to_numpy().tolist() == [["high", 2], ["low", 3]]


def gml(path, system, points, element="GES_PrzewodGazowy"):
    positions = " ".join(str(value) for point in points for value in point)
    path.write_text(
        '<gml:FeatureCollection xmlns:gml="http://www.opengis.net/gml/3.2" xmlns:n="urn:n">'
        f'<gml:featureMember><n:{element} gml:id="a"><n:geometria><gml:LineString '
        f'srsName="{system}"><gml:posList>{positions}</gml:posList></gml:LineString></n:geometria>'
        f"</n:{element}></gml:featureMember></gml:FeatureCollection>"
    )
    return path


ZONE_6 = np.array([(6_550_000, 5_570_000), (6_550_300, 5_570_400)])
NATIONAL = shapely.get_coordinates(ROUTE)


@pytest.mark.parametrize("name", ["l.gml", "l.xml", "l.zip"])
@pytest.mark.parametrize(
    ("system", "written"),
    [
        ("EPSG:2177", ZONE_6[:, ::-1]),
        ("EPSG:2177", ZONE_6),
        ("urn:ogc:def:crs:EPSG::2177", ZONE_6[:, ::-1]),
    ],
)
def test_gml_in_the_only_order_that_is_possible(tmp_path, name, system, written):
    path = gml(tmp_path / name.replace("zip", "gml"), system, written)
    path = zipped(tmp_path / name, path) if name == "l.zip" else path
    before = sorted(tmp_path.iterdir())
    with warned() as warnings:
        assert (shapely.get_coordinates(read(path).shapes) == ZONE_6).all()
    assert (warnings, sorted(tmp_path.iterdir())) == ([], before)


@pytest.mark.parametrize(
    ("element", "written", "first"),
    [("GES_PrzewodGazowy", NATIONAL[:, ::-1], "north"), ("pipe", NATIONAL, "east")],
)
def test_gml_where_both_orders_are_possible(tmp_path, element, written, first):
    with warned() as warnings:
        lines = read(gml(tmp_path / "l.gml", "EPSG:2180", written, element))
    assert (shapely.get_coordinates(lines.shapes) == NATIONAL).all()
    assert f"read with {first} first" in warnings[0]


@pytest.mark.parametrize("form", ["GML2", "GML3", "GML3.2"])
@pytest.mark.parametrize("name", ["SHORT", "OGC_URN"])
def test_gml_written_by_gdal(tmp_path, form, name):
    path = save(frame(ROUTE), tmp_path / "l.gml", FORMAT=form, SRSNAME_FORMAT=name)
    with warned() as warnings:
        assert (shapely.get_coordinates(read(path).shapes) == NATIONAL).all()
    assert warnings == []


@pytest.mark.parametrize(
    ("points", "code", "hint"),
    [
        (ZONE_6[:, ::-1], 2177, "With X and Y swapped"),
        (ZONE_6, 2176, 'add crs="EPSG:2177"'),
        (ZONE_6, 2180, 'add crs="EPSG:2177"'),
        (NATIONAL, 2177, 'add crs="EPSG:2180"'),
        (NATIONAL, 2229, "Name its real system"),
        (np.vstack([ZONE_6, (0, 0)]), 2177, "stray vertices"),
        (np.array([(50.2, 19.0)]), 4258, "swapped X and Y"),
    ],
)
def test_coordinates_far_outside_their_area(points, code, hint):
    for crs in (CRS(code), CRS(CRS(code).to_wkt("WKT1_ESRI"))):
        with pytest.raises(InputError, match=f"far outside.*{hint}"):
            check_area(points, crs, "l.shp", "crs")


@pytest.mark.parametrize(
    ("lon", "lat", "code"),
    [(23, 50, 2177), (15, 51, 25832), (30, 70, 25833), (-179.5, -17, 3460), (3, 47, 27572)],
)
def test_zones_used_beyond_their_edge_are_accepted(lon, lat, code):
    lines = frame(shapely.LineString([(lon, lat), (lon + 0.01, lat)]), crs=4326).to_crs(code)
    assert read(lines).crs.to_epsg() == code


@pytest.mark.parametrize(
    ("points", "hint"), [(ZONE_6, "EPSG:2177"), (NATIONAL, "EPSG:2180"), (ZONE_6[:, ::-1], "Ask")]
)
def test_only_a_system_that_fits_is_advised(points, hint):
    with pytest.raises(InputError, match=f"has no coordinate system. (In )?{hint}"):
        read(frame(shapely.LineString(points), crs=None))


@pytest.mark.filterwarnings("ignore:.*Normalized/laundered")
@pytest.mark.parametrize("declared", [True, False])
def test_shapefile_name_cut_within_a_letter(tmp_path, declared):
    fields = {"głębokość": [1.4], "materiał": ["żeliwo"], "uwagi": [None]}
    path = save(frame(ROUTE, **fields), tmp_path / "l.shp")
    assert "głęboko".encode() + b"\xc5\0" in path.with_suffix(".dbf").read_bytes()
    if not declared:
        path.with_suffix(".cpg").unlink()
    found = read(path).table
    assert (found.numbers("głęboko")[0], found.texts("materiał")[0]) == (1.4, "żeliwo")


def test_other_data_in_a_zip_is_named(tmp_path):
    files = [save(frame(ROUTE), tmp_path / name) for name in ("a.gpkg", "a.geojson", "b.geojson")]
    with warned() as warnings:
        read(zipped(tmp_path / "net.zip", *files))
    assert len(warnings) == 1 and "also holds b.geojson, which" in warnings[0]


@pytest.mark.parametrize("packed", [False, True])
def test_kml_folders_within_or_like_the_chosen_one_are_named(tmp_path, packed):
    def folder(name, *inner):
        return f"<Folder><name>{name}</name>{''.join(inner)}</Folder>"

    def unread(*layers):
        with warned() as warnings:
            read(path, layer=layers)
        return [warning.split("the folders ")[1].split(" are not")[0] for warning in warnings]

    pipe = (
        "<Placemark><LineString><coordinates>19,50 19,50.01</coordinates></LineString></Placemark>"
    )
    valve = "<Placemark><Point><coordinates>19,50</coordinates></Point></Placemark>"
    north = folder("north", pipe, folder("gas", pipe), folder("valves", valve))
    south = folder("south", folder("water", pipe))
    body = north + south + folder("old", pipe) + folder("old", pipe)
    path = tmp_path / "doc.kml"
    path.write_text(
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'
    )
    if packed:
        path = zipped(tmp_path / "net.kmz", path)
    assert (unread("north"), unread("north", "gas")) == (["gas"], [])
    assert (unread("old"), unread("old (#2)")) == (["old (#2)"], [])
    with pytest.raises(InputError, match="the folders water"):
        unread("south")
