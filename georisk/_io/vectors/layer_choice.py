"""Which layers of a vector file are wanted, and reading several as one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from georisk._feedback import listing, option, suggestion
from georisk._io.crs import converter, declared_crs
from georisk._io.text import fold
from georisk._language import Message
from georisk.errors import InputError


@dataclass(frozen=True)
class Wanted:
    """The layers looked for: of points (0), lines (1) or polygons (2), and named by `option`."""

    dimension: int
    layer: str | Sequence[str] | None = None
    option: str = "layer"
    #: The one to take among several that fit, if none is named.
    usual: str | None = None
    #: Whether the codes of a coded-value domain are replaced by their meanings.
    decoded: bool = False

    @property
    def layers(self) -> list[str]:
        """The names given, if any."""
        return [self.layer] if isinstance(self.layer, str) else list(self.layer or ())

    def pick(self, file: object, names: Sequence[str], fitting: Sequence[str]) -> list[str]:
        """Return the layers that were named, or else the usual or the only one that fits."""
        if self.layers:
            return list(dict.fromkeys(_find(file, layer, names) for layer in self.layers))
        if self.usual in fitting:
            return [str(self.usual)]
        if len(fitting) > 1:
            values = {"file": file, "layers": listing(fitting, 30)}
            several = (
                Message("{file} has several point layers: {layers}.", **values),
                Message("{file} has several line layers: {layers}.", **values),
                Message("{file} has several polygon layers: {layers}.", **values),
            )
            fix = Message(
                "Choose one with {option}, or all that belong together.", option=option(self.option)
            )
            raise InputError(several[self.dimension], fix)
        if not fitting:
            none = (
                Message(
                    "{file} has no point layer. Give the file that holds the points.", file=file
                ),
                Message("{file} has no line layer. Give the file that holds the lines.", file=file),
                Message(
                    "{file} has no polygon layer. Give the file that holds the polygons.", file=file
                ),
            )
            raise InputError(none[self.dimension])
        return list(fitting)


def _find(file: object, layer: str, names: Sequence[str]) -> str:
    alike = [layer] if layer in names else [name for name in names if fold(name) == fold(layer)]
    if len(alike) != 1:
        raise InputError(
            Message("{file} has no layer {layer!r}.", file=file, layer=layer),
            suggestion(layer, names),
            Message("It has: {names}.", names=listing(names, 30)),
        )
    return alike[0]


def as_one(file: object, layers: Mapping[str, tuple[gpd.GeoDataFrame, str]]) -> gpd.GeoDataFrame:
    """Stack layers, each with the name of its primary key, in the system of the first.

    The field ``source_layer`` says where each feature came from.
    """
    systems = {name: declared_crs(frame.crs) for name, (frame, _) in layers.items()}
    bare = [name for name, crs in systems.items() if crs is None]
    if 0 < len(bare) < len(systems):
        raise InputError(
            Message(
                "{file}: {layers} has no coordinate system, though other layers have one. Assign "
                "it in QGIS.",
                file=file,
                layers=listing(bare),
            )
        )
    target = next(iter(systems.values()))
    spellings: dict[str, str] = {}
    tables, shapes = [], []
    for name, (frame, key) in layers.items():
        fields = pd.DataFrame(frame.drop(columns=frame.geometry.name))
        if key and key.lower() != "fid" and key not in fields:
            fields.insert(0, key, frame.index)
        known = {own: spellings.setdefault(own.lower(), own) for own in fields.columns}
        fields = fields.rename(columns={a: b for a, b in known.items() if b not in fields})
        tables.append(fields if "source_layer" in fields else fields.assign(source_layer=name))
        own, system = np.asarray(frame.geometry.values), systems[name]
        shapes.append(
            shapely.transform(own, converter(system, target)) if system and target else own
        )
    stacked = pd.concat([table for table in tables if len(table)] or tables, ignore_index=True)
    return gpd.GeoDataFrame(stacked, geometry=np.concatenate(shapes), crs=target)
