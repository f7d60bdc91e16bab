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

from georisk._io.text import detect_encoding, read_bytes
from georisk._language import Message
from georisk.errors import InputError

_ESRI_KEYS = rb"(?:ncols|nrows|[xy]llcorner|[xy]llcenter|cellsize|dx|dy|nodata_value)"
_START = re.compile(rb"(?i)\s*(?:DSAA|" + _ESRI_KEYS + rb"\s)")
_HEADER = re.compile(rb"(?i)DSAA|(?:\s*" + _ESRI_KEYS + rb"\s+\S+)+")
_NUMBER = re.compile(rb"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_BLANK = re.compile(rb"(?i)(?<!\S)(?:[-+]?(?:nan|inf)|null|\*)(?!\S)")
_SHAPES = bytes.maketrans(b"123456789", b"000000000")
# The last is a no-break space in cp1250, which is not valid UTF-8.
_RESPELT = {",": ".", "−": "-", "\ufeff": "", "\x1a": " ", "\xa0": " ", "\udca0": " "}
_PIECE = 1 << 20  # characters


def is_ascii_grid(path: Path) -> bool:
    """Recognise a text grid by its first word, in any encoding."""
    if path.suffix.lower() not in (".asc", ".grd", ".txt", ".dat"):
        return False
    start = read_bytes(path, 400).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    return bool(_START.match(start))


@contextmanager
def checked_copy(path: Path) -> Iterator[Path]:
    """Yield the file, or a temporary copy of it that GDAL reads correctly."""
    if not _check(path) and path.suffix.lower() in (".asc", ".grd"):
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "grid.asc"
        with copy.open("wb") as stream:
            stream.writelines(piece for piece, _ in _pieces(path))
        if (facts := Path(f"{path}.aux.xml")).exists():
            shutil.copy(facts, f"{copy}.aux.xml")
        yield copy


def _pieces(path: Path) -> Iterator[tuple[bytes, bool]]:
    """Yield the clean text in pieces of whole words, each with whether cleaning changed it."""
    encoding = detect_encoding(read_bytes(path, 400)) or ""
    wide = encoding.startswith(("utf-16", "utf-32"))
    how = (encoding, "replace") if wide else ("utf-8", "surrogateescape")
    with path.open(encoding=how[0], errors=how[1], newline="") as stream:
        first = True
        while saved := stream.read(_PIECE):
            for _ in range(99):  # on to the end of the word
                if saved[-1].isspace() or saved[-1] == "\udca0":
                    break
                saved += stream.read(1)
            text = saved
            for written, meant in _RESPELT.items():
                text = text.replace(written, meant)
            clean = (text.lstrip() if first else text).encode(errors="replace")
            lowered = clean.lower()
            if any(word in lowered for word in (b"nan", b"inf", b"null", b"*")):
                clean = _BLANK.sub(b"-9999", clean)
            yield clean, wide or clean != saved.encode(errors="surrogateescape")
            first = False


def _check(path: Path) -> bool:
    """Refuse a grid with a stray word or the wrong count. Say whether it needs a clean copy."""
    sizes: list[bytes] = []
    count, unclean = 0, False
    for number, (text, changed) in enumerate(_pieces(path)):
        unclean |= changed
        words = text
        if number == 0:
            start = header.end() if (header := _HEADER.match(text)) else 0
            if text.startswith(b"DSAA"):
                words, sizes, count = text[start:], text[start:].split(None, 2)[:2], -8
            else:
                settings = text[:start].split()[1::2]
                words, count = b" ".join([*settings, text[start:]]), -len(settings)
                sizes = re.findall(rb"(?i)n(?:cols|rows)\s+(\S+)", text[:start])
        count += _count_numbers(path, words)
    if len(sizes) != 2 or count != float(sizes[0]) * float(sizes[1]):
        raise InputError(
            Message(
                "{file} holds {count:,} values, which is not the columns times the rows of its "
                "header. It may be cut short. Export the grid again.",
                file=path,
                count=count,
            )
        )
    return unclean


def _count_numbers(path: Path, words: bytes) -> int:
    # With every digit made 0, a million numbers have only a few distinct spellings.
    spellings = words.translate(_SHAPES).split()
    if bad := {word for word in set(spellings) if not _NUMBER.fullmatch(word)}:
        at = next(i for i, word in enumerate(spellings) if word in bad)
        word = words.split()[at].decode()[:40]
        raise InputError(
            Message(
                "{file}: {word!r} is not a number. A text grid holds only its header and numbers "
                "separated by spaces. Export the grid again, or correct it: a cell without a value "
                "is NaN, never 0.",
                file=path,
                word=word,
            )
        )
    return len(spellings)
