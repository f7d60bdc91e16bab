"""The real geometry in a drawing's model space, with blocks placed and curves flattened."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Any, Literal

import numpy as np
import shapely
from ezdxf import path as curves
from ezdxf.document import Drawing
from ezdxf.lldxf.encoding import decode_dxf_unicode
from ezdxf.math import Matrix44, Vec3

from georisk._io.vectors.dxf import LABELS

_SAGITTA = 0.002  # how far a chord may lie from its curve, in the drawing's units
_CURVES = ("LINE", "LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE")
_TEXT_BOX = 8  # the flag of a hatch's loop that only spares a label
_LETTER_WIDTH = 0.7  # of its height
_DEEPEST = 30
_MOST_PLACED = 2_000_000


@dataclass(frozen=True)
class Drawn:
    """One shape. `entity` is what lies in model space: the shape itself, or its block's insertion.

    An insertion also gives its point, and a circle its centre. A shape that is ``unread`` has no
    geometry, and `what` says what it is. A ``label`` has two points, its anchor and its middle,
    and `what` is its text.
    """

    kind: Literal["point", "line", "fill", "label", "unread"]
    layer: str
    entity: Any
    shape: Any = None
    what: str = ""
    #: That of a level line. Any other shape has NaN.
    elevation: float = np.nan


def drawn_shapes(drawing: Drawing) -> list[Drawn]:
    """List the shapes of model space in the file's order."""
    shapes: list[Drawn] = []
    placed = iter(range(_MOST_PLACED, 0, -1))
    for entity in drawing.modelspace():
        if not _common(entity, "paperspace", 0):
            shapes += _shapes(entity, entity, None, "0", 0, placed)
    return [shape for shape in shapes if shape.layer.lower() != "defpoints"]


def _common(entity: Any, name: str, default: Any) -> Any:
    """Return an attribute, also of a kind of entity that ezdxf keeps as raw tags."""
    if hasattr(entity, "graphic_properties") and hasattr(entity, "xtags"):
        return entity.graphic_properties().get(name, default)
    return entity.dxf.get(name, default) if entity.dxf.is_supported(name) else default


def _shapes(
    entity: Any, top: Any, move: Matrix44 | None, inherited: str, depth: int, placed: Iterator[int]
) -> Iterator[Drawn]:
    if _common(entity, "invisible", 0):  # such as the states of a dynamic block that are not shown
        return
    kind, layer = entity.dxftype(), decode_dxf_unicode(_common(entity, "layer", "0"))
    layer = inherited if layer == "0" else layer

    def point(vertex: Any) -> Drawn:
        at = vertex if move is None else move.transform(vertex)
        return Drawn("point", layer, top, shapely.Point(at.x, at.y))

    if kind in LABELS:
        yield _label(entity, layer, top, move)
    elif kind == "INSERT":
        yield from (_label(attribute, layer, top, move) for attribute in entity.attribs)
        block = entity.block()
        if block is None or block.block.is_xref or block.block.is_xref_overlay:
            yield Drawn("unread", layer, top, what=f"the external or lost block {entity.dxf.name}")
        elif not entity.dxf.name.upper().startswith(("*D", "*T")):  # a dimension's or a table's
            for insert in entity.multi_insert() if entity.mcount > 1 else [entity]:
                if depth > _DEEPEST or not next(placed, 0):
                    raise ValueError("its blocks hold themselves, or are placed millions of times")
                if depth == 0:
                    yield point(insert.ocs().to_wcs(insert.dxf.insert))
                inner = insert.matrix44() if move is None else insert.matrix44() @ move
                for part in block:
                    yield from _shapes(part, top, inner, layer, depth + 1, placed)
    elif kind == "POINT":
        if depth == 0:
            yield point(entity.dxf.location)
    elif kind in ("HATCH", "MPOLYGON", "SOLID", "TRACE", "3DFACE"):
        for part in shapely.get_parts(_fill(entity, move)):
            if part.area:
                yield Drawn("fill", layer, top, part)
    elif (vertices := _vertices(entity, move)) is None:
        yield Drawn("unread", layer, top, what=kind)
    elif len(vertices) > 1:
        if kind == "CIRCLE" and depth == 0:
            yield point(entity.ocs().to_wcs(entity.dxf.center))
        z = vertices[0, 2] if np.ptp(vertices[:, 2]) < 1e-6 else np.nan
        yield Drawn("line", layer, top, shapely.LineString(vertices[:, :2]), elevation=z)


def _label(text: Any, layer: str, top: Any, move: Matrix44 | None) -> Drawn:
    said = decode_dxf_unicode(text.plain_text())
    if text.dxftype() == "MTEXT":
        anchor, height, angle = text.dxf.insert, text.dxf.char_height, text.get_rotation()
        row, column = divmod(text.dxf.attachment_point - 1, 3)  # from the top left
        across, up = 1 - column, row - 1
    else:
        anchor = text.ocs().to_wcs(text.get_placement()[1])
        height, angle = text.dxf.height, text.dxf.rotation
        across = {1: 0, 2: -1, 4: 0}.get(text.dxf.halign, 1)
        up = 0 if text.dxf.halign == 4 else {2: 0, 3: -1}.get(text.dxf.valign, 1)
    to_middle = Vec3(across * len(said) * _LETTER_WIDTH, up).rotate_deg(angle) * height / 2
    ends = [at if move is None else move.transform(at) for at in (anchor, anchor + to_middle)]
    return Drawn("label", layer, top, shapely.MultiPoint([(at.x, at.y) for at in ends]), said)


def _vertices(entity: Any, move: Matrix44 | None) -> np.ndarray | None:
    kind = entity.dxftype()
    if kind == "MLINE":  # a double line, of which the pipe is the reference line
        corners = curves.from_vertices(entity.get_locations(), close=entity.is_closed)
        return _flattened(corners, move)
    if kind not in _CURVES:
        return None
    if kind == "POLYLINE":
        if not (entity.is_2d_polyline or entity.is_3d_polyline):
            return None
        # A smoothed polyline also stores its control frame, which is not drawn.
        entity.vertices[:] = [vertex for vertex in entity.vertices if not vertex.dxf.flags & 16]
    return _flattened(curves.make_path(entity, segments=8), move)


def _flattened(path: curves.Path, move: Matrix44 | None) -> np.ndarray:
    placed = path if move is None else path.transform(move)
    points = np.array([at.xyz for at in placed.flattening(_SAGITTA)]).reshape(-1, 3)
    if len(points) > 3 and np.abs(points[0] - points[-1])[:2].max() < 1e-6:
        points[-1] = points[0]
    return points


def _fill(entity: Any, move: Matrix44 | None) -> Any:
    """Return the area that is filled: what lies within an odd number of loops."""
    if entity.dxftype() in ("HATCH", "MPOLYGON"):
        offset = entity.dxf.offset_vector if entity.dxftype() == "MPOLYGON" else None
        loops = [
            curves.from_hatch_boundary_path(loop, entity.ocs(), entity.dxf.elevation.z)
            for loop in entity.paths
            if not loop.path_type_flags & _TEXT_BOX
        ]
        if offset:
            loops = [loop.transform(Matrix44.translate(offset.x, offset.y, 0)) for loop in loops]
    else:
        loops = [curves.from_vertices(entity.wcs_vertices(), close=True)]
    rings = [_flattened(part, move) for loop in loops for part in loop.sub_paths()]
    areas = [
        shapely.make_valid(shapely.Polygon(ring[:, :2]), method="structure", keep_collapsed=False)
        for ring in rings
        if len(ring) > 2
    ]
    return reduce(shapely.symmetric_difference, areas, shapely.Polygon())
