"""A MicroStation drawing, whose levels are its layers."""

import geopandas as gpd
import numpy as np
import shapely

from georisk._io.vectors.layer_choice import Wanted

#: GDAL's name for the whole drawing.
_WHOLE = "elements"
_TEXT_TYPES = (7, 17)


def on_levels(frame: gpd.GeoDataFrame, name: object, wanted: Wanted) -> gpd.GeoDataFrame:
    """Keep the wanted levels, without the labels among lines and panels."""
    if wanted.layers == [_WHOLE]:
        return frame
    if wanted.dimension > 0:
        frame = frame[~frame["Type"].isin(_TEXT_TYPES)]
    shapes, levels = np.asarray(frame.geometry.values), frame["Level"].astype(str)
    fits = shapely.get_dimensions(shapes) == wanted.dimension
    if wanted.dimension == 2:
        fits |= shapely.is_closed(shapes)
    return frame[levels.isin(wanted.pick(name, list(levels.unique()), list(levels[fits].unique())))]


def as_drawing(frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Give it the fields of a DXF drawing. A level's bare number could pass for a value."""
    named = frame.assign(Layer="DGN " + frame["Level"].astype(str))
    return named[["Layer", "Text", frame.geometry.name]]
