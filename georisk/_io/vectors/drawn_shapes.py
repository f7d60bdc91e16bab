"""The real geometry in a drawing's model space, with blocks placed and curves flattened."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, Literal

import numpy as np
import shapely
from ezdxf import path as curves
from ezdxf.document import Drawing
from ezdxf.entities.boundary_paths import EdgePath, SplineEdge
from ezdxf.lldxf.encoding import decode_dxf_unicode
from ezdxf.math import Matrix44, Vec3
from ezdxf.xclip import XClip

from georisk._io.vectors.dxf import LABELS
from georisk._language import Message

_SAGITTA = 0.002  # how far a chord may lie from its curve, in the drawing's units
_CURVES = ("LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE")
_TEXT_BOX = 8  # the flag of a hatch's loop that only spares a label
_DEEPEST_LOOP = {1: 1, 2: 0}  # that counts in the hatch styles Outer and Ignore
_LETTER_WIDTH = 0.7  # of its height
_DEEPEST = 30
_MOST_PLACED = 2_000_000


@dataclass(frozen=True)
class Drawn:
    """One shape. `entity` is what lies in model space: the shape itself, or its block's insertion.

    An insertion also gives its point, and a circle its centre. A shape that is ``unread`` has no
    geometry, and `what` says what it is; nor has a ``lost`` or external block, which `what` names.
    A ``label`` has two points, its anchor and its middle, and `what` is its text.
    """

    kind: Literal["point", "line", "fill", "label", "unread", "lost"]
    layer: str
    entity: Any
    shape: Any = None
    what: str = ""
    #: That of a level line. Any other shape has NaN.
    elevation: float = np.nan
    #: The block whose clipping, or frozen layer, keeps some or all of it out of sight in CAD.
    hidden_in: str = ""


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
            yield Drawn("lost", layer, top, what=entity.dxf.name)
        elif not entity.dxf.name.upper().startswith(("*D", "*T")):  # a dimension's or a table's
            for insert in entity.multi_insert() if entity.mcount > 1 else [entity]:
                if depth > _DEEPEST or not next(placed, 0):
                    raise ValueError(
                        Message("its blocks hold themselves, or are placed millions of times")
                    )
                if depth == 0:
                    yield point(insert.ocs().to_wcs(insert.dxf.insert))
                inner = insert.matrix44() if move is None else insert.matrix44() @ move
                window = _window(entity, inner)
                for part in block:
                    for drawn in _shapes(part, top, inner, layer, depth + 1, placed):
                        is_cut = window is not None and not window.covers(drawn.shape)
                        is_hidden = is_cut or (drawn.layer != layer and _is_frozen(entity))
                        yield replace(drawn, hidden_in=entity.dxf.name) if is_hidden else drawn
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


def _is_frozen(insert: Any) -> bool:
    """A frozen layer hides all of a block, and one that is off only what lies on that layer."""
    layers = insert.doc.layers
    return insert.dxf.layer in layers and layers.get(insert.dxf.layer).is_frozen()


def _window(insert: Any, move: Matrix44) -> Any:
    """Return the area in which a clipped block is sure to show, or None if it is not clipped."""
    clip: Any = XClip(insert)
    if not clip.is_clipping_enabled:
        return None
    corners = [move.transform(at).vec2 for at in clip.get_block_clipping_path().vertices]
    planes = clip.get_spatial_filter().dxf
    in_depth = planes.has_front_clipping_plane or planes.has_back_clipping_plane
    if clip.is_inverted_clip or in_depth or insert.mcount > 1 or len(corners) < 3:
        return shapely.Polygon()
    return shapely.Polygon([(at.x, at.y) for at in corners]).buffer(_SAGITTA)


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
    if kind == "LINE":
        return _placed([entity.dxf.start, entity.dxf.end], move)
    if kind == "SPLINE":
        from georisk._io.vectors.splines import spline_points  # it brings in scipy

        points = spline_points(entity, _sagitta(move))
        return None if points is None else _placed(Vec3.list(points), move)
    if kind == "MLINE":  # a double line, of which the pipe is the reference line
        corners = curves.from_vertices(entity.get_locations(), close=entity.is_closed)
        return _flattened(corners, move)
    if kind not in _CURVES:
        return None
    if kind == "POLYLINE":
        if not (entity.is_2d_polyline or entity.is_3d_polyline):
            return None
        # A smoothed polyline also stores its control frame, which is not drawn.
        drawn = [vertex for vertex in entity.vertices if not vertex.dxf.flags & 16]
        if entity.vertices and not drawn:
            return None
        entity.vertices[:] = drawn
    return _flattened(curves.make_path(entity, segments=8), move)


def _sagitta(move: Matrix44 | None) -> float:
    """Return `_SAGITTA` in the units of a block."""
    return _SAGITTA if move is None else _SAGITTA / max(move.ux.magnitude, move.uy.magnitude)


def _flattened(path: curves.Path, move: Matrix44 | None) -> np.ndarray:
    return _placed((path if move is None else path.transform(move)).flattening(_SAGITTA), None)


def _placed(vertices: Iterable[Vec3], move: Matrix44 | None) -> np.ndarray:
    moved = vertices if move is None else move.transform_vertices(vertices)
    points = np.array([at.xyz for at in moved]).reshape(-1, 3)
    if len(points) > 3 and np.abs(points[0] - points[-1])[:2].max() < 1e-6:
        points[-1] = points[0]
    return points


def _fill(entity: Any, move: Matrix44 | None) -> Any:
    """Return the area that is filled: what lies within an odd number of the loops that count."""
    if entity.dxftype() in ("HATCH", "MPOLYGON"):
        offset = entity.dxf.offset_vector if entity.dxftype() == "MPOLYGON" else None
        loops = [
            curves.from_hatch_boundary_path(
                _without_splines(loop, move), entity.ocs(), entity.dxf.elevation.z
            )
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
    if (deepest := _DEEPEST_LOOP.get(_common(entity, "hatch_style", 0))) is not None:
        areas = [area for area in areas if _loops_around(area, areas) <= deepest]
    if deepest == 0:
        return shapely.union_all(areas)
    return reduce(shapely.symmetric_difference, areas, shapely.Polygon())


def _without_splines(loop: Any, move: Matrix44 | None) -> Any:
    if not (isinstance(loop, EdgePath) and any(isinstance(e, SplineEdge) for e in loop.edges)):
        return loop
    from georisk._io.vectors.splines import with_chords  # it brings in scipy

    return with_chords(loop, _sagitta(move))


def _loops_around(area: Any, areas: list[Any]) -> int:
    """Count by geometry, since few programs flag a hatch's outer loops rightly."""
    larger = np.array(areas)[shapely.area(areas) > area.area]
    return int((shapely.area(shapely.intersection(larger, area)) > area.area / 2).sum())
