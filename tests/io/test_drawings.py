"""CAD drawings: only the real geometry of model space counts."""

import math
import subprocess
import sys

import ezdxf
import numpy as np
import pytest
import shapely
from ezdxf.xclip import XClip
from scipy.interpolate import CubicSpline

from georisk import InputError
from georisk._io.vectors.features import located, read_attributes
from georisk._io.vectors.files import Wanted, read_vector_file
from tests.helpers import warned

X, Y = 6_550_000, 5_570_000


def box(west, south, east, north):
    corners = [(west, south), (east, south), (east, north), (west, north)]
    return [(X + x, Y + y) for x, y in corners]


class Sheet:
    def __init__(self, path, version="R2010"):
        self.path, self.drawing = path, ezdxf.new(version, setup=["styles", "dimstyles"])
        self.model = self.drawing.modelspace()

    def outline(self, corners, layer="P"):
        self.model.add_lwpolyline(corners, close=True, dxfattribs={"layer": layer})

    def hatch(self, *loops, layer="P"):
        hatch = self.model.add_hatch(dxfattribs={"layer": layer})
        for loop in loops:
            hatch.paths.add_polyline_path(loop)
        return hatch

    def read(self, dimension, layer=None, fmt="asc"):
        self.drawing.saveas(self.path, fmt=fmt)
        with warned() as self.warnings:
            return read_vector_file(self.path, Wanted(dimension, layer), None)[0]

    def locate(self, crs):
        self.drawing.saveas(self.path)
        with warned() as self.warnings:
            return located(*read_attributes(self.path, Wanted(1), ""), crs, "crs").shapes


@pytest.fixture
def sheet(tmp_path):
    return Sheet(tmp_path / "map.dxf")


@pytest.mark.parametrize("fmt", ["asc", "bin"])
def test_annotation_and_paper_space_are_no_pipe(sheet, fmt):
    gas = {"layer": "GAZ"}
    pipe = sheet.model.add_line((X, Y), (X + 300, Y + 400), gas)
    sheet.model.add_linear_dim((X, Y + 20), (X, Y), (X + 80, Y), dxfattribs=gas).render()
    sheet.model.add_leader([(X, Y), (X + 40, Y + 40)], dxfattribs=gas)
    sheet.model.add_mtext("DN 300", gas)
    sheet.model.add_text("legend", dxfattribs={"layer": "OPIS"})
    sheet.model.add_line((X, Y), (X + 50, Y), gas | {"invisible": 1})
    sheet.hatch(box(0, 0, 50, 50), layer="GAZ")
    sheet.drawing.paperspace().add_lwpolyline(box(0, 0, 297, 210), dxfattribs=gas)
    sheet.drawing.layouts.new("A3").add_line((0, 0), (420, 0), {"layer": "RAMKA"})
    found = sheet.read(1, fmt=fmt)
    assert (found.length.tolist(), sheet.warnings) == ([500], [])
    assert found.iloc[0][["Layer", "EntityHandle", "SubClasses"]].tolist() == [
        "GAZ",
        pipe.dxf.handle,
        "AcDbEntity:AcDbLine",
    ]


def test_curves_have_their_true_length(sheet):
    model = sheet.model
    model.add_arc((X, Y), 100, 0, 180)
    model.add_lwpolyline([(X, Y, 1), (X + 200, Y, 0), (X + 200, Y + 50, 0)], format="xyb")
    model.add_polyline2d([(X, Y, -1), (X + 200, Y, 0)], format="xyb")
    model.add_circle((X, Y), 50)
    model.add_ellipse((X, Y), (100, 0), 1, 0, math.pi)
    model.add_polyline3d([(X, Y, 0), (X + 30, Y + 40, 900)])
    model.add_spline([(X, Y), (X + 30, Y), (X + 100, Y)])
    model.add_mline([(X, Y), (X + 70, Y)])
    half = 100 * math.pi
    expected = [half, half + 50, half, half, half, 50, 100, 70]
    assert sheet.read(1).length.tolist() == pytest.approx(expected, abs=0.02)


def test_mirrored_arc_stays_in_place(sheet):
    sheet.model.add_arc((-X, Y), 100, 0, 90, dxfattribs={"extrusion": (0, 0, -1)})
    assert sheet.read(1).total_bounds == pytest.approx([X - 100, Y, X, Y + 100], abs=0.01)


def test_blocks_are_placed_and_give_their_layer(sheet):
    inner, outer = sheet.drawing.blocks.new("inner", (10, 0)), sheet.drawing.blocks.new("outer")
    inner.add_line((10, 0), (110, 0))
    inner.add_line((10, 0), (10, 70), {"layer": "WODA"})
    outer.add_blockref("inner", (50, 0), {"rotation": 90})
    insert = sheet.model.add_blockref("outer", (X, Y), {"layer": "GAZ", "xscale": 2, "yscale": 3})
    insert.add_attrib("DN", "300")
    insert.grid((1, 2), (0, 500))
    points = shapely.get_coordinates(sheet.read(1, "GAZ").geometry) - (X, Y)
    assert points == pytest.approx(np.array([(100, 0), (100, 300), (600, 0), (600, 300)]))
    assert sheet.read(1, ["gaz", "WODA"]).length.sum() == pytest.approx(2 * (300 + 140))


def test_symbols_are_named_and_short_pipes_kept(sheet):
    sheet.drawing.blocks.new("valve").add_lwpolyline([(-1, -1), (1, 1), (1, -1), (-1, 1)])
    sheet.model.add_line((X, Y), (X + 300, Y))
    sheet.model.add_line((X + 300, Y), (X + 302, Y))
    sheet.model.add_blockref("valve", (X + 100, Y))
    sheet.model.add_circle((X + 200, Y), 0.6)
    assert sheet.read(1).length.tolist() == [300, 2]
    assert "taken as symbols, and not used: 2 on 0" in sheet.warnings[0]
    assert (sheet.read(0).geometry.x - X).tolist() == [100, 200]


def test_what_cannot_be_read_is_named(sheet):
    sheet.drawing.add_xref_def("mains.dwg", "mains")
    sheet.model.add_blockref("mains", (0, 0))
    sheet.model.add_polyface().append_face(box(0, 0, 90, 90))
    sheet.model.add_line((X, Y), (X + 300, Y))
    assert len(sheet.read(1)) == 1
    assert "block mains on 0 (1), POLYLINE on 0 (1)" in sheet.warnings[0]


def test_block_that_holds_itself_is_refused(sheet):
    sheet.drawing.blocks.new("loop").add_blockref("loop", (1, 1))
    sheet.model.add_blockref("loop", (0, 0))
    with pytest.raises(InputError, match="hold themselves"):
        sheet.read(1)


A, B, PILLAR = box(0, 0, 600, 300), box(0, 300, 600, 500), box(100, 100, 200, 200)


@pytest.mark.parametrize(
    ("outlines", "hatches", "hectares"),
    [
        ([A], [[A]], [18]),
        ([A], [[A], [A]], [18]),
        ([], [[A], [A]], [18]),
        ([A], [[box(0.2, 0.1, 600.3, 300)]], [18]),
        ([A], [[box(0, 0, 250, 300)]], [18]),
        ([A], [[B]], [18, 12]),
        ([A, B], [[box(0, 0, 600, 500)]], [18, 12]),
        ([A, PILLAR], [[A, PILLAR]], [17]),
        ([], [[A, PILLAR]], [17]),
        ([A, PILLAR], [[A, PILLAR], [PILLAR]], [17, 1]),
        ([A], [[A, PILLAR]], [18]),
    ],
)
def test_an_outline_with_its_hatch_is_one_panel(sheet, outlines, hatches, hectares):
    for outline in outlines:
        sheet.outline(outline)
    for loops in hatches:
        sheet.hatch(*loops)
    sheet.model.add_text("12", dxfattribs={"layer": "P"})
    assert (sheet.read(2).area / 1e4).tolist() == pytest.approx(hectares)


def test_open_outline_is_not_lost_unless_a_hatch_stands_for_it(sheet):
    sheet.model.add_lwpolyline(A, dxfattribs={"layer": "P"})
    assert sheet.read(2).geom_type.tolist() == ["LineString"]
    sheet.hatch(A)
    assert sheet.read(2).area.tolist() == [180_000]


def test_hatch_with_curved_edges(sheet):
    sheet.hatch().paths.add_edge_path().add_arc((X, Y), 100)
    assert sheet.read(2).area.tolist() == pytest.approx([math.pi * 1e4], rel=1e-3)


@pytest.mark.parametrize(
    ("version", "encoding"), [("R12", "cp1250"), ("R2000", "cp1252"), ("R2018", "cp1250")]
)
def test_polish_layer_names(tmp_path, version, encoding):
    sheet = Sheet(tmp_path / "map.dxf", version)
    sheet.drawing.encoding = encoding
    for layer in ("Gazociąg_ŁÓDŹ", "inne"):
        sheet.model.add_line((X, Y), (X + 300, Y), {"layer": layer})
    assert sheet.read(1, "Gazociąg_ŁÓDŹ").Layer.tolist() == ["Gazociąg_ŁÓDŹ"]


def test_drawing_without_subclass_markers_or_tables(tmp_path):
    entity = f"0 LWPOLYLINE 8 Ściana 90 2 70 0 10 {X} 20 {Y} 10 {X + 30} 20 {Y + 40}"
    text = f"0 SECTION 2 ENTITIES {entity} {entity} 67 1 0 ENDSEC 0 EOF ".replace(" ", "\r\n")
    (tmp_path / "l.dxf").write_bytes(text.encode("cp1250"))
    found = read_vector_file(tmp_path / "l.dxf", Wanted(1), None)[0]
    assert (found.Layer.tolist(), found.length.tolist()) == (["Ściana"], [50])


@pytest.mark.parametrize("content", [b"", b"hello", b"0\nSECTION\n2\nENTITIES\n0\nLINE\n10\nx\n"])
def test_damaged_drawing(tmp_path, content):
    (tmp_path / "l.dxf").write_bytes(content)
    with pytest.raises(InputError, match=r"damaged|no line layer"):
        read_vector_file(tmp_path / "l.dxf", Wanted(1), None)


def test_ezdxf_is_loaded_only_for_a_drawing():
    code = "import sys, georisk._io.vectors.features; sys.exit('ezdxf' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("flags", [0, 1])
@pytest.mark.parametrize(("style", "hectares"), [(0, 17.16), (1, 17), (2, 18)])
def test_hatch_style_says_which_islands_count(sheet, style, hectares, flags):
    hatch = sheet.hatch()
    hatch.dxf.hatch_style = style
    for loop in (box(130, 130, 170, 170), A, PILLAR):
        hatch.paths.add_polyline_path(loop, flags=flags)
    assert sheet.read(2).area.sum() / 1e4 == pytest.approx(hectares)


def test_an_ignored_island_may_cross_the_outline(sheet):
    hatch = sheet.hatch()
    hatch.dxf.hatch_style = 2
    for loop in (A, box(50, -10, 550, 250)):
        hatch.paths.add_polyline_path(loop)
    assert sheet.read(2).area.sum() / 1e4 == pytest.approx(18)


def apart(line, points):
    return shapely.hausdorff_distance(line, shapely.LineString(points))


FRAME = np.array([(0, 0), (700, 0), (700, 600), (200, 900), (900, 1500), (0, 1400)]) + (X, Y)


@pytest.mark.parametrize("degree", [1, 2, 3, 5])
@pytest.mark.parametrize("weights", [None, [1, 4, 0.5, 2, 1, 1]])
@pytest.mark.parametrize("form", ["set_open_uniform", "set_uniform", "set_closed"])
def test_splines_of_any_degree(sheet, degree, weights, form):
    """The reference is ezdxf's own evaluation, point by point."""
    spline = sheet.model.add_spline()
    getattr(spline, form)([(x, y, 0) for x, y in FRAME], degree)
    if weights:
        spline.weights = (weights * 2)[: len(spline.control_points)]
    curve = spline.construction_tool()
    knots = np.unique(curve.knots()[degree:-degree])
    steps = np.unique(np.linspace(knots[:-1], knots[1:], 500))
    assert apart(sheet.read(1).geometry[0], [at.vec2 for at in curve.points(steps)]) < 0.02


def test_spline_in_a_scaled_block_is_as_fine(sheet):
    quarter = [(1, 0), (1, 1), (0, 1)]
    sheet.drawing.blocks.new("bend").add_rational_spline(quarter, [1, 0.5**0.5, 1], degree=2)
    sheet.model.add_blockref("bend", (X, Y), {"xscale": 500, "yscale": 500})
    assert sheet.read(1).length[0] == pytest.approx(250 * math.pi, abs=0.01)


@pytest.mark.parametrize("ends", ["natural", "periodic", ((1, (0, 1)), (2, (0, 0)))])
def test_spline_by_fit_points(sheet, ends):
    spline = sheet.model.add_spline(FRAME.tolist())
    spline.closed = ends == "periodic"
    if not isinstance(ends, str):
        spline.dxf.start_tangent = (0, 5, 0)
    points = np.vstack([FRAME, FRAME[:1]]) if spline.closed else FRAME
    along = np.r_[0, np.hypot(*np.diff(points, axis=0).T).cumsum()]
    curve = CubicSpline(along, points, bc_type=ends)
    assert apart(sheet.read(1).geometry[0], curve(np.linspace(0, along[-1], 4000))) < 0.02


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize(
    ("degree", "weights", "area"),
    [(1, None, 1), (2, None, 5 / 6), (2, [1, 0.5**0.5, 1], np.pi / 4)],
)
def test_spline_as_the_edge_of_a_hatch(sheet, degree, weights, area, way):
    corner, east, far, north = box(0, 0, 400, 400)
    loop = sheet.hatch().paths.add_edge_path()
    loop.add_line(corner, east)
    loop.add_spline(control_points=[east, far, north][::way], degree=degree, weights=weights)
    loop.add_line(north, corner)
    assert sheet.read(2).area.tolist() == pytest.approx([area * 400**2], rel=1e-4)


def test_curves_that_are_not_defined_are_named(sheet):
    sheet.model.add_line((X, Y), (X + 300, Y))
    sheet.model.add_open_spline(A).closed = True
    for vertex in sheet.model.add_polyline2d(A).vertices:
        vertex.dxf.flags = 16
    assert len(sheet.read(1)) == 1
    assert "SPLINE on 0 (1), POLYLINE on 0 (1)" in sheet.warnings[0]


def test_smoothed_polyline_is_read_without_its_frame(sheet):
    smooth = sheet.model.add_polyline2d([A[0], A[2], A[0], A[1]])
    for vertex, flags in zip(smooth.vertices, (16, 16, 8, 8), strict=True):
        vertex.dxf.flags = flags
    assert sheet.read(1).length.tolist() == [600]


@pytest.mark.parametrize("nested", [False, True])
@pytest.mark.parametrize(
    ("reach", "change", "hides"),
    [
        (50, lambda clip: None, True),
        (150, lambda clip: None, False),
        (50, XClip.disable_clipping, False),
        (150, lambda clip: clip.invert_clipping_path(ignore_acad_compatibility=True), True),
    ],
)
def test_clipped_block_is_read_whole_and_named(sheet, nested, reach, change, hides):
    sheet.drawing.blocks.new("sheet").add_line((0, 0), (100, 0))
    space = sheet.drawing.blocks.new("outer") if nested else sheet.model
    clip = XClip(space.add_blockref("sheet", (X, Y), {"rotation": 30, "xscale": 2}))
    clip.set_block_clipping_path([(-5, -5), (reach, 5)])
    change(clip)
    if nested:
        sheet.model.add_blockref("outer", (500, 0))
    assert sheet.read(1).length.tolist() == pytest.approx([200])
    assert ["XCLIP" in text for text in sheet.warnings] == [True] * hides


@pytest.mark.parametrize("how", ["freeze", "off"])
def test_hidden_layer_counts_in_silence_only_if_it_is_named(sheet, how):
    getattr(sheet.drawing.layers.add("Stary"), how)()
    sheet.model.add_line((X, Y), (X + 300, Y), {"layer": "STARY"})
    assert len(sheet.read(1)) == 1
    assert "frozen or off in CAD are read too: STARY" in sheet.warnings[0]
    assert (len(sheet.read(1, "stary")), sheet.warnings) == (1, [])


def test_block_on_a_frozen_layer_is_named(sheet):
    sheet.drawing.layers.add("old").freeze()
    sheet.drawing.blocks.new("variant").add_line((0, 0), (100, 0), {"layer": "GAZ"})
    sheet.model.add_blockref("variant", (X, Y), {"layer": "old"})
    assert len(sheet.read(1, "GAZ")) == 1
    assert "CAD hides: variant" in sheet.warnings[0]


@pytest.mark.parametrize(
    ("units", "crs", "length", "doubted"),
    [
        *((units, 2177, 900, False) for units in (0, 1, 2, 4, 6, 7)),
        (6, "local", 900, False),
        (4, "local", 900, False),
        (4, "local", 900_000, True),
        (1, "local", 900, True),
        (2, "local", 900, True),
    ],
)
def test_units_are_doubted_only_where_they_could_be_true(sheet, units, crs, length, doubted):
    sheet.drawing.units = units
    sheet.model.add_line((X, Y), (X + length, Y))
    assert shapely.length(sheet.locate(crs)).tolist() == [length]
    assert ["$INSUNITS" in text for text in sheet.warnings] == [True] * doubted


def test_national_grid_in_millimetres_is_refused(sheet):
    sheet.drawing.units = 4
    sheet.model.add_line((X * 1000, Y * 1000), (X * 1000 + 900_000, Y * 1000))
    with pytest.raises(InputError, match=r"units of 0\.001 m"):
        sheet.locate(2177)


def test_units_of_a_block_are_already_in_its_scale(sheet):
    block = sheet.drawing.blocks.new("in_mm")
    block.units = 4
    block.add_line((0, 0), (300_000, 0))
    sheet.model.add_blockref("in_mm", (X, Y)).set_scale(0.001)
    assert (shapely.length(sheet.locate(2177)).tolist(), sheet.warnings) == ([300], [])


@pytest.mark.parametrize(
    ("kind", "real", "doubted"),
    [
        (2, (6_500_000, Y), False),
        (1, (X, Y), True),
        (3, (18, 50.26595), False),
        (3, (19, 50), True),
    ],
)
def test_geographic_location_that_moves_the_drawing(sheet, kind, real, doubted):
    geodata = sheet.model.new_geodata({"coordinate_type": kind})
    geodata.dxf.design_point, geodata.dxf.reference_point = (6_500_000, Y), real
    sheet.model.add_line((X, Y), (X + 300, Y))
    sheet.locate(2177)
    assert ["GEODATA" in text for text in sheet.warnings] == [True] * doubted
