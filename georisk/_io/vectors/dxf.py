"""Loading a DXF file with ezdxf: its text in the right encoding, and without its annotation."""

import io
import logging
import re
from collections.abc import Iterable, Iterator

from ezdxf.document import Drawing
from ezdxf.lldxf.tagger import ascii_tags_loader, binary_tags_loader
from ezdxf.lldxf.types import DXFTag
from ezdxf.tools.codepage import toencoding

from georisk._feedback import option
from georisk._io.text import detect_encoding
from georisk._io.vectors.drawing_scale import Scale
from georisk._language import Message
from georisk.errors import InputError

LABELS = {"TEXT", "MTEXT"}
_ANNOTATION = {
    *LABELS, "RTEXT", "ARCALIGNEDTEXT", "ATTDEF", "DIMENSION", "ARC_DIMENSION",
    "LARGE_RADIAL_DIMENSION", "LEADER", "MLEADER", "MULTILEADER", "TOLERANCE", "ACAD_TABLE",
    "IMAGE", "WIPEOUT", "OLEFRAME", "OLE2FRAME", "PDFUNDERLAY", "DWFUNDERLAY", "DGNUNDERLAY",
    "VIEWPORT", "XLINE", "RAY", "SHAPE", "LIGHT",
}  # fmt: skip
# ezdxf needs the subclass markers of these, which small programs leave out.
_MARKED = ("LWPOLYLINE", "HATCH", "SPLINE")
_SUBCLASSES = {
    "LWPOLYLINE": "AcDbPolyline",
    "POLYLINE": "AcDb2dPolyline",
    "ARC": "AcDbCircle:AcDbArc",
    "INSERT": "AcDbBlockReference",
}
# The metres in each unit of $INSUNITS that a plan could be drawn in.
_METRES = {
    1: 0.0254, 2: 0.3048, 3: 1609.344, 4: 0.001, 5: 0.01, 6: 1, 7: 1000, 10: 0.9144, 14: 0.1,
    15: 10, 16: 100, 21: 1200 / 3937, 22: 100 / 3937, 23: 3600 / 3937, 24: 6_336_000 / 3937,
}  # fmt: skip
_COMMON_CODES = (8, 6, 48, 60, 62, 67, 370, 410, 420, 440)

logging.getLogger("ezdxf").addHandler(logging.NullHandler())


def load_drawing(
    data: bytes, name: object, encoding: str | None, *, with_labels: bool = False
) -> Drawing:
    """Parse a text or binary DXF."""
    skipped = _ANNOTATION - LABELS if with_labels else _ANNOTATION
    if data.startswith(b"AutoCAD Binary DXF"):
        tags = binary_tags_loader(data)
    else:
        tags = ascii_tags_loader(io.StringIO(_decoded(data, name, encoding), newline=None))
    drawing = Drawing.load(_tidied(tags, skipped))
    if not with_labels:  # a block's attributes are labels too
        for insert in drawing.query("INSERT"):
            insert.delete_all_attribs()  # type: ignore[attr-defined]
    return drawing


def scale_of(drawing: Drawing) -> Scale:
    """Return what a drawing declares of its unit and place."""
    metres = _METRES.get(drawing.header.get("$INSUNITS", 0), 0)
    if (geodata := drawing.modelspace().get_geodata()) is None:
        return Scale(metres)
    drawn, real = geodata.dxf.design_point, geodata.dxf.reference_point
    marker = (drawn.x, drawn.y), (real.x, real.y)
    return Scale(metres, marker, geodata.dxf.coordinate_type == geodata.GEOGRAPHIC)


def subclass_of(kind: str) -> str:
    """Return AutoCAD's class for a kind of entity."""
    return _SUBCLASSES.get(kind, f"AcDb{kind.title()}")


def _decoded(data: bytes, name: object, encoding: str | None) -> str:
    """Many programs state the Western code page, whatever they write, so the bytes count first."""
    seen = detect_encoding(data)
    found = re.search(rb"\$DWGCODEPAGE\s+3\s+(?:(ANSI_\d+)|DOS(\d+)|(ISO8859-\d+))", data, re.I)
    ansi, dos, iso = (part.decode() for part in found.groups(b"")) if found else ("", "", "")
    if ansi:
        stated = toencoding(ansi)
    elif dos:
        stated = f"cp{dos}"
    else:
        stated = iso
    if seen and seen.startswith("utf"):
        chosen = seen
    elif stated in ("", "cp1252"):
        chosen = encoding or seen or "cp1252"
    else:
        chosen = encoding or stated
    try:
        return data.decode(chosen, "replace")
    except LookupError:
        raise InputError(
            Message(
                "{file} states the unknown code page {code_page}. Name its encoding with "
                "{encoding}.",
                file=name,
                code_page=chosen,
                encoding=option("encoding"),
            )
        ) from None


def _tidied(tags: Iterable[DXFTag], skipped: set[str]) -> Iterator[DXFTag]:
    item: list[DXFTag] = []
    for tag in tags:
        if tag.code == 0 and item:
            if item[0].value not in skipped:
                yield from _entity(item)
            item = []
        item.append(DXFTag(0, tag.value.strip()) if tag.code == 0 else tag)
    yield from item


def _entity(tags: list[DXFTag]) -> list[DXFTag]:
    kind = tags[0].value
    if kind not in _MARKED or DXFTag(100, subclass_of(kind)) in tags:
        return tags
    return [
        *(tag for tag in tags if tag.code in (0, 5, *_COMMON_CODES)),  # where R12 has them
        DXFTag(100, "AcDbEntity"),
        *(tag for tag in tags if tag.code in _COMMON_CODES),
        DXFTag(100, subclass_of(kind)),
        *(tag for tag in tags if tag.code not in (0, 5, 100, *_COMMON_CODES)),
    ]
