"""The coded-value domains of a GeoPackage or a FileGDB, which pyogrio does not give."""

from collections import defaultdict
from xml.etree import ElementTree

import geopandas as gpd
import pyogrio
from pyogrio.errors import DataLayerError

from georisk._io.tables.codes import decoded
from georisk._io.vectors.containers import DataSet

#: The meaning of each code, by field.
Domains = dict[str, dict[str, str]]

_HAS_DOMAINS = """SELECT name FROM sqlite_master
    WHERE name IN ('gpkg_data_columns', 'gpkg_data_column_constraints')"""
_CODES = """SELECT table_name, column_name, CAST(value AS TEXT) AS code,
    coalesce(codes.description, '') AS meaning
    FROM gpkg_data_columns JOIN gpkg_data_column_constraints AS codes USING (constraint_name)
    WHERE constraint_type = 'enum' AND value IS NOT NULL"""


def with_meanings(frame: gpd.GeoDataFrame, data: DataSet, layer: str) -> gpd.GeoDataFrame:
    """Replace the codes in a layer's fields by their meanings."""
    read = {".gpkg": _of_geopackage, ".gdb": _of_geodatabase}.get(data.suffix)
    domains = read(data.source, layer) if read else {}
    for field in frame.columns:
        if meanings := domains.get(field.lower()):
            frame[field] = decoded(frame[field], meanings)
    return frame


def _of_geopackage(source: str | bytes, layer: str) -> Domains:
    domains: Domains = defaultdict(dict)
    if len(pyogrio.read_dataframe(source, sql=_HAS_DOMAINS)) == 2:
        for table, field, code, meaning in pyogrio.read_dataframe(source, sql=_CODES).to_numpy():
            if table.lower() == layer.lower():
                domains[field.lower()][_plain(code)] = meaning.strip()
    return domains


def _of_geodatabase(source: str | bytes, layer: str) -> Domains:
    try:
        items = pyogrio.read_dataframe(
            source, "GDB_Items", columns=["Definition"], read_geometry=False, LIST_ALL_TABLES="YES"
        )
    except DataLayerError:  # ArcGIS 9 has no such table
        return {}
    lists: Domains = defaultdict(dict)
    used = defaultdict(set)
    for definition in filter(None, items["Definition"].dropna()):
        item = ElementTree.fromstring(definition)
        for entry in item.iter("CodedValue"):
            code, meaning = _plain(entry.findtext("Code", "")), entry.findtext("Name", "")
            lists[item.findtext("DomainName", "")][code] = meaning.strip()
        if item.findtext("Name") == layer:
            for field in item.iterfind(".//*[DomainName]"):
                name = field.findtext("FieldName") or field.findtext("Name", "")
                used[name.lower()].add(field.findtext("DomainName", ""))
    # Where subtypes give a field several domains, a code has no one meaning.
    return {field: lists[names.pop()] for field, names in used.items() if len(names) == 1}


def _plain(code: str) -> str:
    """Write the code of a real field as its cell reads: 12 for 12.0."""
    whole, point, decimals = code.strip().partition(".")
    if point and decimals.isdigit() and whole.lstrip("-").isdigit():
        return str(float(code)).removesuffix(".0")
    return code.strip()
