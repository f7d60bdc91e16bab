"""A vector map's layers, and which of them are the map, its labels and its frame."""

import os
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from georisk._feedback import listing, option, suggestion, warn
from georisk._findings import NOTE, OPEN
from georisk._io.crs import converter
from georisk._io.tables.table import Table
from georisk._io.text import fold
from georisk._io.vectors.features import located, read_attributes
from georisk._io.vectors.files import Wanted, read_every_layer
from georisk._language import Message
from georisk._options.strain import GridOptions, MapOptions
from georisk._strain.maps.words import (
    Quantity,
    is_frame,
    is_of_labels,
    level_in_name,
    quantity_in,
    sign_in,
)
from georisk._types import FeatureSource
from georisk.errors import InputError

#: What ``forecast_field`` may name in place of a field.
PLACES = ("elevation", "layer", "label")

#: These may hold a level, and may as well hold something else. ``kat`` is also an angle.
_PLAIN_FIELDS = (
    *("level", "poziom", "value", "wartosc", "elev", "elevation", "contour", "izolinia", "kat"),
)

THE_MAP = Message("the forecast map")
WHAT_WOULD_DO = Message(
    "Ask the mine for isolines of horizontal strain (ε, in mm/m), for terrain categories, or for "
    "its mining plan. Subsidence that was measured goes to georisk fit."
)


@dataclass(frozen=True, eq=False)
class Layer:
    """One layer of a file or of a drawing. Its shapes are flat, and may be empty."""

    file: Message | str
    name: str
    table: Table
    shapes: np.ndarray
    crs: CRS
    #: Of each feature that is level; else NaN.
    elevation: np.ndarray

    @cached_property
    def is_drawn(self) -> np.ndarray:
        """Which features are lines or areas. The others are labels."""
        return (shapely.get_dimensions(self.shapes) > 0) & ~shapely.is_empty(self.shapes)

    @property
    def path(self) -> Path:
        """Its file, whose name may say what it is."""
        return Path(str(self.file))

    @property
    def short_name(self) -> str:
        """Its name in CAD, or else in its file, or else the file's."""
        return self.name.rpartition("/")[2] or self.path.stem

    @property
    def quantity(self) -> Quantity | None:
        """What its fields say that it is, or else its name, or else its file's."""
        of_fields = {field_quantity(name) for name in self.table.frame.columns} - {None}
        usable = sorted(q for q in of_fields if q and q != "other")
        # A whole forecast may be called after its strain, and hold subsidence too.
        of_file = quantity_in(self.path.stem)
        of_name = quantity_in(self.name) if self.name != self.path.stem else None
        said = [*usable, of_name, *of_fields, None if of_file == "strain" else of_file]
        return next(filter(None, said), None)


@dataclass(frozen=True)
class Layers:
    """The layers that are used, by what they are."""

    drawn: list[Layer]
    frames: list[Layer]
    #: Other layers, whose labels count.
    labels: list[Layer]

    def moved_to(self, crs: CRS) -> "Layers":
        """Return them all in one system."""

        def moved(layer: Layer) -> Layer:
            shapes = shapely.transform(layer.shapes, converter(layer.crs, crs))
            return replace(layer, shapes=shapes, crs=crs)

        return Layers(*([*map(moved, some)] for some in (self.drawn, self.frames, self.labels)))


def read_layers(source: FeatureSource, options: MapOptions, grids: GridOptions) -> list[Layer]:
    """Read every layer. Features with a field ``Layer`` came from CAD, and are parted by it."""
    file = str(source) if isinstance(source, str | os.PathLike) else THE_MAP
    layers = []
    for name, frame in _by_name(source, options, grids):
        what = file
        if name and name != Path(str(file)).stem:
            what = Message("{file}, layer {layer!r}", file=file, layer=name)
        table, geometry = read_attributes(frame, Wanted(1), what, allow_empty=True)
        found, elevation = located(table, geometry, grids.strain_crs, "strain_crs"), _z(geometry)
        column = table.find("Layer")
        names = table.texts(column) if column else np.full(len(table), "")
        for own in pd.unique(names):
            at = names == own
            # Either name may say what the layer is.
            both = f"{name}/{own}" if own and name else own or name
            layers.append(
                Layer(file, both, table.take(at), found.shapes[at], found.crs, elevation[at])
            )
    return layers


def _by_name(
    source: FeatureSource, options: MapOptions, grids: GridOptions
) -> list[tuple[str, gpd.GeoDataFrame]]:
    if not isinstance(source, str | os.PathLike):
        return [("", source)]

    def chosen(name: str) -> bool:
        return not options.forecast_layer or any(_is(name, one) for one in options.forecast_layer)

    every = read_every_layer(Path(source), grids.encoding, chosen, grids.axis_order)
    layers = [one for one in every if len(one[1])]
    if not layers:
        raise InputError(
            Message(
                "{file} has no features. Check the file, and any filter or selection.", file=source
            )
        )
    return layers


def _z(geometry: gpd.GeoSeries) -> np.ndarray:
    points, owner = shapely.get_coordinates(geometry.values, include_z=True, return_index=True)
    z = pd.Series(points[:, 2]).groupby(owner).agg(["min", "max"]).reindex(range(len(geometry)))
    # Some formats keep a height in single precision.
    return np.where(z["max"] - z["min"] < 1e-6, z["max"].round(6), np.nan)


def _is(name: str, wanted: str) -> bool:
    names = (name, *name.split("/"))
    return any(fold(n) == fold(wanted) or fnmatchcase(fold(n), fold(wanted)) for n in names)


def field_quantity(name: str) -> Quantity | None:
    """Return what a field's name says for sure. GRASS numbers its rows in ``cat``."""
    return None if fold(name) in ("cat", "cat_", "kat") else quantity_in(name)


def level_field(layer: Layer, asked: str | None) -> str | None:
    """Return the field that holds a layer's levels, if it has one."""
    table = layer.table
    if asked:
        return table.find(asked) if fold(asked) in PLACES else table.column(asked, "forecast_field")
    filled = [name for name in table.frame.columns if (table.texts(name) != "").any()]
    named = [name for name in filled if field_quantity(name) in ("strain", "category")]
    # A drawing that is flat and not turned leaves 0 in all of its elevations and angles.
    plain = [
        name for name in filled if fold(name) in _PLAIN_FIELDS and {*table.texts(name)} - {"0"}
    ]
    if len(found := named or plain) > 1:
        raise InputError(
            Message(
                "{file} has several fields that could hold its levels: {names}. Name one with "
                "{forecast_field}.",
                file=table.name,
                names=listing(found),
                forecast_field=option("forecast_field"),
            )
        )
    return found[0] if found else None


def _is_frame(layer: Layer) -> bool:
    """A whole map may be called after its sheet. The only level of a frame is that of an area."""
    if not is_frame(layer.short_name):
        return False
    column = level_field(layer, None)
    is_area = shapely.get_dimensions(layer.shapes) == 2
    return not column or (quantity_in(column) == "strain" and is_area.all())


def choose(layers: list[Layer], named: tuple[str, ...] | None) -> Layers:
    """Take the `named` layers, or else those of strain and of categories."""
    drawn = [layer for layer in layers if layer.is_drawn.any()]
    frames = [layer for layer in drawn if _is_frame(layer)]
    if len(frames) == len(drawn) and not any(level_field(frame, None) for frame in frames):
        frames = []  # with its level, a frame alone bounds a map that has no line
    others = [layer for layer in drawn if layer not in frames]
    files = listing(dict.fromkeys(layer.file for layer in layers)) or Message("The forecast map")
    if not drawn:
        raise InputError(Message("{file} has no isolines and no areas.", file=files), WHAT_WOULD_DO)
    is_used = _named(others, layers, named, files) if named else _unasked(others, files)
    used = [layer for layer, own in zip(others, is_used, strict=True) if own]
    _warn_of_unused([layer for layer in others if layer not in used], used)
    texts = [layer for layer in layers if layer not in used and not layer.is_drawn.all()]
    is_only = len(texts) == 1 and not named and not texts[0].is_drawn.any()
    labels = [
        layer
        for layer in texts
        if layer.quantity != "other"
        if is_only or is_of_labels(layer.short_name) or any(_is(layer.name, n) for n in named or ())
    ]
    return Layers(used, frames, labels)


def _named(
    drawn: list[Layer], every: list[Layer], named: tuple[str, ...], files: Message
) -> list[bool]:
    names = [layer.name for layer in every]
    for wanted in named:
        if not any(_is(name, wanted) for name in names):
            raise InputError(
                Message("{file} has no layer {wanted!r}.", file=files, wanted=wanted),
                suggestion(wanted, names),
                Message(
                    "It has: {names}.",
                    names=listing(filter(None, names), 30) or Message("no named layers"),
                ),
            )
    return [any(_is(layer.name, wanted) for wanted in named) for layer in drawn]


def _unasked(layers: list[Layer], files: Message) -> list[bool]:
    kept = [layer for layer in layers if layer.quantity != "other"]
    if not kept:
        return [True] * len(layers)  # reading their levels will refuse them
    # A file's name says nothing of one layer among several.
    unclear = [
        layer.name
        for layer in kept
        if sum(other.file == layer.file for other in kept) > 1
        and not (quantity_in(layer.name) or any(map(field_quantity, layer.table.frame.columns)))
        and not level_in_name(layer.short_name, dash_is_minus=True)
    ]
    if unclear:
        raise InputError(
            Message(
                "{file} has several layers, and these do not say what they show: {unclear}. Name "
                "all that hold strain or categories with {forecast_layer}. It has: {names}.",
                file=files,
                unclear=listing(unclear, 30),
                forecast_layer=option("forecast_layer"),
                names=listing((one.name for one in layers), 30),
            )
        )
    return [layer.quantity != "other" for layer in layers]


def _warn_of_unused(unused: list[Layer], used: list[Layer]) -> None:
    if not unused:
        return
    names = [layer.name or layer.file for layer in unused]
    not_used = Message("These layers of the map are not used: {layers}.", layers=listing(names, 30))
    # A level or a sign that is left out lowers the bounds. A whole other map does no such harm.
    signs = {0, *(sign_in(layer.name) for layer in used)}
    lost = [
        layer.name
        for layer in unused
        if layer.quantity in ("strain", "category")
        if level_in_name(layer.short_name, dash_is_minus=True) or sign_in(layer.name) not in signs
    ]
    if lost:
        add = Message(
            "{layers} may hold its higher levels. Add them with {option}, or remove them.",
            layers=listing(lost),
            option=option("forecast_layer"),
        )
        warn(OPEN, "map_levels_not_used", not_used, add)
    else:
        warn(NOTE, "map_layers_not_used", not_used)
