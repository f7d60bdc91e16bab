"""The order of axes in GML, which a short ``srsName="EPSG:2177"`` leaves open."""

import re

import geopandas as gpd
import numpy as np
import shapely

from georisk._feedback import warn
from georisk._findings import OPEN
from georisk._io.crs import crs_name, declared_crs, fits_area
from georisk._language import Message

#: GDAL must neither write beside a user's file nor fetch the schemas that it names.
OPEN_OPTIONS = {"WRITE_GFS": "NO", "DOWNLOAD_SCHEMA": "NO"}

_SHORT_NAME = re.compile(r"""(?i)srsName\s*=\s*["']\s*EPSG:\d+""")
# GESUT and the land register, which put north first as the Polish systems prescribe.
_POLISH_REGISTER = re.compile(r"<(\w+:)?(GES|EGB)_|(?i:gesut|SieciUzbrojeniaTerenu)")
_NORTH_FIRST = Message(
    "It is read with north first: check on a map that the result lies in the right place."
)
_EAST_FIRST = Message(
    "It is read with east first: check on a map that the result lies in the right place."
)


def east_first(frame: gpd.GeoDataFrame, head: str, name: object) -> gpd.GeoDataFrame:
    """Put right a layer that GDAL has read as it is written. `head` is the start of the file.

    Where only one order lies in the system's area, that is the one. Otherwise it depends on who
    wrote the file.
    """
    crs = declared_crs(frame.crs)
    if crs is None or crs.axis_info[0].direction != "north" or not _SHORT_NAME.search(head):
        return frame
    shapes = np.asarray(frame.geometry.values)
    points = shapely.get_coordinates(shapes)
    if not len(points):
        return frame
    middle = np.median(points, axis=0, keepdims=True)
    swap = fits_area(middle[:, ::-1], crs)
    if swap and fits_area(middle, crs):
        swap = bool(_POLISH_REGISTER.search(head))
        if "posList" in head and "ogr.maptools.org" not in head:
            unsaid = Message(
                "{file} does not say which coordinate comes first, and both orders are possible in "
                "{crs}.",
                file=name,
                crs=crs_name(crs),
            )
            warn(OPEN, "gml_axis_order_assumed", unsaid, _NORTH_FIRST if swap else _EAST_FIRST)
    if swap:
        frame[frame.geometry.name] = gpd.array.from_shapely(
            shapely.transform(shapes, np.fliplr), frame.crs
        )
    return frame
