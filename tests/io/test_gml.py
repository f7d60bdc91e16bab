"""GML: the system and the order of axes come from the markup, or from the user."""

import os

import numpy as np
import pyogrio
import pytest
import shapely

import georisk
from georisk import InputError
from georisk._io.vectors.files import Wanted, read_vector_file
from tests.helpers import ROUTE, frame, save, uniform, warned, write_grid

EAST_FIRST = shapely.get_coordinates(ROUTE)
NORTH_FIRST = EAST_FIRST[:, ::-1]
URN = "urn:ogc:def:crs:EPSG::2180"
GESUT = "geodezyjnaEwidencjaSieciUzbrojeniaTerenu:1.0"


def feature(points, system, element="pipe", remark=""):
    named = f'srsName="{system}"' if system else ""
    return (
        f"<gml:featureMember><n:{element}><n:remark>{remark}</n:remark><n:shape><gml:LineString "
        f"{named}><gml:posList>{' '.join(map(str, points.ravel()))}</gml:posList></gml:LineString>"
        f"</n:shape></n:{element}></gml:featureMember>"
    )


def envelope(system):
    corners = "<gml:lowerCorner>0 0</gml:lowerCorner><gml:upperCorner>1 1</gml:upperCorner>"
    return (
        f'<gml:boundedBy><gml:Envelope srsName="{system}">{corners}</gml:Envelope></gml:boundedBy>'
    )


@pytest.fixture
def write(tmp_path):
    def write(*parts, schema="urn:n"):
        (path := tmp_path / "l.gml").write_text(
            f'<gml:FeatureCollection xmlns:gml="http://www.opengis.net/gml/3.2" xmlns:n="{schema}" '
            f'xmlns:unused="{GESUT}">{"".join(parts)}</gml:FeatureCollection>'
        )
        return path

    return write


def read(path, axis_order=None, layer=None):
    """Check that every line is the route, and return the warnings."""
    with warned() as warnings:
        lines, _ = read_vector_file(path, Wanted(1, layer), None, axis_order)
    assert lines.geometry.geom_equals_exact(ROUTE, 1e-6).all()
    assert lines.crs.to_epsg() == 2180
    return warnings


@pytest.mark.parametrize(
    "parts",
    [
        [feature(NORTH_FIRST, URN)],
        [feature(NORTH_FIRST, "http://www.opengis.net/def/crs/EPSG/0/2180")],
        [feature(EAST_FIRST, "http://www.opengis.net/gml/srs/epsg.xml#2180")],
        [envelope(URN), feature(NORTH_FIRST, "")],
        [envelope("EPSG:2180"), feature(NORTH_FIRST, URN)],
        [envelope("urn:ogc:def:crs:EPSG::4326"), feature(NORTH_FIRST, URN)],
        ['<!-- srsName="EPSG:2180" -->', feature(NORTH_FIRST, URN, remark='srsName="EPSG:2180"')],
    ],
)
@pytest.mark.parametrize("schema", ["urn:n", GESUT])
def test_a_long_name_states_the_order(write, parts, schema):
    assert read(write(*parts, schema=schema)) == []


@pytest.mark.parametrize("remark", ["GESUT", GESUT, "http://ogr.maptools.org/"])
@pytest.mark.parametrize(
    ("schema", "written", "order"),
    [("urn:n", EAST_FIRST, "east-north"), (GESUT, NORTH_FIRST, "north-east")],
)
def test_a_short_name_goes_by_the_schema_until_the_user_says(write, remark, schema, written, order):
    path = write(feature(written, "EPSG:2180", remark=remark), schema=schema)
    (warning,) = read(path)
    assert f'axis_order="{order}"' in warning
    assert read(path, order) == []
    assert read(write(feature(written, "EPSG:2180"), schema="urn:gugik:x"), order) == []


@pytest.mark.parametrize("form", ["GML2", "GML3", "GML3.2"])
def test_what_gdal_wrote_is_read_whatever_its_words(tmp_path, form):
    path = save(frame(ROUTE, source=["GESUT"]), tmp_path / "GES_Przewod.gml", FORMAT=form)
    assert read(path) == []


def test_each_layer_has_its_own_order(write):
    path = write(feature(NORTH_FIRST, URN, "gas"), feature(EAST_FIRST, "EPSG:2180", "water"))
    assert read(path, layer="gas") == read(path, "east-north", "water") == []


def test_overriding_an_order_that_is_possible_is_a_finding(write):
    assert "overrides the order" in read(write(feature(EAST_FIRST, URN)), "east-north")[0]


def test_a_stated_order_that_is_impossible_needs_the_users_word(write):
    points = np.array([(6_550_000, 5_570_000), (6_550_300, 5_570_400)])
    path = write(feature(points, "urn:ogc:def:crs:EPSG::2177"))
    with pytest.raises(InputError, match='add axis_order="east-north"'):
        read(path)
    with warned() as warnings:
        lines, _ = read_vector_file(path, Wanted(1), None, "east-north")
    assert (shapely.get_coordinates(lines.geometry).tolist(), warnings) == (points.tolist(), [])


def test_two_systems_in_one_layer_are_refused(write):
    with pytest.raises(InputError, match="EPSG:2177, EPSG:2180"):
        read(write(feature(NORTH_FIRST, URN), feature(NORTH_FIRST, "EPSG:2177")))


def test_a_stale_gfs_has_no_say(write):
    path = write(feature(NORTH_FIRST, "EPSG:2177"))
    pyogrio.read_dataframe(path, WRITE_GFS="YES")
    write(*[feature(NORTH_FIRST, URN)] * 3)
    os.utime(path.with_suffix(".gfs"))
    assert (read(path), len(read_vector_file(path, Wanted(1), None)[0])) == ([], 3)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("GML_INVERT_AXIS_ORDER_IF_LAT_LONG", "NO"),
        ("GML_SWAP_COORDINATES", "YES"),
        ("GML_CONSIDER_EPSG_AS_URN", "YES"),
        ("GML_SRS_DIMENSION_IF_MISSING", "3"),
    ],
)
def test_the_environment_has_no_say(write, monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    assert read(write(feature(NORTH_FIRST, URN))) == []
    assert read(write(feature(EAST_FIRST, "EPSG:2180")), "east-north") == []


def test_arcs_are_chords_of_four_degrees_whatever_the_environment(write, monkeypatch):
    monkeypatch.setenv("OGR_ARC_STEPSIZE", "60")
    points = np.array([(-100, 0), (0, 100), (100, 0)]) + EAST_FIRST[0]
    arc = feature(points, "EPSG:2180").replace("LineString", "Curve")
    arc = arc.replace("<gml:posList>", "<gml:segments><gml:Arc><gml:posList>")
    arc = arc.replace("</gml:posList>", "</gml:posList></gml:Arc></gml:segments>")
    lines, _ = read_vector_file(write(arc), Wanted(1), None, "east-north")
    assert lines.length.tolist() == pytest.approx([100 * np.pi], rel=np.radians(4) ** 2 / 24 * 1.1)


def test_the_stated_order_reaches_pipelines_and_backgrounds(write, assess, folder, tmp_path):
    write_grid(folder / "s_2019.tif", uniform(4, 0, 0))
    path = write(feature(NORTH_FIRST, "EPSG:2180"))
    result = assess(path, axis_order="north-east")
    assert (result.strain_peak, result.warnings) == (4, [])
    drawn = {"output": tmp_path / "r.html", "background": path, "axis_order": "north-east"}
    assert georisk.report(result.output, **drawn).warnings == []


def test_a_second_geometry_in_a_feature_is_named(write):
    one = feature(NORTH_FIRST, URN)
    shape = one[one.index("<n:shape>") : one.index("</n:pipe>")]
    (warning,) = read(write(one.replace(shape, shape + shape.replace("n:shape", "n:leader"))))
    assert "several geometries (shape, leader)" in warning


def test_a_polish_code_page(write):
    path = write(feature(NORTH_FIRST, URN, remark="żeliwo"))
    text = '<?xml version="1.0" encoding="ISO-8859-2"?>' + path.read_text()
    path.write_bytes(text.encode("iso-8859-2"))
    assert read_vector_file(path, Wanted(1), None)[0]["remark"].tolist() == ["żeliwo"]


def test_an_order_stated_for_another_file_leaves_gdals_own_alone(tmp_path):
    frame(ROUTE).to_file(path := tmp_path / "2019_net.gml", driver="GML", FORMAT="GML2")
    assert read(path) == []
    assert "is not applied" in read(path, "north-east")[0]
