"""ESRI and Surfer text grids, made safe for GDAL.

GDAL reads a word that is not a number as 0, and does not know byte-order marks or UTF-16. So the
text is checked first, and GDAL is given a clean copy where the file itself would mislead it.
"""

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from georisk._io.text import decode, read_bytes
from georisk.errors import InputError

_ESRI_KEYS = rb"(?:ncols|nrows|[xy]llcorner|[xy]llcenter|cellsize|dx|dy|nodata_value)"
_START = re.compile(rb"(?i)\s*(?:DSAA|" + _ESRI_KEYS + rb"\s)")
_HEADER = re.compile(rb"(?i)DSAA|(?:\s*" + _ESRI_KEYS + rb"\s+\S+)+")
_NUMBER = re.compile(rb"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_BLANK = re.compile(rb"(?i)(?<!\S)(?:[-+]?(?:nan|inf)|null|\*)(?!\S)")
_SHAPES = bytes.maketrans(b"123456789", b"000000000")


def is_ascii_grid(path: Path) -> bool:
    """Recognise a text grid by its first word, in any encoding."""
    if path.suffix.lower() not in (".asc", ".grd", ".txt", ".dat"):
        return False
    with path.open("rb") as stream:
        return bool(
            _START.match(stream.read(200).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe"))
        )


@contextmanager
def checked_copy(path: Path) -> Iterator[Path]:
    """Yield the file, or a temporary copy of it that GDAL reads correctly."""
    saved = read_bytes(path)
    text = decode(saved, path, flag=False).rstrip("\x1a").replace("\xa0", " ")
    clean = text.replace("−", "-").replace(",", ".").encode().lstrip()
    lowered = clean.lower()
    if any(word in lowered for word in (b"nan", b"inf", b"null", b"*")):
        clean = _BLANK.sub(b"-9999", clean)
    _check(path, clean)
    if clean == saved and path.suffix.lower() in (".asc", ".grd"):
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "grid.asc"
        copy.write_bytes(clean)
        if (facts := Path(f"{path}.aux.xml")).exists():
            shutil.copy(facts, f"{copy}.aux.xml")
        yield copy


def _check(path: Path, text: bytes) -> None:
    header = _HEADER.match(text)
    start = header.end() if header else 0
    surfer = text.startswith(b"DSAA")
    settings = b"" if surfer else b" ".join(text[:start].split()[1::2])
    # With every digit made 0, a million numbers have only a few distinct spellings.
    spellings = (settings + text[start:]).translate(_SHAPES).split()
    if bad := {word for word in set(spellings) if not _NUMBER.fullmatch(word)}:
        at = next(i for i, word in enumerate(spellings) if word in bad)
        word = (settings + text[start:]).split()[at].decode()
        raise InputError(
            f"{path}: {word[:40]!r} is not a number. A text grid holds only its header and numbers "
            "separated by spaces. Correct it, or export the grid again."
        )
    if surfer:
        sizes, count = text[start:].split(None, 2)[:2], len(spellings) - 8
    else:
        sizes = re.findall(rb"(?i)n(?:cols|rows)\s+(\S+)", text[:start])
        count = len(spellings) - len(settings.split())
    if len(sizes) != 2 or count != float(sizes[0]) * float(sizes[1]):
        raise InputError(
            f"{path} holds {count:,} values, which is not the columns times the rows of its "
            "header. It may be cut short. Export the grid again."
        )
