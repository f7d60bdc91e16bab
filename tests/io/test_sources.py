"""Addresses, downloads that were cut off, a DGN's levels, and lines in the system of 1965."""

import json

import pytest
import shapely

from georisk import InputError
from tests.helpers import ROUTE, frame, line, save


@pytest.mark.parametrize(
    ("address", "what"),
    [
        ("PG:host={folder} password=secret", "a database"),
        ("postgresql://me:secret@/net?host={folder}", "a database"),
        ("dbname='net' host={folder} password='secret'", "a database"),
        ("OCI:me/secret", "a database"),
        ("MSSQL:pwd=secret", "a database"),
        ("WFS:https:///wfs?key=secret", "a web service"),
        ("https:///FeatureServer/0?token=secret", "a web service"),
    ],
)
def test_address_is_refused_and_never_repeated(command, route, tmp_path, address, what):
    address = address.format(folder=tmp_path.as_posix())  # none of them names a host
    jobs, rest = tmp_path / "jobs.toml", ["--category", "2", "-o", tmp_path / "o.gpkg"]
    jobs.write_text(f'[[jobs]]\npipelines = "{address}"\noutput = "o.gpkg"')
    for arguments in (
        ["assess", address, "strain", *rest],
        ["assess", route, "--panels", address, "--panels", route, *rest],
        ["batch", jobs],
    ):
        said = command.refusal(*arguments)
        assert f"is the address of {what}" in said
        assert "secret" not in said


def test_windows_path_is_no_address(assess, grids):
    with pytest.raises(InputError, match="does not exist"):
        assess(r"C:\data\pg\n.gpkg")


ESRI = {
    "geometryType": "esriGeometryPolyline",
    "spatialReference": {"wkid": 2180},
    "fields": [],
    "features": [{"attributes": {}, "geometry": {"paths": [list(ROUTE.coords)]}}],
}
GEOJSON = json.loads(frame(ROUTE).to_json())


@pytest.mark.parametrize(
    ("document", "whole", "cut"),
    [
        (GEOJSON, {"exceededTransferLimit": False}, {"exceededTransferLimit": True}),
        (GEOJSON, {"properties": None}, {"properties": {"exceededTransferLimit": True}}),
        (GEOJSON, {"numberMatched": 1}, {"numberMatched": 9, "numberReturned": 1}),
        (GEOJSON, {"totalFeatures": "unknown"}, {"totalFeatures": 9}),
        (ESRI, {}, {"exceededTransferLimit": True}),
    ],
)
def test_cut_off_json(assess, grids, tmp_path, document, whole, cut):
    path = tmp_path / "n.json"
    path.write_text(json.dumps(document | whole))
    assert assess(path).length_m == 300
    path.write_text(json.dumps(document | cut))
    with pytest.raises(InputError, match="incomplete download"):
        assess(path)


def test_cut_off_gml(assess, grids, tmp_path):
    path = save(frame(ROUTE), tmp_path / "n.gml")
    root = "<ogr:FeatureCollection"
    text = path.read_text().replace(root, f'{root} numberMatched="1" numberReturned="1"')
    path.write_text(text)
    assert assess(path).length_m == 300
    path.write_text(text.replace('numberMatched="1"', 'numberMatched="2500"'))
    with pytest.raises(InputError, match="1 of 2,500 features"):
        assess(path)


def test_levels_of_a_dgn_are_layers(assess, grids, tmp_path):
    path = tmp_path / "n.dgn"
    units = {"UOR_PER_SUB_UNIT": 1, "SUB_UNITS_PER_MASTER_UNIT": 100, "ORIGIN": "0,0,0"}
    save(frame(ROUTE, line((20, 20), (120, 20))), path, dataset_options=units)
    data, at, levels = bytearray(path.read_bytes()), 0, [5, 7]
    while levels:  # an element starts with its level, its type and its length in 16-bit words
        if data[at + 1] in (3, 4):
            data[at] = levels.pop(0)
        at += 4 + 2 * (data[at + 2] + 256 * data[at + 3])
    path.write_bytes(data)
    with pytest.raises(InputError, match="several line layers: 5, 7"):
        assess(path, crs=2180)
    for layer, length in ((7, 100), ([5, 7], 400), ("elements", 400)):
        assert assess(path, crs=2180, layer=layer).length_m == pytest.approx(length, abs=0.1)


@pytest.mark.parametrize(
    ("place", "code", "advice"),
    [
        ((19.0, 50.26), 2175, 'add crs="EPSG:2175"'),
        ((18.6, 49.95), 2175, 'add crs="EPSG:2175"'),
        ((16.2, 51.4), 2174, 'add crs="EPSG:2174"'),
        ((23.0, 52.2), 3120, "EPSG:3120 or EPSG:2172 it would lie in Poland, in different"),
        ((15.6, 54.17), 2180, "EPSG:2180"),
    ],
)
def test_system_of_1965_is_advised(assess, grids, place, code, advice):
    lines = frame(shapely.LineString([place, (place[0] + 0.01, place[1])]), crs=4326).to_crs(code)
    with pytest.raises(InputError, match=advice):
        assess(lines.set_crs(None, allow_override=True))
