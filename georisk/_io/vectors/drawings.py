"""A CAD drawing as features: pipes, panels or points, without what only decorates them."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from ezdxf.lldxf.const import DXFError
from ezdxf.lldxf.encoding import decode_dxf_unicode

from georisk._feedback import listing, warn
from georisk._findings import OPEN
from georisk._io.vectors.drawing_scale import SCALE, Scale
from georisk._io.vectors.drawn_shapes import Drawn, drawn_shapes
from georisk._io.vectors.dxf import load_drawing, scale_of, subclass_of
from georisk._io.vectors.layer_choice import Wanted
from georisk._language import Message
from georisk.errors import InputError

#: A block, fill or closed figure that is less than this across is a symbol, such as a valve's.
_SYMBOL_METRES = 10.0
#: Two areas are one where they differ by less than this share.
_SAME = 0.02
_SLACK_METRES = 0.5
_KINDS = (("point",), ("line",), ("line", "fill"))
_IF_UNREAD = (
    Message("If points are among them, bind or explode them in CAD."),
    Message("If lines are among them, bind or explode them in CAD."),
    Message("If polygons are among them, bind or explode them in CAD."),
)


def read_drawing(
    data: bytes, name: object, wanted: Wanted, encoding: str | None
) -> gpd.GeoDataFrame:
    """Read the wanted layers of a DXF, with the fields that GDAL and QGIS show for it."""
    shapes, scale, switched_off = _contents(data, name, encoding)
    fitting = [shape for shape in shapes if shape.kind in _KINDS[wanted.dimension]]
    real, symbols = _without_symbols(fitting, wanted)
    layers = wanted.pick(
        name, *(list(dict.fromkeys(s.layer for s in some)) for some in (shapes, real))
    )
    real = [shape for shape in real if shape.layer in layers]
    if bare := [layer for layer in layers if layer not in {shape.layer for shape in real}]:
        values = {"file": name, "layers": listing(bare)}
        none = (
            Message("{file} has no points in model space on the layer {layers}.", **values),
            Message("{file} has no lines in model space on the layer {layers}.", **values),
            Message("{file} has no polygons in model space on the layer {layers}.", **values),
        )
        raise InputError(none[wanted.dimension], Message("Choose another layer."))
    if unused := {id(shape.entity): shape.layer for shape in symbols if shape.layer in layers}:
        left_out = Message(
            "{file}: blocks and closed figures under {size:g} m across are taken as symbols, and "
            "not used: {count:,} on {layers}. Check in CAD that they are symbols, and move them to "
            "another layer.",
            file=name,
            size=_SYMBOL_METRES,
            count=len(unused),
            layers=listing(sorted({*unused.values()})),
        )
        warn(OPEN, "drawing_symbols_not_used", left_out)
    _warn_of_unread(
        [s for s in shapes if s.layer in layers or not wanted.layers], name, wanted.dimension
    )
    _warn_of_hidden(real, set() if wanted.layers else switched_off, name)
    if wanted.dimension == 1:
        real = _lines(real)
    elif wanted.dimension == 2:
        real = _panels(real)
    return _with_scale(_frame(real), scale)


def read_whole_drawing(
    data: bytes, name: object, encoding: str | None, chosen: Callable[[str], bool]
) -> gpd.GeoDataFrame:
    """Read the lines with their elevations as Z, the fills, and the labels, which have a ``Text``.

    What cannot be read on the `chosen` layers is warned of.
    """
    shapes, scale, switched_off = _contents(data, name, encoding, with_labels=True)
    _warn_of_unread([shape for shape in shapes if chosen(shape.layer)], name, 1)
    kept = [shape for shape in shapes if shape.kind in ("line", "fill", "label")]
    used = [shape for shape in kept if chosen(shape.layer)]
    _warn_of_hidden(used, switched_off if len(used) == len(kept) else set(), name)
    fields = {
        "Layer": [shape.layer for shape in kept],
        "Text": [shape.what for shape in kept],
    }
    placed = np.array([shape.shape for shape in kept], dtype=object)
    z = np.array([shape.elevation for shape in kept])
    placed[~np.isnan(z)] = shapely.force_3d(placed[~np.isnan(z)], z[~np.isnan(z)])
    return _with_scale(gpd.GeoDataFrame(fields, geometry=placed), scale)


def _with_scale(frame: gpd.GeoDataFrame, scale: Scale) -> gpd.GeoDataFrame:
    """The scale can be judged only once the user's system is known."""
    frame.attrs[SCALE] = scale
    return frame


def _contents(
    data: bytes, name: object, encoding: str | None, *, with_labels: bool = False
) -> tuple[list[Drawn], Scale, set[str]]:
    """Return the shapes, the scale, and the folded names of the layers that are frozen or off."""
    try:
        drawing = load_drawing(data, name, encoding, with_labels=with_labels)
        shapes, scale = drawn_shapes(drawing), scale_of(drawing)
    except (DXFError, ValueError, LookupError, TypeError, ArithmeticError, StopIteration) as error:
        # Our own causes are raised as a Message in a ValueError.
        reason = next((a for a in error.args if isinstance(a, Message)), str(error).strip())
        raise InputError(
            Message(
                "{file} cannot be read as a drawing: it is damaged or of another kind ({reason}). "
                "Save it again as DXF, or export it as a GeoPackage.",
                file=name,
                reason=reason,
            )
        ) from error
    spellings: dict[str, str] = {}  # CAD ignores case in the names of layers
    shapes = [replace(s, layer=spellings.setdefault(s.layer.casefold(), s.layer)) for s in shapes]
    off = (layer.dxf.name for layer in drawing.layers if layer.is_frozen() or layer.is_off())
    return shapes, scale, {decode_dxf_unicode(layer).casefold() for layer in off}


def _warn_of_unread(shapes: list[Drawn], name: object, dimension: int) -> None:
    if unread := Counter((s.kind, s.what, s.layer) for s in shapes if s.shape is None):
        entities = listing(
            Message(
                "{what} on {layer} ({count:,})",
                what=Message("the external or lost block {name}", name=what)
                if kind == "lost"
                else what,
                layer=layer,
                count=count,
            )
            for (kind, what, layer), count in unread.items()
        )
        not_read = Message("{file}: not read: {entities}.", file=name, entities=entities)
        warn(OPEN, "drawing_entities_not_read", not_read, _IF_UNREAD[dimension])


def _warn_of_hidden(used: list[Drawn], switched_off: set[str], name: object) -> None:
    """What CAD hides may be a discarded variant, or a real panel beyond the edge of a sheet."""
    if blocks := sorted({shape.hidden_in for shape in used} - {""}):
        clipped = Message(
            "{file}: blocks that are clipped (XCLIP) or inserted on a frozen layer are read whole, "
            "with what CAD hides: {blocks}. In CAD, delete what does not belong, and then remove "
            "the clipping or thaw the layer.",
            file=name,
            blocks=listing(blocks),
        )
        warn(OPEN, "drawing_hidden_parts_used", clipped)
    if layers := sorted(n for n in {shape.layer for shape in used} if n.casefold() in switched_off):
        off = Message(
            "{file}: layers that are frozen or off in CAD are read too: {layers}. Name the layers "
            "that you mean, or in CAD turn these on or delete them.",
            file=name,
            layers=listing(layers),
        )
        warn(OPEN, "drawing_hidden_parts_used", off)


def _without_symbols(shapes: list[Drawn], wanted: Wanted) -> tuple[list[Drawn], list[Drawn]]:
    if not shapes or wanted.dimension == 0:
        return shapes, []
    boxes = pd.DataFrame(shapely.bounds([shape.shape for shape in shapes]))
    entities = boxes.groupby([id(shape.entity) for shape in shapes])
    low, high = entities.transform("min").to_numpy(), entities.transform("max").to_numpy()
    across = (high[:, 2:] - low[:, :2]).max(axis=1)
    whole = (high[:, 2:].max(axis=0) - low[:, :2].min(axis=0)).max()
    small = across < min(_SYMBOL_METRES, whole / 10)  # the drawing may be in degrees
    real: list[Drawn] = []
    symbols: list[Drawn] = []
    for shape, is_small in zip(shapes, small, strict=True):
        is_symbol = is_small and (
            shape.kind == "fill" or shape.entity.dxftype() == "INSERT" or shape.shape.is_closed
        )
        if is_symbol:
            symbols.append(shape)
        else:
            real.append(shape)
    return real, symbols


def _lines(shapes: list[Drawn]) -> list[Drawn]:
    """Make one feature of the lines that a block has on one layer."""
    together = defaultdict(list)
    for shape in shapes:
        together[id(shape.entity), shape.layer].append(shape)
    return [
        replace(first, shape=shapely.MultiLineString([s.shape for s in (first, *more)]))
        if more
        else first
        for first, *more in together.values()
    ]


def _panels(shapes: list[Drawn]) -> list[Drawn]:
    """Make polygons of closed lines, and count an outline with its hatch once.

    An open line stays a line, for the caller to refuse, unless a hatch shows what it outlines.
    """
    areas = np.array([_area(shape) for shape in shapes])
    is_fill = np.array([shape.kind == "fill" for shape in shapes])
    is_open = shapely.get_dimensions(areas) == 1
    counted = ~is_fill & ~is_open & shapely.is_valid(areas)
    dropped = np.zeros(len(shapes), dtype=bool)
    tree = shapely.STRtree(areas.copy())
    for index in sorted(np.flatnonzero(is_fill), key=lambda i: -areas[i].area):
        fill, near = areas[index], tree.query(areas[index].envelope.buffer(_SLACK_METRES))
        others = near[counted[near]]
        outlines = others[_same(areas[others], shapely.Polygon(fill.exterior))]
        for island in map(shapely.Polygon, fill.interiors):
            # An outlined island is a pillar, or another panel if it has a hatch of its own.
            if (inner := others[~is_fill[others] & _same(areas[others], island)]).size:
                areas[outlines] = shapely.difference(areas[outlines], areas[inner[0]])
                if not _same(areas[near[is_fill[near]]], island).any():
                    dropped[inner], counted[inner] = True, False
        rest = fill.difference(shapely.union_all(areas[others]))
        dropped[index] = rest.area < _SAME * fill.area
        counted[index] = not dropped[index]
        lines = near[is_open[near]]
        dropped[lines] |= shapely.covers(fill.buffer(_SLACK_METRES), areas[lines])
    return [replace(shapes[i], shape=areas[i]) for i in np.flatnonzero(~dropped)]


def _area(drawn: Drawn) -> shapely.Geometry:
    shape = drawn.shape
    is_ring = drawn.kind == "line" and shape.is_closed and len(shape.coords) > 3
    return shapely.Polygon(shape.coords) if is_ring else shape


def _same(areas: np.ndarray, area: shapely.Geometry) -> np.ndarray:
    common = shapely.area(shapely.intersection(areas, area))
    return common > (1 - _SAME) * np.maximum(shapely.area(areas), area.area)


def _frame(shapes: list[Drawn]) -> gpd.GeoDataFrame:
    entities = [shape.entity for shape in shapes]
    fields = {
        "Layer": [shape.layer for shape in shapes],
        "PaperSpace": np.nan,
        "SubClasses": [f"AcDbEntity:{subclass_of(entity.dxftype())}" for entity in entities],
        "Linetype": [entity.dxf.get("linetype") for entity in entities],
        "EntityHandle": [entity.dxf.handle for entity in entities],
        "Text": None,
    }
    return gpd.GeoDataFrame(pd.DataFrame(fields), geometry=[shape.shape for shape in shapes])
